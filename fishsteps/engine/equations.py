"""The normal equations of all the groups at one point, and the REML scores of the variances."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.state_space import StateSpace
from fishsteps.engine.unknowns import Dual, Point
from fishsteps.engine.weighting import Weighted
from fishsteps.numerics.block_tridiagonal import BlockTridiagonal, transposed

Model = TypeVar("Model", bound=StateSpace)


def predictions(model: StateSpace, point: Point) -> list[Dual]:
    """What each group predicts."""
    state = model.at(point)
    return [group.predict(state) for group in model.groups]


class NormalEquations(Generic[Model]):
    """The model linearised at a point.

    `following` [block, state] stands in for the states of each next block, so that a block can be
    moved on its own.
    """

    def __init__(
        self,
        model: Model,
        point: Point,
        predicted: list[Dual],
        weights: list[Weighted],
        following: Floats | None = None,
    ) -> None:
        self.model, self.point, self.predicted, self.weights = model, point, predicted, weights
        if following is None:
            following = np.roll(point.states, -1, axis=0)
        self.residuals, self.weighted_residuals = [], []
        for group, prediction, weight in zip(model.groups, predicted, weights, strict=True):
            target = weight.target
            if group.following is not None:
                target = following[group.blocks[:, None, None], group.following]
            residual = np.where(group.used, target - prediction.value, 0)
            self.residuals.append(residual)
            self.weighted_residuals.append(weight.times(residual[..., None])[..., 0])
        self.off_prior = point.combined(model.start, np.subtract)
        self.prior_gradient = self.off_prior.combined(model.precision, np.multiply)

    @cached_property
    def squares(self) -> list[float]:
        """Each group's weighted sum of squares."""
        pairs = zip(self.residuals, self.weighted_residuals, strict=True)
        return [float(np.vdot(plain, weighted)) for plain, weighted in pairs]

    @property
    def total(self) -> float:
        """The sum of squares that is minimised."""
        return sum(self.squares) + self.off_prior.dot(self.prior_gradient)

    @cached_property
    def score(self) -> Point:
        """Minus half the gradient of the total."""
        size = self.point.states.shape[1]
        local = np.zeros((len(self.point.states), self.point.width))
        for group, prediction, weighted_residual in zip(
            self.model.groups, self.predicted, self.weighted_residuals, strict=True
        ):
            rows = weighted_residual.reshape(len(weighted_residual), 1, -1)
            local[group.blocks] += (rows @ prediction.slope.reshape(*rows.shape[::2], -1))[:, 0]
            if group.following is not None:
                local[group.blocks[:, None, None] + 1, group.following] -= weighted_residual
        score = Point(local[:, :size], local[:, size:].sum(axis=0))
        return score.combined(self.prior_gradient, np.subtract)

    def _rows(self, stacked: Floats) -> Iterator[tuple[Group, Floats]]:
        """Each group's part of an array [block, row of any group, column]."""
        first = 0
        for group in self.model.groups:
            count = group.used[0].size
            rows = stacked[group.blocks, first : first + count]
            yield group, rows.reshape(*group.used.shape, -1)
            first += count

    @cached_property
    def _stacked(self) -> tuple[Floats, Floats]:
        """The Jacobian and the weighted Jacobian, as [block, row, unknown]."""
        rows = sum(group.used[0].size for group in self.model.groups)
        plain, weighted = np.zeros((2, len(self.point.states), rows, self.point.width))
        first = 0
        for group, prediction, weight in zip(
            self.model.groups, self.predicted, self.weights, strict=True
        ):
            slope = prediction.slope
            if not group.used.all():
                slope = slope * group.used[..., None]
            shape = (len(group.blocks), group.used[0].size, -1)
            plain[group.blocks, first : first + shape[1]] = slope.reshape(shape)
            weighted[group.blocks, first : first + shape[1]] = weight.times(slope).reshape(shape)
            first += shape[1]
        return plain, weighted

    @cached_property
    def factor(self) -> BlockTridiagonal:
        """J′WJ with the priors, factored."""
        plain, weighted = self._stacked
        size, precision = self.point.states.shape[1], self.model.precision
        local = transposed(plain[..., :size]) @ weighted
        diagonal, edge = local[..., :size], local[..., size:]
        flat = (plain.shape[0] * plain.shape[1], -1)
        corner = plain.reshape(flat)[:, size:].T @ weighted.reshape(flat)[:, size:]
        diagonal[:, np.arange(size), np.arange(size)] += precision.states
        upper = np.zeros_like(diagonal)
        for (group, rows), weight in zip(self._rows(weighted), self.weights, strict=True):
            if (states := group.following) is not None:
                blocks = group.blocks[:, None, None]
                upper[blocks, :, states] -= rows[..., :size]
                edge[blocks + 1, states] -= rows[..., size:]
                pairs = blocks[..., None] + 1, states[..., None], states[..., None, :]
                diagonal[pairs] += weight.weights
        return BlockTridiagonal(diagonal, upper, edge, corner + np.diag(precision.parameters))

    def solve(self, vector: Point) -> Point:
        """(J′WJ)⁻¹ times a vector."""
        states, parameters = self.factor.solve(vector.states[..., None], vector.parameters[:, None])
        return Point(states[..., 0], parameters[:, 0])

    @property
    def parameter_errors(self) -> Floats:
        """The standard error of each parameter."""
        return np.sqrt(self.factor.border.diagonal())

    def variance_scores(self, after: "NormalEquations") -> dict[Variance, Floats]:
        """For each variance, r′W V W r and its expectation. REML makes the two equal.

        The residuals r are those `after` a step from here.
        """
        inverse, weighted = self.factor.inverse, self._stacked[1]
        scores: dict[Variance, Floats] = defaultdict(lambda: np.zeros(2))
        spread = self._rows(weighted @ inverse.local)
        for (group, rows), (_, moved), weight, weighted_residual in zip(
            self._rows(weighted), spread, self.weights, after.weighted_residuals, strict=True
        ):
            if not group.components:
                continue
            W, fitted = weight.weights, moved @ transposed(rows)
            if (states := group.following) is not None:
                blocks = group.blocks[:, None, None]
                cross = rows @ transposed(inverse.with_next[blocks, :, states]) @ W
                ahead = inverse.local[blocks[..., None] + 1, states[..., None], states[:, None]]
                fitted += W @ ahead @ W - cross - transposed(cross)
            left = W - fitted
            left *= group.used[..., None] & group.used[..., None, :]
            summed = left.sum(axis=(0, 1))
            for variance, component in group.components.items():
                seen = np.vdot(weighted_residual, component @ weighted_residual[..., None])
                if component.ndim == 2:
                    scores[variance] += seen, np.vdot(summed, component)
                else:
                    scores[variance] += seen, np.vdot(left, np.broadcast_to(component, left.shape))
        return scores
