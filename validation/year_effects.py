"""Judge a remedy for year effects that run one way: holding them to their short-term size.

It is tried on simulated stocks, and by the hindcasts of the real stocks in which they do. No
official figure is used.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fishsteps import StockData, StockFit, fit_stock, read_stock
from fishsteps.arrays import Floats
from fishsteps.fits.retrospective import hindcast_skill
from fishsteps.simulation.examples import COD, history
from fishsteps.simulation.simulate import simulate_catches
from validation.real_stocks import STOCKS, write_config

YEARS, EFFECT_SD = 35, 0.25
FISHERY = COD.but(
    years=YEARS,
    plus_group=8,
    fleets={},
    q=2e-5,
    effort=25_000,
    effort_by_year=history(0.5, 1.1, 1.6, 1.3, 0.7, 0.6, years=YEARS),
    effort_unrecorded=True,
    selectivity={"half": 2.5, "width": 1.5},
)


@dataclass(frozen=True)
class Case:
    """The factors that the survey and the reported catch have reached by the last year."""

    survey: float = 1.0
    catch: float = 1.0


CASES = {
    "a sound stock": Case(),
    "catch that is more and more unreported": Case(catch=0.33),
    "a survey whose q rises": Case(survey=3.0),
}


def _years(rows: pd.DataFrame) -> Floats:
    when = next(rows[column] for column in ("year", "date", "interval_start") if column in rows)
    return when.astype(str).str[:4].astype(int).to_numpy() - FISHERY.first_year


def stock_of(case: Case, seed: int) -> tuple[dict[str, pd.DataFrame], float, Floats]:
    """Simulated frames, the true last SSB, and the survey's independent year effects."""
    simulation = simulate_catches(FISHERY, seed, 0.15)
    frames = {name: rows.copy() for name, rows in simulation.frames.items()}
    effects = np.random.default_rng(seed).normal(0, EFFECT_SD, YEARS)
    ramp = np.linspace(0, 1, YEARS)
    for name, column, factors in (
        ("indices", "index", np.exp(effects) * case.survey**ramp),
        ("catch_at_age", "catch", case.catch**ramp),
    ):
        frames[name] = frames[name].drop(columns="se", errors="ignore")
        frames[name][column] *= factors[_years(frames[name]).astype(int)]
    return frames, float(simulation.truth.stock()["ssb"].iloc[-1]), effects


def remedied(data: StockData, fit: StockFit) -> StockFit | None:
    """The fit with the remedy, or None if no year effects run one way."""
    series = {name: {"year_effect_sd": size} for name, size in fit.panel().short_term.items()}
    return fit_stock(data, start=fit, model={"series": series}) if series else None


def simulated_rows(runs: int) -> Iterator[str]:
    """For each case: how often the effects run one way, and the error of SSB in those runs."""
    for name, case in CASES.items():
        errors = []
        for seed in range(runs):
            frames, truth, _ = stock_of(case, seed)
            data = StockData.from_frames(**frames, plus_group=8, model={"M": {"fixed": FISHERY.M}})
            if other := remedied(data, fit := fit_stock(data)):
                errors.append([np.log(each.stock["ssb"].iloc[-1] / truth) for each in (fit, other)])
        sizes = np.abs(errors).mean(axis=0) if errors else [np.nan] * 2
        yield f"| {name.capitalize()} | {len(errors)} of {runs} | {sizes[0]:.2f} | {sizes[1]:.2f} |"


def real_rows(data: Path) -> Iterator[str]:
    """The mean MASE over each stock's indices, without the remedy and with it."""
    with tempfile.TemporaryDirectory() as folder:
        for name in STOCKS:
            stock = read_stock(write_config(name, data, Path(folder)))
            if other := remedied(stock, fit := fit_stock(stock)):
                pasts = (each.retrospective(5).hindcasts for each in (fit, other))
                mase = [hindcast_skill(past)["mase"].mean() for past in pasts]
                yield f"| `{name}` | {mase[0]:.2f} | {mase[1]:.2f} |"


def main(arguments: Sequence[str] | None = None) -> int:
    """Print both tables. The real stocks need FISHSTEPS_REFERENCE_DATA."""
    parser = argparse.ArgumentParser(prog="python -m validation.year_effects", description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="simulated stocks of each case")
    print(*simulated_rows(parser.parse_args(arguments).runs), sep="\n")
    if shared := os.environ.get("FISHSTEPS_REFERENCE_DATA"):
        print(*real_rows(Path(shared).absolute() / "data"), sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
