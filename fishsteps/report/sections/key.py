"""The key that gives measured fish to ages: from aged fish, or from the shape of the lengths."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Chart, Section, Table, Text, csv, needs
from fishsteps.report.marks import age_colours, age_name, dots, stacked_ages
from fishsteps.report.results import Results
from fishsteps.report.sheet import INK, Sheet
from fishsteps.report.wording import (
    SEXES,
    fixed,
    group_name,
    known,
    listed,
    number,
    power_for,
    sentence,
    times_ten,
    when,
    with_error,
)

MOST_SEASONS = 4
# A long thin tail would squeeze the peaks.
DRAWN = (0.001, 0.995)


def mean_key(results: Results) -> pd.DataFrame:
    """The share of each age by measured sex and length, weighted by the numbers landed."""
    place = ["interval_start", "zone", "measured_sex", "length"]
    landed = results["length_frequency"].rename(columns={"sex": "measured_sex"})
    table = results["key"].merge(landed[[*place, "number"]], on=place)
    table["fish"] = table["proportion"] * table["number"]
    fish = table.groupby(["measured_sex", "length", "age"])["fish"].sum().unstack(fill_value=0)
    return fish.div(fish.sum(axis=1), axis=0).dropna()


@needs("key", "length_frequency")
def key_figure(results: Results) -> Iterator[Block]:
    # The other keys' elements are not shares, and can be negative.
    if results.summary["key_method"] != "direct":
        return
    shares, width = mean_key(results), results.config["length_class"]
    sexes = shares.index.unique("measured_sex")
    sheet = Sheet(len(sexes), 2.3)
    plus = results.config["cohorts"]["plus_group"]
    names = [age_name(age, age == plus) for age in shares.columns]
    colours = age_colours(sheet, names)
    lengths = shares.index.unique("length")
    for sex in sexes:
        axes = sheet.panel(results.length_label, "Share of the class", group_name(sex=sex))
        stacked_ages(axes, shares.loc[sex], width, colours)
        if (lengths.max() - lengths.min()) / width * len(sexes) <= 80:
            _name_ages(axes, shares.loc[sex], width, names, colours)
        axes.set(xlim=(lengths.min(), lengths.max() + width), ylim=(0, 1))
    caption = (
        "Each bar divides a length class among the ages, youngest at the bottom. The more ages "
        "share a class, the less its length says about age. This is the mean, weighted by numbers "
        f"landed, of the keys used in all zones and {results.interval}s."
    )
    yield Chart("key", "Age at each length", caption, sheet.svg(), csv("key"))


def _name_ages(
    axes: Axes, shares: pd.DataFrame, width: float, names: list[str], colours: np.ndarray
) -> None:
    """Write each age where its band is tallest."""
    middles = shares.cumsum(axis=1) - shares / 2
    for age, name, colour in zip(shares.columns, names, colours, strict=True):
        tall = shares.index[shares[age] >= max(0.9 * shares[age].max(), 0.12)]
        if len(tall):
            at, ink = tall[(len(tall) - 1) // 2], "white" if colour[1] < 0.56 else INK
            x, y = at + width / 2, middles.loc[at, age]
            axes.text(x, y, name, color=ink, ha="center", va="center", fontsize=7.5)


def _facts(results: Results) -> Mapping[str, Any]:
    return results.summary.get("key") or {}


@needs("key_fit", "key_components")
def key_components(results: Results) -> Iterator[Block]:
    observed = results["key_fit"].groupby(["season", "sex", "length"])["observed"].sum()
    parts = results["key_components"].groupby(["season", "sex", "length", "age"])["number"].sum()
    parts = parts.unstack(fill_value=0)
    seasons = observed.index.unique("season")
    shown = seasons[:: -(-len(seasons) // MOST_SEASONS)]
    panels = [each for each in observed.index.droplevel("length").unique() if each[0] in shown]
    sheet = Sheet(min(len(panels), 2), 2.2 if len(panels) <= 2 else 1.35)
    width, plus = results.config["length_class"], _facts(results).get("plus_group")
    names = [age_name(age, age == plus) for age in parts.columns]
    colours = age_colours(sheet, names)
    running = observed.groupby("length").sum().cumsum()
    shortest, longest = running.index[running.searchsorted(running.max() * np.array(DRAWN))]
    for position, (season, sex) in enumerate(panels):
        title = ", ".join(
            when(sex != "all", [SEXES[sex]])
            + when(results.per_year > 1, [f"{results.interval} {season}"])
        )
        last_row = position >= len(panels) - sheet.columns
        axes = sheet.panel(when(last_row, results.length_label), "% of the fish", sentence(title))
        seen = observed.loc[season, sex]
        share = 100 / (seen.sum() or 1)
        if (season, sex) in parts.index:
            stacked_ages(axes, parts.loc[season, sex].clip(lower=0) * share, width, colours)
        dots(axes, seen.index + width / 2, seen * share, color=INK, markersize=2.6)
        axes.set(xlim=(shortest, longest + width), ylim=(0, None))
    sheet.key("Observed", color=INK, marker="o", linestyle="")
    caption = (
        "Dots are the observed lengths, over all years and zones, and the bars are the ages that "
        "the key divides them into. The bars should reach the dots. The more the colours share a "
        "length, the less certain the ages. The far tails are not drawn."
    )
    if len(shown) < len(seasons):
        caption += f" {len(shown)} of the {len(seasons)} sampled {results.interval}s are shown."
    if known(misfit := _facts(results).get("misfit")):
        caption += f" The misfit (Cohen's w) is {fixed(misfit, 2)}; above 0.1 is poor."
    links = csv("key_fit", "key_components", "key")
    yield Chart("key_components", "The lengths divided into ages", caption, sheet.svg(), links)


def _range(values: pd.Series, decimals: int) -> str:
    ends = (fixed(end, decimals) for end in (values.min(), values.max()))
    return listed(dict.fromkeys(ends), "to")


@needs("key_separation")
def separation(results: Results) -> Iterator[Block]:
    table, rows = results["key_separation"], []
    for (sex, age), part in table.groupby(["sex", "age"]):
        usable = part["usable"].sum()
        verdict = {0: "no", len(part): "yes"}.get(usable, f"in {usable} of {len(part)}")
        rows.append(
            when(sex != "all", [sentence(SEXES[sex])])
            + [age_name(age, part["plus_group"].any())]
            + [_range(part[column], 1) for column in ("mean_length", "sd_length", "separation")]
            + [verdict]
        )
    unit = results.config["length_unit"]
    header = when((table["sex"] != "all").any(), ["Sex"]) + ["Age", f"Mean length\n{unit}"]
    header += [f"Standard deviation\n{unit}", "Separation", "Can be fitted"]
    caption = (
        "Ranges are over zones and seasons. Separation is the distance to the nearest other age, "
        "in standard deviations. An age can enter the fit only where that is at least "
        f"{results.config['key']['min_separation']:g} (`key.min_separation`), and a plus group "
        "never does."
    )
    yield Table(
        "How well lengths tell the ages apart", caption, header, rows, csv("key_separation")
    )


@needs("key_conditioning")
def conditioning(results: Results) -> Iterator[Block]:
    table = results["key_conditioning"]
    numbers = table["condition_number"]
    worst = number(numbers.max(), 2) if known(numbers.max()) else "infinite"
    text = (
        f"The key's condition number has a median of {number(numbers.median(), 2)}, and the worst "
        f"is {worst}. At 1 the ages are wholly distinct; the larger it is, the more the key "
        "magnifies errors in the lengths."
    )
    found = [
        f"{counted(table[kind].sum(), 'cohort catch', 'cohort catches')} as {kind}"
        for kind in ("negative", "zero")
        if table[kind].sum()
    ]
    text += when(found, f" It gave {listed(found)}.")
    yield Text(f"{text} Each zone and {results.interval} is in", csv("key_conditioning"))


@needs("key_growth")
def growth(results: Results) -> Iterator[Block]:
    table = results["key_growth"]
    rows = [
        [f"{group_name(sex=row.sex)}: {row.parameter}".removeprefix(": ")]
        + [with_error(row.given, row.given_se, " "), with_error(row.estimate, row.se, " ")]
        for row in table.itertuples()
    ]
    used = results.summary["key_method"] == "mixture" or _facts(results).get("refined")
    caption = (
        "With ± the standard error. A value that the lengths give without one was held fixed. "
        + "The key uses "
        + ("what the lengths suggest." if used else "the config's values.")
        + when(not used, " Columns that disagree by more than their errors put the ages in doubt.")
    )
    header = ["Parameter", "In the config", "From the lengths"]
    yield Table("Growth behind the key", caption, header, rows, csv("key_growth"))


@needs("key_trace")
def iteration_trace(results: Results) -> Iterator[Block]:
    table, rates = results["key_trace"], results.rates_known
    powers = {rate: power_for(np.nan_to_num(table[rate].iloc[-1]) or 1) for rate in rates}
    rows = [
        [str(row["iteration"])]
        + [with_error(row[r] / 10.0**p, row[f"{r}_se"] / 10.0**p) for r, p in powers.items()]
        + [fixed(row["change"], 3)]
        for row in table.to_dict("records")
    ]
    header = ["Round", *(f"{r}\n{times_ten(p)} {results.unit(r)}" for r, p in powers.items())]
    header.append("Change\nin standard errors")
    caption = (
        "A simulated key depends on the mortality, so the key and the fit are made in turn until "
        f"they agree. Here they {'did' if _facts(results).get('converged') else 'did not'}. Under "
        "each estimate is ± its standard error."
    )
    yield Table("Rounds of key and fit", caption, header, rows, csv("key_trace"))


SECTION = Section(
    "key",
    "Age-length key",
    [key_figure, key_components, separation, conditioning, growth, iteration_trace],
)
