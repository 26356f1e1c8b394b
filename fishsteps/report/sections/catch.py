"""Catch at age."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.report.blocks import Block, Chart, Section, Table, csv, needs
from fishsteps.report.marks import age_bubbles, age_name, large_bubble
from fishsteps.report.results import Results
from fishsteps.report.sections.sampling import covered_share
from fishsteps.report.sheet import BLUE, SILVER, WIDTH, Sheet
from fishsteps.report.ticks import named
from fishsteps.report.wording import (
    MISSING,
    SEXES,
    caught,
    group_name,
    percent,
    span,
    when,
    with_error,
)

AGES_IN_A_TABLE = 11


def yearly_catch(table: pd.DataFrame) -> pd.DataFrame:
    """Catch by sex, year and age, with a standard error where all of its parts have one.

    Variances are added over zones and intervals, which are sampled apart. They are never added
    over ages or sexes, whose errors come from the same landings.
    """
    table = table.assign(year=table["interval_start"].dt.year, variance=table["se"] ** 2)
    table["variance"] = table["variance"].mask(table["se"].isna() & (table["catch"] == 0), 0)
    groups = table.groupby(["sex", "year", "age"])
    totals = groups.agg(value=("catch", "sum"), plus=("plus_group", "any"))
    se = np.sqrt(groups["variance"].sum(skipna=False)).where(groups["se"].count() > 0)
    return totals.assign(se=se).reset_index()


@needs("catch_at_age")
def catch_bubbles(results: Results) -> Iterator[Block]:
    table = results["catch_at_age"]
    period, time = results.periods(table["interval_start"])
    steps = 1 if period == "year" else results.per_year
    table = table.assign(year=(time * steps).round().astype(int), plus=table["plus_group"])
    table = table.groupby(["sex", "year", "age"], as_index=False).agg(
        value=("catch", "sum"), plus=("plus", "any")
    )
    places = np.arange(table["year"].min(), table["year"].max() + 1)
    columns = table["sex"].nunique() if len(places) <= 16 else 1
    height = float(np.clip(0.24 * table["age"].nunique(), 1.6, 3.6))
    sheet = Sheet(columns, height, float(np.clip(columns * (1.5 + 0.5 * len(places)), 4, WIDTH)))
    for sex, part in table.groupby("sex"):
        fitted = pd.Series(True, part.index)
        if results.has("rates") and (ages := results.fit_ages(sex)):
            fitted = part["age"].between(math.floor(ages[0]), ages[1]) & ~part["plus"]
            sheet.key("Fitted ages", color=BLUE, marker="o", linestyle="", markersize=7)
            if not fitted.all():
                sheet.key("Other ages", color=SILVER, marker="o", linestyle="", markersize=7)
        part = part.assign(colour=np.where(fitted, BLUE, SILVER))
        axes = age_bubbles(sheet, part, group_name(sex=sex), large_bubble(table["value"]))
        if steps > 1:
            named(axes.xaxis, places, [str(place % steps + 1) for place in places], most=13)
            axes.set_xlabel(f"{period.capitalize()} of {span(*places[[0, -1]] // steps)}")
    caption = (
        f"A circle's area is the number caught in a {period}{_zones(results)}; the largest is "
        f"{' '.join(caught(table['value'].max(), results.fish))}."
    )
    if steps == 1 and len(places) > 1:
        caption += " A cohort runs up the diagonal: a strong one is a rising line of large circles."
    yield Chart("catch_at_age", "Catch at age", caption, sheet.svg(), csv("catch_at_age"))


@needs("catch_at_age")
def catch_tables(results: Results) -> Iterator[Block]:
    table, source = yearly_catch(results["catch_at_age"]), "catch_at_age"
    # Imputation ties time steps together: only the annual table has the whole catch and its error.
    if results.has("loans", "annual_catch_at_age"):
        source = "annual_catch_at_age"
        table = results[source].rename(columns={"catch": "value", "plus_group": "plus"})
        table = table.assign(sex="all")
    largest = table["value"].max() * (results.fish or 1)
    size, unit = (1e6, "millions") if largest >= 1e8 else (1e3, "thousands")
    size, unit = (size, unit) if largest >= 1e5 else (1, "numbers")
    size, unit = (size / results.fish, unit) if results.fish else (1, "the input's unit")
    covered = {}
    if source == "annual_catch_at_age":
        sampled = 1 - results["annual_catch"].set_index("year")["share_borrowed"]
        covered = sampled.map(percent).to_dict()
    elif results.has("coverage") and covered_share(coverage := results["coverage"]) < 1:
        years = coverage.groupby(coverage["interval_start"].dt.year)
        covered = {year: percent(covered_share(part)) for year, part in years}
    caption = _caption(results, table, bool(covered), source == "annual_catch_at_age")
    for sex, part in table.groupby("sex"):
        plus = part.groupby("age")["plus"].any()
        cells = {
            (row.year, row.age): _cell(row.value / size, row.se / size) for row in part.itertuples()
        }
        title = f"Catch at age{'' if sex == 'all' else ', ' + SEXES[sex]}, in {unit}"
        for ages in np.array_split(plus.index.to_numpy(), math.ceil(len(plus) / AGES_IN_A_TABLE)):
            header = ["Year", *(age_name(age, plus[age]) for age in ages)]
            header[1] = f"Age {header[1]}"
            rows = [
                [str(year), *(cells.get((year, age), MISSING) for age in ages)]
                + when(covered, [covered.get(year, MISSING)])
                for year in part["year"].unique()
            ]
            header += when(covered, ["Weight covered"])
            yield Table(title, caption, header, rows, csv(source))
            caption = ""


def _zones(results: Results) -> str:
    return when(results["catch_at_age"]["zone"].nunique() > 1, ", over all zones")


def _cell(catch: float, se: float) -> str:
    return "0" if catch == 0 else "<0.01" if 0 < catch < 0.01 else with_error(catch, se)


def _caption(results: Results, table: pd.DataFrame, gaps: bool, whole: bool) -> str:
    caption = f"Totals for calendar years{_zones(results)}."
    if results.summary.get("key_method") == "joint":
        caption += " The ages come from the fit to the lengths, so they are a result and not data."
    if table["se"].notna().any():
        caption += (
            " Under each is ± its standard error. Errors at different ages are correlated, so do "
            "not combine them."
        )
        key = results.config["key"]
        own = results.summary.get("key_method") in (None, "none", "direct") and not key.get("pool")
        if results.summary.get("key_method") == "joint":
            caption += " All time steps share one growth curve, so the true errors may be larger."
        elif not (own or whole):
            caption += (
                " Zones and time steps share an age-length key, so the true errors may be larger."
            )
    if whole:
        caption += " The totals include the catch that no sample covered, whose ages are borrowed."
    elif gaps:
        caption += " The totals leave out unsampled landings: see the share of weight covered."
    return caption


SECTION = Section("catch", "Catch at age", [catch_bubbles, catch_tables])
