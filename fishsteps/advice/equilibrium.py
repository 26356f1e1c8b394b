"""The long-term yield, SSB and risk at a target F, by simulating many stocks as EqSim does."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishsteps.advice import projection
from fishsteps.advice.projection import OF_THE_FISHERY, SEASONAL, Schedule
from fishsteps.advice.rules import ramp
from fishsteps.advice.stock_recruit import Curves
from fishsteps.arrays import Flags, Floats
from fishsteps.inputs.config.advice import ReferencePoints

YEARS, KEPT = 200, 50
# A few stocks on a wide grid show where the many should look.
SCOUTS, WIDE_GRID = 60, np.append(0, np.geomspace(0.005, 5, 28))
# Numbers in one array, so that memory stays small for any stock.
BATCH = 400_000
MSY_RANGE = 0.95


@dataclass(frozen=True)
class Outcome:
    """The last years of every stock at each target [F, year, stock]."""

    F: Floats
    ssb: Floats
    recruits: Floats
    catch: Floats
    landings: Floats

    def risk(self, Blim: float) -> Floats:
        """The share of years below Blim."""
        return (self.ssb < Blim).mean(axis=(1, 2))

    def median(self, name: str) -> Floats:
        """The median of one quantity at each target."""
        return np.median(getattr(self, name).reshape(len(self.F), -1), axis=1)


@dataclass(frozen=True)
class Simulation:
    """Stocks that start from `numbers` [unit, age], each with its own curve.

    Each year takes the biology of one of the `biology` years of `schedule`, and the selection of
    one of the `fishery` years. Every target meets the same random numbers.
    """

    schedule: Schedule
    biology: Flags
    fishery: Flags
    numbers: Floats
    entry: Floats
    lag: int
    curves: Curves
    settings: ReferencePoints
    seed: int

    @cached_property
    def _chance(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Factors [year, stock] on recruits, F and the SSB seen, and the two years taken."""
        rng, settings = np.random.default_rng([self.seed, 1]), self.settings
        shape = (YEARS, len(self.curves.a))
        recruits, F, ssb = rng.standard_normal((3, *shape))
        F *= settings.F_error
        for year in range(1, YEARS):
            F[year] += settings.F_error_correlation * F[year - 1]
        biology, fishery = (
            rng.choice(np.flatnonzero(x), shape) for x in (self.biology, self.fishery)
        )
        seen = np.exp(settings.ssb_error * ssb)
        return np.exp(self.curves.residuals(recruits)), np.exp(F), seen, biology, fishery

    @cached_property
    def _mean(self) -> Schedule:
        return self.schedule.mean(self.biology, self.fishery)

    @cached_property
    def _varying(self) -> dict[str, Floats]:
        """The arrays that differ between the years, with their axes reversed."""
        return {
            name: np.ascontiguousarray(values.T)
            for name, values in self.schedule.arrays.items()
            if np.ptp(values[self.fishery if name in OF_THE_FISHERY else self.biology], 0).any()
        }

    def _schedule(self, year: int, with_catch: bool) -> Schedule:
        biology, fishery = (each[year] for each in self._chance[3:])
        drawn = {
            name: values.take(fishery if name in OF_THE_FISHERY else biology, axis=-1).T[:, None]
            for name, values in self._varying.items()
            if with_catch or name not in SEASONAL
        }
        return replace(self._mean, **drawn)

    @cached_property
    def scouts(self) -> "Simulation":
        """The first few stocks."""
        return replace(self, curves=self.curves[:SCOUTS])

    def without_errors(self) -> "Simulation":
        """The same, with F always on its target."""
        exact = self.settings.model_copy(update={"F_error": 0.0, "ssb_error": 0.0})
        return replace(self, settings=exact)

    def run(self, F: Floats, trigger: float | None = None, with_catch: bool = True) -> Outcome:
        """Fish at each target, lowered by the ICES rule below the `trigger` if there is one."""
        batches = -(-len(F) * len(self.curves.a) * self.numbers.size // BATCH)
        parts = [self._run(x, trigger, with_catch) for x in np.array_split(F, min(batches, len(F)))]
        return Outcome(F, *(np.concatenate(each) for each in zip(*parts, strict=True)))

    def _run(self, target: Floats, trigger: float | None, with_catch: bool) -> list[Floats]:
        luck, F_error, seen = (each[..., None] for each in self._chance[:3])
        shape, mean = (len(self.curves.a), len(target)), self._mean
        N = np.asfortranarray(np.broadcast_to(self.numbers, shape + self.numbers.shape))
        F = np.zeros(shape, order="F") + target
        spawned = [projection.spawning_biomass(N, F, mean)] * max(self.lag, 1)
        own_F = mean.fished_before_spawning and self.settings.spawning_F == "same_year"
        # A catch by seasons costs a step for each, so it is worked out in fewer years.
        caught = range(YEARS - KEPT, YEARS, min(mean.F_season.shape[0], 5)) if with_catch else ()
        kept: list[list[Floats]] = [[], [], [], []]
        for year in range(YEARS):
            schedule, N[..., 0] = self._schedule(year, year in caught), 0
            parents = (
                spawned[-self.lag] if self.lag else projection.spawning_biomass(N, F, schedule)
            )
            recruits = self.curves.recruits(parents) * luck[year]
            N[..., 0] = recruits[..., None] * self.entry
            ssb = spawned[-1] if own_F else projection.spawning_biomass(N, F, schedule)
            F = np.multiply(target, F_error[year], order="F")
            if trigger is not None:
                F *= ramp(ssb * seen[year], trigger)
            if own_F:
                ssb = projection.spawning_biomass(N, F, schedule)
            spawned = [*spawned[1:], ssb]
            found = [ssb, recruits] if year >= YEARS - KEPT else []
            if year in caught:
                weights = schedule.catch_weight, schedule.landed_weight
                found += projection.yields(N, F, schedule, *weights)
            for series, values in zip(kept, found, strict=False):
                series.append(values.T)
            N = projection.survivors(N, F, schedule)
        return [np.stack(each, axis=1) if each else np.empty((len(target), 0)) for each in kept]

    def F_at_risk(self, risk: float, Blim: float, trigger: float | None = None) -> float:
        """The target with this share of years below Blim: 0 if none is so safe, inf if all are."""
        risks = self.scouts.run(WIDE_GRID, trigger, False).risk(Blim)
        found, grid = _crossing(WIDE_GRID, risks, risk), np.zeros(0)
        risks = np.zeros(0)
        for _ in range(8):
            centre = np.clip(found, WIDE_GRID[2], WIDE_GRID[-2])
            new = np.setdiff1d(centre * 1.07 ** np.arange(-2, 3), grid)
            if not len(new):
                return 0.0 if risks.min() > risk else np.inf
            grid, risks = (
                np.append(grid, new),
                np.append(risks, self.run(new, trigger, False).risk(Blim)),
            )
            found = _crossing(np.sort(grid), risks[grid.argsort()], risk)
            if 0 < found < np.inf:
                return found
            found = grid.min() / 1.4 if found == 0 else grid.max() * 1.4
        # The search has gone ten times beyond the first guess, and the risk has not crossed.
        return 0.0 if risks.min() > risk else np.inf


def _crossing(x: Floats, rising: Floats, level: float) -> float:
    """Where a curve first passes a level: 0 if it starts above it, and inf if it stays below."""
    past = np.flatnonzero(rising > level)
    if not len(past) or not past[0]:
        return 0.0 if len(past) else np.inf
    pair = slice(past[0] - 1, past[0] + 1)
    return float(np.interp(level, rising[pair], x[pair]))


@dataclass(frozen=True)
class Peak:
    """The target F of the largest median yield, and those that give 95% of it. inf is none."""

    F: float
    lower: float
    upper: float


def yield_curve(simulation: Simulation, yield_is: str) -> tuple[Outcome, Peak]:
    """The outcome on a grid that is finest about the peak of the yield, and that peak."""
    rough = simulation.scouts.run(WIDE_GRID).median(yield_is)
    top = int(rough.argmax())
    fallen = np.append(top + np.flatnonzero(rough[top:] < 0.6 * rough[top]), len(rough) - 1)
    end = min(WIDE_GRID[fallen[0]], 4 * WIDE_GRID[max(top, 1)])
    first = simulation.run(np.linspace(0, end, 17))
    near = np.flatnonzero((yields := first.median(yield_is)) >= MSY_RANGE * yields.max())
    ends = first.F[max(near[0] - 1, 0)], first.F[min(near[-1] + 1, len(yields) - 1)]
    second = simulation.run(np.linspace(*ends, 13)[1:-1] + 1e-4 * end)
    order = np.append(first.F, second.F).argsort()
    pairs = zip(vars(first).values(), vars(second).values(), strict=True)
    both = Outcome(*(np.concatenate(pair)[order] for pair in pairs))
    return both, _peak(both.F, np.append(yields, second.median(yield_is))[order])


def _peak(F: Floats, yields: Floats) -> Peak:
    best = int(yields.argmax())
    if best in (0, len(F) - 1):
        return Peak(np.inf, np.inf, np.inf)
    # A smooth curve through the top, since the largest of noisy medians wanders along it.
    near = (yields >= 0.975 * yields[best]) | (np.abs(np.arange(len(F)) - best) <= 1)
    curve: Callable = np.polynomial.Polynomial.fit(F[near], yields[near], min(near.sum() - 1, 3))
    fine = np.linspace(F[near][0], F[near][-1], 401)
    level = MSY_RANGE * yields[best]
    upper = _crossing(F[best:], -yields[best:], -level)
    return Peak(float(fine[curve(fine).argmax()]), _crossing(F, yields, level), upper)
