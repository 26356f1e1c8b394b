"""A step's result on disk: tables/NAME.parquet, value/FIELD.parquet and a manifest."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fishsteps.messages import Notice
from fishsteps.pipeline.graph.job import FORMAT_VERSION
from fishsteps.pipeline.plain import settled
from fishsteps.pipeline.result import Result
from fishsteps.pipeline.store.files import FORMAT_KEY, atomic, checked_bytes, read_manifest
from fishsteps.pipeline.store.packing import Part, pack, unpack


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    """Write a table, with the format version in the file's metadata."""
    _write(pa.Table.from_pandas(frame, nthreads=1), path)


def write_nothing(path: Path) -> None:
    """Write a table without columns, in the place of one that the data did not give."""
    _write(pa.table({}), path)


def _write(table: pa.Table, path: Path, **options: Any) -> None:
    stamped = {**(table.schema.metadata or {}), FORMAT_KEY: str(FORMAT_VERSION).encode()}
    # Through an open file, since Arrow would take some folder names for addresses.
    with atomic(path) as scratch, open(scratch, "wb") as file:
        pq.write_table(table.replace_schema_metadata(stamped), file, **options)


def read_parquet(path: Path) -> pd.DataFrame:
    """Read a table that `write_parquet` wrote."""
    return _parse(path.read_bytes()).to_pandas(use_threads=False)


def _parse(data: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)


def save(result: Result, place: Path) -> dict[str, Any]:
    """Write a result's files into a folder of its own, and give the rest, for the manifest."""
    outline, parts = pack(result.value)
    return {
        "summary": result.summary,
        "facts": result.facts,
        "notices": [asdict(notice) for notice in result.notices],
        "value": outline,
        "tables": _save_parts(dict(result.tables), place / "tables"),
        "parts": _save_parts(parts, place / "value"),
    }


def load(place: Path, *, with_value: bool = True) -> Result:
    """Read a stored result, checking each file. The value can be large, and may be left out."""
    manifest = read_manifest(place)

    def parts(folder: str, forms: dict[str, Any]) -> dict[str, Any]:
        return {
            name: _restore(_parse(checked_bytes(place, f"{folder}/{name}.parquet", manifest)), form)
            for name, form in forms.items()
        }

    notices = [Notice(**each | {"details": tuple(each["details"])}) for each in manifest["notices"]]
    value = unpack(manifest["value"], parts("value", manifest["parts"])) if with_value else None
    tables = parts("tables", manifest["tables"])
    return settled(
        Result(tables, manifest["summary"], notices, value=value, facts=manifest["facts"])
    )


def _save_parts(parts: dict[str, Part], folder: Path) -> dict[str, Any]:
    """Gives what Parquet does not keep of each: an array's shape, and a frame's categories."""
    forms: dict[str, Any] = {}
    for name, part in parts.items():
        path = folder / f"{name}.parquet"
        if isinstance(part, np.ndarray):
            _write(pa.table({name: part.ravel()}), path, use_dictionary=False)
            forms[name] = {"shape": part.shape, "dtype": part.dtype.str}
        else:
            write_parquet(part, path)
            forms[name] = {"categories": _categories(part)}
    return forms


def _restore(table: pa.Table, form: dict[str, Any]) -> Part:
    if "shape" in form:
        return np.array(table.column(0).to_numpy(), form["dtype"]).reshape(form["shape"])
    frame = table.to_pandas(use_threads=False)
    for column, labels in form["categories"].items():
        wanted = pd.Index(labels, dtype="str")
        frame[column] = frame[column].astype("category").cat.set_categories(wanted)
    return frame


def _categories(frame: pd.DataFrame) -> dict[str, list[str]]:
    # Parquet does not promise to keep unused categories or their order, and sums follow that order.
    return {
        str(column): dtype.categories.tolist()
        for column, dtype in frame.dtypes.items()
        if isinstance(dtype, pd.CategoricalDtype) and dtype.categories.dtype == "str"
    }
