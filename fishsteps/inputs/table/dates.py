"""Dates and periods as people spell them. A day-or-month order is shown by the file, or asked."""

import datetime
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Flags, Floats
from fishsteps.inputs import limits
from fishsteps.inputs.table.numbers import MISSING, Fault

SPANS = ("day", "half", "month", "quarter", "year")
Period = tuple[int, int, int, str]
"""The year, month and day on which a period starts, and its span."""

MONTH_NAMES = (
    "january januar janvier januari enero gennaio janeiro janv jänner ene gen",
    "february februar février februari febrero febbraio fevereiro févr fev",
    "march märz mars maart marts marzo março mär mrz mrt",
    "april avril abril aprile avr abr",
    "may mai mei maj mayo maggio maio mag",
    "june juni juin junio giugno junho giu",
    "july juli juillet julio luglio julho juil lug",
    "august août augustus augusti agosto ago",
    "september septembre septiembre settembre setembro sept set",
    "october oktober octobre octubre ottobre outubro okt ott out",
    "november novembre noviembre novembro",
    "december dezember desember décembre diciembre dicembre dezembro dez des déc dic",
)
MONTHS = {
    name: number
    for number, names in enumerate(MONTH_NAMES, 1)
    for name in [names[:3], *names.split()]
}
PER_YEAR = {"half": 2, "quarter": 4, "month": 12, "day": 31}
MONTHS_IN = {"year": 12, "half": 6, "quarter": 3, "month": 1}
# A sample may be dated this long before or after its landing or haul.
DAYS_APART = 14
PREFIXES = {
    "half": "h|s|half|semester",
    "quarter": "q|qtr|quarter|k",
    "month": "m|month",
    "day": "d",
}
WHOLE_YEAR = {"all", "annual", "year"}
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

TIME = re.compile(
    r"(?:t|,? +)(?:at )?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt|[a-z]{2,3}t)? ?(?:[-+]\d\d(?::?\d\d)?)?$|(?<=\d{8})t\d{4,6}z?$"
)
WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
FILLERS = {"st", "nd", "rd", "th", "of", "de", "年", "月", "日"}
SERIAL = re.compile(r"([0-9]{5})(?:[.,][0-9]+)?")
EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
SEASON = re.compile(r"(?:[^\W\d]+[ .]*)?(\d{4}|\d\d) *[-/–_] *(\d{4}|\d\d?)")
# So many months can each follow their year's number by chance, as February 2001 does.
SEASONS_BY_CHANCE = 2

NOT_A_DATE = ("is not a date.", "Write it as 2024-03-31, 2024-03, 2024-Q1 or 2024.")
BAD_YEAR = (
    f"is outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}.",
    "Correct the year, with four digits.",
)
NOT_A_SEASON = (
    "is no fishing season such as 2001/02, though most dates of this file seem to be.",
    "Correct it, or set `season_labels: months` on this input if they are months.",
)
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass
class Dates:
    """The period of each text, or None, with the faults and assumptions met on the way."""

    periods: list[Period | None]
    faults: dict[int, Fault] = field(default_factory=dict)
    short_years: list[int] = field(default_factory=list)
    serials: list[int] = field(default_factory=list)
    seasons: list[int] = field(default_factory=list)
    half_converted: bool = False


def days_covered(starts: ArrayLike, spans: ArrayLike) -> tuple[Floats, Floats]:
    """The first and last day of each period, counted from 1970. NaN where there is no date."""
    first = np.asarray(starts, dtype="datetime64[D]")
    kinds = pd.Categorical(np.broadcast_to(spans, first.shape) if isinstance(spans, str) else spans)
    months = np.array([*(MONTHS_IN.get(span, 0) for span in kinds.categories), 0])[kinds.codes]
    following = (first.astype("datetime64[M]") + months.astype("m8[M]")).astype("datetime64[D]")
    last = np.where(months > 0, following.astype(np.int64) - 1, first.astype(np.int64))
    unknown = np.isnat(first)
    return np.where(unknown, np.nan, first.astype(np.int64)), np.where(unknown, np.nan, last)


def day_ranges(texts: list[str], order: str | None, day_zero: datetime.date | None) -> Floats:
    """The same [first or last, text] for dates as they are written."""
    periods = parse_dates(texts, order, day_zero).periods
    starts = [datetime.date(*period[:3]) if period else None for period in periods]
    spans = [period[3] if period else "day" for period in periods]
    return np.array(days_covered(np.array(starts, dtype="datetime64[D]"), spans))


def apart(first: Floats, last: Floats, other_first: Floats, other_last: Floats) -> Flags:
    """Whether two periods are too far apart to be those of a sample and its landing or haul."""
    # Two whole years touch at New Year, and are still not the same.
    slack = np.where((last > first) & (other_last > other_first), 0, DAYS_APART)
    return (first > other_last + slack) | (other_first > last + slack)


def written(start: datetime.date, span: str) -> str:
    """A period as a user would write it."""
    if span in ("half", "quarter"):
        return f"{start.year}-{span[0].upper()}{(start.month - 1) // MONTHS_IN[span] + 1}"
    return start.strftime({"year": "%Y", "month": "%Y-%m"}.get(span, "%Y-%m-%d"))


def parse_part(text: str, part: str) -> int | None:
    """The number of a half, quarter, month or day; 0 for the whole year; None if it is neither."""
    text = text.casefold().rstrip(".")
    if text in MISSING or text in WHOLE_YEAR:
        return 0
    if part == "month" and text in MONTHS:
        return MONTHS[text]
    prefix = PREFIXES[part]
    match = re.fullmatch(
        rf"(?:{prefix})?[ ._-]*([0-9]{{1,2}})(?:[.,]0+|st|nd|rd|th)?[ .]*(?:{prefix})?", text
    )
    number = int(match[1]) if match else ROMAN.get(text, 0)
    return number if 1 <= number <= PER_YEAR[part] else None


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) != 2 else 2000 if int(digits) < 50 else 1900)


def _day(year: str, month: str | int, day: str) -> Period | None:
    try:
        # Any leap year stands in for a mistyped one, which gets its own message later.
        datetime.date(_year(year) if 0 < _year(year) < 10_000 else 2000, int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return _year(year), int(month), int(day), "day"


def _period(year: str, number: int, span: str) -> Period | None:
    if not 1 <= number <= PER_YEAR[span]:
        return None
    return _year(year), (number - 1) * 12 // PER_YEAR[span] + 1, 1, span


def within_year(year: int, parts: dict[str, int]) -> Period | None:
    """The finest period that a half, quarter, month and day name, or None if they disagree."""
    period: Period | None = year, 1, 1, "year"
    coarser: list[str] = []
    for part in (part for part in PER_YEAR if part in parts):
        if part == "day":
            return _day(str(year), parts["month"], str(parts[part])) if "month" in parts else period
        period = _period(str(year), parts[part], part)
        if not period or any((period[1] - 1) * PER_YEAR[c] // 12 + 1 != parts[c] for c in coarser):
            return None
        coarser.append(part)
    return period


def _with_word(word: str, numbers: list[str], order: str | None) -> Period | None:
    if word in MONTHS and len(numbers) == 1:
        return _period(numbers[0], MONTHS[word], "month")
    if len(numbers) != 2:
        return None
    year_first = len(numbers[0]) > 2 or (order == "ymd" and len(numbers[1]) <= 2)
    year, other = numbers if year_first else numbers[::-1]
    if word in MONTHS:
        return _day(year, MONTHS[word], other)
    for span in ("half", "quarter", "month"):
        if word in PREFIXES[span].split("|"):
            return _period(year, int(other), span)
    return None


def _options(text: str, order: str | None) -> tuple[dict[str, Period | None], bool]:
    """A text's period under each order ("" if order is no matter), and if its year is short."""
    text = WEEKDAY.sub("", TIME.sub("", text.casefold()))
    text = re.sub(r"^([0-9]{4,8})[.,]0$", r"\1", text)
    tokens = [token for token in TOKEN.findall(text) if token not in FILLERS]
    numbers = [token for token in tokens if token[0] in "0123456789"]
    words = [token for token in tokens if token not in numbers]
    sizes = [len(number) for number in numbers]
    if not numbers or max(sizes) > 8 or len(words) > 1 or re.search(r"^-|[?~<>+*]", text):
        return {}, False
    short = max(sizes) <= 2
    if words:
        # Excel shows 18 January as 18-Jan, which has no year.
        yearless = short and len(numbers) == 1 and tokens[0] != words[0]
        return {"": None if yearless else _with_word(words[0], numbers, order)}, short
    if sizes == [8]:
        whole = numbers[0]
        if order in ("dmy", "mdy") and not _day(whole[:4], whole[4:6], whole[6:]):
            numbers, sizes = [whole[:2], whole[2:4], whole[4:]], [2, 2, 4]
        else:
            return {"": _day(whole[:4], whole[4:6], whole[6:])}, False
    if sizes == [6]:
        return {"": _period(numbers[0][:4], int(numbers[0][4:]), "month")}, False
    if len(sizes) == 1:
        return {"": (int(numbers[0]), 1, 1, "year")}, False
    if len(sizes) == 2 and not short:
        year, month = numbers if sizes[0] > 2 else numbers[::-1]
        # 2018.5 is the middle of a year as often as it is May.
        decimal_year = sizes[0] > 2 and re.search("[.,]", text)
        return {"": None if decimal_year else _period(year, int(month), "month")}, False
    if len(sizes) != 3:
        return {}, False
    a, b, c = numbers
    if sizes[0] > 2:
        return {"": _day(a, b, c)}, False
    options = {"dmy": _day(c, b, a), "mdy": _day(c, a, b), "ymd": _day(a, b, c) if short else None}
    if order is None and "-" not in text and (options["dmy"] or options["mdy"]):
        options["ymd"] = None
    return options, short


def parse_dates(
    texts: list[str],
    order: str | None = None,
    day_zero: datetime.date | None = EXCEL_DAY_ZERO,
    season_labels: str | None = None,
) -> Dates:
    """Parse the distinct texts of one column. Day numbers count from `day_zero`, if it is known.

    >>> parse_dates(["01/02/2024", "13/02/2024", "2024-Q3"]).periods
    [(2024, 2, 1, 'day'), (2024, 2, 13, 'day'), (2024, 7, 1, 'quarter')]
    """
    dates = Dates([None] * len(texts))
    open_cases: dict[int, dict[str, Period]] = {}
    for position, text in enumerate(texts):
        if len(text) == 10 and text[4] == text[7] == "-" and text.replace("-", "").isdecimal():
            found, short = {"": _day(text[:4], text[5:7], text[8:])}, False
        elif text.casefold() in MISSING:
            continue
        elif SERIAL.fullmatch(text):
            dates.serials.append(position)
            continue
        else:
            found, short = _options(text, order)
        options = {name: period for name, period in found.items() if period}
        dates.short_years += [position] if short and options else []
        if "" in options:
            dates.periods[position] = options[""]
        elif options:
            open_cases[position] = options
        else:
            dates.faults[position] = NOT_A_DATE
    alone = not open_cases and not any(dates.periods)
    _settle_serials(dates, texts, day_zero if alone else None)
    dates.half_converted = _half_converted(dates, open_cases)
    dotted = all("." in texts[position][:3] for position in open_cases)
    _settle_order(dates, open_cases, order, dotted)
    if season_labels != "months":
        _settle_seasons(dates, texts, season_labels)
    for position, period in enumerate(dates.periods):
        if period and not limits.FIRST_YEAR <= period[0] <= limits.LAST_YEAR:
            dates.periods[position], dates.faults[position] = None, BAD_YEAR
    return dates


def _settle_serials(dates: Dates, texts: list[str], day_zero: datetime.date | None) -> None:
    """Five digits are Excel's count of days only if the whole column is so: 20018 is a typo."""
    days = {position: int(texts[position][:5]) for position in dates.serials}
    if day_zero and days and max(days.values()) > 22_000:
        for position, number in days.items():
            day = day_zero + datetime.timedelta(number)
            dates.periods[position] = day.year, day.month, day.day, "day"
    else:
        remedy = "Correct the year, or format the cell as a date if it is Excel's count of days."
        dates.faults.update(dict.fromkeys(days, (BAD_YEAR[0], remedy)))
        dates.serials = []


def _first_year(text: str, period: Period | None) -> int | None:
    """The year in which a season starts, if the text can be one.

    A spreadsheet turns 2001/02 into the first of February 2001, so that can be one too.
    """
    if period and period[3] != "year":
        return period[0] if period[1:3] == ((period[0] + 1) % 100, 1) else None
    match = None if period else SEASON.fullmatch(text)
    if match and (year := _year(match[1])) + 1 in (int(match[2]), _year(match[2].zfill(2))):
        return year
    return None


def _settle_seasons(dates: Dates, texts: list[str], stated: str | None) -> None:
    """Read labels such as 2001/02 as years, if the whole column shows that they are not months.

    >>> [parse_dates(["2001/02", last]).periods[0][3] for last in ("2002/03", "2001/03")]
    ['year', 'month']
    """
    years = {at: y for at, text in enumerate(texts) if (y := _first_year(text, dates.periods[at]))}
    others = [at for at, p in enumerate(dates.periods) if p and p[3] != "year" and at not in years]
    # Some cannot be a month, and months are seldom written with a stroke.
    sure = any(dates.periods[at] is None for at in years)
    sure |= len(years) > 1 and all(texts[at].count("/") == 1 for at in years)
    if len(others) >= len(years) or not (stated or sure or len(years) > SEASONS_BY_CHANCE):
        return
    for at, year in years.items():
        dates.periods[at] = year + (stated == "second_year"), 1, 1, "year"
        dates.faults.pop(at, None)
    for at in others:
        dates.periods[at], dates.faults[at] = None, NOT_A_SEASON
    dates.seasons = list(years)
    dates.short_years = [at for at in dates.short_years if at not in years]


def _half_converted(dates: Dates, cases: dict[int, dict[str, Period]]) -> bool:
    """Excel, set to the other order, swaps days up to the 12th and leaves later ones as text."""
    days = [period for period in dates.periods if period and period[3] == "day"]
    late = all(period[2] > 12 for options in cases.values() for period in options.values())
    return bool(cases) and late and len(days) >= 3 and all(day[2] <= 12 for day in days)


def _settle_order(
    dates: Dates, cases: dict[int, dict[str, Period]], stated: str | None, dotted: bool
) -> None:
    fits = {name: sum(name in options for options in cases.values()) for name in ORDER_NAMES}
    orders = [stated] if stated else [name for name in fits if fits[name] == max(fits.values())]
    if dotted and "dmy" in orders:
        orders = ["dmy"]  # wherever dates are written with dots, the day comes first
    for position, options in cases.items():
        periods = {options.get(name) for name in orders}
        if len(periods) > 1:
            ways = " or ".join(ORDER_NAMES[name] for name in orders)
            settings = " or ".join(f"`date_order: {name}`" for name in orders)
            dates.faults[position] = (
                f"is ambiguous: the dates of this file could be {ways}.",
                f"Set {settings} on this input.",
            )
        elif (period := periods.pop()) is None:
            reason = f"`date_order` is {stated}" if stated else "most dates of this file are"
            dates.faults[position] = (
                f"cannot be {ORDER_NAMES[orders[0]]}, though {reason}.",
                "Write all the dates in one order, and set `date_order` to it.",
            )
        else:
            dates.periods[position] = period
