"""From the last catch to the advice: the intermediate year, the rule and the tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.advice import options
from fishsteps.advice.options import Row, Summariser, Target
from fishsteps.advice.points import in_another_unit, shown
from fishsteps.advice.protocol import Basis, Points, Start, Trajectory, Values, normal
from fishsteps.advice.rules import Outlook, decide, needed_points
from fishsteps.advice.solve import HIGHEST_F, solve
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate, Notice

COLUMNS = [
    *("basis", "target", "value", "catch", "landings", "discards", "F"),
    *("ssb", "ssb_lower", "ssb_upper", "ssb_change", "tac_change", "advice_change"),
    *("p_below_blim", "effort", "p_below_blim_as_tac", "note"),
]
IN_SUMMARY = ["catch", "F", "landings", "discards", "ssb", "ssb_lower", "ssb_upper"]
IN_SUMMARY += ["p_below_blim", "p_below_blim_as_tac", "tac_change", "advice_change"]
RULE_NAMES = {"ices": "ICES rule", "constant_F": "constant F", "p_star": "P*"}
YEARS_OF_CHANGE = 10
# An advised catch this many times the largest of recent years rests on the model alone.
LARGE_RISE, RECENT_YEARS = 3.0, 5


@dataclass
class Forecast:
    """The tables, the entry `advice` of the summary if there is advice, and the notices."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    advice: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def look_ahead(
    start: Start, history: Trajectory, settings: Advice, rng: np.random.Generator
) -> tuple[Outlook, Values | None]:
    """The start of the advice year, and the F of the intermediate year if there is one."""
    previous = settings.previous.advice if settings.previous.tac is None else settings.previous.tac
    last = np.nan if previous is None else previous
    if settings.intermediate_year == "none":
        return Outlook(start.stock, history.ssb[-1], last, percentile=start.percentile), None
    stock, (kind, value) = start.stock, settings.intermediate_year.given
    if kind == "catch":
        F = solve(stock.catch, value)
        if np.median(F) >= HIGHEST_F:
            raise CannotEstimate(
                "no_advice",
                f"The stock cannot give the catch of {shown(value)} that is assumed for "
                f"{stock.year}. An F of {HIGHEST_F:g} takes "
                f"{shown(float(np.median(stock.catch(HIGHEST_F))))}.",
                "Check `advice.intermediate_year`, whose catch is in the unit of SSB.",
            )
    elif value == "status_quo":
        F = start.last_F * np.exp(_yearly_change(history) * normal(rng, settings.draws))
    else:
        F = value
    return Outlook(stock.after(F), stock.ssb(F), last, percentile=start.percentile), F


def _yearly_change(history: Trajectory) -> float:
    """How far log F has moved from one year to the next, and so how far the status quo may miss."""
    F = history.F[-YEARS_OF_CHANGE - 1 :]
    changes = np.diff(np.log(F[F > 0]))
    return float(np.sqrt(np.mean(changes**2))) if len(changes) else 0.0


def forecast(
    basis: Basis,
    points: Points,
    settings: Advice,
    seed: int,
    hindsight_sd: float = 0.0,
    advice_only: bool = False,
) -> Forecast:
    """The catch options. If the rule cannot be applied, its row is blank and the others stand."""
    if points.fault:
        raise CannotEstimate("no_advice", f"There is no advice. {points.fault}", "Correct them.")
    history, values, rng = basis.history, points.values, np.random.default_rng([seed, 0])
    _check_units(settings, history)
    start = basis.start(settings, points, rng, hindsight_sd)
    outlook, between = look_ahead(start, history, settings, rng)
    cells, result = Summariser(values.get("Blim", np.nan), settings.draws > 0), Forecast()
    label, reason = f"Advice: {RULE_NAMES.get(settings.rule, settings.rule)}", ""
    try:
        decision = decide(outlook, values, settings)
        kind, value = ("catch", decision.catch) if decision.by_catch else ("F", decision.F)
        asked, reason = [Target(label, kind, float(value))], str(decision.reason)
    except CannotEstimate as refusal:
        asked = [Target(label, "F", np.nan)]
        result.notices.append(refusal.notice)
    if not advice_only:
        F = history.F[-1] if between is None else np.median(between)
        status_quo = Target(f"F = F in {outlook.stock.year - 1}", "F", float(F))
        asked += options.targets(outlook, values, settings, status_quo)
    first = [] if between is None else [cells.year(start.stock, between)]
    rows, years, fleets = [], [], []
    for target in asked:
        row: Row = {"basis": target.basis, "target": target.target, "value": target.value}
        F, row["note"] = options.F_for(target, outlook, history)
        if F is not None:
            found, ahead = options.outcome(outlook, F, target.target == "catch", settings, cells)
            parts = options.by_fleet(start.fleets, outlook.stock, F, found)
            efforts = [each["effort"] for each in parts if np.isfinite(each["effort"])]
            row |= found | {"effort": sum(efforts) if efforts else np.nan}
            years += [{"basis": target.basis} | each for each in first + ahead]
            fleets += [{"basis": target.basis} | each for each in parts]
        rows.append(row)
    if "catch" in (top := rows[0]):
        result.advice = {"year": outlook.stock.year, "rule": settings.rule}
        result.advice |= {name: float(top[name]) for name in IN_SUMMARY} | {
            "ssb_year": outlook.ssb_year,
            "reason": reason,
            "agreed": all(name in points.agreed for name in needed_points(settings)),
            "draws": settings.draws,
            "intermediate_year": None if between is None else start.stock.year,
        }
    elif result.notices:
        top["note"] = result.notices[0].message
    else:
        message = f"The rule gives a catch of {shown(top['value'])}. {top['note']}"
        result.notices.append(Notice("no_advice", message, "Check the settings of `advice`."))
    if advice_only:
        return result
    result.tables = {
        "catch_options": pd.DataFrame(rows).reindex(columns=COLUMNS),
        "forecast": pd.DataFrame(years),
        "forecast_assumptions": pd.DataFrame(
            _assumptions(start, outlook, between, settings),
            columns=["quantity", "year", "value", "basis"],
        ),
    }
    if len(start.fleets) > 1:
        result.tables["fleet_options"] = pd.DataFrame(fleets)
    if start.inputs:
        stocks = [start.stock] * (between is not None) + [outlook.stock]
        stocks.append(outlook.stock.after(result.advice.get("F", 0.0)))
        result.tables["forecast_inputs"] = pd.concat(map(start.inputs, stocks), ignore_index=True)
    result.notices += [*start.notices, *_cautions(asked, rows, history, points, settings)]
    return result


def _check_units(settings: Advice, history: Trajectory) -> None:
    """Refuse a value in another unit, where it would change the advice without a sign."""
    between = settings.intermediate_year
    catches = {"intermediate_year.catch": None if between == "none" else between.catch}
    if settings.max_change:
        catches |= {f"previous.{name}": value for name, value in settings.previous}
    given = [(key, value, history.catch, "catch") for key, value in catches.items()]
    for key, value, seen, what in [*given, ("escapement", settings.escapement, history.ssb, "SSB")]:
        if isinstance(value, float) and value and in_another_unit(value, seen):
            raise CannotEstimate(
                "no_advice",
                f"`advice.{key}` is {shown(value)}, but the stock's {what} has been "
                f"{shown(np.nanmin(seen))} to {shown(np.nanmax(seen))}.",
                "Give it in the unit of SSB in the table `stock`.",
            )


def _assumptions(
    start: Start, outlook: Outlook, between: Values | None, settings: Advice
) -> Iterator[tuple[str, int, float, str]]:
    stock, now = start.stock, outlook.ssb_year - 1
    if between is not None and settings.intermediate_year != "none":
        kind, value = settings.intermediate_year.given
        given = f"that of {stock.year - 1}" if value == "status_quo" else "given in the config"
        found = options.split_catch(stock, between, float(np.median(stock.catch(between))))
        for name, number in ({"F": float(np.median(between))} | found).items():
            yield name, stock.year, number, given if name == kind else f"from that {kind}"
    yield "ssb", now, float(outlook.ssb_now), "the forecast" if now >= stock.year else "estimated"
    if start.recruits:
        for each in {stock.year: stock, outlook.stock.year: outlook.stock}.values():
            yield "recruits", each.year, float(np.median(each.recruits)), start.recruits(each.year)


def _cautions(
    asked: list[Target], rows: list[Row], history: Trajectory, points: Points, settings: Advice
) -> Iterator[Notice]:
    blank = [(each, row) for each, row in zip(asked[1:], rows[1:], strict=True) if "F" not in row]
    if blank:
        yield Notice(
            "option_out_of_reach",
            "Some catch options cannot be met, and their rows are blank. "
            + " ".join(f"{row['basis']}: {row['note']}" for _, row in blank[:3]),
            "Catch and SSB are in the unit of SSB in the table `stock`.",
            tuple(f"{row['basis']}: {row['note']}" for _, row in blank),
            "warning" if any(each.own for each, _ in blank) else "note",
        )
    for name, value in settings.previous:
        if value == 0:
            message = f"`advice.previous.{name}` is zero, so no change from it can be given."
            yield Notice("previous_is_zero", message, level="note")
        elif value and in_another_unit(value, history.catch):
            message = (
                f"`advice.previous.{name}` is {shown(value)}, but the last catch was "
                f"{shown(history.catch[-1])}. The changes from it are probably wrong."
            )
            yield Notice("previous_unit", message, "Give it in the unit of the stock's SSB.")
    if settings.max_change and not any(value is not None for _, value in settings.previous):
        message = "`advice.max_change` is not applied, since there is no previous catch to hold to."
        yield Notice("setting_unused", message, "Give `advice.previous`.")
    if "F" not in rows[0]:
        return
    if ours := [name for name in needed_points(settings) if name not in points.agreed]:
        yield Notice(
            "points_not_agreed",
            f"The advice rests on this run's own {', '.join(map(options.label, ours))}, which no "
            "one has agreed. They are estimated anew whenever the assessment changes.",
            "Review them, and give the values that are adopted under `reference_points`.",
            level="note",
        )
    catch, recent = rows[0]["catch"], np.nanmax(history.catch[-RECENT_YEARS:])
    if catch > LARGE_RISE * recent:
        times = f"{catch / recent:.3g} times" if recent else "far above"
        yield Notice(
            "advice_beyond_experience",
            f"The advised catch is {times} the largest of the last {RECENT_YEARS} years. The size "
            "of a lightly fished stock is poorly known, and so is its selection at a higher F.",
            "Check the stock's size and the reference points, and consider `advice.max_change`.",
        )
    # The escapement rule sits on its risk, give or take a draw.
    if catch > 0 and (risk := rows[0]["p_below_blim_as_tac"]) > max(settings.risk, 0.05) + 0.005:
        yield Notice(
            "advice_risks_Blim",
            f"If the advised catch is taken in full, the chance of leaving less than Blim is "
            f"{risk:.0%}. The usual limit is 5%.",
            "Compare the other options, or choose `advice.rule: escapement`.",
        )
