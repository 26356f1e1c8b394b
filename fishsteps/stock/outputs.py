"""All that a user sees of an integrated fit: its tables, summary and notices."""

from typing import Any

import numpy as np
import pandas as pd

from fishsteps.engine.likelihood import likelihood
from fishsteps.engine.solver import Optimum
from fishsteps.engine.uncertainty import Estimate
from fishsteps.fits.result import Outputs
from fishsteps.inputs.config.model import Cohorts
from fishsteps.stock import verdicts
from fishsteps.stock.history import StockHistory
from fishsteps.stock.model.parameters import cautions, variance_table
from fishsteps.stock.rates import Catchability, term_rows
from fishsteps.stock.setup import settings_of


def outputs_of(
    history: StockHistory,
    means: dict[str, Estimate],
    solution: Optimum,
    M_unknown: str,
    cohorts: Cohorts,
) -> Outputs:
    """If there is a reason why M is unknown, they give Z and no stock."""
    result = Outputs(
        {"variances": variance_table(history.equations)}, notices=verdicts.convergence(solution)
    )
    result.summary = {"q": None, "M": None, "F": None, "Z": means["Z"], "fleets": {}}
    result.summary["fit"] = _about(history, solution, separable=not M_unknown)
    result.summary["fit"]["cohorts"] = cohorts.model_dump(mode="json", exclude_defaults=True)
    if M_unknown:
        result.notices.append(verdicts.not_identifiable(M_unknown, means["Z"]))
        result.tables["parameters"] = pd.DataFrame([{"parameter": "Z", "series": "", **means["Z"]}])
        return result
    _add_estimates(result, history, means)
    result.notices += verdicts.cautions(history, means, result.tables["stock"])
    result.notices += cautions(history.equations)
    return result


def _add_estimates(result: Outputs, history: StockHistory, means: dict[str, Any]) -> None:
    data, log_q = history.data, history.equations.model.log_q
    series = {name: Catchability(history, name) for name in data.series}
    fleets = {
        fleet.name: {"q": series[fleet.name].q} for fleet in data.fleets if fleet.name in log_q
    }
    aged = [
        name
        for name in series
        if name not in {i.name for i in data.indices if i.measures != "numbers"}
    ]
    stock = history.stock
    rows = [{"parameter": "q", "series": name, **own["q"]} for name, own in fleets.items()]
    rows += [{"parameter": name, "series": "", **mean} for name, mean in means.items()]
    result.tables |= {
        "stock": stock,
        "stock_at_age": history.stock_at_age(),
        "selectivity": _by_series({name: series[name].selectivity() for name in aged}),
        "parameters": pd.DataFrame(rows + term_rows(history)),
    }
    if log_q:
        result.tables["catchability"] = _by_series({name: series[name].by_year() for name in log_q})
    last = {name: column.to_numpy()[data.catch_years][-1] for name, column in stock.items()}
    latest = {
        name: {
            "estimate": last[name],
            "lower": last[f"{name}_lower"],
            "upper": last[f"{name}_upper"],
        }
        for name in ("ssb", "fbar", "recruits", "biomass")
        if not np.isnan(last[name])
    }
    result.summary |= means | {"fleets": fleets, "last_year": {"year": int(last["year"]), **latest}}
    if len(fleets) == 1:
        result.summary["q"] = next(iter(fleets.values()))["q"]
    if (share := verdicts.prior_share(history, means)) is not None:
        result.summary["fit"]["prior_share"] = share


def _by_series(tables: dict[str, dict[str, np.ndarray]]) -> pd.DataFrame:
    first = next(iter(tables.values()))
    return pd.DataFrame(
        {"series": [name for name, own in tables.items() for _ in next(iter(own.values()))]}
        | {key: np.concatenate([own[key] for own in tables.values()]) for key in first}
    )


def _about(history: StockHistory, solution: Optimum, separable: bool) -> dict[str, Any]:
    model, data = history.equations.model, history.data
    structure, observed = model.structure, [g for g in model.groups if g.observed is not None]
    kinds = {f.name: "fleet with effort" if f.name in model.log_q else "fleet" for f in data.fleets}
    kinds |= {index.name: f"index of {index.measures.replace('_', ' ')}" for index in data.indices}
    marginal = likelihood(history.equations, solution.variances)
    return {
        "method": "integrated",
        "equations": sum(int(group.used.sum()) for group in observed),
        "unknowns": model.start.states.size + model.start.parameters.size,
        "M_fixed": not structure.estimates_M,
        "M_prior": structure.M_prior
        and dict(zip(("median", "sd"), structure.M_prior, strict=True)),
        "separable": separable,
        "converged": solution.converged,
        "loglik": marginal.loglik,
        "aic": marginal.aic,
        "parameters": marginal.parameters,
        "model": settings_of(data, structure),
        "fbar_ages": list(structure.fbar_ages),
        "recruit_age": data.recruit_age,
        "plus_group": int(data.grid.ages[-1]) if data.grid.plus_group else None,
        "catch_is_weight": data.biology.catch_weight is not None,
        "series": {
            name: {
                "kind": kind,
                "flat_ages": list(structure.flat[name]) if name in structure.flat else None,
                "drift": structure.drift.get(name),
                "year_effects": name in structure.year_effects,
            }
            for name, kind in kinds.items()
        },
    }
