"""From the text of an exchange file to its hauls and one species' HL and CA records, as text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import pandas as pd

from fishsteps.inputs.datras.layout import NEEDED, UPLOAD, our_name
from fishsteps.inputs.datras.species import Species
from fishsteps.inputs.wording import listed, quoted
from fishsteps.messages import InputError, Problem

MISSING = re.compile(r"-9([.,]0*)?|NA|NULL", re.IGNORECASE)
FIRST_RECORD = re.compile(r'(?:^|\r)"?(?:Record ?\w+|HH|HL|CA)"? *([,;\t])', re.I | re.M)
LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
SPECIES_COLUMNS = ("SpecCodeType", "SpecCode", "ValidAphiaID")
AS_DOWNLOADED = "Use the exchange file as DATRAS gives it."


@dataclass
class Records:
    """A frame for each record type, in which a missing value or column is empty text."""

    frames: dict[str, pd.DataFrame]
    columns: dict[str, set[str]]
    species_rows: Counter[tuple[str, str, str]]
    other_rows: list[int]
    decimal_comma: bool


@dataclass
class _Block:
    """The records of one type under one header."""

    names: list[str]
    species_at: list[int | None]
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)


@lru_cache(maxsize=1 << 16)
def _clean(cell: str) -> str:
    text = cell.strip()
    return "" if MISSING.fullmatch(text) else text


def _rows(text: str, separator: str, label: str) -> Iterator[tuple[int, list[str]]]:
    # Line by line, so that a stray quote cannot swallow the records after it.
    for number, match in enumerate(LINE.finditer(text), 1):
        line = match[0].rstrip("\r\n").lstrip("\ufeff")
        try:
            quotes = '"' in line
            cells = (
                next(csv.reader([line], delimiter=separator)) if quotes else line.split(separator)
            )
        except csv.Error:
            raise InputError(Problem("Cannot be read.", AS_DOWNLOADED, label, number)) from None
        if any(cells):
            yield number, cells


def _start_block(kind: str, header: list[str] | None, label: str, row: int) -> _Block:
    names = header or UPLOAD[kind].split()
    lacking = [name for name in NEEDED[kind] if name not in names]
    if kind != "HH" and "SpecCode" not in names and "ValidAphiaID" not in names:
        lacking.append("SpecCode")
    if lacking:
        message = f"The header above this {kind} record lacks {listed(lacking)}."
        raise InputError(Problem(message, AS_DOWNLOADED, label, row))
    return _Block(names, [names.index(name) if name in names else None for name in SPECIES_COLUMNS])


def read_records(text: str, label: str, species: Species) -> Records:
    """Read blocks in any order, with old or new headers, or the upload layout, which has none."""
    start = FIRST_RECORD.search(text)
    if not start:
        message = "Is not a DATRAS exchange file: no line starts with HH, HL or CA."
        raise InputError(Problem(message, AS_DOWNLOADED, label))
    blocks: dict[str, list[_Block]] = {kind: [] for kind in UPLOAD}
    current: dict[str, _Block] = {}
    header, unclaimed, other_rows = None, False, []
    seen: Counter[tuple[str, str, str]] = Counter()
    wanted = lru_cache(maxsize=None)(species.matches)
    for number, cells in _rows(text, start[1], label):
        kind = cells[0].strip().upper()
        if kind not in blocks:
            if our_name(cells[0]) == "RecordType":
                header, unclaimed = [our_name(cell) for cell in cells], True
                while not header[-1]:
                    header.pop()
            elif "".join(cells).strip():
                other_rows.append(number)
            continue
        if unclaimed or kind not in current:
            current[kind], unclaimed = _start_block(kind, header, label, number), False
            blocks[kind].append(current[kind])
        block = current[kind]
        size = len(block.names)
        if len(cells) < size or (header and any(map(_clean, cells[size:]))):
            message = f"This {kind} record has {len(cells)} fields where {size} belong."
            remedy = f"The file may be cut short or edited. {AS_DOWNLOADED}"
            raise InputError(Problem(message, remedy, label, number))
        if kind != "HH":
            sort, code, aphia = ("" if at is None else _clean(cells[at]) for at in block.species_at)
            codes = sort.upper(), code.removesuffix(".0"), aphia.removesuffix(".0")
            seen[codes] += 1
            if not wanted(*codes):
                continue
        block.rows.append([_clean(cell) for cell in cells[:size]])
        block.numbers.append(number)

    for kind, what in (("HH", "hauls"), ("HL", "numbers at length")):
        if not blocks[kind]:
            remedy = (
                "If HH, HL and CA came as separate files, join them end to end, headers and all."
            )
            raise InputError(Problem(f"Has no {kind} records ({what}).", remedy, label))
    frames = {kind: _frame(kind, found) for kind, found in blocks.items()}
    columns = {kind: {n for b in found for n in b.names} for kind, found in blocks.items()}
    return Records(frames, columns, seen, other_rows, decimal_comma=start[1] != ",")


def _frame(kind: str, blocks: list[_Block]) -> pd.DataFrame:
    parts = [pd.DataFrame(b.rows, b.numbers, b.names, dtype="str") for b in blocks]
    parts = [part.loc[:, ~part.columns.duplicated()] for part in parts]
    frame = pd.concat(parts) if parts else pd.DataFrame()
    names = dict.fromkeys([*frame.columns, "Survey", "DevStage", *UPLOAD[kind].split()])
    return frame.reindex(columns=list(names)).astype("str").fillna("").sort_index()


def most_common_codes(records: Records) -> str:
    """The species codes with the most records, for a message."""
    counts: Counter[str] = Counter()
    for (_, code, aphia), rows in records.species_rows.items():
        counts[aphia or code] += rows
    return ", ".join(quoted(code) for code, _ in counts.most_common(8))
