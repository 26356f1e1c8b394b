"""Why the advice changed between two runs, from their published tables alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.advice.projection import SEASONAL, AgeStock, Future, Schedule
from fishsteps.advice.rules import Outlook, decide
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate

Tables = Mapping[str, pd.DataFrame]
CELL = ["zone", "sex", "age"]
STOCK, POINTS = "the revised stock", "the reference points and the rule"
PARTS = {
    "the weights and maturity": [
        *("stock_weight", "catch_weight", "landings_weight", "maturity"),
        *("F_before_spawning", "M_before_spawning"),
    ],
    "the selection and M": ["selection", "landed_fraction", "M"],
}


@dataclass(frozen=True)
class _Run:
    """All that one advised catch follows from, without draws."""

    cells: pd.DataFrame
    later_recruits: np.ndarray
    ssb_before: float
    plus_group: bool
    points: dict[str, float]
    settings: Advice

    def catch(self) -> float:
        shape = -1, self.cells.index.get_level_values("age").nunique()
        arrays = {name: self.cells[name].to_numpy(float).reshape(shape) for name in self.cells}
        N = arrays.pop("abundance")
        arrays |= {"F_season": np.ones(N.shape), "M_season": np.ones(N.shape)}
        year = Schedule(
            **{name: x[None] if name in SEASONAL else x for name, x in arrays.items()},
            plus_group=self.plus_group,
        )
        future = Future(lambda _: year, lambda *_: np.ones(1), self.later_recruits)
        outlook = Outlook(AgeStock(0, N[None], future), self.ssb_before)
        return float(decide(outlook, self.points, self.settings).catch)


def _run(tables: Tables, summary: Mapping[str, Any], year: int) -> _Run:
    """A run's own view of a year. A rule that goes by chances stands as the F that it gave."""
    advice, inputs = summary["advice"], tables["forecast_inputs"]
    cells = inputs[inputs["year"] == year].set_index(CELL).drop(columns=["year", "assumed"])
    last = inputs[(inputs["year"] == inputs["year"].max()) & (inputs["age"] == inputs["age"].min())]
    ahead = tables["forecast"][tables["forecast"]["basis"] == tables["catch_options"]["basis"][0]]
    ssb = pd.concat([tables["stock"], ahead]).groupby("year")["ssb"].last()
    settings = Advice(rule="constant_F", F=advice["F"])
    if advice["rule"] == "ices":
        settings = Advice(below_Blim=summary["provenance"]["config"]["advice"]["below_Blim"])
    points = tables["reference_points"].set_index("name")["estimate"].dropna().to_dict()
    plus_group = summary["fit"]["plus_group"] is not None
    return _Run(cells, last["abundance"].to_numpy(), ssb[year - 1], plus_group, points, settings)


def explain_change(
    old_tables: Tables,
    old_summary: Mapping[str, Any],
    new_tables: Tables,
    new_summary: Mapping[str, Any],
) -> pd.DataFrame:
    """The parts of the change in the advised catch, which add up to it. `percent` is of the old.

    The old run's inputs are replaced by the new one's, one kind at a time. Runs whose ages, units
    or years do not match get only two parts: that of F, and that of the stock.
    """
    if not (old_summary.get("advice") and new_summary.get("advice")):
        raise CannotEstimate("no_advice", "Only two runs with advice can have it compared.")
    old, new = old_summary["advice"], new_summary["advice"]
    parts = _by_age(old_tables, old_summary, new_tables, new_summary)
    if parts is None:
        known = old if old["F"] else new
        of_F = known["catch"] / known["F"] * (new["F"] - old["F"]) if known["F"] else 0.0
        parts = {STOCK: new["catch"] - old["catch"] - of_F, "the advised F": of_F}
    else:
        parts["all else"] = new["catch"] - old["catch"] - sum(parts.values())
    change = np.array(list(parts.values()))
    percent = 100 * change / (old["catch"] or np.nan)
    return pd.DataFrame({"part": list(parts), "change": change, "percent": percent})


def _by_age(
    old_tables: Tables,
    old_summary: Mapping[str, Any],
    new_tables: Tables,
    new_summary: Mapping[str, Any],
) -> dict[str, float] | None:
    first, year = old_summary["advice"]["year"], new_summary["advice"]["year"]
    if any("forecast_inputs" not in each for each in (old_tables, new_tables)):
        return None
    if year - first not in (0, 1):
        return None
    run, new = _run(old_tables, old_summary, year), _run(new_tables, new_summary, year)
    if not run.cells.index.equals(new.cells.index):
        return None
    inputs = old_tables["forecast_inputs"]
    assumed = inputs["assumed"][inputs["year"] == year].to_numpy(bool)
    steps = {"the change that the old forecast expected": run} if year > first else {}
    revised = run.cells["abundance"].where(assumed, new.cells["abundance"])
    steps[STOCK] = run = replace(
        run, cells=run.cells.assign(abundance=revised), ssb_before=new.ssb_before
    )
    cells = run.cells.assign(abundance=new.cells["abundance"])
    steps["the new recruits"] = run = replace(run, cells=cells, later_recruits=new.later_recruits)
    for name, columns in PARTS.items():
        steps[name] = run = replace(run, cells=run.cells.assign(**new.cells[columns]))
    steps[POINTS] = new
    catches = [each.catch() for each in (_run(old_tables, old_summary, first), *steps.values())]
    return dict(zip(steps, np.diff(catches).tolist(), strict=True))
