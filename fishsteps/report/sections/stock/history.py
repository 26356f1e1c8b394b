"""The stock by year and by age."""

from collections.abc import Iterator

import numpy as np

from fishsteps.report.blocks import Block, Chart, Section, Table, csv, needs
from fishsteps.report.marks import age_bubbles, age_colours, age_name, dots, tiles
from fishsteps.report.measures import headline, measures, sized_headline, units_of_tables
from fishsteps.report.results import Results
from fishsteps.report.sections.stock.common import (
    axis_scale,
    last_year,
    with_catch,
    year_panel,
)
from fishsteps.report.sheet import BLUE, GREEN, INK, RED, SILVER, Sheet
from fishsteps.report.ticks import whole_numbers
from fishsteps.report.wording import MISSING, limits, number, stacked, when

COLOURS = {"fbar": RED, "recruits": GREEN}


@needs("stock")
def stock_figure(results: Results) -> Iterator[Block]:
    """For the first screen."""
    shown, stock = headline(results.summary), results["stock"]
    sheet = Sheet(len(shown), 1.75)
    for measure in shown:
        rows = with_catch(results) if measure.column == "fbar" else stock
        year_panel(sheet, measure, rows, COLOURS.get(measure.column, BLUE))
    caption = "The bands are 95% confidence intervals."
    if "ssb" in results.summary["last_year"]:
        caption += " SSB is the spawning stock biomass."
    caption += " Fbar is the mean fishing mortality of its ages."
    if (final := stock["year"].max()) > last_year(results):
        caption += f" {final} has an index but no catch, and so no Fbar."
    if not results.fish:
        caption += f" {units_of_tables(results.config)} Set `units` to show tonnes."
    yield Chart("stock", "The stock by year", caption, sheet.svg(), csv("stock"))


@needs("stock")
def catch_and_recruitment(results: Results) -> Iterator[Block]:
    named, stock = measures(results.summary), with_catch(results)
    pairs = _stock_and_recruits(results)
    sheet = Sheet(1 + bool(len(pairs)), 2.0)
    divisor, unit = axis_scale(named["catch"], stock["catch"].max())
    axes = sheet.panel("Year", unit, "Catch")
    tiles(axes, stock["year"] - 0.4, 0, 0.8, stock["catch"].fillna(0) / divisor, SILVER)
    axes.plot(stock["year"], stock["fitted_catch"] / divisor, color=INK, linewidth=1.1)
    axes.set_ylim(0, None)
    whole_numbers(axes.xaxis, 6)
    sheet.swatch("Recorded catch", SILVER)
    sheet.key("Fitted catch", color=INK, linewidth=1.1)
    title, caption = "Catch", "The catch is that of all fleets."
    if len(pairs):
        (across, x), (up, y) = map(axis_scale, (named["ssb"], named["recruits"]), pairs.max(axis=0))
        axes = sheet.panel("SSB" + when(x, f" ({x.lower()})"), y, "Recruits against SSB")
        dots(axes, *(pairs[:-1] / [across, up]).T, color=GREEN, alpha=0.75)
        dots(axes, *pairs[-1] / [across, up], color=RED, marker="D", markersize=5)
        sheet.key("The latest cohort", color=RED, marker="D", markersize=5, linestyle="")
        axes.set(xlim=(0, 1.06 * axes.dataLim.x1), ylim=(0, 1.06 * axes.dataLim.y1))
        title += " and recruitment"
        caption += (
            " On the right, each point is a cohort and the SSB of the year in which it was "
            "spawned. The fit assumes no relation between the two."
        )
    yield Chart("catch_and_recruitment", title, caption, sheet.svg(), csv("stock"))


def _stock_and_recruits(results: Results) -> np.ndarray:
    if "recruits" not in (stock := results["stock"]):
        return np.empty((0, 2))
    pairs = stock[["ssb"]].shift(results.fit["recruit_age"]).assign(recruits=stock["recruits"])
    return pairs.dropna().to_numpy()


@needs("stock")
def stock_table(results: Results) -> Iterator[Block]:
    shown = sized_headline(results.summary)
    catch = measures(results.summary)["catch"].suited_to(results["stock"]["catch"].median())
    rows = []
    for row in results["stock"].to_dict("records"):
        cells = [
            MISSING
            if measure.column == "fbar" and row["year"] > last_year(results)
            else stacked(*np.divide(limits(row, measure.column), measure.divisor))
            for measure in shown
        ]
        rows.append([str(row["year"]), *cells, number(row["catch"] / catch.divisor)])
    header = ["Year", *(f"{measure.title}\n{measure.unit}" for measure in [*shown, catch])]
    caption = (
        f"Under each estimate is its 95% confidence interval. {units_of_tables(results.config)}"
    )
    yield Table("The stock by year", caption, header, rows, csv("stock"))


@needs("stock_at_age")
def F_at_age(results: Results) -> Iterator[Block]:
    table = results["stock_at_age"]
    plus = table.groupby("age")["plus_group"].any()
    F = table[table["year"] <= last_year(results)].pivot(index="year", columns="age", values="F")
    sheet = Sheet(height=2.1)
    axes = sheet.panel("Year", "F (per year)")
    colours = age_colours(sheet, [age_name(*each) for each in plus.items()])
    for age, colour in zip(F, colours, strict=True):
        axes.plot(F.index, F[age], color=0.9 * colour[:3], linewidth=1.2)
    axes.set_ylim(0, None)
    whole_numbers(axes.xaxis, 12)
    caption = "The fishing mortality of all fleets together. Ages that share an F share a line."
    yield Chart("F_at_age", "F at age", caption, sheet.svg(), csv("stock_at_age"))


@needs("stock_at_age")
def numbers_at_age(results: Results) -> Iterator[Block]:
    table = results["stock_at_age"].rename(columns={"plus_group": "plus"})
    table = table.assign(
        value=table["abundance"] / table.groupby("age")["abundance"].transform("mean"), colour=BLUE
    )
    sheet = Sheet(height=float(np.clip(0.22 * table["age"].nunique(), 1.5, 3.4)))
    age_bubbles(sheet, table, "", table["value"].max())
    caption = (
        "A circle's area is the number of fish at the start of the year, relative to the mean of "
        "that age over all years. A strong cohort is a rising diagonal of large circles."
    )
    yield Chart("numbers_at_age", "Numbers at age", caption, sheet.svg(), csv("stock_at_age"))


SECTION = Section(
    "stock", "The stock", [stock_table, catch_and_recruitment, F_at_age, numbers_at_age]
)
