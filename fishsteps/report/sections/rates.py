"""The fitted rates by season, age, zone and year, and the parameters behind them."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishsteps.report.blocks import Block, Chart, Section, Table, csv, needs
from fishsteps.report.marks import band, dots, level, strokes
from fishsteps.report.results import Results
from fishsteps.report.sheet import BLUE, INK, RED, SEX_STYLES, Sheet
from fishsteps.report.ticks import named, scaled, whole_numbers
from fishsteps.report.wording import (
    RATES,
    estimate_cells,
    group_name,
    listed,
    when,
)

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
TERMS = {
    "q_power.*": "The power of abundance that the index follows",
    "catch_multiple.*": "The true catch over the reported one",
    r"q(_level)?": "Level of q, {q}",
    r"q_(sin|cos)\d+": "Seasonal wave in q, as a share of its level",
    r"q_season\d+": "Factor on q in this part of the year; the factors average 1",
    r"q_trend": "Change in log q each year",
    r"M(_level)?": "Level of M, per year",
    r"M_(sin|cos)\d+": "Seasonal wave in M, per year",
    r"M_age\d*": "Term of the polynomial in age",
}


def _slice(results: Results, along: str) -> pd.DataFrame:
    """For each sex and value of `along`, the fitted cell most like a typical one.

    An average of many cells' limits is not an interval, so the figure shows single cells.
    """
    table = results["rates"][results["rates"]["observed"]]
    table = table.assign(
        season=results.season(table["interval_start"]) + 1, year=table["interval_start"].dt.year
    )
    typical = _typical(results)
    others = [name for name in typical if name != along]
    distances = {
        f"{name}_off": table[name] != typical[name]
        if name == "zone"
        else (table[name] - typical[name]).abs()
        for name in others
    }
    table = table.assign(**distances).sort_values(list(distances), kind="stable")
    return table.drop_duplicates(["sex", along]).sort_values(along)


def _typical(results: Results) -> dict:
    table = results["rates"][results["rates"]["observed"]]
    starts = table["interval_start"]
    return {
        "zone": table["zone"].mode()[0],
        "season": (results.season(starts) + 1).mode()[0],
        "age": int(table["age"].median()),
        "year": int(starts.dt.year.median()),
    }


def _held(results: Results, rate: str, along: str) -> list[str]:
    """The other things that this rate depends on."""
    form = results.config["model"][rate]
    depends = {
        "zone": form.get("by_zone") and results["rates"]["zone"].nunique() > 1,
        "season": (form["harmonics"] or form.get("by_season")) and results.per_year > 1,
        "age": form.get("age_degree") or isinstance(form.get("fixed"), dict),
        "year": form.get("trend"),
    }
    return [name for name, does in depends.items() if does and name != along]


def _panel(results: Results, sheet: Sheet, rate: str, along: str) -> None:
    table, typical = _slice(results, along), _typical(results)
    held = _held(results, rate, along)
    # Where the typical cell is missing, its stand-in would put a false step in the curve.
    table = table[(table[held] == pd.Series(typical)[held]).all(axis=1)] if held else table
    noun = {"season": results.interval, "age": "age", "zone": "zone", "year": "year"}
    at = ", ".join(f"{noun[name]} {typical[name]}".removeprefix("year ") for name in held)
    assumed = " (assumed)" if rate == "M" and results.fit["M_fixed"] else ""
    title = f"{rate}{assumed} by {along}" + (f", {at}" if at else "")
    columns = [rate, f"{rate}_lower", f"{rate}_upper"]
    divisor, label = scaled(rate, results.unit(rate), table[columns])
    axes = sheet.panel(noun[along].capitalize(), label, title)
    zones = pd.Index(table["zone"].unique())
    apart = results.config["model"][rate]["by_sex"] and table["sex"].nunique() > 1
    groups = table.groupby("sex") if apart else [("all", table.drop_duplicates(along))]
    for position, (sex, part) in enumerate(groups):
        colour, marker = SEX_STYLES[sex] if apart else (INK, "o")
        x = zones.get_indexer(part["zone"]) if along == "zone" else part[along].to_numpy()
        value, lower, upper = part[columns].to_numpy().T / divisor
        # A line must not run across a season that has no estimate.
        if along == "zone" or len(x) < 3 or np.diff(x).max() > 1:
            x = x + 0.16 * (position - 0.5) * apart
            strokes(axes, x, lower, x, upper, color=colour, linewidth=1.3)
            dots(axes, x, value, color=colour, marker=marker, markersize=5)
            axes.set_xlim(x.min() - 0.6, x.max() + 0.6)
        else:
            band(axes, x, lower, upper, colour)
            axes.plot(x, value, color=colour, marker=marker if len(x) <= 15 else "")
        sheet.key(group_name(sex=sex), color=colour, marker=marker)
    _from_zero(axes)
    whole_numbers(axes.xaxis, 6)
    if along == "zone":
        sheet.categories(axes, list(zones))
    elif along == "season" and results.per_year == 12:
        named(axes.xaxis, range(1, 13), MONTHS, most=6)


def _from_zero(axes: Axes) -> None:
    low, high = axes.get_ylim()
    if axes.dataLim.y0 < 0:
        level(axes)
    axes.set_ylim(low if axes.dataLim.y0 < 0 else 0, max(1.08 * high, 0))


@needs("rates")
def patterns_of_q_and_M(results: Results) -> Iterator[Block]:
    if not results.separable:
        return
    q_first = "season" if results.per_year > 1 else "year"
    panels = [("q", q_first), ("M", "age")]
    panels += [(rate, along) for rate, first in panels for along in _held(results, rate, first)]
    sheet = Sheet(3 if len(panels) == 3 and results["rates"]["zone"].nunique() < 5 else 2, 1.9)
    for rate, along in panels:
        _panel(results, sheet, rate, along)
    caption = (
        "The fitted rates, with 95% confidence intervals as bands or bars. A title also names the "
        "zone, season or age that its panel shows."
    )
    flat = [
        f"{rate} by {along}" for rate, along in panels[:2] if along not in _held(results, rate, "")
    ]
    if flat:
        caption += (
            f" The model allows no change in {listed(flat, 'or')}, so a flat line is an assumption."
        )
    yield Chart("q_and_M", "The patterns of q and M", caption, sheet.svg(), csv("rates"))


def yearly_rates(results: Results) -> pd.DataFrame:
    """Mean F, M and Z, and their mean limits, in the years that have every interval."""
    columns = [rate + part for rate in "ZFM" for part in ("", "_lower", "_upper")]
    intervals = results["rates"].groupby("interval_start")[columns].mean()
    years = intervals.groupby(intervals.index.year)
    return years.mean()[years.size() == results.per_year]


@needs("rates")
def mortality_by_year(results: Results) -> Iterator[Block]:
    if not results.separable or len(table := yearly_rates(results)) < 2:
        return
    table = table.reindex(range(table.index.min(), table.index.max() + 1))
    # The errors of a seasonal M cancel over the year, so their mean says nothing of a year's.
    seasonal_M = bool(results.config["model"]["M"]["harmonics"])
    sheet = Sheet(height=2.2)
    axes = sheet.panel("Year", "Mortality (per year)")
    for rate, colour, marker in (("Z", INK, "D"), ("F", RED, "o"), ("M", BLUE, "s")):
        if rate == "F" or not seasonal_M:
            band(axes, table.index, table[f"{rate}_lower"], table[f"{rate}_upper"], colour)
        axes.plot(table.index, table[rate], color=colour, marker=marker)
        assumed = when(rate == "M" and results.fit["M_fixed"], ", assumed")
        sheet.key(f"{RATES[rate]} {rate}{assumed}", color=colour, marker=marker)
    _from_zero(axes)
    whole_numbers(axes.xaxis, 12)
    caption = (
        "Means over the fitted ages and zones, for the years that the fit covers in full. F is q "
        "times effort, so it follows the effort. The bands average the 95% confidence limits of "
        "single cohorts and time steps, and so are a little too wide."
    ) + when(seasonal_M, " With a seasonal M, only F has such a band.")
    yield Chart("mortality_by_year", "Mortality by year", caption, sheet.svg(), csv("rates"))


def term_meaning(results: Results, name: str) -> str:
    """What a row of the table `parameters` stands for."""
    if name in RATES:
        assumed = when(name == "M" and results.fit["M_fixed"], ", assumed")
        return f"Mean {RATES[name].lower()}, {results.unit(name)}{assumed}"
    if name.startswith("q_zone_"):
        return "Factor on q in this zone; the factors average 1"
    stem = re.sub("_(female|male|unsexed)$", "", name)
    found = (text for pattern, text in TERMS.items() if re.fullmatch(pattern, stem))
    return next(found, "").format(q=results.unit("q"))


@needs("parameters")
def parameter_table(results: Results) -> Iterator[Block]:
    rows = [
        [row["parameter"], term_meaning(results, row["parameter"]), *estimate_cells(row)]
        for row in results["parameters"].to_dict("records")
    ]
    caption = "The mean rates, and then each term of the model."
    if len(rows) == 1:
        caption = "Nothing else is determined."
    elif not results.separable:
        caption += " The data cannot tell q from M, so quote only Z: the rest is for the record."
    header = ["Parameter", "Meaning", "Estimate", "Standard error", "95% confidence interval"]
    yield Table("Parameters", caption, header, rows, csv("parameters"), (0, 1))


SECTION = Section(
    "rates", "The fitted rates", [patterns_of_q_and_M, mortality_by_year, parameter_table]
)
