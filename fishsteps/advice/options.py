"""The catch options: which rows there are, and what each does to the stock."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishsteps.advice.points import in_another_unit
from fishsteps.advice.protocol import FleetShare, Stock, Trajectory, Values
from fishsteps.advice.rules import Outlook, ramp
from fishsteps.advice.solve import HIGHEST_F
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import percent

TAC_STEPS = (-20, -15, 0, 15, 20)
# A footnote tells of a catch that more than this share of the draws cannot give.
SOME_DRAWS = 0.01
Row = dict[str, Any]


@dataclass(frozen=True)
class Target:
    """One row's question. `own` marks those that the user asked for."""

    basis: str
    target: str
    value: float
    own: bool = False


def label(name: str) -> str:
    return name.replace("_", " ")


def targets(
    outlook: Outlook, points: Mapping[str, float], settings: Advice, status_quo: Target
) -> list[Target]:
    """The usual rows and then the user's, each label once."""
    found = list(_usual(outlook, points, settings, status_quo))
    for option in settings.options:
        kind, value = option.given
        number = points.get(value, np.nan) if isinstance(value, str) else value
        words = label(value) if isinstance(value, str) else f"{value:,.10g}"
        name = {"F": "F", "catch": "Catch", "ssb": "SSB"}[kind]
        found.append(Target(f"{name} = {words}", kind, number, own=True))
    return list({each.basis: each for each in found}.values())


def _usual(
    outlook: Outlook, points: Mapping[str, float], settings: Advice, status_quo: Target
) -> Iterator[Target]:
    share = float(ramp(outlook.ssb_now, points.get("MSY_Btrigger", np.nan)))
    if share < 1 and "Fmsy_lower" in points:
        yield Target("F = Fmsy lower × SSB / MSY Btrigger", "F", points["Fmsy_lower"] * share)
    for name in ("Fmsy", "Fmsy_lower", "Fmsy_upper", "Fpa" if "Fpa" in points else "Fp05", "Flim"):
        if name in points:
            yield Target(f"F = {label(name)}", "F", points[name])
    yield Target("F = 0", "F", 0.0)
    yield status_quo
    for name in ("Blim", "Bpa", "MSY_Btrigger"):
        if name in points:
            yield Target(f"SSB = {label(name)}", "ssb", points[name])
    if tac := settings.previous.tac:
        for step in TAC_STEPS:
            words = "Catch = previous TAC" + f" {step:+}%" * bool(step)
            yield Target(words, "catch", tac * (1 + step / 100))


def F_for(target: Target, outlook: Outlook, history: Trajectory) -> tuple[Values | None, str]:
    """The F that meets a target, or None if there is none, and a footnote."""
    value = target.value
    if np.isnan(value):
        return None, "There is no such reference point for this stock."
    if target.target == "F":
        return value, ""
    if target.target == "catch":
        F = outlook.F_taking(value)
        if (short := float(np.mean(F >= HIGHEST_F))) >= 0.5:
            part = percent(float(outlook.catch_at(HIGHEST_F)) / value)
            return (
                None,
                f"The stock cannot give this catch. An F of {HIGHEST_F:g} takes {part} of it.",
            )
        return F, f"The stock cannot give all of it in {short:.0%} of the draws." * (
            short > SOME_DRAWS
        )
    most = float(outlook.centre(outlook.ssb_left(0.0)))
    if np.isnan(most):
        return None, "There is no SSB without maturity at age."
    if most < value:
        return (
            None,
            f"Even with no catch, SSB in {outlook.ssb_year} is {percent(most / value)} of it.",
        )
    F = outlook.F_leaving(value)
    if F >= HIGHEST_F:
        unit = " Check its unit." * in_another_unit(value, history.ssb)
        return None, f"No F up to {HIGHEST_F:g} takes SSB in {outlook.ssb_year} so low.{unit}"
    return float(F), ""


@dataclass(frozen=True)
class Summariser:
    """Turns draws into the cells of a table. Without draws there are no limits and no chances."""

    Blim: float
    random: bool

    def spread(self, name: str, values: Values) -> Row:
        """The median and the 95% limits."""
        median, *limits = np.quantile(values, [0.5, 0.025, 0.975])
        lower, upper = limits if self.random else (np.nan, np.nan)
        return {name: median, f"{name}_lower": lower, f"{name}_upper": upper}

    def risk(self, ssb: Values) -> float:
        """The chance of being below Blim."""
        known = self.random and np.isfinite(self.Blim + np.sum(ssb))
        return float(np.mean(ssb < self.Blim)) if known else np.nan

    def year(self, stock: Stock, F: Values) -> Row:
        """One row of the table `forecast`."""
        ssb = stock.ssb(F)
        values = {"ssb": ssb, "fbar": F, "recruits": stock.recruits, "catch": stock.catch(F)}
        cells = {k: v for name, x in values.items() for k, v in self.spread(name, x).items()}
        return {"year": stock.year, **cells, "p_below_blim": self.risk(ssb)}


def split_catch(stock: Stock, F: Values, catch: float) -> Row:
    """A median catch, divided as the landings and the discards are."""
    whole, landed = stock.catch(F), stock.landings(F)
    share = float(np.median(np.divide(landed, whole, out=np.ones(whole.shape), where=whole > 0)))
    # Means of weights and fractions over years can put the landings a hair above the catch.
    share = min(share, 1.0)
    return {"catch": catch, "landings": catch * share, "discards": catch * (1 - share)}


def outcome(
    outlook: Outlook, F: Values, by_catch: bool, settings: Advice, cells: Summariser
) -> tuple[Row, list[Row]]:
    """An option's row, and its advice year and the next, in which the median F goes on."""
    stock, centre = outlook.stock, float(np.median(F))
    years = [cells.year(stock, F), cells.year(stock.after(F), centre)]
    catch, left = years[0]["catch"], years[outlook.ssb_year - stock.year]
    risk = as_tac = left["p_below_blim"]
    if not by_catch and np.isfinite(risk) and catch > 0:
        as_tac = cells.risk(outlook.ssb_left(outlook.F_taking(catch, centre)))
    row = {
        **split_catch(stock, F, catch),
        "F": centre,
        **{name: left[name] for name in ("ssb", "ssb_lower", "ssb_upper")},
        "ssb_change": _change(left["ssb"], float(outlook.ssb_now)),
        "tac_change": _change(catch, settings.previous.tac),
        "advice_change": _change(catch, settings.previous.advice),
        "p_below_blim": risk,
        "p_below_blim_as_tac": as_tac,
    }
    return row, years


def _change(new: float, old: float | None) -> float:
    return 100 * (new / old - 1) if old else np.nan


def by_fleet(fleets: tuple[FleetShare, ...], stock: Stock, F: Values, row: Row) -> list[Row]:
    """Each fleet's part of an option, if all keep their shares of F."""
    parts = [float(np.median(each.catch(stock, F))) if len(fleets) > 1 else 1.0 for each in fleets]
    return [
        {"fleet": fleet.name, "catch": row["catch"] * part / (sum(parts) or 1)}
        | {"F": row["F"] * fleet.share, "effort": row["F"] * fleet.effort_per_F}
        for fleet, part in zip(fleets, parts, strict=True)
    ]
