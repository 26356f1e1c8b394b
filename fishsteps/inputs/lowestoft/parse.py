"""The numbers in Lowestoft data and tuning files."""

from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.inputs import limits
from fishsteps.inputs.lowestoft.files import NUMBER, File, Line, to_number
from fishsteps.inputs.wording import quoted
from fishsteps.messages import counted

MISSING = ("na", "nan")
CHECK_RANGES = "Check the first and last year and age against the rows."


@dataclass(frozen=True)
class Matrix:
    """Values by year and age, with NaN for missing. `rows` is each year's row in the file."""

    years: range
    ages: range
    values: Floats
    rows: list[int]
    long_rows: list[int]


@dataclass(frozen=True)
class Fleet:
    """`season` is the start and end of fishing, as fractions of the year."""

    name: str
    season: tuple[float, float]
    effort: Floats
    catch: Matrix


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
    words = [[(word, line) for word in line.words] for line in lines]
    if len(lines) == height:
        for line in lines:
            if len(line.words) < width:
                message = f"Has {counted(len(line.words), 'value')} where {width} belong."
                raise file.fault(message, "Part values with spaces; write NA for a gap.", line)
        long = [line.row for line in lines if len(line.words) > width]
        cells = [cell for row in words for cell in row[:width]]
    else:
        long, cells = [], [cell for row in words for cell in row]
        ends = set(np.cumsum([len(row) for row in words]).tolist())
        aligned = len(lines) == 1 or ends.issuperset(range(width, len(cells), width))
        if len(cells) != height * width or not aligned:
            message = f"Has {counted(len(lines), 'row')} of values where its header says {height}."
            raise file.fault(message, CHECK_RANGES, lines[0] if lines else None)

    def value(word: str, line: Line) -> float:
        if word.lower() in MISSING or word in missing:
            return np.nan
        if not NUMBER.fullmatch(word) or abs(to_number(word)) > limits.LARGEST_NUMBER:
            remedy = "Use a decimal point, spaces between values, and NA for a gap."
            raise file.fault(f"{quoted(word)} is not a usable number.", remedy, line)
        return to_number(word)

    values = np.array([value(*cell) for cell in cells]).reshape(shape)
    return values, [line.row for _, line in cells[::width]], long


def _without_notes(lines: list[Line], shape: tuple[int, int]) -> list[Line]:
    """People keep notes below the last row, some of which start with a year."""
    height, width = shape
    for at, line in enumerate(lines[height:], height):
        values = [bool(NUMBER.fullmatch(word)) or word.lower() in MISSING for word in line.words]
        if not all(values[: max(width, 2)]):
            return lines[:at]
    return lines


def content_code(file: File) -> int | None:
    """What a data file says it holds: 2 is catch numbers, 6 maturity, 25 total catch numbers."""
    codes = file.lines[0].leading_numbers
    return int(min(codes[1], 999)) if len(codes) > 1 else None


def parse_data(file: File, missing: list[str] | None = None) -> Matrix:
    """Any data file, with values that hold for all years or ages repeated."""
    years, ages = _span(file, 1, "year"), _span(file, 2, "age")
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    (code,) = _header(file, 3, 1, "the shape code")
    if code not in shapes:
        raise file.fault(f"{code:g} is no shape code.", "Use 1, 2, 3 or 5.", file.lines[3])
    shape = shapes[int(code)]
    values, rows, long = _values(file, _without_notes(file.lines[4:], shape), shape, missing or [])
    rows = rows * (len(years) // len(rows))
    return Matrix(years, ages, np.broadcast_to(values, shapes[1]), rows, long)


def parse_tuning(file: File, missing: list[str] | None = None) -> list[Fleet]:
    """Every fleet of a tuning file."""
    fleets, at, declared = [], 1, file.lines[0].leading_numbers[0] - 100
    while at < len(file.lines):
        years = _span(file, at + 1, "year")
        _, _, start, end = _header(file, at + 2, 4, "two codes and the start and end of fishing")
        ages = _span(file, at + 3, "age")
        shape, lines = (len(years), len(ages) + 1), file.lines[at + 4 :]
        used = len(years)
        if lines and len(lines[0].words) < shape[1]:
            ends = np.cumsum([len(line.words) for line in lines]).tolist()
            used = ends.index(shape[0] * shape[1]) + 1 if shape[0] * shape[1] in ends else used
        values, rows, long = _values(file, lines[:used], shape, missing or [])
        catch = Matrix(years, ages, values[:, 1:], rows, long)
        fleets.append(Fleet(file.lines[at].text, (start, end), values[:, 0], catch))
        at += 4 + used
        another = any(len(line.leading_numbers) > 3 for line in file.lines[at + 2 : at + 3])
        if len(fleets) >= declared and not another:
            break
    if at < len(file.lines) and len(file.lines[at].leading_numbers) > 1:
        raise file.fault("Has more rows than the fleet has years.", CHECK_RANGES, file.lines[at])
    if len(fleets) < declared:
        message = f"Declares {declared:g} fleets but holds {len(fleets)}."
        raise file.fault(message, "It may be cut short.", file.lines[0])
    return fleets
