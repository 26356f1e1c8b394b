"""The one-fleet fit as an object."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsteps.fits.result import FitResult, Outputs
from fishsteps.fits.retrospective import Peel
from fishsteps.inputs.config.model import Catchability, Model, NaturalMortality
from fishsteps.mortality import estimates
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.fit import RateFit, build_equations, count_unknowns, fit_gls, fit_ols
from fishsteps.mortality.forms import OwnForm
from fishsteps.mortality.goodness import compare_forms
from fishsteps.mortality.log_ratios import LogRatios
from fishsteps.mortality.verdicts import dropped_terms, fit_notices

CELL = ["interval_start", "zone", "sex", "age"]


@dataclass(frozen=True, repr=False, eq=False)
class OneFleetFit(FitResult):
    """The `solution` for these forms of q and M, by `gls` or `ols`."""

    ratios: LogRatios
    q: Catchability | OwnForm
    M: NaturalMortality | OwnForm
    solution: RateFit

    quantities: ClassVar = {name: name for name in ("q", "M", "F", "abundance")}
    usual_rho: ClassVar = (-0.2, 0.2)

    @classmethod
    def of(
        cls,
        ratios: LogRatios,
        q: Catchability | OwnForm,
        M: NaturalMortality | OwnForm,
        method: str = "gls",
        draws: int = 0,
        seed: int = 1,
    ) -> "OneFleetFit":
        """Fit the log ratios."""
        equations = build_equations(ratios, q, M, method)
        found = fit_gls(equations) if method == "gls" else fit_ols(equations, draws, seed)
        fit = cls(ratios, q, M, found)
        vars(fit)["solved"] = equations, found
        return fit

    @cached_property
    def solved(self) -> tuple[Equations, RateFit]:
        """The equations with their solution, as the functions of this package take them."""
        return build_equations(self.ratios, self.q, self.M, self.solution.method), self.solution

    def by(self, method: str) -> "OneFleetFit":
        """The same forms, fitted by this method."""
        same = method == self.solution.method
        return self if same else self.of(self.ratios, self.q, self.M, method)

    @property
    def converged(self) -> bool:
        return bool(self.solution.converged)

    @property
    def last_year(self) -> int:
        return int(self.ratios.cells["number"].max()) // self.ratios.per_year

    @cached_property
    def rates(self) -> pd.DataFrame:
        """q, M, F, Z and abundance in each cell."""
        return estimates.rate_table(*self.solved)

    @property
    def by_year(self) -> pd.DataFrame:
        """The mean of each rate, and of a cohort's abundance, over each year's time steps."""
        steps = self.rates.groupby("interval_start")[[*self.quantities]].mean()
        return steps.groupby(steps.index.year.astype("int64").rename("year")).mean().reset_index()

    def overall(self) -> dict[str, float]:
        return estimates.flat_means(estimates.mean_rates(*self.solved))

    def report(self) -> Outputs:
        equations, fit = self.solved
        means = estimates.mean_rates(equations, fit)
        about: dict[str, Any] = {
            "method": fit.method,
            "equations": len(equations.ratios.pairs[0]),
            "unknowns": count_unknowns(equations),
            "estimated": int(fit.free.sum()),
            "dropped": dropped_terms(equations, fit),
            "M_fixed": not equations.M.names,
            "separable": estimates.separable(means),
            "converged": fit.converged,
        }
        if fit.method == "gls":
            about["sampling_variance_multiplier"] = fit.variances[0] or None
            about["catchability_sd"], about["overdispersion_sd"] = np.sqrt(
                fit.variances[1:]
            ).tolist()
        tables = {
            "log_ratios": estimates.log_ratio_table(equations, fit),
            "parameters": estimates.parameter_table(equations, fit),
            "rates": self.rates,
        }
        return Outputs(tables, {**means, "fit": about}, list(fit_notices(equations, fit)))

    def with_model(self, model: Model) -> "OneFleetFit":
        return self.of(self.ratios, model.q, model.M)

    def ranking(self, fits: Mapping[str, "OneFleetFit"], peels: int) -> pd.DataFrame:
        return compare_forms({name: fit.by("gls").solved for name, fit in fits.items()})

    def peel(self, years: int) -> "OneFleetFit":
        shorter = self.ratios.until((self.last_year - years + 1) * self.ratios.per_year)
        return self.of(shorter, self.q, self.M, self.solution.method)

    def revisions(self, peel: "OneFleetFit") -> dict[str, float]:
        """Only the cells that both fits have are compared."""
        year, names = peel.rates["interval_start"].dt.year, [*self.quantities]
        both = peel.rates[year == year.max()].merge(self.rates, on=CELL, suffixes=("", "_full"))
        later = both[[f"{name}_full" for name in names]].mean().set_axis(names)
        return dict(both[names].mean() / later.where(later > 0) - 1)

    def peel_tables(self, peels: list[Peel]) -> dict[str, pd.DataFrame]:
        whole = Peel(0, True, self.by_year, overall=self.overall())
        shown = [whole, *(peel for peel in peels if peel.converged)]
        rows = [
            {"peel": peel.years, "last_year": self.last_year - peel.years, **peel.overall}
            for peel in shown
        ]
        series = [
            peel.by_year.assign(peel=peel.years) for peel in shown if peel.by_year is not None
        ]
        return {
            "retrospective": pd.DataFrame(rows).astype(dict.fromkeys(whole.overall, float)),
            "retrospective_series": pd.concat(series, ignore_index=True),
        }
