"""The sections that choose cohorts, the forms of q and M, and the fit."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, field_validator, model_validator

from fishsteps.inputs.config.base import Section

SEX_NAMES = {"f": "F", "female": "F", "females": "F", "m": "M", "male": "M", "males": "M"}


def _rising(ages: tuple[float, float]) -> tuple[float, float]:
    if ages[0] > ages[1]:
        raise ValueError("the first age is above the last; write [youngest, oldest]")
    return ages


AgeRange = Annotated[tuple[NonNegativeFloat, NonNegativeFloat], AfterValidator(_rising)]


class Cohorts(Section):
    """What makes a cohort, and which of its ages are fitted."""

    birthday: str = "01-01"
    """Month and day (MM-DD) on which every fish turns a year older."""
    by_sex: bool = False
    """Keep females and males apart."""
    fit_ages: AgeRange | dict[str, AgeRange] | None = None
    """First and last fully selected age, or a pair for `female` and one for `male`. A fraction
    is an exact age. Left out, the fit starts one age past the peak of the catch."""
    plus_group: Annotated[int, Field(ge=1, le=200)] | None = None
    """This age and all older ones are added up, and never enter the fit."""

    @field_validator("birthday")
    @classmethod
    def _month_and_day(cls, text: str) -> str:
        try:
            month, day = (int(part) for part in text.split("-"))
            return datetime.date(2001, month, day).strftime("%m-%d")
        except ValueError:
            raise ValueError("write the month and then the day, such as 07-01 for 1 July") from None

    @field_validator("fit_ages", mode="before")
    @classmethod
    def _sex_codes(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        coded = {SEX_NAMES.get(str(sex).lower(), ""): ages for sex, ages in value.items()}
        if set(coded) != {"F", "M"}:
            raise ValueError("give one range for female and one for male")
        return coded

    @model_validator(mode="after")
    def _ages_by_sex_need_sexes(self) -> Self:
        if isinstance(self.fit_ages, dict) and not self.by_sex:
            raise ValueError("fit_ages is given by sex, so set by_sex: true")
        return self


class Catchability(Section):
    """The form of q. The default is one constant."""

    harmonics: Annotated[int, Field(ge=0, le=12)] = 0
    """Pairs of sine and cosine terms in the season."""
    by_season: bool = False
    """A free q for each interval of the year, in place of harmonics."""
    by_sex: bool = False
    """A level and a seasonal cycle for each sex."""
    by_zone: bool = False
    """A factor for each zone. The factors average 1."""
    trend: bool = False
    """A constant relative change in q from year to year."""

    @model_validator(mode="after")
    def _one_seasonal_form(self) -> Self:
        if self.by_season and self.harmonics:
            raise ValueError("by_season and harmonics both describe the season; keep one")
        return self


class NaturalMortality(Section):
    """The form of M. The default is one constant."""

    harmonics: Annotated[int, Field(ge=0, le=12)] = 0
    """Pairs of sine and cosine terms in the season."""
    age_degree: Annotated[int, Field(ge=0, le=5)] = 0
    """Degree of the polynomial in age."""
    by_sex: bool = False
    """Separate terms for each sex."""
    fixed: NonNegativeFloat | dict[int, NonNegativeFloat] | None = None
    """Do not estimate M: one yearly rate, or a rate for each fitted age."""

    @model_validator(mode="after")
    def _fixed_has_no_terms(self) -> Self:
        if self.fixed is not None and (self.harmonics or self.age_degree or self.by_sex):
            raise ValueError("a fixed M has no terms to estimate; keep `fixed` or the others")
        return self


class Model(Section):
    """The forms of q and M."""

    q: Catchability = Catchability()
    """Catchability."""
    M: NaturalMortality = NaturalMortality()
    """Natural mortality."""


class Fit(Section):
    """The estimator, and the checks run beside it."""

    method: Literal["gls", "ols"] = "gls"
    """`gls`, or `ols` for the 1975 estimator as published."""
    max_cv: Annotated[float, Field(gt=0)] = 0.5
    """A cohort's catch enters the fit where its expected sampling CV is at most this."""
    draws: Annotated[int, Field(ge=0, le=100_000)] = 200
    """Monte Carlo draws for the ranges of `ols` when q is not constant. 0 linearises the fit."""
    bootstrap: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    """Replicates of the whole chain."""
    shards: Annotated[int, Field(ge=1, le=1000)] = 2
    """Jobs to split the bootstrap into. The result does not depend on it."""
    retrospective: Annotated[int, Field(ge=0, le=50)] = 0
    """Years to peel off the end, one at a time."""
    candidates: dict[str, Model] = {}
    """Other forms of q and M to compare with `model`, by name."""
