"""The file of an analysis, read into its method's columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.analyses.entry import Entry
from fishsteps.analyses.groups import label_column
from fishsteps.analyses.layouts import read_any_layout, weighs, with_years
from fishsteps.analyses.lengths import placed_lengths
from fishsteps.analyses.method import Analysis, Column, Method
from fishsteps.analyses.registry import load_method
from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.fields import GRAMS, MILLIMETRES
from fishsteps.inputs.screening.screen import screen_aged_rows
from fishsteps.inputs.screening.unread_fits import (
    by_setting,
    pooling_notices,
    read_part,
    repeating_columns,
)
from fishsteps.inputs.wording import plain
from fishsteps.messages import InputError, Notice, Problem, refuse


def read_files(
    entry: Entry, files: Sequence[Sequence[str]], length_unit: str
) -> tuple[pd.DataFrame, list[Notice]]:
    """The entry's files, each a (path, label), as one table in `length_unit` and kg."""
    source = entry.source
    if source is None:
        return pd.DataFrame(), []
    method = load_method(entry.method)
    columns = method.columns_for(entry.settings)
    labels, source = _label_fields(entry.by, columns, source)
    wanted = dict(columns)
    if "date" in columns and columns["date"].kind == "label" and "year" not in labels.values():
        # Taken for a part of the date, a year would not be seen to divide the rows.
        source = source.model_copy(update={"columns": {"year": None, **source.columns}})
    for key in labels.values():
        column = columns.get(key, Column("label", required=False))
        wanted[key] = replace(
            column, required=True, allows_blanks=column.allows_blanks or not column.required
        )
    frames: list[pd.DataFrame] = []
    notices: list[Notice] = []
    problems: list[Problem] = []
    for path, label in files:
        try:
            frame, found = read_any_layout(path, label, wanted, source, method.wide_value)
        except InputError as error:
            problems += error.problems
        else:
            frames.append(frame)
            notices += found
    refuse(problems)
    table = pd.concat(frames, ignore_index=True)
    for name, key in labels.items():
        table[label_column(name)] = _as_labels(table[key])
    table = table.drop(columns=list(set(labels.values()) - set(columns)))
    kilograms = GRAMS[source.fish_weight_unit or source.weight_unit] / GRAMS["kg"]
    factors = {
        "length": MILLIMETRES[source.length_unit or length_unit] / MILLIMETRES[length_unit],
        "weight": kilograms,
        "weight squared": kilograms**2,
    }
    for key in (key for key in columns if key in table and not weighs(key, columns[key])):
        unit = columns[key].unit
        if unit is not None and factors[unit] != 1:
            converted = table[key] * factors[unit]
            # 29 mm must be 2.9 cm exactly, or it could fall in the class below.
            table[key] = converted.round(10) if unit == "length" else converted
        elif key in ("catch", "se", "cpue"):
            table[key] *= source.catch_multiplier
    return table, notices


def analyse_rows(
    entry: Entry,
    method: Method,
    table: pd.DataFrame,
    fit: Callable[[pd.DataFrame], Analysis],
    length_unit: str,
) -> Analysis:
    """Fit rows of a file, with what must be said of their lengths and their unread columns."""
    assert entry.source is not None
    table, notices = placed_lengths(table, method.columns_for(entry.settings), entry.source)
    notices += screen_aged_rows(table, entry.source, length_unit)
    try:
        result = fit(read_part(table))
    except InputError as error:
        if not (repeating := repeating_columns(table, method.pooling)):
            raise
        by = by_setting(entry.by, repeating)
        hint = f" If each {repeating[0]} is a data set of its own, set {by}."
        raise InputError(*(replace(p, remedy=p.remedy + hint) for p in error.problems)) from None

    def refit(rows: pd.DataFrame) -> pd.DataFrame:
        try:
            return fit(rows).estimates
        except InputError:
            return result.estimates.iloc[:0]

    with np.errstate(all="ignore"):
        settled = {*entry.by, *entry.source.where}
        judged = table if "year" in settled else with_years(table, method.pooling)
        notices += pooling_notices(judged, method.pooling, entry.by, refit)
    return replace(result, notices=(*notices, *result.notices))


def _label_fields(
    by: Sequence[str], columns: Mapping[str, Column], source: Source
) -> tuple[dict[str, str], Source]:
    """The field that is read for each column of `by`, which may be one of the method's own."""
    own = {plain(key) or key: key for key in columns}
    own |= {plain(theirs): key for key, theirs in source.columns.items() if isinstance(theirs, str)}
    fields = {name: own.get(plain(name) or name, name) for name in by}
    # The reader fills these itself, so the file's columns need other names.
    taken = {f"{name} label": name for name in by if name in ("file", "row", "plus", "span")}
    fields |= {name: key for key, name in taken.items()}
    return fields, source.model_copy(update={"columns": {**source.columns, **taken}})


def _as_labels(values: pd.Series) -> pd.Series:
    if pd.api.types.is_float_dtype(values):
        return values.map("{:.12g}".format, na_action="ignore").astype("str")
    return values.astype("str")
