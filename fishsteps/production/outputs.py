"""All that a user sees of a production fit: its tables and its summary."""

from typing import Any

import numpy as np
import pandas as pd

from fishsteps.engine.likelihood import likelihood
from fishsteps.engine.solver import Optimum
from fishsteps.engine.uncertainty import Z95
from fishsteps.fits.result import Outputs
from fishsteps.production import verdicts
from fishsteps.production.data import CATCH
from fishsteps.production.dynamics import surplus
from fishsteps.production.history import ProductionHistory
from fishsteps.production.model import priors
from fishsteps.stock.model.parameters import variance_table

HEADLINES = ("MSY", "b_over_bmsy", "f_over_fmsy")
PARTS = {"estimate": "", "lower": "_lower", "upper": "_upper"}


def outputs_of(history: ProductionHistory, solution: Optimum) -> Outputs:
    """If the data cannot tell the size of the stock, they give no stock."""
    unknown = verdicts.unknown_scale(history)
    found = likelihood(history.equations, solution.variances)
    result = Outputs({"variances": variance_table(history.equations)})
    result.summary = {"fit": _about(history, solution, not unknown)}
    result.summary["fit"] |= {"loglik": found.loglik, "aic": found.aic}
    result.notices = verdicts.convergence(solution) + unknown
    if unknown:
        return result
    data, columns, influence = history.data, history.columns, _influence(history)
    result.tables |= {
        "stock": history.stock,
        "parameters": _parameters(history),
        "priors": _priors(history),
        "prior_influence": influence,
        "production_curve": _curve(history),
    }

    def in_year(block: int, *names: str) -> dict[str, Any]:
        return {"year": int(data.years[block])} | {
            name: {part: columns[name + suffix][block] for part, suffix in PARTS.items()}
            for name in names
        }

    shares = influence.groupby("quantity", sort=False)["share"].sum().to_dict()
    result.summary["fit"]["prior_shares"] = shares
    result.summary |= {name: history.estimate(name) for name in ("MSY", "Bmsy", "Fmsy", "K", "r")}
    result.summary["last_year"] = in_year(-2, "biomass", "b_over_bmsy", "f_over_fmsy", "fbar")
    result.summary["next_year"] = in_year(-1, "biomass", "b_over_bmsy")
    result.notices += verdicts.cautions(history, influence)
    return result


def _about(history: ProductionHistory, solution: Optimum, separable: bool) -> dict[str, Any]:
    model = history.model
    series = {
        index.name: {
            "kind": "index of biomass" if index.effort is None else "index of catch over effort",
            "drift": model.structure.form(index.name).drift,
        }
        for index in model.indices
    }
    return {
        "method": "production",
        "equations": sum(int(g.used.sum()) for g in model.groups if g.observed is not None),
        "unknowns": model.start.states.size + model.start.parameters.size,
        "separable": separable,
        "converged": solution.converged,
        "shape": history.years.shape,
        "process_sd": history.process_variance**0.5,
        "series": {CATCH: {"kind": "fleet", "drift": None}} | series,
    }


def _parameters(history: ProductionHistory) -> pd.DataFrame:
    model = history.model
    names = ["MSY", "Bmsy", "Fmsy", "K", "r", *["shape"] * ("shape" in model.slots)]
    rows = [(name, "", history.estimate(name)) for name in names]
    rows.append(("initial_depletion", "", history.estimate("depletion", model.data.first_year)))
    for index in model.indices:
        rows.append(("q", index.name, history.estimate(history.years.log_q(index), index.year[-1])))
        if (trend := f"trend {index.name}") in model.slots:
            rows.append(
                ("q_factor_a_year", index.name, history.estimate(history.years.unknown(trend)))
            )
    return pd.DataFrame({"parameter": name, "series": of, **found} for name, of, found in rows)


def _priors(history: ProductionHistory) -> pd.DataFrame:
    """Each prior beside its posterior."""
    data, settings, rows = history.data, history.model.structure.settings, []
    for name, prior in priors(data, settings).items():
        found = history.estimate(name.removeprefix("initial_"), data.first_year)
        error = history.plain_errors(history.logs[name.removeprefix("initial_")])[0]
        reach = np.exp(Z95 * prior.sd)
        rows.append(
            {
                "parameter": name,
                "given": name in verdicts.given_priors(settings),
                "prior_median": prior.median,
                "prior_lower": prior.median / reach,
                "prior_upper": prior.median * reach,
                **{part: found[part] for part in PARTS},
                "prior_share": min((error / prior.sd) ** 2, 1),
            }
        )
    return pd.DataFrame(rows)


def _influence(history: ProductionHistory) -> pd.DataFrame:
    """Each prior's share in the variance of the main results, and their change in percent."""
    rows = []
    for name in HEADLINES if history.model.fished[-2] else HEADLINES[:2]:
        error = history.plain_errors(history.logs[name])[-2]
        for prior, effect in history.prior_effects(name).items():
            rows.append((name, prior, (effect / error) ** 2, 100 * np.expm1(effect)))
    return pd.DataFrame(rows, columns=["quantity", "prior", "share", "change"])


def _curve(history: ProductionHistory) -> pd.DataFrame:
    years, depletion = history.years, np.linspace(0, 1, 51)
    K = np.exp(years.log_K.value[0])
    return pd.DataFrame(
        {"biomass": K * depletion, "surplus": K * surplus(depletion, years.r, years.shape)}
    )
