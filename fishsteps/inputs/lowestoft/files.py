"""The lines of a Lowestoft file, which of the three kinds it is, and the file on an index line."""

import csv
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PureWindowsPath
from typing import Literal

from fishsteps.inputs import limits
from fishsteps.inputs.raw import decode, read_bytes
from fishsteps.messages import InputError, Problem

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
SPACED = re.compile(r"\s*[\d.]+\s+[\d.]")
UNUSED = re.compile(r"\*+|NA")
PLUS, NO_PLUS = "last age is a plus group", "no plus group"
FLEET = "fleet "
OWN_RATES = "catch rates of the fleets"
BY_FLEET = "the catch and effort of each fleet, for fishsteps"
MOST_TITLE_LINES = 6


@dataclass(frozen=True)
class Line:
    row: int
    text: str

    @cached_property
    def words(self) -> list[str]:
        """A comma parts two values only before a space, since 1,5 may be one number."""
        if "," not in self.text and "#" not in self.text:
            return self.text.split()
        words = takewhile(lambda word: not word.startswith("#"), self.text.split())
        return [word.rstrip(",") for word in words if word.strip(",")]

    @property
    def leading_numbers(self) -> list[float]:
        """The numbers of a header line, which may end in a comment."""
        numbers = []
        for word in self.text.replace(",", " ").split():
            if not NUMBER.fullmatch(word):
                break
            numbers.append(to_number(word))
        return numbers

    @property
    def holds_years(self) -> bool:
        years = self.leading_numbers[:2]
        return len(years) == 2 and all(limits.FIRST_YEAR <= y <= limits.LAST_YEAR for y in years)


def starts_fleet(lines: list[Line], at: int) -> bool:
    """Whether this line is a name, with years and then a season below it."""
    below = lines[at + 1 : at + 3]
    return len(below) == 2 and below[0].holds_years and len(below[1].leading_numbers) > 3


def to_number(word: str) -> float:
    return float(word.lower().replace("d", "e"))


@dataclass(frozen=True)
class File:
    """The title, which may be blank, and the lines from the codes on that hold something."""

    path: Path
    label: str
    title: str
    lines: list[Line]

    @property
    def kind(self) -> Literal["index", "tuning", "data"]:
        # SAM does not read the codes, so its users write anything there.
        if starts_fleet(self.lines, 1):
            return "tuning"
        if len(self.lines) > 3 and self.lines[1].holds_years:
            return "data"
        codes = self.lines[0].leading_numbers if len(self.lines) > 1 else []
        if not codes:
            raise self.fault(
                "Is not a Lowestoft file: a line of codes must follow the title.",
                "Give an index, catch numbers or tuning file. Tables belong under `catch_at_age`.",
            )
        if codes[0] > 100:
            return "tuning"
        return "data" if self.lines[1].leading_numbers[1:] else "index"

    def fault(self, message: str, remedy: str, line: Line | None = None) -> InputError:
        return InputError(Problem(message, remedy, self.label, line.row if line else None))


def open_file(path: Path, label: str, encoding: str | None = None) -> File:
    title, *rest = _from_excel(
        re.split(r"\r\n?|\n", decode(read_bytes(path, label), label, encoding))
    )
    lines = [Line(row, text.strip()) for row, text in enumerate(rest, 2) if text.strip()]
    lines = [
        line
        for at, line in enumerate(lines)
        if not line.text.startswith("#")
        or (at and starts_fleet(lines, at) and lines[at - 1].leading_numbers)
    ]
    codes = _codes_at(lines)
    title = " ".join([title.strip(), *(line.text for line in lines[: max(codes, 0)])])
    return File(path, label, title, lines[codes:] if codes >= 0 else [Line(2, ""), *lines])


def _from_excel(lines: list[str]) -> list[str]:
    """The lines as plain text, if a spreadsheet saved them with commas, semicolons or tabs."""
    years = (re.fullmatch(r"\d{4}([,;\t])\d{4}\1*", line) for line in lines[: 2 * MOST_TITLE_LINES])
    if (mark := next((found[1] for found in years if found), None)) is None:
        return lines
    rows = [
        next(csv.reader([line[: csv.field_size_limit()]], delimiter=mark), []) for line in lines
    ]
    cells = [cell for row in rows[1:] for cell in row]
    # 1,234 could be a thousand, but 0,25 can only have a decimal comma.
    decimal_comma = any(re.fullmatch(r"0,\d+|\d+,(\d{1,2}|\d{4,})", cell) for cell in cells)
    if mark != ";" and not decimal_comma and (mark == "\t" or any(map(SPACED.match, cells))):
        return lines
    text = []
    for row in rows:
        while row and not row[-1].strip():
            row.pop()
        if decimal_comma:
            row = [re.sub(r"^(-?\d+),(?=\d+([eE].+)?$)", r"\1.", cell) for cell in row]
        numbers = any(map(NUMBER.fullmatch, row))
        text.append(" ".join(cell or "NA" * numbers for cell in row))
    return text


def _codes_at(lines: list[Line]) -> int:
    """Where the line of codes is, below a title of any length. -1 if there is none."""
    for at in range(min(MOST_TITLE_LINES, len(lines) - 1)):
        if starts_fleet(lines, at):
            return at - 1
        if lines[at].holds_years and not lines[at + 1].holds_years:
            return at - 1
    return 0


def locate(index: File, line: Line) -> Path | None:
    """The file on a line of an index. Indexes come from Windows, with its folders and any case."""
    if UNUSED.fullmatch(line.text):
        return None
    folder = index.path.parent
    for text in dict.fromkeys([line.text.strip("\"'"), line.text.split()[0]]):
        written = PureWindowsPath(text)
        try:
            if not written.anchor and (path := folder.joinpath(*written.parts)).is_file():
                return path
            for path in sorted(folder.iterdir()):
                if path.name.casefold() == written.name.casefold() and path.is_file():
                    return path
        except (OSError, ValueError):
            continue
    return None
