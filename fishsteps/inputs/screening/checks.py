"""What a check is, and how the cases that checks find become notices.

A check is a function that yields a `Case` for each place where the data seem wrong. `@check` says
which `Fault` that is, and which inputs it looks at. No check changes the data.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from fishsteps.arrays import Floats
from fishsteps.inputs.fields import INPUTS, amount_of
from fishsteps.inputs.parents import years_of
from fishsteps.inputs.wording import row_list, setting
from fishsteps.messages import Notice, Problem, counted, graded, in_years, refuse

CODE = re.compile(r"9{2,}(\.9+)?|9\.9{2,}|8{3,}")
MOST_ROWS_FOR_MEDIAN = 20_000
# Each table of fish, with its parent and the table of which it may be a subsample.
FISH = {
    "lengths": ("landings", ""),
    "ages": ("landings", "lengths"),
    "survey_lengths": ("survey_hauls", ""),
    "survey_fish": ("survey_hauls", "survey_lengths"),
}
Setting = tuple[str, Any]


@dataclass(frozen=True)
class Fault:
    """A kind of fault. All its cases make one notice, or one refusal if it is an error."""

    code: str
    message: str
    remedy: str
    level: Literal["error", "warning", "note"] = "warning"


UNIT_SLIP = Fault(
    "unit_slip", "Some values look as if they are in another unit.", "Correct them in the file."
)
COUNTED_TWICE = Fault(
    "counted_twice",
    "Some rows seem to repeat other rows or to be their totals, and all of them count.",
    "Delete them.",
)


@dataclass(frozen=True, eq=False)
class File:
    """The rows of one file of the input `kind`.

    `headings` has the file's names for our columns. `settings` has those that a remedy may
    change, and is empty for a format that fixes them. `pooled` says that the reader has named an
    unread column which splits the rows. `input` is its name in the config if that is not
    `kind`, and None for the file of an analysis. `unread` has the columns of landings that could
    name groups.
    """

    kind: str
    frame: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    pooled: bool = False
    input: str | None = ""
    unread: pd.DataFrame | None = None

    @property
    def label(self) -> str:
        return str(self.frame["file"].iloc[0])

    @property
    def amount(self) -> str:
        """The column that is added up: the count, catch, weight or effort."""
        return amount_of(INPUTS.get(self.kind, {}))[0] or ""

    def heading(self, name: str) -> str:
        return self.headings.get(name, name)

    def origin(self, positions: np.ndarray | None, column: str | None) -> tuple[str, np.ndarray]:
        """The file of the first of these rows, and the numbers of those that it holds.

        A column that came from a file of its own has its place in COLUMN_file and COLUMN_row.
        """
        own = f"{column}_" if f"{column}_row" in self.frame else ""
        chosen = slice(None) if positions is None else positions
        files = self.frame[f"{own}file"].iloc[chosen].to_numpy()
        numbers = self.frame[f"{own}row"].to_numpy()[chosen][files == files[0]]
        return str(files[0]), np.unique(numbers).astype(np.int64)

    def case(
        self,
        positions: np.ndarray,
        text: str,
        cure: Setting | None = None,
        column: str | None = None,
    ) -> "Case":
        """A case in these rows, which names the file and the first few of them."""
        label, numbers = self.origin(positions, column)
        return Case(text, self, positions, cure, f"{label}, {row_list(numbers, 5)}", column)

    def as_codes(self, name: str, values: list[float]) -> Setting | None:
        """The setting that makes these values of a column blank, and keeps the codes it has."""
        if "missing" not in self.settings:
            return None
        old, heading = self.settings["missing"], self.heading(name)
        if isinstance(old, list):
            old = dict.fromkeys(self.headings.values(), old) if old else {}
        return "missing", old | {heading: [*old.get(heading, []), *(f"{v:g}" for v in values)]}

    def if_codes(self, name: str, written: np.ndarray) -> Setting | None:
        """The same, if every one of these values looks like a code, as 999 and 99.9 do."""
        values = np.unique(written.round(6)).tolist()
        codes = all(CODE.fullmatch(f"{value:g}") for value in values)
        return self.as_codes(name, values) if codes else None

    def amounts(self) -> tuple[np.ndarray, str]:
        """What each row weighs in a share, and the word for it."""
        name, noun = amount_of(INPUTS.get(self.kind, {}))
        if name is None or name not in self.frame:
            return np.ones(len(self.frame)), "rows"
        return np.nan_to_num(self.frame[name].to_numpy()), noun


@dataclass(frozen=True)
class Case:
    """A fault at these positions of a file, or in all of it. `cure` is a setting that mends it.

    `place` goes before the text, unless the text names the place itself. Cases that are all
    `minor` make a note, and not a warning.
    """

    text: str
    file: File | None = None
    positions: np.ndarray | None = None
    cure: Setting | None = None
    place: str = ""
    column: str | None = None
    minor: bool = False

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


@dataclass(frozen=True)
class Inputs:
    """All the files of a run."""

    files: Sequence[File]
    length_unit: str = "cm"

    def of(self, *kinds: str) -> list[File]:
        return [file for file in self.files if file.kind in kinds]

    @cached_property
    def whole(self) -> dict[str, File]:
        """Each input, with its files joined."""
        return {kind: _whole(self.of(kind)) for kind in dict.fromkeys(f.kind for f in self.files)}

    def rows(self, kind: str) -> pd.DataFrame | None:
        return self.whole[kind].frame if kind in self.whole else None


Finder = Callable[..., Iterable[Case]]


@dataclass(frozen=True)
class Check:
    """A function that finds the cases of one fault in some kinds of input."""

    find: Finder
    fault: Fault
    kinds: tuple[str, ...]
    whole: bool

    def cases(self, inputs: Inputs) -> Iterator[Case]:
        if not self.kinds:
            yield from self.find(inputs)
        for file in inputs.whole.values() if self.whole else inputs.files:
            if file.kind in self.kinds:
                yield from self.find(file, inputs)


def check(fault: Fault, *kinds: str, whole: bool = False) -> Callable[[Finder], Check]:
    """Make a check of `find(file, inputs)`, which is given each file of these kinds of input.

    With `whole`, the files of each input come joined. With no kinds, `find(inputs)` is called once.
    """
    return lambda find: Check(find, fault, kinds, whole)


def run_checks(checks: Iterable[Check], inputs: Inputs) -> list[Notice]:
    """A notice for each fault, with a line for each case. Raises InputError for the errors."""
    found: dict[Fault, list[Case]] = defaultdict(list)
    for each in checks:
        for case in each.cases(inputs):
            found[each.fault].append(case)
    errors = (fault for fault in found if fault.level == "error")
    refuse(_problem(fault, case) for fault in errors for case in found[fault])
    return [_notice(fault, cases, inputs) for fault, cases in found.items()]


def _problem(fault: Fault, case: Case) -> Problem:
    remedy = f"Set {setting(*case.cure)}. Otherwise: {fault.remedy}" if case.cure else fault.remedy
    if not (case.file and case.place):
        return Problem(f"{fault.message} {case}", remedy)
    label, rows = case.file.origin(case.positions, case.column)
    row = None if case.positions is None else int(rows[0])
    heading = case.column and case.file.heading(case.column)
    return Problem(f"{case.text[:1].upper()}{case.text[1:]}", remedy, label, row, heading)


def _notice(fault: Fault, cases: list[Case], inputs: Inputs) -> Notice:
    cases = sorted(cases, key=lambda case: case.minor)
    details = tuple(map(str, cases))
    more = f" There {'is' if len(cases) == 2 else 'are'} {counted(len(cases) - 1, 'more case')}."
    message = f"{fault.message} {details[0]}{more * (len(cases) > 1)}"
    when = in_years(year for case in cases for year in _years(case, inputs))
    if not set(re.findall(r"\d+", when)) <= set(
        re.findall(r"\d+", " ".join(c.text for c in cases))
    ):
        message += f" These rows lie{when}."
    cures, cured = _cures(cases, inputs.files)
    rest = f"Otherwise: {fault.remedy}" if cures else fault.remedy
    remedy = " ".join(cures if cured else [*cures, rest])
    kinds = {case.file.kind for case in cases if case.file}
    level: Any = "note" if cases[0].minor else fault.level
    if level == "note" or not kinds:
        return Notice(fault.code, message, remedy, details, level)
    share, of = max(_share(kind, cases, inputs.whole[kind]) for kind in kinds)
    return graded(fault.code, message, remedy, details, share=share, of=of)


def _years(case: Case, inputs: Inputs) -> np.ndarray:
    """The years of a case's rows, going by a sample of them."""
    if case.file is None or case.positions is None or "date" not in case.file.frame:
        return np.zeros(0)
    some = case.file.frame.iloc[case.positions[:: len(case.positions) // 1000 + 1]]
    parent = FISH[case.file.kind][0] if case.file.kind in FISH else ""
    return np.unique(years_of(some, inputs.rows(parent)))


def _whole(files: list[File]) -> File:
    """The files of one input as one, with the columns that all of them have."""
    if len(files) == 1:
        return files[0]
    frames = [file.frame for file in files]
    columns = {}
    for name in (name for name in frames[0] if all(name in frame for frame in frames)):
        parts = [frame[name] for frame in frames]
        coded = all(isinstance(part.dtype, pd.CategoricalDtype) for part in parts)
        union = coded and len({part.cat.categories.dtype for part in parts}) == 1
        columns[name] = union_categoricals(parts) if union else pd.concat(parts, ignore_index=True)
    return replace(files[0], frame=pd.DataFrame(columns, copy=False))


def _cures(cases: list[Case], files: Sequence[File]) -> tuple[list[str], bool]:
    """The settings that mend cases, and whether they mend all.

    A unit holds for every file of an input, so it cures nothing unless all of them need it.
    """
    cures: dict[str, None] = {}
    cured = set()
    for case in cases:
        if case.cure and case.file:
            kind = case.file.kind
            alike = {id(c.file) for c in cases if c.cure == case.cure and c.file}
            every = all(id(file) in alike for file in files if file.kind == kind)
            if every or not case.cure[0].endswith("_unit") or case.file not in files:
                on = "Set" if case.file.input is None else f"On `{case.file.input or kind}`, set"
                cures[f"{on} {setting(*case.cure)}."] = None
                cured.add(kind)
    return list(cures), all(case.file and case.file.kind in cured for case in cases)


def _share(kind: str, cases: list[Case], whole: File) -> tuple[float, str]:
    """The share of an input in these cases. A value that is too small still counts as a row."""
    amounts, noun = whole.amounts()
    amount = rows = weight = 0.0
    for file in dict.fromkeys(c.file for c in cases if c.file and c.file.kind == kind):
        hit = np.zeros(len(file.frame), dtype=bool)
        for case in (case for case in cases if case.file is file):
            hit[slice(None) if case.positions is None else case.positions] = True
        amount += file.amounts()[0][hit].sum()
        rows += hit.sum()
        weight += _fish_weights(file)[hit].sum()
    of = "" if whole.input is None else f" of `{kind}`"
    by_amount, by_rows = min(amount / (amounts.sum() or 1), 1), min(rows / len(amounts), 1)
    # A few fish that are far too heavy change the catch by their share of the weight.
    if weight and (by_weight := weight / _fish_weights(whole).sum()) > 3 * by_amount:
        return float(min(by_weight, 1)), f"weight of the fish{of}"
    if noun != "fish" and by_amount < by_rows / 10:
        return float(by_rows), f"rows{of}"
    return float(by_amount), f"{noun}{of}"


def _fish_weights(file: File) -> np.ndarray:
    if file.kind not in FISH or "weight" not in file.frame:
        return np.zeros(len(file.frame))
    return np.nan_to_num((file.frame["weight"] * file.frame["count"]).to_numpy())


def median(values: Floats, counts: Floats | None = None) -> float:
    """The median of the positive values, from some of the rows if there are many."""
    step = len(values) // MOST_ROWS_FOR_MEDIAN + 1
    values = values[::step]
    weights = np.ones(len(values)) if counts is None else counts[::step]
    valid = (values > 0) & (weights > 0)
    if not valid.any():
        return np.nan
    return float(np.quantile(values[valid], 0.5, weights=weights[valid], method="inverted_cdf"))


def times(ratio: float) -> str:
    """Write '40 times' or '1/40 of'."""
    return f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"


def apart(values: Floats, reference: float | Floats, ratio: float) -> np.ndarray:
    """Whether each value is over `ratio` times above or below its reference."""
    return (values > reference * ratio) | ((values < reference / ratio) & (values > 0))
