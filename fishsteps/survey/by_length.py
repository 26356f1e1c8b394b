"""One survey's tables by length, and its 50% points with their curves."""

from typing import cast

import numpy as np

from fishsteps.bins import lower_bound
from fishsteps.survey.cases import Cases
from fishsteps.survey.columns import Columns, chosen, from_rows, grouped
from fishsteps.survey.design import Grouping
from fishsteps.survey.key import raise_to_survey
from fishsteps.survey.maturity import (
    ESTIMATORS,
    Maturity,
    Midpoint,
    estimate_maturity,
    estimate_midpoint,
    maturity_table,
)
from fishsteps.survey.ogive import Link
from fishsteps.survey.sample import Options, Sample

CURVE_POINTS = 81
SEX_WORDS = ("females, ", "males, ", "unsexed, ")


def abundance_at_length(sample: Sample) -> Columns:
    """The stratified mean catch of each class. Hauls that caught none count as zeros."""
    lengths = sample.lengths
    group, first = grouped(lengths["sex"], lengths["size"])
    grouping = Grouping(lengths["haul"], group, (sample.design.hauls, len(first)))
    number = grouping.total(lengths["number"])
    return {
        "sex": lengths["sex"][first],
        "length": lower_bound(lengths["size"][first], sample.width),
        "class_width": np.full(len(first), sample.width),
        "number": number.value,
        "se": sample.design.standard_error(number),
        "unit": np.full(len(first), f"fish{sample.per}"),
    }


def measured(sample: Sample) -> Columns:
    """The numbers at length. With none, stand-ins of no weight leave the unweighted estimates."""
    if sample.has_lengths:
        return sample.lengths
    return sample.fish | {"number": np.zeros(len(sample.fish["haul"]))}


def maturity_at_length(sample: Sample, options: Options, cases: Cases) -> list[tuple[str, Columns]]:
    """Maturity in each class, from every staged fish, aged or not."""
    ageless = sample.fish | {"age": np.zeros(len(sample.fish["haul"]))}
    raised = raise_to_survey(measured(sample), ageless, sample.key_stratum)
    maturity = estimate_maturity(raised, "size")
    table = maturity_table(maturity, sample.design)
    table |= {"length": lower_bound(table["size"], sample.width), "mean_length": table["x"]}
    fitted, _ = midpoint_tables(maturity, sample.fish, np.inf, "length", sample, options, cases)
    return [("maturity_at_length", chosen(table, table["n"] > 0)), *fitted]


def sex_words(sex: int, sample: Sample) -> str:
    """How a line of a notice starts."""
    return SEX_WORDS[sex] if sample.by_sex else ""


def midpoint_tables(
    maturity: Maturity,
    fish: Columns,
    below: float,
    scale: str,
    sample: Sample,
    options: Options,
    cases: Cases,
) -> tuple[list[tuple[str, Columns]], dict[tuple[int, str], Midpoint]]:
    """Fit each sex and estimator to the groups under `below`, which keeps a plus group out."""
    groups, link = maturity.groups, cast(Link, options.link)
    x, n = groups["x"], groups["n"]
    rows, curves, midpoints = [], [], {}
    staged = (fish["mature"] >= 0) & (fish[scale] < below)
    for sex in np.unique(fish["sex"][staged]).tolist():
        hauls = len(np.unique(fish["haul"][staged & (fish["sex"] == sex)]))
        for estimator in ESTIMATORS:
            share = getattr(maturity, estimator)
            used = (groups["sex"] == sex) & (n > 0) & (x < below)
            used &= ~np.isnan(share.value)
            if not used.any():
                continue
            midpoint = midpoints[sex, estimator] = estimate_midpoint(
                x[used], share[used], n[used], sample.design, hauls, link
            )
            names = {"sex": sex, "scale": scale, "estimator": estimator}
            rows.append(names | {"link": link} | midpoint.row)
            if midpoint.ogive:
                grid = np.linspace(x[used].min(), x[used].max(), CURVE_POINTS)
                curve = {"x": grid, "proportion": midpoint.ogive.proportion(grid)}
                curve |= {name: np.full(CURVE_POINTS, value) for name, value in names.items()}
                curves.append(("maturity_curves", curve))
            if remark := midpoint.row["remark"]:
                which = f"{sex_words(sex, sample)}{estimator}, by {scale}"
                cases.add("survey_no_midpoint", f"{which}. {remark}", 1.0, "surveys")
    return [("maturity_50", from_rows(rows)), *curves], midpoints
