"""The catch at age of a fit to lengths: they are shared among the ages as the fit expects."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.catch.annual import annual_catch, annual_catch_at_age, sum_of_products_notices
from fishsteps.catch.cell_catch import all_fleets, cell_catch, fleet_catches
from fishsteps.catch.cohort_catch import catch_table, cohort_catch
from fishsteps.catch.fleets import fleet_table
from fishsteps.catch.keys.key import multinomial_covariance
from fishsteps.catch.keys.measured import measure
from fishsteps.catch.samples import Samples
from fishsteps.engine.equations import NormalEquations
from fishsteps.messages import Notice
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.lengths.errors import OWN
from fishsteps.stock.lengths.key import ages_at_length, key_of
from fishsteps.stock.lengths.model import SeriesModel
from fishsteps.stock.lengths.unknowns import add_slopes
from fishsteps.stock.model.population import Population


def _slopes(own: SeriesModel, population: Population) -> tuple[Floats, Floats]:
    """A fleet's expected parts, and the slope of its catch at age [sample, sex, age, unknown]."""
    parts, by_weight, by_shape = own.parts(population)
    posterior = parts / parts.sum(axis=3, keepdims=True)
    caught = posterior * own.data.numbers[..., None]
    # The fish of a length group are a given number, so what one age gains the others lose.
    slope = caught.sum(axis=2)[..., None] * by_weight
    slope -= caught.swapaxes(2, 3) @ posterior @ by_weight
    shaped = by_shape[own.time]
    shaped = shaped - posterior[..., None, :] @ shaped
    add_slopes(slope, population.point, own.slots, np.einsum("sxga,sxgau->sxau", caught, shaped))
    return parts, slope


def _factors(equations: NormalEquations, slope: Floats, block: Integers) -> Floats:
    """Independent errors [factor, stratum, ...] of values with this slope [stratum, ..., unknown].

    Their covariance is exact within a year. A block's states err along their main axes, which do
    not depend on the order of the unknowns, and so not on the fleets' names.
    """
    inverse, years = equations.factor.inverse, len(equations.model.data.grid.years)
    size, flat = equations.point.states.shape[1], slope.reshape(len(slope), -1, slope.shape[-1])
    common = flat[..., size:] + flat[..., :size] @ inverse.response[block]
    own = np.zeros((block.max() // years + 1, size, *flat.shape[:2]))
    for each in np.unique(block):
        rows = flat[block == each, :, :size] @ np.linalg.cholesky(inverse.within[each])
        axes, lengths, _ = np.linalg.svd(rows.reshape(-1, size), full_matrices=False)
        axes *= lengths * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(lengths))])
        own[each // years, : len(lengths), block == each] = np.moveaxis(
            axes.reshape(*rows.shape[:2], -1), 2, 1
        )
    common = np.moveaxis(common @ np.linalg.cholesky(inverse.border), 2, 0)
    factors = np.concatenate([common, *own])
    return factors[factors.any(axis=(1, 2))].reshape(-1, *slope.shape[:-1])


def catch_tables(
    samples: Samples, fit: StockFit, equations: NormalEquations
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """The tables that a key would give. Their errors hold those of growth and of the stock."""
    model, point, measured = equations.model, equations.point, measure(samples)
    assert model.lengths is not None
    population, ages = Population(model.dynamics, point), model.data.grid.ages
    variances = {each.series: v for each, v in fit.solution.variances.items() if each.name == OWN}
    last = min(samples.plus_group or ages[-1], ages[-1])
    kept = np.arange(min(model.data.recruit_age, last), last + 1)
    joining = (ages.clip(kept[0], last)[:, None] == kept) * 1.0
    fleets, strata = [], samples.strata
    slopes = np.zeros((*measured.numbers.shape[:2], len(kept), point.width))
    block = np.zeros(len(strata), dtype=np.int64)
    for own in (model.lengths.series.get(fleet.name) for fleet in model.data.fleets):
        if own is not None:
            data, (parts, slope) = own.data, _slopes(own, population)
            stratum = strata.find(data.zone, data.step_numbers(strata.interval, strata.birthday))
            slopes[stratum] += joining.T @ slope
            block[stratum] = own.block
            fleets.append((data, parts))
    shares, shared = ages_at_length(measured, fleets) @ joining, _factors(equations, slopes, block)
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
