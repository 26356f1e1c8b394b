"""A group of residuals: what is predicted, what it is compared with, and its covariance."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.engine.unknowns import Dual, Term


@dataclass(frozen=True)
class Variance:
    """An estimated variance. Groups that name the same one share it.

    `weight` is the degrees of freedom of a prior that holds it near its start. `shrinkage` is that
    of a prior that only holds it down, for an error that many stocks do not have.
    """

    series: str
    name: str
    start: float
    weight: float = 0.0
    shrinkage: float = 0.0


@dataclass(frozen=True)
class Group:
    """Residuals [block, occasion, row] in `blocks`. Only the rows of one occasion are correlated.

    `predict` takes what the model's `at` gives. It is compared with `observed`, or with the states
    `following` of the next block, or else with zero. The covariance of an occasion is
    Σ variance × `components[variance]`, plus the diagonal `known`.

    Observations are numbers, and predictions their logs. With `limit`, an observation is taken as
    lognormal, and a zero as some value below that limit. Without, it is taken as unbiased for the
    predicted number, as raised samples are. `labels` has a row for each residual, in order.
    `error` is a part of the prediction that is no part of its mean: an error that groups share.
    """

    series: str
    kind: Literal["catch", "index", "process", "prior"]
    blocks: Integers
    used: Flags
    predict: Callable[[Any], Dual]
    components: dict[Variance, Floats] = field(default_factory=dict)
    known: Floats | float = 0.0
    observed: Floats | None = None
    limit: Floats | None = None
    following: Integers | None = None
    labels: Callable[[], pd.DataFrame] | None = None
    error: Term | None = None

    def covariance(self, variances: dict[Variance, float], extra: Floats | float = 0.0) -> Floats:
        """Of each occasion, with ones on the diagonal for the rows that are not used."""
        identity = np.eye(self.used.shape[-1])
        total = np.asarray(self.known + extra)[..., None] * identity
        for variance, component in self.components.items():
            total = total + variances[variance] * component
        if self.used.all():
            return total
        return np.where(self.used[..., None] & self.used[..., None, :], total, identity)


def neighbours(positions: Floats, correlation: float) -> Floats:
    """A correlation matrix that falls off by a constant factor for each unit of distance."""
    return correlation ** np.abs(np.subtract.outer(positions, positions))
