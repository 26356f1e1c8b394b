"""Keep each drawn part of the report with a list of what it read, and draw it again only if that
has changed. After a new `model`, the figures of samples, keys and catches are not touched."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from inspect import unwrap
from pathlib import Path
from typing import Any

from fishsteps.pipeline.store.files import as_json, checksum, read_record, write_record
from fishsteps.pipeline.store.packing import pack, unpack
from fishsteps.report.blocks import Block, Chart, Failure, Part
from fishsteps.report.results import Results

Key = tuple[str, ...]
# A part that reads one key of these depends on that key alone.
BY_KEY = {("summary", "provenance"), ("summary", "provenance", "config")}


class Watched(Mapping[str, Any]):
    """A mapping that notes which keys are asked for. The key "" stands for the list of them."""

    def __init__(self, values: Mapping[str, Any], path: Key, read: set[Key]) -> None:
        self._values, self._path, self._read = values, path, read

    def __getitem__(self, name: str) -> Any:
        path = (*self._path, name)
        if path in BY_KEY:
            return Watched(self._values[name], path, self._read)
        self._read.add(path)
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        self._read.add((*self._path, ""))
        return iter(self._values)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class FigureCache:
    """`checksums` has one for each of the "tables" and "analyses", and `code` is the report's."""

    def __init__(self, folder: Path, checksums: Mapping[str, Mapping[str, str]], code: str) -> None:
        self._folder, self._checksums, self._code = folder, checksums, code
        self._used: set[Path] = set()

    def blocks(
        self, draw: Callable[[Part, Results], list[Block]], part: Part, results: Results
    ) -> list[Block]:
        """What `draw` gives for this part."""
        if (name := _identity(part)) is None:
            return draw(part, results)
        path = self._folder / f"{checksum((self._code + name).encode())[:16]}.json"
        self._used.add(path)
        with suppress(TypeError, KeyError, ValueError):
            kept = read_record(path)
            if kept["from"] == self._digest(kept["read"], results):
                return unpack(kept["blocks"], {})
        read: set[Key] = set()
        fields = ("tables", "summary", "analyses")
        watched: dict[str, Any] = {
            field: Watched(getattr(results, field), (field,), read) for field in fields
        }
        blocks = draw(part, replace(results, **watched))
        if any(isinstance(block, Failure) for block in blocks):
            return draw(part, results)
        if any(isinstance(block, Chart) for block in blocks):
            # A block that holds anything but text is simply made again next time.
            with suppress(TypeError):
                (outline, arrays), keys = pack(blocks), sorted(read)
                if not arrays:
                    digest = self._digest(keys, results)
                    write_record(path, {"from": digest, "read": keys, "blocks": outline})
        return blocks

    def drop_unused(self) -> None:
        for path in set(self._folder.glob("*")) - self._used:
            path.unlink(missing_ok=True)

    def _digest(self, keys: list[Key], results: Results) -> str:
        now = {**self._checksums, "summary": results.summary}
        return checksum(as_json([(key, _look_up(now, key)) for key in keys]).encode())


def _look_up(values: Mapping[str, Any], key: Key) -> Any:
    for name in key[:-1]:
        values = values[name]
    return [key[-1] in values, values.get(key[-1])] if key[-1] else list(values)


def _identity(part: Any) -> str | None:
    """A part's name with its arguments. None if it may hold data that it does not ask for."""
    given = [part.args, part.keywords] if isinstance(part, partial) else []
    function = unwrap(part.func if given else part)
    if "<" in getattr(function, "__qualname__", "<"):
        return None
    try:
        return json.dumps([function.__module__, function.__qualname__, given])
    except TypeError:
        return None
