"""Rows of the inputs: those that a message is about, and their text."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.messages import Problem, refuse


def rows_where(
    frame: pd.DataFrame | np.recarray, wrong: ArrayLike, once_each: str | None = None
) -> Iterable[Any]:
    """The marked rows as named tuples, or the first for each value of a column.

    Nearly always there are none, and pandas is slow to say so.
    """
    marked = np.asarray(wrong, dtype=bool)
    if not marked.any():
        return ()
    rows = pd.DataFrame(frame[marked])
    return (rows.drop_duplicates(once_each) if once_each else rows).itertuples()


def refuse_rows(
    frame: pd.DataFrame,
    wrong: ArrayLike,
    column: str | None,
    message: str | Callable[[Any], str],
    remedy: str,
    once_each: str | None = None,
) -> None:
    """Refuse the marked rows, each at its place in its file. `message` may depend on the row."""
    refuse(
        Problem(message(row) if callable(message) else message, remedy, *spot(row), column)
        for row in rows_where(frame, wrong, once_each)
    )


def spot(row: Any) -> tuple[str | None, int]:
    """A row's file and number. A frame that was never a file is numbered from 1."""
    return (str(row.file), int(row.row)) if hasattr(row, "row") else (None, int(row.Index) + 1)


def spelt_out(column: pd.Series) -> pd.Series:
    """Categories as plain text. `astype` alone would make a Python object of every cell."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return column.astype("str")
    texts = column.array.categories.astype("str").array
    return pd.Series(texts.take(column.array.codes, allow_fill=True), column.index)


def as_text(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return frame.assign(**{name: spelt_out(frame[name]) for name in names})
