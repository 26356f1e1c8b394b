"""Standard errors and 95% intervals, shared by the analyses."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from fishsteps.arrays import Floats
from fishsteps.messages import CannotEstimate

MORE_DATA = "Add data that cover a wider range, or choose a form with fewer parameters."
# Below this ratio of eigenvalues, differenced derivatives cannot tell a ridge from a valley.
FLAT = 1e-10


def critical_value(df: ArrayLike | None = None) -> Floats:
    """The half-width of a 95% interval in standard errors: Student's, or normal without `df`."""
    return np.asarray(special.ndtri(0.975) if df is None else special.stdtrit(df, 0.975))


def estimates_frame(
    names: Sequence[str],
    estimate: ArrayLike,
    se: ArrayLike,
    *,
    df: ArrayLike | None = None,
    log: bool | Collection[str] = False,
) -> pd.DataFrame:
    """The `estimates` table. Parameters in `log` (all, if True) get log-scale intervals."""
    value = np.atleast_1d(np.asarray(estimate, dtype=float))
    error = np.broadcast_to(np.asarray(se, dtype=float), value.shape)
    logged = np.array([log if isinstance(log, bool) else name in log for name in names], dtype=bool)
    lower, upper = interval(value, error, df=df, log=logged)
    return pd.DataFrame(
        {
            "parameter": pd.Series(list(names), dtype="str"),
            "estimate": value,
            "se": error,
            "lower": lower,
            "upper": upper,
        }
    )


def interval(
    estimate: ArrayLike, se: ArrayLike, *, df: ArrayLike | None = None, log: ArrayLike = False
) -> tuple[Floats, Floats]:
    """95% limits. On the log scale, those of a positive estimate stay positive."""
    value = np.asarray(estimate, dtype=float)
    half = critical_value(df) * np.asarray(se, dtype=float)
    logged = np.asarray(log, dtype=bool) & (value > 0)
    factor = np.exp(np.minimum(half / np.where(logged, value, np.inf), 200))
    return (
        np.where(logged, value / factor, value - half),
        np.where(logged, value * factor, value + half),
    )


def covariance_frame(names: Sequence[str], covariance: ArrayLike) -> pd.DataFrame:
    """A covariance matrix in the form of `Analysis.covariance`."""
    frame = pd.DataFrame(np.asarray(covariance, dtype=float), columns=list(names))
    frame.insert(0, "parameter", pd.Series(list(names), dtype="str"))
    return frame


def standard_errors(covariance: ArrayLike) -> Floats:
    """Roots of the diagonal, which rounding can leave a hair below zero."""
    return np.sqrt(np.maximum(np.diag(np.asarray(covariance, dtype=float)), 0))


def jacobian(
    function: Callable[[Floats], ArrayLike], at: ArrayLike, steps: ArrayLike | None = None
) -> Floats:
    """First derivatives by central differences: a row an output, a column a parameter."""
    point = np.asarray(at, dtype=float)
    size = 1e-6 * np.maximum(np.abs(point), 1) if steps is None else np.asarray(steps, dtype=float)
    return np.column_stack(
        [
            (np.ravel(function(point + move)) - np.ravel(function(point - move))) / (2 * step)
            for move, step in zip(np.diag(size), size, strict=True)
        ]
    )


def hessian(function: Callable[[Floats], float], at: ArrayLike) -> Floats:
    """Second derivatives by central differences. Parameters should be of order 1 or more."""
    point = np.asarray(at, dtype=float)
    moves = np.diag(1e-4 * np.maximum(np.abs(point), 1))
    result = np.empty_like(moves)
    for i, a in enumerate(moves):
        for j, b in enumerate(moves[: i + 1]):
            same = function(point + a + b) + function(point - a - b)
            opposite = function(point + a - b) + function(point - a + b)
            result[i, j] = result[j, i] = (same - opposite) / (4 * a[i] * b[j])
    return result


def delta_method(
    function: Callable[[Floats], ArrayLike], at: ArrayLike, covariance: ArrayLike
) -> tuple[Floats, Floats]:
    """The value of `function` at the estimates, and its covariance to first order."""
    point = np.asarray(at, dtype=float)
    matrix = np.atleast_2d(np.asarray(covariance, dtype=float))
    # Steps follow each parameter's own size, so that a q of 1e-7 is differenced as well as K.
    size = np.maximum(np.abs(point), np.minimum(standard_errors(matrix), 1))
    slopes = jacobian(function, point, 1e-6 * np.where(size > 0, size, 1))
    return np.ravel(function(point)).astype(float), slopes @ matrix @ slopes.T


def covariance_from_hessian(information: ArrayLike, names: Sequence[str]) -> Floats:
    """Invert the Hessian of a negative log likelihood, or name what the data cannot separate."""
    matrix = np.atleast_2d(np.asarray(information, dtype=float))
    diagonal = np.diag(matrix)
    unusable = ~(np.isfinite(matrix).all(axis=1) & (diagonal > 0))
    if unusable.any():
        raise _not_determined(names, unusable)
    scale = np.outer(np.sqrt(diagonal), np.sqrt(diagonal))
    values, vectors = np.linalg.eigh(matrix / scale)
    if values[0] <= FLAT * values[-1]:
        raise _not_determined(names, np.abs(vectors[:, 0]) > 0.2)
    return (vectors / values) @ vectors.T / scale


def covariance_from_jacobian(slopes: ArrayLike, names: Sequence[str]) -> Floats:
    """The least-squares covariance, from the Jacobian of residuals whose variance is 1."""
    matrix = np.asarray(slopes, dtype=float)
    return covariance_from_hessian(matrix.T @ matrix, names)


def _not_determined(names: Sequence[str], involved: ArrayLike) -> CannotEstimate:
    found = [name for name, flag in zip(names, np.asarray(involved), strict=True) if flag]
    listed = " and ".join([", ".join(found[:-1]), found[-1]] if len(found) > 1 else found)
    return CannotEstimate(
        "not_determined",
        f"The data do not determine {listed}: very different values fit equally well.",
        MORE_DATA,
    )
