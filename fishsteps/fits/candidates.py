"""Rank other models of the same data beside the main one."""

from collections.abc import Mapping

from fishsteps.fits.result import FitResult, Outputs
from fishsteps.inputs.config.model import Model
from fishsteps.messages import CannotEstimate, Notice

MAIN = "(main model)"
# AIC differences of this size are usually read as strong evidence.
CLEARLY_BETTER = 10


def rank_candidates(main: FitResult, candidates: Mapping[str, Model]) -> Outputs:
    """The table `candidates`, with the main model first."""
    fits, notices = {MAIN: main}, []
    for name, model in candidates.items():
        try:
            fits[name] = main.with_model(model)
        except CannotEstimate as reason:
            notices.append(Notice("candidate_failed", f"Candidate '{name}': {reason}"))
    table = main.ranking(fits)
    if table["delta_aic"].iloc[0] > CLEARLY_BETTER:
        notices.append(
            Notice(
                "better_candidate",
                f"Candidate '{table['model'][table['delta_aic'].idxmin()]}' fits clearly better "
                f"than the main model (AIC lower by {table['delta_aic'].iloc[0]:.0f}).",
                "Consider making it the `model`.",
            )
        )
    return Outputs({"candidates": table}, notices=notices)
