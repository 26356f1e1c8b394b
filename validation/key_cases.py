"""Fisheries that cannot be aged every year, and the keys that assess them."""

from typing import Any

import numpy as np

from fishsteps.simulation.examples import MOULTING
from fishsteps.simulation.fishery import Bertalanffy, Fishery

Settings = dict[str, Any]
Case = tuple[Fishery, Settings]

SMOOTH = MOULTING.fishery.but(
    name="fish",
    sexes=1,
    first_age=1,
    full_age=2,
    plus_group=5,
    growth=Bertalanffy(linf=150, k=0.25, cv=0.035),
    male_growth=None,
    closed_seasons=(),
)
LOBSTER = MOULTING.fishery.but(sexes=1, male_growth=None, closed_seasons=())
# The third and the sixth year, which differ in effort.
REFERENCE = {"ageing": "stratified", "aged_years": (2012, 2015), "aged_per_class": 10}
SHARP = {"linf": 1.0, "k": 0.002, "t0": 0.01, "linf_sd": 0.3}
LOOSE = {"linf": 5.0, "k": 0.015, "t0": 0.05, "linf_sd": 1.0}


def _spread(cv: float) -> Fishery:
    return SMOOTH.but(growth=Bertalanffy(linf=150, k=0.25, cv=cv))


def _curve(cv: float, se: dict[str, float]) -> Settings:
    return {"linf": 150, "k": 0.25, "linf_sd": 150 * cv, "birth_spread": 0.25, "se": se}


def inverse(cv: float, aged: int = 10, **key: Any) -> Case:
    """Fish are aged in two of the years."""
    fishery = _spread(cv).but(**REFERENCE | {"aged_per_class": aged})
    return fishery, {"method": "inverse", "pool": ["zones"], **key}


def mixture(cv: float, **key: Any) -> Case:
    """The fit starts from a rough curve. Its draws serve only the table of the key."""
    return _spread(cv), {"method": "mixture", "growth": _curve(cv, LOOSE), "draws": 2, **key}


def bertalanffy(cv: float, se: dict[str, float], **key: Any) -> Case:
    """A simulated key from smooth growth."""
    return _spread(cv), {"method": "simulated", "growth": _curve(cv, se), **key}


def moulting(probability: float) -> Case:
    """The moulting example's females, fished while they moult. Skipped moults blur the cohorts."""
    growth = LOBSTER.growth.model_copy(update={"probability": probability})
    given = MOULTING.settings["key"]["growth"] | {"probability": probability}
    return LOBSTER.but(growth=growth), {"method": "simulated", "growth": given}


SEPARABLE = {
    "inverse": inverse(0.035),
    "mixture": mixture(0.035),
    "mixture-least-squares": mixture(0.035, criterion="least_squares"),
    "simulated-moulting": moulting(0.98),
    "simulated-bertalanffy": bertalanffy(0.035, SHARP),
    "simulated-refined": bertalanffy(0.035, LOOSE, refine=True),
}
DOUBTFUL = {
    "inverse-overlap": inverse(0.1),
    "inverse-overlap-forced": inverse(0.1, min_separation=0),
    "inverse-few-aged": inverse(0.035, aged=1),
    "mixture-overlap": mixture(0.1),
    "simulated-overlap": moulting(0.7),
    "simulated-loose-growth": bertalanffy(0.035, LOOSE),
}


def misstated(key: Settings, seed: int) -> Settings:
    """The `key` section as a user would have it: growth wrong by its stated standard errors."""
    random, key = np.random.default_rng([seed, *b"growth"]), dict(key)
    for name in sorted(key.keys() & {"growth", "male_growth"}):
        given = key[name] = dict(key[name])
        for setting, se in given.get("se", {}).items():
            given[setting] = float(given.get(setting, 0) + se * random.standard_normal())
        if "probability" in given:
            given["probability"] = min(given["probability"], 1)
        if key["method"] == "mixture":
            given.pop("se", None)
    return key
