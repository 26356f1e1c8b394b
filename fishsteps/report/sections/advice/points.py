"""The reference points, agreed and estimated, and the curves that ours come from."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from fishsteps.report.blocks import Block, Chart, Section, Table, Text, csv, needs
from fishsteps.report.marks import band, dots, hollow, level
from fishsteps.report.measures import measures
from fishsteps.report.results import Results
from fishsteps.report.sections.advice.common import (
    DASHES,
    label,
    points,
    reference_lines,
    terms,
)
from fishsteps.report.sections.stock.common import axis_scale
from fishsteps.report.sheet import BLUE, GREEN, GREY, INK, RED, SKY, Sheet
from fishsteps.report.wording import MISSING, known, percent, sentence, significant, span, when

# The last two often lie on top of each other, so the one below is wider.
CURVES = {
    "segmented": ("Segmented", RED, 1.4),
    "ricker": ("Ricker", SKY, 2.8),
    "beverton_holt": ("Beverton-Holt", BLUE, 1.1),
}


@needs("reference_points")
def point_table(results: Results) -> Iterator[Block]:
    say, table, rows = terms(results), results["reference_points"], []
    for row in table.to_dict("records"):
        kind, own = row["kind"], (row[f"own_{part}"] for part in ("estimate", "lower", "upper"))
        basis = sentence(say.reworded(row["basis"]))
        if row["agreed"]:
            basis = "Agreed, and used as given"
        if known(effort := row.get("effort")):
            basis += f"\nA yearly effort of {significant(effort)} ({results.config['effort_unit']})"
        rows.append(
            [
                say.heading(kind, label(row["name"])),
                say.cell(kind, row["estimate"]) if row["agreed"] else MISSING,
                say.stacked(kind, *own),
                basis,
            ]
        )
    header = ["Point", "Agreed", "Estimated here", "Basis of the value in use"]
    caption = (
        "An agreed value is used in place of the estimate, which is shown for comparison. An "
        "estimate that rests on another point, as Bpa does on Blim, takes the value in use."
    )
    if not table["agreed"].any():
        caption = "These are proposals from this assessment, and are not agreed."
    if table["own_lower"].notna().any():
        caption += " Under an estimate is its 95% confidence interval."
    facts = results.summary.get("reference_points") or {}
    if "biology_years" in facts:
        caption += (
            f" The estimates take weights, maturity and M from {span(*facts['biology_years'])}, "
            f"and selectivity from {span(*facts['selection_years'])}."
        )
    yield Table("Reference points", caption, header, rows, csv("reference_points"), (0, 3))


def _with_unit(name: str, unit: str) -> str:
    return name + when(unit, f" ({unit.lower()})")


@needs("stock_recruit")
def stock_recruit_figure(results: Results) -> Iterator[Block]:
    pairs, named, found = results["stock_recruit"], measures(results.summary), points(results)
    (across, x), (up, y) = (axis_scale(named[c], pairs[c].max()) for c in ("ssb", "recruits"))
    sheet = Sheet(height=2.8, width=6.6)
    axes = sheet.panel(_with_unit("SSB", x), _with_unit(named["recruits"].title, y))
    for used, rows in pairs.groupby("used"):
        style = {"color": INK, "alpha": 0.7} if used else hollow(GREY) | {"label": "Not used"}
        dots(axes, rows["ssb"] / across, rows["recruits"] / up, **style)
    last = pairs.iloc[-1]
    latest = {"color": GREEN, "marker": "D", "markersize": 6, "label": f"Spawned in {last['year']}"}
    dots(axes, last["ssb"] / across, last["recruits"] / up, **latest)
    caption = "Each dot is a cohort, against the SSB that spawned it."
    if results.has("stock_recruit_curves", "stock_recruit_fits"):
        weights = results["stock_recruit_fits"].set_index("model")["weight"]
        for model, line in results["stock_recruit_curves"].groupby("model", sort=False):
            name, colour, width = CURVES[str(model)]
            words = f"{name}, {percent(weights[model])}"
            axes.plot(line["ssb"] / across, line["recruits"] / up, c=colour, lw=width, label=words)
        caption += (
            " The curves give median recruitment. A curve's weight is the share of resampled pairs "
            "that it fits best."
        )
    axes.set(xlim=(0, 1.05 * pairs["ssb"].max() / across))
    axes.set(ylim=(0, 1.06 * pairs["recruits"].max() / up))
    reference_lines(axes, found, ["Blim", "Bpa", "MSY_Btrigger"], across, "x")
    links = csv("stock_recruit")
    yield Chart("stock_recruit", "Recruits against SSB", f"{caption} {DASHES}", sheet.svg(), links)


@needs("reference_points")
def why_this_Blim(results: Results) -> Iterator[Block]:
    reason = (results.summary.get("reference_points") or {}).get("Blim_reason")
    say, Blim = terms(results), points(results).get("Blim")
    if reason and Blim and Blim["agreed"]:
        own = Blim["own_estimate"]
        reason = (
            f"The Blim in use is the agreed {say.phrase('ssb', Blim['estimate'])}."
            + when(
                known(own), f" This run would propose {say.phrase('ssb', own)}, for this reason."
            )
            + f" {reason}"
        )
    elif reason:
        reason += " Blim is a judgement: look at the plot before you adopt it."
    if reason:
        yield Text(say.reworded(reason))


def _against_F(sheet: Sheet, results: Results, title: str, unit: str, end: float) -> Axes:
    axes = sheet.panel(terms(results).fishing.name, unit, title)
    axes.set_xlim(0, end)
    return axes


@needs("equilibrium", "reference_points")
def equilibrium_figure(results: Results) -> Iterator[Block]:
    table, found, say = results["equilibrium"], points(results), terms(results)
    kind = (results.summary.get("reference_points") or {}).get("yield_is", "catch")
    marked = [found[name]["estimate"] for name in ("Fmsy", "Fp05", "Flim") if name in found]
    end = min(table["F"].max(), 1.25 * max(marked, default=table["F"].max()))
    table, named = table[table["F"] <= 1.1 * end], measures(results.summary)
    risky = "p_below_blim" in table and table["p_below_blim"].notna().any()
    sheet, panels = Sheet(2 + risky, 1.9), []
    for column, measure, colour in ((kind, named["catch"], GREY), ("ssb", say.size, BLUE)):
        limits = table.reindex(columns=[f"{column}_lower", f"{column}_upper"])
        top = max(table[column].max(), min(2 * table[column].max(), limits.max(axis=None)))
        divisor, unit = axis_scale(measure, top)
        title = say.size.name if column == "ssb" else sentence(column)
        panels.append(axes := _against_F(sheet, results, title, unit, end))
        lower, upper = limits.to_numpy(float).T / divisor
        band(axes, table["F"], lower, upper, colour)
        axes.plot(table["F"], table[column] / divisor, color=INK if colour == GREY else colour)
        axes.set_ylim(0, 1.04 * top / divisor)
    reference_lines(panels[1], found, ["Blim"], divisor)
    caption = "What the stock gives in the long run, at each target F."
    if table.reindex(columns=["ssb_upper"]).notna().any(axis=None):
        caption += " The lines are medians, and the bands hold 95% of the simulated years."
    if risky:
        panels.append(axes := _against_F(sheet, results, "Chance below Blim", "%", end))
        axes.plot(table["F"], 100 * table["p_below_blim"], color=RED)
        level(axes, 5)
        axes.set_ylim(0, 100)
        caption += (
            " F is not lowered when SSB is low. Fp05 is found with the rule that does lower it, so "
            "the chance here may be over 5% at Fp05."
        )
    for axes in panels:
        reference_lines(axes, found, ["Fmsy", "Fpa" if "Fpa" in found else "Fp05", "Flim"], 1, "x")
    links = csv("equilibrium")
    yield Chart("equilibrium", "The long term", f"{caption} {DASHES}", sheet.svg(), links)


@needs("per_recruit", "reference_points")
def per_recruit_figure(results: Results) -> Iterator[Block]:
    table, found = results["per_recruit"], points(results)
    kind = results.summary["reference_points"]["yield_is"]
    curves = {f"{sentence(kind)} per recruit": (table[kind] / table[kind].max(), ["F0.1", "Fmax"])}
    if table["spr"].notna().any():
        curves["SSB per recruit"] = (table["spr"], ["F40"])
    sheet, markers = Sheet(2, 1.6), {"F0.1": "o", "Fmax": "s", "F40": "^"}
    for title, (share, names) in curves.items():
        axes = _against_F(sheet, results, title, "% of the highest", table["F"].max())
        axes.plot(table["F"], 100 * share, color=BLUE)
        for name in (name for name in names if name in found):
            F = found[name]["estimate"]
            style = {"color": INK, "marker": markers[name], "markersize": 6}
            dots(axes, F, np.interp(F, table["F"], 100 * share), label=label(name), **style)
        axes.set_ylim(0, 105)
    caption = "These curves take recruitment as constant, so they cannot show a collapse."
    yield Chart("per_recruit", "Per recruit", caption, sheet.svg(), csv("per_recruit"))


SECTION = Section(
    "reference-points",
    "Reference points",
    [point_table, stock_recruit_figure, why_this_Blim, equilibrium_figure, per_recruit_figure],
)
