"""The restricted likelihood of a fit, to compare fits that have the same unknowns and data."""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Variance

# A fit whose deviance is this much above another's is ruled out: the 95% point of χ² on 1 df.
RULED_OUT = 3.84


def deviance(equations: NormalEquations, variances: dict[Variance, float]) -> float:
    """Minus twice the log-likelihood, with every unknown integrated out by Laplace's method."""
    total = equations.off_prior.dot(equations.prior_gradient) + equations.factor.log_determinant
    for group, predicted, residual in zip(
        equations.model.groups, equations.predicted, equations.residuals, strict=True
    ):
        if group.observed is not None and group.limit is not None:
            zero = group.used & (group.observed == 0)
            sd = np.sqrt(np.einsum("...ii->...i", group.covariance(variances)))
            total -= 2 * log_ndtr((np.log(group.limit) - predicted.value) / sd)[zero].sum()
            group = replace(group, used=group.used & ~zero)
        rows = (residual * group.used)[..., None]
        covariance = np.broadcast_to(group.covariance(variances), (*residual.shape, rows.shape[-2]))
        total += np.vdot(rows, np.linalg.solve(covariance, rows))
        total += np.linalg.slogdet(covariance)[1].sum()
    return float(total)
