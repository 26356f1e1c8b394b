"""Workbooks, whose cells have types of their own."""

import datetime
import io
import re
import struct
import zipfile
from typing import Any
from xml.etree import ElementTree

from fishsteps.inputs import limits
from fishsteps.inputs.table.dates import EXCEL_DAY_ZERO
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
# The first and the last cell, each as its row and column.
Range = tuple[tuple[int, int], tuple[int, int]]
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
XLS_START = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00")
XLS_DATE_SYSTEM, XLS_END = 0x22, 0x0A
XLSX_1904 = re.compile(rb"""date1904 *= *["'](1|true)""")
XLSB_FLAGS = re.compile(rb"\x99\x01.(.)", re.S)
NULL_DATE = re.compile(rb"""null-date [^>]*date-value=["'](19\d\d)-01-01""")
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
        ranges = page.merged_cell_ranges or _open_document_ranges(data, page.name)
        merged, day_zero = [each for each in ranges if each[0][0] > position], _day_zero(data)
    except (CalamineError, OSError, zipfile.BadZipFile, ElementTree.ParseError):
        message = "Cannot be read as a workbook: it is damaged or has a password."
        raise InputError(Problem(message, "Save it again as .xlsx or CSV.", label)) from None
    header = tidy(head[position]) if named else numbered(len(rows[0]))
    size = len(rows) - position - 1

    def load(column: int, chosen: Positions | None) -> Cells:
        values = [row[column] for row in rows]
        _fill_merged(values, column, rows, merged, grid)
        values = values[position + 1 :]
        grid.exact.update(as_text(value) for value in set(values) if isinstance(value, float))
        encoder = Encoder()
        encoder.add(map(as_text, values))
        return encoder.cells(header[column], chosen)

    above, shown = head[: max(position, 0)], page.name if len(names) > 1 else None
    grid = Grid(header, position + 1, size, load, above=above, sheet=shown, day_zero=day_zero)
    return grid


def _named_sheet(sheet: str, names: list[str], label: str) -> str:
    same = [name for name in names if name == sheet] or [
        name for name in names if plain(name) == plain(sheet)
    ]
    if len(same) != 1:
        remedy = f"{suggestion(sheet, names)}The sheets are {listed(names)}."
        raise InputError(Problem(f"There is no sheet {quoted(sheet)}.", remedy, label))
    return same[0]


def _fill_merged(
    values: list[Any], column: int, rows: list[list[Any]], ranges: list[Range], grid: Grid
) -> None:
    """Give a merged cell to all that it covers, unless it is an amount and would count twice.

    Only a rate spreads sideways: words that do are a title, a note or the label of a total.
    """
    for (top, left), (bottom, right) in ranges:
        if not left <= column <= right or top >= len(rows):
            continue
        value = rows[top][left]
        number = isinstance(value, int | float)
        repeats = {left, column} <= grid.rates and (number or not re.search("[a-z]", str(value)))
        repeats |= column == left and (column in grid.describing or not number)
        if number and not repeats and column == left < right:
            grid.merged_amounts.append((top + 1, column))
        for row in range(top + (column == left), min(bottom + 1, len(rows))):
            values[row] = value if repeats else ""


def _part(data: bytes, name: str) -> bytes:
    """One of the files inside a workbook, or nothing."""
    if not data.startswith(WORKBOOK_MARKS[0]):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read(name) if name in archive.namelist() else b""


def _open_document_ranges(data: bytes, sheet: str) -> list[Range]:
    """The merged cells of an ods sheet, which calamine does not give."""
    content = _part(data, "content.xml")
    ranges, inside, row, column = [], False, 0, 0

    def count(element: ElementTree.Element, what: str) -> int:
        text = element.get(f"{TABLE}number-{what}", "")
        return int(text) if text.isdecimal() else 1

    merges = re.search(rb"-spanned=.(?!1\D)", content)
    events = ElementTree.iterparse(io.BytesIO(content), ("start", "end")) if merges else ()
    for event, element in events:
        tag = element.tag.removeprefix(TABLE)
        if event == "start":
            if tag == "table":
                inside, row = element.get(f"{TABLE}name") == sheet, 0
        elif tag == "table-row":
            row, column = row + count(element, "rows-repeated"), 0
            element.clear()
        elif tag in ("table-cell", "covered-table-cell"):
            down, across = count(element, "rows-spanned"), count(element, "columns-spanned")
            if inside and down * across > 1:
                ranges.append(((row, column), (row + down - 1, column + across - 1)))
            column += count(element, "columns-repeated")
    return ranges


def _day_zero(data: bytes) -> datetime.date:
    """The day from which the workbook counts. A cell with no date format is only that count."""
    if null_date := NULL_DATE.search(_part(data, "content.xml")):
        return datetime.date(int(null_date[1]), 1, 1)
    flags = XLSB_FLAGS.search(_part(data, "xl/workbook.bin"))
    later = XLSX_1904.search(_part(data, "xl/workbook.xml")) or (flags and flags[1][0] & 1)
    if data.startswith(WORKBOOK_MARKS[1]) and (start := XLS_START.search(data)):
        # Each record of an xls file starts with its type and its length.
        at, kind = start.start(), 0
        while at + 6 <= len(data) and kind not in (XLS_DATE_SYSTEM, XLS_END):
            kind, size, first = struct.unpack_from("<HHH", data, at)
            at, later = at + 4 + size, kind == XLS_DATE_SYSTEM and first == 1
    return datetime.date(1904, 1, 1) if later else EXCEL_DAY_ZERO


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
