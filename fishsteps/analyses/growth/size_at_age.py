"""Growth from size at age (Chapman, section 3)."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat

from fishsteps.analyses.checks import require, set_aside, vectors
from fishsteps.analyses.growth.aged_fish import aged_fish, stratify_by_length, without_plus_group
from fishsteps.analyses.method import Analysis, Column, FromPipeline, Layer, Method, Plot, Pooling
from fishsteps.analyses.wording import figure, rounded
from fishsteps.arrays import Floats
from fishsteps.biology.growth_curve import Delta, check_delta, fit_curve
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, Notice, counted
from fishsteps.numerics.inference import (
    covariance_frame,
    covariance_from_jacobian,
    delta_method,
    estimates_frame,
    interval,
    jacobian,
    standard_errors,
)
from fishsteps.numerics.sandwich import Strata, sandwich

__all__ = ["Strata", "growth"]

MOST_POINTS = 2000
DeltaSetting = Annotated[float, Field(ge=-3, le=3)] | Literal["estimate"]


def growth(
    age: ArrayLike,
    size: ArrayLike,
    *,
    delta: Delta = 0.0,
    errors: Literal["additive", "lognormal"] = "additive",
    count: ArrayLike | None = None,
    sampling_weight: ArrayLike | None = None,
    strata: Strata | None = None,
    cluster: ArrayLike | None = None,
    robust: bool = False,
    means: bool | None = None,
    measure: Literal["length", "weight"] = "length",
) -> Analysis:
    """Fit a growth curve to size at age, by least squares: equation (3.8) of Chapman (1961).

    The standard errors are the classical ones, unless `robust` is set or there are sampling
    weights, strata or clusters.

    Parameters
    ----------
    age, size
        Each row's age in years, and its length or weight in any unit.
    delta
        The shape of the curve, or "estimate". With 0 it is von Bertalanffy's curve in length.
    errors
        "additive", or "lognormal" for errors in proportion to the size.
    count
        The number of like fish that each row stands for.
    sampling_weight
        How many fish of the population each aged fish stands for.
    strata
        The length classes by which fish were chosen for ageing, as a `Strata` of this module.
    cluster
        A label for rows that may be correlated, such as those of one landing.
    robust
        Give standard errors that allow the spread to change with age.
    means
        Whether each row is the mean of its `count` fish. Left out, the rows' pattern decides.
    measure
        "length" or "weight". With weights, the final size is called `winf`.

    Returns
    -------
    Analysis
        `linf` in the unit of `size`, `k` per year, and `t0` in years.

    Examples
    --------
    >>> from fishsteps import growth, size_at_age
    >>> age = [1, 2, 3, 4, 5, 6]
    >>> fit = growth(age, size_at_age(age, linf=70, k=0.35, t0=0).round(1))
    >>> round(fit["linf"]), round(fit["k"], 2)
    (70, 0.35)
    """
    ones = np.ones(np.shape(age))
    age, size, count, weight = vectors(
        age=age,
        size=size,
        count=ones if count is None else count,
        sampling_weight=ones if sampling_weight is None else sampling_weight,
    )
    check_delta(delta)
    require(
        errors in ("additive", "lognormal"),
        f"errors is {errors!r}.",
        "Give `additive` or `lognormal`.",
    )
    require((count * weight).all(), "A count or sampling weight is 0.", "Leave that row out.")
    logged = errors == "lognormal"
    require(size.all() or not logged, f"A {measure} is 0.", "Lognormal errors need sizes above 0.")
    notices: list[Notice] = []
    if strata is not None:
        require(not means, "Means cannot be weighted by length class.", "Give the single fish.")
        weight = strata.weights(count)
    else:
        means, notices = are_means(age, count, means)
    if means:
        weight, count = weight * count, ones
    sample = counted(count.sum(), "mean") if means else counted(count.sum(), "fish", "fish")
    if count.sum() < (5 if delta == "estimate" else 4):
        message = f"{sample} cannot give a curve and its errors."
        raise CannotEstimate("too_few_fish", message, "Add fish, young and old.")
    weight = weight / np.average(weight, weights=count)
    curve, point = fit_curve(age, size, count * weight, delta, logged)

    def on_scale(sizes: Floats) -> Floats:
        return np.log(sizes) if logged else sizes

    ages, index = np.unique(age, return_inverse=True)
    residual = on_scale(size) - on_scale(curve.sizes(point, ages))[index]
    steps = 1e-6 * np.maximum(np.abs(point), [1e-4, 1e-4, 1, 1][: len(point)])
    slopes = jacobian(lambda x: on_scale(curve.sizes(x, ages)), point, steps)[index]
    labels = [f"the {measure} of the youngest", "that of the oldest", "k", "delta"][: len(point)]
    bread = covariance_from_jacobian(slopes * np.sqrt(count * weight)[:, None], labels)
    df = float(count.sum() - len(point))
    squares = float((count * weight) @ residual**2)
    spread = bread * squares / df
    if robust or sampling_weight is not None or strata is not None or cluster is not None:
        check_clusters(cluster, len(age), len(point))
        spread, df = sandwich(slopes, residual, weight, count, bread, cluster, strata)
    final = "linf" if measure == "length" else "winf"
    every = np.array([final, "k", "t0", "delta"])
    with np.errstate(all="ignore"):
        value, covariance = delta_method(curve.parameters, point, spread)
    kept = np.isfinite(value) & np.isfinite(np.diag(covariance))
    kept[3] = delta == "estimate" or delta != 0
    names, covariance = every[kept].tolist(), covariance[np.ix_(kept, kept)]
    estimates = estimates_frame(
        names, value[kept], standard_errors(covariance), df=df, log=(final, "k")
    )
    grid = np.linspace(ages[0], ages[-1], 100)
    fitted, along = delta_method(lambda x: curve.sizes(x, grid), point, spread)
    lower, upper = interval(fitted, standard_errors(along), df=df)
    shown = plotted(pd.DataFrame({"age": age, measure: size}))
    sd = np.sqrt(squares / (count.sum() - len(point)))
    tables = {
        "curve": pd.DataFrame({"age": grid, measure: fitted, "lower": lower, "upper": upper}),
        "plotted_fish": shown,
        "fit": pd.DataFrame({"n": [count.sum()], "sum_of_squares": squares, "residual_sd": sd}),
    }
    reading = (
        f"From {sample} aged {ages[0]:.3g} to {ages[-1]:.3g}, the "
        f"final {measure} is {figure(estimates, final)} and k is {figure(estimates, 'k')} a year."
    )
    if delta == "estimate":
        reading += f" Delta is {figure(estimates, 'delta')}; von Bertalanffy's in length has 0."
    notices += extrapolation(estimates, final, size.max())
    if "t0" not in names:
        message = "With delta at 1 or more, the curve never reaches zero and has no t0."
        notices.append(Notice("no_t0", message, level="note"))
    plots = (_plot(measure, len(shown) < len(age)),)
    return Analysis(
        estimates, reading, tables, plots, tuple(notices), covariance_frame(names, covariance)
    )


def plotted(fish: pd.DataFrame) -> pd.DataFrame:
    """As many of the fish as a figure can show, picked at random."""
    some = fish.sample(min(len(fish), MOST_POINTS), random_state=0)
    return some.sort_index().reset_index(drop=True)


def check_clusters(cluster: ArrayLike | None, rows: int, parameters: int) -> None:
    """The spread between clusters needs more of them than there are parameters."""
    if cluster is None:
        return
    require(np.shape(cluster) == (rows,), "The clusters do not match the rows.", "Give one a row.")
    labels = pd.Series(np.asarray(cluster))
    require(labels.notna().all(), "A fish or cluster has no name.", "Give one on every row.")
    if labels.nunique() <= parameters:
        message = f"The rows come from only {labels.nunique()} fish or clusters."
        raise CannotEstimate("too_few_fish", message, "Add more, or leave that column out.")


def extrapolation(estimates: pd.DataFrame, final: str, largest: float) -> list[Notice]:
    """Warn when the final size lies far beyond the data, or the curve is vague."""
    rows = estimates.set_index("parameter")
    relative = rows["se"] / rows["estimate"]
    beyond = rows.loc[final, "estimate"] / largest
    if relative[final] > 0.25 or relative["k"] > 0.5 or beyond > (1.5 if final == "linf" else 3.5):
        message = (
            f"The curve is poorly determined: {final} is {beyond:.2g} times the largest fish "
            f"({rounded(largest)}), and the standard errors of {final} and k are "
            f"{relative[final]:.0%} and {relative['k']:.0%} of the estimates."
        )
        remedy = "Trust it only within the data. Add the oldest and the youngest fish."
        return [Notice("poorly_determined", message, remedy)]
    return []


def _plot(measure: str, thinned: bool) -> Plot:
    layers = (
        Layer("points", "plotted_fish", "age", measure),
        *Layer.banded("curve", "age", measure),
    )
    caption = f"The fitted {measure} at age, with its 95% confidence interval."
    caption += f" The points are {MOST_POINTS:,} rows picked at random." if thinned else ""
    return Plot("growth", caption, "Age", measure.capitalize(), layers)


class Settings(Section):
    """Settings of `growth`."""

    size: Literal["length", "weight"] = "length"
    """The column to fit."""
    delta: DeltaSetting | None = None
    """Chapman's δ, or `estimate`. Left out, von Bertalanffy's: 0 for length, 2/3 for weight."""
    errors: Literal["additive", "lognormal"] | None = None
    """Left out, additive for length and lognormal for weight."""
    robust: bool = False
    """Standard errors that allow the spread of sizes to change with age."""
    means: bool | None = None
    """Whether each row is the mean of its `count` fish. Left out, the rows' pattern decides."""
    length_class: PositiveFloat | None = None
    """For a file: ageing was stratified by classes this wide, and unaged fish have no age."""


def _size_columns(settings: Settings) -> dict[str, Column]:
    columns = {"length": Column(unit="length")} if settings.length_class else {}
    columns[settings.size] = Column(unit=settings.size, allows_blanks=True)
    return columns


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    size = settings.size
    table = table.assign(count=table["count"].fillna(1) if "count" in table else 1.0)
    notices: list[Notice] = []
    if settings.length_class is not None:
        require(
            not {"stratum", "sampling_weight"} & set(table),
            "`length_class` is for a file that has no sampling weights.",
            "Remove it: these fish are weighted already.",
        )
        table, notices = stratify_by_length(table, settings.length_class)
    table, plus = without_plus_group(table)
    unusable = table["age"].isna() | ~(table[size] > 0) | (table["count"] == 0)
    if unusable.all():
        message = f"No fish has both an age and a {size}."
        raise CannotEstimate("too_few_fish", message, f"Check the age and {size} columns.")
    # Only measured fish without an age can be the rest of a sample stratified by length.
    unaged = (table["age"].isna() & (table[size] > 0)).any()
    can_stratify = unaged and not {"stratum", "sampling_weight"} & set(table)
    remedy = "Set `length_class`, so that the aged fish of each class stand for the others."
    remedy = remedy if can_stratify else "Fill in the values if you have them."
    table, blank = set_aside(table, unusable, f"they have no age or no {size}", remedy)
    for column in {"sampling_weight", "cluster"} & set(table):
        refuse_rows(table, table[column].isna(), column, "The value is blank.", "Fill it in.")
    strata = None
    if "stratum" in table:
        _, first, codes = np.unique(table["stratum"], return_index=True, return_inverse=True)
        strata = Strata(codes, *table[["stratum_number", "stratum_variance"]].to_numpy()[first].T)
    usual_delta = 0.0 if size == "length" else 2 / 3
    result = growth(
        table["age"],
        table[size],
        delta=usual_delta if settings.delta is None else settings.delta,
        errors=settings.errors or ("additive" if size == "length" else "lognormal"),
        count=table["count"],
        sampling_weight=table.get("sampling_weight"),
        strata=strata,
        cluster=table.get("cluster"),
        robust=settings.robust,
        means=settings.means,
        measure=size,
    )
    return result.with_notices(*notices, *plus, *blank)


def _size_with_age(table: pd.DataFrame) -> tuple[str, Floats, Floats]:
    size = "weight" if "weight" in table else "length"
    return f"{size} at age", np.log1p(table["age"].to_numpy(float)), table[size].to_numpy(float)


METHOD = Method(
    title="Growth",
    source="Chapman (1961)",
    columns={
        "age": Column("age", allows_blanks=True),
        "count": Column(required=False),
        "sampling_weight": Column(required=False),
        "cluster": Column("label", required=False),
    },
    settings=Settings,
    run=_run,
    more_columns=_size_columns,
    from_pipeline=FromPipeline(("ages",), aged_fish, wants=("length_frequency", "landings")),
    pooling=Pooling(relation=_size_with_age),
)


def are_means(x: Floats, count: Floats, stated: bool | None) -> tuple[bool, list[Notice]]:
    """Whether each row is the mean of `count` fish at its `x`, an age or a length.

    Taken for like fish, means would pass for a large sample with hardly any spread.
    """
    if stated is not None:
        return stated, []
    # Real fish differ: many of them never share one size at each x, or two (one a sex).
    sizes = np.unique(x, return_counts=True)[1].max(initial=0)
    if sizes not in (1, 2) or count.mean() < (2 if sizes == 1 else 5):
        return False, []
    notice = Notice(
        "rows_are_means",
        "Each row was read as the mean of its `count` fish, since so many fish would not be "
        "alike. Standard errors come from the scatter of the means about the curve.",
        "Set `means: true` to confirm it, or `means: false` if the fish really were alike.",
    )
    return True, [notice]
