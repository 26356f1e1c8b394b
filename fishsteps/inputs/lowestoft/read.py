"""Catch at age from a Lowestoft set, a file of catch numbers, or one fleet of a tuning file."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.inputs.config.formats import Lowestoft
from fishsteps.inputs.lowestoft.files import NO_PLUS, PLUS, File
from fishsteps.inputs.lowestoft.members import (
    DISCARD_NUMBERS,
    NUMBERS,
    TOTAL_NUMBERS,
    Members,
    content_code,
    find_members,
)
from fishsteps.inputs.lowestoft.parse import (
    INTERCATCH,
    NO_AGES,
    Fleet,
    Matrix,
    count_notices,
    parse_data,
    parse_tuning,
    stated_unit,
)
from fishsteps.inputs.table.frames import categorical
from fishsteps.inputs.wording import listed, quoted, suggestion
from fishsteps.messages import InputError, Notice, Problem, counted, percent, place
from fishsteps.numerics.groups import first_of, year_of

Frames = dict[str, pd.DataFrame]
Cells = dict[str, np.ndarray]
TEXT = ("series", "span", "zone", "fleet", "sex", "file")


def cells_of(matrix: Matrix, label: str, **more: ArrayLike) -> Cells:
    """Columns with a row for each value: where it belongs, where it came from, and `more`."""
    columns = {
        "date": (np.array(matrix.years)[:, None] - 1970).astype("M8[Y]").astype("M8[us]"),
        "span": "year",
        "sex": "U",
        "age": np.array([np.nan] if matrix.ages == NO_AGES else matrix.ages, dtype=float),
        "file": label,
        "row": np.array(matrix.rows, dtype=np.int64)[:, None],
    } | more
    return {name: np.broadcast_to(v, matrix.values.shape).ravel() for name, v in columns.items()}


def frame_of(cells: Cells, kept: np.ndarray | slice = slice(None)) -> pd.DataFrame:
    """These rows, with their text as categories, as the reader of tables gives it."""
    columns: dict[str, Any] = {name: values[kept] for name, values in cells.items()}
    for name in columns.keys() & TEXT:
        texts, codes = np.unique(columns[name], return_inverse=True)
        columns[name] = categorical(texts.tolist(), codes)
    return pd.DataFrame(columns, copy=False)


def cell_names(cells: Cells, chosen: np.ndarray) -> tuple[str, ...]:
    """The place, series, year and age of these rows."""
    return tuple(
        f"{place(cells['file'][at], cells['row'][at])}: "
        + (f"{cells['series'][at]}, " if "series" in cells else "")
        + str(year_of(cells["date"][at]))
        + ("" if np.isnan(cells["age"][at]) else f", age {cells['age'][at]:g}")
        for at in np.flatnonzero(chosen)
    )


def read_lowestoft(
    path: Path | str, label: str, source: Lowestoft
) -> tuple[pd.DataFrame, list[Notice]]:
    """The frame of a `catch_at_age` input. Only a tuning fleet has effort."""
    members = find_members(Path(path), label, source.tuning, source.encoding)
    frames, notices = read_catch(members, Path(path), label, source)
    return frames["catch_at_age"], notices


def read_catch(
    members: Members, path: Path, label: str, source: Lowestoft
) -> tuple[Frames, list[Notice]]:
    """`catch_at_age`, and `effort_without_ages` if a fleet has years with effort alone."""
    if source.fleet is not None or members.tuning == [path]:
        if not members.tuning:
            if members.data.get("catch") == path:
                raise InputError(
                    Problem("Has no fleets.", "Remove `fleet`, or give the tuning file.", label)
                )
            message = "Names no tuning file that can be read."
            raise InputError(Problem(message, "Give that file's path.", label))
        fleets, notices = read_fleets(members, source)
        fleet = _choose(fleets, source.fleet)
        file, catch, plus = fleet.file, fleet.catch, bool(source.last_age_is_plus)
        if catch.ages == NO_AGES:
            message = f"{quoted(fleet.name)} is an index of biomass, so it has no catch at age."
            raise file.fault(message, "Choose another `fleet`, or give the whole set without one.")
        effort = np.where(fleet.effort >= 0, fleet.effort, np.nan)
        notices += _season_notices(fleet)
    else:
        file, notices = _catch_file(members, path, label, source.catch_multiplier)
        catch = parse_data(file, source.missing_in())
        if len(catch.ages) > 1 and file.lines[3].leading_numbers[0] in (3, 5):
            message = "Its shape code gives no values by age, so it does not hold catch at age."
            raise file.fault(message, "Give the file of catch numbers.", file.lines[3])
        effort = np.full(len(catch.years), np.nan)
        plus = NO_PLUS not in file.title
        if source.last_age_is_plus is not None:
            plus = source.last_age_is_plus
        elif plus and PLUS not in file.title:
            message = f"{file.label}: the last age, {catch.ages[-1]}, is read as a plus group."
            remedy = "If it is a true age, set `last_age_is_plus: false`."
            notices.append(Notice("lowestoft_plus_group", message, remedy, level="note"))
    cells = cells_of(
        catch,
        file.label,
        zone="",
        fleet="",
        plus=(np.array(catch.ages) == catch.ages[-1]) & plus,
        catch=catch.values * source.catch_multiplier,
        mean_weight=np.nan,
        se=np.nan,
        effort=effort[:, None],
    )
    known = cells["catch"] >= 0
    if not known.any():
        raise file.fault("Every catch is missing.", "Give a file with catch numbers.")
    frames = {"catch_at_age": frame_of(cells, known)}
    alone = ~np.isnan(cells["effort"]) & ~np.isin(cells["date"], cells["date"][known])
    if alone.any():
        years = frame_of(cells, alone & first_of(cells["date"]))
        frames["effort_without_ages"] = years.assign(catch=np.nan)
    return frames, notices + long_rows(catch, file) + _gap_notices(cells, known, file)


def read_fleets(members: Members, source: Lowestoft) -> tuple[list[Fleet], list[Notice]]:
    """Every fleet of the set's tuning files."""
    fleets: list[Fleet] = []
    notices: list[Notice] = []
    for file in map(members.open, members.tuning):
        if file.kind != "tuning":
            raise file.fault("Is not a tuning file.", "Check its first fleet's four header lines.")
        found = parse_tuning(file, source.missing_in())
        fleets += found
        notices += count_notices(file, found)
    return fleets, notices


def _catch_file(
    members: Members, path: Path, label: str, multiplier: float
) -> tuple[File, list[Notice]]:
    """The fullest catch numbers, and a note on which they are."""
    if "catch" in members.absent:
        raise InputError(members.absent["catch"])
    if "catch" not in members.data:
        message = "Names no file of catch numbers."
        raise InputError(Problem(message, "It is the second in the list.", label))
    file = members.open(members.data["catch"])
    code = content_code(file) if file.kind == "data" else -1
    if (index := members.index) and code not in (NUMBERS, TOTAL_NUMBERS, None):
        line = index.lines[2]
        message = f"The second file, {quoted(line.text)}, does not have the code of catch numbers."
        raise index.fault(message, "Check the order of the list, or its content code.", line)
    # SAM goes by a file's name, so its codes are often careless.
    named = file.path.stem.lower().endswith("cn")
    if code not in (NUMBERS, DISCARD_NUMBERS, TOTAL_NUMBERS) and not (index or named):
        message = f"Its content code is {code}, so it does not hold catch numbers."
        raise file.fault(message, "Give the index, or the file with code 2 or 25.", file.lines[0])
    if file.path == path and not file.title.lower().startswith(INTERCATCH):
        return file, []
    what = "total catch" if members.total_catch else "catch"
    scale = "in its own unit" if multiplier == 1 else f"and multiplied by {multiplier:g}"
    message = f"{label}: the {what} numbers were read from {file.label}, {scale}."
    if unit := stated_unit(file):
        message += f" Its header says {quoted(file.title)} and {quoted(unit)}."
    remedy = "Set `catch_multiplier: 1000` for thousands. " * (multiplier == 1)
    remedy += "To read another file, give its path."
    details = tuple(str(p) for role, p in members.absent.items() if role.startswith("row"))
    return file, [Notice("lowestoft_file", message, remedy, details, "note")]


def _choose(fleets: list[Fleet], name: str | None) -> Fleet:
    file = fleets[0].file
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


def _season_notices(fleet: Fleet) -> list[Notice]:
    start, end = fleet.season
    if end - start > 0.99:
        return []
    return [
        Notice(
            "lowestoft_part_year",
            f"{fleet.file.label}: {quoted(fleet.name)} fishes only from {start:g} to {end:g} of "
            "the year, but its effort is taken as spread over the year.",
            "If it is a survey, its effort kills few fish: read Z, and neither q nor M.",
        )
    ]


def long_rows(catch: Matrix, file: File) -> list[Notice]:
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


def _gap_notices(cells: Cells, known: np.ndarray, file: File) -> list[Notice]:
    if known.all():
        return []
    message = (
        f"{file.label}: {counted((~known).sum(), 'catch', 'catches')} that are NA or negative "
        f"({percent(1 - known.mean())} of its cells) count as unknown."
    )
    return [Notice("rows_set_aside", message, "", cell_names(cells, ~known))]
