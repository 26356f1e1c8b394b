"""A fit to lengths: growth through the modes, observed and fitted lengths, and their residuals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.report.blocks import (
    Block,
    Card,
    Cards,
    Chart,
    Section,
    Table,
    Text,
    Tone,
    Verdict,
    csv,
    needs,
)
from fishsteps.report.marks import band, strokes, tiles
from fishsteps.report.results import Results
from fishsteps.report.sheet import BLUE, INK, PALE, RED, SEX_STYLES, SILVER, Sheet
from fishsteps.report.ticks import named
from fishsteps.report.wording import (
    estimate_cells,
    fixed,
    group_name,
    known,
    limits,
    listed,
    number,
    rounded,
    sentence,
    when,
)

MEANINGS = {
    "linf": "asymptotic length",
    "k": "yearly growth rate",
    "t0": "age at length zero",
    "linf_sd": "SD of linf between fish",
    "t0_sd": "SD of t0 between fish",
    "increment": "gain in a moult at length zero",
    "slope": "length after a moult, for a unit before",
    "increment_sd": "SD of a moult's gain",
    "birth_length": "length at age 0",
    "probability": "chance of moulting",
}
MOST_DATES, MOST_ROWS, MOST_COLUMNS, MOST_PANELS = 24, 20, 4, 6


def _samples(results: Results) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each series and sex, with its zones added up: its name, its sex and its densities."""
    table = results["length_fit"]
    if "time" not in table:
        table = table.assign(time=table["year"] + (table["season"] - 0.5) / results.per_year)
    for (series, sex), own in table.assign(series=table.get("series", "all")).groupby(
        ["series", "sex"], sort=False
    ):
        rows = own.groupby(["time", "length", "length_upper"], as_index=False).agg(
            observed=("observed", "sum"),
            fitted=("fitted", "sum"),
            residual=("residual", "sum"),
            zones=("residual", "size"),
        )
        rows["residual"] /= np.sqrt(rows["zones"])
        rows["width"] = rows["length_upper"] - rows["length"]
        for name in ("observed", "fitted"):
            total = rows.groupby("time")[name].transform("sum")
            rows[name] = rows[name] / total.where(total > 0, 1) / rows["width"]
        top = rows[["observed", "fitted"]].max(axis=1).groupby(rows["time"]).transform("max")
        rows[["observed", "fitted"]] = rows[["observed", "fitted"]].div(top, axis=0)
        name = ", ".join(
            filter(None, [when(series != "all", str(series)), group_name(sex=str(sex))])
        )
        yield sentence(name), str(sex), rows


@needs("length_mortality")
def in_brief(results: Results) -> Iterator[Block]:
    """The first screen, for lengths with no landings."""
    if results.warned("not_identifiable"):
        reason = "The warnings say why, and what would settle it."
        yield Verdict("The lengths do not tell Z from growth.", reason, "doubt", SECTION.anchor)
        return
    doubted = results.warned("growth_ambiguous")
    rates = results["length_mortality"].query("method == 'cohorts'").assign(parameter="Z")
    growth = results["growth"].query("parameter in ('linf', 'k', 'increment')")
    cards = []
    for row in pd.concat([rates, growth]).to_dict("records"):
        (value, interval), name = rounded(*limits(row)), row["parameter"]
        unit = "per year" if name in ("Z", "k") else results.config["length_unit"]
        lines = [
            sentence(MEANINGS.get(name, "total mortality")),
            sentence(group_name(sex=row["sex"])),
        ]
        tone: Tone = "doubt" if doubted else "plain"
        cards.append(Card(name, value, unit, list(filter(None, lines)), tone, interval))
    yield Cards(cards)
    reason = (
        "They rest on the modes in the lengths. Without landings and effort there is no q, M or F."
    )
    yield Verdict("Growth and Z come from lengths alone.", reason, anchor=SECTION.anchor)


@needs("length_mortality")
def total_mortality(results: Results) -> Iterator[Block]:
    table = results["length_mortality"]
    rows = [
        [
            sentence(", ".join(filter(None, [group_name(sex=row["sex"]), row["method"]]))),
            *estimate_cells(row),
        ]
        for row in table.to_dict("records")
    ]
    caption = (
        "Both use the same lengths and the same growth, so agreement between them is a weak check. "
        "Without landings and effort, Z cannot be split into F and M."
    ) + when(
        results.warned("not_identifiable"),
        " These figures are no estimates: other growth and another Z fit the same lengths.",
    )
    header = ["Method", "Z\nper year", "Standard error", "95% confidence interval"]
    yield Table("Total mortality from the lengths", caption, header, rows, csv("length_mortality"))


def _setting(sex: str, name: str) -> str:
    title = f"{sentence(group_name(sex=sex))}: {name}".removeprefix(": ")
    return f"{title}\n{MEANINGS.get(name, '')}".strip()


@needs("growth")
def growth(results: Results) -> Iterator[Block]:
    table = results["growth"]
    rate = "M" if "correlation_with_M" in table else "Z"
    linked = table[f"correlation_with_{rate}"].notna().any()
    rows = [
        [_setting(row["sex"], row["parameter"])]
        + estimate_cells(row)
        + [number(row["given"]) + when(known(row["given_se"]), f" ± {number(row['given_se'])}")]
        + when(linked, [fixed(row[f"correlation_with_{rate}"], 2)])
        for row in table.to_dict("records")
    ]
    header = ["Setting", "Estimate", "Standard error", "95% confidence interval", "In the config"]
    caption = "A value in the config is only a start, unless it has a standard error." + when(
        linked,
        f" The nearer a correlation is to 1 or −1, the more {rate} rests on that part of the "
        "growth.",
    )
    yield Table(
        "Growth", caption, header + when(linked, [f"Correlation\nwith {rate}"]), rows, csv("growth")
    )
    if results.has("growth_starts"):
        worse = results["growth_starts"].groupby("end")["delta_chi_square"].first().iloc[1:]
        gaps = listed(fixed(each, 0) for each in worse)
        others = f"also ended at other curves, whose χ² is higher by {gaps}"
        text = others if len(worse) else "found no other curve that comes close"
        yield Text(f"A search from scattered starts {text}. Its ends are in", csv("growth_starts"))


@needs("length_fit", "growth_curve")
def growth_through_modes(results: Results) -> Iterator[Block]:
    sheet, curves, cut = Sheet(1, 3.0), results["growth_curve"], False
    birthday = results.summary["key"].get("birthday", 0.0)
    for name, sex, rows in list(_samples(results))[:MOST_PANELS]:
        times = np.unique(rows["time"])
        cut |= len(times) > MOST_DATES
        times = times[-MOST_DATES:]
        rows, axes = rows[rows["time"].isin(times)], sheet.panel("Year", results.length_label, name)
        room = 0.8 * (
            max(np.diff(times).min(), np.median(np.diff(times)) / 2) if len(times) > 1 else 0.3
        )
        tiles(axes, rows["time"], rows["length"], -room * rows["observed"], rows["width"], SILVER)
        strokes(
            axes,
            times,
            rows["length"].min(),
            times,
            rows["length_upper"].max(),
            color=INK,
            linewidth=0.5,
        )
        for own, curve in curves[(curves["sex"] == sex) | (sex == "all")].groupby("sex"):
            born = (
                np.arange(int(times[0] - curve["age"].max()) - 1, int(times[-1]) + 2)[:, None]
                + birthday
            )
            x = born + np.append(curve["age"], np.nan)
            x[(x < times[0] - room - 0.1) | (x > times[-1] + 0.1)] = np.nan
            colour = SEX_STYLES[str(own)][0]
            axes.plot(
                x.ravel(),
                np.tile(np.append(curve["length"], np.nan), len(born)),
                color=colour,
                linewidth=1,
            )
            sheet.key(sentence(f"{group_name(sex=str(own))} cohorts".strip()), color=colour)
        axes.set(
            xlim=(times[0] - 1.1 * room, times[-1] + 0.3 * room),
            ylim=(rows["length"].min() * 0.8, rows["length_upper"].max()),
        )
    sheet.swatch("Measured lengths", SILVER)
    caption = (
        "Each sample stands on its date and is drawn to the left of it. A line is the mean length "
        "of one cohort, and should cross each date at a peak. Old cohorts overlap and make no "
        "peaks of their own." + when(cut, f" The last {MOST_DATES} samples are shown.")
    )
    yield Chart(
        "growth_through_modes",
        "Growth through the modes",
        caption,
        sheet.svg(),
        csv("length_fit", "growth_curve"),
    )


def _date(time: float) -> str:
    return f"{pd.Timestamp(int(time), 1, 1) + pd.Timedelta(days=365 * (time % 1)):%Y-%m-%d}"


@needs("length_fit")
def observed_and_fitted(results: Results) -> Iterator[Block]:
    drawings, cut = [], False
    for name, _, rows in _samples(results):
        times = np.unique(rows["time"])
        if "season" in results["length_fit"]:
            row = rows["time"].astype(int)
            column = ((rows["time"] % 1) * results.per_year).astype(int) + 1
            shown = np.unique(column)[:: -(-column.nunique() // MOST_COLUMNS)]
            titles = [when(results.per_year > 1, f"{results.interval} {each}") for each in shown]
            labels = {each: str(each) for each in np.unique(row)}
        else:
            row, column, shown, titles = rows["time"], rows["time"] * 0, np.zeros(1), [""]
            labels = {each: _date(each) for each in times}
        kept = list(labels)[-MOST_ROWS:]
        cut |= len(kept) < len(labels) or len(shown) < column.nunique()
        sheet = Sheet(len(shown), max(0.36 * len(kept), 1.8))
        for each, title in zip(shown, titles, strict=True):
            own = rows[(column == each) & row.isin(kept)]
            axes = sheet.panel(
                results.length_label, "", sentence(", ".join(filter(None, [name, title])))
            )
            base = -np.searchsorted(kept, row[own.index])
            tiles(axes, own["length"], base, own["width"], 0.9 * own["observed"], SILVER)
            breaks = np.flatnonzero(np.diff(base)) + 1
            x, y = (
                np.insert(np.asarray(v), breaks, np.nan)
                for v in (own["length"] + own["width"] / 2, base + 0.9 * own["fitted"])
            )
            axes.plot(x, y, color=RED, linewidth=0.9)
            axes.set(
                xlim=(rows["length"].min(), rows["length_upper"].max()), ylim=(0.9 - len(kept), 1)
            )
            named(
                axes.yaxis,
                0.3 - np.arange(len(kept)),
                [labels[k] if each == shown[0] else "" for k in kept],
                most=MOST_ROWS,
            )
            axes.spines["left"].set_visible(False)
        sheet.swatch("Observed", SILVER)
        sheet.key("Fitted", color=RED)
        drawings.append(sheet.svg())
    caption = (
        "Each sample is scaled to its own peak, with the zones added up. The line should follow "
        "the bars."
        + when(cut, " Only some years or seasons are shown.")
        + when(len(drawings) > 1, " The other series and sexes are in the linked figures.")
    )
    yield Chart(
        "length_fit",
        "Observed and fitted lengths",
        caption,
        drawings[0],
        csv("length_fit"),
        drawings[1:],
    )


@needs("length_fit")
def residuals(results: Results) -> Iterator[Block]:
    sheet, shades = Sheet(1, 1.9), ((1, 2, 0.25), (2, 3, 0.6), (3, np.inf, 1.0))
    for name, _, rows in list(_samples(results))[:MOST_PANELS]:
        axes, times = sheet.panel("Year", results.length_label, name), np.unique(rows["time"])
        width = np.diff(times).min() if len(times) > 1 else 0.25
        tiles(axes, rows["time"] - width / 2, rows["length"], width, rows["width"], (PALE, 0.3))
        for sign, colour, word in ((1, BLUE, "More"), (-1, RED, "Fewer")):
            for low, high, alpha in shades:
                own = rows[(sign * rows["residual"]).between(low, high, inclusive="left")]
                tiles(
                    axes,
                    own["time"] - width / 2,
                    own["length"],
                    width,
                    own["width"],
                    (colour, alpha),
                )
            sheet.swatch(f"{word} fish than fitted", colour)
    caption = (
        "The three shades start at 1, 2 and 3 standard deviations. Patches within one sample are "
        "usual, since the fish of a landing are alike. A band across the years points to the form "
        "of growth or selection, and a rising stripe to one cohort that grew differently."
    )
    yield Chart("length_residuals", "Residuals by length", caption, sheet.svg(), csv("length_fit"))


@needs("length_selectivity")
def selection(results: Results) -> Iterator[Block]:
    table = results["length_selectivity"]
    curves = [
        (str(name), own)
        for name, own in table.groupby("series", sort=False)
        if (own["estimate"] < 1).any()
    ]
    if not curves:
        yield Text(
            "The lengths give no sign that the gear selects by length within an age, beyond any "
            "minimum size."
        )
        return
    sheet = Sheet(min(len(curves), 3), 1.7)
    for name, own in curves:
        axes = sheet.panel(results.length_label, "Share kept", when(name != "all", name))
        band(axes, own["length"], own["lower"], own["upper"], BLUE)
        axes.plot(own["length"], own["estimate"], color=BLUE)
        axes.set_ylim(0, 1.05)
    caption = "The estimated logistic curve, with its 95% confidence interval."
    yield Chart(
        "length_selectivity", "Selection by length", caption, sheet.svg(), csv("length_selectivity")
    )


@needs("ageing_error")
def ageing_error(results: Results) -> Iterator[Block]:
    table = results["ageing_error"]
    off = np.sign(table["read_age"] - table["true_age"])
    shares = (
        table.groupby([table["true_age"], off])["probability"]
        .sum()
        .unstack()
        .reindex(columns=[-1, 0, 1])
        .fillna(0)
    )
    rows = [[str(age), *(f"{each:.0%}" for each in own)] for age, own in shares.iterrows()]
    caption = (
        "The fit multiplies its predicted ages by these chances. The tables of catch at age from "
        "a key hold the ages as read."
    )
    yield Table(
        "Ageing error",
        caption,
        ["True age", "Read younger", "Read right", "Read older"],
        rows,
        csv("ageing_error"),
    )


SECTION = Section(
    "length-fit",
    "Growth and the fit to lengths",
    [total_mortality, growth, growth_through_modes, observed_and_fitted, residuals, selection],
)
AGEING = Section("ageing-error", "Ageing error", [ageing_error])
