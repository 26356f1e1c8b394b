"""Plain text for the terminal."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Blank the characters by which text from a file could steer the terminal."""
    return CONTROL.sub(" ", text)


def say(*lines: str, file: TextIO | None = None) -> None:
    """Print lines that may hold users' text."""
    print(printable("\n".join(lines)), file=file, flush=True)


def number(value: float | None) -> str:
    """Three significant digits, or a whole number from 1,000 up."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e15 else f"{value:#.3g}".rstrip(".")


def estimate(entry: Mapping[str, Any] | None) -> str:
    """An estimate with its 95% interval, where it has one."""
    if not entry or number(entry.get("estimate")) == "-":
        return "none"
    low, high = number(entry.get("lower")), number(entry.get("upper"))
    return number(entry["estimate"]) + ("" if low == high else f" ({low} to {high})")


def columns(rows: Iterable[Sequence[str]]) -> list[str]:
    """Line up rows of cells, indented."""
    cells = list(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
