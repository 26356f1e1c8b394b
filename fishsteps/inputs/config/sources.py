"""The `inputs` section: where the files are and how to read them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from fishsteps.inputs.config.base import Section

LengthUnit = Literal["mm", "cm", "m", "in"]
WeightUnit = Literal["g", "kg", "t", "lb"]


def _texts(value: Any) -> Any:
    """One value stands for a list of one, and each is compared as text."""
    values = value if isinstance(value, list | tuple) else [value]
    return [
        "" if item is None else str(item) if isinstance(item, int | float) else item
        for item in values
    ]


Texts = Annotated[list[str], BeforeValidator(_texts)]


class Codes(Section):
    """A file's own codes, listed under their meanings."""

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        meanings: dict[str, str] = {}
        for meaning, codes in self:
            for code in codes:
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


class MaturityCodes(Codes):
    """Maturity stages, where the column is not simply yes or no."""

    mature: Texts = []
    """The stages that count as mature."""
    immature: Texts = []
    """The stages that count as immature."""
    unknown: Texts = []
    """The stages that count as not recorded."""


class Source(Section):
    """One input. A bare path or list of paths stands for `{path: ...}`."""

    path: list[str]
    """A path, a glob, or a list of them, relative to the config file."""
    columns: dict[str, str | None] = {}
    """Our name for a column, and the file's name for it. `null` ignores a column of our name."""
    where: dict[str, Annotated[Texts, Field(min_length=1)]] = {}
    """Keep rows by the file's own columns. A list means any of."""
    weight_unit: WeightUnit = "kg"
    """The unit of the file's weights."""
    fish_weight_unit: WeightUnit | None = None
    """The unit of single fish's weights, where it differs from `weight_unit`."""
    length_unit: LengthUnit | None = None
    """The unit of the file's lengths, where it differs from the top-level `length_unit`."""
    catch_multiplier: PositiveFloat = 1.0
    """Fish in one unit of `catch` and `se`: 1000 for a table in thousands."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read a date such as 01/02/2024. Left out, the file's other dates must settle it."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Left out, the file's other numbers must settle one such as 1,234."""
    separator: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    """What separates the columns of a text file. Left out, it is found from the header."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode. Left out, cp1252 is assumed."""
    sheet: str | None = None
    """The sheet of a workbook. Left out, it is the one sheet that has the columns."""
    missing: Texts = []
    """Further codes for a missing value, in any column."""
    sex_codes: SexCodes = SexCodes()
    """The file's codes for sex."""
    maturity_codes: MaturityCodes = MaturityCodes()
    """The file's maturity stages."""
    wide: Literal["age", "length", "year"] | None = None
    """What the numbered columns of a wide table are. Left out, the one that the file lacks."""
    incomplete_rows: Literal["refuse", "set_aside"] | None = None
    """What to do with a row that lacks a needed value. Left out, it depends on the column."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: Any) -> Any:
        if isinstance(value, str | list):
            value = {"path": value}
        if isinstance(value, dict) and isinstance(value.get("path"), str):
            value = {**value, "path": [value["path"]]}
        return value

    @field_validator("decimal", "separator", mode="before")
    @classmethod
    def _marks_by_name(cls, value: Any) -> Any:
        names = {".": "point", ",": "comma", ";": "semicolon", "|": "pipe", " ": "space"}
        names |= {"\t": "tab", "\\t": "tab"}
        return names.get(value, value) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("no such encoding; use a name such as utf-8 or cp1250") from None
        return name


def reading(settings: dict[str, Any] | Source | None) -> Source:
    """A source from the settings that a step is given, which have no path."""
    if isinstance(settings, Source):
        return settings
    return Source.model_validate({"path": [], **(settings or {})})
