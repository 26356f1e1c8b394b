"""Length frequencies by date, and how fast their numbers fall in a steady state (Z/k)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from fishsteps.analyses.checks import require
from fishsteps.analyses.lengths import unequal_widths
from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.bins import recording_step
from fishsteps.messages import CannotEstimate, Notice, percent
from fishsteps.numerics.dispersion import are_counts

# Nearer to linf, a length says little of age.
LAST_SHARE_OF_LINF = 0.85
# At the peak, the gear still misses some fish.
PAST_THE_PEAK = 0.04
# Finer classes are joined, since their counts would be too small to show a peak.
MOST_CLASSES_TO_LINF = 100
MOST_ABOVE_LINF = 0.2
RATIO_LIMITS = (0.02, 100.0)
# Standard scores of the fish's own asymptotic lengths.
SCORES = np.linspace(-3.5, 3.5, 71)
BIRTHDAYS = (0.125, 0.375, 0.625, 0.875)


@dataclass(frozen=True)
class LengthSamples:
    """`catch` [sample, class] between `edges`, and each year's share of the fish used."""

    edges: Floats
    catch: Floats
    used: Flags
    quarter: Integers
    by_year: Floats
    notices: list[Notice]

    @property
    def used_edges(self) -> Floats:
        """The edges of the classes that are fitted."""
        return self.edges[np.append(self.used, False) | np.append(False, self.used)]


def length_samples(
    length: Floats,
    catch: Floats,
    date: ArrayLike | None,
    linf: float,
    lengths: tuple[float, float] | None,
) -> LengthSamples:
    """Add the rows up by date and class, and choose the falling limb."""
    if len(np.unique(length[catch > 0])) < 3:
        raise _too_few()
    edges, notices = _edges(length, linf), _above_linf(length, catch, linf)
    dates = pd.to_datetime(np.zeros(len(length)) if date is None else np.asarray(date))
    require(len(dates) == len(length) and not dates.hasnans, "A date is missing.", "Date each row.")
    sample, days = pd.factorize(dates, sort=True)
    counts = np.zeros((len(days), len(edges) - 1))
    np.add.at(counts, (sample, np.searchsorted(edges, length + 1e-7) - 1), catch)
    if lengths is None:
        near = np.abs(edges[:-1, None] - edges[:-1]) <= PAST_THE_PEAK * linf
        peak = np.argmax(near @ counts.sum(axis=0) / (near @ np.diff(edges)))
        first = max(edges[peak + 1], edges[peak] + PAST_THE_PEAK * linf)
        used = (edges[:-1] >= first - 1e-7) & (edges[1:] <= LAST_SHARE_OF_LINF * linf)
    else:
        require(lengths[0] < lengths[1], "`lengths` is out of order.", "Give [first, last].")
        used = (edges[:-1] >= lengths[0] - 1e-7) & (edges[:-1] <= lengths[1] + 1e-7)
        if (beyond := used & (edges[1:] >= linf * (1 - 1e-4))).any():
            message = f"Classes from {edges[:-1][beyond][0]:g} up reach linf, and were left out."
            notices.append(Notice("lengths_chosen", message, level="note"))
            used &= ~beyond
    if np.count_nonzero(counts[:, used].sum(axis=0)) < 3:
        raise _too_few()
    if lengths is None:
        bounds = edges[:-1][used]
        message = (
            f"The classes from {bounds[0]:g} to {bounds[-1]:g} were used, from past the peak to "
            f"{LAST_SHARE_OF_LINF:.0%} of linf at most. They hold "
            f"{percent(counts[:, used].sum() / counts.sum())} of the fish."
        )
        remedy = "Set `lengths` if the first of them is not yet fully selected."
        notices.append(Notice("lengths_chosen", message, remedy, level="note"))
    fish = counts[:, used].sum(axis=1)
    # Years run from the first sample, so that one winter's sampling is not taken for two years.
    by_year = np.bincount(((days - days[0]).days / 365).astype(int), fish) / fish.sum()
    quarter = days.quarter.to_numpy(np.int64)[fish > 0]
    return LengthSamples(edges, counts[fish > 0], used, quarter, by_year, notices)


def _edges(length: Floats, linf: float) -> Floats:
    """The edges of the classes. One that has no row, among classes of one width, has no fish."""
    bounds = np.unique(length.round(7))
    step, gaps = recording_step(bounds, fewest=2), np.diff(bounds)
    finest = linf / MOST_CLASSES_TO_LINF
    if gaps.min() < finest:
        step = step * np.ceil(finest / step) if step else finest
    elif unequal_widths(bounds):
        return np.append(bounds, bounds[-1] + gaps[-1])
    last = min(bounds[-1], 3 * linf)
    edges = bounds[0] + step * np.arange(int((last - bounds[0]) / step + 1e-6) + 2)
    edges[-1] = max(edges[-1], bounds[-1] + 1e-6)
    return edges.round(7)


def _above_linf(length: Floats, catch: Floats, linf: float) -> list[Notice]:
    above = float(catch[length >= linf].sum() / catch.sum())
    message = f"{percent(above)} of the fish are at or above linf ({linf:g})."
    remedy = "Check linf, and that it has the same unit as the lengths."
    if above > MOST_ABOVE_LINF:
        raise CannotEstimate("linf_too_small", message, remedy)
    if above > 0.02:
        return [
            Notice("linf_too_small", f"{message} If linf is too low, so is Z.", remedy, share=above)
        ]
    return []


def _too_few() -> CannotEstimate:
    return CannotEstimate(
        "too_few_data",
        "Fewer than three length classes between the peak and linf hold fish.",
        "Check linf and its unit, widen `lengths`, or use narrower classes.",
    )


def relative_age(length: Floats, linf: float, k: float) -> Floats:
    """The years that growth from nothing to each length takes."""
    return -np.log1p(-length / linf) / k


def class_shares(edges: Floats, linf: float, ratio: float, cv: float) -> Floats:
    """The share of the fish between the outer `edges` that is in each class, if Z/k is `ratio`.

    The share that lives to reach a length is (1 - length / linf) ** (Z/k). With a `cv`, each fish
    has its own linf, and half of Z is taken to act before the first class.
    """
    own, weight = np.array([linf]), np.ones(1)
    if cv:
        own, weight = linf * (1 + cv * SCORES), np.exp(-(SCORES**2) / 2)
    left = 1 - edges / own[own > edges[0], None]
    reached = (left.clip(0) / left[:, :1]) ** ratio * left[:, :1] ** (ratio / 2 * bool(cv))
    shares = np.maximum(-np.diff(weight[own > edges[0]] @ reached), 1e-300)
    return shares / shares.sum()


@dataclass(frozen=True)
class Decline:
    """Z/k by likelihood. `influence` is its derivative by the number in each class."""

    ratio: float
    expected: Floats
    influence: Floats

    def scatter_variance(self, catch: Floats) -> float:
        """Quasi-Poisson. Counted fish are never given less than the variance of chance."""
        floor = catch.sum() * 1e-3
        scale = np.maximum(self.expected, floor)
        df = max((self.expected / scale).sum() - 2, 1)
        dispersion = ((catch - self.expected) ** 2 / scale).sum() / df
        least = float(are_counts(catch))
        return max(float(dispersion), least) * float(self.expected @ self.influence**2)

    def sample_variance(self, by_sample: Floats, season: Integers) -> tuple[float, int]:
        """The variance from differences between samples [sample, class], and its df.

        Only samples of one season are compared, since the modes move through the year.
        """
        moves, fish = by_sample @ self.influence, by_sample.sum(axis=1)
        usual = np.bincount(season, moves)[season] / np.bincount(season, fish)[season]
        df = len(moves) - len(np.unique(season))
        return float(np.sum((moves - usual * fish) ** 2)) * len(moves) / max(df, 1), df

    def year_class_variance(self, ages: Floats, by_year: Floats) -> float:
        """The variance that independent year classes bring, if their log strengths have variance 1.

        `ages` are those at the class edges, and `by_year` is each year's share of the fish.
        """
        total = np.append(0, np.cumsum(self.expected * self.influence))
        years = np.arange(np.floor(ages[0]) - 1, ages[-1] + 2)
        by_age = (np.diff(np.interp(years + part, ages, total)) for part in BIRTHDAYS)
        return float(np.mean([np.sum(np.correlate(each, by_year, "full") ** 2) for each in by_age]))


def fit_decline(edges: Floats, catch: Floats, linf: float, cv: float) -> Decline:
    """Fit the numbers in neighbouring classes, of which there is one fewer than of `edges`."""

    def scores(ratio: float) -> Floats:
        up, down = (class_shares(edges, linf, ratio + step, cv) for step in (1e-4, -1e-4))
        return np.log(up / down) / 2e-4

    low, high = RATIO_LIMITS
    if not catch @ scores(low) > 0 > catch @ scores(high):
        raise CannotEstimate(
            "no_decline",
            "The numbers do not fall with length as any mortality would make them.",
            "Check linf and its unit, and start `lengths` at the first fully selected class.",
        )
    ratio = float(optimize.brentq(lambda each: catch @ scores(each), low, high, xtol=1e-12))
    expected, score = catch.sum() * class_shares(edges, linf, ratio, cv), scores(ratio)
    return Decline(ratio, expected, score / (expected @ score**2))
