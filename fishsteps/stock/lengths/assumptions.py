"""Test a flat selectivity and a given linf, each by one step from the fit that assumes them."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.solver import linearise
from fishsteps.messages import Notice
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.history import StockHistory
from fishsteps.stock.lengths.growth import held_linf
from fishsteps.stock.lengths.shapes import DOMES

# A dome is suspected this many standard errors above zero. A test on one side, at about 5% for
# the two kinds together.
SUSPECT = 2.0
# A linf that is out by this share may change the stock by this factor without a warning.
LINF_ERROR, MOST_CHANGE = 0.05, 1.3


def opened(fit: StockFit, **form: Any) -> NormalEquations:
    """The equations where the fit ended, of a model that has further unknowns in its lengths."""
    model = fit.under(replace(fit.structure, lengths=replace(fit.structure.lengths, **form)))
    model = model.with_M_held() if fit.M_unknown else model
    return linearise(model, fit.start_for(model), fit.solution.variances)


def dome_scores(fit: StockFit) -> dict[str, float]:
    """For each series, the score statistic of its likelier kind of dome, in standard errors."""
    assert fit.data.lengths is not None
    equations = opened(fit, domes=DOMES)
    model = equations.model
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


def held_linf_notices(fit: StockFit) -> list[Notice]:
    """The large fish are what shows F, so a linf that is taken as exact can decide the stock."""
    assert fit.data.lengths is not None
    if not (held := len(held_linf(fit.data.lengths.growth))) or fit.M_unknown:
        return []
    equations = opened(fit, frees_linf=True)
    places = [slot.place.start for slot in equations.model.lengths.growth.slots[-held:]]
    information = np.linalg.inv(equations.factor.border[np.ix_(places, places)])
    score = equations.score.parameters[places].sum() / np.sqrt(information.sum())
    push = equations.point.zeros()
    push.parameters[places] = information.sum(axis=1) * LINF_ERROR
    moved, grid = equations.solve(push), fit.data.grid
    last = grid.block_years == grid.years[fit.data.catch_years][-1]
    biomass = StockHistory(equations).biomass(spawning=False)
    assert biomass is not None
    shift = np.column_stack([moved.states, np.tile(moved.parameters, (len(last), 1))])
    change = np.exp((biomass.slope * shift)[last].sum() / biomass.value[last].sum())
    message = (
        f"Linf is taken as exact. If it were {LINF_ERROR:.0%} higher, the last year's biomass "
        f"would be about {change:.2g} times as large. The confidence intervals leave that out."
    )
    if score > SUSPECT:
        message += f" The lengths ask for a higher one, by {score:.1f} standard errors."
    remedy = "Give `linf` the `se` of the study that it comes from, such as 5% of its value."
    grave = score > SUSPECT or abs(np.log(change)) > np.log(MOST_CHANGE)
    return [Notice("stock_depends_on_linf", message, remedy, level="warning" if grave else "note")]
