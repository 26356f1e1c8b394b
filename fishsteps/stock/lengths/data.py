"""What the integrated fit is given of lengths, and the choices that it can vary."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.stock.lengths.frequencies import Frequencies
from fishsteps.stock.lengths.growth import Growth
from fishsteps.stock.lengths.shapes import Shapes


@dataclass(frozen=True)
class Landed:
    """The `amount` that a fleet caught in each `zone` and numbered time `step`, sampled or not.

    It is in kg, and a fish of each length group weighs `per_fish` times the stratum's `condition`.
    Where the samples were raised by number, it is in fish and `per_fish` is None. `variance` is
    relative, and comes from discards whose weight was estimated.
    """

    zone: Integers
    step: Integers
    amount: Floats
    variance: Floats
    condition: Floats
    per_fish: Floats | None


@dataclass(frozen=True)
class LengthSeries:
    """One series with its rough fit, which gives the start and the weights.

    `weights` [sample, sex, age] are those of the ages from 0 in that fit. It selects the ages from
    `flat` on equally. `sampling` is the smoothed covariance of the relative errors.
    """

    data: Frequencies
    shapes: Shapes
    weights: Floats
    flat: int
    sampling: Floats


@dataclass(frozen=True)
class LengthData:
    """The series by name, and the growth at which the fit starts.

    `misreading` is [read age, true age] from age 0. `tags` has a row for each recaptured fish.
    `length_weight` is a and b in kg = a × length ** b, and `maturity` the lengths at which 50% and
    95% are mature.
    """

    series: dict[str, LengthSeries]
    growth: Growth
    landed: dict[str, Landed]
    length_weight: tuple[float, float]
    maturity: tuple[float, float] | None = None
    misreading: Floats | None = None
    tags: pd.DataFrame | None = None

    @property
    def decline(self) -> float:
        """The log of Z among the old fish, as a mean over the rough fits."""
        return float(np.mean([own.shapes.decline for own in self.series.values()]))


@dataclass(frozen=True)
class LengthForm:
    """What-ifs: every gear has these `domes`; selection by length is `switched` on or off; growth
    has Richards's `power`; K is `held` at these values for each sex; the fit `frees_linf` where it
    was held; or the stock starts `unfished`."""

    domes: tuple[str, ...] = ()
    switched: bool = False
    power: bool = False
    held: tuple[float, ...] = ()
    frees_linf: bool = False
    unfished: bool = False
