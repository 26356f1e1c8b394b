"""The normal equations of all the groups at one point, and the REML scores of the variances."""

from collections import defaultdict
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.groups import Variance
from fishsteps.engine.jacobian import Stack, stacks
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
    moved on its own. `variances` are those that gave the weights.
    """

    def __init__(
        self,
        model: Model,
        point: Point,
        predicted: list[Dual],
        weights: list[Weighted],
        following: Floats | None = None,
        variances: dict[Variance, float] | None = None,
    ) -> None:
        self.variances = dict(variances or {})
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

    @cached_property
    def _stacks(self) -> list[Stack]:
        return stacks(self.model.groups, self.predicted, self.weights, self.point)

    @cached_property
    def factor(self) -> BlockTridiagonal:
        """J′WJ with the priors, factored."""
        (count, size), precision = self.point.states.shape, self.model.precision
        diagonal, upper = np.zeros((2, count, size, size))
        edge = np.zeros((count, size, len(precision.parameters)))
        corner = np.diag(precision.parameters)
        diagonal[:, np.arange(size), np.arange(size)] = precision.states
        for stack in self._stacks:
            own, shared, split = stack.states, stack.parameters, stack.split
            local = transposed(stack.plain[..., :split]) @ stack.weighted
            diagonal[:, own, own] += local[..., :split]
            edge[:, own, shared] += local[..., split:]
            flat = (count * stack.plain.shape[1], -1)
            plain, weighted = (x.reshape(flat)[:, split:] for x in (stack.plain, stack.weighted))
            corner[shared[:, None], shared] += plain.T @ weighted
            for number, group, rows in stack.rows(stack.weighted):
                if (states := group.following) is not None:
                    blocks = group.blocks[:, None, None]
                    upper[blocks, own, states] -= rows[..., :split]
                    following = blocks[..., None] + 1, states[..., None]
                    edge[*following, shared] -= rows[..., split:]
                    diagonal[*following, states[..., None, :]] += self.weights[number].weights
        return BlockTridiagonal(diagonal, upper, edge, corner)

    def solve(self, vector: Point) -> Point:
        """(J′WJ)⁻¹ times a vector."""
        states, parameters = self.factor.solve(vector.states[..., None], vector.parameters[:, None])
        return Point(states[..., 0], parameters[:, 0])

    @property
    def parameter_errors(self) -> Floats:
        """The standard error of each parameter."""
        moves = self.through_variances[0, self.point.states.shape[1] :]
        return np.sqrt(self.factor.border.diagonal() + (moves**2).sum(axis=1))

    def variance_scores(self, after: "NormalEquations") -> dict[Variance, Floats]:
        """For each variance, r′W V W r and its expectation. REML makes the two equal.

        The residuals r are those `after` a step from here.
        """
        inverse = self.factor.inverse
        scores: dict[Variance, Floats] = defaultdict(lambda: np.zeros(2))
        for stack in self._stacks:
            spread = stack.rows(stack.weighted @ inverse.among(stack.states, stack.parameters))
            for (number, group, rows), (*_, moved) in zip(
                stack.rows(stack.weighted), spread, strict=True
            ):
                weight, residual = self.weights[number], after.weighted_residuals[number]
                if not weight.slopes:
                    continue
                W, fitted = weight.weights, moved @ transposed(rows)
                if (states := group.following) is not None:
                    blocks = group.blocks[:, None, None]
                    with_next = np.concatenate(
                        [
                            inverse.with_next[blocks, stack.states, states],
                            inverse.with_border[blocks + 1, states][..., stack.parameters],
                        ],
                        axis=-1,
                    )
                    cross = rows @ transposed(with_next) @ W
                    ahead = inverse.own[blocks[..., None] + 1, states[..., None], states[:, None]]
                    fitted += W @ ahead @ W - cross - transposed(cross)
                left = W - fitted / group.weight
                left *= group.used[..., None] & group.used[..., None, :]
                summed = left.sum(axis=(0, 1))
                for variance, slope in weight.slopes.items():
                    seen = np.vdot(residual, slope @ residual[..., None]) / group.weight
                    if slope.ndim == 2:
                        scores[variance] += seen, np.vdot(summed, slope)
                    else:
                        scores[variance] += seen, np.vdot(left, np.broadcast_to(slope, left.shape))
        return scores

    @cached_property
    def own_scores(self) -> dict[Variance, Floats]:
        """The scores of the variances at the end of a fit, where no step remains."""
        return self.variance_scores(self)

    @cached_property
    def _variances_and_moves(self) -> tuple[Floats, Point]:
        return self.variance_covariance(self, self.own_scores)

    @cached_property
    def variance_errors(self) -> dict[Variance, float]:
        """The standard error of the log of each variance that is estimated."""
        errors = np.sqrt(self._variances_and_moves[0].diagonal())
        return dict(zip(self.own_scores, errors.tolist(), strict=True))

    @cached_property
    def through_variances(self) -> Floats:
        """[block, unknown, error]: how independent unit errors of the variances move the unknowns.

        There are none unless the model is `marginal`.
        """
        blocks = len(self.point.states)
        if not (self.model.marginal and self.variances):
            return np.zeros((blocks, self.point.width, 0))
        covariance, moves = self._variances_and_moves
        local = np.hstack([moves.states, np.tile(moves.parameters, (blocks, 1, 1))])
        return local @ np.linalg.cholesky(covariance)

    def covariance(self, block: int) -> Floats:
        """Of one block's states followed by the parameters."""
        moves = self.through_variances[block]
        return self.factor.inverse.local[block] + moves @ moves.T

    def variance_covariance(
        self, after: "NormalEquations", scores: dict[Variance, Floats]
    ) -> tuple[Floats, Point]:
        """The covariance of the logs of these variances, and minus the unknowns' slopes by them.

        It is the inverse of REML's average information (Gilmour et al. 1995).
        """
        order, values = list(scores), np.array([self.variances[each] for each in scores])
        place = {variance: number for number, variance in enumerate(order)}
        information = np.zeros((len(order), len(order)))
        on_states = np.zeros((*self.point.states.shape, len(order)))
        on_parameters = np.zeros((len(self.point.parameters), len(order)))
        for stack in self._stacks:
            for number, group, rows in stack.rows(stack.weighted):
                weight, residual = self.weights[number], after.weighted_residuals[number]
                if not weight.slopes:
                    continue
                own = np.array([place[variance] for variance in weight.slopes])
                # Each variance gives working data, V W r, which are fitted as the real ones are.
                data = np.concatenate([V @ residual[..., None] for V in weight.slopes.values()], -1)
                data *= group.used[..., None] / group.weight
                weighted = weight.times(data)
                information[own[:, None], own] += np.einsum("borv,borw->vw", data, weighted)
                score = (transposed(rows) @ data).sum(axis=1)
                blocks = group.blocks[:, None]
                on_states[blocks, stack.states, own] += transposed(score[:, : stack.split])
                on_parameters[stack.parameters[:, None], own] += score[:, stack.split :].sum(axis=0)
                if (states := group.following) is not None:
                    on_states[blocks[..., None, None] + 1, states[..., None], own] -= weighted
        moved, parameters = self.factor.solve(on_states, on_parameters)
        explained = np.tensordot(on_states, moved, ((0, 1), (0, 1))) + on_parameters.T @ parameters
        added = [each.curvature(self.variances[each], scores[each]) for each in order]
        information = (information - explained) / 2 * np.outer(values, values) + np.diag(added)
        return np.linalg.inv(information), Point(moved * values, parameters * values)
