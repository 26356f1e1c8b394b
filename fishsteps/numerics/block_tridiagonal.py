"""Normal equations that are block tridiagonal in time, with a thin dense border.

Work and memory grow in step with the number of blocks. Only the blocks of the inverse that
leverages and standard errors need are formed (Takahashi's recursion).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from fishsteps.arrays import Floats, Integers


def transposed(matrices: Floats) -> Floats:
    """Each matrix of a stack, transposed."""
    return matrices.swapaxes(-1, -2)


def positive_inverse(matrix: Floats) -> tuple[Floats, float]:
    """The inverse of a positive definite matrix, and the log of its determinant."""
    if not matrix.size:
        return matrix, 0.0
    root, failed = lapack.dpotrf(matrix, lower=1)
    if failed:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    inverse = lapack.dtrtri(root, lower=1)[0]
    return inverse.T @ inverse, 2 * float(np.log(root.diagonal()).sum())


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
        self.pivots, self.gains = np.empty_like(diagonal), np.empty_like(upper)
        self.blocks_log_determinant = 0.0
        passed: Floats | float = 0.0
        for block, link in enumerate(upper):
            self.pivots[block], log_determinant = positive_inverse(diagonal[block] - passed)
            self.blocks_log_determinant += log_determinant
            self.gains[block] = self.pivots[block] @ link
            passed = link.T @ self.gains[block]
        self.response = -self._solve_blocks(edge)
        flat = (edge.shape[0] * edge.shape[1], edge.shape[2])
        self.border, log_determinant = positive_inverse(
            corner + edge.reshape(flat).T @ self.response.reshape(flat)
        )
        self.log_determinant = self.blocks_log_determinant + log_determinant

    def _solve_blocks(self, values: Floats) -> Floats:
        values = values.copy()
        for block in range(1, len(values)):
            values[block] -= self.gains[block - 1].T @ values[block - 1]
        values = self.pivots @ values
        for block in range(len(values) - 2, -1, -1):
            values[block] -= self.gains[block] @ values[block + 1]
        return values

    def solve(self, blocks: Floats, border: Floats) -> tuple[Floats, Floats]:
        """H⁻¹ times columns, given as their parts [block, size, column] and [border, column]."""
        on_border = self.border @ (border + np.tensordot(self.response, blocks, ((0, 1), (0, 1))))
        return self._solve_blocks(blocks) + self.response @ on_border, on_border

    @cached_property
    def inverse(self) -> Inverse:
        """The blocks of H⁻¹ that lie on the band and the border."""
        within, onward = self.pivots.copy(), np.zeros_like(self.gains)
        for block in range(len(within) - 2, -1, -1):
            onward[block] = -self.gains[block] @ within[block + 1]
            within[block] -= onward[block] @ self.gains[block].T
        return Inverse(within, onward, self.response, self.border)
