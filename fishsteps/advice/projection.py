"""One year of a stock with ages: the step that forecasts and reference points share.

Numbers are [draw, ..., unit, age], a unit being one sex in one zone, and F is [draw, ...]. Arrays
are made in Fortran order, since loops over a handful of ages would be several times slower.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from fishsteps.advice.protocol import Values
from fishsteps.arrays import Flags, Floats

SEASONAL = ("F_season", "M_season", "catch_weight", "landed_fraction", "landings_weight")
OF_THE_FISHERY = ("selection", "F_season", "landed_fraction")


@dataclass(frozen=True)
class Schedule:
    """A year's rates and weights [..., unit, age]. The `SEASONAL` are [..., step, unit, age].

    `selection` is the yearly F of all fleets when Fbar is 1. `F_season` and `M_season` share the
    yearly rates among the time steps. The leading axis, if any, is of years or of draws.
    """

    selection: Floats
    M: Floats
    stock_weight: Floats
    maturity: Floats
    F_before_spawning: Floats
    M_before_spawning: Floats
    F_season: Floats
    M_season: Floats
    catch_weight: Floats
    landed_fraction: Floats
    landings_weight: Floats
    plus_group: bool = True

    @property
    def arrays(self) -> dict[str, Floats]:
        """The rates and weights by name."""
        return {each.name: getattr(self, each.name) for each in fields(self)[:-1]}

    def mapped(self, change: Callable[[str, Floats], Floats]) -> "Schedule":
        """The same, with each array changed."""
        changed = {name: change(name, values) for name, values in self.arrays.items()}
        return Schedule(**changed, plus_group=self.plus_group)

    def mean(self, biology: Flags, fishery: Floats | Flags) -> "Schedule":
        """The mean over some years of the biology, and with these weights of the fishery."""

        def mean(name: str, values: Floats) -> Floats:
            weights = np.asarray(fishery if name in OF_THE_FISHERY else biology, dtype=float)
            return np.average(values[weights > 0], axis=0, weights=weights[weights > 0])

        return self.mapped(mean)

    @cached_property
    def fished_before_spawning(self) -> bool:
        """Whether a year's F changes its own SSB."""
        return bool((self.F_before_spawning > 0).any())

    @cached_property
    def spawning_weight(self) -> Floats:
        """The SSB from one fish at the start of a year without fishing."""
        return self.stock_weight * self.maturity * np.exp(-self.M_before_spawning * self.M)

    @cached_property
    def landed_weight(self) -> Floats:
        """The weight landed for each fish caught. The rest of the catch is discarded."""
        return self.landed_fraction * self.landings_weight


def _at_age(F: Values, rates: Floats) -> Floats:
    return np.multiply(np.asarray(F)[..., None, None], rates, order="F")


def _total(numbers: Floats, weight: Floats) -> Floats:
    return np.einsum("...ua,...ua->...", numbers, weight)


def spawning_biomass(N: Floats, F: Values, year: Schedule) -> Floats:
    """The weight of the mature fish that live until spawning."""
    if year.fished_before_spawning:
        N = N * np.exp(_at_age(-F, year.selection * year.F_before_spawning))
    return _total(N, year.spawning_weight)


def _catch_at_age(N: Floats, F: Values, year: Schedule) -> Iterator[Floats]:
    """Baranov's equation, for each time step in turn."""
    fishing, steps = _at_age(F, year.selection), year.F_season.shape[-3]
    for step in range(steps):
        own = fishing if steps == 1 else fishing * year.F_season[..., step, :, :]
        loss = -(year.M * year.M_season[..., step, :, :] + 1e-300) - own
        change = np.expm1(loss) * N
        yield own / loss * change
        if step + 1 < steps:
            N = N + change


def yields(N: Floats, F: Values, year: Schedule, *weights: Floats) -> list[Floats]:
    """The year's catch, with each of these weights [..., step, unit, age] for a fish caught."""
    parts = [
        [_total(caught, weight[..., step, :, :]) for weight in weights]
        for step, caught in enumerate(_catch_at_age(N, F, year))
    ]
    return [sum(each[1:], each[0]) for each in zip(*parts, strict=True)]


def survival(F: Values, year: Schedule) -> Floats:
    """The share of the fish that live through the year."""
    return np.exp(_at_age(-F, year.selection) - year.M)


def survivors(N: Floats, F: Values, year: Schedule) -> Floats:
    """The numbers at the start of the next year, with no recruits yet."""
    alive = N * survival(F, year)
    older = np.empty(alive.shape, order="F")
    older[..., 0], older[..., 1:] = 0, alive[..., :-1]
    if year.plus_group:
        older[..., -1] += alive[..., -1]
    return older


@dataclass(frozen=True)
class Future:
    """What each year holds for a stock, whatever is fished.

    `recruits` gives a year's recruits [draw] from the SSB of `lag` years before, or from None if
    there is no lag. `entry` [unit] is the fish of the first age for each recruit, which are counted
    at the position `recruit_age`. `survival` multiplies the numbers at the start of a year.
    """

    schedules: Callable[[int], Schedule]
    recruits: Callable[[int, Floats | None], Floats]
    entry: Floats
    lag: int | None = None
    recruit_age: int = 0
    survival: Mapping[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class AgeStock:
    """Numbers at age at the start of a year. `spawned` is the earlier years' SSB, in order."""

    year: int
    N: Floats
    future: Future
    spawned: tuple[Values, ...] = ()

    @cached_property
    def schedule(self) -> Schedule:
        """This year's rates and weights."""
        return self.future.schedules(self.year)

    @property
    def recruits(self) -> Floats:
        """The fish of the age at which recruits are counted."""
        return self.N[..., self.future.recruit_age].sum(axis=-1)

    @property
    def fished_before_spawning(self) -> bool:
        """Whether this year's F changes this year's SSB."""
        return self.schedule.fished_before_spawning

    def ssb(self, F: Values) -> Floats:
        """This year's spawning biomass."""
        return spawning_biomass(self.N, F, self.schedule)

    def catch(self, F: Values) -> Floats:
        """The weight of landings and discards."""
        return yields(self.N, F, self.schedule, self.schedule.catch_weight)[0]

    def landings(self, F: Values) -> Floats:
        """The weight landed."""
        return yields(self.N, F, self.schedule, self.schedule.landed_weight)[0]

    def after(self, F: Values) -> "AgeStock":
        """The start of the next year."""
        future, N = self.future, survivors(self.N, F, self.schedule)
        if self.year + 1 in future.survival:
            N *= future.survival[self.year + 1]
        spawned = (*self.spawned, self.ssb(F))[-future.lag :] if future.lag else ()
        return replace(self, year=self.year + 1, N=N, spawned=spawned).recruited(F)

    def recruited(self, F: Values) -> "AgeStock":
        """With the first age filled in place. Fish spawned this year take `F` for the year's F."""
        lag = self.future.lag
        ssb = None if lag is None else np.asarray(self.spawned[-lag]) if lag else self.ssb(F)
        self.N[..., 0] = self.future.recruits(self.year, ssb)[..., None] * self.future.entry
        return self
