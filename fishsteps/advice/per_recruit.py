"""Yield and SSB per recruit, and the reference points that need no stock-recruit curve."""

import numpy as np

from fishsteps.advice.projection import Schedule, spawning_biomass, survival, yields
from fishsteps.advice.protocol import Values
from fishsteps.advice.solve import HIGHEST_F, solve
from fishsteps.arrays import Floats

# A peak of yield beyond this F is no guide to anything.
HIGHEST_PEAK = 5.0


def numbers_per_recruit(F: Values, year: Schedule, entry: Floats) -> Floats:
    """The steady numbers [..., unit, age] from one recruit a year."""
    alive = survival(F, year)
    N = np.ones(alive.shape)
    N[..., 1:] = np.cumprod(alive[..., :-1], axis=-1)
    if year.plus_group:
        N[..., -1] /= np.maximum(1 - alive[..., -1], 1e-9)
    return N * entry[:, None]


def ssb_per_recruit(F: Values, year: Schedule, entry: Floats) -> Floats:
    """The SSB that one recruit gives in its life."""
    return spawning_biomass(numbers_per_recruit(F, year, entry), F, year)


def yield_per_recruit(F: Values, year: Schedule, entry: Floats, weight: Floats) -> Floats:
    """The yield that one recruit gives in its life, with this weight for a fish caught."""
    return yields(numbers_per_recruit(F, year, entry), F, year, weight)[0]


def per_recruit_points(year: Schedule, entry: Floats, weight: Floats) -> dict[str, Floats]:
    """F0.1, Fmax and F40 for each draw of the schedule. Each is infinite where there is none."""

    def slope(F: Values) -> Floats:
        ahead, behind = (yield_per_recruit(F + h, year, entry, weight) for h in (1e-6, -1e-6))
        return (ahead - behind) / 2e-6

    at_zero = slope(0.0)
    grid = np.append(0, np.geomspace(0.005, HIGHEST_PEAK, 40))
    slopes = np.array([slope(F) for F in grid])

    def where_slope_is(share: float) -> Floats:
        # The first crossing, since yield can rise again when only young fish are left.
        past = slopes < share * at_zero
        end = grid[past.argmax(axis=0)]
        F = solve(lambda F: -slope(np.minimum(F, end)), -share * at_zero, end / 1.1)
        return np.where(past.any(axis=0), F, np.inf)

    unfished = ssb_per_recruit(0.0, year, entry)
    F40 = solve(lambda F: -ssb_per_recruit(F, year, entry), -0.4 * unfished)
    return {
        "F0.1": where_slope_is(0.1),
        "Fmax": where_slope_is(0.0),
        "F40": np.where((F40 > 0) & (F40 < HIGHEST_F), F40, np.inf),
    }
