"""What a reader must be told about an integrated fit."""

import numpy as np
import pandas as pd

from fishsteps.engine.removals import catch_not_removed
from fishsteps.engine.solver import Optimum
from fishsteps.engine.uncertainty import Z95, Estimate
from fishsteps.messages import Notice, percent
from fishsteps.mortality.verdicts import with_interval
from fishsteps.stock.data.series import Biology, StockData
from fishsteps.stock.history import StockHistory
from fishsteps.stock.model.structure import Structure

# The limits of the last year's stock may be this many times apart before it counts as unknown.
WIDEST = 10.0
MOSTLY = 0.5
# The fit does not take M below zero. Under this share of Z, it has stopped there.
NO_M = 0.005
GIVE_M = "Give M with `model.M.fixed`, or a prior such as `model.M.prior: {max_age: 20}`."
CATCH_ALONE = "There is no effort and no index, and a catch alone fits any M."
NO_TUNING = Notice(
    "no_tuning",
    "There is no effort and no index, so nothing shows how F changed in the last years. The recent "
    "stock rests on the assumption that it changed little. Where fishing is light, so does the "
    "size of the stock in every year, and its confidence intervals can be too narrow.",
    "Add the input `indices` or `effort`.",
)


def foreseen(data: StockData, structure: Structure) -> list[Notice]:
    """The warnings that need no fit."""
    if data.indices or any(fleet.effort is not None for fleet in data.fleets):
        return _on_biology(data.biology)
    if structure.estimates_M and not structure.M_prior:
        return [Notice("not_identifiable", CATCH_ALONE, GIVE_M)]
    return [NO_TUNING, *_on_biology(data.biology)]


def why_M_is_unknown(history: StockHistory, means: dict[str, Estimate]) -> str:
    """Why the data cannot split Z into F and M, or nothing if they can or need not."""
    structure, M, F = history.equations.model.structure, means["M"], means["F"]
    if not structure.estimates_M or structure.M_prior:
        return ""
    if not history.equations.model.log_q:
        return CATCH_ALONE
    if F["estimate"] <= Z95 * F["se"]:
        return "They fit about as well if fishing kills almost no fish."
    if M["estimate"] <= NO_M * means["Z"]["estimate"]:
        return (
            f"They fit best with no natural deaths at all, and allow an M up to {M['upper']:.2g}."
        )
    if M["lower"] <= 0 and M["upper"] > means["Z"]["estimate"] / 2:
        return "Fishing has varied too little to show its share of the deaths."
    return ""


def M_bounds(means: dict[str, Estimate], tuned: bool) -> Estimate:
    """An unknown M, kept between zero and Z. Where F may be next to nothing, M may be all of Z.

    A catch alone, with no effort or index to tune it, fits any M.
    """
    M, F, Z = means["M"], means["F"], means["Z"]["estimate"]
    upper = M["upper"] if tuned and F["estimate"] > Z95 * F["se"] else Z
    ends = np.clip([M["estimate"], M["lower"] if tuned else 0, upper], 0, max(Z, 0)).tolist()
    return M | dict(zip(("estimate", "lower", "upper"), ends, strict=True))


def not_identifiable(reason: str, Z: Estimate) -> Notice:
    """The warning for that reason."""
    return Notice(
        "not_identifiable",
        f"The data cannot separate fishing from natural mortality, and so give no stock size. "
        f"{reason} Total mortality Z is {with_interval(Z)} a year.",
        f"{GIVE_M} The table `M_profile` has the stock for a range of M.",
    )


def convergence(solution: Optimum) -> list[Notice]:
    """A warning if the fit did not settle."""
    notice = Notice(
        "not_converged",
        f"The fit did not converge in {solution.rounds} rounds, so the estimates and their "
        "confidence intervals cannot be trusted.",
        f"Choose a simpler `model`. {GIVE_M}",
    )
    return [] if solution.converged else [notice]


def prior_share(history: StockHistory, means: dict[str, Estimate]) -> float | None:
    """The part of what is known about log M that comes from its prior."""
    structure = history.equations.model.structure
    if not (structure.estimates_M and structure.M_prior):
        return None
    return min((means["M"]["se"] / means["M"]["estimate"] / structure.M_prior[1]) ** 2, 1.0)


def cautions(
    history: StockHistory, means: dict[str, Estimate], stock: pd.DataFrame
) -> list[Notice]:
    """Warnings on a fit that did give a stock."""
    # In the years of `catch_scaling`, the fit is meant to remove more or less than was reported.
    spans = [entry.years for entry in history.equations.model.structure.catch_scaling]
    own = stock[[not any(first <= year <= last for first, last in spans) for year in stock["year"]]]
    strays = catch_not_removed(own["year"], own["catch"], own["fitted_catch"])
    lacking = _on_biology(history.data.biology)
    return [*_on_M(history, means), *_on_stock(history, stock), *strays, *lacking]


def _on_M(history: StockHistory, means: dict[str, Estimate]) -> list[Notice]:
    structure, M, notices = history.equations.model.structure, means["M"], []
    if (part := prior_share(history, means)) is not None and part > MOSTLY:
        notices.append(
            Notice(
                "M_from_prior",
                f"M is {with_interval(M)}, but {percent(part)} of the information on it comes from "
                "the prior. The data add little, and the stock's size rests on the prior too.",
                "Report M as an assumption, and not as an estimate from these data.",
            )
        )
    if structure.estimates_M and M["lower"] <= 0:
        message = f"The confidence interval of M reaches zero: {with_interval(M)}."
        notices.append(Notice("M_not_above_zero", message, GIVE_M))
    if (negative := (history.M.value < -1e-9).any(axis=(0, 1))).any():
        ages = ", ".join(map(str, history.grid.ages[negative]))
        message = f"The estimate of M is negative at age {ages}, which cannot be true."
        notices.append(Notice("negative_estimate", message, "Use fewer terms in `model.M`."))
    return notices


def _on_stock(history: StockHistory, stock: pd.DataFrame) -> list[Notice]:
    model, data, notices = history.equations.model, history.data, []
    last = stock[data.catch_years].iloc[-1]
    if not model.log_q:
        notices.append(NO_TUNING)
    if last["fbar_upper"] > WIDEST * last["fbar_lower"]:
        notices.append(
            Notice(
                "not_identifiable",
                f"The data do not determine the size of the stock: Fbar in {last['year']:.0f} may "
                f"be anything from {last['fbar_lower']:.2g} to {last['fbar_upper']:.2g}.",
                "Use the trends only. Check that M is not above the Z that the cohorts show.",
            )
        )
    if not model.structure.flat:
        notices.append(
            Notice(
                "no_flat_selectivity",
                "No series selects its old fish equally, so fish that died can hardly be told "
                "from fish that the gear misses.",
                "Set `model.series.NAME.flat_ages` for the series that is best at catching them.",
            )
        )
    if not data.catch_years[-1]:
        message = (
            f"{history.grid.years[-1]} has an index but no catch. Its F is carried on from the "
            "year before, and is not an estimate."
        )
        notices.append(Notice("year_without_catch", message, level="note"))
    return notices


def _on_biology(biology: Biology) -> list[Notice]:
    lacking = [name for name in ("stock_weight", "maturity") if getattr(biology, name) is None]
    if not lacking:
        return []
    words = " and no ".join(lacking).replace("_", " ")
    return [
        Notice(
            "no_ssb",
            f"There is no SSB, since the fish have no {words} at age.",
            f"Add the input `biology`, with the columns `age` and `{'`, `'.join(lacking)}`.",
        )
    ]
