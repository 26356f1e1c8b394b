"""Growth from tags, or from yearly increments: Chapman's (3.12), for any time at liberty."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import exprel

from fishsteps.analyses.checks import require, set_aside, vectors
from fishsteps.analyses.growth.size_at_age import DeltaSetting, check_clusters, extrapolation
from fishsteps.analyses.method import Analysis, Column, Layer, Method, Plot, Pooling
from fishsteps.analyses.wording import figure
from fishsteps.arrays import Floats
from fishsteps.biology.growth_curve import (
    DELTA_LIMITS,
    DELTA_STARTS,
    Delta,
    check_delta,
    check_fitted_delta,
    no_asymptote,
    stretch,
    unstretch,
)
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
from fishsteps.numerics.optimise import least_squares
from fishsteps.numerics.sandwich import sandwich

__all__ = ["growth_increments"]


def growth_increments(
    length: ArrayLike,
    recapture_length: ArrayLike,
    years: ArrayLike,
    *,
    delta: Delta = 0.0,
    variance: Literal["constant", "time"] = "constant",
    fish: ArrayLike | None = None,
) -> Analysis:
    """Fit growth to the increments of tagged fish, by least squares.

    The model is ΔL = (L∞ - L)(1 - exp(-k years)), with L = length ** (1 - delta). The standard
    errors allow for unequal variances.

    Parameters
    ----------
    length, recapture_length
        Each fish's length at release and at recapture, in any one unit.
    years
        The time between the two, in years.
    delta
        The shape of the curve, or "estimate". With 0 it is von Bertalanffy's curve.
    variance
        "constant", or "time" if an increment's variance grows with its time.
    fish
        A label for each fish, where one has several increments.

    Returns
    -------
    Analysis
        `linf` in the unit of the lengths, and `k` per year.

    Examples
    --------
    Each fish grows about half of the way to a length of 100 in a year.

    >>> from fishsteps import growth_increments
    >>> fit = growth_increments([20, 40, 60, 80], [60.1, 69.9, 79.9, 90.1], years=[1, 1, 1, 1])
    >>> round(fit["linf"]), round(fit["k"], 2)
    (100, 0.69)
    """
    first, second, years = vectors(length=length, recapture_length=recapture_length, years=years)
    check_delta(delta)
    require((first * second * years).all(), "A length or a time is 0.", "Leave that row out.")
    free = 3 if delta == "estimate" else 2
    if len(first) < free + 2 or len(np.unique(first)) < free:
        message = f"The fit needs {free + 2} increments, from {free} different lengths or more."
        raise CannotEstimate("too_few_fish", message, "Add fish, small and large.")
    if np.sum(second - first) <= 0:
        remedy = "Check that the two lengths are not swapped."
        raise CannotEstimate("no_growth", "On average the fish did not grow.", remedy)
    check_clusters(fish, len(first), free)
    scale, usual = second.max(), float(np.median(years))
    weight = usual / years if variance == "time" else np.ones(len(years))

    # The point is the rate of growth of the largest fish, k and δ, which stay finite at k = 0.
    def later(point: Floats, start: Floats, time: Floats | float) -> Floats:
        power = point[2] if delta == "estimate" else delta
        now, time = stretch(start / scale, power), time / usual
        grown = now + (point[0] - point[1] * now) * time * exprel(-point[1] * time)
        return scale * unstretch(grown, power)

    def parameters(point: Floats) -> Floats:
        power = point[2] if delta == "estimate" else delta
        k = point[1] / usual
        return np.array([scale * unstretch(point[0] / point[1], power), k, -np.expm1(-k), power])

    def residuals(point: Floats) -> Floats:
        return np.sqrt(weight) * (later(point, first, years) - second) / scale

    powers = DELTA_STARTS if delta == "estimate" else (0,)
    starts = [[0.0, bend, power][:free] for bend in (0.05, 1.0) for power in powers]
    bounds = [-np.inf, -20, DELTA_LIMITS[0]][:free], [np.inf, 20, DELTA_LIMITS[1]][:free]
    point = least_squares(residuals, starts, bounds).x
    if delta == "estimate":
        check_fitted_delta(point[2])
    with np.errstate(all="ignore"):
        if point[1] < 1e-6 or not parameters(point)[0] > 0:
            raise no_asymptote()
    if point[1] * years.min() / usual > 10 or point[1] > 19.9:
        message = "The length at recapture does not depend on that at release, so k is unknown."
        raise CannotEstimate("not_determined", message, "Add fish that were recaptured sooner.")
    slopes = jacobian(lambda x: later(x, first, years), point)
    bread = covariance_from_jacobian(
        slopes * np.sqrt(weight)[:, None], ["linf", "k", "delta"][:free]
    )
    residual = second - later(point, first, years)
    spread, df = sandwich(slopes, residual, weight, np.ones(len(years)), bread, fish)
    names = ["linf", "k", "kappa", *([] if delta == 0 else ["delta"])]
    value, covariance = delta_method(lambda x: parameters(x)[: len(names)], point, spread)
    estimates = estimates_frame(names, value, standard_errors(covariance), df=df, log=names[:2])
    grid = np.linspace(first.min(), first.max(), 60)
    yearly, along = delta_method(lambda x: later(x, grid, 1.0) - grid, point, spread)
    lower, upper = interval(yearly, standard_errors(along), df=df)
    # Each increment is put on a year's footing, so that one curve can run through them all.
    footing = np.expm1(-value[1]) / np.expm1(-value[1] * years)
    tables = {
        "curve": pd.DataFrame(
            {"length": grid, "increment": yearly, "lower": lower, "upper": upper}
        ),
        "increments": pd.DataFrame(
            {
                "length": first,
                "years": years,
                "increment": second - first,
                "residual": residual,
                "yearly_increment": later(point, first, 1.0) - first + residual * footing,
            }
        ),
    }
    reading = (
        f"From {counted(len(first), 'increment')}, the final length is {figure(estimates, 'linf')} "
        f"and k is {figure(estimates, 'k')} a year. Without ages there is no t0."
    )
    notices = extrapolation(estimates, "linf", scale)
    if usual > 15:
        message = f"The usual time at liberty is {usual:g} years."
        remedy = "If these are days, rename the column, or set `columns: {days: years}`."
        notices.append(Notice("unit_slip", message, remedy))
    return Analysis(
        estimates, reading, tables, (PLOT,), tuple(notices), covariance_frame(names, covariance)
    )


PLOT = Plot(
    "increments",
    "A year's growth by length, with its 95% confidence interval. Each point is scaled to one "
    "year.",
    "Length at release",
    "Growth in a year",
    (
        Layer("points", "increments", "length", "yearly_increment"),
        *Layer.banded("curve", "length", "increment"),
    ),
)


class Settings(Section):
    """Settings of `growth_increments`."""

    delta: DeltaSetting = 0.0
    """Chapman's δ, or `estimate`. 0 is von Bertalanffy's curve."""
    variance: Literal["constant", "time"] = "constant"
    """Whether an increment's variance is constant, or in proportion to its time."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    require(
        ("years" in table) != ("days" in table),
        "The table needs the time between the two lengths, in one column.",
        "Give either `years` or `days`.",
    )
    if "days" in table:
        table = table.assign(years=table["days"] / 365.25)
    usable = (table[["length", "recapture_length", "years"]] > 0).all(axis=1)
    table, notices = set_aside(table, ~usable, "a length or the time is blank or 0")
    if "fish" in table:
        refuse_rows(table, table["fish"].isna(), "fish", "The fish has no name.", "Fill it in.")
    columns = table["length"], table["recapture_length"], table["years"]
    result = growth_increments(*columns, fish=table.get("fish"), **dict(settings))
    return result.with_notices(*notices)


METHOD = Method(
    title="Growth from increments",
    source="Chapman (1961)",
    columns={
        "length": Column(unit="length"),
        "recapture_length": Column(unit="length"),
        "years": Column(required=False),
        "days": Column(required=False),
        "fish": Column("label", required=False),
    },
    settings=Settings,
    run=_run,
    pooling=Pooling(compared=("linf", "k")),
)
