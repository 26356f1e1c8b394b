"""Refit without the last years."""

from fishsteps.fits.result import FitResult
from fishsteps.fits.retrospective import Peel, peel_of
from fishsteps.pipeline.result import Result


def run(*, years: int, fit: FitResult) -> Result[Peel]:
    """What a retrospective needs of the shorter fit."""
    return Result(value=peel_of(fit, years) if fit.has_stock else None)
