"""M and q from the full likelihood of a tagging experiment, which Chapman (1961) leaves open."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt
from scipy import special

from fishsteps.analyses.checks import require, vectors
from fishsteps.analyses.method import Analysis, Column, Method
from fishsteps.analyses.tagging import periods as tag_periods
from fishsteps.analyses.tagging.conditional import tagging_conditional
from fishsteps.analyses.tagging.periods import TagPeriods, periods_from_table, release_labels
from fishsteps.analyses.tagging.rates import (
    POOLING,
    POOR_FIT,
    full_reporting,
    mean_effort,
    periods_table,
    rates_result,
    separable,
    with_timing,
)
from fishsteps.arrays import Floats
from fishsteps.catch.rows import refuse_rows
from fishsteps.messages import Notice
from fishsteps.numerics.dispersion import count_notices, pearson_test
from fishsteps.numerics.inference import (
    covariance_from_hessian,
    delta_method,
    estimates_frame,
    hessian,
)
from fishsteps.numerics.optimise import minimise

__all__ = ["tagging"]


def tagging(
    periods: TagPeriods,
    released: float | Mapping[str, float],
    *,
    reporting_rate: float | Literal["estimate"] | None = None,
) -> Analysis:
    """Fit the fates of all N0 fish `released` (a number, or one for each release by its label).

    A tag comes back in a period with the chance (2.9) times the `reporting_rate`, at a time with
    the density (2.29), or it is never seen. The rate can be estimated only if effort varies.
    """
    tagged = _numbers_released(periods, released)
    free = reporting_rate == "estimate"
    known = 1.0 if reporting_rate is None or reporting_rate == "estimate" else reporting_rate
    require(0 < known <= 1, "The reporting rate is not a fraction.", "Give 0.4 for 40%.")
    # Also stops an experiment of one untimed period, which no reporting rate can rescue.
    if not separable(periods, periods.wait is not None) and free:
        return tagging_conditional(periods)
    span = periods.by_release(periods.length).max()
    unit_q = 1 / (span * mean_effort(periods))
    caught, rate = periods.recaptures.sum(), periods.rate
    unseen = tagged - periods.by_release(periods.recaptures)

    def unpack(point: Floats) -> Floats:
        """M, q, and q times the reporting rate. Only the last has to stay above zero."""
        reported = np.exp(point[1]) * unit_q
        return np.array(
            [point[0] / span, point[2] * unit_q if free else reported / known, reported]
        )

    def objective(point: Floats) -> float:
        natural, q, reported = unpack(point)
        mortality = natural + q * rate
        missed = 1 - reported * periods.by_release(periods.exposure(mortality))
        seen = caught * point[1] + periods.log_density(mortality)
        return float(-seen - special.xlogy(unseen, missed).sum())

    names = ["M", "q", "reporting_rate"][: 2 + free]
    level = np.log(caught / tagged.sum())
    best = minimise(objective, [[1, level, 1][: len(names)]]).x
    with np.errstate(all="ignore"):
        covariance = covariance_from_hessian(hessian(objective, best), names)
    natural, q, reported = unpack(best)
    chance = reported * periods.exposure(natural + q * rate)
    expected, missed = tagged[periods.group] * chance, 1 - periods.by_release(chance)
    test = pearson_test(
        np.append(periods.recaptures, unseen),
        np.append(expected, tagged * missed),
        np.append(chance, missed),
        len(names),
    )
    test = with_timing(test, periods, natural + q * rate)
    factor, df = test.widening()
    values, covariance = delta_method(unpack, best, factor * covariance)
    result = rates_result(
        periods,
        values[:2],
        covariance[:2, :2],
        df=df,
        positive=not free,
        tables={"periods": periods_table(periods, expected), "fit": test.table()},
        notices=[
            *count_notices(periods.recaptures),
            *full_reporting(reporting_rate is None),
            *test.notices(POOR_FIT),
        ],
    )
    return _with_reporting_rate(result, values, covariance, df) if free and q > 0 else result


def _numbers_released(periods: TagPeriods, released: float | Mapping[str, float]) -> Floats:
    if not isinstance(released, Mapping):
        message = "There are several releases but one number released."
        require(len(periods.labels) == 1, message, "Give `released` for each, as a column.")
        released = {periods.labels[0]: released}
    given = {str(label): number for label, number in released.items()}
    for label in periods.labels:
        require(label in given, f"Release {label!r} has no number released.", "Give it.")
    (tagged,) = vectors(released=[given[label] for label in periods.labels])
    require(
        (tagged >= periods.by_release(periods.recaptures)).all(),
        "More fish were recaptured than released.",
        "Check `released`.",
    )
    return tagged


def _with_reporting_rate(
    result: Analysis, values: Floats, covariance: Floats, df: float | None
) -> Analysis:
    (rate,), variance = delta_method(lambda each: each[2] / each[1], values, covariance)
    row = estimates_frame(["reporting_rate"], rate, np.sqrt(variance[0, 0]), df=df, log=True)
    notices = result.notices
    if rate > 1:
        message = f"The reporting rate comes out at {rate:.3g}, and cannot really exceed 1."
        notices += (Notice("impossible_estimate", message, "State the `reporting_rate`."),)
    return replace(
        result,
        estimates=pd.concat([result.estimates, row], ignore_index=True),
        reading=f"{result.reading} About {rate:.0%} of recaptures were reported.",
        notices=notices,
    )


class Settings(tag_periods.Settings):
    """Settings of `tagging`."""

    released: PositiveInt | None = None
    """The number of fish tagged, unless the file has a `released` column."""
    reporting_rate: Annotated[float, Field(gt=0, le=1)] | Literal["estimate"] | None = None
    """The share of recaptures reported, times the share of tags that survive release."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    require(
        ("released" in table) != (settings.released is not None),
        "The number `released` is needed once: as a setting or as a column.",
        "If it is unknown, use `tagging_conditional`.",
    )
    released: float | Mapping[str, float] = settings.released or 0
    if "released" in table:
        grouped = table["released"].groupby(release_labels(table))
        differs = table["released"].notna() & (table["released"] != grouped.transform("first"))
        message = "Rows of one release differ in the number released."
        refuse_rows(table, differs, "released", message, "Name each `release` in a column.")
        released = grouped.first().dropna().to_dict()
    periods = periods_from_table(table, settings.time_unit)
    result = tagging(periods, released, reporting_rate=settings.reporting_rate)
    if "effort" in table:
        return result
    covariance = result.covariance
    if covariance is not None:
        covariance = covariance.query("parameter != 'q'").drop(columns="q", errors="ignore")
    return replace(
        result,
        estimates=result.estimates.query("parameter != 'q'"),
        covariance=covariance,
        reading=f"{result.reading} With no effort given, F was taken to be steady.",
    )


METHOD = Method(
    title="Mortality from tags: full likelihood",
    source="Built on Chapman (1961), equations 2.9, 2.16 and 2.29",
    columns={
        **tag_periods.COLUMNS,
        "effort": Column(required=False),
        "released": Column(required=False),
    },
    settings=Settings,
    run=_run,
    pooling=POOLING,
)
