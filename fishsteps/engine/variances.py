"""REML for the variances and correlations: how they move between the steps of a fit."""

import numpy as np

from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Variance

SMALLEST_VARIANCE = 1e-6
# No variance's log moves further in one round.
LONGEST_MOVE = 1.5


class FixedPoint:
    """Moves each variance to its sum of squares, and faster if it keeps moving one way."""

    def __init__(self, values: dict[Variance, float]) -> None:
        self.values = dict(values)
        self.pace = dict.fromkeys(values, 1.0)
        self.last = dict.fromkeys(values, 0.0)

    def update(self, equations: NormalEquations, after: NormalEquations) -> float:
        """Move them all. Returns the largest score, in standard errors."""
        largest = 0.0
        for variance, scores in equations.variance_scores(after).items():
            squares, freedom = variance.balance(self.values[variance], scores)
            change = float(np.log(squares / max(freedom, 1e-9)))
            onward = change * self.last[variance] > 0
            self.pace[variance] = min(1.4 * self.pace[variance], 4) if onward else 1.0
            if self._moved(variance, change):
                largest = max(largest, abs(change) * np.sqrt(squares / 2))
        return largest

    def _moved(self, variance: Variance, change: float) -> bool:
        """Change a variance's log at its pace. False if it then lies at a bound."""
        self.last[variance] = change
        step = min(max(self.pace[variance] * change, -LONGEST_MOVE), LONGEST_MOVE)
        moved = float(self.values[variance] * np.exp(step))
        self.values[variance] = min(max(moved, SMALLEST_VARIANCE), variance.largest)
        return SMALLEST_VARIANCE < moved < variance.largest


class Newton(FixedPoint):
    """Moves them together by their average information. A correlation has no sum of squares."""

    def update(self, equations: NormalEquations, after: NormalEquations) -> float:
        """Move them all. Returns the largest step, in standard errors."""
        if not (scores := equations.variance_scores(after)):
            return 0.0
        score = [np.subtract(*v.balance(self.values[v], own)) / 2 for v, own in scores.items()]
        covariance = equations.variance_covariance(after, scores)[0]
        steps = covariance @ score
        share, largest = min(1, LONGEST_MOVE / np.abs(steps).max(initial=1e-9)), 0.0
        for variance, step, spread in zip(scores, steps, covariance.diagonal(), strict=True):
            onward = step * self.last[variance] >= 0
            self.pace[variance] = min(self.pace[variance] * (1.4 if onward else 0.6), 1)
            if self._moved(variance, share * step):
                largest = max(largest, abs(step) / np.sqrt(spread))
        return largest
