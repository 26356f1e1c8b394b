"""Totals that hold less, or something else, than they are taken for."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.inputs.screening.checks import Case, Fault, File, Inputs, check
from fishsteps.inputs.table.codes import DISCARDED, LANDED, REGISTERED, category_of
from fishsteps.inputs.table.dates import MONTHS_IN
from fishsteps.inputs.wording import listed, quoted
from fishsteps.numerics.groups import group_of, year_of

# A year is compared with so many of the nearest, and is reported if it lacks this share.
YEARS_COMPARED = 4
LEAST_LACKING = 0.1
FEWEST_ROWS = 7
MONTHS = "January February March April May June July August September October November December"
UNKNOWN_CATEGORY = Fault(
    "catch_category_unknown",
    "Some catch categories are not known, and count as landed.",
    "Write landed or discarded. Leave out a total of the other categories with `where`.",
)
REGISTERED_DISCARDS = Fault(
    "registered_discards",
    "Discards that were registered in logbooks count as discarded, and there are others too.",
    "If the other discards include the registered ones, leave those out with `where`.",
)
PART_YEAR = Fault(
    "part_year",
    "Some years lack months that other years have, and their totals count as those of whole years.",
    "Complete these years or leave them out. A row with a 0 says that nothing was caught.",
)


def _categories(file: File) -> np.ndarray:
    """Each row's category: landed if it is blank, and None if its word is not known."""
    column = file.frame["catch_category"].array
    return np.array([*map(category_of, column.categories), LANDED], dtype=object)[column.codes]


def _has_categories(file: File) -> bool:
    return "catch_category" in file.frame and len(file.frame["catch_category"].cat.categories) > 0


@check(UNKNOWN_CATEGORY, "landings", "lengths", "ages")
def unknown_categories(file: File, _: Inputs) -> Iterator[Case]:
    words = file.frame["catch_category"].cat.categories if _has_categories(file) else []
    if unknown := [word for word in words if not category_of(word)]:
        heading = file.heading("catch_category")
        rows = np.flatnonzero(file.frame["catch_category"].isin(unknown))
        yield file.case(rows, f"{quoted(heading)} holds {listed(unknown)}.")


@check(REGISTERED_DISCARDS, "landings", whole=True)
def registered_discards(file: File, inputs: Inputs) -> Iterator[Case]:
    """Observers estimate all the discards, of which logbooks usually hold a small part."""
    if not _has_categories(file) or not (registered := _categories(file) == REGISTERED).any():
        return
    fish = (each for each in inputs.of("lengths", "ages") if _has_categories(each))
    words = {word for each in fish for word in each.frame["catch_category"].cat.categories}
    if (_categories(file) == DISCARDED).any():
        text = "these are added to the other discards of the landings."
    elif DISCARDED in map(category_of, words):
        text = "the observed discards are raised to these weights, and not by their ratio."
    else:
        return
    yield file.case(np.flatnonzero(registered), text)


def _series(frame: pd.DataFrame) -> Integers:
    return group_of(*(frame[name].array.codes for name in ("fleet", "zone")))


def _of(frame: pd.DataFrame, row: int) -> str:
    """Such as ' of fleet trawl, zone North', or nothing."""
    names = {name: frame[name].iloc[row] for name in ("fleet", "zone")}
    own = ", ".join(f"{name} {value}" for name, value in names.items() if pd.notna(value))
    return f" of {own}" if own else ""


@check(PART_YEAR, "landings", "catch_at_age", whole=True)
def part_years(file: File, _: Inputs) -> Iterator[Case]:
    """Years with no rows for months in which the same fleet and zone caught much in other years."""
    frame = file.frame
    if (frame["span"] == "year").all():
        return
    (years, year), series = np.unique(year_of(frame["date"]), return_inverse=True), _series(frame)
    amount, number = _by_month(file, series, year)
    given, totals = number > 0, "day" not in frame["span"].cat.categories
    for at in range(len(years) if len(years) > 1 else 0):
        others = np.argsort(np.abs(years - years[at]), kind="stable")[1 : YEARS_COMPARED + 1]
        always = given[:, others].all(axis=1) & given[:, at].any(axis=1, keepdims=True)
        gap = always & ~given[:, at]
        # Single landings come at random, and a few of them can be lacking by chance.
        regular = totals | (len(others) > 1) & ~np.ptp(number[:, others], axis=1).any(axis=1)
        sure = regular | ((np.median(number[:, others], axis=1) * gap).sum(axis=1) >= FEWEST_ROWS)
        lacking = np.median(amount[:, others], axis=1) * gap * sure[:, None]
        part = lacking.sum() / (np.median(amount[:, others].sum(axis=(0, 2))) or 1)
        if part >= LEAST_LACKING:
            worst = lacking.sum(axis=1).argmax()
            rows = np.flatnonzero((year == at) & lacking.any(axis=1)[series])
            every = (lacking.any(axis=1) == given[:, at].any(axis=1)).all()
            whose = "" if every else _of(frame, int(np.argmax(series == worst)))
            yield file.case(
                rows,
                f"{years[at]} has no rows{whose} for {_months(lacking[worst] > 0)}, and so lacks "
                f"about {part:.0%} of a usual year's {file.heading(file.amount)}.",
            )


def _by_month(file: File, series: Integers, year: Integers) -> tuple[Floats, Floats]:
    """The amount and the number of rows [series, year, month]. A row is spread over its months."""
    frame, spans = file.frame, file.frame["span"].array
    month = frame["date"].to_numpy().astype("datetime64[M]").astype(np.int64) % 12
    length = np.array([MONTHS_IN.get(span, 1) for span in spans.categories])[spans.codes]
    # Where few months have rows, a date says little more than its quarter.
    if np.median(np.bincount(np.unique(year * 12 + month) // 12)) <= 4:
        length = np.maximum(length, 3)
    first = month - month % length
    amount, rows = np.zeros((2, series.max() + 1, year.max() + 1, 12))
    for step in range(length.max()):
        on = np.flatnonzero(step < length)
        cell = series[on], year[on], first[on] + step
        np.add.at(amount, cell, frame[file.amount].to_numpy()[on] / length[on])
        np.add.at(rows, cell, 1 / length[on])
    return amount, rows


def _months(chosen: Flags) -> str:
    """Such as 'January and July to December'."""
    names, edges = MONTHS.split(), np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    runs = (dict.fromkeys([names[a], names[b - 1]]) for a, b in edges.reshape(-1, 2))
    return " and ".join(" to ".join(run) for run in runs)
