"""Laplace's correction, from the joint mode of states and parameters to the marginal one.

The marginal likelihood adds half the log-determinant of the states' Hessian. Its gradient is the
mean change of the score when the states vary about their mode, and is found by moving them along
each axis of their covariance.
"""

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations, predictions
from fishsteps.engine.state_space import Search
from fishsteps.engine.unknowns import Point
from fishsteps.numerics.block_tridiagonal import transposed

# More axes than this are added up in bundles, with signs that cancel over the blocks.
MOST_AXES = 30
# In SDs. It must be short even for a state that the data leave free, whose SD is about 30.
STEP = 2e-4
# In standard errors: a correction is worked out this near the end of a fit, is renewed when the
# parameters have moved this far, and may move them this far.
NEAR, MOVED, REACH = 1.0, 0.5, 2.0
MOST_RENEWALS = 5


def laplace_gradient(equations: NormalEquations) -> Point:
    """What integrating over the states adds to the score."""
    model, point, inverse = equations.model, equations.point, equations.factor.inverse
    axes = np.linalg.cholesky(inverse.within)
    onward = transposed(np.linalg.solve(axes, inverse.onward))
    blocks, size = point.states.shape
    bundles = np.arange(size)[:, None] % MOST_AXES == np.arange(min(size, MOST_AXES))
    bundles = STEP * bundles * np.random.default_rng(0).choice([-1, 1], (blocks, size, 1))
    following = np.roll(point.states, -1, axis=0)
    change = point.zeros()
    for own, ahead in zip((axes @ bundles).T, (onward @ bundles).T, strict=True):
        for sign in (-1, 1):
            moved = Point(point.states + sign * own.T, point.parameters)
            predicted = predictions(model, moved)
            there = NormalEquations(
                model, moved, predicted, equations.weights, following + sign * ahead.T
            )
            change = change.combined(there.score.combined(equations.score, np.subtract), np.add)
    return Point(change.states / (2 * STEP**2), change.parameters / (2 * STEP**2))


def correction_of(equations: NormalEquations, place: slice) -> Floats:
    """The term in the score of some parameters that moves them as far as the whole correction does.

    The whole correction is a slope at one point. Held fixed, it would push a stock's size without
    end where fishing kills few fish. With this one, the rest is the best fit for those parameters.
    """
    shift = equations.solve(laplace_gradient(equations)).parameters[place]
    return np.asarray(np.linalg.solve(equations.factor.border[place, place], shift), float)


class MarginalSearch(Search):
    """Finds the marginal mode of all the parameters, with the states at their mode given those."""

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        self.centres: list[Floats] = []

    def moves_on(self, equations: NormalEquations, distance: float) -> bool:
        """Renew the correction if that is due, `distance` standard errors from the end."""
        if distance > NEAR or len(self.centres) == MOST_RENEWALS:
            return False
        here, covariance = equations.point.parameters, equations.factor.border
        if self.centres:
            moved = np.abs(here - self.centres[-1]) / np.sqrt(covariance.diagonal())
            if moved.max(initial=0) < MOVED:
                return False
        self.centres.append(here)
        term = correction_of(equations, slice(None))
        reach = np.abs(covariance @ term) / np.sqrt(covariance.diagonal())
        self.correction = Point(self.correction.states, term * REACH / reach.max(initial=REACH))
        return True
