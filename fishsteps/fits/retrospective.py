"""Refits without the last years: Mohn's rho, and hindcasts of each index."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishsteps.messages import CannotEstimate, Notice, counted

if TYPE_CHECKING:
    from fishsteps.fits.result import FitResult

HINDCAST_COLUMNS = ["series", "year", "zone", "sex", "age", "observed", "predicted", "last_value"]


@dataclass(frozen=True)
class Peel:
    """What is kept of the fit without the last `years`. Without `by_year`, none could be made."""

    years: int
    converged: bool = False
    by_year: pd.DataFrame | None = None
    revisions: dict[str, float] = field(default_factory=dict)
    overall: dict[str, float] = field(default_factory=dict)
    hindcasts: pd.DataFrame = field(default_factory=pd.DataFrame)


def peel_of(fit: "FitResult", years: int) -> Peel:
    """Refit without the last years."""
    try:
        short = fit.peel(years)
        found = short.by_year, fit.revisions(short), short.overall()
        ahead = fit.hindcasts(short) if short.converged else pd.DataFrame()
    except (CannotEstimate, np.linalg.LinAlgError):
        return Peel(years)
    return Peel(years, short.converged, *found, ahead)


def revisions_of(peels: list[Peel], name: str) -> list[float]:
    """How far each converged peel's last value of a quantity lies from the full fit's."""
    return [peel.revisions[name] for peel in peels if peel.converged and name in peel.revisions]


@dataclass(frozen=True, repr=False)
class Retrospective:
    """A fit and its peels. Those that did not converge count in no figure."""

    fit: "FitResult"
    peels: list[Peel]

    @property
    def revisions(self) -> pd.DataFrame:
        """By peel, how far its last year lies from the full fit, as a share of the full fit."""
        sound = {peel.years: peel.revisions for peel in self.peels if peel.converged}
        return pd.DataFrame.from_dict(sound, orient="index").rename_axis("peel")

    @property
    def rho(self) -> dict[str, float]:
        """Mohn's rho, the mean of the revisions. It is empty if no peel converged."""
        return {str(name): float(value) for name, value in self.revisions.mean().items()}

    @property
    def hindcasts(self) -> pd.DataFrame:
        """Every forecast of an index, a year ahead."""
        made = [peel.hindcasts for peel in self.peels if peel.converged and len(peel.hindcasts)]
        rows = pd.concat(made) if made else pd.DataFrame(columns=HINDCAST_COLUMNS)
        return rows[HINDCAST_COLUMNS].sort_values(["series", "year"], ignore_index=True)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The published tables."""
        made = [peel for peel in self.peels if peel.by_year is not None]
        tables = (self.fit.peel_tables(made) if made else {}) | {"hindcasts": self.hindcasts}
        return {name: table for name, table in tables.items() if len(table)}

    def notices(self, asked: bool = True) -> list[Notice]:
        """A pattern, and missing peels. Some that nobody `asked` for are only worth a note."""
        return [*self._pattern(), *self._missing(asked)]

    def _pattern(self) -> list[Notice]:
        fit, rho = self.fit, self.rho
        (low, high), names = fit.usual_rho, {name: fit.quantities[name] for name in fit.judged}
        names[f"{fit.size}_intermediate_year"] = (
            f"{fit.quantities[fit.size]} in the year after the last catch"
        )
        large = [
            f"{title} {rho[name]:+.2f}"
            for name, title in names.items()
            if rho.get(name, 0) < low or rho.get(name, 0) > high
        ]
        notice = Notice(
            "retrospective_pattern",
            f"The estimates move one way as years are added. Mohn's rho: {', '.join(large)}. The "
            f"usual range is {low} to {high}.",
            "Look for a change in q, in M or in unreported catch. Wide confidence intervals alone "
            "can also cause this.",
        )
        return [notice] if large else []

    def _missing(self, asked: bool) -> list[Notice]:
        cases = tuple(
            f"Without the last {counted(peel.years, 'year')}, "
            + (
                "too little is left to fit."
                if peel.by_year is None
                else "the fit did not converge."
            )
            for peel in self.peels
            if not peel.converged
        )
        if not cases:
            return []
        left = len(self.peels) - len(cases)
        message = (
            f"Mohn's rho rests on {left} of the {len(self.peels)} peels that were tried."
            if left
            else "No peel gave a fit, so there is no Mohn's rho, and a bias of the last years "
            "would not be seen."
        )
        remedy = "Lower `fit.retrospective`, or add years of data."
        notice = Notice("peel_failed", f"{message} {cases[0]}", remedy, cases)
        return [notice if asked or not left else replace(notice, level="note")]

    def __repr__(self) -> str:
        rho = ", ".join(f"{name} {value:+.3f}" for name, value in self.rho.items())
        return f"<Retrospective of {len(self.revisions)} converged peels: {rho or 'no rho'}>"


def hindcast_skill(hindcasts: pd.DataFrame) -> pd.DataFrame:
    """Each index's MASE: under 1 if the forecasts beat repeating the last value."""
    misses = np.abs(
        np.log(hindcasts[["predicted", "last_value"]].div(hindcasts["observed"], axis=0))
    )
    by_series = misses.groupby(hindcasts["series"], sort=False)
    means = by_series.mean()
    skill = {"forecasts": by_series.size(), "mase": means["predicted"] / means["last_value"]}
    return pd.DataFrame(skill).reset_index()
