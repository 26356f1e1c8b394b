"""Unlike rows that one file shows to be pooled, because the column naming them is not read."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.fields import ZONE, amount_of
from fishsteps.inputs.screening.unread import (
    MOST_GROUPS,
    MOST_PRESENTATIONS,
    ROWS_COMPARED,
    Column,
    telling_apart,
    topic_of,
)
from fishsteps.inputs.table.grid import Positions
from fishsteps.inputs.table.layout import LIKE_AN_ID
from fishsteps.inputs.table.numbers import MISSING, Style, parse_numbers, readings
from fishsteps.inputs.table.sheet import Sheet
from fishsteps.inputs.table.values import Parsed
from fishsteps.inputs.wording import listed, plain, quoted, setting
from fishsteps.numerics.groups import group_of

ROWS_GLANCED_AT = 5_000
FEWEST_COPIED = 4
# The tables that have one row for each cell, by their values: what makes a cell, and the column
# that can keep rivals apart.
CELLS = {
    "catch": (("date", "zone", "sex", "age", "fleet"), "fleet"),
    "index": (("date", "zone", "sex", "age", "series"), "series"),
    "stock_weight": (("date", "season", "sex", "age"), None),
}
# Single fish would show no such pair in about one file in e to this power.
PAIRS_EXPECTED = 15


class Pooling:
    """One file's rows as they were read. `numbers` has the row number of each parsed position."""

    def __init__(self, sheet: Sheet, parsed: Mapping[str, Parsed], numbers: Positions) -> None:
        self.sheet, self.parsed, self.numbers = sheet, parsed, numbers
        self.grid, self.layout, self.fields = sheet.grid, sheet.layout, sheet.fields
        self.source, self.findings = sheet.source, sheet.findings
        self.rows = numbers - sheet.findings.first_row
        self.id = next((name for name in ("landing_id", "haul_id") if name in parsed), None)

    @cached_property
    def positions(self) -> list[int]:
        # A column of sources tells maturity stages apart, and the ages of its groups are pooled.
        at = self.layout.columns.get("source")
        settled = "source" in self.source.columns or at in self.layout.where.values()
        return self.sheet.unread if at is None or settled else sorted({*self.sheet.unread, at})

    def column(self, at: int, always: bool = False) -> Column | None:
        """The column's groups, unless a glance shows that it holds ids or amounts."""
        heading = self.grid.header[at]
        glance = self.grid.peek(at, self.rows[:: len(self.rows) // ROWS_GLANCED_AT + 1])
        seen = {glance.texts[code] for code in np.unique(glance.codes)}
        seen = {text for text in seen if text.casefold() not in MISSING}
        topic = topic_of(heading, seen)
        if not always and (topic == "of the fish" or not (topic or 1 < len(seen) <= MOST_GROUPS)):
            return None
        cells = self.grid.cells(at)
        folded = [text.casefold() for text in cells.texts]
        same, _ = pd.factorize(np.array([None if t in MISSING else t for t in folded], object))
        group = same[cells.codes[self.rows]]
        counts = np.bincount(group + 1)[1:]
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        rank = np.full(len(same) + 1, -1)
        rank[order] = np.arange(len(order))
        spelling = dict(zip(same.tolist()[::-1], cells.texts[::-1], strict=True))
        return Column(heading, [spelling[code] for code in order.tolist()], rank[group], topic)

    def values(self, name: str, output: str | None = None, first: int | None = None) -> Any:
        """A parsed column by row, or only its `first` rows. Texts are given as numbers."""
        column = self.parsed[name]
        values = column.outputs[output or name]
        if isinstance(values, list):
            values = pd.factorize(np.array(values, dtype=object))[0]
        return values[column.cells.codes[:first]]

    def check(self) -> list[Column]:
        """Name each unread column that splits the rows in a way that matters. Return the rest."""
        named = {*_rival_rows(self), *_copied_totals(self)}
        _uncounted(self)
        passed = []
        for at in self.positions:
            column = None if at in named else self.column(at)
            if column and len(column.names) > 1 and not self._is_named(column):
                passed.append(column)
        return passed

    def open(self, name: str) -> bool:
        """Whether this input has such a column, and the config has not settled it."""
        return name in self.fields and name not in {*self.layout.names, *self.source.columns}

    def _warn(self, code: str, column: Column, result: str, ours: str | None = None) -> None:
        remedy = f"Keep one, as in {setting('where', {column.heading: column.names[0]})}."
        if ours and ours not in self.layout.names:
            remedy = (
                f"To keep them apart, set {setting('columns', {ours: column.heading})}. {remedy}"
            )
        if len(column.names) <= MOST_GROUPS:
            every = setting("where", {column.heading: self._all(column)})
            remedy += f" If they belong together, set {every}."
        elif ours:
            remedy += f" If they belong together, set {setting('columns', {ours: None})}."
        message = f"{column.holds}, and {result}."
        self.findings.warn(code, message, remedy, rows=self.numbers[column.group > 0])

    def _all(self, column: Column) -> list[str]:
        cells = self.grid.cells(self.grid.header.index(column.heading))
        codes = np.unique(cells.codes[self.rows[column.group < 0]])
        return [*column.names, *dict.fromkeys(cells.texts[code] for code in codes)]

    def by_topic(self, column: Column) -> bool:
        """Warn where the column's subject alone shows that pooling is wrong."""
        fields, topic = self.fields, column.topic
        hauls, totals = "duration" in fields, fields.get("zone") == ZONE
        effort = "effort" in self.layout.names or ("effort" in fields and fields["effort"].required)
        if topic == "species" and not hauls:
            self._warn("several_species", column, "all count as one stock")
        elif topic == "area" and totals and self.open("zone"):
            self._warn("several_areas", column, "all count as one zone", "zone")
        elif (
            topic == "area" and hauls and self.open("stratum") and len(column.names) <= MOST_GROUPS
        ):
            self._warn("several_areas", column, "all count as one stratum", "stratum")
        elif topic == "gear" and effort and self.open("fleet"):
            result = "their effort is added up as if equally effective"
            self._warn("several_gears", column, result, "fleet")
        elif topic == "gear" and hauls:
            self._warn("several_gears", column, "their hauls count as equally effective")
        elif topic == "validity" and hauls:
            self._warn("several_groups", column, "all the hauls count as valid")
        elif topic == "survey" and hauls and self._within("date", column, "datetime64[Y]"):
            self._warn("several_groups", column, "their hauls may count as one survey")
        elif topic in ("survey", "gear") and self.open("series"):
            self._warn("several_groups", column, "all count as one series", "series")
        elif topic == "kind of length" and "length" in self.parsed:
            self._warn("several_groups", column, "these kinds of length are taken as one")
        elif topic == "presentation" and self._only_fish_weighed():
            self._warn("several_groups", column, "their weights count alike", "fish_presentation")
        elif topic == "presentation" and self.open("presentation"):
            self._warn("several_groups", column, "their weights count alike", "presentation")
        elif topic == "presentation" and self.id == "haul_id" and "weight" in self.parsed:
            self._warn("several_groups", column, "their weights count alike")
        elif topic == "catch category" and self.open("catch_category"):
            self._warn("several_groups", column, "they are raised as one", "catch_category")
        elif topic == "unit" and (effort or "effort" not in plain(column.heading)):
            self._warn("several_units", column, "the values are all read in one unit")
        elif topic == "period" and {"month", "quarter"} <= set(map(plain, column.names)):
            self._warn("several_groups", column, "months and quarters are not told apart")
        elif topic == "year" and self._undated(column):
            self._warn("several_groups", column, "these years are pooled", "year")
        else:
            return False
        return True

    def _only_fish_weighed(self) -> bool:
        weights = self.parsed.keys() & {"weight", "sample_weight", "landing_weight"}
        return self.open("fish_presentation") and weights == {"weight"}

    def _within(self, name: str, column: Column, unit: str | None = None) -> bool:
        """Whether the column has several values among the rows with one value of `name`."""
        known = column.group >= 0
        values = self.values(name)[known]
        values = values.astype(unit).astype(np.int64) if unit else values
        whole = group_of(values)
        return bool(group_of(whole, column.group[known]).max() > whole.max())

    def _undated(self, column: Column) -> bool:
        if "date" not in self.fields or self.source.columns.keys() & {"date", "year"}:
            return False
        return "date" not in self.parsed and (not self.id or self._within(self.id, column))

    def _is_named(self, column: Column) -> bool:
        return self.by_topic(column) or self._by_lengths(column) or self._by_weights(column)

    def _by_lengths(self, column: Column) -> bool:
        """Warn of any column whose groups of samples differ in length, or in length at age."""
        aged = "age" in self.parsed
        # A survey's hauls count each for itself, so only its key can be harmed.
        pooled = "landing_id" in self.fields or aged
        if "length" not in self.parsed or not pooled or len(column.names) > MOST_GROUPS:
            return False
        if self.id and column.topic is None and self._within(self.id, column):
            return False
        keys = [
            self.values(n)
            for n in ("age", "zone", "fleet", "sex", "catch_category", "size_grade")
            if n in self.parsed
        ]
        length = self.values("length")
        known = np.where(self.values("age") >= 0, length, np.nan) if aged else length
        more = f"longer{' at the same age' * aged} than"
        if not (result := self._contrast(column, known, keys, more)):
            return False
        names = {"area": "zone", "gear": "fleet", "catch category": "catch_category"}
        ours = names.get(column.topic or "", "")
        if ours not in self.source.columns:
            self._warn("several_groups", column, result, ours if ours in self.fields else None)
        return True

    def _by_weights(self, column: Column) -> bool:
        """Warn of a column whose groups differ in weight at length, as gutted and whole fish do."""
        single_fish = "length" in self.parsed and "weight" in self.parsed
        if not single_fish or column.topic or len(column.names) > MOST_PRESENTATIONS:
            return False
        length = np.where(self.values("length") > 0, self.values("length"), np.nan)
        # Within classes a tenth wide, the cube of length is near enough for any species.
        keys = [np.floor(10 * np.log(length))]
        keys += [self.values(n) for n in ("zone", "sex", "fish_presentation") if n in self.parsed]
        condition = self.values("weight") / length**3
        if result := self._contrast(column, condition, keys, "heavier for their length than"):
            ours = "fish_presentation" if self.open("fish_presentation") else None
            self._warn("several_groups", column, result, ours)
        return bool(result)

    def _contrast(
        self, column: Column, values: Floats, keys: list[np.ndarray], more: str
    ) -> str | None:
        """How the groups differ in these values, among rows alike in `keys` and quarter."""
        count = self.values("count") if "count" in self.parsed else np.ones(len(values))
        if "date" in self.parsed:
            keys = [*keys, self.values("date").astype("datetime64[M]").astype(np.int64) // 3]
        sample = self.values(self.id) if self.id else self.numbers
        if not (found := column.contrast(values, count, sample, keys)):
            return None
        high, low = map(quoted, found[:2])
        gap = f"{found[2] - 1:.0%} {more}"
        return f"they are pooled though the fish of {high} are {gap} those of {low}"


def _copied_totals(table: Pooling) -> list[int]:
    """Warn of a total that is written again on the row of each age, species or haul."""
    name = amount_of(table.fields)[0]
    if name not in ("effort", "weight") or not table.positions or table.id or table.layout.across:
        return []
    size = min(len(table.numbers), ROWS_COMPARED)
    amount = pd.Series(table.values(name)[:size])
    keys = [table.values(key)[:size] for key in ("date", "zone", "fleet") if key in table.parsed]
    codes = {at: table.grid.peek(at, table.rows[:size]).codes for at in table.positions}
    trips = [at for at in table.positions if LIKE_AN_ID.search(table.grid.header[at])]
    for cell in (
        group_of(np.zeros(size), *keys, *more) for more in [[], *([codes[at]] for at in trips)]
    ):
        cells = amount[amount > 0].groupby(cell[amount > 0]).agg(["size", "min", "max"])
        several = cells[cells["size"] > 1]
        same = several[several["min"] == several["max"]]
        if same["min"].nunique() < FEWEST_COPIED or len(same) < 0.9 * len(several):
            continue
        parts = telling_apart(cell, codes)
        remedy = "Keep one row for each."
        for at in parts[:1]:
            column = table.grid.peek(at, table.rows[:size])
            once = pd.crosstab(cell, column.codes).eq(1).all() if len(parts) == 1 else {}
            for code in [code for code, whole in once.items() if whole][:1]:
                remedy = f"Set {setting('where', {column.heading: column.texts[code]})}."
        each = f" for each {listed(table.grid.header[at] for at in parts)}" if parts else ""
        heading = quoted(table.parsed[name].cells.heading)
        message = f"one {heading} is repeated{each}, and all the rows are added up."
        again = pd.Series(cell).duplicated().to_numpy()
        table.findings.warn("counted_twice", message, remedy, rows=table.numbers[:size][again])
        return parts
    return []


def _rival_rows(table: Pooling) -> list[int]:
    """Warn of, and return, the columns that alone tell apart several rows for one cell."""
    keys, ours = next((CELLS[name] for name in CELLS if name in table.fields), ((), None))
    added_on_purpose = ours is not None and table.source.columns.get(ours, "") is None
    if "age" not in table.fields or not keys or not table.positions or added_on_purpose:
        return []
    outputs = [
        (key, out) for key in keys if key in table.parsed for out in table.parsed[key].outputs
    ]
    cell = group_of(*(table.values(*each) for each in outputs))
    again = pd.Series(cell).duplicated().to_numpy()
    if not again.any():
        return []
    columns = {
        at: c for at in table.positions if (c := table.column(at, always=True)) and _names(c)
    }
    chosen = telling_apart(cell, {at: column.group for at, column in columns.items()})
    if not chosen or (len(chosen) == 1 and table.by_topic(columns[chosen[0]])):
        return chosen
    headings = [columns[at].heading for at in chosen]
    first = int(np.argmax(np.all([columns[at].group >= 0 for at in chosen], axis=0)))
    one = {c.heading: c.names[c.group[first]] for c in (columns[at] for at in chosen)}
    remedy = f"Keep one, as in {setting('where', one)}."
    if ours:
        own = table.layout.parts.get(ours) or [table.layout.columns.get(ours, -1)]
        parts = [table.grid.header[at] for at in own if at >= 0] + headings
        apart = setting("columns", {ours: parts if len(parts) > 1 else parts[0]})
        remedy = f"To keep them apart, set {apart}. {remedy}"
    message = f"rows for the same date and age differ in {listed(headings)}, which is not read."
    table.findings.warn("several_groups", message, remedy, rows=table.numbers[again])
    return chosen


def _names(column: Column) -> bool:
    """Whether a column holds names or codes, and not amounts that differ by chance."""
    if len(column.names) < 2 or column.topic == "unit":
        return False
    numbers = [readings(name)[0] for name in column.names]
    if column.topic not in (None, "of the fish") or None in numbers:
        return True
    return len(numbers) <= MOST_GROUPS and all(
        n is not None and n.is_integer() and n < 100 for n in numbers
    )


def _uncounted(table: Pooling) -> None:
    """Warn if each row counts as one fish, and yet no sample has two fish of one length."""
    named = {*table.parsed, *table.source.columns}
    if "count" not in table.fields or "count" in named or not table.id or "length" not in named:
        return
    if any("no column 'count'" in notice.message for notice in table.findings.notices):
        return
    keys = [
        table.values(n, first=ROWS_COMPARED) for n in ("length", "sex", "age") if n in table.parsed
    ]
    known = keys[0] > 0
    sample = table.values(table.id, first=ROWS_COMPARED)[known]
    cell = group_of(*(key[known] for key in keys))
    if len(cell) < PAIRS_EXPECTED or pd.DataFrame({"s": sample, "c": cell}).duplicated().any():
        return
    if _pairs(pd.factorize(sample, use_na_sentinel=False)[0]) * _pairs(cell) < (
        PAIRS_EXPECTED * len(cell) * (len(cell) - 1) / 2
    ):
        return
    if headings := [table.grid.header[at] for at in table.positions if _may_count(table, at)]:
        use, ignore = (setting("columns", {"count": to}) for to in (headings[0], None))
        table.findings.warn(
            "column_ignored",
            "each row counts as one fish, but no sample has a length twice, so the rows look like "
            f"classes. Their counts may be in {listed(headings)}.",
            f"To use {quoted(headings[0])}, set {use}. If each row is one fish, set {ignore}.",
            rows=table.numbers,
        )


def _pairs(group: np.ndarray) -> float:
    size = np.bincount(group).astype(float)
    return float(np.sum(size * (size - 1)) / 2)


def _may_count(table: Pooling, at: int) -> bool:
    """Whether a column holds amounts that vary within a sample."""
    cells = table.grid.cells(at)
    values = parse_numbers(cells.texts, Style())[0][cells.codes[table.rows]]
    varies = pd.Series(values).groupby(table.values(table.id or "")).nunique().max() > 1
    return bool(varies and np.mean(values >= 0) > 0.9)
