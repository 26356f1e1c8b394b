"""The catch options, what they assume, and the advice under other models."""

import re
from collections.abc import Iterator

import pandas as pd

from fishsteps.report.blocks import Block, Chart, Section, Table, Text, csv, needs
from fishsteps.report.marks import dots, level, strokes
from fishsteps.report.measures import measures
from fishsteps.report.results import Results
from fishsteps.report.sections.advice.common import (
    DASHES,
    Row,
    Terms,
    chance,
    forecast_terms,
    points,
    reference_lines,
    terms,
)
from fishsteps.report.sections.stock.common import axis_scale, year_panel
from fishsteps.report.sheet import BLUE, INK, RED, Sheet
from fishsteps.report.wording import (
    MISSING,
    ices_amount,
    ices_change,
    known,
    sentence,
    when,
)

# A label that holds the config's own number, which is in the unit of the tables.
BY_AMOUNT = re.compile(r"(Catch|SSB) = [\d,.e+-]+")
YEARS_SHOWN = 15
UNCERTAINTY = {
    "hindsight": "The confidence intervals and chances hold the model's own error, and also how "
    "far this stock's last estimate tends to be revised in later years",
    "model": "The confidence intervals and chances hold only the model's own error. On real "
    "stocks, later assessments revise the estimates by more than that",
    "assumed": "The assessment came without its uncertainty, so the confidence intervals and "
    "chances rest on an assumed error in the size of the stock",
    "none": "Only the estimates were projected, so there are no confidence intervals or chances",
}


def _basis(say: Terms, row: Row) -> str:
    if found := BY_AMOUNT.fullmatch(row["basis"]):
        return say.reworded(f"{found[1]} = {say.cell(row['target'], row['value'])}")
    return say.reworded(row["basis"]).replace(" -", " −")


def _rests_on_estimates(results: Results) -> list[bool]:
    """For each option, whether its target comes from a reference point that is not agreed."""
    agreed = {name.replace("_", " "): point["agreed"] for name, point in points(results).items()}
    # The longest first, so that "Fmsy lower" is not taken for "Fmsy".
    names = re.compile("|".join(map(re.escape, sorted(agreed, key=len, reverse=True))) or "$^")
    found = [
        not all(agreed[name] for name in names.findall(basis))
        for basis in results["catch_options"]["basis"]
    ]
    return [not (results.summary.get("advice") or {}).get("agreed", True), *found[1:]]


def _footnotes(say: Terms, table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """A mark for each row that has a note, and the notes under their numbers."""
    notes = table["note"].fillna("")
    numbers = {note: f"({n})" for n, note in enumerate(notes[notes != ""].unique(), 1)}
    marks = [f" {numbers[note]}" if note else "" for note in notes]
    return marks, [f"{number} {say.reworded(note)}" for note, number in numbers.items()]


def _years(results: Results) -> tuple[int, int]:
    """The advice year and the year of the SSB that it changes, even where the rule gave nothing."""
    year = int(results["forecast"]["year"].max()) - 1
    assumed = results["forecast_assumptions"]
    return year, int(assumed.loc[assumed["quantity"] == "ssb", "year"].max()) + 1


@needs("catch_options", "forecast", "forecast_assumptions")
def option_table(results: Results) -> Iterator[Block]:
    table, say, (year, later) = results["catch_options"], forecast_terms(results), _years(results)
    records, size = table.to_dict("records"), say.size.name
    (marks, notes), ours = _footnotes(say, table), _rests_on_estimates(results)
    notes += when(any(ours), ["† This rests on a reference point that is estimated, not agreed."])
    columns = {
        "Basis": [
            _basis(terms(results), row) + when(estimated, "†") + mark
            for row, estimated, mark in zip(records, ours, marks, strict=True)
        ]
    }
    for name in ["catch", *when((table["discards"] > 0).any(), ["landings", "discards"]), "F"]:
        words = say.fishing.name.removesuffix("bar") if name == "F" else sentence(name)
        columns[say.heading(name, words)] = [say.cell(name, x) for x in table[name]]
    columns[say.heading("ssb", f"{size} in {later}")] = [
        say.stacked("ssb", row["ssb"], row["ssb_lower"], row["ssb_upper"]) for row in records
    ]
    for name, words in (("ssb", sentence(say.noun)), ("tac", "TAC"), ("advice", "Advice")):
        columns[f"{words} change"] = [ices_change(x) for x in table[f"{name}_change"]]
    columns["Chance below Blim"] = [chance(x) for x in table["p_below_blim"]]
    if not results.has("fleet_options"):
        effort = f"Effort\n{results.config['effort_unit']}"
        columns[effort] = [ices_amount(x) for x in table["effort"]]
    columns = {name: cells for name, cells in columns.items() if set(cells) != {MISSING}}
    caption = (
        f"The first row is the advice. Catch and F are those of {year}. The change in "
        f"{say.noun} is from {later - 1} to {later}."
    )
    if table["ssb_lower"].notna().any():
        caption += f" Under {say.size.noun} is its 95% confidence interval."
    rows = list(zip(*columns.values(), strict=True))
    title, links = f"Catch options for {year}", csv("catch_options")
    yield Table(title, caption, list(columns), rows, links, marked=[0], notes=notes)


@needs("catch_options")
def uncertainty(results: Results) -> Iterator[Block]:
    if not (advice := results.summary.get("advice")):
        return
    text, first = UNCERTAINTY[advice["uncertainty"]], results["catch_options"].iloc[0]
    if advice["uncertainty"] == "hindsight":
        text += f" (a standard deviation of {advice['hindsight_sd']:.2f} on the log scale)"
    text += f". Each value is the median of {advice['draws']:,} draws." if advice["draws"] else "."
    as_tac = chance(first["p_below_blim_as_tac"])
    if as_tac not in (MISSING, chance(first["p_below_blim"])):
        text += (
            " The advice's row holds F at its target. If its catch is taken in full whatever the "
            f"stock, as a TAC is, the chance of being below Blim is {as_tac}."
        )
    yield Text(text)


@needs("catch_options", "forecast", "stock")
def forecast_figure(results: Results) -> Iterator[Block]:
    advice, say, table = (
        results.summary.get("advice"),
        forecast_terms(results),
        results["catch_options"],
    )
    if not advice or not known(advice["ssb"]):
        return
    ahead = results["forecast"][results["forecast"]["basis"] == table["basis"].iloc[0]]
    ahead = ahead[ahead["year"] <= advice["ssb_year"]]
    past = results["stock"][results["stock"]["year"] < ahead["year"].min()].tail(YEARS_SHOWN)
    risks = table.dropna(subset="p_below_blim").query("target == 'F' or target == 'ssb'")
    sheet = Sheet(1 + bool(len(risks)), 1.9, 7.6 if len(risks) else 5.4)
    top = ahead[["ssb", "ssb_upper"]].max(axis=None)
    scale = say.size.divisor if say.size.is_rate else 1
    axes, divisor = year_panel(
        sheet, measures(results.summary)[say.size.column], past, BLUE, top / scale
    )
    divisor *= scale
    value, lower, upper = ahead[["ssb", "ssb_lower", "ssb_upper"]].to_numpy(float).T / divisor
    strokes(axes, ahead["year"], lower, ahead["year"], upper, color=INK)
    dots(axes, ahead["year"], value, color=INK, marker="D", label="With the advice")
    reference_lines(axes, points(results), ["Blim", "MSY_Btrigger"], divisor)
    caption = f"The last years of the assessment, and the forecast with the advised catch. {DASHES}"
    if len(risks):
        _risk_panel(sheet, results, risks.sort_values("catch"))
        caption += " On the right, each dot is an option with a target F, and the grey line is 5%."
    yield Chart("forecast", "The forecast", caption, sheet.svg(), csv("forecast", "catch_options"))


def _risk_panel(sheet: Sheet, results: Results, risks: pd.DataFrame) -> None:
    advice = results.summary["advice"]
    divisor, unit = axis_scale(measures(results.summary)["catch"], risks["catch"].max())
    title = f"Chance below Blim in {advice['ssb_year']}"
    axes = sheet.panel(f"Catch in {advice['year']}" + when(unit, f" ({unit.lower()})"), "%", title)
    axes.plot(risks["catch"] / divisor, 100 * risks["p_below_blim"], color=RED, marker="o")
    at = advice["catch"] / divisor, 100 * advice["p_below_blim"]
    dots(axes, *at, color=INK, marker="D", markersize=5.5, clip_on=False)
    level(axes, 5)
    axes.set_ylim(-0.02 * (top := max(axes.get_ylim()[1], 10)), top)


@needs("fleet_options", "catch_options")
def fleet_table(results: Results) -> Iterator[Block]:
    say, table = terms(results), results["fleet_options"]
    table = table[table["basis"] == results["catch_options"]["basis"].iloc[0]]
    header = ["Fleet", say.heading("catch"), "F", f"Effort\n{results.config['effort_unit']}"]
    rows = [
        [row["fleet"], say.cell("catch", row["catch"]), say.cell("F", row["F"])]
        + [ices_amount(row["effort"])]
        for row in table.to_dict("records")
    ]
    caption = "Each fleet keeps its recent share of F. Only a fleet with a q has an effort."
    if rows:
        yield Table("The advice by fleet", caption, header, rows, csv("fleet_options"))


@needs("forecast_assumptions")
def assumptions(results: Results) -> Iterator[Block]:
    say, rows = forecast_terms(results), []
    for row in results["forecast_assumptions"].dropna(subset="value").to_dict("records"):
        kind = row["quantity"]
        name = say.of(kind).title if kind in ("ssb", "F", "recruits") else sentence(kind)
        value = say.phrase(kind, row["value"])
        rows.append([name, str(row["year"]), value, sentence(say.reworded(row["basis"]))])
    if not (results["forecast_assumptions"].query("quantity == 'discards'")["value"] > 0).any():
        rows = [row for row in rows if row[0] not in ("Landings", "Discards")]
    header, links = ["Quantity", "Year", "Value", "Basis"], csv("forecast_assumptions")
    yield Table("What the forecast assumes", "", header, rows, links, (0, 3))


def _compared(name: str, column: str, title: str, lead: str, results: Results) -> Iterator[Block]:
    if not results.has(name) or len(results[name]) < 2:
        return
    say, table = terms(results), results[name]
    kinds = {"catch": "catch", "F": "F", "ssb": "ssb", "Blim": "ssb", "Fmsy": "F"}
    names = {"catch": "Advised catch", "ssb": f"{say.size.name} that it leaves"}
    header = [sentence(column), *(say.heading(kind, names.get(c, c)) for c, kind in kinds.items())]
    header.insert(2, "Change")
    (marks, notes), rows = _footnotes(say, table), []
    for place, row in enumerate(table.to_dict("records")):
        first = (sentence(row[column]) if column == "structure" else row[column]) + marks[place]
        rows.append([first, *(say.cell(kind, row[c]) for c, kind in kinds.items())])
        rows[-1].insert(2, ices_change(row["change"]) if place else "")
    caption = (
        f"{lead} Agreed reference points stay as they are, and the others are estimated again."
    )
    yield Table(title, caption, header, rows, csv(name), marked=[0], notes=notes)


def by_structure(results: Results) -> Iterator[Block]:
    lead = "The same rule, applied to each model that the checks fitted. The first is the main one."
    return _compared("advice_by_structure", "structure", "The advice by structure", lead, results)


def by_scenario(results: Results) -> Iterator[Block]:
    lead = "The advice under each scenario of the config."
    return _compared("scenario_advice", "scenario", "The advice by scenario", lead, results)


OPTIONS = Section(
    "catch-options",
    "Catch options",
    [assumptions, option_table, uncertainty, fleet_table, forecast_figure],
)
STRUCTURES = Section(
    "advice-structures", "The advice under other models", [by_structure, by_scenario]
)
