"""The paper's bound on the error of an inverse key, and its test of a deterministic key."""

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.arrays import Floats
from fishsteps.catch.design import share

__all__ = ["direct_variation", "inverse_bound", "inverse_variation"]


def inverse_bound(inverse: ArrayLike, errors: ArrayLike) -> Floats:
    """T = |γ⁻¹| θ |γ⁻¹|, Appendix III's bound on the error of each element of γ⁻¹.

    `inverse` is [..., cohort, class], and `errors` θ [..., class, cohort] are those of γ.
    """
    size = np.abs(np.asarray(inverse, dtype=float))
    return size @ np.asarray(errors, dtype=float) @ size


def _alive(numbers: ArrayLike) -> Floats:
    alive = np.asarray(numbers, dtype=float)
    if alive.ndim != 2 or not (alive >= 0).all() or not alive.any(axis=0).all():
        raise ValueError("Give numbers alive, a row a size class and a column a cohort with fish.")
    return alive


def direct_variation(numbers: ArrayLike) -> Floats:
    """Stamper's A [class, cohort] from the numbers alive N [class, cohort] (V b, Example 1).

    A cohort's direct key is deterministic if all of its column is far below 1.
    """
    alive = _alive(numbers)
    key = share(alive, alive.sum(axis=1, keepdims=True))
    return share(key, np.sqrt(alive)) / (alive.sum(axis=0) / alive.sum())


def inverse_variation(numbers: ArrayLike) -> Floats:
    """Stamper's A′ [class, cohort], the same for a square inverse key (V b, Example 3).

    Each cohort's bounds are divided by that cohort's share. The paper's printed examples divide
    by the share of the cohort numbered as the size class.
    """
    alive = _alive(numbers)
    if alive.shape[0] != alive.shape[1]:
        raise ValueError("Group the size classes until there are as many as cohorts.")
    shapes = alive / alive.sum(axis=0)
    bound = inverse_bound(np.linalg.inv(shapes), share(shapes, np.sqrt(alive)))
    return bound.T / (alive.sum(axis=0) / alive.sum())


def key_bound(key: Floats, errors: Floats) -> Floats:
    """`inverse_bound` for a key laid out as [..., class, cohort]."""
    return inverse_bound(key.swapaxes(-1, -2), errors).swapaxes(-1, -2)


def chance_variation(key: Floats, shapes: Floats, catch: Floats) -> Floats:
    """The bound on σ(B) from chance deaths, for a unit of q δg: θ = √(γ/ξ) (section IX)."""
    return key_bound(key, np.sqrt(share(shapes, np.maximum(catch, 0)[..., None, :])))
