"""One refit of a stock, cut down to what the checks compare."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Variance
from fishsteps.engine.likelihood import deviance
from fishsteps.engine.solver import Optimum, fit
from fishsteps.engine.uncertainty import Z95, Estimate
from fishsteps.engine.unknowns import Point
from fishsteps.stock import verdicts
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.history import StockHistory
from fishsteps.stock.model.assembly import StockModel
from fishsteps.stock.rates import mean_rates


@dataclass(frozen=True)
class Refit:
    """`check` says what it is for, and `name` which one it is. Without `stock`, it failed.

    `M` is None where the data could not tell it, and `M_bounds` then holds what they do allow.
    `table` is what else its check needs.
    """

    check: str
    name: str
    converged: bool = False
    M: Estimate | None = None
    stock: pd.DataFrame | None = None
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    deviance: float = np.nan
    M_bounds: Estimate | None = None


def carried_over(main: StockFit, old: StockModel, new: StockModel) -> Point:
    """A start for another model: the main fit's values, wherever the two have the same unknowns."""
    start = Point(new.start.states.copy(), new.start.parameters.copy())
    for name, slot in new.slots.items():
        if (before := old.slots.get(name)) and (before.size, before.is_state) == (
            slot.size,
            slot.is_state,
        ):
            start[slot][:] = main.solution.point[before]
    return start


def refit(
    check: str, name: str, model: StockModel, start: Point | None, variances: dict[Variance, float]
) -> tuple[Refit, NormalEquations | None]:
    """Fit a model from a start, with a first guess at its variances."""
    try:
        solution, equations = fit(model, start, variances)
        return summarised(check, name, solution, equations), equations
    except np.linalg.LinAlgError:
        return Refit(check, name), None


def summarised(check: str, name: str, solution: Optimum, equations: NormalEquations) -> Refit:
    """What the checks compare of a fit."""
    history = StockHistory(equations)
    means = mean_rates(history)
    found = Refit(check, name, solution.converged, means["M"], history.stock())
    found = replace(found, deviance=deviance(equations, solution.variances))
    if verdicts.why_M_is_unknown(history, means):
        found = replace(found, M=None, M_bounds=_bounds(means, bool(equations.model.log_q)))
    return found


def _bounds(means: dict[str, Estimate], tuned: bool) -> Estimate:
    """M, kept between zero and Z. Where F may be next to nothing, M may be all of Z.

    A catch alone, with no effort or index to tune it, fits any M.
    """
    M, F, Z = means["M"], means["F"], means["Z"]["estimate"]
    upper = M["upper"] if tuned and F["estimate"] > Z95 * F["se"] else Z
    ends = np.clip([M["estimate"], M["lower"] if tuned else 0, upper], 0, max(Z, 0)).tolist()
    return M | dict(zip(("estimate", "lower", "upper"), ends, strict=True))
