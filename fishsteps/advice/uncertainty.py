"""What the model's own intervals leave out: later revisions, and the choice of structure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.advice.forecast import Forecast, forecast
from fishsteps.advice.protocol import Basis, Points
from fishsteps.engine.uncertainty import Z95
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate, Notice, counted

# An advised catch that moves by this factor is worth a warning.
MOVES = 1.3


@dataclass(frozen=True)
class Assessed:
    """A stock with its reference points. `size` is its name for the biomass that they speak of.

    The retrospective error is that of the quantity `revised`, if that is another.
    """

    basis: Basis
    points: Points
    size: str = "ssb"
    fitted: bool = True
    revised: str = ""


def hindsight_sd(revisions: Iterable[float]) -> float:
    """The root mean square of the log of each peel's last stock over today's. NaN with no peel."""
    logs = np.log1p(list(revisions))
    return float(np.sqrt(np.mean(logs**2))) if len(logs) else np.nan


def hindsight_limits(stock: Assessed, sd: float) -> dict[str, Any]:
    """The entries of summary.json that widen the last stock's interval by that error."""
    history = stock.basis.history
    factor = np.exp(Z95 * np.hypot(history.ssb_sd[-1], sd))
    limits = {
        "hindsight_lower": history.ssb[-1] / factor,
        "hindsight_upper": history.ssb[-1] * factor,
    }
    return {"last_year": {stock.size: limits}} if np.isfinite(factor) else {}


def advise(
    stock: Assessed, settings: Advice, seed: int, revisions: list[float], advice_only: bool = False
) -> Forecast:
    """The forecast, with the retrospective error of these `revisions` if it is asked for."""
    asked = settings.uncertainty == "hindsight" and settings.draws > 0 and stock.fitted
    sd = hindsight_sd(revisions) if asked and revisions else 0.0
    found = forecast(stock.basis, stock.points, settings, seed, sd, advice_only)
    if asked and revisions:
        message = (
            f"The forecast's limits and risks add an error of {sd:.2f} in the log of the stock's "
            f"size to the model's own. That is how far {counted(len(revisions), 'earlier fit')} "
            "ended from today's estimates."
        )
        remedy = "`advice.uncertainty: model` leaves it out."
        found.notices.append(Notice("hindsight_added", message, remedy, level="note"))
    elif asked:
        message = (
            "There is no retrospective peel, so the forecast has only the model's own error. On "
            "real stocks that understates the risk."
        )
        remedy = "Keep `peels` in `fit.checks`, or set `advice.uncertainty: model`."
        found.notices.append(Notice("no_hindsight", message, remedy))
    if found.advice:
        kind = "hindsight" if asked and revisions else "model" if stock.fitted else "assumed"
        found.advice |= {"uncertainty": kind if settings.draws else "none", "hindsight_sd": sd}
    return found


def beside(name: str, advice: Mapping[str, Any], points: Mapping[str, float], note: str) -> list:
    """One row of a table of the advice under other choices."""
    numbers = [advice.get(key, np.nan) for key in ("catch", "F", "ssb")]
    return [name, *numbers, points.get("Blim", np.nan), points.get("Fmsy", np.nan), note]


def compared(key: str, rows: list[list]) -> pd.DataFrame:
    """Those rows, each with its change in catch from the first."""
    table = pd.DataFrame(rows, columns=[key, "catch", "F", "ssb", "Blim", "Fmsy", "note"])
    table.insert(6, "change", 100 * (table["catch"] / (table["catch"][0] or np.nan) - 1))
    return table


def under_structures(
    main: Assessed,
    found: Forecast,
    others: Mapping[str, Assessed | str],
    settings: Advice,
    seed: int,
    revisions: list[float],
) -> None:
    """Add the advice under each other structure. A string says why one has no stock."""
    rows = [beside("the main structure", found.advice, main.points.values, "")]
    for name, other in others.items():
        if isinstance(other, str):
            rows.append(beside(name, {}, {}, other))
            continue
        try:
            own = advise(other, settings, seed, revisions, advice_only=True)
            note = "" if own.advice else own.notices[0].message
            rows.append(beside(name, own.advice, other.points.values, note))
        except CannotEstimate as reason:
            rows.append(beside(name, {}, other.points.values, reason.notice.message))
    found.tables["advice_by_structure"] = table = compared("structure", rows)
    catches, own_catch = table["catch"], found.advice["catch"]
    found.advice["structure_range"] = [catches.min(), catches.max()]
    # Beside an advice of nothing, a tenth of the last catch is a large move.
    floor = 0.1 * main.basis.history.catch[-1] * (MOVES - 1)
    moved = (catches > MOVES * own_catch + floor) | (catches < (own_catch - floor) / MOVES)
    if moved.any():
        cases = tuple(
            f"{row.change:+.0f}% ({row.structure})"
            if own_catch
            else f"above zero ({row.structure})"
            for row in table[moved].itertuples()
        )
        found.notices.append(
            Notice(
                "advice_depends_on_structure",
                f"The advised catch depends on the structure of the model: {'; '.join(cases)}.",
                "Report the range in the table `advice_by_structure` beside the advice.",
                cases,
            )
        )
