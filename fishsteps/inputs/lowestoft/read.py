"""Catch at age from a Lowestoft set, a file of catch numbers, or one fleet of a tuning file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.inputs.config.formats import Lowestoft
from fishsteps.inputs.lowestoft.files import FLEET, NO_PLUS, PLUS, File
from fishsteps.inputs.lowestoft.members import CODES, Members, content_code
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
from fishsteps.inputs.wording import listed, quoted, suggestion
from fishsteps.messages import InputError, Notice, Problem, counted, percent, place
from fishsteps.numerics.groups import first_of, group_of, group_sum, year_of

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


def joined(parts: Sequence[Cells]) -> Cells:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@lru_cache(maxsize=64)
def _names(*texts: str) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(texts, dtype="str"))


def frame_of(cells: Cells, kept: np.ndarray | slice = slice(None)) -> pd.DataFrame:
    """These rows, with their text as categories, as the reader of tables gives it."""
    columns: dict[str, Any] = {name: values[kept] for name, values in cells.items()}
    for name in columns.keys() & TEXT:
        values = columns[name]
        texts = np.unique(np.append(values[:1], values[1:][values[1:] != values[:-1]]))
        named = texts[texts != ""]
        codes = np.where(values == "", -1, np.searchsorted(named, values))
        columns[name] = pd.Categorical.from_codes(
            codes, dtype=_names(*named.tolist()), validate=False
        )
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


def read_catch(
    members: Members, path: Path, label: str, source: Lowestoft, whole: bool
) -> tuple[Frames, list[Notice]]:
    """`catch_at_age`, with `unknown_catch` and `effort_without_ages` where it has gaps."""
    if source.fleet is not None or members.tuning == [path]:
        fleet, notices = _chosen_fleet(members, path, label, source)
        file, plus = fleet.file, bool(source.last_age_is_plus)
        parts = [_catch_cells(fleet.catch, file, "", fleet.effort)]
        notices += long_rows(fleet.catch, file)
    else:
        file, catch, notices = _total_catch(members, path, label, source)
        plus = NO_PLUS not in file.title
        if source.last_age_is_plus is not None:
            plus = source.last_age_is_plus
        elif plus and PLUS not in file.title:
            message = f"{file.label}: the last age, {catch.ages[-1]}, is read as a plus group."
            remedy = "If it is a true age, set `last_age_is_plus: false`."
            notices.append(Notice("lowestoft_plus_group", message, remedy, level="note"))
        parts = [_catch_cells(catch, file, "")]
        if members.fleets:
            parts, said = _fleets_of_sam(members, source)
            notices += said
        elif members.by_fleet and whole:
            own, said = _fleets_of_fishsteps(members.open(members.by_fleet), catch, file)
            parts, notices = own or parts, notices + said
    cells = joined(parts)
    cells["plus"] = cells["plus"] & plus
    cells["catch"] = cells["catch"] * source.catch_multiplier
    known = cells["catch"] >= 0
    if not known.any():
        raise file.fault("Every catch is missing.", "Give a file with catch numbers.")
    frames = {"catch_at_age": frame_of(cells, known)}
    # Ages below those of the catch are there for a survey.
    gaps = ~known & (cells["age"] >= cells["age"][known].min())
    year = group_of(cells["date"], cells["fleet"])
    blank = first_of(year) & (group_sum(year, known) == 0)
    with_effort = blank & ~np.isnan(cells["effort"])
    for name, rows in (("unknown_catch", blank), ("effort_without_ages", with_effort)):
        if rows.any():
            frames[name] = frame_of(cells, rows).assign(catch=np.nan)
    return frames, notices + _gap_notices(
        cells, gaps, whole and bool(members.data and members.tuning)
    )


def _catch_cells(
    catch: Matrix, file: File, fleet: str, effort: ArrayLike = np.nan, **more: ArrayLike
) -> Cells:
    effort = np.reshape(effort, (-1, 1))
    columns: dict[str, Any] = {
        "zone": "",
        "fleet": fleet,
        "plus": np.array(catch.ages) == catch.ages[-1],
        "catch": catch.values,
        "mean_weight": np.nan,
        "se": np.nan,
        "effort": np.where(effort >= 0, effort, np.nan),
    }
    return cells_of(catch, file.label, **columns | more)


def _chosen_fleet(
    members: Members, path: Path, label: str, source: Lowestoft
) -> tuple[Fleet, list[Notice]]:
    if members.data.get("catch") == path and not members.tuning:
        remedy = "Remove `fleet`, or give the tuning file."
        raise InputError(Problem("Has no fleets.", remedy, label))
    if not members.tuning:
        message = "Names no tuning file that can be read."
        raise InputError(Problem(message, "Give that file's path.", label))
    fleets, notices = read_fleets(members, source)
    fleet = _choose(fleets, source.fleet)
    if fleet.catch.ages == NO_AGES:
        raise fleet.file.fault(
            f"{quoted(fleet.name)} is an index of biomass, so it has no catch at age.",
            "Choose another `fleet`, or give the whole set without one.",
        )
    return fleet, notices + _season_notices(fleet)


def _fleets_of_sam(members: Members, source: Lowestoft) -> tuple[list[Cells], list[Notice]]:
    """A fleet for each of cn.dat, cn_00002.dat and so on, unless cn.dat is the sum of the rest."""
    files = {name: members.open(own["catch"]) for name, own in members.fleets.items()}
    catches = {name: _numbers(file, source) for name, file in files.items()}
    first, *others = catches.values()
    if "cn" in catches and len(others) > 1 and _adds_up(others, first):
        del catches["cn"], members.fleets["cn"]
    parts, notices = [], []
    for name, catch in catches.items():
        weighed: dict[str, Any] = {"mean_weight_file": "", "mean_weight_row": np.nan}
        if path := members.fleets[name].get("catch_weight", members.data.get("catch_weight")):
            weights = parse_data(members.open(path), source.missing_in())
            rows = dict(zip(weights.years, weights.rows, strict=True))
            weighed = {
                "mean_weight": weights.at(catch.years, catch.ages),
                "mean_weight_file": members.name(path),
                "mean_weight_row": [[rows.get(year, np.nan)] for year in catch.years],
            }
        parts.append(_catch_cells(catch, files[name], name, **weighed))
        notices += long_rows(catch, files[name])
    message = (
        f"The catch is that of the fleets in {listed(files[name].path.name for name in catches)}."
    )
    return parts, [*notices, Notice("lowestoft_file", message, level="note")]


def _fleets_of_fishsteps(
    file: File, total: Matrix, of_total: File
) -> tuple[list[Cells], list[Notice]]:
    """The fleets of an exported set, as long as nobody has changed their total."""
    fleets = parse_tuning(file)
    if _adds_up([fleet.catch for fleet in fleets], total, 1e-9):
        named = [fleet.name.removeprefix(FLEET) for fleet in fleets]
        named = [""] if named == ["all"] else named
        return [
            _catch_cells(fleet.catch, file, name, fleet.effort)
            for fleet, name in zip(fleets, named, strict=True)
        ], []
    message = f"{file.label} was not read, since its fleets do not add up to {of_total.label}."
    remedy = "Correct it too, or delete it to fit the total as one fleet without effort."
    return [], [Notice("lowestoft_file_unread", message, remedy)]


def _adds_up(parts: list[Matrix], total: Matrix, tolerance: float = 0.01) -> bool:
    added = np.sum([part.at(total.years, total.ages) for part in parts], axis=0)
    return np.allclose(added, total.at(total.years, total.ages), tolerance, 0, equal_nan=True)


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


def _numbers(file: File, source: Lowestoft) -> Matrix:
    catch = parse_data(file, source.missing_in())
    if len(catch.ages) > 1 and file.lines[3].leading_numbers[0] in (3, 5):
        message = "Its shape code gives no values by age, so it does not hold catch at age."
        raise file.fault(message, "Give the file of catch numbers.", file.lines[3])
    return catch


def numbers_in(members: Members, role: str, source: Lowestoft) -> Matrix | None:
    """The numbers of a file, unless it has none: FLR writes a file for an empty slot too."""
    if role not in members.data:
        return None
    numbers = parse_data(members.open(members.data[role]), source.missing_in())
    return numbers if (numbers.values > 0).any() else None


def _total_catch(
    members: Members, path: Path, label: str, source: Lowestoft
) -> tuple[File, Matrix, list[Notice]]:
    """The fullest catch numbers, and a note on which they are."""
    role = "total" if numbers_in(members, "total", source) else "catch"
    if role in members.absent:
        raise InputError(members.absent[role])
    if role not in members.data:
        remedy = "An index must list one with the content code 2 or 25."
        raise InputError(Problem("Has no file of catch numbers.", remedy, label))
    file = members.open(members.data[role])
    # SAM goes by a file's name, so its codes are often careless.
    code, named = content_code(file), file.path != path or path.stem.lower().endswith("cn")
    if not named and CODES.get(code or 0) not in ("catch", "discards", "total"):
        message = f"Its content code is {code}, so it does not hold catch numbers."
        raise file.fault(message, "Give the index, or the file with code 2 or 25.", file.lines[0])
    catch = _numbers(file, source)
    notices = long_rows(catch, file)
    if role == "catch" and (discards := numbers_in(members, "discards", source)):
        catch, said = _with_discards(catch, discards, members.name(members.data["discards"]))
        notices.append(said)
    if file.path == path and not file.title.lower().startswith(INTERCATCH):
        return file, catch, notices
    multiplier = source.catch_multiplier
    scale = "in its own unit" if multiplier == 1 else f"and multiplied by {multiplier:g}"
    message = f"{label}: the {'total ' * (role == 'total')}catch numbers were read from "
    message += f"{file.label}, {scale}."
    if role == "catch" and "total" in members.data:
        message += f" The total catch in {members.name(members.data['total'])} is empty."
    if unit := stated_unit(file):
        message += f" Its header says {quoted(file.title)} and {quoted(unit)}."
    remedy = "If they are thousands, set `units: {numbers: thousands}`. " * (multiplier == 1)
    remedy += "To read another file, give its path."
    details = [f"{members.name(each)}: {what}" for what, each in members.data.items()]
    return (
        file,
        catch,
        [Notice("lowestoft_file", message, remedy, tuple(details), "note"), *notices],
    )


def _with_discards(landings: Matrix, discards: Matrix, label: str) -> tuple[Matrix, Notice]:
    landed, thrown = (each.at(landings.years, landings.ages) for each in (landings, discards))
    lacking = np.array(landings.years)[
        (np.isnan(thrown) & (landed > 0)).all(axis=1, where=landed > 0)
    ]
    message = f"The discards in {label} were added to the landings."
    remedy = "If the first file of numbers holds them already, take that file out of the index."
    if len(lacking):
        message += f" They are unknown in {counted(len(lacking), 'year')}, and count as none there."
        remedy = "Fill in those years, or write 0 if nothing was discarded."
    level: Any = "warning" if len(lacking) else "note"
    notice = Notice("lowestoft_discards", message, remedy, tuple(map(str, lacking)), level)
    return replace(landings, values=landed + np.nan_to_num(thrown)), notice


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


def _gap_notices(cells: Cells, gaps: np.ndarray, tuned: bool) -> list[Notice]:
    """A `tuned` set goes to the integrated fit, which says itself what it makes of a gap."""
    if not gaps.any():
        return []
    message = (
        f"{cells['file'][gaps][0]}: {counted(gaps.sum(), 'catch', 'catches')} that are NA or "
        f"negative ({percent(gaps.mean())} of the cells) count as unknown."
    )
    return [
        Notice(
            "rows_set_aside", message, "", cell_names(cells, gaps), "note" if tuned else "warning"
        )
    ]
