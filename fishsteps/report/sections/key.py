"""The key that gives measured fish to ages."""

from collections.abc import Iterator

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishsteps.report.blocks import Block, Chart, Section, csv, needs
from fishsteps.report.marks import age_name, tiles
from fishsteps.report.results import Results
from fishsteps.report.sheet import INK, Sheet
from fishsteps.report.wording import group_name


def mean_key(results: Results) -> pd.DataFrame:
    """The share of each age by measured sex and length, weighted by the numbers landed."""
    place = ["interval_start", "zone", "measured_sex", "length"]
    landed = results["length_frequency"].rename(columns={"sex": "measured_sex"})
    table = results["key"].merge(landed[[*place, "number"]], on=place)
    table["fish"] = table["proportion"] * table["number"]
    fish = table.groupby(["measured_sex", "length", "age"])["fish"].sum().unstack(fill_value=0)
    return fish.div(fish.sum(axis=1), axis=0)


@needs("key", "length_frequency")
def key_figure(results: Results) -> Iterator[Block]:
    shares = mean_key(results)
    negative = bool((shares < 0).any(axis=None))
    shares = shares.clip(lower=0)
    shares = shares.div(shares.sum(axis=1), axis=0).dropna()
    sexes = shares.index.unique("measured_sex")
    sheet = Sheet(len(sexes), 2.3)
    colours = matplotlib.colormaps["viridis"](np.linspace(0.05, 1, shares.shape[1]))
    plus = results.config["cohorts"]["plus_group"]
    names = [age_name(age, age == plus) for age in shares.columns]
    for sex in sexes:
        axes = sheet.panel(results.length_label, "Share of the class", group_name(sex=sex))
        _stack(axes, shares.loc[sex], results.config["length_class"], names, colours, len(sexes))
    for name, colour in list(zip(names, colours, strict=True))[:: -(-len(names) // 20)]:
        sheet.swatch(name if sheet.legend else f"Age {name}", colour)
    caption = (
        "Each bar divides a length class among the ages, youngest at the bottom. The more ages "
        "share a class, the less its length says about age. This is the mean, weighted by numbers "
        f"landed, of the keys used in all zones and {results.interval}s."
    ) + " Negative shares are drawn as zero." * negative
    yield Chart("key", "Age at each length", caption, sheet.svg(), csv("key"))


def _stack(
    axes: Axes,
    shares: pd.DataFrame,
    width: float,
    names: list[str],
    colours: np.ndarray,
    panels: int,
) -> None:
    lengths, heights = shares.index.to_numpy(), shares.to_numpy()
    bottoms = heights.cumsum(axis=1) - heights
    roomy = (np.ptp(lengths) / width + 1) * panels <= 80
    for height, bottom, name, colour in zip(heights.T, bottoms.T, names, colours, strict=True):
        held = height > 0
        tiles(axes, lengths[held], bottom[held], width, height[held], colour)
        if roomy and height.max() > 0.12:
            tall = np.flatnonzero(height >= 0.9 * height.max())
            at = tall[len(tall) // 2]
            ink = "white" if colour[1] < 0.62 else INK
            x, y = lengths[at] + width / 2, bottom[at] + height[at] / 2
            axes.text(x, y, name, color=ink, ha="center", va="center", fontsize=7.5)
    axes.set(xlim=(lengths.min(), lengths.max() + width), ylim=(0, 1))


SECTION = Section("key", "The key", [key_figure])
