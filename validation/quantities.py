"""A run's estimates beside their true values. Each is a dict of PARTS, of numbers or of lists."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.simulation.biomass import BiomassSimulation
from fishsteps.simulation.truth import Truth

PARTS = ("estimate", "se", "lower", "upper", "true")
NORMAL_95 = 1.959964
# The main ages each hold at least this share of the fish caught.
MAIN_AGE = 0.02

Quantities = dict[str, dict[str, Any]]
Tables = Mapping[str, pd.DataFrame]


def _beside(estimate: Mapping[str, Any], true: float) -> dict[str, Any]:
    return {part: estimate.get(part) for part in PARTS} | {"true": true}


def rate_quantities(summary: Mapping[str, Any], tables: Tables, truth: Truth) -> Quantities:
    """q, M and Z of Stamper's fit, against their means over the cells that it fitted."""
    if "rates" not in tables or not tables["rates"]["observed"].any():
        return {}
    true = truth.means(tables["rates"])
    return {name: _beside(summary[name], true[name]) for name in "qMZ" if summary.get(name)}


def stock_quantities(summary: Mapping[str, Any], tables: Tables, truth: Truth) -> Quantities:
    """M, Z, each fleet's q, and the last year's SSB and Fbar of an integrated fit."""
    fishery, true = truth.fishery, truth.stock()
    first, last = (age - fishery.first_age for age in fishery.mean_f_ages)
    natural = float(truth.M[..., first : last + 1].mean())
    rates = {"M": natural, "Z": natural + float(true["fbar"].mean())}
    found = {name: _beside(summary[name], rates[name]) for name in rates if summary.get(name)}
    for name, fleet in (summary.get("fleets") or {}).items():
        if name in truth.fleets and fleet["q"]:
            found[f"q {name}"] = _beside(fleet["q"], truth.fleets[name].top_q())
    if summary.get("q") and not truth.fleets:
        found["q"] = _beside(summary["q"], truth.top_q())
    if "stock" in tables:
        stock = tables["stock"].set_index("year").reindex(true["year"])
        wanted = {"SSB": ("ssb", -1), "Fbar": ("fbar", -1)}
        if unsampled := fishery.unsampled_years:
            early = {"first": 0, "early": unsampled // 2, "first sampled": unsampled}
            wanted |= {f"{name} SSB": ("ssb", row) for name, row in early.items()}
        for name, (column, row) in wanted.items():
            # As a share of the truth, so that a run with a large stock counts no more than others.
            ends = stock[[column, f"{column}_lower", f"{column}_upper"]].to_numpy(float)[row]
            estimate, lower, upper = ends / true[column].iloc[row]
            if 0 < lower <= upper < np.inf:
                found[name] = _share_of_truth(estimate, lower, upper)
    return found


def production_quantities(summary: Mapping[str, Any], simulation: BiomassSimulation) -> Quantities:
    """MSY, and the last year's B/Bmsy and F/Fmsy, each as a share of the truth."""
    if "MSY" not in summary:
        return {}
    last, true = summary["last_year"], simulation.truth.iloc[-1]
    pairs = {"MSY": (summary["MSY"], simulation.fishery.MSY)}
    pairs["B/Bmsy"] = last["b_over_bmsy"], true["b_over_bmsy"]
    pairs["F/Fmsy"] = last["f_over_fmsy"], true["f_over_fmsy"]
    return {
        name: _share_of_truth(*(found[part] / truth for part in ("estimate", "lower", "upper")))
        for name, (found, truth) in pairs.items()
    }


def _share_of_truth(estimate: float, lower: float, upper: float) -> dict[str, float]:
    se = estimate * np.log(upper / lower) / (2 * NORMAL_95)
    return dict(zip(PARTS, (estimate, se, lower, upper, 1.0), strict=True))


def catch_quantities(tables: Tables, truth: Truth) -> Quantities:
    """Each year's catch at each main age as a share of the truth, and at all of them together."""
    if "annual_catch_at_age" not in tables or not truth.fleets:
        return {}
    true = truth.catch_at_age().set_index(["year", "age"])["catch"]
    shares = true.groupby("age").sum() / true.sum()
    true = true[true.index.get_level_values("age").isin(shares.index[shares >= MAIN_AGE])]
    given = tables["annual_catch_at_age"].set_index(["year", "age"]).reindex(true.index)
    catch, se = given["catch"], given["se"]
    lower = given.get("lower", catch - NORMAL_95 * se)
    upper = given.get("upper", catch + NORMAL_95 * se)
    cells = pd.concat([catch, se, lower, upper, true], axis=1, keys=PARTS).div(true, axis=0)
    groups = {f"catch at {age}": rows for age, rows in cells.groupby("age")} | {"catch": cells}
    return {name: {part: rows[part].tolist() for part in PARTS} for name, rows in groups.items()}
