"""How each fleet was sampled, and how much of each year's catch borrowed its ages."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.report.blocks import Block, Chart, Section, Table, csv, needs
from fishsteps.report.marks import tiles, year_axis
from fishsteps.report.results import Results
from fishsteps.report.sections.sampling import landings_sampled
from fishsteps.report.sheet import ORANGE, Sheet
from fishsteps.report.wording import MISSING, number, percent, shortened

RULES = {
    "same_fleet": "The same fleet and zone, in the nearest time step of the year",
    "other_zones": "The same fleet in other zones",
    "like_fleets": "The fleets that the config names as alike",
    "adjacent_years": "The same fleet and zone, a year before or after",
    "other_fleets": "Other fleets in the same zone",
    "same_year": "Other fleets in other zones",
    "other_years": "More distant years",
}
MOST_FLEETS_DRAWN = 40


def _by_fleet(results: Results) -> pd.DataFrame:
    """The raising strata, each named for its fleet and any category but landed."""
    table = results["coverage_by_fleet"]
    fleet = table["fleet"].replace("all", "All fleets")
    category = (", " + table["catch_category"]).replace(", landed", "")
    borrowed = table["weight"].where(table["landings_sampled"] == 0, 0)
    return table.assign(name=fleet + category, borrowed=borrowed)


@needs("coverage_by_fleet")
def fleet_figure(results: Results) -> Iterator[Block]:
    table = _by_fleet(results)
    largest = table.groupby("name")["weight"].sum().nlargest(MOST_FLEETS_DRAWN).index
    steps = table.groupby(["name", "interval_start"], as_index=False)["landings_sampled"].sum()
    steps = steps[steps["name"].isin(largest)]
    row = largest.get_indexer(steps["name"])
    sheet = landings_sampled(results, steps, row, [shortened(name, 24) for name in largest])
    caption = (
        f"Each tile is one {results.interval} of one fleet, over all its zones and size grades, "
        "with the largest fleet on top. Orange marks a catch with no sample, and white no catch."
    )
    title = "Landings sampled in each fleet"
    yield Chart("coverage_by_fleet", title, caption, sheet.svg(), csv("coverage_by_fleet"))


@needs("coverage_by_fleet")
def fleet_table(results: Results) -> Iterator[Block]:
    table = _by_fleet(results)
    weight, landings = table["weight"].sum(), table["landings_sampled"].sum()
    parts = sorted(table.groupby("name"), key=lambda pair: -pair[1]["weight"].sum())
    rows = [
        [
            str(name),
            number(part["weight"].sum() / 1000),
            percent(part["weight"].sum() / weight),
            percent(part["landings_sampled"].sum() / landings),
            f"{(part['landings_sampled'] > 0).sum():,} of {len(part):,}",
            percent(part["borrowed"].sum() / (part["weight"].sum() or 1)),
            *(f"{part[c].sum():,.0f}" for c in ("fish_measured", "fish_aged")),
        ]
        for name, part in parts
    ]
    header = ["Fleet", "Caught\ntonnes", "Share of catch", "Share of samples", "Strata sampled"]
    header += ["Weight borrowed", "Fish measured", "Fish aged"]
    caption = (
        "Each fleet is raised to its own catch, so sampling one more than another causes no bias. "
        "A fleet with a large share of the catch and a small share of the samples adds most error."
    )
    yield Table("Sampling by fleet", caption, header, rows, csv("coverage_by_fleet"))


@needs("annual_catch", "loans")
def borrowed_figure(results: Results) -> Iterator[Block]:
    table = results["annual_catch"]
    sheet = Sheet(height=1.6)
    axes = sheet.panel("Year", "Borrowed, % of weight")
    height = 100 * table["share_borrowed"].to_numpy()
    tiles(axes, table["year"].to_numpy() - 0.4, np.zeros(len(table)), 0.8, height, ORANGE)
    year_axis(axes, table["year"])
    axes.set(ylim=(0, min(max(1.1 * height.max(), 10), 100)))
    caption = (
        "The share of each year's catch that had no samples, and took its ages from other strata. "
        "It counts as fish removed, and the error of borrowing is in the standard errors."
    )
    yield Chart(
        "borrowed", "Catch that borrowed its ages", caption, sheet.svg(), csv("annual_catch")
    )


@needs("annual_catch", "loans")
def imputation_table(results: Results) -> Iterator[Block]:
    totals = results["annual_catch"]
    caught = (totals["landed_weight"] + totals["discarded_weight"]).sum()
    rows = [
        [RULES[str(rule)], f"{len(part):,}", percent(part["weight"].sum() / caught)]
        for rule, part in results["loans"].groupby("rule")
    ]
    header = ["Borrowed from", "Strata filled", "Share of all weight"]
    caption = "The linked table lists every stratum and its donors."
    yield Table("Imputed catch", caption, header, rows, csv("loans"))


@needs("annual_catch")
def weight_table(results: Results) -> Iterator[Block]:
    table = results["annual_catch"]
    if not (table[["discarded_weight", "share_borrowed", "sop_ratio"]] > 0).any(axis=None):
        return
    rows = [
        [
            str(row["year"]),
            number(row["landed_weight"] / 1000),
            number(row["discarded_weight"] / 1000),
            percent(row["share_borrowed"]),
            MISSING if np.isnan(row["sop_ratio"]) else f"{row['sop_ratio']:.3f}",
        ]
        for row in table.to_dict("records")
    ]
    header = ["Year", "Landed\ntonnes", "Discarded\ntonnes", "Weight borrowed", "Sum of products"]
    caption = (
        "The sum of products is numbers times the weights of single fish, over the weight caught. "
        "It should be near 1, and is known only with weighed fish or a length-weight relation."
    )
    yield Table("Weight caught", caption, header, rows, csv("annual_catch"))


SECTION = Section(
    "fleets",
    "Fleets and unsampled catch",
    [fleet_figure, fleet_table, borrowed_figure, imputation_table, weight_table],
)
