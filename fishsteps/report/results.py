"""A run's results, and the facts about them that many sections need."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from fishsteps.catch.periods import PER_YEAR
from fishsteps.report.measures import fish_in_a_unit, is_integrated


def of_analysis(notice: Mapping[str, Any]) -> bool:
    """Whether an entry of the summary's warnings or notes is a companion analysis's."""
    return notice["message"].startswith("Analysis '")


class AnalysisResult(Protocol):
    """What the report reads of a companion analysis."""

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]: ...

    @property
    def facts(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True)
class Results:
    """The published tables, summary.json, and the analyses by name."""

    tables: Mapping[str, pd.DataFrame]
    summary: Mapping[str, Any]
    analyses: Mapping[str, AnalysisResult]

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def has(self, *names: str) -> bool:
        """Whether all these tables exist and have rows."""
        return all(len(self.tables.get(name, ())) for name in names)

    @property
    def config(self) -> Mapping[str, Any]:
        return self.summary["provenance"]["config"]

    @property
    def fit(self) -> Mapping[str, Any]:
        """The facts of the fit. Empty when the run has none."""
        return self.summary.get("fit") or {}

    @property
    def integrated(self) -> bool:
        return is_integrated(self.summary)

    @property
    def one_fleet(self) -> bool:
        return self.fit.get("method") in ("gls", "ols")

    @property
    def converged(self) -> bool:
        """Whether the fit settled, and at the same place from every start."""
        return bool(self.fit["converged"]) and not self.warned("not_converged")

    def warned(self, code: str) -> bool:
        """Whether the run has this warning. An analysis's own does not count."""
        return any(
            entry["code"] == code and not of_analysis(entry) for entry in self.summary["warnings"]
        )

    @property
    def separable(self) -> bool:
        return bool(self.fit.get("separable"))

    @property
    def rates_known(self) -> str:
        """Those of q, M and Z that the data determine, and that are worth comparing."""
        return ("qZ" if self.fit["M_fixed"] else "qMZ") if self.separable else "Z"

    @property
    def truth(self) -> Mapping[str, float]:
        """The true values behind simulated data, as far as there is one of each."""
        given = self.config.get("truth") or {}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def interval(self) -> str:
        """The time step, as a noun."""
        return {"half": "half-year"}.get(self.summary["interval"], self.summary["interval"])

    @property
    def per_year(self) -> int:
        return PER_YEAR[self.summary["interval"]]

    @property
    def length_label(self) -> str:
        return f"Length ({self.config['length_unit']})"

    @property
    def fish(self) -> float | None:
        """The fish in one unit of the tables' numbers, if that is known."""
        return fish_in_a_unit(self.config)

    def unit(self, rate: str) -> str:
        """The unit of q, M, F or Z."""
        return f"per {self.config['effort_unit']}" if rate == "q" else "per year"

    def season(self, starts: pd.Series) -> pd.Series:
        """Which interval of its year each date starts, from 0."""
        if self.per_year == 52:
            return (starts.dt.day_of_year - 1) // 7
        return (starts.dt.month - 1) * self.per_year // 12

    def time(self, starts: pd.Series) -> pd.Series:
        """Starts of intervals as decimal years."""
        return starts.dt.year + self.season(starts) / self.per_year

    def periods(self, starts: pd.Series) -> tuple[str, pd.Series]:
        """What to add catches up by, and each date's period in decimal years.

        That is the year, unless there are so few that the intervals are worth seeing.
        """
        years = starts.dt.year
        if years.max() - years.min() < 2 and starts.nunique() <= 24:
            return self.interval, self.time(starts)
        return "year", years

    def fit_ages(self, sex: str) -> tuple[float, float] | None:
        """The range of one sex's ages that was asked for, less any end with no usable catch."""
        used = self["rates"].loc[self["rates"]["observed"] & (self["rates"]["sex"] == sex), "age"]
        if used.empty:
            return None
        first, last = self.summary["fit_ages"][sex]
        return max(first, used.min()), last if last < used.max() + 1 else used.max()
