"""The fisheries behind the examples in resources/."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from fishsteps.simulation.fishery import Bertalanffy, Fishery, Moulting, Selectivity, Survey


@dataclass(frozen=True)
class Example:
    """A fishery, and the config keys that it sets beyond the matching ones.

    With `catch_cv`, it has a catch at age with errors of that size in place of samples.
    """

    fishery: Fishery
    settings: dict[str, Any] = field(default_factory=dict)
    catch_cv: float | None = None


def _known(growth: Moulting) -> dict[str, Any]:
    """Growth as a large tagging study would give it."""
    se = {"increment": 0.15, "slope": 0.002, "increment_sd": 0.1, "probability": 0.005}
    return growth.model_dump(mode="json") | {"birth_spread": 0.25, "se": se}


# Both sexes moult in the third quarter, when the fishery is closed.
_FEMALES = Moulting(increment=17, slope=0.94, birth_length=25, moults=(0.625,), probability=0.98)
_MALES = _FEMALES.model_copy(update={"increment": 18.0, "slope": 0.95})
MOULTING = Example(
    Fishery(
        name="moulting lobster",
        years=8,
        first_age=2,
        full_age=3,
        plus_group=7,
        effort_by_year=(0.5, 0.6, 1.5, 1.8, 1.6, 0.4, 0.5, 1.2),
        effort_year_cv=0.2,
        closed_seasons=(3,),
        growth=_FEMALES,
        male_growth=_MALES,
        landings=30,
        length_class=2,
        ageing="none",
    ),
    {
        "key": {
            "method": "simulated",
            "first_age": 2,
            "growth": _known(_FEMALES),
            "male_growth": _known(_MALES),
        }
    },
)


def history(*turns: float, years: int = 30) -> tuple[float, ...]:
    """A factor for each year, on straight lines between evenly spaced turning points."""
    legs = list(pairwise([*turns, turns[-1]]))
    places = (divmod(year * (len(turns) - 1) / (years - 1), 1) for year in range(years))
    return tuple(
        round(legs[int(n)][0] * (1 - part) + legs[int(n)][1] * part, 3) for n, part in places
    )


COD_CATCH_CV = 0.15
# Overfished by trawlers in its middle years, and then rebuilt, while a gillnet fleet grew.
COD = Fishery(
    name="cod",
    first_year=1995,
    years=30,
    interval="year",
    zones=1,
    sexes=1,
    first_age=1,
    full_age=4,
    plus_group=10,
    last_age=16,
    recruits=2e7,
    recruit_cv=0.6,
    maturity_age=3.5,
    fbar_ages=(3, 6),
    M=0.25,
    M_noise=0.15,
    q_age_noise=0.08,
    effort_year_cv=0.1,
    effort_interval_cv=0,
    growth=Bertalanffy(linf=1100, k=0.2, cv=0.08),
    male_growth=None,
    weight_factor=1e-8,
    precision=10,
    length_class=20,
    fleets={
        "trawl": {
            "q": 2e-5,
            "effort": 20_000,
            "effort_by_year": history(0.6, 1.1, 1.5, 1.2, 0.4, 0.3),
            "selectivity": {"half": 2.5, "width": 1.2},
        },
        "gillnet": {
            "q": 1.5e-5,
            "effort": 8_000,
            "effort_by_year": history(0.4, 1.2, 1.4, 0.9),
            "selectivity": {"half": 3.8, "width": 1.5},
            "catch_cv": 0.2,
        },
        "inshore": {
            "q": 1e-5,
            "effort": 6_000,
            "effort_by_year": history(1.3, 1.0, 0.7),
            "effort_unrecorded": True,
            "selectivity": {"half": 2.0, "width": 1.5},
            "catch_cv": 0.25,
        },
    },
    surveys={
        "autumn": Survey(
            time=0.8, q=1e-4, selectivity=Selectivity(half=1.2), cv=0.25, year_cv=0.1, fish=4000
        )
    },
)

EXAMPLES = {
    "cod": Example(COD, {"advice": {"rule": "ices"}}, catch_cv=COD_CATCH_CV),
    "moulting": MOULTING,
    "lobster": Example(
        Fishery(
            zones=3,
            q_season=0.3,
            q_zone=0.2,
            q_sex=0.15,
            # A boom, a cut in pots and a partial recovery: the contrast that tells q from M.
            effort_by_year=(0.5, 0.6, 1.0, 1.5, 1.8, 1.6, 0.5, 0.4, 0.8, 1.2),
            effort_year_cv=0.2,
            sampled_landings=10,
        ),
        {
            "maturity_at_length": {"l50": 80, "l95": 95},
            "analyses": {
                "size": {
                    "method": "size_limit",
                    "sizes": [76, 83, 90, 100],
                    "release_mortality": 0.1,
                }
            },
        },
    ),
}
