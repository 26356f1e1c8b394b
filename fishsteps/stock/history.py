"""The stock by year: SSB, Fbar, recruits, and numbers and mortality at age, with their limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fishsteps.advice.ages import landed_part
from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.uncertainty import limits, yearly_errors
from fishsteps.engine.unknowns import Dual
from fishsteps.messages import InputError, Problem
from fishsteps.stock.model.catchability import within
from fishsteps.stock.model.population import Population


@dataclass(frozen=True)
class TerminalState:
    """Log N at the start of a `year` and log F during it, labelled by quantity and age."""

    year: int
    mean: pd.Series
    covariance: pd.DataFrame


class StockHistory:
    """Yearly quantities as each block's part of a sum over zones, so that they keep derivatives."""

    def __init__(self, equations: NormalEquations) -> None:
        self.equations, self.data = equations, equations.model.data
        self.grid = self.data.grid
        self.population = population = Population(equations.model.dynamics, equations.point)
        self.N = population.log_N[:, 0].exp()
        self.F = population.yearly_F()
        self.M = population.Z.sum(1) - self.F
        self.abundance = self.N.sum(1)

    def total(self, parts: Floats) -> Floats:
        """[block, ...] added up over the zones, as [year, ...]."""
        return parts.reshape(-1, len(self.grid.years), *parts.shape[1:]).sum(axis=0)

    def errors(self, parts: Dual) -> Floats:
        """The standard errors of those totals."""
        return yearly_errors(self.equations, parts.slope, len(self.grid.years))

    def at_age(self, rate: Dual) -> Dual:
        """A rate's mean over zones and sexes, weighted by their numbers [block, age]."""
        chains = len(self.grid.first_blocks)
        abundance = np.tile(self.total(self.abundance.value), (chains, 1))[:, None]
        weight = self.N.value / abundance
        parts = rate.times(weight).sum(1)
        mean = np.tile(self.total(parts.value), (chains, 1))[:, None]
        return Dual(
            parts.value, parts.slope + self.N.times((rate.value - mean) / abundance).sum(1).slope
        )

    def over_fbar_ages(self, rate: Dual) -> Dual:
        """The mean of that over the ages of Fbar [block]."""
        counted = within(self.grid.ages, self.equations.model.structure.fbar_ages)
        return self.at_age(rate).times(counted / counted.sum()).sum(1)

    def biomass(self, spawning: bool) -> Dual | None:
        """At the start of the year, or that of the mature fish when they spawn."""
        grid, biology = self.grid, self.data.biology
        if biology.stock_weight is None or (spawning and biology.maturity is None):
            return None
        weight = grid.fold(biology.stock_weight) * (grid.ages >= self.data.recruit_age)
        lengths, grown = self.equations.model.lengths, Dual(np.zeros(1), np.zeros(1))
        if lengths is not None:
            grown = lengths.log_growth_effect(self.equations.point, spawning)
        if not spawning or biology.maturity is None:
            return (self.population.log_N[:, 0] + grown).exp().times(weight[:, 0]).sum((1, 2))
        alive = (self.population.log_N_at_spawning(biology) + grown).exp()
        M = grid.fold(biology.M_before_spawning)[:, 0]
        step = np.minimum((M * grid.steps).astype(np.int64), grid.steps - 1)[:, None]
        mature = np.take_along_axis(weight * grid.fold(biology.maturity), step, axis=1)[:, 0]
        return alive.times(mature).sum((1, 2))

    def columns(self, name: str, parts: Dual | None, positive: bool = True) -> dict[str, Floats]:
        """A quantity by year with its limits, all NaN if it cannot be worked out."""
        value = error = np.full(len(self.grid.years), np.nan)
        if parts is not None:
            value, error = self.total(parts.value), self.errors(parts)
        lower, upper = limits(value, error, positive)
        return {name: value.ravel(), f"{name}_lower": lower.ravel(), f"{name}_upper": upper.ravel()}

    def catches(self, weight: Floats | None = None) -> tuple[Floats, Floats]:
        """The yearly catch as given and as fitted: its weight, or else its numbers."""
        grid, weight = self.grid, self.data.biology.catch_weight if weight is None else weight
        weight = grid.fold(np.ones(1) if weight is None else weight)
        mean_N = np.exp(self.population.log_mean_N.value)
        parts = {}
        for fleet in self.data.fleets:
            predicted, catch = self.population.F[fleet.name] * mean_N, grid.fold(fleet.catch)
            caught = np.where(np.isnan(catch), predicted, catch)
            parts[fleet.name] = tuple((n * weight).sum(axis=(1, 2, 3)) for n in (caught, predicted))
        if (lengths := self.equations.model.lengths) is not None:
            parts |= lengths.catches(self.population)
        given, fitted = (self.total(each) for each in np.sum([*parts.values()], axis=0))
        return np.where(self.data.catch_years, given, np.nan), fitted

    @cached_property
    def stock(self) -> pd.DataFrame:
        """A row for each year."""
        recruits = self.abundance[:, self.data.recruit_age - self.grid.ages[0]]
        catch, fitted = self.catches()
        return pd.DataFrame(
            {
                "year": self.grid.years,
                **self.columns("ssb", self.biomass(spawning=True)),
                **self.columns("fbar", self.over_fbar_ages(self.F)),
                **self.columns("recruits", recruits),
                **self.columns("biomass", self.biomass(spawning=False)),
                "catch": catch,
                "fitted_catch": fitted,
                "has_catch": self.data.catch_years.astype(np.int64),
                **self._landings_and_discards(catch),
            }
        )

    def _landings_and_discards(self, catch: Floats) -> dict[str, Floats]:
        """Where some of a catch at age is discarded."""
        given = {name: x for name, x in vars(self.data.biology).items() if x is not None}
        if "catch_weight" not in given or self.equations.model.lengths is not None:
            return {}
        fraction, weight = landed_part(given)
        if not (fraction < 1).any():
            return {}
        landings = np.minimum(self.catches(fraction * weight)[0], catch)
        return {"landings": landings, "discards": catch - landings}

    def stock_at_age(self) -> pd.DataFrame:
        """A row for each year and age. Abundance is that at the start of the year."""
        years, ages = self.grid.years, self.grid.ages
        return pd.DataFrame(
            {
                "year": years.repeat(len(ages)),
                "age": np.tile(ages, len(years)),
                **self.columns("abundance", self.abundance),
                **self.columns("F", self.at_age(self.F)),
                **self.columns(
                    "M", self.at_age(self.M), bool(self.equations.model.structure.M_prior)
                ),
                "plus_group": np.tile((ages == ages[-1]) & self.grid.plus_group, len(years)),
            }
        )

    def state(self, year: int) -> TerminalState:
        """One year's numbers and F, over all zones and sexes. Ages with no fishing have no F."""
        if year not in self.grid.years:
            first, last = self.grid.years[[0, -1]]
            raise InputError(Problem(f"The fit has no year {year}.", f"Give {first} to {last}."))
        N, F, blocks = self.abundance, self.at_age(self.F), self.grid.block_years == year
        value = np.hstack([N.value, F.value])[blocks].sum(axis=0)
        slope = np.hstack([N.slope, F.slope])[blocks][:, value > 0] / value[value > 0, None]
        inverse, size = self.equations.factor.inverse, self.equations.point.states.shape[1]
        own = slope[..., :size]
        shared = (slope[..., size:] + own @ inverse.response[blocks]).sum(axis=0)
        covariance = (own @ inverse.within[blocks] @ own.swapaxes(1, 2)).sum(axis=0)
        moved = (slope @ self.equations.through_variances[blocks]).sum(axis=0)
        covariance += shared @ inverse.border @ shared.T + moved @ moved.T
        labels = pd.MultiIndex.from_product(
            [["log_N", "log_F"], self.grid.ages], names=["quantity", "age"]
        )[value > 0]
        mean = pd.Series(np.log(value[value > 0]), labels, name="mean")
        return TerminalState(year, mean, pd.DataFrame(covariance, labels, labels))
