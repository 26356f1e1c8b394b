"""The F that meets a target, in all draws at once."""

from collections.abc import Callable

import numpy as np

from fishsteps.advice.protocol import Values
from fishsteps.arrays import Floats
from fishsteps.numerics.iteration import not_converged

# Published catch options reach an F of 11.
HIGHEST_F = 20.0
TOLERANCE = 1e-6


def solve(rising: Callable[[Values], Values], target: Values, guess: Values = 0.3) -> Floats:
    """The F at which a rising function meets the target: 0 or `HIGHEST_F` where it cannot.

    Secant steps are kept inside a bracket. A function that is NaN gives 0.
    """
    gap = np.asarray(rising(0.0) - target)
    at_zero, beyond = ~(gap < 0), np.asarray(rising(HIGHEST_F) < target)
    last = low = np.zeros(gap.shape)
    high = low + HIGHEST_F
    # A stock that grows fast gives less at the highest F than at one that lets it grow.
    for top in HIGHEST_F / 2.0 ** np.arange(1, 9) if beyond.any() else ():
        reached = beyond & (rising(top) >= target)
        high, beyond = np.where(reached, top, high), beyond & ~reached
    settled, F = at_zero | beyond, np.clip(guess, 1e-3, high / 2)
    for _ in range(100):
        if settled.all():
            break
        last_gap, gap = gap, np.asarray(rising(F) - target)
        low, high = np.where(gap < 0, F, low), np.where(gap < 0, high, F)
        with np.errstate(all="ignore"):
            moved = F - gap * (F - last) / (gap - last_gap)
        moved = np.where((moved >= low) & (moved <= high), moved, (low + high) / 2)
        last, F = F, np.where(settled, F, moved)
        settled = settled | (np.abs(F - last) <= TOLERANCE * F)
    else:
        raise not_converged("The search for the F that meets a target")
    return np.where(at_zero, 0.0, np.where(beyond, HIGHEST_F, F))
