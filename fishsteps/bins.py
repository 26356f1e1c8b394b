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
    return np.floor(np.round(np.asarray(length, dtype=float) / width, 7)).astype(np.int64)


def lower_bound(index: ArrayLike, width: float) -> Floats:
    """The smallest length in each class."""
    return np.round(np.asarray(index, dtype=float) * width, 9)
