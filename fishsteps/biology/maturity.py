"""Maturity at length."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from fishsteps.arrays import Floats


def mature_share(lengths: ArrayLike, l50: float, l95: float) -> Floats:
    """A logistic curve, on which half are mature at `l50` and 95% at `l95`.

    >>> mature_share([45, 55], 45, 55).round(2).tolist()
    [0.5, 0.95]
    """
    return np.asarray(expit(np.log(19) * (np.asarray(lengths) - l50) / (l95 - l50)))
