"""The `inputs` section: where the files are and how to read them."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from fishsteps.inputs.config.base import Section
from fishsteps.inputs.wording import plain

LengthUnit = Literal["mm", "cm", "m", "in"]
WeightUnit = Literal["g", "kg", "t", "lb"]
MARKS = {".": "point", ",": "comma", ";": "semicolon", "|": "pipe", " ": "space"}
MARKS |= {"\t": "tab", "\\t": "tab"}


def _texts(value: Any) -> Any:
    """One value stands for a list of one, and each is compared as text."""
    values = value if isinstance(value, list | tuple) else [value]
    return [
        "" if item is None else str(item) if isinstance(item, int | float) else item
        for item in values
    ]


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


def _condition(value: Any) -> Any:
    if isinstance(value, dict) and set(value) != {"not"}:
        raise ValueError("this is not a condition; give a value, a list, or `{not: ...}`")
    values = _texts(value["not"] if isinstance(value, dict) else value)
    if not values:
        raise ValueError("the list is empty; give a value")
    return {"not": values} if isinstance(value, dict) else values


def _headings(value: Any) -> Any:
    if not isinstance(value, list):
        return _text(value)
    if not value:
        raise ValueError("the list is empty; name a column")
    return _text(value[0]) if len(value) == 1 else _texts(value)


def _pairs(value: Any) -> Any:
    """A column of the same name in both tables is paired with itself."""
    pairs: dict[Any, Any] = {}
    for item in value if isinstance(value, list) else [value]:
        pairs |= item if isinstance(item, dict) else {item: item}
    return pairs


def _codes(value: Any) -> Any:
    if isinstance(value, dict):
        return {_text(name): _texts(codes) for name, codes in value.items()}
    return _texts(value)


Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[list[str], BeforeValidator(_texts)]
Condition = Annotated[list[str] | dict[Literal["not"], list[str]], BeforeValidator(_condition)]
Headings = Annotated[str | list[str] | None, BeforeValidator(_headings)]


class Codes(Section):
    """A file's own codes, listed under their meanings."""

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        meanings: dict[str, str] = {}
        for meaning, codes in self:
            for code in codes if isinstance(codes, list) else []:
                if meanings.setdefault(code.casefold(), meaning) != meaning:
                    raise ValueError(f"the code '{code}' has two meanings; keep one")
        return self


class SexCodes(Codes):
    """Codes for sex, beyond F, M, U and the words."""

    female: Texts = []
    """The codes for females."""
    male: Texts = []
    """The codes for males."""
    unsexed: Texts = []
    """The codes for fish of unknown sex."""


class Stages(Codes):
    """What the maturity stages of one source mean."""

    mature: Texts = []
    """The stages that count as mature."""
    immature: Texts = []
    """The stages that count as immature."""
    unknown: Texts = []
    """The stages that count as not recorded."""


class MaturityCodes(Stages):
    """Maturity stages, where the column is not simply yes or no."""

    by_source: dict[Text, Stages] = {}
    """Stages that mean something else in one source, year or both: `{DK: {immature: 5}}`, with
    `2009` or `DK 2009` in place of `DK`. The source is the fish's `source`, else its `country`."""


class Filtered(Section):
    """What an input and a joined table share."""

    path: list[str]
    """A path, a pattern such as `data/*.csv`, or a list of them, relative to the config file."""
    where: dict[Text, Condition] = {}
    """Keep only the rows with these values in the file's own columns. A list keeps any of its
    values, and `{not: ...}` removes them."""
    header: bool = True
    """`false` for a file with no row of column names. Its columns are then called 1, 2, 3..."""
    separator: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    """What separates the columns of a text file. By default, it is found from the header."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode. By default, cp1252 is assumed."""
    sheet: str | None = None
    """The sheet of a workbook. By default, it is the one sheet that has the columns."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: Any) -> Any:
        if isinstance(value, str | list):
            value = {"path": value}
        if isinstance(value, dict) and isinstance(value.get("path"), str):
            value = {**value, "path": [value["path"]]}
        return value

    @field_validator("separator", mode="before")
    @classmethod
    def _marks_by_name(cls, value: Any) -> Any:
        return MARKS.get(value, value) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("no such encoding; use a name such as utf-8 or cp1250") from None
        return name

    def conditions(self) -> Iterator[tuple[str, list[str], bool]]:
        """Each condition of `where`: its column, its values, and whether they are excluded."""
        for name, values in self.where.items():
            yield (name, values["not"], True) if isinstance(values, dict) else (name, values, False)


class Join(Filtered):
    """A parent table, of which one row belongs to each row of the input."""

    by: Annotated[dict[Text, Text], BeforeValidator(_pairs), Field(min_length=1)]
    """The columns that identify the parent's row: a name, a list, or `{name here: name there}`."""


class Measurements(Section):
    """A table with a row for each measurement of a fish."""

    id: Annotated[Texts, Field(min_length=1)]
    """The column, or columns, that identify a fish."""
    name: Text
    """The column that says what was measured. Each of its values becomes a column."""
    value: Text
    """The column that holds the measurement."""


class Lookup(Section):
    """A value for each value of another column."""

    by: Text
    """The file's column."""
    values: dict[Text, Text]
    """Our value for each of its values."""


class Source(Filtered):
    """One input. A bare path or list of paths stands for `{path: ...}`."""

    columns: dict[str, Headings] = {}
    """Our name for a column, and the file's name for it. A list makes one id or name of several
    columns. `null` ignores a column of our name."""
    constants: dict[str, Text | Lookup] = {}
    """Our name for a column that the file lacks, and its value in every row. `{by: COLUMN,
    values: {...}}` gives a value for each value of another column."""
    join: Annotated[list[Join], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)] = []
    """Parent tables whose columns are brought in, in order."""
    measurements: Measurements | None = None
    """For a file with a row for each measurement of a fish."""
    length_is: Literal["lower", "midpoint", "nearest"] = "lower"
    """What a recorded length is: the lower bound of its class, its midpoint, or the length
    rounded to the nearest step."""
    weight_unit: WeightUnit = "kg"
    """The unit of the file's weights."""
    fish_weight_unit: WeightUnit | None = None
    """The unit of single fish's weights, where it differs from `weight_unit`."""
    length_unit: LengthUnit | None = None
    """The unit of the file's lengths, where it differs from the top-level `length_unit`."""
    unit_columns: dict[str, Text] = {}
    """Our name for a length, weight or duration, and the file's column with each row's unit."""
    catch_multiplier: PositiveFloat = 1.0
    """The number of fish in one unit of `catch` and `se`. Use 1000 for a table in thousands."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read a date such as 01/02/2024. By default, the file's other dates must settle it."""
    season_labels: Literal["first_year", "second_year", "months"] | None = None
    """What a label such as 2001/02 stands for. By default, a column of them is read as fishing
    seasons that count as their first year, with a warning."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. By default, the file's other numbers must settle one such as 1,234."""
    missing: Annotated[list[str] | dict[str, list[str]], BeforeValidator(_codes)] = []
    """Further codes for a missing value: `{age: [99]}` for one column, or a list for all."""
    sex_codes: SexCodes = SexCodes()
    """The file's codes for sex."""
    maturity_codes: MaturityCodes = MaturityCodes()
    """The file's maturity stages."""
    wide: Literal["age", "length", "year", "date"] | None = None
    """What the columns of a wide table stand for. By default, the one that the file lacks."""
    incomplete_rows: Literal["refuse", "set_aside"] | None = None
    """What to do with a row that lacks a needed value. By default, it depends on the column."""

    @field_validator("decimal", mode="before")
    @classmethod
    def _decimal_by_name(cls, value: Any) -> Any:
        return MARKS.get(value, value) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_origin_each(self) -> Self:
        for name in self.constants:
            if self.columns.get(name):
                raise ValueError(f"'{name}' is under both `columns` and `constants`; keep one")
        return self

    def missing_in(self, *names: str) -> list[str]:
        """The codes for no value in a column that goes by any of these names."""
        if isinstance(self.missing, list):
            return self.missing
        wanted = set(map(plain, names))
        return [c for name, codes in self.missing.items() if plain(name) in wanted for c in codes]


def _has_path(part: Any) -> bool:
    return isinstance(part, dict) and "path" in part


class Input(Source):
    """One input. A bare path or list of paths stands for `{path: ...}`."""

    parts: list[dict[str, Any]] = []
    """For an input that lies on several sheets, or has a column for each fleet. Each part is read
    with the input's settings and its own, such as `{sheet: Trawl, constants: {fleet: OTB}}`."""

    @model_validator(mode="before")
    @classmethod
    def _paths_in_the_parts(cls, value: Any) -> Any:
        parts = value.get("parts") if isinstance(value, dict) else None
        if isinstance(parts, list) and parts and all(_has_path(part) for part in parts):
            return {"path": [], **value}
        return value

    @field_validator("sheet", mode="before")
    @classmethod
    def _one_sheet(cls, value: Any) -> Any:
        if isinstance(value, list):
            raise ValueError(
                "this takes one sheet; for several, write `parts: [{sheet: A}, {sheet: B}]`"
            )
        return value

    def settings_of_parts(self) -> Iterator[dict[str, Any]]:
        """Each part's settings over the shared ones. Those with keys, as `columns`, are merged."""
        shared = self.model_dump(exclude_unset=True, exclude={"parts"})
        for part in self.parts:
            both = [key for key in part if type(part[key]) is type(shared.get(key)) is dict]
            yield shared | part | {key: shared[key] | part[key] for key in both}


def reading(settings: dict[str, Any] | Source | None) -> Source:
    """A source from the settings that a step is given, which have no path."""
    if isinstance(settings, Source):
        return settings
    return Source.model_validate({"path": [], **(settings or {})})
