"""M: given, or estimated in the forms that `gls` has, with or without a prior."""

from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.groups import Group
from fishsteps.engine.unknowns import Dual, Layout, Point, Slot, Term, constant, linear
from fishsteps.mortality.forms import natural_mortality_form
from fishsteps.stock.data.series import StockData
from fishsteps.stock.model.catchability import Cells, within
from fishsteps.stock.model.population import Population
from fishsteps.stock.model.structure import Structure

USUAL_M = 0.25
# Wide enough to be no opinion. It only lets a fit end when the data cannot tell M.
LOOSE_SD = 1.0
PRIOR = "prior on M"


@dataclass(frozen=True)
class Mortality:
    """The yearly M, its start [year, step, sex, age], and the weights that give its mean."""

    term: Term
    start: Floats
    groups: list[Group]
    slot: Slot | None = None
    averaging: Floats | None = None

    def mean(self, point: Point) -> float:
        """The mean of an estimated M over the ages of Fbar."""
        assert self.slot is not None and self.averaging is not None
        return float(self.averaging @ point[self.slot])


def natural_mortality(data: StockData, layout: Layout, structure: Structure) -> Mortality:
    """An estimated M keeps the pattern by age and year of a given one, unless it has its own."""
    grid, given = data.grid, data.biology.M
    given = None if given is None else given * structure.M.multiplier
    if given is not None and not structure.estimates_M:
        return Mortality(constant(grid.fold(given)), given, [])
    counted = np.broadcast_to(within(grid.ages, structure.fbar_ages), (1, 1, *grid.shape[2:]))
    form = natural_mortality_form(
        Cells.of(grid, counted), structure.M.model_copy(update={"fixed": None})
    )
    basis = form.evaluate(form.start)[1].reshape(1, *grid.shape[2:], -1)
    averaged = data.catch_years[:, None, None, None] & counted[0]
    level = 0.0 if given is None else float(given[averaged].mean())
    if given is not None and level > 0 and not (structure.M.age_degree or structure.M.harmonics):
        basis = basis * (given / level)[..., None]
    basis = np.broadcast_to(basis, (*grid.shape[1:], basis.shape[-1]))
    level = structure.M_prior[0] if structure.M_prior else level or USUAL_M
    start = np.where(np.arange(len(form.names)) < form.levels, level, 0.0)
    slot = layout.parameters("M", start, max(LOOSE_SD, 2 * level), form.names)
    averaging = basis[averaged].mean(axis=0)
    groups = [_prior(slot, averaging, *structure.M_prior)] if structure.M_prior else []
    return Mortality(linear(slot, grid.fold(basis[None])), basis @ start, groups, slot, averaging)


def mean_M(slot: Slot, averaging: Floats, population: Population) -> Dual:
    """The mean of an estimated M, as the one row of a group."""
    point = population.point
    return linear(slot, averaging[None, None, None])(point).dual(point, (1, 1, 1))


def _prior(slot: Slot, averaging: Floats, median: float, sd: float) -> Group:
    return Group(
        PRIOR,
        "prior",
        np.array([0]),
        np.ones((1, 1, 1), dtype=bool),
        lambda population: mean_M(slot, averaging, population).times(1 / median).log(),
        known=sd**2,
    )
