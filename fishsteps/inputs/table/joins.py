"""Bring the columns of parent tables into a table, as a database does."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import numpy as np

from fishsteps.arrays import Flags
from fishsteps.inputs.config.load import expand_paths
from fishsteps.inputs.config.sources import Join, Source
from fishsteps.inputs.table import dates
from fishsteps.inputs.table.findings import Findings, Origin
from fishsteps.inputs.table.grid import Cells, Grid, Positions, combined, whole_numbers
from fishsteps.inputs.table.headings import locate, positions, stem
from fishsteps.inputs.table.opening import open_table
from fishsteps.inputs.table.selection import passing, select
from fishsteps.inputs.wording import listed, plain, quoted, setting
from fishsteps.messages import InputError, Problem, counted, percent, place

# A long trip explains this many days between a row and its parent.
LONGEST_TRIP = 120
# Excel saves a long id as 2.00303E+11, and 3-12 as 03-Dec.
MANGLED = re.compile(r"\d([.,]\d+)?E\+\d+|\d+-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d+")


@dataclass(frozen=True)
class Link:
    """One join. Row i of the table has the parent's row `match[i]`, or -1 for none.

    `twin` is a second row that fits as well. `left_out` flags the rows whose parent the join's
    `where` removed. `shared` pairs the positions of the columns that both tables have.
    """

    name: str
    key: Cells
    by: list[str]
    match: Positions
    twin: Positions
    left_out: Flags
    origin: Origin
    added: range
    shared: list[tuple[int, int]]
    parent_keys: list[str]


def join_parents(
    grid: Grid, source: Source, folder: Path, findings: Findings
) -> tuple[Grid, list[Link]]:
    """The grid with its parents' columns on the right. `linked_rows` then judges the links."""
    links = []
    for join in source.join:
        grid, link = _join(grid, join, source, folder, findings)
        links.append(link)
    return grid, links


def _join(
    grid: Grid, join: Join, source: Source, folder: Path, findings: Findings
) -> tuple[Grid, Link]:
    parent, labels, starts, numbers, kept = _parent(join, folder, findings)
    name = labels[0] if len(labels) == 1 else ", ".join(join.path)
    ours = [locate(column, grid.header, "join.by", findings.label) for column in join.by]
    theirs = [locate(column, parent.header, "join.by", name) for column in join.by.values()]
    grid.describing.update(ours)
    key, parent_key = _key(grid, ours), _key(parent, theirs)

    prefix = PurePosixPath(join.sheet or labels[0]).name.split(".")[0]
    header, sources, shared = list(grid.header), [], []
    for at, heading in enumerate(parent.header):
        if not heading or (at in theirs and plain(heading) in map(plain, header)):
            continue
        same = [own for own, other in enumerate(grid.header) if plain(other) == plain(heading)]
        shared += [(same[0], len(header))] if same else []
        header.append(f"{prefix}.{heading}" if same else heading)
        sources.append(at)
    added = range(len(grid.header), len(header))

    # A condition on the parent's columns may be just what makes its key unique.
    named = replace(parent, header=[""] * len(parent.header))
    for at, heading in zip(sources, header[added.start :], strict=True):
        named.header[at] = heading
    own = {name for name in source.where if positions(name, grid.header, range(added.start))}
    rest = {name: values for name, values in source.where.items() if name not in own}
    preferred = kept & passing(named, source.model_copy(update={"where": rest}))
    match, twin = _match(key, parent_key, preferred)
    origin = Origin(
        labels, starts, numbers, match, separator=parent.separator, day_zero=parent.day_zero
    )

    def load(position: int, rows: Positions | None) -> Cells:
        if position < added.start:
            return grid.cells(position) if rows is None else grid.peek(position, rows)
        at = sources[position - added.start]
        parent.describing.update([at] if position in grid.describing else [])
        parent.rates.update([at] if position in grid.rates else [])
        cells = parent.cells(at)
        grid.exact.update(parent.exact)
        codes = np.append(cells.codes.astype(np.int32), np.int32(len(cells.texts)))
        return Cells(
            header[position], [*cells.texts, ""], codes[match if rows is None else match[rows]]
        )

    for at, heading in zip(sources, header[added.start :], strict=True):
        findings.origins[heading] = replace(origin, heading=parent.header[at])
    assumed = grid.code_page_assumed or parent.code_page_assumed
    joined = replace(grid, header=header, load=load, loaded={}, code_page_assumed=assumed)
    joined.structural.update(ours)
    left_out = (match >= 0) & ~np.append(kept, True)[match]
    by = [grid.header[at] for at in ours]
    return joined, Link(
        name, key, by, match, twin, left_out, origin, added, shared, parent_key.texts
    )


def _parent(
    join: Join, folder: Path, findings: Findings
) -> tuple[Grid, list[str], Positions, Positions, Flags]:
    """The parent's files as one grid, with their labels, first positions and row numbers.

    The last result flags the rows that the join's own `where` keeps.
    """
    needed = {plain(name) for name in [*join.by.values(), *join.where]}

    def score(row: Sequence[str]) -> int:
        return 100 * len(needed & {*map(stem, row), *map(plain, row)})

    opened = [open_table(path, label, join, score) for path, label in expand_paths(join, folder)]
    grids, labels = [grid for grid, _ in opened], [label for _, label in opened]
    for grid, label in opened:
        grid.describing.update(locate(by, grid.header, "join.by", label) for by in join.by.values())
    parent = grids[0] if len(grids) == 1 else _stacked(grids)
    kept = np.ones(parent.size, dtype=bool)
    if join.where:
        own = Findings(", ".join(labels))
        columns = {name: locate(name, parent.header, "where", own.label) for name in join.where}
        kept = select(parent, columns, join, kept, own)
        findings.notices += own.notices
    starts = np.cumsum([0, *(grid.size for grid in grids)])
    numbers = np.concatenate([np.arange(grid.size) + grid.header_row + 1 for grid in grids])
    return parent, labels, starts, numbers, kept


def _stacked(grids: list[Grid]) -> Grid:
    """Files of one table, one under the other, with their columns matched by name."""
    names: dict[str, str] = {}
    for heading in (heading for grid in grids for heading in grid.header):
        names.setdefault(plain(heading), heading)
    header = list(names.values())
    exact: set[str] = set()

    def load(position: int, rows: Positions | None) -> Cells:
        texts, parts = [""], []
        for grid in grids:
            found = [at for at, h in enumerate(grid.header) if plain(h) == plain(header[position])]
            if not found:
                parts.append(np.zeros(grid.size, dtype=np.int32))
                continue
            cells = grid.cells(found[0])
            parts.append(cells.codes.astype(np.int32) + len(texts))
            texts += cells.texts
            exact.update(grid.exact)
        codes = np.concatenate(parts)
        return Cells(header[position], texts, codes if rows is None else codes[rows])

    separator = grids[0].separator
    size, assumed = sum(grid.size for grid in grids), any(g.code_page_assumed for g in grids)
    whole = Grid(header, grids[0].header_row, size, load, separator, exact=exact)
    day_zero = grids[0].day_zero if len({grid.day_zero for grid in grids}) == 1 else None
    return replace(whole, code_page_assumed=assumed, day_zero=day_zero)


def _key(grid: Grid, columns: Sequence[int]) -> Cells:
    return combined([whole_numbers(grid.cells(at)) for at in columns])


def _match(key: Cells, parent_key: Cells, preferred: Flags) -> tuple[Positions, Positions]:
    """Each row's parent, and a second parent that fits as well. -1 stands for none."""
    first: dict[str, int] = {}
    second: dict[str, int] = {}
    texts = [parent_key.texts[code] for code in parent_key.codes.tolist()]
    for row in np.flatnonzero(preferred).tolist():
        if first.setdefault(texts[row], row) != row:
            second.setdefault(texts[row], row)
    for row in np.flatnonzero(~preferred).tolist():
        first.setdefault(texts[row], row)
    match, twin = (
        np.array([rows.get(text, -1) if text else -1 for text in key.texts], dtype=np.int32)
        for rows in (first, second)
    )
    return match[key.codes], twin[key.codes]


def linked_rows(
    grid: Grid, links: Sequence[Link], source: Source, keep: Flags, findings: Findings
) -> Flags:
    """Narrow `keep` to the rows that have one parent in each table, and refuse the others.

    A row that `where` leaves out anyway needs no parent.
    """
    first = grid.header_row + 1
    for link in links:
        wanted = keep & passing(grid, source, range(link.added.start))
        if len(rows := np.flatnonzero(wanted & (link.twin >= 0))):
            raise InputError(_repeats(grid, link, rows, findings))
        orphans = np.flatnonzero(wanted & (link.match < 0))
        if len(orphans) and (source.incomplete_rows != "set_aside" or len(orphans) == wanted.sum()):
            raise InputError(_unmatched(link, orphans, int(wanted.sum()), first, findings))
        remedy = "Correct the keys, or add the missing rows to that table."
        findings.set_aside(orphans + first, f"no match in {link.name}", remedy)
        if gone := int((wanted & link.left_out).sum()):
            message = f"left out {counted(gone, 'row')} with their rows of {link.name}."
            findings.note("rows_left_out", message)
        keep = keep & ~link.left_out
        keep[orphans] = False
        _check_dates(grid, link, source, np.flatnonzero(wanted & keep), findings)
    return keep


def _key_of(link: Link, row: int) -> str:
    return f"{':'.join(link.by)} {quoted(link.key.text(row))}"


def _repeats(grid: Grid, link: Link, rows: Positions, findings: Findings) -> Problem:
    row = int(rows[0])
    label, number = link.origin.of_parent(int(link.twin[row]))
    keys = len(np.unique(link.key.codes[rows]))
    message = (
        f"{_key_of(link, row)} is also in {place(*link.origin.of_parent(link.match[row]))}, so"
        f" row {row + grid.header_row + 1} of {findings.label} has two parents."
        + (f" {counted(keys, 'key')} repeat in all." if keys > 1 else "")
    )
    both = [grid.header[own] for own, _ in link.shared]
    remedy = (
        "Add a column that tells them apart to `by`"
        + (f" (both tables have {listed(both, 8)})" if both else "")
        + ", choose one with `where`, or delete the repeat."
    )
    return Problem(message, remedy, label, number)


def _unmatched(link: Link, rows: Positions, of: int, first: int, findings: Findings) -> Problem:
    text = link.key.text(int(rows[0]))
    message = (
        f"{_key_of(link, int(rows[0]))} matches no row of {link.name}."
        f" That is so for {len(rows):,} of {counted(of, 'row')} ({percent(len(rows) / of)})."
    )

    def loose(key: str) -> str:
        return re.sub(r"(?<![0-9])0+(?=[0-9])|\s", "", key.casefold())

    remedy = "Correct the key or `by`, or add the missing rows to that table."
    if like := [other for other in link.parent_keys if text and loose(other) == loose(text)]:
        remedy = f"That table has {quoted(like[0])}. Spell the keys in the same way."
    elif any(
        MANGLED.fullmatch(part) for key in (text, *link.parent_keys[:50]) for part in key.split(":")
    ):
        remedy = "A spreadsheet seems to have changed the keys. Export them again, as text."
    elif len(rows) < of:
        remedy += " To leave such rows out, set `incomplete_rows: set_aside` on this input."
    return Problem(message, remedy, findings.label, int(rows[0]) + first, link.by[0])


def _dates_among(
    grid: Grid, columns: range, source: Source, rows: Positions, findings: Findings
) -> Cells | None:
    """The date in some of the columns: a whole one, or else a year with any month."""

    def find(name: str) -> Cells | None:
        wanted = {name, plain(str(source.columns.get(name) or name))}
        for at in columns if source.columns.get(name, name) else ():
            origin = findings.origins.get(grid.header[at])
            if wanted & {plain(grid.header[at]), plain(origin.heading if origin else "")}:
                return grid.cells(at).take(rows)
        return None

    year, month = find("year"), find("month")
    if year and month:
        both = combined([year, month])
        year = Cells(
            year.heading, [text.replace(":", " ").strip() for text in both.texts], both.codes
        )
    return find("date") or year


def _check_dates(
    grid: Grid, link: Link, source: Source, rows: Positions, findings: Findings
) -> None:
    """Refuse rows whose own date or year is not their parent's: the key is then too short."""
    own, theirs = (
        _dates_among(grid, columns, source, rows, findings)
        for columns in (range(link.added.start), link.added)
    )
    if own is None or theirs is None:
        return
    ours, other = (
        dates.day_ranges(c.texts, source.date_order, findings.day_zero_of(c.heading))[:, c.codes]
        for c in (own, theirs)
    )
    far = np.abs(ours.mean(axis=0) - other.mean(axis=0)) > LONGEST_TRIP
    if len(wrong := np.flatnonzero(dates.apart(*ours, *other) & far)):
        at = int(wrong[0])
        parent = place(*link.origin.of_parent(link.match[rows[at]]))
        message = f"{quoted(own.text(at))} contradicts {quoted(theirs.text(at))} in {parent}."
        remedy = "Correct it. If the keys start again each year, add the year to `by`"
        if own.heading in (grid.header[position] for position, _ in link.shared):
            remedy += f", as in {setting('by', [*link.by, own.heading])}"
        findings.refuse_rows(rows[wrong] + grid.header_row + 1, own.heading, message, f"{remedy}.")
