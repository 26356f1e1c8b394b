"""Catch at age and maturity as Lowestoft files. What is not known is written NA, never 0."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishsteps.inputs.lowestoft.files import NO_PLUS, PLUS

LANDED_WEIGHT, NUMBERS, MATURITY = 1, 2, 6
INDEX_SLOTS = ("la.dat", "cn.dat", "", "", "", "mo.dat", "", "", "", "", "")
Files = dict[str, tuple[str, str]]  # Name: text, and what README.txt says of it.


def export(tables: Mapping[str, pd.DataFrame], title: str) -> dict[str, str]:
    """See `export_files`."""
    # One line, from which a reader cannot mistake the stock's name for our plus-group remark.
    title = " ".join("".join(c if c.isprintable() else " " for c in title).split())
    title = title.replace("plus group", "plus-group")
    files: Files = {}
    if len(catch := tables.get("catch_at_age", pd.DataFrame())):
        files |= _catch_files(catch, tables.get("coverage"), title)
    if len(maturity := tables.get("maturity", pd.DataFrame())):
        files |= _maturity_files(maturity, title)
    if "cn.dat" in files:
        slots = [name if name in files else "****" for name in INDEX_SLOTS]
        files["index.dat"] = (
            "\n".join([f"{title}: index", "1", *slots, ""]),
            "The index. Add your own weights, M and other files in place of ****.",
        )
    if not files:
        return {}
    notes = [f"{title}: Lowestoft files. NA is unknown, not zero."]
    notes += [f"{name}\n  {note}" for name, (_, note) in files.items()]
    texts = {name: text for name, (text, _) in files.items()}
    return texts | {"README.txt": "\n\n".join(notes) + "\n"}


def _through(labels: pd.Index | pd.Series) -> range:
    return range(int(labels.min()), int(labels.max()) + 1)


def data_file(values: pd.DataFrame | pd.Series, ages: range, content: int, title: str) -> str:
    """A data file from a year-by-age frame, or a series by year. No digit is lost."""
    years, by_age = _through(values.index), isinstance(values, pd.DataFrame)
    matrix = (
        values.reindex(index=years, columns=ages) if by_age else values.reindex(years).to_frame()
    )
    header = [title, f"1 {content}", f"{years[0]} {years[-1]}", f"{ages[0]} {ages[-1]}"]
    rows = (
        " ".join("NA" if np.isnan(value) else repr(value).removesuffix(".0") for value in row)
        for row in matrix.to_numpy(float).tolist()
    )
    return "\n".join([*header, "1" if by_age else "5", *rows, ""])


def _plus_remark(table: pd.DataFrame, column: str) -> str:
    return PLUS if column in table and table[column].any() else NO_PLUS


def _catch_files(catch: pd.DataFrame, coverage: pd.DataFrame | None, title: str) -> Files:
    catch = catch.assign(year=catch["interval_start"].dt.year)
    cells, ages = ["interval_start", "zone"], _through(catch["age"])
    by_age = catch.groupby(["year", "age"])["catch"]
    sums = by_age.sum(min_count=1).unstack()
    present = catch.drop_duplicates(cells)
    found = present.groupby("year").size()
    # An age counts only if every zone, interval and sex of its year has it.
    rows = catch.drop_duplicates([*cells, "sex"]).groupby("year").size()
    known = sums.where(by_age.count().unstack().eq(rows, axis=0))

    def file(values: pd.DataFrame, what: str) -> str:
        remark = _plus_remark(catch, "plus_group")
        return data_file(values, ages, NUMBERS, f"{title}: {what} ({remark})")

    files: Files = {}
    if coverage is None:
        start, all_year = _places_in_year(present["interval_start"])
        whole = found == len(set(zip(start, present["zone"], strict=True)))
        whole &= all_year
        note = "Catch at age in the unit it was given in. NA where a zone, interval or age that "
        note += "the year should have is absent."
    else:
        year = coverage["interval_start"].dt.year
        aged = coverage.set_index(cells).index.isin(present.set_index(cells).index)
        lacking = ~aged & ~(coverage["landed_weight"] == 0)
        whole = ~lacking.groupby(year).any()
        landed = coverage["landed_weight"].groupby(year).sum(skipna=False)
        note = "Numbers of fish (not thousands) caught at age. NA in a year with landings that "
        note += "no aged sample stands for." + _short_years(coverage)
        tonnes = data_file(landed / 1000, ages, LANDED_WEIGHT, f"{title}: landings in tonnes")
        files["la.dat"] = (tonnes, "Landed weight in tonnes.")
    complete = known.reindex(whole.index).where(whole, axis=0)
    files["cn.dat"] = (file(complete, "catch at age"), f"{note} Zones and sexes are added up.")

    if coverage is not None and not whole.all():
        sampled = coverage["landed_weight"].where(aged, 0).groupby(year).sum(skipna=False)
        factor = (landed / sampled.where(sampled > 0)).mask(whole, 1.0)
        shares = ", ".join(f"{y}: {1 / f:.1%}" for y, f in factor[~whole].dropna().items())
        files["cn_raised.dat"] = (
            file(known.mul(factor, axis=0), "catch at age, raised over unsampled landings"),
            "The same, with unsampled landings given the ages of their year's sampled ones, in "
            f"proportion to weight. The sampled share is {shares or 'nil in the other years'}.",
        )
    elif coverage is None and not complete.equals(sums):
        files["cn_partial.dat"] = (
            file(sums, "sums of the catches given, complete or not"),
            "The sum of what was given. Use it if the absent catches were truly zero.",
        )
    return files


def _places_in_year(starts: pd.Series) -> tuple[pd.Series, bool]:
    """Each interval's month or week, and whether together they go round the whole year."""
    monthly = (starts.dt.day == 1).all()
    place, places = (starts.dt.month - 1, 12) if monthly else (starts.dt.dayofyear // 7, 52)
    used = np.unique(place)
    return place, bool(used[0] == 0 and np.ptp(np.diff(used, append=places)) == 0)


def _short_years(coverage: pd.DataFrame) -> str:
    starts = coverage["interval_start"].groupby(coverage["interval_start"].dt.year).nunique()
    short = ", ".join(map(str, starts.index[starts < starts.max()]))
    return f" Check that the landings are complete in {short}: some intervals have none." * bool(
        short
    )


def _maturity_files(maturity: pd.DataFrame, title: str) -> Files:
    maturity = maturity.assign(survey=maturity.get("survey", "all"))
    varying = [column for column in ("survey", "sex") if maturity[column].nunique() > 1]
    files: Files = {}
    for (survey, sex), ogive in maturity.groupby(["survey", "sex"]):
        parts = {"survey": survey, "sex": sex}
        stem = "_".join(["mo", *(re.sub(r"[^A-Za-z0-9]+", "-", parts[c])[:40] for c in varying)])
        while f"{stem}.dat".lower() in map(str.lower, files):
            stem += "_"
        # A year whose plus group starts early says nothing of its first age alone.
        if "plus" in ogive:
            ogive = ogive[~ogive["plus"] | (ogive["age"] == ogive["age"].max())]
        values = ogive.pivot(index="year", columns="age", values="weighted")
        what = " ".join(f"share mature, survey {survey}, sex {sex}".split())
        heading = f"{title}: {what} ({_plus_remark(ogive, 'plus')})"
        files[f"{stem}.dat"] = (
            data_file(values, _through(ogive["age"]), MATURITY, heading),
            f"The weighted {what}. NA where no fish was staged. Its years and ages are the "
            "survey's, which may differ from those of the catch.",
        )
    return files
