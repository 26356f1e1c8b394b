"""How far the estimates move: the bootstrap, other models, fewer years, other settings."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib
import numpy as np

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Chart, Section, Table, csv, needs
from fishsteps.report.comparison import comparison_table, forest
from fishsteps.report.marks import dots, strokes, tiles
from fishsteps.report.results import Results
from fishsteps.report.sheet import INK, SKY, Sheet
from fishsteps.report.ticks import scaled, whole_numbers
from fishsteps.report.wording import (
    MISSING,
    beside,
    fixed,
    known,
    limits,
    listed,
    p_value,
    rounded,
    when,
)

FEW_REPLICATES = 200
FOREST = (
    "Estimates with 95% confidence intervals. The diamond is the main fit and the grey band is "
    "its confidence interval."
)


@needs("bootstrap_replicates")
def bootstrap_figure(results: Results) -> Iterator[Block]:
    sheet = Sheet(len(results.rates_known), 1.6)
    for rate in results.rates_known:
        values = results["bootstrap_replicates"][rate].dropna().to_numpy()
        if not len(values):
            return
        divisor, label = scaled(rate, results.unit(rate), values)
        axes = sheet.panel(label, when(not sheet.panels, "Replicates"))
        counts, edges = np.histogram(values / divisor, min(int(np.sqrt(len(values))) + 2, 30))
        tiles(axes, edges[:-1], 0, np.diff(edges), counts, SKY)
        value, lower, upper = np.divide(limits(results.summary[rate]), divisor)
        strokes(axes, lower, 1.1 * counts.max(), upper, 1.1 * counts.max(), color=INK)
        dots(axes, value, 1.1 * counts.max(), color=INK, marker="D", markersize=5)
        axes.set_ylim(0, 1.2 * counts.max())
        whole_numbers(axes.yaxis, 4)
    sheet.swatch("Bootstrap replicates", SKY)
    sheet.key("The fit, with its 95% confidence interval", color=INK, marker="D", linewidth=1)
    caption = (
        "The estimates from data sets redrawn with all their sources of error. If the fit's own "
        "confidence interval is sound, it spans about 95% of them."
    )
    links = csv("bootstrap_replicates")
    yield Chart("bootstrap", "Bootstrap replicates", caption, sheet.svg(), links)


def _bias(row: Mapping[str, Any]) -> str:
    """The bias, against the standard error that says whether it matters."""
    return fixed(row["bias"] / row["se"], 2) if row["se"] > 0 else MISSING


@needs("bootstrap")
def bootstrap_table(results: Results) -> Iterator[Block]:
    table, rows = results["bootstrap"], []
    for row in table.to_dict("records"):
        rate = row["parameter"]
        if rate in results.rates_known or (rate == "F" and results.separable):
            se = beside(row["estimate"], row["se"])[1]
            rows.append(
                [f"{rate}, {results.unit(rate)}", *rounded(*limits(results.summary[rate]))]
                + [rounded(*limits(row))[1], se, _bias(row)]
            )
    replicates = table["replicates"].max()
    caption = f"The 2.5% and 97.5% points of {counted(replicates, 'replicate')}."
    if replicates < FEW_REPLICATES:
        caption += f" With fewer than {FEW_REPLICATES} they are rough: raise `fit.bootstrap`."
    header = [
        "Rate",
        "Estimate",
        "Confidence interval\nof the fit",
        "Confidence interval\nof the bootstrap",
    ]
    header += ["Bootstrap standard error", "Bias\nin standard errors"]
    yield Table("Bootstrap confidence intervals", caption, header, rows, csv("bootstrap"))


@needs("candidates")
def candidate_figure(results: Results) -> Iterator[Block]:
    table = results["candidates"]
    caption = f"{FOREST} Take a shift seriously only if that model fits about as well or better."
    svg = forest(results, table, list(table["model"]))
    yield Chart("candidates", "Estimates under other models", caption, svg, csv("candidates"))


@needs("candidates")
def candidate_table(results: Results) -> Iterator[Block]:
    table = results["candidates"]
    columns = {
        "Model": list(table["model"]),
        "Terms": [str(terms) for terms in table["terms"]],
        "ΔAIC": [fixed(value, 1) for value in table["delta_aic"]],
        "Test of fit\np": [p_value(p) for p in table["fit_p_value"]],
    }
    caption = (
        "All are fitted by `gls`. ΔAIC is 0 for the best; one under 2 is about as good, and one "
        "over 10 is clearly worse."
    )
    yield comparison_table(results, table, columns, "Candidate models", caption, csv("candidates"))


@needs("retrospective_series", "retrospective")
def retrospective_series(results: Results) -> Iterator[Block]:
    if not results.separable:
        return
    series = results["retrospective_series"]
    last_years = results["retrospective"].set_index("peel")["last_year"]
    colours = matplotlib.colormaps["viridis"](np.linspace(0.3, 0.88, len(last_years)))
    sheet = Sheet(2, 2.0)
    for column, label in (("F", "F (per year)"), ("abundance", "Mean number in a cohort")):
        rho = results.summary["mohns_rho"].get(column)
        axes = sheet.panel("Year", label, when(known(rho), f"Mohn's rho {fixed(rho, 2)}"))
        for position, (peel, part) in reversed(list(enumerate(series.groupby("peel")))):
            colour, width = (colours[position], 1) if peel else (INK, 1.8)
            axes.plot(part["year"], part[column], "o-", color=colour, lw=width, markevery=[-1])
        axes.set_ylim(min(0, series[column].min()), None)
        whole_numbers(axes.xaxis, 5)
    sheet.key("All years", color=INK, linewidth=1.8)
    sheet.key("Fewer years, ending at the dot", color=colours[len(colours) // 2], marker="o")
    caption = (
        "The model refitted without its last years. Dots that fall on one side of the black line "
        "time after time show that the latest estimates are biased. Mohn's rho is their mean "
        "relative distance from it; beyond ±0.2 it needs explaining."
    )
    links = csv("retrospective_series")
    yield Chart("retrospective_series", "Retrospective series", caption, sheet.svg(), links)


def _peel_names(results: Results) -> list[str]:
    table = results["retrospective"]
    return [
        f"To {year}" if peel else f"All, to {year}"
        for peel, year in zip(table["peel"], table["last_year"], strict=True)
    ]


@needs("retrospective")
def retrospective_figure(results: Results) -> Iterator[Block]:
    caption = f"{FOREST} The bars should widen as years are removed, without a steady drift."
    svg = forest(results, results["retrospective"], _peel_names(results))
    title = "Estimates as years are removed"
    yield Chart("retrospective", title, caption, svg, csv("retrospective"))


@needs("retrospective")
def retrospective_table(results: Results) -> Iterator[Block]:
    rhos = [
        f"{fixed(rho, 2)} for {name}"
        for name, rho in results.summary["mohns_rho"].items()
        if known(rho) and results.separable
    ]
    caption = f"Mohn's rho is {listed(rhos)}." if rhos else ""
    table, columns = results["retrospective"], {"Years used": _peel_names(results)}
    yield comparison_table(results, table, columns, "Peels", caption, csv("retrospective"))


@needs("scenarios")
def scenario_figure(results: Results) -> Iterator[Block]:
    table = results["scenarios"]
    caption = f"{FOREST} A point outside the band marks a choice that matters more than chance."
    svg = forest(results, table, list(table["scenario"]))
    yield Chart("scenarios", "Estimates under other settings", caption, svg, csv("scenarios"))


def _changes(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and value:
            yield from _changes(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}: {json.dumps(value, ensure_ascii=False)}"


def scenario_columns(results: Results) -> dict[str, list[str]]:
    """Each scenario's name with its settings, and its warnings."""
    table, settings = results["scenarios"], results.config["scenarios"]
    names = [f"{name}\n{'; '.join(_changes(settings.get(name, {})))}" for name in table["scenario"]]
    warned = [
        codes.replace("_", " ") or ("none" if fitted else "nothing to fit")
        for codes, fitted in zip(
            table["warnings"], table.filter(["Z", "year"]).notna().any(axis=1), strict=True
        )
    ]
    return {"Scenario": names, "Warnings from its fit": warned}


@needs("scenarios")
def scenario_table(results: Results) -> Iterator[Block]:
    table, columns = results["scenarios"], scenario_columns(results)
    caption = "Each is the whole run again, with the settings under its name."
    yield comparison_table(results, table, columns, "Scenarios", caption, csv("scenarios"), (0, 1))


SECTIONS = [
    Section("bootstrap", "Bootstrap", [bootstrap_figure, bootstrap_table]),
    Section("candidates", "Candidate models", [candidate_figure, candidate_table]),
    Section(
        "retrospective",
        "Retrospective",
        [retrospective_series, retrospective_figure, retrospective_table],
    ),
    Section("scenarios", "Scenarios", [scenario_figure, scenario_table]),
]
