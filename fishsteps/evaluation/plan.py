"""A rule made ready for its loops, by trying it on today's assessment."""

from dataclasses import dataclass

import numpy as np

from fishsteps.advice.forecast import forecast, look_ahead
from fishsteps.advice.protocol import Points, Trajectory
from fishsteps.advice.rules import needed_points
from fishsteps.advice.uncertainty import Assessed
from fishsteps.inputs.config.advice import Advice, ReferencePoints
from fishsteps.messages import InputError, Problem

# A simulated forecast has fewer draws than the real one. Its own noise is then still far smaller
# than the error of the assessment.
DRAWS = 400


@dataclass(frozen=True)
class Plan:
    """The rule's settings, its reference points, and the assessment that they were set on.

    `catch_sd` and `ssb_sd` are those of the logs in today's forecast, at the F that is advised.
    An empirical rule gives new advice once in `interval` years.
    """

    advice: Advice
    reference_points: ReferencePoints
    points: Points
    history: Trajectory
    hindsight_sd: float = 0.0
    catch_sd: float = 0.0
    ssb_sd: float = 0.0
    percentile: float = 0.5
    interval: int = 1

    @property
    def previous(self) -> float:
        """The TAC before the first advice. The last catch stands in for one that is not given."""
        given = self.advice.previous
        return next(x for x in (given.tac, given.advice, self.history.catch[-1]) if x is not None)

    def intermediate_is_tac(self) -> bool:
        """Whether each forecast takes the TAC for the intermediate year, and not the last F."""
        between = self.advice.intermediate_year
        return between != "none" and between.catch is not None


def refusal(name: str, message: str, remedy: str) -> InputError:
    """The error for a rule that cannot be tested."""
    return InputError(Problem(f"evaluation.rules.{name}: {message}", remedy))


def plan_of(
    name: str,
    stock: Assessed,
    advice: Advice,
    settings: ReferencePoints,
    hindsight_sd: float,
    seed: int,
) -> Plan:
    """Refuses a rule that could not give today's advice."""
    points, basis = stock.points, stock.basis
    if missing := [each for each in needed_points(advice) if each not in points.values]:
        why = points.own[missing[0]].basis if missing[0] in points.own else "this fit has none"
        raise refusal(
            name,
            f"the rule needs {' and '.join(missing)}, which could not be estimated: {why}.",
            "Give a value in the rule or under `reference_points`, or remove the rule.",
        )
    advice = advice.model_copy(update={"draws": min(advice.draws, DRAWS)})
    if not (today := forecast(basis, points, advice, seed, hindsight_sd, advice_only=True)).advice:
        raise refusal(name, today.notices[0].message, today.notices[0].remedy)
    rng, F = np.random.default_rng([seed, 0]), max(today.advice["F"], 1e-6)
    start = basis.start(advice, points, rng, hindsight_sd)
    outlook = look_ahead(start, basis.history, advice, rng)[0]
    catch_sd, ssb_sd = (
        float(np.log(np.maximum(each, 1e-300)).std())
        for each in (outlook.stock.catch(F), outlook.ssb_left(F))
    )
    errors = hindsight_sd, catch_sd, ssb_sd
    return Plan(advice, settings, points, basis.history, *errors, start.percentile)
