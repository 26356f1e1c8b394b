"""The errors of one series' shares at length, each relative to the share in the rough fit.

Those shares stay fixed as the scale of the residuals. With the fit's own shares in their place,
predicting far too many fish would cost little, and patchy data would draw the fit that way.
"""

from dataclasses import dataclass, replace

import numpy as np

from fishsteps.arrays import Floats, Integers
from fishsteps.engine.groups import Variance
from fishsteps.stock.lengths.data import LengthSeries
from fishsteps.stock.lengths.rough import expected_parts
from fishsteps.stock.lengths.sampling import by_cell, squared
from fishsteps.stock.model.errors import SAMPLING_WEIGHT

OWN = "own error"
SHIFT = "shift in the length of a cohort"
STRETCH = 0.01
# A larger error in each age of a sample would let a fit disown the lengths, and drop the old fish.
LARGEST_OWN = 0.5


@dataclass(frozen=True)
class Errors:
    """`shares` is [sample, row], and `shift` [sample, row, age] the effect of longer fish.

    `total` [sample] is the sampling CV² of all the fish. The rough fit has the `parts`
    [sample, sex, group, age], which longer fish change by `stretching`.
    """

    shares: Floats
    shift: Floats
    components: dict[Variance, Floats]
    total: Floats
    parts: Floats
    stretching: Floats

    def variance(self, variances: dict[Variance, float]) -> Floats:
        """Of each relative share [sample, row]."""
        parts = [
            variances[name] * np.einsum("sgg->sg", each) for name, each in self.components.items()
        ]
        return np.sum(parts, axis=0)


def shift_of(series: str) -> Variance:
    """The variance of a factor on one cohort's lengths in one sample."""
    return Variance(series, SHIFT, 0.003**2)


def errors_of(series: LengthSeries, ages: Integers, rough: Floats) -> Errors:
    """For the `rough` weights [sample, sex, age] of the stock's ages."""
    data, name, weights = series.data, series.data.name, np.zeros_like(series.weights)
    weights[..., ages] = rough
    parts, longer = (
        expected_parts(each, series.shapes, weights)[..., ages]
        for each in (data, replace(data, edges=data.edges / (1 + STRETCH)))
    )
    stretching = (longer * (parts.sum(axis=2) / longer.sum(axis=2))[:, :, None] - parts) / STRETCH
    numbers = by_cell(parts, data.numbers.shape[1]).sum(axis=2)
    shares = numbers / numbers.sum(axis=1, keepdims=True)
    centring = np.eye(shares.shape[1]) - shares[:, None]

    def effect(changes: Floats) -> Floats:
        cells = by_cell(changes, data.numbers.shape[1]).reshape(*numbers.shape, -1, len(ages))
        return centring @ (cells.sum(axis=2) / numbers[..., None])

    of_age, shift = effect(parts), effect(stretching)
    components = {
        Variance(name, "sampling error, as a multiple", 1.0, SAMPLING_WEIGHT): centring
        @ series.sampling
        @ centring.swapaxes(1, 2),
        Variance(name, OWN, 0.05**2, largest=LARGEST_OWN**2): squared(of_age),
        Variance(name, "own error of a length group", 0.03**2): squared(centring),
        shift_of(name): squared(shift),
    }
    total = (shares[:, None] @ series.sampling @ shares[..., None]).ravel()
    return Errors(shares, shift, components, total, parts, stretching)
