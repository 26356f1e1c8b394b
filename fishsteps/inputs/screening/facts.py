"""One warning for one fact, though several checks may each see a sign of it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fishsteps.messages import Notice, of_an_analysis, rank, ungraded

UNITS = ("unit_stated", "unit_slip")
REPEATS = ("files_overlap", "duplicate_landings", "counted_twice", "counts_multiplied")
WEIGHTS = (*UNITS, "counts_multiplied", "gutted_weights", "presentation_not_converted")
ODD_VALUES = (*UNITS, "odd_value", "wrong_scale", "zeros_for_unknown", "year_of_zeros")
# Each sign, and the faults that can cause it. No chain of them leads back to its start.
CAUSES = {
    "unit_slip": ("unit_stated",),
    "odd_value": ("unit_stated", *REPEATS, "part_year"),
    "duplicate_landings": ("files_overlap",),
    "counted_twice": ("files_overlap",),
    "rows_added_up": (*REPEATS, "several_groups", "several_areas", "several_species"),
    "rows_set_aside": ("read_as_missing",),
    "sample_weights_odd": WEIGHTS,
    "sum_of_products": (*WEIGHTS, "sample_weights_odd"),
    "sample_outweighs_landing": (*UNITS, "sample_weights_odd"),
    "landing_weights_differ": UNITS,
    "lengths_grouped": UNITS,
    "samples_exceed_landings": (*UNITS, "sample_outweighs_landing"),
    "every_landing_sampled": (*UNITS, "samples_exceed_landings"),
    "catch_rate_jump": (*UNITS, *REPEATS, "sample_weights_odd", "part_year"),
    "survey_odd_weights": UNITS,
    "survey_unit_changes": UNITS,
    "survey_lengths_unlike": UNITS,
    "extreme_residual": (*ODD_VALUES, *REPEATS, "part_year"),
}
# These are signs only of a fault in their own file.
OF_ONE_FILE = ("unit_slip", "odd_value", "duplicate_landings", "counted_twice", "rows_added_up")
OF_WHOLE_FILES = ("unit_stated", "gutted_weights")
# A fault in this share of an input can show anywhere.
EVERYWHERE = 0.9
FILES = re.compile(r"\S+\.[a-z]\w+(?=[,:\s]|$)", re.I)
ROWS = re.compile(r"(\S+), rows? (\d+(?:(?:, | to )\d+)*)")
YEARS = re.compile(r"(?<![\w.,/])((?:19|20)\d\d)(?: to (\d{4}))?(?![\w/]|\.\w| kg)")


def one_for_each_fact(notices: Sequence[Notice]) -> list[Notice]:
    """The warnings from the gravest down, and then the notes.

    A warning becomes a note if a fault that can cause it is reported for all the same places.
    """
    main = [each for each in notices if each.level == "warning" and not of_an_analysis(each)]
    said = [_explained(each, main) if each in main else each for each in notices]
    warnings = sorted((each for each in said if each.level == "warning"), key=rank)
    return [*warnings, *(each for each in said if each.level != "warning")]


def _explained(sign: Notice, warnings: Sequence[Notice]) -> Notice:
    causes = (each for each in warnings if each.code in CAUSES.get(sign.code, ()))
    cause = next((each for each in sorted(causes, key=rank) if _covers(each, sign)), None)
    # The reader sets blank catches aside, and the fit says what it made of them.
    if sign.code == "rows_set_aside" and {d.split(": ")[-1] for d in sign.details} == {"no catch"}:
        cause = cause or next((each for each in warnings if each.code == "catch_unknown"), None)
    if cause is None:
        return sign
    message = f"{ungraded(sign)[0]} The warning `{cause.code}` seems to be of the same fact."
    return replace(sign, message=message, level="note")


def _covers(cause: Notice, sign: Notice) -> bool:
    theirs, ours = ("\n".join([each.message, *each.details]) for each in (cause, sign))
    rows, own_rows = _rows(theirs), _rows(ours)
    # Long lists of rows are cut short, so their shares must then agree.
    no_larger = sign.share is not None and sign.share <= 1.05 * (cause.share or 0)
    if rows & own_rows and (own_rows <= rows or no_larger):
        return True
    files = set(FILES.findall(ours))
    if sign.code in OF_ONE_FILE and not (files and files <= set(FILES.findall(theirs))):
        return False
    if sign.code == "rows_set_aside":
        return False
    years = _years(theirs)
    if not years:
        return cause.code in OF_WHOLE_FILES if cause.share is None else cause.share >= EVERYWHERE
    dated = [found for line in sign.details if (found := _years(line))]
    return all(years & found for found in dated or [_years(sign.message)])


def _rows(text: str) -> set[tuple[str, int]]:
    found = ROWS.findall(text)
    runs = ((file, run.split(" to ")) for file, runs in found for run in runs.split(", "))
    # A run may hold millions of rows, and its start and end tell enough.
    spans = ((file, range(int(run[0]), int(run[-1]) + 1)) for file, run in runs)
    return {(file, row) for file, span in spans for row in (*span[:100], *span[-1:])}


def _years(text: str) -> set[int]:
    found = YEARS.findall(re.sub(r"landing \S+", "", ROWS.sub("", text)))
    return {year for first, last in found for year in range(int(first), int(last or first) + 1)}
