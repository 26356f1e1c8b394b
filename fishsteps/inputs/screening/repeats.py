"""Data that may be counted twice: repeated rows, totals beside their parts, files that overlap."""

import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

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


def _spot(frame: pd.DataFrame, position: int) -> str:
    return f"{frame['file'].iloc[position]}, row {frame['row'].iloc[position]}"


def repeated_rows(frame: pd.DataFrame, columns: list[str], what: str) -> Iterator[str]:
    """Rows that equal an earlier row in these columns."""
    again = frame.duplicated(columns, keep=False).to_numpy()
    if not again.any():
        return
    frame = frame[again]
    group = frame.groupby(columns, observed=True, dropna=False, sort=False).ngroup().to_numpy()
    first = np.unique(group, return_index=True)[1][group]
    later = np.flatnonzero(first != np.arange(len(frame)))
    for position in later[:CASES_LISTED]:
        yield f"{_spot(frame, position)}: the same {what} as {_spot(frame, first[position])}."
    if len(later) > CASES_LISTED:
        yield f"... and {counted(len(later) - CASES_LISTED, 'more row')}."


def duplicate_landings(landings: pd.DataFrame) -> Iterator[str]:
    """Rows with one id and weight. Rows of one id with other weights may be its size grades."""
    named = landings["landing_id"].array.codes
    if (named >= 0).any() and np.bincount(named[named >= 0]).max() > 1:
        landings = landings[(named >= 0) & (landings["weight"] > 0)]
        yield from repeated_rows(landings, ["landing_id", "weight"], "id and weight")


def repeated_block(frame: pd.DataFrame, column: str, *others: str) -> Iterator[str]:
    """A stretch of rows pasted in twice. Single equal rows are common where values are round."""
    if len(frame) < 10 or not frame[column].duplicated().any():
        return
    hashes = pd.util.hash_pandas_object(frame[["date", "zone", column, *others]], index=False)
    codes = pd.factorize(hashes.to_numpy())[0]
    # Codes are handed out in order, so a row is the first of its kind where their maximum grows.
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))[codes]
    shift = np.arange(len(frame)) - first
    edges = np.flatnonzero(np.diff(shift, prepend=-1, append=-1))
    starts, ends = edges[:-1], edges[1:]
    long = (ends - starts >= 5) & (shift[starts] > 0)
    for start, end in zip(starts[long], ends[long], strict=True):
        if frame[column].iloc[start:end].nunique() >= 4:
            rows = frame["row"].iloc[start:end].nunique()
            yield (
                f"{_spot(frame, start)}: {counted(rows, 'row')} repeat those from"
                f" {_spot(frame, first[start])}."
            )


def _periods(frame: pd.DataFrame) -> set[tuple[object, ...]]:
    columns = [name for name in ("date", "span", "zone", "sex", "age") if name in frame]
    cells = frame.loc[frame["date"].notna(), columns].drop_duplicates()
    return set(cells.astype(object).where(cells.notna(), "").itertuples(index=False, name=None))


def overlapping_files(kind: str, frames: list[pd.DataFrame]) -> Iterator[str]:
    """Pairs of files of one input that share ids, or else periods."""
    if len(frames) < 2:
        return
    labels = [frame["file"].iloc[0] for frame in frames]
    name = SAMPLE_IDS.get(kind)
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
            what = (
                f"{counted(len(shared), f'{name} value')} ({listed(sorted(map(str, shared)), 3)})"
            )
        else:
            dates = sorted(f"{key[0]:%Y-%m-%d}" for key in shared)
            what = f"dates from {dates[0]} to {dates[-1]}"
        yield f"{labels[a]} and {labels[b]} both have {what}."


def totals_beside_parts(frame: pd.DataFrame, column: str) -> Iterator[str]:
    """Rows for a whole year, all zones or both sexes that equal the sum of finer rows."""
    year = frame["date"].to_numpy().astype("datetime64[Y]")
    zones = [name for name in frame["zone"].cat.categories if name.casefold().split()[0] == "all"]
    splits = [("span", ["year"], "the year's other rows"), ("zone", zones, "the other zones")]
    splits += [("sex", ["U"], "the rows for females and males")] if "sex" in frame else []
    for split, coarse, what in splits:
        whole = frame[split].isin(coarse).to_numpy()
        if whole.all() or not whole.any():
            continue
        by = [frame[name] for name in ("zone", "sex", "age") if name in frame and name != split]
        by.append(year if split == "span" else frame["date"])
        parts = frame[column].where(~whole, 0).groupby(by, observed=True, dropna=False)
        same = np.isclose(parts.transform("sum"), frame[column], rtol=0.005)
        for position in np.flatnonzero(whole & same & (frame[column] > 0))[:CASES_LISTED]:
            yield f"{_spot(frame, position)}: its {column} is the sum of {what}."


def similar_names(frames: list[pd.DataFrame], column: str) -> Iterator[str]:
    """Names that differ only in case, spaces or leading zeros."""
    spellings: dict[str, dict[str, str]] = defaultdict(dict)
    for frame in frames:
        for name in frame[column].cat.categories if column in frame else ():
            bare = "".join(unicodedata.normalize("NFKC", name).casefold().split())
            spellings[bare.lstrip("0").rstrip(".")].setdefault(name, frame["file"].iloc[0])
    for found in spellings.values():
        if len(found) > 1:
            yield f"{column} " + " and ".join(f"{quoted(n)} in {file}" for n, file in found.items())


def stray_years(frames: list[pd.DataFrame]) -> Iterator[str]:
    """A few rows dated decades away from all the others, as when 2018 is typed 2081."""
    dated = []
    for frame in frames:
        date = frame["date"].to_numpy().view(np.int64)
        changes = np.flatnonzero(np.r_[True, date[1:] != date[:-1]])
        changes = changes[~np.isnat(date[changes].view("datetime64[us]"))]
        years = date[changes].view("datetime64[us]").astype("datetime64[Y]").astype(int) + 1970
        dated.append((frame, changes, years))
    every = np.concatenate([years for _, _, years in dated] or [np.empty(0, dtype=int)])
    present = np.unique(every)
    for era in np.split(present, np.flatnonzero(np.diff(present) > 15) + 1):
        if len(era) == 1 and (every == era[0]).sum() <= min(3, len(every) / 5):
            for frame, changes, years in dated:
                for position in changes[years == era[0]]:
                    yield f"{_spot(frame, position)}: {era[0]} is far from every other year."
