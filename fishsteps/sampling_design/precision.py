"""The precision of ξ, q, M and Z under another design, with no refit.

The parts of the sampling error are rescaled. Catchability noise and overdispersion stay as fitted,
and the covariance of the generalised least squares estimates is worked out again.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fishsteps.arrays import Floats
from fishsteps.catch.design import share
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.estimates import mean_rates, mean_values, separable
from fishsteps.mortality.fit import RateFit, influence
from fishsteps.mortality.weights import Components, Weights
from fishsteps.sampling_design.components import Parts, Scheme

# The fit leaves out catches above `max_cv`. Here they fade: a quarter more variance halves them.
FADING = 16.0
MOST_SCALING = 3.0


@dataclass(frozen=True)
class Variance:
    """A variance at one design, and its derivatives [part, stratum] by the multipliers.

    Near that design it is `fixed` + Σ loads × multipliers. `se` is its standard error, from
    those of the fitted variances.
    """

    value: float
    fixed: float
    loads: Floats
    se: float = 0.0

    @property
    def error(self) -> float:
        """The standard error, or the CV."""
        return float(np.sqrt(self.value))


class Precision:
    """Predicts `cv_catch` and, given a `gls` fit, those of `cv_q`, `se_M` and `se_Z` that exist."""

    def __init__(
        self, parts: Parts, fitted: tuple[Equations, RateFit] | None = None, max_cv: float = 0.5
    ) -> None:
        self.parts = parts
        self._rates = None if fitted is None else _Rates(parts, *fitted, max_cv)
        self.names = ["cv_catch", *(self._rates.gradients if self._rates else ())]
        # Whether the variance of catchability, which sets the floor, might as well be zero.
        self.noise_unclear = fitted is not None and bool(
            fitted[1].variances[1] ** 2 <= 4 * fitted[1].variance_covariance[1, 1]
        )
        self._known: dict[tuple[str, Scheme | None], Variance] = {}

    def at(self, scheme: Scheme | None = None) -> dict[str, float]:
        """The errors under a design, or under the sampling as it was."""
        return {name: self.variance(name, scheme).error for name in self.names}

    def variance(self, name: str, scheme: Scheme | None) -> Variance:
        """The square of one of them, with what a search needs to know of it."""
        if (name, scheme) not in self._known:
            multipliers = self.parts.multipliers(scheme)
            self._known[name, scheme] = (
                self._rates.variance(name, multipliers)
                if self._rates and name != "cv_catch"
                else _catch_variance(self.parts, multipliers)
            )
        return self._known[name, scheme]


def _catch_variance(parts: Parts, multipliers: Floats) -> Variance:
    loads = np.einsum("paa,psa,sa->ps", parts.unit, parts.scale**2, parts.weight)
    # The present design must give the errors of the catch at age itself.
    if modelled := (loads * parts.taken).sum():
        loads *= parts.own / modelled
    value = float((loads * multipliers).sum() + parts.shared * _shared_scale(parts, multipliers))
    return _with_shared(parts, multipliers, value, loads, parts.shared)


def _shared_scale(parts: Parts, multipliers: Floats) -> float:
    """A key's shared variance shrinks with more aged fish if it comes from them, else never."""
    return float(parts.present.aged * multipliers[2].mean()) if parts.present.aged else 1.0


def _with_shared(
    parts: Parts, multipliers: Floats, value: float, loads: Floats, shared: float, se: float = 0
) -> Variance:
    loads[2] += shared * parts.present.aged / loads.shape[1]
    return Variance(value, value - float((loads * multipliers).sum()), loads, se)


class _Rates:
    """The fit's equations, with all that does not depend on the design worked out once."""

    def __init__(self, parts: Parts, equations: Equations, fit: RateFit, max_cv: float) -> None:
        if fit.method != "gls":
            raise ValueError("Planning needs a `gls` fit, which estimates catchability noise.")
        ratios, point = equations.ratios, equations.at(fit.theta)
        self.parts, self.fit, self.max_cv = parts, fit, max_cv
        self.jacobian = equations.jacobian(point)[:, fit.free]
        means = mean_values(equations, point)
        self.gradients: dict[str, Floats] = {}
        if separable(mean_rates(equations, fit)):
            self.gradients["cv_q"] = means["q"][1][fit.free] / means["q"][0]
        if equations.M.names and not fit.confounded:
            self.gradients["se_M"] = means["M"][1][fit.free]
        self.gradients["se_Z"] = means["Z"][1][fit.free]

        rows = np.flatnonzero(ratios.observed)
        cells = ratios.cells.iloc[rows]
        self.stratum, self.column = cells["stratum"].to_numpy(), cells["column"].to_numpy()
        self.differences = equations.differences[:, rows]
        components = Components(equations, point)
        self.noise, self.shared = components.matrices[1:], components.shared
        self.poisson = 1 / cells["expected"].to_numpy()
        self.scale = parts.scale[:, self.stratum, self.column]
        member = sparse.csr_array((np.ones(len(rows)), self.stratum, np.arange(len(rows) + 1)))
        together = (member @ member.T).tocoo()
        self.one, self.other = one, other = together.row, together.col
        unit = parts.unit[:, self.column[one], self.column[other]]
        self.unit = unit * self.scale[:, one] * self.scale[:, other]
        own = np.einsum("paa->pa", parts.unit)[:, self.column] * self.scale**2
        taken = (own * parts.taken[:, self.stratum]).sum(axis=0)
        smooth = np.maximum(cells["smooth_cv2"].to_numpy() - self.poisson, 0)
        # [part, cell]: times the multipliers, the CV² by which the fit would choose its cells.
        self.judged = own * share(smooth, taken)
        self.levels = dict.fromkeys(self.gradients, 1.0)
        for name in self.gradients:
            self._match_the_fit(name)

    def _match_the_fit(self, name: str) -> None:
        """Scale the sampling error so that the present design gives the fit's own error.

        The two differ by some percent, since the fit smooths the covariances in its own way.
        """
        gradients, free, taken = self.gradients[name], self.fit.free, self.parts.taken
        wanted = gradients @ self.fit.covariance[np.ix_(free, free)] @ gradients
        for _ in range(4):
            found = self.variance(name, taken)
            if (sampling := (found.loads * taken).sum()) > 0.01 * found.value:
                level = self.levels[name] * (1 + (wanted - found.value) / sampling)
                self.levels[name] = float(np.clip(level, 1 / MOST_SCALING, MOST_SCALING))

    def variance(self, name: str, multipliers: Floats) -> Variance:
        parts, fit, level = self.parts, self.fit, self.levels[name]
        values = level * (self.unit * multipliers[:, self.stratum[self.one]]).sum(axis=0)
        judged = (self.judged * multipliers[:, self.stratum]).sum(axis=0)
        excess = np.maximum(judged / self.max_cv**2 - 1, 0)
        sampling = sparse.csr_array((values, (self.one, self.other)))
        sampling += sparse.diags_array(self.poisson + FADING * judged * excess**2)
        sources = [self.differences @ sampling @ self.differences.T, *self.noise]
        whole = sum(size * source for size, source in zip(fit.variances, sources, strict=True))
        shared = self.shared * np.sqrt(_shared_scale(parts, multipliers))
        weights = Weights.of(whole, shared)
        move = self.gradients[name] @ influence(weights.whiten(self.jacobian))
        coefficients = weights.back(move)

        by_cell = self.differences.T @ coefficients
        spread, fading = np.zeros((2, *parts.scale.shape))
        spread[:, self.stratum, self.column] = self.scale * by_cell
        derivative = FADING * excess * (3 * excess + 2)
        fading[:, self.stratum, self.column] = self.judged * derivative * by_cell**2
        loads = fit.variances[0] * (level * (spread @ parts.unit) * spread + fading).sum(axis=2)
        each = np.array([coefficients @ (source @ coefficients) for source in sources])
        se = float(np.sqrt(max(each @ fit.variance_covariance @ each, 0)))
        through_key = float(((coefficients @ self.shared) ** 2).sum())
        return _with_shared(parts, multipliers, float(move @ move), loads, through_key, se)
