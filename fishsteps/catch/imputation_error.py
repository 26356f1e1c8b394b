"""The error of borrowing, judged from how well the same rule predicts the sampled cells."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from fishsteps.arrays import Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.cells import DIVISIONS, Cells
from fishsteps.catch.design import share
from fishsteps.catch.errors import Factors, square_roots
from fishsteps.catch.imputation import Imputations, imputed
from fishsteps.inputs.config.raising import ORDER_OF_LIKENESS

# The relative error of an imputation where no two sampled cells can be compared.
UNTRIED_CV = 1.0
# Fewer trials than this cannot tell the rule's error from their own sampling error.
FEWEST_TRIALS = 5


def imputation_factors(
    cells: Cells, imputations: Imputations, numbers: Floats, covariance: Floats
) -> Factors:
    """The imputations' error, from the `numbers` [sampled cell, column] and their `covariance`.

    A fleet's imputations by one rule, from one side in time, err alike throughout a year.
    """
    columns, parts = numbers.shape[1], []
    year = cells.strata.number[cells.stratum] // periods.PER_YEAR[cells.strata.interval]
    for kind in _kinds(cells, imputations, numbers):
        relative = UNTRIED_CV**2 * np.eye(columns)
        if len(kind.misses):
            noise = (kind.noise @ covariance.reshape(len(numbers), -1)).reshape(columns, columns)
            size = np.sqrt(np.outer(kind.squares, kind.squares))
            relative = share(kind.misses.T @ kind.misses - noise, size)
        values = kind.scale[:, None, :] * square_roots(relative).T
        alike = cells.table.iloc[kind.cell].groupby([*DIVISIONS, year[kind.cell], kind.side])
        source = alike.ngroup().to_numpy()[:, None] * columns + np.arange(columns)
        cell = np.repeat(kind.cell, columns)
        parts.append(Factors.of(cell, len(cells), source.ravel(), values.reshape(-1, columns)))
    return Factors.join(parts, len(cells), columns)


def imputation_variance(
    cells: Cells, imputations: Imputations, numbers: Floats, variance: Floats
) -> Floats:
    """The same for each column alone [cell, column], as suits the many classes of length."""
    result = np.zeros((len(cells), numbers.shape[1]))
    for kind in _kinds(cells, imputations, numbers):
        excess = np.maximum((kind.misses**2).sum(axis=0) - kind.noise @ variance, 0)
        relative = share(excess, kind.squares) if len(kind.misses) else UNTRIED_CV**2
        result[kind.cell] = relative * kind.scale**2
    return result


@dataclass(frozen=True)
class _Kind:
    """The imputations made by one rule, and its trials.

    The error is in proportion to `scale` [imputation, column]. `misses` [trial, column] are in
    numbers per unit of size, and `squares` is the sum of their squared scales. `noise` [sampled
    cell] turns the cells' sampling variances into their part in the squared misses.
    """

    cell: Integers
    side: Floats
    scale: Floats
    misses: Floats
    squares: Floats
    noise: Floats


def _kinds(cells: Cells, imputations: Imputations, numbers: Floats) -> Iterator[_Kind]:
    size = cells.table["size"].to_numpy()
    for (match, rule), made in imputations.made.groupby(["match", "rule"]):
        trials = imputations.trials[
            (imputations.trials["match"] == match) & (imputations.trials["rule"] == rule)
        ]
        cell = np.unique(made["cell"])
        tried, guess = _per_unit(cells, trials, size)
        own = np.arange(len(tried)), np.searchsorted(cells.sampled, tried)
        miss = sparse.csr_array((1 / size[tried], own), guess.shape) - guess
        seen, guessed = numbers[own[1]], imputed(cells, trials, numbers)[tried]
        seen, guessed = seen / size[tried, None], guessed / size[tried, None]
        misses, scale = (
            seen - guessed,
            np.abs(imputed(cells, made, numbers)[cell]) / size[cell, None],
        )
        # A donor that happens to lack an age must not make the imputation of it seem certain.
        scales = np.abs(guessed)
        if len(tried):
            usual = (scales + np.abs(seen)).mean(axis=0) / 2
            scale, scales = (scale + usual) / 2, (scales + usual) / 2
        if ORDER_OF_LIKENESS[rule] == "same_fleet" and len(tried):
            # The catch drifts through the year, so a farther donor is further off.
            far = made["steps"].abs().groupby(made["cell"]).max().to_numpy()
            scale *= np.maximum(far / max(np.sqrt((trials["steps"] ** 2).mean()), 1), 1)[:, None]
        side = np.sign((made["share"] * made["steps"]).groupby(made["cell"]).sum().round(6))
        noise = np.asarray(miss.power(2).sum(axis=0)) * (len(tried) >= FEWEST_TRIALS)
        squares = (scales**2).sum(axis=0)
        yield _Kind(cell, np.asarray(side), scale * size[cell, None], misses, squares, noise)


def _per_unit(
    cells: Cells, imputations: pd.DataFrame, size: Floats
) -> tuple[Integers, sparse.csr_array]:
    """The borrowers, and what turns the sampled cells' numbers into theirs per unit of size."""
    cell, row = np.unique(imputations["cell"].to_numpy(), return_inverse=True)
    donor = imputations["donor"].to_numpy()
    where = row, np.searchsorted(cells.sampled, donor)
    values = (imputations["share"] * imputations["season"]).to_numpy() / size[donor]
    return cell, sparse.csr_array((values, where), (len(cell), len(cells.sampled)))
