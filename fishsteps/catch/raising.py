"""Raise samples to the catch as two-stage cluster sampling by ratios (Stamper VI)."""

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.design import Design, adder, share, sums


def raise_counts(design: Design, counts: Floats) -> Floats:
    """ζ: numbers caught [stratum, category] from numbers measured [sample, category]."""
    return design.by_stratum(counts, design.factor)


def ratio_bias(design: Design, counts: Floats, fish_weight: Floats) -> Floats:
    """The first-order bias of ζ from raising by a sample's weight.

    A sample that happens to hold small fish weighs less and is raised more, so small fish are
    overcounted by about one part in the sample's size, however many landings are sampled.
    `fish_weight` [category] need only be proportional to weight.
    """
    measured, first, second = (counts @ fish_weight**power for power in range(3))
    scale = design.factor * (1 - design.sample_size / design.grade_size) / np.maximum(measured, 2)
    # A fish of r times its sample's mean weight is overcounted by (mean of r² − r) / n.
    return (
        design.by_stratum(counts, scale * second * measured / first**2)
        - design.by_stratum(counts, scale * measured / first) * fish_weight
    )


def _landing_residuals(design: Design, counts: Floats) -> Floats:
    """Each landing's influence on its stratum's total, scaled so its squares add to a variance."""
    raised = adder(design.landing, len(design.stratum), design.factor) @ counts
    part = design.part
    spread = adder(design.stratum, len(design.stratum_size), part).T
    raised -= spread @ raise_counts(design, counts)
    # A large landing draws the ratio toward itself. For equal landings this is k / (k − 1).
    left = 1 - 2 * part + np.bincount(design.stratum, part**2)[design.stratum]
    raised *= np.sqrt(share(design.landings[design.stratum] > 1, left))[:, None]
    return raised


def _within_weights(design: Design, measured: Floats) -> Floats:
    """What turns a sample's sum of squares about its mean into a variance of the total."""
    unmeasured = 1 - design.sample_size / design.grade_size
    return design.factor**2 * unmeasured * share(measured, np.maximum(measured - 1, 0))


def _within_share(design: Design, measured: Floats) -> Floats:
    """f, or 0 where samples of one fish leave only the spread between landings to go by."""
    return design.fraction * (design.by_stratum((measured > 1).astype(float)) > 0)


def lone_landings(design: Design) -> Flags:
    """Strata whose one sampled landing cannot show how landings differ."""
    return (design.landings == 1) & (design.fraction < 1 - 1e-9)


def _lone_scale(
    design: Design, measured: Floats, total: Floats, variance: Floats, one_fish: Floats
) -> Floats:
    """For lone landings: simple random sampling, times the other strata's design effect.

    `variance` and `one_fish` (the variance of a single draw) are summed over categories.
    """
    fish = design.by_stratum(measured)
    simple = share(np.maximum(1 - share(fish, total), 0), fish)
    others = design.landings > 1
    effect = share(share(variance, total**2)[others].sum(), (simple * one_fish)[others].sum())
    return max(float(effect), 1.0) * simple * total**2


def raised_variance(design: Design, counts: Floats) -> Floats:
    """The variance of ζ [stratum, category], with the landing as the sampling unit."""
    measured = counts.sum(axis=1)
    between = adder(design.stratum, len(design.stratum_size)) @ (
        _landing_residuals(design, counts) ** 2
    )
    weights = _within_weights(design, measured)
    within = design.by_stratum(counts, weights) - design.by_stratum(counts**2, weights / measured)
    fraction = _within_share(design, measured)[:, None]
    variance = (1 - fraction) * between + fraction * np.maximum(within, 0)
    if (lone := lone_landings(design)).any():
        raised = raise_counts(design, counts)
        total = raised.sum(axis=1)
        one_fish = raised / total[:, None] * (1 - raised / total[:, None])
        scale = _lone_scale(design, measured, total, variance.sum(axis=1), one_fish.sum(axis=1))
        variance[lone] = (scale[:, None] * one_fish)[lone]
    return variance


def raised_covariance(
    design: Design, counts: Floats, key: Floats, key_residuals: Floats | None = None
) -> Floats:
    """The covariance [stratum, cohort, cohort] of ζ @ key, for key [stratum, category, cohort].

    `key_residuals` [landing, cohort] is each landing's influence through the key itself. It joins
    that through the lengths, since the same fish give both.
    """
    residuals, rest = covariance_parts(design, counts, key, key_residuals)
    return outer_sums(residuals, np.searchsorted(design.stratum, np.arange(len(rest) + 1))) + rest


def covariance_parts(
    design: Design, counts: Floats, key: Floats, key_residuals: Floats | None = None
) -> tuple[Floats, Floats]:
    """That covariance as each landing's influence [landing, cohort], and the rest of it."""
    strata = len(design.stratum_size)
    measured = counts.sum(axis=1)
    keyed = np.empty((len(counts), key.shape[2]))
    edges = np.searchsorted(design.sample_stratum, np.arange(strata + 1))
    for stratum in range(strata):
        rows = slice(edges[stratum], edges[stratum + 1])
        keyed[rows] = counts[rows] @ key[stratum]
    residuals = _landing_residuals(design, keyed)
    if key_residuals is not None:
        residuals += key_residuals
    weights = _within_weights(design, measured)
    within = weighted_square(key, design.by_stratum(counts, weights))
    within -= outer_sums(keyed * np.sqrt(weights / measured)[:, None], edges)
    fraction = _within_share(design, measured)
    residuals *= np.sqrt(1 - fraction)[design.stratum, None]
    within *= fraction[:, None, None]
    if (lone := lone_landings(design)).any():
        raised = raise_counts(design, counts)
        total = raised.sum(axis=1)
        mean = raise_counts(design, keyed) / total[:, None]
        one_fish = weighted_square(key, raised / total[:, None]) - mean[:, :, None] * mean[:, None]
        trace = np.einsum("saa->s", within) + sums(design.stratum, (residuals**2).sum(axis=1))
        scale = _lone_scale(design, measured, total, trace, np.einsum("saa->s", one_fish))
        within[lone] = (scale[:, None, None] * one_fish)[lone]
        residuals[lone[design.stratum]] = 0
    return residuals, within


def weighted_square(rows: Floats, weights: Floats) -> Floats:
    """Σ weight × row row′ in each stratum, for rows [stratum, category, cohort]."""
    return (rows * weights[..., None]).swapaxes(-1, -2) @ rows


def outer_sums(rows: Floats, edges: np.ndarray) -> Floats:
    """Σ row row′ over the rows between each two `edges`."""
    result = np.zeros((len(edges) - 1, rows.shape[1], rows.shape[1]))
    for group in np.flatnonzero(np.diff(edges)):
        block = rows[edges[group] : edges[group + 1]]
        np.dot(block.T, block, out=result[group])
    return result


def variance_bound(design: Design, counts: Floats) -> Floats:
    """σ²(ζ*), the paper's upper bound on the variance of ζ. NaN for a lone landing.

    K, the number of landings in a stratum, is taken from the sampled share of its weight.
    """
    strata = len(design.stratum_size)
    by_stratum = adder(design.stratum, strata)
    by_landing = adder(design.landing, len(design.stratum), design.grade_size / design.sample_size)
    landed = by_landing @ counts
    k = design.landings[:, None]
    mean = by_stratum @ landed / k
    between = share(by_stratum @ (landed - mean[design.stratum]) ** 2, k - 1)
    measured = np.bincount(design.landing, counts.sum(axis=1))[:, None]
    part = landed / landed.sum(axis=1, keepdims=True)
    within = by_stratum @ (part * (1 - part) * share(measured, np.maximum(measured - 1, 0))) / k
    total = raise_counts(design, counts).sum(axis=1, keepdims=True)
    fraction = design.fraction[:, None]
    bound = k / fraction * between * (1 / fraction - 1) + total * within * np.maximum(
        total / (by_stratum @ measured) - 1 / fraction, 0
    )
    return np.where(lone_landings(design)[:, None], np.nan, bound)
