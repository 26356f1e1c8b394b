"""Laplace's correction, from the joint mode of states and parameters to the marginal one.

The marginal likelihood adds half the log-determinant of the states' Hessian. Its gradient is the
mean change of the score when the states vary about their mode, and is found by moving them along
each axis of their covariance.
"""

import numpy as np

from fishsteps.engine.equations import NormalEquations, predictions
from fishsteps.engine.unknowns import Point
from fishsteps.numerics.block_tridiagonal import transposed

# More axes than this are added up in bundles, with signs that cancel over the blocks.
MOST_AXES = 30
# In SDs. It must be short even for a state that the data leave free, whose SD is about 30.
STEP = 2e-4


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
