"""Mean M, F and Z, each series' catchability and selectivity, and the other parameters."""

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.engine.uncertainty import (
    Estimate,
    estimate,
    limits,
    overall_errors,
)
from fishsteps.engine.unknowns import Dual
from fishsteps.stock.history import StockHistory

# An age is among the most selected unless it lies this many standard errors below the top.
BELOW_THE_TOP = 1.0


def mean_rates(history: StockHistory) -> dict[str, Estimate]:
    """M, F and Z, as means over the ages of Fbar and the years with a catch."""
    equations, years = history.equations, history.data.catch_years
    weight = np.tile(years / years.sum(), len(history.grid.first_blocks))
    M, F = (history.over_fbar_ages(rate).times(weight) for rate in (history.M, history.F))
    means = {
        "M": estimate(equations, M, positive=equations.model.structure.M_prior is not None),
        "F": estimate(equations, F),
        "Z": estimate(equations, M + F, positive=False),
    }
    if not equations.model.structure.estimates_M:
        given = means["M"]["estimate"]
        means["M"] = {"estimate": given, "se": 0.0, "lower": given, "upper": given}
    return means


class Catchability:
    """One series' q × selectivity. For a fleet without effort, its F stands in for that."""

    def __init__(self, history: StockHistory, series: str) -> None:
        self.history, self.equations = history, history.equations
        model, point, grid = self.equations.model, self.equations.point, history.grid
        self.counted = self._cells(series)
        term = model.log_q.get(series) or model.dynamics.log_F[series]
        shape = self.counted.shape
        log_rate = term(point).dual(point, np.broadcast_shapes(shape, term(point).value.shape))
        self.rate = log_rate[:, : shape[1]].exp()
        count = self.counted.sum(axis=(0, 1, 2))
        self.ages, self.seen = grid.ages[count > 0], count > 0
        self.by_age = self.rate.times(self.counted / np.maximum(count, 1)).sum((1, 2))[:, self.seen]
        self.top = self._most_selected()

    def _cells(self, series: str) -> Flags:
        """[block, step, unit, age]: where the series fishes."""
        data, grid = self.history.data, self.history.grid
        for fleet in data.fleets:
            if fleet.name == series:
                active = data.catch_years[:, None, None, None] & fleet.fished
                if series in self.equations.model.log_q and fleet.effort is not None:
                    active &= fleet.effort[..., None] > 0
                return grid.fold(active)
        index = next(each for each in data.indices if each.name == series)
        years = np.isin(np.arange(len(grid.years)), index.year)
        return grid.fold(years[:, None, None, None] & index.covers.any(axis=0))[:, :1]

    def _log_ratios(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each age's rate over a weighted mean of them, and the standard error of its log."""
        value, slope = self.by_age.value.sum(axis=0), self.by_age.slope
        base = value @ weights
        errors = overall_errors(
            self.equations, slope / value[:, None] - (weights @ slope)[:, None] / base
        )
        return value / base, errors

    def _most_selected(self) -> Floats:
        """Equal weights on the ages that cannot be told from the top.

        The largest of several estimates is too large, and so is no fair estimate of the top.
        """
        value = self.by_age.value.sum(axis=0)
        ratio, errors = self._log_ratios(value / value.sum())
        best = np.argmax(np.log(ratio) - BELOW_THE_TOP * errors)
        ratio, errors = self._log_ratios(np.eye(len(value))[best])
        level = np.log(ratio) >= -BELOW_THE_TOP * errors - 1e-9
        weights = level / (errors**2 + np.median(errors[level]) ** 2 + 1e-12)
        return weights / weights.sum()

    @property
    def q(self) -> Estimate:
        """That of the most selected age, as a mean over the time steps that were fished."""
        return estimate(self.equations, self.by_age.times(self.top).sum(1))

    def selectivity(self) -> dict[str, np.ndarray]:
        """Each age, relative to the most selected."""
        ratio, errors = self._log_ratios(self.top)
        lower, upper = limits(ratio, ratio * errors)
        return {"age": self.ages, "estimate": ratio, "lower": lower, "upper": upper}

    def by_year(self) -> dict[str, np.ndarray]:
        """q in each year that was fished."""
        history, weight = self.history, np.zeros(len(self.seen))
        weight[self.seen] = self.top
        weights = self.counted * weight
        totals = history.total(weights.sum(axis=(1, 2, 3)))
        parts: Dual = self.rate.times(weights).sum((1, 2, 3))
        fished = totals > 0
        value = history.total(parts.value)[fished] / totals[fished]
        lower, upper = limits(value, history.errors(parts)[fished] / totals[fished])
        return {"year": history.grid.years[fished], "q": value, "q_lower": lower, "q_upper": upper}


def term_rows(history: StockHistory) -> list[dict[str, str | float]]:
    """The terms of the forms of q and M, named as in `gls` and led by their series."""
    equations, rows = history.equations, []
    errors = equations.parameter_errors
    for slot in equations.model.slots.values():
        series = slot.name.rpartition(": ")[0]
        for label, value, error in zip(
            slot.labels, equations.point.parameters[slot.place], errors[slot.place], strict=False
        ):
            if slot.logs:
                value, error = np.exp(value), np.exp(value) * error
            lower, upper = limits(value, error, slot.logs)
            if label != "M":
                row = {"estimate": value, "se": error, "lower": lower, "upper": upper}
                rows.append({"parameter": label, "series": series, **row})
    return rows
