"""Whether a fit takes from the stock what was caught."""

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.messages import Notice, counted, percent

# The share by which a year's removals may stray from its catch, and those of all years together.
IN_A_YEAR, IN_ALL = 0.25, 0.1
# A year counts as having at least this share of the mean catch, since a tiny one moves no stock.
SLIGHT = 0.1


def catch_not_removed(
    years: ArrayLike, catch: ArrayLike, fitted: ArrayLike, in_a_year: float = IN_A_YEAR
) -> list[Notice]:
    """A warning if the `fitted` removals stray from the `catch`, which is NaN where unknown."""
    known = np.isfinite(np.asarray(catch, dtype=float))
    year, given, removed = (np.asarray(each)[known] for each in (years, catch, fitted))
    if not given.sum() > 0:
        return []
    strays = np.abs(removed - given) > in_a_year * np.maximum(given, SLIGHT * given.mean())
    overall = removed.sum() / given.sum()
    if not strays.any() and abs(overall - 1) <= IN_ALL:
        return []
    message = f"Over all years, the fit removes {overall:.0%} of the catch from the stock."
    if strays.any():
        message += (
            f" In {counted(strays.sum(), 'year')} of {len(year)} it misses the catch by more than "
            f"{percent(in_a_year)}."
        )
    return [
        Notice(
            "catch_not_removed",
            f"{message} The stock's size and F then rest on other removals than those reported.",
            "Compare `catch` with `fitted_catch` in the table `stock`. Check the catch of those "
            "years, and look for an index or a sample that contradicts it.",
            tuple(
                f"{when}: {taken:.4g} removed, and {caught:.4g} caught"
                for when, taken, caught in zip(
                    year[strays], removed[strays], given[strays], strict=True
                )
            ),
        )
    ]
