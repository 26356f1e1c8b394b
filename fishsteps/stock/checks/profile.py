"""The fit for each of a range of M, and what each source of data makes of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.engine.equations import NormalEquations, predictions
from fishsteps.engine.solver import SETTLED, descend
from fishsteps.engine.unknowns import Point
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.checks.refit import Refit, carried_over, refit
from fishsteps.stock.history import StockHistory
from fishsteps.stock.rates import mean_rates

POINTS = 9
MOST_STEPS = 25
# The range runs between these shares of Z, or as far as the data reach.
SHARES_OF_Z = (0.05, 0.85)


def profile(main: StockFit) -> Refit:
    """Hold M at each value, and the variances at those of the best M, so that losses compare."""
    old, free = main.model(), main.under(replace(main.structure, estimates_M=True))
    found, best = None, None
    if not main.M_held:
        found, best = refit(
            "profile", "", free, carried_over(main, old, free), main.solution.variances
        )
    if not (found and found.M and found.converged):
        found, best = refit("profile", "", free.with_M_held(), None, main.solution.variances)
    if best is None:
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
    last, means = history.stock()[history.data.catch_years].iloc[-1], mean_rates(history)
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
