"""What a fit hands over to get reference points and advice, whether or not it has ages."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.inputs.config.advice import Advice, ReferencePoints
from fishsteps.messages import Notice

Values = Floats | float
"""One number for all draws, or one for each."""


@dataclass(frozen=True)
class Trajectory:
    """The stock by year, up to the last catch. `ssb_sd` is the SD of the log of `ssb`.

    `ssb` is whatever biomass the reference points speak of. NaN stands for what is not known.
    """

    years: Integers
    ssb: Floats
    F: Floats
    catch: Floats
    ssb_sd: Floats


@dataclass(frozen=True)
class Point:
    """Our estimate of one reference point, with how it was found or why there is none."""

    basis: str
    value: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True)
class Points:
    """Our own reference points and the agreed ones, with the work behind them.

    `fault` says why they must not be used for advice. `recruitment` is for the basis' own use.
    `F_per_effort` is NaN unless one fleet, with effort, takes all the catch.
    """

    own: dict[str, Point]
    agreed: dict[str, float] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    recruitment: Any = None
    fault: str = ""
    F_per_effort: float = np.nan

    @property
    def values(self) -> dict[str, float]:
        """The points in use: the agreed ones, and otherwise ours."""
        own = {name: each.value for name, each in self.own.items() if np.isfinite(each.value)}
        return own | self.agreed


class Stock(Protocol):
    """The start of one year in every draw. Each method takes that year's F and gives [draw].

    All random numbers are drawn beforehand, so that every option meets the same future.
    """

    @property
    def year(self) -> int: ...

    @property
    def recruits(self) -> Values:
        """NaN for a model that has none."""

    @property
    def fished_before_spawning(self) -> bool:
        """Whether this year's F changes this year's SSB."""

    def ssb(self, F: Values) -> Floats: ...

    def catch(self, F: Values) -> Floats: ...

    def landings(self, F: Values) -> Floats: ...

    def after(self, F: Values) -> "Stock":
        """The start of the next year."""


@dataclass(frozen=True)
class FleetShare:
    """A fleet's share of F, its effort for each unit of the whole F, and its catch."""

    name: str
    share: float
    effort_per_F: float
    catch: Callable[[Any, Values], Floats]


@dataclass(frozen=True)
class Start:
    """The year after the last catch, and each draw's F in the year of that catch.

    `recruits` says where a year's recruits come from, and `inputs` lists what a year's stock holds.
    The ICES rule advises the `percentile` of the catches at its F that is usual for the model.
    """

    stock: Stock
    last_F: Floats
    fleets: tuple[FleetShare, ...] = ()
    recruits: Callable[[int], str] | None = None
    inputs: Callable[[Any], pd.DataFrame] | None = None
    notices: tuple[Notice, ...] = ()
    percentile: float = 0.5


class Basis(Protocol):
    """An assessment as the advice sees it. Make it a dataclass, so that a step can store it."""

    @property
    def history(self) -> Trajectory: ...

    def estimate_points(self, settings: ReferencePoints, seed: int) -> Points:
        """Our own points. Those that rest on other points use `settings.agreed` where it can."""

    def start(
        self, settings: Advice, points: Points, rng: np.random.Generator, hindsight_sd: float
    ) -> Start:
        """`settings.draws` draws, or with none the estimates as one draw.

        The stock's size gets a further lognormal error of `hindsight_sd`, and its F the opposite.
        """


def normal(rng: np.random.Generator, draws: int, *shape: int) -> Floats:
    """Standard normal numbers [draw, ...], or zeros for the one draw that `draws: 0` stands for.

    Each comes with its opposite, which steadies the medians.
    """
    half = rng.standard_normal((draws // 2, *shape))
    return np.concatenate([half, -half, np.zeros((max(draws, 1) % 2, *shape))])
