"""Standard errors of anything that is worked out from the unknowns, by the delta method."""

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.unknowns import Dual

Z95 = 1.959964
Estimate = dict[str, float]


def yearly_errors(equations: NormalEquations, slopes: Floats, years: int) -> Floats:
    """For sums over zones, from each block's part of their derivatives [block, ..., unknown].

    The result is [year, ...]. Zones are independent once the parameters are known.
    """
    inverse, size = equations.factor.inverse, equations.point.states.shape[1]
    flat = slopes.reshape(len(slopes), -1, slopes.shape[-1])
    own = flat[..., :size]
    within = ((own @ inverse.within) * own).sum(axis=-1).reshape(-1, years, flat.shape[1])
    shared = flat[..., size:] + own @ inverse.response
    shared = shared.reshape(*within.shape, len(inverse.border)).sum(axis=0)
    variance = within.sum(axis=0) + ((shared @ inverse.border) * shared).sum(axis=-1)
    moved = flat @ equations.through_variances
    variance += (moved.reshape(*within.shape, moved.shape[-1]).sum(axis=0) ** 2).sum(axis=-1)
    return np.sqrt(np.maximum(variance, 0)).reshape(years, *slopes.shape[1:-1])


def overall_errors(equations: NormalEquations, slopes: Floats) -> Floats:
    """For sums over all blocks, from the parts of their derivatives [block, sum, unknown]."""
    size = equations.point.states.shape[1]
    own, shared = slopes[..., :size].swapaxes(1, 2), slopes[..., size:].sum(axis=0).T
    moved, moved_shared = equations.factor.solve(own, shared)
    variance = (own * moved).sum(axis=(0, 1)) + (shared * moved_shared).sum(axis=0)
    variance += ((slopes @ equations.through_variances).sum(axis=0) ** 2).sum(axis=-1)
    return np.sqrt(np.maximum(variance, 0))


def limits(value: Floats, error: Floats, positive: bool = True) -> tuple[Floats, Floats]:
    """The 95% limits: even on the log scale for what must be positive, and otherwise plain."""
    if not positive:
        return value - Z95 * error, value + Z95 * error
    factor = np.exp(np.minimum(Z95 * error / np.where(value > 0, value, np.inf), 200))
    return value / factor, value * factor


def estimate(equations: NormalEquations, parts: Dual, positive: bool = True) -> Estimate:
    """The sum of each block's part, with its standard error and 95% limits."""
    value, error = parts.value.sum(), overall_errors(equations, parts.slope[:, None])[0]
    lower, upper = limits(value, error, positive)
    return {
        "estimate": float(value),
        "se": float(error),
        "lower": float(lower),
        "upper": float(upper),
    }
