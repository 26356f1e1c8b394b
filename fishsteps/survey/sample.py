"""One survey's hauls and fish, made ready for the estimators."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.arrays import Floats, Integers
from fishsteps.bins import class_index, recording_step
from fishsteps.messages import counted, percent
from fishsteps.survey.cases import Cases
from fishsteps.survey.catches import haul_weights, spread_unmeasured, whole_catches
from fishsteps.survey.columns import UNSEXED, Columns, chosen
from fishsteps.survey.design import Design
from fishsteps.survey.gaps import Gaps, at_middles, fill_gaps


@dataclass(frozen=True)
class Options:
    """The choices of a survey analysis. `length_weight` is a and b of kg = a * length ** b."""

    length_class: float = 1.0
    by_sex: bool = False
    plus_group: int | None = None
    split: str = "auto"
    key: str = "stratum"
    link: str = "probit"
    swept_area: float | None = None
    length_weight: tuple[float, float] | None = None


@dataclass(frozen=True)
class Sample:
    """`lengths` and `fish` are as `survey.key` describes them. `per` ends the name of the unit.

    `hauls` are those whose catch, `caught`, is known. `number` is what each adds to the abundance:
    NaN if no catch is known.
    `lent` are aged fish of other years, and `gaps` the lengths left unaged.
    """

    hauls: Columns
    design: Design
    key_stratum: Integers
    number: Floats
    lengths: Columns
    fish: Columns
    lent: Columns
    gaps: Gaps | None
    width: float
    by_sex: bool
    per: str
    has_areas: bool = False

    @property
    def has_lengths(self) -> bool:
        return len(self.lengths["haul"]) > 0


def _areas(stratum: Integers, strata: Columns | None, cases: Cases) -> tuple[Design, float]:
    """The design, and the area that it covers."""
    if strata is None:
        if len(np.unique(stratum[stratum >= 0])) > 1:
            cases.add("survey_no_areas")
        if len(stratum) == 1:
            cases.add("survey_one_haul", "the whole survey", 1.0, "area")
        return Design.of(np.zeros(len(stratum)), np.ones(len(stratum))), np.nan
    area = strata["area"]
    hauled = np.bincount(stratum, minlength=len(area))
    for code, number in (("survey_stratum_unsampled", 0), ("survey_one_haul", 1)):
        for at in np.flatnonzero(hauled == number):
            share = area[at] / area.sum()
            cases.add(
                code, f"stratum {strata['stratum'][at]}, {share:.1%} of the area", share, "area"
            )
    return Design.of(stratum, area[stratum]), float(area[hauled > 0].sum())


def prepare(
    hauls: Columns,
    lengths: Columns,
    fish: Columns,
    others: Columns,
    strata: Columns | None,
    options: Options,
    cases: Cases,
) -> Sample:
    """Raise and class the lengths, and weight each catch by S_k / n_k and its effort.

    `haul` in `lengths` and `fish` is a position in `hauls`, and `stratum` one in `strata`; either
    is -1 for none. `others` are the aged fish of the same survey in other years.
    """
    caught, lengths = whole_catches(hauls, lengths, fish, cases)
    # With no known catch at all, the hauls still serve as the clusters of the examined fish.
    known = ~np.isnan(caught) | np.isnan(caught).all()
    position = np.append(np.where(known, np.cumsum(known) - 1, -1), -1)
    lengths, fish = (rows | {"haul": position[rows["haul"]]} for rows in (lengths, fish))
    hauls, caught = chosen(hauls | {"caught": caught}, known), caught[known]
    design, area = _areas(hauls["stratum"], strata, cases)
    weight, per = haul_weights(hauls, design.share, area, options.swept_area, caught, cases)
    lengths["number"] = lengths["count"] * weight[lengths["haul"]]
    lengths, fish, width = classify(lengths, fish, options.length_class, cases)

    by_sex = _sexes_apart(lengths, fish, options, cases)
    if not by_sex:
        lengths, fish = (rows | {"sex": rows["sex"] * 0 + UNSEXED} for rows in (lengths, fish))
    lengths = {
        name: lengths[name] for name in ("haul", "sex", "size", "length", "middle", "number")
    }
    lengths = spread_unmeasured(lengths, caught * weight, design.stratum)

    aged, lent, gaps = chosen(fish, fish["age"] >= 0), chosen(fish, slice(0)), None
    if 0 < len(aged["age"]) < len(fish["age"]):
        unaged = fish["count"].sum() - aged["count"].sum()
        cases.add("survey_unaged_fish", counted(unaged, "fish", "fish"))
    if len(aged["age"]) and len(lengths["haul"]):
        plus = aged["age"][aged["plus"]].min(initial=options.plus_group or np.inf)
        lent, gaps = fill_gaps(lengths, aged, others, plus, width, by_sex, cases)

    design, key_stratum, fish, lent = _with_clusters(design, hauls["stratum"], fish, lent)
    key_stratum = key_stratum * (options.key == "stratum" and strata is not None)
    number = caught * weight
    rest = lent, gaps, width, by_sex, per, strata is not None
    return Sample(hauls, design, key_stratum, number, lengths, fish, *rest)


def _with_clusters(
    design: Design, stratum: Integers, fish: Columns, lent: Columns
) -> tuple[Design, Integers, Columns, Columns]:
    """Fish of no haul of this survey add nothing to its catch, but vary as clusters of their own.

    Also gives the stratum whose key each haul and cluster serves, or -1 if it only lends to them.
    """
    none = np.full(len(lent["haul"]), -1)
    haul, home = np.append(fish["haul"], none), np.append(fish["stratum"], none)
    if not (loose := haul < 0).any():
        return design, design.stratum, fish, lent
    names = np.append(fish["cluster"], lent["cluster"])[loose]
    _, first, cluster = np.unique(names, return_index=True, return_inverse=True)
    haul[loose] = design.hauls + cluster
    numbered = dict(zip(stratum.tolist(), design.stratum.tolist(), strict=True))
    serves = np.append(design.stratum, [numbered.get(at, -1) for at in home[loose][first].tolist()])
    own, others = np.split(haul, [len(fish["haul"])])
    return design.with_clusters(len(first)), serves, fish | {"haul": own}, lent | {"haul": others}


def _sexes_apart(lengths: Columns, fish: Columns, options: Options, cases: Cases) -> bool:
    sexes = np.unique(fish["sex"] if len(fish["sex"]) else lengths["sex"]).tolist()
    if options.by_sex and sexes == [UNSEXED]:
        cases.add("survey_unsexed", "no fish is sexed, so the results are for sex `all`", 1.0)
    elif not options.by_sex and len(fish["sex"]) and sexes[:2] == [0, 1]:
        cases.add("survey_sexes_pooled")
    return bool(options.by_sex and set(sexes) - {UNSEXED})


def usable_width(wanted: float, recorded: ArrayLike) -> float:
    """The narrowest multiple of `wanted` that holds a whole number of each recorded class.

    Where that would be very wide, the narrowest that is no narrower than any recorded class.

    >>> usable_width(0.5, [0.1, 1.0]), usable_width(3, [2]), usable_width(1, [])
    (1.0, 6.0, 1.0)
    """
    widths = np.unique(np.asarray(recorded, dtype=float))
    widths = widths[widths > 0]
    least = max(1, int(np.ceil(np.round(widths.max(initial=0) / wanted, 7))))
    options = wanted * np.arange(least, 2 * least + 1)
    fits = np.all(np.round(options[:, None] / widths, 6) % 1 == 0, axis=1)
    return round(float(options[np.argmax(fits)]), 9)


def _share_not_fitting(frame: Columns, wanted: float) -> float:
    """The share of the fish whose recorded class does not go evenly into `wanted`."""
    known = frame["width"] > 0
    uneven = np.round(wanted / frame["width"][known], 6) % 1 != 0
    return float(frame["count"][known][uneven].sum() / (frame["count"].sum() or 1))


def classify(
    lengths: Columns, fish: Columns, wanted: float, cases: Cases
) -> tuple[Columns, Columns, float]:
    """Add each row's class as `size`, and move lengths that are lower bounds to their midpoints."""
    width = usable_width(wanted, np.append(lengths["width"], fish["width"]))
    if not np.isclose(width, wanted):
        coarse = max(_share_not_fitting(frame, wanted) for frame in (lengths, fish))
        cases.add("survey_class_widened", f"{width:g} in place of {wanted:g}", coarse)
    frames, straddling = [], 0.0
    for frame in (lengths, fish):
        lower, own = frame["length"], np.nan_to_num(frame["width"])
        across = class_index(lower, width) != class_index(lower + 0.999 * own, width)
        if across.any():
            straddling = max(straddling, frame["count"][across].sum() / frame["count"].sum())
        frames.append(frame | at_middles(frame, width))
    if straddling:
        cases.add("survey_class_straddled", f"{percent(straddling)} of the fish", straddling)
    lengths, fish = frames

    sizes = np.unique(lengths["size"])
    step = round(recording_step(sizes, fewest=5))
    if step > 1 and ((fish["size"] - sizes[0]) % step).any():
        cases.add("survey_lengths_grouped", f"groups of {step * width:g}", 1.0)
    return lengths, fish, width
