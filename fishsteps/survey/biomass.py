"""Weights of survey fish, and spawning biomass under an ogive."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.survey.design import Estimate
from fishsteps.survey.maturity import Midpoint

FEWEST_WEIGHED = 10
MISWEIGHED_FACTOR = 3


def fit_length_weight(fish: pd.DataFrame) -> tuple[float, float] | None:
    """a and b of the mean weight a * length ** b, or None if the weighed fish cannot tell."""
    weighed = fish[(fish["weight"] > 0) & (fish["length"] > 0)]
    count, length, weight = (weighed[c].to_numpy(float) for c in ("count", "length", "weight"))
    if count.sum() < FEWEST_WEIGHED or len(np.unique(length)) < 3:
        return None
    power = np.polyfit(np.log(length), np.log(weight), 1, w=np.sqrt(count))[0]
    if power <= 0:
        return None
    # The line through the logs gives the median weight; the mean ratio gives the mean.
    return float(np.average(weight / length**power, weights=count)), float(power)


def misweighed(fish: pd.DataFrame) -> pd.Series:
    """The fish that weigh several times too much or too little for their length."""
    weighed = fish[(fish["weight"] > 0) & (fish["length"] > 0)]
    far = pd.Series(False, fish.index)
    # Twice, because the worst slips bend the first line.
    for _ in range(2):
        kept = weighed[~far[weighed.index]]
        if (relation := fit_length_weight(kept)) is None:
            break
        condition = np.log(weighed["weight"] / weighed["length"] ** relation[1])
        usual = np.average(condition[kept.index], weights=kept["count"])
        far[weighed.index] = np.abs(condition - usual) > np.log(MISWEIGHED_FACTOR)
    return far


def complete_ogive(age: Floats, share: Estimate, midpoint: Midpoint | None) -> Estimate:
    """Give a maturity to the ages (in rising order) at which no fish was staged.

    They take the fitted curve's. Without a sound curve, an age beyond one that is wholly mature is
    mature, an age before one that is wholly immature is immature, and any other stays missing.
    """
    value, terms = share.value.copy(), share.terms.copy()
    lacking = np.isnan(value)
    if midpoint and midpoint.ogive and midpoint.coefficients and midpoint.row["status"] == "fitted":
        ogive, x = midpoint.ogive, age[lacking]
        value[lacking] = ogive.proportion(x)
        rise = (ogive.proportion(x + 1e-4) - ogive.proportion(x - 1e-4)) / (2e-4 * ogive.slope)
        terms[:, lacking] = midpoint.coefficients.terms @ np.array([rise, rise * x])
    else:
        known = pd.Series(value.copy())
        younger, older = known.ffill().to_numpy(), known.bfill().to_numpy()
        value[lacking & (younger == 1) & ~(older < 1)] = 1
        value[lacking & (older == 0) & ~(younger > 0)] = 0
        terms[:, lacking] = 0
    return Estimate(value, terms)


def spawning_biomass(biomass: Estimate, ogive: Estimate) -> Estimate:
    """The sum over ages of number times mean weight times the share mature (Tables 3 and 4)."""
    return (biomass * ogive).sum()
