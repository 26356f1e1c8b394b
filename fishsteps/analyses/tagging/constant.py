"""F and M from tags returned by a steady fishery (Chapman 1961, 2.16 to 2.21)."""

from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, PositiveInt
from scipy import special

from fishsteps.analyses.checks import require
from fishsteps.analyses.method import Analysis, Column, Method, Pooling
from fishsteps.analyses.tagging.rates import full_reporting, negative_mortality, rates_reading
from fishsteps.analyses.total_mortality.truncated_exponential import (
    PER_YEAR,
    PLOT,
    TimeUnit,
    capture_counts,
    cut_short_notices,
    times_table,
)
from fishsteps.inputs.config.base import Section
from fishsteps.numerics.dispersion import count_notices
from fishsteps.numerics.inference import covariance_frame, estimates_frame, standard_errors

__all__ = ["tagging_constant"]

NAMES = ["M", "F", "Z"]


def tagging_constant(
    time: ArrayLike,
    count: ArrayLike | None = None,
    *,
    released: float,
    reporting_rate: float | None = None,
    unbiased: bool = True,
) -> Analysis:
    """F and M from the years at liberty of n recaptures, total T, out of N0 `released`.

    F = n (n - 1) / (N0 T) and M = (N0 - n)(n - 1) / (N0 T) are nearly `unbiased` (2.18, 2.20).
    Gulland's maximum likelihood estimates have n for n - 1. Returns must have run their course.

    >>> round(tagging_constant([0.5, 1.0, 2.5], released=10)["F"], 3)
    0.15
    """
    times, counts = capture_counts(time, count)
    n, total = counts.sum(), times @ counts
    reporting = 1.0 if reporting_rate is None else reporting_rate
    require(0 < reporting <= 1, "The reporting rate is not a fraction.", "Give 0.4 for 40%.")
    require(n <= released, "More fish were recaptured than released.", "Check `released`.")
    rate = (n - 1 if unbiased else n) / total
    returned = n / released
    fished = returned / reporting
    # Z and the share fished are independent. To first order this is (2.19), and (2.21) over F.
    slopes = np.array([[1 - fished, -rate], [fished, rate], [1, 0]])
    variances = [rate**2 / (n - 2), returned * (1 - returned) / released / reporting**2]
    covariance = (slopes * variances) @ slopes.T
    estimates = estimates_frame(NAMES, slopes[:, 0] * rate, standard_errors(covariance), log=True)
    estimates.loc[2, ["lower", "upper"]] = special.gammaincinv(n, [0.025, 0.975]) / total
    notices = [
        *count_notices(counts),
        *full_reporting(reporting_rate is None),
        *cut_short_notices(times, counts, rate, "Use `tagging`, which allows for an end."),
        *([negative_mortality(rate * (1 - fished))] if fished > 1 else []),
    ]
    return Analysis(
        estimates,
        rates_reading(estimates, n) + " This assumes steady effort.",
        {"times": times_table(times, counts, rate)},
        (PLOT,),
        tuple(notices),
        covariance_frame(NAMES, covariance),
    )


class Settings(Section):
    """Settings of `tagging_constant`."""

    released: PositiveInt
    """The number of fish tagged."""
    reporting_rate: Annotated[float, Field(gt=0, le=1)] | None = None
    """The share of recaptures reported, times the share of tags that survive release."""
    unbiased: bool = True
    """False gives Gulland's maximum likelihood estimates."""
    time_unit: TimeUnit = "year"
    """The unit of `time`. Rates are always per year."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    years = table["time"] / PER_YEAR[settings.time_unit]
    count = table["count"].fillna(1) if "count" in table else None
    return tagging_constant(years, count, **settings.model_dump(exclude={"time_unit"}))


METHOD = Method(
    title="Mortality from tags in a steady fishery",
    source="Chapman (1961), equations 2.16 to 2.21, after Gulland",
    columns={"time": Column(), "count": Column(required=False)},
    settings=Settings,
    run=_run,
    pooling=Pooling(compared=("Z",)),
)
