"""Total mortality from a length frequency and a growth curve: the length-converted catch curve."""

from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from fishsteps.analyses.checks import positive, require, vectors
from fishsteps.analyses.growth.parameters import GROWTH, GivenGrowth, covariance_matrix
from fishsteps.analyses.method import (
    Analysis,
    Column,
    FromPipeline,
    Layer,
    Method,
    Pipeline,
    Plot,
    Pooling,
)
from fishsteps.analyses.total_mortality.length_decline import (
    fit_decline,
    length_samples,
    relative_age,
)
from fishsteps.analyses.wording import figure
from fishsteps.catch.rows import refuse_rows
from fishsteps.messages import Notice
from fishsteps.numerics.inference import delta_method, estimates_frame

__all__ = ["length_catch_curve"]

USUAL_CV = 0.1
USUAL_RECRUITMENT_SD = 0.5
FEWEST_REPEATS = 4
PLOT = Plot(
    "length_catch_curve",
    "Numbers in each class over the years spent in it, on a log scale, with the fitted decline.",
    "Years since length zero",
    "Catch per year of age",
    (
        Layer("line", "classes", "relative_age", "expected", label="Fitted"),
        Layer("points", "classes", "relative_age", "catch_over_dt", group="use"),
    ),
    log_y=True,
)


def length_catch_curve(
    length: ArrayLike,
    catch: ArrayLike | None = None,
    *,
    linf: float,
    k: float,
    date: ArrayLike | None = None,
    lengths: tuple[float, float] | None = None,
    linf_se: float = 0.0,
    k_se: float = 0.0,
    linf_k_covariance: float = 0.0,
    length_cv: float | None = None,
    recruitment_sd: float = USUAL_RECRUITMENT_SD,
    M: float | None = None,
    M_se: float = 0.0,
) -> Analysis:
    """Turn lengths into ages by von Bertalanffy's curve, and fit the fall of numbers with age.

    Parameters
    ----------
    length, catch
        The lower bound of each row's class, and its number of fish: one, if left out.
    linf, k, linf_se, k_se, linf_k_covariance
        The growth curve, with linf in the unit of the lengths and k per year, and its uncertainty.
    date
        When each row was sampled. The samples are added up.
    lengths
        The lower bounds of the first and last class used. Left out, they run from just past the
        peak to 85% of `linf`.
    length_cv
        The CV of length at age. Left out, Z is for no spread, and its confidence interval
        allows for a CV of 0.1.
    recruitment_sd
        The standard deviation of log year-class strength. It only widens the confidence interval.
    M, M_se
        Natural mortality, to give F and the exploitation rate F/Z too.

    Returns
    -------
    Analysis
        `Z` per year and `Z_over_k`, with the tables `classes` and `uncertainty`.

    Examples
    --------
    >>> from fishsteps import length_catch_curve
    >>> fit = length_catch_curve([0, 10, 20], [19, 17, 15], linf=100, k=0.3, lengths=(0, 20))
    >>> round(fit["Z"], 3)
    0.6
    """
    length, catch = vectors(
        length=length, catch=np.ones(np.shape(length)) if catch is None else catch
    )
    positive(linf=linf, k=k, M=M)
    require(0 <= (length_cv or 0) <= 0.25, f"length_cv is {length_cv}.", "Give 0 to 0.25.")
    found = length_samples(length, catch, date, linf, lengths)
    edges, by_sample = found.used_edges, found.catch[:, found.used]
    numbers, notices = by_sample.sum(axis=0), list(found.notices)
    growth = covariance_matrix([linf_se, k_se], {(0, 1): linf_k_covariance})

    def estimate(cv: float) -> tuple[pd.DataFrame, dict[str, float]]:
        fit = fit_decline(edges, numbers, linf, cv)
        sampling, df = fit.scatter_variance(numbers), len(numbers) - 2
        between, sample_df = fit.sample_variance(by_sample, found.quarter)
        if sample_df >= FEWEST_REPEATS and between > sampling:
            sampling, df = between, sample_df
        cohorts = fit.year_class_variance(relative_age(edges, linf, k), found.by_year)
        cohorts *= recruitment_sd**2
        values, from_growth = delta_method(
            lambda at: fit_decline(edges, numbers, at[0], cv).ratio * np.array([at[1], 1]),
            [linf, k],
            growth,
        )
        variance = np.diag(from_growth) + (sampling + cohorts) * np.array([k**2, 1])
        # Satterthwaite's, since only the sampling variance was estimated from these data.
        dfs = np.minimum(df * (variance / max(sampling, 1e-300) / [k**2, 1]).clip(1, 1e3) ** 2, 1e6)
        parts = {"sampling": sampling * k**2, "year classes": cohorts * k**2}
        table = estimates_frame(["Z", "Z_over_k"], values, np.sqrt(variance), df=dfs, log=True)
        return table, parts | {"growth": float(from_growth[0, 0])}

    estimates, variances = estimate(length_cv or 0)
    if length_cv is None:
        spread = estimate(USUAL_CV)[0]
        estimates["lower"] = np.minimum(estimates["lower"], spread["lower"])
        estimates["upper"] = np.maximum(estimates["upper"], spread["upper"])
        message = (
            f"Z is for fish that all follow one curve. If length at age has a CV of {USUAL_CV}, it "
            f"is {spread['estimate'].iloc[0]:.3g}, and the confidence interval covers both."
        )
        notices.append(Notice("spread_unknown", message, "Set `length_cv`.", level="note"))
    if not (linf_se and k_se):
        message = "The growth curve counts as exact, though Z is in proportion to k."
        notices.append(Notice("no_uncertainty", message, "Set `linf_se` and `k_se`."))
    reading = (
        f"Over lengths {edges[0]:g} to {edges[-1]:g}, Z is {figure(estimates, 'Z', 'a year')}. "
        "This assumes no trend in recruitment, and the same survival and selection at these "
        "lengths. The confidence interval allows for year classes that vary by "
        f"{recruitment_sd:g} on the log scale."
    )
    if M is not None:
        estimates = pd.concat([estimates, _fishing(estimates.iloc[0], M, M_se)], ignore_index=True)
        reading += f" With an M of {M:.3g}, F is {figure(estimates, 'F')}."
        if estimates["estimate"].iloc[0] < M:
            message = f"Z is below the M of {M:.3g}, so F is negative, which cannot be true."
            notices.append(Notice("negative_estimate", message, "Check M and the growth curve."))
    expected = np.full(len(found.used), np.nan)
    expected[found.used] = fit_decline(edges, numbers, linf, length_cv or 0).expected
    ages = relative_age(np.where(found.edges < linf, found.edges, np.nan), linf, k)
    classes = {
        "length": found.edges[:-1],
        "catch": found.catch.sum(axis=0),
        "relative_age": (ages[:-1] + ages[1:]) / 2,
        "dt": np.diff(ages),
        "catch_over_dt": found.catch.sum(axis=0) / np.diff(ages),
        "expected": expected / np.diff(ages),
        "use": np.where(found.used, "Used", "Not used"),
    }
    errors = {"source": list(variances), "Z_se": np.sqrt(list(variances.values()))}
    tables = {"classes": pd.DataFrame(classes), "uncertainty": pd.DataFrame(errors)}
    return Analysis(estimates, reading, tables, (PLOT,), tuple(notices))


def _fishing(Z: pd.Series, M: float, M_se: float) -> pd.DataFrame:
    """F and F/Z. The limits of Z are carried over, widened by those of M."""
    value, half = Z["estimate"], 1.96 * M_se
    down, up = value - Z["lower"], Z["upper"] - value
    F = [value - M, np.hypot(Z["se"], M_se), value - M - np.hypot(down, half)]
    logs = np.hypot(np.log([value / Z["lower"], Z["upper"] / value]), half / M) * [1, -1]
    rate = [1 - M / value, M / value * np.hypot(Z["se"] / value, M_se / M)]
    rows = [
        ["F", *F, value - M + np.hypot(up, half)],
        ["F_over_Z", *rate, *(1 - M / value * np.exp(logs))],
    ]
    return pd.DataFrame(rows, columns=Z.index)


class Settings(GivenGrowth):
    """Settings of `length_catch_curve`."""

    lengths: tuple[NonNegativeFloat, PositiveFloat] | None = None
    """The lower bounds of the first and last class used."""
    length_cv: Annotated[float, Field(ge=0, le=0.25)] | None = None
    """The spread of length at age. Left out, the interval allows for 0 to 0.1."""
    recruitment_sd: NonNegativeFloat = USUAL_RECRUITMENT_SD
    """The standard deviation of log year-class strength, for the interval."""
    M: PositiveFloat | Literal["fitted"] | None = None
    """Natural mortality per year, to give F too."""
    M_se: NonNegativeFloat = 0.0
    """The standard error of `M`."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.growth is None and self.linf is None:
            raise ValueError("give `linf`, or name a growth analysis with `growth`")
        return self


def closed_classes(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series | None]:
    """A file's rows below any open class, and their numbers of fish if it gives them."""
    found = [name for name in ("catch", "count") if name in table]
    require(
        len(found) < 2, "There is both a `catch` and a `count`.", "Set `columns: {count: null}`."
    )
    if found:
        blank = table[found[0]].isna()
        refuse_rows(table, blank, found[0], "The cell is blank.", "Write 0 for no fish.")
    else:
        require(
            table["length"].duplicated().mean() > 0.25 or len(table) > 200,
            "There is no `catch` or `count` column, and the rows do not look like single fish.",
            "Name the column of numbers, as in `columns: {catch: NAME}`.",
        )
    if "date" in table:
        refuse_rows(table, table["date"].isna(), "date", "The date is blank.", "Fill it in.")
    if "length_plus" in table:
        # An open class has no width, and nothing from it upward can be placed.
        open_from = table.loc[table["length_plus"], "length"].min()
        table = table[~(table["length"] >= open_from)]
    return table, table[found[0]] if found else None


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    table, catch = closed_classes(table)
    given = {key: value for key, value in settings if key != "growth"}
    return length_catch_curve(table["length"], catch, date=table.get("date"), **given)


def _raised_lengths(pipeline: Pipeline, _: object) -> tuple[pd.DataFrame, list[Notice]]:
    raised = pipeline.tables["length_frequency"]
    return raised.rename(columns={"number": "catch", "interval_start": "date"}), []


METHOD = Method(
    title="Total mortality from the length-converted catch curve",
    source="Pauly's length-converted catch curve, fitted by likelihood",
    columns={
        "length": Column("class", unit="length"),
        "catch": Column(required=False),
        "count": Column(required=False),
        "date": Column("date", required=False),
    },
    settings=Settings,
    run=_run,
    from_pipeline=FromPipeline(("length_frequency",), _raised_lengths),
    links={"growth": GROWTH},
    pooling=Pooling(("length", "date"), may_add_up=True, compared=("Z",), same_range=True),
    wide_value="catch",
)
