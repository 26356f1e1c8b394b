"""A run's catch options beside what each would have done to the simulated stock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from fishsteps.simulation.simulate import Simulation
from fishsteps.simulation.truth import Truth
from validation.quantities import NORMAL_95, PARTS, Tables

# The intermediate year, the advice year and the year of the SSB that it leaves.
WITHHELD = 3
# Options that no one would take are left out.
HIGHEST_F = 1.5
RISK_BANDS = {"low": (0.01, 0.15), "middle": (0.15, 0.6), "high": (0.6, 0.99)}


def without_last_years(simulation: Simulation) -> Simulation:
    """The files as they stood before the intermediate year, and the whole truth."""
    fishery = simulation.truth.fishery
    end = fishery.first_year + fishery.years - WITHHELD

    def known(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[(frame["year"] if "year" in frame else frame["date"].dt.year) < end]

    return replace(simulation, frames={n: known(frame) for n, frame in simulation.frames.items()})


def scattered_limit(truth: Truth) -> dict[str, Any]:
    """The section `reference_points`, with a Blim anywhere from far below the stock to above it.

    With one Blim for all runs, a high stated risk would mostly pick out the runs that erred low.
    """
    factor = np.exp(np.random.default_rng(truth.seed).uniform(-1.0, 0.5))
    return {"Blim": float(truth.stock()["ssb"].iloc[-2] * factor), "replicates": 100}


class _AdviceYear:
    """The true stock in the last year but one of a yearly fishery, under another F."""

    def __init__(self, truth: Truth) -> None:
        self.truth, stock, catch = truth, truth.stock().iloc[-2], truth.catch_at_age()
        self.selection = truth.risk[-2] / stock["fbar"]
        self.M = -np.log(truth.survival[-2]) - truth.risk[-2]
        weight = catch["mean_weight"][catch["year"] == stock["year"]].to_numpy()
        self.weight = np.pad(weight, (0, self.M.shape[-1] - len(weight)), mode="edge")

    def catch(self, F: float) -> float:
        Z = F * self.selection + self.M
        dead = self.truth.abundance[-2] * (1 - np.exp(-Z))
        return float((dead * F * self.selection / Z * self.weight).sum())

    def ssb_after(self, target: str, value: float) -> float:
        F = value
        if target == "catch":
            F = 20 if self.catch(20) < value else brentq(lambda F: self.catch(F) - value, 0, 20)
        alive = self.truth.abundance[-2] * np.exp(-F * self.selection - self.M)
        abundance = self.truth.abundance.copy()
        abundance[-1, ..., 1:] = alive[..., :-1]
        abundance[-1, ..., -1] += alive[..., -1]
        return float(replace(self.truth, abundance=abundance).stock()["ssb"].iloc[-1])


def forecast_quantities(tables: Tables, truth: Truth) -> dict[str, Any]:
    """The SSB after the advice and after the last option, a catch, as shares of the truth.

    `risks` has each stated chance of falling below Blim, with whether that happened.
    """
    if "catch_options" not in tables:
        return {}
    options, year = tables["catch_options"], _AdviceYear(truth)
    Blim = float(tables["reference_points"].set_index("name").at["Blim", "estimate"])
    found: dict[str, Any] = {"risks": []}
    names = {0: "SSB after F", len(options) - 1: "SSB after a catch"}
    for place, row in enumerate(options.to_dict("records")):
        # An SSB target rests on Blim, and so on the truth.
        if row["target"] == "ssb" or not row["F"] <= HIGHEST_F:
            continue
        as_tac = ssb = year.ssb_after("catch", row["catch"])
        found["risks"].append([row["p_below_blim_as_tac"], as_tac < Blim])
        if row["target"] != "catch":
            ssb = year.ssb_after("F", row["F"])
            found["risks"].append([row["p_below_blim"], ssb < Blim])
        if place in names:
            estimate, lower, upper = (row[f"ssb{end}"] / ssb for end in ("", "_lower", "_upper"))
            parts = estimate, (upper - lower) / (2 * NORMAL_95), lower, upper, 1.0
            found[names[place]] = dict(zip(PARTS, parts, strict=True))
    return found


def risk_figures(mains: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """For each band of stated chances: their mean, and how far it is above what happened."""
    pairs = [pair for main in mains for pair in main.get("risks", [])]
    stated, happened = np.array(pairs, dtype=float).reshape(-1, 2).T
    found = {}
    for band, (low, high) in RISK_BANDS.items():
        if (inside := (stated > low) & (stated <= high)).any():
            found[f"risk, {band}"] = float(stated[inside].mean())
            found[f"risk bias, {band}"] = float((stated - happened)[inside].mean())
    return found
