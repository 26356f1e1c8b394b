"""Hauls, lengths and fish, joined and divided into surveys, and the surveys into series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.arrays import Integers
from fishsteps.messages import place
from fishsteps.survey.cases import Cases
from fishsteps.survey.catches import (
    blank_is_unknown,
    raising_factors,
    raising_unknown,
    weight_ratios,
)
from fishsteps.survey.columns import Columns, chosen, of_frame

HAULS = "haul_id date span stratum duration swept_area total_number blank_is_unknown file row"
LENGTHS = "haul sex length width count factor unraised weight_ratio row"
FISH = "haul sex length width age plus mature count weight stratum cluster year row"

DAY = pd.Timedelta(days=1)
LONGEST_PAUSE = 75
LONGEST_SURVEY = 183
PERIODS = {"half": ("H{}", 6), "quarter": ("Q{}", 3), "month": ("M{:02}", 1)}
SPAN_DAYS = {"week": 7, "month": 31, "quarter": 92, "half": 184, "year": 366}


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
        fish.loc[loose, "group"] = _survey_of_loose_fish(own, hauls)
        placeable = fish["count"].sum()
        for row in fish[fish["group"] < 0].itertuples():
            line = place(row.file, row.row)
            cases.add("survey_fish_unplaced", line, row.count / placeable, "examined fish")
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


def _period(month: pd.Series, split: str) -> pd.Series:
    name, months = PERIODS[split]
    return ((month - 1) // months + 1).map(name.format)


def _series_names(dates: pd.Series) -> pd.Series:
    """Join each year's runs of hauls to those of other years at about the same time of year."""
    run = ((dates.diff() > LONGEST_PAUSE * DAY) | (dates.dt.year.diff() != 0)).cumsum()
    middle = dates.groupby(run).median()
    day = middle.dt.day_of_year.sort_values(kind="stable")
    year, series = middle.dt.year[day.index].to_numpy(), np.arange(len(day))
    steps = np.diff(day)
    # The closest in season join first, and a series never takes two surveys of one year.
    for at in np.argsort(steps, kind="stable"):
        early, late = series == series[at], series == series[at + 1]
        if steps[at] <= LONGEST_PAUSE and not np.isin(year[early], year[late]).any():
            series[late] = series[at]
    usual = day.groupby(series).transform("median")
    month = (pd.Timestamp(2001, 1, 1) + (usual.clip(upper=365) - 1) * DAY).dt.month
    names = _period(month, "quarter")
    # Two series may share a quarter's name, unless they have a year in common.
    clash = names.isin(names[pd.DataFrame({"name": names, "year": year}).duplicated()])
    return run.map(names.mask(clash, _period(month, "month")))


def name_surveys(hauls: pd.DataFrame, split: str, cases: Cases) -> pd.DataFrame:
    """Give each haul a year and a survey. With `auto`, hauls that have a survey keep it.

    The survey that a haul came with stays as `given`.
    """
    hauls = hauls.sort_values(["date", "haul_id"])
    dates, given = hauls["date"], hauls["survey"]
    year = dates.dt.year.astype("int64")
    if split == "auto":
        survey = given.mask(given.isna() & (hauls["span"] == "year"), "all")
        if survey.isna().any():
            survey = survey.fillna(_series_names(dates[survey.isna()]))
    else:
        survey = "all" if split == "year" else _period(dates.dt.month, split)
    hauls = hauls.assign(year=year, survey=survey, given=given, named=given.notna())

    groups = hauls.groupby(["year", "survey"])
    surveys = groups.agg(first=("date", "min"), last=("date", "max"), given=("given", "nunique"))
    surveys["pause"] = groups["date"].diff().groupby([year, hauls["survey"]]).max()
    for its_year, some in surveys.reset_index().groupby("year")["survey"]:
        if len(some) > 1:
            cases.add("surveys_apart", f"{its_year}: {', '.join(some)}")
    for row in surveys.reset_index().itertuples():
        long = row.last - row.first > LONGEST_SURVEY * DAY or row.pause > LONGEST_PAUSE * DAY
        if long or row.given > 1:
            line = f"{row.year} {row.survey}: {row.first:%d %b} to {row.last:%d %b}"
            cases.add(
                "surveys_pooled", line, groups.size()[row.year, row.survey] / len(hauls), "hauls"
            )
    same = ~hauls["named"] | (given == given.shift())
    for its_year in year[(year.diff() == 1) & (dates.diff() <= 31 * DAY) & same]:
        line = f"{its_year - 1} to {its_year}"
        cases.add("survey_over_new_year", line, 1 / len(surveys), "surveys")
    return hauls


def _survey_of_loose_fish(fish: pd.DataFrame, hauls: pd.DataFrame) -> Integers:
    """For fish of no haul, the `group` of their survey, or -1 if none or several fit."""
    found = np.full(len(fish), -1)
    dated = fish.groupby(["date", "span", "survey"], dropna=False).indices
    for rows in dated.values():
        date, span, survey = fish.iloc[rows[0]][["date", "span", "survey"]]
        near = hauls if pd.isna(date) else hauls[hauls["year"] == date.year]
        if pd.notna(survey):
            near = near[near["given"] == survey]
        elif pd.notna(date):
            end = date + SPAN_DAYS.get(span, 0) * DAY
            days = np.maximum((date - near["date"]) / DAY, (near["date"] - end) / DAY).clip(lower=0)
            near = near[days <= min(days.min(), LONGEST_PAUSE)]
        if near["group"].nunique() == 1:
            found[rows] = near["group"].iloc[0]
    return found
