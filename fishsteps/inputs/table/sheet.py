"""One file between its opening and its parsing, as the checks of the reader see it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.fields import Field, amount_of
from fishsteps.inputs.table.findings import Findings
from fishsteps.inputs.table.grid import Grid, Positions
from fishsteps.inputs.table.layout import Layout
from fishsteps.inputs.table.numbers import Style, parse_numbers
from fishsteps.messages import graded


@dataclass
class Sheet:
    """`kept` has the positions of the rows that are used, or is None if all are."""

    grid: Grid
    layout: Layout
    fields: Mapping[str, Field]
    source: Source
    length_unit: str
    kept: Positions | None
    findings: Findings

    @property
    def unread(self) -> list[int]:
        """The positions of the columns that nothing uses."""
        skipped = self.layout.used | self.layout.structural
        return [at for at in range(len(self.grid.header)) if at not in skipped]

    @property
    def kept_rows(self) -> Positions:
        return np.arange(self.grid.size) if self.kept is None else self.kept


def add_shares(sheet: Sheet, styles: Mapping[str, Style]) -> None:
    """End each warning with the share of the fish, weight or effort in its rows.

    The whole is the rows that were kept and the warning's own. Rows whose amount is unknown are
    counted as rows.
    """
    grid, layout, findings = sheet.grid, sheet.layout, sheet.findings
    if not findings.affected:
        return
    name, noun = amount_of(sheet.fields)
    amounts = _amounts(grid, layout, name, styles.get(name or "", Style()))
    if amounts is None:
        amounts, noun = np.ones(grid.size), noun if name == "count" else "rows"
    for position, (numbers, cells) in findings.affected.items():
        rows = np.unique(numbers) - findings.first_row
        whole = np.zeros(grid.size, dtype=bool)
        whole[rows] = whole[sheet.kept_rows] = True
        total = np.nansum(amounts[whole])
        if cells:
            share, of = len(numbers) / (whole.sum() * len(layout.spread)), "cells"
        elif total > 0 and np.nansum(amounts[rows]) > 0:
            share, of = np.nansum(amounts[rows]) / total, noun
        else:
            share, of = len(rows) / whole.sum(), "rows"
        old = findings.notices[position]
        findings.notices[position] = graded(
            old.code, old.message, old.remedy, old.details, share=float(share), of=of
        )
    findings.affected.clear()


def _amounts(grid: Grid, layout: Layout, name: str | None, style: Style) -> Floats | None:
    own = [layout.columns[name]] if name in layout.columns else []
    total = None
    for cells in map(grid.cells, layout.spread if name and layout.spread else own):
        values = np.fmax(parse_numbers(cells.texts, style)[0], 0)[cells.codes]
        total = values if total is None else total + values
    return total
