"""Hauls, lengths and fish, joined to each other and then divided into surveys."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.messages import place
from fishsteps.survey.cases import Cases
from fishsteps.survey.catches import (
    blank_is_unknown,
    raising_factors,
    raising_unknown,
    weight_ratios,
)
from fishsteps.survey.columns import Columns, chosen, of_frame
from fishsteps.survey.seasons import report_unplaced, survey_of_loose_fish

HAULS = "haul_id date span stratum duration swept_area total_number blank_is_unknown file row"
LENGTHS = "haul sex length width count factor unraised weight_ratio row"
FISH = "haul sex length width age plus mature count weight stratum cluster year row"


def once_each(hauls: pd.DataFrame, catches: list[pd.DataFrame], cases: Cases) -> pd.DataFrame:
    """One row for each haul of a file that also holds the fish, and so repeats its hauls."""
    if hauls["haul_id"].is_unique:
        return hauls
    flat = hauls["file"].isin({name for frame in catches for name in frame["file"].unique()})
    again = flat & hauls.duplicated(hauls.columns.drop("row"))
    for name in hauls["file"][again].unique():
        cases.add("survey_one_table", name)
    return hauls[~again].reset_index(drop=True)


def linked(
    hauls: pd.DataFrame, lengths: pd.DataFrame, fish: pd.DataFrame, cases: Cases
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Give every row the number of its survey as `group`, and its haul's place in it as `haul`."""
    surveys = hauls.groupby(["year", "survey"])
    hauls = hauls.assign(group=surveys.ngroup(), haul=surveys.cumcount())
    ids = pd.Index(hauls["haul_id"])

    def link(frame: pd.DataFrame) -> pd.DataFrame:
        code, names = pd.factorize(frame["haul_id"])
        at = np.append(ids.get_indexer(names), -1)[code]
        return frame.assign(at=at, **{c: np.append(hauls[c], -1)[at] for c in ("group", "haul")})

    fish = fish[fish["count"] > 0]
    everyone = fish["count"].sum()
    for row in fish[fish["length"].isna()].itertuples():
        cases.add("rows_set_aside", place(row.file, row.row), row.count / everyone, "examined fish")
    lengths, fish = link(lengths), link(fish.dropna(subset="length"))
    has_rows = np.bincount(lengths["at"], minlength=len(hauls)) > 0
    hauls["blank_is_unknown"] = blank_is_unknown(hauls, has_rows)
    factor = raising_factors(lengths)
    lengths = lengths.assign(
        factor=np.nan_to_num(factor, nan=1.0),
        unraised=raising_unknown(lengths, factor),
        weight_ratio=weight_ratios(lengths),
    )

    loose = fish["at"].to_numpy() < 0
    if loose.any():
        own = fish[loose]
        fish.loc[loose, "group"] = survey_of_loose_fish(own, hauls, cases)
        report_unplaced(fish, cases)
        parts = own[["date", "stratum", "source"]].astype("str").fillna("")
        origin = parts["date"] + ":" + parts["stratum"] + ":" + parts["source"]
        fish.loc[loose, "cluster"] = own["cluster"].fillna(origin)
    of_haul = hauls["stratum"].array.take(fish["at"].to_numpy(), allow_fill=True)
    fish = fish.assign(
        cluster=fish["haul_id"].fillna(fish["cluster"]),
        stratum=fish["stratum"].where(loose, of_haul),
    )
    fish = fish[fish["group"] >= 0]
    first = hauls.drop_duplicates("group").sort_values("group")
    fish = fish.assign(
        **{c: first[c].array.take(fish["group"].to_numpy()) for c in ("year", "survey")}
    )
    return hauls, lengths, fish


def each_survey(
    hauls: pd.DataFrame, lengths: pd.DataFrame, fish: pd.DataFrame, strata: pd.Index
) -> Iterator[tuple[int, str, Columns, Columns, Columns, Columns]]:
    """Its year, name, hauls, lengths and fish, and the aged fish of its other years."""
    hauls, fish = (f.assign(stratum=strata.get_indexer(f["stratum"])) for f in (hauls, fish))
    fish = fish.assign(cluster=pd.factorize(fish["cluster"], sort=True)[0])
    tables = [of_frame(hauls, HAULS), of_frame(lengths, LENGTHS), of_frame(fish, FISH)]
    for table, frame in zip(tables[1:], (lengths, fish), strict=True):
        code, names = pd.factorize(frame["file"])
        table["file"] = names.to_numpy()[code]
    rows = [frame.groupby("group").indices for frame in (hauls, lengths, fish)]
    none, aged = np.empty(0, dtype=np.int64), tables[2]["age"] >= 0
    series = fish.groupby("survey").indices
    for first in hauls.drop_duplicates("group").sort_values("group").itertuples():
        own = [chosen(t, at.get(first.group, none)) for t, at in zip(tables, rows, strict=True)]
        others = series.get(first.survey, none)
        others = others[aged[others] & (tables[2]["year"][others] != first.year)]
        yield int(first.year), first.survey, own[0], own[1], own[2], chosen(tables[2], others)
