"""The lengths of a cohort at each age, from growth and birth dates (Stamper V b, Examples 1 to 3).

The paper draws fish at random. Here their distribution is worked out, so the key has no noise of
its own and can be differentiated.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from fishsteps.arrays import Floats
from fishsteps.inputs.config.keys import Bertalanffy, Moulting
from fishsteps.inputs.config.keys import Key as Settings

__all__ = ["length_distribution"]

BIRTH_SLICES = 4
NORMAL_SLICES = 7
# Stands in for a standard deviation of zero.
HAIR = 1e-6


def length_distribution(
    growth: Bertalanffy | Moulting, ages: ArrayLike, span: float, lengths: ArrayLike
) -> Floats:
    """The share of a cohort below each of `lengths` [age, length].

    `ages` are the cohort's exact ages at the middle of intervals that last `span` years.

    >>> length_distribution(Bertalanffy(linf=100, k=0.5), [1, 2], 0, [39, 40, 64]).tolist()
    [[0.0, 1.0, 1.0], [0.0, 0.0, 1.0]]
    """
    ages, lengths = np.asarray(ages, dtype=float), np.asarray(lengths, dtype=float)
    if ages.ndim != 1 or lengths.ndim != 1 or not 0 <= span <= 1:
        raise ValueError("Give a list of ages, a span from 0 to 1 year, and a list of lengths.")
    if isinstance(growth, Moulting):
        return _moulting(growth, ages, span, lengths)
    if not (growth.linf_sd or growth.k_sd or growth.t0_sd):
        return _deterministic(growth, ages, span, lengths)
    return _bertalanffy(growth, ages, span, lengths)


def normal_below(mean: Floats, sd: Floats, lengths: Floats) -> Floats:
    """The normal distribution function [..., length]."""
    return ndtr((lengths - mean[..., None]) / np.maximum(sd, HAIR)[..., None])


def even_slices(width: float, count: int) -> tuple[Floats, float]:
    """The middles of equal slices of an even spread about zero, and the variance within one."""
    count = count if width else 1
    return width * ((np.arange(count) + 0.5) / count - 0.5), (width / count) ** 2 / 12


def _normal_slices(sd: float) -> list[tuple[float, float]]:
    """The mean and variance of equally likely slices of a normal spread about zero."""
    if not sd:
        return [(0.0, 0.0)]
    cuts = ndtri(np.arange(1, NORMAL_SLICES) / NORMAL_SLICES)
    height = NORMAL_SLICES * np.exp(-(cuts**2) / 2) / np.sqrt(2 * np.pi)
    mean = -np.diff(height, prepend=0, append=0)
    variance = 1 - np.diff(cuts * height, prepend=0, append=0) - mean**2
    return list(zip(sd * mean, sd**2 * variance, strict=True))


def _deterministic(growth: Bertalanffy, ages: Floats, span: float, lengths: Floats) -> Floats:
    """A fish is below a length until the age at which the curve reaches it."""
    reached = growth.t0 - np.log(np.maximum(1 - lengths / growth.linf, 1e-300)) / growth.k
    return _two_evens_below(reached - ages[:, None], span, abs(growth.birth_spread))


def _bertalanffy(growth: Bertalanffy, ages: Floats, span: float, lengths: Floats) -> Floats:
    """Length is normal given k and own age, and nearly linear in those within a slice."""
    capture, capture_variance = even_slices(span, ceil(8 * span))
    birth, birth_variance = even_slices(growth.birth_spread, BIRTH_SLICES)
    own_age = ages + (capture[:, None] + birth).reshape(-1, 1) - growth.t0
    parts = []
    for later, t0_variance in _normal_slices(growth.t0_sd):
        age = np.maximum(own_age - later, 0)
        for faster, k_variance in _normal_slices(growth.k_sd):
            k = max(growth.k + faster, 0)
            left = np.exp(-k * age)
            timing = k**2 * (capture_variance + birth_variance + t0_variance) * (age > 0)
            variance = (growth.linf_sd * (1 - left)) ** 2
            variance += (growth.linf * left) ** 2 * (timing + age**2 * k_variance)
            parts.append(normal_below(growth.linf * (1 - left), np.sqrt(variance), lengths).mean(0))
    return np.mean(parts, axis=0)


def _moulting(growth: Moulting, ages: Floats, span: float, lengths: Floats) -> Floats:
    """A chain over the number of moults taken. After a given number, length is normal."""
    years = np.arange(ceil(max(ages.max() - growth.moult_delay, 0)) + 2)
    times = np.sort((years[:, None] + growth.moults).ravel()) + growth.moult_delay
    powers = growth.slope ** np.arange(len(times) + 1.0)
    mean = growth.birth_length * powers + growth.increment * (np.cumsum(powers) - powers)
    variance = (growth.birth_sd * powers) ** 2
    variance += growth.increment_sd**2 * (np.cumsum(powers**2) - powers**2)
    chance = np.clip(growth.probability + growth.probability_slope * (mean - mean[0]), 0, 1)
    second_chance = chance if growth.after_skip is None else np.clip(growth.after_skip, 0, 1)

    taken = np.zeros((len(times) + 1, len(mean)))
    taken[0, 0] = 1
    moulted, skipped = taken[0].copy(), np.zeros(len(mean))
    for row in taken[1:]:
        moving = moulted * chance + skipped * second_chance
        skipped, moulted = moulted + skipped - moving, np.roll(moving, 1)
        row[:] = moulted + skipped
    passed = _two_evens_below(ages[:, None] - times, span, abs(growth.birth_spread))
    chances_had = -np.diff(passed, axis=1, prepend=1, append=0)
    return chances_had @ taken @ normal_below(mean, np.sqrt(variance), lengths)


def _two_evens_below(value: Floats, one: float, other: float) -> Floats:
    """The distribution function of the sum of two even spreads about zero, of these widths."""
    narrow, wide = sorted((max(one, 1e-4), max(other, 1e-4)))
    tail = (narrow + wide) / 2 - np.abs(value)
    area = (np.maximum(tail, 0) ** 2 - np.maximum(tail - narrow, 0) ** 2) / (2 * narrow * wide)
    return np.where(value < 0, area, 1 - area)


@dataclass(frozen=True)
class GivenGrowth:
    """Stamper's U. `uncertain` names the curve and setting of each parameter with an error.

    The parameters are their given values plus `root` @ u, for a standard normal u. One curve that
    serves both sexes errs alike for both.
    """

    curves: list[Bertalanffy | Moulting]
    uncertain: list[tuple[int, str]]
    root: Floats

    def at(self, errors: Floats) -> list[Bertalanffy | Moulting]:
        """The curves for this u."""
        changes: list[dict[str, float]] = [{} for _ in self.curves]
        for (curve, name), shift in zip(self.uncertain, self.root @ errors, strict=True):
            changes[curve][name] = getattr(self.curves[curve], name) + float(shift)
        return [c.model_copy(update=new) for c, new in zip(self.curves, changes, strict=True)]

    def table(self, sexes: list[str], errors: Floats, factors: Floats) -> pd.DataFrame:
        """The given values beside those that the lengths suggest, u with its `factors`."""
        spread = np.linalg.norm(self.root @ factors.T, axis=1)
        se = dict(zip(self.uncertain, spread, strict=True))
        return pd.DataFrame(
            {
                "sex": sexes[position] if len(self.curves) > 1 else "all",
                "parameter": name,
                "given": value,
                "given_se": given.se.get(name, 0.0),
                "estimate": getattr(moved, name),
                "se": se.get((position, name), 0.0),
            }
            for position, (given, moved) in enumerate(
                zip(self.curves, self.at(errors), strict=True)
            )
            for name, value in given.numbers().items()
            if value or name in given.se
        )


def given_growth(settings: Settings, sexes: int) -> GivenGrowth:
    """One curve, or one for each of two sexes."""
    curves = [curve for curve in (settings.growth, settings.male_growth)[:sexes] if curve]
    if settings.growth is None:
        raise ValueError("A simulated key needs growth.")
    uncertain = [(i, name) for i, c in enumerate(curves) for name in sorted(c.se) if c.se[name]]
    correlation = np.eye(len(uncertain))
    for position, curve in enumerate(curves):
        if curve.correlation:
            one, other = (uncertain.index((position, name)) for name in curve.PAIR)
            correlation[one, other] = correlation[other, one] = curve.correlation
    se = np.array([curves[position].se[name] for position, name in uncertain])
    return GivenGrowth(curves, uncertain, se[:, None] * np.linalg.cholesky(correlation))
