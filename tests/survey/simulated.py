"""A simulated survey whose aged fish are stratified by length, and its exact truth."""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from fishsteps.survey.ogive import fit_ogive

AGES = np.arange(1, 7)
WIDTH = 3
LENGTHS = np.arange(0, 72, WIDTH) + WIDTH / 2
AREAS = {"bank": 3.0, "slope": 1.0}
MEAN = 60 * (1 - np.exp(-0.3 * AGES))
_edges = ndtr((np.append(LENGTHS - WIDTH / 2, np.inf)[:, None] - MEAN) / (0.14 * MEAN))
# Fish per hour by stratum, length and age. The slope has older fish, which mature at a larger size.
DENSITY = np.diff(_edges, axis=0) * np.array([60 * 0.5**AGES, 14 * 0.8**AGES])[:, None, :] * 2
MATURE = expit(0.25 * (LENGTHS[:, None] - np.array([34, 38])[:, None, None]) + 0.3 * (AGES - 3))
_STOCK = DENSITY * np.array(list(AREAS.values()))[:, None, None] / sum(AREAS.values())
TRUE_NUMBER = _STOCK.sum(axis=(0, 1))
TRUE_MATURITY = (_STOCK * MATURE).sum(axis=(0, 1)) / TRUE_NUMBER
WEIGHT = 1e-5 * LENGTHS**3
TRUE_SPAWNERS = (_STOCK * WEIGHT[:, None]).sum(axis=(0, 1)) @ TRUE_MATURITY


def true_midpoint(n):
    """The 50% age of the curve through the true shares, each counting as `n` fish."""
    return fit_ogive(AGES, TRUE_MATURITY, n, "probit").midpoint


def simulate_survey(seed, hauls=20, aged=20, year=2020):
    """`hauls` in each stratum, and `aged` fish from each length class of each stratum."""
    rng = np.random.default_rng(seed)
    stratum = np.repeat([0, 1], hauls)
    minutes = rng.choice([20.0, 30.0, 40.0], 2 * hauls)
    # Shoals: a haul's luck is shared by its lengths, and in part by its ages.
    luck = rng.gamma(3, 1 / 3, (2 * hauls, 1, 1)) * rng.gamma(8, 1 / 8, (2 * hauls, 1, len(AGES)))
    caught = rng.poisson(DENSITY[stratum] * luck * minutes[:, None, None] / 60)
    haul, size, age = (np.repeat(i, caught[caught > 0]) for i in np.nonzero(caught))
    ids = np.array([f"{year}-{i}" for i in range(2 * hauls)])
    every = pd.DataFrame(
        {
            "haul_id": ids[haul],
            "length": LENGTHS[size],
            "age": AGES[age],
            "sex": rng.choice(["F", "M"], len(haul)),
            "mature": 1.0 * (rng.random(len(haul)) < MATURE[stratum[haul], size, age]),
            "weight": WEIGHT[size],
        }
    )
    order = pd.Series(rng.random(len(haul))).groupby([stratum[haul], size]).rank()
    names = np.array(list(AREAS))
    return {
        "hauls": pd.DataFrame(
            {
                "haul_id": ids,
                "date": pd.Timestamp(year, 3, 1),
                "stratum": names[stratum],
                "duration": minutes,
            }
        ),
        "lengths": every.groupby(["haul_id", "length"]).size().reset_index(name="count"),
        "fish": every[order <= aged].reset_index(drop=True),
        "strata": pd.DataFrame({"stratum": names, "area": AREAS.values()}),
    }
