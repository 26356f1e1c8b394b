"""Group rows and tabulate them by year and age. On small tables pandas is far slower at this."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Flags, Floats, Integers


def records(frame: pd.DataFrame, *names: str, **more: ArrayLike) -> np.recarray:
    """These columns of a frame and `more`, as rows that are quick to select. Text is `object`."""
    columns = [
        np.asarray(each) for each in (*(frame[name].array for name in names), *more.values())
    ]
    layout = [(name, each.dtype) for name, each in zip((*names, *more), columns, strict=True)]
    return np.rec.fromarrays(columns, dtype=layout)


def group_of(*keys: np.ndarray) -> Integers:
    """A number for each distinct row of these columns, in the order met. Blanks are equal."""
    group = np.zeros(len(keys[0]), dtype=np.int64)
    for key in map(np.asarray, keys):
        if (key != key[:1]).any():
            codes, distinct = pd.factorize(key, use_na_sentinel=False)
            group = pd.factorize(group * len(distinct) + codes)[0] if group.any() else codes
    return group


def first_of(*keys: np.ndarray) -> Flags:
    """The rows that equal no earlier row in these columns."""
    return np.diff(np.maximum.accumulate(group_of(*keys)), prepend=-1) > 0


def group_sum(group: Integers, values: ArrayLike) -> Floats:
    """For each row, the sum of its group."""
    return np.bincount(group, np.broadcast_to(values, group.shape)).astype(float)[group]


def year_of(dates: ArrayLike) -> Integers:
    """Calendar years, with -1 for no date."""
    years = np.asarray(dates).astype("datetime64[Y]")
    return np.where(np.isnat(years), -1, years.astype(np.int64) + 1970)


def tabulate(
    year: ArrayLike,
    age: ArrayLike,
    values: ArrayLike,
    years: ArrayLike,
    ages: ArrayLike,
    mean: bool = False,
) -> Floats:
    """The sum or mean of the values at each of `years` and `ages`, or NaN where there is none.

    >>> tabulate([2001, 2001, 2002], [1, 1, 2], [1.0, 3.0, 5.0], [2001, 2002], [1, 2]).tolist()
    [[4.0, nan], [nan, 5.0]]
    """
    known = ~np.isnan(values)
    (row, wanted_rows), (column, wanted_columns) = (
        np.split(group_of(np.append(np.asarray(own)[known], wanted)), [known.sum()])
        for own, wanted in ((year, years), (age, ages))
    )
    height = max(row.max(initial=0), wanted_rows.max(initial=0)) + 1
    width = max(column.max(initial=0), wanted_columns.max(initial=0)) + 1
    total, count = (
        np.bincount(row * width + column, weights, height * width).reshape(height, width)
        for weights in (np.asarray(values)[known], None)
    )
    table = total / np.where(count > 0, count if mean else 1, np.nan)
    return table[np.ix_(wanted_rows, wanted_columns)]


def from_nearest(values: Floats, axes: tuple[int, ...]) -> Floats:
    """Each gap takes the nearest value along the first of `axes` that has one."""
    for axis in axes:
        if not np.isnan(values).any():
            break
        lines = np.moveaxis(values, axis, -1)
        position = np.arange(lines.shape[-1])
        distance = np.where(
            np.isnan(lines)[..., None, :], np.inf, np.abs(position[:, None] - position)
        )
        values = np.moveaxis(np.take_along_axis(lines, distance.argmin(axis=-1), -1), -1, axis)
    return values


def weighted_mean(values: ArrayLike, numbers: ArrayLike) -> Floats:
    """The mean of the known values along the first axis. Where there are no fish, the first."""
    values = np.asarray(values)
    weights = np.nan_to_num(numbers) * ~np.isnan(values)
    total = weights.sum(axis=0)
    mean = np.nansum(weights / np.where(total > 0, total, 1) * values, axis=0)
    return np.where(total > 0, mean, values[0])
