"""Length frequencies of the catch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.bins import lower_bound
from fishsteps.catch.cell_catch import mostly_borrowed, sampling_errors, with_imputation
from fishsteps.catch.design import Strata, adder, labels
from fishsteps.catch.imputation_error import imputation_variance
from fishsteps.catch.raising import raise_counts, raised_variance
from fishsteps.catch.samples import Samples


def length_frequency(samples: Samples) -> pd.DataFrame:
    """Numbers caught by length class (its lower bound), for the classes that hold fish.

    Divided data are added over their cells, with those that borrow, as their catch at age is.
    """
    raising, strata = samples.raising, samples.strata
    cells, counts = raising.cells, samples.counts.reshape(len(samples.counts), -1)
    held = np.flatnonzero(counts.any(axis=0))
    counts = counts.take(held, axis=1)
    number, variance = raise_counts(raising.design, counts), raised_variance(raising.design, counts)
    if cells.divided:
        strata, lend = samples.all_strata, raising.imputations.matrix(cells)
        weights = adder(cells.stratum, len(strata))
        extra = imputation_variance(cells, raising.imputations, number, variance)
        extra += (cells.table["weight_cv"].to_numpy()[:, None] * (lend @ number)) ** 2
        variance = (weights @ lend).power(2) @ variance + weights @ extra
        number = weights @ raising.imputations.filled(cells, number)
    stratum, category = np.nonzero(number)
    sex, length_class = np.divmod(held[category], len(samples.classes))
    return pd.DataFrame(
        {
            **strata.columns(stratum),
            "sex": labels(samples.sexes, sex),
            "length": lower_bound(samples.classes, samples.width)[length_class],
            "number": number[stratum, category],
            "se": np.sqrt(variance[stratum, category]),
        }
    )


@dataclass(frozen=True)
class FleetLengths:
    """Each fleet's raised length frequencies, on the fleets and strata of `FleetCatches`.

    `numbers` is [fleet, stratum, group] and `covariance` [fleet, stratum, group, group].
    `borrowed`, `landed` (kg, 0 if idle) and `measured` (fish) are [fleet, stratum].
    """

    fleets: tuple[str, ...]
    strata: Strata
    numbers: Floats
    covariance: Floats
    borrowed: Flags
    landed: Floats
    measured: Floats


def fleet_lengths(samples: Samples, grouping: Floats | None = None) -> FleetLengths:
    """Raise each fleet's lengths, with their design covariance and the error of borrowing.

    `grouping` [category, group] adds the categories (`samples.sexes` by `samples.classes`) into
    wider groups. Left out, each is its own, and the covariance grows with their square.
    """
    raising, counts = samples.raising, samples.counts.reshape(len(samples.counts), -1)
    cells, every = raising.cells, samples.all_strata
    counts = counts if grouping is None else counts @ grouping
    numbers = raise_counts(raising.design, counts)
    same = np.broadcast_to(np.eye(counts.shape[1]), (*numbers.shape, counts.shape[1]))
    errors = with_imputation(raising, numbers, sampling_errors(raising, counts, same))
    shape = len(cells.fleets), len(every)
    group, groups = cells.fleet * shape[1] + cells.stratum, shape[0] * shape[1]
    weights = adder(group, groups)
    measured = adder(group[cells.sampled], groups) @ raising.design.by_stratum(samples.measured)
    return FleetLengths(
        tuple(cells.fleets),
        every,
        (weights @ raising.imputations.filled(cells, numbers)).reshape(*shape, -1),
        errors.covariance(weights).reshape(*shape, *same.shape[1:]),
        mostly_borrowed(raising, group, groups).reshape(shape),
        (weights @ cells.weight).reshape(shape),
        measured.reshape(shape),
    )
