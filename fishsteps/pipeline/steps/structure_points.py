"""The stock and its reference points under each other structure that the checks fitted."""

from dataclasses import replace

from fishsteps.advice.protocol import Points
from fishsteps.advice.uncertainty import Assessed
from fishsteps.fits.refit import Refit
from fishsteps.fits.state_space import StateSpaceFit
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.messages import CannotEstimate
from fishsteps.pipeline.result import Result

# Enough to tell whether the advice moves a good deal.
REPLICATES = 200


def run(
    *,
    fit: StateSpaceFit,
    stock: Assessed,
    shards: list[dict[int, Refit]],
    reference_points: ReferencePoints | None,
    seed: int,
) -> Result[dict[str, Assessed | str]]:
    """Agreed points stay as they are, and ours are estimated anew. Nothing is refitted."""
    settings = reference_points or ReferencePoints()
    fewer = settings.model_copy(update={"replicates": min(settings.replicates, REPLICATES)})
    refits = {place: refit for shard in shards for place, refit in shard.items()}
    found: dict[str, Assessed | str] = {}
    for refit in (refits[place] for place in sorted(refits) if not stock.points.fault):
        if refit.check != "structures":
            continue
        if refit.solution is None or not refit.converged or refit.M_bounds:
            found[refit.name] = "It cannot tell M." if refit.converged else "It did not converge."
            continue
        try:
            other = replace(fit, structure=refit.structure, solution=refit.solution)
            own = other.assessed(fewer, seed)
        except CannotEstimate as reason:
            found[refit.name] = reason.notice.message
            continue
        points = own.points
        kept = Points(points.own, points.agreed, recruitment=points.recruitment, fault=points.fault)
        found[refit.name] = replace(own, points=kept)
    return Result(value=found)
