"""The residuals of the stock itself: survival, recruitment, and states that wander."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fishsteps.arrays import Floats, Integers
from fishsteps.engine.groups import Components, Correlated, Group, Variance
from fishsteps.engine.unknowns import VAGUE, Dual, Layout, Slot, Term, Terms, linear, one_hot
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.model.errors import by_group
from fishsteps.stock.model.population import Population
from fishsteps.stock.model.structure import Structure, group_of

STOCK = "stock"
# The one loose opinion on the stock's scale, so that a fit which cannot tell it still ends.
SCALE_SD = 4.0
# The data hardly tell this from a survey's year effects, and even a little of it widens the
# confidence interval of M by a quarter. So it stays small unless they ask for it.
SHARED_SURVIVAL = Variance(STOCK, "survival, all ages", 0.02**2, shrinkage=1.0)
Predict = Callable[[Population, Integers], Dual]


def own_values(slot: Slot, population: Population, blocks: np.ndarray, *shape: int) -> Dual:
    """A slot's unknowns as a prediction [block, occasion, row]."""
    point = population.point
    values = point[slot][blocks] if slot.is_state else point[slot][None]
    return Terms(values, ((slot, np.eye(slot.size)),)).dual(point, values.shape).reshape(-1, *shape)


def first_year(grid: Grid, sd: float, axes: int = 1) -> Floats:
    """The SD of a prior on the states of the first year only."""
    return np.where(grid.block_years == grid.years[0], sd, np.inf).reshape(-1, *[1] * axes)


def _onward(grid: Grid, series: str, following: Integers, predict: Predict) -> Group:
    """Some states of each next year, less what `predict` gives for them [block, occasion, row]."""
    blocks = np.flatnonzero(grid.block_years < grid.years[-1])
    used = np.ones((len(blocks), *following.shape), dtype=bool)
    return Group(
        series, "process", blocks, used, lambda stock: predict(stock, blocks), following=following
    )


def random_walk(
    grid: Grid,
    series: str,
    slot: Slot,
    components: Components,
    correlated: Correlated | None = None,
) -> Group:
    """The change in some states from one year to the next, zone by zone."""
    rows = len(correlated.base if correlated else next(iter(components.values())))
    following = np.arange(slot.place.start, slot.place.stop).reshape(-1, rows)
    group = _onward(
        grid, series, following, lambda stock, now: own_values(slot, stock, now, *following.shape)
    )
    return replace(group, components=components, correlated=correlated)


def _by_age(grid: Grid, structure: Structure) -> Components:
    """The variances of log numbers, with flags for their ages. The recruits may have none."""
    groups, ages = structure.survival.variance_groups, grid.ages
    seen = (ages > ages[0]) | (group_of(ages[0], groups or ()) is not None)
    return by_group(Variance(STOCK, "survival, by age", 0.1**2), ages, seen, groups)


def survival(grid: Grid, numbers: Slot, structure: Structure) -> Group:
    """Log numbers, less those of the same fish a year earlier, less Z."""
    states = np.arange(numbers.place.start, numbers.place.stop).reshape(-1, len(grid.ages))
    by_age = {each: rows[1:] for each, rows in _by_age(grid, structure).items() if rows[1:].any()}
    components = {each: np.diag(rows) for each, rows in by_age.items()}
    if structure.survival.correlation != "none":
        components[SHARED_SURVIVAL] = np.ones((len(grid.ages) - 1,) * 2)
    group = _onward(grid, STOCK, states[:, 1:], lambda stock, now: stock.log_survivors()[now])
    return replace(group, components=components)


def recruitment(
    grid: Grid, layout: Layout, numbers: Slot, start: Floats, structure: Structure
) -> list[Group]:
    """Log recruits scatter about a level, or follow those before them. `start` is [block, unit]."""
    blocks, sexes, form = np.arange(len(start)), len(grid.sexes), structure.recruitment.form
    shape = (grid.inner, sexes)

    def components(name: str, sd: float, variance: Variance | None = None) -> Components:
        both = {variance or Variance(STOCK, name, sd**2): np.ones((sexes, sexes))}
        apart = {Variance(STOCK, f"{name}, between the sexes", (sd / 5) ** 2): np.eye(sexes)}
        return both | apart if sexes > 1 else both

    def recruits(population: Population) -> Dual:
        return population.log_N[:, 0, :, 0].reshape(-1, *shape)

    shared = None
    if structure.survival.variance_groups:
        found = _by_age(grid, structure).items()
        shared = next((each for each, rows in found if rows[0] and rows[1:].any()), None)
    if form == "random_walk":
        states = np.arange(numbers.place.start, numbers.place.stop, len(grid.ages)).reshape(shape)
        walk = _onward(grid, STOCK, states, lambda stock, now: recruits(stock)[now])
        return [replace(walk, components=components("yearly change in recruits", 0.5, shared))]
    if form == "mean":
        level, groups = _means(grid, layout, start, structure.recruitment.breaks), []
    else:
        slot = layout.states("level of recruitment", start, first_year(grid, SCALE_SD))
        level = linear(slot, np.eye(slot.size)[None])
        change = components("change in the level of recruitment", 0.15)
        groups = [random_walk(grid, STOCK, slot, change)]

    def deviation(population: Population) -> Dual:
        point = population.point
        return recruits(population) - level(point).dual(point, start.shape).reshape(-1, *shape)

    used = np.ones((len(blocks), *shape), dtype=bool)
    scatter = components("recruitment", 0.5, shared)
    return [Group(STOCK, "process", blocks, used, deviation, scatter), *groups]


def _means(grid: Grid, layout: Layout, start: Floats, breaks: tuple[int, ...]) -> Term:
    """The mean log recruits [block, unit] of each period, zone and sex."""
    period = np.searchsorted(sorted(breaks), grid.block_years)
    chain = np.arange(len(start)) // len(grid.years)
    codes = (chain * (len(breaks) + 1) + period)[:, None] * start.shape[1] + range(start.shape[1])
    design = one_hot(np.unique(codes, return_inverse=True)[1].reshape(codes.shape))
    years = [grid.block_years[each] for each in design.sum(axis=1).T > 0]
    names = [f"the mean of the recruits from {each[0]} to {each[-1]}" for each in years]
    means = np.tensordot(start, design, 2) / design.sum(axis=(0, 1))
    return linear(layout.parameters("mean recruits", means, SCALE_SD, names=names), design)


def numbers_slot(grid: Grid, layout: Layout, start: Floats) -> Slot:
    """Log numbers at the start of each year, from [block, unit, age]."""
    return layout.states("numbers", start, first_year(grid, VAGUE, 2))
