"""Set the sensitivity scenarios beside the main fit."""

import math
from typing import Any

import pandas as pd

from fishsteps.messages import Notice
from fishsteps.mortality.estimates import flat_means
from fishsteps.pipeline.result import Result

PARTS = {"": "estimate", "_lower": "lower", "_upper": "upper"}


def _last_year(result: Result) -> dict[str, Any]:
    """The stock in its last year with a catch, where the fit gives one."""
    summary = result.summary
    if not (stock := summary.get("last_year")) or result.value is None:
        return {}
    found = {"year": stock["year"]}
    if ages := summary["fit"].get("fbar_ages"):
        found["fbar_ages"] = f"{ages[0]} to {ages[1]}"
    return found | {
        name + suffix: stock.get(name, {}).get(part, math.nan)
        for name in result.value.quantities
        for suffix, part in PARTS.items()
    }


def run(*, names: list[str], fit: Result, fits: list[Result]) -> Result[None]:
    """A row a scenario, the main run first, and the stock by year of those that have one."""
    runs = list(zip(["(main run)", *names], [fit, *fits], strict=True))
    table = pd.DataFrame(
        {"scenario": name, **flat_means(each.summary), **_last_year(each)} for name, each in runs
    )
    table["warnings"] = [
        ", ".join(dict.fromkeys(n.code for n in each.notices if n.level == "warning"))
        for _, each in runs
    ]
    tables = {"scenarios": table}
    if stocks := [(name, each.tables["stock"]) for name, each in runs if "stock" in each.tables]:
        by_year = pd.concat([stock.assign(scenario=name) for name, stock in stocks])
        tables["scenario_stock"] = by_year[["scenario", *stocks[0][1]]].reset_index(drop=True)
    failed = tuple(name for name, each in zip(names, fits, strict=True) if not each.summary)
    notice = Notice(
        "scenario_failed",
        f"There was nothing to fit in scenario {', '.join(failed)}.",
        "Run it as a config of its own to see why.",
        failed,
    )
    return Result(tables, notices=[notice] if failed else [])
