"""One form for a result's contents, the same whether or not it has been stored."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.pipeline.result import Result
from fishsteps.pipeline.store.packing import pack, unpack


def settled(result: Result) -> Result:
    """The same values in one memory layout, since the last digit of a sum depends on it."""
    outline, parts = pack(result.value)
    laid_out = {
        name: np.asarray(part, order="C") if isinstance(part, np.ndarray) else _by_column(part)
        for name, part in parts.items()
    }
    return Result(
        {name: _by_column(frame) for name, frame in result.tables.items()},
        plain(result.summary),
        result.notices,
        value=unpack(outline, laid_out),
        facts=plain(result.facts),
    )


def _by_column(frame: pd.DataFrame) -> pd.DataFrame:
    # pandas picks its way of adding for a whole block of columns, so each gets a block to itself.
    columns = {name: _contiguous(column) for name, column in frame.items()}
    return pd.DataFrame(columns, frame.index, copy=False) if columns else frame


def _contiguous(column: pd.Series) -> Any:
    # Arrays, since pandas would compare the index of every series.
    if column.dtype == np.float64:
        return np.ascontiguousarray(column)
    return column if column.dtype == object else column.array


def plain(value: Any, *, finite: bool = False) -> Any:
    """Turn tuples and numpy values into lists and Python numbers, and keys into text.

    With `finite`, NaN and infinity become None, since strict JSON has no word for them.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, finite=finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, finite=finite) for item in value]
    if isinstance(value, float) and finite and not math.isfinite(value):
        return None
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"A result's summary and facts hold plain JSON, not {type(value).__name__}.")
