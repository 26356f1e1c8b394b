"""M and q from the times of recapture within long periods (Chapman 1961, 2.29 to 2.31, 2.42)."""

import numpy as np
import pandas as pd

from fishsteps.analyses.checks import require
from fishsteps.analyses.method import Analysis, Layer, Method, Plot
from fishsteps.analyses.tagging.periods import COLUMNS, Settings, TagPeriods, periods_from_table
from fishsteps.analyses.tagging.rates import POOLING, POOR_FIT, periods_table, rates_result
from fishsteps.analyses.total_mortality.truncated_exponential import (
    capture_family,
    truncated_hazard,
    truncated_mean,
    truncated_variance,
)
from fishsteps.messages import CannotEstimate
from fishsteps.numerics.dispersion import GoodnessOfFit, count_notices
from fishsteps.numerics.glm import fit_glm
from fishsteps.numerics.inference import covariance_from_hessian, interval
from fishsteps.numerics.linear import with_intercept

__all__ = ["tagging_truncated"]

# Beyond this, Z times a period says only that every recapture came at its first instant.
MOST_HAZARD = 1e6

PLOT = Plot(
    "mortality",
    "Each period's Z with its 95% confidence interval. The line meets zero effort at M, and its "
    "slope is q.",
    "Effort a year",
    "Z (per year)",
    (
        Layer("points", "periods", "effort_rate", "Z", "lower", "upper"),
        Layer("line", "periods", "effort_rate", "fitted_Z"),
    ),
)


def tagging_truncated(periods: TagPeriods) -> Analysis:
    """Estimate each period's Z from its own times (2.30), and fit Z = M + q f by weights (2.31).

    The regression is iterated about the fitted line, which makes it maximum likelihood: weights
    taken from each period's own Z would favour the low ones.
    """
    require(periods.wait is not None, "The times of recapture are missing.", "Give their `time`.")
    used = periods.recaptures > 0
    n, length, rate = periods.recaptures[used], periods.length[used], periods.rate[used]
    fraction = np.asarray(periods.wait)[used] / length
    names = ["M", "q"] if np.ptp(rate) > 1e-4 * rate.mean() else ["Z"]
    design = with_intercept(rate)[:, : len(names)]
    fit = fit_glm(design * length[:, None], capture_family(n, fraction), np.zeros(len(names)))
    values, fitted = fit.coefficients, design @ fit.coefficients
    if not fit.converged or np.abs(fitted * length).max() > MOST_HAZARD:
        message = "The recaptures lie at the very edges of their periods, so they give no rate."
        raise CannotEstimate("no_fit", message, "Give exact times, or use `tagging_conditional`.")
    covariance = covariance_from_hessian(fit.information, names)
    mean, variance = truncated_mean(fitted * length), truncated_variance(fitted * length)
    hazards = np.array([truncated_hazard(each) for each in fraction])
    errors = (n * truncated_variance(hazards)) ** -0.5 / length
    table = periods_table(periods)[used].assign(effort_rate=rate, Z=hazards / length, se=errors)
    table["lower"], table["upper"] = interval(table["Z"], errors)
    table = table.assign(fitted_Z=fitted).sort_values("effort_rate", ignore_index=True)
    chi_square = float(n @ ((fraction - mean) ** 2 / variance))
    test = GoodnessOfFit(chi_square, len(n) - len(names), chi_square)
    factor, df = test.widening()
    return rates_result(
        periods,
        values,
        factor * covariance,
        df=df,
        tables={"periods": table, "fit": test.table().drop(columns="deviance")},
        notices=[*count_notices(n), *test.notices(POOR_FIT)],
        plot=PLOT,
    )


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    return tagging_truncated(periods_from_table(table, settings.time_unit))


METHOD = Method(
    title="Mortality from tags: times within periods",
    source="Chapman (1961), equations 2.29 to 2.31 and 2.42",
    columns=COLUMNS,
    settings=Settings,
    run=_run,
    pooling=POOLING,
)
