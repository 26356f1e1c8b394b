"""The plan's plot."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from fishsteps.catch.periods import PER_YEAR
from fishsteps.report.sheet import BLUE, GREY, INK, RED, Sheet, house_style, series_style
from fishsteps.report.ticks import named
from fishsteps.sampling_design.tables import Plan
from fishsteps.sampling_design.wording import LABELS, amount


def plan_figure(plan: Plan, groupings: pd.DataFrame) -> str:
    """Precision against each kind of sampling, against cost, and against the grouping, as SVG."""
    present, main = plan.pilot.precision.parts.present, plan.main
    grid = plan.designs[plan.designs["varied"] != "aged"]
    with house_style():
        sheet = Sheet(columns=2, height=1.9)
        for name in dict.fromkeys([main, *plan.now]):
            axes = _panel(sheet, name, "Landings sampled in a zone and time step", LABELS[name])
            for index, (measured, rows) in enumerate(grid.groupby("measured")):
                axes.plot(rows["landings"], rows[name], **series_style(index))
                sheet.key(f"{amount(measured)} fish a landing", **series_style(index))
            _mark(axes, plan, name, present.landings)
            _doubling(axes, grid["landings"])
        if len(ageing := plan.designs[plan.designs["varied"] == "aged"]):
            axes = _panel(sheet, main, "Fish aged in a zone and time step", "Ageing")
            axes.plot(ageing["aged"], ageing[main], color=INK, marker="o")
            _mark(axes, plan, main, present.aged)
            _doubling(axes, ageing["aged"])
        if len(ladder := plan.cheapest[plan.cheapest["kind"] == "ladder"]):
            axes = _panel(sheet, main, "Cost in a zone and time step", "The cheapest designs")
            axes.plot(ladder["cost"], ladder[main], color=INK, marker="o")
            _mark(axes, plan, main, plan.costs.of(present))
            axes.set_xlim(left=0)
        for varied, label in (("interval", "Interval"), ("length_class", "Class width")):
            rows = _grouped(groupings, varied).dropna(subset=main)
            if len(rows) > 1:
                axes = _panel(sheet, main, label, "The same samples, regrouped")
                names = [amount(v) if varied == "length_class" else v for v in rows[varied]]
                colours = [INK if kind == "nothing" else BLUE for kind in rows["varied"]]
                axes.bar(range(len(rows)), rows[main], 0.5, color=colours, tick_label=names)
        return sheet.svg()


def _grouped(groupings: pd.DataFrame, varied: str) -> pd.DataFrame:
    """The rows that vary one thing, with the present grouping in its place among them."""
    rows = groupings[groupings["varied"].isin(["nothing", varied])]
    if varied == "interval":
        return rows.sort_values(varied, key=lambda names: -names.map(PER_YEAR))
    return rows.sort_values(varied)


def _panel(sheet: Sheet, name: str, x: str, title: str) -> Axes:
    relative = name.startswith("cv")
    axes = sheet.panel(x, LABELS[name] + ("" if relative else ", per year"), title)
    if relative:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return axes


def _mark(axes: Axes, plan: Plan, name: str, present: float) -> None:
    axes.plot(present, plan.now[name], "*", color=INK, markersize=11, zorder=5, label="now")
    axes.axhline(plan.floor[name], color=GREY, ls="--", linewidth=1, label="whole catch sampled")
    if name in plan.asked:
        axes.axhline(plan.asked[name], color=RED, linestyle=":", linewidth=1.2, label="target")
    axes.set_ylim(bottom=0)


def _doubling(axes: Axes, values: pd.Series) -> None:
    axes.set_xscale("log")
    axes.minorticks_off()
    named(axes.xaxis, values.unique(), [amount(value) for value in values.unique()])
