"""Ages that are more likely a code for "could not be read"."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.inputs.screening.units import median, name_rows

OLD = 3
FEWEST_FISH = 3


def codes_among_ages(frame: pd.DataFrame) -> Iterator[str]:
    """An age of 0 on large fish, and one such as 99 that stands far above all the others."""
    age, length, count = (frame[name].to_numpy() for name in ("age", "length", "count"))
    large = (age == 0) & (length > median(length[age >= OLD], count[age >= OLD]))
    if count[large].sum() >= FEWEST_FISH:
        yield (
            f"{name_rows(frame, np.flatnonzero(large))}: an age of 0 for a fish that is longer than"
            f" most of those aged {OLD} and over."
        )
    present = np.unique(age[(age >= 0) & (count > 0)])
    for gap in np.flatnonzero(present[1:] > 2 * present[:-1] + 15)[:1]:
        yield (
            f"{name_rows(frame, np.flatnonzero(age > present[gap]))}: an age of"
            f" {present[gap + 1]:g}, where the next oldest is {present[gap]:g}."
        )
