"""Files that are whole or absent whenever the process dies, and in which damage shows.

A record is a JSON object that holds its own checksum. A stage's manifest is the record that it
writes last: it says that the stage is whole, and holds the checksums of its other files.
"""

import hashlib
import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fishsteps.pipeline.store.folder import RunError

MANIFEST = "stage.json"
FORMAT_KEY = b"fishsteps_format_version"
PAUSES_SECONDS = (0.01, 0.04, 0.15, 0.3, 0.5, 1, 1, 2)


class Damaged(RunError):
    """A stored file is missing, or is not as it was written."""

    def __init__(self, place: Path) -> None:
        super().__init__(f"The stage in {place} is damaged. Run again, and it will be made anew.")
        self.place = place


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def replace(source: Path, target: Path) -> None:
    """Rename a file. A virus scanner holds each new file for a moment, so a refusal is retried."""
    for pause in PAUSES_SECONDS:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    return os.replace(source, target)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a scratch path to write, which takes the name `path` only if the block finishes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        yield scratch
        replace(scratch, path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def as_json(value: Any) -> str:
    """Rows and counts often come as numbers of numpy, which JSON does not know."""
    return json.dumps(value, default=lambda odd: odd.item() if hasattr(odd, "item") else str(odd))


def read_json(path: Path) -> dict[str, Any]:
    """The object in a file, or an empty one if there is none."""
    with suppress(OSError, ValueError):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}


def write_record(path: Path, content: dict[str, Any]) -> None:
    content = json.loads(as_json(content))
    stamped = {"sha256": checksum(json.dumps(content).encode()), **content}
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(stamped), encoding="ascii")


def read_record(path: Path) -> dict[str, Any]:
    """What `write_record` was given. A record that is damaged reads as a missing one: empty."""
    content = read_json(path)
    return content if content.pop("sha256", "") == checksum(json.dumps(content).encode()) else {}


def seal(place: Path, content: dict[str, Any]) -> None:
    """Write the manifest, for the files that the folder holds now."""
    paths = (path for path in sorted(place.rglob("*")) if path.is_file())
    files = {
        path.relative_to(place).as_posix(): checksum(path.read_bytes())
        for path in paths
        if not path.name.startswith(".")
    }
    write_record(place / MANIFEST, content | {"files": files})


def read_manifest(place: Path) -> dict[str, Any]:
    """What `seal` was given, and under "files" each file's checksum."""
    if content := read_record(place / MANIFEST):
        return content
    raise Damaged(place)


def checked_bytes(place: Path, name: str, manifest: dict[str, Any]) -> bytes:
    """One file of a stage, as it was written."""
    try:
        data = (place / name).read_bytes()
    except FileNotFoundError:
        raise Damaged(place) from None
    if checksum(data) != manifest["files"][name]:
        raise Damaged(place)
    return data


def is_whole(place: Path) -> bool:
    """Whether every file of a stage is as it was written."""
    try:
        manifest = read_manifest(place)
        for name in manifest["files"]:
            checked_bytes(place, name, manifest)
    except Damaged:
        return False
    return True
