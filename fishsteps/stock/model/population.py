"""Numbers, mortality and catch in every cell, for given values of the unknowns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.engine.unknowns import Dual, Point, Slot, Term, Terms
from fishsteps.mortality.equations import log_mean_survival
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Biology


@dataclass(frozen=True)
class Dynamics:
    """The slot of log N at the start of a year, the yearly M, and each fleet's log F in a step.

    `scaling` is the log of the true catch over the reported one, for fleets that misreport.
    """

    grid: Grid
    numbers: Slot
    M: Term
    log_F: dict[str, Term]
    fished: dict[str, Flags]
    scaling: dict[str, Term] = field(default_factory=dict)


class Population:
    """The stock at one point. Arrays are [block, step, unit, age]; F and Z are for a time step."""

    def __init__(self, dynamics: Dynamics, point: Point) -> None:
        self.dynamics, self.point, self.shape = dynamics, point, dynamics.grid.folded
        self.M = dynamics.M(point)
        self.log_F = {fleet: term(point) for fleet, term in dynamics.log_F.items()}
        self.F = {
            fleet: np.exp(log_F.value) * dynamics.fished[fleet]
            for fleet, log_F in self.log_F.items()
        }

    @cached_property
    def Z(self) -> Dual:
        """Total mortality in each time step."""
        step = np.array(1 / self.shape[1])
        Z = Terms(self.M.value * step + sum(self.F.values())).dual(self.point, self.shape)
        self.M.add_to(Z, self.point, step)
        for fleet, log_F in self.log_F.items():
            log_F.add_to(Z, self.point, self.F[fleet])
        return Z

    @cached_property
    def log_N(self) -> Dual:
        """Log numbers at the start of each time step."""
        slot, (blocks, steps, *cell) = self.dynamics.numbers, self.shape
        start = self.point[slot].reshape(blocks, 1, *cell)
        log_N = Terms(start, ((slot, np.eye(slot.size).reshape(*cell, -1)),))
        result = log_N.dual(self.point, self.shape)
        value, slope = result.value.copy(), result.slope
        for step in range(1, steps):
            value[:, step] = value[:, step - 1] - self.Z.value[:, step - 1]
            np.subtract(slope[:, step - 1], self.Z.slope[:, step - 1], out=slope[:, step])
        return Dual(value, slope)

    @cached_property
    def log_mean_N(self) -> Dual:
        """Log of the mean numbers during each time step."""
        return self.log_N + self.Z.through(*log_mean_survival(self.Z.value))

    def log_catch(self, fleet: str) -> Dual:
        """The Baranov equation. It has no meaning in a cell that the fleet does not fish."""
        mean, log_F = self.log_mean_N, self.log_F[fleet]
        catch = Dual(mean.value + log_F.value, mean.slope.copy())
        log_F.add_to(catch, self.point)
        return catch

    def log_reported(self, fleet: str) -> Dual:
        """The catch that the fleet reports."""
        catch, scaling = self.log_catch(fleet), self.dynamics.scaling.get(fleet)
        return (
            catch if scaling is None else catch - scaling(self.point).dual(self.point, self.shape)
        )

    def yearly_F(self) -> Dual:
        """The F of all fleets over each year [block, unit, age]."""
        step = np.array(1 / self.shape[1])
        return (self.Z - self.M.dual(self.point, self.shape).times(step)).sum(1)

    def log_selectivity(self) -> Dual:
        """The log of each age's share in the year's F [block, 1, unit, age]."""
        F = self.yearly_F()
        F = Dual(F.value + 1e-12, F.slope)
        return (F.log() - F.sum(2).log()[:, :, None])[:, None]

    def log_N_during(self, blocks: Integers, start: Floats, end: Floats) -> Dual:
        """Log of the mean numbers [block, occasion, unit, age] between two shares of the year.

        A period that runs over several time steps is taken at its middle. The derivatives stop
        before the indices' parameters, which would make each index's work grow with their number.
        """
        steps = self.shape[1]
        start, end = start * steps, end * steps
        middle = (start + end) / 2
        step = np.minimum(middle.astype(np.int64), steps - 1)
        inside = (start >= step - 1e-6) & (end <= step + 1 + 1e-6)
        before = (np.where(inside, start, middle) - step)[..., None, None]
        length = np.where(inside, end - start, 0)[..., None, None]
        log_N, Z = (Dual(x.value, x.slope[..., : self._reach]) for x in (self.log_N, self.Z))
        Z = Z[blocks[:, None], step]
        log_mean, slope = log_mean_survival(Z.value * length)
        lost = Z.through(log_mean - before * Z.value, slope * length - before)
        return log_N[blocks[:, None], step] + lost

    @cached_property
    def _reach(self) -> int:
        """How many of the first unknowns it takes to hold all those of N and Z."""
        terms = (self.M, *self.log_F.values())
        slots = [self.dynamics.numbers, *(slot for each in terms for slot, _ in each.slopes)]
        return int(max(self.point.columns(slot).stop for slot in slots))

    def log_N_at_spawning(self, biology: Biology) -> Dual:
        """Log numbers [block, unit, age] after the shares of F and M that come before spawning."""
        F, fold = self.yearly_F(), self.dynamics.grid.fold
        fished = F.times(fold(biology.F_before_spawning)[:, 0])
        died = (self.Z.sum(1) - F).times(fold(biology.M_before_spawning)[:, 0])
        return self.log_N[:, 0] - fished - died

    def log_survivors(self) -> Dual:
        """Log numbers [block, unit, age] that start the next year, from the second age on."""
        alive = self.log_N[:, -1] - self.Z[:, -1]
        if self.dynamics.grid.plus_group:
            oldest = alive[:, :, -2:].log_sum(np.ones((1, 2)))
            alive.value[:, :, -2:-1], alive.slope[:, :, -2:-1] = oldest.value, oldest.slope
        return alive[:, :, :-1]
