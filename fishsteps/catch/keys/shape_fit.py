"""Fit the parameters of cohorts' length distributions to length frequencies."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from fishsteps.arrays import Floats
from fishsteps.catch.design import share
from fishsteps.catch.keys.unmixing import left_inverse, mix, unmix

Model = Callable[[Floats], Floats]
"""From parameters, each of a size near 1, to γ [..., class, cohort]."""

NUDGE = 1e-5
MOST_STEPS = 100


@dataclass(frozen=True)
class ShapeFit:
    """The best `theta`, with its γ and the `catch` of each cohort.

    `slopes` [parameter, ..., class, cohort] is dγ/dθ, and `influence` [parameter, ..., class] is
    dθ/d(count). `covariance` holds for independent fish. `objective` includes the prior.
    """

    theta: Floats
    shapes: Floats
    catch: Floats
    slopes: Floats
    influence: Floats
    covariance: Floats
    objective: float
    converged: bool


def deviance(counts: Floats, fitted: Floats) -> Floats:
    """The multinomial deviance of each length frequency."""
    return 2 * (xlogy(counts, counts) - xlogy(counts, fitted)).sum(axis=-1)


def misfit(counts: Floats, fitted: Floats) -> float:
    """Cohen's w: how far the fit is from the lengths, beyond what sampling explains."""
    noise = np.minimum(fitted, 1).sum()
    return float(np.sqrt(max(deviance(counts, fitted).sum() - noise, 0) / counts.sum()))


def fit_shapes(
    model: Model,
    start: Floats,
    counts: Floats,
    least_squares: bool = False,
    prior: tuple[Floats, Floats] | None = None,
    tolerance: float = 0.05,
    longest_step: float = 0.3,
) -> ShapeFit:
    """Fisher scoring, with the cohort catches of every length frequency solved at each step.

    `prior` is a mean and a standard deviation for each parameter. The fit stops when a further
    step promises to lower the deviance by less than `tolerance`.
    """
    centre, precision = (
        (start, np.zeros(len(start))) if prior is None else (prior[0], prior[1] ** -2)
    )
    # This puts each frequency's sum of squares on the scale of a chi-square.
    even = share(np.ones_like(counts), counts.mean(axis=-1, keepdims=True))

    def trial(theta: Floats) -> tuple[float, Floats, Floats]:
        with np.errstate(all="ignore"):
            shapes = model(theta)
        if not (shapes.sum(axis=-1) > 0).all():
            return np.inf, shapes, shapes
        catch = unmix(shapes, counts, least_squares)
        fitted = mix(shapes, catch)
        loss = even * (counts - fitted) ** 2 if least_squares else deviance(counts, fitted)
        return float(loss.sum() + precision @ (theta - centre) ** 2), shapes, catch

    theta, size = np.array(start, dtype=float), len(start)
    objective, shapes, catch = trial(theta)
    if not np.isfinite(objective):
        raise ValueError("At the starting values, no component reaches some length class.")
    for remaining in reversed(range(MOST_STEPS)):
        fitted = mix(shapes, catch)
        slopes = np.array([(model(theta + h) - shapes) / NUDGE for h in NUDGE * np.eye(size)])
        weights = even if least_squares else share(np.ones_like(fitted), fitted)
        # Only what a change in the catches could not mimic says anything of the shapes.
        moves, key = mix(slopes, catch), left_inverse(shapes, weights, catch > 0)
        moves = (moves - mix(shapes, mix(key.swapaxes(-1, -2), moves))).reshape(size, -1)
        weighted = moves * weights.ravel()
        information = weighted @ moves.T + np.diag(precision)
        inverse = np.linalg.inv(information + np.diag(1e-10 * np.diag(information) + 1e-12))
        score = weighted @ (counts - fitted).ravel() - precision * (theta - centre)
        step = inverse @ score
        gain = float(score @ step)
        converged = gain < tolerance
        if converged or not remaining:
            break
        step *= min(1, longest_step / np.abs(step).max())
        for _ in range(15):
            attempt = trial(theta + step)
            if attempt[0] < objective:
                break
            step /= 3
        else:
            # Stuck where a cohort comes and goes, but within a standard error of the best.
            converged = gain < 1
            break
        theta, (objective, shapes, catch) = theta + step, attempt
    influence = inverse @ weighted
    covariance = (influence * fitted.ravel()) @ influence.T + (inverse * precision) @ inverse
    influence = influence.reshape(size, *counts.shape)
    return ShapeFit(theta, shapes, catch, slopes, influence, covariance, objective, converged)


def best_start(model: Model, starts: Floats, counts: Floats) -> Floats:
    """The one of `starts` that fits best as it stands. Modes out of step make a false optimum."""
    shapes = np.array([model(theta) for theta in starts])
    losses = deviance(counts, mix(shapes, unmix(shapes, counts)))
    return starts[np.argmin(losses.reshape(len(starts), -1).sum(axis=1))]


def robust_root(fit: ShapeFit, residuals: Floats) -> Floats:
    """Independent errors of θ [factor, parameter], widened if years differ by more than chance.

    `residuals` [year, ..., class] is each year's part of the counts, less its own fitted counts.
    """
    scores = residuals.reshape(len(residuals), -1) @ fit.influence.reshape(len(fit.theta), -1).T
    root = np.linalg.cholesky(fit.covariance)
    if len(scores) < 2:
        return np.asarray(root.T, dtype=float)
    seen = np.linalg.solve(root, (scores - scores.mean(axis=0)).T)
    sizes, directions = np.linalg.eigh(seen @ seen.T * len(scores) / (len(scores) - 1))
    return np.asarray(root @ directions * np.sqrt(np.maximum(sizes, 1)), dtype=float).T
