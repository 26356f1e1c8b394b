"""Test the flat selectivity that M rests on, with one step from the fit towards a dome."""

from dataclasses import replace

import numpy as np

from fishsteps.engine.solver import linearise
from fishsteps.messages import Notice
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.lengths.shapes import DOMES
from fishsteps.stock.model.assembly import assemble

# A dome is suspected this many standard errors above zero. A test on one side, at about 5% for
# the two kinds together.
SUSPECT = 2.0


def dome_scores(fit: StockFit) -> dict[str, float]:
    """For each series, the score statistic of its likelier kind of dome, in standard errors."""
    assert fit.data.lengths is not None
    model = assemble(
        fit.data, replace(fit.structure, lengths=replace(fit.structure.lengths, domes=DOMES))
    )
    model = model.with_M_held() if fit.M_unknown else model
    equations = linearise(model, fit.start_for(model), fit.solution.variances)
    names = list(fit.data.lengths.series)
    places = [model.slots[f"{name}: {term}"].place.start for name in names for term in DOMES]
    # The other unknowns are at their best, so only the domes have a score.
    information = np.linalg.inv(equations.factor.border[np.ix_(places, places)])
    each = equations.score.parameters[places] / np.sqrt(information.diagonal())
    return dict(zip(names, each.reshape(len(names), -1).max(axis=1).tolist(), strict=True))


def dome_notices(scores: dict[str, float]) -> list[Notice]:
    """A warning for each series that seems to miss its large or old fish."""
    return [
        Notice(
            "dome_suspected",
            f"{'The catch' if name == 'all' else f'Series {name}'} has fewer large or old fish "
            "than a flat "
            f"selectivity gives, by {score:.1f} standard errors. If the gear misses them, M and Z "
            "are too high and the stock is too small. "
            "M that rises with age looks the same.",
            "See the two domes in the table `M_evidence`. They show only part of the effect, "
            "since a steady fall in selectivity cannot be told from M. Ages that are counted a "
            "year too old, so that `cohorts.fit_ages` starts too early, give this warning too.",
        )
        for name, score in scores.items()
        if score > SUSPECT
    ]
