"""The protocol of a fit. Peels, candidates, scenarios, `compare` and the report know only this."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from fishsteps.advice.uncertainty import Assessed
from fishsteps.fits.advising import Advising
from fishsteps.fits.limits import USUAL_RHO
from fishsteps.fits.retrospective import Peel, Retrospective, peel_of, revisions_of
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.inputs.config.model import Model
from fishsteps.messages import CannotEstimate, Notice

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Outputs:
    """What reaches the user: tables by name, entries of summary.json, and notices."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def notice_table(notices: Iterable[Notice]) -> pd.DataFrame:
    """A row for each case of each notice."""
    rows = [
        (notice.code, notice.level, notice.message, detail)
        for notice in notices
        for detail in notice.details or ("",)
    ]
    return pd.DataFrame(rows, columns=["code", "level", "message", "detail"], dtype="str")


@dataclass(frozen=True, repr=False, eq=False)
class FitResult(Advising, ABC):
    """A fitted model. It holds its data and estimates, and makes all else when first asked.

    `remarks` are the notices from before the fit: on its files, and on the choices made for it.
    """

    remarks: tuple[Notice, ...] = field(default=(), kw_only=True)

    # The columns of `by_year` that refits are compared on, with their names in a sentence.
    quantities: ClassVar[dict[str, str]]
    usual_rho: ClassVar[tuple[float, float]] = USUAL_RHO

    @property
    @abstractmethod
    def converged(self) -> bool:
        """Whether the search settled."""

    @property
    @abstractmethod
    def last_year(self) -> int:
        """The last year with a catch."""

    @property
    @abstractmethod
    def by_year(self) -> pd.DataFrame:
        """A row for each `year`, with the `quantities`. Any limits end in _lower and _upper."""

    @abstractmethod
    def report(self) -> Outputs:
        """Make all that a user sees of the fit itself. `outputs` keeps it."""

    @abstractmethod
    def with_model(self, model: Model) -> Self:
        """The fit of the same data under another `model` section."""

    @abstractmethod
    def peel(self, years: int) -> Self:
        """The fit that could have been made so many years ago. It may raise CannotEstimate."""

    @abstractmethod
    def peel_tables(self, peels: list[Peel]) -> dict[str, pd.DataFrame]:
        """The published tables of a retrospective."""

    @abstractmethod
    def ranking(self, fits: Mapping[str, Self], peels: int) -> pd.DataFrame:
        """A row for each of these fits of the same data, with `model` and `delta_aic`.

        An estimator that makes hindcasts judges each fit by those of so many `peels` too.
        """

    def revisions(self, peel: Self) -> dict[str, float]:
        """How far a peel's last year lies from this fit's value for it, as a share of that.

        The year after its last catch is judged too, if it has one, since advice rests on that.
        """
        ours, theirs = (each.by_year.set_index("year")[[*self.quantities]] for each in (self, peel))
        ratios = theirs / ours.reindex(theirs.index) - 1
        found = ratios.loc[peel.last_year].to_dict()
        if peel.last_year + 1 in ratios.index:
            found[f"{self.size}_intermediate_year"] = ratios.at[peel.last_year + 1, self.size]
        return {str(name): float(value) for name, value in found.items() if pd.notna(value)}

    def hindcasts(self, peel: Self) -> pd.DataFrame:
        """A peel's forecast of each index's next value, where the estimator has indices."""
        return pd.DataFrame()

    def overall(self) -> dict[str, float]:
        """Any estimates for the whole period that the table of peels shows."""
        return {}

    @property
    def has_stock(self) -> bool:
        """Whether the data could give a stock by year, and so anything for refits to move."""
        return True

    @property
    def size(self) -> str:
        """The quantity that stands for the size of the stock."""
        return next(iter(self.quantities))

    @property
    def judged(self) -> list[str]:
        """The quantities whose retrospective pattern is worth a warning."""
        return list(self.quantities)

    @cached_property
    def outputs(self) -> Outputs:
        """The tables, summary and notices of the fit itself."""
        return self.report()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The fit's own tables, by their names in the folder of results."""
        return self.outputs.tables

    @property
    def summary(self) -> dict[str, Any]:
        """The fit's own entries of summary.json."""
        return self.outputs.summary

    @property
    def notices(self) -> pd.DataFrame:
        """The warnings and notes on the data and on the fit, as in the table `notices`."""
        return notice_table(dict.fromkeys([*self.remarks, *self.outputs.notices]))

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables. If the data could not give it, the error says why."""
        if name in self.tables:
            return self.tables[name]
        for reason in self.outputs.notices:
            if reason.code == "not_identifiable":
                raise CannotEstimate(reason.code, reason.message, reason.remedy)
        raise KeyError(f"This fit has no table {name!r}. It has: {', '.join(self.tables)}.")

    def retrospective(self, years: int = 5) -> Retrospective:
        """Refit without the last year, the last two, and so on up to `years`."""
        return Retrospective(self, [peel_of(self, back) for back in range(1, years + 1)])

    def assessed(self, settings: ReferencePoints, seed: int) -> Assessed:
        if not (self.converged and self.has_stock):
            why = "cannot tell M" if self.converged else "did not converge"
            raise CannotEstimate(
                "no_advice",
                f"There are no reference points and no advice, since the fit {why}.",
                "Give M with `model.M.fixed` or a prior, or choose a simpler `model`.",
            )
        return replace(super().assessed(settings, seed), size=self.size, fitted=True)

    def past_revisions(self) -> list[float]:
        return revisions_of(self.retrospective().peels, self.size)

    def plot(self) -> "Figure":
        """A figure of the main quantities by year, with their 95% confidence intervals."""
        from fishsteps.fits.display import figure

        return figure(self)

    def _repr_html_(self) -> str:
        from fishsteps.fits.display import html

        return html(self)

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        return f"<{type(self).__name__} to {self.last_year}, {state}>"

    def __getstate__(self) -> dict[str, Any]:
        # What was made on demand holds closures, and can be made again.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}
