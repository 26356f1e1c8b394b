"""Fit q and M: by generalised least squares, or as Stamper published it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.design import share
from fishsteps.inputs.config.model import Catchability, NaturalMortality
from fishsteps.messages import CannotEstimate, counted
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.forms import OwnForm, catchability_form, natural_mortality_form
from fishsteps.mortality.log_ratios import LogRatios
from fishsteps.mortality.reml import estimate_variances, first_guess
from fishsteps.mortality.solver import independent_columns, solve, visible_terms
from fishsteps.mortality.weights import Components, Weights

# √(1.96² + 1), which allows for bias of unknown size (Stamper XII, Appendix IX).
PAPER_MULTIPLIER = 2.2
MOST_ROUNDS = 30


@dataclass(frozen=True)
class RateFit:
    """Estimates `theta` of the equations' parameters, of which only the `free` were estimated.

    `confounded` means that only the sum of F and M is known, so that the level of M was held.
    `variances` is the sampling multiplier, σ² of log q and σ² of overdispersion. `sources`
    [3, parameter, parameter] is the derivative of `covariance` by each, which with
    `variance_covariance` gives each interval its degrees of freedom (Satterthwaite).
    """

    method: str
    theta: Floats
    free: Flags
    covariance: Floats
    confounded: bool
    converged: bool
    freedom: int
    variances: Floats
    variance_covariance: Floats
    sources: Floats

    def standard_error(self, slopes: Floats) -> Floats:
        """For quantities whose derivatives are the rows of `slopes`."""
        return np.sqrt(np.maximum(((slopes @ self.covariance) * slopes).sum(axis=-1), 0))

    def half_width(self, slopes: Floats) -> Floats:
        """Half the 95% interval of those quantities."""
        error = self.standard_error(slopes)
        if self.method == "ols":
            return PAPER_MULTIPLIER * error
        parts = ((slopes @ self.sources) * slopes).sum(axis=-1).T
        doubt = ((parts @ self.variance_covariance) * parts).sum(axis=-1)
        freedom = share(2 * error**4, doubt)
        freedom = np.clip(np.where(doubt > 0, freedom, np.inf), min(2, self.freedom), self.freedom)
        distinct, position = np.unique(np.round(freedom, 1), return_inverse=True)
        return stdtrit(distinct, 0.975)[position] * error


def build_equations(
    ratios: LogRatios,
    q: Catchability | OwnForm | None = None,
    M: NaturalMortality | OwnForm | None = None,
    method: str = "gls",
) -> Equations:
    """The equations for these forms, constant unless given."""
    q_form = catchability_form(ratios, q or Catchability())
    M_form = natural_mortality_form(ratios, M or NaturalMortality())
    if repeated := set(q_form.names) & set(M_form.names):
        raise ValueError(f"The forms of q and M both have a parameter named {min(repeated)}.")
    return Equations(ratios, q_form, M_form, exact=method == "gls")


def count_unknowns(equations: Equations) -> int:
    """As the paper counts them (XIV): the terms that do not vanish, and every zone's factor."""
    point = equations.at(equations.start)
    terms = sum(independent_columns(slopes)[0].sum() for slopes in (point.q_slopes, point.M_slopes))
    return int(terms) + len(equations.q.derived)


def _choose_terms(equations: Equations) -> tuple[Flags, bool]:
    components = Components(equations, equations.at(equations.start))
    observed = equations.ratios.estimate("gls")
    free = visible_terms(equations, components.weights(first_guess(components)), observed)
    terms = len(equations.q.names)
    confounded = not free[terms : terms + equations.M.levels].all()
    if confounded:
        # A trend in q looks just like mortality, and only a known F could tell them apart.
        free &= np.array(equations.names) != "q_trend"
    if len(observed) <= free.sum() + 1:
        raise CannotEstimate(
            "no_fit",
            f"The data give {counted(len(observed), 'equation')}, too few to estimate q and M "
            "and to judge their error.",
            "Add years, widen `cohorts.fit_ages`, or choose a simpler `model`.",
        )
    return free, confounded


def embed(matrix: Floats, free: Flags) -> Floats:
    """Matrices over the free parameters, with zeros for the others."""
    whole = np.zeros((*matrix.shape[:-2], len(free), len(free)))
    rows, columns = np.ix_(free, free)
    whole[..., rows, columns] = matrix
    return whole


def influence(jacobian: Floats) -> Floats:
    """The pseudo-inverse [parameter, equation]: how each estimate moves with each observation."""
    size = np.linalg.norm(jacobian, axis=0)
    basis, triangle = np.linalg.qr(jacobian / size)
    return np.linalg.solve(triangle, basis.T) / size[:, None]


def fit_gls(equations: Equations) -> RateFit:
    """Alternate between q and M by generalised least squares and the variances by REML."""
    observed = equations.ratios.estimate("gls")
    free, confounded = _choose_terms(equations)
    start = equations.start.copy()
    if confounded:
        # Noise in q moves Z in step with F. As F is unknown, allow for nearly all of Z to be F.
        start[len(equations.q.names) :][: equations.M.levels] /= 10
    components = Components(equations, equations.at(start))
    values = first_guess(components)
    solution = solve(equations, components.weights(values), observed, start, free)
    settled = True
    for _ in range(MOST_ROUNDS):
        point = solution.point
        components = Components(equations, point)
        jacobian = equations.jacobian(point)[:, free]
        variances = estimate_variances(components, observed - point.fitted, jacobian, values)
        values = variances.values
        weights = components.weights(values)
        solution = solve(equations, weights, observed, point.theta, free)
        # Stop once the estimates move by a small part of their standard error.
        if np.linalg.norm(weights.whiten(solution.point.fitted - point.fitted)) < 0.05:
            break
    else:
        settled = False
    moves = influence(weights.whiten(equations.jacobian(solution.point)[:, free]))
    return RateFit(
        "gls",
        solution.point.theta,
        free,
        embed(moves @ moves.T, free),
        confounded,
        solution.converged and variances.converged and settled,
        len(observed) - int(free.sum()),
        values,
        variances.covariance,
        embed(components.shares(weights.back(moves.T)), free),
    )


def fitted_weights(equations: Equations, fit: RateFit) -> Weights:
    """The weights of a `gls` fit."""
    return Components(equations, equations.at(fit.theta)).weights(fit.variances)


def paper_tau(equations: Equations, fitted: Floats, unknowns: int) -> Floats:
    """τ(L̂), or the spread of the residuals where the catch came without standard errors."""
    ratios = equations.ratios
    residuals, tau = ratios.estimate() - fitted, ratios.tau()
    return np.where(tau > 0, tau, np.sqrt(residuals @ residuals / (len(tau) - unknowns)))


def fit_ols(equations: Equations, draws: int = 200, seed: int = 1) -> RateFit:
    """Unweighted least squares (XI), with errors from refitting independent draws of L̂ (XII).

    Where the equations are linear, or `draws` is 0, the limit of many draws is worked out directly.
    """
    ratios = equations.ratios
    observed = ratios.estimate()
    free, confounded = _choose_terms(equations)
    weights = Weights.independent(np.ones(len(observed)))
    solution = solve(equations, weights, observed, equations.start, free)
    theta, jacobian = solution.point.theta, equations.jacobian(solution.point)[:, free]
    tau = paper_tau(equations, solution.point.fitted, int(free.sum()))
    linear = np.allclose(
        jacobian, equations.jacobian(equations.at(equations.start))[:, free], atol=0
    )
    if linear or not draws:
        errors = influence(jacobian) * tau
    else:
        random = np.random.default_rng(seed)
        drawn = (random.normal(observed, tau) for _ in range(draws))
        refits = [solve(equations, weights, values, theta, free).point.theta for values in drawn]
        errors = (np.array(refits) - theta)[:, free].T / np.sqrt(draws)
    # Error that a key shares across intervals does not average out as the draws assume.
    shared = influence(jacobian) @ ratios.difference(ratios.shared)
    return RateFit(
        "ols",
        theta,
        free,
        embed(errors @ errors.T + shared @ shared.T, free),
        confounded,
        solution.converged,
        len(observed) - int(free.sum()),
        np.array([1.0, 0.0, 0.0]),
        np.zeros((3, 3)),
        np.zeros((3, len(free), len(free))),
    )
