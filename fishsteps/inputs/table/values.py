"""From the texts of a column to checked values in the run's units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsteps.arrays import Flags, Floats
from fishsteps.bins import half_class
from fishsteps.inputs import limits
from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.fields import GRAMS, MILLIMETRES, MINUTES, Kind
from fishsteps.inputs.table import codes, dates
from fishsteps.inputs.table.codes import (
    SAYS_MIDDLE,
    bounds_of_ranges,
    class_width,
    lower_bounds,
    range_widths,
)
from fishsteps.inputs.table.findings import Findings, row_list, row_ranges
from fishsteps.inputs.table.grid import Cells, Positions
from fishsteps.inputs.table.headings import header_unit
from fishsteps.inputs.table.numbers import Fault, Style, parse_numbers
from fishsteps.inputs.wording import listed, plain, quoted, setting

NO_VALUE_CODES = (-9.0, -99.0, -999.0, -9999.0)
RANGE = re.compile(r"\d\s*[-–]\s*\d")
FEWEST_CLASSES = 8
EPOCH_YEAR = 1970
LEAP_YEAR = 2000
PART_OF_A_SEASON = (
    "is a fishing season, so it does not say in which calendar year this part of it lies.",
    "Give each row its calendar year. If years turn in another month, set `cohorts.birthday`.",
)
NOT_A_YEAR = ("is not a year.", "Give four digits, or read this column as `date`.")


@dataclass
class Parsed:
    """Values for each distinct text of `cells`: an array, or a list of text, by output column."""

    cells: Cells
    outputs: dict[str, NDArray[Any] | list[str]]
    missing: Flags


def file_unit(kind: Kind, source: Source, length_unit: str) -> str | None:
    """The unit that the config gives a column of this kind."""
    if kind in ("fish weight", "mean weight"):
        return source.fish_weight_unit or source.weight_unit
    if kind in ("weight", "sample weight"):
        return source.weight_unit
    return source.length_unit or length_unit if kind == "length" else None


def unit_setting(kind: Kind) -> str:
    """The setting that gives the unit of a column of this kind."""
    if kind in ("fish weight", "mean weight"):
        return "fish_weight_unit"
    return "length_unit" if kind == "length" else "weight_unit"


def _width_of_halves(values: Floats) -> dict[str, Floats]:
    """The width of classes whose lower bounds would otherwise be taken for midpoints."""
    known = values[values > 0]
    if not len(known) or half_class(known, 0) != 0:
        return {}
    return {"width": np.full(len(values), class_width(known, rounded=False))}


@dataclass
class Parser:
    """Parses the columns of one file. `numbers` has the row number of each position."""

    source: Source
    length_unit: str
    styles: Mapping[str, Style]
    numbers: Positions
    findings: Findings

    def report(self, cells: Cells, faults: Mapping[int, Fault]) -> None:
        """Refuse the rows that hold a faulty text. A text that no row holds does no harm."""
        for fault in dict.fromkeys(faults.values()):
            flags = np.zeros(len(cells.texts), dtype=bool)
            flags[[position for position in faults if faults[position] == fault]] = True
            if len(rows := cells.rows_where(flags)):
                code = cells.codes[rows[0]]
                heading = cells.headings[code] if cells.headings else cells.heading
                message = f"{quoted(cells.texts[code])} {fault[0]}"
                self.findings.refuse_rows(self.numbers[rows], heading, message, fault[1])

    def column(self, name: str, kind: Kind, cells: Cells) -> Parsed:
        texts = cells.known().texts
        faults: dict[int, Fault] = {}
        outputs: dict[str, NDArray[Any] | list[str]] = {}
        # A class such as 20-25 states its lower bound itself.
        ranges = any(RANGE.search(heading) for heading in cells.headings or ())
        if kind in ("length", "class") and (bounds := bounds_of_ranges(texts)):
            texts, ranges = bounds, True
        if kind == "label":
            return Parsed(cells, {name: texts}, np.array([not text for text in texts], dtype=bool))
        if kind == "date":
            return self.date(name, cells, {})
        if kind == "sex":
            outputs[name], faults = codes.parse_sexes(texts, self.source.sex_codes)
            self.report(cells, faults)
            return Parsed(cells, outputs, np.zeros(len(texts), dtype=bool))
        if kind == "mature":
            values, faults = codes.parse_maturity(texts, self.source.maturity_codes)
            outputs["stage"] = list(texts)
        elif kind in ("age", "exact age"):
            values, plus, faults = codes.parse_ages(texts, self.styles[name], whole=kind == "age")
            outputs["plus" if name == "age" else f"{name}_plus"] = plus
        elif kind == "class":
            values, outputs[f"{name}_plus"], faults = codes.parse_classes(texts, self.styles[name])
        else:
            values, faults = parse_numbers(texts, self.styles[name])
        if cells.scale is not None:
            values = np.where(values > 0, np.round(values * cells.scale, 9), values)
        values = self._checked(kind, cells, values, faults, ranges)
        if kind == "length" and ranges:
            unit = self.source.length_unit or self.length_unit
            scale = np.multiply(cells.scale or 1, MILLIMETRES[unit] / MILLIMETRES[self.length_unit])
            written = cells.headings or cells.known().texts
            outputs["width"] = range_widths(written) * scale
        elif kind == "length" and self.source.length_is != "lower":
            values, outputs["width"] = self._classes(cells, values)
        elif kind == "length":
            self._note_midpoints(cells, values)
            if "length_is" in self.source.model_fields_set:
                outputs |= _width_of_halves(values)
        self.report(cells, faults)
        missing = np.isnan(values)
        missing[list(faults)] = False
        return Parsed(cells, {name: values, **outputs}, missing)

    def _as_code(self, cells: Cells, codes: list[str]) -> str:
        """The setting that makes these texts blank, and keeps the codes that are set already."""
        old = self.source.missing
        if isinstance(old, list) and old:
            return setting("missing", [*old, *codes])
        known = old if isinstance(old, dict) else {}
        return setting("missing", known | {cells.heading: [*known.get(cells.heading, []), *codes]})

    def _note_midpoints(self, cells: Cells, values: Floats) -> None:
        if "length_is" in self.source.model_fields_set:
            return
        lower, width = lower_bounds(values)
        if width > 0 and SAYS_MIDDLE.search(plain(cells.heading)):
            self.findings.warn(
                "length_is_unstated",
                f"the heading {quoted(cells.heading)} says midpoints, but the lengths were taken"
                f" for lower bounds. Then every length is {width / 2:g} {self.length_unit} too"
                " long.",
                "Set `length_is: midpoint`. If they were read correctly, `length_is: lower` "
                "confirms it.",
            )
            return
        halves = width > 0 and np.nanmax(np.abs((lower / width + 0.5) % 1 - 0.5)) < 1e-6
        if halves and len(np.unique(values[values > 0])) >= FEWEST_CLASSES:
            self.findings.note(
                "length_classes",
                f"the values of {quoted(cells.heading)} look like the midpoints of classes of"
                f" {width:g} {self.length_unit}, and were read as they stand.",
                "If they are midpoints, set `length_is: midpoint`.",
            )

    def _classes(self, cells: Cells, values: Floats) -> tuple[Floats, Floats]:
        """The lower bound and width of the class that each midpoint or rounded length names."""
        used = np.bincount(cells.codes, minlength=len(values)) > 0
        how = self.source.length_is
        lower, width = lower_bounds(np.where(used, values, np.nan), how == "nearest")
        if np.isnan(width) and not np.isnan(values[used]).all():
            message = "One midpoint alone does not show how wide the classes are."
            remedy = "Give the lower bound, and remove `length_is`."
            self.findings.refuse_rows(self.numbers[:1], cells.heading, message, remedy)
            return values, np.full(len(values), width)
        what = "midpoints of classes" if how == "midpoint" else "rounded to the nearest step"
        message = f"read {quoted(cells.heading)} as {what} of {width:g} {self.length_unit}."
        self.findings.note("length_classes", message)
        return lower, np.full(len(values), width)

    def _checked(
        self, kind: Kind, cells: Cells, values: Floats, faults: dict[int, Fault], ranges: bool
    ) -> Floats:
        def fault(flags: Flags, what: str, remedy: str) -> None:
            for position in np.flatnonzero(flags).tolist():
                faults.setdefault(position, (what, remedy))

        huge = np.abs(values) > limits.LARGEST_NUMBER
        fault(huge, f"is over the limit of {limits.LARGEST_NUMBER:g}.", "Correct it.")
        values[huge] = np.nan
        if kind == "number":
            return values
        unknown = np.isin(values, NO_VALUE_CODES) if (values < 0).any() else values < 0
        if kind in ("sample weight", "fish weight"):
            unknown |= values == 0
        if len(rows := cells.rows_where(unknown)):
            found = sorted({cells.texts[code] for code in np.unique(cells.codes[rows])})
            text = listed(found)
            self.findings.warn(
                "read_as_missing",
                f"{text} in column {quoted(cells.heading)} cannot be a value, and was read as"
                f" missing ({row_list(self.numbers[rows])}).",
                f"Correct it, or set {self._as_code(cells, found)} if it is a code.",
                row_ranges(self.findings.label, self.numbers[rows], f"no {cells.heading}"),
                self.numbers[rows],
                cells.headings is not None,
            )
        values[unknown] = np.nan
        fault(values < 0, "is negative.", "Correct it, or list it under `missing` if it is a code.")
        measured = kind == "length" and cells.headings is None and not ranges
        if kind in ("positive", "duration") or measured:
            fault(
                values == 0,
                "must be above zero.",
                f"Correct it, or set {self._as_code(cells, ['0'])}.",
            )
        if kind == "proportion":
            remedy = "Give a proportion from 0 to 1, such as 0.45 for 45%."
            fault(values > 1, "is over 1.", remedy)
        unit = file_unit(kind, self.source, self.length_unit)
        if unit in MILLIMETRES:
            longest = limits.LONGEST_CM * 10 / MILLIMETRES[unit]
            remedy = "Correct it, or set `length_unit` on this input."
            fault(values > longest, f"is over the limit of {longest:,.0f} {unit}.", remedy)
            if unit != self.length_unit:
                return np.round(values * MILLIMETRES[unit] / MILLIMETRES[self.length_unit], 9)
        elif kind == "duration" and cells.scale is None:
            return values * MINUTES.get(header_unit(cells.heading) or "", 1.0)
        elif unit and unit != "kg":
            return values * GRAMS[unit] / 1000
        # Adding zero turns -0.0 into 0.0.
        return values * (self.source.catch_multiplier if kind == "catch" else 1.0) + 0.0

    def date(
        self, name: str, cells: Cells, parts: Mapping[str, Cells], year: bool = False
    ) -> Parsed:
        """A date column, or a `year` column. Where it holds only years, `parts` narrow them."""
        source, day_zero = self.source, self.findings.day_zero_of(cells.heading)
        found = dates.parse_dates(
            cells.known().texts, source.date_order, day_zero, source.season_labels
        )
        if year:
            for position, period in enumerate(found.periods):
                if position in found.serials:
                    found.periods[position], found.faults[position] = None, dates.BAD_YEAR
                elif period and period[3] != "year":
                    found.periods[position], found.faults[position] = None, NOT_A_YEAR
        self.report(cells, found.faults)
        self._note_assumptions(cells, found)
        periods, faulty = found.periods, list(found.faults)
        if parts and all(period is None or period[3] == "year" for period in periods):
            if any(not part.blank().all() for part in parts.values()):
                self.report(cells, dict.fromkeys(found.seasons, PART_OF_A_SEASON))
            cells, periods, faulty = self._narrow(cells, found, parts)
        known = [period or (EPOCH_YEAR, 1, 1, "") for period in periods]
        years, months, days = (np.array([p[i] for p in known], dtype=np.int64) for i in range(3))
        starts = ((years - EPOCH_YEAR) * 12 + months - 1).astype("datetime64[M]")
        starts = (starts.astype("datetime64[D]") + (days - 1).astype("m8[D]")).astype(
            "datetime64[us]"
        )
        missing = np.array([period is None for period in periods], dtype=bool)
        starts[missing] = np.datetime64("NaT", "us")
        missing[faulty] = False
        span = "span" if name == "date" else f"{name}_span"
        return Parsed(cells, {name: starts, span: [period[3] for period in known]}, missing)

    def season(self, parts: Mapping[str, Cells]) -> Parsed:
        """The first month and the span of each row's part of the year, with or without a year."""
        any_year = np.zeros(len(self.numbers), dtype=np.int8)
        heading = next(iter(parts.values())).heading
        found = self.date("date", Cells(heading, [str(LEAP_YEAR)], any_year), parts)
        months = np.asarray(found.outputs["date"]).astype("datetime64[M]").astype(int) % 12 + 1
        return Parsed(found.cells, {"month": months, "span": found.outputs["span"]}, found.missing)

    def _note_assumptions(self, cells: Cells, found: dates.Dates) -> None:
        if found.half_converted:
            self.findings.warn(
                "dates_assumed",
                f"in column {quoted(cells.heading)}, days up to the 12th are written in one way and"
                " later days in another. A spreadsheet may have swapped their day and month.",
                "Check some early days against the original records.",
            )
        if found.seasons and not self.source.season_labels:
            first = found.seasons[0]
            self.findings.warn(
                "seasons_assumed",
                f"column {quoted(cells.heading)} seems to hold fishing seasons. Each counts as the"
                f" year in which it starts, so {quoted(cells.texts[first])} is"
                f" {(found.periods[first] or [''])[0]}. The years of all other inputs, and the"
                " timing of indices, must then count from the start of the season too.",
                "Set `season_labels: first_year` on this input to accept this, `second_year` to"
                " use the year in which it ends, or `months` if these are months.",
            )
        day_zero = self.findings.day_zero_of(cells.heading) or dates.EXCEL_DAY_ZERO
        for positions, what in (
            (found.short_years, "two-digit years are taken to lie in 1950 to 2049"),
            (
                found.serials,
                f"numbers are taken as a count of days since {max(day_zero.year, 1900)}",
            ),
        ):
            if positions and (period := found.periods[positions[0]]):
                self.findings.note(
                    "dates_assumed",
                    f"in column {quoted(cells.heading)} {what}: {quoted(cells.texts[positions[0]])}"
                    f" was read as {period[0]}-{period[1]:02}-{period[2]:02}.",
                    "If that is wrong, write dates as 2024-03-31.",
                )

    def _narrow(
        self, years: Cells, found: dates.Dates, parts: Mapping[str, Cells]
    ) -> tuple[Cells, list[dates.Period | None], list[int]]:
        """Join a year with its half, quarter, month and day, for each combination that occurs."""
        key = years.codes.astype(np.int64)
        for part, cells in parts.items():
            # InterCatch gives the year itself as the season of a row for the whole year.
            whole = {str(period[0]) for period in found.periods if period}
            numbers = [0 if t in whole else dates.parse_part(t, part) for t in cells.known().texts]
            remedy = (
                f"Use 1 to {dates.PER_YEAR[part]}, or set `columns: {{{part}: null}}` if this"
                " column is something else."
            )
            bad = [position for position, number in enumerate(numbers) if number is None]
            self.report(cells, dict.fromkeys(bad, (f"is not a {part}.", remedy)))
            key = key * 32 + np.array([number or 0 for number in numbers])[cells.codes]
        inverse, combinations = pd.factorize(key)
        texts, periods, faults, faulty = [], [], {}, []
        for position, rest in enumerate(combinations.tolist()):
            numbers_of = {}
            for part in reversed(list(parts)):
                rest, numbers_of[part] = divmod(rest, 32)
            given = {part: numbers_of[part] for part in parts if numbers_of[part]}
            texts.append(", ".join([years.texts[rest], *(f"{p} {n}" for p, n in given.items())]))
            whole_year = found.periods[rest]
            periods.append(whole_year and dates.within_year(whole_year[0], given))
            if whole_year and not periods[-1]:
                faults[position] = ("is not a real date or period.", "Make the columns agree.")
            faulty += [position] if position in faults or rest in found.faults else []
        joined = Cells(years.heading, texts, inverse)
        self.report(joined, faults)
        return joined, periods, faulty
