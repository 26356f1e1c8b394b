"""Lay out the public results: tables, analyses, Lowestoft files, model.yaml and summary.json."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from fishsteps.pipeline.result import Result
from fishsteps.pipeline.store.files import Damaged, checked_bytes, checksum, read_manifest
from fishsteps.pipeline.store.stages import write_parquet

# Where the decimal mark is a comma, Excel starts a new cell at a semicolon, quoted or not.
FORMULA = re.compile(
    r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])(?!\s*[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?\s*(?:;|\Z))"""
)


def write_results(
    folder: Path,
    summary: Result,
    analyses: Mapping[str, Result],
    lowestoft: Mapping[str, str],
    earlier: Path | None = None,
) -> None:
    """Write the summary step's result, and each analysis's tables, into the summary's stage.

    CSV is slow to write, so that of an unchanged table is copied from an `earlier` such stage.
    """
    tables = {_inside(folder / "tables", name): table for name, table in summary.tables.items()}
    for name, analysis in analyses.items():
        home = _inside(folder / "analyses", name)
        tables |= {_inside(home, each): table for each, table in analysis.tables.items()}
    for stem, table in tables.items():
        parquet, csv = Path(f"{stem}.parquet"), Path(f"{stem}.csv")
        if not parquet.exists():
            write_parquet(table, parquet)
        if earlier and (kept := _earlier_csv(earlier, stem.relative_to(folder), parquet)):
            csv.write_bytes(kept)
        else:
            write_csv(table, csv)
    for name, text in lowestoft.items():
        _inside(folder / "lowestoft", name).write_text(text, encoding="utf-8", newline="")
    if model := (summary.summary.get("fit") or {}).get("model"):
        text = structure_text(summary.summary["fit"]["cohorts"], model)
        (folder / "model.yaml").write_text(text, encoding="utf-8", newline="")
    text = json.dumps(summary.summary, indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="ascii")


def structure_text(cohorts: dict[str, Any], model: dict[str, Any]) -> str:
    """The two sections of a config, with each list on one line."""

    class Dumper(yaml.SafeDumper):
        pass

    Dumper.add_representer(
        list, lambda own, items: own.represent_sequence("tag:yaml.org,2002:seq", items, True)
    )
    sections = {"cohorts": cohorts, "model": model}
    return (
        "# The structure of this fit. Put these two sections in place of those in your config,\n"
        "# and edit them there. As they stand, they give the same fit.\n"
    ) + yaml.dump(sections, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=100)


def as_text(value: object) -> object:
    """Put an apostrophe before text that would start a formula. Numbers stay as they are.

    >>> [as_text(value) for value in ("=1+1", "-0.5", "North")]
    ["'=1+1", '-0.5', 'North']
    """
    return FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table as UTF-8, with the mark that Excel needs if any letter is not ASCII."""
    safe = frame.rename(columns=as_text)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        text = safe[column].astype(object)
        safe[column] = text.map({value: as_text(value) for value in text.dropna().unique()})
    # With CRLF as the line end, the writer also quotes a cell that holds a bare CR.
    content = safe.to_csv(index=False, lineterminator="\r\n")
    path.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _earlier_csv(earlier: Path, stem: Path, parquet: Path) -> bytes | None:
    with suppress(Damaged, KeyError):
        manifest = read_manifest(earlier)
        if manifest["files"][f"{stem.as_posix()}.parquet"] == checksum(parquet.read_bytes()):
            return checked_bytes(earlier, f"{stem.as_posix()}.csv", manifest)
    return None


def _inside(folder: Path, name: str) -> Path:
    if name in ("", ".", "..") or "/" in name or "\\" in name:
        raise ValueError(f"{name!r} cannot be the name of a result file.")
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name
