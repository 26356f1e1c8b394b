"""Refits from scattered starts, which should all end at the same stock."""

import numpy as np
import pandas as pd

from fishsteps.engine.likelihood import RULED_OUT
from fishsteps.engine.unknowns import Point
from fishsteps.messages import Notice
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.checks.refit import Refit, refit
from fishsteps.stock.checks.sensitivity import size_column
from fishsteps.stock.data.series import StockData

STARTS = 4
SCATTER = 0.5
# Another end is the same one if its stock is within this share of the confidence interval.
SAME = 0.2


def count(data: StockData) -> int:
    """A fit to lengths has already been searched from many starts, and needs fewer here."""
    return STARTS if data.lengths is None else STARTS // 2


def from_scattered_start(main: StockFit, number: int, seed: int) -> Refit:
    """Move the logs, M and the variances at random, and fit again."""
    model, random = main.model(), np.random.default_rng([seed, number])
    start = Point(model.start.states.copy(), model.start.parameters.copy())
    for slot in model.slots.values():
        if slot is model.mortality.slot:
            start[slot][:] *= np.exp(random.normal(0, SCATTER))
        elif not slot.labels:
            start[slot][:] += random.normal(0, SCATTER) + random.normal(0, SCATTER / 2, slot.size)
    variances = {each: each.start * np.exp(random.normal(0, 1)) for each in model.variances}
    return refit("starts", str(number + 1), model, start, variances)[0]


def judge_starts(
    stock: pd.DataFrame, deviance: float, refits: list[Refit]
) -> tuple[pd.DataFrame, list[Notice]]:
    """Where each start ended, and a warning if another end fits about as well as `deviance`."""
    size, rows = size_column(stock), []
    for each in refits:
        shift = np.nan
        if each.stock is not None:
            apart = np.abs(np.log(each.stock[size] / stock[size]))
            shift = (apart / np.log(stock[f"{size}_upper"] / stock[size])).max()
        last = np.nan if each.stock is None else each.stock[size][stock["catch"].last_valid_index()]
        M = each.M["estimate"] if each.M else np.nan
        rows.append(
            (int(each.name), each.converged, M, last, bool(shift < SAME), each.deviance - deviance)
        )
    table = pd.DataFrame(
        rows, columns=["start", "converged", "M", "last_stock", "same_end", "delta_deviance"]
    )
    rivals = ~table["same_end"] & table["converged"] & (table["delta_deviance"] < RULED_OUT)
    if not (elsewhere := int(rivals.sum())):
        return table, []
    message = (
        f"From {elsewhere} of {len(table)} scattered starts the fit ends at another stock that "
        "fits as well or better, so the one reported may not be the best."
    )
    return table, [Notice("not_converged", message, "Give M, or choose a simpler `model`.")]
