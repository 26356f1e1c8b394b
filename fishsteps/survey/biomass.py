"""Weights of survey fish, and spawning biomass under an ogive."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.biology.length_weight import mean_weight_relation
from fishsteps.survey.columns import Columns, chosen
from fishsteps.survey.design import Estimate
from fishsteps.survey.maturity import Midpoint

MISWEIGHED_FACTOR = 3


def weight_relation(fish: Columns) -> tuple[float, float] | None:
    """a and b of the mean weight a * length ** b, or None if the weighed fish cannot tell."""
    weighed = {name: fish[name] for name in ("weight", "count")}
    return mean_weight_relation(pd.DataFrame(weighed | {"length": fish["middle"]}))


def misweighed(fish: Columns) -> Flags:
    """The fish that weigh several times too much or too little for their length."""
    weighed = (fish["weight"] > 0) & (fish["length"] > 0)
    own, far = chosen(fish, weighed), np.zeros(len(weighed), dtype=bool)
    # Twice if there are any, because the worst mistakes bend the first line.
    for again in (False, True):
        kept = ~far[weighed]
        if (far.any() or not again) and (relation := weight_relation(chosen(own, kept))):
            condition = np.log(own["weight"] / own["middle"] ** relation[1])
            usual = np.average(condition[kept], weights=own["count"][kept])
            far[weighed] = np.abs(condition - usual) > np.log(MISWEIGHED_FACTOR)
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
