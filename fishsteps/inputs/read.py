"""Read one file into the columns of an input or an analysis."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.config.sources import Source, reading
from fishsteps.inputs.fields import INPUTS, ONLY_SERIES, WIDE_VALUES, Field, Kind
from fishsteps.inputs.parents import FAMILIES, LEFT_OUT
from fishsteps.inputs.screening.unread import MOST_GROUPS, UNREAD
from fishsteps.inputs.table import dates, frames
from fishsteps.inputs.table.findings import Findings
from fishsteps.inputs.table.grid import Cells, Positions, combined
from fishsteps.inputs.table.reading import Request, Table, read_table
from fishsteps.inputs.table.values import Parsed
from fishsteps.inputs.wording import plain, quoted
from fishsteps.messages import Notice, counted

__all__ = ["read_input"]

UNREAD_OF_HAULS = "unread_of_hauls"
"""The name of the frame with the hauls' unread columns, which their catches may bear on."""

# No survey has a CV of 500% in most of its years.
PERCENT_FROM = 5
ROUNDING = 0.25

Settings = Source | dict[str, Any] | None


def read_input(
    path: Path | str,
    label: str,
    kind: str,
    source: Settings = None,
    length_unit: str = "cm",
    folder: Path | str | None = None,
) -> tuple[pd.DataFrame, list[Notice]]:
    """Read a file of an input such as "landings", with weights in kg and lengths in `length_unit`.

    The frame has every column of the input, and `file` and `row`. `cv` and `log_se` become `se`. In
    a large file of lengths, equal rows may be merged into one with their total count. The paths of
    joined tables start from `folder`, or else from where `label` does. Raises InputError with every
    fault.
    """
    found, notices, _ = read_frames(path, label, kind, source, length_unit, folder)
    return found[kind], notices


def read_frames(
    path: Path | str | bytes,
    label: str,
    kind: str,
    source: Settings = None,
    length_unit: str = "cm",
    folder: Path | str | None = None,
) -> tuple[dict[str, pd.DataFrame], list[Notice], dict[str, Any]]:
    """The same frame under the name `kind`, and what `follow_parents` needs under `LEFT_OUT`.

    The last result is what screening needs to word a remedy: the file's headings and settings.
    """
    fields = INPUTS[kind]
    findings = Findings(label)
    key = FAMILIES[kind][0] if kind in FAMILIES else None
    start = _start(path, label, folder)
    source = reading(source)
    wide, unread = WIDE_VALUES.get(kind) or _starred(kind, source), kind == "survey_hauls"
    request = Request(fields, source, start, length_unit, wide, key, unread)
    table = read_table(path, request, findings)
    parsed, rows = table.parsed, table.complete
    merged = frames.merge_equal(parsed, rows) if kind in ("lengths", "survey_lengths") else None
    rows = merged[0] if merged else rows
    size = len(table.numbers if rows is None else rows)

    def filled(name: str) -> dict[str, Any]:
        if name == "count" and merged:
            return {name: merged[1]}
        if name in parsed:
            return frames.expand(parsed[name], rows)
        return frames.absent(name, fields[name], size)

    parts = frames.side_by_side(filled, fields, size)
    columns = {name: column for part in parts for name, column in part.items()}
    if kind == "indices" and not len(columns["series"].categories):
        columns["series"] = frames.constant(ONLY_SERIES, size)
    if "cv" in fields:
        columns["se"] = _standard_errors(columns, kind, parsed, findings)
    if kind == "biology":
        columns |= _seasons(columns, parsed.get("season"), rows)
    if kind == "lengths" and "landing_id" not in parsed:
        columns["landing_id"] = _sample_of_each_date(columns)
        message = "has no landing_id, so the fish of each date count as one sample."
        findings.note("samples_by_date", message, "Give a landing_id if there were several.")
    found = {kind: _frame(columns, findings.label, table.numbers, rows)}
    if unread:
        found[UNREAD_OF_HAULS] = _unread(table, found[kind], findings)
    if table.left_out:
        gone = [frames.expand(column, None) for column in table.left_out.values()]
        found[LEFT_OUT] = pd.DataFrame(
            {k: v for each in gone for k, v in each.items()}
        ).drop_duplicates(ignore_index=True)
    if kind == "catch_at_age" and rows is not None:
        found |= _unknown_catch(table, found[kind], findings.label)
    described = _described(table, request, findings)
    if kind == "landings" and "landing_id" in parsed:
        described["unread"] = _groups(table, request.source)
    return found, findings.notices, described


def _standard_errors(
    columns: dict[str, Any], kind: str, parsed: Mapping[str, Parsed], findings: Findings
) -> Floats:
    """Take `cv` and `log_se` out of the columns, and fill the blanks of `se` from them."""
    cv, log_se = columns.pop("cv"), columns.pop("log_se")
    if (cv > 0).any():
        heading, usual = parsed["cv"].cells.heading, np.median(cv[cv > 0])
        stated = re.search("%|percent|pct", heading, re.I)
        if usual >= PERCENT_FROM and not stated:
            message = f"{quoted(heading)} is usually {usual:g}, so it was read as a percentage."
            findings.warn("cv_in_percent", message, "End the heading with (%) to confirm this.")
        cv = cv / 100 if stated or usual >= PERCENT_FROM else cv
    # The CV of a lognormal error. No error is so large that the limit matters.
    cv = np.where(np.isnan(cv), np.sqrt(np.expm1(np.minimum(log_se, 10) ** 2)), cv)
    se, implied = columns["se"], cv * columns[WIDE_VALUES[kind]]
    if (differ := np.abs(se - implied) > ROUNDING * np.fmax(se, implied)).any():
        message = f"`se` is used, but it disagrees with the CV in {counted(differ.sum(), 'row')}."
        findings.warn("column_ignored", message, "To use the CV, set `columns: {se: null}`.")
    return np.where(np.isnan(se), implied, se)


def _starred(kind: str, source: Source) -> str | None:
    """A wide table of biology could hold any of its values, so `columns` says which with a star."""
    stars = {plain(name) for name, theirs in source.columns.items() if str(theirs).endswith("*")}
    values = [name for name in INPUTS[kind] if name not in ("date", "age", "sex")]
    return next((name for name in values if kind == "biology" and plain(name) in stars), None)


def _groups(table: Table, source: Source) -> pd.DataFrame | None:
    """The unread columns with a few values, in rows that match the frame's."""
    rows = slice(None) if table.complete is None else table.complete
    pooled_on_purpose = source.columns.get("fleet", "") is None
    columns = {
        each.heading: pd.Categorical.from_codes(each.group[rows], each.names)
        for each in table.groups
        if len(each.names) <= MOST_GROUPS and not (each.topic == "gear" and pooled_on_purpose)
    }
    return pd.DataFrame(columns) if columns else None


def _unread(table: Table, hauls: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Each haul's id and file, and the unread columns that no warning has named yet."""
    said = " ".join(notice.message for notice in findings.notices if notice.level == "warning")
    columns = {"haul_id": hauls["haul_id"], "file": hauls["file"]}
    for name, column in table.parsed.items():
        if name.startswith(UNREAD) and quoted(name.removeprefix(UNREAD)) not in said:
            columns |= frames.expand(column, table.complete)
    return pd.DataFrame(columns)


def _described(table: Table, request: Request, findings: Findings) -> dict[str, Any]:
    source = request.source
    own = {name: each.cells for name, each in table.parsed.items() if name in request.fields}
    return {
        "headings": {name: cells.heading for name, cells in own.items()},
        "pooled": any(notice.code.startswith("several_") for notice in findings.notices),
        "settings": {
            "columns": source.columns,
            "length_unit": source.length_unit or request.length_unit,
            "weight_unit": source.weight_unit,
            "fish_weight_unit": source.fish_weight_unit or source.weight_unit,
            "missing": source.missing,
            "catch_multiplier": source.catch_multiplier if "catch" in request.fields else 1.0,
        },
    }


def _unknown_catch(table: Table, aged: pd.DataFrame, label: str) -> dict[str, pd.DataFrame]:
    """The periods whose catch is unknown, and their effort, since it still killed fish."""
    size = len(table.numbers)
    columns: dict[str, Any] = {}
    for name, field in INPUTS["catch_at_age"].items():
        own = table.parsed.get(name)
        columns |= frames.expand(own, None) if own else frames.absent(name, field, size)
    every, keys = _frame(columns, label, table.numbers, None), ["date", "zone", "fleet"]
    blank = every[every["catch"].isna() & every["date"].notna()]
    unknown, given = blank[blank["effort"].notna()], aged.loc[aged["effort"].notna(), keys]
    again = pd.concat([given, unknown[keys]]).duplicated().to_numpy()[len(given) :]
    found = {"unknown_catch": blank.drop_duplicates(keys), "effort_without_ages": unknown[~again]}
    return {name: rows.reset_index(drop=True) for name, rows in found.items() if len(rows)}


def _start(path: Path | str | bytes, label: str, folder: Path | str | None) -> Path:
    """The folder from which the config's paths start."""
    if folder is not None or isinstance(path, bytes):
        return Path(folder or "")
    whole, named = Path(path).parts, Path(label).parts
    inside = not Path(label).is_absolute() and whole[-len(named) :] == named
    return Path(*whole[: -len(named)]) if inside else Path(path).parent


def _sample_of_each_date(columns: Mapping[str, Any]) -> pd.Categorical:
    """An id made of the date, and of the zone and fleet where there are any."""
    codes, periods = pd.MultiIndex.from_arrays([columns["date"], columns["span"]]).factorize()
    parts = [Cells("date", [dates.written(*period) for period in periods], codes)]
    for name in ("zone", "fleet"):
        if len(names := columns[name].categories):
            parts.append(Cells(name, ["", *names], columns[name].codes.astype(np.int32) + 1))
    ids = combined(parts)
    return frames.categorical(ids.texts, ids.codes)


def _seasons(
    columns: dict[str, Any], season: Parsed | None, rows: Positions | None
) -> dict[str, Any]:
    """The first month of each row's period, which is all that dates a row for every year."""
    days = pd.DatetimeIndex(columns["date"])
    months, spans = days.month.fillna(1).to_numpy(np.int64), np.asarray(columns["span"], object)
    if season:
        own = frames.expand(season, rows)
        months = np.where(days.isna(), own["month"], months)
        spans = np.where(days.isna() & (own["span"] != "year"), own["span"], spans)
    texts = pd.Series(spans).fillna("").tolist()
    return {"month": months, "span": frames.categorical(texts, np.arange(len(texts)))}


def read_columns(
    path: Path | str,
    label: str,
    columns: Mapping[str, tuple[str, bool]],
    source: Settings = None,
    folder: Path | str | None = None,
    unread: bool = False,
    wide_value: str | None = None,
) -> tuple[pd.DataFrame, list[Notice]]:
    """Read the named columns, each given as (kind, required), with no change of unit.

    The kinds are number, amount (not negative), class (an amount, or one such as 30+), age, label
    and date. A row with a blank in a required column is set aside, and an optional column that
    the file lacks is left out. With `unread`, the other columns come as text, named unread:HEADING.
    `wide_value` is the column that the cells fill if the table is wide.
    """
    fields = {
        name: Field(
            cast(Kind, "exact age" if kind == "age" else kind),
            required,
            "set_aside" if required else "keep",
        )
        for name, (kind, required) in columns.items()
    }
    findings = Findings(label)
    request = Request(
        fields, reading(source), _start(path, label, folder), wide_value=wide_value, unread=unread
    )
    table = read_table(path, request, findings)
    found: dict[str, Any] = {}
    for column in table.parsed.values():
        found |= frames.expand(column, table.complete)
    return _frame(found, findings.label, table.numbers, table.complete), findings.notices


def _frame(
    columns: dict[str, Any], label: str, numbers: Positions, rows: Positions | None
) -> pd.DataFrame:
    numbers = numbers if rows is None else numbers.take(rows)
    origin = {
        "file": frames.constant(label, len(numbers)),
        "row": numbers.astype(np.int64, copy=False),
    }
    return pd.DataFrame(columns | origin, copy=False)
