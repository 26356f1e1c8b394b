"""What keeps the ages apart where their lengths or readings do not, and where a stock starts."""

from dataclasses import replace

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
# The SD of log F in the years before the data, about that of the first year.
EARLIER_F_SD = 0.5
LEAST_Z = 0.01
# The variance of recruitment is held near its start as if by this many more cohorts.
USUAL_COHORTS = 8.0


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
        Z = float(np.exp(data.lengths.decline))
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


def usual_scatter(recruitment: Group) -> Group:
    """Overlapping lengths hide how cohorts differ. Left free, their variance would often fall
    near zero, and the years without lengths would then seem well known."""
    (main, shape), *others = recruitment.components.items()
    components = {replace(main, weight=USUAL_COHORTS): shape, **dict(others)}
    return replace(recruitment, components=components)


def first_stock(
    data: StockData, layout: Layout, numbers: Slot, recruitment: Group, unfished: bool
) -> Group:
    """The first year's cohorts scatter about an equilibrium, as recruits do about their level.

    Its F is near that of the first year, or zero if `unfished`. Where the first year's own lengths
    show how fast the numbers fall with age, that is left free.
    """
    assert data.lengths is not None
    grid, blocks = data.grid, data.grid.first_blocks
    seen = {
        zone
        for own in data.lengths.series.values()
        for zone in own.data.zone[own.data.own & (own.data.year == grid.years[0])]
    }
    if not unfished and (-1 in seen or len(seen) == len(grid.zones)):
        return first_cohorts(data, layout, numbers)
    earlier = layout.parameters("F before the first year", 0.0, EARLIER_F_SD)
    ages = len(grid.ages)
    younger, last = np.tri(ages, k=-1)[1:], grid.plus_group * (grid.ages[1:] == grid.ages[-1])

    def predict(population: Population) -> Dual:
        point, log_N = population.point, population.log_N[blocks, 0]
        F = population.yearly_F()[blocks]
        Z = population.Z[blocks].sum(1) - F
        if not unfished:
            factor = np.exp(point[earlier][0])
            Z = Z + F.times(factor)
            Z.slope[..., point.columns(earlier).start] += factor * F.value
        oldest = np.maximum(Z.value[..., -1:], LEAST_Z)
        piled = Z[:, :, -1:].through(np.log(-np.expm1(-oldest)), 1 / np.expm1(oldest))
        level = log_N[:, :, :1]
        # Recruits that follow a random walk have no other level.
        if recruitment.following is None:
            level = level - recruitment.predict(population)[blocks].reshape(len(blocks), -1, 1)
        died = Dual(Z.value @ younger.T, younger @ Z.slope) + piled.times(last)
        return (log_N[:, :, 1:] + died - level).reshape(len(blocks), grid.inner, -1)

    components: Components = {
        name: np.asarray(np.kron(each, np.eye(ages - 1)), float)
        for name, each in recruitment.components.items()
    }
    used = np.ones((len(blocks), grid.inner, len(grid.sexes) * (ages - 1)), dtype=bool)
    return Group(STOCK, "process", blocks, used, predict, components)
