"""How many fish of each age and size are alive, given mortality and N₀ (Stamper V b, Case III)."""

from dataclasses import dataclass, replace

import numpy as np

from fishsteps.arrays import Floats, Integers
from fishsteps.catch.keys.layout import newborn, phases
from fishsteps.catch.keys.measured import Measured
from fishsteps.catch.periods import PER_YEAR

FIRST_RATE = 0.3
RANKS = 50


@dataclass(frozen=True)
class Survival:
    """The deaths that shaped the stock.

    `fishing` (q δg) and `natural` (M δt) are [zone, sex, interval], and `recruits` (log N₀, at
    `entry_age`) is [zone, sex, cohort]. Time starts in the interval where `first_cohort` is born.
    `cv` is the relative error of the rates.
    """

    first_cohort: int
    per_year: int
    fishing: Floats
    natural: Floats
    recruits: Floats
    entry_age: int
    cv: float

    def harsher(self) -> "Survival":
        """The same with the rates one error higher."""
        factor = 1 + self.cv
        return replace(self, fishing=self.fishing * factor, natural=self.natural * factor)

    def deaths_since_entry(
        self, zone: Integers, sex: Integers, cohort: Integers, step: Integers
    ) -> Floats:
        """∫ q dg + M dt for a fully selected fish, from `entry_age` to the start of `step`."""
        rates = self.fishing + self.natural
        before = np.cumsum(rates, axis=-1) - rates
        entry = (cohort - self.first_cohort + self.entry_age) * self.per_year
        return before[zone, sex, step] - before[zone, sex, np.minimum(entry, rates.shape[-1] - 1)]


def first_history(measured: Measured, oldest: int) -> Survival:
    """A guess to start from: equal cohorts under steady mortality."""
    samples, born = measured.samples, newborn(measured)
    per_year, first = PER_YEAR[samples.strata.interval], int(born.min()) - oldest
    shape = (len(samples.strata.zones), len(samples.cohort_sexes), int(born.max()) - first + 1)
    rate = np.full((*shape[:2], shape[2] * per_year), FIRST_RATE / per_year)
    return Survival(first, per_year, rate, rate, np.zeros(shape), 0, 0.5)


def steps_of(measured: Measured, history: Survival) -> Integers:
    """Each stratum's interval in the history."""
    return (newborn(measured) - history.first_cohort) * history.per_year + phases(measured)


def numbers_at_age(measured: Measured, history: Survival, ages: Integers, lump: int) -> Floats:
    """Numbers alive [stratum, sex, age], as shares of the ages from position `lump` on.

    Younger ages have components of their own, whose size does not matter, and get 1.
    """
    zone = measured.samples.strata.zone[:, None, None]
    sex = np.arange(history.recruits.shape[1])[:, None]
    cohort = newborn(measured)[:, None, None] - ages[lump:]
    alive = history.recruits[zone, sex, cohort - history.first_cohort]
    alive -= history.deaths_since_entry(
        zone, sex, cohort, steps_of(measured, history)[:, None, None]
    )
    alive = np.exp(alive - alive.max(axis=-1, keepdims=True))
    young = np.ones((*alive.shape[:2], lump))
    return np.concatenate([young, alive / alive.sum(axis=-1, keepdims=True)], axis=-1)


def survival_at_length(
    measured: Measured, history: Survival, ages: Integers, below: Floats, kept: Floats
) -> Floats:
    """Each class's survival relative to its cohort's mean [stratum, sex, class, age].

    A size limit lets the small fish of a cohort escape the fishery for longer (Lee's phenomenon).
    Each fish is taken to keep its rank by size. `below` is [phase, sex, age, edge].
    """
    per_year, sexes = history.per_year, below.shape[1]
    ranks = (np.arange(RANKS) + 0.5) / RANKS
    by_step = below.transpose(1, 2, 0, 3).reshape(sexes, -1, below.shape[-1])
    caught = np.r_[0, kept, 1]
    spared = 1 - caught[(by_step[..., None] <= ranks).sum(axis=-2)]
    born, phase, zone = newborn(measured), phases(measured), measured.samples.strata.zone
    start = (np.arange(history.recruits.shape[-1]) + ages[0]) * per_year
    steps = np.minimum(start[:, None] + np.arange(by_step.shape[1]), history.fishing.shape[-1] - 1)
    cohort = born[:, None] - ages - history.first_cohort
    step = (ages - ages[0]) * per_year + phase[:, None]
    survival = np.empty((len(born), sexes, len(ages), RANKS))
    for place, sex in np.ndindex(history.recruits.shape[:2]):
        escaped = np.maximum(history.fishing[place, sex, steps], 0)[..., None] * spared[sex]
        here = zone == place
        survival[here, sex] = (np.cumsum(escaped, axis=1) - escaped / 2)[cohort[here], step[here]]
    survival = np.exp(survival - survival.max(axis=-1, keepdims=True))
    survival /= survival.mean(axis=-1, keepdims=True)
    # Each class takes the survival at its middle rank.
    rank = np.clip((below[..., 1:] + below[..., :-1])[phase] / 2 * RANKS - 0.5, 0, RANKS - 1)
    low = np.minimum(rank.astype(np.int64), RANKS - 2)
    lower, upper = (np.take_along_axis(survival, low + side, axis=-1) for side in (0, 1))
    return (lower + (rank - low) * (upper - lower)).swapaxes(-1, -2)
