"""What keeps the ages apart where their lengths or their readings do not."""

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.unknowns import Dual, Layout, Slot, Term, linear
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import StockData
from fishsteps.stock.model.errors import Components
from fishsteps.stock.model.population import Population
from fishsteps.stock.model.process import STOCK

# The SDs of log selectivity about that of the first flat age: of a younger or older age, and of
# the other sex in a survey that pools the sexes.
AGES_SD, SEXES_SD = 2.0, 0.1


def selectivity(
    grid: Grid, series: str, log_rate: Term, caught: Flags, flat: int, sexes_sd: float = AGES_SD
) -> Group:
    """Keep the selectivity of a scarce age above zero. `caught` is [step, sex, age]."""
    base, first = flat - int(grid.ages[0]), np.array([0])
    sexes = caught.shape[1]
    shape = (1, len(caught), grid.folded[2], len(grid.ages))
    used = caught & caught[:, :1, base, None] & (grid.ages != flat)
    # Several time steps of one season share a value, and must not each add to the prior.
    variance = np.full(caught.shape, AGES_SD**2 * max(len(caught) / 4, 1))
    used[:, 1:, base], variance[:, 1:, base] = (
        caught[:, 1:, base] & caught[:, :1, base],
        sexes_sd**2,
    )

    def predict(population: Population) -> Dual:
        rate = log_rate(population.point)
        first_block = type(rate)(
            rate.value[:1], tuple((slot, _first(each)) for slot, each in rate.slopes)
        )
        logs = first_block.dual(population.point, shape)[:, :, :sexes]
        return (logs - logs[:, :, :1, base, None]).reshape(1, -1, 1)

    return Group(
        series, "prior", first, used.reshape(1, -1, 1), predict, known=variance.reshape(1, -1, 1)
    )


def _first(slope: Floats) -> Floats:
    return slope[:1] if slope.ndim == 5 else slope


def first_cohorts(data: StockData, layout: Layout, numbers: Slot) -> Group:
    """The first year's older cohorts scatter about a catch curve of any level and slope."""
    grid, catch = data.grid, data.catch_by_age
    sexes, blocks = len(grid.sexes), grid.first_blocks
    if data.lengths is None:
        first = int(grid.ages[min(int(catch.argmax()), len(catch) - 3)])
        Z = float(-np.log(np.clip(catch[-1] / max(catch[-2:].sum(), 1e-12), 0.05, 0.95)))
    else:
        series = data.lengths.series.values()
        first = max(min(own.flat for own in series) - 1, int(grid.ages[0]))
        Z = float(np.exp(np.mean([own.shapes.decline for own in series])))
    older = np.flatnonzero(grid.ages >= first)
    curve = -Z * older - np.log(-np.expm1(-Z)) * (older == older[-1]) * grid.plus_group
    slope = layout.parameters("slope of the first year's cohorts", np.zeros(sexes), 0.5)
    trend = linear(slope, np.eye(sexes)[:, None] * older[:, None])
    # Differences from the mean over the ages leave the level free.
    contrasts = np.linalg.svd(np.ones((1, len(older))))[2][1:]

    def predict(population: Population) -> Dual:
        point = population.point
        logs = population.log_N[blocks, 0][:, :, older].reshape(len(blocks), grid.inner, sexes, -1)
        logs = logs + trend(point).dual(point, (sexes, len(older)))
        turned = Dual((logs.value - curve) @ contrasts.T, contrasts @ logs.slope)
        return turned.reshape(len(blocks), grid.inner, -1)

    rows = np.eye(len(contrasts))
    components: Components = {
        Variance(STOCK, "first year's cohorts", 0.5**2, 4.0): np.tile(rows, (sexes, sexes))
    }
    if sexes > 1:
        components[Variance(STOCK, "first year's cohorts, between the sexes", 0.1**2, 4.0)] = (
            np.eye(sexes * len(rows))
        )
    used = np.ones((len(blocks), grid.inner, sexes * len(rows)), dtype=bool)
    return Group(STOCK, "process", blocks, used, predict, components)
