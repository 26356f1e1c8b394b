"""Weights, maturity, M and the time of spawning in every cell, with each gap that was filled."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.catch import periods
from fishsteps.catch.rows import rows_where
from fishsteps.inputs import limits
from fishsteps.inputs.fields import BIOLOGY_WORDS
from fishsteps.messages import InputError, Notice, Problem, counted, refuse
from fishsteps.numerics.groups import first_of, from_nearest, group_of, records, tabulate, year_of
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Biology
from fishsteps.stock.lengths.sizes import fill_from_growth

# A gap takes the nearest time step of its year, then year, then age, then the other sex.
NEAREST = (1, 0, 3, 2)
MEASURED = ("stock_weight", "catch_weight", "maturity")
# The fit does not use these, and they have no value where nothing is landed or discarded.
OF_DISCARDS = ("landed_fraction", "landings_weight", "discard_weight")
SEXES_DIFFER = 0.05


def biology_as_given(
    grid: Grid, tables: Sequence[pd.DataFrame], caught: Flags
) -> tuple[dict[str, Floats], list[Notice]]:
    """What the tables say of each cell, with NaN for the gaps. Earlier tables come first."""
    found = {name: np.full(grid.shape[1:], np.nan) for name in BIOLOGY_WORDS}
    return found, [each for rows in tables for each in _fill_from(grid, rows, found, caught)]


def biology_on_grid(
    grid: Grid,
    tables: Sequence[pd.DataFrame],
    sampled_weight: Floats,
    fixed_M: float | dict[int, float] | None,
    caught: Flags,
    grown: dict[str, Floats] | None = None,
) -> tuple[Biology, list[Notice]]:
    """The first of `tables` is the user's own; later ones, and `sampled_weight`, fill its gaps.

    `caught` marks the cells with a catch. Gaps in years and ages without any matter less.
    """
    found, notices = biology_as_given(grid, tables, caught)
    np.copyto(found["catch_weight"], sampled_weight, where=np.isnan(found["catch_weight"]))
    notices += fill_from_growth(found, grown or {})
    if isinstance(fixed_M, dict):
        found["M"] = _with_fixed_ages(grid, found["M"], fixed_M)
    elif fixed_M is not None:
        found["M"][:] = fixed_M
    needed = np.any(caught, axis=(1, 2, 3))[:, None] & caught.any(axis=(0, 1, 2))
    for name, other in (("stock_weight", "catch_weight"), ("catch_weight", "stock_weight")):
        if np.isnan(found[name]).all() and not np.isnan(found[other]).all():
            found[name] = _without_blanks(name, found[other], caught)
            message = f"There is no {BIOLOGY_WORDS[name]} at age, so the "
            message += f"{BIOLOGY_WORDS[other]} is used in its place."
            remedy = f"Give `{name}` in the input `biology`."
            notices.append(Notice("biology_filled", message, remedy, level="note"))
            break
    filled: dict[str, Floats | None] = {}
    for name, values in found.items():
        filled[name] = None if np.isnan(values).all() else from_nearest(values, NEAREST)
        if filled[name] is not None:
            notices += _gaps(grid, name, values, needed)
    F, M = (filled.pop(f"{rate}_before_spawning") for rate in "FM")
    at_start = np.zeros(grid.shape[1:])
    biology = Biology(
        **filled,
        F_before_spawning=at_start if F is None else F,
        M_before_spawning=at_start if M is None else M,
    )
    if biology.maturity is not None:
        notices += _spawning_time(F, M)
    return biology, notices


def _spawning_time(F: Floats | None, M: Floats | None) -> list[Notice]:
    if F is None and M is None:
        message = "No time of spawning is given, so SSB is that at the start of the year."
        remedy = "Give `F_before_spawning` and `M_before_spawning` in the input `biology`."
        return [Notice("spawning_time_assumed", message, remedy, level="note")]
    return [
        Notice(
            "spawning_time_assumed",
            f"The share of {given} before spawning is {other.mean():.2g}, but that of {rate} is "
            "not given and is taken as 0. SSB is too high if that is wrong.",
            f"Give `{rate}_before_spawning` in the input `biology`, or p{rate.lower()}.dat in a "
            "Lowestoft set, even if it is 0.",
        )
        for rate, own, given, other in (("F", F, "M", M), ("M", M, "F", F))
        if own is None and other is not None and other.any()
    ]


def _fill_from(
    grid: Grid, table: pd.DataFrame, found: dict[str, Floats], caught: Flags
) -> list[Notice]:
    """Fill the gaps in `found` from one table, and warn of its columns that match nothing."""
    unmatched, unlike, rows = [], [], _periods(table)
    for name, values in found.items():
        if name in table and np.isnan(values).any():
            column = table[name].to_numpy(float)
            if not (known := ~np.isnan(column)).any():
                continue
            if name == "M":
                _refuse_impossible(table, column * 12 / rows.months)
            given = _cells(grid, rows[known], column[known], name)
            unmatched += [BIOLOGY_WORDS[name]] * bool(np.isnan(given).all())
            unlike += [BIOLOGY_WORDS[name]] * _sexes_differ(grid, rows[known], column[known], name)
            np.copyto(values, _without_blanks(name, given, caught), where=np.isnan(values))
    return _sexes_averaged(rows, unlike) + bool(unmatched) * [
        Notice(
            "rows_set_aside",
            f"{rows['file'][0]} gives no {' or '.join(unmatched)} for the stock's years, "
            f"{grid.years[0]} to {grid.years[-1]}, and ages, {grid.ages[0]} to {grid.ages[-1]}, "
            "so those values were not used.",
            "Check its years and ages. A row with a blank `year` serves all years.",
        )
    ]


def _refuse_impossible(table: pd.DataFrame, M: Floats) -> None:
    """The fit would overflow, or settle on an absurd stock."""
    own = "M_" * ("M_row" in table)
    refuse(
        Problem(
            f"M is {M[at]:g} a year, which no fish survives.",
            "Give a rate such as 0.2, and not a percentage. List a code under `missing`.",
            table[f"{own}file"].iloc[at],
            int(table[f"{own}row"].iloc[at]),
            "M",
        )
        for at in np.flatnonzero(M > limits.HIGHEST_M)[:1]
    )


def _sexes_differ(grid: Grid, rows: np.recarray, values: Floats, name: str) -> bool:
    """Whether a stock without sexes takes the mean of unlike values, or the value of one sex."""
    if len(grid.sexes) > 1 or (rows.sex == "U").all():
        return False
    female, male = (
        _cells(grid, rows[own], values[own], name) for own in (rows.sex == "F", rows.sex == "M")
    )
    one_sex = len(set(rows.sex)) == 1
    return one_sex or bool((np.abs(female - male) > SEXES_DIFFER * (female + male) / 2).any())


def _sexes_averaged(rows: np.recarray, names: list[str]) -> list[Notice]:
    if not names:
        return []
    both = {"F", "M"} <= set(rows.sex)
    done = "their mean, as if they were equally many" if both else "those values for all fish"
    message = (
        f"{rows.file[0]} gives the {', '.join(names)} of {'each' if both else 'one'} sex, but "
        f"the stock has no sexes. The fit uses {done}."
    )
    remedy = "Set `cohorts.by_sex: true`, or give values for both sexes together."
    return [Notice("sexes_averaged", message, remedy, level="warning" if both else "note")]


def _without_blanks(name: str, values: Floats, caught: Flags) -> Floats:
    """NaN for the zeros that can only mean "not measured", as Lowestoft files often have it."""
    if name in ("catch_weight", "landings_weight"):
        blank = caught
    elif name == "stock_weight":
        blank = caught | (values > 0).any(axis=0)
    elif name == "maturity":
        blank = ~np.any(values > 0, axis=(1, 2, 3), keepdims=True)
    else:
        return values
    return np.where(blank & (values == 0), np.nan, values)


def _with_fixed_ages(grid: Grid, M: Floats, fixed: dict[int, float]) -> Floats:
    by_age = np.array([fixed.get(int(age), np.nan) for age in grid.ages])
    if np.isnan(by_age).all():
        raise InputError(
            Problem(
                f"`model.M.fixed` has none of the stock's ages, {grid.ages[0]} to {grid.ages[-1]}.",
                "Give a rate for each of them, or one rate for all.",
            )
        )
    return np.where(np.isnan(by_age), M, by_age)


def _periods(table: pd.DataFrame) -> np.recarray:
    """The rows with their `year` (-1 for all), first `month`, and length in `months`."""
    months = np.array([periods.MONTHS.get(span, 12) for span in table["span"].tolist()])
    month = np.where(months == 12, 1, np.nan_to_num(table.get("month", 1), nan=1)).astype(int)
    year = year_of(table["date"])
    return records(
        table, "sex", "age", "plus", "file", "row", year=year, months=months, month=month
    )


def _cells(grid: Grid, rows: np.recarray, values: Floats, name: str) -> Floats:
    """[year, step, sex, age], NaN where no row says anything.

    A dated row beats one for all years, a season's beats a year's, and one sex's beats both's.
    A plus group's row serves all the ages in it.
    """
    values = values * (12 / rows.months if name == "M" else 1)
    dated = rows.year >= 0
    period = group_of(dated, rows.months, rows.month, rows.sex)
    cell = group_of(period, rows.year, rows.age)
    refuse(
        Problem(
            f"An earlier row gives another {BIOLOGY_WORDS[name]} for this year, sex and age.",
            "Keep one of the two.",
            row.file,
            row.row,
            name,
        )
        for row in rows_where(rows, ~first_of(cell) & first_of(cell, values), once_each="file")
    )
    middle = (grid.numbers + 0.5) / grid.steps
    result = np.full(grid.shape[1:], np.nan)
    # Rows for the two sexes, or for seasons of one time step, are averaged.
    sums: dict[tuple[bool, int, bool], Floats] = defaultdict(lambda: np.zeros((2, *result.shape)))
    for at in np.flatnonzero(first_of(period)):
        own, first = period == period[at], rows[at]
        of_sex = np.array([each in (first.sex, "all") or first.sex == "U" for each in grid.sexes])
        overlap = _overlap(middle % 1, 1 / grid.steps, (first.month - 1) / 12, first.months / 12)
        years = grid.years[:, None] + 0 * middle if first.months == 12 else middle // 1
        years = years if dated[at] else np.full(middle.shape, -1)
        ages = np.minimum(grid.ages, rows.age[own & rows.plus].min(initial=np.inf))
        table = tabulate(rows.year[own], rows.age[own], values[own], years, ages, mean=True)
        table = table.reshape(*middle.shape, -1)
        weight = (overlap[..., None] * ~np.isnan(table))[:, :, None] * of_sex[:, None]
        rank = dated[at], -first.months, first.sex in grid.sexes
        sums[rank] += [weight * np.nan_to_num(table)[:, :, None], weight]
    for total, weight in (sums[rank] for rank in sorted(sums)):
        np.divide(total, weight, out=result, where=weight > 1e-9)
    return result


def _overlap(middle: Floats, width: float, start: float, length: float) -> Floats:
    ends = np.minimum(middle + width / 2, start + length)
    return np.maximum(ends - np.maximum(middle - width / 2, start), 0)


def _gaps(grid: Grid, name: str, values: Floats, needed: Flags) -> list[Notice]:
    missing = np.any(np.isnan(values).all(axis=1), axis=1)
    if not (missing & (needed | (name not in OF_DISCARDS))).any():
        return []
    whole_age = (missing.all(axis=0) & needed.any(axis=0)).any()
    grave = name not in OF_DISCARDS and (whole_age or (missing & needed).sum() > 0.1 * needed.sum())
    return [
        Notice(
            "biology_filled",
            f"The {BIOLOGY_WORDS[name]} is missing{' or zero' * (name in MEASURED)} for "
            f"{counted(missing.sum(), 'cell')} of {missing.size:,} by year and age. Each takes "
            "the nearest year's, or else the nearest age's.",
            f"Give `{name}` for them in the input `biology`.",
            tuple(
                f"{year}: age {', '.join(map(str, grid.ages[ages]))}"
                for year, ages in zip(grid.years, missing, strict=True)
                if ages.any()
            ),
            "warning" if grave else "note",
        )
    ]
