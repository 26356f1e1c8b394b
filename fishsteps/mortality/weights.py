"""The covariance of the L̂, and its inverse square root.

Only pairs from one zone that overlap in time share an error, so the matrix is banded: work and
memory grow in step with the number of equations. A key's shared error adds a few dense columns.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from fishsteps.arrays import Floats
from fishsteps.mortality.equations import Equations, Point


class Weights:
    """W with W′W = V⁻¹, for V = a banded matrix + shared shared′."""

    def __init__(self, band: Floats, shared: Floats | None = None) -> None:
        self.root, failed = lapack.dpbtrf(band, lower=1)
        if failed:
            raise np.linalg.LinAlgError("The covariance is not positive definite.")
        self.log_determinant = 2 * float(np.log(self.root[0]).sum())
        self.shared = None
        if shared is not None and shared.size:
            solved = self._solve(shared, "N")
            sizes, turn = np.linalg.eigh(solved.T @ solved)
            grown = np.sqrt(1 + np.maximum(sizes, 0))
            self.shared = solved @ (turn / np.sqrt(grown * (1 + grown)))
            self.log_determinant += 2 * float(np.log(grown).sum())

    @classmethod
    def equal(cls, size: int) -> "Weights":
        """No weighting."""
        return cls(np.ones((1, size)))

    def _solve(self, values: Floats, transpose: str) -> Floats:
        if not values.size:
            return values
        columns = values.reshape(len(values), -1)
        return lapack.dtbtrs(self.root, columns, uplo="L", trans=transpose)[0].reshape(values.shape)

    def _discount(self, values: Floats) -> Floats:
        return values if self.shared is None else values - self.shared @ (self.shared.T @ values)

    def whiten(self, values: Floats) -> Floats:
        """W values: independent, with unit variance, if the values have covariance V."""
        return self._discount(self._solve(values, "N"))

    def back(self, values: Floats) -> Floats:
        """W′ values."""
        return self._solve(self._discount(values), "T")


def bands(matrices: list[sparse.csr_array]) -> Floats:
    """The lower bands of symmetric matrices, at one width, as LAPACK stores them."""
    entries = [matrix.tocoo() for matrix in matrices]
    width = max((int((entry.row - entry.col).max(initial=0)) for entry in entries), default=0)
    stored = np.zeros((len(matrices), matrices[0].shape[0], width + 1))
    for band, entry in zip(stored, entries, strict=True):
        lower = entry.row >= entry.col
        band[entry.col[lower], (entry.row - entry.col)[lower]] = entry.data[lower]
    return stored


class Components:
    """V = a × sampling + b × catchability noise + c × overdispersion + the key's shared error."""

    def __init__(self, equations: Equations, point: Point) -> None:
        ratios, differences = equations.ratios, equations.differences
        noise = equations.through_noise(point)
        self.matrices = [
            differences @ _sampling_covariance(equations) @ differences.T,
            noise @ noise.T,
            differences @ differences.T,
        ]
        self.bands = bands(self.matrices)
        self.shared = ratios.difference(ratios.shared)
        self.sizes = self.bands[:, :, 0].mean(axis=1)

    def shares(self, pulls: Floats) -> Floats:
        """The covariance of pulls′ L̂ from one unit of each component."""
        return np.stack([pulls.T @ (matrix @ pulls) for matrix in self.matrices])

    def weights(self, variances: Floats) -> Weights:
        """The weights for given (a, b, c)."""
        return Weights(np.tensordot(variances, self.bands, 1).T, self.shared)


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
