"""Identifiability, the paper's conditions, and the classical estimators."""

import pandas as pd

from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.mortality import conditions, cross_checks, identifiability
from fishsteps.mortality.estimates import flat_means, mean_rates, separable
from fishsteps.mortality.one_fleet import OneFleetFit
from fishsteps.pipeline.result import Result


def run(*, fit: OneFleetFit, catch: CohortCatch) -> Result[None]:
    """The tables that a reviewer checks the fit against."""
    fits = {method: fit.by(method).solved for method in ("gls", "ols")}
    equations, main = fit.solved
    met = conditions.condition_table(equations, main, catch)
    tables = {
        "M_profile": identifiability.profile_M(*fits["gls"]),
        "conditions": met,
        "tau_bounds": conditions.tau_bounds(equations, catch),
    }
    estimates = {method: mean_rates(*fitted) for method, fitted in fits.items()}
    estimates["gulland"] = cross_checks.gulland(equations.ratios)
    estimates["beverton_holt"] = cross_checks.beverton_holt(equations.ratios)
    estimates["chapman"] = cross_checks.chapman_regression(equations.ratios)
    point = equations.at(main.theta)
    if separable(estimates[main.method]) and (point.q > 0).all() and (point.M >= 0).all():
        tables["murphy"] = cross_checks.murphy(equations, main)
        estimates["murphy"] = {"q": {"estimate": tables["murphy"]["q"].mean()}}
    tables["cross_checks"] = pd.DataFrame(
        {"method": method, **flat_means(means)} for method, means in estimates.items() if means
    )
    about = {
        "correlation": identifiability.correlation(equations, main),
        "effort_contrast": identifiability.effort_contrast(equations),
    }
    return Result(
        {name: table for name, table in tables.items() if len(table)},
        {"identifiability": about},
        conditions.condition_notices(met, main, catch.sample_sizes is not None),
    )
