"""What one scenario of the study is made of."""

from dataclasses import dataclass, field
from typing import Any

from fishsteps.simulation.biomass import BiomassFishery
from fishsteps.simulation.fishery import Fishery

Ranges = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Scenario:
    """A fishery, how it is assessed, and the range in which each figure must fall.

    `table` is a key of tables.TABLES. `settings` replaces top-level keys of the matching config.
    `refits` names further fits to the same log ratios, each with its own replacements, and
    `reruns` further runs on the same raw files.
    The keys of `targets` are those of figures.figures. `jobs` are run with all that they need.
    With `catch_cv`, a catch at age with errors of that size takes the place of raw samples.
    `known_misses` has the range in which a figure is known to miss its target. It is still marked
    as a miss, but fails the study only outside that range.
    """

    name: str
    table: str
    fishery: Fishery | BiomassFishery
    targets: Ranges = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    refits: dict[str, dict[str, Any]] = field(default_factory=dict)
    replicates: int = 400
    jobs: tuple[str, ...] = ("screen", "fit", "goodness")
    catch_cv: float | None = None
    known_misses: Ranges = field(default_factory=dict)
    reruns: dict[str, dict[str, Any]] = field(default_factory=dict)
