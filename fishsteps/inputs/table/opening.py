"""Open a file of any kind as a grid."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from fishsteps.inputs import limits
from fishsteps.inputs.config.sources import Filtered
from fishsteps.inputs.raw import read_bytes
from fishsteps.inputs.table import typed
from fishsteps.inputs.table.delimited import read_delimited
from fishsteps.inputs.table.grid import Grid, HeaderScore
from fishsteps.inputs.wording import quoted
from fishsteps.messages import InputError, Problem


def open_table(
    path: Path | str | bytes,
    label: str,
    source: Filtered,
    score: HeaderScore,
    wanted: Callable[[Sequence[str]], Collection[int]] = lambda header: (),
) -> tuple[Grid, str]:
    """The grid, and its name in messages. `wanted` gives the columns that will surely be read.

    `path` may be the file's contents. The contents decide its kind and not the extension, since a
    .xls is often a text file.
    """
    data = path if isinstance(path, bytes) else read_bytes(path, label)
    if data.startswith(typed.WORKBOOK_MARKS):
        grid = typed.read_workbook(data, label, source.sheet, score, source.header)
    elif data.startswith(typed.PARQUET_MARK):
        grid = typed.read_parquet(data, label)
    else:
        grid = read_delimited(data, label, source, score, wanted)
    if grid.size > limits.MOST_ROWS:
        message = f"Has more than the limit of {limits.MOST_ROWS:,} rows."
        raise InputError(
            Problem(message, "Split it, for example into one file for each year.", label)
        )
    # One workbook often serves several inputs, so a row number alone names no place.
    return grid, f"{label}, sheet {quoted(grid.sheet)}" if grid.sheet else label
