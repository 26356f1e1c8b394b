"""The fisheries behind the examples in resources/."""

from dataclasses import dataclass, field
from typing import Any

from fishsteps.simulation.fishery import Fishery


@dataclass(frozen=True)
class Example:
    """A fishery, and the config keys that it sets beyond the matching ones."""

    fishery: Fishery
    settings: dict[str, Any] = field(default_factory=dict)


EXAMPLES = {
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
        )
    ),
}
