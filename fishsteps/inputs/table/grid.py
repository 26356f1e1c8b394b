"""A table as text, whatever kind of file it came from.

A column is held as its distinct texts and a code for each row. Ten million lengths have a few
hundred spellings, so parsing and checking cost next to nothing.
"""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from fishsteps.arrays import Flags
from fishsteps.inputs.table.dates import EXCEL_DAY_ZERO

Positions = NDArray[np.integer[Any]]
HeaderScore = Callable[[Sequence[str]], int]

# ="007" is how programs stop Excel from dropping the zeros.
KEPT_AS_TEXT = re.compile(r'="(.*)"')
POINT_ZERO = re.compile(r"^(\d+)\.0$")
INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


def tidy(texts: Iterable[str]) -> list[str]:
    """Texts without padding or invisible marks, and with accents in one form."""
    texts = list(texts)
    whole = "".join(texts)
    if not whole.isascii():
        texts = [
            unicodedata.normalize("NFC", INVISIBLE.sub("", text)).replace("\u00a0", " ")
            for text in texts
        ]
    texts = list(map(str.strip, texts))
    if '="' in whole:
        texts = [match[1] if (match := KEPT_AS_TEXT.fullmatch(text)) else text for text in texts]
    return texts


def as_text(value: Any) -> str:
    """A typed cell as the text that reads back to it."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


@dataclass(frozen=True)
class Cells:
    """One column. Row i holds `texts[codes[i]]`; some texts may be in no row.

    `headings` names the file's column for each text, where several were stacked into one.
    `missing` flags the texts that the config lists as codes for no value. `scale` brings
    each text to the config's unit, where rows state their own.
    """

    heading: str
    texts: list[str]
    codes: Positions
    headings: list[str] | None = None
    missing: list[bool] | None = None
    scale: list[float] | None = None

    def take(self, rows: Positions | Flags) -> "Cells":
        return replace(self, codes=self.codes[rows])

    def known(self) -> "Cells":
        """The same cells, with the codes for no value made blank."""
        if self.missing is None:
            return self
        texts = ["" if code else text for text, code in zip(self.texts, self.missing, strict=True)]
        return replace(self, texts=texts, missing=None)

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def rows_where(self, flags: Sequence[bool] | Flags) -> Positions:
        """The rows whose text is flagged. Nearly free when none is."""
        flags = np.asarray(flags, dtype=bool)
        return np.flatnonzero(flags[self.codes]) if flags.any() else np.empty(0, dtype=np.int64)

    def rows_matching(self, pattern: re.Pattern[str]) -> Positions:
        """The rows whose text holds the pattern, which must be compiled with re.MULTILINE."""
        if not pattern.search("\n".join(self.texts)):
            return np.empty(0, dtype=np.int64)
        return self.rows_where([bool(pattern.search(text)) for text in self.texts])

    def blank(self) -> Flags:
        return np.array([not text for text in self.texts], dtype=bool)[self.codes]


def combined(parts: Sequence[Cells], whole: bool = False) -> Cells:
    """Several columns as one, such as 2020:17. It is blank if all parts are, or any if `whole`."""
    if len(parts) == 1:
        return parts[0]
    codes = np.zeros(len(parts[0].codes), dtype=np.int64)
    for part in parts:
        codes = pd.factorize(codes * len(part.texts) + part.codes)[0]
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    columns = []
    for part in parts:
        # Or else a:b and c would be the same id as a and b:c.
        safe = [text.replace("\\", "\\\\").replace(":", "\\:") for text in part.texts]
        columns.append([safe[code] for code in part.codes[first].tolist()])
    filled = all if whole else any
    texts = [":".join(row) if filled(row) else "" for row in zip(*columns, strict=True)]
    return Cells(":".join(part.heading for part in parts), texts, codes)


def whole_numbers(cells: Cells) -> Cells:
    """The part of a key, with 7.0 written as 7, since programs differ in that."""
    return replace(cells, texts=[POINT_ZERO.sub(r"\1", text) for text in cells.texts])


def numbered(width: int) -> list[str]:
    """The headings of a file that has none."""
    return [str(number) for number in range(1, width + 1)]


class Encoder:
    """Builds a column of text a batch at a time, keeping only the codes."""

    def __init__(self) -> None:
        self.known = {"": 0}
        self.parts = [np.zeros(0, dtype=np.int32)]

    def add(self, texts: Iterable[str]) -> None:
        known = self.known
        codes = [known.setdefault(text, len(known)) for text in texts]
        self.parts.append(np.array(codes, dtype=np.int32))

    def cells(self, heading: str, rows: Positions | None) -> Cells:
        codes = np.concatenate(self.parts)
        return Cells(heading, tidy(self.known), codes if rows is None else codes[rows])


def arrow_cells(heading: str, column: pa.ChunkedArray, rows: Positions | None) -> Cells:
    """The cells of an Arrow column."""
    if rows is not None:
        column = column.take(rows)
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type) or not len(column):
        encoder = Encoder()
        encoder.add(map(as_text, column.to_pylist()))
        return encoder.cells(heading, None)
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    encoded = _narrowed(column).combine_chunks()
    distinct = encoded.dictionary
    if pa.types.is_float32(distinct.type):
        distinct = distinct.cast(pa.string())  # so that 30.1 does not become 30.100000381
    if pa.types.is_string(distinct.type) and not distinct.null_count:
        texts = distinct.to_numpy(zero_copy_only=False).tolist()
    else:
        texts = [as_text(value) for value in distinct.to_pylist()]
    indices = encoded.indices
    if indices.null_count:
        indices = indices.cast(pa.int32()).fill_null(len(texts))
        texts.append("")
    return Cells(heading, tidy(texts), indices.to_numpy())


def _narrowed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The smallest codes that hold the texts of all chunks: fresh memory costs more than a cast."""
    if column.num_chunks == 1:
        return column
    distinct = len(pa.chunked_array([chunk.dictionary for chunk in column.chunks]).unique())
    code = pa.from_numpy_dtype(code_type(distinct))
    return column.cast(pa.dictionary(code, column.type.value_type))


def code_type(distinct: int) -> type[np.signedinteger[Any]]:
    """The type that pandas too would give the codes of so many texts."""
    return np.int8 if distinct < 127 else np.int16 if distinct < 32767 else np.int32


@dataclass
class Grid:
    """The rows below a header, blank ones included, so that row numbers stay true.

    `load` gives a column, or only some rows of it. `exact` gathers the texts that stand for
    a file's typed numbers, which need no guess at the decimal mark. `short` has the rows that
    end before the header does. `sheet` is named where a workbook has several. `describing` and
    `rates` are told, before any load, which columns hold years, ids and the like, and which hold
    values that are never added up. `merged_amounts` gathers the row and column of each amount that
    is merged across columns. `day_zero` is the day from which dates count, if they are numbers.
    `structural` has the columns that a join or `measurements` used up, and `absorbed` the rows
    whose measurement moved to the first row of their fish.
    """

    header: list[str]
    header_row: int
    size: int
    load: Callable[[int, Positions | None], Cells]
    separator: str | None = None
    above: Sequence[Sequence[str]] = ()
    code_page_assumed: bool = False
    exact: set[str] = field(default_factory=set)
    short: Sequence[int] = ()
    sheet: str | None = None
    describing: set[int] = field(default_factory=set)
    rates: set[int] = field(default_factory=set)
    merged_amounts: list[tuple[int, int]] = field(default_factory=list)
    day_zero: datetime.date | None = EXCEL_DAY_ZERO
    structural: set[int] = field(default_factory=set)
    absorbed: Positions = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    loaded: dict[int, Cells] = field(default_factory=dict)

    def cells(self, position: int) -> Cells:
        if position not in self.loaded:
            self.loaded[position] = self.load(position, None)
        return self.loaded[position]

    def peek(self, position: int, rows: Positions) -> Cells:
        """Some rows of a column, without the cost of coding ten million ids that are not used."""
        if position in self.loaded or self.size < 10_000:
            return self.cells(position).take(rows)
        return self.load(position, rows)

    def row_texts(self, row: int) -> list[str]:
        return [self.peek(at, np.array([row])).text(0) for at in range(len(self.header))]


def best_header(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[int, int, int]:
    """The score, filled cells and position of the row most like the header. Ties go to the top."""
    best = (0, 0, 0)
    for position, row in enumerate(rows):
        filled = sum(1 for cell in row if cell.strip())
        points = score(row)
        # With no name known, a longer row of words is likelier the header than a subtitle is.
        weak = best[1] <= 1 or not (points or any(cell.strip()[:1].isdigit() for cell in row))
        if points > best[0] or (points == best[0] and weak and filled > best[1]):
            best = (points, filled, position)
    return best
