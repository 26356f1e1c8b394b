"""Fit a stock, and gather all that a user sees of the fit."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.solver import Optimum, fit, linearise
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.stock import verdicts
from fishsteps.stock.data.series import StockData
from fishsteps.stock.history import StockHistory
from fishsteps.stock.model.assembly import StockModel, assemble
from fishsteps.stock.model.search_for_M import small_correction
from fishsteps.stock.model.structure import Structure
from fishsteps.stock.rates import Catchability, mean_rates, term_rows


@dataclass(frozen=True)
class StockFit:
    """A fit, as later steps need it. Where the data cannot tell M, it was held at its start.

    `small_correction` is Laplace's correction, where it is too small to be worked out anew.
    """

    data: StockData
    structure: Structure
    solution: Optimum
    M_held: bool = False
    small_correction: Floats | None = None

    def under(self, structure: Structure) -> StockModel:
        """The model of the same data under any structure."""
        model = assemble(self.data, structure)
        return replace(
            model,
            known_correction=self.small_correction if structure.M == self.structure.M else None,
        )

    def model(self) -> StockModel:
        """The model that was fitted."""
        return self._model

    @cached_property
    def _model(self) -> StockModel:
        model = self.under(self.structure)
        return model.with_M_held() if self.M_held else model

    def equations(self) -> NormalEquations:
        """That model, linearised where the fit ended."""
        return linearise(self.model(), self.solution.point, self.solution.variances)


@dataclass
class Assessment:
    """The tables, the entries of summary.json and the notices of one fit."""

    fit: StockFit
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def assess_stock(data: StockData, structure: Structure) -> Assessment:
    """The integrated fit with its confidence intervals, and without a panel's checks."""
    model = assemble(data, structure)
    try:
        solution, equations = fit(model)
        history = StockHistory(equations)
        means = mean_rates(history)
        unknown = verdicts.why_M_is_unknown(history, means)
        if unknown:
            solution, equations = fit(model.with_M_held())
            history = StockHistory(equations)
            means = mean_rates(history)
    except np.linalg.LinAlgError:
        raise CannotEstimate(
            "no_fit",
            "The equations of the integrated fit are singular, so the data do not determine the "
            "stock.",
            "Give M with `model.M.fixed`, add an index, or choose a simpler `model`.",
        ) from None
    # Only a fit to lengths is slow enough for this to be worth its small error.
    small = small_correction(equations, solution.correction) if data.lengths else None
    result = Assessment(StockFit(data, structure, solution, bool(unknown), small))
    result.summary = {"q": None, "M": None, "F": None, "Z": means["Z"], "fleets": {}}
    result.summary["fit"] = _about(history, solution, separable=not unknown)
    result.tables["variances"] = _variances(solution)
    result.notices = verdicts.convergence(solution)
    if unknown:
        result.notices.append(verdicts.not_identifiable(unknown, means["Z"]))
        result.tables["parameters"] = pd.DataFrame([{"parameter": "Z", "series": "", **means["Z"]}])
        return result
    _add_estimates(result, history, means)
    result.notices += verdicts.cautions(history, means, result.tables["stock"])
    return result


def _add_estimates(result: Assessment, history: StockHistory, means: dict[str, Any]) -> None:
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
    stock = history.stock()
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
    last = stock[data.catch_years].iloc[-1]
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


def _by_series(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["series"]).reset_index(level=0).reset_index(drop=True)


def _about(history: StockHistory, solution: Optimum, separable: bool) -> dict[str, Any]:
    model, data = history.equations.model, history.data
    structure, observed = model.structure, [g for g in model.groups if g.observed is not None]
    kinds = {f.name: "fleet with effort" if f.name in model.log_q else "fleet" for f in data.fleets}
    kinds |= {index.name: f"index of {index.measures.replace('_', ' ')}" for index in data.indices}
    return {
        "method": "integrated",
        "equations": sum(int(group.used.sum()) for group in observed),
        "unknowns": model.start.states.size + model.start.parameters.size,
        "M_fixed": not structure.estimates_M,
        "M_prior": structure.M_prior
        and dict(zip(("median", "sd"), structure.M_prior, strict=True)),
        "separable": separable,
        "converged": solution.converged,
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


def _variances(solution: Optimum) -> pd.DataFrame:
    rows = [(each.series, each.name, value**0.5) for each, value in solution.variances.items()]
    return pd.DataFrame(rows, columns=["series", "source", "sd"])
