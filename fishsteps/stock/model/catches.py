"""The residuals of each fleet's catch."""

from collections import defaultdict

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.design import share
from fishsteps.engine.groups import Group
from fishsteps.engine.unknowns import Dual, Layout, Term, linear, total
from fishsteps.stock.data.grid import KNOTS, Grid
from fishsteps.stock.data.series import FEWEST_SAMPLED, Fleet, StockData
from fishsteps.stock.model.catchability import within
from fishsteps.stock.model.errors import limits, with_errors
from fishsteps.stock.model.population import Population
from fishsteps.stock.model.structure import Structure, ages_in_words

# No total is taken as exact, since the catch equation itself is not.
SMALLEST_TOTAL_VARIANCE = 0.02**2
# The CV with which all the loans of such a season, taken together, give it.
BORROWED_SELECTIVITY_CV = 0.1
# A loan's scarce ages are as uncertain as in a random sample of so many fish.
FISH_IN_A_LOAN = 100


def stratum_catch(grid: Grid, fleet: Fleet, population: Population) -> Dual:
    """The log catch [block, stratum, sex and age]."""
    cells = len(grid.sexes) * len(grid.ages)
    return population.log_reported(fleet.name).reshape(grid.folded[0], -1, cells)


def by_stratum(grid: Grid, values: np.ndarray) -> np.ndarray:
    """[zone, year, step, sex, age] as [block, stratum, sex and age]."""
    return grid.by_block(values.reshape(*values.shape[:3], -1))


def key_errors(data: StockData, layout: Layout) -> dict[str, Term]:
    """For each fleet that has one, the error of its log catch from keys that are shared.

    Keys that strata share err as parameters, and those that fleets share as states.
    """
    grid, terms = data.grid, defaultdict(list)
    blocks, cells = grid.folded[0], len(grid.sexes) * len(grid.ages)
    if shared := {fleet.name: fleet.shared for fleet in data.fleets if fleet.shared is not None}:
        start = np.zeros(max(map(len, shared.values())))
        slot = layout.parameters("key errors", start, 1.0, random=True)
        for name, factors in shared.items():
            design = grid.by_block(np.moveaxis(factors, 0, -1))
            terms[name].append(linear(slot, design.reshape(blocks, -1, cells, slot.size)))
    if common := {fleet.name: fleet.common for fleet in data.fleets if fleet.common is not None}:
        strata = grid.steps * grid.inner
        slot = layout.states("key errors of all fleets", np.zeros((blocks, strata, cells)), 1.0)
        for name, loads in common.items():
            design = np.einsum("bsak,st->bsatk", grid.by_block(loads), np.eye(strata))
            terms[name].append(linear(slot, design.reshape(blocks, strata, cells, -1)))
    return {name: total(own) for name, own in terms.items()}


def scaling(data: StockData, layout: Layout, structure: Structure) -> dict[str, Term]:
    """For each fleet that misreports, the log of its true catch over the reported one."""
    grid = data.grid
    cells: dict[str, Floats] = defaultdict(lambda: np.zeros(()))
    names = [fleet.name for fleet in data.fleets]
    known = np.array([grid.fold(fleet.catch > 0).any(axis=(1, 2)) for fleet in data.fleets])
    for entry in structure.catch_scaling:
        ages = within(grid.ages, entry.ages) | (entry.ages is None)
        theirs = np.array([entry.fleet in (None, name) for name in names])[:, None, None] & ages
        whose = f" of {entry.fleet}" * bool(entry.fleet)
        whose += f" at {ages_in_words(grid.ages[ages])}" if entry.ages and ages.any() else ""
        first, last = entry.years
        for year in range(first, last + 1):
            when = f" in {year}" if entry.by_year or first == last else f" from {first} to {last}"
            words = f", group {entry.label}" if entry.label else whose + when
            if (own := theirs & (grid.block_years == year)[:, None] & known).any():
                cells[words] = cells[words] + own
    if not cells:
        return {}
    design = np.stack(list(cells.values()), axis=-1)[:, :, None, None]
    slot = layout.parameters(
        "catch scaling",
        np.zeros(len(cells)),
        labels=[f"catch_multiple{words}" for words in cells],
        names=[f"the multiple of the catch{words}" for words in cells],
        logs=True,
    )
    return {name: linear(slot, own) for name, own in zip(names, design, strict=True) if own.any()}


def catch_at_age(
    data: StockData, fleet: Fleet, structure: Structure, key_errors: dict[str, Term]
) -> Group:
    """The catch of each age, in the strata that have their own samples."""
    grid, observed = data.grid, by_stratum(data.grid, fleet.at_age)
    used, sexes = ~np.isnan(observed), len(grid.sexes)
    sampling = None if fleet.sampling is None else grid.by_block(fleet.sampling)
    read: Floats | None = None
    if data.misreading is not None:
        fished = by_stratum(grid, fleet.fished)[..., None, :]
        read = np.kron(np.eye(sexes), data.misreading) * fished
    shared = key_errors.get(fleet.name)

    def predict(population: Population) -> Dual:
        catch = stratum_catch(grid, fleet, population)
        if read is not None:
            catch = catch.log_sum(read)
        if shared is None:
            return catch
        error = shared(population.point)
        error.add_to(catch, population.point)
        return Dual(catch.value + error.value, catch.slope)

    def labels() -> pd.DataFrame:
        zone, year, step, sex, age = (
            by_stratum(grid, each).ravel() for each in np.indices(grid.shape)
        )
        return grid.labels(zone, year, (step + 0.5) / grid.steps, sex, age)

    group = Group(
        fleet.name,
        "catch",
        np.arange(len(used)),
        used,
        predict,
        observed=observed,
        limit=None if fleet.raised else limits(observed, used),
        labels=labels,
        error=shared,
    )
    return with_errors(group, structure, np.tile(grid.ages, sexes), sampling, sampling)


def catch_totals(grid: Grid, fleet: Fleet) -> list[Group]:
    """The total of each stratum whose ages were borrowed. It sets the removals, and no more."""
    observed = grid.by_block(np.nansum(fleet.catch, axis=(3, 4)))[..., None]
    used = grid.by_block(fleet.borrowed)[..., None] & (observed > 0)
    if not used.any():
        return []
    fished = by_stratum(grid, fleet.fished)[..., None, :] * 1.0
    variance = np.maximum(grid.by_block(fleet.total_variance), SMALLEST_TOTAL_VARIANCE)
    return [
        Group(
            fleet.name,
            "catch",
            np.arange(len(used)),
            used,
            lambda population: stratum_catch(grid, fleet, population).log_sum(fished),
            known=variance[..., None],
            observed=observed,
            limit=np.ones(1),
        )
    ]


def borrowed_ages(grid: Grid, fleet: Fleet) -> list[Group]:
    """The ages of the removals, in seasons that a fleet seldom or never sampled.

    Without these, nothing would say which fish it took then. They are so loose that they give
    the mean selectivity, and next to nothing on any one cohort.
    """
    season = np.arange(grid.steps) * min(grid.steps, KNOTS) // grid.steps
    sampled, borrowed = (
        np.bincount(season, strata.sum(axis=(0, 1)))[season]
        for strata in ((fleet.at_age > 0).any(axis=(3, 4)), fleet.borrowed)
    )
    needed = (fleet.borrowed & (sampled < FEWEST_SAMPLED))[..., None, None] & fleet.fished
    if not needed.any():
        return []
    observed = by_stratum(grid, np.where(needed, fleet.catch, np.nan))
    used = ~np.isnan(observed)
    usual = np.nansum(np.where(needed, fleet.catch, 0), axis=(0, 1))
    usual = np.maximum(share(usual, usual.sum(axis=(1, 2), keepdims=True)), 1e-6)
    variance = np.maximum(borrowed, FEWEST_SAMPLED)[:, None, None] * BORROWED_SELECTIVITY_CV**2
    variance = variance + 1 / (FISH_IN_A_LOAN * usual)
    return [
        Group(
            fleet.name,
            "catch",
            np.arange(len(used)),
            used,
            lambda population: stratum_catch(grid, fleet, population),
            known=by_stratum(grid, np.broadcast_to(variance, grid.shape)),
            observed=observed,
        )
    ]
