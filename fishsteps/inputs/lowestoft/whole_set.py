"""A whole Lowestoft set: its catch, every tuning series, and its biology."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from fishsteps.inputs import limits
from fishsteps.inputs.config.formats import Lowestoft
from fishsteps.inputs.lowestoft.members import SAM_NAMES, Members, find_members
from fishsteps.inputs.lowestoft.parse import Fleet, parse_data
from fishsteps.inputs.lowestoft.read import (
    Cells,
    Frames,
    cell_names,
    cells_of,
    frame_of,
    long_rows,
    read_catch,
    read_fleets,
)
from fishsteps.inputs.wording import listed, quoted
from fishsteps.messages import InputError, Notice, Problem, counted, percent, refuse
from fishsteps.numerics.groups import first_of, year_of

BIOLOGY = [name for name in SAM_NAMES if name != "catch"]
SHARES = ("maturity", "F_before_spawning", "M_before_spawning")
# Smoothed or rounded ogives can pass 1 by a hair.
ROUNDING = 1e-3


def read_set(
    path: Path | str, label: str, source: Lowestoft, whole: bool = True
) -> tuple[Frames, list[Notice]]:
    """The frames `catch_at_age` and, where the set has them, `indices` and `biology`.

    A tuning series is a catch rate, since its catch is part of the set's. Unless `whole`, only
    the catch is read.
    """
    path = Path(path)
    members = find_members(path, label, source.tuning, source.encoding)
    frames, notices = read_catch(members, path, label, source)
    if not whole or source.fleet is not None or not members.data:
        return frames, notices
    catch = frames["catch_at_age"]
    plus_age = catch["age"].max() if catch["plus"].any() else np.nan
    if members.tuning:
        fleets, said = read_fleets(members, source)
        indices, more = _indices(fleets, plus_age, source.catch_multiplier)
        frames |= {"indices": indices} if len(indices) else {}
        notices += said + more
    parts = {}
    for column in (name for name in BIOLOGY if name in members.data):
        try:
            part, said = _biology_file(members, column, source)
        except InputError as error:
            # Without tuning series the run may have no use for the file.
            if members.tuning:
                raise
            members.absent[column] = error.problems[0]
        else:
            parts[column] = part
            notices += said
    if parts:
        frames["biology"] = _biology(parts, plus_age)
    return frames, notices + _unread_notices(members, label)


def _indices(
    fleets: list[Fleet], plus_age: float, multiplier: float
) -> tuple[pd.DataFrame, list[Notice]]:
    refuse(
        Problem(
            f"{quoted(fleet.name)} runs from {fleet.season[0]:g} to {fleet.season[1]:g}.",
            "Give its start and then its end as shares of the year, from 0 to 1.",
            fleet.file.label,
            fleet.season_line.row,
        )
        for fleet in fleets
        if not 0 <= fleet.season[0] <= fleet.season[1] <= 1
    )
    seen: Counter[str] = Counter()
    parts, notices, described = [], [], []
    for fleet in fleets:
        name = " ".join(fleet.name.split())
        seen[name] += 1
        series = name if seen[name] == 1 else f"{name} ({seen[name]})"
        plus = bool(fleet.catch.ages[-1] == plus_age)
        parts.append(_catch_rates(fleet, series, plus, multiplier))
        notices += long_rows(fleet.catch, fleet.file)
        described.append(_describe(fleet, series, plus))
    message = (
        f"{counted(len(fleets), 'tuning series', 'tuning series')} entered as catch per unit "
        "of effort. One that ends at the plus group of the catch has that plus group too."
    )
    notices.append(Notice("lowestoft_tuning", message, "", tuple(described), "note"))
    if twice := [name for name, count in seen.items() if count > 1]:
        message = f"Several tuning series have one name, and each counts: {listed(twice)}."
        remedy = "Delete a copy, or give each series a name of its own."
        notices.append(Notice("counted_twice", message, remedy))
    cells = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    known = cells["index"] >= 0
    if not known.all():
        message = (
            f"{counted((~known).sum(), 'tuning value')} ({percent(1 - known.mean())}) are NA or "
            "negative or have no effort, and count as unknown."
        )
        details = cell_names(cells, ~known)
        notices.append(Notice("lowestoft_tuning_gaps", message, "", details, "note"))
    return frame_of(cells, known), notices


def _catch_rates(fleet: Fleet, series: str, plus: bool, multiplier: float) -> Cells:
    """NaN where the effort is not above zero."""
    effort = np.where(fleet.effort > 0, fleet.effort, np.nan)[:, None]
    return cells_of(
        fleet.catch,
        fleet.file.label,
        series=series,
        index=fleet.catch.values / effort * multiplier,
        plus=(np.array(fleet.catch.ages) == fleet.catch.ages[-1]) & plus,
        se=np.nan,
        zone="",
        start=fleet.season[0],
        end=fleet.season[1],
        effort=effort,
    )


def _describe(fleet: Fleet, series: str, plus: bool) -> str:
    years, ages = fleet.catch.years, fleet.catch.ages
    what = "biomass" if ages[0] < 0 else f"ages {ages[0]} to {ages[-1]}{'+' * plus}"
    return f"{fleet.file.label}: {series}, {years[0]} to {years[-1]}, {what}"


def _biology_file(members: Members, column: str, source: Lowestoft) -> tuple[Cells, list[Notice]]:
    file = members.open(members.data[column])
    if file.kind != "data":
        raise file.fault(f"Should hold {column} by year and age.", "Check the order of the files.")
    matrix = parse_data(file, source.missing_in())
    values = np.where(matrix.values >= 0, matrix.values, np.nan)
    if column in SHARES:
        year, age = np.nonzero(values > 1 + ROUNDING)
        refuse(
            Problem(
                f"{column} is {values[year[at], age[at]]:g} at age {matrix.ages[age[at]]}.",
                "Give a share from 0 to 1, or list the value under `missing`.",
                file.label,
                matrix.rows[year[at]],
            )
            for at in np.flatnonzero(first_of(np.array(matrix.rows)[year]))
        )
        values = np.minimum(values, 1)
    return cells_of(matrix, file.label, value=values), long_rows(matrix, file)


def _biology(parts: dict[str, Cells], plus_age: float) -> pd.DataFrame:
    """A row for each year and age that any file covers, with the place of the first such file."""
    every = {
        name: np.concatenate([part[name] for part in parts.values()])
        for name in next(iter(parts.values()))
    }
    key = year_of(every["date"]) * (limits.OLDEST_AGE + 1) + every["age"]
    _, first, cell = np.unique(key, return_index=True, return_inverse=True)
    cells = {name: values[first] for name, values in every.items() if name != "value"}
    cells |= {name: np.full(len(first), np.nan) for name in BIOLOGY}
    ends = np.cumsum([len(part["value"]) for part in parts.values()])
    for (name, part), own in zip(parts.items(), np.split(cell, ends[:-1]), strict=True):
        cells[name][own] = part["value"]
    cells["plus"] = (cells["age"] == cells["age"].max()) & (cells["age"] >= plus_age)
    return frame_of(cells | {"month": np.ones(len(first), dtype=np.int64)})


def _unread_notices(members: Members, label: str) -> list[Notice]:
    notices = []
    if members.absent:
        message = f"{label}: {counted(len(members.absent), 'file')} of the set could not be read."
        details = tuple(map(str, members.absent.values()))
        remedy = "Correct them, or write **** for them in the index."
        notices.append(Notice("lowestoft_file_unread", f"{message} {details[0]}", remedy, details))
    names = listed(map(members.name, members.unused))
    if members.unused and members.index:
        message = f"{label}: the discards in {names} are not part of the catch that was read."
        remedy = "To count them, list a file of total catch numbers (content code 25)."
        notices.append(Notice("lowestoft_discards", message, remedy))
    elif members.unused:
        message = f"{label} also holds tuning files that were not read: {names}."
        remedy = "To use them, list every tuning file under `tuning`."
        notices.append(Notice("lowestoft_tuning_unread", message, remedy, level="note"))
    return notices
