"""The stages from one file to its parsed columns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fishsteps.arrays import Flags
from fishsteps.inputs.config.sources import Lookup, Source
from fishsteps.inputs.fields import DATE, DESCRIBING, ID, INPUTS, Field, is_rate
from fishsteps.inputs.screening.sheets import (
    check_codes,
    check_sheet,
)
from fishsteps.inputs.screening.unread import UNREAD, Column
from fishsteps.inputs.screening.unread_rows import Pooling
from fishsteps.inputs.table.findings import Findings
from fishsteps.inputs.table.grid import Cells, Grid, Positions, combined, whole_numbers
from fishsteps.inputs.table.joins import Link, join_parents, linked_rows
from fishsteps.inputs.table.layout import DATE_PARTS, PERIODS, Layout, Matcher
from fishsteps.inputs.table.measurements import spread_measurements
from fishsteps.inputs.table.numbers import Style
from fishsteps.inputs.table.opening import open_table
from fishsteps.inputs.table.rows import complete_rows, data_rows, filled_rows
from fishsteps.inputs.table.selection import comparable, passing, select
from fishsteps.inputs.table.sheet import Sheet, add_shares
from fishsteps.inputs.table.units import in_own_units, unit_read
from fishsteps.inputs.table.values import Parsed, Parser
from fishsteps.inputs.table.wide import lengthen
from fishsteps.inputs.wording import quoted
from fishsteps.messages import InputError, Problem, refuse

# An id with a blank part names nothing. Other names are still told apart by the rest.
IDS = ("landing_id", "haul_id")


@dataclass(frozen=True)
class Request:
    """What to read. `wide_value` is the column that a wide table's cells fill.

    `key` is the column by which other inputs refer to these rows. With `unread`, the other
    columns are handed on as text, for the caller to judge or, with a `key`, to compare with the
    rows of the other inputs.
    """

    fields: Mapping[str, Field]
    source: Source
    folder: Path
    length_unit: str = "cm"
    wide_value: str | None = None
    key: str | None = None
    unread: bool = False


@dataclass(frozen=True)
class Table:
    """The parsed columns, the row number of each position, and the positions that are complete.

    `left_out` has the key and date of the rows that `where` removed. `groups` has the unread
    columns that could name groups, and of which this file alone shows no harm.
    """

    parsed: dict[str, Parsed]
    numbers: Positions
    complete: Positions | None
    left_out: dict[str, Parsed]
    groups: list[Column]


def read_table(path: Path | str | bytes, request: Request, findings: Findings) -> Table:
    """Read and check one file. Raises InputError with every fault."""
    fields, source = request.fields, request.source
    matcher = Matcher(fields, source, findings.label, request.wide_value)
    grid, layout, links = _arrange(path, request, matcher, findings)
    present, unread = data_rows(grid, layout, fields, findings)
    keep = linked_rows(grid, links, source, present, findings)
    if keep.any() and layout.where:
        keep = select(grid, layout.where, source, keep, findings)
    removed = np.flatnonzero(present & ~keep) if request.key in layout.columns else None
    rows = filled_rows(grid, keep, unread, findings)
    sheet = Sheet(grid, layout, fields, source, request.length_unit, rows, findings)
    check_sheet(sheet, links)

    cells, numbers = _cells(grid, layout, source, rows, findings)
    if layout.across and request.wide_value:
        value = request.wide_value
        cells, numbers = lengthen(grid, layout.across, layout.spread, value, cells, numbers)
        cells[value] = _with_codes(value, cells[value], source)
    for name, at in layout.units.items():
        unit = unit_read(fields.get(name), source, request.length_unit) if name in cells else None
        if unit is None:
            message = (
                f"`unit_columns` names '{name}', which is not read as a length, weight or duration."
            )
            raise InputError(Problem(message, "Remove it.", findings.label))
        cells[name] = in_own_units(cells[name], grid.cells(at), unit, numbers, findings)
    parser = _parser(grid, request, cells, numbers, findings)
    parsed = _parse(parser, fields, cells, matcher.dated)
    spread = request.wide_value if layout.across else None
    if "landing_id" not in parsed and fields.get("landing_id") == ID:
        sheet.fields = fields = {**fields, "date": DATE}
    complete = complete_rows(parsed, fields, spread, source, numbers, findings)
    periods = {part: cells[part] for part in PERIODS if part in cells}
    if fields is INPUTS["biology"] and periods and not findings.problems:
        parsed["season"] = parser.season(periods)
    for at in sheet.unread if request.unread else ():
        if heading := grid.header[at]:
            other = grid.cells(at).take(numbers - findings.first_row)
            parsed[UNREAD + heading] = parser.column(UNREAD + heading, "label", other)
    read = (grid.header[at] for at in layout.used)
    refuse([*(findings.if_read[h] for h in read if h in findings.if_read), *findings.problems])
    check_codes(sheet, parsed, cells, numbers)
    groups = []
    if request.key or not request.unread:
        groups = Pooling(sheet, parsed, numbers).check()
    add_shares(sheet, parser.styles)
    left_out = {} if removed is None or not len(removed) else _keys(grid, layout, request, removed)
    return Table(parsed, numbers, complete, left_out, groups)


def _arrange(
    path: Path | str | bytes, request: Request, matcher: Matcher, findings: Findings
) -> tuple[Grid, Layout, list[Link]]:
    """Open the file, add the columns of its parents and measurements, and find ours."""
    source, fields = request.source, request.fields
    whole = not (source.join or source.measurements)
    grid, label = open_table(
        path,
        findings.label,
        source,
        matcher.score,
        lambda h: matcher.match(h).used if whole else (),
    )
    matcher.label = findings.label = label
    findings.first_row, findings.day_zero = grid.header_row + 1, grid.day_zero
    grid, links = join_parents(grid, source, request.folder, findings)
    if source.measurements:
        wanted: Flags = passing(grid, source)
        grid = spread_measurements(grid, source.measurements, wanted, findings)
    layout = matcher.match(grid.header, [at for link in links for at in link.added])
    for at in layout.values if source.measurements else ():
        grid.cells(at)  # Loading a measurement finds the rows that it stands in.
    layout.structural |= grid.structural
    grid.describing.update(
        layout.where.values(),
        (at for parts in layout.parts.values() for at in parts),
        (at for n, at in layout.columns.items() if n not in fields or fields[n].kind in DESCRIBING),
    )
    grid.rates.update(at for n, at in layout.columns.items() if is_rate(n, fields))
    grid.rates.update(layout.spread if is_rate(layout.value or "", fields) else ())
    return grid, layout, links


def _cells(
    grid: Grid, layout: Layout, source: Source, rows: Positions | None, findings: Findings
) -> tuple[dict[str, Cells], Positions]:
    """The cells of each of our columns in these rows, and the rows' numbers."""
    first = grid.header_row + 1
    numbers: Positions = (
        np.arange(first, first + grid.size, dtype=np.int32) if rows is None else rows + first
    )

    def column(name: str, at: int) -> Cells:
        cells = grid.cells(at) if rows is None else grid.cells(at).take(rows)
        return _with_codes(name, cells, source)

    cells = {name: column(name, at) for name, at in layout.columns.items()}
    for name, parts in layout.parts.items():
        cells[name] = combined(
            [whole_numbers(column(name, at).known()) for at in parts], whole=name in IDS
        )
    for name, constant in layout.constants.items():
        if isinstance(constant, Lookup):
            by = column(name, layout.lookups[name])
            cells[name] = _looked_up(name, constant, by, numbers, findings)
        else:
            cells[name] = Cells(name, [constant], np.zeros(len(numbers), dtype=np.int8))
        grid.exact.update(cells[name].texts)
    return cells, numbers


def _with_codes(name: str, cells: Cells, source: Source) -> Cells:
    """Flag the texts that `missing` lists for this column, by our name or its heading."""
    if not source.missing:
        return cells
    headings = cells.headings or [cells.heading] * len(cells.texts)
    codes = {h: set(map(comparable, source.missing_in(name, h))) for h in set(headings)}
    flags = [comparable(text) in codes[h] for text, h in zip(cells.texts, headings, strict=True)]
    return replace(cells, missing=flags)


def _looked_up(
    name: str, lookup: Lookup, by: Cells, numbers: Positions, findings: Findings
) -> Cells:
    values = {comparable(text): value for text, value in lookup.values.items()}
    found = [values.get(comparable(text)) for text in by.texts]
    unlisted = [value is None and bool(text) for value, text in zip(found, by.texts, strict=True)]
    if len(rows := by.rows_where(unlisted)):
        message = f"`constants` gives no {name} for {quoted(by.text(rows[0]))}."
        remedy = "Add it under `values`, with '' if it has none."
        findings.refuse_rows(numbers[rows], by.heading, message, remedy)
    return Cells(name, [value or "" for value in found], by.codes)


def _parser(
    grid: Grid, request: Request, cells: Mapping[str, Cells], numbers: Positions, findings: Findings
) -> Parser:
    fields, source = request.fields, request.source
    numeric = [n for n in cells if n in fields and fields[n].kind not in ("label", "date")]

    def file_of(name: str) -> tuple[str, str | None]:
        origin = findings.origins.get(cells[name].heading)
        return (origin.labels[0], origin.separator) if origin else (findings.label, grid.separator)

    # Each file has its own decimal mark.
    styles = {}
    for name in numeric:
        texts = tuple(cells[other].texts for other in numeric if file_of(other) == file_of(name))
        styles[name] = Style(source.decimal, file_of(name)[1], texts, grid.exact)
    return Parser(source, request.length_unit, styles, numbers, findings)


def _parse(
    parser: Parser, fields: Mapping[str, Field], cells: Mapping[str, Cells], dated: bool
) -> dict[str, Parsed]:
    parsed = {}
    for name, field in fields.items():
        if name == "date" and dated and cells.keys() & {"date", "year"}:
            parts = {part: cells[part] for part in PERIODS if part in cells and part not in fields}
            whole = "date" in cells
            parsed[name] = parser.date(name, cells["date" if whole else "year"], parts, not whole)
        elif name in cells:
            parsed[name] = parser.column(name, field.kind, cells[name])
    return parsed


def _keys(grid: Grid, layout: Layout, request: Request, rows: Positions) -> dict[str, Parsed]:
    """The key and date of rows that are not used. A fault in them is no matter."""
    unheard = Findings("")
    cells, numbers = _cells(grid, layout, request.source, rows, unheard)
    cells = {name: cells[name] for name in cells if name in (request.key, "date", *DATE_PARTS)}
    return _parse(_parser(grid, request, cells, numbers, unheard), request.fields, cells, True)
