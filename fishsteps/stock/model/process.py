"""The residuals of the stock itself: survival, recruitment, and states that wander."""

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.unknowns import VAGUE, Dual, Layout, Slot, Terms
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.model.population import Population

STOCK = "stock"
# The one loose opinion on the stock's scale, so that a fit which cannot tell it still ends.
SCALE_SD = 4.0
# The data hardly tell this from a survey's year effects, and even a little of it widens the
# confidence interval of M by a quarter. So it stays small unless they ask for it.
SHARED_SURVIVAL = Variance(STOCK, "survival, all ages", 0.02**2, shrinkage=1.0)


def own_values(slot: Slot, population: Population, blocks: np.ndarray, *shape: int) -> Dual:
    """A slot's unknowns as a prediction [block, occasion, row]."""
    point = population.point
    values = point[slot][blocks] if slot.is_state else point[slot][None]
    return Terms(values, ((slot, np.eye(slot.size)),)).dual(point, values.shape).reshape(-1, *shape)


def first_year(grid: Grid, sd: float, axes: int = 1) -> Floats:
    """The SD of a prior on the states of the first year only."""
    return np.where(grid.block_years == grid.years[0], sd, np.inf).reshape(-1, *[1] * axes)


def random_walk(grid: Grid, series: str, slot: Slot, components: dict[Variance, Floats]) -> Group:
    """The change in some states from one year to the next, zone by zone."""
    blocks = np.flatnonzero(grid.block_years < grid.years[-1])
    rows = len(next(iter(components.values())))
    following = np.arange(slot.place.start, slot.place.stop).reshape(-1, rows)
    return Group(
        series,
        "process",
        blocks,
        np.ones((len(blocks), *following.shape), dtype=bool),
        lambda population: own_values(slot, population, blocks, *following.shape),
        components,
        following=following,
    )


def survival(grid: Grid, numbers: Slot) -> Group:
    """Log numbers, less those of the same fish a year earlier, less Z."""
    blocks = np.flatnonzero(grid.block_years < grid.years[-1])
    states = np.arange(numbers.place.start, numbers.place.stop).reshape(-1, len(grid.ages))
    following, ages = states[:, 1:], len(grid.ages) - 1
    return Group(
        STOCK,
        "process",
        blocks,
        np.ones((len(blocks), *following.shape), dtype=bool),
        lambda population: population.log_survivors()[blocks],
        {
            Variance(STOCK, "survival, by age", 0.1**2): np.eye(ages),
            SHARED_SURVIVAL: np.ones((ages, ages)),
        },
        following=following,
    )


def recruitment(grid: Grid, layout: Layout, numbers: Slot, start: Floats) -> list[Group]:
    """Log recruits scatter about a level, and the level wanders. `start` is [block, unit]."""
    blocks, sexes = np.arange(len(start)), len(grid.sexes)
    level = layout.states("level of recruitment", start, first_year(grid, SCALE_SD))
    shape = (grid.inner, sexes)

    def components(name: str, sd: float) -> dict[Variance, Floats]:
        both = {Variance(STOCK, name, sd**2): np.ones((sexes, sexes))}
        apart = {Variance(STOCK, f"{name}, between the sexes", (sd / 5) ** 2): np.eye(sexes)}
        return both | apart if sexes > 1 else both

    def deviation(population: Population) -> Dual:
        recruits = population.log_N[:, 0, :, 0].reshape(-1, *shape)
        return recruits - own_values(level, population, blocks, *shape)

    used = np.ones((len(blocks), *shape), dtype=bool)
    return [
        Group(STOCK, "process", blocks, used, deviation, components("recruitment", 0.5)),
        random_walk(grid, STOCK, level, components("change in the level of recruitment", 0.15)),
    ]


def numbers_slot(grid: Grid, layout: Layout, start: Floats) -> Slot:
    """Log numbers at the start of each year, from [block, unit, age]."""
    return layout.states("numbers", start, first_year(grid, VAGUE, 2))
