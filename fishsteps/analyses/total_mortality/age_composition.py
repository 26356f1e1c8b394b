"""The falling limb of a catch at age, which Chapman-Robson and the catch curve both start from."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field

from fishsteps.analyses.checks import require, vectors
from fishsteps.analyses.method import FromPipeline, Pipeline
from fishsteps.arrays import Floats
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.inputs.screening.unread_fits import shortfall
from fishsteps.messages import CannotEstimate, Notice, graded
from fishsteps.numerics.dispersion import are_counts

OLDEST = 1000
# Stands for so many fish that their absence is no chance.
LISTED = 1000.0


def _in_order(ages: tuple[int, int]) -> tuple[int, int]:
    if ages[0] >= ages[1]:
        raise ValueError("give [first, last], with the first age below the last")
    return ages


Age = Annotated[int, Field(ge=0)]
AgeRange = Annotated[tuple[Age, Age], AfterValidator(_in_order)]


class LimbSettings(Section):
    """The settings that choose the ages."""

    ages: AgeRange | None = None
    """The first and last age used. By default, from the commonest to the oldest."""
    plus_group: Age | None = None
    """An age that stands for all older fish too."""


@dataclass(frozen=True)
class Limb:
    """Catch at each age from the first used to the last, and every age given, for plotting."""

    age: Floats
    catch: Floats
    variance: Floats
    ends_in_plus_group: bool
    older_left_out: bool
    given: pd.DataFrame
    notices: list[Notice]


def falling_limb(
    age: ArrayLike,
    catch: ArrayLike,
    ages: tuple[int, int] | None,
    plus_group: int | None,
    se: ArrayLike | None = None,
) -> Limb:
    """Add up rows of one age, and cut out `ages`: by default, from the peak to the oldest."""
    years, numbers = vectors(age=age, catch=catch)
    errors = np.zeros(len(years)) if se is None else vectors(age=age, se=se)[1]
    require(
        are_counts(years) and (years <= OLDEST).all(),
        f"Ages must be whole years, up to {OLDEST}.",
        "Give each fish's age group, not its year class or its exact age.",
    )
    if not numbers.any():
        raise CannotEstimate("too_few_data", "No fish were caught.", "Check the catch column.")
    index = np.round(np.minimum(years, OLDEST if plus_group is None else plus_group)).astype(int)
    total, variance = (np.bincount(index, each).astype(float) for each in (numbers, errors**2))
    oldest = int(np.flatnonzero(total)[-1])
    notices = []
    if ages is None:
        first, last = int(np.argmax(total[: plus_group or None])), oldest
        message = f"Ages {first} to {last} were used: from the commonest to the oldest."
        remedy = "Set `ages` if the commonest age is not yet fully selected."
        notices.append(Notice("ages_chosen", message, remedy, level="note"))
    else:
        require(0 <= ages[0] < ages[1], "`ages` is out of order.", "Give [first, last].")
        first, last = max(ages[0], int(index.min())), min(ages[1], len(total) - 1)
        if (first, last) != tuple(ages):
            message = f"The data cover only ages {index.min()} to {index.max()}; `ages` was cut."
            notices.append(Notice("ages_chosen", message, level="note"))
    used = slice(first, last + 1)
    if np.count_nonzero(total[used]) < 2:
        if ages is None and first > index.min():
            raise no_decline()
        raise CannotEstimate(
            "too_few_data",
            "Fewer than two of the ages used have any catch.",
            f"Widen `ages`: the data run from age {index.min()} to {oldest}.",
        )
    if absent := sorted(set(range(first, last + 1)) - set(index)):
        details = tuple(f"age {each}" for each in absent)
        message = f"Ages with no row were taken to have no fish: {', '.join(map(str, absent))}."
        remedy = "Add a row for each, with 0 if none was caught."
        share = len(absent) / (last - first + 1)
        notices.append(graded("ages_filled", message, remedy, details, share=share, of="ages used"))
    present = np.unique(index)
    given = pd.DataFrame({"age": present.astype(float), "catch": total[present]})
    given["used"] = (present >= first) & (present <= last)
    return Limb(
        np.arange(first, last + 1.0),
        total[used],
        variance[used],
        last == plus_group,
        last < oldest,
        given,
        notices,
    )


def no_decline() -> CannotEstimate:
    """The diagnosis for catches that do not fall with age."""
    return CannotEstimate(
        "no_decline",
        "The catch does not fall with age, so it shows no mortality.",
        "Start `ages` at the first fully selected age, and check for strong year classes.",
    )


def refuse_blank_catches(table: pd.DataFrame) -> None:
    """A blank that was set aside would count as no fish of that age."""
    message = "The catch at this age is blank."
    remedy = "Write 0 for none. If it is unknown, delete the row and keep that age out of `ages`."
    refuse_rows(table, table["catch"].isna(), "catch", message, remedy)


def plus_group_of(table: pd.DataFrame, stated: int | None) -> int | None:
    """The youngest age that stands for older fish too, by the setting or written as '10+'."""
    marked = table.loc[table["plus"], "age"].tolist() if "plus" in table else []
    found = marked if stated is None else [*marked, stated]
    return int(min(found)) if found else None


def _from_catch_at_age(pipeline: Pipeline, settings: Any) -> tuple[pd.DataFrame, list[Notice]]:
    catch = pipeline.tables["catch_at_age"]
    # An `se` column, even of zeros, marks the catches as raised.
    table = catch[["age", "catch"]].astype(float).assign(se=catch["se"].fillna(0))
    table["plus"] = catch.get("plus_group", False)
    if pipeline.plus_group is not None:
        table["plus"] |= table["age"] >= pipeline.plus_group
    message = "The run's catch at age was added up over the chosen time steps, zones and sexes."
    remedy = "Use `where` or `by` to choose a year, a zone or a sex."
    notices = [Notice("catch_pooled", message, remedy, level="note")]
    one_cohort = "cohort" in catch and catch["cohort"].nunique() == 1
    groups = {"year": catch["interval_start"].dt.year} if "interval_start" in catch else {}
    groups |= dict(catch.filter(["zone"]).items())
    for name, labels in groups.items() if not one_cohort else ():
        # Only ages with no row are unknown: the run's zeros are real.
        found = shortfall(table["age"], pd.Series(LISTED, table.index), labels)
        first, last = settings.ages or (table.groupby("age")["catch"].sum().idxmax(), np.inf)
        if found and (first < found.low or min(last, table["age"].max()) > found.high):
            notices = [found.notice(name, "age", f"`by: {name}`")]
    if one_cohort:
        message = "Following one cohort gives Z only if every age was fished alike, all year."
        remedy = "Check that the first and the last age used were each fished for a whole year."
        notices.append(Notice("one_cohort", message, remedy))
    return table, notices


FROM_CATCH_AT_AGE = FromPipeline(needs=("catch_at_age",), build=_from_catch_at_age)
