"""The residuals that make a fit to lengths remove the landed weight in every time step.

Numbers borrowed from the sampled years would not do: a lightly fished stock has heavier fish.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.engine.groups import Group
from fishsteps.engine.unknowns import VAGUE, Dual, Layout, Term, constant, linear
from fishsteps.stock.data.grid import KNOTS, Grid
from fishsteps.stock.data.series import Fleet, StockData
from fishsteps.stock.lengths.data import Landed
from fishsteps.stock.model.catches import SMALLEST_TOTAL_VARIANCE, borrowed_ages, by_stratum
from fishsteps.stock.model.population import Population

# The SD of a term that must stay at zero.
HELD_SD = 1e-3


@dataclass(frozen=True)
class Removals:
    """One fleet's `amount` caught [zone, year, step], with its relative `variance`.

    A caught fish adds its `log_weight`, times the `condition` of its stratum.
    """

    grid: Grid
    fleet: Fleet
    amount: Floats
    variance: Floats
    log_weight: Term
    condition: Floats

    @classmethod
    def of_measured(cls, grid: Grid, fleet: Fleet, landed: Landed, log_weight: Term) -> "Removals":
        """Of a fleet with lengths, whose weights at age follow growth and its own selection."""
        parts = np.zeros((3, *grid.shape[:3]))
        place = landed.zone, *grid.locate(landed.step)
        parts[:, *place] = landed.amount, landed.variance, landed.condition
        return cls(grid, fleet, parts[0], parts[1], log_weight, parts[2])

    @classmethod
    def of_unmeasured(cls, data: StockData, fleet: Fleet) -> "Removals":
        """Of a fleet that borrowed all its lengths, with the weights at age of the whole catch."""
        weight = np.ones(1) if data.biology.catch_weight is None else data.biology.catch_weight
        amount = np.nansum(fleet.catch * weight, axis=(3, 4))
        log_weight = constant(data.grid.fold(np.log(np.maximum(weight, 1e-12))))
        return cls(data.grid, fleet, amount, 0 * amount, log_weight, np.ones(amount.shape))

    def by_block(self, values: np.ndarray) -> np.ndarray:
        """[zone, year, step] as the residuals are laid out."""
        return self.grid.by_block(np.broadcast_to(values, self.amount.shape))[..., None]

    @property
    def unsampled(self) -> Flags:
        """[zone, year, 1]: the years that have a catch and no lengths of their own."""
        sampled = (self.fleet.at_age > 0).any(axis=(2, 3, 4))
        return np.asarray((self.amount > 0).any(axis=2) & ~sampled)[..., None]

    def free_F(self, layout: Layout) -> Term:
        """A term of log F that lets it be whatever removes the catch of those years.

        An F that had to change smoothly would turn the rise of a fishery into a rise of the stock.
        """
        grid = self.grid
        sd = np.where(self.by_block(self.unsampled)[:, : grid.inner, 0], VAGUE, HELD_SD)
        slot = layout.states(f"{self.fleet.name}: F without lengths", np.zeros(sd.shape), sd)
        design = np.eye(grid.inner).repeat(len(grid.sexes), axis=0)
        return linear(slot, design[None, None, :, None])

    def predicted(self, population: Population) -> Dual:
        """The log amount [block, stratum, 1]."""
        grid, catch = self.grid, population.log_catch(self.fleet.name)
        weight = self.log_weight(population.point)
        weight.add_to(catch, population.point)
        counted = by_stratum(grid, self.fleet.fished * self.condition[..., None, None])
        logs = Dual(catch.value + weight.value, catch.slope).reshape(*counted.shape)
        return logs.log_sum(counted[..., None, :])

    def totals(self, population: Population) -> tuple[Floats, Floats]:
        """The amount caught in each block, and the amount that the fit removes."""
        caught = self.by_block(self.amount)
        removed = np.exp(self.predicted(population).value) * (caught > 0)
        return caught.sum(axis=(1, 2)), removed.sum(axis=(1, 2))

    def groups(self) -> list[Group]:
        """The amounts, and the borrowed ages of any season that the fleet never sampled."""
        grid, fleet = self.grid, self.fleet
        observed = self.by_block(self.amount)

        def labels() -> pd.DataFrame:
            zone, year, step = (
                self.by_block(np.asarray(n)).ravel() for n in np.indices(self.amount.shape)
            )
            every = np.full(len(zone), -1)
            return grid.labels(zone, year, (step + 0.5) / grid.steps, every, every)

        amounts = Group(
            fleet.name,
            "catch",
            np.arange(len(observed)),
            (observed > 0) & self.by_block(np.asarray(fleet.fished.any(axis=(3, 4)))),
            self.predicted,
            known=self.by_block(self.variance + SMALLEST_TOTAL_VARIANCE),
            observed=observed,
            limit=np.ones(1),
            labels=labels,
        )
        season = np.arange(grid.steps) * min(grid.steps, KNOTS) // grid.steps
        sampled = np.isin(season, season[(fleet.at_age > 0).any(axis=(0, 1, 3, 4))])
        unseen = replace(fleet, borrowed=fleet.borrowed & ~sampled)
        return [amounts, *borrowed_ages(grid, unseen)]
