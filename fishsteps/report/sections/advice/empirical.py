"""The advice of the rules rfb, rb and chr, with each factor."""

from collections.abc import Iterator

from fishsteps.report.blocks import (
    Block,
    Card,
    Cards,
    Chart,
    Heading,
    Section,
    Table,
    Text,
    Verdict,
    csv,
    needs,
)
from fishsteps.report.marks import year_axis
from fishsteps.report.measures import FACTORS, measures
from fishsteps.report.results import Results
from fishsteps.report.sections import notices
from fishsteps.report.sheet import BLUE, ORANGE, Sheet
from fishsteps.report.standard_graphs import WORD_FILE
from fishsteps.report.wording import ices_amount, ices_change, known, number, sentence, when


def headline(results: Results) -> Iterator[Block]:
    advice, catch = results.summary["advice"], measures(results.summary)["catch"]
    factors, amount = advice["factors"], ices_amount(advice["catch"] / catch.divisor)
    changes = [
        f"{ices_change(change)} on the previous {words}"
        for name, words in (("tac", "TAC"), ("advice", "advice"))
        if known(change := advice[f"{name}_change"])
    ]
    unit = catch.unit + when(not advice["agreed"], ", provisional")
    cards = [Card(f"Advised catch in {advice['year']}", amount, unit, changes)]
    readings = {
        "r": ("The index has fallen", "The index has not fallen"),
        "f": ("Lengths suggest F above Fmsy", "Lengths suggest F at or below Fmsy"),
        "b": ("The index is below its trigger", "The index is not below its trigger"),
    }
    cards += [
        Card(FACTORS[name], number(factors[name]), "", [words[factors[name] >= 1]])
        for name, words in readings.items()
        if name in factors
    ]
    yield Heading(f"Advice for {advice['year']}", "advice")
    if results.warned("previous_unit"):
        message, remedy = notices.words_of(results, "previous_unit")
        yield Verdict("Check the unit of the previous advice.", message, "bad", remedy=remedy)
    yield Cards(cards)
    answer = f"The catch in {advice['year']} should be at most {amount} {catch.unit}."
    reason = " The rule uses no estimate of the stock's size, and gives no forecast or risk."
    yield Verdict(answer, advice["reason"] + reason)
    if not advice["agreed"]:
        reason = (
            "The rule was tested with reference values that are set once and then kept. Those "
            "marked as estimated below change with each year's data. Once they are agreed, write "
            "them under `advice` in the config."
        )
        yield Verdict("The advice is provisional.", reason, "doubt")


def working(results: Results) -> Iterator[Block]:
    catch, rows = measures(results.summary)["catch"], []
    for row in results["advice_factors"].to_dict("records"):
        value = number(row["value"])
        if row["kind"] == "catch":
            value = f"{ices_amount(row['value'] / catch.divisor)} {catch.unit}"
        value += when(row["kind"] == "length", f" {results.config['length_unit']}")
        rows.append([FACTORS[row["factor"]], value, sentence(row["basis"])])
    caption = "The factors were multiplied before they were rounded."
    if "harvest_rate" in results.summary["advice"]["factors"]:
        caption += " The harvest rate is in the CSV files' unit of catch, for a unit of the index."
    header, links = ["Quantity", "Value", "Basis"], csv("advice_factors")
    yield Table(
        "How the rule gave it", caption, header, rows, links, (0, 2), marked=[len(rows) - 1]
    )


def indicators(results: Results) -> Iterator[Block]:
    table, catch = results["advice_indicators"], measures(results.summary)["catch"]
    factors, sheet = results.summary["advice"]["factors"], Sheet(2, 1.6)
    panels = [
        ("catch", "Catch", catch.unit, ""),
        ("index", "Index", "", "index_trigger"),
        ("mean_length", "Mean length above Lc", results.length_label, "reference_length"),
        ("harvest_rate", "Catch over index", "", "harvest_rate"),
    ]
    for column, title, unit, reference in panels:
        if (reference and reference not in factors) or table[column].isna().all():
            continue
        axes = sheet.panel("", unit, title)
        values = table[column] / (catch.divisor if column == "catch" else 1)
        axes.plot(table["year"], values, color=BLUE, marker="o", markersize=3)
        if reference:
            axes.axhline(factors[reference], color=ORANGE, linestyle="--", linewidth=1.1)
            sheet.key("The rule's trigger, reference or target", color=ORANGE, linestyle="--")
        if column != "mean_length":
            axes.set_ylim(bottom=0)
        year_axis(axes, table["year"], 6)
    caption = "The rule takes these values as they are, and does not allow for their errors."
    title, links = "What the rule goes by", csv("advice_indicators")
    yield Chart("advice_indicators", title, caption, sheet.svg(), links)


@needs("scenario_advice")
def scenarios(results: Results) -> Iterator[Block]:
    catch = measures(results.summary)["catch"]
    rows = [
        [row["scenario"], ices_amount(row["catch"] / catch.divisor), ices_change(row["change"])]
        + [row["note"]]
        for row in results["scenario_advice"].to_dict("records")
    ]
    header = ["Scenario", f"Advised catch\n{catch.unit}", "Change", "Note"]
    yield Table("The advice in each scenario", "", header, rows, csv("scenario_advice"), (0, 3))


def files(results: Results) -> Iterator[Block]:
    yield Text("The advice sheet with these tables and figures, for Word, is", [WORD_FILE])


PARTS = [headline, working, indicators, scenarios]
FILES = Section("hand-in", "Files to hand in", [files])
