"""Fill length classes that hold no aged (or sexed) fish from their neighbours."""

from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.design import share, sums


@dataclass(frozen=True)
class Donors:
    """For each class, the nearest stocked class on either side and the upper one's weight.

    A stocked class is its own donor. `distance` is infinite where no class is stocked.
    """

    below: Integers
    above: Integers
    weight: Floats
    distance: Floats

    def fill(self, rows: Floats) -> Floats:
        """Interpolate `rows` [..., class, value] across the gaps."""
        lower, upper = (
            np.take_along_axis(rows, side[..., None], axis=-2) for side in (self.below, self.above)
        )
        return lower + self.weight[..., None] * (upper - lower)

    def gather(self, amounts: Floats) -> Floats:
        """Move `amounts` [..., class] to the classes whose rows they use."""
        classes = amounts.shape[-1]
        offset = np.arange(amounts.size).reshape(amounts.shape) // classes * classes
        moved = sums(
            (offset + self.below).ravel(), (amounts * (1 - self.weight)).ravel(), offset.size
        )
        moved += sums((offset + self.above).ravel(), (amounts * self.weight).ravel(), offset.size)
        return moved.reshape(amounts.shape)


def find_donors(stocked: Flags) -> Donors:
    """Donors along the last axis. Beyond the last stocked class, that class stands alone."""
    size = stocked.shape[-1]
    position = np.arange(size)
    below = np.maximum.accumulate(np.where(stocked, position, -1), axis=-1)
    above = np.minimum.accumulate(np.where(stocked, position, size)[..., ::-1], axis=-1)[..., ::-1]
    none = (below < 0) & (above == size)
    below, above = np.where(below < 0, above, below), np.where(above == size, below, above)
    below, above = np.where(none, position, below), np.where(none, position, above)
    distance = np.minimum(np.abs(position - below), np.abs(above - position))
    weight = share(position - below, above - below)
    return Donors(below, above, weight, np.where(none, np.inf, distance))


def filled_shares(counts: Floats) -> tuple[Floats, Donors]:
    """Shares within each class of `counts` [..., class, value], with gaps interpolated."""
    totals = counts.sum(axis=-1, keepdims=True)
    donors = find_donors(totals[..., 0] > 0)
    return donors.fill(share(counts, totals)), donors


def smoothed_shares(counts: Floats, prior: Floats) -> Floats:
    """Shares from a class, the two on either side and one fish's worth of `prior`.

    A class with one fish shows no variance of its own; this is where its variance comes from.
    """
    pooled = counts + prior
    for step in (1, 2):
        pooled[..., step:, :] += counts[..., :-step, :] / (1 + step)
        pooled[..., :-step, :] += counts[..., step:, :] / (1 + step)
    return share(pooled, pooled.sum(axis=-1, keepdims=True))
