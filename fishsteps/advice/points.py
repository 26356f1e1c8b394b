"""Reference points of any stock: the agreed ones checked, and ours beside them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.advice.protocol import Basis, Point, Points, Trajectory
from fishsteps.inputs.config.advice import KINDS, ReferencePoints
from fishsteps.messages import Notice

# A biomass or a catch this many times outside the stock's own is in another unit.
OTHER_UNIT = 30.0
HIGHEST_AGREED_F = 5.0
IN_ORDER = (
    ("Blim", "Bpa", "MSY_Btrigger"),
    ("Blim", "Bmsy"),
    ("Fmsy_lower", "Fmsy", "Fmsy_upper"),
    ("Fmsy", "Flim"),
    ("Fpa", "Flim"),
)


def reference_points(basis: Basis, settings: ReferencePoints, seed: int) -> Points:
    """The points with their table. Agreed values that cannot be right are not used."""
    wrong = wrong_points(settings.agreed, basis.history)
    if wrong:
        settings = settings.model_copy(update=dict.fromkeys(settings.agreed))
    points = replace(basis.estimate_points(settings, seed), agreed=settings.agreed)
    tables = {"reference_points": _table(points)} | points.tables
    fault = "The agreed reference points cannot be right." * bool(wrong)
    return replace(points, tables=tables, notices=[*wrong, *points.notices], fault=fault)


def wrong_points(agreed: dict[str, float], history: Trajectory | None = None) -> list[Notice]:
    """A warning of points in the wrong order and, where the stock is known, the wrong unit."""
    faults = [*(_in_another_unit(agreed, history) if history else ()), *_out_of_order(agreed)]
    notice = Notice(
        "reference_points_wrong",
        f"The agreed reference points cannot be right. {' '.join(faults)} None of them is used, "
        "and the table `reference_points` has only estimates.",
        "Correct them under `reference_points`. Biomass and catch must be in the unit of SSB in "
        "the table `stock`, and F is a yearly rate.",
    )
    return [notice] if faults else []


def in_another_unit(value: float, seen: np.ndarray) -> bool:
    """Whether a biomass or a catch is far outside all that the stock has shown."""
    seen = seen[seen > 0]
    return bool(len(seen)) and not seen.min() / OTHER_UNIT < value < seen.max() * OTHER_UNIT


def _in_another_unit(agreed: dict[str, float], history: Trajectory) -> Iterator[str]:
    for name, value in agreed.items():
        seen, what = (history.ssb, "SSB") if KINDS[name] == "ssb" else (history.catch, "catch")
        if KINDS[name] == "F":
            if value > HIGHEST_AGREED_F:
                yield f"{name} is {value:g}, which would leave almost no fish alive."
        elif in_another_unit(value, seen):
            yield (
                f"{name} is {shown(value)}, but the stock's {what} has been "
                f"{shown(np.nanmin(seen))} to {shown(np.nanmax(seen))}."
            )


def _out_of_order(agreed: dict[str, float]) -> Iterator[str]:
    for names in IN_ORDER:
        given = [name for name in names if name in agreed]
        for low, high in zip(given, given[1:], strict=False):
            if agreed[low] > agreed[high]:
                yield f"{low} ({shown(agreed[low])}) is above {high} ({shown(agreed[high])})."


def shown(value: float) -> str:
    """A biomass, a catch or an F, for a message or a label."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _table(points: Points) -> pd.DataFrame:
    present = points.own | points.agreed
    rows = []
    for name in dict.fromkeys([*(each for each in KINDS if each in present), *present]):
        own, agreed = points.own.get(name, Point("")), name in points.agreed
        used = Point("agreed", points.agreed[name]) if agreed else own
        lead = "" if agreed else "estimated: " if np.isfinite(own.value) else "none: "
        kind = KINDS.get(name) or {"F": "F", "B": "ssb"}.get(name[0], "catch")
        rows.append(
            {"name": name, "estimate": used.value, "lower": used.lower, "upper": used.upper}
            | {"basis": lead + used.basis, "agreed": agreed, "own_estimate": own.value}
            | {"own_lower": own.lower, "own_upper": own.upper, "kind": kind}
            | {"effort": used.value / points.F_per_effort if kind == "F" else np.nan}
        )
    return pd.DataFrame(rows)


def status(history: Trajectory, points: Points) -> dict[str, Any]:
    """The last year with a catch, against the reference points."""
    ssb, F, values = float(history.ssb[-1]), float(history.F[-1]), points.values
    over = {name: ssb / values.get(name, np.nan) for name in ("Blim", "MSY_Btrigger", "Bmsy")}
    pressure, stock, fishing = F / values.get("Fmsy", np.nan), None, None
    if over["Blim"] < 1:
        stock = "below Blim"
    elif np.isfinite(over["MSY_Btrigger"]):
        stock = f"{'below' if over['MSY_Btrigger'] < 1 else 'above'} MSY Btrigger"
    if np.isfinite(pressure):
        fishing = "above Fmsy" if pressure > 1 else "at or below Fmsy"
    used = [name for name in ("Blim", "MSY_Btrigger", "Fmsy") if name in values]
    return {
        "year": int(history.years[-1]),
        "ssb": ssb,
        "F": F,
        **{f"ssb_over_{name}": ratio for name, ratio in over.items()},
        "F_over_Fmsy": pressure,
        "stock": stock,
        "fishing": fishing,
        "agreed": bool(used) and all(name in points.agreed for name in used),
    }
