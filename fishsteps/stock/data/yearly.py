"""A stock's data by year and age alone, as a Lowestoft set holds them."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.fields import BIOLOGY_WORDS
from fishsteps.inputs.lowestoft.write import Used
from fishsteps.inputs.lowestoft.write_series import BIOMASS, Series, through
from fishsteps.numerics.groups import tabulate, weighted_mean
from fishsteps.stock.data.series import Fleet, Index, StockData


def yearly(data: StockData) -> Used:
    """Zones, time steps and sexes are added up, and their biology is averaged."""
    grid = data.grid
    apart = {"zones": len(grid.zones), "time steps": grid.steps, "sexes": len(grid.sexes)}
    lost = [name for name, count in apart.items() if count > 1]
    errors = [fleet.sampling for fleet in data.fleets] + [index.variance for index in data.indices]
    lost += ["standard errors"] * any(each is not None for each in errors)
    lost += ["ageing error"] * (data.misreading is not None) + ["lengths"] * bool(data.lengths)
    return Used(
        through(grid.years[data.catch_years]),
        through(grid.ages),
        bool(grid.plus_group),
        _biology(data),
        # The catch at age of a fit to lengths is only where it starts.
        [] if data.lengths else [_fleet(data, fleet) for fleet in data.fleets],
        [series for index in data.indices for series in index_series(data, index)],
        lost,
    )


def _biology(data: StockData) -> pd.DataFrame:
    grid, life = data.grid, data.biology
    caught = np.nansum([fleet.catch for fleet in data.fleets], axis=(0, 1))
    landed = 1 if life.landed_fraction is None else life.landed_fraction
    step = np.minimum((life.M_before_spawning[:, :1] * grid.steps).astype(int), grid.steps - 1)
    spawning = np.broadcast_to(np.arange(grid.steps)[:, None, None] == step, caught.shape)
    # Maturity is a share of the weight, so that weight times maturity is still the SSB.
    weights = {
        "stock_weight": spawning,
        "maturity": spawning * (1 if life.stock_weight is None else life.stock_weight),
        "catch_weight": caught,
        "landed_fraction": caught,
        "landings_weight": caught * landed,
        "discard_weight": caught * (1 - landed),
    }

    def cells(values: Floats) -> Floats:
        return np.moveaxis(values, 0, 2).reshape(-1, len(grid.years) * len(grid.ages))

    columns = {
        name: weighted_mean(cells(values), cells(weights.get(name, np.ones(caught.shape))))
        for name in BIOLOGY_WORDS
        if (values := getattr(life, name)) is not None
    }
    date = (grid.years - 1970).astype("datetime64[Y]").repeat(len(grid.ages))
    age = np.tile(grid.ages, len(grid.years))
    return pd.DataFrame({"date": date, "span": "year", "age": age, "plus": False, **columns})


def _fleet(data: StockData, fleet: Fleet) -> Series:
    """A year is unknown if any part of it is."""
    years, ages = through(data.grid.years[data.catch_years]), through(data.grid.ages)
    kept = np.isin(data.grid.years, years)
    effort = np.full(fleet.catch.shape[:4], np.nan) if fleet.effort is None else fleet.effort
    catch = np.where(fleet.fished, fleet.catch, np.nan_to_num(fleet.catch)).sum(axis=(0, 2, 3))
    catch[:, data.grid.ages < data.recruit_age] = np.nan
    return Series(fleet.name, years, ages, catch[kept], effort[..., 0].sum(axis=(0, 2))[kept], 0, 1)


def index_series(data: StockData, index: Index) -> list[Series]:
    """A series for each zone, and for each month if the index comes more than once a year."""
    grid, found = data.grid, []
    covered = index.covers.max(axis=1)
    aged = index.measures == "numbers"
    age = grid.ages[covered.argmax(axis=1)] if aged else np.full(len(covered), BIOMASS)
    plus = aged and bool(covered.sum(axis=1).max() > 1)
    month = np.minimum((index.start + index.end) * 6, 11).astype(int) + 1
    month *= len({*zip(index.zone, index.year, strict=True)}) < len(index.year)
    for zone, when in sorted({*zip(index.zone, month, strict=True)}):
        own = (index.zone == zone) & (month == when)
        year = grid.years[index.year[own]]
        span = through(year), through(age)
        # Two occasions in one month are averaged, and the sexes of each are added up.
        values = index.values[own] / np.bincount(index.year[own])[index.year[own], None]
        values = tabulate(year.repeat(len(age)), np.tile(age, len(year)), values.ravel(), *span)
        name = index.name + f" zone {grid.zones[zone]}" * bool(zone >= 0)
        name += f" month {when}" * bool(when)
        season = index.start[own].mean(), index.end[own].mean()
        found.append(Series(name, *span, values, np.ones(len(values)), *season, plus))
    return found
