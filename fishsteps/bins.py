"""Length classes."""

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.arrays import Floats, Integers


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
