"""The user's own assessment and advice, made again in each year of one replicate."""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from fishsteps.advice.forecast import look_ahead
from fishsteps.advice.protocol import Basis, Points
from fishsteps.advice.rules import decide
from fishsteps.arrays import Floats
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.loop import Year
from fishsteps.evaluation.plan import Plan
from fishsteps.inputs.config.advice import IntermediateYear, Previous
from fishsteps.messages import CannotEstimate


class Observer(Protocol):
    """Collects one replicate's data, and knows how its kind of fit is made."""

    def data(self, last: Year, now: Year) -> Any:
        """All that is in hand once the catch of `last` is known. It is asked once a year."""

    def refit(self, data: Any, start: Any) -> Any:
        """The fit of those data, from where another ended."""

    def points(self, basis: Basis, today: Points) -> Points:
        """The reference points that go with a new fit."""


class Refit:
    """If a fit fails from last year's solution and afresh, the TAC stays as it was."""

    def __init__(self, fit: Any, observer: Observer, plan: Plan, chance: Chance) -> None:
        self.fit, self.observer, self.plan, self.chance = fit, observer, plan, chance

    def advise(self, last: Year, now: Year, previous: Floats) -> tuple[Floats, bool]:
        """The first advice is that of today's fit, since no new data have come."""
        try:
            with np.errstate(all="ignore"):
                if last.stock is not None:
                    fit = self.observer.refit(self.observer.data(last, now), self.fit)
                    if not (fit.converged and fit.has_stock):
                        return previous, True
                    self.fit = fit
                catch = self._advice(float(previous[0]), last.stock is None)
        except (CannotEstimate, np.linalg.LinAlgError):
            return previous, True
        return (np.array([catch]), False) if np.isfinite(catch) else (previous, True)

    def _advice(self, previous: float, first: bool) -> float:
        plan, basis = self.plan, self.fit.basis()
        changes: dict[str, Any] = {"previous": Previous(tac=previous)}
        if not first and plan.advice.intermediate_year != "none":
            given = {"catch": previous} if plan.intermediate_is_tac() else {"F": "status_quo"}
            changes["intermediate_year"] = IntermediateYear.model_validate(given)
        # After a closure, the selection must come from the last year with fishing.
        idle = int((basis.history.F[::-1] > 0).argmax())
        changes["average_years"] = max(plan.advice.average_years, idle + 1)
        advice, points = plan.advice.model_copy(update=changes), plan.points
        points = replace(self.observer.points(basis, points), agreed=points.agreed)
        (rng,) = self.chance.streams(f"forecast {basis.history.years[-1]}")
        start = basis.start(advice, points, rng, plan.hindsight_sd)
        outlook = look_ahead(start, basis.history, advice, rng)[0]
        return float(decide(outlook, points.values, advice).catch)
