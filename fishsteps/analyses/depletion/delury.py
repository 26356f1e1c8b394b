"""Stock size from the fall of log catch rate with cumulative effort (DeLury)."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.analyses.depletion import removals
from fishsteps.analyses.method import Analysis, Method
from fishsteps.analyses.wording import zero_catch_notice
from fishsteps.messages import Notice
from fishsteps.numerics.inference import critical_value
from fishsteps.numerics.linear import LinearFit, fit_linear, fit_log_linear, with_intercept

__all__ = ["delury"]

HEAVY_FISHING = 0.1


def delury(catch: ArrayLike, effort: ArrayLike, *, ricker: bool = False) -> Analysis:
    """Estimate a closed stock by DeLury's method: ln(catch / effort) = ln(q N0) - q E.

    E is the effort before each period.

    Parameters
    ----------
    catch, effort
        The catch and the effort of each period, in order of time and in any units.
    ricker
        Include half of the period's own effort in E.

    Returns
    -------
    Analysis
        `N0`, the stock at the start in the unit of the catch, and `q` per unit of effort.

    Examples
    --------
    >>> from fishsteps import delury
    >>> round(delury([100, 90, 81], [1, 1, 1], ricker=True)["N0"])
    1000
    """
    catches, efforts = removals.catch_and_effort(catch, effort)
    spent, rate = removals.accumulated(efforts, ricker), catches / efforts
    design, notices = with_intercept(-spent), []
    if catches.all():
        fit = fit_linear(design, np.log(rate), removals.NAMES)
    else:
        if not catches[:-1].any():
            removals.require_depletion(0)
        fit = fit_log_linear(design, catches, efforts, removals.NAMES)
        notices.append(zero_catch_notice([f"period {i + 1}" for i in np.flatnonzero(catches == 0)]))
    intercept, q = fit.coefficients
    removals.require_depletion(q * spent[-1])
    stock = np.exp(intercept) / q
    if not ricker and (hazard := q * efforts.mean()) > HEAVY_FISHING:
        message = (
            f"Each period takes about {-np.expm1(-hazard):.0%} of the stock. Counting effort only "
            f"to a period's start then makes N0 about {-np.expm1(-hazard / 2):.0%} too low."
        )
        notices.append(Notice("long_periods", message, "Set `ricker: true`."))
    table = pd.DataFrame(
        {"cumulative_effort": spent, "catch": catches, "effort": efforts, "cpue": rate}
    )
    table[["expected", "lower", "upper"]] = np.exp(np.column_stack(fit.band(design)))
    gradient = np.array([stock, -stock / q])
    return removals.depletion_result(fit, stock, gradient, _limits(fit), table, notices)


def _limits(fit: LinearFit) -> tuple[float, float]:
    """The least and greatest N0 on the coefficients' ellipse, like Fieller's for Leslie."""
    values, vectors = np.linalg.eigh(fit.covariance)
    angle = np.linspace(0, 2 * np.pi, 1441)
    offsets = (vectors * np.sqrt(np.maximum(values, 0))) @ [np.cos(angle), np.sin(angle)]
    intercept, q = fit.coefficients[:, None] + critical_value(fit.df) * offsets
    stocks = np.exp(np.minimum(intercept[q > 0], 300)) / q[q > 0]
    return stocks.min(), stocks.max()


METHOD = Method(
    title="Stock size by depletion (DeLury)",
    source="DeLury's method, cited in Chapman (1961), section 2",
    columns=removals.COLUMNS,
    settings=removals.Settings,
    run=partial(removals.run_on_table, delury),
    pooling=removals.POOLING,
)
