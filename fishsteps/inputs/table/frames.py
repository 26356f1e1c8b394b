"""From parsed columns to a frame."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from fishsteps.arrays import Floats
from fishsteps.inputs.fields import Field
from fishsteps.inputs.table.grid import Positions
from fishsteps.inputs.table.values import Parsed

Item = TypeVar("Item")
Result = TypeVar("Result")
MERGE_FROM_ROWS = 100_000
BLOCK_ROWS = 1 << 16


def categorical(texts: Sequence[str], codes: Positions) -> pd.Categorical:
    """Text with sorted categories, so that the order of rows leaves no trace. Blank is missing."""
    used = np.zeros(len(texts), dtype=bool)
    used[codes] = True
    present = [text for text, flag in zip(texts, used.tolist(), strict=True) if flag]
    names = sorted(dict.fromkeys(filter(None, present)))
    position = {name: i for i, name in enumerate(names)}
    small = np.int8 if len(names) < 127 else np.int16 if len(names) < 32767 else np.int32
    recode = np.array([position.get(text, -1) for text in texts], dtype=small)
    return pd.Categorical.from_codes(recode.take(codes), dtype=_text_type(names), validate=False)


def _text_type(names: list[str]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(pa.array(names, pa.large_string()), dtype="str"))


def constant(text: str, size: int) -> pd.Categorical:
    """The same text in every row, or none if it is blank."""
    codes = np.full(size, 0 if text else -1, dtype=np.int8)
    return pd.Categorical.from_codes(
        codes, dtype=_text_type([text] if text else []), validate=False
    )


def absent(name: str, field: Field, size: int) -> dict[str, Any]:
    """What stands for a column that the file lacks."""
    if field.kind == "date":
        return {name: np.full(size, np.datetime64("NaT", "us")), "span": constant("", size)}
    if field.kind in ("label", "sex"):
        return {name: constant("U" if field.kind == "sex" else "", size)}
    return {name: np.full(size, 1.0 if name == "count" else np.nan)}


def expand(parsed: Parsed, rows: Positions | None) -> dict[str, Any]:
    """A value for each of `rows`, or for every row."""
    codes = parsed.cells.codes if rows is None else parsed.cells.codes.take(rows)
    return {
        name: categorical(values, codes) if isinstance(values, list) else values.take(codes)
        for name, values in parsed.outputs.items()
    }


def merge_equal(
    parsed: Mapping[str, Parsed], rows: Positions | None
) -> tuple[Positions, Floats] | None:
    """The first of each set of equal rows and its total count, if that shrinks a large file.

    Only rows within a block are compared: its hash table fits the cache, and the fish of one
    landing stand together anyway.
    """
    keys = [column.cells for name, column in parsed.items() if name != "count"]
    size = len(keys[0].codes) if rows is None else len(rows)
    if size < MERGE_FROM_ROWS:
        return None

    def merge_block(start: int) -> tuple[Positions, Floats]:
        block = (
            slice(start, start + BLOCK_ROWS) if rows is None else rows[start : start + BLOCK_ROWS]
        )
        key, span = keys[0].codes[block].astype(np.int64), len(keys[0].texts)
        for cells in keys[1:]:
            if span * len(cells.texts) >= 2**63:
                key, span = pd.factorize(key)[0], BLOCK_ROWS
            key *= len(cells.texts)
            key += cells.codes[block]
            span *= len(cells.texts)
        group = pd.factorize(key)[0]
        # Groups are numbered as they first appear, so a first row is one that sets a record.
        first = np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1))
        weights = None
        if count := parsed.get("count"):
            weights = np.asarray(count.outputs["count"])[count.cells.codes[block]]
        total = np.bincount(group, weights).astype(np.float64, copy=False)
        return first + start if isinstance(block, slice) else block[first], total

    if len(merge_block(0)[0]) > 0.7 * min(BLOCK_ROWS, size):
        return None
    firsts, totals = zip(*side_by_side(merge_block, range(0, size, BLOCK_ROWS), size), strict=True)
    return np.concatenate(firsts), np.concatenate(totals)


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """Map over the items, on as many threads as Arrow reads with if the table is large."""
    if rows < MERGE_FROM_ROWS:
        return [work(item) for item in items]
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(work, items))
