"""Each series beside its fit, and its one-step-ahead residuals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishsteps.fits.limits import FEWEST_YEARS, LEVEL
from fishsteps.report.blocks import Block, Chart, Section, Table, csv, needs
from fishsteps.report.marks import age_name, dots, level, tiles, year_axis
from fishsteps.report.results import Results
from fishsteps.report.sections.stock.common import label
from fishsteps.report.sections.stock.series import grid
from fishsteps.report.sheet import BLUE, INK, RED, Sheet
from fishsteps.report.ticks import log_scale, named, whole_numbers
from fishsteps.report.wording import MISSING, fixed, known, p_value, when

MOST_BY_AGE = 12
# The lower edge of each class of residual, with its name and colour.
CLASSES = [
    (-np.inf, "Below −2", "#a63f00"),
    (-2, "−2 to −1", "#ee9552"),
    (-1, "−1 to 0", "#fbe3cf"),
    (0, "0 to 1", "#d6e7f4"),
    (1, "1 to 2", "#6aaad4"),
    (2, "Above 2", "#08519c"),
]


def _by_series(results: Results) -> list[tuple[str, pd.DataFrame]]:
    """A series without ages has the age -1."""
    table = results["stock_residuals"].fillna({"age": -1})
    return [(str(name), part) for name, part in table.groupby("series", sort=False)]


def _yearly(table: pd.DataFrame) -> pd.DataFrame:
    """By year and age: the sum of a catch, and the mean of an index over its occasions."""
    how = "mean" if (table["kind"] == "index").all() else "sum"
    return table.groupby(["year", "age"])[["observed", "fitted"]].agg(how)


def _observed_and_fitted(sheet: Sheet, axes: Axes, table: pd.DataFrame) -> None:
    table = table.reindex(range(table.index.min(), table.index.max() + 1))
    seen, zeros = table[table["observed"] > 0], table[table["observed"] == 0]
    dots(axes, seen.index, seen["observed"], color=INK, markersize=2.8, zorder=3)
    # A marker on a fitted value that has no neighbour to draw a line to.
    alone = table["fitted"].shift().isna() & table["fitted"].shift(-1).isna()
    axes.plot(table.index, table["fitted"], color=BLUE, linewidth=1.2)
    if (alone & table["fitted"].notna()).any():
        dots(axes, table.index[alone], table["fitted"][alone], color=BLUE, marker="s")
    sheet.key("Observed", color=INK, marker="o", linestyle="")
    sheet.key("Fitted", color=BLUE)
    if len(zeros):
        floor = 0.6 * np.nanmin([seen["observed"].min(), table["fitted"].min()])
        dots(axes, zeros.index, np.full(len(zeros), floor), color=RED, marker="v")
        sheet.key("Observed zero", color=RED, marker="v", linestyle="")
    log_scale(axes)
    whole_numbers(axes.xaxis, 12 // sheet.columns)


def _by_length(table: pd.DataFrame) -> bool:
    return "length" in table and bool(table["length"].notna().any())


def _overall(table: pd.DataFrame) -> pd.DataFrame:
    """By year. Ages are fitted as logs, so that their plain sum would lie above its fit."""
    if _by_length(table):
        return table.groupby("year")[["observed", "fitted"]].sum()
    seen = table[table["observed"] > 0]
    return np.exp(np.log(seen[["observed", "fitted"]]).groupby(seen["year"]).mean())


@needs("stock_residuals")
def fitted_totals(results: Results) -> Iterator[Block]:
    groups = [(name, part) for name, part in _by_series(results) if part["observed"].any()]
    sheet = grid(len(groups), 1.4)
    for series, part in groups:
        axes = sheet.panel("", "", label(results, series))
        _observed_and_fitted(sheet, axes, _overall(part))
    aged = [part for _, part in groups if not _by_length(part) and (part["age"] >= 0).any()]
    caption = "By year, on a log scale. The points should scatter about the line."
    caption += when(aged, " A series with ages is shown as its geometric mean over them")
    zeros = any((part["observed"] == 0).any() for part in aged)
    caption += when(zeros, ", leaving out zeros") + when(aged, ".")
    caption += when(
        any(_by_length(part) for _, part in groups),
        " A series of lengths is shown as its total number.",
    )
    yield Chart("fits", "Each series and its fit", caption, sheet.svg(), csv("stock_residuals"))


@needs("stock_residuals")
def fits_by_age(results: Results) -> Iterator[Block]:
    aged = [(series, part) for series, part in _by_series(results) if part["age"].nunique() > 1]
    for position, (series, part) in enumerate(aged[:MOST_BY_AGE], 1):
        by_age = list(_yearly(part).groupby("age"))
        sheet = Sheet(len(by_age) if len(by_age) < 4 else 4 if len(by_age) > 6 else 3, 1.05)
        for age, rows in by_age:
            axes = sheet.panel(title=f"Age {_age(results, age)}")
            _observed_and_fitted(sheet, axes, rows.droplevel("age"))
        caption = "By year, on a log scale."
        if position == MOST_BY_AGE < len(aged):
            caption += f" The other {len(aged) - MOST_BY_AGE} series are in the table only."
        title, links = f"{label(results, series)} and its fit, by age", csv("stock_residuals")
        yield Chart(f"fit_by_age_{position}", title, caption, sheet.svg(), links, folded=True)


def _age(results: Results, age: float) -> str:
    return "All" if age < 0 else age_name(age, age == results.fit["plus_group"])


def _tiles(results: Results, groups: list[tuple[str, pd.DataFrame]]) -> Sheet:
    """A panel of residuals by year and age for each title."""
    most_ages = max(part["age"].nunique() for _, part in groups)
    sheet = Sheet(min(len(groups), 2), float(np.clip(0.14 * most_ages, 1.0, 2.2)))
    for title, part in groups:
        cells = part.groupby(["year", "age"])["residual"]
        # The residuals are independent, so this has the spread of a single one.
        pooled = (cells.sum() / np.sqrt(cells.size())).reset_index()
        row, ages = pd.factorize(pooled["age"], sort=True)
        kind = np.searchsorted([edge for edge, *_ in CLASSES], pooled["residual"], "right") - 1
        axes = sheet.panel("", when(results.integrated, "Age"), title)
        for position, (_, name, colour) in enumerate(CLASSES):
            here = kind == position
            tiles(axes, pooled["year"].to_numpy()[here] - 0.5, row[here] - 0.5, 1, 1, colour)
            sheet.swatch(name, colour)
        year_axis(axes, pooled["year"], 12 // sheet.columns)
        axes.set_ylim(-0.5, len(ages) - 0.5)
        names = [_age(results, age) for age in ages]
        named(axes.yaxis, range(len(ages)), names, most=int(sheet.height / 0.135))
    return sheet


@needs("process_residuals")
def process_figure(results: Results) -> Iterator[Block]:
    table = results["process_residuals"]
    of_F = table["process"] == "F"
    groups = [("Recruitment and survival", table[~of_F])] + [
        (f"Change in F: {label(results, str(name))}", part)
        for name, part in list(table[of_F].groupby("series", sort=False))[:MOST_BY_AGE]
    ]
    caption = (
        "The errors of the stock itself, in standard deviations, from one random draw of its "
        "history. Blue is more fish, or a larger F, than the year before leads one to expect. A "
        "patch of orange in survival is deaths that neither the catch nor M explains."
    )
    svg, links = _tiles(results, groups).svg(), csv("process_residuals")
    yield Chart("process_residuals", "Process residuals", caption, svg, links)


@needs("year_effects")
def year_effect_figure(results: Results) -> Iterator[Block]:
    groups = list(results["year_effects"].groupby("series", sort=False))[:MOST_BY_AGE]
    sheet = grid(len(groups), 1.1)
    for name, part in groups:
        axes = sheet.panel("", "", label(results, str(name)))
        tiles(axes, part["year"] - 0.4, 0, 0.8, part["effect"], BLUE)
        level(axes)
        whole_numbers(axes.xaxis, 12 // sheet.columns)
    caption = (
        "The error that all ages of an index share in one year, on the log scale. The bars should "
        "change sides at random. A long run on one side is a trend that the fit does not follow."
    )
    yield Chart("year_effects", "Year effects", caption, sheet.svg(), csv("year_effects"))


@needs("cohort_consistency")
def consistency_table(results: Results) -> Iterator[Block]:
    table = results["cohort_consistency"]
    wide = table.pivot(index="series", columns="age", values="correlation")
    rows = [
        [label(results, name), *(fixed(value, 2) for value in wide.loc[name])]
        for name in table["series"].unique()
    ]
    header = ["Index", *(f"Age {age}\nto {age + 1}" for age in wide)]
    caption = (
        "The correlation between a cohort's log index at one age and at the next, a year later. It "
        "uses no model. Near zero, the index does not tell strong cohorts from weak ones."
    )
    yield Table("Consistency along cohorts", caption, header, rows, csv("cohort_consistency"))


@needs("stock_residuals")
def residual_figure(results: Results) -> Iterator[Block]:
    groups = [(name, part.dropna(subset="residual")) for name, part in _by_series(results)]
    groups = [(name, part) for name, part in groups if len(part) and not _by_length(part)]
    if not groups:
        return
    sheet = _tiles(results, [(label(results, name), part) for name, part in groups])
    caption = (
        "Each observation against its prediction from the data before it, in standard deviations. "
        "Blue is more than predicted and orange is less. If the model is right, the colours mix at "
        "random and one tile in 20 is dark. A patch of one colour is something that it lacks."
    )
    if results["stock_residuals"].duplicated(["series", "year", "age"]).any():
        caption += " A tile pools the zones, sexes and time steps of its year."
    title = "One-step-ahead residuals"
    yield Chart("stock_residuals", title, caption, sheet.svg(), csv("stock_residuals"))


@needs("series_tests")
def runs_table(results: Results) -> Iterator[Block]:
    table = results["series_tests"]
    rows = [
        [label(results, row.series), f"{row.residuals:,}", fixed(row.residual_sd, 2)]
        + [p_value(row.runs_p_value), _outcome(row.runs_p_value)]
        for row in table.itertuples()
    ]
    header = ["Series", "Residuals", "Standard deviation", "Runs test\np", "Result"]
    caption = (
        "The standard deviation should be near 1. The runs test asks whether the yearly means "
        f"stay on one side of zero for longer than chance allows. It fails below {LEVEL:g}."
    ) + when(table["runs_p_value"].isna().any(), f" It needs {FEWEST_YEARS} years.")
    yield Table("Tests of the residuals", caption, header, rows, csv("series_tests"))


def _outcome(p: float) -> str:
    return MISSING if not known(p) else "Fails" if p < LEVEL else "Passes"


SECTION = Section(
    "fits",
    "Fits and residuals",
    [fitted_totals, fits_by_age, residual_figure, runs_table]
    + [year_effect_figure, process_figure, consistency_table],
)
