"""The fleets and the indices: their catchability, selectivity and errors."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.inputs.wording import setting
from fishsteps.report.blocks import Block, Chart, Section, Table, csv, needs
from fishsteps.report.marks import age_name, band, level
from fishsteps.report.measures import ages
from fishsteps.report.results import Results
from fishsteps.report.sections.rates import term_meaning
from fishsteps.report.sections.stock.common import label
from fishsteps.report.sheet import BLUE, INK, Sheet
from fishsteps.report.ticks import named, scaled, whole_numbers
from fishsteps.report.wording import (
    MISSING,
    estimate_cells,
    fixed,
    limits,
    sentence,
    span,
    stacked,
    when,
)

DRIFTS = {None: "Constant", "trend": "A trend", "random_walk": "A random walk"}
KINDS = {"fleet": "Fleet without effort"}
HIGHEST_SELECTIVITY = 2.0


def grid(panels: int, height: float) -> Sheet:
    """A sheet with a panel for each series."""
    if panels == 1:
        return Sheet(1, 1.25 * height, 4.6)
    return Sheet(2 if panels in (2, 4) else 3, height)


def _q(results: Results, series: str) -> str:
    """That of a fleet with effort, or else an index's in its last year."""
    if fleet := results.summary["fleets"].get(series):
        return stacked(*limits(fleet["q"]))
    table = results["catchability"] if results.has("catchability") else None
    rows = [] if table is None else table[table["series"] == series].to_dict("records")
    return stacked(*limits(rows[-1], "q")) if rows else MISSING


def series_table(results: Results) -> Iterator[Block]:
    rows, years = [], {}
    if results.has("stock_residuals"):
        years = dict(list(results["stock_residuals"].groupby("series")["year"]))
    for series, about in results.fit["series"].items():
        own, flat = years.get(series), about["flat_ages"]
        rows.append(
            [
                label(results, series),
                KINDS.get(about["kind"]) or sentence(about["kind"]),
                MISSING if own is None else span(own.min(), own.max()),
                sentence(ages(results.fit, flat)) if flat else MISSING,
                MISSING if about["kind"] == "fleet" else DRIFTS[about["drift"]],
                _q(results, series),
            ]
        )
    header = ["Series", "Kind", "Years", "Selected equally", "q over time", "Catchability q"]
    caption = "Each q is that of the most selected ages, with its 95% confidence interval."
    if results.summary["fleets"]:
        caption += f" A fleet's q is F {results.unit('q')}, as a mean over the years."
    if any(about["kind"].startswith("index") for about in results.fit["series"].values()):
        caption += " An index's q is its value over the stock that it measures, in its last year."
    links = csv("catchability") if results.has("catchability") else ["summary.json"]
    if not results.separable:
        caption, header, rows = "", header[:-1], [row[:-1] for row in rows]
    yield Table("Fleets and indices", caption, header, rows, links, range(5))


@needs("selectivity")
def selectivity_figure(results: Results) -> Iterator[Block]:
    groups = list(results["selectivity"].groupby("series", sort=False))
    groups = [(series, part) for series, part in groups if len(part) > 1]
    if not groups:
        return
    every = np.unique(results["selectivity"]["age"])
    sheet = grid(len(groups), 1.35)
    for position, (series, part) in enumerate(groups):
        first = position % sheet.columns == 0
        axes = sheet.panel("Age", when(first, "Selectivity"), label(results, series))
        level(axes, 1)
        band(axes, part["age"], part["lower"], part["upper"].clip(upper=1e3), BLUE)
        axes.plot(part["age"], part["estimate"], color=BLUE, marker="o", markersize=3)
        if flat := results.fit["series"][series]["flat_ages"]:
            held = part[part["age"].between(*flat)]
            axes.plot(held["age"], held["estimate"], color=INK, linewidth=3)
            sheet.key("Assumed to be selected equally", color=INK, linewidth=3)
        top = max(min(part["upper"].max(), HIGHEST_SELECTIVITY), part["estimate"].max())
        axes.set(xlim=(every[0] - 0.4, every[-1] + 0.4), ylim=(0, 1.08 * top))
        named(axes.xaxis, every, [age_name(age, age == results.fit["plus_group"]) for age in every])
    caption = (
        "How well each series takes each age, relative to its most selected ages, as a mean over "
        "the years. The bands are 95% confidence intervals. The data show how the series differ, "
        "but hardly whether all of them miss old fish: that is an assumption."
    )
    yield Chart("selectivity", "Selectivity at age", caption, sheet.svg(), csv("selectivity"))


@needs("catchability")
def drift_figure(results: Results) -> Iterator[Block]:
    table = results["catchability"]
    drifting = [name for name, about in results.fit["series"].items() if about["drift"]]
    groups = list(table[table["series"].isin(drifting)].groupby("series", sort=False))
    if not groups:
        return
    sheet = grid(len(groups), 1.35)
    for series, part in groups:
        values = part[["q", "q_lower", "q_upper"]].to_numpy(float)
        divisor, unit = scaled("q", "", values)
        axes = sheet.panel("Year", unit.removesuffix(" ()"), label(results, series))
        q, lower, upper = values.T / divisor
        band(axes, part["year"], lower, upper, BLUE)
        axes.plot(part["year"], q, color=BLUE)
        axes.set_ylim(0, None)
        whole_numbers(axes.xaxis, 12 // sheet.columns)
    caption = "The series whose q was allowed to drift, with 95% confidence intervals."
    yield Chart("catchability", "Catchability by year", caption, sheet.svg(), csv("catchability"))


def _owner(results: Results, series: str) -> str:
    if series in results.fit["series"]:
        return label(results, series)
    return "The stock" if series in ("", "stock") else sentence(series)


def structure_table(results: Results) -> Iterator[Block]:
    model = dict(results.fit.get("model", {}))
    owners = {_owner(results, name): own for name, own in model.pop("series", {}).items()}
    rows = [
        [owner, setting(key, value).strip("`")]
        for owner, settings in ({"The stock": model} | owners).items()
        for key, value in settings.items()
    ]
    caption = "These settings under `model` give this fit. The ages of a group share one value."
    if rows:
        yield Table("Structure", caption, ["Of", "Setting"], rows, ["model.yaml"], (0, 1), True)


@needs("parameters")
def parameter_table(results: Results) -> Iterator[Block]:
    table: pd.DataFrame = results["parameters"]
    rows = [
        [
            row["parameter"],
            _owner(results, row["series"]),
            term_meaning(results, row["parameter"]),
            *estimate_cells(row),
        ]
        for row in table.to_dict("records")
    ]
    header = ["Parameter", "Of", "Meaning", "Estimate", "Standard error", "95% confidence interval"]
    caption = (
        f"M, F and Z are means over {ages(results.fit)} and all years with a catch, "
        "under the main structure."
    )
    yield Table("Parameters", caption, header, rows, csv("parameters"), range(3), folded=True)


@needs("variances")
def variance_table(results: Results) -> Iterator[Block]:
    # A folder of the last release has only `sd`.
    rows = [
        [_owner(results, row["series"]), sentence(row["source"])]
        + (estimate_cells(row) if "se" in row else [fixed(row["sd"], 2), MISSING, MISSING])
        for row in results["variances"].to_dict("records")
    ]
    caption = (
        "Standard deviations are on the log scale, where 0.2 is about 20%. They set the weight of "
        "each series: the smaller its errors, the more it counts."
    )
    header = ["Of", "Source of variation", "Estimate", "Standard error", "95% confidence interval"]
    title = "Estimated standard deviations"
    yield Table(title, caption, header, rows, csv("variances"), (0, 1), folded=True)


SECTION = Section(
    "series",
    "Catchability and selectivity",
    [
        series_table,
        selectivity_figure,
        drift_figure,
        structure_table,
        parameter_table,
        variance_table,
    ],
)
