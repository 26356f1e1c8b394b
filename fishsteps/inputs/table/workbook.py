"""Workbooks, whose cells have types of their own."""

import io
import re
import zipfile
from typing import Any

from fishsteps.inputs import limits
from fishsteps.inputs.table.grid import (
    Cells,
    Encoder,
    Grid,
    HeaderScore,
    Positions,
    as_text,
    best_header,
    numbered,
    tidy,
)
from fishsteps.inputs.wording import listed, plain, quoted, suggestion
from fishsteps.messages import InputError, Problem

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]+)"[^>/]*><')


def read_workbook(
    data: bytes, label: str, sheet: str | None, score: HeaderScore, named: bool = True
) -> Grid:
    """The named sheet, or else the only one whose header has the columns."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        _refuse_far_cells(data, label)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        found = []
        for name in names if sheet is None else [_named_sheet(sheet, names, label)]:
            page = book.get_sheet_by_name(name)
            if page.height:
                top = page.to_python(skip_empty_area=False, nrows=limits.HEADER_WITHIN_ROWS)
                head = [[as_text(cell) for cell in row] for row in top]
                found.append((best_header(head, score), head, page))
        if not found:
            raise InputError(Problem("The sheet is empty.", "Check the file and `sheet`.", label))
        (points, _, position), head, page = max(found, key=lambda entry: entry[0][:2])
        # A sheet that lacks only an optional column may hold as much of the data as the best.
        rivals = [entry[2].name for entry in found if entry[0][0] // 100 == points // 100 > 0]
        if not named:
            rivals, position = [entry[2].name for entry in found], -1
        if len(rivals) > 1:
            remedy = (
                f"Choose one, as in `sheet: {rivals[0]}`. To use them all, save each as a file."
            )
            raise InputError(
                Problem(f"Sheets {listed(rivals)} could each be the table.", remedy, label)
            )
        rows: list[list[Any]] = page.to_python(skip_empty_area=False)
        merged = [each for each in page.merged_cell_ranges or [] if each[0][0] > position]
    except (CalamineError, OSError, zipfile.BadZipFile):
        message = "Cannot be read as a workbook: it is damaged or has a password."
        raise InputError(Problem(message, "Save it again as .xlsx or CSV.", label)) from None
    header = tidy(head[position]) if named else numbered(len(rows[0]))
    size = len(rows) - position - 1

    exact: set[str] = set()
    describing: set[int] = set()

    def load(column: int, chosen: Positions | None) -> Cells:
        values = [row[column] for row in rows]
        _fill_merged(values, column, merged, column in describing)
        values = values[position + 1 :]
        exact.update(as_text(value) for value in set(values) if isinstance(value, float))
        encoder = Encoder()
        encoder.add(map(as_text, values))
        return encoder.cells(header[column], chosen)

    return Grid(
        header,
        position + 1,
        size,
        load,
        above=head[: max(position, 0)],
        exact=exact,
        sheet=page.name if len(names) > 1 else None,
        describing=describing,
    )


def _named_sheet(sheet: str, names: list[str], label: str) -> str:
    same = [name for name in names if name == sheet] or [
        name for name in names if plain(name) == plain(sheet)
    ]
    if len(same) != 1:
        remedy = f"{suggestion(sheet, names)}The sheets are {listed(names)}."
        raise InputError(Problem(f"There is no sheet {quoted(sheet)}.", remedy, label))
    return same[0]


def _fill_merged(values: list[Any], column: int, ranges: list[Any], describes: bool) -> None:
    """Repeat a merged cell down its rows, unless it is an amount and would be counted twice."""
    for (top, left), (bottom, _) in ranges:
        inside = left == column and top < len(values)
        if inside and (describes or not isinstance(values[top], int | float)):
            for row in range(top + 1, min(bottom + 1, len(values))):
                values[row] = values[top]


def _refuse_far_cells(data: bytes, label: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray far cell could take all the memory."""
    if not data.startswith(WORKBOOK_MARKS[0]):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                continue
            last_row, last_column = 0, b"A"
            for cell in CELL_ADDRESS.finditer(archive.read(part)):
                last_row = max(last_row, int(cell[2]))
                if (len(cell[1]), cell[1]) > (len(last_column), last_column):
                    last_column = cell[1]
            width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(last_column)))
            if width * last_row > limits.MOST_CELLS:
                message = (
                    f"A sheet reaches to column {last_column.decode()} and row {last_row:,},"
                    f" over the limit of {limits.MOST_CELLS:,} cells."
                )
                raise InputError(Problem(message, "Delete stray cells, or save as CSV.", label))
