"""A proposal for Blim from the shape of the stock-recruit plot, with its reason."""

import numpy as np

from fishsteps.advice.protocol import Point, Trajectory
from fishsteps.advice.stock_recruit import FEWEST_PAIRS, Pairs, fit_curve, resampled_curves

# Twice the gain in log likelihood that a breakpoint needs over level recruitment.
CLEAR_FALL = 4.0
FEWEST_ON_PLATEAU = 3
# A stock whose SSB has varied by less than this factor has not shown where its limit lies.
NARROW = 2.0
Z95 = 1.96


def propose_Blim(
    pairs: Pairs, history: Trajectory, asked: object, buffer: float, rng: np.random.Generator
) -> tuple[Point, str]:
    """Blim and why. `asked` may name a method, and `buffer` is the ratio of Bpa to Blim."""
    ssb, recruits = pairs.ssb[pairs.used], pairs.recruits[pairs.used]
    lowest = _lowest(history)
    if asked == "lowest":
        return lowest, "Blim is the lowest SSB of the assessment, as the config asks."
    if len(ssb) < FEWEST_PAIRS:
        return Point("too few pairs of SSB and recruits"), "There are too few pairs to judge Blim."
    curve = fit_curve("segmented", pairs)
    limits = np.quantile(resampled_curves(["segmented"], pairs, 1000, rng).b, [0.025, 0.975])
    bend = Point("the breakpoint of the segmented curve", float(curve.b[0]), *limits)
    gain = len(ssb) * np.log(max(np.log(recruits).var(), 1e-12) / curve.sd[0] ** 2)
    clear, levels_off = gain >= CLEAR_FALL, (ssb > bend.value).sum() >= FEWEST_ON_PLATEAU
    if asked == "breakpoint":
        doubt = " The pairs do not show a clear one." * (not (clear and levels_off))
        return bend, f"Blim is the breakpoint of the segmented curve, as the config asks.{doubt}"
    if clear and levels_off:
        return bend, (
            "Recruitment is lower at low SSB, and levels off at higher SSB. The proposed Blim is "
            "the breakpoint between the two."
        )
    if clear:
        good = np.sort(ssb[recruits > np.median(recruits)])[:3]
        basis = "the mean of the three lowest SSBs that gave more than the median recruitment"
        return Point(basis, float(good.mean())), (
            "Recruitment rises with SSB over the whole range, so no breakpoint can be placed and "
            f"the true limit may be higher than any SSB seen. The proposed Blim is {basis}."
        )
    if np.nanmax(history.ssb) < NARROW * lowest.value:
        basis = "the lowest SSB, taken as Bpa and divided by the margin for error"
        return Point(basis, lowest.value / buffer), (
            "Recruitment shows no clear fall, but SSB has varied too little to show a limit. The "
            "lowest SSB is taken as Bpa, and the proposed Blim lies the usual margin below it."
        )
    return lowest, (
        "Recruitment shows no clear fall at low SSB, over a wide range of SSB. The proposed Blim "
        "is the lowest SSB of the assessment, since nothing is known of the stock below it."
    )


def _lowest(history: Trajectory) -> Point:
    year = np.nanargmin(history.ssb)
    value, factor = history.ssb[year], np.exp(Z95 * history.ssb_sd[year])
    return Point(f"the lowest SSB, of {history.years[year]}", value, value / factor, value * factor)
