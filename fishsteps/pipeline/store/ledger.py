"""Which files in an output folder are results, and whose they are."""

import re
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self
from urllib.parse import unquote

from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem
from fishsteps.pipeline import packaged
from fishsteps.pipeline.store.files import (
    FORMAT_KEY,
    MANIFEST,
    checksum,
    read_json,
    read_record,
    write_record,
)
from fishsteps.pipeline.store.folder import Folder, RunError, is_result


@dataclass(frozen=True)
class Ledger:
    """The checksums that each published file may have, and the config that it came from."""

    files: dict[str, list[str]]
    config: str | None = None

    @classmethod
    def of(cls, folder: Folder) -> Self:
        """The folder's ledger. If that is lost or damaged, the stages and the results tell."""
        path = folder.work / "published.json"
        if not (saved := read_record(path)):
            names = filter(is_result, _recognised(folder.root))
            files = {name: [found] for name in names if (found := checksum_of(folder.root / name))}
            for manifest in folder.stages.glob(f"publish/*/{MANIFEST}") if path.exists() else ():
                published = read_record(manifest).get("published", {})
                files |= {name: [digest] for name, digest in published.items()}
            # The ledger of an earlier release has no checksum.
            unchecked = read_json(path)
            config = unchecked.get("config") if set(unchecked) == {"files", "config"} else None
            saved = {"files": files, "config": config}
        # Results get copied between people, so a name is checked before it is acted on.
        files = {name: sums for name, sums in saved["files"].items() if is_result(name)}
        return cls(files, saved["config"])

    def save(self, folder: Folder) -> None:
        write_record(folder.work / "published.json", asdict(self))


def checksum_of(path: Path) -> str | None:
    """A published file's checksum, or None if there is no such file."""
    try:
        return checksum(path.read_bytes()) if path.is_file() else None
    except PermissionError as error:
        raise RunError(
            f"{path} cannot be read ({error.strerror}). If it is open in Excel or another "
            "program, close it and run again."
        ) from None


def refuse_other_stock(folder: Folder, stock: str, digests: Collection[str], config: str) -> None:
    """Results may be replaced by those of the same stock under a new name, or with new files."""
    try:
        summary = _summary(folder.root)
        renamed, earlier = summary["stock"] != stock, {*summary["provenance"]["inputs"].values()}
    except (KeyError, TypeError, AttributeError):
        return
    other_files = bool(earlier) and earlier.isdisjoint(digests)
    other_config = Ledger.of(folder).config not in (None, config)
    unnamed = stock == Config.model_fields["stock"].default
    if (other_files or other_config) if renamed else (unnamed and other_files and other_config):
        raise InputError(
            Problem(
                f"This folder holds the results of another stock, '{summary['stock']}'.",
                "Choose another output folder with --out. To replace them, first delete "
                "summary.json there.",
                str(folder.root),
            )
        )


def _summary(root: Path) -> dict[str, Any]:
    summary = read_json(root / "summary.json")
    return summary if {"format_version", "stock", "provenance"} <= set(summary) else {}


def _recognised(root: Path) -> Iterator[str]:
    """The files that fishsteps wrote, by the marks that it leaves in them."""
    if _summary(root):
        yield "summary.json"
    if _text(root / "model.yaml").startswith("# The structure of this fit."):
        yield "model.yaml"
    page = _text(root / "report.html")
    if '<section id="provenance"' in page and "fishsteps" in page:
        yield "report.html"
        yield from map(unquote, re.findall(r'href="([^"]+)"', page))
    notes = _text(root / "lowestoft" / "README.txt")
    if ": Lowestoft files" in notes.partition("\n")[0]:
        yield from ("lowestoft/README.txt", "lowestoft/index.dat")
        yield from (f"lowestoft/{name}" for name in re.findall(r"(?m)^(\S+\.\w+)\n  ", notes))
    # A user's copy of a table has our mark too, but a name that no rule writes.
    rules = "".join(map(_text, packaged.RULES.glob("*.smk")))
    tables = [root / name for name in re.findall(r'"(tables/\w+\.parquet)"', rules)]
    for path in [*tables, *root.glob("analyses/*/*.parquet")]:
        if path.stem.isidentifier() and path.is_file() and FORMAT_KEY in path.read_bytes():
            name = path.relative_to(root)
            yield from (name.as_posix(), name.with_suffix(".csv").as_posix())


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
