"""The covariance of the L̂, and its inverse square root.

Only pairs from one zone that overlap in time share an error, so the matrix is a band for each zone:
work and memory grow in step with the number of equations. A key's shared error adds a few dense
columns.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from fishsteps.arrays import Floats
from fishsteps.mortality.equations import Equations, Point

# Blocks shorter than this are cheaper to factor together.
SHORTEST_BLOCK = 1000


class Weights:
    """W with W′W = V⁻¹, for V = banded blocks + shared shared′.

    Each block is [row, distance from the diagonal], and is overwritten.
    """

    def __init__(self, blocks: Iterable[Floats], shared: Floats | None = None) -> None:
        self.roots = []
        for block in blocks:
            root, failed = lapack.dpbtrf(block.T, lower=1, overwrite_ab=1)
            if failed:
                raise np.linalg.LinAlgError("The covariance is not positive definite.")
            self.roots.append(root)
        self.edges = np.cumsum([root.shape[1] for root in self.roots])[:-1]
        self.log_determinant = 2 * sum(float(np.log(root[0]).sum()) for root in self.roots)
        self.shared = None
        if shared is not None and shared.size:
            solved = self._solve(shared, "N")
            sizes, turn = np.linalg.eigh(solved.T @ solved)
            grown = np.sqrt(1 + np.maximum(sizes, 0))
            self.shared = solved @ (turn / np.sqrt(grown * (1 + grown)))
            self.log_determinant += 2 * float(np.log(grown).sum())

    @classmethod
    def independent(cls, variances: Floats) -> "Weights":
        """For errors with no correlation."""
        return cls([np.array(variances, dtype=float)[:, None]])

    @classmethod
    def of(cls, covariance: sparse.csr_array, shared: Floats | None = None) -> "Weights":
        """For a sparse covariance matrix."""
        return cls((block[0] for block in bands([covariance.tocsr()])), shared)

    def _solve(self, values: Floats, transpose: str) -> Floats:
        if not values.size:
            return values
        parts = np.split(values.reshape(len(values), -1), self.edges)
        solved = [
            lapack.dtbtrs(root, part, uplo="L", trans=transpose)[0]
            for root, part in zip(self.roots, parts, strict=True)
        ]
        return np.concatenate(solved).reshape(values.shape)

    def _discount(self, values: Floats) -> Floats:
        return values if self.shared is None else values - self.shared @ (self.shared.T @ values)

    def whiten(self, values: Floats) -> Floats:
        """W values: independent, with unit variance, if the values have covariance V."""
        return self._discount(self._solve(values, "N"))

    def back(self, values: Floats) -> Floats:
        """W′ values."""
        return self._solve(self._discount(values), "T")


def bands(matrices: list[sparse.csr_array]) -> list[Floats]:
    """Symmetric matrices as independent blocks [matrix, row, distance], each of its own width."""
    size = matrices[0].shape[0]
    position = np.arange(size)
    reach = position.copy()
    for matrix in matrices:
        filled = np.flatnonzero(np.diff(matrix.indptr))
        reach[filled] = np.maximum(
            reach[filled], np.maximum.reduceat(matrix.indices, matrix.indptr[filled])
        )
    blocks, start = [], 0
    for end in np.flatnonzero(np.maximum.accumulate(reach) == position) + 1:
        if end - start < SHORTEST_BLOCK and end < size:
            continue
        block = np.zeros((len(matrices), end - start, (reach - position)[start:end].max() + 1))
        for band, matrix in zip(block, matrices, strict=True):
            entries = slice(matrix.indptr[start], matrix.indptr[end])
            row = np.repeat(position[: end - start], np.diff(matrix.indptr[start : end + 1]))
            distance = matrix.indices[entries] - start - row
            upper = distance >= 0
            band[row[upper], distance[upper]] = matrix.data[entries][upper]
        blocks.append(block)
        start = int(end)
    return blocks


class Components:
    """V = a × sampling + b × catchability noise + c × overdispersion + the key's shared error."""

    def __init__(self, equations: Equations, point: Point) -> None:
        ratios, differences = equations.ratios, equations.differences
        noise = equations.through_noise(point)
        self.matrices = [
            (differences @ _sampling_covariance(equations) @ differences.T).tocsr(),
            (noise @ noise.T).tocsr(),
            (differences @ differences.T).tocsr(),
        ]
        self.bands = bands(self.matrices)
        self.shared = ratios.difference(ratios.shared)
        self.sizes = np.array([matrix.diagonal().mean() for matrix in self.matrices])

    def shares(self, pulls: Floats) -> Floats:
        """The covariance of pulls′ L̂ from one unit of each component."""
        return np.stack([pulls.T @ (matrix @ pulls) for matrix in self.matrices])

    def weights(self, variances: Floats) -> Weights:
        """The weights for given (a, b, c)."""
        return Weights((np.tensordot(variances, block, 1) for block in self.bands), self.shared)


def _sampling_covariance(equations: Equations) -> sparse.csr_array:
    """The smoothed covariance of log ξ between the cells of each stratum."""
    ratios = equations.ratios
    rows = np.flatnonzero(ratios.observed)
    seen = ratios.cells.iloc[rows]
    stratum, column = seen["stratum"].to_numpy(), seen["column"].to_numpy()
    spread = np.sqrt(seen["smooth_cv2"].to_numpy())
    member = sparse.csr_array((np.ones(len(rows)), stratum, np.arange(len(rows) + 1)))
    together = (member @ member.T).tocoo()
    one, other = together.row, together.col
    values = spread[one] * spread[other] * ratios.correlation[column[one], column[other]]
    return sparse.csr_array((values, (rows[one], rows[other])), shape=(len(ratios.cells),) * 2)
