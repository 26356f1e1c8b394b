"""Catches and indices at age that do not follow their cohorts.

A cohort's log changes from one year to the next by about the usual step of its age, plus a step
that all the ages of that year share. One wrong value makes two steps wrong, in opposite ways.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.inputs import limits
from fishsteps.inputs.screening.by_age import BEYOND_CHANCE, ByAge, middle, shifted, spread
from fishsteps.inputs.screening.checks import (
    COUNTED_TWICE,
    UNIT_SLIP,
    Case,
    Fault,
    File,
    Inputs,
    check,
    times,
)
from fishsteps.inputs.wording import quoted
from fishsteps.numerics.groups import year_of

ODD_VALUE = Fault(
    "odd_value",
    "Some values are far from what their age and year lead one to expect.",
    "Check them for typing errors. Leave a value blank, or write NA, if it cannot be trusted.",
)
ZEROS_UNKNOWN = Fault(
    "zeros_for_unknown",
    "Some zeros stand where fish are otherwise common, and count as very few fish.",
    "If those fish were not aged or not recorded, leave the cells blank or write NA.",
)
WRONG_SCALE = Fault(
    "wrong_scale",
    "Some values do not look like numbers of fish.",
    "Give the numbers themselves, and not their shares or their logs.",
)
COLUMNS = {"catch_at_age": "catch", "indices": "index"}
# A value is odd if it is this many times off, and this many robust standard deviations.
RATIO, SPREADS = 5.0, 5.0
# No stock changes so much, however noisy its series.
ANY_RATIO = 200.0
FEWEST_STEPS = 5
# Scarce ages are noisy, and say little.
LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Steps:
    """The changes of log numbers into each cell [part, year, age], taken apart."""

    table: ByAge
    by_age: Floats
    by_year: Floats
    rest: Floats
    # What each cell would hold, from the medians of its age and its year.
    usual: Floats
    level: Floats


@lru_cache(maxsize=2)
def _steps(file: File) -> Steps | None:
    if (table := ByAge.of(file, COLUMNS[file.kind])) is None:
        return None
    logs, values = table.logs, table.values
    ages = (table.position >= 0).any(axis=1, keepdims=True).sum(axis=2, keepdims=True)
    # A plus group also holds its own survivors, and an index of biomass only those.
    earlier = np.where(ages > 1, shifted(values, 1, 1), 0)
    earlier += np.where(table.plus, shifted(values, 1, 0), 0)
    step = logs - np.log(np.where(earlier > 0, earlier, np.nan))
    by_age = middle(step, 1, FEWEST_STEPS)
    by_year = middle(step - by_age, 2)
    level = middle(logs - middle(logs, 1), 2)
    usual = np.exp(middle(logs - level, 1) + level)
    rest = np.where(ages > 3, step - by_age - by_year, step - by_age)
    return Steps(table, by_age, by_year, rest, usual, level)


def total_mortality(catch: File) -> float:
    """About the Z of the ages at which the catch falls fastest. NaN if the years are too few."""
    steps = _steps(catch)
    falls = np.zeros(0) if steps is None else -steps.by_age[~np.isnan(steps.by_age)]
    return float(np.quantile(falls, 0.75)) if len(falls) > 1 else np.nan


def _wrong(steps: Floats, limit: Floats, ages: int) -> Floats:
    """How far each cell is off, if the steps into and out of it say so, and otherwise NaN.

    At either end of a cohort there is one step, which must not be explained by its other cell.
    """
    into, out = steps, -shifted(steps, -1, -ages)
    far_in = np.abs(into) > limit
    far_out = shifted(far_in, -1, -ages) > 0
    both = (far_in | far_out) & (into * out > 0) & (np.minimum(into**2, out**2) > limit**2 / 3)
    last = far_in & np.isnan(out) & ~(shifted(both, 1, ages) > 0)
    first = far_out & np.isnan(into) & ~(shifted((both | last), -1, -ages) > 0)
    return np.select([both, last, first], [(into + out) / 2, into, out], np.nan)


def _matters(steps: Steps, values: Floats) -> Flags:
    """Whether so many fish are more than a trace of the year's catch, or of the year's index."""
    axes = (0, 2) if steps.table.column == "catch" else 2
    return values > LEAST_SHARE * np.nansum(steps.usual, axis=axes, keepdims=True)


def _minor(table: ByAge, off: Floats, steps: Floats, cell: tuple[int, ...]) -> bool:
    """Whether a value could be chance, in a series this noisy, and lies long ago."""
    size, noise = abs(off[cell]), spread(steps)[cell[0], 0, cell[2]]
    chance = size < max(BEYOND_CHANCE * noise, np.log(1.2 * RATIO)) and size < np.log(ANY_RATIO)
    return bool(chance and not table.is_recent(cell[1]))


def _follows_effort(table: ByAge, part: int, year: int, off: float, inputs: Inputs) -> bool:
    """Whether the effort of that year is far from usual in the same way, as in a closure."""
    if table.column != "catch" or not len(rows := table.rows(part, year)):
        return False
    effort = table.file.frame.iloc[table.rows(part)]
    if effort["effort"].isna().all() and (given := inputs.rows("effort")) is not None:
        own = given["fleet"].astype(object) == effort["fleet"].iloc[0]
        effort = given[own] if own.any() else given
    yearly = effort["effort"].groupby(year_of(effort["date"])).mean()
    spent = yearly.get(year_of(table.file.frame["date"].to_numpy()[rows[0]]).item(), np.nan)
    return bool(spent < yearly.median() / 3 if off < 0 else spent > 3 * yearly.median())


@check(UNIT_SLIP, *COLUMNS, whole=True)
def odd_years(file: File, inputs: Inputs) -> Iterator[Case]:
    """Years in which every age is far above or below the years around it."""
    if (steps := _steps(file)) is None:
        return
    table, by_year = steps.table, steps.by_year
    limit = np.maximum(np.log(RATIO), SPREADS * spread(by_year))
    if table.column == "catch" and len(by_year) == 1:
        # The last year of the whole catch weighs most, and has no later year to show it up.
        limit = np.where(
            np.arange(by_year.shape[1])[:, None] == by_year.shape[1] - 1, np.log(RATIO), limit
        )
    off = _wrong(by_year, limit, 0)
    total = np.nansum(table.values, axis=2, keepdims=True)
    off[~_matters(steps, total * np.exp(np.maximum(-off, 0)) / 5)] = np.nan
    off = np.where(np.abs(steps.level) > np.log(ANY_RATIO), steps.level, off)
    for part, year in np.argwhere(~np.isnan(off[..., 0])):
        if _follows_effort(table, part, year, off[part, year, 0], inputs):
            continue
        # An index of recruits alone can vary that much.
        ages = np.unique(table.field("age", part))
        if table.column == "catch" or len(ages) > 2 or np.isnan(ages[0]):
            text = f"is {times(np.exp(off[part, year, 0]))} what other years suggest."
            # The fit takes a year's catch at its word, but allows for a survey's odd year.
            minor = _minor(table, off, by_year * (table.column == "index"), (part, year, 0))
            yield table.case(table.rows(part, year), text, ages=False, minor=minor)
    # A change of unit lasts.
    lasting = (np.abs(by_year) > limit) & np.isnan(off) & np.isnan(shifted(off, 1, 0))
    lasting &= _matters(steps, np.fmax(total, shifted(total, 1, 0)) / 5)
    for part, year in np.argwhere(lasting[..., 0] & ((~np.isnan(steps.rest)).sum(axis=2) > 1)):
        step = by_year[part, year, 0]
        if any(
            _follows_effort(table, part, year - back, step * (-1) ** back, inputs)
            for back in (0, 1)
        ):
            continue
        text = f"is {times(np.exp(step))} its level in the year before, and stays so."
        # A fishery may be all but closed for good. The first years of a survey are often poor.
        closed = table.column == "catch" and -np.log(ANY_RATIO / 4) < step < 0
        closed = closed and not (by_year[part][lasting[part]] > 0).any()
        text += " That is right if fishing was cut so much." * bool(closed)
        minor = closed or (_minor(table, by_year, by_year, (part, year, 0)) and year < FEWEST_STEPS)
        yield table.case(table.rows(part, year), text, ages=False, minor=minor)


@check(ODD_VALUE, *COLUMNS, whole=True)
def odd_cells(file: File, _: Inputs) -> Iterator[Case]:
    """Values far from the rest of their cohort."""
    if (steps := _steps(file)) is None:
        return
    table, rest = steps.table, steps.rest
    off = _wrong(rest, np.maximum(np.log(RATIO), SPREADS * spread(rest)), 1)
    # The newest cohort has one value, which only the other cohorts can judge.
    alone = np.isnan(rest) & np.isnan(shifted(rest, -1, -1))
    apart = table.logs - np.log(steps.usual)
    far = np.abs(apart) > np.maximum(np.log(ANY_RATIO / 2), SPREADS * spread(apart))
    off = np.where(alone & far, apart, off)
    odd = _matters(steps, table.values * np.exp(np.maximum(-off, 0)))
    # Series of few ages, and years that are off as a whole, are left to `odd_years`.
    odd &= (~np.isnan(table.logs)).sum(axis=2, keepdims=True) > 1
    odd &= odd.sum(axis=2, keepdims=True) < 2 + 2 * (~np.isnan(rest)).sum(2, keepdims=True) // 4
    # The step out of the last true age leads into the plus group, which a wrong value swells.
    odd &= ~(table.plus & (shifted(odd, 1, 0) > 0))
    for cell in map(tuple, np.argwhere(odd)):
        text = f"is {table.values[cell]:.4g}, {times(np.exp(off[cell]))} what its cohort suggests."
        cure = file.if_codes(table.column, table.values[cell][None])
        # A fleet can miss the youngest fish altogether.
        missed = table.column == "catch" and cell[2] == 0 and off[cell] < 0
        minor = _minor(table, off, rest, cell) or (missed and not table.is_recent(cell[1]))
        yield table.case(table.rows(*cell), text, cure=cure, minor=minor)


@check(ODD_VALUE, *COLUMNS, whole=True)
def odd_ages(file: File, _: Inputs) -> Iterator[Case]:
    """An age that is off in every year. Cohorts fall ever faster until they are fully selected."""
    if (steps := _steps(file)) is None:
        return
    table = steps.table
    step = np.where(table.plus, np.nan, steps.by_age)
    bend = step - shifted(step, 0, 1)
    # In a steady stock, the plus group is S / (1 - S) times the age before it.
    survival = np.exp(np.minimum(shifted(step, 0, 1), -0.1))
    before = middle(table.logs - shifted(table.logs, 0, 1), 1, FEWEST_STEPS)
    excess = np.where(table.plus, before - np.log(survival / (1 - survival)), np.nan)
    marked = file.frame["plus"].to_numpy()[table.position.max(axis=1, keepdims=True)]
    limit = np.log(RATIO) + spread(steps.rest) / 2 - 0.2
    odd = (bend > limit) | (excess > limit) | (marked & (excess < -limit))
    weighty = _matters(steps, np.fmax(steps.usual, shifted(steps.usual, 0, 1))).mean(axis=1) > 0.25
    # Scarce old ages can still set the level of a flat selectivity.
    weighty |= np.fmax(bend, np.abs(excess))[:, 0] > np.log(ANY_RATIO / 2)
    for part in np.flatnonzero((odd := odd[:, 0] & weighty).any(axis=1)):
        ages = np.flatnonzero(odd[part])
        rows = table.rows(part, slice(None), slice(max(ages[0] - 2, 0), ages[-1] + 1))
        yield table.case(rows, "does not fall with age as cohorts do, in most years.", years=False)


@check(ZEROS_UNKNOWN, *COLUMNS, whole=True)
def zeros_among_fish(file: File, _: Inputs) -> Iterator[Case]:
    """Zeros in one run of years, at ages that are common in all the other years."""
    if (steps := _steps(file)) is None:
        return
    table = steps.table
    zero, seen = (table.values == 0) & ~np.isnan(steps.level), table.values > 0
    runs = (np.diff(zero.astype(int), axis=1, prepend=0) > 0).sum(axis=1, keepdims=True)
    zero &= (runs == 1) & (seen.sum(axis=1, keepdims=True) >= FEWEST_STEPS)
    lost = np.where(zero, steps.usual, 0)
    # A year class can fail, and a fleet can stop taking the youngest fish.
    youngest = np.cumsum(seen, axis=2) == 0
    lost[youngest & ((zero.sum(axis=1, keepdims=True) < 3) | (table.column == "catch"))] = 0
    odd = (lost > 0) & _matters(steps, lost.sum(axis=2, keepdims=True))
    for part in np.flatnonzero(odd.any(axis=(1, 2))):
        block = odd[part].sum(axis=0).max() > 3
        minor = not (block or table.is_recent(np.nonzero(odd[part])[0].max()))
        yield table.case(table.rows(part, odd[part]), "is 0.", minor=minor)


@check(WRONG_SCALE, *COLUMNS, whole=True)
def shares_or_logs(file: File, inputs: Inputs) -> Iterator[Case]:
    """Years that add up to 1 or 100, a column of years, and numbers that vary as logs would."""
    if (steps := _steps(file)) is None:
        return
    table, others = steps.table, (_steps(inputs.whole[k]) for k in COLUMNS if k in inputs.whole)
    varies = max(np.nanmax(_variation(each.table), initial=0) for each in others if each)
    totals, ages = np.nansum(table.values, axis=2), (table.values > 0).sum(axis=2)
    own = _variation(table)
    for part in np.flatnonzero(ages.any(axis=1)):
        rows, total = table.rows(part), totals[part, ages[part] > 1]
        years, values = year_of(table.field("date", part)), table.field(table.column, part)
        whole = [np.isclose(total, each, rtol=0.02) for each in (1, 100, 1000)]
        if len(total) >= 3 and any(each.mean() > 0.9 for each in whole):
            text = f"adds up to {np.median(total):.3g} in every year, as shares do."
            yield table.case(rows, text, False, False)
        elif len(values) > 4 * FEWEST_STEPS and np.ptp(values) == 0 < values[0] and len(total):
            yield table.case(rows, f"is {values[0]:g} at every age in every year.", False, False)
        elif len(np.unique(years[values == years])) >= 3:
            yield table.case(rows[values == years], "is the year itself.", years=False)
        elif 2 < values.max() < 25 and own[part] < min(varies / 3, 0.2 if len(total) else 0.05):
            text = f"is at most {values.max():.3g} and hardly varies, as if it were a log."
            yield table.case(rows, text, False, False)


def _variation(table: ByAge) -> Floats:
    """[part]: the standard deviation of the logs between years, at a middling age."""
    known = ~np.isnan(table.logs)
    count = np.where(known.sum(axis=1) > FEWEST_STEPS + 2, known.sum(axis=1), np.nan)
    mean, square = (np.nansum(table.logs**power, axis=1) / count for power in (1, 2))
    return middle(np.sqrt(np.maximum(square - mean**2, 0)), 1)[:, 0]


@check(COUNTED_TWICE, *COLUMNS, whole=True)
def pasted_twice(file: File, _: Inputs) -> Iterator[Case]:
    """An index that is a multiple of another, and a fleet, year or age that repeats another."""
    if (steps := _steps(file)) is None:
        return
    table, logs = steps.table, steps.table.logs
    flat, whose = logs.reshape(len(logs), -1), "series" if table.column == "index" else "fleet"
    names = [str(table.field(whose, part)[0]) for part in range(len(flat))]
    varied = _variation(table) > 0.1
    for part in np.flatnonzero(varied[: limits.MOST_INDICES]):
        ratio = flat[:part] - flat[part]
        # Fleets that were split from one catch by fixed shares are in proportion too.
        ratio -= middle(ratio, 1) if whose == "series" else 0
        shared = (~np.isnan(ratio)).sum(axis=1)
        copies = ((np.abs(ratio) < 1e-3).sum(axis=1) >= 0.9 * shared) & (shared > FEWEST_STEPS)
        for other in [each for each in np.flatnonzero(copies) if names[each] != names[part]][:1]:
            text = f"repeats that of {quoted(names[other])}."
            yield table.case(table.rows(part), text, False, False)
    for years, ages, what in ((1, 0, "year"), (0, 1, "age")):
        same = np.abs(logs - shifted(logs, years, ages))
        axis = 2 if years else 1
        equal = (same == 0) & _matters(steps, table.values)
        copies = (equal.sum(axis=axis) >= 4) & ~(same > 0).any(axis=axis)
        for part, at in np.argwhere(copies & varied[:, None]):
            rows = table.rows(part, at) if years else table.rows(part, slice(None), at)
            yield table.case(rows, f"repeats the {what} before.", bool(years), bool(ages))
