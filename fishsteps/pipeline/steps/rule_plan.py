"""Try a harvest rule on today's assessment, before any loop starts."""

from fishsteps.advice.uncertainty import Assessed, hindsight_sd
from fishsteps.evaluation.plan import Plan, plan_of
from fishsteps.fits.retrospective import Peel, revisions_of
from fishsteps.inputs.config.advice import Advice, ReferencePoints
from fishsteps.pipeline.result import Result


def run(
    *,
    stock: Assessed,
    peels: list[Peel] | None,
    advice: Advice,
    reference_points: ReferencePoints | None,
    seed: int,
    name: str,
) -> Result[Plan]:
    """Every simulated forecast takes today's retrospective error."""
    revisions = revisions_of(peels or [], getattr(stock, "revised", "") or stock.size)
    asked = advice.uncertainty == "hindsight" and advice.draws and revisions
    sd = hindsight_sd(revisions) if asked else 0.0
    settings = reference_points or ReferencePoints()
    return Result(value=plan_of(name, stock, advice, settings, sd, seed))
