"""A run's results as a Lowestoft set. What is not known is written NA, never 0."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.lowestoft.files import BY_FLEET, FLEET, NO_PLUS, OWN_RATES, PLUS
from fishsteps.inputs.lowestoft.write_series import (
    CATCH_WEIGHT,
    DISCARD_WEIGHT,
    DISCARDS,
    LANDED_WEIGHT,
    MATURITY,
    NUMBERS,
    Files,
    Series,
    catch_files,
    data_file,
    fleet_series,
    fold,
    one_line,
    plus_remark,
    survey_series,
    through,
    tuning_file,
)
from fishsteps.numerics.groups import from_nearest, records, tabulate, weighted_mean, year_of

# The file, content code and words of each column of `biology`.
BIOLOGY = {
    "catch_weight": ("cw.dat", 3, "mean weight in the catch, kg"),
    "stock_weight": ("sw.dat", 4, "mean weight in the stock, kg"),
    "M": ("nm.dat", 5, "natural mortality"),
    "maturity": ("mo.dat", 6, "share mature"),
    "F_before_spawning": ("pf.dat", 7, "share of F before spawning"),
    "M_before_spawning": ("pm.dat", 8, "share of M before spawning"),
}
SUPPLY = "TO SUPPLY: "
MONTHS = {"month": 1, "quarter": 3, "half": 6}


@dataclass(frozen=True)
class Used:
    """What an integrated fit used: the `years` of its catch, its `ages`, and its data by both.

    `lost` names what it kept apart or weighed by, and a Lowestoft set cannot hold.
    `sam_config` is the text of model.cfg, and how that differs from the fit's structure.
    """

    years: range
    ages: range
    plus: bool
    biology: pd.DataFrame
    fleets: list[Series]
    indices: list[Series]
    lost: list[str]
    sam_config: tuple[str, list[str]] | None = None


@dataclass(frozen=True)
class Known:
    """What a run knows beside its tables, as frames of those inputs.

    The first frame of `biology` with a value wins. `M` is by age or for all: `assumed_M` is the
    config's, and beats `biology`; `fitted_M` is the run's estimate, and comes last. What a fit
    `used` beats them all.
    """

    biology: Sequence[pd.DataFrame] = ()
    indices: Sequence[pd.DataFrame] = ()
    effort: pd.DataFrame | None = None
    assumed_M: float | Mapping[int, float] | None = None
    fitted_M: float | None = None
    used: Used | None = None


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
    if known.used and known.used.lost:
        notes.append(
            f"CAUTION: the fit also used {', '.join(known.used.lost)}, which these files cannot "
            "hold. A fit to them will differ."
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
    annual, used = tables.get("annual_catch_at_age"), known.used
    years = through(year_of(catch["interval_start"]) if annual is None else annual["year"])
    ages, remark = through(catch["age"]), plus_remark(catch, "plus_group")
    if used:
        years, ages, remark = used.years, used.ages, PLUS if used.plus else NO_PLUS
        known = replace(known, biology=[used.biology], assumed_M=None)
    every_age = range(ages[0], max(ages[-1], catch["age"].max()) + 1)

    def by_age(column: str) -> Floats:
        if annual is None:
            return np.full((len(years), len(every_age)), np.nan)
        return tabulate(annual["year"], annual["age"], annual[column], years, every_age)

    def mean(column: str, over: str) -> Floats:
        values, last = by_age(column), len(ages) - 1
        oldest = weighted_mean(values.T[last:], by_age(over).T[last:])
        return np.column_stack([values[:, :last], oldest])

    def given(column: str) -> Floats:
        return on_grid(known.biology, column, years, ages)

    def file(values: Floats, content: int, what: str, years: range = years) -> str:
        return data_file(values, years, ages, content, f"{title}: {what} ({remark})")

    files = catch_files(catch, tables.get("coverage"), ages, remark, title)
    numbers, sampled = fold(by_age("catch"), ages), mean("mean_weight", "catch")
    weights = _or(given("catch_weight"), sampled) if used else _or(sampled, given("catch_weight"))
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
    elif used and used.fleets:
        numbers = np.sum([fleet.values for fleet in used.fleets], axis=0)
        note = "Catch at age in the unit it was given in. NA where a part of it is unknown."
        files["cn.dat"] = (file(numbers, NUMBERS, "catch at age"), note)
    if "la.dat" not in files:
        caught = ~np.isnan(numbers).all(axis=0)
        products = np.where(numbers == 0, 0, numbers * weights)[:, caught]
        files["la.dat"] = (
            file(products.sum(axis=1) / 1000, LANDED_WEIGHT, "sum of products"),
            "Numbers times mean weights, in tonnes if the catch is in fish. SAM does not need it.",
        )
    tuning, last_year = _tuning_files(tables, title, known, years, ages, remark == PLUS)
    # SAM needs the stock's biology in every year that has an index.
    every = range(years[0], last_year + 1)
    for name, (values, note) in _biology(weights, known, every, ages).items():
        path, content, what = BIOLOGY[name]
        if np.isnan(values).all():
            note = f"{SUPPLY}{what}. Replace each NA, or give `{name}` in the input `biology`."
        files[path] = (
            file(values, content, what, years if name == "catch_weight" else every),
            note,
        )

    weights = from_nearest(weights, (0, 1))
    thrown = fold(by_age("discards"), ages) / np.where(numbers > 0, numbers, np.nan)
    landed = _or(from_nearest(given("landed_fraction"), (0, 1)), 1 - np.nan_to_num(thrown))
    discard_weight = _or(
        given("discard_weight"), _or(mean("discard_mean_weight", "discards"), weights)
    )
    rest = (weights - (1 - landed) * discard_weight) / np.where(landed > 0, landed, np.nan)
    landings_weight = _or(given("landings_weight"), _or(rest, weights))
    apart = bool((landed < 1).any())
    for path, values, content, what in [
        ("lf.dat", landed, 0, "share of the fish that were landed"),
        ("lw.dat", landings_weight, CATCH_WEIGHT, "mean weight landed, kg"),
        ("dw.dat", discard_weight, DISCARD_WEIGHT, "mean weight discarded, kg"),
        *[("ln.dat", numbers * landed, NUMBERS, "numbers landed, for FLR")] * apart,
        *[("dn.dat", numbers * (1 - landed), DISCARDS, "numbers discarded, for FLR")] * apart,
    ]:
        note = f"{SUPPLY * bool(np.isnan(values).all())}The {what}."
        files[path] = (
            file(values, content, what),
            note + " No discards are told apart." * (not apart),
        )
    if used and used.sam_config:
        text, differences = used.sam_config
        note = "The structure of the fit, as nearly as SAM allows. `loadConf` reads it."
        tuning["model.cfg"] = text, " ".join([note, *differences])
    return _with_index(files | tuning, title)


def _with_index(files: Files, title: str) -> Files:
    """FLR takes the content codes 2 and 3 as landings, so a catch with discards gets 25 and 26."""
    slots = ["la.dat", "cn.dat", *(name for name, _, _ in BIOLOGY.values()), "****", "****"]
    slots.append("survey.dat" if files["survey.dat"][0] else "****")
    if "dn.dat" in files:
        slots = [slots[0], "ln.dat", "lw.dat", *slots[3:], "dn.dat", "dw.dat", *slots[1:3]]
        for name, total in (("la.dat", 24), ("cn.dat", 25), ("cw.dat", 26)):
            (heading, _, rest), note = files[name][0].split("\n", 2), files[name][1]
            files[name] = f"{heading}\n1 {total}\n{rest}", note
    text = "\n".join([f"{title}: index", "1", *slots, ""])
    return files | {"index.dat": (text, "The index, for FLR.")}


def _tuning_files(
    tables: Mapping[str, pd.DataFrame],
    title: str,
    known: Known,
    years: range,
    ages: range,
    plus: bool,
) -> tuple[Files, int]:
    """The files of indices and of fleets, and the last year of the catch or any index."""
    # SAM lines the weights of the catch up with the first year of any series.
    covered, used = range(years[0], years[-1] + 2), known.used
    surveys = (
        used.indices
        if used
        else [
            series for rows in known.indices for series in survey_series(rows, covered, ages, plus)
        ]
    )
    rates = [] if known.effort is None else list(fleet_series(tables, known.effort, years, ages))
    files: Files = {
        "survey.dat": ("", f"{SUPPLY}tuning series. The run had no index and no effort.")
    }
    if surveys:
        note = "Survey indices, at the ages of the catch, in its years and the next."
        note += "".join(
            f" The last age of {one_line(each.name)} holds all older fish: tell SAM or FLR so."
            for each in surveys
            if each.plus
        )
        files["survey.dat"] = (tuning_file(surveys, f"{title}: tuning series"), note)
    if rates:
        files["commercial.dat" if surveys else "survey.dat"] = (
            tuning_file(rates, f"{title}: {OWN_RATES}"),
            "Each fleet's effort and catch at age. That catch is part of cn.dat, so it is not "
            "independent evidence. Years with over 10% borrowed are left out, as NA.",
        )
    if (
        used
        and used.fleets
        and "annual_catch" not in tables
        and (len(used.fleets) > 1 or known.effort is not None)
    ):
        fleets = [replace(fleet, name=FLEET + fleet.name) for fleet in used.fleets]
        files["by_fleet.dat"] = (
            tuning_file(fleets, f"{title}: {BY_FLEET}"),
            "The parts of cn.dat, with their effort. Only fishsteps reads this file.",
        )
    return files, max(each[-1] for each in (years, *(series.years for series in surveys)))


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
        rows = records(table, "plus", age=table["age"].to_numpy(float), year=year_of(table["date"]))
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
