"""The inputs that come in the field's own formats, and the `survey` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.sources import Source, Texts


def _only(source: Source, name: str, *used: str) -> None:
    """A setting that a format fixes by itself would otherwise be ignored without a word."""
    for key, field in Source.model_fields.items():
        if key not in ("path", "encoding", *used) and getattr(source, key) != field.default:
            raise ValueError(f"`{key}` does not apply to a {name} file; remove it")


class Datras(Source):
    """ICES DATRAS exchange files, which are read together."""

    species: Annotated[Texts, Field(min_length=1)]
    """An ITIS or WoRMS (Aphia) code, or the name of a common species. A list is read as one
    species."""
    valid_hauls: Annotated[Texts, Field(min_length=1)] = ["V", "S", "N"]
    """The HaulVal codes of the hauls to use."""
    stratum: str = "DepthStratum"
    """The HH column that names a haul's stratum, such as StatRec."""
    always_recorded: bool = False
    """Count every haul with no record of the species as empty, whatever its codes say."""

    @model_validator(mode="after")
    def _units_are_fixed(self) -> Self:
        grams = ["weight_unit"] * (self.weight_unit == "g")
        _only(self, "DATRAS", "where", "missing", "maturity_codes", *grams)
        return self


class Lowestoft(Source):
    """A Lowestoft set (a folder with SAM's file names, or an index), or one of its files."""

    tuning: Texts | None = None
    """The tuning files to read in place of the set's own, named from the set's folder. `[]` reads
    none."""
    fleet: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    """One fleet of a tuning file, whose catch and effort are read in place of the whole set."""
    last_age_is_plus: bool | None = None
    """Whether the last age is a plus group. By default it is one in the catch numbers, but not for
    a chosen `fleet`."""
    sam_config: str | None = None
    """A configuration file of SAM, such as model.cfg, named from the set's folder or the config's.
    It gives the structure of the integrated fit. Settings under `model` override it."""

    @model_validator(mode="after")
    def _layout_is_fixed(self) -> Self:
        _only(self, "Lowestoft", "catch_multiplier", "missing")
        if isinstance(self.missing, dict):
            raise ValueError("a Lowestoft file has no columns to name; give `missing` as a list")
        return self


class Survey(Section):
    """How survey data are analysed."""

    split: Literal["auto", "year", "half", "quarter", "month"] = "auto"
    """How hauls are grouped into surveys. With `auto`, DATRAS files are split by survey and
    quarter. Other files are split by year, and at any pause of over 75 days."""
    by_sex: bool | None = None
    """Keep females and males apart. By default, it follows `cohorts.by_sex`."""
    key: Literal["stratum", "pooled"] = "stratum"
    """With `survey_strata`, whether each stratum has its own key of ages and maturity, or the
    survey has one."""
    link: Literal["probit", "logit"] = "probit"
    """The shape of the ogive that gives the age and length at 50% maturity."""
    swept_area: PositiveFloat | None = None
    """The area swept in an hour, or in a haul if there are no durations. It serves hauls with no
    `swept_area` of their own, and must be in the unit of the strata's areas. It turns indices into
    totals."""
