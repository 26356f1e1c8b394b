"""Schaefer's logistic model with observation error, and MSY (Chapman, section 5)."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from fishsteps.analyses.checks import positive, require, vectors
from fishsteps.analyses.method import Analysis, Column, Layer, Method, Plot, Pooling
from fishsteps.analyses.wording import figure, rounded, some_of
from fishsteps.arrays import Floats
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, Notice, counted
from fishsteps.numerics.inference import (
    covariance_frame,
    covariance_from_hessian,
    delta_method,
    estimates_frame,
    hessian,
    interval,
    standard_errors,
)
from fishsteps.numerics.optimise import least_squares

__all__ = ["project", "schaefer"]

# Limits on r, K over the largest catch, and B0 over K. Above r = 2 the model oscillates by itself.
LIMITS = np.log([[0.005, 1.0, 0.01], [2.0, 1e4, 3.0]])
NAMES = ["r", "K", "q", "MSY", "B0", "B_MSY", "F_MSY", "E_MSY", "B_next", "B_next_over_K"]
FEW_PARAMETERS = "Fix `initial_depletion` if you know it, or add years of heavy and light fishing."
# No test of one short series finds this reliably, so every fit says it.
NO_PROCESS_ERROR = Notice(
    "process_error_ignored",
    "This method takes the stock's growth as exact, and all scatter as error in the catch rate. "
    "Real stocks have good and poor years, so its confidence intervals are too narrow, and can be "
    "far too narrow.",
    "For status or advice, give the data as `inputs.landings` and `inputs.indices`, and use "
    "`fit.method: production`.",
)


def project(r: ArrayLike, K: ArrayLike, first: ArrayLike, catch: Floats) -> Floats:
    """Biomass at the start of each year and after the last: B + r B (1 - B / K) - catch.

    A stock that the catch would wipe out is held just above zero.
    """
    r, K, biomass = np.asarray(r), np.asarray(K), [np.asarray(first, dtype=float)]
    for taken in catch:
        now = biomass[-1]
        biomass.append(np.maximum(now + r * now * (1 - now / K) - taken, 1e-9 * K))
    return np.array(biomass)


def schaefer(
    catch: ArrayLike,
    cpue: ArrayLike,
    *,
    first_year: int = 1,
    initial_depletion: float | None = None,
) -> Analysis:
    """Fit Schaefer's surplus production model to catch and CPUE, with lognormal errors in CPUE.

    The model is cpue = q B, where B is the biomass at the start of the year. It has no process
    error, so its confidence intervals are too narrow: for advice, use `fit.method: production`.

    Parameters
    ----------
    catch
        The catch of each successive year, in any unit of weight.
    cpue
        The catch per unit effort of those years. It may be NaN in some.
    first_year
        The first year, which only labels the results.
    initial_depletion
        The first year's biomass as a share of K. Left out, it is estimated.

    Returns
    -------
    Analysis
        `r` per year, `q`, and `K`, `MSY` and `B_MSY` in the unit of the catch, among others.

    Examples
    --------
    A stock with r = 0.4 and K = 1000, whose MSY is r K / 4 = 100.

    >>> from fishsteps import schaefer
    >>> catch, biomass = [150] * 6 + [40] * 6, [1000]
    >>> for taken in catch[:-1]:
    ...     biomass.append(biomass[-1] * (1.4 - 0.4 * biomass[-1] / 1000) - taken)
    >>> round(schaefer(catch, cpue=[round(each / 100, 2) for each in biomass])["MSY"])
    100
    """
    index = np.asarray(cpue, dtype=float)
    seen = ~np.isnan(index)
    catch, filled = vectors(catch=catch, cpue=np.where(seen, index, 1))
    require(filled.all(), "A cpue is 0, which has no logarithm.", "Leave that year's cpue blank.")
    positive(initial_depletion=initial_depletion)
    free = 3 if initial_depletion is None else 2
    n = int(seen.sum())
    df = n - free - 1
    if df < 2:
        message = f"{counted(n, 'year')} with a catch rate cannot fit {free + 1} parameters."
        raise CannotEstimate("too_few_years", message, f"At least {free + 3} are needed.")
    if not catch.any():
        message = "With no catch, nothing sets the scale of the stock."
        raise CannotEstimate("no_catch", message, "Check the catch column.")
    observed = np.log(index[seen])

    def stock(x: Floats) -> tuple[Floats, Floats, Floats]:
        r, K = np.exp(x[0]), np.exp(x[1]) * catch.max()
        return r, K, project(r, K, K * (initial_depletion or np.exp(x[2])), catch)

    def residuals(x: Floats) -> Floats:
        biomass = stock(x)[2]
        gaps = observed - np.log(biomass[:-1][seen]).T
        return gaps - gaps.mean(axis=-1, keepdims=True)

    best = _search(residuals, free)
    _check_fit(best, *stock(best)[1:], observed, residuals(best))
    sigma = float(np.sqrt(np.mean(residuals(best) ** 2)))
    variance = max(sigma**2, 1e-16)
    information = hessian(lambda x: np.sum(residuals(x) ** 2) / (2 * variance), best)
    # Given the other parameters, log q is a mean of n residuals, and independent of them.
    given = np.diag(np.full(free + 1, variance / n))
    given[:free, :free] = covariance_from_hessian(information, ["r", "K", "B0"][:free])

    def log_results(x: Floats) -> Floats:
        r, K, B = stock(x[:-1])
        q = np.exp(np.mean(observed - np.log(B[:-1][seen])) + x[-1])
        points = [r, K, q, r * K / 4, B[0], K / 2, r / 2, r / (2 * q), B[-1], B[-1] / K]
        return np.log(np.concatenate([points, B[:-1]]))

    logs, covariance = delta_method(log_results, np.append(best, 0), given)
    value, relative = np.exp(logs), standard_errors(covariance)
    # The likelihood's variance divides by n, which is too small for the intervals of short series.
    lower, upper = interval(value, value * relative * np.sqrt(n / df), df=df, log=True)
    top = len(NAMES)
    estimates = pd.concat(
        [
            estimates_frame(NAMES, value[:top], (value * relative)[:top]).assign(
                lower=lower[:top], upper=upper[:top]
            ),
            _sigma(sigma, n, df),
        ],
        ignore_index=True,
    )
    r, K, q = value[:3]
    years = pd.DataFrame(
        {
            "year": first_year + np.arange(len(catch)),
            "catch": catch,
            "biomass": value[top:],
            "lower": lower[top:],
            "upper": upper[top:],
            "fitted_cpue": q * value[top:],
            "harvest_rate": catch / value[top:],
        }
    )
    levels = np.linspace(0, K, 61)
    tables = {
        "years": years,
        "index": pd.DataFrame(
            {"year": years["year"][seen], "cpue": index[seen], "residual": residuals(best)}
        ).reset_index(drop=True),
        "surplus": pd.DataFrame({"biomass": levels, "surplus": r * levels * (1 - levels / K)}),
        "fit": pd.DataFrame(
            {"n": [n], "negative_log_likelihood": n / 2 * (np.log(2 * np.pi * variance) + 1)}
        ),
    }
    reading = (
        f"The maximum sustainable yield is {figure(estimates, 'MSY')} a year, against a last catch "
        f"of {rounded(catch[-1])}. The stock now stands at {figure(estimates, 'B_next_over_K')} "
        "of its unfished size; the yield is greatest at 0.5."
    )
    natural = (covariance * np.outer(value, value))[:top, :top]
    notices = _cautions(dict(zip(NAMES, relative, strict=False)), residuals(best), sigma)
    return Analysis(estimates, reading, tables, PLOTS, notices, covariance_frame(NAMES, natural))


def _search(residuals: Callable[[Floats], Floats], free: int) -> Floats:
    """Try a grid all at once, and refine the best point at each of several values of r."""
    sizes = np.log(np.geomspace(2, 2000, 70))
    others = np.array(list(product(sizes, np.log([0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1.0]))))
    starts = []
    for r in (0.05, 0.15, 0.3, 0.6, 1.2):
        grid = np.column_stack([np.full(len(others), np.log(r)), others])[:, :free]
        starts.append(grid[np.argmin((residuals(grid.T) ** 2).sum(axis=1))])
    return least_squares(residuals, starts, (LIMITS[0, :free], LIMITS[1, :free])).x


def _check_fit(x: Floats, K: Floats, biomass: Floats, observed: Floats, residuals: Floats) -> None:
    at_limit = np.abs(LIMITS[:, : len(x)] - x) < 1e-3
    if at_limit[1, 1] or np.ptp(observed) == 0 or residuals.var() > 0.99 * observed.var():
        raise CannotEstimate(
            "no_depletion",
            "The catch rates show no response to the catches, so the stock could be of any size.",
            "The model needs catch rates that fall under heavy fishing and recover under light.",
        )
    if at_limit.any():
        side, which = np.argwhere(at_limit)[0]
        name = ("r", "K over the largest catch", "B0 over K")[which]
        raise CannotEstimate(
            "not_determined",
            f"The best fit drives {name} to its limit of {np.exp(LIMITS[side, which]):g}, so the "
            "data do not determine the stock's size and productivity.",
            FEW_PARAMETERS,
        )
    if biomass.min() <= 1e-6 * K:
        message = "In the best fit the catches remove the whole stock, so it cannot be right."
        raise CannotEstimate("no_fit", message, "Check the last years' catches and catch rates.")


def _sigma(sigma: float, n: int, df: int) -> pd.DataFrame:
    lower, upper = sigma * np.sqrt(n / special.chdtri(df, [0.025, 0.975]))
    return estimates_frame(["sigma"], sigma, sigma / np.sqrt(2 * n)).assign(
        lower=lower, upper=upper
    )


def _cautions(relative: dict[str, float], residuals: Floats, sigma: float) -> tuple[Notice, ...]:
    notices = [NO_PROCESS_ERROR]
    if vague := [name for name in ("r", "K", "MSY") if relative[name] > 0.5]:
        message = (
            f"The standard error of {' and '.join(vague)} is over half the estimate. A large, "
            "slow stock and a small, fast one fit about equally well, and the confidence "
            "intervals are rough."
        )
        notices.append(Notice("poorly_determined", message, FEW_PARAMETERS))
    if sigma > 1e-6:
        correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
        if correlation > 1.96 / np.sqrt(len(residuals)):
            message = (
                f"The residuals stay on one side for years (correlation {correlation:.2f} from "
                "year to year), so the confidence intervals are too narrow."
            )
            remedy = "Look for changes in catchability or recruitment."
            notices.append(Notice("correlated_residuals", message, remedy))
    return tuple(notices)


PLOTS = (
    Plot(
        "cpue",
        "Observed and fitted catch rates.",
        "Year",
        "Catch per unit of effort",
        (Layer("points", "index", "year", "cpue"), Layer("line", "years", "year", "fitted_cpue")),
    ),
    Plot(
        "biomass",
        "Biomass at the start of each year, with its 95% confidence interval.",
        "Year",
        "Biomass",
        (
            Layer("band", "years", "year", lower="lower", upper="upper"),
            Layer("line", "years", "year", "biomass"),
        ),
    ),
    Plot(
        "surplus",
        "The catch that each biomass can sustain. Catches above the curve shrink the stock.",
        "Biomass",
        "Catch a year",
        (
            Layer("line", "surplus", "biomass", "surplus", label="Sustainable"),
            Layer("points", "years", "biomass", "catch", label="Taken"),
        ),
    ),
)


class Settings(Section):
    """Settings of `schaefer`."""

    initial_depletion: Annotated[float, Field(gt=0, le=1.5)] | None = None
    """Biomass in the first year as a share of K: 1 for an unfished stock. Left out, fitted."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    require(
        "cpue" in table or "effort" in table,
        "The table has neither effort nor cpue.",
        "Add one of those columns, or name yours under `columns`.",
    )
    table = table.sort_values("year", kind="stable")
    year = table["year"]
    refuse_rows(table, year % 1 != 0, "year", "This is not a whole year.", "Give one row a year.")
    refuse_rows(table, year.duplicated(), "year", "This year comes twice.", "Give one row a year.")
    remedy = "Every year needs its catch, even if it is 0. Its effort or cpue may be blank."
    refuse_rows(table, year.diff() > 1, "year", "The year before this one is missing.", remedy)
    refuse_rows(table, table["catch"].isna(), "catch", "The catch is blank.", remedy)
    rate = table["cpue"] if "cpue" in table else table["catch"] / table["effort"]
    rate = rate.where(np.isfinite(rate) & (rate > 0))
    result = schaefer(
        table["catch"],
        rate,
        first_year=int(year.iloc[0]),
        initial_depletion=settings.initial_depletion,
    )
    if rate.notna().all():
        return result
    notice = Notice(
        "years_without_index",
        f"{some_of(rate.isna().sum(), len(rate), 'years')} had a blank or zero catch rate. The "
        "catch counts, and the rate is not fitted.",
        details=tuple(f"{each:.0f}" for each in year[rate.isna()]),
    )
    return replace(result, notices=(notice, *result.notices))


METHOD = Method(
    title="Schaefer surplus production",
    source="Schaefer's model, as in Chapman (1961)",
    columns={
        "year": Column(),
        "catch": Column(allows_blanks=True),
        "effort": Column(required=False),
        "cpue": Column(required=False),
    },
    settings=Settings,
    run=_run,
    pooling=Pooling(("year",)),
)
