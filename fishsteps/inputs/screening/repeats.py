"""Data that may be counted twice: repeated rows, totals beside their parts, files that overlap."""

import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.inputs.fields import INPUTS
from fishsteps.inputs.screening.checks import (
    COUNTED_TWICE,
    Case,
    Fault,
    File,
    Inputs,
    check,
)
from fishsteps.inputs.wording import listed, quoted
from fishsteps.messages import counted

CASES_LISTED = 200
SAMPLE_IDS = {
    "landings": "landing_id",
    "lengths": "landing_id",
    "ages": "landing_id",
    "survey_hauls": "haul_id",
    "survey_lengths": "haul_id",
    "survey_fish": "haul_id",
    "survey_strata": "stratum",
}
FEWEST_ROWS, MOSTLY = 5, 0.8
DUPLICATE_LANDINGS = Fault(
    "duplicate_landings",
    "Some landings seem to be listed twice, and both rows count.",
    "Delete the repeats.",
)
FILES_OVERLAP = Fault(
    "files_overlap",
    "Some files of one input cover the same times and places, and their rows are added up.",
    "That is right for different fleets. If one is a copy or an update, leave the other out.",
)
SIMILAR_NAMES = Fault(
    "similar_names",
    "Some names differ only in case, spaces or leading zeros, and are kept apart.",
    "Spell them in the same way if they are the same.",
)


def _spot(frame: pd.DataFrame, position: int) -> str:
    return f"{frame['file'].iloc[position]}, row {frame['row'].iloc[position]}"


def _present(frame: pd.DataFrame, *names: str) -> list[str]:
    return [name for name in names if name in frame]


@check(COUNTED_TWICE)
def repeated_cells(inputs: Inputs) -> Iterator[Case]:
    """Rows for the same cell, in a table that has one row for each."""
    cell = "date", "month", "span", "zone", "sex", "age", "fleet", "series"
    files = [file for file in inputs.of("indices", "biology") if file.settings]
    files += [file for file in inputs.whole.values() if file.kind == "catch_at_age"]
    for file in (file for file in files if not file.pooled):
        yield from _repeated_rows(file, _present(file.frame, *cell), "date, zone, sex and age")


def _repeated_rows(
    file: File, columns: list[str], what: str, among: np.ndarray | bool = True
) -> Iterator[Case]:
    """Rows that equal an earlier row in these columns."""
    frame = file.frame
    again = frame.duplicated(columns, keep=False).to_numpy() & among
    if not again.any():
        return
    frame, rows = frame[again], np.flatnonzero(again)
    group = frame.groupby(columns, observed=True, dropna=False, sort=False).ngroup().to_numpy()
    first = np.unique(group, return_index=True)[1][group]
    later = np.flatnonzero(first != np.arange(len(frame)))
    for position in later[:CASES_LISTED]:
        text = f"{_spot(frame, position)}: the same {what} as {_spot(frame, first[position])}."
        yield Case(text, file, rows[[position]])
    if len(later) > CASES_LISTED:
        text = f"... and {counted(len(later) - CASES_LISTED, 'more row')}."
        yield Case(text, file, rows[later])


@check(DUPLICATE_LANDINGS, "landings", whole=True)
def duplicate_landings(file: File, _: Inputs) -> Iterator[Case]:
    """Rows with one id and weight. Rows of one id with other weights may be its size grades."""
    landings = file.frame
    named = landings["landing_id"].array.codes
    if (named >= 0).any() and np.bincount(named[named >= 0]).max() > 1:
        among = (named >= 0) & (landings["weight"].to_numpy() > 0)
        same = ["landing_id", "weight", "catch_category", "size_grade"]
        yield from _repeated_rows(file, same, "id and weight", among)


@check(DUPLICATE_LANDINGS, "landings")
def landings_pasted_twice(file: File, _: Inputs) -> Iterator[Case]:
    if file.frame["landing_id"].isna().all():
        yield from _repeated_block(file, "weight")


@check(COUNTED_TWICE, "effort", "ages", "survey_lengths", "survey_fish")
def rows_pasted_twice(file: File, _: Inputs) -> Iterator[Case]:
    """Fish of different landings often agree, so only a landing's own can show a repeat."""
    fish = "length", "sex", "age", "weight", "count"
    if file.kind == "effort":
        yield from _repeated_block(file, "effort")
    elif file.kind == "ages" and file.frame["landing_id"].notna().all():
        yield from _repeated_block(file, *fish, "landing_id", "sample_id")
    elif file.kind != "ages" and not file.input and file.frame["haul_id"].notna().all():
        # Two categories of one haul can have a short run of the same lengths.
        yield from _repeated_block(file, *fish, "haul_id", "stage", "raising_factor", fewest=15)


def _repeated_block(file: File, column: str, *others: str, fewest: int = 5) -> Iterator[Case]:
    """A stretch of rows pasted in twice. Single equal rows are common where values are round."""
    frame = file.frame
    if len(frame) < 10 or not frame[column].duplicated().any():
        return
    hashes = pd.util.hash_pandas_object(
        frame[_present(frame, "date", "zone", "fleet", column, *others)], index=False
    )
    codes = pd.factorize(hashes.to_numpy())[0]
    # Codes are handed out in order, so a row is the first of its kind where their maximum grows.
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))[codes]
    shift = np.arange(len(frame)) - first
    edges = np.flatnonzero(np.diff(shift, prepend=-1, append=-1))
    starts, ends = edges[:-1], edges[1:]
    long = (ends - starts >= fewest) & (shift[starts] > 0)
    for start, end in zip(starts[long], ends[long], strict=True):
        if frame[column].iloc[start:end].nunique() >= 4:
            rows = frame["row"].iloc[start:end].nunique()
            yield Case(
                f"{_spot(frame, start)}: {counted(rows, 'row')} repeat those from"
                f" {_spot(frame, first[start])}.",
                file,
                np.arange(start, end),
            )


def _periods(frame: pd.DataFrame) -> set[tuple[object, ...]]:
    columns = _present(frame, "date", "span", "zone", "sex", "age", "fleet", "series")
    cells = frame.loc[frame["date"].notna(), columns].drop_duplicates()
    return set(cells.astype(object).where(cells.notna(), "").itertuples(index=False, name=None))


@check(FILES_OVERLAP, *(kind for kind in INPUTS if kind != "biology"), whole=True)
def overlapping_files(whole: File, inputs: Inputs) -> Iterator[Case]:
    """Pairs of files of one input that share ids, or else periods."""
    files = inputs.of(whole.kind)
    if len(files) < 2:
        return
    frames, labels = [file.frame for file in files], [file.label for file in files]
    name = SAMPLE_IDS.get(files[0].kind)
    by_id = name is not None and all(len(frame[name].cat.categories) for frame in frames)
    if not by_id and "date" not in frames[0]:
        return
    keys = [
        set(frame[name].cat.categories.to_numpy().tolist()) if by_id else _periods(frame)
        for frame in frames
    ]
    if len(set().union(*keys)) == sum(map(len, keys)):
        return
    for (a, one), (b, other) in itertools.combinations(enumerate(keys), 2):
        if not (shared := one & other):
            continue
        if by_id:
            rows = frames[b][name].isin(shared)
            what = (
                f"{counted(len(shared), f'{name} value')} ({listed(sorted(map(str, shared)), 3)})"
            )
        else:
            dates = sorted(f"{key[0]:%Y-%m-%d}" for key in shared)
            rows = frames[b]["date"].isin({key[0] for key in shared})
            what = f"dates from {dates[0]} to {dates[-1]}"
        yield Case(f"{labels[a]} and {labels[b]} both have {what}.", files[b], np.flatnonzero(rows))


@check(COUNTED_TWICE, "landings", "effort", "catch_at_age", whole=True)
def totals_beside_parts(file: File, _: Inputs) -> Iterator[Case]:
    """Rows for a whole year, all zones or both sexes that equal the sum of finer rows."""
    frame, column = file.frame, file.amount
    year = frame["date"].to_numpy().astype("datetime64[Y]")
    splits = [("span", ["year"], "the year's other rows")]
    for name in _present(frame, "zone", "fleet"):
        every = [each for each in frame[name].cat.categories if each.casefold().split()[0] == "all"]
        splits.append((name, every, f"the other {name}s"))
    splits += [("sex", ["U"], "the rows for females and males")] if "sex" in frame else []
    for split, coarse, what in splits:
        whole = frame[split].isin(coarse).to_numpy()
        if whole.all() or not whole.any():
            continue
        by = [
            frame[name] for name in _present(frame, "zone", "fleet", "sex", "age") if name != split
        ]
        by.append(year if split == "span" else frame["date"])
        parts = frame[column].where(~whole, 0).groupby(by, observed=True, dropna=False)
        same = np.isclose(parts.transform("sum"), frame[column], rtol=0.005)
        rows = np.flatnonzero(whole & same & (frame[column] > 0))
        # Where some of these rows are no totals, leaving all out would lose catch.
        named = split in ("zone", "fleet") and ":" not in file.headings.get(split, ":")
        only = named and len(rows) == (whole & (frame[column] > 0)).sum()
        cure = ("where", {file.heading(split): {"not": coarse}}) if only else None
        for position in rows[:CASES_LISTED]:
            text = f"{_spot(frame, position)}: its {file.heading(column)} is the sum of {what}."
            yield Case(text, file, rows, cure)


@check(COUNTED_TWICE, "survey_lengths")
def sexes_beside_their_total(file: File, _: Inputs) -> Iterator[Case]:
    """Unsexed rows that are the sum of the females and males of their haul and length."""
    frame = file.frame
    unsexed = (frame["sex"] == "U").to_numpy()
    if file.input or unsexed.all() or unsexed.sum() < FEWEST_ROWS:
        return
    by = [frame["haul_id"], frame["length"]]
    sexed, total = (
        frame["count"].where(rows, 0).groupby(by, observed=True).transform("sum").to_numpy()
        for rows in (~unsexed, unsexed)
    )
    same = unsexed & np.isclose(sexed, total) & (total > 0)
    # One unsexed fish beside one sexed fish is common, so larger counts must agree too.
    if same.sum() >= MOSTLY * np.sum(unsexed & (total > 0)) and np.sum(same & (total > 1)) >= 3:
        text = "the unsexed fish are the sum of the females and males."
        yield file.case(np.flatnonzero(same), text)


@check(SIMILAR_NAMES)
def similar_names(inputs: Inputs) -> Iterator[Case]:
    """Names that differ only in case, spaces or leading zeros."""
    spellings: dict[tuple[str, str], dict[str, File]] = defaultdict(dict)
    for column, file in itertools.product(("zone", "stratum", "fleet", "series"), inputs.files):
        for name in file.frame[column].cat.categories if column in file.frame else ():
            bare = "".join(unicodedata.normalize("NFKC", name).casefold().split())
            spellings[column, bare.lstrip("0").rstrip(".")].setdefault(name, file)
    for (column, _), found in spellings.items():
        if len(found) > 1:
            text = " and ".join(f"{quoted(name)} in {file.label}" for name, file in found.items())
            rows = {
                name: np.flatnonzero(file.frame[column] == name) for name, file in found.items()
            }
            rarest = min(found, key=lambda name: len(rows[name]) / len(found[name].frame))
            yield Case(f"{column} {text}", found[rarest], rows[rarest])
