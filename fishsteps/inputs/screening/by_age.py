"""A column of a file laid out by year and age, and the robust statistics that judge its cells."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.inputs.screening.checks import Case, File, Setting
from fishsteps.inputs.wording import quoted
from fishsteps.numerics.groups import first_of, group_of, year_of

MOST_CELLS = 1_000_000
# Real series have long tails. So an odd value gets a warning only if it is of the last years, or
# is off by this many standard deviations.
RECENT_YEARS, BEYOND_CHANCE = 4, 8.0
PARTS = ("series", "fleet", "zone", "sex")


@dataclass(frozen=True)
class ByAge:
    """`values` [part, year, age], NaN where there is none, and the `position` of each one's row.

    A part is one series, fleet, zone, sex and season. Rows without a year make a part of one
    year, and rows without an age a part of one age.
    """

    file: File
    column: str
    values: Floats
    position: Integers

    @classmethod
    def of(cls, file: File, column: str) -> "ByAge | None":
        """None if the column is empty, or if its years and ages are far too many."""
        values = file.frame[column].to_numpy(float) if column in file.frame else np.zeros(0)
        if not len(rows := np.flatnonzero(~np.isnan(values))):
            return None
        cell, shape = _cells(file)
        if np.prod(shape) > MOST_CELLS:
            return None
        flat = cell[rows]
        position = np.full(np.prod(shape), -1)
        position[flat] = rows
        count = np.bincount(flat, minlength=len(position))
        total = np.bincount(flat, values[rows], len(position))
        laid_out = total / np.where(count > 0, 1 if column == "catch" else count, np.nan)
        return cls(file, column, laid_out.reshape(shape), position.reshape(shape))

    @cached_property
    def logs(self) -> Floats:
        """NaN for zeros too."""
        return np.log(np.where(self.values > 0, self.values, np.nan))

    @cached_property
    def plus(self) -> Flags:
        """[part, 1, age]: the last age of each part, which may be a plus group."""
        given = self.position.max(axis=1, keepdims=True) >= 0
        return given & (np.cumsum(given[..., ::-1], axis=2)[..., ::-1] == 1)

    def field(self, name: str, *cell: Any) -> np.ndarray:
        """Another column, in the rows of these cells."""
        return np.asarray(self.file.frame[name].array[self.rows(*cell)])

    def rows(self, *cell: Any) -> Integers:
        positions = np.ravel(self.position[cell])
        return positions[positions >= 0]

    def name(self, rows: Integers, years: bool = True, ages: bool = True) -> str:
        """Such as "'index' of 'spring' in 2020 at age 4"."""
        frame, name = self.file.frame, quoted(self.file.heading(self.column))
        for whose in (frame[each].iloc[rows[0]] for each in PARTS[:2] if each in frame):
            name += f" of {quoted(whose)}" * isinstance(whose, str)
        year, age = year_of(frame["date"].to_numpy()[rows]), frame["age"].to_numpy()[rows]
        if years and year.min() >= 0:
            name += f" in {year.min()}" + f" to {year.max()}" * bool(np.ptp(year))
        if ages and age.min() >= 0:
            name += f" at age{'s' * bool(np.ptp(age))} {age.min():g}"
            name += f" to {age.max():g}" * bool(np.ptp(age))
        return name

    def case(
        self,
        rows: Integers,
        text: str,
        years: bool = True,
        ages: bool = True,
        cure: Setting | None = None,
        minor: bool = False,
    ) -> Case:
        """A case that starts with the name of these rows."""
        case = self.file.case(rows, f"{self.name(rows, years, ages)} {text}", cure, self.column)
        return replace(case, minor=bool(minor))

    def is_recent(self, year: int) -> bool:
        """Whether the last stock, and so the advice, rests on this position among the years."""
        return year >= self.values.shape[1] - RECENT_YEARS


@lru_cache(maxsize=3)
def _cells(file: File) -> tuple[Integers, list[int]]:
    """Each row's place in the flattened table, and that table's shape."""
    frame = file.frame
    date, age = frame["date"].to_numpy(), frame["age"].to_numpy(float)
    year = year_of(date)
    names = (frame[name].array for name in PARTS if name in frame)
    part = group_of(year < 0, np.isnan(age), *(getattr(each, "codes", each) for each in names))
    # A survey that comes once a year is one part, whatever its month.
    seasonal = np.isin(part, part[~first_of(part, year, age)])
    month = frame["month"].to_numpy() if "month" in frame else date.astype("M8[M]")
    part = group_of(part, month.astype(np.int64) % 12 * seasonal)
    first_year = year.min(initial=year.max(), where=year >= 0)
    cell = part, np.maximum(year - first_year, 0), np.nan_to_num(age - np.fmin.reduce(age))
    shape = [int(each.max()) + 1 for each in cell]
    return np.ravel_multi_index(tuple(np.array(cell, dtype=np.int64)), shape), shape


def middle(values: Floats, axis: int, fewest: int = 1) -> Floats:
    """The median of the known values, with its axis kept. NaN if there are not `fewest`."""
    ranked, count = np.sort(values, axis), (~np.isnan(values)).sum(axis, keepdims=True)
    low, high = (np.take_along_axis(ranked, at, axis) for at in ((count - 1) // 2, count // 2))
    return np.where(count >= fewest, (low + high) / 2, np.nan)


def spread(residuals: Floats) -> Floats:
    """[part, 1, age]: a standard deviation that a few wrong values do not widen.

    It is that of the age, but no less than that of the whole part, which more values determine.
    """
    size = np.abs(residuals)
    whole = middle(size.reshape(len(size), -1, 1), 1)
    return np.nan_to_num(1.4826 * np.fmax(middle(size, 1, fewest=5), whole))


def shifted(values: np.ndarray, years: int, ages: int) -> Floats:
    """[part, year, age] moved on by so many years and ages, with NaN in the cells left empty."""
    moved = np.full(values.shape, np.nan)
    height, width = max(values.shape[1] - abs(years), 0), max(values.shape[2] - abs(ages), 0)
    source = values[:, max(-years, 0) :, max(-ages, 0) :][:, :height, :width]
    moved[:, max(years, 0) :, max(ages, 0) :][:, :height, :width] = source
    return moved


def nearby(values: Floats, years: int = 4) -> Floats:
    """For each cell, the median of its age in the years around it, without its own value."""
    around = [shifted(values, by, 0) for by in range(-years, years + 1) if by]
    return middle(np.array(around), 0, fewest=2)[0]
