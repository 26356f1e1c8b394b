"""Straight lines and planes, through values or through their logarithms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.messages import CannotEstimate
from fishsteps.numerics.glm import fit_glm, poisson
from fishsteps.numerics.inference import covariance_from_hessian, covariance_from_jacobian, interval


@dataclass(frozen=True)
class LinearFit:
    """Coefficients, with a covariance scaled by the scatter, which has `df` degrees of freedom."""

    coefficients: Floats
    covariance: Floats
    df: int

    def band(self, design: Floats) -> tuple[Floats, Floats, Floats]:
        """The fitted values with their 95% limits."""
        fitted = design @ self.coefficients
        variance = np.einsum("ij,jk,ik->i", design, self.covariance, design)
        return fitted, *interval(fitted, np.sqrt(np.maximum(variance, 0)), df=self.df)


def with_intercept(x: Floats) -> Floats:
    """The design of a straight line."""
    return np.column_stack([np.ones(len(x)), x])


def solve(
    design: Floats, response: Floats, weights: Floats, names: Sequence[str]
) -> tuple[Floats, Floats]:
    """Weighted least squares, and its covariance if the weights are inverse variances."""
    root = np.sqrt(weights)
    weighted = design * root[:, None]
    covariance = covariance_from_jacobian(weighted, names)
    size = np.linalg.norm(weighted, axis=0)
    return np.linalg.lstsq(weighted / size, response * root)[0] / size, covariance


def fit_linear(
    design: Floats, response: Floats, names: Sequence[str], weights: Floats | None = None
) -> LinearFit:
    """Least squares. There must be more rows than coefficients."""
    weights = np.ones(len(response)) if weights is None else weights
    coefficients, covariance = solve(design, response, weights, names)
    df = int((weights > 0).sum()) - design.shape[1]
    variance = weights @ (response - design @ coefficients) ** 2 / df
    return LinearFit(coefficients, variance * covariance, df)


def fit_log_linear(
    design: Floats, catch: Floats, effort: Floats, names: Sequence[str]
) -> LinearFit:
    """A quasi-Poisson fit of log E(catch / effort), in which a zero catch counts too."""
    first = (catch + effort * catch.sum() / effort.sum()) / 2
    start = solve(design, np.log(first / effort), first, names)[0]
    fit = fit_glm(design, poisson(catch, effort), start)
    expected = effort * np.exp(design @ fit.coefficients)
    # With all the catch at one end, the slope runs off until the other rows expect nothing.
    if not fit.converged or (expected > 1e-12 * expected.max()).sum() < design.shape[1]:
        raise CannotEstimate(
            "too_few_data",
            "Too few of the catches are above zero to show how fast they fall.",
            "Add data, or join neighbouring rows.",
        )
    df = len(catch) - design.shape[1]
    dispersion = ((catch - expected) ** 2 / np.maximum(expected, 1e-300)).sum() / df
    covariance = covariance_from_hessian(fit.information, names)
    return LinearFit(fit.coefficients, dispersion * covariance, df)


def symmetric_root(covariance: Floats) -> Floats:
    """The square root with which to make draws, for a covariance that may be singular.

    Eigenvectors alone would not do: their signs differ between machines, and so would the draws.

    >>> symmetric_root(np.array([[2.0, 2.0], [2.0, 2.0]])).round(9).tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.where(values > 1e-12 * values[-1], values, 0))) @ vectors.T
