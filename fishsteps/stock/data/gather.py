"""Gather a stock's catches, effort, indices and biology for the integrated fit."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch import periods
from fishsteps.catch.fleets import FleetCatches
from fishsteps.inputs import limits
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem, counted, refuse
from fishsteps.numerics.groups import first_of, group_of, group_sum
from fishsteps.stock.data.biology import biology_on_grid
from fishsteps.stock.data.fleets import fleets_on_grid, on_grid
from fishsteps.stock.data.gaps import by_age
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.indices import indices_on_grid, timed
from fishsteps.stock.data.oldest_age import pooled_biology, settled, with_plus_group
from fishsteps.stock.data.series import Biology, Index, StockData
from fishsteps.stock.lengths.data import LengthData
from fishsteps.stock.lengths.sizes import Sizes

FEWEST_YEARS, FEWEST_AGES = 3, 3


def stock_data(
    catches: FleetCatches,
    effort: pd.DataFrame | None = None,
    indices: pd.DataFrame | None = None,
    biology: Sequence[pd.DataFrame] = (),
    fixed_M: float | dict[int, float] | None = None,
    measures: Mapping[str, str | None] | None = None,
    lengths: LengthData | None = None,
) -> tuple[StockData, list[Notice]]:
    """Everything on one grid, and a notice for whatever was left out or filled in.

    The first frame of `biology` is the user's own, and later ones fill its gaps. `measures` says
    what each index without ages follows, where the user has said it. With `lengths`, the catch at
    age is only where the fit starts, and keeps its rare old ages.
    """
    rows, strata = None, catches.strata
    if indices is not None and len(indices):
        rows = timed(indices, strata.interval, strata.birthday)
    seen = 0 if rows is None else np.nanmax(rows.age[rows.index > 0], initial=0)
    catches, notices = with_plus_group(catches, seen) if lengths is None else settled(catches)
    grid = _grid(catches, rows)
    _refuse_too_large(grid, len(catches.fleets), 0 if rows is None else len(set(rows.series)))
    fleets, said = fleets_on_grid(grid, catches, effort)
    notices += said
    found: list[Index] = []
    if rows is not None:
        rows = _named_apart(rows, catches.fleets, grid)
        found, said = indices_on_grid(grid, rows, measures or {})
        notices += said
    pooled = [pooled_biology(table, catches) for table in biology]
    notices += [notice for _, said in pooled for notice in said]
    caught = np.sum([np.nansum(fleet.catch, axis=0) for fleet in fleets], axis=0) > 0
    weights = _sampled_weight(grid, catches)
    grown = {} if lengths is None else Sizes(grid, lengths).at_start()
    life, said = biology_on_grid(
        grid, [table for table, _ in pooled], weights, fixed_M, caught, grown
    )
    _require_weights(found, life)
    data = StockData(grid, fleets, found, life, int(catches.ages[0]), lengths=lengths)
    return data, notices + said


def _grid(catches: FleetCatches, indices: np.recarray | None) -> Grid:
    """The years and ages of the catch. An index may add the next year, and younger ages."""
    strata = catches.strata
    years = periods.age_zero_cohort(strata.number, strata.interval, strata.birthday)
    first, last, youngest = int(years.min()), int(years.max()), int(catches.ages[0])
    fished = np.unique(years[np.nansum(catches.catch, axis=(0, 2)) > 0])
    if len(fished) < FEWEST_YEARS or np.count_nonzero(by_age(catches)) < FEWEST_AGES:
        raise CannotEstimate(
            "no_fit",
            f"The integrated fit needs a catch of at least {FEWEST_YEARS} years and "
            f"{FEWEST_AGES} ages.",
            "Add years or ages, or set `fit.method: gls`.",
        )
    joined = False
    if indices is not None:
        last += int((indices.year == last + 1).any())
        seen = (indices.year >= first) & (indices.year <= last) & (indices.index > 0)
        youngest = int(np.nanmin(indices.age[seen], initial=youngest))
        joined = len(strata.zones) > 1 and bool(pd.isna(indices.zone).any())
    return Grid(
        strata.interval,
        strata.birthday,
        list(strata.zones),
        np.arange(first, last + 1),
        list(catches.sexes),
        np.arange(youngest, catches.ages[-1] + 1),
        catches.plus_group is not None and catches.ages[-1] >= catches.plus_group,
        joined,
    )


def _refuse_too_large(grid: Grid, fleets: int, indices: int) -> None:
    blocks, _, units, ages = grid.folded
    smaller = "Join similar fleets, or set a lower `cohorts.plus_group`."
    refuse(
        Problem(f"The integrated fit takes at most {most:,} {what}, but has {count:,}.", remedy)
        for what, count, most, remedy in (
            ("fleets", fleets, limits.MOST_FLEETS, "Join similar fleets."),
            ("indices", indices, limits.MOST_INDICES, "Join similar ones, or check `series`."),
            ("ages", ages, limits.MOST_AGES, "Set `cohorts.plus_group`, or check the ages."),
            ("years", len(grid.years), limits.MOST_YEARS, "Check the years for typing errors."),
        )
        if count > most
    )
    # Each fleet has an F, and each index a q, at every age.
    if blocks * ((1 + fleets + indices / 2) * units * ages) ** 2 > limits.MOST_COVARIANCES:
        message = (
            f"A fit of {counted(len(grid.years), 'year')}, {counted(ages, 'age')}, "
            f"{counted(fleets, 'fleet')} and {counted(indices, 'index', 'indices')} needs too "
            "much memory."
        )
        raise InputError(Problem(message, smaller))


def _named_apart(rows: np.recarray, fleets: tuple[str, ...], grid: Grid) -> np.recarray:
    """Give each series a name that no fleet has. Without zones in the catch, each zone of an
    index is a series of its own."""
    rows = rows.copy()
    for name in set(fleets):
        rows.series[rows.series == name] = f"{name} (index)"
    if grid.zones == ["all"]:
        split = (
            group_sum(group_of(rows.series), first_of(rows.series, rows.zone) & pd.notna(rows.zone))
            > 1
        )
        rows.series[split] += ", " + np.where(pd.isna(rows.zone), "all", rows.zone)[split]
    return rows


def _sampled_weight(grid: Grid, catches: FleetCatches) -> Floats:
    """The mean weight in the catch of all fleets and zones [year, step, sex, age]."""
    numbers = np.nan_to_num(catches.catch) * (catches.mean_weight > 0)
    both = (np.nansum(numbers * catches.mean_weight, axis=0), numbers.sum(axis=0))
    weight, fish = (on_grid(grid, catches.catches[0], each, 0.0).sum(axis=0) for each in both)
    return weight / np.where(fish > 0, fish, np.nan)


def _require_weights(indices: list[Index], biology: Biology) -> None:
    for index in indices:
        lacks_maturity = index.measures == "ssb" and biology.maturity is None
        if not index.measures.endswith("numbers") and (
            biology.stock_weight is None or lacks_maturity
        ):
            column = "maturity" if lacks_maturity else "stock_weight"
            raise InputError(
                Problem(
                    f"Index {index.name} has no ages, so it is an index of biomass, but the "
                    f"fish have no {column.replace('_', ' ')} at age.",
                    f"Add the input `biology` with `{column}`, or give the index an `age` column. "
                    f"If it counts fish, set `model.series.{index.name}.measures: numbers`.",
                )
            )
