"""One survey's hauls and fish, made ready for the estimators."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Integers
from fishsteps.messages import counted, place
from fishsteps.survey.cases import Cases
from fishsteps.survey.classes import classify
from fishsteps.survey.design import Design

ODD_DURATION_FACTOR = 8
FEWEST_USUAL_MINUTES = 2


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
    """`lengths` and `fish` are as `survey.key` describes them. `per` ends the name of the unit."""

    design: Design
    key_stratum: Integers
    lengths: pd.DataFrame
    fish: pd.DataFrame
    width: float
    by_sex: bool
    per: str


def _areas(hauls: pd.DataFrame, strata: pd.DataFrame | None, cases: Cases) -> tuple[Design, float]:
    """The design, and the area that it covers."""
    if strata is None:
        if hauls["stratum"].nunique() > 1:
            cases.add("survey_no_areas")
        if len(hauls) == 1:
            cases.add("survey_one_haul", "the whole survey")
        return Design.of(np.zeros(len(hauls)), np.ones(len(hauls))), np.nan
    area = strata.set_index("stratum")["area"].sort_index()
    hauled = hauls["stratum"].value_counts().reindex(area.index, fill_value=0)
    for code, number in (("survey_stratum_unsampled", 0), ("survey_one_haul", 1)):
        for name, size in area[hauled == number].items():
            cases.add(code, f"stratum {name}, {size / area.sum():.1%} of the area")
    design = Design.of(hauls["stratum"].to_numpy(), area[hauls["stratum"]])
    return design, float(area[hauled > 0].sum())


def _report_durations(hauls: pd.DataFrame, lengths: pd.DataFrame, cases: Cases) -> None:
    minutes = hauls["duration"].where(hauls["duration"] > 0)
    if minutes.isna().all():
        return
    usual = minutes.median()
    if usual < FEWEST_USUAL_MINUTES:
        cases.add("survey_odd_durations", f"the usual duration is {usual:g}")
    odd = (minutes > usual * ODD_DURATION_FACTOR) | (minutes < usual / ODD_DURATION_FACTOR)
    for row in hauls[odd & hauls["haul_id"].isin(lengths["haul_id"])].itertuples():
        what = f"{row.duration:g} where {usual:g} is usual"
        cases.add("survey_odd_durations", f"{place(row.file, row.row)}, {what}")


def prepare(
    hauls: pd.DataFrame,
    lengths: pd.DataFrame,
    fish: pd.DataFrame,
    strata: pd.DataFrame | None,
    options: Options,
    cases: Cases,
) -> Sample:
    """Number the hauls, class the lengths and weight each catch by S_k / n_k and its duration."""
    design, area = _areas(hauls, strata, cases)
    ids = pd.Index(hauls["haul_id"])
    lengths, fish = (f.assign(haul=ids.get_indexer(f["haul_id"])) for f in (lengths, fish))
    lengths, fish, width = classify(lengths, fish, options.length_class, cases)

    _report_durations(hauls, lengths, cases)
    weight, per = design.share, " per haul"
    if hauls["duration"].notna().any():
        minutes = hauls["duration"].where(hauls["duration"] > 0).to_numpy()
        weight, per = weight * 60 / minutes, " per hour"
    if options.swept_area:
        weight, per = weight * area / options.swept_area, ""
    lengths["number"] = lengths["count"] * weight[lengths["haul"]]

    if len(lengths):
        for haul in sorted(set(fish["haul_id"]) - set(lengths["haul_id"])):
            cases.add("survey_haul_unmeasured", f"haul {haul}")

    sexed = ((lengths if fish.empty else fish)["sex"] != "U").any()
    by_sex = bool(options.by_sex and sexed)
    if options.by_sex and not sexed and len(lengths) + len(fish):
        cases.add("survey_unsexed", "no fish is sexed, so the results are for sex `all`")
    elif not options.by_sex and {"F", "M"} <= set(fish["sex"]):
        cases.add("survey_sexes_pooled")
    if not by_sex:
        lengths["sex"], fish["sex"] = "U", "U"
    if unaged := fish.loc[fish["age"].isna(), "count"].sum():
        cases.add("survey_unaged_fish", counted(unaged, "fish", "fish"))
    key_stratum = design.stratum * (options.key == "stratum")
    return Sample(design, key_stratum, lengths, fish, width, by_sex, per)
