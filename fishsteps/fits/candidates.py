"""Rank other models of the same data beside the main one."""

from collections.abc import Mapping

import numpy as np

from fishsteps.fits.result import FitResult, Outputs
from fishsteps.inputs.config.model import Model
from fishsteps.inputs.wording import listed
from fishsteps.messages import CannotEstimate, Notice

MAIN = "(main model)"
# AIC differences of this size are usually read as strong evidence.
CLEARLY_BETTER = 10


def rank_candidates(main: FitResult, candidates: Mapping[str, Model], peels: int = 0) -> Outputs:
    """The table `candidates`, with the main model first."""
    fits, notices = {MAIN: main}, []
    for name, model in candidates.items():
        try:
            fits[name] = main.with_model(model)
        except CannotEstimate as reason:
            notices.append(Notice("candidate_failed", f"Candidate '{name}': {reason}"))
    table = main.ranking(fits, peels)
    if unranked := tuple(table["model"][table["delta_aic"].isna()]):
        message = (
            "AIC cannot rank a model that did not converge, or that uses or weighs the "
            f"observations in another way than the main one: {listed(unranked)}."
        )
        notices.append(Notice("candidate_failed", message, "Judge it by its hindcasts.", unranked))
    if (gain := table["delta_aic"].iloc[0]) > CLEARLY_BETTER:
        best = table.loc[table["delta_aic"].idxmin()]
        message = (
            f"Candidate '{best['model']}' fits clearly better than the main model (AIC lower by "
            f"{gain:.0f})."
        )
        if best.get("mase", np.nan) > table.iloc[0].get("mase", np.nan):
            message += " But it forecasts the indices less well."
        notices.append(Notice("better_candidate", message, "Consider making it the `model`."))
    return Outputs({"candidates": table}, notices=notices)
