"""Numbers, with either decimal mark and any grouping of thousands."""

import re
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsteps.arrays import Floats

Fault = tuple[str, str]
"""What is wrong with a value, worded to follow the value itself, and the remedy."""

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "nd"}
    | {"n.d.", "missing", "unknown", "-", "--", "–", "—", ".", "..", "?", "\\n", "(blank)"}
)
NOT_A_NUMBER = ("is not a number.", "Correct it, or list it under `missing` if it means no value.")
SETTLE = "Set `decimal: point` or `decimal: comma` on this input."
AMBIGUOUS = ("is ambiguous: the mark could be a decimal mark or group the thousands.", SETTLE)
ONLY_DIGITS_AND_POINTS = re.compile(r"[0-9.\n]*")


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{group}[0-9]{{3}})+|(?:[ '’][0-9]{{3}})+)"
    lakhs = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    whole = rf"(?:[0-9]+|{grouped}|{lakhs})"
    return re.compile(rf"[-+]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?")


WITH_POINT, WITH_COMMA = _pattern(r"\.", ","), _pattern(",", r"\.")
DROP_FOR_POINT = str.maketrans("", "", ", '’")
DROP_FOR_COMMA = str.maketrans(",", ".", ". '’")


def readings(text: str) -> tuple[float | None, float | None]:
    """The value if the decimal mark is a point, and if it is a comma. None where it cannot be.

    >>> readings("1,234"), readings("1,5")
    ((1234.0, 1.234), (None, 1.5))
    """
    if not text.isascii():
        text = re.sub(r"\s", " ", text).replace("\u2212", "-")
        # Full-width digits are digits, but 10² is not 102.
        text = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return (
        float(text.translate(DROP_FOR_POINT)) if WITH_POINT.fullmatch(text) else None,
        float(text.translate(DROP_FOR_COMMA)) if WITH_COMMA.fullmatch(text) else None,
    )


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some number can only be read with."""
    marks = set()
    for point, comma in map(readings, texts):
        if (point is None) != (comma is None):
            marks.add("point" if comma is None else "comma")
    return marks


@dataclass(frozen=True)
class Style:
    """What a file says about its numbers.

    `columns` has the texts of every numeric column, and `exact` those that the file itself typed
    as numbers. `separator` is None for a workbook.
    """

    decimal: str | None = None
    separator: str | None = ","
    columns: tuple[list[str], ...] = ()
    exact: Container[str] = ()

    def typed_in(self, texts: Iterable[str]) -> list[str]:
        return [text for text in texts if text not in self.exact]

    @cached_property
    def has_commas(self) -> bool:
        return any("," in "".join(column) for column in self.columns)

    @cached_property
    def marks(self) -> set[str]:
        return marks_shown(text for column in self.columns for text in self.typed_in(column))


def parse_numbers(texts: list[str], style: Style) -> tuple[Floats, dict[int, Fault]]:
    """The value of each text, NaN where it is missing or faulty, and the faults by position."""
    point_is_usual = style.decimal == "point" or (
        style.decimal is None and style.separator == "," and not style.has_commas
    )
    whole = "\n".join(texts)
    if ONLY_DIGITS_AND_POINTS.fullmatch(whole) and (point_is_usual or "." not in whole):
        try:
            return np.array([float(text or "nan") for text in texts]), {}
        except ValueError:
            pass
    values = np.full(len(texts), np.nan)
    faults: dict[int, Fault] = {}
    ambiguous: dict[str, list[tuple[int, float, float]]] = {".": [], ",": []}
    for position, text in enumerate(texts):
        point, comma = readings(text)
        if point is None and comma is None:
            if text.casefold() not in MISSING:
                faults[position] = NOT_A_NUMBER
        elif point is not None and text in style.exact:
            values[position] = point
        elif point is not None and comma is not None and point != comma:
            ambiguous["." if "." in text else ","].append((position, point, comma))
        elif style.decimal and (point if style.decimal == "point" else comma) is None:
            faults[position] = (f"does not fit `decimal: {style.decimal}`.", "Correct one of them.")
        else:
            values[position] = comma if point is None else point
    for mark, cases in ambiguous.items():
        decimal = _settle(mark, style.typed_in(texts), style) if cases else None
        for position, point, comma in cases:
            if decimal is None:
                faults[position] = AMBIGUOUS
            else:
                values[position] = point if decimal == "point" else comma
    return values, faults


def _settle(mark: str, texts: list[str], style: Style) -> str | None:
    """The decimal mark for values such as 1,234 or 1.234, or None if the file does not tell."""
    if style.decimal:
        return style.decimal
    as_decimal, as_group = ("point", "comma") if mark == "." else ("comma", "point")
    own = marks_shown(texts)
    if own == {as_decimal}:
        # Nor must 1,23 among 1,234s divide them all, in a file that otherwise uses points.
        return None if mark == style.separator and "point" in style.marks else as_decimal
    if own == {as_group}:
        # One mistake such as 2,5 among 1.234s must not multiply them all by a thousand.
        grouped = any(mark in text and marks_shown([text]) for text in texts)
        return as_group if grouped or (mark, style.separator) == (",", ",") else None
    if own:
        return None
    others = style.marks
    if mark == "." and style.separator == ",":
        return None if others == {"comma"} else "point"
    if others == {as_decimal}:
        return as_decimal
    if others == {as_group} and not any(text.isdigit() and len(text) > 3 for text in texts):
        return as_group
    # Grouped thousands come with smaller numbers that have no mark; fixed decimals do not.
    unmarked = [text for text in texts if text.isdigit() and text != "0"]
    fixed = not unmarked or any(len(text) > 3 for text in unmarked)
    return "point" if mark == "." and not others and fixed and style.separator != ";" else None
