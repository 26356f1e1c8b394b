"""Checks that follow the cohorts: the stock's own errors, and how well each survey tracks them."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.unknowns import Point
from fishsteps.stock.data.series import StockData
from fishsteps.stock.model.assembly import StockModel
from fishsteps.stock.model.process import STOCK

FEWEST_PAIRS = 5


def posterior_draw(equations: NormalEquations, random: np.random.Generator) -> Point:
    """One joint draw of the errors of all the unknowns."""
    factor, point = equations.factor, equations.point
    parameters = np.linalg.cholesky(factor.border) @ random.normal(size=len(point.parameters))
    noise = random.normal(size=(*point.states.shape, 1))
    states = (np.linalg.cholesky(factor.pivots) @ noise)[..., 0]
    for block in range(len(states) - 2, -1, -1):
        states[block] -= factor.gains[block] @ states[block + 1]
    return Point(states + factor.response @ parameters, parameters)


def process_residuals(
    equations: NormalEquations[StockModel], variances: dict[Variance, float]
) -> pd.DataFrame:
    """The errors of survival, of recruitment and of each F that follows a random walk.

    Each `deviation` is the estimate, on the log scale. Estimates are shrunk and correlated, so the
    `residual` comes from one draw of the states, as SAM's do. If the model is
    right, those have unit variance.
    """
    model, grid, tables = equations.model, equations.model.data.grid, []
    draw = posterior_draw(equations, np.random.default_rng(0))
    moved = np.hstack([draw.states, np.tile(draw.parameters, (len(draw.states), 1))])
    for group, predicted, deviation in zip(
        model.groups, equations.predicted, equations.residuals, strict=True
    ):
        if (named := _process(model, group)) is None:
            continue
        drawn = deviation - np.einsum("boru,bu->bor", predicted.slope, moved[group.blocks])
        blocks, sign = group.blocks, -1.0
        if group.following is not None:
            blocks, sign = blocks + 1, 1.0
            drawn += draw.states[blocks[:, None, None], group.following]
        sd = np.sqrt(np.einsum("...ii->...i", group.covariance(variances)))
        process, series, sex, age = named
        chain, year = np.divmod(blocks[:, None, None], len(grid.years))
        unit = np.arange(deviation[0].size).reshape(deviation.shape[1:])
        zone = chain * grid.inner + unit * grid.inner // unit.size
        zone, year, sex, age = (each.ravel() for each in np.broadcast_arrays(zone, year, sex, age))
        rows = grid.labels(zone, year, np.zeros(len(year)), sex, age).drop(columns="time")
        values = {"deviation": sign * deviation.ravel(), "residual": sign * (drawn / sd).ravel()}
        tables.append(pd.DataFrame({"process": process, "series": series, **rows, **values}))
    return pd.concat(tables, ignore_index=True)


def _process(model: StockModel, group: Group) -> tuple[str, str, Integers, Integers] | None:
    """What a group describes, with the positions of its rows' sexes and ages. None for the rest."""
    grid, numbers = model.data.grid, model.dynamics.numbers
    sexes, ages = len(grid.sexes), len(grid.ages)
    if group.kind != "process":
        return None
    if group.following is None:
        is_recruits = group.series == STOCK and any("recruit" in v.name for v in group.variances)
        return ("recruitment", STOCK, np.arange(sexes), np.array(0)) if is_recruits else None
    first = int(group.following.min())
    if numbers.place.start <= first < numbers.place.stop:
        unit, age = np.divmod(group.following - numbers.place.start, ages)
        return "survival" if age.any() else "recruitment", STOCK, unit % sexes, age
    slot = model.slots.get(f"{group.series}: F")
    if slot is None or first != slot.place.start:
        return None
    (design,) = (
        d for own, d in model.dynamics.log_F[group.series](model.start).slopes if own == slot
    )
    unit, age = np.divmod(design.reshape(-1, slot.size).argmax(axis=0), ages)
    shape = group.following.shape
    return "F", group.series, (unit % sexes).reshape(shape), age.reshape(shape)


def cohort_consistency(data: StockData) -> pd.DataFrame:
    """For each index at age, the correlation of a cohort's logs at one age and at the next."""
    rows = []
    for index in (each for each in data.indices if each.measures == "numbers"):
        of_age = index.covers.any(axis=1)
        of_age &= of_age.sum(axis=1, keepdims=True) == 1
        if data.grid.plus_group:
            of_age[:, -1] = False
        by_year = np.arange(len(data.grid.years))[:, None] == index.year
        seen = np.nan_to_num(index.values) > 0
        count = by_year @ (seen * 1.0) @ of_age
        total = by_year @ np.log(np.where(seen, index.values, 1)) @ of_age
        logs = np.asarray(total / np.where(count > 0, count, np.nan))
        for place, age in enumerate(data.grid.ages[:-1]):
            pairs: Floats = np.column_stack([logs[:-1, place], logs[1:, place + 1]])
            pairs = pairs.compress(np.isfinite(pairs).all(axis=1), axis=0)
            if len(pairs) >= FEWEST_PAIRS and np.ptp(pairs, axis=0).all():
                rows.append(
                    (index.name, int(age), len(pairs), np.asarray(np.corrcoef(pairs.T))[0, 1])
                )
    return pd.DataFrame(rows, columns=["series", "age", "pairs", "correlation"])
