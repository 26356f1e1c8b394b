"""The run's own tables, as an analysis takes them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishsteps.catch.linking import find_samples, link_to_landings
from fishsteps.messages import CannotEstimate, InputError, Problem

KEYS = ("zone", "sex", "year", "interval_start", "cohort")


def select(table: pd.DataFrame, where: Mapping[str, Any], name: str) -> pd.DataFrame:
    """Keep the rows of the table called `name` that match every key. A list means any of."""
    columns = {key: table[key] for key in KEYS if key in table}
    for dated in ("interval_start", "date"):
        if dated in table:
            columns["year"] = table[dated].dt.year.astype("Int64")
    keep = pd.Series(True, index=table.index)
    for key, wanted in where.items():
        if key not in columns:
            raise InputError(
                Problem(
                    f"`where` cannot pick rows of the run's {name} by {key!r}.",
                    f"Use {', '.join(columns)}.",
                )
            )
        text = columns[key].astype("str")
        values = [str(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
        present = sorted(text.dropna().unique())
        if absent := [value for value in values if value not in present]:
            raise CannotEstimate(
                "no_rows",
                f"The run's {name} has no {key} {absent[0]!r}.",
                "Set `cohorts.by_sex: true`."
                if key == "sex" and present == ["all"]
                else f"Mend `where`. It has {', '.join(present[:12]) or 'none'}.",
            )
        keep &= text.isin(values)
    if not keep.any():
        remedy = "Widen `where`." if where else "See the run's other warnings."
        raise CannotEstimate("no_rows", f"The run's {name} has no rows to analyse.", remedy)
    return table[keep].reset_index(drop=True)


def with_dates(ages: pd.DataFrame, landings: pd.DataFrame) -> pd.DataFrame:
    """Give aged fish the date and zone of their landing, as the main chain does."""
    samples, of_fish = find_samples(ages, weighed=False)
    linked = link_to_landings(samples, landings, weighed=False).iloc[of_fish]
    return ages.assign(**{key: linked[key].to_numpy() for key in ("date", "span", "zone")})


def season(starts: pd.Series) -> pd.Series:
    """The day of the year on which each interval starts, the same in leap years."""
    # Weeks count days from 1 January, and longer intervals start on the first of a month.
    leap_day = (starts.dt.day == 1).all() & starts.dt.is_leap_year & (starts.dt.month > 2)
    return starts.dt.day_of_year - leap_day.astype(int)
