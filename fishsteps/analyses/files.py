"""The file of an analysis, read into its method's columns."""

from collections.abc import Mapping, Sequence

import pandas as pd

from fishsteps.analyses.entry import Entry
from fishsteps.analyses.method import Column
from fishsteps.analyses.registry import load_method
from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.fields import GRAMS, MILLIMETRES
from fishsteps.inputs.read import read_columns
from fishsteps.messages import InputError, Notice, Problem, refuse


def read_files(
    entry: Entry, files: Sequence[Sequence[str]], length_unit: str
) -> tuple[pd.DataFrame, list[Notice]]:
    """The entry's files, each a (path, label), as one table in `length_unit` and kg."""
    source = entry.source
    if source is None:
        return pd.DataFrame(), []
    method = load_method(entry.method)
    more = method.more_columns(entry.settings) if method.more_columns else {}
    columns = {**method.columns, **more}
    frames: list[pd.DataFrame] = []
    notices: list[Notice] = []
    problems: list[Problem] = []
    for path, label in files:
        try:
            frame, found = _read(path, label, columns, source)
        except InputError as error:
            problems += error.problems
        else:
            frames.append(frame)
            notices += found
    refuse(problems)
    table = pd.concat(frames, ignore_index=True)
    kilograms = GRAMS[source.fish_weight_unit or source.weight_unit] / GRAMS["kg"]
    factors = {
        "length": MILLIMETRES[source.length_unit or length_unit] / MILLIMETRES[length_unit],
        "weight": kilograms,
        "weight squared": kilograms**2,
    }
    for key in (key for key in columns if key in table and not _weighs(key, columns[key])):
        unit = columns[key].unit
        if unit is not None and factors[unit] != 1:
            converted = table[key] * factors[unit]
            # 29 mm must be 2.9 cm exactly, or it could fall in the class below.
            table[key] = converted.round(10) if unit == "length" else converted
        elif key in ("catch", "se", "cpue"):
            table[key] *= source.catch_multiplier
    return table, notices


def _weighs(key: str, column: Column) -> bool:
    """The reader converts a fish's weight itself, and checks the unit in its heading."""
    return key == "weight" and column.unit == "weight"


def _read(
    path: str, label: str, columns: Mapping[str, Column], source: Source
) -> tuple[pd.DataFrame, list[Notice]]:
    kinds = {key: "fish weight" if _weighs(key, c) else c.kind for key, c in columns.items()}
    lenient = {key: (kinds[key], c.required and not c.allows_blanks) for key, c in columns.items()}
    # Asked strictly, the reader names a missing column and the nearest heading.
    strict = {key: (kinds[key], column.required) for key, column in columns.items()}
    if not any(required for _, required in lenient.values()):
        read_columns(path, label, strict, source)
    frame, notices = read_columns(path, label, lenient, source)
    if any(column.required and key not in frame for key, column in columns.items()):
        return read_columns(path, label, strict, source)
    return frame, notices
