"""Catchability and selectivity: how a series' rate varies with age, season, zone and year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.unknowns import Layout, Point, Term, Terms, constant, linear, total
from fishsteps.inputs.config.model import Catchability
from fishsteps.inputs.config.structure import AgeGroup
from fishsteps.mortality.forms import catchability_form
from fishsteps.stock.data.grid import KNOTS, Grid
from fishsteps.stock.model.process import first_year, random_walk
from fishsteps.stock.model.structure import Structure, ages_in_words, label_of


@dataclass(frozen=True)
class Cells:
    """The grid as the forms of q and M read it."""

    cells: pd.DataFrame
    observed: Flags
    per_year: int
    crude_Z: float = 0.5

    @classmethod
    def of(cls, grid: Grid, observed: Flags) -> "Cells":
        """A row for each element of `observed` [zone, year, step, sex, age]."""
        zone, year, step, sex, age = np.indices(observed.shape).reshape(5, -1)
        number = grid.numbers[year, step]
        cells = {
            "zone": np.array(grid.zones)[zone],
            "sex": np.array(grid.sexes)[sex],
            "exact_age": grid.exact_ages[step, age],
            "season": number % grid.steps,
            "time": (number + 0.5) / grid.steps,
            "effort": 1.0,
        }
        return cls(pd.DataFrame(cells), observed.ravel(), grid.steps)


def within(ages: Integers, span: tuple[int, int] | None) -> Flags:
    """The ages from the first to the last of a span."""
    return (ages >= span[0]) & (ages <= span[1]) if span else np.zeros(len(ages), dtype=bool)


def by_ages(
    layout: Layout,
    name: str,
    design: Floats,
    start: Floats,
    ages: Integers,
    groups: Sequence[AgeGroup],
    known: tuple[int, float] | None = None,
    seen: Flags | bool = True,
    show: bool = False,
) -> Term:
    """design [..., age, unknown] @ parameters that are named "SERIES: WHAT".

    Groups with a label take the parameter of any series that has it. `known` is an age and the
    value of its parameters. The series has only the ages `seen`. `show` lists them for the user.
    """
    series, _, what = name.replace(": selectivity", ": q").rpartition(": ")
    reach = np.asarray(design.reshape(-1, *design.shape[-2:]).any(axis=0)).T & seen
    free, terms = np.ones(len(reach), dtype=np.bool_), []
    if known is not None:
        free = ~reach[:, known[0] - ages[0]]
        terms.append(constant(design[..., ~free].sum(axis=-1) * known[1]))
    for column in np.flatnonzero(free):
        if label := label_of(ages[reach[column]][0], groups):
            words = f"{what}, group {label}"
            slot = layout.slots.get(words) or layout.parameters(
                words, start[column], labels=[words] * show, names=[f"the {words}"]
            )
            terms.append(linear(slot, design[..., [column]]))
            free[column] = False
    if free.any():
        places = [ages_in_words(ages[each]) for each in reach[free]]
        labels = [f"{what}, {place}" for place in places] * show
        names = [f"the {what} of {series} at {place}" for place in places]
        slot = layout.parameters(name, start[free], labels=labels, names=names)
        terms.append(linear(slot, design[..., free]))
    return total(terms)


def known_q(structure: Structure, series: str, oldest: int) -> tuple[int, float] | None:
    """An age whose q is given, and the log of that q."""
    q = structure.of(series).q
    return None if q is None else (structure.flat.get(series, (oldest,))[0], float(np.log(q)))


def renumbered(codes: Integers, needed: Flags | np.bool_) -> Integers:
    """The codes that are needed somewhere, numbered from 0. The others become -1."""
    kept = np.unique(codes[needed])
    return np.where(np.isin(codes, kept), np.searchsorted(kept, codes), -1)


def knot_weights(steps: int) -> Floats:
    """[step, knot]: straight lines between the knots of a year."""
    knots = min(steps, KNOTS)
    if knots == steps:
        return np.eye(steps)
    position = (np.arange(steps) + 0.5) * knots / steps - 0.5
    below = np.clip(position.astype(np.int64), 0, knots - 2)
    part = (position - below)[:, None]
    return (1 - part) * np.eye(knots)[below] + part * np.eye(knots)[below + 1]


def form_of_q(grid: Grid, layout: Layout, fleet: str, q: Catchability, fished: Flags) -> list[Term]:
    """The season and the zones in log q, as `gls` has them. Its level lies in the selectivity."""
    observed = fished.max(axis=(1, 4), keepdims=True)
    form = catchability_form(Cells.of(grid, observed), q.model_copy(update={"trend": False}))
    names = form.names[form.levels :]
    if not names:
        return []
    slot = layout.parameters(f"{fleet}: q", form.start[form.levels :], 3.0, names)

    def term(point: Point) -> Terms:
        value, slope = form.evaluate(np.r_[np.ones(form.levels), point[slot]])
        both = np.column_stack([np.log(value), slope[:, form.levels :] / value[:, None]])
        zones, years, steps, sexes, _ = grid.shape
        cells = both.reshape(zones, 1, steps, sexes, -1).repeat(years, axis=1)
        folded = grid.by_block(cells).reshape(*grid.folded[:3], 1, -1)
        return Terms(folded[..., 0], ((slot, folded[..., 1:]),))

    return [term]


def drift(
    grid: Grid, layout: Layout, series: str, kind: str | None, times: Floats, seen: Flags
) -> tuple[list[Term], list[Group]]:
    """A trend or a random walk in log q. `times` and `seen` are [block, step or occasion]."""
    if kind == "trend":
        middle = (times[seen].min() + times[seen].max()) / 2
        slot = layout.parameters(f"{series}: trend", 0.0, 1.0, ["q_trend"])
        return [linear(slot, (times - middle)[..., None, None, None])], []
    if kind == "random_walk":
        start = np.zeros((len(times), 1))
        slot = layout.states(f"{series}: drift", start, first_year(grid, 0.01))
        step = {Variance(series, "yearly change in q", 0.07**2): np.eye(1)}
        return [linear(slot, np.ones((1, 1, 1, 1, 1)))], [random_walk(grid, series, slot, step)]
    return [], []
