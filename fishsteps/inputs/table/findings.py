"""What reading one file has to say, gathered so that the user hears it all at once."""

import datetime
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishsteps.inputs.table.dates import EXCEL_DAY_ZERO
from fishsteps.inputs.table.grid import Positions
from fishsteps.inputs.wording import row_list
from fishsteps.messages import Notice, Problem, counted

DETAILS_KEPT = 2000


def row_ranges(label: str, numbers: Positions, what: str) -> tuple[str, ...]:
    """A line for each unbroken run of rows."""
    numbers = np.unique(numbers)
    starts = np.flatnonzero(np.diff(numbers, prepend=-1) != 1)
    ends = np.append(starts[1:], len(numbers)) - 1
    lines = [
        f"{label}, {f'row {first}' if first == last else f'rows {first} to {last}'}: {what}"
        for first, last in zip(numbers[starts[:DETAILS_KEPT]], numbers[ends], strict=False)
    ]
    if len(starts) > DETAILS_KEPT:
        lines.append(
            f"{label}, {counted(len(numbers) - starts[DETAILS_KEPT], 'later row')}: {what}"
        )
    return tuple(lines)


@dataclass(frozen=True)
class Origin:
    """Where the cells of a column stand, if that is in another file or row.

    The source's files begin at `starts` and its rows have the `numbers`. `match` gives the
    source's row for each row of ours. `separator` and `day_zero` are those of the source's grid.
    """

    labels: list[str]
    starts: Positions
    numbers: Positions
    match: Positions
    heading: str = ""
    separator: str | None = None
    day_zero: datetime.date | None = EXCEL_DAY_ZERO

    def of_parent(self, row: int) -> tuple[str, int]:
        """The file and row number of one of the source's rows."""
        return self.labels[np.searchsorted(self.starts, row, "right") - 1], int(self.numbers[row])


@dataclass
class Findings:
    """The problems and notices of one file.

    `origins` places the columns that came from elsewhere, by heading. `if_read` has the faults
    that matter only if their column is read. `affected` has the rows behind some of the
    `notices`, by position, until their share is known.
    """

    label: str
    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    affected: dict[int, tuple[Positions, bool]] = field(default_factory=dict)
    first_row: int = 2
    origins: dict[str, Origin] = field(default_factory=dict)
    if_read: dict[str, Problem] = field(default_factory=dict)
    day_zero: datetime.date | None = EXCEL_DAY_ZERO

    def day_zero_of(self, heading: str) -> datetime.date | None:
        """The day from which the file that holds this column counts its dates."""
        return self.origins.get(heading, self).day_zero

    def refuse_rows(
        self, numbers: Positions, column: str | None, message: str, remedy: str
    ) -> None:
        """One problem for all the rows with one fault. The message describes the first."""
        label, numbers = self.label, np.unique(numbers)
        if origin := self.origins.get(column or ""):
            rows = pd.unique(origin.match[numbers - self.first_row])
            label, column = origin.of_parent(rows[0])[0], origin.heading
            numbers = origin.numbers[rows]
        if len(numbers) > 1:
            message += f" Likewise {row_list(numbers[1:])}."
        self.problems.append(Problem(message, remedy, label, int(numbers[0]), column))

    def set_aside(self, numbers: Positions, reason: str, remedy: str, noun: str = "row") -> None:
        """Report rows, or cells of a wide table, that are left out for one reason."""
        if len(numbers):
            rows = row_list(np.unique(numbers))
            message = f"set aside {counted(len(numbers), noun)} with {reason} ({rows})."
            details = row_ranges(self.label, numbers, reason)
            self.warn("rows_set_aside", message, remedy, details, numbers, noun == "cell")

    def warn(
        self,
        code: str,
        message: str,
        remedy: str,
        details: tuple[str, ...] = (),
        rows: Positions | None = None,
        cells: bool = False,
    ) -> None:
        """Add a warning. `rows` numbers the rows it affects, once for each if they are `cells`."""
        if rows is not None:
            self.affected[len(self.notices)] = rows, cells
        self.notices.append(Notice(code, f"{self.label}: {message}", remedy, details))

    def note(
        self, code: str, message: str, remedy: str = "", details: tuple[str, ...] = ()
    ) -> None:
        self.notices.append(Notice(code, f"{self.label}: {message}", remedy, details, "note"))
