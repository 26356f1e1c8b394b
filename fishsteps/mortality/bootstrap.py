"""A bootstrap of the whole chain, from sampled landings to q and M."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.errors import square_roots
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.estimates import mean_values
from fishsteps.mortality.fit import RateFit, fitted_weights
from fishsteps.mortality.solver import solve
from fishsteps.mortality.weights import Weights

RATES = ["q", "M", "F", "Z"]


class Bootstrap:
    """Adds resampled errors of ξ, and fresh catchability noise, to the fitted L and refits.

    `noise` is the `gls` fit whose variances are drawn from. `draw_catch` gives the sampling error
    of ξ; without it, that is drawn from the standard errors. The weights stay as fitted.
    """

    def __init__(
        self,
        equations: Equations,
        fit: RateFit,
        noise: RateFit,
        draw_catch: Callable[[np.random.Generator], Floats] | None = None,
    ) -> None:
        self.equations, self.fit, self.draw_catch = equations, fit, draw_catch
        ratios, point = equations.ratios, equations.at(fit.theta)
        self.fitted, self.through_noise = point.fitted, equations.through_noise(point)
        self.weights = (
            fitted_weights(equations, fit)
            if equations.exact
            else Weights.independent(np.ones(len(point.fitted)))
        )
        self.place = ratios.cells["stratum"].to_numpy(), ratios.cells["column"].to_numpy()
        self.expected = ratios.cells["expected"].to_numpy()
        self.spread = np.sqrt(ratios.cells["smooth_cv2"].to_numpy())
        self.root = square_roots(ratios.correlation)
        self.sampling, self.catchability, self.overdispersion = np.sqrt(noise.variances)

    def replicate(self, seed: int, number: int) -> Floats:
        """Mean q, M, F and Z, or NaN if the refit fails. Depends only on `seed` and `number`."""
        random, ratios = np.random.default_rng([seed, number]), self.equations.ratios
        if self.draw_catch:
            error = self.draw_catch(random)[self.place] / self.expected
            error += random.standard_normal(len(error)) / np.sqrt(self.expected)
        else:
            alike = random.standard_normal((self.place[0].max() + 1, len(self.root))) @ self.root.T
            error = alike[self.place] * self.spread
        error = self.sampling * error + self.overdispersion * random.standard_normal(len(error))
        error += ratios.shared @ random.standard_normal(ratios.shared.shape[1])
        noise = self.catchability * random.standard_normal(self.through_noise.shape[1])
        observed = self.fitted + ratios.difference(error) + self.through_noise @ noise
        solution = solve(
            self.equations, self.weights, observed, self.fit.theta, self.fit.free, precision=0.02
        )
        means = mean_values(self.equations, solution.point)
        known = [solution.converged and (name == "Z" or not self.fit.confounded) for name in RATES]
        return np.where(known, [means[name][0] for name in RATES], np.nan)


def bootstrap_table(replicates: pd.DataFrame, estimates: dict[str, float]) -> pd.DataFrame:
    """Standard errors, bias and percentile intervals from the replicates that converged."""
    return pd.DataFrame(
        {
            "parameter": name,
            "estimate": estimate,
            "se": replicates[name].std(),
            "lower": replicates[name].quantile(0.025),
            "upper": replicates[name].quantile(0.975),
            "bias": replicates[name].mean() - estimate,
            "replicates": replicates[name].count(),
        }
        for name, estimate in estimates.items()
    )
