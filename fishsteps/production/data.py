"""What the production fit is given, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers

# The name of the catch among the series, as in the integrated fit.
CATCH = "all"


@dataclass(frozen=True)
class BiomassIndex:
    """One series of values that follow the biomass, in order of time.

    Each is a mean from `opens` to `closes`, which are shares of its `year`. `variance` is the
    known part of the variance of its log. A catch rate that was worked out here has its `effort`.
    """

    name: str
    year: Integers
    values: Floats
    opens: Floats
    closes: Floats
    variance: Floats | None = None
    effort: Floats | None = None

    def only(self, kept: Flags) -> Self:
        """The same series with some of its values."""
        arrays: dict[str, Any] = {
            name: each[kept] for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(self, **arrays)


@dataclass(frozen=True)
class ProductionData:
    """The weight caught in each year from `first_year`, NaN where unknown, and the indices.

    An index may reach one year past the last catch.
    """

    first_year: int
    catch: Floats
    indices: list[BiomassIndex]

    @property
    def last_year(self) -> int:
        """The last year with a catch."""
        return self.first_year + len(self.catch) - 1

    @property
    def years(self) -> Integers:
        """The years whose first biomass is estimated: those of the catch, and one more."""
        return np.arange(self.first_year, self.last_year + 2)

    def until(self, last: Mapping[str, int]) -> "ProductionData":
        """The data up to the `last` year of the catch and of each index."""
        indices = [index.only(index.year <= last[index.name]) for index in self.indices]
        return ProductionData(
            self.first_year, self.catch[: last[CATCH] + 1 - self.first_year], indices
        )
