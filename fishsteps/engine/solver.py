"""Gauss-Newton steps on all the unknowns, with the variances updated between steps."""

from dataclasses import dataclass

import numpy as np

from fishsteps.engine.equations import Model, NormalEquations, predictions
from fishsteps.engine.groups import Variance
from fishsteps.engine.state_space import Search
from fishsteps.engine.unknowns import Dual, Point
from fishsteps.engine.variances import FixedPoint, Newton
from fishsteps.engine.weighting import weighted

MOST_ROUNDS = 150
# No unknown moves further in one step. Most are logs.
LONGEST_STEP = 1.5
# The fit has settled when a step, and each variance's score, are this many standard errors.
SETTLED = 0.03


@dataclass(frozen=True)
class Optimum:
    """Where a fit ended. `correction` is Laplace's term of the score."""

    point: Point
    variances: dict[Variance, float]
    correction: Point
    converged: bool
    rounds: int


def linearise(
    model: Model,
    point: Point,
    variances: dict[Variance, float],
    predicted: list[Dual] | None = None,
) -> NormalEquations[Model]:
    """The equations at a point, weighted by these variances."""
    predicted = predicted or predictions(model, point)
    pairs = zip(model.groups, predicted, strict=True)
    weights = [
        weighted(group, variances, found.value - (group.error(point).value if group.error else 0))
        for group, found in pairs
    ]
    return NormalEquations(model, point, predicted, weights, variances=variances)


def descend(
    equations: NormalEquations[Model], search: Search | None = None
) -> tuple[NormalEquations[Model], float]:
    """One step with the weights held, and the length of the full step in standard errors."""
    model, point = equations.model, equations.point
    search = search or Search(point)
    score = equations.score.combined(search.correction, np.add)
    full = search.limited(equations, equations.solve(score))
    length = float(np.sqrt(abs(full.dot(score))))
    for share in 0.5 ** np.arange(12):
        step = Point(
            *(
                np.clip(share * part, -LONGEST_STEP, LONGEST_STEP)
                for part in (full.states, full.parameters)
            )
        )
        moved = point.combined(step, np.add)
        with np.errstate(all="ignore"):
            there = NormalEquations(model, moved, predictions(model, moved), equations.weights)
            gain = equations.total - there.total + 2 * step.dot(search.correction)
        # A step that gains far less than it promised has overshot, and would swing back.
        if gain >= 0.3 * step.dot(score) - 1e-9:
            return there, length
    return equations, length


def fit(
    model: Model, point: Point | None = None, variances: dict[Variance, float] | None = None
) -> tuple[Optimum, NormalEquations[Model]]:
    """Fit the model, from its own start or from another."""
    guesses = model.first_variances | (variances or {})
    values = {each: guesses.get(each, each.start) for each in model.variances}
    estimated = (Newton if any(group.correlated for group in model.groups) else FixedPoint)(values)
    if point is None:
        equations = linearise(model.warm_up(), model.start, estimated.values)
        for _ in range(3):
            moved = descend(equations)[0]
            equations = linearise(moved.model, moved.point, estimated.values, moved.predicted)
        point = equations.point
    equations = linearise(model, point, estimated.values)
    search = model.search(point)
    converged, rounds = False, 0
    while rounds < MOST_ROUNDS and not converged:
        moved, length = descend(equations, search)
        distance = max(length, estimated.update(equations, moved))
        equations = linearise(model, moved.point, estimated.values, moved.predicted)
        converged = not search.moves_on(equations, distance) and distance < SETTLED
        rounds += 1
    return Optimum(
        equations.point, estimated.values, search.correction, converged, rounds
    ), equations
