"""Counts and ages that are impossible, or more likely a code for an unknown value."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.inputs.parents import shared_ids
from fishsteps.inputs.screening.checks import (
    FISH,
    UNIT_SLIP,
    Case,
    Fault,
    File,
    Inputs,
    check,
    median,
)
from fishsteps.inputs.wording import quoted

# Raised catches differ by hundreds of times, but one row is never this far above every other.
OUTSIZE = 5000
FEWEST_AGED = 10
NINES = (999, 9_999, 99_999, 999_999)
CODE_BEYOND = 5
TOO_LARGE = Fault(
    "count_too_large", "Some counts of fish seem impossible.", "Correct them in the file."
)
ODD_AGES = Fault(
    "odd_ages",
    "Some ages look like a code for fish that could not be aged, and count as real ages.",
    "Leave those cells blank.",
)
YEAR_OF_ZEROS = Fault(
    "year_of_zeros",
    "Some years have a catch of 0 at every age, which counts as no fishing.",
    "If the catch is unknown, leave those cells blank. Nothing is needed after a closure.",
)
OLD = 3
FEWEST_FISH = 3


@check(TOO_LARGE, *FISH)
def impossible_counts(file: File, inputs: Inputs) -> Iterator[Case]:
    """Rows with more fish than were measured or landed, or with far more than any other row."""
    frame, count = file.frame, file.frame["count"].to_numpy()
    if count.max() < FEWEST_AGED:
        return
    key = "landing_id" if "landing_id" in frame else "haul_id"
    limits = []
    parent, whole_sample = FISH[file.kind]
    # A survey compares its examined fish with each haul's raised catch, in `survey.catches`.
    if parent == "landings" and (measured := inputs.rows(whole_sample)) is not None:
        own = _totals(frame[key], measured[key], measured["count"])
        limits.append((np.where(own > 0, own, measured["count"].sum()), "were measured"))
    landings = inputs.rows(parent) if parent == "landings" else None
    if landings is not None and landings["number"].notna().any():
        limits.append((_totals(frame[key], landings[key], landings["number"]), "were landed"))
    top = np.unique(count[count >= count.max() / OUTSIZE**4])
    for gap in np.flatnonzero((top[1:] > OUTSIZE * top[:-1]) & (top[:-1] >= 1))[-1:]:
        limits.append((np.full(len(count), top[gap]), "stand in the largest other row"))
    named = np.zeros(len(count), dtype=bool)
    for limit, what in limits:
        rows = np.flatnonzero((count > limit) & (limit > 0) & (count >= FEWEST_AGED) & ~named)
        named[rows] = True
        if len(rows):
            found = f"{quoted(file.heading('count'))} is {count[rows[0]]:,.0f}"
            yield file.case(rows, f"{found}, where only {limit[rows[0]]:,.0f} fish {what}.")


@check(UNIT_SLIP, "landings", "effort")
def codes_among_totals(file: File, _: Inputs) -> Iterator[Case]:
    return _codes(file, file.amount)


@check(TOO_LARGE, "survey_hauls", "survey_lengths", "survey_fish")
def codes_among_counts(file: File, _: Inputs) -> Iterator[Case]:
    """DATRAS has its own codes, which its reader knows."""
    if not file.input:
        yield from _codes(file, "count" if file.kind in FISH else "total_number")


def _codes(file: File, column: str) -> Iterator[Case]:
    """An amount such as 9999 that stands far above all the others."""
    values = file.frame[column].to_numpy()
    rows = np.flatnonzero(np.isin(values, NINES))
    rest = np.nanmax(np.delete(values, rows), initial=0)
    if rest and len(rows := rows[values[rows] > CODE_BEYOND * rest]):
        text = (
            f"{quoted(file.heading(column))} is {values[rows[0]]:.0f}, which looks like a code "
            f"for no value. The next largest is {rest:,.0f}."
        )
        codes = {file.heading(column): [f"{code:.0f}" for code in np.unique(values[rows])]}
        # A blank total is an unknown catch, but a blank in any other amount is refused.
        yield file.case(rows, text, ("missing", codes) if column == "total_number" else None)


@check(YEAR_OF_ZEROS, "catch_at_age", whole=True)
def years_of_zeros(file: File, inputs: Inputs) -> Iterator[Case]:
    """Years with no catch at all, unless their effort shows that there was no fishing."""
    years = file.frame["date"].dt.year
    totals = file.frame["catch"].groupby(years).sum()
    if totals.all() or not totals.any():
        return
    effort = inputs.whole.get("effort", file).frame
    spent = effort["effort"].groupby(effort["date"].dt.year).sum()
    fished = spent.reindex(totals.index, fill_value=0) > 0 if spent.any() else True
    for year in totals.index[(totals == 0) & fished]:
        text = f"every {file.heading('catch')} of {year} is 0."
        yield file.case(np.flatnonzero(years == year), text)


def _totals(ids: pd.Series, parents: pd.Series, amounts: pd.Series) -> np.ndarray:
    """The total amount of each row's id among the parents: 0 for none, NaN if one is unknown."""
    ours, theirs, size = shared_ids(ids, parents)
    return np.append(np.bincount(theirs, amounts, size + 1)[:size], 0)[ours]


@check(ODD_AGES, "ages", "survey_fish")
def codes_among_ages(file: File, _: Inputs) -> Iterator[Case]:
    """An age of 0 on large fish, and one such as 99 that stands far above all the others."""
    age, length, count = (file.frame[name].to_numpy() for name in ("age", "length", "count"))
    found: list[tuple[np.ndarray, str]] = []
    large = (age == 0) & (length > median(length[age >= OLD], count[age >= OLD]))
    if count[large].sum() >= FEWEST_FISH:
        what = f"0 for a fish that is longer than most of those aged {OLD} and over"
        found.append((np.flatnonzero(large), what))
    present = np.unique(age[(age >= 0) & (count > 0)])
    for gap in np.flatnonzero(present[1:] > 2 * present[:-1] + 15)[:1]:
        what = f"{present[gap + 1]:g}, where the next oldest is {present[gap]:g}"
        found.append((np.flatnonzero(age > present[gap]), what))
    codes = sorted({value for rows, _ in found for value in np.unique(age[rows]).tolist()})
    # Listing 0 as a code would also take the ages of real young fish.
    if median(length[age == 0], count[age == 0]) < median(length[age > 0], count[age > 0]) / 1.5:
        codes = [code for code in codes if code]
    for rows, what in found:
        cure = file.as_codes("age", codes) if age[rows[0]] in codes else None
        yield file.case(rows, f"an age of {what}.", cure)
