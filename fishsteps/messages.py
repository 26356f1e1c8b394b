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
    "se_scale",
    "catch_rate_jump",
    "survey_unit_changes",
    "survey_swept_area_unit",
    "survey_stages_differ",
)
# These come first, in this order, since they bear most on the estimates.
GRAVEST = (
    "not_converged",
    *DATA_FAULTS,
    "part_year",
    "seasons_assumed",
    "discards_missing",
    "not_identifiable",
    "negative_estimate",
    "M_depends_on_structure",
    "M_from_prior",
    "stock_depends_on_selectivity",
    "stock_depends_on_structure",
    "series_conflict",
    "no_upper_limit",
    "rests_on_priors",
    "index_ends_early",
    "no_tuning",
    "poor_fit",
    "key_not_converged",
    "key_misfit",
    "no_fit",
    "no_effort",
    "no_ages",
    "no_samples",
    "M_not_above_zero",
    "partial_selection",
    "possible_plus_group",
    "better_candidate",
    "retrospective_pattern",
    "residual_pattern",
    "fit_ages_guessed",
)
DO_NOT_USE = "do not use the results until you have resolved it"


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


def in_years(years: Iterable[float]) -> str:
    """Write ' in 2015 and 2016', or nothing if the years are unknown or many."""
    known = sorted({int(year) for year in years if year > 0})
    return f" in {' and '.join(map(str, known))}" if 0 < len(known) <= 3 else ""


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
        return f"{said}, so {DO_NOT_USE}."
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


def of_an_analysis(notice: Notice) -> bool:
    return notice.message.startswith("Analysis '")


def doubts_the_data(notice: Notice) -> bool:
    """Whether a warning is of a likely mistake, or of much data that was pooled or blanked."""
    pooled = notice.code.startswith("several_") or notice.code in ("ids_repeat", "read_as_missing")
    much = pooled and not of_an_analysis(notice) and (notice.share or 0) >= GRAVE_SHARE
    return much or notice.code in DATA_FAULTS


def rank(notice: Notice) -> tuple[float, ...]:
    """A key that sorts the gravest first, and those of the run before those of its analyses."""
    tiers = notice.code == "not_converged", DO_NOT_USE in notice.message, doubts_the_data(notice)
    listed = GRAVEST.index(notice.code) if notice.code in GRAVEST else len(GRAVEST)
    return of_an_analysis(notice), (*tiers, True).index(True), listed, -(notice.share or 0)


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
