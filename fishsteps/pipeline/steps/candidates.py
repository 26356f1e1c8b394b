"""Compare the config's candidate models with its main one."""

from fishsteps.fits.candidates import rank_candidates
from fishsteps.fits.result import FitResult
from fishsteps.inputs.config.model import Model
from fishsteps.pipeline.result import Result


def run(*, candidates: dict[str, Model], peels: int, fit: FitResult) -> Result[None]:
    """The table of models, the main one first."""
    return Result(**vars(rank_candidates(fit, candidates, peels)))
