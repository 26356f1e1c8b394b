"""Split a length frequency into cohorts whose lengths are known: solve γ ξ = ζ (Stamper V b).

Throughout, `shapes` is γ [..., class, cohort], the chance of each length class for a fish of each
cohort. A column of zeros is a cohort that is absent.
"""

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.design import share
from fishsteps.numerics.iteration import not_converged

__all__ = ["left_inverse", "separation", "unmix"]

MOST_STEPS = 200
FEWER_COHORTS = "The cohorts overlap too much in length. Lower `cohorts.plus_group`."
# The weight of the equation that makes least squares keep the total.
FIRM = 1e5
# Cohorts that share no length class are reported as this many standard deviations apart.
FAR_APART = 10.0


def mix(shapes: Floats, catch: Floats) -> Floats:
    """γ ξ: the length frequency of these cohort catches."""
    return (shapes @ catch[..., None])[..., 0]


def unmix(shapes: ArrayLike, numbers: ArrayLike, least_squares: bool = False) -> Floats:
    """The catches, none negative, that best explain `numbers` [..., class] and keep their total.

    By multinomial maximum likelihood (Kimura and Chikuni's estimator), or by least squares.

    >>> unmix([[0.8, 0.1], [0.2, 0.9]], [90, 110]).round(6).tolist()
    [100.0, 100.0]
    """
    shapes, numbers = np.asarray(shapes, dtype=float), np.asarray(numbers, dtype=float)
    if shapes.ndim < 2 or shapes.shape[-2] != numbers.shape[-1]:
        raise ValueError("Give the shapes a row for each length class of the numbers.")
    if not ((shapes >= 0).all() and (numbers >= 0).all()):
        raise ValueError("Shapes and numbers cannot be negative or missing.")
    present = shapes.sum(axis=-2) > 0
    if not np.allclose(shapes.sum(axis=-2)[present], 1):
        raise ValueError("Each cohort's chances must add up to 1 over the length classes.")
    if ((numbers > 0) & (shapes.sum(axis=-1) == 0)).any():
        raise ValueError("Some fish are in a length class that no cohort reaches.")
    total = numbers.sum(axis=-1, keepdims=True)
    parts = _interior_point(shapes, share(numbers, total), present, least_squares)
    return total * share(parts, parts.sum(axis=-1, keepdims=True))


def _interior_point(shapes: Floats, seen: Floats, present: Flags, least_squares: bool) -> Floats:
    """Primal-dual Newton steps. EM would need thousands where cohorts overlap, and stop early."""
    turned, size = shapes.swapaxes(-1, -2), shapes.shape[-1]
    parts = np.full((*np.broadcast_shapes(shapes.shape[:-2], seen.shape[:-1]), size), 1 / size)
    slack, unit = np.ones_like(parts), np.eye(size)
    if least_squares:
        curvature = turned @ shapes + FIRM * present[..., None] * present[..., None, :]
    for _ in range(MOST_STEPS):
        fitted = mix(shapes, parts)
        if least_squares:
            excess = fitted.sum(axis=-1, keepdims=True) - 1
            slope = mix(turned, fitted - seen) + np.where(present, FIRM * excess, 1)
        else:
            ratio = share(seen, fitted)
            slope = 1 - mix(turned, ratio)
            curvature = (turned * share(ratio, fitted)[..., None, :]) @ shapes
        gap = (parts * slack).mean(axis=-1, keepdims=True)
        astray = np.abs(slope - slack).max(axis=-1, keepdims=True)
        if gap.max() < 1e-13 and astray.max() < 1e-8:
            break
        target = np.maximum(gap * np.clip(astray, 0.02, 0.5), 1e-14)
        system = curvature + unit * (slack / parts + 1e-10)[..., None]
        step = np.linalg.solve(system, (target / parts - slope)[..., None])[..., 0]
        slack_step = target / parts - slack - slack * step / parts
        shrink = np.maximum(-step / parts, -slack_step / slack).max(axis=-1, keepdims=True)
        length = 0.99 / np.maximum(shrink, 0.99)
        parts, slack = parts + length * step, slack + length * slack_step
    else:
        # Rounding can keep the last digits from settling, which does no harm.
        if gap.max() > 1e-8 or astray.max() > 1e-4:
            raise not_converged("The division of the lengths among cohorts", FEWER_COHORTS)
    return np.where(parts > np.minimum(slack, 1e-6), parts, 0.0)


def left_inverse(shapes: ArrayLike, weights: ArrayLike, free: Flags | None = None) -> Floats:
    """The inverse key B [..., class, cohort]: weighted least squares that keeps the total.

    With weights 1/(γ ξ) it is dξ/dζ of maximum likelihood. For a square γ it is γ⁻¹ transposed,
    whatever the weights. Cohorts that are not `free` get nothing.
    """
    shapes = np.asarray(shapes, dtype=float)
    if free is not None:
        shapes = shapes * free[..., None, :]
    weighted = (shapes * np.asarray(weights, dtype=float)[..., None]).swapaxes(-1, -2)
    information = weighted @ shapes
    diagonal = np.einsum("...aa->...a", information)
    ridge = np.eye(shapes.shape[-1]) * np.where(diagonal > 0, 1e-12 * diagonal, 1)[..., None]
    inverse = np.linalg.inv(information + ridge)
    key = (inverse @ weighted).swapaxes(-1, -2)
    return keep_total(key, mix(inverse, shapes.sum(axis=-2)))


def likelihood_keys(
    shapes: Floats, numbers: Floats, per_fish: Floats
) -> tuple[Floats, Floats, Floats]:
    """The B that gives the maximum likelihood catches, then dξ/dζ and the weights behind it."""
    catch = unmix(shapes, numbers)
    fitted = mix(shapes, catch)
    matrix = left_inverse(shapes, share(np.ones_like(fitted), fitted), catch > 0)
    return matrix, *steady_key(shapes, catch, per_fish)


def steady_key(shapes: Floats, catch: Floats, per_fish: Floats) -> tuple[Floats, Floats]:
    """dξ/dζ of maximum likelihood at these catches, and its weights.

    A cohort solved as zero is not known to be zero, so it stays free, with half a fish.
    """
    fitted = mix(shapes, np.maximum(catch, per_fish / 2))
    weights = share(np.ones_like(fitted), fitted)
    return left_inverse(shapes, weights), weights


def keep_total(key: Floats, takers: Floats) -> Floats:
    """Share what each row of a key lacks of 1 among the cohorts, in proportion to `takers`."""
    parts = share(takers, takers.sum(axis=-1, keepdims=True))
    return key + (1 - key.sum(axis=-1, keepdims=True)) * parts[..., None, :]


def cohort_given_length(shapes: Floats, catch: Floats) -> Floats:
    """The direct key φ [..., class, cohort] that these shapes and catches imply."""
    joint = shapes * catch[..., None, :]
    joint = np.where(joint.any(axis=-1, keepdims=True), joint, shapes)
    return share(joint, joint.sum(axis=-1, keepdims=True))


def separation(shapes: ArrayLike) -> Floats:
    """How far each pair of cohorts lies apart [..., cohort, cohort], in standard deviations.

    It is the distance between two equally wide normal curves with the same Bhattacharyya overlap,
    so it also serves cohorts that are skewed or have several modes.
    """
    roots = np.sqrt(np.asarray(shapes, dtype=float))
    overlap = np.clip(roots.swapaxes(-1, -2) @ roots, np.exp(-(FAR_APART**2) / 8), 1)
    return np.sqrt(np.abs(8 * np.log(overlap)))


def nearest_separation(shapes: Floats) -> Floats:
    """Each cohort's separation from the one most like it."""
    return (separation(shapes) + FAR_APART * np.eye(shapes.shape[-1])).min(axis=-1)


def condition_number(shapes: Floats, weights: Floats) -> Floats:
    """Of the weighted γ with columns of one length: 1 if no cohorts overlap."""
    columns = shapes * np.sqrt(weights)[..., None]
    length = np.linalg.norm(columns, axis=-2, keepdims=True)
    columns = share(columns, length)
    sizes = np.linalg.eigvalsh(
        columns.swapaxes(-1, -2) @ columns + np.eye(shapes.shape[-1]) * (length == 0)
    )
    return np.sqrt(sizes[..., -1] / np.maximum(sizes[..., 0], 1e-16))
