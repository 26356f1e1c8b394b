"""Split the error of ξ into three parts, each of which shrinks with one kind of sampling.

The parts are the differences between landings, the draw of fish within a landing, and the draw of
fish for ageing. One stratum shows them only roughly, so they are pooled over all strata: the first
as a relative covariance, and the other two as for counts, whose CV² goes as one over their share.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.ages import FitAges
from fishsteps.catch.cohort_catch import CohortCatch, key_counts
from fishsteps.catch.design import adder, share
from fishsteps.catch.keys.key import Key
from fishsteps.catch.raising import weighted_square
from fishsteps.catch.samples import Samples
from fishsteps.messages import CannotEstimate
from fishsteps.mortality.selection import cohorts_of, fitted_ages
from fishsteps.mortality.smoothing import expected_catch

__all__ = ["Parts", "Scheme", "split_error"]

AGED_KEYS = ("direct", "inverse")
# The CV of ξ is taken over cohorts that make up at least this much of the fitted ages' catch.
SMALLEST_SHARE = 0.01


@dataclass(frozen=True)
class Scheme:
    """A design for each zone and interval: landings, fish measured from each, fish aged in all."""

    landings: float
    measured: float
    aged: float = 0.0

    def __post_init__(self) -> None:
        if not (self.landings >= 1 and self.measured >= 1 and self.aged >= 0):
            raise ValueError("A design needs a landing or more, and a fish or more from each.")


CENSUS = Scheme(np.inf, np.inf, np.inf)


@dataclass(frozen=True)
class Parts:
    """The error of ξ for a unit of each kind of sampling.

    A stratum's relative covariance is Σ multiplier × `unit` [part, cohort, cohort] × the outer
    product of `scale` [part, stratum, cohort]. `taken` [part, stratum] holds the multipliers of the
    samples themselves, and `present` their mean design, whose `aged` is 0 if ageing is no lever.
    `landed` and `fish` are each stratum's landings and the fish in one, and `unevenness` is the CV²
    of the size of landings. `weight` [stratum, cohort] averages CV² over the fitted ages. `own`
    is that average in the catch at age, and `shared` what the key's shared error adds to it.
    """

    unit: Floats
    scale: Floats
    taken: Floats
    present: Scheme
    landed: Floats
    fish: Floats
    unevenness: float
    weight: Floats
    own: float
    shared: float

    def concentration(self, landings: ArrayLike) -> Floats:
        """Σ (a landing's share of those sampled)², by [..., stratum]: 1/k if all are of a size."""
        k = np.minimum(np.asarray(landings, dtype=float)[..., None], self.landed)
        return (1 + self.unevenness) / (k + self.unevenness)

    def between(self, landings: ArrayLike) -> Floats:
        """The first part's multiplier: Stamper's 1/k − 1/K, for landings of unequal size."""
        return self.concentration(landings) - self.concentration(np.inf)

    def unmeasured(self, measured: ArrayLike) -> Floats:
        """1/n − 1/c within a landing. Times `concentration`, it is the second multiplier."""
        return np.maximum(1 / np.asarray(measured, dtype=float)[..., None] - 1 / self.fish, 0)

    def multipliers(self, scheme: Scheme | None) -> Floats:
        """[part, stratum] for a design, or for the samples as they were taken."""
        if scheme is None:
            return self.taken
        if self.present.aged and not scheme.aged:
            raise ValueError("This key is made from aged fish, so the design must age some.")
        return np.stack(
            [
                self.between(scheme.landings),
                self.concentration(scheme.landings) * self.unmeasured(scheme.measured),
                np.full(len(self.landed), 1 / scheme.aged if self.present.aged else 0.0),
            ]
        )


def fitted_catch(catch: CohortCatch, fit_ages: FitAges) -> Floats:
    """The expected catch [stratum, cohort] of the fitted ages, and 0 for all others."""
    ages = np.tile(catch.ages, len(catch.sexes))
    _, cohort, exact_age = cohorts_of(catch)
    inside = fitted_ages(catch, exact_age, fit_ages)[0]
    known = catch.usable & (ages < (catch.plus_group or np.inf))
    expected = np.zeros(known.shape)
    if (known & inside).any():
        expected = expected_catch(catch, cohort, known, inside)
    expected *= inside & (expected > 1e-9 * expected.sum(axis=1, keepdims=True))
    if not expected.any():
        raise CannotEstimate(
            "no_plan",
            "The key gives no usable catch at the fitted ages, so there is nothing to plan for.",
            "Check `cohorts.fit_ages`, and the warnings of `fishsteps check`.",
        )
    return expected


def _weights(expected: Floats) -> Floats:
    part = share(expected, expected.sum(axis=1, keepdims=True))
    part *= part >= np.minimum(SMALLEST_SHARE, part.max(axis=1, keepdims=True))
    return part / part.sum()


def typical_cv(catch: CohortCatch, fit_ages: FitAges = None) -> float:
    """The root mean square CV of ξ, each cohort weighted by its share of its stratum's catch."""
    expected = fitted_catch(catch, fit_ages)
    variance = catch.variance + (catch.shared**2).sum(axis=0)
    return float(np.sqrt((_weights(expected) * share(variance, expected**2)).sum()))


def split_error(samples: Samples, key: Key, catch: CohortCatch, fit_ages: FitAges = None) -> Parts:
    """Estimate the three parts from samples, their key and the catch that they give."""
    design, counts = samples.design, key_counts(samples, key)
    expected = fitted_catch(catch, fit_ages)
    strata = len(expected)
    by_stratum = adder(design.stratum, strata)
    in_sample = counts.sum(axis=1)
    measured = np.bincount(design.landing, in_sample)
    held = np.bincount(design.landing, in_sample * design.grade_size / design.sample_size)
    part = design.part
    total = design.by_stratum(in_sample, design.factor)
    concentration = by_stratum @ part**2
    df = np.where(design.landings > 1, 1 / concentration - 1, 0) * expected.any(axis=1)
    drawn = by_stratum @ (part**2 / measured * (measured > 1))
    if not (df * drawn).any():
        raise CannotEstimate(
            "no_plan",
            "No zone and time step has two sampled landings with several fish each, so the samples "
            "cannot show how much landings differ.",
            "Plan with a longer `interval`, or sample a few more landings first.",
        )
    unmeasured = by_stratum @ (part**2 * np.maximum(1 / measured - 1 / held, 0))

    scatter, within = _scatter(samples, key, part)
    between = scatter - within * share(unmeasured, drawn)[:, None, None]
    if key.clustered is not None:
        between -= key.clustered
    ageing, aged = key.covariance, np.zeros(strata)
    if key.method not in AGED_KEYS:
        # What is left of such a key's own error is the sharing out of measured fish.
        within, ageing = within + ageing, np.zeros_like(ageing)
    elif key.method == "direct" and not len(key.shared):
        aged = key.fish
    else:
        aged += samples.aged.loc[samples.aged["age"] >= 0, "count"].sum() / strata

    shares = expected / total[:, None]
    roots, per_fish = np.sqrt(shares), share(np.ones(strata), aged)
    size = total[:, None, None] ** 2
    unit = np.stack(
        [
            _pooled(between / size, concentration, shares, df),
            _pooled(within / size, drawn, roots, design.landings * (drawn > 0)),
            _pooled(ageing / size, per_fish, roots, (aged > 0).astype(float)),
        ]
    )
    as_counts = share(np.ones_like(roots), roots)
    landed, weight = design.landings / design.fraction, _weights(expected)
    several = design.landings > 1
    unevenness = (design.landings * concentration - 1)[several].sum() / (1 - concentration).sum()
    return Parts(
        unit,
        np.stack([(expected > 0) * 1.0, as_counts, as_counts]),
        np.stack([concentration * (1 - design.fraction), unmeasured, per_fish]),
        Scheme(float(design.landings.mean()), max(float(measured.mean()), 1), float(aged.mean())),
        landed,
        total / landed,
        max(float(unevenness), 0),
        weight,
        float((weight * share(catch.variance, expected**2)).sum()),
        float((weight * share((catch.shared**2).sum(axis=0), expected**2)).sum()),
    )


def _scatter(samples: Samples, key: Key, part: Floats) -> tuple[Floats, Floats]:
    """The covariance of ξ shown by the landings' scatter, and that from the draw of their fish.

    Both are [stratum, cohort, cohort], without corrections for finite populations. `part` is each
    landing's share of those sampled in its stratum.
    """
    design, counts = samples.design, key_counts(samples, key)
    matrix = key.matrix if key.sensitivity is None else key.sensitivity
    size = key.relative_weight
    if size is None:
        size = np.tile(samples.relative_weight, len(samples.sexes))
    strata, _, cohorts = matrix.shape
    scatter, within = np.zeros((2, strata, cohorts, cohorts))
    edges = np.searchsorted(design.sample_stratum, np.arange(strata + 1))
    for stratum, rows in enumerate(map(slice, edges[:-1], edges[1:])):
        fish, factor, keys = counts[rows], design.factor[rows], matrix[stratum]
        keyed, weight = fish @ keys, (fish @ size)[:, None]
        # A sample is raised by its weight, so a fish counts as its ages less its weight's due.
        ratio, leverage = keyed / weight, size / weight
        squares = (
            fish * factor[:, None] ** 2 * _widening(leverage, (fish * leverage**2).sum(1)[:, None])
        )
        cross = (squares * size @ keys).T @ ratio
        within[stratum] = weighted_square(keys, squares.sum(axis=0)) - cross - cross.T
        within[stratum] += weighted_square(ratio, squares @ size**2)

        landings, landing = np.unique(design.landing[rows], return_inverse=True)
        if len(landings) > 1:
            own, raised = part[landings], np.zeros((len(landings), cohorts))
            np.add.at(raised, landing, factor[:, None] * keyed)
            residuals = raised - own[:, None] * raised.sum(axis=0)
            residuals *= np.sqrt(_widening((own**3).sum() / (own @ own), own @ own))
            if key.landing_residuals is not None:
                residuals += key.landing_residuals[landings]
            scatter[stratum] = residuals.T @ residuals
    return scatter, within


def _widening(part: ArrayLike, concentration: ArrayLike) -> Floats:
    """The correction for a unit's leverage on the mean: n / (n − 1) among equals.

    `part` is the unit's share of the sample's size, and `concentration` is Σ part².
    """
    left = 1 - 2 * np.asarray(part) + np.asarray(concentration)
    return share(np.ones_like(left), left * (left > 1e-9))


def _pooled(covariance: Floats, multiplier: Floats, scale: Floats, weight: Floats) -> Floats:
    """The U for which each stratum's covariance is about multiplier × U × scale scale′."""
    used: Flags = scale > 0
    seen = np.einsum("sab,s,sa,sb->ab", covariance, share(weight, multiplier), used, used)
    due = weighted_square(scale, weight)
    size = np.diag(due) ** 0.25
    values, directions = np.linalg.eigh(share(seen, due) * np.outer(size, size))
    # A difference of estimates has negative variances in some directions, and spurious positive
    # ones to match. Lowering them all, and stopping at zero, keeps the total unbiased.
    cuts = (np.cumsum(values[::-1]) - values.sum()) / np.arange(1, len(values) + 1)
    values = np.maximum(values - cuts.max(), 0)
    return share((directions * values) @ directions.T, np.outer(size, size))
