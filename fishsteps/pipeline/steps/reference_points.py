"""The reference points of a fit, and the stock's status."""

from dataclasses import replace

from fishsteps.advice.points import status
from fishsteps.advice.uncertainty import Assessed
from fishsteps.fits.advising import Advising
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.messages import CannotEstimate
from fishsteps.pipeline.result import Result


def run(
    *, fit: Advising | None, reference_points: ReferencePoints | None, seed: int
) -> Result[Assessed]:
    """Its value is all that a forecast needs, so that a forecast never opens the fit."""
    if fit is None:
        raise CannotEstimate(
            "no_advice",
            "There are no reference points and no advice, since the data gave no fit.",
            "Resolve the other warnings first.",
        )
    stock = fit.assessed(reference_points or ReferencePoints(), seed)
    points = stock.points
    summary = {"reference_points": points.summary}
    summary |= {} if points.fault else {"status": status(stock.basis.history, points)}
    value = replace(stock, points=replace(points, tables={}, notices=[]))
    return Result(points.tables, summary, points.notices, value=value)
