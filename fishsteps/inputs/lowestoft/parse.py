"""The numbers in Lowestoft data and tuning files."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.inputs import limits
from fishsteps.inputs.lowestoft.files import NUMBER, File, Line, starts_fleet, to_number
from fishsteps.inputs.wording import quoted
from fishsteps.messages import Notice, counted

MISSING = ("na", "nan")
CHECK_RANGES = "Check the first and last year and age against the rows."
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII)
ONLY_NUMBERS = re.compile(r"[-+.\deE ]*", re.ASCII)
INTERCATCH = "catch category"
NO_AGES = range(-1, 0)


@dataclass(frozen=True)
class Matrix:
    """Values by year and age, with NaN for missing. `rows` is each year's row in the file."""

    years: range
    ages: range
    values: Floats
    rows: list[int]
    long_rows: list[int]

    def at(self, years: range, ages: range) -> Floats:
        """The values of these years and ages. NaN where there are none, or they are negative."""
        padded = np.pad(
            np.where(self.values >= 0, self.values, np.nan), (0, 1), constant_values=np.nan
        )
        row = [self.years.index(year) if year in self.years else -1 for year in years]
        column = [self.ages.index(age) if age in self.ages else -1 for age in ages]
        return padded[np.ix_(row, column)]


@dataclass(frozen=True)
class Fleet:
    """`season` is the start and end of fishing, as fractions of the year.

    The ages of an index of biomass are NO_AGES.
    """

    name: str
    season: tuple[float, float]
    effort: Floats
    catch: Matrix
    file: File
    season_line: Line


def _header(file: File, at: int, size: int, what: str) -> list[float]:
    if at >= len(file.lines):
        raise file.fault(f"Ends where {what} should be.", "It may be cut short.", file.lines[-1])
    line = file.lines[at]
    if len(line.leading_numbers) < size:
        raise file.fault(f"Expected {what}, not {quoted(line.text)}.", CHECK_RANGES, line)
    return line.leading_numbers[:size]


def _span(file: File, at: int, noun: str) -> range:
    low, high = (limits.FIRST_YEAR, limits.LAST_YEAR) if noun == "year" else (0, limits.OLDEST_AGE)
    first, last = _header(file, at, 2, f"the first and last {noun}")
    if not low <= first <= last <= high or first % 1 or last % 1:
        message = f"{first:g} to {last:g} is not a range of {noun}s."
        raise file.fault(message, f"Give whole {noun}s from {low} to {high}.", file.lines[at])
    return range(int(first), int(last) + 1)


def _values(
    file: File, lines: list[Line], shape: tuple[int, int], missing: list[str]
) -> tuple[Floats, list[int], list[int]]:
    """A row a line, or rows that wrap over lines. Also their rows, and those with extra values."""
    height, width = shape
    rows, long = [line.words for line in lines], []
    if len(lines) == height:
        for line in lines:
            if len(line.words) < width:
                message = f"Has {counted(len(line.words), 'value')} where {width} belong."
                raise file.fault(
                    message, "Separate the values with spaces; write NA for a gap.", line
                )
        long = [line.row for line in lines if len(line.words) > width]
        rows = [row[:width] for row in rows]
    else:
        ends = np.cumsum([0, *map(len, rows)]).tolist()
        aligned = len(lines) == 1 or set(ends).issuperset(range(width, ends[-1], width))
        if ends[-1] != height * width or not aligned:
            message = f"Has {counted(len(lines), 'row')} of values where its header says {height}."
            raise file.fault(message, CHECK_RANGES, lines[0] if lines else None)
    words = ["NA" if word in missing else word for row in rows for word in row]
    places = [line for line, row in zip(lines, rows, strict=True) for _ in row]
    values = _numbers(file, words, places)
    values[np.isin(values, [to_number(code) for code in missing if NUMBER.fullmatch(code)])] = (
        np.nan
    )
    return values.reshape(shape), [line.row for line in places[::width]], long


def _numbers(file: File, words: list[str], places: list[Line]) -> Floats:
    with suppress(ValueError):
        if ONLY_NUMBERS.fullmatch(" ".join(words)):
            values = np.array(words, dtype=float)
            if np.abs(values).max() <= limits.LARGEST_NUMBER:
                return values
    grouped = _groups_thousands(file, words)

    def value(word: str, line: Line) -> float:
        if word.lower() in MISSING:
            return np.nan
        if grouped and GROUPED.fullmatch(word):
            word = word.replace(",", "")
        if not NUMBER.fullmatch(word) or abs(to_number(word)) > limits.LARGEST_NUMBER:
            remedy = "Use a decimal point, spaces between values, and NA for a gap."
            raise file.fault(f"{quoted(word)} is not a usable number.", remedy, line)
        return to_number(word)

    return np.array(list(map(value, words, places)))


def _groups_thousands(file: File, words: list[str]) -> bool:
    """1,234 alone could have a decimal comma; 1,234.5 or 1,234,567 settles it for the file."""
    return file.title.lower().startswith(INTERCATCH) or any(
        GROUPED.fullmatch(word) and ("." in word or word.count(",") > 1) for word in words
    )


def stated_unit(file: File) -> str:
    """The line, such as 'in numbers', that InterCatch puts above the values of a data file."""
    text = file.lines[4].text if len(file.lines) > 5 else ""
    return text if re.match(r"in\s+\w", text, re.IGNORECASE) else ""


def _without_notes(lines: list[Line], shape: tuple[int, int]) -> list[Line]:
    """People keep notes below the last row, some of which start with a year."""
    height, width = shape
    for at, line in enumerate(lines[height:], height):
        values = [
            NUMBER.fullmatch(word) or GROUPED.fullmatch(word) or word.lower() in MISSING
            for word in line.words
        ]
        if not all(values[: max(width, 2)]):
            return lines[:at]
    return lines


def parse_data(file: File, missing: list[str] | None = None) -> Matrix:
    """Any data file, with values that hold for all years or ages repeated."""
    years, ages = _span(file, 1, "year"), _span(file, 2, "age")
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    (code,) = _header(file, 3, 1, "the shape code")
    if code not in shapes:
        raise file.fault(f"{code:g} is no shape code.", "Use 1, 2, 3 or 5.", file.lines[3])
    shape = shapes[int(code)]
    lines = _without_notes(file.lines[5 if stated_unit(file) else 4 :], shape)
    values, rows, long = _values(file, lines, shape, missing or [])
    _refuse_year_column(file, values, years, lines)
    rows = rows * (len(years) // len(rows))
    return Matrix(years, ages, np.broadcast_to(values, shapes[1]), rows, long)


def _refuse_year_column(file: File, values: Floats, years: range, lines: list[Line]) -> None:
    if len(years) > 1 and values[:, 0].tolist() == list(years):
        message = "Each row starts with its year, but a Lowestoft file has no year column."
        raise file.fault(message, "Delete that column.", lines[0])


def parse_tuning(file: File, missing: list[str] | None = None) -> list[Fleet]:
    """Every fleet of a tuning file."""
    fleets, at, declared = [], 1, _declared_fleets(file)
    while at < len(file.lines):
        years = _span(file, at + 1, "year")
        _, _, start, end = _header(file, at + 2, 4, "two codes and the start and end of fishing")
        biomass = _header(file, at + 3, 1, "the first and last age") == [-1]
        biomass = biomass and max(file.lines[at + 3].leading_numbers[:2]) < 0
        ages = NO_AGES if biomass else _span(file, at + 3, "age")
        shape, lines = (len(years), len(ages) + 1), file.lines[at + 4 :]
        used = len(years)
        if lines and len(lines[0].words) < shape[1]:
            ends = np.cumsum([len(line.words) for line in lines]).tolist()
            used = ends.index(shape[0] * shape[1]) + 1 if shape[0] * shape[1] in ends else used
        values, rows, long = _values(file, lines[:used], shape, missing or [])
        if long:
            _refuse_year_column(file, values, years, lines)
        catch = Matrix(years, ages, values[:, 1:], rows, long)
        name, season_line = file.lines[at].text, file.lines[at + 2]
        fleets.append(Fleet(name, (start, end), values[:, 0], catch, file, season_line))
        at += 4 + used
        another = any(len(line.leading_numbers) > 3 for line in file.lines[at + 2 : at + 3])
        begun = any(line.holds_years for line in file.lines[at + 1 : at + 2])
        if not another and not (begun and len(fleets) < declared):
            break
    if at < len(file.lines) and len(file.lines[at].leading_numbers) > 1:
        raise file.fault("Has more rows than the fleet has years.", CHECK_RANGES, file.lines[at])
    # A fleet below some notes would otherwise be lost.
    for later in range(at, len(file.lines)):
        if starts_fleet(file.lines, later):
            remedy = "Start a note between fleets with #."
            raise file.fault("Is neither a row nor a fleet's name.", remedy, file.lines[at])
    return fleets


def _declared_fleets(file: File) -> float:
    return next(iter(file.lines[0].leading_numbers), 0) - 100


def count_notices(file: File, fleets: list[Fleet]) -> list[Notice]:
    """A warning if a tuning file holds fewer fleets than it declares."""
    if len(fleets) >= (declared := _declared_fleets(file)):
        return []
    message = f"{file.label} declares {declared:g} fleets but holds {len(fleets)}."
    remedy = f"Check that it is not cut short. If it is whole, write {100 + len(fleets)} in row "
    remedy += f"{file.lines[0].row}."
    return [Notice("lowestoft_fleet_count", message, remedy, tuple(f.name for f in fleets))]
