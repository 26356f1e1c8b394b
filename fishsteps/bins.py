"""Length classes."""

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.arrays import Floats, Integers

FEWEST_LENGTHS = 10
MOST_LENGTHS_SEARCHED = 100_000


def class_index(length: ArrayLike, width: float) -> Integers:
    """Number the class [i * width, (i + 1) * width) that each length falls in.

    >>> class_index([0.3, 0.39, 0.4], 0.1).tolist()
    [3, 3, 4]
    """
    # 0.3 / 0.1 is 2.9999999999999996, so a bare floor puts lengths on an edge one class down.
    ratio = np.array(length, dtype=float)
    ratio /= width
    ratio += 5e-8
    return np.floor(ratio, out=ratio).astype(np.int64)


def lower_bound(index: ArrayLike, width: float) -> Floats:
    """The smallest length in each class."""
    return np.round(np.asarray(index, dtype=float) * width, 9)


def recording_step(lengths: ArrayLike, fewest: int = FEWEST_LENGTHS) -> float:
    """The step in which lengths were recorded, or 0 if under `fewest` of them differ.

    >>> recording_step(range(13, 40, 2)), recording_step([10, 20, 30])
    (2.0, 0.0)
    """
    every = np.asarray(lengths, dtype=float)
    some = every[:: len(every) // MOST_LENGTHS_SEARCHED + 1]
    distinct = np.unique(np.round(some * 1e4).astype(np.int64))
    return int(np.gcd.reduce(np.diff(distinct))) / 1e4 if len(distinct) >= fewest else 0.0


def half_class(lengths: ArrayLike, fish: float) -> float:
    """How far the middle of their class lies above the lengths of so many `fish`, or NaN.

    A few lengths show their step only if they are its multiples and recur. Lengths that lie halfway
    between multiples are the middles themselves, though odd numbers more often start a class of 2.

    >>> half_class([15, 20, 25, 30], 100), half_class(np.arange(12.5, 80, 5), 100)
    (2.5, 0.0)
    >>> half_class([15, 20, 25, 30], 4)
    nan
    """
    every = np.asarray(lengths, dtype=float)
    if step := recording_step(every):
        return 0.0 if step != 2 and round(every[0] / step % 1, 4) == 0.5 else step / 2
    distinct = np.union1d(every[:: len(every) // MOST_LENGTHS_SEARCHED + 1], 0)
    recur = fish >= 5 * (len(distinct) - 1)
    return recording_step(distinct, fewest=5) / 2 * recur or np.nan
