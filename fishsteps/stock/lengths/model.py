"""The unknowns and the residuals that lengths add to the integrated fit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.unknowns import Dual, Layout, Point, Slot, Term, Terms, total
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Fleet, Index, StockData
from fishsteps.stock.lengths import priors
from fishsteps.stock.lengths.aged import ODD_FISH, AgedSets
from fishsteps.stock.lengths.data import LengthForm, LengthSeries
from fishsteps.stock.lengths.errors import errors_of, shift_of
from fishsteps.stock.lengths.growth import POWER, Growth, held_linf
from fishsteps.stock.lengths.removals import Removals
from fishsteps.stock.lengths.rough import times_of
from fishsteps.stock.lengths.sampling import squared
from fishsteps.stock.lengths.shapes import LOOSE, NO_STRAYS, RISE, Gear, Shapes, Table
from fishsteps.stock.lengths.sizes import Sizes
from fishsteps.stock.lengths.tags import tag_group
from fishsteps.stock.lengths.unknowns import GrowthUnknowns, add_slopes, remembered
from fishsteps.stock.model.catches import SMALLEST_TOTAL_VARIANCE
from fishsteps.stock.model.errors import SAMPLING_WEIGHT
from fishsteps.stock.model.fishing import Fishing, fishing
from fishsteps.stock.model.indices import Occasions, index_groups
from fishsteps.stock.model.population import Population
from fishsteps.stock.model.structure import Structure

DECLINE_SD = 0.3
ABSENT = -60.0
Kind = Literal["catch", "index"]
Weights = Callable[[Population], Dual]


class LengthModel:
    """Growth, which all series share, and each series' part of the model by name."""

    def __init__(self, data: StockData, layout: Layout, form: LengthForm) -> None:
        assert data.lengths is not None
        self.data, self.lengths, self.layout = data, data.lengths, layout
        self.growth = GrowthUnknowns(_growth(self.lengths.growth, form), layout)
        self.form, self.removals = form, dict[str, Removals]()
        self.decline = layout.parameters(
            "decline in the plus group",
            self.lengths.decline,
            DECLINE_SD,
            ["log_decline_in_plus_group"],
        )
        # Laplace's correction depends a little on the order of the states. This one needs no names.
        self.fleets = sorted(data.fleets, key=lambda fleet: -np.nansum(fleet.catch))
        self.slots = [*self.growth.slots, self.decline]
        self.series = {
            name: SeriesModel(self, own, form) for name, own in self.lengths.series.items()
        }

    def groups(self, numbers: Slot, recruitment: list[Group]) -> list[Group]:
        """Those of recruitment, the priors on growth and the first stock, and the tagged fish."""
        scatter = priors.usual_scatter(recruitment[0])
        first = priors.first_stock(self.data, self.layout, numbers, scatter, self.form.unfished)
        groups = [scatter, *recruitment[1:], self.growth.prior(), first]
        if self.lengths.tags is not None:
            groups.append(tag_group(self.lengths.tags, self.growth, self.data))
        return groups

    def of_fleet(
        self, fleet: Fleet, structure: Structure, F: Floats, shared: list[Term]
    ) -> Fishing:
        """What `fishing` gives, with the residuals of the fleet's lengths and removals."""
        grid, own = self.data.grid, self.series.get(fleet.name)
        # The weight of an unsampled catch is as well known as any, so its effort is evidence too.
        weighed = replace(fleet, borrowed=fleet.borrowed & False)
        F = F / own.rough_kept() if own else F
        found = fishing(grid, self.layout, weighed, structure, F, shared)
        removals = own.removals(fleet) if own else Removals.of_unmeasured(self.data, fleet)
        self.removals[fleet.name] = removals
        if found.log_q is None and removals.unsampled.any():
            found = replace(found, log_F=total([found.log_F, removals.free_F(self.layout)]))
        found = own.of_fleet(fleet, found) if own else found
        return replace(found, groups=found.groups + removals.groups())

    def catches(self, population: Population) -> dict[str, tuple[Floats, Floats]]:
        """The weight caught and the weight removed [block], by each fleet that was weighed."""
        return {
            name: own.totals(population)
            for name, own in self.removals.items()
            if name in self.series and self.lengths.landed[name].per_fish is not None
        }

    def log_growth_effect(self, point: Point, spawning: bool) -> Dual:
        """What takes a fish's weight [block, unit, age], or its mature weight, from the growth at
        the start to that at a point. It is zero where the user gave those weights."""
        grid, sizes = self.data.grid, Sizes(self.data.grid, self.lengths)
        start, effect = sizes.at_start(), Terms(np.zeros(1))
        now = sizes.logs(Shapes(self.growth.at(point), point[self.decline][0], {}))
        for name, (value, slope) in now.items():
            used = getattr(self.data.biology, name)
            if (spawning or name != "maturity") and np.allclose(used, start[name], atol=0):
                effect += _on_units(grid, self.slots, (value - np.log(start[name]))[:1], slope[:1])
        return effect.dual(point, (1, 1, *grid.folded[2:]))[:, 0]


def _on_units(grid: Grid, slots: list[Slot], value: Floats, slope: Floats) -> Terms:
    """Values [step, sex, age] and their slopes [..., slot], as terms [1, step, unit, age]."""
    value, slope = (np.concatenate([each] * grid.inner, axis=1)[None] for each in (value, slope))
    return Terms(value, tuple(zip(slots, np.split(slope, len(slots), axis=-1), strict=True)))


def _growth(growth: Growth, form: LengthForm) -> Growth:
    if form.power:
        growth = growth.with_terms(POWER)
    if form.frees_linf:
        growth = replace(growth, free=[*growth.free, *held_linf(growth)])
    if form.held:
        growth = growth.changed([{"k": each} for each in form.held]).holding("k")
    return growth


class SeriesModel:
    """One fleet or survey that is observed through its lengths."""

    def __init__(self, whole: LengthModel, series: LengthSeries, form: LengthForm) -> None:
        self.whole, self.series, self.grid = whole, series, whole.data.grid
        self.data = data = series.data
        rises = series.shapes.rises != form.switched
        self.start = Shapes(whole.growth.start, 0.0, series.shapes.gear).with_gear(
            data, RISE * rises + form.domes
        )
        self.slots = [*whole.slots]
        for name, value in self.start.gear.items():
            self.slots.append(
                whole.layout.parameters(f"{data.name}: {name}", value, LOOSE[name], [name])
            )
        times, self.time = times_of(data)
        if any(fleet.name == data.name for fleet in whole.data.fleets):
            middles, self.time = self.grid.exact_ages[:, 0] - self.grid.ages[0], self._steps()[1]
            times = middles + np.mean(data.time - middles[self.time])
        self.table = Table(data, times, self.grid.ages, series.flat)
        self.chances = remembered(lambda point: self.table.chances(self.shapes(point)), self.slots)
        self._weights: Weights | None = None
        self._expected: tuple[Population, Dual] | None = None
        self._last: tuple[Population, Dual] | None = None

    def _steps(self) -> tuple[Integers, Integers]:
        grid = self.grid
        return grid.locate(self.data.step_numbers(grid.interval, grid.birthday))

    def shapes(self, point: Point) -> Shapes:
        """Growth and the gear at a point."""
        return self.start.at(np.concatenate([point[slot] for slot in self.slots]))

    def _kept(self, times: Floats) -> Term:
        """The log share that the gear keeps [1, step, unit, age]. `times` weighs the times."""

        def term(point: Point) -> Terms:
            kept = (np.tensordot(times, each, 1) for each in self.chances(point).log_kept())
            return _on_units(self.grid, self.slots, *kept)

        return remembered(term, self.slots)

    def removals(self, fleet: Fleet) -> Removals:
        """What the fleet caught, to be matched by fish of the weights that it keeps."""
        landed = self.whole.lengths.landed[fleet.name]

        def log_weight(point: Point) -> Terms:
            chances = self.chances(point)
            pairs = zip(chances.log_kept(landed.per_fish), chances.log_kept(), strict=True)
            return _on_units(self.grid, self.slots, *(weight - fish for weight, fish in pairs))

        return Removals.of_measured(self.grid, fleet, landed, remembered(log_weight, self.slots))

    def rough_kept(self) -> Floats:
        """The share of each age that the gear keeps at the start [time, sex, age]."""
        return np.exp(self.table.chances(self.series.shapes).log_kept()[0])

    def of_fleet(self, fleet: Fleet, by_age: Fishing) -> Fishing:
        """Add the selection by length and the residuals to a fleet's model."""
        log_F, log_q = by_age.log_F, by_age.log_q
        grid, (year, step) = self.grid, self._steps()
        chain, inner = np.divmod(self.data.zone, grid.inner)
        block = chain * len(grid.years) + year
        fished = fleet.fished[self.data.zone, year, step]
        unit = inner[:, None] * len(grid.sexes) + np.arange(len(grid.sexes))
        cells = block[:, None], step[:, None], unit

        def weights(population: Population) -> Dual:
            mean, rate = population.log_mean_N, log_F(population.point)
            logs = Dual(
                np.where(fished, (mean.value + rate.value)[cells], ABSENT), mean.slope[cells]
            )
            spread = [
                (slot, np.broadcast_to(each, (*grid.folded, slot.size))[cells])
                for slot, each in rate.slopes
            ]
            Terms(logs.value, tuple(spread)).add_to(logs, population.point)
            return logs

        kept = self._kept(np.eye(grid.steps))
        groups = self._groups("catch", block, weights, fished)
        groups.append(
            priors.selectivity(
                grid, fleet.name, log_F, np.asarray(fleet.fished.any(axis=(0, 1))), self.series.flat
            )
        )
        return Fishing(total([log_F, kept]), groups + by_age.groups, log_q and total([log_q, kept]))

    def of_survey(self, index: Index, structure: Structure, N: Floats) -> tuple[list[Group], Term]:
        """What `index_groups` gives, for a survey. `N` [block, unit, age] is a rough stock."""
        grid, occasions = self.grid, Occasions.of(self.grid, index)
        N = N * np.tile(self.rough_kept().mean(axis=0), (grid.inner, 1))
        true_ages = replace(self.whole.data, misreading=None)
        (at_age, *drift), log_q = index_groups(true_ages, self.whole.layout, index, structure, N)
        place = occasions.places
        seen, row = np.asarray(index.covers.any(axis=0)), index.covers.argmax(axis=0)

        def weights(population: Population) -> Dual:
            logs = at_age.predict(population)[place][:, row]
            return Dual(np.where(seen, logs.value, ABSENT), logs.slope)

        groups = self._groups(
            "index",
            occasions.blocks[place[0]],
            weights,
            np.broadcast_to(seen, (len(index.year), *seen.shape)),
        )
        if not at_age.used.any():
            groups = [replace(group, used=group.used & False) for group in groups]
        groups.append(
            priors.selectivity(
                grid, index.name, log_q, seen[None], self.series.flat, priors.SEXES_SD
            )
        )
        times = np.bincount(self.time)[None] / len(self.time)
        return groups + drift, total([log_q, self._kept(times)])

    def log_weights(self, population: Population) -> Dual:
        """[sample, sex, age]. The weights times the chances are the expected numbers."""
        assert self._weights is not None
        if self._last is None or self._last[0] is not population:
            self._last = population, self._weights(population)
        return self._last[1]

    def parts(self, population: Population) -> tuple[Floats, Floats, Floats]:
        """The expected numbers [sample, sex, group, age], and the slopes of their logs.

        Those through the weights are [sample, sex, age, unknown], and those through the chances
        [time, sex, group, age, slot].
        """
        logs, chances = self.log_weights(population), self.chances(population.point)
        parts = chances.value[self.time] * np.exp(logs.value)[:, :, None]
        return parts, logs.slope, chances.slope / chances.value[..., None]

    def overall_selection(self, population: Population) -> Floats:
        """The selection of each length group by length and by age together, in the last year.

        It is the fish caught over the fish alive at that length, as a share of its highest value.
        """
        last = self.data.year == self.data.year.max()
        alive = np.exp(population.log_mean_N.value[self.block, self._steps()[1]])
        alive = alive.reshape(len(alive), self.grid.inner, -1, len(self.grid.ages)).sum(axis=1)
        shapes = self.shapes(population.point).held()

        def numbers(gear: Gear, weights: Floats) -> Floats:
            chances = self.table.chances(replace(shapes, gear=gear | NO_STRAYS))
            return np.asarray(chances.expected(self.time, weights)[0][last].sum(axis=(0, 1)))

        rate = numbers(shapes.gear, np.exp(self.log_weights(population).value)) / numbers({}, alive)
        return np.asarray(rate / rate.max())

    def place(self, groups: list[Group]) -> int:
        """Where the series' shares at length lie among a model's groups."""
        return next(
            n
            for n, each in enumerate(groups)
            if set(each.components) == set(self.errors.components)
        )

    def by_sample(self, values: np.ndarray) -> np.ndarray:
        """[block, occasion, ...] of the group of lengths, as [sample, ...]."""
        return values[Occasions.in_blocks(self.block).places]

    def _groups(self, kind: Kind, block: Integers, weights: Weights, caught: Flags) -> list[Group]:
        self._weights, self.block = weights, block
        rough = self.series.weights[..., self.grid.ages] * caught + 1e-12
        self.errors = errors_of(self.series, self.grid.ages, rough)
        groups = [self._shares(kind, block)] + [self._totals(block)] * (kind == "index")
        aged = AgedSets.of(
            self.data, self.grid.ages, len(self.grid.sexes), self.whole.lengths.misreading
        )
        return groups if aged is None else [*groups, self._ages(kind, block, aged, rough)]

    def _numbers(self, population: Population) -> Dual:
        """The expected numbers [sample, row]."""
        if self._expected is None or self._expected[0] is not population:
            point, logs = population.point, self.log_weights(population)
            numbers, parts, by_shape = self.chances(point).expected(self.time, np.exp(logs.value))
            fitted = Dual(numbers, parts @ logs.slope)
            add_slopes(fitted.slope, point, self.slots, by_shape)
            fitted = fitted.sum(1) if self.data.numbers.shape[1] < numbers.shape[1] else fitted
            self._expected = population, fitted.reshape(len(numbers), -1)
        return self._expected[1]

    def _shares(self, kind: Kind, block: Integers) -> Group:
        places, scale = Occasions.in_blocks(block), self.errors.shares
        source, seen = places.source, self.data.numbers.reshape(scale.shape)
        seen = seen / seen.sum(axis=1, keepdims=True)

        def predict(population: Population) -> Dual:
            numbers = self._numbers(population)
            total = numbers.sum(1)[:, None]
            shares = numbers.value / total.value
            slope = -shares[..., None] * total.slope
            slope += numbers.slope
            slope /= (total.value * scale)[..., None]
            return Dual((shares - seen) / scale, slope)[source]

        # The shares add up to one, so one of them says nothing more.
        used = self.data.own[:, None] & (np.arange(scale.shape[1]) != scale.argmax(axis=1)[:, None])
        components = {name: each[source] for name, each in self.errors.components.items()}
        return Group(
            self.data.name,
            kind,
            places.blocks,
            used[source] & places.real[..., None],
            predict,
            components,
        )

    def _totals(self, block: Integers) -> Group:
        data, grid, places = self.data, self.grid, Occasions.in_blocks(block)
        source = places.source[..., None]

        def labels() -> pd.DataFrame:
            sample, every = source.ravel(), np.full(source.size, -1)
            time = data.time - (grid.exact_ages[0, 0] - grid.ages[0] - 0.5 / grid.steps)
            return grid.labels(
                data.zone[sample], self._steps()[0][sample], time[sample], every, every
            )

        return Group(
            data.name,
            "index",
            places.blocks,
            places.real[..., None] & data.own[source],
            lambda population: self._numbers(population).sum(1).log()[source],
            {Variance(data.name, "year effect", 0.15**2): np.eye(1)},
            np.maximum(np.log1p(self.errors.total), SMALLEST_TOTAL_VARIANCE)[source],
            data.numbers.sum(axis=(1, 2))[source],
            limit=np.ones(1),
            labels=labels,
        )

    def _ages(self, kind: Kind, block: Integers, aged: AgedSets, rough: Floats) -> Group:
        places, time = Occasions.in_blocks(block[aged.sample]), self.time[aged.sample]
        read = aged.read_shares(self.table.chances(self.series.shapes), time, rough[aged.sample])
        covariance = aged.covariance(read, 0.0)[places.source]

        def predict(population: Population) -> Dual:
            point, logs = population.point, self.log_weights(population)[aged.sample]
            excess, by_weight, by_shape = aged.excess(self.chances(point), time, np.exp(logs.value))
            slope = by_weight @ logs.reshape(len(excess), -1).slope
            add_slopes(slope, point, self.slots, by_shape)
            return Dual(excess, slope)[places.source]

        used = np.broadcast_to(places.real[..., None], covariance.shape[:3])
        name, parts = self.data.name, self.errors.parts
        components = {
            Variance(
                name, "error of ages at length, as a multiple", 1.0, SAMPLING_WEIGHT
            ): covariance,
            Variance(name, "own error of an age among the aged fish", 0.1**2): squared(
                aged.effects(parts, parts)
            )[places.source],
            shift_of(name): squared(aged.effects(parts, self.errors.stretching))[places.source],
        }
        return Group(name, kind, places.blocks, used, predict, components, ODD_FISH)
