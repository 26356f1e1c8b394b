"""Smooth the design covariance of raised lengths.

A few landings cannot fix the covariance of many length groups, and weights that follow a sample's
own errors bias a fit. So all samples' covariances are regressed on a few kinds of error: the count
of fish, and the ways in which landings differ.
"""

import numpy as np
from scipy.optimize import nnls

from fishsteps.arrays import Floats
from fishsteps.catch.design import share
from fishsteps.stock.lengths.frequencies import MOST_FISH, Frequencies

# Landings favour neighbouring lengths alike, over about these spans of log length.
SPANS = (0.08, 0.3)
# The count of fish is never taken as more exact than this share of its simple variance.
LEAST_COUNTING = 0.1
MOST_SAMPLES = 60


def squared(columns: Floats) -> Floats:
    """The covariance that independent errors with these effects [..., row, error] add up to."""
    return columns @ columns.swapaxes(-1, -2)


def by_cell(parts: Floats, sexes: int) -> Floats:
    """[sample, sex, group, age] as [sample, row, sex and age], for data that have these sexes."""
    samples, stock_sexes, groups, _ = parts.shape
    if sexes > 1:
        parts = (parts[:, :, :, None] * np.eye(sexes)[:, None, :, None]).reshape(
            samples, 2, groups, -1
        )
        return parts.reshape(samples, stock_sexes * groups, -1)
    return parts.swapaxes(1, 2).reshape(samples, groups, -1)


def relative_covariance(data: Frequencies, parts: Floats) -> Floats:
    """Of each sample's numbers [sample, row, row], given their expected `parts` by sex and age."""
    assert data.covariance is not None
    sexes, ages = data.numbers.shape[1], parts.shape[3]
    cells = by_cell(parts, sexes)
    shares = cells.sum(axis=2) / cells.sum(axis=(1, 2))[:, None]
    of_cell = cells / cells.sum(axis=2, keepdims=True)
    of_age = of_cell.reshape(*shares.shape, -1, ages)
    logs = np.tile(np.log(data.middles), sexes)
    near = [np.exp(-(((logs[:, None] - logs) / span) ** 2) / 2) for span in SPANS]
    trends = [of_age.sum(axis=2) @ np.arange(ages)[:, None], logs[None, :, None]]
    between = [squared(each) for each in (of_cell, of_age.sum(axis=2), *trends)]
    between += [squared(of_age.sum(axis=3))] * (sexes > 1) + [each[None] for each in near]
    kinds = [np.eye(len(logs)) / (data.fish[:, None] * shares)[..., None]]
    kinds += [each / data.clusters[:, None, None] for each in between]

    some = slice(None, None, len(shares) // MOST_SAMPLES + 1)
    totals = data.numbers.sum(axis=(1, 2))
    expected = (shares * totals[:, None])[some]
    seen = data.covariance[some] / expected[:, :, None] / expected[:, None, :]
    counts = (data.fish[:, None] * shares)[some]
    # Pearson's scale, less for groups so rare that one fish would decide the regression.
    scale = np.sqrt(shares[some] * counts / (counts + 2) * data.clusters[some, None] ** 1.5)

    def of_shares(matrices: Floats) -> Floats:
        row = matrices @ shares[some, :, None]
        centred = matrices - row - row.swapaxes(1, 2) + shares[some, None] @ row
        return (centred * scale[:, :, None] * scale[:, None, :]).ravel()

    design = np.array([of_shares(each[some]) for each in kinds])
    size = np.sqrt(np.einsum("kn,kn->k", design, design)) + 1e-12
    root = np.linalg.cholesky(design @ design.T / np.outer(size, size) + 1e-9 * np.eye(len(kinds)))
    weights = nnls(root.T, np.linalg.solve(root, design @ of_shares(seen) / size))[0] / size
    # Where the counts were more than a sample can be worth, their own variance is far too small.
    capped = np.isclose(data.fish, MOST_FISH * data.clusters).mean()
    weights[0] = max(weights[0], LEAST_COUNTING, capped)
    smooth = sum(weight * each for weight, each in zip(weights, kinds, strict=True))

    row = smooth @ shares[:, :, None]
    total = np.mean(share(data.covariance.sum(axis=(1, 2)), totals**2) * data.clusters)
    rest = (total / data.clusters)[:, None, None] + shares[:, None] @ row
    return smooth - row - row.swapaxes(1, 2) + rest
