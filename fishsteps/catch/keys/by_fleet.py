"""A direct key for each fleet, whose gaps the key of all fleets fills.

Gear that selects by age as well as by length, or that fishes other grounds, catches other ages at
the same length. So a fleet's own aged fish come first.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.design import adder, share, sums
from fishsteps.catch.errors import AgedFish, Factors
from fishsteps.catch.keys import direct, pooling
from fishsteps.catch.keys.gaps import Donors, find_donors
from fishsteps.catch.keys.key import Key, by_category
from fishsteps.catch.keys.measured import split_unsexed
from fishsteps.catch.raising import weighted_square
from fishsteps.catch.samples import UNSEXED, Samples

# A fleet with fewer aged fish in a stratum uses the key of all fleets.
FEWEST_OWN = 20


@dataclass(frozen=True)
class CellKeys:
    """The key of each sampled cell, and its error.

    `matrix` and `sensitivity` are [cell, category, cohort], as in `Key`. `common` [stratum, cohort,
    cohort] is error that all of a stratum's cells share in proportion to their catch. `aged` is
    the draw of aged fish and `trips` the part of it that goes by trip. `own` [cell] is the share
    of the fish that took their ages from their own fleet, and `fish` the aged fish behind a cell.
    """

    matrix: Floats
    sensitivity: Floats
    common: Floats
    own: Floats
    fish: Floats
    aged: AgedFish | None = None
    trips: Factors | None = None


def cell_keys(samples: Samples, key: Key, raised: Floats, pool: Sequence[str]) -> CellKeys:
    """The keys for the numbers `raised` [sampled cell, category]."""
    stratum = samples.cell_stratum
    if key.aged is None or key.aged_shares is None:
        matrix = key.matrix[stratum]
        sensitivity = matrix if key.sensitivity is None else key.sensitivity[stratum]
        own = np.full(len(stratum), float(key.method == "none"))
        return CellKeys(matrix, sensitivity, key.covariance, own, key.fish[stratum])
    strata, sexes, classes = key.aged.shape
    numbers = raised.reshape(len(raised), -1, classes)
    common, sex_shares = np.zeros_like(key.covariance), None
    if sexes > 1:
        split = split_unsexed(samples)
        sex_shares = split.shares[stratum]
        numbers = numbers[:, :sexes] + numbers[:, UNSEXED, None] * sex_shares
        moved = key.matrix[:, :classes] - key.matrix[:, classes : 2 * classes]
        common = weighted_square(moved, split.variance)
    rows = _Rows(samples, key, pool)

    # Each cell's number at a length rests on some rows of aged fish, with these weights.
    ours = rows.numbered(stratum, samples.raising.cells.fleet[samples.raising.cells.sampled])
    fish = np.append(rows.fish, 0)[ours]
    near = find_donors(fish > 0)
    between = (near.below != near.above) & ~direct.too_far(near, samples.classes)
    own = ((fish > 0) | between) & (fish.sum(axis=(1, 2), keepdims=True) >= FEWEST_OWN)
    mix = _mixing(near, own, ours, len(rows.fish))
    everyone = np.arange(key.aged.size).reshape(key.aged.shape)[stratum]
    around = find_donors(key.aged[stratum] > 0)
    borrowed = ~own & ~direct.too_far(around, samples.classes)
    by_cell = adder(np.arange(numbers.size) // numbers[0].size, len(numbers), numbers.ravel())
    spread = adder(rows.everyone, key.aged.size, rows.fish / key.aged.ravel()[rows.everyone])
    load = by_cell @ mix + by_cell @ _mixing(around, borrowed, everyone, key.aged.size) @ spread

    ages = len(key.ages)
    sexed = key.matrix[:, : sexes * classes].reshape(strata, sexes, classes, sexes, ages)
    table = np.einsum("sxcxa->sxca", sexed)[stratum]
    table[own] = mix[own.ravel()] @ rows.shares
    matrix = table[:, 0] if sex_shares is None else by_category(table, sex_shares)

    aged, trips = rows.errors(sparse.csr_array(load))
    # As in the key of all fleets, a class in which no fleet aged a fish adds the error of one.
    gap = ~own & (key.aged[stratum] == 0) & (numbers > 0)
    gaps, column = np.unique(everyone[gap], return_inverse=True)
    extra = sparse.csr_array((numbers[gap], (gap.nonzero()[0], column)), (len(numbers), len(gaps)))
    shares = _widened(key.aged_shares.reshape(-1, ages)[gaps], gaps // classes % sexes, sexes)
    aged = AgedFish(sparse.hstack([aged.load, extra], "csr"), np.vstack([aged.shares, shares]))
    part = share((numbers * own).sum(axis=(1, 2)), numbers.sum(axis=(1, 2)))
    behind = np.where(part > 0, fish.sum(axis=(1, 2)), key.fish[stratum])
    return CellKeys(matrix, matrix, common, part, behind, aged, trips)


def _mixing(donors: Donors, used: Flags, number: Integers, size: int) -> sparse.csr_array:
    """[cell, sex and class; row]: the weights of the rows on either side of each `used` class."""
    at, weight = np.flatnonzero(used), donors.weight[used]
    sides = [np.take_along_axis(number, side, -1)[used] for side in (donors.below, donors.above)]
    where = np.tile(at, 2), np.concatenate(sides)
    return sparse.csr_array((np.r_[1 - weight, weight], where), (used.size, size))


def _widened(values: Floats, sex: Integers, sexes: int) -> Floats:
    """From [row, age] to [row, cohort]."""
    if sexes == 1:
        return values
    return (values[:, None] * (sex[:, None] == np.arange(sexes))[..., None]).reshape(
        -1, sexes * values.shape[1]
    )


class _Rows:
    """The aged fish, in a row for each stratum, fleet, sex and class that has any."""

    def __init__(self, samples: Samples, key: Key, pool: Sequence[str]) -> None:
        assert key.aged is not None and key.aged_shares is not None
        self.samples, self.ages = samples, len(key.ages)
        _, self.sexes, self.classes = key.aged.shape
        self.fleets = len(samples.raising.cells.fleets) + 1
        aged = samples.aged[samples.aged["age"] >= 0]
        aged = pooling.assign_groups(samples, aged.assign(age=aged["age"] - key.ages[0]), pool)[1]
        if self.sexes > 1:
            aged = direct.share_unsexed_aged(aged)[0]
        self.aged = aged = aged[aged["group"] >= 0]
        # Fish of no known fleet, or of all if they are pooled, stand under a fleet of their own.
        fleet = aged["fleet"].to_numpy() if "fleets" not in pool else -1
        within = (aged["sex"] * self.classes + aged["length_class"]).to_numpy()
        size = self.sexes * self.classes
        code = (aged["group"].to_numpy() * self.fleets + fleet + 1) * size + within
        self.codes, self.row = np.unique(code, return_inverse=True)
        self.everyone = self.codes // (size * self.fleets) * size + self.codes % size
        self.sex = self.codes % size // self.classes
        cell = self.row * self.ages + aged["age"].to_numpy()
        counts = sums(cell, aged["count"], len(self.codes) * self.ages).reshape(-1, self.ages)
        self.fish = counts.sum(axis=1)
        self.shares = counts / self.fish[:, None]
        # A row of one fish shows no variance, and takes that of all fleets at its length.
        pooled = key.aged.ravel()[self.everyone]
        self.spread = key.aged_shares.reshape(-1, self.ages)[self.everyone]
        several = self.fish >= 2
        self.spread[several] = self.shares[several]
        number = np.where(several, self.fish, pooled)
        self.per_fish = np.where(number >= 2, share(number, number - 1), 1) / np.fmax(self.fish, 1)

    def numbered(self, stratum: Integers, fleet: Integers) -> Integers:
        """[cell, sex, class]: the row of each cell's own fleet, or -1."""
        size = self.sexes * self.classes
        code = (stratum * self.fleets + fleet + 1)[:, None] * size + np.arange(size)
        found = pd.Index(self.codes).get_indexer(pd.Index(code.ravel()))
        return found.reshape(-1, self.sexes, self.classes)

    def errors(self, load: sparse.csr_array) -> tuple[AgedFish, Factors]:
        """The error of the rows, on which `load` [cell, row] of the catch rests."""
        raising, aged = self.samples.raising, self.aged
        unaged = np.maximum(1 - share(self.fish, load.sum(axis=0)), 0)
        landing = aged["landing"].to_numpy()
        known = (landing >= 0) & (self.samples.design.stratum[landing] == aged["group"].to_numpy())
        lots = direct.landing_lots(
            landing[known], self.row[known], aged[known], self.fish, self.shares
        )
        unseen = 1 - raising.design.fraction[raising.design.stratum[lots.landing]]
        between = share(sums(lots.row, unseen * lots.fish, len(self.fish)), self.fish) * lots.seen
        scale = np.sqrt(self.per_fish * unaged * np.maximum(1 - between, 0))
        influence = lots.influence * np.sqrt(unseen * unaged[lots.row])[:, None]
        moves = influence.any(axis=1)
        row = lots.row[moves]
        return (
            AgedFish(sparse.csr_array(load * scale), _widened(self.spread, self.sex, self.sexes)),
            Factors(
                sparse.csr_array(load @ adder(row, len(self.fish))),
                raising.trip[lots.landing[moves]],
                _widened(influence[moves], self.sex[row], self.sexes),
            ),
        )
