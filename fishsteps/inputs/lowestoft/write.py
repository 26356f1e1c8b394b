"""A run's results as a Lowestoft set. What is not known is written NA, never 0."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.lowestoft.files import PLUS
from fishsteps.inputs.lowestoft.write_series import (
    CATCH_WEIGHT,
    DISCARD_WEIGHT,
    LANDED_WEIGHT,
    MATURITY,
    NUMBERS,
    Files,
    catch_files,
    data_file,
    fleet_series,
    one_line,
    plus_remark,
    survey_series,
    through,
    tuning_file,
)
from fishsteps.numerics.groups import from_nearest, records, tabulate, year_of

# The file, content code and words of each column of `biology`.
BIOLOGY = {
    "catch_weight": ("cw.dat", 3, "mean weight in the catch, kg"),
    "stock_weight": ("sw.dat", 4, "mean weight in the stock, kg"),
    "M": ("nm.dat", 5, "natural mortality"),
    "maturity": ("mo.dat", 6, "share mature"),
    "F_before_spawning": ("pf.dat", 7, "share of F before spawning"),
    "M_before_spawning": ("pm.dat", 8, "share of M before spawning"),
}
INDEX_SLOTS = ("la.dat", "cn.dat", *(name for name, _, _ in BIOLOGY.values()), "", "", "survey.dat")
SUPPLY = "TO SUPPLY: "
MONTHS = {"month": 1, "quarter": 3, "half": 6}


@dataclass(frozen=True)
class Known:
    """What a run knows beside its tables, as frames of those inputs.

    The first frame of `biology` with a value wins. `M` is by age or for all: `assumed_M` is the
    config's, and beats `biology`; `fitted_M` is the run's estimate, and comes last.
    """

    biology: Sequence[pd.DataFrame] = ()
    indices: Sequence[pd.DataFrame] = ()
    effort: pd.DataFrame | None = None
    assumed_M: float | Mapping[int, float] | None = None
    fitted_M: float | None = None


def export(tables: Mapping[str, pd.DataFrame], title: str, known: Known) -> dict[str, str]:
    """See `export_files`."""
    # One line, from which a reader cannot mistake the stock's name for our plus-group remark.
    title = one_line(title).replace("plus group", "plus-group")
    files: Files = {}
    if len(maturity := tables.get("maturity", pd.DataFrame())):
        files |= _maturity_files(maturity, title)
    if len(catch := tables.get("catch_at_age", pd.DataFrame())):
        ogives = {name.replace("mo.dat", "mo_survey.dat"): file for name, file in files.items()}
        files = _whole_set(catch, tables, title, known) | ogives
    if not files:
        return {}
    notes = [f"{title}: Lowestoft files, under SAM's names. NA is unknown, not zero."]
    if lacking := [name for name, (_, note) in files.items() if note.startswith(SUPPLY)]:
        notes.append(
            f"Before an assessment, supply what the run cannot know: {', '.join(lacking)}."
        )
    if len(catch) and _spans_a_birthday(catch):
        notes.append(
            "CAUTION: the fish have their birthday within the year, so a year's catch at one age "
            'holds two cohorts. SAM takes it as one. For SAM, set `cohorts.birthday: "01-01"` '
            "and give ages by that day."
        )
    notes += [f"{name}\n  {note}" for name, (_, note) in files.items()]
    texts = {name: text for name, (text, _) in files.items() if text}
    return texts | {"README.txt": "\n\n".join(notes) + "\n"}


def _spans_a_birthday(catch: pd.DataFrame) -> bool:
    if "cohort" not in catch:
        return False
    born = year_of(catch["interval_start"]) - catch["age"].to_numpy()
    return bool(np.ptp(born - catch["cohort"].to_numpy()))


def _whole_set(
    catch: pd.DataFrame, tables: Mapping[str, pd.DataFrame], title: str, known: Known
) -> Files:
    files = catch_files(catch, tables.get("coverage"), title)
    ages, remark = through(catch["age"]), plus_remark(catch, "plus_group")
    annual = tables.get("annual_catch_at_age")
    years = through(catch["interval_start"].dt.year if annual is None else annual["year"])

    def by_age(column: str) -> Floats:
        if annual is None:
            return np.full((len(years), len(ages)), np.nan)
        return tabulate(annual["year"], annual["age"], annual[column], years, ages)

    def file(values: Floats, content: int, what: str, years: range = years) -> str:
        return data_file(values, years, ages, content, f"{title}: {what} ({remark})")

    numbers = by_age("catch")
    weights = _or(by_age("mean_weight"), on_grid(known.biology, "catch_weight", years, ages))
    if "annual_catch" in tables:
        totals = tables["annual_catch"].set_index("year").reindex(years)
        tonnes = (totals["landed_weight"] + totals["discarded_weight"]).to_numpy() / 1000
        files["la.dat"] = (file(tonnes, LANDED_WEIGHT, "catch in tonnes"), "All caught, in tonnes.")
        lent = totals["share_borrowed"][totals["share_borrowed"] > 0]
        shares = ", ".join(f"{year}: {part:.1%}" for year, part in lent.items())
        files["cn.dat"] = (
            file(numbers, NUMBERS, "catch at age"),
            "Numbers of fish (not thousands) caught at age, sampled or not, with any discards."
            + f" The share of the weight that borrowed its ages is {shares}." * bool(shares),
        )
    elif "la.dat" not in files:
        products = np.where(numbers == 0, 0, numbers * weights)
        files["la.dat"] = (
            file(products.sum(axis=1) / 1000, LANDED_WEIGHT, "sum of products"),
            "Numbers times mean weights, in tonnes if the catch is in fish. SAM does not need it.",
        )
    # SAM lines the weights of the catch up with the first year of any series.
    covered = range(years[0], years[-1] + 2)
    surveys = [
        s for rows in known.indices for s in survey_series(rows, covered, ages, remark == PLUS)
    ]
    fleets = [] if known.effort is None else list(fleet_series(tables, known.effort))
    # SAM needs the stock's biology in every year that has an index.
    every = through([*years, *(series.years[-1] for series in surveys)])
    for name, (values, note) in _biology(weights, known, every, ages).items():
        path, content, what = BIOLOGY[name]
        if np.isnan(values).all():
            note = f"{SUPPLY}{what}. Replace each NA, or give `{name}` in the input `biology`."
        files[path] = (
            file(values, content, what, years if name == "catch_weight" else every),
            note,
        )
    weights = from_nearest(weights, (0, 1))
    discarded = np.nan_to_num(by_age("discards") / np.where(numbers > 0, numbers, np.nan))
    discard_weight = np.where(discarded > 0, by_age("discard_mean_weight"), weights)
    landed = np.where(discarded < 1, 1 - discarded, np.nan)
    landed_weight = (weights - discarded * discard_weight) / landed
    none = "" if discarded.any() else " No discards are told apart."
    for path, values, content, what in (
        ("lf.dat", 1 - discarded, 0, "share of the fish that were landed"),
        ("lw.dat", _or(landed_weight, weights), CATCH_WEIGHT, "mean weight landed, kg"),
        ("dw.dat", discard_weight, DISCARD_WEIGHT, "mean weight discarded, kg"),
    ):
        unknown = SUPPLY * bool(np.isnan(values).all())
        files[path] = (file(values, content, what), f"{unknown}The {what}.{none}")

    files["survey.dat"] = ("", f"{SUPPLY}tuning series. The run had no index and no effort.")
    notes = (
        "Survey indices, at the ages of the catch, in its years and the next. -1 is unknown.",
        "Each fleet's effort and catch at age. That catch is part of cn.dat, so it is not "
        "independent evidence. Years with over 10% borrowed are left out, as -1.",
    )
    kinds = [
        (series, note) for series, note in zip((surveys, fleets), notes, strict=True) if series
    ]
    for path, (series, note) in zip(("survey.dat", "commercial.dat"), kinds, strict=False):
        files[path] = (tuning_file(series, f"{title}: tuning series"), note)
    slots = [name if name and files[name][0] else "****" for name in INDEX_SLOTS]
    files["index.dat"] = ("\n".join([f"{title}: index", "1", *slots, ""]), "The index, for FLR.")
    return files


def _or(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)


def on_grid(tables: Sequence[pd.DataFrame], name: str, years: range, ages: range) -> Floats:
    """A column of frames of `biology` by year and age. Later frames fill the gaps of earlier ones.

    A dated row beats one for all years. Sexes and seasons are averaged, and M is made yearly.
    """
    result = np.full((len(years), len(ages)), np.nan)
    for table in (table for table in tables if name in table):
        values = table[name].to_numpy(float)
        if name == "M":
            values = values * [12 / MONTHS.get(span, 12) for span in table["span"].tolist()]
        rows = records(table, "age", "plus", year=year_of(table["date"]))
        own = np.minimum(ages, rows.age[rows.plus & ~np.isnan(values)].min(initial=np.inf))
        found = tabulate(rows.year, rows.age, values, [*years, -1], own, mean=True)
        result = _or(_or(result, found[:-1]), found[-1])
    return result


def _biology(
    catch_weight: Floats, known: Known, years: range, ages: range
) -> dict[str, tuple[Floats, str]]:
    """Each column of `BIOLOGY` without gaps, if anything is known of it, and where it came from."""
    found = {name: on_grid(known.biology, name, years, ages) for name in BIOLOGY}
    found["catch_weight"], ones = catch_weight, np.ones((len(years), len(ages)))
    notes = {name: f"The {what}." for name, (_, _, what) in BIOLOGY.items()}
    if isinstance(known.assumed_M, Mapping):
        found["M"] = ones * [known.assumed_M.get(age, np.nan) for age in ages]
    elif known.assumed_M is not None:
        found["M"] = ones * known.assumed_M
    of_catch = ones * np.nan
    of_catch[: len(catch_weight)] = catch_weight
    at_start = 0 * ones, "ASSUMED: spawning is at the start of the year."
    for name, (values, note) in {
        "stock_weight": (of_catch, "ASSUMED: the mean weight in the catch."),
        "M": (
            ones * (known.fitted_M or np.nan),
            "ASSUMED: this run's estimate of mean M, at every age. See the report for its error.",
        ),
        "F_before_spawning": at_start,
        "M_before_spawning": at_start,
    }.items():
        if np.isnan(found[name]).all():
            found[name], notes[name] = values, note
    return {
        name: (from_nearest(values, (0, 1)), notes[name] + _gaps(values, years, ages))
        for name, values in found.items()
    }


def _gaps(values: Floats, years: range, ages: range) -> str:
    missing = np.isnan(values)
    if missing.all() or not missing.any():
        return ""
    cases = "; ".join(
        f"age {age} in "
        + ("every year" if gaps.all() else ", ".join(map(str, years[0] + np.flatnonzero(gaps))))
        for age, gaps in zip(ages, missing.T, strict=True)
        if gaps.any()
    )
    return f" Filled from the nearest year, or else the nearest age: {cases}."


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
        span = through(ogive["year"]), through(ogive["age"])
        values = tabulate(ogive["year"], ogive["age"], ogive["weighted"], *span)
        what = " ".join(f"share mature, survey {survey}, sex {sex}".split())
        heading = f"{title}: {what} ({plus_remark(ogive, 'plus')})"
        files[f"{stem}.dat"] = (
            data_file(values, *span, MATURITY, heading),
            f"The weighted {what}. NA where no fish was staged. Its years and ages are the "
            "survey's, which may differ from those of the catch.",
        )
    return files
