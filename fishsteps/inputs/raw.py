"""From a path to bytes, and from bytes to text."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from fishsteps.inputs import limits
from fishsteps.inputs.wording import listed
from fishsteps.messages import InputError, Problem

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
ASSUMED_CODE_PAGE = "cp1252"
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
STRAY_BYTE = re.compile("[\udc80-\udcff]")
ZIP = b"PK\x03\x04"
BZIP = re.compile(rb"BZh[1-9]1AY&SY")
DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def read_bytes(path: Path | str, label: str) -> bytes:
    """A file's contents, unpacked if it is gzip, bzip2, xz or a zip of one file."""
    return _read(path, label, None)


def read_tables(path: Path | str, label: str) -> Iterator[tuple[str, bytes]]:
    """The same with its label, or each table of a zip that holds several."""
    names: Sequence[str | None] = []
    with contextlib.suppress(*DAMAGE), zipfile.ZipFile(path) as archive:
        names = [member.filename for member in _tables(archive)]
    for name in names if len(names) > 1 else [None]:
        yield label if name is None else f"{label}/{name}", _read(path, label, name)


def unreadable(path: Path | str, label: str, error: OSError) -> InputError:
    """Why a file would not open. Windows gives a lock, and a folder, as a lack of permission."""
    if isinstance(error, PermissionError) and not os.path.isdir(path):
        message = "This file is locked by another program, or you may not read it."
        remedy = "Close it in Excel, or wherever it is open. Otherwise check its permissions."
    else:
        message, remedy = f"Cannot be opened ({error.strerror}).", "Check the path."
    return InputError(Problem(message, remedy, label))


def _read(path: Path | str, label: str, member: str | None) -> bytes:
    try:
        if Path(path).stat().st_size > limits.MOST_BYTES:
            raise _too_large(label, limits.MOST_BYTES)
        data = Path(path).read_bytes()
    except OSError as error:
        raise unreadable(path, label, error) from None
    try:
        if data.startswith(b"\x1f\x8b"):
            data = _drain(gzip.GzipFile(fileobj=io.BytesIO(data)), label)
        elif BZIP.match(data):
            data = _drain(bz2.BZ2File(io.BytesIO(data)), label)
        elif data.startswith(b"\xfd7zXZ\x00"):
            data = _drain(lzma.LZMAFile(io.BytesIO(data)), label)  # noqa: SIM115
        # Twice, since a workbook is itself a zip and may come inside one.
        for _ in range(2):
            if data.startswith(ZIP):
                data, member = _unzip(data, label, member), None
    except DAMAGE:
        message = "Cannot be unpacked: it is damaged, cut short or has a password."
        raise InputError(Problem(message, "Save or download it again.", label)) from None
    return data


def _too_large(label: str, limit: int) -> InputError:
    message = f"Holds more than the limit of {limit / 1024**2:,.0f} MB when unpacked."
    return InputError(Problem(message, "Split it, for example into one file for each year.", label))


def _drain(stream: io.BufferedIOBase, label: str) -> bytes:
    """Measure before keeping anything, so that a huge archive is refused in little memory."""
    with stream:
        small = stream.read(1 << 24)
        size = len(small)
        while block := stream.read(1 << 22):
            size += len(block)
            if size > limits.MOST_BYTES:
                break
        if size > limits.MOST_BYTES:
            raise _too_large(label, limits.MOST_BYTES)
        if size == len(small):
            return small
        stream.seek(0)
        return stream.read(size)


def _tables(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    return [
        member
        for member in members
        if not re.search(r"readme|disclaimer|licen[cs]e|\.pdf$", member.filename, re.I)
    ] or members


def _unzip(data: bytes, label: str, name: str | None) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if WORKBOOK_PARTS & set(archive.namelist()):
            if sum(part.file_size for part in archive.infolist()) > limits.MOST_WORKBOOK_BYTES:
                raise _too_large(label, limits.MOST_WORKBOOK_BYTES)
            return data
        tables = [table for table in _tables(archive) if name in (None, table.filename)]
        if len(tables) != 1:
            names = listed(member.filename for member in tables) or "nothing"
            remedy = "Unpack it and give the path of the file you want."
            raise InputError(
                Problem(f"A zip must hold one table; this has {names}.", remedy, label)
            )
        if tables[0].file_size > limits.MOST_BYTES:
            raise _too_large(label, limits.MOST_BYTES)
        return archive.read(tables[0])


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that zero bytes give away."""
    for mark, name in MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _western(data: bytes) -> str:
    """Windows-1252, or UTF-8 into which a few such letters were pasted."""
    text = data.decode(errors="surrogateescape")
    stray = len(STRAY_BYTE.findall(text))
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - stray
    if sound < stray:
        return data.decode(ASSUMED_CODE_PAGE)
    return STRAY_BYTE.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode(ASSUMED_CODE_PAGE), text)


def decode_noting_guess(data: bytes, label: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    stated = marked_encoding(data) or encoding
    for name in [stated] if stated else ["utf-8", ASSUMED_CODE_PAGE]:
        try:
            text = _western(data) if name == ASSUMED_CODE_PAGE and not stated else data.decode(name)
        except UnicodeError as error:
            row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        # DOS programs end a file with Ctrl-Z, and some others pad it with zeros.
        text = text.lstrip("\ufeff").rstrip("\x1a\x00")
        if "\x00" in text[:4096]:
            remedy = "Save it as CSV or as an Excel workbook."
            raise InputError(Problem("Is not a text file or a workbook.", remedy, label))
        return text, not stated and name == ASSUMED_CODE_PAGE
    message = f"Is not text in {stated or 'UTF-8 or Windows-1252'}."
    remedy = "Save it as UTF-8, or name an input's code page, as in `encoding: cp1250`."
    raise InputError(Problem(message, remedy, label, row))


def decode(data: bytes, label: str, encoding: str | None = None) -> str:
    """The text: by its byte-order mark, else `encoding`, else UTF-8, else Windows-1252."""
    return decode_noting_guess(data, label, encoding)[0]
