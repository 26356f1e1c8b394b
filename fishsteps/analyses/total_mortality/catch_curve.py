"""Total mortality as the slope of log catch on age."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.analyses.method import Analysis, Column, Layer, Method, Plot, Pooling
from fishsteps.analyses.total_mortality.age_composition import (
    FROM_CATCH_AT_AGE,
    LimbSettings,
    falling_limb,
    no_decline,
    plus_group_of,
    refuse_blank_catches,
)
from fishsteps.analyses.wording import name_zero_rows, zero_catch_notice
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.dispersion import are_counts
from fishsteps.numerics.inference import estimates_frame, standard_errors
from fishsteps.numerics.linear import fit_linear, fit_log_linear, with_intercept

__all__ = ["catch_curve"]

NAMES = ["intercept", "Z"]
PLOT = Plot(
    "catch_curve",
    "Catch at age on a log scale, with the fitted decline and its 95% band.",
    "Age",
    "Catch",
    (
        Layer("band", "fitted", "age", lower="lower", upper="upper"),
        Layer("line", "fitted", "age", "expected"),
        Layer("points", "catch", "age", "catch"),
    ),
    log_y=True,
)


def catch_curve(
    age: ArrayLike,
    catch: ArrayLike,
    *,
    ages: tuple[int, int] | None = None,
    plus_group: int | None = None,
    weighted: bool = False,
) -> Analysis:
    """Estimate total mortality from a catch curve: ln(catch) = intercept - Z age.

    The standard error comes from the scatter about the line, so raised catches serve too.

    Parameters
    ----------
    age, catch
        Each row's age in whole years, and its number of fish.
    ages
        The first and the last age used. Left out, they run from the commonest age to the oldest.
    plus_group
        The age that also holds all older fish. It is left out of the fit.
    weighted
        Let each age count by its fitted ln(catch). This suits counts of aged fish only.

    Returns
    -------
    Analysis
        `Z` per year, and the yearly survival `S`.

    Examples
    --------
    >>> from fishsteps import catch_curve
    >>> round(catch_curve([1, 2, 3], [400, 200, 100])["S"], 3)
    0.5
    """
    limb = falling_limb(age, catch, ages, plus_group)
    years, numbers, notices = limb.age, limb.catch, list(limb.notices)
    if limb.ends_in_plus_group:
        years, numbers = years[:-1], numbers[:-1]
        message = f"The plus group, {plus_group}+, holds several ages and was left off the line."
        notices.append(Notice("plus_group_left_out", message, level="note"))
    if len(years) < 3:
        message = "A catch curve needs at least three ages to give Z with a standard error."
        raise CannotEstimate("too_few_data", message, "Widen `ages`, or use `chapman_robson`.")
    design = with_intercept(-years)
    if (numbers == 0).any():
        fit = fit_log_linear(design, numbers, np.ones(len(years)), NAMES)
        notices.append(zero_catch_notice([f"age {each:g}" for each in years[numbers == 0]]))
    else:
        fit = fit_linear(design, np.log(numbers), NAMES)
        if weighted:
            weights = design @ fit.coefficients
            if (weights <= 0).any() or not are_counts(numbers):
                raise CannotEstimate(
                    "no_weights",
                    "Weighting needs counts of aged fish, and more than one expected at each age.",
                    "Leave out `weighted`, or end `ages` sooner.",
                )
            fit = fit_linear(design, np.log(numbers), NAMES, weights)
    (intercept, mortality), (intercept_se, error) = (
        fit.coefficients,
        standard_errors(fit.covariance),
    )
    if mortality <= 1e-12:
        raise no_decline()
    survival = np.exp(-mortality)
    estimates = estimates_frame(
        ["S", "Z", "intercept"],
        [survival, mortality, intercept],
        [survival * error, error, intercept_se],
        df=fit.df,
    )
    lower, upper = estimates.loc[1, ["lower", "upper"]]
    estimates.loc[0, ["lower", "upper"]] = np.exp([-upper, -max(lower, 0)])
    if lower <= 0:
        message = (
            "The fall in catch with age could be chance: the confidence interval of Z includes "
            "zero."
        )
        notices.append(Notice("weak_decline", message, "Use more ages, or pool several years."))
    fitted = pd.DataFrame({"age": years, "catch": numbers})
    fitted[["expected", "lower", "upper"]] = np.exp(np.column_stack(fit.band(design)))
    reading = (
        f"Over ages {years[0]:g} to {years[-1]:g}, Z is {mortality:.3g} a year (95% confidence "
        f"interval {lower:.3g} to {upper:.3g}): {survival:.0%} of the fish survive each year. "
        "This assumes no trend in recruitment, and the same survival and selection at these ages."
    )
    given = limb.given.assign(used=limb.given["age"].isin(years))
    return Analysis(estimates, reading, {"catch": given, "fitted": fitted}, (PLOT,), tuple(notices))


class Settings(LimbSettings):
    """Settings of `catch_curve`."""

    weighted: bool = False
    """Weight each age by its fitted log catch. For counts of aged fish only."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    refuse_blank_catches(table)
    result = catch_curve(
        table["age"],
        table["catch"],
        ages=settings.ages,
        plus_group=plus_group_of(table, settings.plus_group),
        weighted=settings.weighted,
    )
    empty = result.tables["fitted"].query("catch == 0")["age"]
    return name_zero_rows(result, table[table["age"].isin(empty)])


METHOD = Method(
    title="Total mortality from the catch curve",
    source="Regression of log catch on age; see Chapman (1961), section 2",
    columns={"age": Column("age"), "catch": Column(allows_blanks=True)},
    settings=Settings,
    run=_run,
    from_pipeline=FROM_CATCH_AT_AGE,
    pooling=Pooling(("age",), may_add_up=True, compared=("Z",), same_range=True),
    wide_value="catch",
)
