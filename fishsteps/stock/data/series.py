"""What the integrated fit is given."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.inputs.sam_config import SamConfig
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.lengths.data import LengthData

__all__ = ["StockData"]

# A season that a fleet sampled less often than this cannot give its own selectivity.
FEWEST_SAMPLED = 5


@dataclass(frozen=True)
class Fleet:
    """One fleet's catch [zone, year, step, sex, age], NaN where it is unknown.

    F is zero outside `fished`. `effort` [zone, year, step, sex] is NaN where it is unknown.
    `sampling` [zone, year, step, cell, cell] is the smoothed covariance of the relative errors,
    and `shared` [factor, zone, year, step, sex, age] the relative errors that many strata share.
    `common`, shaped like `sampling`, is the fleet's load on the errors that all the fleets of a
    stratum share through their key. Those are no part of `sampling`.
    Where the ages of a stratum were `borrowed`, only its total is used, with the relative variance
    `total_variance`. Catches `raised` from samples are unbiased as numbers, and not as logs.
    """

    name: str
    catch: Floats
    fished: Flags
    borrowed: Flags
    total_variance: Floats
    effort: Floats | None = None
    sampling: Floats | None = None
    shared: Floats | None = None
    raised: bool = False
    common: Floats | None = None

    @property
    def at_age(self) -> Floats:
        """The catches that are evidence on their own age."""
        return np.where(self.fished & ~self.borrowed[..., None, None], self.catch, np.nan)


@dataclass(frozen=True)
class Index:
    """A series that kills no fish, as `values` [occasion, row], NaN where there is none.

    An occasion has a `zone` (-1 for all of them), a position among the years, and a `start` and an
    `end` as shares of the grid's year. Row i counts the fish of `covers[i]` [sex, age], or weighs
    them if `measures` is a kind of biomass. `variance` is the sampling variance of the logs,
    smoothed, and `stated` is that of each value as it was given.
    """

    name: str
    values: Floats
    covers: Flags
    zone: np.ndarray
    year: np.ndarray
    start: Floats
    end: Floats
    variance: Floats | None = None
    measures: str = "numbers"
    stated: Floats | None = None


@dataclass(frozen=True)
class Biology:
    """Arrays [year, step, sex, age], or None where nothing is known. `M` is a yearly rate."""

    stock_weight: Floats | None
    catch_weight: Floats | None
    maturity: Floats | None
    M: Floats | None
    F_before_spawning: Floats
    M_before_spawning: Floats
    landed_fraction: Floats | None = None
    landings_weight: Floats | None = None
    discard_weight: Floats | None = None


@dataclass(frozen=True, repr=False)
class StockData:
    """The catches, effort, indices and biology of one stock, checked and ready for `fit_stock`.

    Make one with `read_stock`, or with `StockData.from_frames`. That takes a data frame for each
    input, under its name in a config, and any other keys of a config. The frames are checked just
    as files are.

    Attributes
    ----------
    series
        The names of the fleets and the indices.
    grid
        It has the `years` and the `ages`. These start below the catch's first age where an index
        sees fish before the fishery does.

    Examples
    --------
    >>> from fishsteps import Fishery, StockData, simulate_catches
    >>> fishery = Fishery(interval="year", zones=1, sexes=1, surveys={"spring": {}})
    >>> frames = simulate_catches(fishery).frames
    >>> StockData.from_frames(catch_at_age=frames["catch_at_age"], indices=frames["indices"]).series
    ['all', 'spring']
    """

    grid: Grid
    fleets: list[Fleet]
    indices: list[Index]
    biology: Biology
    recruit_age: int
    # The ageing error [read age, true age].
    misreading: Floats | None = None
    # A series that has lengths is fitted to those. Its numbers at age are only the fit's start.
    lengths: LengthData | None = None
    # The indices of the files that are not among these.
    absent: tuple[str, ...] = ()
    # The structure that came with the files.
    sam_config: SamConfig | None = None
    # How they were read, if from Python. A changed copy forgets it.
    source: Any = field(default=None, init=False, compare=False)

    @staticmethod
    def from_frames(**frames_and_settings: Any) -> "StockData":
        """Check data frames such as `catch_at_age`, `indices` and `biology`, and lay them out."""
        # Reading is the pipeline's work. This is the one call from a lower layer to a higher one.
        return import_module("fishsteps.pipeline.stock").from_frames(frames_and_settings)

    def __repr__(self) -> str:
        years, ages = self.grid.years, self.grid.ages
        return f"<StockData {years[0]} to {years[-1]}, ages {ages[0]} to {ages[-1]}: {self.series}>"

    @property
    def series(self) -> list[str]:
        """The names of the fleets, and then of the indices."""
        return [fleet.name for fleet in self.fleets] + [index.name for index in self.indices]

    def index(self, name: str) -> Index | None:
        """The index of this name, if the series is one."""
        return next((index for index in self.indices if index.name == name), None)

    @property
    def catch_years(self) -> Flags:
        """The years in which some catch is known."""
        known = np.any([~np.isnan(fleet.catch) for fleet in self.fleets], axis=0)
        return np.asarray(known.any(axis=(0, 2, 3, 4)))

    @property
    def catch_by_age(self) -> Floats:
        """The mean share of each age in a year's catch."""
        yearly = sum(np.nansum(fleet.catch, axis=(0, 2, 3)) for fleet in self.fleets)
        totals = np.sum(yearly, axis=1, keepdims=True)
        return (yearly / np.where(totals > 0, totals, np.inf)).sum(axis=0) / (totals > 0).sum()
