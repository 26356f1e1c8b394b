"""What every kind of key provides."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.bins import lower_bound
from fishsteps.catch.design import labels
from fishsteps.catch.raising import raise_counts
from fishsteps.catch.samples import Samples


@dataclass(frozen=True)
class Key:
    """The map from categories of measured fish to cohorts, and its error.

    Categories are the columns of `counts`: usually sex by length class. Cohorts run over sex
    and then `ages`.

    Attributes
    ----------
    matrix : [stratum, category, cohort]
        Stamper's B, with ξ = ζ @ matrix.
    tau : [stratum, category, cohort]
        τ(B̂), the root mean square error of each element.
    covariance : [stratum, cohort, cohort]
        The covariance that the key's error adds to ξ within a stratum.
    shared : [factor, stratum, cohort]
        Key error common to several strata: the change in ξ for one standard deviation of each
        independent factor. It is not part of `covariance`.
    usable : [stratum, cohort]
        False where ξ fills a gap in the totals but says nothing of mortality.
    fish : [stratum]
        The fish that each stratum's key rests on.
    counts, relative_weight : [sample, category] and [category], optional
        In place of the samples' counts at sex and length, and of the weight of their fish.
    sensitivity : [stratum, category, cohort], optional
        dξ/dζ, where the matrix itself depends on ζ.
    landing_residuals, clustered : [landing, cohort] and [stratum, cohort, cohort], optional
        Each landing's influence on ξ through the key, and the part of `covariance` it replaces.
    aged, aged_shares, aged_load : [stratum, sex, class] (and age, for the shares), optional
        For the bootstrap: the aged fish of each class, the shares to draw their ages from, and the
        error in ξ that goes with the spread of one such draw.
    variability : [stratum, cohort], optional
        The largest σ(B) for a unit of q δg, where the direct key's √(B/ζ) does not hold (IX).
    """

    method: str
    ages: Integers
    plus_group: int | None
    matrix: Floats
    tau: Floats
    covariance: Floats
    shared: Floats
    usable: Flags
    fish: Floats
    counts: Floats | None = None
    relative_weight: Floats | None = None
    sensitivity: Floats | None = None
    landing_residuals: Floats | None = None
    clustered: Floats | None = None
    aged: Floats | None = None
    aged_shares: Floats | None = None
    aged_load: Floats | None = None
    variability: Floats | None = None


def multinomial_covariance(shares: Floats, weights: Floats) -> Floats:
    """Σ weight × (diag p − p p′) over the rows p of `shares` [..., row, cohort]."""
    weighted = shares * weights[..., None]
    covariance = -weighted.swapaxes(-1, -2) @ shares
    diagonal = np.arange(shares.shape[-1])
    covariance[..., diagonal, diagonal] += weighted.sum(axis=-2)
    return covariance


def on_diagonal(blocks: Floats) -> Floats:
    """Lay each sex's block [stratum, sex, row, age] on the diagonal."""
    strata, sexes, rows, ages = blocks.shape
    whole = np.zeros((strata, sexes, rows, sexes, ages))
    for sex in range(sexes):
        whole[:, sex, :, sex] = blocks[:, sex]
    return whole.reshape(strata, sexes * rows, sexes * ages)


def by_category(rows: Floats, sex_shares: Floats | None) -> Floats:
    """χ for the sexed categories, and under them φ = χ × the sex ratio for the unsexed."""
    sexed = on_diagonal(rows)
    if sex_shares is None:
        return sexed
    unsexed = (rows * sex_shares[..., None]).swapaxes(1, 2).reshape(len(rows), rows.shape[2], -1)
    return np.concatenate([sexed, unsexed], axis=1)


def leading_factors(factors: Floats, most: int) -> tuple[Floats, Floats]:
    """Keep the `most` largest directions of `factors` [factor, stratum, cohort] as shared.

    Also returns the rest, as a covariance within each stratum.
    """
    flat = factors.reshape(len(factors), -1)
    variances, directions = np.linalg.eigh(flat @ flat.T)
    rank = int((variances > 1e-10 * variances[-1]).sum())
    turned = (directions[:, ::-1][:, :rank].T @ flat).reshape(rank, *factors.shape[1:])
    rest = turned[most:].transpose(1, 0, 2)
    return turned[:most], rest.swapaxes(1, 2) @ rest


def key_table(samples: Samples, key: Key) -> pd.DataFrame:
    """B and τ(B̂) for the length classes that hold fish. `measured_sex` is U for unsexed fish."""
    raised = raise_counts(samples.design, samples.counts.reshape(len(samples.counts), -1))
    stratum, category, cohort = np.nonzero((key.matrix != 0) & (raised > 0)[..., None])
    measured_sex, length_class = np.divmod(category, len(samples.classes))
    sex, age = np.divmod(cohort, len(key.ages))
    return pd.DataFrame(
        {
            **samples.strata.columns(stratum),
            "measured_sex": labels(samples.sexes, measured_sex),
            "length": lower_bound(samples.classes, samples.width)[length_class],
            "sex": labels(samples.cohort_sexes, sex),
            "age": key.ages[age],
            "proportion": key.matrix[stratum, category, cohort],
            "tau": key.tau[stratum, category, cohort],
        }
    )
