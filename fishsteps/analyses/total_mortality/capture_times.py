"""Total mortality from when fish are caught in a steady fishery (Chapman 1961, 2.30 and 2.35)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import PositiveFloat
from scipy import special

from fishsteps.analyses.checks import require
from fishsteps.analyses.method import Analysis, Column, Method, Pooling
from fishsteps.analyses.total_mortality.truncated_exponential import (
    PER_YEAR,
    PLOT,
    TimeUnit,
    capture_counts,
    cut_short_notices,
    times_table,
    truncated_hazard,
    truncated_variance,
)
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, counted
from fishsteps.numerics.dispersion import count_notices
from fishsteps.numerics.inference import estimates_frame

__all__ = ["capture_times"]


def capture_times(
    time: ArrayLike, count: ArrayLike | None = None, *, duration: float | None = None
) -> Analysis:
    """Z from times of capture, in years since the fish became fully available.

    Z = (n - 1) / T (2.35), with an exact interval. If recording stopped at `duration`,
    Z solves (2.30) and has the variance (2.31).

    >>> capture_times([0.5, 1.0, 2.5])["Z"]
    0.5
    """
    times, counts = capture_counts(time, count)
    n, total = counts.sum(), times @ counts
    notices = count_notices(counts)
    if duration is None:
        rate = (n - 1) / total
        estimates = estimates_frame(["Z"], rate, rate / np.sqrt(n - 2))
        estimates.loc[0, ["lower", "upper"]] = special.gammaincinv(n, [0.025, 0.975]) / total
        notices += cut_short_notices(times, counts, rate, "Give the `duration` of the record.")
    else:
        require(times[-1] <= duration, "A capture comes after `duration`.", "Check their units.")
        if total / n >= duration / 2 * (1 - 1e-9):
            raise CannotEstimate(
                "no_decline",
                "Captures are no rarer late in the record than early, so they show no mortality.",
                "Check that effort was steady, or record for longer.",
            )
        hazard = truncated_hazard(total / n / duration)
        rate = hazard / duration
        estimates = estimates_frame(
            ["Z"], rate, (n * truncated_variance(hazard)) ** -0.5 / duration
        )
        estimates["lower"] = estimates["lower"].clip(lower=0)
    lower, upper = estimates.loc[0, ["lower", "upper"]]
    reading = (
        f"From {counted(n, 'capture')}, Z is {rate:.3g} a year (95% confidence interval "
        f"{lower:.3g} to {upper:.3g}). This assumes that effort and natural mortality were steady "
        "throughout."
    )
    table = times_table(times, counts, rate, duration or np.inf)
    return Analysis(estimates, reading, {"times": table}, (PLOT,), tuple(notices))


class Settings(Section):
    """Settings of `capture_times`."""

    duration: PositiveFloat | None = None
    """When recording stopped. Leave it out if the fish were followed until none was left."""
    time_unit: TimeUnit = "year"
    """The unit of `time` and `duration`. Z is always per year."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    unit, duration = PER_YEAR[settings.time_unit], settings.duration
    if duration is not None:
        message = f"This capture comes after the `duration` of {duration:g}."
        refuse_rows(table, table["time"] > duration, "time", message, "Check their units.")
    count = table["count"].fillna(1) if "count" in table else None
    return capture_times(table["time"] / unit, count, duration=duration and duration / unit)


METHOD = Method(
    title="Total mortality from times of capture",
    source="Chapman (1961), equations 2.30, 2.31 and 2.35",
    columns={"time": Column(), "count": Column(required=False)},
    settings=Settings,
    run=_run,
    pooling=Pooling(("time",), may_add_up=True, compared=("Z",)),
)
