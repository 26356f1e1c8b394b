"""The catch at age of a fit to lengths: they are shared among the ages as the fit expects."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.annual import annual_catch, annual_catch_at_age, sum_of_products_notices
from fishsteps.catch.cell_catch import all_fleets, cell_catch, fleet_catches
from fishsteps.catch.cohort_catch import catch_table, cohort_catch
from fishsteps.catch.fleets import fleet_table
from fishsteps.catch.keys.key import multinomial_covariance
from fishsteps.catch.keys.measured import measure
from fishsteps.catch.samples import Samples
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.unknowns import Point
from fishsteps.messages import Notice
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.lengths.errors import OWN
from fishsteps.stock.lengths.key import ages_at_length, key_of
from fishsteps.stock.model.population import Population

DRAWS = 40


def _draws(equations: NormalEquations) -> tuple[Floats, Floats]:
    """Errors of the states [block, state, draw] and the parameters, with the fit's covariance."""
    factor, random = equations.factor, np.random.default_rng(0)
    parameters = np.linalg.cholesky(factor.border) @ random.standard_normal(
        (len(factor.border), DRAWS)
    )
    states = np.linalg.cholesky(factor.pivots) @ random.standard_normal(
        (*factor.pivots.shape[:2], DRAWS)
    )
    for block in range(len(states) - 2, -1, -1):
        states[block] -= factor.gains[block] @ states[block + 1]
    return states + factor.response @ parameters, parameters


def catch_tables(
    samples: Samples, fit: StockFit, equations: NormalEquations
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """The tables that a key would give. Their errors hold those of growth and of the stock."""
    model, point, measured = equations.model, equations.point, measure(samples)
    assert model.lengths is not None
    population, ages = Population(model.dynamics, point), model.data.grid.ages
    states, parameters = _draws(equations)
    variances = {each.series: v for each, v in fit.solution.variances.items() if each.name == OWN}
    fleets, changes = [], []
    for own in (model.lengths.series.get(fleet.name) for fleet in model.data.fleets):
        if own is not None:
            parts, by_state, by_shape = own.parts(population)
            size = point.states.shape[1]
            moved = (
                by_state[..., :size] @ states[own.block][:, None]
                + by_state[..., size:] @ parameters
            )
            shaped = by_shape @ np.concatenate(
                [Point(states, parameters)[slot] for slot in own.slots]
            )
            fleets.append((own.data, parts))
            changes.append((moved, shaped, own.time))
    last = min(samples.plus_group or ages[-1], ages[-1])
    kept = np.arange(min(model.data.recruit_age, last), last + 1)
    joining = (ages.clip(kept[0], last)[:, None] == kept) * 1.0
    shares = ages_at_length(measured, fleets) @ joining
    shared = np.zeros((DRAWS, *measured.numbers.shape[:2], len(kept)))
    strata = samples.strata
    for (data, parts), (moved, shaped, time) in zip(fleets, changes, strict=True):
        posterior = parts / parts.sum(axis=3, keepdims=True)
        logs = moved[:, :, None] + shaped[time]
        logs -= posterior[..., None, :] @ logs
        change = np.einsum("sxga,sxgad->dsxa", posterior * data.numbers[..., None], logs)
        stratum = strata.find(data.zone, data.step_numbers(strata.interval, strata.birthday))
        shared[:, stratum] += change @ joining / np.sqrt(DRAWS)
    # Each age's catch strays from the fit in its own way, and overlapping lengths hide that.
    own_variance = max(variances[data.name] for data, _ in fleets)
    hidden = multinomial_covariance(shares, measured.numbers)
    key = key_of(measured, shares, int(kept[0]), shared, own_variance * hidden @ hidden)
    pooled = cohort_catch(samples, key)
    cells = cell_catch(samples, key, pooled)
    by_fleet = fleet_catches(cells)
    tables = {
        "catch_at_age": catch_table(all_fleets(cells, pooled)[1]).drop(columns="se_bound"),
        "annual_catch_at_age": annual_catch_at_age(cells),
        "annual_catch": annual_catch(cells),
    }
    if by_fleet.named:
        tables["catch_at_age_by_fleet"] = fleet_table(by_fleet)
    return tables, sum_of_products_notices(tables["annual_catch"])
