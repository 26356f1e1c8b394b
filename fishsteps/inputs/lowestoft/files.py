"""The lines of a Lowestoft file, which of the three kinds it is, and the files an index names."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Literal

from fishsteps.inputs.raw import decode, read_bytes
from fishsteps.messages import InputError, Problem

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
UNUSED = re.compile(r"\*+|NA")
PLUS, NO_PLUS = "last age is a plus group", "no plus group"


@dataclass(frozen=True)
class Line:
    row: int
    text: str

    @property
    def words(self) -> list[str]:
        """A comma parts two values only before a space, since 1,5 may be one number."""
        return [word.rstrip(",") for word in self.text.split() if word.strip(",")]

    @property
    def leading_numbers(self) -> list[float]:
        """The numbers of a header line, which may end in a comment."""
        numbers = []
        for word in self.text.replace(",", " ").split():
            if not NUMBER.fullmatch(word):
                break
            numbers.append(to_number(word))
        return numbers


def to_number(word: str) -> float:
    return float(word.lower().replace("d", "e"))


@dataclass(frozen=True)
class File:
    """The title, which may be blank, and the lines after it that are not."""

    path: Path
    label: str
    title: str
    lines: list[Line]

    @property
    def kind(self) -> Literal["index", "tuning", "data"]:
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
    title, *rest = re.split(r"\r\n?|\n", decode(read_bytes(path, label), label, encoding))
    lines = [Line(row, text.strip()) for row, text in enumerate(rest, 2) if text.strip()]
    return File(path, label, title.strip(), lines)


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


def existing_members(path: Path) -> list[Path]:
    try:
        index = open_file(path, path.name)
        lines = index.lines[1:] if index.kind == "index" else []
    except InputError:
        return []
    return list(dict.fromkeys(filter(None, (locate(index, line) for line in lines))))
