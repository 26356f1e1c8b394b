"""Searches from several starts, since one start can stop at a local minimum."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from fishsteps.arrays import Floats
from fishsteps.messages import CannotEstimate
from fishsteps.numerics.inference import MORE_DATA
from fishsteps.numerics.iteration import not_converged

Bounds = tuple[ArrayLike, ArrayLike]
# For the best start, if it used up its ordinary allowance.
MORE_EVALUATIONS = 3000
UNBOUNDED: Bounds = (-np.inf, np.inf)


def least_squares(
    residuals: Callable[[Floats], Floats], starts: Iterable[ArrayLike], bounds: Bounds = UNBOUNDED
) -> optimize.OptimizeResult:
    """The smallest sum of squares found: scipy's result, with `x`, `fun`, `jac` and `cost`."""

    def search(start: Floats, most: int | None = None) -> optimize.OptimizeResult:
        tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-13)
        return optimize.least_squares(
            residuals, start, bounds=bounds, x_scale="jac", max_nfev=most, **tolerances
        )

    with np.errstate(all="ignore"):
        fits = [search(start) for start in _usable(residuals, starts, bounds)]
        best = min(fits, key=lambda fit: fit.cost)
        if best.status == 0:
            best = search(best.x, MORE_EVALUATIONS)
    if best.status == 0:
        raise not_converged("The search for the best fit", MORE_DATA)
    return best


def minimise(
    objective: Callable[[Floats], float], starts: Iterable[ArrayLike]
) -> optimize.OptimizeResult:
    """The smallest value found: scipy's result, with `x` and `fun`."""

    def finite(point: Floats) -> float:
        value = float(objective(point))
        return value if np.isfinite(value) else 1e100

    with np.errstate(all="ignore"):
        usable = _usable(objective, starts, UNBOUNDED)
        fits = [optimize.minimize(finite, start, method="L-BFGS-B") for start in usable]
        best = min(fits, key=lambda fit: fit.fun)
        # Differenced gradients stop early on a ridge; the simplex walks on along it.
        options = {"xatol": 1e-8, "fatol": 1e-10, "adaptive": len(best.x) > 2}
        options["maxfev"] = MORE_EVALUATIONS
        polished = optimize.minimize(finite, best.x, method="Nelder-Mead", options=options)
    # At its cap, the simplex has failed only if its corners still differ in value.
    if not polished.success and np.ptp(polished.final_simplex[1]) > 1e-6:
        raise not_converged("The search for the best fit", MORE_DATA)
    return min(polished, best, key=lambda fit: fit.fun)


def _usable(
    function: Callable[[Floats], ArrayLike], starts: Iterable[ArrayLike], bounds: Bounds
) -> list[Floats]:
    points = [np.clip(np.atleast_1d(np.asarray(start, dtype=float)), *bounds) for start in starts]
    usable = [p for p in points if np.isfinite(p).all() and np.isfinite(function(p)).all()]
    if not usable:
        raise CannotEstimate(
            "no_fit",
            "The model could not be fitted from any starting values.",
            "Plot the data, and check their units and that they follow the model's shape.",
        )
    return usable
