"""python -m validation.feedback [RUNS]: the default advice, followed in the independent simulator.

It uses none of fishsteps.evaluation. Each run is another stock with its own past and its own
reference points. Each year its files are read and fitted, and the fleet takes the advised catch.
"""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsteps import CannotEstimate, Fishery, StockData, fit_stock, simulate_catches
from fishsteps.advice.forecast import forecast
from fishsteps.inputs.config.advice import Advice, ReferencePoints
from fishsteps.simulation.examples import COD, COD_CATCH_CV, history
from fishsteps.simulation.population import project

PAST, AHEAD = 30, 12
# Recruitment falls in step with SSB below this, which is therefore the true Blim.
BREAKPOINT = 3e7
IMPLEMENTATION_ERROR, HIGHEST_EFFORT = 0.1, 4.0
STOCK = COD.but(
    years=PAST + 1 + AHEAD,
    plus_group=7,
    fbar_ages=(3, 5),
    fleets={},
    q=2e-5,
    effort=25_000,
    effort_unrecorded=True,
    starts_unfished=True,
    selectivity={"half": 2.5, "width": 1.5},
)
SETTINGS: dict[str, Any] = {"model": {"M": {"fixed": STOCK.M}}, "cohorts": {"fbar_ages": (3, 5)}}


@dataclass
class Fished:
    """The simulator draws the same past whatever the later years hold."""

    seed: int
    effort: np.ndarray
    recruits: np.ndarray

    @property
    def fishery(self) -> Fishery:
        by_year = {"effort_by_year": tuple(self.effort), "recruits_by_year": tuple(self.recruits)}
        return STOCK.model_copy(update=by_year)

    def stock(self) -> pd.DataFrame:
        return project(self.fishery, self.seed).stock()

    def spawn(self, year: int) -> None:
        self.recruits[year] = min(self.stock()["ssb"][year - 1] / BREAKPOINT, 1)

    def take(self, year: int, catch: float) -> None:
        """Set the year's effort to take this catch, to within about 2%."""
        self.effort[year] = max(self.effort[year - 1], 0.1) * (catch > 0)
        for _ in range(4 * (catch > 0)):
            ratio = catch / max(self.stock()["catch"][year], 1)
            self.effort[year] = min(self.effort[year] * ratio**1.15, HIGHEST_EFFORT)
            if abs(ratio - 1) < 0.05:
                break

    def data(self, years: int) -> StockData:
        frames = simulate_catches(self.fishery, self.seed, COD_CATCH_CV).frames
        known = {
            name: rows[(rows["year"] if "year" in rows else rows["date"].dt.year) < end]
            for name, rows in frames.items()
            for end in [STOCK.first_year + years]
            if name != "effort"
        }
        return StockData.from_frames(**known)


def one_run(seed: int) -> pd.DataFrame:
    """The years of advice of one stock that was overfished, and has partly recovered."""
    past = history(0.5, 1.1, 1.6, 1.4, 0.9, 0.6, years=PAST)
    true = Fished(seed, np.pad(past, (0, 1 + AHEAD), "edge"), np.ones(STOCK.years))
    for year in range(1, PAST + 1):
        true.spawn(year)
    fit = fit_stock(true.data(PAST), **SETTINGS)
    points = fit.assessed(ReferencePoints(replicates=100), seed).points
    misses = np.random.default_rng(seed).lognormal(
        -(IMPLEMENTATION_ERROR**2) / 2, IMPLEMENTATION_ERROR, AHEAD
    )
    tac, failed = true.stock()["catch"][PAST], []
    for year, miss in enumerate(misses, PAST + 1):
        try:
            fit = fit_stock(true.data(year - 1), **SETTINGS, start=fit)
            advice = forecast(fit.basis(), points, Advice(draws=400), seed, advice_only=True).advice
        except CannotEstimate:
            advice = {}
        failed.append(not (advice and fit.converged))
        tac = tac if failed[-1] else advice["catch"]
        true.spawn(year)
        true.take(year, tac * miss)
    own = {name: points.values.get(name, np.nan) for name in ("Blim", "Fmsy")}
    return true.stock()[-AHEAD:].assign(run=seed, failed=failed, **own)


def figures(runs: pd.DataFrame) -> str:
    """The risks, with standard errors that allow for the years of one run going together."""
    lines = [f"{runs['run'].nunique()} runs, {runs['failed'].sum()} failed assessments"]
    for name, limit in (("the run's own Blim", runs["Blim"]), ("the breakpoint", BREAKPOINT)):
        below = runs.assign(x=runs["ssb"] < limit).pivot(index="run", columns="year", values="x")
        late = below.iloc[:, AHEAD // 2 :].mean(axis=1)
        lines += [
            f"Below {name}, by year: {' '.join(f'{x:.1%}' for x in below.mean())}",
            f"  mean of the last {AHEAD // 2} years: {late.mean():.1%} ± {late.sem():.1%}",
        ]
    lines.append(f"Median Blim over the breakpoint: {runs['Blim'].median() / BREAKPOINT:.2f}")
    lines.append(f"Median true F over Fmsy: {(runs['fbar'] / runs['Fmsy']).median():.2f}")
    return "\n".join(lines)


if __name__ == "__main__":
    print(figures(pd.concat(map(one_run, range(int(sys.argv[1]) if sys.argv[1:] else 200)))))
