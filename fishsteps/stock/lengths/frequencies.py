"""One fleet's or survey's numbers at length, in groups wide enough to be fitted."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods

FEWEST_GROUPS, MOST_GROUPS = 6, 32
# The shares of the fish that may lie below the first edge, and in the open last group.
SHORTEST, LONGEST = 2e-4, 2e-3
# Groups widen with length as the spread of a cohort does, but from this share of the longest.
WIDENING = 0.15
# No one sample is worth more single fish than this.
MOST_FISH = 2000.0


@dataclass(frozen=True)
class Frequencies:
    """`numbers` [sample, sex, group] between `edges`. The last group is open.

    A sample is a zone and time step of a fleet, or a year of a survey. It lasts `span` years.
    The cohort aged 0 in it was born in `year`, and has the exact age `time`. Its sampling is worth
    `fish` single fish, from `clusters` landings or hauls, and gives it the `covariance`
    [sample, sex and group, sex and group]. Only `own` samples, which borrowed little, are fitted.

    `aged` [sample, sex, group, read age] counts the aged fish, from age 0 to a last age that is
    open. With two sexes it has a third, for unsexed fish. There is one sex where they are pooled.

    A `legal_size` says that the samples also hold undersized fish, which are not fished.
    """

    name: str
    edges: Floats
    span: float
    zone: Integers
    year: Integers
    time: Floats
    numbers: Floats
    fish: Floats
    clusters: Floats
    own: Flags
    aged: Floats
    covariance: Floats | None = None
    legal_size: float = 0.0

    @property
    def middles(self) -> Floats:
        """The middle of each group."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def counts(self) -> Floats:
        """The numbers, scaled down to the fish that they are worth."""
        return self.numbers * (self.fish / self.numbers.sum(axis=(1, 2)))[:, None, None]

    def length_at(self, share: float) -> float:
        """The length that this share of the fish lie below."""
        below = np.append(0, self.counts.sum(axis=(0, 1)).cumsum())
        return float(np.interp(share * below[-1], below, self.edges))

    @property
    def peak(self) -> float:
        """The commonest length."""
        density = self.counts.sum(axis=(0, 1)) / np.diff(self.edges)
        return float(self.middles[np.convolve(density, [1, 2, 3, 2, 1])[2:-2].argmax()])

    def step_numbers(self, interval: str, birthday: str) -> Integers:
        """The time step of each sample, as `catch.periods` numbers them."""
        date = self.year + self.time + periods.birthday_fraction(birthday)
        return np.floor(date * periods.PER_YEAR[interval]).astype(np.int64)

    def only(self, samples: Flags) -> "Frequencies":
        """Some of the samples."""
        common = ("name", "edges", "span", "legal_size")
        each = [f.name for f in fields(self) if f.name not in common]
        kept = {
            name: getattr(self, name)[samples] for name in each if getattr(self, name) is not None
        }
        return replace(self, **kept)

    def zones_pooled(self) -> "Frequencies":
        """The samples of each date added up."""
        _, first, date = np.unique(self.year + self.time, return_index=True, return_inverse=True)
        adding = (np.arange(len(first))[:, None] == date) * 1.0
        sums = {name: getattr(self, name) for name in ("fish", "clusters", "aged")}
        sums = {name: np.tensordot(adding, each, 1) for name, each in sums.items()}
        return replace(
            self,
            zone=first * 0,
            year=self.year[first],
            time=self.time[first],
            numbers=np.tensordot(adding, self.counts, 1),
            own=first >= 0,
            covariance=None,
            **sums,
        )


def decimal_years(dates: pd.DatetimeIndex, spans: ArrayLike) -> tuple[Floats, float]:
    """The middle of the period that each date stands for, and the usual length of one in years."""
    first = dates.to_numpy().astype("datetime64[D]")
    days = (periods.last_day(first, spans) - first).astype(float) + 1
    middle = dates.year + (dates.day_of_year - 1 + days / 2) / (365 + dates.is_leap_year)
    return np.asarray(middle), min(float(np.median(days)) / 365, 1.0)


def group_edges(bounds: Floats, numbers: Floats, minimum_size: float = 0.0) -> Floats:
    """Join the classes between `bounds` into groups, given the `numbers` in each class.

    The first edge is where the catch starts. Shorter fish count in the first group.
    """
    below = numbers.cumsum() / numbers.sum()
    first = max(np.searchsorted(below, SHORTEST), np.searchsorted(bounds, minimum_size + 1e-9) - 1)
    last = max(np.searchsorted(below, 1 - LONGEST), first)
    kept = bounds[first : last + 2].copy()
    kept[0] = max(kept[0], minimum_size)
    scale = np.log(kept + WIDENING * kept[-1])
    if len(kept) > MOST_GROUPS + 1:
        wanted = np.linspace(scale[0], scale[-1], MOST_GROUPS + 1)
        kept = kept[np.unique(np.abs(scale - wanted[:, None]).argmin(axis=1))]
    return kept


def group_of(edges: Floats, lengths: Floats) -> Integers:
    """The group that each length counts in."""
    return np.searchsorted(edges[1:-1], lengths, side="right")
