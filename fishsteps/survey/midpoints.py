"""One survey's 50% points, and their curves for plotting."""

from typing import cast

import numpy as np
import pandas as pd

from fishsteps.survey.cases import Cases
from fishsteps.survey.maturity import ESTIMATORS, Maturity, Midpoint, estimate_midpoint
from fishsteps.survey.ogive import Link
from fishsteps.survey.sample import Options, Sample

CURVE_POINTS = 81
SEX_WORDS = {"F": "females, ", "M": "males, ", "U": "unsexed, "}


def sex_words(sex: str, sample: Sample) -> str:
    """How a line of a notice starts."""
    return SEX_WORDS[sex] if sample.by_sex else ""


def midpoint_tables(
    maturity: Maturity,
    fish: pd.DataFrame,
    below: float,
    scale: str,
    sample: Sample,
    options: Options,
    cases: Cases,
) -> tuple[dict[str, pd.DataFrame], dict[tuple[str, str], Midpoint]]:
    """Fit each sex and estimator to the groups under `below`, which keeps a plus group out."""
    groups, link = maturity.groups, cast(Link, options.link)
    x, n = groups["x"].to_numpy(float), groups["n"].to_numpy()
    rows, curves, midpoints = [], [], {}
    for sex, staged in fish[fish["mature"].notna() & (fish[scale] < below)].groupby("sex"):
        for estimator in ESTIMATORS:
            share = getattr(maturity, estimator)
            used = (groups["sex"] == sex).to_numpy() & (n > 0) & (x < below)
            used &= ~np.isnan(share.value)
            if not used.any():
                continue
            midpoint = midpoints[sex, estimator] = estimate_midpoint(
                x[used], share[used], n[used], sample.design, staged["haul"].nunique(), link
            )
            names = {"sex": sex, "scale": scale, "estimator": estimator}
            rows.append(names | {"link": link} | midpoint.row)
            if midpoint.ogive:
                grid = np.linspace(x[used].min(), x[used].max(), CURVE_POINTS)
                curve = {"x": grid, "proportion": midpoint.ogive.proportion(grid)}
                curves.append(pd.DataFrame(names | curve))
            if remark := midpoint.row["remark"]:
                which = f"{sex_words(sex, sample)}{estimator}, by {scale}"
                cases.add("survey_no_midpoint", f"{which}. {remark}")
    tables = {"maturity_50": pd.DataFrame(rows)}
    if curves:
        tables["maturity_curves"] = pd.concat(curves)
    return tables, midpoints
