"""Which rows are data: not blank lines, notes, repeated headers, totals or incomplete rows."""

import re
from collections.abc import Mapping

import numpy as np

from fishsteps.arrays import Flags
from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.fields import Field
from fishsteps.inputs.table.findings import Findings, row_list, row_ranges
from fishsteps.inputs.table.grid import Cells, Grid, Positions
from fishsteps.inputs.table.layout import Layout
from fishsteps.inputs.table.numbers import MISSING, readings
from fishsteps.inputs.table.values import Parsed
from fishsteps.inputs.wording import quoted
from fishsteps.messages import InputError, Problem, counted

TOTAL_WORDS = "(?:grand |sub[- ]?)?tota(?:ls?|lt|le|al|ux)|gesamt|summe|summa|i ?alt"
TOTAL = re.compile(rf"^(?:.* )?(?:{TOTAL_WORDS})(?: .*|:)?$|^sum:?$", re.I | re.M)
BARE_TOTAL = re.compile(rf"^(?:{TOTAL_WORDS}):?$", re.I | re.M)
COMMENT = re.compile(r"^(?:#|//)", re.M)
PROSE = re.compile(r"[^\W\d]{2}.*[ :]|[ :].*[^\W\d]{2}|^\W+$")
RULE = re.compile(r"^[-=_*]{3,}$", re.M)
UNIT = re.compile(
    r"[(\[][^0-9].*[)\]]|-|#|mm|cm|in|k?g|t|lbs?|tonnes|grams|n|no\.?|numbers?|thousands|'000|000s|years?"
    r"|yrs?|days|hours|h|min|minutes|(?:km|nm)[2²]|[dmy]{2,4}[-/.][dmy]{2,4}[-/.][dmy]{2,4}|(?-i:m)",
    re.I,
)
FOOTER_ROWS = 30
UNKNOWN = MISSING - {"", "-", "--", "–", "—", ".", "none"}


def data_rows(
    grid: Grid, layout: Layout, fields: Mapping[str, Field], findings: Findings
) -> tuple[Flags, Positions]:
    """Which rows are data, and the rows that have something only in columns that are not read."""
    first = grid.header_row + 1
    keep = np.ones(grid.size, dtype=bool)
    blank, unread = _blank_rows(grid, layout)
    keep[blank] = keep[grid.absorbed] = False
    parts = _comments(grid, layout, unread), _repeated_headers(grid, layout), _rules(grid, layout)
    units = np.zeros(1 if units_below(grid, layout) else 0, dtype=np.int64)
    text = np.unique(np.concatenate([*parts, units]))
    keep[text] = False
    footer = _footer(grid, layout, keep)
    keep[footer] = False
    _note_text(grid, np.union1d(text, footer), findings)

    totals = _totals(grid, layout, fields, keep)
    keep[totals] = False
    if len(totals):
        # No share is given: nothing is lost, however large a total is.
        what, rows = "totals of other rows", row_list(totals + first)
        message = f"set aside {counted(len(totals), 'row')} with {what} ({rows})."
        details = row_ranges(findings.label, totals + first, what)
        findings.warn("rows_set_aside", message, "Delete them to silence this.", details)
    return keep, unread


def filled_rows(grid: Grid, keep: Flags, unread: Positions, findings: Findings) -> Positions | None:
    """The positions of the kept rows that have something to read, or None for all rows."""
    first = grid.header_row + 1
    unread = unread[keep[unread]]
    keep[unread] = False
    findings.set_aside(
        unread + first, "nothing in the columns read", "Fill them in or delete them."
    )
    if not keep.any():
        remedy = "Add the data, or take the file out of the config."
        raise InputError(Problem("There are no rows of data.", remedy, findings.label))
    return None if keep.all() else np.flatnonzero(keep)


def units_below(grid: Grid, layout: Layout) -> dict[int, str]:
    """The cells of a row of units right under the header, by column, if there is one."""
    cells = {at: grid.cells(at).text(0) for at in layout.values} if grid.size > 1 else {}
    filled = {at: text for at, text in cells.items() if text}
    return filled if all(map(UNIT.fullmatch, filled.values())) else {}


def _blank_rows(grid: Grid, layout: Layout) -> tuple[Positions, Positions]:
    """The rows with nothing at all, and those with something only in columns that are not read."""
    columns = [grid.cells(position) for position in layout.values]
    if not all("" in cells.texts for cells in columns):
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
    rows = np.flatnonzero(np.logical_and.reduce([cells.blank() for cells in columns]))
    blank = _blank_in(grid, rows, range(len(grid.header)))
    return rows[blank], rows[~blank]


def _blank_in(grid: Grid, rows: Positions, columns: range) -> Flags:
    blank = np.ones(len(rows), dtype=bool)
    for position in columns:
        if blank.any():
            blank &= grid.peek(position, rows).blank()
    return blank


def _comments(grid: Grid, layout: Layout, unread: Positions) -> Positions:
    """An id may start with #, so a comment must also leave the other columns empty."""
    if 0 in layout.values:
        rows = grid.cells(0).rows_matching(COMMENT)
    else:
        rows = unread[grid.peek(0, unread).rows_matching(COMMENT)]
    return rows[_blank_in(grid, rows, range(1, len(grid.header)))]


def _rules(grid: Grid, layout: Layout) -> Positions:
    """Rows drawn as a line, with ---- or ==== in the columns that are read."""
    columns = [grid.cells(position) for position in layout.values]
    rows = np.unique(np.concatenate([cells.rows_matching(RULE) for cells in columns[:2]]))
    for cells in columns:
        drawn = cells.take(rows).blank()
        drawn[cells.take(rows).rows_matching(RULE) if len(rows) else []] = True
        rows = rows[drawn]
    return rows


def _repeated_headers(grid: Grid, layout: Layout) -> Positions:
    rows = None
    for position in layout.own if grid.header_row else ():
        cells = grid.cells(position)
        if cells.heading not in cells.texts:
            return np.empty(0, dtype=np.int64)
        same = cells.rows_where([text == cells.heading for text in cells.texts])
        rows = same if rows is None else np.intersect1d(rows, same)
    return np.empty(0, dtype=np.int64) if rows is None else rows


def _last_rows(keep: Flags) -> list[int]:
    if keep[-FOOTER_ROWS:].all():
        return list(range(len(keep))[: -FOOTER_ROWS - 1 : -1])
    return np.flatnonzero(keep)[: -FOOTER_ROWS - 1 : -1].tolist()


def _footer(grid: Grid, layout: Layout, keep: Flags) -> Positions:
    """The last rows, for as long as they hold only words in the first column."""
    others = [position for position in layout.values if position]
    rows = []
    for row in _last_rows(keep) if len(grid.header) > 1 else []:
        texts = grid.row_texts(row) if not any(grid.cells(at).text(row) for at in others) else [""]
        if not PROSE.search(texts[0]) or any(texts[1:]):
            break
        rows.append(row)
    return np.array(rows, dtype=np.int64)


def _note_text(grid: Grid, rows: Positions, findings: Findings) -> None:
    lines = [(number, " ".join(row).strip()) for number, row in enumerate(grid.above, 1)]
    columns = [grid.peek(at, rows) for at in range(len(grid.header))] if len(rows) else []
    for i, row in enumerate(rows.tolist()):
        text = " ".join(filter(None, (cells.text(i) for cells in columns)))
        lines.append((grid.header_row + 1 + row, text))
    lines = [(number, text) for number, text in lines if text]
    if lines:
        details = tuple(f"{findings.label}, row {number}: {quoted(text)}" for number, text in lines)
        message = (
            f"skipped {counted(len(lines), 'row')} of titles, units, notes or repeated headers."
        )
        findings.note("text_skipped", message, details=details)


def _totals(grid: Grid, layout: Layout, fields: Mapping[str, Field], keep: Flags) -> Positions:
    """Rows that say they are totals and cannot be data, and a last row that sums the others."""
    labels = {
        at for name, at in layout.columns.items() if name in fields and fields[name].kind == "label"
    }
    needed = [
        at
        for name, at in layout.columns.items()
        if (spec := fields.get("date" if name == "year" and name not in fields else name))
        and spec.required
        and spec.blank != "keep"
    ]
    lacking = np.zeros(grid.size, dtype=bool)
    for cells in map(grid.cells, needed):
        lacking[cells.rows_where([not text for text in cells.texts])] = True
    incomplete = np.flatnonzero(lacking & keep)
    found: list[Positions] = [np.empty(0, dtype=np.int64)]
    if len(incomplete):
        for position in range(len(grid.header)):
            found.append(incomplete[grid.peek(position, incomplete).rows_matching(TOTAL)])
    for position in set(layout.columns.values()) - set(layout.where.values()):
        # A zone may be called Sum or Total Bank, and every row's zone may be Total.
        rows = grid.cells(position).rows_matching(BARE_TOTAL if position in labels else TOTAL)
        rows = rows[keep[rows]]
        if len(rows) and len(rows) < keep.sum():
            found.append(rows)
    last = _last_rows(keep)[:1]
    if last and lacking[last[0]]:
        above = np.flatnonzero(keep)[:-1]
        amounts = [grid.cells(at) for at in layout.values if at not in labels]
        unlabelled = not any(grid.cells(at).text(last[0]) for at in labels)
        if unlabelled and any(_sums(cells, above, last[0]) for cells in amounts):
            found.append(np.array(last))
    return np.unique(np.concatenate(found))


def _sums(cells: Cells, above: Positions, last: int) -> bool:
    times = np.bincount(cells.codes[above], minlength=len(cells.texts))
    for mark in (0, 1):
        values = np.array([readings(text)[mark] or 0.0 for text in cells.texts])
        total = values[cells.codes[last]]
        if len(above) > 1 and total > 0 and np.isclose(values @ times, total, rtol=1e-4):
            return True
    return False


def complete_rows(
    parsed: Mapping[str, Parsed],
    fields: Mapping[str, Field],
    spread: str | None,
    source: Source,
    numbers: Positions,
    findings: Findings,
) -> Positions | None:
    """Refuse or set aside the rows that lack a needed value. None means that no row does."""
    keep = None
    # The cells of a wide table come first: an empty one is no fish, whatever else its row lacks.
    for name in sorted(parsed, key=lambda name: name != spread):
        field, column = fields[name], parsed[name]
        rows = column.cells.rows_where(column.missing & (field.blank != "keep"))
        unused = len(rows) == len(numbers) and not field.required and name != "count"
        rows = rows if keep is None else rows[keep[rows]]
        if unused or not len(rows):
            continue
        keep = np.ones(len(numbers), dtype=bool) if keep is None else keep
        keep[rows] = False
        if name == spread == "count":
            _unknown_counts(column, rows, numbers, findings)
            continue
        code = column.cells.codes[rows[0]]
        heading = column.cells.headings[code] if column.cells.headings else column.cells.heading
        if (source.incomplete_rows or field.blank) == "set_aside":
            remedy = "Fill in the values if they are known; a blank is never taken as zero."
            findings.set_aside(
                numbers[rows],
                f"no {name if column.cells.headings else heading}",
                remedy,
                "cell" if name == spread else "row",
            )
        else:
            text = column.cells.texts[code]
            # A date made of parts reads ", quarter 2" when its year is blank.
            text = "" if text.startswith(",") else text
            message = f"There is no {name}{f' (the cell holds {quoted(text)})' if text else ''}."
            zero = ", with 0 for none" if field.kind in ("amount", "weight", "catch") else ""
            remedy = f"Fill it in{zero}, or set `incomplete_rows: set_aside` on this input."
            findings.refuse_rows(numbers[rows], heading, message, remedy)
    if keep is not None and not keep.any() and not findings.problems:
        causes = " ".join(n.message for n in findings.notices if n.code == "rows_set_aside")
        remedy = "Check that `columns` names the right columns."
        raise InputError(Problem(f"No row is complete. {causes}".strip(), remedy, findings.label))
    return None if keep is None else np.flatnonzero(keep)


def _unknown_counts(
    counts: Parsed, rows: Positions, numbers: Positions, findings: Findings
) -> None:
    """In a wide table that writes 0 for no fish, NA or a question mark means something else."""
    cells = counts.cells.take(rows)
    marked = rows[cells.rows_where([text.casefold() in UNKNOWN for text in cells.known().texts])]
    if len(marked) and len(counts.cells.rows_where(np.asarray(counts.outputs["count"]) == 0)):
        remedy = "Fill in the counts, or write 0 where there were no fish."
        findings.set_aside(numbers[marked], "an unknown count", remedy, "cell")
