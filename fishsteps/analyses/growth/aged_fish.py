"""Aged fish for a growth curve, and the weights that undo ageing stratified by length."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.analyses.checks import set_aside
from fishsteps.analyses.method import Pipeline
from fishsteps.analyses.upstream import season
from fishsteps.bins import class_index
from fishsteps.catch.periods import birthday_fraction, last_day
from fishsteps.messages import SMALL_SHARE, CannotEstimate, Notice, counted, graded

# Fewer landings than this cannot show how much landings differ.
FEWEST_CLUSTERS = 10


def stratify_by_length(table: pd.DataFrame, width: float) -> tuple[pd.DataFrame, list[Notice]]:
    """Let the aged fish of each length class stand for all its fish, the unaged too."""
    table, notices = set_aside(table, table["length"].isna(), "they have no length")
    classes = pd.Series(class_index(table["length"], width), index=table.index)
    measured = table["count"].groupby(classes).sum()
    totals = pd.DataFrame({"number": measured, "variance": measured})
    aged = table["age"].notna() & (table["count"] > 0)
    table, more = _attach(table[aged], classes[aged], totals, "measured fish")
    return table, notices + more


def aged_fish(pipeline: Pipeline, _: object) -> tuple[pd.DataFrame, list[Notice]]:
    """The run's aged fish, at their exact ages and weighted to the raised lengths."""
    fish = pipeline.tables["ages"]
    fish, notices = set_aside(
        fish, fish["age"].isna() | fish["length"].isna(), "not aged", may_bias=False
    )
    if fish["date"].notna().any():
        fish, undated = set_aside(
            fish, fish["date"].isna(), "they have no date to give an exact age"
        )
        notices += undated
        fish = fish.assign(age=fish["age"] + _since_birthday(fish, pipeline.birthday))
    else:
        message = "The aged fish have no dates, so ages are whole years and t0 is too early."
        notices.append(Notice("whole_ages", message, level="note"))
    landings = fish["landing_id"].astype("str")
    if landings.notna().all() and landings.nunique() >= FEWEST_CLUSTERS:
        fish = fish.assign(cluster=landings)
    raised = pipeline.tables.get("length_frequency")
    if raised is None:
        message = "The run has no raised lengths, so the aged fish count as a random sample."
        remedy = "If they were picked by length class, the curve is biased: add `lengths`."
        return fish, [*notices, Notice("unweighted_ages", message, remedy)]
    fish, more = _weigh_to_catch(fish, raised, pipeline.length_class)
    return fish, notices + more


def without_plus_group(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """Leave out fish of unknown old age, and the share of each stratum that they stood for."""
    plus = table["plus"].astype(bool)
    if "stratum" in table:
        strata = table["stratum"]
        younger = (table["count"] * ~plus).groupby(strata).transform("sum")
        share = younger / table["count"].groupby(strata).transform("sum")
        table = table.assign(
            stratum_number=table["stratum_number"] * share,
            stratum_variance=table["stratum_variance"] * share**2,
        )
    return set_aside(table, plus, "their age is a plus group", "Give their real ages if you can.")


def _since_birthday(fish: pd.DataFrame, birthday: str) -> pd.Series:
    ends = last_day(fish["date"], fish["span"]).astype("datetime64[us]")
    middle = fish["date"] + (ends - fish["date"]) / 2
    part = ((middle.dt.day_of_year - 0.5) / 365.25 - birthday_fraction(birthday)) % 1
    # Twelve equal months and the calendar differ by up to three days, which must not cost a year.
    month, day = (int(text) for text in birthday.split("-"))
    days_past = (middle.dt.month - month) * 31 + middle.dt.day - day
    part = part.mask(days_past.between(0, 6) & (part > 0.5), 0)
    part = part.mask(days_past.between(-6, -1) & (part < 0.5), 1)
    return part.where(fish["span"] != "year", 0.5)


def _weigh_to_catch(
    fish: pd.DataFrame, raised: pd.DataFrame, width: float
) -> tuple[pd.DataFrame, list[Notice]]:
    # A length means a different age in each season, so a stratum is a class in a season.
    starts = season(raised["interval_start"])
    if fish["date"].isna().any() or (fish["span"] == "year").any():
        starts = starts * 0
    edges = np.unique(starts)
    days = fish["date"].dt.day_of_year.fillna(1)
    fish_season = (np.searchsorted(edges, days, side="right") - 1).clip(0)
    cells = class_index(raised["length"], width) * 400 + np.searchsorted(edges, starts)
    totals = pd.DataFrame({"number": raised["number"], "variance": raised["se"] ** 2})
    totals = totals.groupby(cells).sum()
    stratum = pd.Series(class_index(fish["length"], width) * 400 + fish_season, index=fish.index)
    fish, notices = set_aside(
        fish,
        ~(stratum.map(totals["number"]) > 0),
        "no measured fish shares their length class and season, so they stand for no catch",
    )
    fish, more = _attach(fish, stratum[fish.index], totals, "catch")
    return fish, notices + more


def _attach(
    fish: pd.DataFrame, stratum: pd.Series, totals: pd.DataFrame, what: str
) -> tuple[pd.DataFrame, list[Notice]]:
    if fish.empty:
        raise CannotEstimate("too_few_ages", "No aged fish is left.", "Check the ages and lengths.")
    fish = fish.assign(
        stratum=stratum,
        stratum_number=stratum.map(totals["number"]),
        stratum_variance=stratum.map(totals["variance"]),
    )
    unaged = totals.loc[~totals.index.isin(stratum) & (totals["number"] > 0), "number"]
    if unaged.empty:
        return fish, []
    strata = counted(len(unaged), "stratum", "strata")
    notice = graded(
        "lengths_not_aged",
        f"The curve does not represent {strata} with no aged fish.",
        "Widen `length_class`, or age fish of those lengths.",
        share=float(unaged.sum() / totals["number"].sum()),
        of=what,
    )
    return fish, [notice if (notice.share or 0) > SMALL_SHARE else replace(notice, level="note")]
