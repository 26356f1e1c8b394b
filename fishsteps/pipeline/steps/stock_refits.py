"""One share of the refits behind the checks of a state-space fit."""

from fishsteps.fits.refit import Refit
from fishsteps.fits.state_space import StateSpaceFit
from fishsteps.inputs.config.model import Model
from fishsteps.pipeline.result import Result


def run(
    *,
    fit: StateSpaceFit,
    checks: list[str],
    candidates: dict[str, Model],
    seed: int,
    shards: int,
    shard: int,
) -> Result[dict[int, Refit]]:
    """The refits by their place in the whole list, so that the shards do not matter."""
    own = {name: fit.structure_of(model) for name, model in candidates.items()}
    listed = list(enumerate(fit.panel().tasks(checks, seed, own)))
    return Result(value={place: task() for place, task in listed[shard::shards]})
