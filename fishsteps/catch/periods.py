"""Sampling intervals, numbered through time: year * intervals a year + season."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Integers
from fishsteps.messages import InputError, Problem

PER_YEAR = {"week": 52, "month": 12, "quarter": 4, "half": 2, "year": 1}
SPANS = ["day", *PER_YEAR]
MONTHS = {"month": 1, "quarter": 3, "half": 6, "year": 12}


def or_longer_interval(interval: str) -> str:
    """The end of a remedy, for a run whose time step can still be made longer."""
    return "" if interval == "year" else ", or use a longer `interval`"


def interval_number(dates: ArrayLike, interval: str) -> Integers:
    """The interval each date falls in. Weeks start on 1 January; the 52nd takes the spare days."""
    days = np.asarray(dates).astype("datetime64[D]")
    years = days.astype("datetime64[Y]")
    if interval == "week":
        season = np.minimum((days - years).astype(np.int64) // 7, 51)
    else:
        season = (days.astype("datetime64[M]") - years).astype(np.int64) // MONTHS[interval]
    return (years.astype(np.int64) + 1970) * PER_YEAR[interval] + season


def interval_start(numbers: ArrayLike, interval: str) -> np.ndarray:
    """The first day of each interval."""
    year, season = np.divmod(np.asarray(numbers, dtype=np.int64), PER_YEAR[interval])
    new_year = (year - 1970).astype("datetime64[Y]")
    if interval == "week":
        start = new_year + (7 * season).astype("timedelta64[D]")
    else:
        start = new_year + (MONTHS[interval] * season).astype("timedelta64[M]")
    return start.astype("datetime64[us]")


def interval_name(number: int, interval: str) -> str:
    """Such as '2019 quarter 3'."""
    year, season = divmod(int(number), PER_YEAR[interval])
    return str(year) if interval == "year" else f"{year} {interval} {season + 1}"


def stratum_name(zone: str, number: int, interval: str) -> str:
    """Such as 'zone North, 2019 quarter 3'."""
    return ("" if zone == "all" else f"zone {zone}, ") + interval_name(number, interval)


def last_day(dates: ArrayLike, spans: ArrayLike) -> np.ndarray:
    """The last day of the period that each row covers."""
    days = np.array(dates, dtype="datetime64[D]")
    kinds = pd.Categorical(spans) if np.ndim(spans) else None
    for span in PER_YEAR.keys() & ([spans] if kinds is None else kinds.categories.tolist()):
        rows = ... if kinds is None else kinds.codes == kinds.categories.get_loc(span)
        following = interval_start(interval_number(days[rows], span) + 1, span)
        days[rows] = following - np.timedelta64(1, "D")
    return days


def birthday_year(dates: ArrayLike, birthday: str) -> Integers:
    """The year of the last birthday (MM-DD) on or before each date."""
    month, day = (int(part) for part in birthday.split("-"))
    days = np.asarray(dates).astype("datetime64[D]")
    years = days.astype("datetime64[Y]")
    turned = years + np.timedelta64(month - 1, "M") + np.timedelta64(day - 1, "D")
    return years.astype(np.int64) + 1970 - (days < turned)


def age_zero_cohort(numbers: ArrayLike, interval: str, birthday: str) -> Integers:
    """The cohort that is 0 years old on the last day of each interval."""
    return birthday_year(last_day(interval_start(numbers, interval), interval), birthday)


def birthdays_to_come(dates: ArrayLike, spans: ArrayLike, interval: str, birthday: str) -> Integers:
    """1 for fish that turn a year older between their date and the end of its interval."""
    ends = last_day(dates, spans)
    at_end = age_zero_cohort(interval_number(ends, interval), interval, birthday)
    return at_end - birthday_year(ends, birthday)


def birthday_fraction(birthday: str) -> float:
    """The birthday as a share of a year of twelve equal months."""
    month, day = (int(part) for part in birthday.split("-"))
    return (month - 1) / 12 + (day - 1) / 365


def coarsest(spans: pd.Series, at_least: str = "day") -> str:
    """The longest period that any row covers."""
    return max([at_least, *spans.dropna().unique()], key=SPANS.index)


def own_span(rows: pd.DataFrame) -> str:
    """The period that a row stands for: as dated, or the longest with one date in each zone."""
    if (span := coarsest(rows["span"])) != "day":
        return span
    distinct = rows[["zone", "date"]].drop_duplicates()
    zone = pd.factorize(distinct["zone"])[0] << 32
    for span in reversed(PER_YEAR):
        if len(np.unique(zone + interval_number(distinct["date"], span))) == len(distinct):
            return span
    return "day"


def coarser_than(spans: pd.Series, interval: str) -> np.ndarray:
    """Rows that cover more than one interval."""
    return spans.isin(SPANS[SPANS.index(interval) + 1 :]).to_numpy()


def require_dates_within(frame: pd.DataFrame, interval: str) -> None:
    """Refuse rows that cannot be placed in one interval."""
    if (coarser := coarser_than(frame["span"], interval)).any():
        coarse = frame[coarser].drop_duplicates("file")
        raise InputError(
            *(
                Problem(
                    f"This row's date covers a whole {row.span}, but the time step is a "
                    f"{interval}.",
                    f"Date the rows more finely, or set `interval: {row.span}`.",
                    row.file,
                    row.row,
                )
                for row in coarse.itertuples()
            )
        )
