"""Weights and working observations, which stay fixed during one step of least squares."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from fishsteps.arrays import Floats
from fishsteps.engine.groups import Components, Group, Variance

# A raised catch counts in full up to this many SD above its prediction, and as a log beyond.
FURTHEST = 5.0


@dataclass(frozen=True)
class Weighted:
    """What a group's predictions are compared with, and the inverse of their covariance.

    `slopes` are the derivatives of that covariance by its parameters.
    """

    target: Floats | float
    weights: Floats
    slopes: Components

    def times(self, values: Floats) -> Floats:
        """The weights times [block, occasion, row, column]."""
        return self.weights * values if values.shape[-2] == 1 else self.weights @ values


def weighted(group: Group, variances: dict[Variance, float], predicted: Floats) -> Weighted:
    """The normal model that has the slope and curvature of the group's own, at `predicted`."""
    target, extra = working(group, variances, predicted)
    covariance = group.covariance(variances, extra, predicted)
    inverse = 1 / covariance if covariance.shape[-1] == 1 else np.linalg.inv(covariance)
    return Weighted(target, group.weight * inverse, group.slopes(variances, predicted))


def working(
    group: Group, variances: dict[Variance, float], predicted: Floats
) -> tuple[Floats | float, Floats | float]:
    """Observations on the log scale, and the variance to add to each."""
    if group.observed is None:
        return group.shift and group.shift * group.covariance(variances)[..., 0], 0.0
    observed = np.where(group.used, group.observed, 1.0)
    if group.limit is not None and observed.all():
        return np.log(observed), 0.0
    sd = np.sqrt(np.einsum("...ii->...i", group.covariance(variances, 0.0, predicted)))
    if group.limit is None:
        excess, furthest = observed * np.exp(-predicted) - 1, FURTHEST * sd
        beyond = np.log(np.maximum(excess / furthest, 1))
        return predicted + np.minimum(excess, furthest * (1 + beyond)), 0.0
    zero = observed == 0
    z = np.clip((np.log(group.limit) - predicted) / sd, -30, 5)
    mills = np.sqrt(2 / np.pi) / erfcx(-z / np.sqrt(2))
    target = np.where(zero, predicted - sd / (mills + z), np.log(np.where(zero, 1, observed)))
    return target, np.where(zero, sd**2 * (1 / (mills * (mills + z)) - 1), 0)
