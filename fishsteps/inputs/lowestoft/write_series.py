"""The text of Lowestoft files, and the catch numbers and tuning series that go into them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Floats
from fishsteps.inputs.lowestoft.files import NO_PLUS, PLUS
from fishsteps.numerics.groups import first_of, group_of, records, tabulate, year_of

LANDED_WEIGHT, NUMBERS, CATCH_WEIGHT, MATURITY, DISCARDS, DISCARD_WEIGHT = 1, 2, 3, 6, 22, 23
Files = dict[str, tuple[str, str]]  # Name: text, and what README.txt says of it.
BIOMASS = -1
SHARE_OF_YEAR = {"day": 1 / 365, "week": 1 / 52, "month": 1 / 12, "quarter": 0.25, "half": 0.5}
# A year in which a fleet borrowed more than this share of its fish says little of the stock.
MOST_BORROWED = 0.1


def through(labels: ArrayLike) -> range:
    """Every year or age from the first to the last."""
    return range(int(np.min(labels)), int(np.max(labels)) + 1)


def data_file(values: Floats, years: range, ages: range, content: int, title: str) -> str:
    """A data file of values [year, age] or [year]."""
    header = [title, f"1 {content}", f"{years[0]} {years[-1]}", f"{ages[0]} {ages[-1]}"]
    shape = "1" if values.ndim == 2 else "5"
    return "\n".join([*header, shape, *_rows(values.reshape(len(years), -1)), ""])


def _rows(values: Floats) -> list[str]:
    """No digit is lost."""
    lines = (" ".join(map(repr, row)) + " " for row in values.astype(float).tolist())
    return [line.replace(".0 ", " ").replace("nan", "NA").rstrip() for line in lines]


def plus_remark(table: pd.DataFrame, column: str) -> str:
    """What the title says of the last age, which the format itself does not record."""
    return PLUS if column in table and table[column].any() else NO_PLUS


def one_line(text: str) -> str:
    """A user's text with nothing in it that could start another line."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def fold(numbers: Floats, ages: range) -> Floats:
    """Numbers [year, age] from the first of `ages` on, with older fish added to the last."""
    return np.column_stack([numbers[:, : len(ages) - 1], numbers[:, len(ages) - 1 :].sum(axis=1)])


def catch_files(
    catch: pd.DataFrame, coverage: pd.DataFrame | None, ages: range, plus: str, title: str
) -> Files:
    """cn.dat, with NA where a year is incomplete, and a file with what there is of that year."""
    rows = records(catch, "interval_start", "zone", "sex", "age", "catch")
    year, cell = year_of(rows.interval_start), group_of(rows.interval_start, rows.zone)
    years = through(year if coverage is None else year_of(coverage["interval_start"]))
    own_ages = range(ages[0], max(ages[-1], rows.age.max()) + 1)

    def yearly(year: ArrayLike, values: ArrayLike) -> Floats:
        return np.bincount(np.subtract(year, years[0]), values, len(years)).astype(float)

    def file(values: Floats, what: str) -> str:
        return data_file(fold(values, ages), years, ages, NUMBERS, f"{title}: {what} ({plus})")

    sums = tabulate(year, rows.age, rows.catch, years, own_ages)
    # An age counts only if every zone, interval and sex of its year has it.
    given = tabulate(year, rows.age, 0 * rows.catch + 1, years, own_ages)
    known = np.where(given == yearly(year, first_of(cell, rows.sex))[:, None], sums, np.nan)
    files: Files = {}
    if coverage is None:
        start, all_year = _places_in_year(pd.DatetimeIndex(rows.interval_start))
        whole = (yearly(year, first_of(cell)) == first_of(start, rows.zone).sum()) & all_year
        note = "Catch at age in the unit it was given in. NA where a zone, time step or age that "
        note += "the year should have is absent."
    else:
        cells, weight = ["interval_start", "zone"], coverage["landed_weight"].to_numpy()
        of_landings = year_of(coverage["interval_start"])
        aged = coverage.set_index(cells).index.isin(catch.set_index(cells).index)
        whole = yearly(of_landings, ~aged & (weight != 0)) == 0
        landed = np.where(np.isin(years, of_landings), yearly(of_landings, weight), np.nan)
        note = "Numbers of fish (not thousands) caught at age. NA in a year with landings that "
        note += "no aged sample stands for." + _short_years(coverage)
        heading = f"{title}: landings in tonnes"
        tonnes = data_file(landed / 1000, years, ages, LANDED_WEIGHT, heading)
        files["la.dat"] = (tonnes, "Landed weight in tonnes.")
    complete = np.where(whole[:, None], known, np.nan)
    files["cn.dat"] = (file(complete, "catch at age"), f"{note} Zones and sexes are added up.")

    if coverage is not None and not whole.all():
        sampled = yearly(of_landings, np.where(aged, weight, 0))
        factor = np.where(whole, 1, landed / np.where(sampled > 0, sampled, np.nan))
        raised = np.flatnonzero(~whole & ~np.isnan(factor))
        shares = ", ".join(f"{years[at]}: {1 / factor[at]:.1%}" for at in raised)
        files["cn_raised.dat"] = (
            file(known * factor[:, None], "catch at age, raised over unsampled landings"),
            "The same, with unsampled landings given the ages of their year's sampled ones, in "
            f"proportion to weight. The sampled share is {shares or 'nil in the other years'}.",
        )
    elif coverage is None and not np.array_equal(complete, sums, equal_nan=True):
        files["cn_partial.dat"] = (
            file(sums, "sums of the catches given, complete or not"),
            "The sum of what was given. Use it if the absent catches were truly zero.",
        )
    return files


def _places_in_year(starts: pd.DatetimeIndex) -> tuple[np.ndarray, bool]:
    """Each interval's month or week, and whether together they go round the whole year."""
    monthly = (starts.day == 1).all()
    place, places = (starts.month - 1, 12) if monthly else (starts.day_of_year // 7, 52)
    used = np.unique(place)
    return place.to_numpy(), bool(used[0] == 0 and np.ptp(np.diff(used, append=places)) == 0)


def _short_years(coverage: pd.DataFrame) -> str:
    starts = coverage["interval_start"].groupby(coverage["interval_start"].dt.year).nunique()
    short = ", ".join(map(str, starts.index[starts < starts.max()]))
    return f" Check that the landings are complete in {short}: some time steps have none." * bool(
        short
    )


@dataclass(frozen=True)
class Series:
    """A tuning series: `values` [year, age], the `effort` [year], and when in the year.

    An index of biomass has the one age `BIOMASS`. `plus` marks a plus group below the catch's.
    """

    name: str
    years: range
    ages: range
    values: Floats
    effort: Floats
    start: float
    end: float
    plus: bool = False


def survey_series(indices: pd.DataFrame, years: range, ages: range, plus: bool) -> Iterator[Series]:
    """A series for each name and zone, and for each month if it comes more than once a year.

    Sexes are added up. Only these `years` and `ages` are kept, and older fish join a `plus` group.
    """
    dates = pd.DatetimeIndex(indices["date"])
    length = np.array([SHARE_OF_YEAR.get(span, 1) for span in indices["span"].tolist()])
    first = np.minimum((dates.month.to_numpy() - 1) / 12 + (dates.day.to_numpy() - 1) / 365, 1)
    start, end = indices["start"].to_numpy(), indices["end"].to_numpy()
    age = np.minimum(indices["age"].to_numpy(), ages[-1] if plus else np.inf)
    rows = records(
        indices,
        *("series", "date", "plus", "index"),
        zone=indices["zone"].to_numpy(object, na_value=""),
        start=np.select([start >= 0, end >= 0], [start, end], first),
        end=np.select([end >= 0, start >= 0], [end, start], np.minimum(first + length, 1)),
        age=np.nan_to_num(age, nan=BIOMASS),
        year=dates.year,
        month=dates.month,
    )
    biomass = rows.age == BIOMASS
    inside = np.isin(rows.age, ages) & ~(rows.plus & (rows.age == ages[-1]) & (not plus))
    kept = (inside | biomass) & np.isin(rows.year, years)
    for name, zone, weighed in sorted({*zip(rows.series, rows.zone, biomass, strict=True)}):
        own = rows[kept & (rows.series == name) & (rows.zone == zone) & (biomass == weighed)]
        months = own.month * (len(set(own.date)) > len(set(own.year)))
        for month in np.unique(months):
            part = own[months == month]
            oldest = part.age[part.plus].min(initial=ages[-1])
            part.age = np.minimum(part.age, oldest)
            span = through(part.year), through(part.age)
            values = tabulate(part.year, part.age, part.index, *span)
            label = f"{name}{f' zone {zone}' * bool(zone)}{f' month {month}' * bool(month)}"
            effort = np.ones(len(values))
            yield Series(
                label, *span, values, effort, part.start.mean(), part.end.mean(), oldest < ages[-1]
            )


def fleet_series(
    tables: Mapping[str, pd.DataFrame], effort: pd.DataFrame, within: range, ages: range
) -> Iterator[Series]:
    """Each fleet's yearly catch at age and effort, without the years that it mostly borrowed."""
    yearly = effort.assign(year=effort["date"].dt.year)
    named = "fleet" in effort and effort["fleet"].notna().any()
    if named and "catch_at_age_by_fleet" in tables:
        catch = tables["catch_at_age_by_fleet"]
        catch = catch.assign(year=catch["interval_start"].dt.year, share_borrowed=catch["borrowed"])
    elif "annual_catch_at_age" in tables:
        catch = tables["annual_catch_at_age"].assign(fleet="fishery")
        yearly = yearly.assign(fleet="fishery")
    else:
        return
    borrowed = catch["catch"] * catch["share_borrowed"]
    catch = catch.assign(borrowed=borrowed, age=catch["age"].clip(upper=ages[-1]))
    for name, own in catch.groupby("fleet"):
        spent = yearly[yearly["fleet"] == name].groupby("year")["effort"].sum()
        totals = own.groupby("year")[["catch", "borrowed"]].sum()
        sound = totals.index[totals["borrowed"] <= MOST_BORROWED * totals["catch"]]
        years = sound.intersection(spent.index[spent > 0]).intersection(within)
        if len(years):
            span, own = (through(years), through(own["age"])), own[own["year"].isin(years)]
            values = tabulate(own["year"], own["age"], own["catch"], *span)
            effort_of_year = spent[years].reindex(span[0], fill_value=1).to_numpy()
            yield Series(f"{name} CPUE", *span, values, effort_of_year, 0.0, 1.0)


def tuning_file(series: list[Series], title: str) -> str:
    """The text of a tuning file."""
    lines = [title, str(100 + len(series))]
    for each in series:
        years, ages = each.years, each.ages
        rows = np.column_stack([each.effort, each.values])
        # SAM finds a series by a line that starts with a letter.
        name = one_line(each.name) + f" ({PLUS})" * bool(each.plus)
        lines += [name if name[:1].isascii() and name[:1].isalpha() else f"series {name}"]
        lines += [f"{years[0]} {years[-1]}", f"1 1 {each.start:.8g} {each.end:.8g}"]
        lines += [f"{ages[0]} {ages[-1]}", *_rows(rows)]
    return "\n".join([*lines, ""])
