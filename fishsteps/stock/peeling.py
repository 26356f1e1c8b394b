"""A stock's data as they stood some years ago."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from fishsteps.fits.state_space import known_until
from fishsteps.messages import CannotEstimate
from fishsteps.stock.data.series import Biology, Fleet, Index, StockData

# The years that a peel must leave (Carvalho et al. 2021).
FEWEST_YEARS = 5


def last_years(data: StockData, back: int) -> dict[str, int]:
    """The last year of each fleet and index that was in hand `back` years ago."""
    years = data.grid.years
    if data.catch_years.sum() - back < FEWEST_YEARS:
        raise CannotEstimate("peel_failed", f"Fewer than {FEWEST_YEARS} years would be left.")
    last_catch = int(years[data.catch_years][-1])
    ends = dict.fromkeys(data.series, last_catch)
    for index in data.indices:
        seen = index.year[~np.isnan(index.values).all(axis=1)]
        ends[index.name] = int(years[seen.max(initial=0)])
    return known_until(ends, last_catch, back)


def peeled(data: StockData, back: int) -> StockData:
    """The data without what has come in during the last `back` years."""
    if not back:
        return data
    last, years = last_years(data, back), data.grid.years
    indices = [
        _shorter_index(index, kept)
        for index in data.indices
        if (kept := years[index.year] <= last[index.name]).any()
    ]
    caught = int(last[data.fleets[0].name] - years[0]) + 1
    count = max([caught, *(int(index.year.max()) + 1 for index in indices)])
    fleets = [_shorter_fleet(fleet, caught, count) for fleet in data.fleets]
    return replace(
        data,
        grid=replace(data.grid, years=years[:count]),
        fleets=[fleet for fleet in fleets if fleet.fished.any()],
        indices=indices,
        biology=_shorter_biology(data.biology, count, carried=count > caught),
    )


def _shorter_index(index: Index, kept: np.ndarray) -> Index:
    by_occasion = {
        each.name: value[kept]
        for each in fields(index)
        if each.name != "covers" and isinstance(value := getattr(index, each.name), np.ndarray)
    }
    return replace(index, **by_occasion)


def _shorter_fleet(fleet: Fleet, caught: int, count: int) -> Fleet:
    """The first `count` years, of which only the first `caught` have a known catch."""
    by_year: dict[str, Any] = {
        each.name: value.take(range(count), axis=2 if each.name == "shared" else 1)
        for each in fields(fleet)
        if isinstance(value := getattr(fleet, each.name), np.ndarray)
    }
    short = replace(fleet, **by_year)
    if count > caught:
        short.catch[:, caught:], short.borrowed[:, caught:] = np.nan, False
        short.fished[:, caught:] = fleet.fished[:, -1:]
        if short.effort is not None and fleet.effort is not None:
            short.effort[:, caught:][np.isnan(fleet.effort[:, -1:])] = np.nan
    then, now = ((each.catch > 0).any(axis=(0, 1, 2, 3)) for each in (short, fleet))
    return replace(short, fished=short.fished & (then | ~now) & then.any())


def _shorter_biology(biology: Biology, count: int, carried: bool) -> Biology:
    """What is `carried` into the year after the last catch today was carried then too."""
    cut = {}
    for each in fields(biology):
        if isinstance(values := getattr(biology, each.name), np.ndarray):
            cut[each.name] = values[:count].copy()
            if carried and np.array_equal(values[-1], values[-2]):
                cut[each.name][-1] = values[count - 2]
    return replace(biology, **cut)
