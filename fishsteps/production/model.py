"""The production model as unknowns and groups of residuals for the engine.

Each year has three states: the log depletion at its start, the process error that acts through
it, and the error of its catch. F is no unknown, since it follows from those. So the fit is
conditional on the catch, and assumes nothing about how F changes from year to year.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Components, Group, Variance
from fishsteps.engine.state_space import Search, StateSpace
from fishsteps.engine.unknowns import Dual, Layout, Point, Slot
from fishsteps.inputs.config.production import LogNormal, Production
from fishsteps.production import dynamics
from fishsteps.production.data import CATCH, BiomassIndex, ProductionData
from fishsteps.production.dynamics import NODES, WEIGHTS, Path
from fishsteps.production.structure import ProductionStructure

# This share of the process variance is a steady rate through the year, which an index in mid-year
# partly sees. The rest comes at the year's end, and keeps the equations well conditioned.
THROUGH_THE_YEAR = 0.8
# The SD of the log of a catch that is not known, about that of the years beside it.
UNKNOWN_CATCH_SD = 0.7
# That of a known catch only keeps the equations regular where the stock cannot give it.
VAGUE_CATCH_SD = 2.0
# Without a prior of the user's, K is within a factor of 300 of ten times the largest catch.
K_OVER_CATCH, K_SD = 10.0, 3.0
# Each of these counts as one observation, since the data alone seldom tell the errors apart.
USUAL_PROCESS_SD, USUAL_INDEX_SD, USUAL_DRIFT_SD = 0.07, 0.2, 0.05
ONE = np.ones((1, 1))


class Years:
    """The stock through every year at one point, with derivatives by every unknown."""

    def __init__(self, model: "ProductionModel", point: Point) -> None:
        self.model, self.point = model, point
        self.log_K, self.log_r = self.unknown("K"), self.unknown("r")
        self.start, self.error = self.unknown("depletion"), self.unknown("process")
        self.r, self.shape = float(np.exp(self.log_r.value[0])), model.shape(point)
        self.log_shape = self.unknown("shape") if "shape" in model.slots else None
        other = self.error.times(-1.0)
        share = self.unknown("catch") - self.log_K
        share = Dual(share.value + model.log_catch, share.slope)
        fished = model.fished
        log_F = dynamics.log_F_for(
            np.where(fished, share.value, -50), self.start.value, other.value, self.r, self.shape
        )
        F = np.exp(log_F) * fished
        # F's derivatives follow from those at a fixed F, by the implicit function theorem.
        self.loss = Dual(other.value + F, other.slope)
        path = self._path(NODES)
        parts = WEIGHTS * np.exp(path.log_depletion)
        mean = self._dual(path).log_sum(WEIGHTS[None])[:, 0]
        fall = F * (parts * path.by_loss_and_r[0]).sum(axis=1) / parts.sum(axis=1)
        slope = dynamics.bent(share.value - mean.value)[1]
        self.log_F = (share - mean).through(log_F, slope / (1 + slope * fall))
        self.log_mean = Dual(mean.value, mean.slope + fall[:, None] * self.log_F.slope)
        self.loss = other + self.log_F.through(F, F)

    def unknown(self, name: str) -> Dual:
        """A state or a parameter in every year."""
        slot, point = self.model.slots[name], self.point
        slope = np.zeros((len(point.states), point.width))
        slope[:, point.columns(slot)] = 1
        return Dual(np.broadcast_to(point[slot].ravel(), len(slope)), slope)

    @property
    def log_removals(self) -> Dual:
        """The catch that the fit takes from the stock."""
        return self.log_F + self.log_mean + self.log_K

    def log_q(self, index: BiomassIndex) -> Dual:
        """An index's catchability. Any drift is measured from its last year."""
        name, form = index.name, self.model.structure.form(index.name)
        if form.q is None:
            level = self.unknown(f"q {name}")
        else:
            level = Dual(np.full_like(self.start.value, np.log(form.q)), 0 * self.start.slope)
        if form.drift == "trend":
            level += self.unknown(f"trend {name}").times(self.model.data.years - index.year[-1])
        elif form.drift == "random_walk":
            level += self.unknown(f"walk {name}")
        return level

    def _path(self, times: Floats) -> Path:
        return Path(self.start.value[:, None], self.loss.value[:, None], self.r, self.shape, times)

    def _dual(self, path: Path) -> Dual:
        by_loss, by_r = path.by_loss_and_r
        terms = [(path.by_start, self.start), (by_loss, self.loss), (by_r * self.r, self.log_r)]
        if self.log_shape is not None:
            terms.append((path.by_log_shape, self.log_shape))
        by, of = zip(*terms, strict=True)
        return Dual(path.log_depletion, np.stack(by, -1) @ np.stack([x.slope for x in of], 1))

    def log_depletion(self, times: Floats) -> Dual:
        """At these shares of each year, as [year, time]."""
        return self._dual(self._path(times))


class WholeSteps(Search):
    """Shortens a step as a whole, since cutting single unknowns would break the years' links.

    It adds no Laplace term to the score of r, K and q. That term reads them from how long the
    index's deviations last, and takes a catch that follows the stock for a sign of a huge stock.
    """

    def limited(self, equations: NormalEquations, step: Point) -> Point:
        longest = max(np.abs(step.states).max(), np.abs(step.parameters).max(), 1.0)
        return Point(step.states / longest, step.parameters / longest)


@dataclass(frozen=True)
class ProductionModel(StateSpace):
    """`log_catch` has a guess where the catch is unknown, and `fished` is false where it is 0."""

    data: ProductionData
    structure: ProductionStructure
    indices: list[BiomassIndex]
    log_catch: Floats
    fished: Flags
    process: Variance

    def at(self, point: Point) -> Years:
        return Years(self, point)

    def search(self, point: Point) -> Search:
        return WholeSteps(point)

    def shape(self, point: Point) -> float:
        """Pella and Tomlinson's n."""
        given = self.structure.settings.shape_or_prior
        if isinstance(given, LogNormal):
            return float(np.exp(point[self.slots["shape"]][0]))
        return given


def priors(data: ProductionData, settings: Production) -> dict[str, LogNormal]:
    """The prior of each parameter of the stock, by its key in the config."""
    found = {
        "r": settings.r,
        "K": settings.K or LogNormal(median=K_OVER_CATCH * np.nanmax(data.catch), sd=K_SD),
        "initial_depletion": settings.initial_depletion,
        "shape": settings.shape,
    }
    return {name: prior for name, prior in found.items() if isinstance(prior, LogNormal)}


def production_model(data: ProductionData, structure: ProductionStructure) -> ProductionModel:
    """The model of these data. Its `start` is the centre of the priors."""
    settings, count, indices = structure.settings, len(data.years), structure.chosen(data)
    every, catch = np.arange(count), np.append(data.catch, np.nan)
    known = np.isfinite(catch)
    filled = np.interp(every, every[known], catch[known])

    layout, prior = Layout(count), priors(data, settings)
    first = prior.pop("initial_depletion")
    start = np.full(count, np.log(first.median))
    layout.states("depletion", start, np.where(every == 0, first.sd, np.inf))
    layout.states("process", np.zeros(count))
    layout.states("catch", np.zeros(count), np.where(known, VAGUE_CATCH_SD, UNKNOWN_CATCH_SD))
    for name, each in prior.items():
        layout.parameters(name, np.log(each.median), each.sd)

    process = _variance("stock", "process error", settings.process_sd, USUAL_PROCESS_SD)
    groups = [
        # Its mean is minus half the whole variance, so that on average it takes nothing.
        Group(
            "stock",
            "prior",
            every,
            np.ones((count, 1, 1), dtype=bool),
            lambda years: years.error.reshape(-1, 1, 1),
            {process: THROUGH_THE_YEAR * ONE},
            shift=-0.5 / THROUGH_THE_YEAR,
        ),
        _link(
            "stock",
            layout.slots["depletion"],
            count,
            lambda years: years.log_depletion(np.ones(1)),
            {process: (1 - THROUGH_THE_YEAR) * ONE},
        ),
        Group(
            CATCH,
            "catch",
            every,
            (catch > 0)[:, None, None],
            lambda years: years.log_removals.reshape(-1, 1, 1),
            known=settings.catch_sd**2,
            observed=np.where(catch > 0, catch, 1)[:, None, None],
            limit=ONE,
        ),
    ]
    for index in indices:
        groups += _index_groups(layout, data, index, structure, np.log(prior["K"].median))
    log_catch = np.log(np.where(filled > 0, filled, 1))
    about = data, structure, indices, log_catch, filled > 0, process
    centre, precision = layout.start_and_precision()
    return ProductionModel(layout.slots, centre, precision, groups, *about)


def _variance(series: str, name: str, given: float | LogNormal | None, usual: float) -> Variance:
    if isinstance(given, LogNormal):
        # A variance on v degrees of freedom has a log SD whose own variance is 1 / 2v.
        return Variance(series, name, given.median**2, weight=1 / (2 * given.sd**2))
    if given is None:
        return Variance(series, name, usual**2, weight=1)
    return Variance(series, name, given**2, fixed=True)


def _link(
    series: str, slot: Slot, count: int, expected: Callable[[Years], Dual], spread: Components
) -> Group:
    """Ties a state in each year to what the year before leads one to expect."""
    return Group(
        series,
        "process",
        np.arange(count - 1),
        np.ones((count - 1, 1, 1), dtype=bool),
        lambda years: expected(years)[:-1].reshape(-1, 1, 1),
        spread,
        following=np.array([[slot.place.start]]),
    )


def _index_groups(
    layout: Layout,
    data: ProductionData,
    index: BiomassIndex,
    structure: ProductionStructure,
    log_K: float,
) -> Iterator[Group]:
    """An index's residuals [year, occasion, 1], and those of any random walk of its q."""
    name, count, form = index.name, layout.blocks, structure.form(index.name)
    block = index.year - data.first_year
    occasion = np.arange(len(block)) - np.searchsorted(block, block)

    def laid_out(values: Floats, empty: float = 0.0) -> Floats:
        grid = np.full((count, occasion.max() + 1, 1), empty)
        grid[block, occasion, 0] = values
        return grid

    positive = index.values[index.values > 0]
    if form.q is None:
        layout.parameters(f"q {name}", np.log(positive).mean() - log_K)
    if form.drift == "trend":
        layout.parameters(f"trend {name}", 0.0, 1.0)
    elif form.drift == "random_walk":
        held = np.where(data.years == index.year[-1], 1e-3, np.inf)
        slot = layout.states(f"walk {name}", np.zeros(count), held)
        drift = _variance(name, "drift of q", None, USUAL_DRIFT_SD)
        yield _link(name, slot, count, lambda years: years.unknown(slot.name), {drift: ONE})
    opens, closes = laid_out(index.opens), laid_out(index.closes)
    observed, times = laid_out(index.values, np.nan), opens + (closes - opens) * NODES
    whole_year = observed.shape[1] == 1 and not index.opens.any() and (index.closes == 1).all()

    def predict(years: Years) -> Dual:
        mean = years.log_mean
        if not whole_year:
            within = years.log_depletion(times.reshape(count, -1))
            mean = within.reshape(*times.shape).log_sum(WEIGHTS[None])
        return mean.reshape(count, -1, 1) + (years.log_K + years.log_q(index)).reshape(-1, 1, 1)

    def labels() -> pd.DataFrame:
        year = np.repeat(data.years, observed.shape[1])
        time = year + (opens + closes).ravel() / 2
        return pd.DataFrame(
            {"zone": "all", "year": year, "time": time, "sex": "all", "age": np.nan}
        )

    stated = index.variance is not None
    usual, given = USUAL_INDEX_SD / (1 + stated), form.sd or structure.settings.index_sd
    own = {_variance(name, "own error", given, usual): ONE}
    yield Group(
        name,
        "index",
        np.arange(count),
        np.isfinite(observed),
        predict,
        {} if stated and form.stated_errors == "exact" else own,
        0.0 if index.variance is None else laid_out(index.variance),
        observed=observed,
        limit=positive.min() * ONE,
        labels=labels,
        weight=1.0 if form.weight is None else form.weight,
    )
