"""The classical estimators, to set beside the main fit. All assume a constant q and M."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishsteps.arrays import Floats
from fishsteps.mortality.equations import Equations, log_mean_survival
from fishsteps.mortality.estimates import (
    Estimate,
    cell_columns,
    cohort_curves,
    in_time_order,
    mean_values,
)
from fishsteps.mortality.fit import RateFit, build_equations, influence
from fishsteps.mortality.log_ratios import LogRatios
from fishsteps.mortality.solver import independent_columns, solve
from fishsteps.mortality.weights import Weights
from fishsteps.numerics.iteration import not_converged

Estimates = dict[str, Estimate | None]


def _regression(equations: Equations, weights: Weights) -> Estimates:
    """q, M and Z with textbook intervals, from uncorrected log ratios."""
    observed = equations.ratios.estimate(None)
    free = independent_columns(equations.jacobian(equations.at(equations.start)))[0]
    freedom = len(observed) - int(free.sum())
    solution = solve(equations, weights, observed, equations.start, free)
    if freedom < 1 or not solution.converged:
        return {}
    moves = influence(weights.whiten(equations.jacobian(solution.point)[:, free]))
    moves *= np.sqrt(solution.squares / freedom)
    results: Estimates = {}
    for name, slopes in {
        "q": np.array([1.0, 0]),
        "M": np.array([0, 1.0]),
        "Z": mean_values(equations, solution.point)["Z"][1],
    }.items():
        value, error = slopes @ solution.point.theta, float(np.linalg.norm(slopes[free] @ moves))
        half = stdtrit(freedom, 0.975) * error
        if free.all() or name == "Z":
            results[name] = {
                "estimate": value,
                "se": error,
                "lower": value - half,
                "upper": value + half,
            }
    return results


def _chapman_weights(equations: Equations) -> Weights:
    """(2.40): the weights for successive differences of log catches with one variance."""
    return Weights.of(equations.differences @ equations.differences.T)


def gulland(ratios: LogRatios) -> Estimates:
    """Gulland (1969): unweighted regression of each pair's Z on its mean rate of effort."""
    years = -ratios.difference(ratios.cells["time"].to_numpy())
    return _regression(build_equations(ratios, method="ols"), Weights.independent(years**2))


def beverton_holt(ratios: LogRatios) -> Estimates:
    """Beverton and Holt's and Widrig's regression with its non-linear term (Chapman 2.38, 2.40)."""
    equations = build_equations(ratios)
    return _regression(equations, _chapman_weights(equations))


def chapman_regression(ratios: LogRatios) -> Estimates:
    """(2.41): log catch rate on time and cumulative effort at mid-interval, a level a cohort."""
    equations = build_equations(ratios, method="ols")
    return _regression(equations, _chapman_weights(equations))


def fishing_that_took(catch: Floats, survivors: Floats, natural: Floats) -> Floats:
    """Solve the catch equation C = N″ (f/z)(e^z − 1) for f, with z = f + `natural`."""
    target = np.log(catch / survivors)
    log_f = np.log(np.log1p(catch / survivors))
    # In log f the equation is convex and rising, so Newton's method cannot go astray.
    for _ in range(50):
        f = np.exp(log_f)
        within, slope = log_mean_survival(f + natural)
        step = (log_f + f + natural + within - target) / (1 + f * (1 + slope))
        log_f -= step
        if not (np.abs(step) > 1e-10).any():
            return np.exp(log_f)
    raise not_converged("The solution of the catch equation")


def murphy(equations: Equations, fit: RateFit) -> pd.DataFrame:
    """Murphy's (1965) F in each cell, from catches alone, working back along each cohort.

    It takes the fit's M, its abundance in the cohort's last interval, and its F where there is no
    usable catch. So it checks the pattern of F and its link to effort, not its overall level.
    """
    ratios, point = equations.ratios, equations.at(fit.theta)
    catch, natural = ratios.cells["catch"].to_numpy(), point.M * equations.years
    fitted = point.q * equations.effort
    fishing, alive = fitted.copy(), np.exp(cohort_curves(equations, fit)[1]) / point.q
    from_end = ratios.cells.groupby("run").cumcount(ascending=False).to_numpy()
    order = np.argsort(from_end, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(from_end))[:-1])[1:]:
        caught = rows[ratios.observed[rows]]
        fishing[caught] = fishing_that_took(catch[caught], alive[caught + 1], natural[caught])
        alive[rows] = alive[rows + 1] * np.exp(fishing[rows] + natural[rows])
    table = cell_columns(equations).assign(
        effort=equations.effort,
        F=fishing / equations.years,
        F_fitted=fitted / equations.years,
        q=np.divide(fishing, equations.effort, out=fishing * np.nan, where=ratios.observed),
        abundance=alive,
    )
    return in_time_order(table[ratios.observed & (from_end > 0)])
