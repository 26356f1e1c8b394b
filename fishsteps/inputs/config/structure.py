"""The sections under `model` that give the structure of the integrated fit."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    WithJsonSchema,
    model_validator,
)

from fishsteps.inputs.config.base import Section

# The first and last age that share a value. Groups with the same label, which comes third, do too.
AgeGroup = tuple[int, int] | tuple[int, int, str]
# The settings of a series that say which data it has.
CHOICES = ("ages", "years", "exclude", "plus_group", "measures")


def rising(ends: tuple[float, float]) -> tuple[float, float]:
    """Refuse a range that is written backwards."""
    if ends[0] > ends[1]:
        if ends[0] > 1000:
            raise ValueError("the first year is after the last; write [first, last]")
        raise ValueError("the first age is above the last; write [youngest, oldest]")
    return ends


def _is_group(group: Any) -> bool:
    if not isinstance(group, list | tuple) or len(group) not in (2, 3):
        return False
    whole = all(hasattr(age, "__index__") and not isinstance(age, bool) for age in group[:2])
    return whole and all(isinstance(label, str) for label in group[2:])


def _groups(groups: Any) -> Any:
    if isinstance(groups, str):
        return groups
    if not isinstance(groups, list | tuple) or not all(map(_is_group, groups)):
        raise ValueError(
            "this is no list of ranges of ages; write the first and last age of each group, as in "
            "[[1, 1], [2, 5]]"
        )
    in_order = sorted(groups, key=lambda group: rising(group[:2])[0])
    for one, other in pairwise(in_order):
        if other[0] <= one[1]:
            raise ValueError(
                f"the groups {list(one[:2])} and {list(other[:2])} overlap; put each age in one "
                "group only"
            )
    return in_order


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, int | dict) else value


WholeAges = Annotated[tuple[NonNegativeInt, NonNegativeInt], AfterValidator(rising)]
Year = Annotated[int, Field(ge=1000, le=9999), WithJsonSchema({"type": "year"})]
Years = Annotated[tuple[Year, Year], AfterValidator(rising)]
SomeYears = Annotated[tuple[Year, ...], BeforeValidator(_listed)]
AgeGroups = Annotated[
    tuple[AgeGroup, ...],
    BeforeValidator(_groups),
    WithJsonSchema({"type": "array", "items": {"prefixItems": []}}),
]
Default = Literal["default"]


class Series(Section):
    """How the integrated fit treats one fleet or index. What is not set has its default."""

    ages: WholeAges | None = None
    """The first and last age to use. An index without ages is a sum over these."""
    years: Years | None = None
    """The first and last year to use."""
    exclude: SomeYears | Literal["all"] | None = None
    """Years to leave out, or `all` for a whole index. A catch that is left out is unknown, and not
    zero."""
    plus_group: bool | None = None
    """Whether the last age of an index holds all older fish. By default it does if it is written
    so, or if it is the plus group of the stock."""
    measures: (
        Literal["biomass", "ssb", "exploitable_biomass", "numbers", "exploitable_numbers"] | None
    ) = None
    """What an index without ages measures. The default is `biomass`."""
    at_spawning: bool | None = None
    """Compare an index with the stock at spawning, whatever its own date."""
    zeros: Literal["below_limit", "missing"] | None = None
    """By default a zero is some value below the smallest one seen. `missing` leaves zeros out."""
    flat_ages: WholeAges | Literal["none"] | None = None
    """The first and last age that this series selects equally, or `none` to estimate selectivity at
    every age. By default, the oldest two ages are equal if it catches as many old fish as any other
    series."""
    F_groups: AgeGroups | None = None
    """The ages of a fleet that share an F, in place of the default flat ages."""
    F_correlation: Literal["default", "none", "equal", "ar1"] | None = None
    """For a fleet without effort, how the yearly changes of F are correlated between ages."""
    F_variance_groups: AgeGroups | None = None
    """The ages whose yearly changes of F share a variance. By default all do."""
    q_groups: AgeGroups | None = None
    """The ages of an index that share a q, in place of the default flat ages."""
    q: PositiveFloat | None = None
    """A known q. It is that of the oldest group of ages, and other ages are still estimated. Use 1
    for an absolute index."""
    q_power: AgeGroups | None = None
    """The ages at which an index goes as a power of abundance. Each group has its own power."""
    drift: Literal["none", "trend", "random_walk"] | None = None
    """How the q of this series changes over the years. By default, a fleet follows `model.q` and an
    index has a constant q."""
    variance_groups: AgeGroups | Default | None = None
    """The ages whose errors share a variance. By default all share one, with more for the youngest
    age and for scarce ages of a catch."""
    variance_link: AgeGroups | None = None
    """The ages whose variance goes as a power of the prediction. Each group has its own power."""
    sd: PositiveFloat | None = None
    """A known standard deviation of the errors, on the log scale."""
    correlation: Literal["none", "year_effect", "ar1"] | None = None
    """How the errors of one year are correlated between ages. The default is `year_effect` for an
    index and `none` for a catch."""
    correlation_groups: AgeGroups | None = None
    """With `ar1`, the ages that have the same correlation with the next age. By default all do."""
    year_effects: bool | None = None
    """An older form of `correlation`: `true` is `year_effect` and `false` is `none`."""
    year_effect_sd: PositiveFloat | None = None
    """A known standard deviation of the year effects, on the log scale. A small one makes the fit
    follow the trend of an index."""
    stated_errors: Literal["scaled", "minimum", "exact", "relative"] | None = None
    """How `se` is used. By default it is `scaled` by an estimated factor, and more error may be
    added. `minimum` takes it as it stands and may add more, `exact` adds none, and `relative` only
    scales it."""
    weight: Annotated[float, Field(ge=0, le=1000)] | None = None
    """How many times the series' log-likelihood counts. The default is 1."""

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        effect = self.correlation == "year_effect"
        if self.correlation and self.year_effects not in (None, effect):
            raise ValueError("year_effects and correlation disagree; keep correlation")
        if isinstance(self.flat_ages, tuple):
            _groups([self.flat_ages, *(self.F_groups or self.q_groups or ())])
        if self.sd and (isinstance(self.variance_groups, tuple) or self.variance_link):
            raise ValueError("a known sd leaves no variance to estimate; keep sd or the groups")
        return self


GROUPS = tuple(key for key in Series.model_fields if key.endswith(("_groups", "_power", "_link")))


class Recruitment(Section):
    """How the number of recruits changes over the years."""

    form: Literal["default", "random_walk", "mean"] = "default"
    """By default, recruits scatter about a level that follows a random walk. They may instead
    follow a plain `random_walk`, or scatter about a `mean`."""
    breaks: SomeYears = ()
    """With `mean`, the last year of each period but the last. Each period has its own mean."""

    @model_validator(mode="before")
    @classmethod
    def _form_alone(cls, value: Any) -> Any:
        return {"form": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _breaks_need_means(self) -> Self:
        if self.breaks and self.form != "mean":
            raise ValueError("breaks divide the years between means; set form: mean")
        return self


class Survival(Section):
    """The chance variation in the survival of a cohort from one year to the next."""

    variance_groups: AgeGroups | None = None
    """The ages, as they are reached, that share a variance. By default all do but the recruits. A
    group with the youngest age shares that of the recruits."""
    correlation: Literal["none", "year_effect"] | None = None
    """By default there is a `year_effect`, which all ages share."""


class CatchScaling(Section):
    """Years in which the true catch was some unknown multiple of the reported one."""

    years: Years
    """The first and last such year."""
    ages: WholeAges | None = None
    """The first and last age that it applies to. By default it applies to all."""
    fleet: str | None = None
    """The fleet that it applies to. By default it applies to all."""
    by_year: bool = True
    """Estimate a multiple for each year. With `false`, the years share one."""
    label: str | None = None
    """Entries with the same label share one multiple."""


Scalings = Annotated[tuple[CatchScaling, ...], BeforeValidator(_listed)]
