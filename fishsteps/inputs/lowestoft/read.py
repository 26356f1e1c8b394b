"""Catch at age from a Lowestoft index, catch numbers or tuning file."""

from contextlib import suppress
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.config.formats import Lowestoft
from fishsteps.inputs.lowestoft.files import NO_PLUS, PLUS, File, Line, locate, open_file
from fishsteps.inputs.lowestoft.parse import Fleet, Matrix, content_code, parse_data, parse_tuning
from fishsteps.inputs.wording import listed, quoted, suggestion
from fishsteps.messages import InputError, Notice, counted, place

NUMBERS, DISCARD_NUMBERS, TOTAL_NUMBERS = 2, 22, 25
STANDARD_FILES = 8


def read_lowestoft(
    path: Path | str, label: str, source: Lowestoft
) -> tuple[pd.DataFrame, list[Notice]]:
    """The frame of a `catch_at_age` input. Only a tuning fleet has effort."""
    file = open_file(Path(path), label, source.encoding)
    notices: list[Notice] = []
    if file.kind == "index":
        file, notices = _follow(file, source)
    elif file.kind == "data" and content_code(file) not in (
        NUMBERS,
        DISCARD_NUMBERS,
        TOTAL_NUMBERS,
    ):
        message = f"Its content code is {content_code(file)}, so it does not hold catch numbers."
        raise file.fault(message, "Give the index, or the file with code 2 or 25.", file.lines[0])

    plus = source.last_age_is_plus
    if file.kind == "tuning":
        fleet = _choose(file, parse_tuning(file, source.missing), source.fleet)
        catch, effort = fleet.catch, np.where(fleet.effort >= 0, fleet.effort, np.nan)
        notices += _season_notices(fleet, file)
    else:
        if source.fleet is not None:
            raise file.fault("Has no fleets.", "Remove `fleet`, or give the tuning file.")
        catch = parse_data(file, source.missing)
        if len(catch.ages) > 1 and file.lines[3].leading_numbers[0] in (3, 5):
            message = "Its shape code gives no values by age, so it does not hold catch at age."
            raise file.fault(message, "Give the file of catch numbers.", file.lines[3])
        effort = np.full(len(catch.years), np.nan)
        if plus is None:
            plus = NO_PLUS not in file.title
            if plus and PLUS not in file.title:
                message = f"{file.label}: the last age, {catch.ages[-1]}, is read as a plus group."
                remedy = "If it is a true age, set `last_age_is_plus: false`."
                notices.append(Notice("lowestoft_plus_group", message, remedy, level="note"))
    frame = _frame(catch, effort, bool(plus), file.label)
    frame["catch"] *= source.catch_multiplier
    return _without_gaps(frame, file, notices + _long_rows(catch, file))


def _follow(index: File, source: Lowestoft) -> tuple[File, list[Notice]]:
    """The file to read: the tuning file if a fleet is wanted, else the fullest catch numbers."""

    def member(line: Line) -> File:
        if (path := locate(index, line)) is None:
            message = f"The file {quoted(line.text)} is not there."
            raise index.fault(message, "Put it beside the index.", line)
        label = (PurePosixPath(index.label).parent / path.name).as_posix()
        return open_file(path, label, source.encoding)

    named = index.lines[1:]
    further: dict[str | int | None, File] = {}
    unread = []
    for line in named[STANDARD_FILES:]:
        with suppress(InputError):
            file = member(line)
            further["tuning" if file.kind == "tuning" else content_code(file)] = file
            continue
        unread += [line] if line.text.strip("*") else []
    if source.fleet is not None:
        if "tuning" not in further:
            raise index.fault("Names no tuning file that can be read.", "Give that file's path.")
        return further["tuning"], []
    if len(named) < 2:
        raise index.fault("Names no file of catch numbers.", "It is the second in the list.")
    file = further.get(TOTAL_NUMBERS) or member(named[1])
    if file.kind != "data" or content_code(file) not in (NUMBERS, TOTAL_NUMBERS, None):
        message = (
            f"The second file, {quoted(named[1].text)}, does not have the code of catch numbers."
        )
        raise index.fault(message, "Check the order of the list, or its content code.", named[1])
    what = "total catch" if TOTAL_NUMBERS in further else "catch"
    message = f"{index.label}: the {what} numbers were read from {file.label}, in its own unit."
    remedy = "Set `catch_multiplier: 1000` for thousands. To read another file, give its path."
    details = tuple(f"{place(index.label, line.row)}: cannot read {line.text}" for line in unread)
    return file, [Notice("lowestoft_file", message, remedy, details, "note")]


def _choose(file: File, fleets: list[Fleet], name: str | None) -> Fleet:
    names = [fleet.name for fleet in fleets]
    if name is None:
        if len(fleets) > 1:
            raise file.fault(f"Holds the fleets {listed(names)}.", "Choose one with `fleet`.")
        return fleets[0]
    wanted = name.casefold().split()
    found = [fleet for fleet in fleets if fleet.name.casefold().split() == wanted]
    if len(found) > 1:
        raise file.fault(f"Several fleets are named {quoted(name)}.", "Rename one.")
    if not found:
        remedy = f"{suggestion(name, names)}It holds {listed(names)}."
        raise file.fault(f"Has no fleet {quoted(name)}.", remedy)
    return found[0]


def _season_notices(fleet: Fleet, file: File) -> list[Notice]:
    start, end = fleet.season
    if end - start > 0.99:
        return []
    return [
        Notice(
            "lowestoft_part_year",
            f"{file.label}: {quoted(fleet.name)} fishes only from {start:g} to {end:g} of the "
            "year, but its effort is taken as spread over the year.",
            "If it is a survey, its effort kills few fish: read Z, and neither q nor M.",
        )
    ]


def _frame(catch: Matrix, effort: Floats, plus: bool, label: str) -> pd.DataFrame:
    year, age = np.indices(catch.values.shape).reshape(2, -1)
    columns = {
        "date": np.array([str(y) for y in catch.years], dtype="datetime64[us]")[year],
        "span": "year",
        "zone": None,
        "sex": "U",
        "age": np.array(catch.ages, dtype=float)[age],
        "plus": (age == age.max()) & plus,
        "catch": catch.values.ravel(),
        "se": np.nan,
        "effort": effort[year],
        "file": label,
        "row": np.array(catch.rows, dtype=np.int64)[year],
    }
    text = ("span", "zone", "sex", "file")
    frame = pd.DataFrame(columns).astype(dict.fromkeys(text, "str"))
    return frame.astype(dict.fromkeys(text, "category"))


def _long_rows(catch: Matrix, file: File) -> list[Notice]:
    if not catch.long_rows:
        return []
    return [
        Notice(
            "lowestoft_long_rows",
            f"{file.label}: values beyond the declared last age, {catch.ages[-1]}, were ignored in "
            f"{counted(len(catch.long_rows), 'row')}.",
            "To use them, raise the last age in the file's header.",
            tuple(place(file.label, row) for row in catch.long_rows),
        )
    ]


def _without_gaps(
    frame: pd.DataFrame, file: File, notices: list[Notice]
) -> tuple[pd.DataFrame, list[Notice]]:
    gap = ~(frame["catch"] >= 0)
    if gap.all():
        raise file.fault("Every catch is missing.", "Give a file with catch numbers.")
    if gap.any():
        message = f"{file.label}: {counted(gap.sum(), 'catch', 'catches')} that are NA or negative "
        details = tuple(
            f"{place(file.label, row.row)}: {row.date.year}, age {row.age:g}"
            for row in frame[gap].itertuples()
        )
        notices.append(Notice("rows_set_aside", message + "count as unknown.", "", details))
    return frame[~gap].reset_index(drop=True), notices
