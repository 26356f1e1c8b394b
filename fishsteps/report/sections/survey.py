"""Survey abundance. Two surveys of one year are never added together."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishsteps.report.blocks import Block, Chart, Section, Table, csv, needs
from fishsteps.report.marks import age_bubbles, age_name, dots, length_rows, strokes
from fishsteps.report.results import Results
from fishsteps.report.sheet import BLUE, SEX_STYLES, Sheet
from fishsteps.report.ticks import named, whole_numbers
from fishsteps.report.wording import beside, group_name, when

SURVEY = ["year", "survey"]
# Up to this many surveys each get a panel. Beyond it, figures show series.
FEW = 4


def name(row: Mapping[str, Any]) -> str:
    """Such as '2009 Q1'."""
    return f"{row['year']} {row['survey']}".removesuffix(" all")


def latest(results: Results) -> pd.DataFrame:
    """The year and survey of those shown singly: all of a few, or else the last of each series."""
    table = results["surveys"][SURVEY].sort_values(SURVEY)
    return table if len(table) <= FEW else table.drop_duplicates("survey", keep="last").tail(FEW)


def is_series(results: Results) -> bool:
    return len(results["surveys"]) > FEW


def title(survey: str) -> str:
    return when(survey != "all", survey)


def dodged(table: pd.DataFrame, x: str) -> pd.Series:
    """Ages or years, moved a little so that the sexes do not hide each other."""
    groups = table.groupby("sex")
    return table[x] + 0.22 * (groups.ngroup() - (groups.ngroups - 1) / 2)


def points_by_sex(sheet: Sheet, axes: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    """Points with bars from `lower` to `upper`."""
    for sex, part in table.groupby("sex"):
        at, (colour, marker) = dodged(table, x)[part.index], SEX_STYLES[sex]
        strokes(axes, at, part["lower"], at, part["upper"], color=colour)
        dots(axes, at, part[y], color=colour, marker=marker)
        sheet.key(group_name(sex=sex), color=colour, marker=marker, linestyle="")
    whole_numbers(axes.xaxis, 12 // sheet.columns)


def error_bars(table: pd.DataFrame, value: str, se: str) -> pd.DataFrame:
    """Add limits one standard error either side."""
    return table.assign(lower=table[value] - table[se], upper=table[value] + table[se])


def age_ticks(axes: Axes, table: pd.DataFrame) -> None:
    ages = table.groupby("age")["plus"].any()
    named(axes.xaxis, ages.index, [age_name(*each) for each in ages.items()], most=13)


@needs("surveys")
def survey_table(results: Results) -> Iterator[Block]:
    table = results["surveys"]
    one_unit = table["unit"].nunique() == 1
    rows = [
        [name(row), f"{row['first_date']:%Y-%m-%d} to {row['last_date']:%Y-%m-%d}"]
        + [f"{row[c]:,.0f}" for c in ("hauls", "empty_hauls", "strata", "aged", "staged")]
        + [*beside(row["number"], row["se"])]
        + when(not one_unit, [row["unit"]])
        for row in table.to_dict("records")
    ]
    header = ["Survey", "Dates", "Hauls", "Empty hauls", "Strata", "Fish aged", "Fish staged"]
    header.append("Abundance" + when(one_unit, f"\n{table['unit'].iloc[0]}"))
    header += ["Standard error"] + when(not one_unit, ["Unit"])
    caption = "Abundance is of all lengths and both sexes."
    yield Table("Surveys", caption, header, rows, csv("surveys"), (0, 1))


@needs("surveys")
def survey_series(results: Results) -> Iterator[Block]:
    if not is_series(results):
        return
    sheet = Sheet(height=1.7)
    table = error_bars(results["surveys"], "number", "se").assign(sex="all")
    for (survey, unit), part in table.groupby(["survey", "unit"]):
        axes = sheet.panel("Year", unit.capitalize(), title(survey))
        points_by_sex(sheet, axes, part, "year", "number")
        axes.set_ylim(0, None)
    caption = "Fish of all lengths. The bars are one standard error either side."
    yield Chart("survey_series", "Survey abundance by year", caption, sheet.svg(), csv("surveys"))


@needs("survey_abundance_at_length")
def survey_lengths(results: Results) -> Iterator[Block]:
    table = results["survey_abundance_at_length"]
    groups = table.groupby(["survey", "year"] if is_series(results) else SURVEY)
    names = [name(part.iloc[0]) for _, part in groups]
    rows = table.assign(row=groups.ngroup(), width=table["class_width"])
    caption = "Each row is one survey, scaled to its own peak: compare shapes and not heights."
    svg, links = length_rows(rows, names, results.length_label).svg(), "survey_abundance_at_length"
    yield Chart("survey_lengths", "Survey numbers at length", caption, svg, csv(links))


@needs("survey_abundance_at_age")
def survey_ages(results: Results) -> Iterator[Block]:
    table = results["survey_abundance_at_age"]
    if is_series(results):
        sheet = Sheet(height=float(np.clip(0.2 * table["age"].nunique(), 1.4, 2.6)))
        for (survey, _), series in table.groupby(["survey", "unit"]):
            groups = series.groupby(["year", "age"], as_index=False)
            part = groups.agg(value=("number", "sum"), plus=("plus", "any")).assign(colour=BLUE)
            age_bubbles(sheet, part, title(survey), part["value"].max())
        caption = (
            "A circle's area is the abundance of both sexes, on each panel's own scale. A strong "
            "cohort shows as a rising diagonal of large circles."
        )
    else:
        sheet = Sheet(min(len(results["surveys"]), 2), 1.9)
        for _, part in error_bars(table, "number", "se").groupby(SURVEY):
            axes = sheet.panel("Age", part["unit"].iloc[0].capitalize(), name(part.iloc[0]))
            points_by_sex(sheet, axes, part, "age", "number")
            age_ticks(axes, part)
            axes.set_ylim(-0.02 * axes.get_ylim()[1], None)
        caption = (
            "The numbers at length, divided among ages by the survey's own aged fish. The bars are "
            "one standard error either side."
        )
    links = csv("survey_abundance_at_age")
    yield Chart("survey_ages", "Survey numbers at age", caption, sheet.svg(), links)


SECTION = Section(
    "survey", "Survey abundance", [survey_series, survey_table, survey_lengths, survey_ages]
)
