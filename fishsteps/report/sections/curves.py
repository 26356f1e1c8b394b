"""The data beside the fit: catch rates along each cohort, and the log ratios."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Chart, Section, csv, needs
from fishsteps.report.marks import MOST_POINTS, dots, thinned
from fishsteps.report.results import Results
from fishsteps.report.sheet import BLUE, GREEN, INK, ORANGE, RED, SKY, Sheet
from fishsteps.report.ticks import log_scale, whole_numbers
from fishsteps.report.wording import group_name, when

TURNS = (BLUE, RED, GREEN, ORANGE, INK)
CELL = ["zone", "sex", "cohort", "interval_start"]
MOST_FILES = 5


@needs("residuals", "log_ratios")
def cohort_curves(results: Results) -> Iterator[Block]:
    table = results["residuals"].merge(results["log_ratios"][CELL].assign(paired=1), how="left")
    table["time"] = results.time(table["interval_start"])
    if results.per_year > 1:
        table["time"] += 0.5 / results.per_year
    groups = list(table.sort_values(["cohort", "time"]).groupby(["zone", "sex"]))
    drawings = []
    columns = 2 if len(groups) > 2 and table["year"].nunique() <= 12 else 1
    step = 6 if columns == 2 else 4
    drawn = min(len(groups), MOST_FILES * step)
    fullest = sorted(range(len(groups)), key=lambda place: -len(groups[place][1]))[:drawn]
    for first in range(0, drawn, step):
        shown = [groups[place] for place in sorted(fullest)[first : first + step]]
        sheet = Sheet(min(columns, len(shown)), {1: 3.0, 2: 2.2}.get(len(groups), 1.6))
        for position, (names, part) in enumerate(shown, 1):
            year = when(position > len(shown) - columns, "Year")
            axes = sheet.panel(year, "CPUE", group_name(*names))
            whole_numbers(axes.xaxis, 12 // sheet.columns)
            _cohorts(axes, part)
            margin = 0.02 * np.ptp(table["time"].to_numpy()) + 0.5 / results.per_year
            axes.set_xlim(table["time"].min() - margin, table["time"].max() + margin)
        drawings.append(sheet.svg())
    caption = (
        f"Points are the CPUE, the catch in number {results.unit('q')}, on a log scale, and each "
        "line is the fit to one cohort. Colours only tell neighbouring cohorts apart. The steeper "
        "a line falls, the higher the total mortality. Points should scatter evenly about their "
        "line."
    )
    if results.config["model"]["q"]["harmonics"] or results.config["model"]["q"]["by_season"]:
        caption += " Any waves are the seasonal cycle of q."
    if len(drawings) > 1:
        more = counted(drawn - step, "panel")
        caption += f" The files hold {more} more, for other zones."
    if drawn < len(groups):
        caption += f" A further {counted(len(groups) - drawn, 'panel')} would be too many to draw: "
        caption += "those shown have the most fitted catches, and the table has them all."
    title = "CPUE along each cohort"
    yield Chart("cohort_curves", title, caption, drawings[0], csv("residuals"), drawings[1:])


def _cohorts(axes: Axes, table: pd.DataFrame) -> None:
    size = float(np.clip(48 / np.sqrt(len(table)), 1.6, 4))
    for turn, part in table.groupby(table["cohort"] % len(TURNS)):
        # A cell that starts no pair ends its line.
        ends = np.flatnonzero(part["paired"].isna()) + 1
        line = (np.insert(part[c].to_numpy(), ends, np.nan) for c in ("time", "fitted_catch_rate"))
        dots(axes, part["time"], part["catch_rate"], color=TURNS[turn], markersize=size, alpha=0.7)
        axes.plot(*line, color=TURNS[turn], linewidth=1)
    log_scale(axes)


@needs("log_ratios")
def log_ratios(results: Results) -> Iterator[Block]:
    table = results["log_ratios"]
    # Plot the version that the estimator was fitted to.
    column = "L_gls" if results.fit["method"] == "gls" else "L"
    sheet = Sheet(height=2.7, width=5.6)
    axes = sheet.panel("Fitted value", "Observed log ratio")
    points = thinned(table)
    size = 4 if len(points) < 300 else 2.6
    dots(axes, points["fitted"], points[column], color=SKY, markersize=size, alpha=0.65)
    sheet.key("One cohort in two time steps", color=SKY, marker="o", linestyle="")
    margin = 0.05 * max(np.ptp(table["fitted"].to_numpy()), table[column].std(ddof=0), 1e-3)
    ends = [table["fitted"].min() - margin, table["fitted"].max() + margin]
    axes.plot(ends, ends, color=INK, linewidth=1, label="Observed = fitted")
    if (groups := min(len(table) // 20, 10)) > 1:
        group = (table["fitted"].rank(method="min") - 1) * groups // len(table)
        means = table.groupby(group)[["fitted", column]].mean()
        dots(axes, *means.to_numpy().T, color=RED, marker="D", ms=5, label="Mean of neighbours")
    caption = (
        "A log ratio is the log of a cohort's CPUE in one time step over its CPUE in the next, "
        f"corrected for bias (the column `{column}`). It rises with the deaths in between. If the "
        "model is right, the points scatter about the line and their means lie on it."
    )
    if len(points) < len(table):
        caption += f" {MOST_POINTS:,} of the {len(table):,} pairs are drawn; the means use all."
    title = "Observed and fitted log ratios"
    yield Chart("log_ratios", title, caption, sheet.svg(), csv("log_ratios"))


SECTION = Section("curves", "The fit to the cohorts", [cohort_curves, log_ratios])
