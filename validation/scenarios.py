"""What the study simulates, and what each scenario must achieve. Add to SCENARIOS to extend it."""

from math import inf
from typing import Any

from fishsteps.simulation.config import matching_model
from fishsteps.simulation.fishery import Fishery
from validation import (
    advice_cases,
    key_cases,
    length_cases,
    production_cases,
    raising_cases,
    stock_cases,
)
from validation.scenario import Scenario

COVERAGE = (0.92, 0.98)
BIAS = (-0.25, 0.25)
RARELY_FAILS = {"failed": (0.0, 0.01)}

YEARS = {"month": 6, "quarter": 10, "year": 20}
# Landings sampled in a zone and interval, fish measured from each, and fish aged in a class.
SAMPLING = {"thin": (5, 50, 4), "rich": (15, 150, 10)}


def calibration(interval: str, season: str, noise: int, sampling: str) -> Scenario:
    """A fishery that meets every assumption, assessed with its true model."""
    landings, measured, aged = SAMPLING[sampling]
    # A yearly programme does the work of four quarterly ones.
    scale = 4 if interval == "year" else 1
    fishery = Fishery().but(
        interval=interval,
        years=YEARS[interval],
        q_season=0.3 if season == "seasonal" else 0,
        q_noise=noise / 100,
        landings=60 * scale,
        sampled_landings=landings * scale,
        measured=measured,
        aged_per_class=aged * scale,
    )
    targets = {
        **RARELY_FAILS,
        "q coverage": COVERAGE,
        "M coverage": COVERAGE,
        "q bias/SE": BIAS,
        "M bias/SE": BIAS,
        "rejected": (0.02, 0.08),
    }
    refits: dict[str, dict[str, Any]] = {"ols": {"fit": {"method": "ols"}}}
    if interval != "year":
        targets["M RMSE/ols"] = (0, 0.55)
    if fishery.q_season:
        refits["no season"] = {"model": matching_model(fishery.but(q_season=0))}
        targets["rejected, no season"] = (0.9, inf)
    name = f"{interval}-{season}-{noise}-{sampling}"
    return Scenario(name, "calibration", fishery, targets, refits=refits)


def violation(name: str, **changes: Any) -> Scenario:
    """The default fishery with one assumption broken, assessed as if it held."""
    settings = {"model": matching_model(Fishery())}
    return Scenario(name, "violations", Fishery().but(**changes), RARELY_FAILS, settings)


def sized(name: str, table: str, case: key_cases.Case) -> Scenario:
    """Cohorts from lengths. Where size cannot separate them, the run must say so."""
    fishery, key = case
    if table == "keys":
        targets = {**RARELY_FAILS, "q coverage": (0.9, 1.0), "M coverage": (0.9, 1.0)}
    else:
        targets = {"crashed": (0.0, 0.01), "warned": (0.95, 1.0), "missed unwarned": (0.0, 0.02)}
    # With one aged fish in a class, some runs have just enough to pass without a warning.
    known = {"warned": (0.88, 0.95)} if name == "inverse-few-aged" else {}
    return Scenario(
        f"key-{name}",
        table,
        fishery,
        targets,
        {"key": key},
        replicates=200,
        jobs=("fit",),
        known_misses=known,
    )


SCENARIOS = [
    *(
        calibration(interval, season, noise, sampling)
        for interval in YEARS
        for season in (["constant"] if interval == "year" else ["constant", "seasonal"])
        for noise in (0, 10, 20)
        for sampling in SAMPLING
    ),
    Scenario(
        "constant-effort",
        "constant-effort",
        Fishery().with_constant_effort(),
        {
            **RARELY_FAILS,
            "not_identifiable": (0.95, inf),
            "Z coverage": COVERAGE,
            "Z bias/SE": BIAS,
        },
    ),
    violation("nothing-wrong"),
    violation("ageing-error", ageing_error=0.2),
    violation("creep", q_trend=0.02),
    Scenario("creep-modelled", "violations", Fishery(q_trend=0.02), RARELY_FAILS),
    violation("unreported-steady", unreported=0.3),
    violation("unreported-following", unreported=0.3, unreported_follows=True),
    *(sized(name, "keys", case) for name, case in key_cases.SEPARABLE.items()),
    *(sized(name, "doubtful-keys", case) for name, case in key_cases.DOUBTFUL.items()),
    *stock_cases.STOCKS,
    *advice_cases.ADVICE,
    *production_cases.CASES,
    *raising_cases.CASES,
    *length_cases.LENGTHS,
]
