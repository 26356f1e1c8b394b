"""Growth and Z from the modes in a series of length frequencies."""

import re
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from fishsteps.analyses.checks import require, vectors
from fishsteps.analyses.method import Analysis, Layer, Method, Plot, Pooling
from fishsteps.analyses.total_mortality import length_catch_curve
from fishsteps.analyses.wording import figure
from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.keys import Bertalanffy
from fishsteps.messages import Notice
from fishsteps.numerics.inference import covariance_frame
from fishsteps.stock.lengths.by_date import by_date, fit_by_date
from fishsteps.stock.lengths.curves import cohort_lines
from fishsteps.stock.lengths.frequencies import decimal_years

__all__ = ["length_modes"]

PLOTS = (
    Plot(
        "length_modes",
        "The peaks of each sample, and the mean length of each cohort. The lines should run "
        "through the peaks.",
        "Year",
        "Length",
        (
            Layer("line", "cohorts", "time", "length", group="cohort"),
            Layer("points", "modes", "time", "length", label="Peak"),
        ),
    ),
    Plot(
        "length_modes_fit",
        "The observed and the fitted lengths of all samples together.",
        "Length",
        "Fish in a unit of length",
        (
            Layer("points", "pooled", "length", "observed", label="Observed"),
            Layer("line", "pooled", "length", "fitted", label="Fitted"),
        ),
    ),
)
# A peak holds at least this many fish, or this share of its sample.
PEAK_FISH, PEAK_SHARE = 3, 0.03


def length_modes(
    length: ArrayLike,
    date: ArrayLike,
    catch: ArrayLike | None = None,
    *,
    span: ArrayLike = "day",
    linf: float | None = None,
    k: float | None = None,
    linf_se: float | None = None,
    k_se: float | None = None,
    seasonal_growth: bool | None = None,
    legal_size: float | None = None,
) -> Analysis:
    """Fit a cohort for each year to all the samples at once, as MULTIFAN does.

    Parameters
    ----------
    length, date, catch
        The lower bound of each row's class, when it was sampled, and its number of fish: one, if
        left out.
    span
        What a date stands for: "day", or the "month", "quarter" or "year" that it starts.
    linf, k
        Where the search starts. It also starts from faster and slower growth.
    linf_se, k_se
        These make a prior of that start. With 0 it is held.
    seasonal_growth
        Let growth have a season. Left out, it has one if that fits clearly better.
    legal_size
        Fish are fished only from this length, and Z is theirs.

    Returns
    -------
    Analysis
        linf, k, t0, the spread of length at age, and Z.

    References
    ----------
    Fournier, Sibert, Majkowski and Hampton (1990), Can. J. Fish. Aquat. Sci. 47: 301-317.
    """
    lengths, counts = vectors(
        length=length, catch=np.ones(np.shape(length)) if catch is None else catch
    )
    dates = pd.to_datetime(np.asarray(date))
    require(
        len(dates) == len(lengths) and not dates.hasnans, "A date is missing.", "Date each row."
    )
    data, notices = by_date(lengths, counts, *decimal_years(dates, span), legal_size or 0.0)
    se = {name: value for name, value in {"linf": linf_se, "k": k_se}.items() if value is not None}
    start = Bertalanffy(linf=linf or data.length_at(0.995), k=k or 0.5, se=se)
    found = fit_by_date(data, start, seasonal_growth)
    estimates, covariance = found.estimates()
    fit = found.tables["length_fit"]
    pooled = fit.groupby(["length", "length_upper"], as_index=False)[["observed", "fitted"]].sum()
    width = pooled.pop("length_upper") - pooled["length"]
    pooled = (
        pooled[["observed", "fitted"]]
        .div(width, axis=0)
        .assign(length=pooled["length"] + width / 2)
    )
    tables = {
        "cohorts": cohort_lines(found.tables["growth_curve"], fit["time"].min(), fit["time"].max()),
        "modes": _peaks(fit),
        "pooled": pooled,
    }
    return Analysis(
        estimates,
        _reading(estimates) if found.sound else "These lengths do not tell Z from growth.",
        found.tables | tables,
        PLOTS,
        (*notices, *map(_in_own_settings, found.notices)),
        covariance_frame(list(estimates["parameter"]), covariance),
    )


def _in_own_settings(notice: Notice) -> Notice:
    """The fit's remedies speak of `key.growth`, whose `se` has other names here."""
    remedy = re.sub(
        r"the growth an `se`( for `\w+`)?",
        "`linf` and `k` with `linf_se` and `k_se`",
        notice.remedy,
    )
    return replace(notice, remedy=remedy.replace("key.selection.l50", "legal_size"))


def _reading(estimates: pd.DataFrame) -> str:
    settings = [name for name in ("linf", "k") if name in set(estimates["parameter"])]
    growth = "".join(f"{name} is {figure(estimates, name)}. " for name in settings)
    return f"From the modes and their movement: {growth}Z is {figure(estimates, 'Z')} a year."


def _peaks(fit: pd.DataFrame) -> pd.DataFrame:
    """The length groups that are denser than the two on either side."""
    density = (fit["observed"] / (fit["length_upper"] - fit["length"])).groupby(fit["time"])
    top = density.transform(lambda own: own == own.rolling(5, 1, center=True).max()).astype(bool)
    large = fit["observed"] >= np.maximum(
        PEAK_FISH, PEAK_SHARE * fit.groupby("time")["observed"].transform("sum")
    )
    peaks = fit[top & large]
    return peaks[["time", "observed"]].assign(length=(peaks["length"] + peaks["length_upper"]) / 2)


class Settings(Section):
    """The settings of `length_modes`."""

    linf: PositiveFloat | None = None
    """Where the search for the asymptotic length starts. Left out, at the longest fish."""
    k: PositiveFloat | None = None
    """Where the search for the yearly growth rate starts."""
    linf_se: NonNegativeFloat | None = None
    """This makes a prior of `linf`. With 0 it is held."""
    k_se: NonNegativeFloat | None = None
    """The same for `k`."""
    seasonal_growth: bool | None = None
    """Let growth have a season. Left out, it has one if that fits clearly better."""
    legal_size: PositiveFloat | None = None
    """The length from which fish are fished."""

    @model_validator(mode="after")
    def _errors_of_given_values(self) -> Self:
        if (self.linf_se is not None and not self.linf) or (self.k_se is not None and not self.k):
            raise ValueError("a standard error has no value; give `linf` or `k` with it")
        return self


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    table, catch = length_catch_curve.closed_classes(table)
    require(
        "date" in table,
        "The lengths have no dates.",
        "Add a `date` column, or a column for each date.",
    )
    return length_modes(
        table["length"], table["date"], catch, span=table.get("span", "day"), **dict(settings)
    )


METHOD = Method(
    title="Growth and total mortality from modes in length",
    source="Fournier, Sibert, Majkowski and Hampton (1990), fitted by quasi-likelihood",
    columns=length_catch_curve.METHOD.columns,
    settings=Settings,
    run=_run,
    pooling=Pooling(("length", "date"), may_add_up=True, compared=("k", "Z")),
    wide_value="catch",
)
