"""The years and ages of each series that the config chooses to fit."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.inputs.config.structure import CHOICES, Series
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem, counted, percent
from fishsteps.stock.data.gather import FEWEST_AGES, FEWEST_YEARS
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Biology, Fleet, Index, StockData
from fishsteps.stock.model.catchability import within
from fishsteps.stock.model.indices import measuring


def chosen(data: StockData, series: dict[str, Series]) -> tuple[StockData, list[Notice]]:
    """The data that these settings keep, with a note of what they leave out."""
    if all(getattr(own, key) is None for own in series.values() for key in CHOICES):
        return data, []
    grid, notices, indices = data.grid, [], []
    for fleet in data.fleets:
        if (plus := series.get(fleet.name, Series()).plus_group) is not None:
            grid = replace(grid, plus_group=plus)
    fleets = [_fleet(grid, each, series.get(each.name, Series())) for each in data.fleets]
    for before, after in zip(data.fleets, fleets, strict=True):
        notices += _left_out(f"the catch of {before.name}", before.catch, after.catch)
    for index in data.indices:
        kept, said = _index(grid, index, series.get(index.name, Series()))
        indices += [kept] if kept else []
        notices += said
    gone = [each.name for each in data.indices if each.name not in [i.name for i in indices]]
    result = replace(data, grid=grid, fleets=fleets, indices=indices, absent=(*data.absent, *gone))
    fished = sum(np.nansum(fleet.catch, axis=(0, 2, 3)) for fleet in fleets) > np.zeros(1)
    if fished.any(axis=1).sum() < FEWEST_YEARS or fished.any(axis=0).sum() < FEWEST_AGES:
        raise CannotEstimate(
            "no_fit",
            f"The chosen years and ages leave a catch of fewer than {FEWEST_YEARS} years or "
            f"{FEWEST_AGES} ages, which the integrated fit needs.",
            "Choose more with `years` and `model.series`.",
        )
    return (_trimmed(result) if notices and not data.lengths else result), notices


def _wanted(years: Integers, own: Series) -> Flags:
    wanted = ~np.isin(years, years if own.exclude == "all" else own.exclude or ())
    return wanted & (within(years, own.years) | (own.years is None))


def _left_out(name: str, before: Floats, after: Floats) -> list[Notice]:
    had, kept = (int(np.sum(~np.isnan(each))) for each in (before, after))
    message = (
        f"The chosen years and ages leave out {counted(had - kept, 'value')} of {name}, "
        f"{percent((had - kept) / max(had, 1))} of them."
    )
    return [Notice("data_chosen", message, level="note")] if kept < had else []


def _fleet(grid: Grid, fleet: Fleet, own: Series) -> Fleet:
    """Other years and older ages were fished, by an unknown amount. Younger ages were not."""
    first, last = own.ages or grid.ages[[0, -1]]
    wanted = _wanted(grid.years, own)[:, None]
    # Of borrowed ages only the total is used, and that needs them all.
    fitted = (grid.ages >= first) & ((grid.ages <= last) | fleet.borrowed[..., None, None])
    catch = np.where(wanted[..., None, None] & fitted, fleet.catch, np.nan)
    if not (catch > 0).any():
        raise InputError(
            Problem(
                f"The chosen years and ages leave nothing of the catch of {fleet.name}.",
                "Choose more. To drop a fleet with its removals, use `where` on its input.",
            )
        )
    fished = fleet.fished & (grid.ages >= first)
    return replace(fleet, catch=catch, fished=fished, borrowed=fleet.borrowed & wanted)


def _index(grid: Grid, index: Index, own: Series) -> tuple[Index | None, list[Notice]]:
    kept = _occasions(index, _wanted(grid.years[index.year], own))
    if index.measures == "numbers":
        kept = _at_ages(grid, kept, own)
    else:
        covers = index.covers & (within(grid.ages, own.ages) | (own.ages is None))
        kept = replace(measuring(kept, own), covers=covers)
    kept = _occasions(kept, (kept.values > 0).any(axis=1) | (kept.values.shape[1] <= 2))
    kept = _occasions(kept, np.isfinite(kept.values).sum(axis=1) > 0)
    if len(set(kept.year)) >= FEWEST_YEARS and kept.covers.any():
        return kept, _left_out(f"the index {index.name}", index.values, kept.values)
    if own.exclude == "all":
        return None, [Notice("data_chosen", f"The index {index.name} is left out.", level="note")]
    message = (
        f"Index {index.name} has fewer than {FEWEST_YEARS} of the chosen years, so it is not in "
        "the fit."
    )
    return None, [Notice("series_left_out", message, "Choose more of its years and ages.")]


def _occasions(index: Index, kept: Flags) -> Index:
    names = ("values", "zone", "year", "start", "end", "variance", "stated")
    return _changed(index, names, lambda values: values[kept])


def _at_ages(grid: Grid, index: Index, own: Series) -> Index:
    """The rows of the chosen ages. A plus group below the last row takes in those above it."""
    age = grid.ages[index.covers.any(axis=1).argmax(axis=1)]
    kept = within(age, own.ages) | (own.ages is None)
    last = kept & (age == age[kept].max(initial=0))
    covers = index.covers.copy()
    if own.plus_group:
        sexes = covers.sum(axis=2) > 0
        covers[last] |= sexes[last][:, :, None] & (grid.ages > age[last][:, None, None])
        for row in np.flatnonzero(last).tolist():
            index = _added(index, row, (age >= age[row]) & (sexes == sexes[row]).all(axis=1))
    elif own.plus_group is False:
        covers[last] &= grid.ages == age[last][:, None, None]
        # The stock has no such single age to compare with.
        kept &= ~(last & (age == grid.ages[-1]) & grid.plus_group)
    index = _changed(index, ("values", "variance", "stated"), lambda values: values[:, kept])
    return replace(index, covers=covers[kept])


def _added(index: Index, row: int, rows: Flags) -> Index:
    """With the sum of some rows in the place of one."""
    if rows.sum() == 1:
        return index
    parts = index.values[:, rows]
    total, here = parts.sum(axis=1, keepdims=True), np.arange(len(rows)) == row
    shares = parts / np.where(total > 0, total, np.inf)

    def of_sum(variance: Floats) -> Floats:
        cv2 = np.where(shares > 0, np.expm1(variance[:, rows]) * shares**2, 0)
        return np.where(here & (total > 0), np.log1p(cv2.sum(axis=1, keepdims=True)), variance)

    index = _changed(index, ("variance", "stated"), of_sum)
    return replace(index, values=np.where(here, total, index.values))


def _changed(record: Any, names: tuple[str, ...], how: Any) -> Any:
    """A copy with `how` applied to each of these fields that is there."""
    found = {name: getattr(record, name) for name in names}
    return replace(record, **{name: how(each) for name, each in found.items() if each is not None})


def _trimmed(data: StockData) -> StockData:
    """Without the first and last years, and the youngest ages, that no series has any longer."""
    grid, seen = data.grid, data.catch_years.copy()
    caught = np.any([~np.isnan(fleet.catch) for fleet in data.fleets], axis=(0, 1, 2, 3, 4))
    youngest = recruits = int(caught.argmax())
    for index in data.indices:
        seen[index.year] = True
        if index.measures == "numbers":
            youngest = min(youngest, int(index.covers.any(axis=(0, 1)).argmax()))
    first, last = np.flatnonzero(seen)[[0, -1]]
    years, ages = slice(first, last + 1), slice(youngest if data.misreading is None else 0, None)
    cells = np.arange(np.prod(grid.shape[3:])).reshape(grid.shape[3:])[:, ages].ravel()
    fleets = []
    for fleet in data.fleets:
        fleet = _changed(fleet, ("catch", "fished", "shared"), lambda x: x[..., years, :, :, ages])
        fleet = _changed(fleet, ("borrowed", "total_variance", "effort"), lambda x: x[:, years])
        fleets.append(
            _changed(
                fleet, ("sampling", "common"), lambda x: x[:, years][..., cells[:, None], cells]
            )
        )
    names = tuple(each.name for each in fields(Biology))
    return replace(
        data,
        grid=replace(grid, years=grid.years[years], ages=grid.ages[ages]),
        fleets=fleets,
        indices=[replace(i, year=i.year - first, covers=i.covers[..., ages]) for i in data.indices],
        biology=_changed(data.biology, names, lambda x: x[years, ..., ages]),
        recruit_age=max(data.recruit_age, int(grid.ages[recruits])),
    )
