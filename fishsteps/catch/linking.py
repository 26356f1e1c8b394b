"""Find the samples among rows of fish, and the landing that each came from."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fishsteps.arrays import Integers
from fishsteps.catch.cells import DIVISIONS
from fishsteps.catch.periods import last_day
from fishsteps.catch.rows import as_text, refuse_rows, rows_where
from fishsteps.inputs.table.dates import DAYS_APART
from fishsteps.messages import Problem, refuse

IDENTITY = ["landing_id", "sample_id", "date", "zone", *DIVISIONS]
REPEATED = ["sample_weight", "landing_weight"]


def find_samples(fish: pd.DataFrame, weighed: bool) -> tuple[pd.DataFrame, Integers]:
    """A row for each sample, and the sample of each row of `fish`.

    With `weighed`, the weights that repeat on a sample's rows must agree.
    """
    # Rows of a sample usually lie together, so only the head of each run needs grouping.
    starts_run = np.zeros(len(fish), dtype=bool)
    starts_run[0] = True
    for name in IDENTITY + REPEATED:
        column = fish[name]
        coded = isinstance(column.dtype, pd.CategoricalDtype)
        if coded and len(column.array.categories) == 0:
            continue
        codes = column.array.codes if coded else column.to_numpy().view(np.int64)
        starts_run[1:] |= codes[1:] != codes[:-1]
    first_rows = np.flatnonzero(starts_run)
    heads = fish[[*IDENTITY, *REPEATED, "trip_effort", "span", "file", "row"]].iloc[first_rows]
    heads = as_text(heads, ["landing_id", "sample_id", "zone", "span", "file", *DIVISIONS])
    heads = _share_within_landings(heads.reset_index(drop=True))
    groups = heads.groupby(IDENTITY, dropna=False)
    sample = groups.ngroup().to_numpy()
    samples = heads.iloc[np.unique(sample, return_index=True)[1]].reset_index(drop=True)
    for name in REPEATED:
        samples[name] = groups[name].first().to_numpy()
        if weighed:
            refuse(_disagreements(heads, samples[name].to_numpy()[sample], name))
    samples["trip_effort"] = groups["trip_effort"].first().to_numpy()
    return samples, np.repeat(sample, np.diff(first_rows, append=len(fish)))


def _share_within_landings(heads: pd.DataFrame) -> pd.DataFrame:
    """A date, zone or fleet written on only some rows of a landing holds for its other rows."""
    for name in ("date", "span", "zone", "fleet"):
        blank = heads[name].isna()
        if blank.any() and not blank.all():
            landing = heads.groupby("landing_id")[name]
            shared = landing.transform("first").where(landing.transform("nunique") == 1)
            heads[name] = heads[name].fillna(shared)
    return heads


def _disagreements(heads: pd.DataFrame, first: np.ndarray, name: str) -> list[Problem]:
    values = heads[name].to_numpy()
    differs = ~np.isnan(values) & ~np.isclose(values, first, rtol=1e-6, atol=0)
    rows = heads[differs].assign(first=first[differs]).drop_duplicates(IDENTITY)
    return [
        Problem(
            f"Landing '{row.landing_id}' has {getattr(row, name):g} kg here and "
            f"{row.first:g} kg on another row of the same sample.",
            f"Repeat one {name} on every row of a sample, and give each size grade "
            "its own sample_id.",
            row.file,
            row.row,
            name,
        )
        for row in rows.itertuples()
    ]


def link_to_landings(samples: pd.DataFrame, landings: pd.DataFrame, weighed: bool) -> pd.DataFrame:
    """Fill in each sample's date and zone, and add its landing's whole weight and number.

    A sample whose landing is not listed must carry its own date, and if it is `weighed`
    (raised, not just used for a key) its own landing weight.
    """
    landings = as_text(landings, ["landing_id", "zone", "span"])
    ids, wanted = (
        pa.array(frame["landing_id"].astype("str"), pa.large_string())
        for frame in (landings, samples)
    )
    listed = landings[np.asarray(pc.is_in(ids, wanted.drop_null()))]
    whole = (
        listed.groupby(["landing_id", "date", "span", "zone"], dropna=False)[["weight", "number"]]
        .sum(skipna=False)
        .reset_index()
        .rename(columns=lambda name: name if name == "landing_id" else f"whole_{name}")
    )
    linked = samples.reset_index(names="sample").merge(whole, on="landing_id", how="left")
    linked = _settle_repeated_ids(linked).set_index("sample").sort_index()
    linked = _unlink_contradictions(linked, weighed)
    unknown = linked["landing_id"].notna() & linked["whole_weight"].isna()
    stands_alone = linked["date"].notna()
    has_ids = landings["landing_id"].notna().any()
    if weighed and has_ids:
        stands_alone &= linked["landing_weight"].notna()
    if weighed or has_ids:
        lost = unknown & ~stands_alone
        spellings = _by_bare_id(landings["landing_id"]) if lost.any() else {}
        refuse(_unknown(row, spellings) for row in rows_where(linked, lost))
    # A sample belongs to the interval that holds its landing's weight.
    vague = linked["date"].isna() | (linked["whole_span"] == "day")
    for name in ("date", "span"):
        linked[name] = linked[name].mask(vague, linked[f"whole_{name}"])
    linked["zone"] = linked["zone"].fillna(linked["whole_zone"])
    linked["unlisted"] = unknown & has_ids
    return linked.reset_index(drop=True)


def _agrees(linked: pd.DataFrame, days: int) -> pd.Series:
    """Whether a sample's own date and zone, where it has them, are those of its landing."""
    slack = np.timedelta64(days, "D")
    ours, theirs = linked["date"].fillna(linked["whole_date"]), linked["whole_date"]
    near = (ours <= last_day(theirs, linked["whole_span"]) + slack) & (
        theirs <= last_day(ours, linked["span"]) + slack
    )
    either_blank = linked["zone"].isna() | linked["whole_zone"].isna()
    return near & (either_blank | (linked["zone"] == linked["whole_zone"]))


def _unlink_contradictions(linked: pd.DataFrame, weighed: bool) -> pd.DataFrame:
    """A landing of another date or zone is another landing, whatever its id."""
    found = linked["whole_weight"].notna()
    if not (found & (linked["date"].notna() | linked["zone"].notna())).any():
        return linked
    wrong = linked.index[found][~_agrees(linked[found], DAYS_APART)]
    alone = linked["landing_weight"].notna() & linked["date"].notna() & weighed
    refuse(
        Problem(
            f"Landing '{row.landing_id}' is listed under {row.whole_date:%Y-%m-%d}"
            + ("" if pd.isna(row.whole_zone) else f" in zone {row.whole_zone}")
            + ", which is not this row's date or zone.",
            "Correct the id, date or zone, or add the missing landing.",
            row.file,
            row.row,
            "landing_id",
        )
        for row in linked.loc[wrong][~alone[wrong]].itertuples()
    )
    whole = [name for name in linked if name.startswith("whole_")]
    return linked.assign(**{name: linked[name].mask(linked.index.isin(wrong)) for name in whole})


def _settle_repeated_ids(linked: pd.DataFrame) -> pd.DataFrame:
    """Ids often start again each year; the sample's own date and zone then pick the landing."""
    repeated = linked.duplicated("sample", keep=False)
    if not repeated.any():
        return linked
    rivals = linked[repeated]
    exact = _agrees(rivals, 0)
    fits = exact.where(
        exact.groupby(rivals["sample"]).transform("any"), _agrees(rivals, DAYS_APART)
    )
    unsettled = fits.groupby(rivals["sample"]).transform("sum") != 1
    refuse_rows(
        rivals,
        unsettled,
        "landing_id",
        lambda row: (
            f"Landing '{row.landing_id}' is listed in the landings under more than one date or "
            "zone, and nothing says which this sample is from."
        ),
        "Make the ids unique, or give the sample its landing's date (or year) and zone.",
        once_each="sample",
    )
    return pd.concat([linked[~repeated], rivals[fits]])


def _bare(name: str) -> str:
    """An id without what a spreadsheet adds or drops: leading zeros, a final .0, and case."""
    return name.casefold().removesuffix(".0").lstrip("0")


def _by_bare_id(ids: pd.Series) -> dict[str, str]:
    return {_bare(name): name for name in ids.dropna().unique()}


def _unknown(row: pd.Series, spellings: dict[str, str]) -> Problem:
    if spellings:
        message = f"Landing '{row.landing_id}' is not in the landings."
        remedy = "Correct the id, or add that landing to the landings file."
        if like := spellings.get(_bare(row.landing_id)):
            remedy = f"The landings have '{like}'. Spell the ids alike in both files."
        elif pd.notna(row.date):
            remedy += (
                " If the samples are known only by their dates, set"
                " `columns: {landing_id: null}` on `landings`."
            )
    else:
        message = f"Landing '{row.landing_id}' has no date, and the landings have no landing_id."
        remedy = "Add landing_id to the landings, or date and landing_weight to this file."
    return Problem(message, remedy, row.file, row.row, "landing_id")
