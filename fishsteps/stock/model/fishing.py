"""Each fleet's log F: q × selectivity × effort, or a random walk where there is no effort."""

from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.design import share
from fishsteps.engine.groups import Components, Correlated, Group, Variance, neighbours
from fishsteps.engine.unknowns import VAGUE, Layout, Term, constant, linear, one_hot, total
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Fleet, StockData
from fishsteps.stock.model import catchability
from fishsteps.stock.model.errors import HALF, same_sex, shared_by_label
from fishsteps.stock.model.process import STOCK, first_year, own_values, random_walk
from fishsteps.stock.model.start import between_years, mean_log
from fishsteps.stock.model.structure import Structure

# The SD of log F about its usual value, in a time step whose effort says nothing.
UNKNOWN_EFFORT_SD = 3.0
NEIGHBOURING_AGES = 0.7


@dataclass(frozen=True)
class Fishing:
    """Log F in a time step, and the residuals of its states. `log_q` is log(q × selectivity)."""

    log_F: Term
    groups: list[Group]
    log_q: Term | None = None


def fishing(
    grid: Grid, layout: Layout, fleet: Fleet, structure: Structure, F: Floats, shared: list[Term]
) -> Fishing:
    """The model of one fleet. `F` is a rough value for each cell, to start from.

    `shared` is the part of log F that the fleets without effort have in common.
    """
    if fleet.effort is None or fleet.name in structure.left_out:
        return _without_effort(grid, layout, fleet, structure, F, shared)
    return _with_effort(grid, layout, fleet, fleet.effort, structure, F)


def shared_walk(
    data: StockData, layout: Layout, structure: Structure
) -> tuple[list[Term], list[Group]]:
    """A random walk in the log F of all fleets without effort, if there are several.

    Without it, a change that they share is charged once for each fleet, and F comes out flat.
    """
    walking = [f for f in data.fleets if f.effort is None or f.name in structure.left_out]
    if len(walking) < 2 or not structure.shared_F_step:
        return [], []
    grid, start = data.grid, np.zeros((layout.blocks, data.grid.inner))
    slot = layout.states("F of all fleets", start, first_year(grid, 0.01))
    design = np.eye(grid.inner).repeat(len(grid.sexes), axis=0)[None, None, :, None]
    step = {Variance(STOCK, "yearly change in F, all fleets", 0.12**2): np.eye(1)}
    return [linear(slot, design)], [random_walk(grid, STOCK, slot, step)]


def _knots(
    grid: Grid, fleet: Fleet, structure: Structure, level_only: bool, by_sex: bool
) -> Floats:
    """The design [step, sex, age, unknown] of selectivity by age and season.

    The flat ages share their values; with `level_only`, one for all seasons.
    """
    weights, levels = catchability.knot_weights(grid.steps), structure.levels(fleet.name, grid.ages)
    shape = (len(grid.sexes), len(grid.ages), weights.shape[1])
    codes = np.arange(np.prod(shape)).reshape(shape)[:, levels - grid.ages[0]]
    flat = np.isin(levels, levels[catchability.within(grid.ages, structure.flat.get(fleet.name))])
    if flat.any():
        shared = codes[:, flat][:, :1]
        codes[:, flat] = shared[slice(None) if by_sex else slice(1), :, : 1 if level_only else None]
    needed = np.einsum("sxa,sk->xak", fleet.fished.any(axis=(0, 1)), np.abs(weights)) > 0
    return np.einsum("sk,xaku->sxau", weights, one_hot(catchability.renumbered(codes, needed)))


def _for_units(grid: Grid, design: Floats) -> Floats:
    """[step, sex, ...] as [1, step, unit, ...]."""
    return np.concatenate([design] * grid.inner, axis=1)[None]


def _step_noise(
    grid: Grid, layout: Layout, fleet: Fleet, name: str, start: Floats, free: Flags
) -> tuple[Term, Group]:
    """Noise in log F that all ages of a zone and time step share. Arrays are [zone, year, step]."""
    slot = layout.states(f"{fleet.name}: noise", grid.by_block(start))
    design = np.eye(slot.size).reshape(1, grid.steps, grid.inner, 1, -1)
    blocks, loose = np.arange(layout.blocks), grid.by_block(free)[..., None]
    group = Group(
        fleet.name,
        "process",
        blocks,
        np.ones(loose.shape, dtype=bool),
        lambda population: own_values(slot, population, blocks, slot.size, 1),
        {Variance(fleet.name, name, 0.15**2): ~loose[..., None] * 1.0},
        known=loose * UNKNOWN_EFFORT_SD**2,
    )
    return linear(slot, design.repeat(len(grid.sexes), axis=2)), group


def _log_effort(grid: Grid, effort: Floats) -> Floats:
    """Unknown effort lies between the years before and after, or else is its season's mean."""
    logs = between_years(np.log(np.where(effort > 0, effort, np.nan)))
    return np.where(np.isnan(logs), mean_log(effort, np.eye(grid.steps)[:, None])[:, None], logs)


def _with_effort(
    grid: Grid, layout: Layout, fleet: Fleet, effort: Floats, structure: Structure, F: Floats
) -> Fishing:
    name, q, fished = fleet.name, structure.q, fleet.fished.any(axis=4)
    known = effort > 0
    log_effort = _log_effort(grid, effort)
    flat = catchability.within(grid.ages, structure.flat.get(name))
    design = _knots(grid, fleet, structure, True, q.by_sex)
    rate = np.where(known[..., None], F / np.exp(log_effort)[..., None], 0)
    given = catchability.known_q(
        structure, name, grid.ages[fleet.fished.any(axis=(0, 1, 2, 3))][-1]
    )
    start, design = mean_log(rate, design), _for_units(grid, design)
    terms = [
        catchability.by_ages(layout, f"{name}: selectivity", design, start, grid.ages, (), given)
    ]
    terms += catchability.form_of_q(grid, layout, name, q, fleet.fished)
    times = (np.tile(grid.numbers, (len(grid.first_blocks), 1)) + 0.5) / grid.steps
    seen = grid.fold(known[..., None]).max(axis=(2, 3))
    drifting, groups = catchability.drift(
        grid, layout, name, structure.drift.get(name), times, seen
    )
    terms += [*drifting, constant(structure.log_dome(name, grid.ages))]
    if grid.steps > 1 and flat.any() and not (q.harmonics or q.by_season):
        season, group = _unstated_season(grid, layout, name, flat)
        terms, groups = [*terms, season], [*groups, group]
    free = (fished & ~known).any(axis=3) | fleet.borrowed
    noise, group = _step_noise(grid, layout, fleet, "noise in q", np.zeros(free.shape), free)
    log_F = total([*terms, noise, constant(grid.fold(log_effort[..., None]))])
    return Fishing(log_F, [*groups, group], total(terms))


def _unstated_season(grid: Grid, layout: Layout, fleet: str, flat: Flags) -> tuple[Term, Group]:
    """A seasonal pattern in q of the flat ages, which shrinks to nothing if there is none."""
    weights = catchability.knot_weights(grid.steps)
    slot = layout.parameters(f"{fleet}: season", np.zeros(weights.shape[1]), random=True)
    first = np.array([0])
    group = Group(
        fleet,
        "process",
        first,
        np.ones((1, 1, slot.size), dtype=bool),
        lambda population: own_values(slot, population, first, 1, slot.size),
        {Variance(fleet, "season in q", 0.15**2): np.eye(slot.size)},
    )
    centred = weights - weights.mean(axis=0)
    return linear(slot, centred[None, :, None, None] * flat[:, None]), group


def _without_effort(
    grid: Grid, layout: Layout, fleet: Fleet, structure: Structure, F: Floats, shared: list[Term]
) -> Fishing:
    name, sexes, levels = fleet.name, len(grid.sexes), structure.levels(fleet.name, grid.ages)
    codes = levels + (levels.max() + 1) * np.arange(sexes)[:, None]
    by_age = one_hot(catchability.renumbered(codes, fleet.fished.any(axis=(0, 1, 2))))
    terms, groups = [constant(structure.log_dome(name, grid.ages)), *shared], []
    if grid.steps > 1:
        design = _knots(grid, fleet, structure, False, True)
        pattern = mean_log(F, design)
        slot = layout.parameters(f"{name}: selectivity", pattern)
        F = F / np.exp(design @ pattern)
        none = np.zeros(fleet.borrowed.shape)
        noise, group = _step_noise(grid, layout, fleet, "F within a year", none, none > 0)
        terms, groups = [*terms, linear(slot, _for_units(grid, design)), noise], [group]
    logs, usual = np.log(np.where(F > 0, F, 1)), mean_log(F, by_age)
    count = np.tensordot(F > 0, by_age, 2).sum(axis=2)
    start = np.where(count > 0, share(np.tensordot(logs, by_age, 2).sum(axis=2), count), usual)
    start = start.reshape(-1, grid.inner, *start.shape[1:]).swapaxes(1, 2)
    slot = layout.states(f"{name}: F", start.reshape(layout.blocks, -1), first_year(grid, VAGUE))
    design = np.einsum("zw,xau->zxawu", np.eye(grid.inner), by_age)
    terms.append(linear(slot, design.reshape(1, 1, *grid.folded[2:], -1)))
    walk = random_walk(grid, name, slot, *_yearly_steps(grid, name, structure, by_age))
    return Fishing(total(terms), [*groups, walk])


def _yearly_steps(
    grid: Grid, fleet: str, structure: Structure, by_age: Floats
) -> tuple[Components, Correlated | None]:
    """The covariance of the changes in log F. `by_age` [sex, age, state] says whose F each is."""
    own, count = structure.of(fleet), by_age.shape[-1]
    youngest = grid.ages[by_age.any(axis=0).argmax(axis=0)]
    together = {Variance(fleet, "yearly change in F, all ages", 0.12**2): np.ones((count, count))}
    step = Variance(fleet, "yearly change in F, by age", 0.1**2)
    if own.F_correlation in (None, "default"):
        ages = (by_age.sum(axis=0).T @ grid.ages) / by_age.sum(axis=(0, 1))
        near = neighbours(ages, NEIGHBOURING_AGES) * (0.9 + 0.1 * np.eye(count))
        if own.F_variance_groups is None:
            return together | {step: near}, None
        variances = shared_by_label(structure, "F_variance_groups", step, youngest, youngest >= 0)
        return together, Correlated(variances, near)
    step = Variance(fleet, "yearly change in F", 0.2**2)
    variances = shared_by_label(structure, "F_variance_groups", step, youngest, youngest >= 0)
    components = together if len(grid.sexes) > 1 else {}
    if own.F_correlation == "none" or count == len(grid.sexes):
        return components, Correlated(variances, np.eye(count))
    # As in SAM, ages that share an F count as one.
    apart = np.abs(np.subtract.outer(*[np.arange(count * 1.0)] * 2))
    name = "correlation of the changes in F"
    distances = {
        Variance(fleet, name, HALF / 2, kind="correlation"): (
            apart if own.F_correlation == "ar1" else np.sign(apart)
        )
    }
    return components, Correlated(variances, same_sex(youngest), distances)
