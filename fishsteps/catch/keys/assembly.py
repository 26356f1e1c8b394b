"""Turn each sex's solved length frequencies into a `Key`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.design import share
from fishsteps.catch.keys.key import Key, by_category, on_diagonal
from fishsteps.catch.keys.measured import Measured
from fishsteps.catch.keys.unmixing import mix
from fishsteps.catch.periods import age_zero_cohort
from fishsteps.catch.raising import weighted_square
from fishsteps.messages import Notice


@dataclass(frozen=True)
class Solved:
    """A key for each stratum and sex, over `ages`.

    `shapes` (γ), `matrix` (B), `sensitivity` (dξ/dζ) and `tau` are [stratum, sex, class, age].
    `separation`, `usable` and `variability` are [stratum, sex, age], and `condition` is
    [stratum, sex]. `shared` [factor, stratum, sex, age] is the key's error in ξ, and `rest`
    [stratum, sex, age, age] any part of it that is treated as a stratum's own.
    """

    ages: Integers
    plus_group: int | None
    shapes: Floats
    matrix: Floats
    sensitivity: Floats
    tau: Floats
    separation: Floats
    usable: Flags
    condition: Floats
    shared: Floats
    variability: Floats | None = None
    rest: Floats | None = None

    def catch(self, measured: Measured) -> Floats:
        """ξ [stratum, sex, age]."""
        return mix(self.matrix.swapaxes(-1, -2), measured.numbers)


@dataclass(frozen=True)
class Findings:
    """What a method has to show beside its key: tables, plain values and notices."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.tables | other.tables, self.summary | other.summary, self.notices + other.notices
        )


def expected_catch(
    measured: Measured, catch: Floats, ages: Integers, rows: Integers | None = None
) -> Floats:
    """`catch` [stratum, ..., age] smoothed by stratum, cohort, and age within season.

    The key's shared error must be worked out at these. At the solved catches it would follow each
    cell's own sampling error, and the fit would take that for a fault in the key and be biased.
    `rows` are the strata, if not all. The last age is a lump, which belongs to no cohort.
    """
    strata = measured.samples.strata
    rows = np.arange(len(strata)) if rows is None else rows
    seen = np.maximum(catch, 0).reshape(len(rows), -1, len(ages))
    total = seen.sum(axis=-1, keepdims=True)
    row, sex, age = np.indices(seen.shape).reshape(3, -1)
    born = age_zero_cohort(strata.number, strata.interval, strata.birthday)[rows[row]] - ages[age]
    margins = [
        np.ravel_multi_index(codes, [code.max() + 1 for code in codes])
        for codes in (
            (measured.season[rows[row]], sex, age),
            (strata.zone[rows[row]], sex, born - born.min(), 1 * (age == len(ages) - 1)),
            (row, sex),
        )
    ]
    parts, fitted = share(seen, total).ravel(), np.ones(seen.size)
    for margin in margins * 10:
        fitted *= share(np.bincount(margin, parts), np.bincount(margin, fitted))[margin]
    return (fitted.reshape(seen.shape) * total).reshape(catch.shape)


def shift_in_catch(sensitivity: Floats, shift_in_lengths: Floats) -> Floats:
    """dξ = −B dγ ξ: an error in γ acts as the opposite error in the length frequency."""
    return -(shift_in_lengths[..., None, :] @ sensitivity)[..., 0, :]


def assemble(method: str, measured: Measured, solved: Solved) -> Key:
    """Lay the sexes side by side, with a row for each length of unsexed fish."""
    strata, sexes, classes, ages = solved.matrix.shape
    split = measured.split
    sex_shares = None if split is None else split.shares
    sensitivity = by_category(solved.sensitivity, sex_shares)
    covariance = np.zeros((strata, sexes * ages, sexes * ages))
    if solved.rest is not None:
        covariance += on_diagonal(solved.rest)
    if split is not None:
        moved = sensitivity[:, :classes] - sensitivity[:, classes : 2 * classes]
        covariance += weighted_square(moved, split.variance)
    return Key(
        method,
        solved.ages,
        solved.plus_group,
        by_category(solved.matrix, sex_shares),
        by_category(solved.tau, sex_shares),
        covariance,
        solved.shared.reshape(len(solved.shared), strata, sexes * ages),
        solved.usable.reshape(strata, -1),
        measured.fish,
        sensitivity=sensitivity,
        variability=None if solved.variability is None else solved.variability.reshape(strata, -1),
    )
