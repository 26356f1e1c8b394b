"""Checks of a table as it is read: it may be valid, but perhaps not as its author meant."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fishsteps.inputs.fields import amount_of
from fishsteps.inputs.screening.unread import GUTTED, TABLE_PREFIX, topic_of
from fishsteps.inputs.table.findings import row_list, row_ranges
from fishsteps.inputs.table.grid import Cells, Positions
from fishsteps.inputs.table.headings import stem
from fishsteps.inputs.table.joins import Link
from fishsteps.inputs.table.layout import DATE_PARTS
from fishsteps.inputs.table.numbers import MISSING, readings
from fishsteps.inputs.table.rows import BARE_TOTAL
from fishsteps.inputs.table.selection import comparable
from fishsteps.inputs.table.sheet import Sheet
from fishsteps.inputs.table.units import check_unit_columns, check_unit_headings
from fishsteps.inputs.table.values import Parsed
from fishsteps.inputs.wording import listed, plain, quoted, setting
from fishsteps.messages import place

DIGITS = re.compile(r"^[0-9]+$", re.M)
MOST_ROWS_SEARCHED = 200_000
# A code stands at least this many times above the real values of its column.
CODE_BEYOND = 1.5

ERRORS = {"se", "cv", "log_se"}
# Optional columns whose loss would change the numbers without any other sign.
OTHER_NAMES = {
    "count": (
        r"counts|n|no|num|numbers?|freq|frequency|(n|no|num|nb|number)(of)?(fish|ind|individuals)"
        r"|(hl|ca)?(n|no|num|number)at(length|lngt|len|alk)|lennum"
    ),
    "sex": r"sexes|gender|sexcode",
    "zone": r"zones",
    "sample_weight": r"(sub)?samp(le)?d?(wt|wgt|weights?|kg|g)(kg|mes|live)?",
    "sample_id": r"grade",
    "size_grade": r"(size|comm|commercial|market)(cat|category)",
    "conversion_factor": r"con(v|version)?fac(t|tor)?(measlive)?",
    "effort": r"efforts",
    "mature": r"maturity|maturitystage|stage|mat",
    "stratum": r"strata|depthstratum|(numberofthe)?stratum(no|id|code|name)?",
    "duration": r"(haul|tow|trawl|set|fishing)?dur(ation)?|(tow|trawl|soak)(ing)?time|minutes",
    "swept_area": r"(areaswept|sweptarea)(ha|km2|nm2|m2)?",
    "total_number": r"total(catch)?(no|numbers?)(inthehaul)?",
    "raising_factor": r"(raising|expansion|sub|subsampling)fac(tor)?",
    "sampling_fraction": r"(sub)?sampl(e|ed|ing)(fraction|ratio|rate|proportion)",
    "se": r"(index|catch|cpue)?(se|sd|stderr|std(d?ev)?|standard(error|deviation))(index)?",
    "cv": (
        r"(index|catch|cpue|survey|obs)?(cvs?|rse|pse)(index|catch|cpue|pct|percent)?"
        r"|coef(f|ficient)?(of)?var(iation)?|rel(ative)?(se|standarderror|error)"
    ),
    "log_se": r"(log|ln)(se|sd|sigma)|(se|sd|sigma)(of)?(log|ln)(index|cpue|b|i|scale)?|sigma",
    "quarter": r"qtr|qrt|quar|quart|quarters|season",
    "month": r"mon|mth|months",
}


def check_sheet(sheet: Sheet, links: Sequence[Link]) -> None:
    """Run the checks that need the file's own headings and text."""
    for check in (check_unit_headings, _other_names, _gutted, _wide_columns, _encoding, _rows):
        check(sheet)
    check_unit_columns(sheet)
    _cost_lengths(sheet)
    _inherited(sheet, links)


def _other_names(sheet: Sheet) -> None:
    """Point out an unread column that has another name for one of ours."""
    grid, layout, fields = sheet.grid, sheet.layout, sheet.fields
    unread = [grid.header[at] for at in sheet.unread if grid.header[at]]
    yearly = "date" in fields and layout.columns.keys() & {"date", *DATE_PARTS} == {"year"}
    for name in [*fields, *(["quarter", "month"] if yearly else [])]:
        if (
            name in layout.names
            or name in sheet.source.columns
            or (name == "count" and layout.across)
        ):
            continue
        if name in ERRORS and ERRORS & {*layout.names, *sheet.source.columns}:
            continue
        pattern = OTHER_NAMES.get(name, "(?!)")
        like = [h for h in unread if re.fullmatch(pattern, stem(TABLE_PREFIX.sub("", h)))]
        if like := [
            h for h in like if _matters(name, grid.cells(grid.header.index(h)), sheet.kept)
        ]:
            use, ignore = (setting("columns", {name: to}) for to in (like[0], None))
            sheet.findings.warn(
                "column_ignored",
                f"there is no column '{name}', and {quoted(like[0])} was not read.",
                f"To use it, set {use}. To ignore it, set {ignore}.",
            )


def _wide_columns(sheet: Sheet) -> None:
    """Say which columns of a wide table were read, and point out any that may hold fish too."""
    grid, layout, findings = sheet.grid, sheet.layout, sheet.findings
    if layout.across:
        headings = [grid.header[at] for at in layout.spread]
        message = (
            f"read columns {quoted(headings[0])} to {quoted(headings[-1])} as {layout.across}s."
        )
        findings.note("wide_table", message)
        if merged := sorted(cell for cell in grid.merged_amounts if cell[1] in layout.spread):
            findings.warn(
                "merged_amount",
                f"the amount under {quoted(grid.header[merged[0][1]])} in row {merged[0][0]} is"
                f" merged across several {layout.across}s, and all of it counts in the first.",
                "Divide it between its columns, or make them a plus group.",
                tuple(place(findings.label, row, grid.header[at]) for row, at in merged),
            )
        unread = [grid.header[at] for at in sheet.unread]
        if odd := [name for name in unread if re.search(r"\d|\+|plus|older|\bgp\b", name, re.I)]:
            remedy = f"If it holds fish, head it with its {layout.across}, like the others."
            findings.warn("column_ignored", f"did not read the column {listed(odd)}.", remedy)


def _cost_lengths(sheet: Sheet) -> None:
    """The exchange format of COST and FishFrame has lengths in mm, whatever lenCode says."""
    header, at = [plain(name) for name in sheet.grid.header], sheet.layout.columns.get("length")
    cost = at is not None and header[at] == "lencls" and "lencode" in header
    warned = any(notice.code == "unit_stated" for notice in sheet.findings.notices)
    if cost and not (warned or sheet.source.length_unit or sheet.length_unit == "mm"):
        message = f"lenCls is in mm in the COST format, but it is read in {sheet.length_unit}."
        sheet.findings.warn("unit_stated", message, "Set `length_unit: mm` on this input.")


def _encoding(sheet: Sheet) -> None:
    if sheet.grid.code_page_assumed:
        texts = (text for at in sorted(sheet.layout.used) for text in sheet.grid.cells(at).texts)
        if accented := [text for text in texts if not text.isascii()]:
            sheet.findings.warn(
                "encoding_assumed",
                f"is not UTF-8, so it was read as Windows-1252, which gives {listed(accented, 4)}.",
                "Set `encoding: cp1252` if that is right, or else the file's own code page.",
            )


def _gutted(sheet: Sheet) -> None:
    """Point out weights that their heading calls gutted, and that nothing converts."""
    grid, layout, findings = sheet.grid, sheet.layout, sheet.findings
    converting = {"presentation", "fish_presentation", "conversion_factor"}
    if "conversion_factor" not in sheet.fields or converting & layout.names:
        return
    headings = [grid.header[at] for name, at in layout.columns.items() if name.endswith("weight")]
    if gutted := [heading for heading in headings if GUTTED.search(plain(heading))]:
        findings.warn(
            "gutted_weights",
            f"the weights in {listed(gutted)} are read as those of whole fish. Unless all the "
            "run's weights are gutted alike, the catch in numbers is wrong by the difference.",
            "Give the stock's factor, as in `constants: {conversion_factor: 1.17}`. A factor of 1 "
            "keeps the weights as they are.",
        )


def _matters(name: str, cells: Cells, kept: Positions | None) -> bool:
    """Whether reading these cells as the column `name` could change anything."""
    codes = np.unique(cells.codes if kept is None else cells.codes[kept])
    values = {comparable(cells.texts[code]) for code in codes} - MISSING
    if name in ("sample_id", "size_grade", "stratum"):
        return len(values) > 1
    return bool(values - {"1"} if name.endswith("_factor") else values)


def _rows(sheet: Sheet) -> None:
    """Point out cells that may have moved sideways, and totals in unread columns."""
    grid, kept, findings = sheet.grid, sheet.kept, sheet.findings

    def warn(code: str, rows: Positions, what: str, remedy: str) -> None:
        if kept is not None and len(rows):
            rows = rows[np.isin(rows, kept, kind="table")]
        numbers = rows + grid.header_row + 1
        if 0 < len(numbers) < (np.inf if code == "uneven_rows" else size):
            details = row_ranges(findings.label, numbers, what)
            findings.warn(code, f"{what} in {row_list(numbers)}.", remedy, details, numbers)

    size = grid.size if kept is None else len(kept)
    remedy = "Check that each value stands under its heading."
    if len(grid.short):
        warn("uneven_rows", np.array(grid.short), "fewer cells than the header has", remedy)
    for position in sheet.unread if grid.size <= MOST_ROWS_SEARCHED else ():
        heading, cells = grid.header[position], grid.cells(position)
        if position and grid.separator == "," and not any(grid.header[position:]):
            warn("uneven_rows", cells.rows_matching(DIGITS), "a number under no heading", remedy)
        what = f"column {quoted(heading)} says that there is a total"
        totals = cells.rows_matching(BARE_TOTAL)
        if len(totals) and topic_of(heading, set(filter(None, cells.texts))) != "kind of length":
            words = sorted({cells.texts[code] for code in np.unique(cells.codes[totals])})
            without = setting("where", {heading: {"not": words}})
            warn("counted_twice", totals, what, f"It counts with the other rows. Set {without}.")


def _inherited(sheet: Sheet, links: Sequence[Link]) -> None:
    """Point out a parent's amount that is added up once for each of its rows here."""
    grid, findings = sheet.grid, sheet.findings
    at = sheet.layout.columns.get(amount_of(sheet.fields)[0] or "", -1)
    for link in (link for link in links if at in link.added):
        rows = sheet.kept_rows
        again = rows[pd.Series(link.match[rows]).duplicated().to_numpy()]
        if len(again):
            message = (
                f"{quoted(grid.header[at])} comes from {link.name}, and counts once for each row"
                " that shares its parent."
            )
            remedy = "Give that table as the input, or name a column of this file."
            findings.warn("counted_twice", message, remedy, rows=again + findings.first_row)


def check_codes(
    sheet: Sheet, parsed: Mapping[str, Parsed], cells: Mapping[str, Cells], numbers: Positions
) -> None:
    """Point out a code for no value that also blanks ordinary values of another column."""
    source, findings = sheet.source, sheet.findings
    for code in source.missing if isinstance(source.missing, list) else ():
        if not (value := readings(code)[0]) or value < 0:
            continue
        hit, beyond = {}, {}
        for name in sorted(parsed.keys() & cells.keys()):
            column = cells[name]
            rows = column.rows_where([readings(text)[0] == value for text in column.texts])
            others = [readings(text)[0] or 0.0 for text in column.known().texts]
            if len(rows):
                hit[name], beyond[name] = rows, value / max(*others, 1e-9)
        meant = max(hit, key=lambda name: beyond[name], default=None)
        if eaten := [name for name in hit if name != meant and beyond[name] < CODE_BEYOND]:
            codes = {cells[name].heading: source.missing for name in hit if name not in eaten}
            findings.warn(
                "missing_too_wide",
                f"`missing` also blanks {code} in {listed(cells[name].heading for name in eaten)},"
                " where it looks like a real value.",
                f"Name the column that has the code, as in {setting('missing', codes)}.",
                rows=numbers[np.concatenate([hit[name] for name in eaten])],
            )
