"""The fitted stock by year and its reference points, with their errors."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.solver import linearise
from fishsteps.engine.uncertainty import Z95, Estimate, limits, yearly_errors
from fishsteps.engine.unknowns import Dual
from fishsteps.production.dynamics import log_bmsy_over_k
from fishsteps.production.model import ProductionModel

BY_YEAR = ("biomass", "b_over_bmsy", "f_over_fmsy", "fbar", "depletion")
FEWEST_DEGREES = 3
STEP, TINY = 0.01, 1e-12


class ProductionHistory:
    """`logs` has the log of each quantity in every year, with its derivatives."""

    def __init__(self, equations: NormalEquations[ProductionModel]) -> None:
        self.equations, self.model = equations, equations.model
        self.data, self.years = self.model.data, self.model.at(equations.point)
        self.process_variance = equations.variances[self.model.process]

    @cached_property
    def logs(self) -> dict[str, Dual]:
        """What does not change with the year is repeated in each."""
        years, log_n = self.years, np.log(self.years.shape)
        slope = 0 * years.start.slope if years.log_shape is None else years.log_shape.slope
        shape = Dual(np.full(len(slope), log_n), slope)
        below, at, above = log_bmsy_over_k(np.exp(log_n + np.array([-1e-3, 0, 1e-3])))
        peak = shape.through(np.full(len(slope), at), np.full(len(slope), (above - below) / 2e-3))
        Bmsy, Fmsy = years.log_K + peak, years.log_r - shape
        return {
            "MSY": Bmsy + Fmsy,
            "Bmsy": Bmsy,
            "Fmsy": Fmsy,
            "K": years.log_K,
            "r": years.log_r,
            "shape": shape,
            "biomass": years.start + years.log_K,
            "b_over_bmsy": years.start - peak,
            "f_over_fmsy": years.log_F - Fmsy,
            "fbar": years.log_F,
            "depletion": years.start,
        }

    @cached_property
    def _with_larger_variances(self) -> tuple[list[NormalEquations], Floats]:
        """The equations with each variance a little larger, and the covariance of their logs."""
        main, others = self.equations, []
        if not (scores := main.own_scores):
            return [], np.zeros((0, 0))
        for each in scores:
            variances = main.variances | {each: main.variances[each] * np.exp(STEP)}
            others.append(linearise(self.model, main.point, variances, main.predicted))
        return others, main.variance_covariance(main, scores)[0]

    def plain_errors(self, log: Dual) -> Floats:
        """The standard error of a log in each year."""
        return yearly_errors(self.equations, log.slope, len(log.value))

    def errors(self, log: Dual) -> Floats:
        """The same, widened by Student's t on Satterthwaite's degrees of freedom.

        The error of MSY rests on the process variance, of which the data give only a few degrees.
        """
        others, covariance = self._with_larger_variances
        plain, slopes = self.plain_errors(log), np.zeros((len(others), len(log.value)))
        for row, other in zip(slopes, others, strict=True):
            moved = yearly_errors(other, log.slope, len(plain))
            row[:] = 2 * np.log((moved + TINY) / (plain + TINY)) / STEP
        degrees = 2 / (((covariance @ slopes) * slopes).sum(axis=0) + TINY)
        return plain * stdtrit(np.maximum(degrees, FEWEST_DEGREES), 0.975) / Z95

    def covariance(self, parts: list[tuple[Dual, int]]) -> Floats:
        """Of some logs, each in the year of one block."""
        equations, size = self.equations, self.equations.point.states.shape[1]
        slopes = np.zeros((len(self.data.years), equations.point.width, len(parts)))
        for column, (log, block) in enumerate(parts):
            slopes[block, :, column] = log.slope[block]
        own, shared = slopes[:, :size], slopes[:, size:].sum(axis=0)
        states, parameters = equations.factor.solve(own, shared)
        return np.tensordot(own, states, ((0, 1), (0, 1))) + shared.T @ parameters

    def with_limits(self, log: Dual) -> tuple[Floats, Floats, Floats]:
        """A quantity in each year, and its 95% limits."""
        value = np.exp(log.value)
        return value, *limits(value, value * self.errors(log))

    def estimate(self, log: Dual | str, year: int | None = None) -> Estimate:
        """One value with its error: in the last year with a catch, unless another is named."""
        log = self.logs[log] if isinstance(log, str) else log
        block = (self.data.last_year if year is None else year) - self.data.first_year
        value = np.exp(log.value[block])
        error = value * self.errors(log)[block]
        found = map(float, (value, error, *limits(value, error)))
        return dict(zip(("estimate", "se", "lower", "upper"), found, strict=True))

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """The table `stock`. The year after the last catch has a biomass only."""
        catch = np.append(self.data.catch, np.nan)
        taken = np.append(self.model.fished[:-1], np.nan)
        found: dict[str, Floats] = {}
        for name in BY_YEAR:
            factor = taken if name in ("fbar", "f_over_fmsy") else 1
            parts = zip(("", "_lower", "_upper"), self.with_limits(self.logs[name]), strict=True)
            found |= {name + suffix: factor * values for suffix, values in parts}
        return found | {
            "catch": catch,
            "fitted_catch": taken * np.exp(self.years.log_removals.value),
        }

    @cached_property
    def stock(self) -> pd.DataFrame:
        """A row a year, up to the last that has a catch or an index."""
        last = max(self.data.last_year, *(index.year[-1] for index in self.model.indices))
        rows = pd.DataFrame({"year": self.data.years, **self.columns})
        return rows[: last + 1 - self.data.first_year]

    def prior_effects(self, name: str) -> dict[str, float]:
        """How far the log of a quantity's last value moves as each prior moves by its own SD.

        Its square is also the part of the quantity's variance that comes from that prior.
        """
        model, point, block = self.model, self.equations.point, len(self.data.catch) - 1
        slope, size = self.logs[name].slope[block], point.states.shape[1]
        gradient = point.zeros()
        gradient.states[block], gradient.parameters[:] = slope[:size], slope[size:]
        moves = self.equations.solve(gradient).combined(model.precision, lambda a, b: a * b**0.5)
        slots = {"r": "r", "K": "K", "initial_depletion": "depletion", "shape": "shape"}
        return {
            prior: float(moves[model.slots[slot]].flat[0])
            for prior, slot in slots.items()
            if slot in model.slots
        }
