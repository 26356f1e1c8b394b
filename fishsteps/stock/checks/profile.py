"""The fit for each of a range of M, and what each source of data makes of it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.engine.equations import NormalEquations, predictions
from fishsteps.engine.solver import SETTLED, descend, fit
from fishsteps.engine.unknowns import Point
from fishsteps.fits.refit import Refit
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.history import StockHistory
from fishsteps.stock.model.assembly import StockModel
from fishsteps.stock.rates import mean_rates
from fishsteps.stock.verdicts import why_M_is_unknown

POINTS = 9
MOST_STEPS = 25
# The range runs between these shares of Z, or as far as the data reach.
SHARES_OF_Z = (0.05, 0.85)


def profile(main: StockFit) -> Refit:
    """Hold M at each value, and the variances at those of the best M, so that losses compare."""
    free = main.under(replace(main.structure, estimates_M=True))
    if (best := _best(main, free)) is None:
        return Refit("profile", "")
    means = mean_rates(StockHistory(best))
    M, Z, error = means["M"]["estimate"], means["Z"]["estimate"], means["M"]["se"]
    low, high = np.multiply(SHARES_OF_Z, Z)
    if error > 1e-3 * M:
        given = free.mortality.mean(free.start)
        low, high = (
            max(low, min(M - 4 * error, given)),
            min(max(high, M), max(M + 4 * error, given)),
        )
    values = np.linspace(min(low, M), max(high, M), POINTS)
    rows = []
    for side in (values[values < M][::-1], values[values >= M]):
        equations = best
        for value in side:
            equations, converged = _held_at(equations, value)
            rows += _losses(best, equations, value) if converged else []
    table = (
        pd.DataFrame(rows).sort_values("M", kind="stable", ignore_index=True)
        if rows
        else pd.DataFrame()
    )
    return Refit("profile", "", True, table=table)


def _best(main: StockFit, free: StockModel) -> NormalEquations | None:
    """The fit with M free, or with M held at its start where the data cannot tell it."""
    variances = main.solution.variances
    with suppress(np.linalg.LinAlgError):
        if main.has_stock:
            found = main.ended_at(*fit(free, main.start_for(free), variances), free.structure)
            if found.converged and not why_M_is_unknown(found.history, found.means):
                return found.equations()
    with suppress(np.linalg.LinAlgError):
        equations = fit(free.with_M_held(), None, variances)[1]
        equations.factor  # noqa: B018 (fails here if it is singular)
        return equations
    return None


def _held_at(near: NormalEquations, M: float) -> tuple[NormalEquations, bool]:
    model, slot = near.model, near.model.mortality.slot
    assert slot is not None
    point = Point(near.point.states, near.point.parameters.copy())
    point[slot][:] *= M / model.mortality.mean(point)
    centre = Point(model.start.states, model.start.parameters.copy())
    centre[slot][:] = point[slot]
    model = replace(model, start=centre).with_M_held()
    equations = NormalEquations(model, point, predictions(model, point), near.weights)
    for _ in range(MOST_STEPS):
        try:
            equations, length = descend(equations)
        except np.linalg.LinAlgError:
            return near, False
        if length < 3 * SETTLED:
            return equations, True
    return equations, False


def _losses(best: NormalEquations, held: NormalEquations, M: float) -> list[dict[str, object]]:
    """A row for each source: its rise in χ² over the best fit, and the stock at this M."""
    names = [group.series for group in best.model.groups]
    rise = pd.Series(np.subtract(held.squares, best.squares)).groupby(names, sort=False).sum()
    # Laplace's term, for integrating over the states.
    rise["stock"] += held.factor.blocks_log_determinant - best.factor.blocks_log_determinant
    history = StockHistory(held)
    last, means = history.stock[history.data.catch_years].iloc[-1], mean_rates(history)
    stock = {"F": means["F"]["estimate"], "Z": means["Z"]["estimate"]}
    stock |= {name: last[name] for name in ("ssb", "fbar")}
    return [
        {"M": M, "source": name, "delta_chi_square": value, **stock} for name, value in rise.items()
    ]


def profile_tables(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The total by M, and each source's part. Each is measured from its own lowest point."""
    if rows.empty:
        return {}
    total = rows.groupby("M", as_index=False).agg(
        {"F": "first", "Z": "first", "ssb": "first", "fbar": "first", "delta_chi_square": "sum"}
    )
    total["delta_chi_square"] -= min(total["delta_chi_square"].min(), 0)
    parts = rows[["source", "M", "delta_chi_square"]].sort_values(
        "source", kind="stable", ignore_index=True
    )
    parts["delta_chi_square"] -= parts.groupby("source")["delta_chi_square"].transform("min")
    return {"M_profile": total, "M_profile_by_source": parts}
