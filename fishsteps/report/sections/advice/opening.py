"""What the report opens with: the advised catch, the status of the stock, and their graphs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Card, Cards, Chart, Heading, Tone, Verdict, csv, needs
from fishsteps.report.marks import dots, strokes, tiles
from fishsteps.report.measures import (
    goes_by_landings,
    is_production,
    measures,
    units_known,
    units_of_tables,
)
from fishsteps.report.results import Results
from fishsteps.report.sections import notices
from fishsteps.report.sections.advice.common import (
    DASHES,
    Row,
    chance,
    forecast_terms,
    label,
    points,
    reference_lines,
    standing,
    terms,
)
from fishsteps.report.sections.stock.common import axis_scale, year_panel
from fishsteps.report.sheet import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SILVER, Sheet
from fishsteps.report.ticks import whole_numbers
from fishsteps.report.wording import ices_change, known, listed, sentence, when

# The chance of being below Blim that the ICES approach accepts.
ACCEPTED_RISK = 0.05
NO_BREAK = "\u00a0"
TONES: dict[str, Tone] = {"below Blim": "bad", "below MSY Btrigger": "doubt", "above Fmsy": "bad"}
# The usual colours of a Kobe plot, paled. Each corner is named too.
QUADRANTS = {
    (0, 1): ("#f6cfc4", "Low stock,\nhigh F"),
    (1, 1): ("#fbe3bd", "High F"),
    (0, 0): ("#fbf5c4", "Low stock"),
    (1, 0): ("#cfeadc", "Neither"),
}


def no_advice(results: Results) -> Iterator[Block]:
    if "advice" not in results.summary and results.warned("no_advice"):
        message, remedy = notices.words_of(results, "no_advice")
        reason = message.removeprefix("There is no advice.").strip()
        yield Verdict("There is no advice.", reason, "bad", remedy=remedy)


def headline(results: Results) -> Iterator[Block]:
    if advice := results.summary.get("advice"):
        yield Heading(f"Advice for {advice['year']}", "advice")
    yield Cards([*(_advice_cards(results, advice) if advice else ()), *_status_cards(results)])


def _advice_cards(results: Results, advice: Row) -> Iterator[Card]:
    say = forecast_terms(results)
    lines = [f"At an {say.fishing.name.removesuffix('bar')} of {say.cell('F', advice['F'])}"] + [
        f"{ices_change(change)} on the previous {words}"
        for name, words in (("tac", "TAC"), ("advice", "advice"))
        if known(change := advice.get(f"{name}_change"))
    ]
    name, value = f"Advised catch in {advice['year']}", say.cell("catch", advice["catch"])
    yield Card(name, value, say.catch.unit + when(not advice["agreed"], ", provisional"), lines)
    if known(advice["ssb"]):
        risk = advice["p_below_blim"]
        yield Card(
            f"{say.size.name} in {advice['ssb_year']}",
            say.cell("ssb", advice["ssb"]),
            f"{say.size.unit}, with that catch".removeprefix(", "),
            when(known(risk), [f"Chance below Blim: {chance(risk)}"]),
            interval=say.limits("ssb", advice["ssb_lower"], advice["ssb_upper"]),
        )


def _status_cards(results: Results) -> Iterator[Card]:
    say, status = forecast_terms(results), results.summary["status"]
    last = _fished(results).iloc[-1]
    for kind, words in (("ssb", status["stock"]), ("F", status["fishing"])):
        if not known(status[kind]):
            continue
        measure = say.of(kind)
        # The table `stock` already holds a ratio as a ratio.
        scale = measure.divisor if measure.is_rate else 1
        limits = [scale * last[f"{measure.column}_{end}"] for end in ("lower", "upper")]
        lines = when(words, [sentence(words or "")])
        wider = (results.summary.get("last_year") or {}).get(measure.column) or {}
        ends = [scale * (wider.get(f"hindsight_{end}") or np.nan) for end in ("lower", "upper")]
        if revised := say.limits(kind, *ends):
            lines.insert(0, f"With likely revisions {revised.replace(' ', NO_BREAK)}")
        yield Card(
            f"{measure.name} in {status['year']}",
            say.cell(kind, status[kind]),
            ", ".join(filter(None, [measure.unit, measure.detail])),
            lines,
            "bad" if TONES.get(words) == "bad" else "plain",
            say.limits(kind, *limits),
        )


def verdicts(results: Results) -> Iterator[Block]:
    advice, status = results.summary.get("advice"), results.summary["status"]
    say, found = terms(results), points(results)
    if advice:
        answer = f"The catch in {advice['year']} should be at most"
        answer += f" {say.phrase('catch', advice['catch'])}."
        if advice["catch"] == 0:
            answer = f"There should be no catch in {advice['year']}."
        reason = _starting_point(results) + say.reworded(advice["reason"])
        if known(advice["discards"]) and advice["discards"] > 0:
            reason += (
                f" If discarding goes on, {say.phrase('catch', advice['landings'])} are landed."
            )
        yield Verdict(answer, reason, anchor="catch-options")

    def against(kind: str, *names: str) -> str:
        known_points = (found[name] for name in names if name in found)
        return listed(
            f"{label(p['name'])} is {say.phrase(kind, p['estimate'])} ({standing(p)})"
            for p in known_points
        )

    if words := status["stock"]:
        answer = f"{say.size.name} in {status['year']} was {words}."
        reason = f"{against('ssb', 'Blim', 'MSY_Btrigger')}."
        yield Verdict(answer, reason, TONES.get(words, "good"), "reference-points")
    if words := status["fishing"]:
        answer, reason = f"F in {status['year']} was {words}.", against("F", "Fmsy")
        reason += f", and F was {status['F_over_Fmsy']:.2f} times that."
        yield Verdict(answer, reason, TONES.get(words, "good"), "reference-points")
    yield from _cautions(results)


def _starting_point(results: Results) -> str:
    """The SSB that the rule goes by, which is often not that of the status."""
    if not results.has("forecast_assumptions"):
        return ""
    say, rows = terms(results), results["forecast_assumptions"].dropna(subset="value")
    return "".join(
        f"It rests on the {say.size.noun} of {row['year']}, {say.phrase('ssb', row['value'])}. "
        for row in rows[rows["quantity"] == "ssb"].to_dict("records")
    )


def _cautions(results: Results) -> Iterator[Block]:
    advice, say = results.summary.get("advice") or {}, terms(results)
    if not (advice or results.summary["status"])["agreed"]:
        yield Verdict(
            f"This {'advice' if advice else 'status'} is provisional.",
            "It rests on reference points that this run estimated, and that no one has agreed.",
            "doubt",
            "reference-points",
        )
    if known(risk := advice.get("p_below_blim")) and risk > ACCEPTED_RISK:
        reason = f"With the advised catch, it is {chance(risk)} in {advice['ssb_year']}."
        answer = f"The chance of being below Blim is over {ACCEPTED_RISK:.0%}."
        yield Verdict(answer, reason, "doubt", "catch-options")
    if advice and results.has("advice_by_structure"):
        catch = results["advice_by_structure"]["catch"].dropna()
        if len(catch) > 1:
            moves = results.warned("advice_depends_on_structure")
            yield Verdict(
                "The advice depends on the model."
                if moves
                else "Other models give similar advice.",
                f"Under the structures that were fitted, it runs from "
                f"{say.cell('catch', catch.min())} to {say.phrase('catch', catch.max())}.",
                "doubt" if moves else "good",
                "advice-structures",
            )
    if count := len(results.summary["warnings"]):
        reason = "Read what is said below the graphs before you use these numbers."
        yield Verdict(f"The run has {counted(count, 'warning')}.", reason, "doubt")
    if not units_known(results.config):
        reason = "Catch and biomass are numbers times weight, in whatever units the files have."
        example = "{numbers: thousands, weight: kg}"
        if goes_by_landings(results.config):
            reason, example = units_of_tables(results.config), "{weight: t}"
        remedy = f"Add `units: {example}` to the config, if that is so."
        yield Verdict("The units are not stated.", reason, "doubt", remedy=remedy)


def _fished(results: Results) -> pd.DataFrame:
    return results["stock"][results["stock"]["year"] <= results.summary["status"]["year"]]


def _catch_panel(sheet: Sheet, results: Results) -> None:
    stock, advice = _fished(results), results.summary.get("advice")
    top = max(stock["catch"].max(), advice["catch"] if advice else 0)
    divisor, unit = axis_scale(measures(results.summary)["catch"], top)
    axes = sheet.panel("", unit, "Catch")
    tiles(axes, stock["year"] - 0.4, 0, 0.8, stock["catch"].fillna(0) / divisor, SILVER)
    if "discards" in stock:
        landings, discards = stock[["landings", "discards"]].fillna(0).to_numpy().T / divisor
        tiles(axes, stock["year"] - 0.4, landings, 0.8, discards, PURPLE)
        sheet.swatch("Discards", PURPLE)
    if advice:
        style = {"color": INK, "marker": "D", "clip_on": False, "label": "Advised catch"}
        dots(axes, advice["year"], advice["catch"] / divisor, **style)
    axes.set_ylim(0, 1.06 * top / divisor)
    whole_numbers(axes.xaxis, 6)


@needs("stock", "reference_points")
def standard_graphs(results: Results) -> Iterator[Block]:
    named, found, stock = measures(results.summary), points(results), results["stock"]
    sheet, relative = Sheet(2, 1.55), is_production(results.summary)
    _catch_panel(sheet, results)
    # Our own Flim would only stretch the axis.
    of_F = ["Fmsy", *(name for name in ("Fpa", "Flim") if found.get(name, {}).get("agreed"))]
    of_size = ["Blim", "Bpa", "MSY_Btrigger"]
    panels = [("recruits", GREEN, [], ""), ("fbar", RED, of_F, ""), ("ssb", BLUE, of_size, "")]
    if relative:
        panels = [("biomass", GREY, [], ""), ("f_over_fmsy", RED, of_F, "Fmsy")]
        panels.append(("b_over_bmsy", BLUE, [*of_size, "Bmsy"], "Bmsy"))
    elif stock["ssb"].isna().all():
        panels[-1] = ("biomass", BLUE, [], "")
    for column, colour, names, unit in panels:
        rows = (_fished(results) if colour == RED else stock).dropna(subset=column)
        axes, divisor = year_panel(sheet, named[column], rows, colour)
        if not unit or unit in found:
            reference_lines(axes, found, names, found[unit]["own_estimate"] if unit else divisor)
    ends = [limit for axes in sheet.panels for limit in axes.dataLim.intervalx]
    for axes in sheet.panels:
        axes.set_xlim(stock["year"].min() - 1, max(ends) + 1)
    banded = stock[f"{panels[-1][0]}_upper"].notna().any()
    caption = when(banded, "The bands are 95% confidence intervals. ") + DASHES
    links = csv("stock", "reference_points")
    yield Chart("standard_graphs", "The stock over time", caption, sheet.svg(), links)


@needs("stock", "reference_points")
def kobe_plot(results: Results) -> Iterator[Block]:
    found, say, stock = points(results), terms(results), _fished(results)
    agreed = [name for name, point in found.items() if point["agreed"]]
    # An agreed status is not judged again by a Bmsy of our own.
    by_trigger = "Bmsy" not in found or ("MSY_Btrigger" in agreed and "Bmsy" not in agreed)
    base = "MSY_Btrigger" if by_trigger else "Bmsy"
    if base not in found or "Fmsy" not in found:
        return
    columns = {"ssb": 1.0, "fbar": 1.0}
    if is_production(results.summary):
        columns = {
            f"{name[0].lower()}_over_{name.lower()}": found[name]["own_estimate"]
            for name in ("Bmsy", "Fmsy")
        }
    stock = stock.dropna(subset=list(columns))
    x, y = (
        stock[[column, f"{column}_lower", f"{column}_upper"]].to_numpy(float).T
        * (scale / found[name]["estimate"])
        for (column, scale), name in zip(columns.items(), (base, "Fmsy"), strict=True)
    )
    sheet = Sheet(height=2.7, width=5.4)
    axes = sheet.panel(
        f"{say.size.name} / {label(base)} ({standing(found[base])})",
        f"F / Fmsy ({standing(found['Fmsy'])})",
    )
    ends = [
        max(1.6, 1.12 * v[0].max(), min(np.nan_to_num(v[2, -1]), 2 * v[0].max())) for v in (x, y)
    ]
    _quadrants(axes, *ends)
    reference_lines(axes, found, ["Blim"], found[base]["estimate"], "x")
    first, last = stock["year"].iloc[[0, -1]]
    axes.plot(x[0], y[0], color=GREY, linewidth=0.9, marker="o", markersize=2.8)
    across, up = x[:, -1], y[:, -1]
    strokes(
        axes,
        [across[1], across[0]],
        [up[0], up[1]],
        [across[2], across[0]],
        [up[0], up[2]],
        color=INK,
    )
    dots(
        axes,
        x[0, 0],
        y[0, 0],
        color=ORANGE,
        marker="s",
        markersize=6,
        mec=INK,
        mew=0.7,
        label=str(first),
    )
    dots(axes, across[0], up[0], color=INK, markersize=7, label=str(last))
    caption = "Each dot is a year. The stock is low to the left of 1, and F is high above 1."
    if known(across[2]):
        caption += " The cross is the last year's 95% confidence intervals" + (
            "." if is_production(results.summary) else ", with the reference points taken as exact."
        )
    yield Chart("kobe", "Kobe plot", caption, sheet.svg(), csv("stock", "reference_points"))


def _quadrants(axes: Axes, width: float, height: float) -> None:
    for (right, high), (colour, words) in QUADRANTS.items():
        tiles(axes, [right], high, width - 1 if right else 1, height - 1 if high else 1, colour)
        place = {"ha": "right" if right else "left", "va": "top" if high else "bottom"}
        x, y = (0.985 if far else 0.015 for far in (right, high))
        axes.text(x, y, words, place, transform=axes.transAxes, color=GREY, fontsize=7.5)
    axes.set(xlim=(0, width), ylim=(0, height))


def assessment_heading(results: Results) -> Iterator[Block]:
    yield Heading("The assessment behind it", "assessment")


PARTS = [no_advice, headline, verdicts, standard_graphs, kobe_plot]
