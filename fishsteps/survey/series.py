"""Are the years of one survey alike in timing, units, coverage and the way fish are recorded?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.bins import recording_step
from fishsteps.survey.cases import Cases
from fishsteps.survey.worked import Worked, by_series

LATE_DAYS = 45
UNIT_RATIO = 5
# Pounds among kilograms are 2.2 times too heavy.
WEIGHT_RATIO = 1.8
FEWEST_FISH, FEWEST_AGES, FEWEST_YEARS = 5, 3, 3
# An age is out by a year only if lengths at age are this far off, and would be this much nearer.
LENGTHS_OFF, NEARER = 0.12, 3
UNLIKELY = 1e-3
LEAST_UNCOVERED = 0.2


def compare_years(surveys: list[Worked], cases: Cases) -> None:
    """Point out the years that differ from the rest of their series."""
    for series in by_series(surveys).values():
        if len(series) < 2:
            continue
        for check in (_timing, _units, _sizes, _steps, _weights, _ages, _empty_hauls, _coverage):
            for code, at, line in check(series):
                cases.survey = series[at].label
                cases.add(code, line, 1.0, "surveys")


Found = Iterator[tuple[str, int, str]]


def _timing(series: list[Worked]) -> Found:
    days = np.array([365 * survey.middle for survey in series])
    for at, by in enumerate(days - np.median(days)):
        if abs(by) > LATE_DAYS:
            way = "later" if by > 0 else "earlier"
            yield "survey_timing_shifts", at, f"{abs(by):.0f} days {way}"


def _units(series: list[Worked]) -> Found:
    units = pd.Series([f"fish{survey.sample.per}" for survey in series])
    usual = units.mode()[0]
    for at, unit in enumerate(units):
        if unit != usual:
            yield "survey_units_differ", at, f"{unit}, where other years have {usual}"


def _median(values: Floats) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan


def _sizes(series: list[Worked]) -> Found:
    """Typical values that are several times those of the other years."""
    samples = [survey.sample for survey in series]
    measures = {
        "the usual duration": [_median(sample.hauls["duration"]) for sample in samples],
        "the usual swept area": [_median(sample.hauls["swept_area"]) for sample in samples],
    }
    for what, listing in measures.items():
        values = np.array(listing, dtype=float)
        if (values > 0).sum() > 1:
            usual = np.quantile(values[values > 0], 0.5, method="lower")
            odd = (values > UNIT_RATIO * usual) | ((values < usual / UNIT_RATIO) & (values > 0))
            for at in np.flatnonzero(odd).tolist():
                yield "survey_unit_changes", at, f"{what} is {values[at]:.4g}, against {usual:.4g}"


def _steps(series: list[Worked]) -> Found:
    """Years whose lengths skip classes that other years fill."""
    steps = [recording_step(survey.sample.lengths["size"]) for survey in series]
    finest = min((step for step in steps if step), default=0)
    for at, step in enumerate(steps):
        if step > finest:
            yield "survey_step_changes", at, f"steps of {step * series[at].sample.width:g}"


def _weights(series: list[Worked]) -> Found:
    """Years whose fish all weigh far more or less for their length."""
    fish = [survey.sample.fish for survey in series]
    condition = np.array(
        [
            _median(f["weight"] / f["length"] ** 3) if np.sum(f["weight"] > 0) >= 20 else np.nan
            for f in fish
        ]
    )
    if np.sum(condition > 0) < 2:
        return
    ratio = condition / np.quantile(condition[condition > 0], 0.5, method="lower")
    off = np.maximum(ratio, 1 / ratio)
    # Screening reports grams among kilograms.
    for at in np.flatnonzero((off > WEIGHT_RATIO) & (off < 100)).tolist():
        yield "survey_unit_changes", at, f"fish weigh {ratio[at]:.2g} times the usual for a length"


def _ages(series: list[Worked]) -> Found:
    """Years whose fish of every age have the lengths of the age before or after."""
    oldest = 15
    sizes = np.full((len(series), oldest + 3), np.nan)
    for at, survey in enumerate(series):
        fish = survey.sample.fish
        rows = (fish["age"] >= 0) & (fish["age"] <= oldest) & ~fish["plus"] & (fish["length"] > 0)
        column, count = fish["age"][rows].astype(int) + 1, fish["count"][rows]
        number = np.bincount(column, count, oldest + 3)
        total = np.bincount(column, count * np.log(fish["length"][rows]), oldest + 3)
        sizes[at] = total / np.where(number >= FEWEST_FISH, number, np.nan)
    aged = np.flatnonzero(~np.isnan(sizes).all(axis=1)).tolist()
    for at in aged if len(aged) >= FEWEST_YEARS else ():
        usual = np.ma.median(np.ma.masked_invalid(np.delete(sizes, at, 0)), 0).filled(np.nan)
        for shift, word in ((1, "high"), (-1, "low")):
            gap, moved = np.abs(sizes[at] - usual), np.abs(sizes[at] - np.roll(usual, shift))
            both = ~np.isnan(gap + moved)
            if both.sum() >= FEWEST_AGES and gap[both].mean() > max(
                LENGTHS_OFF, NEARER * moved[both].mean()
            ):
                yield "survey_ages_shifted", at, f"ages seem one year too {word}"


def _empty_hauls(series: list[Worked]) -> Found:
    """Years with fewer hauls than usual and no empty one, where empty hauls are common."""
    hauls = np.array([np.sum(survey.sample.number >= 0) for survey in series])
    empty = np.array([np.sum(survey.sample.number == 0) for survey in series])
    if not empty.any():
        return
    share, usual = empty.sum() / hauls[empty > 0].sum(), np.median(hauls[empty > 0])
    odd = (empty == 0) & ((1 - share) ** hauls < UNLIKELY) & (hauls < usual * (1 - share / 2))
    for at in np.flatnonzero(odd).tolist():
        yield "survey_no_empty_hauls", at, f"{hauls[at]} hauls, where {usual:.0f} are usual"


def _coverage(series: list[Worked]) -> Found:
    """Without areas: years with no haul in strata that most years sample well."""
    strata = [survey.sample.hauls["stratum"] for survey in series]
    if series[0].sample.has_areas or any((each < 0).any() for each in strata):
        return
    size = max(each.max() for each in strata) + 1
    hauls = np.array([np.bincount(each, minlength=size) for each in strata])
    usual = np.quantile(hauls, 0.5, axis=0, method="higher")
    lacking = ((hauls == 0) & (usual >= 3)) @ usual / max(usual.sum(), 1)
    for at in np.flatnonzero(lacking >= LEAST_UNCOVERED).tolist():
        yield "survey_coverage_differs", at, f"they usually have {lacking[at]:.0%} of the hauls"
