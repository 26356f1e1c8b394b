"""The catch options and the advice."""

from fishsteps.advice import uncertainty
from fishsteps.advice.uncertainty import Assessed
from fishsteps.fits.retrospective import Peel, revisions_of
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate
from fishsteps.pipeline.result import Result


def run(
    *,
    stock: Assessed,
    peels: list[Peel] | None,
    others: dict[str, Assessed | str] | None,
    advice: Advice,
    seed: int,
) -> Result[None]:
    """With the retrospective error, and beside the advice under the other structures."""
    revisions = revisions_of(peels or [], stock.revised or stock.size)
    summary = uncertainty.hindsight_limits(stock, uncertainty.hindsight_sd(revisions))
    try:
        found = uncertainty.advise(stock, advice, seed, revisions)
    except CannotEstimate as reason:
        return Result(summary=summary, notices=[reason.notice])
    if found.advice and others:
        uncertainty.under_structures(stock, found, others, advice, seed, revisions)
    summary |= {"advice": found.advice} if found.advice else {}
    return Result(found.tables, summary, found.notices, facts={"points": stock.points.values})
