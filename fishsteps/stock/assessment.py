"""The integrated fit as an object."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
import pandas as pd

from fishsteps.advice.ages import AgeBasis
from fishsteps.arrays import Floats, Integers
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.solver import Optimum, fit
from fishsteps.engine.uncertainty import Estimate
from fishsteps.fits.refit import Refit
from fishsteps.fits.result import Outputs
from fishsteps.fits.state_space import StateSpaceFit, forecasts, until
from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.messages import CannotEstimate
from fishsteps.stock import verdicts
from fishsteps.stock.basis import basis_of
from fishsteps.stock.data.series import StockData
from fishsteps.stock.defaults import structure_of
from fishsteps.stock.history import StockHistory, TerminalState
from fishsteps.stock.model.assembly import StockModel, assemble
from fishsteps.stock.model.search_for_M import small_correction
from fishsteps.stock.model.structure import Structure
from fishsteps.stock.outputs import outputs_of
from fishsteps.stock.peeling import last_years, peeled
from fishsteps.stock.rates import mean_rates
from fishsteps.stock.resampling import resampled
from fishsteps.stock.setup import on_the_same_data, set_up

if TYPE_CHECKING:
    from fishsteps.stock.checks.panel import StockPanel

__all__ = ["StockFit"]


@dataclass(frozen=True, repr=False, eq=False)
class StockFit(StateSpaceFit):
    """An integrated fit. Its tables and notices are made when you first ask for them.

    It can be pickled, and a notebook shows its last years and its warnings.

    Attributes
    ----------
    stock, stock_at_age, selectivity, notices
        Data frames, as in the folder of results. `tables` has every table of the fit.
    summary
        The fit's entries of `summary.json`.
    converged
        Whether the search settled.
    loglik, aic
        The marginal log-likelihood and its AIC, which compare structures on the same data.

    Examples
    --------
    >>> from fishsteps import Fishery, StockData, fit_stock, simulate_catches
    >>> fishery = Fishery(interval="year", zones=1, sexes=1, surveys={"spring": {}})
    >>> data = StockData.from_frames(**simulate_catches(fishery, seed=1, cv=0.1).frames)
    >>> fit = fit_stock(data, model={"M": {"fixed": 0.2}})
    >>> fit.converged, fit.terminal_state().mean.index.names[-1]
    (True, 'age')
    """

    data: StockData
    structure: Structure
    # The settings behind the structure. A refit under a what-if has none.
    settings: tuple[Model, Cohorts] | None = None
    # Why the data cannot tell M. It was then held at its start.
    M_unknown: str = ""
    # Laplace's correction, where it is too small to be worked out anew in each refit.
    small_correction: Floats | None = None
    # A peel of a fit to lengths keeps all the data, and sets aside those of so many years.
    withheld: int = 0
    # The data before the settings chose among them, if they did.
    given: StockData | None = None

    quantities: ClassVar = {"ssb": "SSB", "fbar": "Fbar", "recruits": "recruitment"} | {
        "biomass": "total biomass"
    }

    @property
    def stock(self) -> pd.DataFrame:
        """SSB, Fbar, recruits, biomass and catch by year, with 95% confidence limits."""
        if not self.has_stock:
            return self.table("stock")
        rows = self.history.stock
        return rows[: len(rows) - self.withheld] if self.withheld else rows

    @property
    def stock_at_age(self) -> pd.DataFrame:
        """Abundance, F and M by year and age, with 95% confidence limits."""
        return self.table("stock_at_age")

    @property
    def selectivity(self) -> pd.DataFrame:
        """Each series' selectivity at age, with 95% confidence limits."""
        return self.table("selectivity")

    def terminal_state(self, year: int | None = None) -> TerminalState:
        """The `mean` and `covariance` of log N and log F at age in the last year, or in `year`."""
        if not self.has_stock:
            self.table("stock")
        return self.history.state(int(self.data.grid.years[-1]) if year is None else year)

    def simulate(self, seed: int = 1) -> StockData:
        """New catches and indices, drawn about the fitted ones with the fitted errors."""
        return resampled(self.equations(), self.solution.variances, np.random.default_rng(seed))

    @cached_property
    def history(self) -> StockHistory:
        """The stock by year, with its derivatives."""
        return StockHistory(self.equations())

    @cached_property
    def means(self) -> dict[str, Estimate]:
        """M, F and Z over the years with a catch."""
        return mean_rates(self.history)

    def basis(self) -> AgeBasis:
        return basis_of(self.history, self.solution.variances)

    def report(self) -> Outputs:
        return outputs_of(self.history, self.means, self.solution, self.M_unknown, self._cohorts)

    @property
    def has_stock(self) -> bool:
        return not self.M_unknown

    @property
    def last_year(self) -> int:
        return int(self.data.grid.years[self.data.catch_years][-1]) - self.withheld

    @property
    def block_years(self) -> Integers:
        return self.data.grid.block_years

    @property
    def size(self) -> str:
        """SSB, or the best stand-in that the biology allows."""
        biology = self.data.biology
        if biology.stock_weight is None:
            return "recruits"
        return "biomass" if biology.maturity is None else "ssb"

    @property
    def judged(self) -> list[str]:
        return [name for name in (self.size, "fbar") if name != "recruits"]

    def model(self) -> StockModel:
        return cast(StockModel, super().model())

    def under(self, structure: Structure) -> StockModel:
        known = self.small_correction if structure.M == self.structure.M else None
        return replace(assemble(self.data, structure), known_correction=known)

    def fitted_model(self) -> StockModel:
        model = self.under(self.structure)
        if self.withheld:
            model = until(model, self.block_years, last_years(self.data, self.withheld))
        return model.with_M_held() if self.M_unknown else model

    def structure_of(self, model: Model) -> Structure:
        model = on_the_same_data(model, self.structure)
        return set_up(self.given or self.data, model, self._cohorts).structure

    @property
    def _cohorts(self) -> Cohorts:
        """The same ages of Fbar serve every refit, so that they can be compared."""
        given = self.settings[1] if self.settings else Cohorts()
        return given.model_copy(update={"fbar_ages": self.structure.fbar_ages})

    def with_model(self, model: Model) -> "StockFit":
        model = on_the_same_data(model, self.structure)
        return assess_stock(self.given or self.data, model, self._cohorts, start=self)

    def updated(self, data: StockData) -> "StockFit":
        """Next year's fit of the same settings, from where this one ended."""
        assert self.settings is not None
        settings = self.settings[0], self._cohorts
        structure = structure_of(data, *settings)[0]
        solution, equations = _fit_from(assemble(data, structure), self)
        return StockFit(data, structure, solution, settings).knowing(equations)

    def ended_at(
        self, solution: Optimum, equations: NormalEquations, structure: Structure
    ) -> "StockFit":
        ended = replace(self, structure=structure, solution=solution, settings=None, M_unknown="")
        return ended.knowing(equations)

    def summarised(self, check: str, name: str) -> Refit:
        found, means = super().summarised(check, name), self.means
        if verdicts.why_M_is_unknown(self.history, means):
            return replace(found, M_bounds=verdicts.M_bounds(means, bool(self.model().log_q)))
        return replace(found, M=means["M"])

    def panel(self) -> "StockPanel":
        from fishsteps.stock.checks.panel import StockPanel

        return StockPanel(self)

    def peel(self, years: int) -> "StockFit":
        if not self.has_stock:
            self.table("stock")
        if self.data.lengths is not None:
            short = replace(self, withheld=years)
            found = fit(short.fitted_model(), self.solution.point, self.solution.variances)
            return replace(short, solution=found[0]).knowing(found[1])
        data, structure, settings = peeled(self.data, years), self.structure, None
        if self.settings:
            # The defaults are chosen again, since they too must not see the future.
            kept = {n: own for n, own in self.settings[0].series.items() if n in data.series}
            settings = self.settings[0].model_copy(update={"series": kept}), self._cohorts
            structure = structure_of(data, *settings)[0]
        solution, equations = fit(assemble(data, structure))
        return StockFit(data, structure, solution, settings).knowing(equations)

    def hindcasts(self, peel: "StockFit") -> pd.DataFrame:
        back = self.last_year - peel.last_year
        data = self.data if peel.withheld else peeled(self.data, back - 1)
        model, years = assemble(data, peel.structure).with_M_held(), data.grid.block_years
        start = peel.start_for(model, years)
        # M is held where the peel left it, and not at its first guess.
        centre = replace(model.start, parameters=model.start.parameters.copy())
        if model.mortality.slot is not None:
            centre[model.mortality.slot][:] = start[model.mortality.slot]
        last, variances = last_years(self.data, back), peel.solution.variances
        return forecasts(replace(model, start=centre), years, last, start, variances)


def assess_stock(
    data: StockData, settings: Model, cohorts: Cohorts, start: StockFit | None = None
) -> StockFit:
    """Fit a stock, from a rough cohort analysis or from where another fit ended."""
    setup, given = set_up(data, settings, cohorts), data
    data, structure = setup.data, setup.structure
    model, unknown = assemble(data, structure), ""
    try:
        solution, equations = _fit_from(model, start)
        if structure.estimates_M:
            history = StockHistory(equations)
            if unknown := verdicts.why_M_is_unknown(history, mean_rates(history)):
                solution, equations = fit(model.with_M_held())
        equations.factor  # noqa: B018 (a singular end is found here, not when a table is asked for)
    except np.linalg.LinAlgError:
        raise CannotEstimate(
            "no_fit",
            "The equations of the integrated fit are singular, so the data do not determine the "
            "stock.",
            "Give M with `model.M.fixed`, add an index, or choose a simpler `model`.",
        ) from None
    # Only a fit to lengths is slow enough for this to be worth its small error.
    small = small_correction(equations, solution.correction) if data.lengths else None
    found = StockFit(
        data,
        structure,
        solution,
        (setup.model, setup.cohorts),
        unknown,
        small,
        given=None if given is data else given,
        remarks=tuple(setup.notices),
    )
    return found.knowing(equations)


def _fit_from(model: StockModel, start: StockFit | None) -> tuple[Optimum, NormalEquations]:
    """A start only saves time. If it leads nowhere, the fit is made again without it."""
    if start is not None and start.converged and start.has_stock:
        point = start.start_for(model, model.data.grid.block_years)
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            solution, equations = fit(model, point, start.solution.variances)
            if solution.converged:
                return solution, equations
    return fit(model)
