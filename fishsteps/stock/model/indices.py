"""The residuals of an index: q × selectivity × the numbers alive at its time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.design import share
from fishsteps.engine.groups import Group
from fishsteps.engine.unknowns import (
    Dual,
    Layout,
    Point,
    Term,
    Terms,
    constant,
    linear,
    one_hot,
    total,
)
from fishsteps.inputs.config.structure import Series
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Index, StockData
from fishsteps.stock.model import catchability
from fishsteps.stock.model.errors import limits, with_errors
from fishsteps.stock.model.population import Population
from fishsteps.stock.model.start import mean_log
from fishsteps.stock.model.structure import Structure, in_groups, youngest_alike


@dataclass(frozen=True)
class Occasions:
    """An index's occasions, padded to the same number in each of its `blocks`."""

    blocks: Integers
    source: Integers

    @classmethod
    def of(cls, grid: Grid, index: Index) -> "Occasions":
        """Sort the occasions into blocks."""
        block = index.year + (0 if grid.joined else np.maximum(index.zone, 0) * len(grid.years))
        return cls.in_blocks(block)

    @classmethod
    def in_blocks(cls, block: Integers) -> "Occasions":
        """From the block of each occasion."""
        blocks, position = np.unique(block, return_inverse=True)
        order, rank = position.argsort(kind="stable"), np.empty_like(position)
        rank[order] = np.arange(len(block)) - np.searchsorted(position[order], position[order])
        source = np.full((len(blocks), rank.max() + 1), -1)
        source[position, rank] = np.arange(len(block))
        return cls(blocks, source)

    @property
    def real(self) -> Flags:
        """[block, occasion]: those that are no padding."""
        return self.source >= 0

    @property
    def places(self) -> tuple[Integers, Integers]:
        """The block and the occasion in it, for each in its first order."""
        block, occasion = np.nonzero(self.real)
        order = np.argsort(self.source[block, occasion])
        return block[order], occasion[order]


def measuring(index: Index, own: Series) -> Index:
    """An index without ages, taken to measure what its settings say."""
    if own.measures is None or index.measures == "numbers":
        return index
    return replace(index, measures="total_numbers" if own.measures == "numbers" else own.measures)


def index_groups(
    data: StockData, layout: Layout, index: Index, structure: Structure, N: Floats
) -> tuple[list[Group], Term]:
    """The index's residuals and those of its drift, with its log(q × selectivity).

    `N` [block, unit, age] is a rough stock, to start from.
    """
    index = measuring(index, structure.of(index.name))
    grid, name, occasions = data.grid, index.name, Occasions.of(data.grid, index)
    blocks, source = occasions.blocks, occasions.source
    observed = np.where(occasions.real[..., None], index.values[source], np.nan)
    used, start, end = ~np.isnan(observed), index.start[source], index.end[source]
    weights = _weights(data, index, occasions)
    rough = (weights @ N[blocks].reshape(len(blocks), 1, -1, 1))[..., 0]
    own, first = structure.of(name), index.covers.any(axis=1).argmax(axis=1)
    design, row_design = _selectivity(index, structure.levels(name, grid.ages) - grid.ages[0])
    terms = [
        catchability.by_ages(
            layout,
            f"{name}: selectivity",
            np.concatenate([design] * grid.inner)[None, None],
            mean_log(share(observed, rough), row_design),
            grid.ages,
            own.q_groups or (),
            catchability.known_q(structure, name, grid.ages[first.max()]),
            np.asarray(index.covers.any(axis=(0, 1))),
        )
    ]
    powers = _powers(layout, name, own, grid.ages[first], row_design, np.where(used, rough, 0))
    times, seen = np.zeros((2, layout.blocks, source.shape[1]))
    times[blocks], seen[blocks] = grid.block_years[blocks, None] + (start + end) / 2, occasions.real
    drifting, groups = catchability.drift(
        grid, layout, name, structure.drift.get(name), times, seen > 0
    )
    log_q = total([*terms, *drifting, constant(structure.log_dome(name, grid.ages))])
    zones = _zone_levels(layout, index, occasions)

    def predict(population: Population) -> Dual:
        point = population.point
        if own.at_spawning:
            seen = population.log_N_at_spawning(data.biology)[
                blocks[:, None].repeat(len(start.T), 1)
            ]
        else:
            seen = population.log_N_during(blocks, start, end)
        rate = _in_blocks(log_q(point), blocks)
        if zones is not None:
            rate = rate + zones(point)
        if index.measures.startswith("exploitable"):
            seen = _widened(seen, point) + population.log_selectivity()[blocks]
        sums = _log_sums(seen, rate, weights, point)
        return (
            sums + powers(point, _log_sums(seen, Terms(np.zeros(1)), weights, point))
            if powers
            else sums
        )

    def labels() -> pd.DataFrame:
        occasion, row = source.repeat(len(first)), np.tile(np.arange(len(first)), source.size)
        by_sex = index.covers.max(axis=2)
        sex = np.where(by_sex.all(axis=1), -1, by_sex.argmax(axis=1))
        age = first if index.measures == "numbers" else np.full(len(first), -1)
        middle = (index.start + index.end)[occasion] / 2
        return grid.labels(index.zone[occasion], index.year[occasion], middle, sex[row], age[row])

    sampling, stated = (
        None if each is None else np.nan_to_num(each[source])[..., None] * np.eye(len(first))
        for each in (index.variance, index.stated)
    )
    group = Group(
        name,
        "index",
        blocks,
        used,
        predict,
        observed=observed,
        limit=limits(observed, used),
        labels=labels,
    )
    group = with_errors(group, structure, grid.ages[first], sampling, stated)
    if name in structure.left_out:
        group = replace(group, used=used & False)
    return [group, *groups], log_q


def _widened(values: Dual, point: Point) -> Dual:
    """With derivatives by all the unknowns, where they stopped short."""
    slope = np.zeros((*values.value.shape, point.width))
    slope[..., : values.slope.shape[-1]] = values.slope
    return Dual(values.value, slope)


def _log_sums(log_N: Dual, log_q: Terms, weights: Floats, point: Point) -> Dual:
    """The log of each row's weighted sum of q × N [block, occasion, unit, age]."""
    shape, reach = log_N.value.shape, log_N.slope.shape[-1]
    own = [np.broadcast_to(slope, (*shape, slot.size)) for slot, slope in log_q.slopes]
    cells = Dual(log_N.value + log_q.value, np.concatenate([log_N.slope, *own], axis=-1))
    sums = cells.reshape(*shape[:2], -1).log_sum(weights)
    result = _widened(Dual(sums.value, sums.slope[..., :reach]), point)
    for slot, _ in log_q.slopes:
        result.slope[..., point.columns(slot)] += sums.slope[..., reach : reach + slot.size]
        reach += slot.size
    return result


def _in_blocks(terms: Terms, blocks: Integers) -> Terms:
    def picked(values: Floats) -> Floats:
        return values if len(values) == 1 else values[blocks]

    return Terms(picked(terms.value), tuple((slot, picked(each)) for slot, each in terms.slopes))


def _powers(
    layout: Layout, name: str, own: Series, ages: Integers, q_design: Floats, rough: Floats
) -> Callable[[Point, Dual], Dual] | None:
    """What powers of abundance add to the log index, given the log abundance of each row.

    Abundance is measured from its usual value, so that q stays the catchability there. Where ages
    of one q differ in their power, or q is not the series' own, that would change the model.
    """
    groups = own.q_power or ()
    powered = in_groups(ages, groups)
    if not powered.any():
        return None
    design = one_hot(catchability.renumbered(youngest_alike(ages, groups), powered))
    power = catchability.by_ages(
        layout,
        f"{name}: q_power",
        design,
        np.ones(design.shape[1]),
        ages,
        groups,
        show=True,
    )
    alike = (q_design.T @ design).max(axis=1) == q_design.sum(axis=0)
    alike &= own.q is None and all(len(group) == 2 for group in own.q_groups or ())
    usual = q_design @ (mean_log(rough, q_design) * alike)

    def added(point: Point, log_N: Dual) -> Dual:
        less_one, off = power(point) + Terms(np.where(powered, -1.0, 0)), log_N.value - usual
        result = log_N.through(less_one.value * off, np.broadcast_to(less_one.value, off.shape))
        less_one.add_to(result, point, off)
        return result

    return added


def _selectivity(index: Index, levels: Integers) -> tuple[Floats, Floats]:
    """The design of log q for each [sex, age] of the stock, and for each row of the index.

    Fish that are always counted together share a value. Other ages take the nearest one.
    """
    covers = index.covers
    sexes, ages = covers.shape[1:]
    narrowest = np.where(covers, covers.sum(axis=(1, 2), keepdims=True), np.inf).argmin(axis=0)
    sex, age = np.divmod(covers.reshape(len(covers), -1).argmax(axis=1), ages)
    codes = (sex * ages + levels[age])[narrowest]
    for each in range(sexes):
        reached = np.flatnonzero(covers[:, each].any(axis=0))
        if len(reached):
            codes[each] = codes[
                each, reached[np.abs(np.arange(ages)[:, None] - reached).argmin(axis=1)]
            ]
    design = one_hot(catchability.renumbered(codes, covers.any(axis=0)))
    return design, design[sex, age]


def _weights(data: StockData, index: Index, occasions: Occasions) -> Floats:
    """[block, occasion, row, unit and age]: what one fish adds to each row."""
    grid, biology, source = data.grid, data.biology, occasions.source
    covers = index.covers * 1.0
    if index.measures == "numbers" and data.misreading is not None:
        covers = covers @ data.misreading
    weights = np.broadcast_to(covers, (*source.shape, *covers.shape))
    if not index.measures.endswith("numbers") and biology.stock_weight is not None:
        step = np.minimum((index.start + index.end) / 2 * grid.steps, grid.steps - 1).astype(int)
        weight = biology.stock_weight
        if index.measures == "ssb" and biology.maturity is not None:
            weight = weight * biology.maturity
        if index.measures == "exploitable_biomass" and biology.catch_weight is not None:
            weight = biology.catch_weight
        weights = weights * weight[index.year, step][source][:, :, None]
    zone = index.zone[source][..., None]
    inside = (zone < 0) | (zone == np.arange(grid.inner)) | (not grid.joined)
    return (inside[:, :, None, :, None, None] * weights[:, :, :, None]).reshape(
        *weights.shape[:3], -1
    )


def _zone_levels(layout: Layout, index: Index, occasions: Occasions) -> Term | None:
    """A factor for each zone but the first, since zones differ in area."""
    codes = np.unique(index.zone, return_inverse=True)[1]
    if not codes.any():
        return None
    slot = layout.parameters(f"{index.name}: zones", np.zeros(codes.max()))
    return linear(slot, one_hot(codes[occasions.source] - 1)[:, :, None, None])
