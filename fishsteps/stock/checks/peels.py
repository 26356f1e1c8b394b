"""Refits without the last years: Mohn's rho, and hindcasts of each index."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags
from fishsteps.engine.groups import Group
from fishsteps.messages import Notice
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.checks.limits import USUAL_RHO
from fishsteps.stock.checks.refit import Refit, refit
from fishsteps.stock.checks.sensitivity import SHOWN

# The years that a peel must leave (Carvalho et al. 2021).
FEWEST_YEARS = 5


def peel(main: StockFit, years: int) -> Refit | None:
    """The fit as it would have been some years ago, with its forecast of each index."""
    data, model = main.data, main.model()
    if data.catch_years.sum() - years < FEWEST_YEARS:
        return None
    block_years = data.grid.block_years
    last = {
        "catch": data.grid.years[data.catch_years][-1] - years,
        "index": data.grid.years[-1] - years,
    }

    def known(group: Group) -> Flags:
        return (block_years[group.blocks] <= last.get(group.kind, np.inf))[:, None, None]

    peeled = model.using(known)
    found, equations = refit(
        "peels", str(years), peeled, main.solution.point, main.solution.variances
    )
    if equations is None or found.stock is None:
        return found
    hindcasts = []
    for group, predicted in zip(model.groups, equations.predicted, strict=True):
        if group.kind == "index" and group.labels and group.observed is not None:
            rows = group.labels().assign(
                series=group.series,
                observed=group.observed.ravel(),
                predicted=np.exp(predicted.value).ravel(),
            )
            rows = rows[rows["observed"] > 0].fillna({"age": -1})
            rows["last_value"] = rows.groupby(["zone", "sex", "age"])["observed"].shift()
            hindcasts.append(rows[rows["year"] == last["index"] + 1].dropna(subset="last_value"))
    table = pd.concat(hindcasts, ignore_index=True) if hindcasts else pd.DataFrame()
    return replace(found, stock=found.stock[found.stock["year"] <= last["catch"]], table=table)


def mohns_rho(stock: pd.DataFrame, peels: list[Refit]) -> dict[str, float]:
    """The mean relative gap between each peel's last year and the same year of the full fit."""
    ends = [each.stock.iloc[-1] for each in peels if each.stock is not None and each.converged]
    if not ends:
        return {}
    last = pd.DataFrame(ends)[SHOWN].set_index("year")
    rho = (last / stock[SHOWN].set_index("year").loc[last.index] - 1).mean().dropna()
    return {str(name): float(value) for name, value in rho.items()}


def rho_notices(rho: dict[str, float]) -> list[Notice]:
    """Warn of a pattern in the stock or in F."""
    judged = {"SSB": rho.get("ssb", rho.get("biomass", 0.0)), "Fbar": rho.get("fbar", 0.0)}
    large = [
        f"{name} {value:+.2f}"
        for name, value in judged.items()
        if not USUAL_RHO[0] <= value <= USUAL_RHO[1]
    ]
    notice = Notice(
        "retrospective_pattern",
        f"The estimates move one way as years are added. Mohn's rho: {', '.join(large)}. The "
        f"usual range is {USUAL_RHO[0]} to {USUAL_RHO[1]}.",
        "Look for a change in q, in M or in unreported catch. Wide confidence intervals alone "
        "can also cause this.",
    )
    return [notice] if large else []


def hindcast_skill(peels: list[Refit]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every forecast, and each index's MASE: under 1 if they beat repeating the last value."""
    tables = [each.table for each in peels if len(each.table)]
    if not tables:
        return pd.DataFrame(), pd.DataFrame()
    rows = pd.concat(tables, ignore_index=True)
    misses = np.abs(np.log(rows[["predicted", "last_value"]].div(rows["observed"], axis=0)))
    means = misses.groupby(rows["series"], sort=False).mean()
    skill = pd.DataFrame(
        {
            "forecasts": rows.groupby("series", sort=False).size(),
            "mase": means["predicted"] / means["last_value"],
        }
    )
    rows["age"] = rows["age"].where(rows["age"] >= 0)
    columns = ["series", "year", "zone", "sex", "age", "observed", "predicted", "last_value"]
    return rows[columns].sort_values(["series", "year"], ignore_index=True), skill.reset_index()
