"""The file of an analysis, long or wide, read into its method's columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fishsteps.analyses.entry import Entry
from fishsteps.analyses.groups import label_column
from fishsteps.analyses.lengths import placed_lengths
from fishsteps.analyses.method import Analysis, Column, Method, Pooling
from fishsteps.analyses.registry import load_method
from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.fields import GRAMS, MILLIMETRES
from fishsteps.inputs.read import read_columns
from fishsteps.inputs.screening.screen import screen_aged_rows
from fishsteps.inputs.screening.unread import UNREAD
from fishsteps.inputs.screening.unread_fits import (
    by_setting,
    pooling_notices,
    read_part,
    repeating_columns,
)
from fishsteps.inputs.wording import plain
from fishsteps.messages import InputError, Notice, Problem, counted, refuse

Read = tuple[pd.DataFrame, list[Notice]]
YEAR_IN_DATE = r"^(?:(\d{4})[-/.]\d\d?[-/.]\d|\d\d?[-/. ]\w{1,9}[-/. ](\d{4})\b)"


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
    return result.with_notices(*notices)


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


def read_any_layout(
    path: str, label: str, columns: Mapping[str, Column], source: Source, wide: str | None
) -> Read:
    """Read a long or wide table. `by` and `where` may name `year` if it has only dates."""
    as_given = partial(_long_or_wide, path, label, columns, source, wide)
    by_year = "year" in columns and columns["year"].kind == "label"
    if not by_year and "year" not in source.where:
        return as_given()
    from_dates = partial(_years_from_dates, path, label, columns, source, wide)
    if by_year and columns.get("date") == Column("date", required=False):
        # Read as a label, the year could not join its month in a date.
        return from_dates() or as_given()
    try:
        return as_given()
    except InputError as error:
        if any(problem.row for problem in error.problems) or not (found := from_dates()):
            raise
        return found


def dated_years(table: pd.DataFrame) -> tuple[str, pd.Series] | None:
    """The table's column of dates, read or not, and the year of each row as text."""
    if "date" in table and pd.api.types.is_datetime64_any_dtype(table["date"]):
        return "date", table["date"].dt.strftime("%Y")
    unread = [name for name in table if name.startswith(UNREAD)]
    for name in sorted(unread, key=lambda name: plain(name) != plain(UNREAD + "date")):
        texts = table[name].astype("category")
        years = texts.cat.categories.astype("str").str.extract(YEAR_IN_DATE).astype("str")
        if len(years) and (found := years[0].fillna(years[1])).notna().all():
            return name, found.reindex(texts.cat.codes).set_axis(table.index)
    return None


def _years_from_dates(
    path: str, label: str, columns: Mapping[str, Column], source: Source, wide: str | None
) -> Read | None:
    """None if the file has no dates, or has a column of years beside them."""
    others = {key: column for key, column in columns.items() if key != "year"}
    where = {name: values for name, values in source.where.items() if name != "year"}
    rest = source.model_copy(update={"where": where})
    frame, notices = _long_or_wide(path, label, others, rest, wide)
    own = "date" not in frame and UNREAD + "year" in frame
    found = (UNREAD + "year", frame[UNREAD + "year"]) if own else dated_years(frame)
    if found is None or (not own and UNREAD + "year" in frame):
        return None
    years, keep = found[1].astype("str"), np.ones(len(frame), dtype=bool)
    for _, values, negated in (each for each in source.conditions() if each[0] == "year"):
        keep &= years.isin(values).to_numpy() != negated
    if not keep.any():
        remedy = f"The dates run from {years.min()} to {years.max()}."
        raise InputError(Problem("`where` keeps no year.", remedy, label))
    if not keep.all():
        message = f"{label}: `where` left out {counted(int((~keep).sum()), 'value')} by year."
        notices.append(Notice("rows_left_out", message, level="note"))
    frame = frame.drop(columns=[found[0]] if found[0] != "date" else [])
    return (frame.assign(year=years) if "year" in columns else frame)[keep], notices


def _long_or_wide(
    path: str, label: str, columns: Mapping[str, Column], source: Source, wide: str | None
) -> Read:
    """Try a row for each value or a column for each class, and then a column for each date."""
    if wide is None:
        return _read(path, label, columns, source)
    found: Read | InputError | None = None
    if source.wide not in ("year", "date"):
        try:
            found = _read(path, label, columns, source, wide)
        except InputError as error:
            if source.wide or any(problem.row for problem in error.problems):
                raise
            found = error
        else:
            if {wide, "count", "date"} & set(found[0]):
                return found
    try:
        frame, notices = _read(
            path, label, {**columns, "date": Column("date"), wide: Column()}, source, wide
        )
    except InputError as error:
        if found is None or all(problem.row for problem in error.problems):
            raise
        if isinstance(found, InputError):
            raise found from None
        # With a row for each fish, the file lacks these columns and is none the worse.
        return found
    if "date" not in columns:
        frame[UNREAD + "year"] = frame.pop("date").dt.strftime("%Y")
    return frame, notices


def weighs(key: str, column: Column) -> bool:
    """The reader converts a fish's weight itself, and checks the unit in its heading."""
    return key == "weight" and column.unit == "weight"


def _read(
    path: str, label: str, columns: Mapping[str, Column], source: Source, wide: str | None = None
) -> Read:
    kinds = {key: "fish weight" if weighs(key, c) else c.kind for key, c in columns.items()}
    lenient = {key: (kinds[key], c.required and not c.allows_blanks) for key, c in columns.items()}
    # Asked strictly, the reader names a missing column and the nearest heading.
    strict = {key: (kinds[key], column.required) for key, column in columns.items()}
    read = partial(read_columns, path, label, source=source, unread=True, wide_value=wide)
    if not any(required for _, required in lenient.values()):
        read(strict)
    frame, notices = read(lenient)
    if any(column.required and key not in frame for key, column in columns.items()):
        return read(strict)
    return frame, notices


def with_years(table: pd.DataFrame, pooling: Pooling) -> pd.DataFrame:
    """Put years in the place of the dates of single fish, which are too many to compare."""
    single_fish = pooling.relation and not pooling.in_order
    found = dated_years(table) if single_fish and UNREAD + "year" not in table else None
    if found is None or found[1].nunique() < 2:
        return table
    return table.drop(columns=found[0]).assign(**{UNREAD + "year": found[1]})
