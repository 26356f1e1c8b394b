"""Weighted least squares on the equations, and the search for terms that they cannot see."""

from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.mortality.equations import Equations, Point
from fishsteps.mortality.weights import Weights

# A term is out of sight when the error it would add to M is above this, per year.
HOPELESS = 3.0
MOST_STEPS = 60


@dataclass(frozen=True)
class Solution:
    """The best point found, and its weighted sum of squares."""

    point: Point
    squares: float
    converged: bool


def least_squares_step(jacobian: Floats, residuals: Floats) -> Floats:
    """Solve on columns of one length, since q may be a millionth of M."""
    size = np.linalg.norm(jacobian, axis=0)
    size[size == 0] = 1
    return (np.linalg.lstsq(jacobian / size, residuals, rcond=1e-12)[0].T / size).T


def solve(
    equations: Equations,
    weights: Weights,
    observed: Floats,
    start: Floats,
    free: Flags,
    mean_M: float | None = None,
    precision: float = 1e-4,
) -> Solution:
    """Gauss-Newton with step halving over the `free` parameters, optionally holding mean M.

    It stops when the next step would be under `precision` standard errors.
    """
    seen = equations.ratios.observed
    # One more equation, weighted so heavily that it holds.
    firmness = 1e4 * float(np.linalg.norm(weights.whiten(equations.time_weights.sum(axis=1))))

    def misfit(point: Point) -> Floats:
        residuals = weights.whiten(observed - point.fitted)
        if mean_M is None:
            return residuals
        return np.append(residuals, firmness * (mean_M - point.M[seen].mean()))

    point = equations.at(start)
    residuals = misfit(point)
    for _ in range(MOST_STEPS):
        jacobian = weights.whiten(equations.jacobian(point)[:, free])
        if mean_M is not None:
            row = np.r_[np.zeros(len(equations.q.names)), point.M_slopes[seen].mean(axis=0)]
            jacobian = np.vstack([jacobian, firmness * row[free]])
        step = np.zeros(len(start))
        step[free] = least_squares_step(jacobian, residuals)
        gain, squares = float(np.sum((jacobian @ step[free]) ** 2)), float(residuals @ residuals)
        if gain <= precision**2 * squares / len(residuals) + 1e-20:
            return Solution(point, squares, True)
        for _ in range(30):
            attempt = equations.at(point.theta + step)
            if np.isfinite(attempt.fitted).all():
                tried = misfit(attempt)
                if tried @ tried < squares:
                    break
            step /= 2
        else:
            # Only rounding stands in the way, unless a worthwhile gain was promised.
            return Solution(point, squares, gain < 1e-2 * max(squares / len(residuals), 1e-6))
        point, residuals = attempt, tried
    return Solution(point, float(residuals @ residuals), False)


def independent_columns(columns: Floats, least: Floats | float = 0.0) -> tuple[Flags, Floats]:
    """The columns that add more than `least` to those before them, and an orthonormal basis."""
    kept = np.zeros(columns.shape[1], dtype=bool)
    basis = np.zeros(columns.shape, order="F")
    least = np.maximum(least, 1e-7 * np.linalg.norm(columns, axis=0))
    for k, column in enumerate(columns.T):
        earlier = basis[:, : kept.sum()]
        # Twice, because once leaves rounding error along the earlier columns.
        for _ in range(2):
            column = column - earlier @ (earlier.T @ column)
        if (size := np.linalg.norm(column)) > least[k]:
            basis[:, kept.sum()] = column / size
            kept[k] = True
    return kept, basis[:, : kept.sum()]


def visible_terms(equations: Equations, weights: Weights, observed: Floats) -> Flags:
    """The parameters that these equations can estimate.

    A term goes if it is zero in every cell, or changes the equations only as earlier terms do. A
    term of M also goes if it differs from them too little to be measured through the noise.
    """
    point = equations.at(equations.start)
    jacobian = equations.jacobian(point)
    terms = len(equations.q.names)
    # A term that cancels out of every equation leaves only rounding error, at any weights.
    gross = abs(equations.time_weights) @ np.abs(point.M_slopes)
    cancelled = np.linalg.norm(jacobian[:, terms:], axis=0) < 1e-9 * np.linalg.norm(gross, axis=0)
    jacobian[:, terms:][:, cancelled] = 0
    jacobian, residuals = weights.whiten(jacobian), weights.whiten(observed - point.fitted)
    _, basis = independent_columns(jacobian)
    residuals = residuals - basis @ (basis.T @ residuals)
    # Capped at the first guess: a strong season not yet fitted is misfit, not noise.
    noise = min(np.linalg.norm(residuals) / np.sqrt(max(len(residuals) - basis.shape[1], 1)), 1)
    effect = np.sqrt((point.M_slopes**2).mean(axis=0))
    return independent_columns(jacobian, np.r_[np.zeros(terms), noise * effect / HOPELESS])[0]
