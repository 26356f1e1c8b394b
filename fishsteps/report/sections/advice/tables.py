"""The tables that a working group's report holds, with ICES rounding."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fishsteps.report.blocks import Block, Section, Table, Text, csv, needs
from fishsteps.report.marks import age_name
from fishsteps.report.measures import is_production, measures
from fishsteps.report.results import Results
from fishsteps.report.sections.advice.common import terms
from fishsteps.report.standard_graphs import WORD_FILE, XML_FILE
from fishsteps.report.wording import (
    SEXES,
    ices_amount,
    ices_rate,
    listed,
    sentence,
    significant,
    when,
)

AGES_IN_A_TABLE = 10
INPUTS = {
    "selection": "Selectivity",
    "M": "M",
    "maturity": "Maturity",
    "stock_weight": "Stock weight",
    "catch_weight": "Catch weight",
    "landed_fraction": "Share landed",
    "F_before_spawning": "Share of F before spawning",
    "M_before_spawning": "Share of M before spawning",
}


@needs("stock", "reference_points")
def summary_table(results: Results) -> Iterator[Block]:
    say, stock, named = terms(results), results["stock"], measures(results.summary)
    shown = [say.recruits, say.size, say.catch, say.fishing]
    if is_production(results.summary):
        shown = [say.size, named["b_over_bmsy"], say.catch, named["f_over_fmsy"]]
    if "discards" in stock:
        shown[3:3] = [
            replace(say.catch, column=c, name=sentence(c)) for c in ("landings", "discards")
        ]
    fished = stock["year"] <= results.summary["status"]["year"]
    header, columns = ["Year"], [[str(year) for year in stock["year"]]]
    for measure in shown:
        amount = not measure.is_rate
        for part, name in (("", measure.title), ("_lower", "Low"), ("_upper", "High")):
            if measure.column + part in stock and stock[measure.column + part].notna().any():
                values = stock[measure.column + part] / measure.divisor
                values = values.where(fished) if measure in shown[2:] else values
                header.append(name + when(amount and not part, f"\n{measure.unit}"))
                columns.append([*map(ices_amount if amount else ices_rate, values)])
    caption = when("Low" in header, "Low and High are the limits of the 95% confidence interval.")
    rows = list(zip(*columns, strict=True))
    yield Table("Summary of the assessment", caption, header, rows, csv("stock"))


@needs("stock_at_age", "reference_points")
def tables_at_age(results: Results) -> Iterator[Block]:
    say, table = terms(results), results["stock_at_age"]
    plus = table.groupby("age")["plus_group"].any()
    fished = table[table["year"] <= results.summary["status"]["year"]]
    for title, rows, column, kind in (
        (
            f"Numbers at age on 1 January, in {say.recruits.unit.removeprefix('in ')}",
            table,
            "abundance",
            "recruits",
        ),
        ("Fishing mortality at age", fished, "F", "F"),
    ):
        wide = rows.pivot(index="year", columns="age", values=column)
        for ages in np.array_split(plus.index.to_numpy(), math.ceil(len(plus) / AGES_IN_A_TABLE)):
            header = ["Year", *(age_name(age, plus[age]) for age in ages)]
            header[1] = f"Age {header[1]}"
            cells = [
                [str(year), *(say.cell(kind, value) for value in values)]
                for year, *values in wide[ages].itertuples()
            ]
            yield Table(title, "", header, cells, csv("stock_at_age"), folded=True)


@needs("forecast_inputs")
def forecast_inputs(results: Results) -> Iterator[Block]:
    say, table = terms(results), results["forecast_inputs"]
    table = table[table["year"] == table["year"].min()]
    weight = measures(results.summary)["weight"]
    shown = [c for c in INPUTS if table[c].fillna(0).ne(c == "landed_fraction").any()]
    groups = [name for name in ("zone", "sex") if table[name].nunique() > 1]
    header = [*map(sentence, groups), "Age", say.heading("recruits", "Numbers")]
    header += [INPUTS[c] + when(c.endswith("weight"), f"\n{weight.unit}") for c in shown]
    rows = [
        [SEXES[row[name]] if name == "sex" else row[name] for name in groups]
        + [age_name(row["age"], row["age"] == results.fit["plus_group"])]
        + [say.cell("recruits", row["abundance"]) + when(row["assumed"], "*")]
        + [significant(row[c] / (weight.divisor if c.endswith("weight") else 1)) for c in shown]
        for row in table.to_dict("records")
    ]
    title = f"The start of the forecast, in {table['year'].min()}"
    caption = when(table["assumed"].any(), "A star marks a cohort that is assumed, not estimated.")
    words = range(len(groups) + 1)
    yield Table(title, caption, header, rows, csv("forecast_inputs"), words, folded=True)


@needs("stock", "reference_points")
def files(results: Results) -> Iterator[Block]:
    given = results.config.get("standard_graphs") or {}
    lacking = [
        f"`standard_graphs.{key}`" for key in ("stock_code", "contact") if not given.get(key)
    ]
    text = "The file for the ICES standard graphs holds only reference points that are agreed."
    text += when(lacking, f" Set {listed(lacking)} before you upload it.")
    yield Text("The advice sheet with these tables and figures, for Word, is", [WORD_FILE])
    yield Text(f"{text} The file is", [XML_FILE])


SECTION = Section(
    "working-group",
    "Tables for the working group",
    [summary_table, tables_at_age, forecast_inputs],
    new_page=True,
)
FILES = Section("hand-in", "Files to hand in", [files])
