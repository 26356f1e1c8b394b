"""Try a harvest rule on today's assessment, before any loop starts."""

from fishsteps.advice.uncertainty import Assessed, hindsight_sd
from fishsteps.evaluation.empirical import empirical_plan
from fishsteps.evaluation.plan import Plan, plan_of
from fishsteps.fits.retrospective import Peel, revisions_of
from fishsteps.fits.state_space import StateSpaceFit
from fishsteps.inputs.config.advice import Advice, ReferencePoints
from fishsteps.pipeline.result import Result


def run(
    *,
    stock: Assessed,
    fit: StateSpaceFit | None,
    peels: list[Peel] | None,
    advice: Advice,
    reference_points: ReferencePoints | None,
    seed: int,
    rule: str,
    interval: int,
) -> Result[Plan]:
    """Only an empirical rule gets the `fit`, for its data. Others take its retrospective error."""
    if fit is not None:
        return Result(value=empirical_plan(rule, fit.data, stock, advice, interval))
    revisions = revisions_of(peels or [], stock.revised or stock.size)
    asked = advice.uncertainty == "hindsight" and advice.draws and revisions
    sd = hindsight_sd(revisions) if asked else 0.0
    settings = reference_points or ReferencePoints()
    return Result(value=plan_of(rule, stock, advice, settings, sd, seed))
