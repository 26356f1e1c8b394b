"""Refits of the same model: from scattered starts, and without the last years."""

from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
import pandas as pd

from fishsteps.fits.limits import LEVEL, USUAL_RHO
from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Chart, Section, Table, Verdict, csv, needs
from fishsteps.report.marks import dots, hollow
from fishsteps.report.measures import headline, series_name
from fishsteps.report.results import Results
from fishsteps.report.sections.stock import fits
from fishsteps.report.sections.stock.common import (
    label,
    last_year,
    size,
    year_panel,
)
from fishsteps.report.sections.stock.series import grid
from fishsteps.report.sheet import BLUE, GREY, INK, Sheet
from fishsteps.report.ticks import log_scale, whole_numbers
from fishsteps.report.wording import fixed, known, listed, number, when

ANCHOR = "retrospective"
YEARS_SHOWN = 15
USUAL = f"The usual range is {fixed(USUAL_RHO[0], 2)} to {fixed(USUAL_RHO[1], 2)}."


def _names(results: Results, series: pd.Series) -> str:
    return listed(series_name(results.summary, name) for name in series)


@needs("series_tests")
def residual_verdict(results: Results) -> Iterator[Block]:
    tested, anchor = results["series_tests"].dropna(subset="runs_p_value"), fits.SECTION.anchor
    failed = tested["series"][tested["runs_p_value"] < LEVEL]
    if tested.empty:
        reason = "No series has enough years for the runs test."
        yield Verdict("The residuals could not be tested.", reason, "doubt", anchor)
    elif len(failed):
        reason = f"The runs test fails for {_names(results, failed)}."
        yield Verdict("The residuals have a pattern.", reason, "bad", anchor, "residual_pattern")
    else:
        short = len(results["series_tests"]) - len(tested)
        reason = when(short, f"It could test only {len(tested)} of {len(tested) + short} series.")
        yield Verdict("The runs test finds no pattern in the residuals.", reason, "good", anchor)


def peel_verdict(results: Results) -> Iterator[Block]:
    if "mohns_rho" not in results.summary:
        return
    rho = results.summary["mohns_rho"] or {}
    shown = [each for each in headline(results.summary) if known(rho.get(each.column))]
    if not shown:
        reason = "No fit without the last years could be made, or converged."
        yield Verdict("The retrospective could not be judged.", reason, "doubt", code="peel_failed")
        return
    values = listed(f"{fixed(rho[each.column], 2)} for {each.noun}" for each in shown[:2])
    if known(ahead := rho.get(f"{shown[0].column}_intermediate_year")):
        values += f". For {shown[0].noun} in the year after the last catch, it is {fixed(ahead, 2)}"
    reason = f"Mohn's rho is {values}. {USUAL}"
    if results.warned(code := "retrospective_pattern"):
        yield Verdict("The estimates move one way as years are added.", reason, "bad", ANCHOR, code)
    else:
        yield Verdict("The retrospective pattern is small.", reason, "good", ANCHOR)


def _skill(results: Results) -> pd.DataFrame:
    table = results["series_tests"]
    return table.dropna(subset="mase") if "mase" in table else table[:0]


@needs("hindcasts", "series_tests")
def hindcast_verdict(results: Results) -> Iterator[Block]:
    if (skill := _skill(results)).empty:
        return
    poor = skill["series"][skill["mase"] >= 1]
    if len(poor):
        answer = f"The model cannot forecast {when(len(poor) < len(skill), 'all of ')}the indices."
        reason = f"For {_names(results, poor)}, repeating the last value does as well or better."
        yield Verdict(answer, reason, "doubt", ANCHOR)
    else:
        reason = f"For {_names(results, skill['series'])}, it beats repeating the last value."
        yield Verdict("The model can forecast the indices a year ahead.", reason, "good", ANCHOR)


@needs("starts")
def start_verdict(results: Results) -> Iterator[Block]:
    table = results["starts"]
    same, lost = (table["same_end"] & table["converged"]).sum(), (~table["converged"]).sum()
    reason = f"Of {counted(len(table), 'scattered start')}, {same} reached the same stock."
    reason += when(lost, f" From {lost}, the fit did not converge.")
    elsewhere = len(table) - same - lost
    if elsewhere and results.warned("not_converged"):
        yield Verdict("The result depends on where the fit starts.", reason, "bad", "starts")
    elif lost or elsewhere:
        reason += when(elsewhere, f" From {elsewhere}, it stopped at a fit that is clearly worse.")
        yield Verdict("The fit is hard to repeat from other starts.", reason, "doubt", "starts")
    else:
        yield Verdict("The result does not depend on the start.", reason, "good", "starts")


@needs("stock_peels", "stock")
def peel_figure(results: Results) -> Iterator[Block]:
    table, shown = results["stock_peels"], headline(results.summary)
    first = last_year(results) - max(YEARS_SHOWN, 2 * table["peel"].max())
    stock, table = results["stock"].query(f"year > {first}"), table[table["year"] > first]
    if not (peels := list(table[table["converged"]].groupby("peel"))):
        return
    colours = matplotlib.colormaps["viridis"](np.linspace(0.3, 0.85, len(peels)))
    sheet = Sheet(len(shown), 1.9)
    for measure in shown:
        highest = max((part[measure.column].max() for _, part in peels), default=0)
        # The F of a year with no catch is no estimate.
        last = last_year(results) + (not measure.of_fishing)
        axes, divisor = year_panel(sheet, measure, stock[stock["year"] <= last], INK, highest)
        for (back, rows), colour in zip(peels, colours, strict=True):
            part = rows[rows["year"] <= last - back]
            values = part[measure.column] / divisor
            axes.plot(part["year"], values, "o-", color=colour, lw=1, markevery=[-1], zorder=4)
        if known(rho := (results.summary.get("mohns_rho") or {}).get(measure.column)):
            axes.set_xlabel(f"Mohn's rho {fixed(rho, 2)}")
    sheet.key("All years, with the 95% confidence interval", color=INK, linewidth=1.6)
    sheet.key("Fewer years, ending at the dot", color=colours[len(colours) // 2], marker="o")
    caption = (
        "The model refitted without its last years. Dots that fall on one side of the black line "
        "time after time show that the latest estimates are biased. Mohn's rho is their mean "
        f"relative distance from it. {USUAL} That of {shown[-1].noun} is often larger, and is not "
        "judged."
    )
    if lost := table["peel"].nunique() - len(peels):
        caption += f" {counted(lost, 'refit')} did not converge, and no line or rho includes that."
    yield Chart("stock_peels", "Retrospective", caption, sheet.svg(), csv("stock_peels"))


@needs("hindcasts", "series_tests")
def hindcast_figure(results: Results) -> Iterator[Block]:
    table, mase = results["hindcasts"], _skill(results).set_index("series")["mase"]
    if mase.empty:
        return
    sheet = grid(len(mase), 1.35)
    styles: dict[str, tuple[str, dict[str, Any]]] = {
        "observed": ("Observed", {"color": INK, "marker": "o"}),
        "predicted": ("Forecast", {"color": BLUE, "marker": "D", "markersize": 4.5}),
        "last_value": ("The value before", {**hollow(GREY), "marker": "s", "markersize": 4.5}),
    }
    for series, skill in mase.items():
        part = table[table["series"] == series]
        means = np.exp(np.log(part[list(styles)]).groupby(part["year"]).mean())
        axes = sheet.panel(f"MASE {fixed(skill, 2)}", "", label(results, series))
        for column, (name, style) in styles.items():
            dots(axes, means.index, means[column], **style)
            sheet.key(name, linestyle="", **style)
        axes.plot(means.index, means["observed"], color=INK, linewidth=0.8)
        log_scale(axes)
        axes.set_xlim(table["year"].min() - 0.5, table["year"].max() + 0.5)
        whole_numbers(axes.xaxis, 5)
    caption = (
        "Each index, forecast one year ahead by a fit that has not seen that year. MASE, the mean "
        "absolute scaled error, compares the misses with those of repeating the value before. "
        "Below 1, the model does better."
    ) + when(table["age"].notna().any(), " The points are geometric means over the ages.")
    links = csv("hindcasts", "series_tests")
    yield Chart("hindcasts", "Hindcasts", caption, sheet.svg(), links)


@needs("starts", "stock")
def start_table(results: Results) -> Iterator[Block]:
    measure = size(results)
    main = results.summary["last_year"][measure.column]["estimate"]
    rows = [
        [
            str(row.start),
            "Yes" if row.converged else "No",
            *when(results.integrated, [number(row.M)]),
        ]
        + [
            fixed(row.last_stock / main, 3),
            fixed(row.delta_deviance, 1),
            "Yes" if row.same_end else "No",
        ]
        for row in results["starts"].itertuples()
    ]
    header = ["Start", "Converged", *when(results.integrated, ["M\nper year"])]
    header += [
        f"{measure.name} in {last_year(results)}\nover the main fit's",
        "Loss of fit\ndeviance",
        "Same stock",
    ]
    caption = (
        "The fit was repeated from values that were moved at random. Each should end at the same "
        "stock in every year. A negative loss of fit means a better fit than the one reported."
    )
    yield Table("Scattered starts", caption, header, rows, csv("starts"))


RETROSPECTIVE = Section(ANCHOR, "Retrospective", [peel_figure, hindcast_figure])
STARTS = Section("starts", "Convergence", [start_table])
