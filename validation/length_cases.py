"""Stocks whose cohorts overlap in length, fitted to their lengths, and stocks with misread ages."""

from dataclasses import replace
from typing import Any

from fishsteps.simulation.examples import MOULTING, history
from fishsteps.simulation.fishery import Bertalanffy, Fishery, Selectivity, Survey
from validation.scenario import Ranges, Scenario

COVERAGE = (0.90, 0.98)
ANSWERS = {"failed": (0.0, 0.02), "M answered": (0.98, 1.0)}
SOUND = ANSWERS | {"q coverage": COVERAGE, "M coverage": COVERAGE}
JOBS = ("fit", "length_results")
FILES = {name: f"{name}.csv" for name in ("landings", "effort", "lengths", "ages")}
UNAGED = {name: path for name, path in FILES.items() if name != "ages"}

# Effort swings fourfold. Every quarter is aged, but only a fit with the input `ages` sees that.
TWO_SEXES = Fishery(
    name="fish",
    years=12,
    zones=1,
    last_age=20,
    M=0.27,
    effort_by_year=history(0.5, 1.2, 2.0, 1.6, 0.5, 0.6, 1.3, years=12),
    effort_year_cv=0.1,
    growth=Bertalanffy(linf=80, k=0.22),
    male_growth=Bertalanffy(linf=92, k=0.19),
    sampled_landings=36,
    measured=150,
    length_class=2,
)
FISH = TWO_SEXES.but(
    sexes=1,
    growth=TWO_SEXES.male_growth,
    male_growth=None,
    landings=30,
    sampled_landings=12,
    ageing="none",
)
AGED = FISH.but(ageing="stratified", aged_per_class=5)
LOBSTER = MOULTING.fishery.but(
    zones=1,
    sexes=1,
    male_growth=None,
    full_age=2,
    fbar_ages=(4, 8),
    plus_group=9,
    last_age=20,
    minimum_size=78,
)
# A slow-growing snapper with 36 years of landings, and lengths and a survey in the last 12.
SNAPPER = Fishery(
    name="snapper",
    first_year=1985,
    years=36,
    unsampled_years=24,
    interval="year",
    zones=1,
    sexes=1,
    first_age=1,
    full_age=6,
    maturity_age=6,
    plus_group=18,
    last_age=30,
    fbar_ages=(6, 12),
    recruits=100_000,
    recruit_walk=0.05,
    M=0.17,
    M_noise=0.2,
    M_year_noise=0.1,
    q=7.5e-7,
    effort_year_cv=0.2,
    effort_unrecorded=True,
    selectivity=Selectivity(by="length", half=400, width=100),
    surveys={"survey": Survey(biomass=True, cv=0.2, years=(2009, 2020))},
    growth=Bertalanffy(linf=770, k=0.13, t0=-0.5, cv=0.08),
    male_growth=None,
    weight_factor=1e-8,
    landings=40,
    sampled_landings=10,
    measured=50,
    precision=10,
    length_class=20,
    ageing="none",
)

ROUGH = {"method": "joint", "growth": {"linf": 100, "k": 0.15}}
ROUGH_MOULTS = {
    "method": "joint",
    "growth": {
        "increment": 15,
        "slope": 0.96,
        "birth_length": 22,
        "moults": [0.625],
        "probability": 0.9,
        "birth_spread": 0.25,
    },
    "selection": {"l50": 78},
}


def _integrated(fishery: Fishery) -> dict[str, Any]:
    cohorts = {
        "by_sex": fishery.sexes == 2,
        "fit_ages": [fishery.full_age, fishery.plus_group - 1],
        "fbar_ages": list(fishery.mean_f_ages),
        "plus_group": fishery.plus_group,
    }
    return {"fit": {"method": "integrated"}, "cohorts": cohorts}


def _joint(name: str, table: str, fishery: Fishery, targets: Ranges, **settings: Any) -> Scenario:
    reruns = settings.pop("reruns", {})
    settings = {"key": ROUGH, **_integrated(fishery)} | settings
    return Scenario(
        f"lengths-{name}",
        table,
        fishery,
        targets,
        settings,
        replicates=200,
        jobs=JOBS,
        reruns=reruns,
    )


def _doubtful(name: str, fishery: Fishery, **settings: Any) -> Scenario:
    targets = {"crashed": (0.0, 0.0), "M missed unwarned": (0.0, 0.10)}
    return replace(_joint(name, "doubtful-lengths", fishery, targets, **settings), replicates=60)


def _misread(name: str, fishery: Fishery, ageing_error: dict[str, Any] | None) -> Scenario:
    targets = {"q coverage": (0.9, 1.0), "M coverage": (0.9, 1.0), "Z bias": (-0.015, 0.015)}
    settings = _integrated(fishery) | {"ageing_error": ageing_error}
    return Scenario(
        f"misread-{name}",
        "misread",
        fishery,
        ANSWERS | targets,
        settings,
        replicates=200,
        jobs=("fit",),
    )


def _long_catch(name: str, fishery: Fishery) -> Scenario:
    """M and the mean growth are given, as they must be with such data. Their spread is not."""
    years = ("first SSB", "early SSB", "first sampled SSB", "SSB")
    targets = {"failed": (0.0, 0.02)} | {f"{each} coverage": COVERAGE for each in years}
    growth = {"linf": 770, "k": 0.13, "t0": -0.5, "se": {"linf": 0, "k": 0, "t0": 0}}
    settings = {
        "key": {"method": "joint", "growth": growth, "selection": {"l50": 350, "range": 100}},
        "model": {"M": {"fixed": fishery.M}},
    }
    scenario = Scenario(f"lengths-{name}", "long-catch", fishery, targets, settings)
    known = {"first SSB coverage": (0.98, 0.995)} if fishery.starts_unfished else {}
    return replace(scenario, replicates=200, jobs=("fit",), known_misses=known)


def _year_out(t0: float) -> dict[str, Any]:
    return ROUGH | {"growth": {"linf": 100, "k": 0.15, "t0": t0}}


BY_GLS = {"inputs": FILES, "key": {"method": "direct"}, "fit": {"method": "gls"}}
# The fishery of the scenario `ageing-error`, in which one age in five is misread by a year.
MISREAD = Fishery(ageing_error=0.2, repeat_readings=500)
LENGTHS = [
    _joint(
        "spread-7",
        "lengths",
        TWO_SEXES,
        SOUND | {"M RMSE/gls": (0.0, 1.5)},
        inputs=UNAGED,
        reruns={"gls": BY_GLS},
    ),
    _joint("spread-10", "lengths", FISH.but(growth=Bertalanffy(linf=92, k=0.19, cv=0.1)), SOUND),
    replace(
        _joint("third-aged", "lengths", AGED.but(aged_years=(2011, 2014, 2017, 2020)), SOUND),
        known_misses={"M coverage": (0.98, 0.995)},
    ),
    _joint("moulting", "lengths", LOBSTER, SOUND, key=ROUGH_MOULTS),
    _long_catch(
        "young-fishery",
        SNAPPER.but(starts_unfished=True, effort_by_year=history(0.1, 1, 1.7, 0.8, 1.2, years=36)),
    ),
    _long_catch("old-fishery", SNAPPER.but(effort_by_year=history(1, 1.5, 1, 0.6, 1, years=36))),
    _doubtful("cohort-growth", FISH.but(cohort_growth_cv=0.05)),
    _doubtful(
        "dome", FISH.but(selectivity={"by": "length", "half": 45, "width": 10, "dome": (60, 80)})
    ),
    _doubtful("dome-by-age", FISH.but(selectivity={"half": 2.5, "width": 1.2, "dome": (5, 9)})),
    _doubtful("year-late", FISH, key=_year_out(1.0)),
    _doubtful("year-early", FISH, key=_year_out(-1.0)),
    _misread("readings", MISREAD, {"readings": "readings.csv"}),
]
