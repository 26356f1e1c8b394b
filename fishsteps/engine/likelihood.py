"""The likelihoods of a fit: restricted, for fits with the same unknowns, and marginal, for any."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Group, Variance
from fishsteps.numerics.block_tridiagonal import positive_inverse

# A fit whose deviance is this much above another's is ruled out: the 95% point of χ² on 1 df.
RULED_OUT = 3.84
LOG_2PI = float(np.log(2 * np.pi))
# A prior on a random effect is part of the model up to this SD. A wider one stands for a flat one.
WIDEST_PRIOR = 2.0
# A parameter counts as estimated if the data give this share of what is known about it.
FROM_DATA = 0.01


@dataclass(frozen=True)
class Likelihood:
    """The marginal log-likelihood, and the number of estimated parameters and variances.

    Two fits compare only if they have the same `basis`: the same observations, weighted alike.
    """

    loglik: float
    parameters: int
    basis: str

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * (self.parameters - self.loglik)


def _misfit(equations: NormalEquations, variances: dict[Variance, float]) -> float:
    """Minus twice the log density of all the residuals, but for its constant."""
    total = 0.0
    for group, predicted, residual in zip(
        equations.model.groups, equations.predicted, equations.residuals, strict=True
    ):
        own, value = 0.0, predicted.value
        if group.observed is not None and group.limit is not None:
            zero = group.used & (group.observed == 0)
            sd = np.sqrt(np.einsum("...ii->...i", group.covariance(variances, 0.0, value)))
            own -= 2 * log_ndtr((np.log(group.limit) - value) / sd)[zero].sum()
            group = replace(group, used=group.used & ~zero)
        rows = (residual * group.used)[..., None]
        covariance = group.covariance(variances, 0.0, value)
        covariance = np.broadcast_to(covariance, (*residual.shape, rows.shape[-2]))
        own += np.vdot(rows, np.linalg.solve(covariance, rows))
        own += np.linalg.slogdet(covariance)[1].sum()
        total += group.weight * own
    return float(total)


def deviance(equations: NormalEquations, variances: dict[Variance, float]) -> float:
    """Minus twice the log-likelihood, with every unknown integrated out by Laplace's method."""
    priors = equations.off_prior.dot(equations.prior_gradient)
    return _misfit(equations, variances) + priors + equations.factor.log_determinant


def likelihood(equations: NormalEquations, variances: dict[Variance, float]) -> Likelihood:
    """With the states and random effects integrated out, and the parameters at their estimates."""
    model, factor, off = equations.model, equations.factor, equations.off_prior
    random = np.zeros(len(off.parameters), dtype=bool)
    for slot in model.slots.values():
        if slot.random:
            random[slot.place] = True
    total = _misfit(equations, variances) + factor.blocks_log_determinant
    if random.any():
        total += positive_inverse(positive_inverse(factor.border)[0][np.ix_(random, random)])[1]
    precision = np.r_[model.precision.states.ravel(), model.precision.parameters[random]]
    proper, gap = precision >= WIDEST_PRIOR**-2, np.r_[off.states.ravel(), off.parameters[random]]
    total += np.sum(precision[proper] * gap[proper] ** 2 - np.log(precision[proper]))
    total += LOG_2PI * (sum(map(_densities, model.groups)) - np.count_nonzero(~proper))
    estimated = model.precision.parameters * factor.border.diagonal() < 1 - FROM_DATA
    spreads = {each for group in model.groups if group.used.any() for each in group.variances}
    count = np.count_nonzero(estimated & ~random) + sum(not each.fixed for each in spreads)
    return Likelihood(-float(total) / 2, int(count), _basis(equations))


def _densities(group: Group) -> float:
    """How many normal densities a group counts for. A zero below a limit is a probability."""
    exact = group.observed is None or group.limit is None or group.observed != 0
    return group.weight * np.count_nonzero(group.used & exact)


def _basis(equations: NormalEquations) -> str:
    count = logs = 0.0
    for group in equations.model.groups:
        if group.kind in ("catch", "index"):
            count += group.weight * group.used.sum()
        if group.observed is not None:
            logs += group.weight * np.log(group.observed[group.used & (group.observed > 0)]).sum()
    return f"{count:.10g} observations whose logs add up to {logs:.8g}"
