"""A whole Lowestoft set: its catch, every tuning series, and its biology."""

from collections import Counter
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.config.formats import Lowestoft
from fishsteps.inputs.fields import BIOLOGY_WORDS, is_season
from fishsteps.inputs.lowestoft.files import OWN_RATES, PLUS
from fishsteps.inputs.lowestoft.members import SAM_NAMES, STANDARD, Members, find_members, listed_in
from fishsteps.inputs.lowestoft.parse import Fleet, Matrix, parse_data
from fishsteps.inputs.lowestoft.read import (
    Cells,
    Frames,
    cell_names,
    cells_of,
    frame_of,
    joined,
    long_rows,
    numbers_in,
    read_catch,
    read_fleets,
)
from fishsteps.inputs.wording import listed, quoted
from fishsteps.messages import InputError, Notice, Problem, counted, percent, refuse
from fishsteps.numerics.groups import first_of, weighted_mean

BIOLOGY = [name for name in SAM_NAMES.values() if name not in ("catch", "tuning")]
SHARES = ("maturity", "F_before_spawning", "M_before_spawning", "landed_fraction")
# Only a forecast needs these, so a fault in one of them stops no run.
OF_DISCARDS = ("landed_fraction", "landings_weight", "discard_weight")
Sources = dict[str, tuple[Matrix, str]]  # Column: its values, and the file that they are from.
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
    frames, notices = read_catch(members, path, label, source, whole)
    if not whole or source.fleet is not None or not members.data:
        return frames, notices
    catch = frames["catch_at_age"]
    plus_age = catch["age"].max() if catch["plus"].any() else np.nan
    if members.tuning:
        fleets, said = read_fleets(members, source)
        if members.by_fleet and catch["effort"].notna().any():
            # These are there for SAM, and would count that catch and effort twice.
            fleets = [fleet for fleet in fleets if OWN_RATES not in fleet.file.title]
        if fleets:
            indices, more = _indices(fleets, plus_age, source.catch_multiplier)
            frames |= {"indices": indices} if len(indices) else {}
            notices += said + more
    found: Sources = {}
    for column in (name for name in (*BIOLOGY, "total_weight") if name in members.data):
        try:
            found[column] = _biology_file(members, members.data[column], column, source)
            notices += long_rows(found[column][0], members.open(members.data[column]))
        except InputError as error:
            # Without tuning series the run may have no use for the file.
            if members.tuning and column not in OF_DISCARDS:
                raise
            members.absent[column] = error.problems[0]
    found = (
        _over_fleets(members, found, source)
        if members.fleets
        else _of_total(members, found, source)
    )
    if found:
        frames["biology"] = _biology(found, plus_age)
    return frames, notices + _unread_notices(members, label, source)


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
        if not is_season(*fleet.season)
    )
    seen: Counter[str] = Counter()
    parts, notices, described = [], [], []
    for fleet in fleets:
        name = " ".join(fleet.name.removesuffix(f"({PLUS})").split())
        seen[name] += 1
        series = name if seen[name] == 1 else f"{name} ({seen[name]})"
        plus = bool(fleet.catch.ages[-1] == plus_age) or fleet.name.endswith(f"({PLUS})")
        parts.append(_catch_rates(fleet, series, plus, multiplier))
        notices += long_rows(fleet.catch, fleet.file)
        described.append(_describe(fleet, series, plus))
    message = (
        f"{counted(len(fleets), 'tuning series', 'tuning series')} entered as catch per unit "
        "of effort. One that ends at the plus group of the catch has that plus group too. "
        "Any other ends in a true age."
    )
    remedy = (
        "For one whose last age holds all older fish, set `model.series.NAME.plus_group: true`."
    )
    notices.append(Notice("lowestoft_tuning", message, remedy, tuple(described), "note"))
    if twice := [name for name, count in seen.items() if count > 1]:
        message = f"Several tuning series have one name, and each counts: {listed(twice)}."
        remedy = "Delete a copy, or give each series a name of its own."
        notices.append(Notice("counted_twice", message, remedy))
    cells = joined(parts)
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


def _biology_file(
    members: Members, path: Path, column: str, source: Lowestoft
) -> tuple[Matrix, str]:
    file = members.open(path)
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
    return replace(matrix, values=values), file.label


def _of_total(members: Members, found: Sources, source: Lowestoft) -> Sources:
    """The biology of an index. With discards or a total, its first files are of landings."""
    given = {name: each for name, each in found.items() if (each[0].values >= 0).any()}
    total_weight = given.pop("total_weight", None)
    discards, total = (numbers_in(members, role, source) for role in ("discards", "total"))
    if not (discards or total):
        return ({"catch_weight": total_weight} if total_weight else {}) | given
    if landings := numbers_in(members, "catch", source):
        span = landings.years, landings.ages
        landed = landings.at(*span)
        thrown = np.nan_to_num(discards.at(*span)) if discards else 0 * landed
        caught = total.at(*span) if total else landed + thrown
        share = np.minimum(landed / np.where(caught > 0, caught, np.nan), 1)
        given["landed_fraction"] = (
            replace(landings, values=share),
            members.name(members.data["catch"]),
        )
    if "catch_weight" in given:
        weights, label = given["landings_weight"] = given["catch_weight"]
        if landings and discards and "discard_weight" in given:
            span = weights.years, weights.ages
            parts = [weights.values, given["discard_weight"][0].at(*span)]
            mean = weighted_mean(parts, [landings.at(*span), discards.at(*span)])
            given["catch_weight"] = replace(weights, values=mean), label
    return given | ({"catch_weight": total_weight} if total_weight else {})


def _over_fleets(members: Members, found: Sources, source: Lowestoft) -> Sources:
    """The fleets' shares and weights of landings and discards, as means over all their fish."""
    # The catch weights come with each fleet's catch.
    found.pop("catch_weight", None)

    def each(column: str, like: Matrix, otherwise: float) -> list[Floats]:
        return [
            _biology_file(members, files[column], column, source)[0].at(like.years, like.ages)
            if column in files
            else np.full(like.values.shape, otherwise)
            for files in members.fleets.values()
        ]

    for column in OF_DISCARDS:
        paths = [files[column] for files in members.fleets.values() if column in files]
        if paths and column not in members.absent:
            like, label = _biology_file(members, paths[0], column, source)
            caught, landed = np.array(each("catch", like, 0)), each("landed_fraction", like, 1)
            numbers = {
                "landings_weight": caught * landed,
                "discard_weight": caught - caught * landed,
            }
            values = landed if column == "landed_fraction" else each(column, like, np.nan)
            mean = weighted_mean(values, numbers.get(column, caught))
            found[column] = replace(like, values=mean), label
    return found


def _biology(found: Sources, plus_age: float) -> pd.DataFrame:
    """A row for each year and age that any file covers. Each column says where it came from."""
    matrices = [matrix for matrix, _ in found.values()]
    years = range(min(m.years[0] for m in matrices), max(m.years[-1] for m in matrices) + 1)
    ages = range(min(m.ages[0] for m in matrices), max(m.ages[-1] for m in matrices) + 1)
    columns: dict[str, Any] = dict.fromkeys(BIOLOGY, np.nan)
    for name, (matrix, label) in found.items():
        rows = np.interp(years, matrix.years, matrix.rows).astype(np.int64)[:, None]
        columns |= {name: matrix.at(years, ages), f"{name}_file": label, f"{name}_row": rows}
    first = next(iter(found))
    grid = Matrix(years, ages, columns[first], columns[f"{first}_row"].ravel().tolist(), [])
    plus = (np.array(ages) == ages[-1]) & (ages[-1] >= plus_age)
    return frame_of(cells_of(grid, found[first][1], plus=plus, month=1, **columns))


def _unread_notices(members: Members, label: str, source: Lowestoft) -> list[Notice]:
    """Name every file that was not read: in a warning, if the stock may depend on it."""
    notices = []
    if members.absent:
        message = f"{label}: {counted(len(members.absent), 'file')} of the set could not be read."
        details = tuple(map(str, members.absent.values()))
        remedy = "Correct them, or write **** for them in the index."
        notices.append(Notice("lowestoft_file_unread", f"{message} {details[0]}", remedy, details))
    if members.index and source.tuning is None:
        for path in (path for path in members.tuning if path not in listed_in(members.index)):
            message = f"{label} lists no tuning file, so {members.name(path)} beside it was read."
            remedy = "Set `tuning: []` to leave it out."
            notices.append(Notice("lowestoft_tuning", message, remedy, level="note"))
    roles = {members.name(path): role or "" for path, role in members.unused.items()}
    if tuning := [name for name, role in roles.items() if role == "tuning"]:
        message = f"{label} has tuning files beside it that were not read: {_listed(tuning)}."
        remedy = "To use them, list every tuning file under `tuning`."
        level: Any = "note" if members.tuning or source.tuning is not None else "warning"
        notices.append(Notice("lowestoft_tuning_unread", message, remedy, level=level))
    # An index chooses among the files of its folder, but SAM's names may have missed one.
    needed = {
        name: role
        for name, role in roles.items()
        if role in STANDARD.values() and (role not in members.data or not members.index)
    } | {
        name: role
        for name, role in roles.items()
        if role in ("discards", "total") and not members.index
    }
    for name, role in needed.items():
        what = BIOLOGY_WORDS.get(role, "numbers caught")
        message = f"{name} was not read, though it seems to hold the {what}."
        remedy = "Give it SAM's name, or list it in an index."
        if role in members.data:
            message += f" {members.name(members.data[role])} was read."
            remedy = "Move the wrong one out of the folder."
            remedy += " Name a second fleet's catch cn_00002.dat." * (role == "catch")
        notices.append(Notice("lowestoft_file_unread", message, remedy))
    if rest := [name for name in roles if name not in needed and name not in tuning]:
        message = f"{counted(len(rest), 'other file')} beside the set, not read: {_listed(rest)}."
        notices.append(Notice("lowestoft_file_unread", message, "", tuple(rest), "note"))
    return notices


def _listed(labels: list[str]) -> str:
    return listed(PurePosixPath(label).name for label in labels)
