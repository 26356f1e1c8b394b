"""The variances of an observed series."""

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.design import share
from fishsteps.engine.groups import Variance

# Degrees of freedom with which a stated sampling error is believed.
SAMPLING_WEIGHT = 4.0
Components = dict[Variance, Floats]


def own_errors(series: str, used: Flags, ages: Floats, sampling: Floats | None) -> Components:
    """The errors that every series has. `ages` gives the age of each row.

    The youngest age gets more, since how much of it the gear takes changes from year to year.
    """
    components = {
        Variance(series, "own error", (0.25 if sampling is None else 0.1) ** 2): np.eye(len(ages))
    }
    if sampling is not None:
        components[Variance(series, "sampling error, as a multiple", 1.0, SAMPLING_WEIGHT)] = (
            sampling
        )
    seen = ages[used.any(axis=(0, 1))]
    if len(set(seen)) > 2:
        components[Variance(series, "error of the youngest age", 0.25**2)] = (
            np.diag(ages == seen.min()) * 1.0
        )
    return components


def scarce_ages(series: str, observed: Floats, used: Flags) -> Components:
    """In place of an unknown sampling error: a variance that goes as one over an age's share."""
    values = np.where(used, observed, 0)
    parts = share(values, values.sum(axis=-1, keepdims=True))
    usual = np.maximum(share(parts.sum(axis=(0, 1)), used.sum(axis=(0, 1))), 1e-4)
    return {Variance(series, "error of scarce ages", 0.02**2): np.diag(1 / usual)}


def year_effect(series: str, rows: int) -> Components:
    """An error that all ages of one occasion share."""
    return {Variance(series, "year effect", 0.15**2): np.ones((rows, rows))} if rows > 1 else {}


def limits(observed: Floats, used: Flags) -> Floats:
    """For each row, the smallest value that was seen. A zero stands for something below it."""
    smallest = np.where(used & (observed > 0), observed, np.inf).min(axis=(0, 1))
    return np.where(np.isfinite(smallest), smallest, 1.0)
