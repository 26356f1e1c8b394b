"""Normal components of one length frequency, each with a mean of its own (Stamper V b, 2b)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.keys.shape_fit import deviance, fit_shapes
from fishsteps.catch.keys.unmixing import mix, nearest_separation

__all__ = ["Components", "fit_components"]

# Components closer than this many standard deviations are one mode fitted twice.
MERGED = 0.5
EMPTY = 1e-3


@dataclass(frozen=True)
class Components:
    """Stamper's ω, u and σ, by rising mean.

    `collapsed` marks components that merged, emptied or ran away.
    """

    proportion: Floats
    mean: Floats
    sd: Floats
    mean_se: Floats
    deviance: float
    collapsed: Flags
    converged: bool


def fit_components(
    counts: ArrayLike,
    cuts: ArrayLike,
    means: ArrayLike,
    sd: float,
    spread: Literal["cv", "constant"] = "cv",
    lognormal: bool = False,
    least_squares: bool = False,
) -> Components:
    """Fit counts in classes that meet at `cuts`; the first and last class are open.

    `means`, and `sd` for the first component, are where the fit starts. The components share one
    coefficient of variation, or one standard deviation.
    """
    counts, cuts, means = (np.asarray(each, dtype=float) for each in (counts, cuts, means))
    if counts.shape != (len(cuts) + 1,) or not (np.diff(cuts) > 0).all():
        raise ValueError("Give rising cuts, one fewer than the counts.")
    if not (means > 0).all() or not sd > 0:
        raise ValueError("The starting means and standard deviation must be above zero.")
    if len(counts) < 2 * len(means) + 1:
        raise ValueError(f"{len(means)} components need {2 * len(means) + 1} classes or more.")

    def moments(theta: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(theta[:-1])
        return mean, np.exp(theta[-1]) * (mean / mean[0]) ** (spread == "cv")

    def model(theta: Floats) -> Floats:
        mean, width = moments(theta)
        if lognormal:
            variance = np.log1p((width / mean) ** 2)
            scores = (np.log(cuts[:, None] / mean) + variance / 2) / np.sqrt(variance)
        else:
            scores = (cuts[:, None] - mean) / width
        return np.maximum(np.diff(ndtr(scores), axis=0, prepend=0, append=1), 1e-30)

    fit = fit_shapes(model, np.log(np.append(means, sd)), counts, least_squares, tolerance=1e-8)
    mean, width = moments(fit.theta)
    proportion = fit.catch / counts.sum()
    outside = fit.shapes[1:-1].sum(axis=0) < EMPTY
    collapsed = (nearest_separation(fit.shapes) < MERGED) | (proportion < EMPTY) | outside
    order = np.argsort(mean)
    return Components(
        proportion[order],
        mean[order],
        width[order],
        (mean * np.sqrt(np.diag(fit.covariance)[:-1]))[order],
        float(deviance(counts, mix(fit.shapes, fit.catch))),
        collapsed[order],
        fit.converged,
    )
