"""Annual survival from the mean age of a catch (Chapman 1961, 2.32 to 2.34)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special

from fishsteps.analyses.method import Analysis, Column, Layer, Method, Plot, Pooling
from fishsteps.analyses.total_mortality.age_composition import (
    FROM_CATCH_AT_AGE,
    Limb,
    LimbSettings,
    falling_limb,
    no_decline,
    plus_group_of,
    refuse_blank_catches,
)
from fishsteps.arrays import Floats
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.dispersion import are_counts, pearson_test
from fishsteps.numerics.inference import estimates_frame
from fishsteps.numerics.linear import solve, with_intercept

__all__ = ["chapman_robson"]

PLOT = Plot(
    "ages",
    "Catch at age, and the decline that constant survival would give.",
    "Age",
    "Catch",
    (Layer("bars", "catch", "age", "catch"), Layer("line", "fitted", "age", "expected")),
)


def chapman_robson(
    age: ArrayLike,
    catch: ArrayLike,
    *,
    ages: tuple[int, int] | None = None,
    plus_group: int | None = None,
    truncated: bool | None = None,
    raised: bool = False,
    se: ArrayLike | None = None,
) -> Analysis:
    """Estimate survival and total mortality from ages, by Chapman and Robson's method.

    Parameters
    ----------
    age, catch
        Each row's age in whole years, and its number of fish.
    ages
        The first and the last age used. Left out, they run from the commonest age to the oldest.
    plus_group
        The age that also holds all older fish.
    truncated
        Whether fish past the last age could not enter the sample. Left out, it is true when the
        data hold older fish.
    raised
        Whether the catches are raised numbers. Those are not counts, so their size says nothing
        about precision. Catches that are not whole, or that have an `se`, are taken as raised.
    se
        The standard error of each catch.

    Returns
    -------
    Analysis
        The yearly survival `S`, and `Z` per year.

    Examples
    --------
    >>> from fishsteps import chapman_robson
    >>> round(chapman_robson([3, 4, 5], [6, 3, 1], ages=(3, 5))["S"], 3)
    0.357
    """
    limb = falling_limb(age, catch, ages, plus_group, se)
    raised = raised or se is not None or not are_counts(limb.catch)
    truncated = limb.older_left_out if truncated is None else truncated
    complete = not (limb.ends_in_plus_group or truncated)
    if complete:
        # Empty ages past the oldest fish would pass for degrees of freedom.
        seen = slice(np.flatnonzero(limb.catch)[-1] + 1)
        limb = replace(
            limb, age=limb.age[seen], catch=limb.catch[seen], variance=limb.variance[seen]
        )
    coded, n = limb.age - limb.age[0], limb.catch.sum()
    mean = coded @ limb.catch / n
    if limb.ends_in_plus_group:
        # The plus group's fish have yet to die: they count as survivors only.
        deaths = (coded < coded[-1]).astype(float)
        survival = mean / (mean + deaths @ limb.catch / n)
        share = survival**coded * (1 - survival) ** deaths
        score = deaths * survival / (1 - survival) - coded
        information = share @ score**2
    elif truncated:
        survival = _truncated_survival(mean, coded)
        share = special.softmax(coded * np.log(survival))
        score = mean - coded
        information = share @ score**2
    else:
        survival = mean / (1 + mean)
        share = (1 - survival) * survival**coded
        score = mean - coded
        information = survival / (1 - survival) ** 2
        if mean >= coded[-1] / 2 and limb.catch[-1] >= limb.catch[0]:
            raise no_decline()
    mortality, variance = -np.log(survival), 1 / (n * information)
    survival_se = survival * np.sqrt(variance)
    notices = [*limb.notices, *(_missing_old_fish(limb, survival, raised) if complete else [])]
    tables = {
        "catch": limb.given,
        "fitted": pd.DataFrame({"age": limb.age, "catch": limb.catch, "expected": n * share}),
    }
    df: float | None
    if raised:
        variance, df = _raised_variance(limb, n * share, score / (n * information))
        survival_se = survival * np.sqrt(variance)
    else:
        test = pearson_test(limb.catch, n * share, share, 1)
        factor, df = test.widening()
        if complete:
            survival, survival_se, tables["variants"] = _unbiased(limb)
            mortality, error = tables["variants"].loc[1, ["Z", "se"]]
            variance = error**2
            if test.excessive:
                factor, df = max((tables["variants"].loc[2, "se"] / error) ** 2, 1), len(coded) - 1
        else:
            survival_se *= np.sqrt(factor)
        variance *= factor
        notices += [_uneven(factor, complete)] if factor > 1 else []
    rate = estimates_frame(["Z"], mortality, np.sqrt(variance), df=df, log=True)
    lower, upper = rate.loc[0, ["lower", "upper"]]
    estimates = pd.concat([estimates_frame(["S"], survival, survival_se), rate], ignore_index=True)
    estimates.loc[0, ["lower", "upper"]] = np.exp([-upper, -lower])
    reading = (
        f"Over ages {limb.age[0]:g} to {limb.age[-1]:g}{'+' if limb.ends_in_plus_group else ''}, "
        f"{survival:.0%} of the fish survive each year: Z is {mortality:.3g} a year "
        f"(95% confidence interval {lower:.3g} to {upper:.3g}). "
        + ("The estimate allows for older fish being left out. " if truncated else "")
        + ("The catches are raised numbers, so their size was not used as a sample size. " * raised)
        + "This assumes steady recruitment, and the same survival and selection at these ages."
    )
    return Analysis(estimates, reading, tables, (PLOT,), tuple(notices))


def _truncated_survival(mean: float, coded: Floats) -> float:
    """The S at which a geometric distribution cut off at the last age has the observed mean."""
    if mean >= coded[-1] / 2 - 1e-9:
        raise no_decline()
    rate = optimize.brentq(lambda z: special.softmax(-z * coded) @ coded - mean, 0, 700, xtol=1e-14)
    return float(np.exp(-rate))


def _unbiased(limb: Limb) -> tuple[float, float, pd.DataFrame]:
    """S by (2.33), its standard error, and the three usual forms of Z."""
    coded, n = limb.age - limb.age[0], limb.catch.sum()
    total = coded @ limb.catch
    survival = total / (n + total - 1)
    survival_se = np.sqrt(survival * (survival - (total - 1) / (n + total - 2)))
    plain = -np.log(survival)
    corrected = plain - (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
    error = -np.expm1(-corrected) / np.sqrt(n * np.exp(-corrected))
    expected = (limb.catch[0] or n * (1 - survival)) * survival**coded
    misfit = (limb.catch - expected) ** 2 / np.maximum(expected, 1)
    variants = pd.DataFrame(
        {
            "variant": ["minus_log_S", "bias_corrected", "overdispersed"],
            "Z": [plain, corrected, corrected],
            "se": [survival_se / survival, error, error * np.sqrt(misfit.sum() / coded[-1])],
        }
    )
    return survival, survival_se, variants


def _raised_variance(limb: Limb, expected: Floats, influence: Floats) -> tuple[float, int | None]:
    """The larger of what the catches' own errors and their scatter imply. Neither depends on scale.

    `influence` is the change in Z for one more fish at each age.
    """
    sampling, df = float(influence**2 @ limb.variance), len(expected) - 2
    if df < 1:
        if sampling > 0:
            return sampling, None
        raise CannotEstimate(
            "too_few_data",
            "Raised catches at two ages say nothing about their own precision.",
            "Widen `ages`, or give an `se` column.",
        )
    return max(sampling, _scatter_variance(limb.catch, expected, influence)), df


def _scatter_variance(catch: Floats, expected: Floats, influence: Floats) -> float:
    """The variance of Z from the residuals, for catches whose variance is a power of their mean.

    The power is 1 for sampling and 2 for uneven year classes. Restricted likelihood chooses it,
    since 1 alone gives intervals that are too narrow for real stocks.
    """
    design, residual = with_intercept(influence), catch / expected - 1
    df, variances, evidence = len(catch) - 2, [], []
    for power in np.linspace(1, 2, 5):
        weights = (expected / expected.sum()) ** (2 - power)
        shift, covariance = solve(design, residual, weights, ["S", "Z"])
        scale = max(weights @ (residual - design @ shift) ** 2 / df, 1e-300)
        variances.append(scale * ((influence * expected) ** 2 / weights).sum())
        evidence.append(
            np.log(weights).sum() - df * np.log(scale) + np.linalg.slogdet(covariance)[1]
        )
    return float(variances[np.argmax(evidence)])


def _missing_old_fish(limb: Limb, survival: float, raised: bool) -> list[Notice]:
    beyond = survival ** len(limb.age)
    # Without a sample size, all that can be asked is whether the absent tail would matter.
    if beyond < 0.01 or (not raised and (1 - beyond) ** limb.catch.sum() > 0.01):
        return []
    message = (
        f"At this survival {beyond:.0%} of the fish would be older than {limb.age[-1]:g}, and none "
        "was counted. If older fish were left out or escape the gear, Z is too high."
    )
    remedy = "Then set `truncated: true`; or set `plus_group` if the last age includes them."
    return [Notice("old_fish_missing", message, remedy)]


def _uneven(factor: float, complete: bool) -> Notice:
    message = (
        "The catches depart from a steady decline by more than chance. The standard error of Z, "
        f"and both confidence intervals, were widened {np.sqrt(factor):.1f} times to allow for it."
        + (
            " The standard error of S is for sampling alone: quote its confidence interval."
            * complete
        )
    )
    return Notice(
        "poor_fit",
        message,
        "Look for ages not fully selected. If year classes are uneven, trust `catch_curve` more.",
    )


class Settings(LimbSettings):
    """Settings of `chapman_robson`."""

    truncated: bool | None = None
    """Whether fish past the last age are left out. By default, true if the data hold any."""
    raised: bool = False
    """True if the catches are raised numbers, not the fish that were aged."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    refuse_blank_catches(table)
    return chapman_robson(
        table["age"],
        table["catch"],
        ages=settings.ages,
        plus_group=plus_group_of(table, settings.plus_group),
        truncated=settings.truncated,
        raised=settings.raised,
        se=table["se"].fillna(0) if "se" in table else None,
    )


METHOD = Method(
    title="Survival from the age composition (Chapman-Robson)",
    source="Chapman (1961), equations 2.32 to 2.34",
    columns={
        "age": Column("age"),
        "catch": Column(allows_blanks=True),
        "se": Column(required=False),
    },
    settings=Settings,
    run=_run,
    from_pipeline=FROM_CATCH_AT_AGE,
    pooling=Pooling(("age",), may_add_up=True, compared=("Z",), same_range=True),
    wide_value="catch",
)
