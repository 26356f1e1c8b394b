"""What the first screen shows of catches, surveys and analyses that stand without a fit."""

from collections.abc import Iterator

import pandas as pd

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Card, Cards, Table, Verdict, csv, needs
from fishsteps.report.marks import age_name
from fishsteps.report.results import Results
from fishsteps.report.sections import analyses, length_fit, maturity, sampling, survey
from fishsteps.report.wording import (
    SEXES,
    beside,
    caught,
    number,
    percent,
    sentence,
    span,
    when,
    with_error,
)

MOST_READINGS = 8


def catch_in_brief(results: Results) -> Iterator[Block]:
    if results.fit or not (results.has("coverage") or results.has("catch_at_age")):
        return
    cards = [*_sampling_cards(results), *_catch_cards(results)]
    yield Cards(cards)
    end, anchor = "sampling coverage", "coverage"
    if results.has("catch_at_age"):
        end, anchor = "catch at age", "catch"
    elif results.has("length_frequency"):
        end, anchor = "length frequencies", "lengths"
    reason = f"The run ends at {end}. The warnings say what more it needs."
    yield Verdict("There is no estimate of q, M, F or Z.", reason, "doubt", anchor)


def _sampling_cards(results: Results) -> Iterator[Card]:
    if not results.has("coverage"):
        return
    table = results["coverage"]
    covered = f"{percent(sampling.covered_share(table))} in sampled {results.interval}s"
    yield Card("Landed", number(table["landed_weight"].sum() / 1000), "tonnes in all", [covered])
    origin = [f"from {counted(table['landings_sampled'].sum(), 'landing')}"]
    origin += [f"{aged:,.0f} aged" for aged in [table["fish_aged"].sum()] if aged]
    yield Card("Sampled", f"{table['fish_measured'].sum():,.0f}", "fish measured", origin)


def _catch_cards(results: Results) -> Iterator[Card]:
    if results.has("catch_at_age"):
        table, year = _last_year(results["catch_at_age"])
        catch = table.groupby(["age", "plus_group"])["catch"].sum()
        yield _total(results, catch.sum(), year)
        if catch.sum() > 0:
            share = [f"{percent(catch.max() / catch.sum())} of the catch in number"]
            yield Card(f"Commonest age in {year}", age_name(*catch.idxmax()), "years", share)
    elif results.has("length_frequency"):
        table, year = _last_year(results["length_frequency"])
        yield _total(results, table["number"].sum(), year)
        mean = table["length"] @ table["number"] / table["number"].sum()
        middle = number(mean + results.config["length_class"] / 2)
        unit, how = results.config["length_unit"], ["from the middles of the classes"]
        yield Card(f"Mean length in {year}", middle, unit, how)


def _last_year(table: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    years = table["interval_start"].dt.year
    return table[years == years.max()], years.max()


def _total(results: Results, count: float, year: int) -> Card:
    sampled = when(
        results.has("coverage")
        and not results.has("coverage_by_fleet")
        and sampling.covered_share(results["coverage"]) < 1,
        [f"in the sampled {results.interval}s"],
    )
    return Card(f"Catch in {year}", *caught(count, results.fish), sampled)


@needs("surveys")
def surveys_in_brief(results: Results) -> Iterator[Block]:
    table, latest = results["surveys"], survey.latest(results)
    if results.fit:
        reason = f"It has {counted(table['hauls'].sum(), 'haul')} and does not enter the fit."
        yield Verdict("The survey data are analysed apart.", reason, anchor="survey")
        return
    cards = []
    for row in table.merge(latest).to_dict("records"):
        value, se = beside(row["number"], row["se"])
        lines = [*when(row["se"] > 0, [f"Standard error {se}"]), counted(row["hauls"], "haul")]
        name = f"Abundance, {survey.name(row)}"
        cards.append(Card(name, value, row["unit"], lines))
        series = table[(table["survey"] == row["survey"]) & (table["unit"] == row["unit"])]
        if survey.is_series(results) and len(series) > 1:
            years, values = series["year"], series["number"]
            name = f"Mean, {span(years.min(), years.max())}"
            name += when(len(latest) > 1, f" {survey.title(row['survey'])}")
            spread = [f"From {number(values.min())} to {number(values.max())}"]
            cards.append(Card(name, number(values.mean()), row["unit"], spread))
    yield Cards(cards)
    if results.summary["survey"]["is_index"]:
        reason = "They compare surveys made with one gear, and are not the size of the stock."
        yield Verdict("These numbers are an index.", reason, anchor="survey")
    if results.has("maturity_50") and len(results["maturity_50"].merge(latest)):
        yield _maturity(results, latest)


def _maturity(results: Results, latest: pd.DataFrame) -> Table:
    halfway = results["maturity_50"].merge(latest).query("estimator == 'weighted'")
    units = {"age": "years", "length": results.config["length_unit"]}
    scales = [scale for scale in units if scale in set(halfway["scale"])]
    header = ["Survey", "Sex", *(f"{sentence(s)} at 50% mature\n{units[s]}" for s in scales)]
    biomass, links = {}, csv("maturity_50")
    if results.has("spawning_biomass"):
        table = results["spawning_biomass"].merge(latest)
        biomass = {(r["year"], r["survey"], r["sex"]): r for r in table.to_dict("records")}
        header.append("Spawning biomass\n" + ", ".join(table["unit"].unique()))
        links += csv("spawning_biomass")
    rows = []
    for group, part in halfway.groupby(["year", "survey", "sex"]):
        found = {row["scale"]: row for row in part.to_dict("records")}
        cells = [survey.name(part.iloc[0]), sentence(SEXES[group[2]])]
        cells += [maturity.midpoint(found.get(scale)) for scale in scales]
        if biomass:
            row = biomass.get(group, {})
            cells.append(with_error(row.get("weighted"), row.get("weighted_se")))
        rows.append(cells)
    caption = "Under each estimate is its 95% confidence interval"
    caption += ", or ± its standard error." if biomass else "."
    return Table("Maturity", caption, header, rows, links, (0, 1))


def analyses_in_brief(results: Results) -> Iterator[Block]:
    entries = list(enumerate(results.analyses.items(), 1))
    for position, (name, analysis) in entries[:MOST_READINGS]:
        facts = analysis.facts
        warned = any(notice["level"] == "warning" for notice in facts["notices"])
        yield Verdict(
            f"{facts['title']} · {name}.",
            facts["reading"],
            "bad" if not facts["fitted"] else "doubt" if warned else "plain",
            analyses.anchor(position),
        )
    if (more := len(entries) - MOST_READINGS) > 0:
        lead = f"{counted(more, 'more analysis', 'more analyses')}:"
        yield Verdict(lead, "see the contents.")


PARTS = [catch_in_brief, length_fit.in_brief, surveys_in_brief, analyses_in_brief]
