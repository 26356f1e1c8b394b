"""The stock under other structures, without each series, and in the user's scenarios."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fishsteps.report.blocks import Block, Chart, Section, Table, Tone, Verdict, csv, needs
from fishsteps.report.measures import Measure, ages, headline, measures, series_name, sized_headline
from fishsteps.report.results import Results
from fishsteps.report.sections import notices, sensitivity
from fishsteps.report.sections.stock.common import (
    last_year,
    size,
    times,
    with_catch,
    year_panel,
)
from fishsteps.report.sheet import INK, SILVER, Sheet, series_style
from fishsteps.report.ticks import log_scale
from fishsteps.report.wording import (
    MISSING,
    fixed,
    known,
    limits,
    listed,
    sentence,
    significant,
    stacked,
    when,
)

ANCHOR = "structures"
SELECTIVITY, LEFT_OUT, OTHER = "selectivity", "left_out", "structure"
FIGURES = {
    SELECTIVITY: (
        "The stock under other selectivity at old ages",
        "Few old fish in the catch can mean that they died, or that the gear misses them. The data "
        "can hardly tell which, and a gear that misses them implies a larger stock.",
    ),
    OTHER: (
        "The stock under other structures",
        "A line outside the band marks a choice that matters more than chance does.",
    ),
    LEFT_OUT: (
        "The stock without each series",
        "A line outside the band marks a series that pulls against the others. The last recruits "
        "often rest on one series alone.",
    ),
}
# These warnings also show that the variants of a kind do not agree.
FURTHER = {
    SELECTIVITY: ("stock_depends_on_survey_selectivity",),
    OTHER: ("year_effects_hide_trend", "stock_depends_on_index_meaning"),
}
RANKED = {"terms": 0, "loglik": 1, "delta_aic": 1, "mase": 2, "mohns_rho": 2}
MOST_LINES = 12
# A line that rises above this many times the main fit's peak calls for a log scale.
TALLEST_LINE = 4.0


def _kind(results: Results, variant: str) -> str:
    if variant in results.config["fit"]["candidates"]:
        return OTHER
    if variant.startswith("without "):
        return LEFT_OUT
    return SELECTIVITY if "select" in variant else OTHER


def _ends(results: Results) -> pd.DataFrame:
    """Each variant's last year, with its `kind` and its stock over the main fit's."""
    table, column = results["stock_variants"], size(results).column
    table = table[table["year"] == last_year(results)]
    return table.assign(
        kind=[_kind(results, name) for name in table["variant"]],
        ratio=table[column] / results.summary["last_year"][column]["estimate"],
    )


def _furthest(rows: pd.DataFrame, count: int = 1) -> pd.DataFrame:
    """Those that differ most from the main fit, in their own order."""
    return rows.loc[np.log(rows["ratio"]).abs().nlargest(count).index.sort_values()]


def _change(results: Results, rows: pd.DataFrame) -> str:
    ends = dict.fromkeys(times(end) for end in (rows["ratio"].min(), rows["ratio"].max()))
    return f"{size(results).noun} in {last_year(results)} is {' to '.join(ends)} times as large"


@needs("stock_variants", "stock")
def verdicts(results: Results) -> Iterator[Block]:
    """For the first screen."""
    ends = _ends(results)
    for kind, verdict in ((SELECTIVITY, _selectivity), (OTHER, _structure), (LEFT_OUT, _conflict)):
        rows = ends[ends["kind"] == kind]
        if rows["converged"].any():
            answer, reason, code = verdict(results, rows[rows["converged"]])
            lost = (~rows["converged"]).sum()
            reason += when(lost, f" Of these {len(rows)} refits, {lost} did not converge.")
            own = [each for each in FURTHER.get(kind, ()) if results.warned(each)]
            warned = results.warned(code) or bool(own)
            tone: Tone = "bad" if warned else "plain" if lost or kind == SELECTIVITY else "good"
            yield Verdict(answer[warned], reason, tone, ANCHOR, code)


Said = tuple[tuple[str, str], str, str]


def _selectivity(results: Results, rows: pd.DataFrame) -> Said:
    code = "stock_depends_on_selectivity"
    flat: dict[str, list[str]] = {}
    for series, about in results.fit["series"].items():
        if about["flat_ages"]:
            name = series_name(results.summary, series)
            flat.setdefault(ages(results.fit, about["flat_ages"]), []).append(name)
    assumed = listed(f"{span} in {listed(names)}" for span, names in flat.items())
    reason = when(flat, f"The fit takes {assumed} as equally selected.")
    if len(allowed := rows[~rows["ruled_out"]]):
        furthest = _furthest(allowed)
        reason += f" With {furthest['variant'].iloc[0]}, {_change(results, furthest)}."
        reason += when(results.warned(code), " The data do not rule that out.")
    if len(rejected := rows["variant"][rows["ruled_out"]]):
        reason += f" The model fits clearly worse with {rejected.iloc[0]}."
    answers = (
        "The selectivity at old ages is an assumption.",
        "The size of the stock rests on the selectivity at old ages.",
    )
    return answers, reason, code


def _structure(results: Results, rows: pd.DataFrame) -> Said:
    answers = (
        "Other structures agree, within their errors.",
        "The stock depends on the structure of the model.",
    )
    reason = f"With {listed(rows['variant'], 'or')}, {_change(results, rows)}."
    return answers, reason, "stock_depends_on_structure"


def _conflict(results: Results, rows: pd.DataFrame) -> Said:
    answers = ("The series agree, within their errors.", "The series disagree.")
    reason = f"With each left out in turn, {_change(results, rows)}."
    # This warning has several causes, and only its own words say which.
    warning, _ = notices.words_of(results, "series_conflict")
    return answers, warning or reason, "series_conflict"


def _lines(
    results: Results,
    lines: Mapping[str, pd.DataFrame],
    shown: list[Measure],
    rejected: Sequence[pd.DataFrame] = (),
) -> Sheet:
    """The main fit with its band, a line for each of the others, and a grey one if `rejected`."""
    sheet, stock = Sheet(len(shown), 2.1), with_catch(results)
    sheet.key("The main fit", color=INK, linewidth=1.6)
    for measure in shown:
        highest = np.nanmax([0, *(part[measure.column].max() for part in lines.values())])
        axes, divisor = year_panel(sheet, measure, stock, INK, highest)
        for position, (name, part) in enumerate(lines.items()):
            style = series_style(position)
            style.update(marker="", linewidth=1.2)
            axes.plot(part["year"], part[measure.column] / divisor, zorder=4, **style)
            sheet.key(name, **style)
        for part in rejected:
            axes.plot(part["year"], part[measure.column] / divisor, color=SILVER, linewidth=0.8)
            sheet.key("Ruled out by the data", color=SILVER, linewidth=0.8)
        if highest > TALLEST_LINE * stock[measure.column].max():
            lowest = min(part[measure.column].min() for part in [stock, *lines.values()])
            axes.set_ylim(0.6 * max(lowest, 1e-4 * highest) / divisor, 1.3 * highest / divisor)
            log_scale(axes)
            axes.set_ylabel(f"{axes.get_ylabel()} (log scale)".strip())
    return sheet


def variant_figure(kind: str, results: Results) -> Iterator[Block]:
    if not results.has("stock_variants", "stock"):
        return
    ends, table = _ends(results), results["stock_variants"]
    ends = ends[(ends["kind"] == kind) & ends["converged"]]
    if ends.empty:
        return
    drawn = _furthest(ends, MOST_LINES)
    table = table[table["year"] <= last_year(results)]
    lines = {sentence(name): table[table["variant"] == name] for name in drawn["variant"]}
    rejected = [lines.pop(sentence(name)) for name in drawn["variant"][drawn["ruled_out"]]]
    shown = headline(results.summary)[: 3 if kind == LEFT_OUT else 2]
    title, caption = FIGURES[kind]
    caption += " The band is the main fit's 95% confidence interval."
    if len(drawn) < len(ends):
        caption += f" The {len(drawn)} of {len(ends)} that differ most are drawn."
    if rejected:
        caption += " A grey line may leave the panel: the table below has its last year."
    svg = _lines(results, lines, shown, rejected).svg()
    yield Chart(f"stock_by_{kind}", title, caption, svg, csv("stock_variants"))


@needs("stock_variants", "stock")
def variant_table(results: Results) -> Iterator[Block]:
    shown, last = sized_headline(results.summary), results.summary["last_year"]
    main = [stacked(*limits(measure.scaled(last[measure.column]))) for measure in shown]
    rows = [["The main fit", *main, times(1)]]
    ends = _ends(results)
    for row in (row for kind in FIGURES for row in ends[ends["kind"] == kind].to_dict("records")):
        cells = [significant(row[measure.column] / measure.divisor) for measure in shown]
        cells.append(times(row["ratio"]))
        if not row["converged"]:
            cells = [MISSING] * len(shown) + ["Did not converge"]
        worse = when(row["ruled_out"], "\nruled out: it fits clearly worse")
        rows.append([sentence(row["variant"]) + worse, *cells])
    header = ["Fit", *(f"{measure.title}\n{measure.unit}" for measure in shown)]
    header.append(f"{size(results).name}\nover the main fit's")
    caption = "Under the main fit's estimates are their 95% confidence intervals."
    title = f"The stock in {last_year(results)} under each change"
    yield Table(title, caption, header, rows, csv("stock_variants"))


@needs("scenario_stock", "stock")
def scenario_verdict(results: Results) -> Iterator[Block]:
    """For the first screen. A scenario may end in another year, so one year is picked from each."""
    table, said = results["scenario_stock"], []
    table = table[table["year"] == last_year(results)]
    if len(table) < 2:
        return
    for measure in sized_headline(results.summary)[:2]:
        values = table[measure.column] / measure.divisor
        ends = dict.fromkeys(map(significant, (values.min(), values.max())))
        said.append(
            f"{measure.noun} is {' to '.join(ends)}" + when(measure.unit, f" ({measure.unit})")
        )
    reason = f"in {last_year(results)}, {listed(said)}."
    yield Verdict("Across the scenarios", reason, anchor="scenarios")


@needs("scenario_stock", "stock")
def scenario_figure(results: Results) -> Iterator[Block]:
    table, last = results["scenario_stock"], results["scenarios"].set_index("scenario")["year"]
    table = table[table["year"] <= table["scenario"].map(last)]
    lines = {str(name): part for name, part in table.groupby("scenario", sort=False)}
    lines = dict(list(lines.items())[1:])
    shown = headline(results.summary)
    caption = (
        "The band is the main fit's 95% confidence interval. A line outside it marks a choice that "
        "matters more than chance does."
    )
    if lines:
        title, svg = "The stock in each scenario", _lines(results, lines, shown).svg()
        yield Chart("scenarios", title, caption, svg, csv("scenario_stock"))


@needs("scenarios")
def scenario_table(results: Results) -> Iterator[Block]:
    table, named = results["scenarios"], measures(results.summary)
    size_column = "ssb"
    rates = when(results.integrated, "M" if results.separable else "MZ")
    if results.has("scenario_stock") and "ssb" in table and table["ssb"].isna().all():
        size_column = "biomass"
        biomass = results["scenario_stock"].filter(regex="^(scenario|year|biomass.*)$")
        table = table.merge(biomass, on=["scenario", "year"], how="left")
    shown = [
        named[column].suited_to(table[column].min())
        for column in (size_column, "fbar", "recruits", "b_over_bmsy", "f_over_fmsy")
        if column in table and table[column].notna().any()
    ]
    names, warned = sensitivity.scenario_columns(results).values()
    rows = []
    for name, row, warnings in zip(names, table.to_dict("records"), warned, strict=True):
        year = [f"{row['year']:.0f}" if known(row["year"]) else MISSING] if shown else []
        cells = [stacked(*np.divide(limits(row, each.column), each.divisor)) for each in shown]
        cells += [stacked(*limits(row, rate)) for rate in rates]
        rows.append([name, warnings, *year, *cells])
    header = ["Scenario", "Warnings from its fit", *when(shown, ["Last year"])]
    header += [f"{measure.name}\n{measure.unit}" for measure in shown]
    header += [f"{rate}\nper year" for rate in rates]
    caption = (
        "Each is the whole run again, with the settings under its name and without the checks. "
        "Under each estimate is its 95% confidence interval."
    ) + when(rates, " An M with none was given.")
    if "fbar_ages" in table and table["fbar_ages"].nunique() > 1:
        differing = table.dropna(subset="fbar_ages").drop_duplicates("fbar_ages")
        spans = listed(f"{row.fbar_ages} in {row.scenario}" for row in differing.itertuples())
        caption += f" Fbar and M are means over different ages, such as {spans}."
    yield Table("Scenarios", caption, header, rows, csv("scenarios"), (0, 1))


@needs("candidates")
def candidate_table(results: Results) -> Iterator[Block]:
    table, measure = results["candidates"], size(results) if results.has("stock") else None
    rows = []
    for row in table.sort_values(["rank", "hindcast_rank"], kind="stable").to_dict("records"):
        name = row["model"] + when(not row["converged"], "\ndid not converge")
        figures = [fixed(row[key], places) for key, places in RANKED.items()]
        stock = np.divide(limits(row, "last_stock"), measure.divisor) if measure else None
        rows.append([name, *figures, *([] if stock is None else [stacked(*stock)])])
    header = ["Model", "Parameters", "Log-likelihood", "ΔAIC", "Hindcasts\nMASE", "Mohn's rho"]
    header += [f"{measure.name} in {last_year(results)}\n{measure.unit}"] if measure else []
    caption = (
        "The best AIC is first. A ΔAIC under 2 is about as good, and one over 10 is clearly worse. "
        "MASE is the mean over the indices, and a lower one forecasts better. A better fit need "
        "not forecast better, so look at both."
    )
    yield Table("Candidate models", caption, header, rows, csv("candidates"))


SECTION = Section(
    ANCHOR,
    "Other structures, and each series left out",
    [*(partial(variant_figure, kind) for kind in FIGURES), variant_table, candidate_table],
)
SCENARIOS = Section("scenarios", "Scenarios", [scenario_figure, scenario_table])
