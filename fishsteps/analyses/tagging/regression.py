"""M and q by regressing log recaptures per effort on time and effort (Chapman 1961, 2.41)."""

import numpy as np
import pandas as pd

from fishsteps.analyses.method import Analysis, Method
from fishsteps.analyses.tagging import periods as tag_periods
from fishsteps.analyses.tagging.periods import COLUMNS, TagPeriods, periods_from_table
from fishsteps.analyses.tagging.rates import (
    POOLING,
    elapsed,
    periods_table,
    rates_result,
    separable,
)
from fishsteps.analyses.wording import name_zero_rows, zero_catch_notice
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.linear import fit_linear, fit_log_linear

__all__ = ["tagging_regression"]

# Here (2.28) is out by 2%.
LONG_PERIOD = 0.7


def tagging_regression(periods: TagPeriods, *, weighted: bool = True) -> Analysis:
    """Fit log(n / effort) = log(N0 q) - M t - q F(t) at the middle of each period (2.41).

    Each release, or year class, has its own N0. If `weighted`, the fit is quasi-Poisson, so that
    small counts weigh less; if not, it is the paper's ordinary least squares.
    """
    names = ["M", "q"] if separable(periods, timed=False) else ["Z"]
    seen = np.flatnonzero(periods.by_release(periods.recaptures))
    used = (periods.effort > 0) & np.isin(periods.group, seen)
    levels = periods.group[:, None] == seen
    design = np.column_stack([-elapsed(periods, 0.5)[:, : len(names)], levels])[used]
    if len(design) <= design.shape[1]:
        message = f"The regression needs at least {design.shape[1] + 1} periods with fishing."
        raise CannotEstimate("too_few_data", message, "Use `tagging_conditional` or `tagging`.")
    caught, effort = periods.recaptures[used], periods.effort[used]
    labels, notices = [*names, *["N0"] * len(seen)], []
    if weighted or not caught.all():
        fit = fit_log_linear(design, caught, effort, labels)
        if not weighted:
            empty = periods.start[used][caught == 0]
            notices.append(zero_catch_notice([f"the period from {each:g}" for each in empty]))
    else:
        fit = fit_linear(design, np.log(caught / effort), labels)
    values = fit.coefficients[: len(names)]
    hazard = np.column_stack([periods.length, periods.effort])[used, : len(names)] @ values
    if hazard.max() > LONG_PERIOD and np.ptp(hazard) > 1e-6:
        message = (
            f"The regression suits short periods, but Z times a period reaches {hazard.max():.2g}."
        )
        notices.append(
            Notice("long_periods", message, "Use `tagging_conditional`, which is exact.")
        )
    expected = np.zeros(len(used))
    expected[used] = effort * np.exp(design @ fit.coefficients)
    return rates_result(
        periods,
        values,
        fit.covariance[: len(names), : len(names)],
        df=fit.df,
        tables={"periods": periods_table(periods, expected)},
        notices=notices,
    )


class Settings(tag_periods.Settings):
    """Settings of `tagging_regression`."""

    weighted: bool = True
    """False gives the paper's ordinary least squares."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    periods = periods_from_table(table, settings.time_unit)
    result = tagging_regression(periods, weighted=settings.weighted)
    empty = table["recaptures"] == 0 if "recaptures" in table else table["time"].isna()
    return name_zero_rows(result, table[empty & (table["effort"] > 0)])


METHOD = Method(
    title="Mortality from tags: regression",
    source="Chapman (1961), equations 2.26 to 2.28 and 2.41",
    columns=COLUMNS,
    settings=Settings,
    run=_run,
    pooling=POOLING,
)
