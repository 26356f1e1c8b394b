"""Open a file of any kind as a grid."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import pyarrow as pa

from fishsteps.inputs import limits
from fishsteps.inputs.config.sources import Filtered
from fishsteps.inputs.raw import read_bytes
from fishsteps.inputs.table import workbook
from fishsteps.inputs.table.delimited import read_delimited
from fishsteps.inputs.table.grid import Cells, Grid, HeaderScore, Positions, arrow_cells, tidy
from fishsteps.inputs.wording import quoted
from fishsteps.messages import InputError, Problem

PARQUET_MARK = b"PAR1"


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
    if data.startswith(workbook.WORKBOOK_MARKS):
        grid = workbook.read_workbook(data, label, source.sheet, score, source.header)
    elif data.startswith(PARQUET_MARK):
        grid = read_parquet(data, label)
    else:
        grid = read_delimited(data, label, source, score, wanted)
    if grid.size > limits.MOST_ROWS:
        message = f"Has more than the limit of {limits.MOST_ROWS:,} rows."
        raise InputError(
            Problem(message, "Split it, for example into one file for each year.", label)
        )
    # One workbook often serves several inputs, so a row number alone names no place.
    return grid, f"{label}, sheet {quoted(grid.sheet)}" if grid.sheet else label


def read_parquet(data: bytes, label: str) -> Grid:
    """A Parquet file, with its rows numbered as if it had a header row."""
    import pyarrow.parquet

    def damaged() -> InputError:
        message = "Cannot be read as a Parquet file of plain columns."
        return InputError(Problem(message, "Write it again, or save it as CSV.", label))

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    except (pa.ArrowException, OSError):
        raise damaged() from None
    names = file.schema_arrow.names

    exact: set[str] = set()

    def load(position: int, rows: Positions | None) -> Cells:
        try:
            column = file.read([names[position]]).column(0)
            cells = arrow_cells(names[position], column, rows)
        except (pa.ArrowException, OSError, ValueError, OverflowError):
            raise damaged() from None
        if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
            exact.update(cells.texts)
        return cells

    return Grid(tidy(names), 1, file.metadata.num_rows, load, exact=exact)
