"""What the data say about M under each structure, and whether the structures agree."""

import numpy as np
import pandas as pd

from fishsteps.engine.uncertainty import Estimate
from fishsteps.fits.refit import Refit
from fishsteps.messages import Notice
from fishsteps.mortality.verdicts import with_interval
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.checks.structures import MAIN

# Two estimates disagree when they are this many standard errors, and this share, apart.
APART, MATTERS = 3.0, 0.25
# The standard error of their difference is at least this share of the larger one's.
LEAST_ERROR = 0.7


def M_evidence(refits: list[Refit]) -> pd.DataFrame:
    """M under each structure. Where the data cannot tell it, there are only limits."""
    blank = dict.fromkeys(("estimate", "lower", "upper", "se"), np.nan)
    rows = []
    for each in refits:
        M = each.converged and each.M or blank
        ends = each.converged and each.M_bounds or M
        rows.append(
            (each.name, M["estimate"], ends["lower"], ends["upper"], M["se"], each.converged)
        )
    return pd.DataFrame(rows, columns=["variant", "M", "M_lower", "M_upper", "M_se", "converged"])


def disagree(one: Estimate, other: Estimate) -> bool:
    """Fits to the same data share their error, so their variances subtract (Hausman 1978)."""
    small, large = sorted((one["se"], other["se"]))
    error = max(np.sqrt(large**2 - small**2), LEAST_ERROR * large)
    gap = abs(one["estimate"] - other["estimate"])
    return bool(gap > APART * error and gap > MATTERS * (one["estimate"] + other["estimate"]) / 2)


def judge_M(
    main: StockFit, used: Estimate | None, refits: list[Refit]
) -> tuple[dict[str, object], list[Notice]]:
    """The summary's account of the evidence on M, given the M that the main fit `used`."""
    told = {each.name: each.M for each in refits if each.M and each.converged}
    if not told or used is None:
        return {"M_evidence": {"agree": None}}, []
    found = told | {each.name: each.M_bounds for each in refits if each.M_bounds and each.converged}
    odds = [
        name for name, M in found.items() if any(disagree(M, other) for other in found.values())
    ]
    # A structure that only knows less does not widen the range, beyond its own estimate.
    counted = [M for name, M in found.items() if name in odds or name == MAIN]
    ends = [M[end] for M in counted for end in ("lower", "upper")]
    ends += [M["estimate"] for M in told.values()]
    lower, upper = max(min(ends), 0.0), max(ends)
    evidence = {"agree": not odds, "lower": lower, "upper": upper, "main": told.get(MAIN)}
    summary: dict[str, object] = {"M_evidence": evidence}
    spread = (
        f"M may be anything from {lower:.2g} to {upper:.2g}, as it depends on the structure of the "
        f"model: {_extremes({name: found[name] for name in odds or found}, told)}."
    )
    if main.structure.estimates_M:
        if not odds:
            return summary, []
        summary["M"] = {"lower": lower, "upper": upper}
        remedy = (
            "Report the range, which the table `M_evidence` gives in detail. The confidence "
            "intervals of the stock hold for the main structure only."
        )
        return summary, [Notice("M_depends_on_structure", spread, remedy)]
    given = f"The fit uses the given M of {used['estimate']:.3g}."
    if odds:
        side = "higher" if used["estimate"] < lower else "lower" if used["estimate"] > upper else ""
        view = f"favour a {side} one" if side else "cannot check it"
        message = f"{given} The data {view}. Left free, {spread}"
        remedy = "See the table `M_evidence`."
        return summary, [Notice("M_depends_on_structure", message, remedy, level="note")]
    if MAIN in told and disagree(told[MAIN], used):
        message = f"{given} Left free, M is {with_interval(told[MAIN])}."
        remedy = (
            "Unreported catch or a change in q can cause this too. Try a scenario with "
            "`model.M.estimate: true`."
        )
        return summary, [Notice("M_differs_from_given", message, remedy)]
    return summary, []


def _extremes(found: dict[str, Estimate], told: dict[str, Estimate]) -> str:
    """The lowest and the highest M, each with its structure."""
    parts = []
    for pick in (min, max):
        name = pick(found, key=lambda name: found[name]["estimate"])
        M = found[name]
        value = with_interval(M) if name in told else f"{M['lower']:.2g} to {M['upper']:.2g}"
        parts.append(f"{value} {name if name.startswith('without') else f'with {name}'}")
    return f"it is {parts[0]}, and {parts[1]}"
