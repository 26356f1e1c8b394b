"""A group of residuals: what is predicted, what it is compared with, and its covariance."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.engine.unknowns import Dual, Term

# A variance of exactly zero would make the intervals too narrow. The likelihood is multiplied by
# the SD to this power, which keeps it under one standard error from zero (Chung et al. 2013).
OFF_ZERO = 0.5


@dataclass(frozen=True)
class Variance:
    """An estimated variance, or another positive parameter of a covariance.

    Groups that name the same one share it. `weight` is the degrees of freedom of a prior that
    holds it near its start. `shrinkage` is that of a prior that only holds it down, for an error
    that many stocks do not have. One that is `fixed` keeps its start. The value of a correlation
    is minus its log, and that of a power is one less than the power.
    """

    series: str
    name: str
    start: float
    weight: float = 0.0
    shrinkage: float = 0.0
    fixed: bool = False
    kind: Literal["sd", "correlation", "power"] = "sd"
    largest: float = 50.0

    def __hash__(self) -> int:
        return hash((self.series, self.name))

    def balance(self, value: float, scores: Floats) -> tuple[float, float]:
        """A sum of squares and its degrees of freedom, with the priors. REML makes them equal."""
        squares = value * scores[0] + self.weight * self.start / value + OFF_ZERO
        # This keeps a variance on which there are no data at its start.
        restraint = (2 * OFF_ZERO + self.shrinkage) * value / (value + self.start)
        return squares, value * scores[1] + self.weight + restraint

    def curvature(self, value: float, scores: Floats) -> float:
        """What the priors and the log scale add to the information on its log."""
        restraint = (2 * OFF_ZERO + self.shrinkage) * value * self.start / (value + self.start) ** 2
        shortfall = max(value * (scores[1] - scores[0]), 0)
        return float(self.weight * self.start / value + restraint + shortfall) / 2


Components = dict[Variance, Floats]


@dataclass(frozen=True)
class Correlated:
    """Errors whose covariance is not a sum of variances: each row's SD times a correlation.

    `variances` flags the rows that have each variance, and `scale` multiplies those by known
    numbers. The correlation is `base` × exp(-Σ value × `distances[value]`). In the rows that
    `powers` flags, the variance of a number goes as a power of its prediction, and is the row's
    own where the log of that is `centre`.
    """

    variances: Components
    base: Floats
    distances: Components = field(default_factory=dict)
    scale: Floats | float = 1.0
    powers: Components = field(default_factory=dict)
    centre: Floats | float = 0.0

    def at(
        self, values: dict[Variance, float], predicted: Floats | float
    ) -> tuple[Floats, Components]:
        """The covariance, and its derivative by each parameter."""

        def summed(parts: Components) -> Floats:
            return np.asarray(sum(values[each] * part for each, part in parts.items()))

        variance = summed(self.variances) * self.scale
        logs = {each: rows / values[each] for each, rows in self.variances.items()}
        if self.powers:
            linked, off = sum(self.powers.values()), predicted - self.centre
            squared_cv = variance * np.exp(np.clip((summed(self.powers) - linked) * off, -20, 20))
            variance = np.where(linked, np.log1p(squared_cv), variance)
            slope = squared_cv / (1 + squared_cv) / np.maximum(variance, 1e-300)
            damping = np.where(linked, slope, 1)
            logs |= {each: rows * off for each, rows in self.powers.items()}
            logs = {each: part * damping for each, part in logs.items()}
        sd = np.sqrt(variance)
        matrix = sd[..., None] * sd[..., None, :] * self.base * np.exp(-summed(self.distances))
        slopes = {each: matrix * (g[..., None] + g[..., None, :]) / 2 for each, g in logs.items()}
        return matrix, slopes | {each: -matrix * apart for each, apart in self.distances.items()}


@dataclass(frozen=True)
class Group:
    """Residuals [block, occasion, row] in `blocks`. Only the rows of one occasion are correlated.

    `predict` takes what the model's `at` gives. It is compared with `observed`, or with the states
    `following` of the next block, or else with `shift` times its variance. An occasion's
    covariance is Σ variance × `components[variance]`, plus the diagonal `known`, plus what is
    `correlated`. The group's log-likelihood counts `weight` times.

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
    components: Components = field(default_factory=dict)
    known: Floats | float = 0.0
    observed: Floats | None = None
    limit: Floats | None = None
    following: Integers | None = None
    labels: Callable[[], pd.DataFrame] | None = None
    error: Term | None = None
    correlated: Correlated | None = None
    weight: float = 1.0
    shift: float = 0.0

    @property
    def variances(self) -> list[Variance]:
        """All the parameters of its covariance."""
        own = self.correlated
        return [*((*own.variances, *own.distances, *own.powers) if own else ()), *self.components]

    def covariance(
        self,
        variances: dict[Variance, float],
        extra: Floats | float = 0.0,
        predicted: Floats | float = 0.0,
    ) -> Floats:
        """Of each occasion, with ones on the diagonal for the rows that are not used."""
        identity = np.eye(self.used.shape[-1])
        total = np.asarray(self.known + extra)[..., None] * identity
        for variance, component in self.components.items():
            total = total + variances[variance] * component
        if self.correlated:
            total = total + self.correlated.at(variances, predicted)[0]
        if self.used.all():
            return total
        return np.where(self.used[..., None] & self.used[..., None, :], total, identity)

    def slopes(self, variances: dict[Variance, float], predicted: Floats) -> Components:
        """The derivative of the covariance by each parameter that is estimated."""
        slopes = self.correlated.at(variances, predicted)[1] if self.correlated else {}
        return {each: part for each, part in (slopes | self.components).items() if not each.fixed}


def neighbours(positions: Floats, correlation: float) -> Floats:
    """A correlation matrix that falls off by a constant factor for each unit of distance."""
    return correlation ** np.abs(np.subtract.outer(positions, positions))
