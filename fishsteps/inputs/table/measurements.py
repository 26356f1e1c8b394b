"""Tables with a row for each measurement of a fish, turned into a row for each fish."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags
from fishsteps.inputs import limits
from fishsteps.inputs.config.sources import Measurements
from fishsteps.inputs.table.findings import Findings, Origin
from fishsteps.inputs.table.grid import Cells, Grid, Positions, combined
from fishsteps.inputs.table.headings import locate
from fishsteps.inputs.table.numbers import MISSING
from fishsteps.inputs.table.selection import comparable
from fishsteps.inputs.wording import plain, quoted
from fishsteps.messages import InputError, Problem

ROWS_GLANCED_AT = 5000


def spread_measurements(
    grid: Grid, settings: Measurements, wanted: Flags, findings: Findings
) -> Grid:
    """Add a column for each kind of measurement, filled in on the first row of each fish.

    The fish's other rows are marked as `absorbed`. Rows that are not `wanted` are left alone.
    """
    *ids, name_at, value_at = (
        locate(column, grid.header, "measurements", findings.label)
        for column in (*settings.id, settings.name, settings.value)
    )
    grid.describing.update([*ids, name_at])
    first, own = grid.header_row + 1, len(grid.header)
    fish = combined([grid.cells(at) for at in ids], whole=True)
    kinds, values = grid.cells(name_at), grid.cells(value_at)
    measured = wanted & ~kinds.blank()
    if len(nameless := np.flatnonzero(measured & fish.blank() & ~values.blank())):
        message = "A measurement has no id of its fish."
        findings.refuse_rows(nameless + first, fish.heading, message, "Fill it in.")
        raise InputError(*findings.problems)
    rows = np.flatnonzero(measured & ~fish.blank())
    which = pd.factorize(np.array(fish.texts, dtype=object))[0][fish.codes[rows]]
    _, heads, which = np.unique(which, return_index=True, return_inverse=True)
    head = rows[heads][which]
    present = np.unique(kinds.codes[rows]).tolist()
    names = list({plain(kinds.texts[code]): kinds.texts[code] for code in present}.values())
    if own + len(names) > limits.MOST_COLUMNS:
        message = f"Holds {len(names):,} kinds of measurement."
        remedy = "`measurements.name` must be the column that says what was measured."
        raise InputError(Problem(message, remedy, findings.label, column=kinds.heading))
    spelt = np.array([comparable(text) for text in values.texts], dtype=object)
    known = np.array([text not in MISSING for text in spelt], dtype=bool)[values.codes[rows]]
    meaning = pd.factorize(spelt)[0][values.codes]
    numbers = np.arange(grid.size) + first

    def load(position: int, chosen: Positions | None) -> Cells:
        if position < own:
            return grid.cells(position) if chosen is None else grid.peek(position, chosen)
        name = names[position - own]
        same = np.array([plain(text) == plain(name) for text in kinds.texts])
        these = same[kinds.codes[rows]] & known
        source = np.full(grid.size, -1)
        source[head[these][::-1]] = rows[these][::-1]
        again = rows[these][meaning[rows[these]] != meaning[source[head[these]]]]
        if len(again):
            earlier = int(source[head[np.searchsorted(rows, again[0])]])
            message = (
                f"Fish {quoted(fish.text(again[0]))} has {quoted(name)}"
                f" {quoted(values.text(again[0]))} here, and {quoted(values.text(earlier))}"
                f" in row {earlier + first}."
            )
            remedy = (
                "If ids start again in each sample, add the sample's column to `measurements.id`."
                " Choose among repeated readings with `where`."
            )
            problem = Problem(
                message, remedy, findings.label, int(again[0]) + first, values.heading
            )
            findings.if_read[name] = problem
        at_value = np.where(source < 0, np.arange(grid.size), source)
        findings.origins[name] = Origin(
            [findings.label],
            np.array([0, grid.size]),
            numbers,
            at_value,
            values.heading,
            grid.separator,
            grid.day_zero,
        )
        codes = np.append(values.codes.astype(np.int32), np.int32(len(values.texts)))[source]
        return Cells(name, [*values.texts, ""], codes if chosen is None else codes[chosen])

    # What differs between the rows of one fish describes a measurement, and not the fish.
    for at in range(own):
        pairs = grid.peek(at, np.array([rows, head])[:, :ROWS_GLANCED_AT].ravel()).codes
        grid.structural.update([at] if np.ptp(pairs.reshape(2, -1), axis=0).any() else [])
    grid.structural.update([*ids, name_at, value_at])
    return replace(
        grid, header=[*grid.header, *names], load=load, loaded={}, absorbed=rows[rows != head]
    )
