"""A column that is not read: what it is about, and whether its groups of rows differ.

The `unread_*` modules judge such columns by these means, at the point where the evidence is.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from fishsteps.arrays import Floats, Integers
from fishsteps.inputs.datras.species import USUAL
from fishsteps.inputs.table.grid import Positions
from fishsteps.inputs.wording import listed, plain, quoted
from fishsteps.numerics.groups import group_of

UNREAD = "unread:"
ROWS_COMPARED = 200_000
MOST_GROUPS = 12
Topic = Literal[
    "species",
    "area",
    "gear",
    "survey",
    "validity",
    "kind of length",
    "presentation",
    "catch category",
    "unit",
    "period",
    "year",
    "of the fish",
]

NAMED = "(code|name|id|no|type)?"
HEADINGS: dict[Topic, str] = {
    "species": (
        r"(species|spec?|spp|taxon|genus|stock)(code|name|id|codefao|fao)?"
        r"|(scientific|common|latin)name|(valid)?aphiaid"
        r"|art|arter|fischart|esp[eè]ces?|esp[eé]cies?|specie|soort|laji|gatunek"
    ),
    "area": (
        r"(ices|fao|nafo|fishing|stock|stat|management)?(sub)?(area|region|division|div|ground)"
        rf"{NAMED}|(fishing|management)zone|zone(code|name|id|no)|(site|lake|river){NAMED}"
    ),
    "gear": (
        rf"(fishing)?(gear|fleet|m[eé]tier\d?|trawl(?=type)|net(?=type))s?{NAMED}"
        r"|redska[pb]|engin|aparejo|vistuig|fangger[aä]t"
    ),
    "survey": rf"(survey|series|project|programme){NAMED}",
    "validity": r"(haul|tow)?(valid|validity|invalid|performance|quality)(code|flag)?|haulval",
    "kind of length": (
        r"(len|length|lngt)(meas|measure|measurement)?(type|kind|method)|(type|kind)oflength"
    ),
    "presentation": (
        r"(landing|fish)?(pres|presentation|dressing)(code|type)?|weighttype"
        r"|(is)?(gutted|dressed|eviscerated)(yn|flag)?"
    ),
    "catch category": r"catch(cat|category|fraction|fra)|fate|disposition",
    "unit": (
        r"unit(of)?(effort|weight|length|catch|caton|canum|measure)"
        r"|(effort|weight|length|len|catch)units?|lngtcode"
    ),
    # These vary with size by their nature, and pooling them is no fault.
    "of the fish": (
        r".*(matur|stage|gonad|grade|sizecat|commcat|cohort|yearclass|birth|hatch|weight|wgt"
        r"|rings|otolith|sex|gender).*"
    ),
}
VALUES: dict[Topic, str] = {
    "kind of length": (
        "tl fl sl cl ml cw pafl pal pcl dml total fork standard totallength forklength"
        " standardlength"
    ),
    "presentation": "gut guh whl hea fil tal gutted whole round live headed fillet tails ungutted",
    "catch category": (
        "l d lan dis bms landed landing landings discard discards discarded kept retained released"
    ),
    "unit": "mm cm g kg t tonnes lb lbs hours days kwd",
    "period": "year quarter month",
}
# Common names and FAO codes. A few of them give a column away, whatever else it holds.
FAO_CODES = (
    "cod had whg whb pok pol nop lin hke her spr pil ane mac hom ple dab fle sol lem wit tur bll "
    "meg mon anf mur mut bss nep pra ghl red reg usk cap yft skj bet alb swo"
)
SPECIES = {*FAO_CODES.split(), *(plain(name) for names, _, _ in USUAL for name in names.split(","))}
GUTTED = re.compile(
    r"(?<!un)(?<!not)gutted|eviscer|éviscér|ausgenommen|sløyd|renset|rensad|gestript|^vidé"
)
# RDBES starts each heading with the two letters of its table, and a join may add a file's name.
TABLE_PREFIX = re.compile(r"^[A-Z]{2}(?=[a-z]{3})|^\w+\.(?=\w{3})")
MOST_PRESENTATIONS = 8
NOT_THE_CATCH = re.compile("target|directed|main|prey|bait|fishery|country|flag|nation")
REMARKS = re.compile("comment|remark|note")
YEAR = re.compile(r"(19|20)\d\d")
LEAST_DIFFERENCE = 0.1
# Small, since every unread column of every file is tested.
SIGNIFICANCE = 1e-4
FEWEST_SAMPLES = 3


@dataclass(frozen=True)
class Column:
    """An unread column. Row i has `names[group[i]]`, or -1 if blank. The commonest come first."""

    heading: str
    names: list[str]
    group: Integers
    topic: Topic | None = None

    @property
    def holds(self) -> str:
        return f"column {quoted(self.heading)} holds {listed(self.names)}"

    def contrast(
        self, values: Floats, count: Floats, sample: Positions, keys: Sequence[np.ndarray]
    ) -> tuple[str, str, float] | None:
        """The groups with the highest and lowest values and their ratio, if it is large and sure.

        Rows are compared with those alike in `keys`, such as an age in one quarter. The fish of one
        sample are alike, so each sample is one observation in an analysis of variance of mean logs.
        """
        known = (values > 0) & (count > 0) & (self.group >= 0)
        rows = np.flatnonzero(known)[:: len(known) // ROWS_COMPARED + 1]
        fish = pd.DataFrame({"y": np.log(values[rows]), "n": count[rows], "sample": sample[rows]})
        cell = group_of(np.zeros(len(rows)), *(key[rows] for key in keys))
        fish = fish.assign(cell=cell, group=self.group[rows])
        fish = fish[fish.groupby("cell")["group"].transform("nunique") > 1]

        def mean_by(keys: str | list[str]) -> pd.Series:
            sums = fish.assign(y=fish["y"] * fish["n"]).groupby(keys)[["y", "n"]].sum()
            return sums["y"] / sums["n"]

        fish["y"] -= fish["cell"].map(mean_by("cell"))
        samples = mean_by(["group", "sample"])
        samples = samples[samples.groupby("group").transform("size") >= FEWEST_SAMPLES]
        groups = samples.groupby("group")
        means = groups.mean()
        between, within = len(means) - 1, len(samples) - len(means)
        if between < 1 or np.ptp(means) < np.log1p(LEAST_DIFFERENCE):
            return None
        fitted = groups.transform("mean")
        noise = max(((samples - fitted) ** 2).sum() / within, 1e-12)
        ratio = ((fitted - samples.mean()) ** 2).sum() / between / noise
        if fdtrc(between, within, ratio) > SIGNIFICANCE:
            return None
        return self.names[means.idxmax()], self.names[means.idxmin()], float(np.exp(np.ptp(means)))


def topic_of(heading: str, values: Collection[str]) -> Topic | None:
    """What a column with these distinct values seems to say, if that is known.

    >>> topic_of("SApres", ["1", "2"]), topic_of("Type", ["TL", "FL"]), topic_of("Port", ["A"])
    ('presentation', 'kind of length', None)
    """
    spelt = set(map(plain, values))
    for topic, words in VALUES.items():
        if spelt and spelt <= set(words.split()):
            return topic
    names = {plain(heading), plain(TABLE_PREFIX.sub("", heading))}
    for topic, pattern in HEADINGS.items():
        if any(re.fullmatch(pattern, name) for name in names):
            return topic
    enough = max(2, min(len(spelt) / 2, 5))
    if len(spelt & SPECIES) >= enough and not NOT_THE_CATCH.search(plain(heading)):
        return "species"
    if len(spelt) <= MOST_PRESENTATIONS and any(GUTTED.search(text) for text in spelt):
        return None if REMARKS.search(plain(heading)) else "presentation"
    return "year" if values and all(map(YEAR.fullmatch, values)) else None


def telling_apart(cell: Integers, columns: Mapping[int, Positions]) -> list[int]:
    """The fewest and plainest of the columns that separate the rows of one cell."""
    chosen: list[int] = []
    plainest = sorted(columns, key=lambda at: len(np.unique(columns[at])))

    def cells(some: Sequence[int]) -> int:
        return int(group_of(cell, *(columns[at] for at in some)).max()) + 1

    reached = cells([])
    for at in plainest:
        if reached < len(cell) and (more := cells([*chosen, at])) > reached:
            chosen.append(at)
            reached = more
    for at in chosen[::-1]:
        rest = [other for other in chosen if other != at]
        chosen = rest if cells(rest) == reached else chosen
    return chosen
