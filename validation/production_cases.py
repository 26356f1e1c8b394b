"""Stocks known only by their landings and indices. All are fitted with the default priors."""

from dataclasses import replace

from fishsteps.simulation.biomass import BiomassFishery, Watch
from validation.scenario import Ranges, Scenario

COVERAGE = {f"{name} coverage": (0.90, 0.98) for name in ("MSY", "B/Bmsy", "F/Fmsy")}
NO_CRASH = {"crashed": (0.0, 0.0)}
BASE = BiomassFishery()
TWO = {"cpue": Watch(), "survey": Watch(q=0.5, sd=0.25, month=10, years=(20, 39))}


def _sound(name: str, known: Ranges | None = None, **changes: object) -> Scenario:
    fishery = replace(BASE, **changes)  # type: ignore[arg-type]
    return Scenario(
        f"production-{name}",
        "production",
        fishery,
        NO_CRASH | COVERAGE,
        replicates=200,
        jobs=("screen", "fit"),
        known_misses=known or {},
    )


def _doubtful(name: str, **changes: object) -> Scenario:
    scenario = _sound(name, None, **changes)
    return replace(scenario, table="doubtful-production", targets=NO_CRASH, replicates=100)


CASES = [
    _sound("one-index"),
    _sound("two-indices", indices=TWO),
    _sound("quota", quota=True, pressure=(0.2, 1.2, 1.6, 0.8, 0.7), indices=TWO),
    _sound(
        "slow",
        dict.fromkeys(("B/Bmsy coverage", "F/Fmsy coverage"), (0.98, 0.995)),
        MSY=400,
        years=50,
        process_sd=0.07,
    ),
    _sound(
        "noisy",
        years=30,
        MSY=750,
        depletion=1.0,
        pressure=(0.15, 0.7, 1.6, 1.3, 0.5),
        indices={"cpue": Watch(sd=0.3)},
    ),
    _doubtful("one-way", years=25, pressure=(0.3, 1.8)),
    _doubtful("rough", process_sd=0.2),
    _doubtful("hardly-fished", pressure=(0.03, 0.03)),
    _doubtful("fox", shape=1.001),
    _doubtful("creep", indices={"cpue": Watch(creep=0.02)}),
]
