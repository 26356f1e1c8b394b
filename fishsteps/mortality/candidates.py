"""Compare forms of q and M."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishsteps.mortality.equations import Equations
from fishsteps.mortality.estimates import flat_means, mean_rates
from fishsteps.mortality.fit import RateFit, fitted_weights
from fishsteps.mortality.goodness import Scores, calibrated_test
from fishsteps.mortality.solver import solve


def compare_forms(fits: Mapping[str, tuple[Equations, RateFit]]) -> pd.DataFrame:
    """Each form's `gls` estimates, fit test and AIC.

    Restricted likelihoods of different forms cannot be compared. So all are refitted with one set
    of weights, those of the form that leaves the least unexplained, and AIC is χ² + 2 × terms.
    """
    weights = min((fitted_weights(*fit) for fit in fits.values()), key=lambda w: w.log_determinant)
    rows = []
    for name, (equations, fit) in fits.items():
        observed = equations.ratios.estimate("gls")
        squares = solve(equations, weights, observed, fit.theta, fit.free).squares
        terms = int(fit.free.sum())
        p_value = calibrated_test(Scores(equations, fit))[0]
        rows.append(
            {
                "model": name,
                "terms": terms,
                "delta_aic": squares + 2 * terms,
                "fit_p_value": np.nan if p_value is None else p_value,
                **flat_means(mean_rates(equations, fit)),
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(delta_aic=table["delta_aic"] - table["delta_aic"].min())
