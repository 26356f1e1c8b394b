"""The raised length frequencies that a key works on, with the unsexed fish shared out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.ages import FitAges
from fishsteps.catch.design import share
from fishsteps.catch.keys.gaps import filled_shares
from fishsteps.catch.periods import PER_YEAR, age_zero_cohort
from fishsteps.catch.raising import raise_counts
from fishsteps.catch.samples import UNSEXED, Samples
from fishsteps.messages import InputError, Notice, Problem, counted, percent

NO_SEXES = Problem(
    "`cohorts.by_sex` is true, but no fish has a sex.",
    "Add a sex column, or set `by_sex: false`.",
)


@dataclass(frozen=True)
class SexSplit:
    """`shares` [stratum, sex, class] of unsexed fish, and the variance [stratum, class] of the
    number that this moves from one sex to the other."""

    shares: Floats
    variance: Floats
    notices: list[Notice]


def split_unsexed(samples: Samples) -> SexSplit:
    """The sex ratio at length: of the stratum's measured fish, else its aged fish, else the
    neighbouring classes, else all strata."""
    design, shape = samples.design, samples.counts.shape
    flat = samples.counts.reshape(shape[0], -1)
    raised = raise_counts(design, flat).reshape(-1, *shape[1:])
    measured = design.by_stratum(flat).reshape(raised.shape)[:, :UNSEXED]
    aged, everywhere = np.zeros_like(measured), measured.sum(axis=0)
    if len(samples.aged):
        sexed = samples.aged[samples.aged["sex"] < UNSEXED]
        np.add.at(everywhere, (sexed["sex"], sexed["length_class"]), sexed["count"])
        sexed = sexed[sexed["stratum"] >= 0]
        np.add.at(aged, (sexed["stratum"], sexed["sex"], sexed["length_class"]), sexed["count"])
    if not everywhere.any():
        raise InputError(NO_SEXES)
    from_lengths = measured.sum(axis=1, keepdims=True) > 0
    fish = np.where(from_lengths, measured, aged).sum(axis=1)
    shares, donors = filled_shares(np.where(from_lengths, raised[:, :UNSEXED], aged).swapaxes(1, 2))
    shares[np.isinf(donors.distance[:, 0])] = filled_shares(everywhere.T)[0]
    # Half a fish of each sex keeps the variance above zero where all the sexed fish are alike.
    female = (shares[..., 0] * fish + 0.5) / (fish + 1)
    unsexed, with_sex = raised[:, UNSEXED], raised[:, :UNSEXED].sum(axis=1)
    variance = (unsexed**2 + 2 * unsexed * with_sex) * female * (1 - female) / np.maximum(fish, 1)
    part = share(unsexed.sum(axis=1), raised.sum(axis=(1, 2)))
    notices = []
    if unsexed.any():
        notices.append(
            Notice(
                "unsexed_fish",
                f"Unsexed fish, {percent(unsexed.sum() / raised.sum())} of the catch, in "
                f"{counted((part > 0).sum(), 'time step')}, were shared between the "
                "sexes by the sex ratio at their length.",
                "Nothing is needed if the sexed fish are typical of their length.",
                tuple(
                    f"{samples.strata.name(i)}: {percent(part[i])}" for i in np.flatnonzero(part)
                ),
            )
        )
    return SexSplit(shares.swapaxes(1, 2), variance, notices)


@dataclass(frozen=True)
class Measured:
    """`numbers` is ζ [stratum, sex, class], with unsexed fish shared out by `split`.

    `fish` [stratum] is the number of equally weighted fish that the samples are worth. `fit_ages`
    changes no key: it spares the warnings about ages that the fit does not use.
    """

    samples: Samples
    numbers: Floats
    fish: Floats
    split: SexSplit | None
    fit_ages: FitAges = None

    @cached_property
    def per_fish(self) -> Floats:
        """The catch that one such fish stands for [stratum, 1, 1]."""
        return share(self.numbers.sum(axis=(1, 2)), self.fish)[:, None, None]

    @cached_property
    def counts(self) -> Floats:
        """ζ scaled down to those fish."""
        return share(self.numbers, self.per_fish)

    @cached_property
    def edges(self) -> Floats:
        """The bounds of the length classes."""
        return np.append(self.samples.classes, self.samples.classes[-1] + 1) * self.samples.width

    @cached_property
    def season(self) -> Integers:
        """Each stratum's interval of the year, from 0."""
        return self.samples.strata.number % PER_YEAR[self.samples.strata.interval]

    @cached_property
    def birthday_season(self) -> int:
        """The interval of the year, from 0, in which cohorts turn a year older."""
        strata = self.samples.strata
        year = 2001 * PER_YEAR[strata.interval] + np.arange(PER_YEAR[strata.interval])
        return int(np.argmax(age_zero_cohort(year, strata.interval, strata.birthday)))

    @cached_property
    def pools(self) -> tuple[Integers, Integers]:
        """The first stratum of each zone and season, and which of these each stratum is in."""
        code = self.samples.strata.zone * max(PER_YEAR.values()) + self.season
        return np.unique(code, return_index=True, return_inverse=True)[1:]

    def fitted(self, ages: Integers) -> Flags:
        """Whether each sex and age [sex, age] is within `fit_ages` for some of the year."""
        given = self.fit_ages
        first, last = np.transpose(
            [
                (given[sex] if isinstance(given, Mapping) else given) or (0, np.inf)
                for sex in self.samples.cohort_sexes
            ]
        )
        return (ages + 1 > first[:, None]) & (ages <= last[:, None])

    def pooled(self, values: np.ndarray) -> Floats:
        """Add up [stratum, ...] over the years, for each zone and season."""
        first, pool = self.pools
        return np.tensordot(pool == np.arange(len(first))[:, None], values, 1)

    def pooled_mean(self, values: np.ndarray) -> Floats:
        """The same, as a mean."""
        return (self.pooled(values).T / np.bincount(self.pools[1])).T


def measure(samples: Samples, fit_ages: FitAges = None) -> Measured:
    """Raise the samples to the catch."""
    design, shape = samples.design, samples.counts.shape
    raised = raise_counts(design, samples.counts.reshape(shape[0], -1)).reshape(-1, *shape[1:])
    squares = design.by_stratum(samples.counts.sum(axis=(1, 2)), design.factor**2)
    fish = share(raised.sum(axis=(1, 2)) ** 2, squares)
    if len(samples.cohort_sexes) == 1:
        return Measured(samples, raised, fish, None, fit_ages)
    split = split_unsexed(samples)
    numbers = raised[:, :UNSEXED] + raised[:, UNSEXED, None] * split.shares
    return Measured(samples, numbers, fish, split, fit_ages)
