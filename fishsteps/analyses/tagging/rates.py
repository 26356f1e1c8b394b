"""From a fit of Z = M + q f to the rates a user reads, for all the tagging methods."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishsteps.analyses.method import Analysis, Layer, Plot, Pooling
from fishsteps.analyses.tagging.periods import TagPeriods
from fishsteps.analyses.total_mortality.truncated_exponential import (
    truncated_mean,
    truncated_variance,
)
from fishsteps.arrays import Floats
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.dispersion import GoodnessOfFit
from fishsteps.numerics.inference import covariance_frame, estimates_frame, standard_errors

POOR_FIT = "Look for tags not yet mixed, tag loss, or changes in catchability or reporting."
POOLING = Pooling(("release", "start"), compared=("M", "Z", "F", "q"))
RECAPTURES = Plot(
    "recaptures",
    "Recaptures in each period, and those the fit expects.",
    "Middle of the period (years)",
    "Recaptures",
    (
        Layer("points", "periods", "middle", "recaptures", group="release"),
        Layer("line", "periods", "middle", "expected", group="release"),
    ),
)


def elapsed(periods: TagPeriods, fraction: float) -> Floats:
    """Time t and effort F(t) since release, this far through each period, as two columns."""
    spans = (periods.length, periods.effort)
    return np.column_stack([periods.before(span) + fraction * span for span in spans])


def separable(periods: TagPeriods, timed: bool) -> bool:
    """Whether cumulative effort is anything but a straight line in time, where tags are seen."""
    seen = (periods.effort > 0) & (periods.by_release(periods.recaptures) > 0)[periods.group]
    fractions = (0.25, 0.75) if timed else (0.5,)
    points = pd.DataFrame(np.vstack([elapsed(periods, each)[seen] for each in fractions]))
    centred = points - points.groupby(np.tile(periods.group[seen], len(fractions))).transform(
        "mean"
    )
    if not centred[0].abs().max() > 0:
        raise CannotEstimate(
            "too_few_data",
            "Recaptures from one period, with no times, show no decline.",
            "Split the period, or give the `time` of each recapture.",
        )
    return bool(np.corrcoef(centred.to_numpy().T)[0, 1] < 1 - 1e-8)


def with_timing(counts: GoodnessOfFit, periods: TagPeriods, mortality: Floats) -> GoodnessOfFit:
    """Add to a test of the counts how far each period's mean time is from (2.30), if known."""
    if periods.wait is None:
        return counts
    hazard = mortality * periods.length
    miss = periods.wait / periods.length - truncated_mean(hazard)
    extra = float(periods.recaptures @ (miss**2 / truncated_variance(hazard)))
    df = counts.df + np.count_nonzero(periods.recaptures)
    return GoodnessOfFit(counts.chi_square + extra, df, counts.deviance + extra)


def periods_table(periods: TagPeriods, expected: Floats | None = None) -> pd.DataFrame:
    """The periods as a user's table."""
    table = pd.DataFrame(
        {
            "release": pd.Series(np.array(periods.labels)[periods.group], dtype="str"),
            "start": periods.start,
            "end": periods.start + periods.length,
            "middle": periods.start + periods.length / 2,
            "effort": periods.effort,
            "recaptures": periods.recaptures,
        }
    )
    return table if expected is None else table.assign(expected=expected)


def mean_effort(periods: TagPeriods) -> float:
    """Effort a year over the experiment. A period shared by several releases counts once."""
    _, first = np.unique(
        np.column_stack([periods.start, periods.length]), axis=0, return_index=True
    )
    return float(periods.effort[first].sum() / periods.length[first].sum())


def rates_result(
    periods: TagPeriods,
    values: Floats,
    covariance: Floats,
    *,
    tables: dict[str, pd.DataFrame],
    notices: Sequence[Notice],
    df: float | None = None,
    plot: Plot = RECAPTURES,
    positive: bool = False,
) -> Analysis:
    """Report `values`, which are (M, q), or (Z,) if effort did not vary.

    `positive` says that the fit kept q above zero, so that its interval should stay there too.
    """
    found = [*periods.notices, *notices]
    effort = mean_effort(periods)
    names, combine = ["M", "q", "F", "Z"], np.array([[1, 0], [0, 1], [0, effort], [1, effort]])
    if len(values) == 1:
        names, combine = ["Z"], np.ones((1, 1))
        found.append(_inseparable("Effort does not vary enough, so only Z can be estimated."))
    elif values[1] <= 0:
        names, combine = ["Z"], combine[3:]
        found.append(
            _inseparable("Tags disappear no faster under more effort, so only Z is given.")
        )
    covariance = combine @ covariance @ combine.T
    logged = ("q", "F") if positive else False
    estimates = estimates_frame(
        names, combine @ values, standard_errors(covariance), df=df, log=logged
    )
    rows = estimates.set_index("parameter")
    if rows.loc["Z", "estimate"] <= 1e-7:
        raise CannotEstimate(
            "no_decline",
            "Recaptures per unit effort do not fall with time, so they show no mortality.",
            "Leave out the time before the tagged fish mixed, or follow them for longer.",
        )
    if rows.loc["Z", "lower"] <= 0:
        message = (
            "The fall in recaptures could be chance: the confidence interval of Z includes zero."
        )
        found.append(Notice("weak_decline", message, "Follow the tags for longer."))
    if "q" in names and rows.loc["q", "lower"] <= 0:
        found.append(_inseparable("The data barely separate q from M: rely on Z alone."))
    if "M" in names and values[0] < 0:
        found.append(negative_mortality(values[0]))
    reading = rates_reading(estimates, periods.recaptures.sum())
    if len(names) > 1 and np.ptp(periods.rate) > 1e-9 * effort:
        reading += f" F and Z are at the mean effort, {effort:.4g} a year."
    return Analysis(
        estimates, reading, tables, (plot,), tuple(found), covariance_frame(names, covariance)
    )


def rates_reading(estimates: pd.DataFrame, recaptures: float) -> str:
    """The rates in a sentence."""
    rows = estimates.set_index("parameter")
    rates = [
        "{} is {estimate:.3g} ({lower:.3g} to {upper:.3g})".format(name, **rows.loc[name])
        for name in ("Z", "F", "M")
        if name in rows.index
    ]
    return (
        f"From {recaptures:,.0f} recaptures, with 95% confidence intervals and per year: "
        f"{', '.join(rates)}. Shed tags and emigration count as natural deaths."
    )


def negative_mortality(value: float) -> Notice:
    """The warning for an M below zero."""
    return Notice(
        "negative_estimate",
        f"M comes out at {value:.3g}, and cannot really be negative.",
        "If its confidence interval includes zero, M is too small to measure. If not, an "
        "assumption fails.",
    )


def full_reporting(assumed: bool) -> list[Notice]:
    """The warning for a reporting rate of 1 that the user never stated."""
    message = "Every recapture was taken to be reported. If not, F is too low and M too high."
    return [Notice("full_reporting", message, "State the `reporting_rate`.")] if assumed else []


def _inseparable(message: str) -> Notice:
    remedy = "Use `tagging` with the number released and a known reporting rate."
    return Notice("not_identifiable", message, remedy)
