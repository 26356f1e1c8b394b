"""The two things the package says to a user: a refusal, and a notice on a finished run."""

import re
import shlex
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

__all__ = ["CannotEstimate", "InputError", "Notice", "Problem"]

PROBLEMS_SHOWN = 40
SMALL_SHARE = 0.02
GRAVE_SHARE = 0.2
# Warnings of a likely mistake in the files, which the fit test does not look for.
DATA_FAULTS = (
    "unit_slip",
    "unit_stated",
    "several_units",
    "odd_value",
    "wrong_scale",
    "zeros_for_unknown",
    "extreme_residual",
    "count_too_large",
    "missing_too_wide",
    "counts_multiplied",
    "sample_weights_odd",
    "duplicate_landings",
    "counted_twice",
    "every_landing_sampled",
    "similar_names",
    "zone_without_effort",
    "lengths_grouped",
    "odd_ages",
    "age_unrelated_to_length",
    "catch_rate_jump",
    "survey_unit_changes",
    "survey_swept_area_unit",
    "survey_stages_differ",
)


def place(file: str | None, row: int | None = None, column: str | None = None) -> str:
    """Name a spot in a file, with rows counted as a spreadsheet shows them."""
    parts = [
        file,
        None if row is None else f"row {row}",
        None if column is None else f"column '{column}'",
    ]
    return ", ".join(part for part in parts if part)


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """Write '1 row' or '1,200 rows'."""
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"


def quoted(path: object) -> str:
    """A path as it must be typed in this system's shell."""
    text = str(path)
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'


def percent(share: float) -> str:
    """Write '12.5%', and never '0.0%' for something that is there."""
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


@dataclass(frozen=True)
class Problem:
    """One fault in the config or the data, and how to mend it."""

    message: str
    remedy: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        where = place(self.file, self.row, self.column)
        return f"{where + ': ' if where else ''}{self.message} {self.remedy}".strip()


class InputError(ValueError):
    """Bad config or data. Commands print it without a traceback and exit with status 2.

    Attributes
    ----------
    problems
        Every fault that was found. Each has a `message`, a `remedy`, and where they are known the
        `file`, `row` and `column`.

    Examples
    --------
    >>> import pandas as pd
    >>> from fishsteps import InputError, assess_tables
    >>> catch = pd.DataFrame({"year": [2020, 2020], "age": [1, 2], "catch": ["50", "many"]})
    >>> try:
    ...     assess_tables({"catch_at_age": catch})
    ... except InputError as error:
    ...     print(error.problems[0].row, error.problems[0].column)
    3 catch
    """

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:PROBLEMS_SHOWN]]
        if len(self.problems) > PROBLEMS_SHOWN:
            lines.append(f"... and {counted(len(self.problems) - PROBLEMS_SHOWN, 'more problem')}.")
        return "\n".join(lines)


def refuse(problems: Iterable[Problem]) -> None:
    """Raise one error for all the problems, if there are any."""
    found = list(problems)
    if found:
        raise InputError(*found)


@dataclass(frozen=True)
class Notice:
    """A warning or a note: something that a reader of the results must know.

    Attributes
    ----------
    code
        A name that stays the same in later releases. Programs should match this.
    message, remedy
        What was found, and what to do about it.
    details
        A line for each case.
    level
        "warning" if it may change how you read the results, or else "note".
    share
        The part of the fish, weight or rows that it affects, from 0 to 1, where that is known.

    Examples
    --------
    >>> from fishsteps import catch_curve
    >>> fit = catch_curve([1, 2, 3, 4], [400, 200, 100, 100], ages=(1, 4), plus_group=4)
    >>> [(notice.level, notice.code) for notice in fit.notices]
    [('note', 'plus_group_left_out')]
    """

    code: str
    message: str
    remedy: str = ""
    details: tuple[str, ...] = ()
    level: Literal["warning", "note"] = "warning"
    share: float | None = None


def gravity(share: float, of: str) -> str:
    """Say how much is affected, in words that grow graver with it."""
    said = f"This affects {percent(share)} of the {of}"
    if share >= GRAVE_SHARE:
        return f"{said}, so do not use the results until you have resolved it."
    return f"{said}, which can change the results." if share >= SMALL_SHARE else f"{said}."


def graded(
    code: str, message: str, remedy: str, details: Iterable[str] = (), *, share: float, of: str
) -> Notice:
    """A warning that ends by saying what `share` of the fish, weight or rows it affects."""
    return Notice(code, f"{message} {gravity(share, of)}", remedy, tuple(details), share=share)


def ungraded(notice: Notice) -> tuple[str, str]:
    """A notice's message without its sentence on the share, and what that share is of."""
    found = re.fullmatch(
        r"(.*) This affects .*?% of the (.*?)(?:\.|, (?:so|which) .*)", notice.message, re.S
    )
    return (found[1], found[2]) if found and notice.share is not None else (notice.message, "data")


class CannotEstimate(ValueError):
    """The data are valid but cannot answer the question. A run reports this and goes on.

    Attributes
    ----------
    notice
        The reason, as a `Notice`.

    Examples
    --------
    >>> from fishsteps import CannotEstimate, leslie
    >>> try:
    ...     leslie(catch=[80, 90, 100], effort=[1, 1, 1])
    ... except CannotEstimate as reason:
    ...     print(reason.notice.code)
    no_depletion
    """

    def __init__(self, code: str, message: str, remedy: str = "") -> None:
        super().__init__(code, message, remedy)
        self.notice = Notice(code, message, remedy)

    def __str__(self) -> str:
        return f"{self.notice.message} {self.notice.remedy}".strip()
