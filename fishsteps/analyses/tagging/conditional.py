"""M and q from when tags come back, whatever the number released (Chapman 1961, 2.22 to 2.25)."""

import numpy as np
import pandas as pd

from fishsteps.analyses.method import Analysis, Method
from fishsteps.analyses.tagging.periods import COLUMNS, Settings, TagPeriods, periods_from_table
from fishsteps.analyses.tagging.rates import (
    POOLING,
    POOR_FIT,
    mean_effort,
    periods_table,
    rates_result,
    separable,
    with_timing,
)
from fishsteps.arrays import Floats
from fishsteps.numerics.dispersion import count_notices, pearson_test
from fishsteps.numerics.inference import covariance_from_hessian, hessian
from fishsteps.numerics.optimise import minimise

__all__ = ["tagging_conditional"]


def tagging_conditional(periods: TagPeriods) -> Analysis:
    """Maximise the likelihood of the times of recapture, given how many there were (2.22).

    Where only counts by period are known, the density is integrated over each period.
    Neither the number released nor the reporting rate enters. Steady effort gives Z alone.
    """
    names = ["M", "q"] if separable(periods, periods.wait is not None) else ["Z"]
    span = periods.by_release(periods.length).max()
    scale = np.array([1, 1 / mean_effort(periods)])[: len(names)] / span
    basis = np.column_stack([np.ones(len(periods.rate)), periods.rate])[:, : len(names)] * scale
    totals = periods.by_release(periods.recaptures)
    seen = totals > 0

    def objective(point: Floats) -> float:
        mortality = basis @ point
        chance = periods.by_release(periods.exposure(mortality))[seen]
        return float(totals[seen] @ np.log(chance) - periods.log_density(mortality))

    best = minimise(objective, [np.ones(len(names))]).x
    with np.errstate(all="ignore"):
        covariance = covariance_from_hessian(hessian(objective, best), names)
    exposure = periods.exposure(basis @ best)
    share = exposure / np.maximum(periods.by_release(exposure), 1e-300)[periods.group]
    expected = totals[periods.group] * share
    test = pearson_test(periods.recaptures, expected, share, len(names))
    test = with_timing(test, periods, basis @ best)
    factor, df = test.widening()
    return rates_result(
        periods,
        best * scale,
        factor * covariance * np.outer(scale, scale),
        df=df,
        tables={"periods": periods_table(periods, expected), "fit": test.table()},
        notices=[*count_notices(periods.recaptures), *test.notices(POOR_FIT)],
    )


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    return tagging_conditional(periods_from_table(table, settings.time_unit))


METHOD = Method(
    title="Mortality from tags: conditional likelihood",
    source="Chapman (1961), equations 2.22 to 2.25",
    columns=COLUMNS,
    settings=Settings,
    run=_run,
    pooling=POOLING,
)
