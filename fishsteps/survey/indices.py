"""Worked-up surveys as the observations of a stock assessment. The sexes are added together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.bins import lower_bound
from fishsteps.survey.biomass import misweighed, weight_relation
from fishsteps.survey.columns import Columns, chosen, grouped, stacked
from fishsteps.survey.design import Estimate, Grouping
from fishsteps.survey.worked import Worked, by_series

__all__ = ["SurveyLengths", "survey_biology", "survey_indices", "survey_lengths"]

# An age is left out of a year's index if unaged fish could add more than this share to it.
MOST_UNAGED = 0.1
INDICES = "series date span index age plus se zone sex start end effort file row"
BIOLOGY = (
    "date span month age plus sex stock_weight catch_weight maturity M F_before_spawning "
    "M_before_spawning landed_fraction landings_weight discard_weight file row"
)
TEXT = ("series", "span", "zone", "sex", "file")


@dataclass(frozen=True)
class SurveyLengths:
    """One survey of one year, before any age-length key is applied.

    `length` is the lower bound of each class of `width`, with no class left out between the
    smallest and the largest. `covariance` is that of `number` under the survey's design: its rank
    is at most `hauls` less the strata, and it is NaN with one haul. `aged` counts the aged fish, by
    length (a lower bound), age and plus. `start` and `end` are shares of the year.
    """

    series: str
    year: int
    start: float
    end: float
    width: float
    length: Floats
    number: Floats
    covariance: Floats
    hauls: int
    aged: pd.DataFrame


def _series(surveys: list[Worked]) -> Iterator[tuple[str, list[Worked]]]:
    """The years with lengths of each survey. Years in another unit are another series."""
    for name, years in by_series([s for s in surveys if s.sample.has_lengths]).items():
        units = list(dict.fromkeys(survey.sample.per for survey in years))
        for per in units:
            label = ("survey" if name == "all" else f"survey {name}") + per * (len(units) > 1)
            yield label, [survey for survey in years if survey.sample.per == per]


def _frame(parts: list[pd.DataFrame], columns: str) -> pd.DataFrame:
    frame = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    frame = frame.assign(span="year", sex="U", file="surveys", row=np.arange(len(frame)) + 2)
    frame = frame.reindex(columns=columns.split())
    text = {name: frame[name].astype("str").astype("category") for name in TEXT if name in frame}
    return frame.assign(**text).astype({"date": "datetime64[us]", "plus": bool, "age": float})


def _ages(years: list[Worked]) -> tuple[Floats, float]:
    """The ages of a series, up to the youngest plus group of any of its years."""
    groups = stacked([survey.at_age.groups for survey in years if survey.at_age])
    plus = min(groups["age"][groups["plus"]], default=np.inf)
    return np.unique(np.minimum(groups["age"], plus)), plus


def survey_indices(
    surveys: list[Worked], length_weight: tuple[float, float] | None = None
) -> pd.DataFrame:
    """The `indices` frame: numbers at age by year, with standard errors and the time of year.

    Years without ages make a series of biomass, by `length_weight`, else by a relation fitted to
    all the surveys, else by the cube of length. An age that was not caught has an index of 0.
    """
    parts = []
    for name, years in _series(surveys):
        aged = [survey for survey in years if survey.at_age]
        ages, plus = _ages(aged) if aged else (np.empty(0), np.inf)
        for survey in years:
            if survey.at_age:
                part, label = _numbers_at_age(survey, ages, plus), name
            else:
                length_weight = length_weight or _relation(surveys)
                part, label = _biomass(survey, *length_weight), f"{name} biomass"
            start, end = survey.timing
            when = {"date": pd.Timestamp(survey.year, 1, 1), "start": start, "end": end}
            parts.append(pd.DataFrame({**part, **when, "series": label}))
    return _frame(parts, INDICES)


def _numbers_at_age(survey: Worked, ages: Floats, plus: float) -> Columns:
    sample, at_age = survey.sample, survey.at_age
    assert at_age and sample.gaps
    member = np.minimum(at_age.groups["age"], plus)[:, None] == ages
    number = Estimate(at_age.number.value @ member, at_age.number.terms @ member)
    far = sample.gaps.far
    youngest, oldest = sample.gaps.youngest[far, None], sample.gaps.oldest[far, None]
    could_be = (np.minimum(np.minimum(youngest, oldest), plus) <= ages) & (
        ages <= np.maximum(youngest, oldest)
    )
    unaged = sample.lengths["number"][far] @ could_be
    se = sample.design.standard_error(number)
    table = {"age": ages, "plus": ages == plus, "index": number.value, "se": se}
    return chosen(table, unaged <= MOST_UNAGED * number.value)


def _relation(surveys: list[Worked]) -> tuple[float, float]:
    fish = stacked([survey.sample.fish for survey in surveys])
    return weight_relation(chosen(fish, ~misweighed(fish))) or (1e-5, 3.0)


def _biomass(survey: Worked, a: float, b: float) -> Columns:
    lengths, design = survey.sample.lengths, survey.sample.design
    haul = lengths["haul"]
    weight = lengths["number"] * a * lengths["middle"] ** b
    total = Grouping(haul, haul * 0, (design.hauls, 1)).total(weight)
    no_age = {"age": np.array([np.nan]), "plus": np.array([False])}
    return no_age | {"index": total.value, "se": design.standard_error(total)}


def survey_biology(surveys: list[Worked]) -> pd.DataFrame:
    """The `biology` frame: stock weight in kg and maturity, by year and age, where they are known.

    Each comes from one series, the earliest in the year of those that have it in the most years,
    so that a trend is never a change of season.
    """
    found = []
    for name, years in _series([survey for survey in surveys if survey.at_age]):
        _, plus = _ages(years)
        for survey in years:
            assert survey.at_age
            groups = survey.at_age.groups
            names = {"series": name, "year": survey.year, "middle": survey.middle}
            age = np.minimum(groups["age"], plus)
            found.append(pd.DataFrame({**groups, **names, "age": age, "plus": age == plus}))
    if not found:
        return _frame([], BIOLOGY)
    rows, means = pd.concat(found, ignore_index=True), {}
    for column, name in (("mean_weight", "stock_weight"), ("maturity", "maturity")):
        known = rows[rows[column].notna() & (rows["number"] > 0)]
        if len(known):
            series = known.groupby("series").agg(years=("year", "nunique"), at=("middle", "median"))
            best = series.sort_values(["years", "at"], ascending=[False, True]).index[0]
            known = known[known["series"] == best]
            sums = known.assign(total=known[column] * known["number"])
            sums = sums.groupby(["year", "age", "plus"])[["total", "number"]].sum()
            means[name] = sums["total"] / sums["number"]
    if not means:
        return _frame([], BIOLOGY)
    table = pd.DataFrame(means).reset_index()
    date = pd.to_datetime(table["year"].astype("str"), format="%Y")
    return _frame([table.assign(date=date, month=1)], BIOLOGY)


def survey_lengths(surveys: list[Worked]) -> list[SurveyLengths]:
    """Each survey's raised numbers at length with their covariance, and its own aged fish."""
    found = []
    for name, years in _series(surveys):
        for survey in years:
            sample = survey.sample
            size, design = sample.lengths["size"], sample.design
            classes = np.arange(size.min(), size.max() + 1)
            shape = (design.hauls, len(classes))
            grouping = Grouping(sample.lengths["haul"], size - size.min(), shape)
            number = grouping.total(sample.lengths["number"])
            fish = chosen(sample.fish, sample.fish["age"] >= 0)
            fish["length"] = lower_bound(fish["size"], sample.width)
            keys = {column: fish[column] for column in ("length", "age", "plus")}
            cell, first = grouped(*keys.values())
            start, end = survey.timing
            found.append(
                SurveyLengths(
                    series=name,
                    year=survey.year,
                    start=start,
                    end=end,
                    width=sample.width,
                    length=lower_bound(classes, sample.width),
                    number=number.value,
                    covariance=design.covariance(number),
                    hauls=len(sample.number),
                    aged=pd.DataFrame(
                        chosen(keys, first) | {"count": np.bincount(cell, fish["count"])}
                    ),
                )
            )
    return found
