"""The production fit as an object."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
import pandas as pd

from fishsteps.advice.uncertainty import Assessed
from fishsteps.arrays import Integers
from fishsteps.engine.unknowns import Point
from fishsteps.fits.refit import Refit
from fishsteps.fits.result import Outputs
from fishsteps.fits.state_space import StateSpaceFit, forecasts, known_until
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.inputs.config.model import Model
from fishsteps.messages import CannotEstimate
from fishsteps.production import verdicts
from fishsteps.production.basis import ProductionBasis, basis_of
from fishsteps.production.data import CATCH, ProductionData
from fishsteps.production.history import ProductionHistory
from fishsteps.production.model import ProductionModel, production_model
from fishsteps.production.outputs import outputs_of
from fishsteps.production.starts import fitted_afresh, fitted_from
from fishsteps.production.structure import ProductionStructure, require_enough, structure_of

if TYPE_CHECKING:
    from fishsteps.production.panel import ProductionPanel

__all__ = ["ProductionFit"]


@dataclass(frozen=True, repr=False, eq=False)
class ProductionFit(StateSpaceFit):
    """A production fit. Its tables and notices are made when you first ask for them.

    It has the methods of any fit, such as `retrospective`, `forecast` and `plot`.

    Attributes
    ----------
    stock, notices
        Data frames, as in the folder of results. `tables` has every table of the fit.
    summary
        The fit's entries of `summary.json`.
    converged
        Whether the search settled.

    Examples
    --------
    >>> from fishsteps import assess_tables
    >>> from fishsteps.simulation.biomass import BiomassFishery, simulate_biomass
    >>> frames = simulate_biomass(BiomassFishery(MSY=1000), seed=1).tables
    >>> fit = assess_tables(frames, fit={"checks": []}).fit
    >>> fit.summary["MSY"]["lower"] < 1000 < fit.summary["MSY"]["upper"]
    True
    """

    data: ProductionData
    structure: ProductionStructure

    # Relative to MSY, the stock is far better known than its size, and is what the checks judge.
    quantities: ClassVar = {"b_over_bmsy": "B/Bmsy", "f_over_fmsy": "F/Fmsy", "biomass": "biomass"}

    @cached_property
    def history(self) -> ProductionHistory:
        """The stock by year, with its derivatives."""
        return ProductionHistory(self.equations())

    @cached_property
    def has_stock(self) -> bool:
        return not verdicts.unknown_scale(self.history)

    @property
    def stock(self) -> pd.DataFrame:
        """Biomass, B/Bmsy, F/Fmsy and catch by year, with 95% confidence limits."""
        return self.history.stock if self.has_stock else self.table("stock")

    @property
    def last_year(self) -> int:
        return self.data.last_year

    @property
    def block_years(self) -> Integers:
        return self.data.years

    @property
    def judged(self) -> list[str]:
        return ["b_over_bmsy", "f_over_fmsy"]

    def report(self) -> Outputs:
        return outputs_of(self.history, self.solution)

    def basis(self) -> ProductionBasis:
        return basis_of(self.history)

    def assessed(self, settings: ReferencePoints, seed: int) -> Assessed:
        if not (self.converged and self.has_stock):
            why = "cannot tell the size of the stock" if self.converged else "did not converge"
            message = f"There are no reference points and no advice, since the fit {why}."
            raise CannotEstimate("no_advice", message, verdicts.MORE)
        return replace(super().assessed(settings, seed), size="biomass", revised=self.size)

    def model(self) -> ProductionModel:
        return cast(ProductionModel, super().model())

    def under(self, structure: ProductionStructure) -> ProductionModel:
        return production_model(self.data, structure)

    def structure_of(self, model: Model) -> ProductionStructure:
        return structure_of(self.data, model)[0]

    def with_model(self, model: Model) -> "ProductionFit":
        return fit_production(self.data, self.structure_of(model), start=self)

    def summarised(self, check: str, name: str) -> Refit:
        stock = self.stock if self.has_stock else None
        return Refit(
            check, name, self.converged, stock, self.deviance, self.structure, self.solution
        )

    def panel(self) -> "ProductionPanel":
        from fishsteps.production.panel import ProductionPanel

        return ProductionPanel(self)

    def _known(self, back: int) -> dict[str, int]:
        """The last year of each series that was in hand so many years ago."""
        last = {index.name: int(index.year[-1]) for index in self.data.indices}
        return known_until(last | {CATCH: self.last_year}, self.last_year, back)

    def peel(self, years: int) -> "ProductionFit":
        known = self._known(min(years, len(self.data.catch)))
        return fit_production(self.data.until(known), self.structure)

    def hindcasts(self, peel: "ProductionFit") -> pd.DataFrame:
        """With the peel's parameters, and the catch up to the year that is predicted."""
        back, fitted = self.last_year - peel.last_year, {i.name for i in peel.model().indices}
        data = self.data.until(self._known(back - 1))
        data = replace(data, indices=[index for index in data.indices if index.name in fitted])
        model = production_model(data, peel.structure)
        start = peel.start_for(model, data.years)
        held = replace(
            model,
            start=Point(model.start.states, start.parameters),
            precision=Point(model.precision.states, np.full(len(start.parameters), 1e8)),
        )
        last = self._known(back) | {CATCH: data.last_year}
        return forecasts(held, data.years, last, start, peel.solution.variances)


def fit_production(
    data: ProductionData, structure: ProductionStructure, start: ProductionFit | None = None
) -> ProductionFit:
    """Fit a stock. A `start`, which may have fewer years, only saves time."""
    require_enough(data, structure)
    model, ended = production_model(data, structure), None
    if start is not None and start.converged:
        ended = fitted_from(model, start.start_for(model, data.years), start.solution.variances)
    if ended is None or not ended[0].converged:
        ended = fitted_afresh(model)
    return ProductionFit(data, structure, ended[0]).knowing(ended[1])
