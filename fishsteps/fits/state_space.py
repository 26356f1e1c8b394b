"""What the fits of the banded engine share: warm starts, refits and hindcasts."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Integers
from fishsteps.engine.equations import Model, NormalEquations, predictions
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.likelihood import Likelihood, deviance, likelihood
from fishsteps.engine.solver import SETTLED, Optimum, descend, linearise
from fishsteps.engine.state_space import StateSpace
from fishsteps.engine.unknowns import Point
from fishsteps.fits.refit import Refit, trajectories
from fishsteps.fits.result import FitResult
from fishsteps.fits.retrospective import Peel, hindcast_skill

if TYPE_CHECKING:
    from fishsteps.fits.panel import Panel

MOST_STEPS = 25


@dataclass(frozen=True, repr=False, eq=False)
class StateSpaceFit(FitResult):
    """The `solution` of the model that the estimator builds from its `data` and `structure`."""

    data: Any
    structure: Any
    solution: Optimum

    @abstractmethod
    def under(self, structure: Any) -> StateSpace:
        """The model of the same data under any structure."""

    @property
    @abstractmethod
    def block_years(self) -> Integers:
        """The year of each block of states. Each zone's years follow those of the zone before."""

    @abstractmethod
    def structure_of(self, model: Any) -> Any:
        """The structure that a `model` section gives for these data."""

    @abstractmethod
    def panel(self) -> "Panel":
        """The checks of this kind of fit."""

    def model(self) -> StateSpace:
        """The model that was fitted."""
        return self.equations().model

    def equations(self) -> NormalEquations:
        """That model, linearised where the fit ended."""
        return self._equations

    @cached_property
    def _equations(self) -> NormalEquations:
        return linearise(self.fitted_model(), self.solution.point, self.solution.variances)

    def fitted_model(self) -> StateSpace:
        """Build the model that was fitted. `model` keeps it."""
        return self.under(self.structure)

    def knowing(self, equations: NormalEquations) -> Self:
        """The same fit, spared from building the equations that its search ended with."""
        vars(self)["_equations"] = equations
        return self

    @property
    def converged(self) -> bool:
        return bool(self.solution.converged)

    @property
    def by_year(self) -> pd.DataFrame:
        return self.stock

    @property
    def stock(self) -> pd.DataFrame:
        """The stock by year, with 95% confidence limits."""
        return self.table("stock")

    @cached_property
    def deviance(self) -> float:
        """Minus twice the restricted log-likelihood."""
        return deviance(self.equations(), self.solution.variances)

    @cached_property
    def likelihood(self) -> Likelihood:
        """The marginal likelihood, with its count of parameters."""
        return likelihood(self.equations(), self.solution.variances)

    @property
    def loglik(self) -> float:
        """The marginal log-likelihood."""
        return self.likelihood.loglik

    @property
    def aic(self) -> float:
        """Akaike's information criterion. It compares fits of the same observations only."""
        return self.likelihood.aic

    def ended_at(self, solution: Optimum, equations: NormalEquations, structure: Any) -> Self:
        """The fit of the same data that ended there."""
        return replace(self, structure=structure, solution=solution).knowing(equations)

    def summarised(self, check: str, name: str) -> Refit:
        """What the checks compare of this fit."""
        return Refit(
            check, name, self.converged, self.stock, self.deviance, self.structure, self.solution
        )

    def ranking(self, fits: Mapping[str, Self], peels: int) -> pd.DataFrame:
        """An AIC is left blank if its fit did not converge, or weighs the data in another way."""
        rows = []
        for name, fit in fits.items():
            sound = fit.converged and fit.has_stock
            past = fit.retrospective(peels if sound else 0)
            comparable = fit.converged and fit.likelihood.basis == self.likelihood.basis
            last = fit.summary.get("last_year", {}).get(self.size, {})
            rows.append(
                {
                    "model": name,
                    "converged": fit.converged,
                    "terms": fit.likelihood.parameters,
                    "loglik": fit.loglik,
                    "aic": fit.aic if comparable else np.nan,
                    "mase": hindcast_skill(past.hindcasts)["mase"].mean() if past.rho else np.nan,
                    "mohns_rho": past.rho.get(self.size, np.nan),
                    "last_stock": last.get("estimate", np.nan),
                    "last_stock_lower": last.get("lower", np.nan),
                    "last_stock_upper": last.get("upper", np.nan),
                }
            )
        table = pd.DataFrame(rows).astype({"mase": float})
        return table.assign(
            delta_aic=table["aic"] - table["aic"].min(),
            rank=table["aic"].rank(method="min"),
            hindcast_rank=table["mase"].rank(method="min"),
        )

    def peel_tables(self, peels: list[Peel]) -> dict[str, pd.DataFrame]:
        rows = ((peel.years, peel.by_year, peel.converged) for peel in peels)
        return {"stock_peels": trajectories(rows, "peel", self.quantities)}

    def start_for(self, new: StateSpace, years: Integers | None = None) -> Point:
        """A start for another model, whose blocks have these `years`.

        It takes this fit's values wherever the two have the same unknowns, and carries the states
        on into any later years.
        """
        old, own = self.model(), self.block_years
        years = own if years is None else years
        start = Point(new.start.states.copy(), new.start.parameters.copy())
        zones = [np.cumsum(np.diff(each, prepend=each[0]) < 0) for each in (own, years)]
        blocks = {key: block for block, key in enumerate(zip(zones[0], own, strict=True))}
        source = np.array([blocks.get(key, -1) for key in zip(zones[1], years, strict=True)])
        for name, slot in new.slots.items():
            before = old.slots.get(name)
            if before and (before.size, before.is_state) == (slot.size, slot.is_state):
                if slot.is_state:
                    start[slot][source >= 0] = self.solution.point[before][source[source >= 0]]
                else:
                    start[slot][:] = self.solution.point[before]
        for year in range(own.max() + 1, years.max() + 1) if (source >= 0).any() else ():
            _carry_on(new, start, np.flatnonzero(years == year))
        return start


def _carry_on(model: StateSpace, point: Point, blocks: Integers) -> None:
    """Set these blocks' states to what the blocks before them lead one to expect."""
    point.states[blocks] = point.states[blocks - 1]
    for group, expected in zip(model.groups, predictions(model, point), strict=True):
        if group.following is not None:
            rows = np.isin(group.blocks, blocks - 1)
            point.states[group.blocks[rows, None, None] + 1, group.following] = expected.value[rows]


def until(model: Model, years: Integers, last: Mapping[str, int]) -> Model:
    """The model without the observations of each series after its `last` year."""

    def known(group: Group) -> Flags | bool:
        observed = group.kind in ("catch", "index")
        return not observed or (years[group.blocks] <= last.get(group.series, -1))[:, None, None]

    return model.using(known)


def forecasts(
    model: StateSpace,
    years: Integers,
    last: Mapping[str, int],
    start: Point,
    variances: Mapping[Variance, float],
) -> pd.DataFrame:
    """Each index in the year after its `last`, as predicted from what came before.

    There are none if the search does not settle.
    """
    held = {each: variances.get(each, each.start) for each in model.variances}
    equations = linearise(until(model, years, last), start, held)
    for _ in range(MOST_STEPS):
        moved, length = descend(equations)
        equations = linearise(moved.model, moved.point, held, moved.predicted)
        if length < SETTLED:
            break
    else:
        return pd.DataFrame()
    found = []
    for group, predicted in zip(model.groups, equations.predicted, strict=True):
        if group.kind == "index" and group.labels and group.observed is not None:
            rows = group.labels().assign(
                series=group.series,
                observed=group.observed.ravel(),
                predicted=np.exp(predicted.value).ravel(),
            )
            rows = rows[(rows["observed"] > 0) & group.used.ravel()]
            before = rows.groupby(["zone", "sex", "age"], dropna=False)["observed"].shift()
            ahead = before.notna() & (rows["year"] == last.get(group.series, -1) + 1)
            found.append(rows.assign(last_value=before)[ahead])
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def known_until(last_years: Mapping[str, int], last_catch: int, back: int) -> dict[str, int]:
    """The last year of each series that was in hand `back` years ago.

    A series that still runs was as far behind the catch then as it is now. One that ended more
    than a year before the catch was whole until the year in which it ended.
    """
    return {
        name: (last if last >= last_catch - 1 else last_catch) - back
        for name, last in last_years.items()
    }
