"""Put the unknowns and the groups of residuals of one stock together."""

from dataclasses import dataclass, replace

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.laplace import MarginalSearch
from fishsteps.engine.state_space import Search, StateSpace
from fishsteps.engine.unknowns import Layout, Point, Term
from fishsteps.stock.data.series import StockData
from fishsteps.stock.lengths.model import LengthModel
from fishsteps.stock.lengths.priors import first_cohorts
from fishsteps.stock.model import catches, process
from fishsteps.stock.model.fishing import fishing, shared_walk
from fishsteps.stock.model.indices import index_groups
from fishsteps.stock.model.natural_mortality import Mortality, natural_mortality
from fishsteps.stock.model.population import Dynamics, Population
from fishsteps.stock.model.search_for_M import SearchForM
from fishsteps.stock.model.start import rough_numbers
from fishsteps.stock.model.structure import Structure

HELD = 1e10
LOOSE_SURVIVAL = 0.5**2


@dataclass(frozen=True)
class StockModel(StateSpace):
    """`log_q` is log(q × selectivity), for the indices and the fleets with effort."""

    data: StockData
    structure: Structure
    dynamics: Dynamics
    mortality: Mortality
    log_q: dict[str, Term]
    lengths: LengthModel | None = None
    known_correction: Floats | None = None

    def at(self, point: Point) -> Population:
        """The stock at a point."""
        return Population(self.dynamics, point)

    def warm_up(self) -> "StockModel":
        """M is held until the stock has found its size."""
        return self.with_M_held()

    def search(self, point: Point) -> Search:
        """An estimated M needs Laplace's correction."""
        if self.frees_M:
            return SearchForM(point, self.mortality, self.known_correction)
        return MarginalSearch(point) if self.marginal else Search(point)

    @property
    def marginal(self) -> bool:
        """Whether the parameters are estimated as SAM does."""
        return self.structure.estimation == "marginal"

    @property
    def first_variances(self) -> dict[Variance, float]:
        """Survival without a shared error starts loose, as in SAM.

        From a tight start, series that conflict can hold the fit at a lower peak.
        """
        loose = self.structure.survival.correlation == "none"
        return dict.fromkeys(self.groups[0].variances, LOOSE_SURVIVAL) if loose else {}

    @property
    def frees_M(self) -> bool:
        """Whether M is estimated, and not held."""
        slot = self.mortality.slot
        return slot is not None and bool((self.precision[slot] < HELD).any())

    def with_M_held(self) -> "StockModel":
        """The same, with M kept at its start."""
        precision = self.precision.parameters.copy()
        if self.mortality.slot is not None:
            precision[self.mortality.slot.place] = HELD
        return replace(self, precision=Point(self.precision.states, precision))


def assemble(data: StockData, structure: Structure) -> StockModel:
    """The model of these data under this structure."""
    grid = data.grid
    layout = Layout(grid.folded[0])
    mortality = natural_mortality(data, layout, structure)
    start_N, mean_N = rough_numbers(data, mortality.start)
    log_N = np.log(grid.fold(start_N)[:, 0])
    numbers = process.numbers_slot(grid, layout, log_N)
    groups = [process.survival(grid, numbers, structure), *mortality.groups]
    recruitment = process.recruitment(grid, layout, numbers, log_N[..., 0], structure)
    key_errors = catches.key_errors(data, layout)
    lengths = None if data.lengths is None else LengthModel(data, layout, structure.lengths)
    by_length = lengths.series if lengths else {}
    groups += lengths.groups(numbers, recruitment) if lengths else recruitment
    if data.misreading is not None and lengths is None:
        groups.append(first_cohorts(data, layout, numbers))
    log_F, log_q = {}, {}
    shared, walks = shared_walk(data, layout, structure)
    groups += walks
    for fleet in lengths.fleets if lengths else data.fleets:
        F = np.nan_to_num(fleet.catch) / mean_N
        if lengths:
            own = lengths.of_fleet(fleet, structure, F, shared)
        else:
            own = fishing(grid, layout, fleet, structure, F, shared)
            groups.append(catches.catch_at_age(data, fleet, structure, key_errors))
            groups += [*catches.catch_totals(grid, fleet), *catches.borrowed_ages(grid, fleet)]
        log_F[fleet.name] = own.log_F
        if own.log_q is not None:
            log_q[fleet.name] = own.log_q
        groups += own.groups
    for index in data.indices:
        N = grid.fold(mean_N)[:, 0]
        if measured := by_length.get(index.name):
            found, log_q[index.name] = measured.of_survey(index, structure, N)
        else:
            found, log_q[index.name] = index_groups(data, layout, index, structure, N)
        groups += found
    fished = {fleet.name: grid.fold(fleet.fished) for fleet in data.fleets}
    scaling = catches.scaling(data, layout, structure)
    dynamics = Dynamics(grid, numbers, mortality.term, log_F, fished, scaling)
    groups = [_weighted(group, structure) for group in groups if group.used.size]
    start, precision = layout.start_and_precision()
    return StockModel(
        layout.slots, start, precision, groups, data, structure, dynamics, mortality, log_q, lengths
    )


def _weighted(group: Group, structure: Structure) -> Group:
    weight = structure.of(group.series).weight
    if weight is None or group.kind not in ("catch", "index"):
        return group
    return replace(group, weight=weight) if weight else replace(group, used=group.used & False)
