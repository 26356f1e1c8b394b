"""Normal equations that are block tridiagonal in time, with a thin dense border.

Work and memory grow in step with the number of blocks. Only the blocks of the inverse that
leverages and standard errors need are formed (Takahashi's recursion).
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from fishsteps.arrays import Floats, Integers


def transposed(matrices: Floats) -> Floats:
    """Each matrix of a stack, transposed."""
    return matrices.swapaxes(-1, -2)


def _inverse_root(matrix: Floats) -> Floats:
    """The inverse of the lower Cholesky factor."""
    root, failed = lapack.dpotrf(matrix, lower=1)
    if failed:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return lapack.dtrtri(root, lower=1, overwrite_c=1)[0]


def positive_inverse(matrix: Floats) -> tuple[Floats, float]:
    """The inverse of a positive definite matrix, and the log of its determinant."""
    if not matrix.size:
        return matrix, 0.0
    inverse = _inverse_root(matrix)
    return inverse.T @ inverse, -2 * float(np.log(inverse.diagonal()).sum())


@dataclass(frozen=True)
class Inverse:
    """Parts of H⁻¹. `within` [block] and `onward` [block, next block] hold the border fixed.

    `response` [block, unknown, border] is how each block's solution moves with the border.
    """

    within: Floats
    onward: Floats
    response: Floats
    border: Floats

    @cached_property
    def with_border(self) -> Floats:
        """The covariance of each block's own unknowns with the border."""
        return self.response @ self.border

    @cached_property
    def own(self) -> Floats:
        """The covariance of each block's own unknowns."""
        return self.within + self.with_border @ transposed(self.response)

    @cached_property
    def with_next(self) -> Floats:
        """The covariance of each block's own unknowns with those of the next block."""
        return self.onward + self.response @ transposed(np.roll(self.with_border, -1, axis=0))

    def among(self, own: slice, border: Integers) -> Floats:
        """The covariance of some of each block's own unknowns followed by some of the border."""
        cross = self.with_border[:, own, border]
        size, both = cross.shape[1], sum(cross.shape[1:])
        local = np.empty((len(cross), both, both))
        local[:, :size, :size] = self.own[:, own, own]
        local[:, :size, size:] = cross
        local[:, size:, :size] = transposed(cross)
        local[:, size:, size:] = self.border[border[:, None], border]
        return local

    @cached_property
    def local(self) -> Floats:
        """The covariance of each block's own unknowns followed by the border."""
        return self.among(slice(None), np.arange(len(self.border)))


class BlockTridiagonal:
    """A factored matrix H.

    `diagonal` is [block, size, size], `upper` links each block to the next, `edge` is
    [block, size, border] and `corner` is [border, border].
    """

    def __init__(self, diagonal: Floats, upper: Floats, edge: Floats, corner: Floats) -> None:
        roots, halves = np.empty_like(diagonal), np.empty_like(upper)
        passed: Floats | float = 0.0
        # These loops are most of a small fit's time, and `dot` costs less to call than `@`.
        for own, link, root, half in zip(diagonal, upper, roots, halves, strict=True):
            root[:] = _inverse_root(own - passed)
            passed = root.dot(link, out=half).T.dot(half)
        self.pivots, self.gains = transposed(roots) @ roots, transposed(roots) @ halves
        self.blocks_log_determinant = -2 * float(np.log(np.einsum("bii->bi", roots)).sum())
        self.response = -self._solve_blocks(edge)
        flat = (edge.shape[0] * edge.shape[1], edge.shape[2])
        self.border, log_determinant = positive_inverse(
            corner + edge.reshape(flat).T @ self.response.reshape(flat)
        )
        self.log_determinant = self.blocks_log_determinant + log_determinant

    def _solve_blocks(self, values: Floats) -> Floats:
        if not values.size:
            return values
        values = values.copy()
        for (before, own), gain in zip(pairwise(values), transposed(self.gains), strict=False):
            own -= gain.dot(before)
        values = self.pivots @ values
        for (after, own), gain in zip(pairwise(values[::-1]), self.gains[-2::-1], strict=False):
            own -= gain.dot(after)
        return values

    def solve(self, blocks: Floats, border: Floats) -> tuple[Floats, Floats]:
        """H⁻¹ times columns, given as their parts [block, size, column] and [border, column]."""
        on_border = self.border @ (border + np.tensordot(self.response, blocks, ((0, 1), (0, 1))))
        return self._solve_blocks(blocks) + self.response @ on_border, on_border

    @cached_property
    def inverse(self) -> Inverse:
        """The blocks of H⁻¹ that lie on the band and the border."""
        within, onward = self.pivots.copy(), np.zeros_like(self.gains)
        backwards = zip(pairwise(within[::-1]), onward[-2::-1], self.gains[-2::-1], strict=False)
        for (after, own), link, gain in backwards:
            own += gain.dot(after, out=link).dot(gain.T)
        return Inverse(within, -onward, self.response, self.border)
