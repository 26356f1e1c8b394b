"""Gather the peels."""

from fishsteps.fits.result import FitResult
from fishsteps.fits.retrospective import Peel, Retrospective
from fishsteps.pipeline.result import Result


def run(*, fit: FitResult, peels: list[Peel], asked: bool) -> Result[list[Peel]]:
    """Each peel's estimates, its hindcasts, and Mohn's rho. Without a peel, rho is null."""
    if not peels:
        return Result()
    found = Retrospective(fit, peels)
    return Result(found.tables, {"mohns_rho": found.rho or None}, found.notices(asked), value=peels)
