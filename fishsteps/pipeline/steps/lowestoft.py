"""Lay the results out as a Lowestoft set."""

from dataclasses import dataclass, replace

import numpy as np

from fishsteps.inputs.lowestoft import export_files
from fishsteps.inputs.lowestoft.write import Known, Used
from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.stock.data.oldest_age import pooled_biology
from fishsteps.stock.data.series import StockData
from fishsteps.stock.data.yearly import yearly
from fishsteps.stock.sam.write import sam_config_text


@dataclass(frozen=True)
class LowestoftSet:
    """The text of each file, by name."""

    files: dict[str, str]


def run(
    *,
    stock: str,
    fixed: float | dict[str, float] | None,
    reads: list[Records],
    samples: Result | None,
    catch: Result | None,
    survey: Result | None,
    fit: Result | None,
) -> Result[LowestoftSet]:
    """The user's own biology and indices come first, and then those of the run's surveys."""
    tables = {
        name: table
        for each in (samples, catch, survey)
        if each
        for name, table in each.tables.items()
    }
    biology, indices = (
        [
            rows
            for rows in (stack(reads, name), getattr(survey and survey.value, name, None))
            if rows is not None and len(rows)
        ]
        for name in ("biology", "indices")
    )
    if (fleets := getattr(catch and catch.value, "fleets", None)) and len(fleets.ages) > 1:
        biology = [pooled_biology(rows, fleets)[0] for rows in biology]
    effort = stack(reads, "effort")
    if effort is None:
        effort = getattr(catch and catch.value, "effort", None)
    summary = fit.summary if fit else {}
    sound = all(summary.get("fit", {}).get(name, True) for name in ("separable", "converged"))
    M = summary.get("M") if sound else None
    assumed = (
        {int(age): value for age, value in fixed.items()} if isinstance(fixed, dict) else fixed
    )
    fitted = M["estimate"] if M and (M["lower"] or 0) > 0 else None
    known = Known(biology, indices, effort, assumed, fitted, _used(fit, bool(fitted)))
    return Result(value=LowestoftSet(export_files(tables, stock, known)))


def _used(fit: Result | None, M_is_known: bool) -> Used | None:
    """What an integrated fit used, unless its years are not those of the calendar."""
    data = getattr(fit and fit.value, "data", None)
    if (
        not (fit and fit.value)
        or not isinstance(data, StockData)
        or data.grid.first_step % data.grid.steps
    ):
        return None
    used = yearly(data)
    # The fit may have scaled the given M, or estimated it.
    at_age = fit.tables.get("stock_at_age")
    if M_is_known and at_age is not None and len(at_age) == len(used.biology):
        M = at_age["M"].to_numpy()
        if "M" not in used.biology or not np.allclose(M, used.biology["M"]):
            used.biology["M"] = M
    if data.indices:
        used = replace(used, sam_config=sam_config_text(data, fit.value.structure))
    return used
