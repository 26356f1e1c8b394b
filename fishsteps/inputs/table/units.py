"""Units that a file states, against those in which the config reads it."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.fields import GRAMS, MILLIMETRES, MINUTES, Field
from fishsteps.inputs.table.findings import Findings
from fishsteps.inputs.table.grid import Cells, Positions
from fishsteps.inputs.table.headings import UNITS, header_unit
from fishsteps.inputs.table.numbers import MISSING, readings
from fishsteps.inputs.table.rows import units_below
from fishsteps.inputs.table.sheet import Sheet
from fishsteps.inputs.table.values import file_unit, unit_setting
from fishsteps.inputs.wording import listed, plain, quoted, setting
from fishsteps.messages import Problem

MULTIPLES = {
    1000: re.compile(r"thousand|(?<![0-9,])(1,?)?000s?(?![0-9,])", re.I),
    1_000_000: re.compile("million", re.I),
}
PRECISION = re.compile(r"precis|accura|resolution|step|width|interval|increment|nearest")
ROWS_GLANCED_AT = 2000
# As in "Landings (t)" or "Weights in grams", but not "in kg per hour".
IN_A_TITLE = re.compile(r"[(\[](\w+)[)\]]|\bin (\w+)\b(?! ?/| per)")


def check_unit_headings(sheet: Sheet) -> None:
    """Refuse a column whose heading, or the row under it, states another unit than the config."""
    grid, layout, fields, source = sheet.grid, sheet.layout, sheet.fields, sheet.source
    below = units_below(grid, layout)
    for name, at in layout.columns.items():
        unit = file_unit(fields[name].kind, source, sheet.length_unit) if name in fields else None
        shown = header_unit(grid.header[at]) or header_unit(f" {below.get(at, '')}")
        if name == "duration" and shown in ("h", "s") and not header_unit(grid.header[at]):
            remedy = f"Put the unit in the heading, as in 'duration ({shown})'."
            message = f"The row under the heading says {shown}, but durations are read in minutes."
            sheet.findings.refuse_rows(
                np.array([sheet.findings.first_row]), grid.header[at], message, remedy
            )
        if unit is None or shown == unit or shown not in _family(unit):
            continue
        key = unit_setting(fields[name].kind)
        message = f"The heading says {shown}, but the config reads this column in {unit}."
        remedy = f"Set `{key}: {shown}` on this input, or correct the heading."
        sheet.findings.problems.append(
            Problem(message, remedy, sheet.findings.label, grid.header_row, grid.header[at])
        )
    title = " ".join(cell for row in grid.above for cell in row if cell)
    values = {name: f"{grid.header[at]} {below.get(at, '')}" for name, at in layout.columns.items()}
    values |= {name: "" for name in (layout.across, layout.value) if name}
    values = {name: said.strip() for name, said in values.items() if name in fields}
    _check_title(sheet, title, values)
    if "catch" in values and fields["catch"].kind == "catch" and source.catch_multiplier == 1:
        # A title may speak of other columns, unless all the values are catches.
        said = values["catch"] or title
        for factor, pattern in MULTIPLES.items():
            if pattern.search(said):
                sheet.findings.note(
                    "unit_stated",
                    f"{quoted(said)} seems to be in units of {factor:,} fish. Rates do not depend"
                    " on this, but numbers and biomass are then in those units too.",
                    f"To have single fish, set {setting('catch_multiplier', factor)}.",
                )


def _check_title(sheet: Sheet, title: str, headings: Mapping[str, str]) -> None:
    """Warn of a unit in the title, where it can belong to only one column and that states none."""
    layout, fields, source = sheet.layout, sheet.fields, sheet.source
    words = ("".join(found).lower() for found in IN_A_TITLE.findall(title))
    # (M) may be the males, or natural mortality.
    stated = {UNITS[word] for word in words if word in UNITS and word not in ("m", "in")}
    read = {name: file_unit(fields[name].kind, source, sheet.length_unit) for name in headings}
    for name, unit in read.items():
        if unit is None or name in layout.units or header_unit(headings[name]):
            continue
        shown = stated & _family(unit).keys()
        alone = sum(other in _family(unit) for other in read.values()) == 1
        if alone and len(shown) == 1 and unit not in shown:
            cure = setting(unit_setting(fields[name].kind), *shown)
            sheet.findings.warn(
                "unit_stated",
                f"the title says {''.join(shown)}, but `{name}` is read in {unit}.",
                f"Set {cure} on this input, or correct the title.",
            )


def check_unit_columns(sheet: Sheet) -> None:
    """Point out an unread column that states units in which the values are not read."""
    grid, layout, fields, source = sheet.grid, sheet.layout, sheet.fields, sheet.source
    read = {
        name: unit
        for name, field in fields.items()
        if (name in layout.names or field.required) and name not in layout.units
        if (unit := unit_read(field, source, sheet.length_unit))
    }
    unread = set(range(len(grid.header))) - {*layout.values, *layout.units.values()}
    if not read or not unread:
        return
    rows = sheet.kept_rows
    some = rows[:: len(rows) // ROWS_GLANCED_AT + 1]
    for at in sorted(unread):
        heading = grid.header[at]
        # A measurement's unit stands on its own row, so that column serves each kind in turn.
        groups = [[name] for name in read] if at in grid.structural else [list(read)]
        for names in groups if "mesh" not in plain(heading) else ():
            own = grid.header[layout.columns[names[0]]] if names[0] in layout.columns else ""
            cells = grid.peek(at, _own_rows(own, heading, some, sheet.findings))
            units = {
                stated_unit(cells.texts[code])
                for code in np.unique(cells.codes)
                if cells.texts[code].casefold() not in MISSING
            }
            alike = [n for n in names if units and units <= _family(read[n]).keys()]
            # M may be a male, and IN a country.
            sure = units & {"mm", "cm", "kg", "lb", "min"} or "unit" in plain(heading)
            if not alike or not sure or any(units == {read[name]} for name in alike):
                continue
            name = alike[0]
            if name == "length" and _is_precision(sheet, at, own, read[name], some):
                layout.structural.add(at)
                continue
            cure = setting("unit_columns", source.unit_columns | {name: heading})
            if fields[name].kind == "duration" and header_unit(own) in units:
                continue
            if len(units) == 1 and fields[name].kind != "duration":
                cure = setting(unit_setting(fields[name].kind), next(iter(units)))
            cells = grid.peek(at, _own_rows(own, heading, rows, sheet.findings))
            wrong = rows[
                cells.rows_where([stated_unit(t) not in (None, read[name]) for t in cells.texts])
            ]
            sheet.findings.warn(
                "unit_stated",
                f"column {quoted(heading)} says {' and '.join(sorted(map(str, units)))}, but"
                f" {quoted(own or name)} is read in {read[name]}.",
                f"Set {cure} on this input.",
                rows=wrong + sheet.findings.first_row,
            )
            layout.structural.add(at)


def _is_precision(sheet: Sheet, at: int, lengths: str, unit: str, rows: Positions) -> bool:
    """Whether a column of units gives the width of the length classes, as COST's lenCode does."""
    grid, heading = sheet.grid, plain(sheet.grid.header[at])
    if "unit" in heading or not lengths:
        return False
    if PRECISION.search(heading) or (heading == "lencode" and unit == "mm"):
        return True
    # Lengths in mm that all end in 0 where the column says cm were measured to the centimetre.
    units, values = grid.peek(at, rows), grid.peek(grid.header.index(lengths), rows)
    sizes = np.array([MILLIMETRES.get(stated_unit(text) or "", np.nan) for text in units.texts])
    steps = sizes[units.codes] / MILLIMETRES[unit]
    length = np.array([readings(text)[0] for text in values.texts], dtype=float)[values.codes]
    coarse = length[(steps > 1) & (length > 0)] / steps[(steps > 1) & (length > 0)]
    return not (steps < 1).any() and len(set(coarse)) > 2 and not (coarse % 1).any()


def unit_read(field: Field | None, source: Source, length_unit: str) -> str | None:
    """The unit in which a column is read, if it has one."""
    if field is None:
        return None
    return "min" if field.kind == "duration" else file_unit(field.kind, source, length_unit)


def stated_unit(text: str) -> str | None:
    """The unit that a cell names, such as kg, Tonnes, or Lengthmm as RDBES writes it."""
    return UNITS.get(re.sub("^(length|weight)", "", plain(text)))


def _family(unit: str) -> dict[str, float]:
    return next(family for family in (MILLIMETRES, GRAMS, MINUTES) if unit in family)


def _own_rows(heading: str, beside: str, rows: Positions, findings: Findings) -> Positions:
    """The rows of column `beside` that go with a column's values: a measurement has its own."""
    origin = findings.origins.get(heading)
    measured = origin and origin.labels == [findings.label] and beside not in findings.origins
    return origin.match[rows] if origin and measured else rows


def in_own_units(
    values: Cells, units: Cells, unit: str, numbers: Positions, findings: Findings
) -> Cells:
    """The values, each with the scale that brings it from its row's unit to `unit`."""
    rows = numbers - findings.first_row
    units = units.take(_own_rows(values.heading, units.heading, rows, findings))
    family = _family(unit)
    sizes = np.array([family.get(stated_unit(text) or "", np.nan) for text in units.texts])
    filled = np.array([text.casefold() not in MISSING for text in values.known().texts])
    if len(bad := np.flatnonzero(np.isnan(sizes[units.codes]) & filled[values.codes])):
        message = f"{quoted(units.text(bad[0]))} is not a unit of {quoted(values.heading)}."
        findings.refuse_rows(numbers[bad], units.heading, message, f"Use {listed(family)}.")
    codes, pairs = pd.factorize(values.codes.astype(np.int64) * len(sizes) + units.codes)
    value, size = (part.tolist() for part in np.divmod(pairs, len(sizes)))
    texts, headings = values.known().texts, values.headings
    return Cells(
        values.heading,
        [texts[code] for code in value],
        codes,
        headings and [headings[code] for code in value],
        scale=np.nan_to_num(sizes[size] / family[unit], nan=1.0).tolist(),
    )
