"""A small invented assessment, worked out with plain loops, for the tests of the advice."""

import numpy as np
import pandas as pd

import fishsteps

AGES = np.arange(1, 7)
M, FBAR_AGES, FIRST_YEAR = 0.2, (3, 5), 1990
SELECTION = np.array([0.1, 0.5, 1, 1, 1, 1])
WEIGHT = np.array([0.2, 0.6, 1.2, 1.9, 2.5, 3.2])
MATURITY = np.array([0, 0.3, 0.9, 1, 1, 1])
RISE_AND_FALL = np.interp(range(30), [0, 12, 18, 29], [0.2, 0.9, 0.8, 0.3])


def catch_of(N, F):
    Z = F * SELECTION + M
    return float(np.sum(N * WEIGHT * F * SELECTION / Z * (1 - np.exp(-Z))))


def ssb_of(N):
    return float(np.sum(N * WEIGHT * MATURITY))


def next_year(N, F, recruits):
    alive = N * np.exp(-F * SELECTION - M)
    return np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])


def assessment(F=RISE_AND_FALL, recruits=lambda ssb: 1000, sd=0.3, **columns):
    """The input `assessment`, for a stock fished at each year's F."""
    rng, N, years = np.random.default_rng(1), np.zeros(len(AGES)), []
    for _ in range(60):
        N = next_year(N, F[0], recruits(4000))
    for year, own in enumerate(F, FIRST_YEAR):
        state = {"year": year, "age": AGES, "abundance": N, "F": own * SELECTION, "M": M}
        biology = {"stock_weight": WEIGHT, "catch_weight": WEIGHT, "maturity": MATURITY}
        years.append(pd.DataFrame(state | biology | columns))
        N = next_year(N, own, recruits(ssb_of(N)) * np.exp(sd * rng.standard_normal()))
    return pd.concat(years, ignore_index=True)


def run(rows, **settings):
    settings = {"cohorts": {"fbar_ages": FBAR_AGES}} | settings
    if "advice" in settings or "reference_points" in settings:
        settings["reference_points"] = {"replicates": 100} | settings.get("reference_points", {})
    return fishsteps.assess_tables({"assessment": rows}, **settings)


def said(result, code):
    """The messages and remedies of a run's notices with this code."""
    notices = result.summary["warnings"] + result.summary["notes"]
    return " ".join(f"{n['message']} {n['remedy']}" for n in notices if n["code"] == code)
