"""Cells: the parts of a stratum that are raised apart, by fleet, catch category and size grade."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.design import ONLY_FLEET, Strata, labels
from fishsteps.inputs.table.codes import LANDED

UNGRADED = ""
DIVISIONS = ["fleet", "catch_category", "size_grade"]


@dataclass(frozen=True)
class Cells:
    """Each fleet, catch category and size grade that was caught in each of `strata`, in order.

    `table` has a row for each cell, with the columns of `DIVISIONS` as text and:

    - stratum: its position in `strata`
    - weight: kilograms caught
    - size: what its samples are raised to, which is its weight or its number of fish
    - by_ratio: whether it is discards whose weight was estimated from observed trips
    - weight_cv, weight_error: the relative error of that estimate, and a number that cells with
      one and the same error share
    - sampled: whether it has measured fish of its own
    """

    strata: Strata
    table: pd.DataFrame

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def stratum(self) -> Integers:
        """Each cell's position in `strata`."""
        return self.table["stratum"].to_numpy()

    @cached_property
    def weight(self) -> Floats:
        """Kilograms caught."""
        return self.table["weight"].to_numpy()

    @cached_property
    def is_sampled(self) -> Flags:
        """Whether each cell has samples."""
        return self.table["sampled"].to_numpy()

    @cached_property
    def sampled(self) -> Integers:
        """The positions of the cells that have samples."""
        return np.flatnonzero(self.is_sampled)

    @cached_property
    def fleets(self) -> list[str]:
        """The fleets' names, sorted."""
        return sorted(self.table["fleet"].unique())

    @cached_property
    def fleet(self) -> Integers:
        """Each cell's position in `fleets`."""
        return pd.Index(self.fleets).get_indexer(pd.Index(self.table["fleet"]))

    @cached_property
    def divided(self) -> bool:
        """Whether the data name fleets, or divide any stratum."""
        return self.fleets != [ONLY_FLEET] or bool((np.diff(self.stratum) == 0).any())

    @cached_property
    def names(self) -> list[str]:
        """Such as 'fleet trawl, discarded, zone North, 2019 quarter 3'."""
        places = [self.strata.name(stratum) for stratum in range(len(self.strata))]
        return [
            ("" if fleet == ONLY_FLEET else f"fleet {fleet}, ")
            + ("" if category == LANDED else f"{category}, ")
            + ("" if grade == UNGRADED else f"grade {grade}, ")
            + places[stratum]
            for fleet, category, grade, stratum in zip(
                *(self.table[name].tolist() for name in [*DIVISIONS, "stratum"]), strict=True
            )
        ]

    def columns(self, cell: Integers) -> dict[str, np.ndarray]:
        """The leading columns of an output table."""
        text = {name: labels(self.table[name].tolist(), cell) for name in DIVISIONS}
        return self.strata.columns(self.stratum[cell]) | text
