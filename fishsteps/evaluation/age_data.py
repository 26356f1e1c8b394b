"""The catches, effort and indices of one true stock with ages, with the errors of its fit.

They are predicted by the operating model's own groups of residuals, laid out for all the years to
come. So whatever a fit can describe is also simulated: seasons, zones, sexes and any kind of index.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from fishsteps.advice.protocol import Basis, Points
from fishsteps.arrays import Floats, Integers
from fishsteps.engine.equations import predictions
from fishsteps.engine.groups import Variance
from fishsteps.engine.unknowns import Point, constant
from fishsteps.evaluation.ages import Drawn
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.loop import World, Year
from fishsteps.evaluation.series import continued, require_alike, require_series
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.data.series import Fleet, StockData
from fishsteps.stock.model.assembly import assemble
from fishsteps.stock.model.indices import Occasions
from fishsteps.stock.model.population import Population
from fishsteps.stock.peeling import peeled
from fishsteps.stock.resampling import drawn as observed

# Keeps the logs of a collapsed stock or an idle fleet finite.
TINY = 1e-30


def _differences(fit: StockFit, true: StockFit) -> list[str]:
    unlike = [
        name
        for name, own in vars(fit.data.grid).items()
        if not np.array_equal(own, getattr(true.data.grid, name))
    ]
    fitted, simulated = (
        {
            (
                group.series,
                group.used.shape,
                len(getattr(each.data.index(group.series), "year", ())),
            )
            for group in each.model().groups
            if group.labels and group.used.any()
        }
        for each in (fit, true)
    )
    unlike += [f"the series {name}" for name, *_ in sorted(fitted - simulated)]
    return unlike + ["their last year"] * (fit.last_year != true.last_year)


def _lengthened(data: StockData, drawn: Drawn) -> StockData:
    """The data, with a copy of a past year standing in for each year to come."""
    known, past = len(data.grid.years), int(np.flatnonzero(data.catch_years)[-1]) + 1
    caught = np.r_[:past, drawn.fishery[:, 0], past:known]
    grown = np.r_[:known, drawn.biology[known - past :, 0], drawn.biology[: known - past, 0]]
    biology = {
        name: values[grown] for name, values in vars(data.biology).items() if values is not None
    }
    return replace(
        data,
        grid=replace(data.grid, years=data.grid.years[0] + np.arange(len(caught))),
        fleets=[_in_years(fleet, caught) for fleet in data.fleets],
        indices=[continued(index, past - 1, len(drawn.fishery)) for index in data.indices],
        biology=replace(data.biology, **biology),
    )


def _in_years(fleet: Fleet, years: Integers) -> Fleet:
    taken: dict[str, Any] = {
        each.name: value.take(years, axis=2 if each.name == "shared" else 1)
        for each in fields(fleet)
        if isinstance(value := getattr(fleet, each.name), np.ndarray)
    }
    return replace(fleet, **taken)


def _point_given(true: StockFit, on_N: Floats) -> Point:
    """The likeliest unknowns, given the numbers that were drawn. A larger stock has a lower q."""
    equations, slot, grid = true.equations(), true.model().dynamics.numbers, true.data.grid
    point, year = equations.point, min(true.last_year + 1, grid.years[-1])
    blocks, states = np.nonzero((grid.block_years == year)[:, None] & np.ones(slot.size, bool))
    states = states + slot.place.start
    columns = np.zeros((*point.states.shape, len(blocks)))
    columns[blocks, states, np.arange(len(blocks))] = 1
    own, shared = equations.factor.solve(columns, np.zeros((len(point.parameters), len(blocks))))
    # The ridge passes over ages that the data hardly see, whose draws were held in.
    covariance = own[blocks, states]
    pull = np.linalg.solve(covariance + np.diag(0.01 * covariance.diagonal()), np.log(on_N).ravel())
    moved = Point(point.states + own @ pull, point.parameters + shared @ pull)
    if (M := true.model().mortality.slot) is not None:
        moved[M][:] = point[M]
    return moved


class AgeObserver:
    """`fit` is the assessment, and `true` the fit behind the operating model."""

    def __init__(
        self, fit: StockFit, true: StockFit, drawn: Drawn, world: World, chance: Chance
    ) -> None:
        self.true, self.drawn, self.world, self.chance = true, drawn, world, chance
        self.real = {index.name: len(index.year) for index in fit.data.indices}
        require_alike(_differences(fit, true))
        with_effort = [fleet.name for fleet in fit.data.fleets if fleet.effort is not None]
        require_series(world.surprises, [*with_effort, *self.real])
        self.whole = _lengthened(fit.data, drawn)
        self.grid = grid = self.whole.grid
        self.model = model = assemble(_lengthened(true.data, drawn), true.structure)
        self.variances = {v: true.solution.variances.get(v, v.start) for v in model.variances}
        point = _point_given(true, drawn.on_N[0])
        moved = replace(true, solution=replace(true.solution, point=point))
        self.point = moved.knowing(true.equations()).start_for(model, grid.block_years)
        old, new = true.model(), {group.series: group for group in model.groups if group.labels}
        self.groups = [new[name] for name in fit.data.series if name in new]
        self.places = {x.name: Occasions.of(grid, x).places for x in model.data.indices}
        self.shift = self._shifts(point)
        past = true.data.grid
        self.pattern = {name: past.unfold(F) for name, F in true.history.population.F.items()}
        self.fbar = true.stock["fbar"].to_numpy()
        last = true.last_year - int(past.years[0])
        self.q = {
            name: past.unfold(np.exp(np.broadcast_to(term(point).value, past.folded)))[:, last]
            for name, term in old.log_q.items()
            if name in self.pattern
        }
        self.F = {name: np.zeros(grid.shape) for name in self.pattern}

    def _shifts(self, point: Point) -> dict[str, Floats]:
        """What keeps each index on its scale, since a trend or a power is centred on the data."""
        old, data, shifts = self.true.model(), self.true.data, {}
        before = dict(zip(map(id, old.groups), predictions(old, point), strict=True))
        population = self.model.at(self.point)
        for group in (each for each in self.groups if each.kind == "index"):
            index = data.index(group.series)
            assert index is not None
            twin = next(g for g in old.groups if g.labels and g.series == group.series)
            then = before[id(twin)].value[Occasions.of(data.grid, index).places]
            now = group.predict(population).value[self.places[group.series]]
            shifts[group.series] = (then - now[: len(then)])[index.year.argmax()]
        return shifts

    def data(self, last: Year, now: Year) -> StockData:
        """Every year meets the same errors each time that it is looked at."""
        for year in (last, now):
            self._record(year)
        log_F = {name: constant(np.log(self.grid.fold(F) + TINY)) for name, F in self.F.items()}
        fished = {name: self.grid.fold(F > 0) for name, F in self.F.items()}
        dynamics = replace(self.model.dynamics, log_F=log_F, fished=fished, scaling={})
        population = Population(dynamics, self.point)
        first = self.true.last_year + 1 - int(self.grid.years[0])
        for group in self.groups:
            name, logs = group.series, group.predict(population).value
            logs = np.where(group.used, logs + self.shift.get(name, 0.0), logs)
            (rng,) = self.chance.streams(f"errors of {name}")
            values = np.where(group.used, observed(group, logs, self.variances, rng), np.exp(logs))
            if index := self.whole.index(name):
                new = slice(self.real[name], None)
                found = values[self.places[name]][new]
                drift = self.world.surprises.q_after(name, index.year[new, None] + 1 - first)
                index.values[new] = np.where(np.isnan(index.values[new]), np.nan, found * drift)
            else:
                catch = self.grid.unfold(values.reshape(self.grid.folded))
                self._report(name, catch, last.stock.year - int(self.grid.years[0]))
        end = self.true.last_year + self.world.span
        return peeled(self.whole, end - last.stock.year)

    def _record(self, year: Year) -> None:
        """Put one year's true numbers and F in place, with the effort that they took."""
        ahead, place = year.stock.year - self.true.last_year, year.stock.year - self.grid.years[0]
        blocks, source = self.grid.block_years == year.stock.year, self.drawn.fishery[ahead - 1, 0]
        slot, surprises = self.model.dynamics.numbers, self.world.surprises
        self.point.states[blocks, slot.place] = np.log(year.stock.N + TINY).reshape(-1, slot.size)
        for fleet in self.whole.fleets:
            F = self.pattern[fleet.name][:, source] * year.F[0] / self.fbar[source]
            self.F[fleet.name][:, place] = F
            if fleet.effort is not None and fleet.name in self.q:
                q = (self.q[fleet.name] * (F > 0)).sum(axis=-1) + TINY
                sd = self.variances[Variance(fleet.name, "noise in q", 0.15**2)] ** 0.5
                noise = self.chance.normal(f"effort of {fleet.name}", ahead, *F.shape[:2], 1)[-1, 0]
                effort = F.sum(axis=-1) / q * np.exp(sd * noise)
                effort /= surprises.q_after(fleet.name, ahead) * (1 + surprises.unreported_catch)
                fleet.effort[:, place] = np.where(np.isnan(fleet.effort[:, place]), np.nan, effort)

    def _report(self, name: str, catch: Floats, place: int) -> None:
        fleet = next(each for each in self.whole.fleets if each.name == name)
        fished, known = self.F[name][:, place] > 0, ~np.isnan(fleet.catch[:, place])
        reported = catch[:, place] * fished / (1 + self.world.surprises.unreported_catch)
        fleet.catch[:, place], fleet.fished[:, place] = np.where(known, reported, np.nan), fished
        fleet.borrowed[:, place] &= fished.any(axis=(2, 3))

    def refit(self, data: StockData, start: StockFit) -> StockFit:
        return start.updated(data)

    def points(self, basis: Basis, today: Points) -> Points:
        """They stay as they are, as between two benchmarks."""
        return today
