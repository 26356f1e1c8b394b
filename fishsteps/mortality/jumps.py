"""Sudden changes in the catch rate of every cohort at once, as a slip in effort or landings makes.

The fit takes such a jump for noise in catchability, so its test still passes while the estimates
move. The search uses medians and no fitted model, which the slip itself would bend.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.periods import interval_name, stratum_name
from fishsteps.messages import Notice, counted, percent
from fishsteps.mortality.log_ratios import LogRatios

# The chance that sound data with normal errors show any jump.
FALSE_ALARMS = 0.005
SMALLEST_FACTOR = 1.5
FEWEST_YEARS = 4
FEWEST_STEPS = 8
# A spread from the median deviation is worth this share of the data.
EFFICIENCY = 0.37
# Keeps one precise cohort from deciding its interval alone.
LEAST_VARIANCE = 0.01


def jump_notices(ratios: LogRatios) -> Iterator[Notice]:
    """Name each pair of intervals between which catch rates changed far more than is usual."""
    steps = _departures(_steps(ratios))
    if len(steps) < FEWEST_STEPS:
        return
    jumps = steps[_outstanding(steps, int(steps["first_of_season"].sum()))]
    # A slip in a whole year's file moves every zone alike, and shows best in the mean of those
    # that are not yet named.
    by_time = steps.drop(jumps.index).groupby(["start", "end"])
    shared = by_time[["rise", "variance"]].mean()[by_time.size() > 1]
    shared["variance"] /= by_time.size()
    if len(shared) >= FEWEST_STEPS:
        shared = shared[_outstanding(shared, ratios.per_year)].reset_index()
        jumps = pd.concat([jumps, shared.assign(zone="all")])
    if jumps.empty:
        return
    cases = tuple(
        f"{stratum_name(row.zone, row.end, ratios.interval)}: catch rates are "
        f"{np.exp(abs(row.rise)):,.1f} times {'higher' if row.rise > 0 else 'lower'} than those of "
        f"{interval_name(row.start, ratios.interval)} would suggest"
        for row in jumps.sort_values("rise", key=np.abs, ascending=False).itertuples()
    )
    yield Notice(
        "catch_rate_jump",
        f"The catch per unit effort of all cohorts jumps in {counted(len(cases), 'place')} "
        f"({percent(len(cases) / len(steps))} of those compared), "
        f"which can bias q, M and Z though the model seems to fit. The largest: {cases[0]}.",
        "Check the effort, landings and sample weights on both sides of each jump for a "
        "typing error, another unit or missing records. If the jump is real, compare with a "
        "run without those time steps.",
        cases,
    )


def _steps(ratios: LogRatios) -> pd.DataFrame:
    """The mean rise in log catch rate from one sampled interval of a zone to the next."""
    cells, (first, second) = ratios.cells, ratios.pairs
    number, effort, cv2 = (cells[name].to_numpy() for name in ("number", "effort", "smooth_cv2"))
    weight = 1 / (cv2[first] + cv2[second] + LEAST_VARIANCE)
    before = np.cumsum(effort) - effort / 2
    pairs = pd.DataFrame(
        {
            "zone": cells["zone"].array.take(first),
            "start": number[first],
            "end": number[second],
            "weight": weight,
            "rise": -weight * ratios.estimate("gls"),
            "effort": weight * (before[second] - before[first]),
        }
    )
    steps = pairs.groupby(["zone", "start", "end"], as_index=False).sum()
    return steps.assign(
        rise=steps["rise"] / steps["weight"],
        effort=steps["effort"] / steps["weight"],
        variance=1 / steps["weight"],
        season=steps["start"] % ratios.per_year,
        gap=steps["end"] - steps["start"],
    )


def _departures(steps: pd.DataFrame) -> pd.DataFrame:
    """Take out what is usual for the zone and season, and the decline that effort explains."""
    alike = steps.groupby(["zone", "season", "gap"])
    amounts = ["rise", "effort"]
    steps = steps.assign(
        **(steps[amounts] - alike[amounts].transform("median")),
        first_of_season=alike.cumcount() == 0,
    )[alike["rise"].transform("size") >= FEWEST_YEARS]
    if len(steps) < FEWEST_STEPS:
        return steps
    ranked, third = steps.sort_values("effort")[amounts], len(steps) // 3
    across = ranked[-third:].median() - ranked[:third].median()
    slope = min(across["rise"] / across["effort"], 0) if across["effort"] > 0 else 0
    # The line stops a little beyond ordinary efforts, since a larger one may be the slip.
    effort = steps["effort"].clip(-1.5 * across["effort"], 1.5 * across["effort"])
    return steps.assign(rise=steps["rise"] - slope * effort)


def _outstanding(steps: pd.DataFrame, medians: int) -> Flags:
    """The steps beyond what the spread of the rest allows, given how many there are."""
    size: Floats = steps["rise"].abs().to_numpy()
    # Each median that was taken out leaves one departure close to zero.
    free = np.sort(size)[min(medians, len(size) // 2) :]
    usual = np.median(free) / ndtri(0.75)
    thin = np.maximum(steps["variance"] - steps["variance"].median(), 0).to_numpy()
    reach = -stdtrit(EFFICIENCY * len(free), FALSE_ALARMS / 2 / len(size))
    return size > np.maximum(reach * np.sqrt(usual**2 + thin), np.log(SMALLEST_FACTOR))
