"""The description of a simulated fishery. It imports no numpy, so `--help` stays quick."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from fishsteps.inputs.config.base import Section

__all__ = ["Bertalanffy", "Fishery", "Moulting"]

SEASONS = {"week": 52, "month": 12, "quarter": 4, "half": 2, "year": 1}

Share = Annotated[float, Field(ge=0, le=1)]
Amplitude = Annotated[float, Field(ge=0, lt=1)]
Spread = Annotated[float, Field(ge=0, le=3)]


class Bertalanffy(Section):
    """Smooth growth: length = linf * (1 - exp(-k * (age - t0))), each fish with its own linf."""

    linf: PositiveFloat
    """The mean asymptotic length, in mm."""
    k: PositiveFloat
    """The yearly growth rate."""
    t0: float = 0.0
    """The age at length zero."""
    cv: Annotated[float, Field(ge=0, le=0.5)] = 0.07
    """The normal spread of linf between fish."""


class Moulting(Section):
    """Stepwise growth: a moult turns length L into increment + slope * L, plus normal noise."""

    increment: PositiveFloat
    """The gain in mm of a fish of no length."""
    slope: Annotated[float, Field(gt=0, le=1.5)] = 0.9
    """Below 1, larger fish gain less."""
    increment_sd: NonNegativeFloat = 1.5
    """The spread of one moult's gain, in mm."""
    birth_length: NonNegativeFloat = 10.0
    """The length before the first moult, in mm."""
    birth_sd: NonNegativeFloat = 1.0
    """Its spread."""
    moults: Annotated[tuple[Share, ...], Field(min_length=1, max_length=12)] = (0.5,)
    """When a fish may moult, as fractions of a year after its own birthday."""
    probability: Share = 1.0
    """The chance that it moults each time."""


def _one_curve(value: Any) -> Any:
    # Left to the union, one slip would be reported against both kinds of growth.
    if isinstance(value, Bertalanffy | Moulting):
        return value
    moults = isinstance(value, dict) and value.keys() & Moulting.model_fields
    return (Moulting if moults else Bertalanffy).model_validate(value)


Growth = Annotated[Bertalanffy | Moulting, BeforeValidator(_one_curve)]


class Fishery(Section):
    """A stock, its fleet and its sampling scheme. The defaults resemble a rock lobster fishery.

    Lengths are in mm, weights in kg and rates per year. Cohorts turn a year older on 1 January.
    """

    name: str = "rock lobster"
    """The stock's name. Configs put 'Simulated' before it."""
    first_year: Annotated[int, Field(ge=1900, le=2100)] = 2010
    """The first year of data."""
    years: Annotated[int, Field(ge=1, le=100)] = 10
    """Years of data."""
    interval: Literal["week", "month", "quarter", "half", "year"] = "quarter"
    """The time step. Effort, q and M are steady within it."""
    zones: Annotated[int, Field(ge=1, le=99)] = 2
    """Zones, each with its own population and effort."""
    sexes: Annotated[int, Field(ge=1, le=2)] = 2
    """1, or 2 for females and males."""

    first_age: NonNegativeInt = 2
    """The age at recruitment."""
    full_age: NonNegativeInt = 4
    """The first fully selected age. Selection rises as a square before it."""
    plus_group: PositiveInt = 10
    """The config's plus group. The ages from full_age to the one before it are fitted."""
    last_age: Annotated[int, Field(ge=1, le=100)] = 14
    """Older fish are counted, and grow, as this age."""
    recruits: Annotated[float, Field(ge=1, le=1e13)] = 800_000
    """Mean yearly recruits in a zone."""
    recruit_cv: Spread = 0.4
    """Their lognormal spread between years and zones."""

    q: PositiveFloat = 2.5e-6
    """Catchability per unit of effort, before the factors below."""
    q_season: Amplitude = 0.0
    """The relative amplitude of a yearly cosine in q."""
    q_peak: Share = 0.1
    """The time of year when q is highest, as a fraction."""
    q_zone: Amplitude = 0.0
    """Zone factors run evenly from 1 minus this to 1 plus this."""
    q_sex: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    """Males have q times 1 plus this, and females 1 minus this."""
    q_trend: Annotated[float, Field(gt=-1, le=1)] = 0.0
    """The yearly relative change in q, compounded smoothly about the middle of the series."""
    q_noise: Spread = 0.1
    """The CV of a lognormal factor of mean 1 on F, shared by all fish of a zone and interval."""
    M: NonNegativeFloat = 0.2
    """Natural mortality at exact age full_age, before the terms below."""
    M_slope: float = 0.0
    """The change in M for each year of exact age."""
    M_by_age: tuple[NonNegativeFloat, ...] = ()
    """M for each whole age from first_age, in place of M. The last value carries on."""
    M_season: Amplitude = 0.0
    """The amplitude of a yearly cosine in M, highest at midyear, as a share of M."""
    M_sex: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    """Males have M times 1 plus this, and females 1 minus this."""

    effort: PositiveFloat = 200_000
    """Mean yearly effort in a zone."""
    effort_by_year: tuple[NonNegativeFloat, ...] = ()
    """A factor on effort for each year."""
    effort_year_cv: Spread = 0.4
    """The lognormal spread of effort between years, drawn for each zone."""
    effort_interval_cv: Spread = 0.15
    """The same between intervals."""
    effort_season: Amplitude = 0.4
    """The relative amplitude of a yearly cosine in effort, highest on 1 January."""
    effort_zone: Amplitude = 0.2
    """Zones have from 1 plus this down to 1 minus this times the effort."""
    closed_seasons: tuple[PositiveInt, ...] = ()
    """Intervals of the year, from 1, with no reported fishing."""
    unreported: NonNegativeFloat = 0.0
    """The effort of a fleet that appears in no file, as a share of the reported effort."""
    unreported_follows: bool = False
    """Its effort rises and falls with the reported effort. Otherwise it is steady."""

    growth: Growth = Bertalanffy(linf=150, k=0.18)
    """Growth of females, or of the only sex."""
    male_growth: Growth | None = Bertalanffy(linf=185, k=0.16)
    """Growth of males. With null they grow as females do."""
    birth_spread: Share = 0.25
    """Births are spread evenly over this part of a year, centred on 1 January."""
    weight_factor: PositiveFloat = 5e-7
    """Weight in kg is this times the cube of length in mm."""

    landings: Annotated[int, Field(ge=1, le=100_000)] = 60
    """Landings in a zone and interval. They add up to the catch."""
    landing_size_cv: Spread = 0.6
    """The lognormal spread of their sizes."""
    landing_mix: Spread = 0.3
    """How they differ in age and sex composition: the spread of log preferences."""
    sampled_landings: PositiveInt = 8
    """Landings sampled at random in a zone and interval."""
    measured: Annotated[int, Field(ge=1, le=1_000_000)] = 100
    """Fish measured from each sampled landing or grade, up to half of it."""
    grades: tuple[PositiveFloat, ...] = ()
    """Lengths that split each landing into size grades, weighed and sampled apart."""
    unsexed: Share = 0.0
    """The share of measured fish whose sex is not recorded."""
    unsampled_seasons: tuple[PositiveInt, ...] = ()
    """Intervals of the year, from 1, that are fished but never sampled."""
    unsampled_share: Amplitude = 0.0
    """The chance that any other zone and interval goes unsampled."""
    precision: Annotated[float, Field(ge=0.05)] = 1.0
    """Lengths are rounded down to a multiple of this."""
    length_class: PositiveFloat = 5.0
    """The width of the length classes of the config and of stratified ageing."""
    ageing: Literal["stratified", "subsample", "random", "none"] = "stratified"
    """Age a quota by length class, a random subsample, every sampled fish (Case I), or none."""
    aged_per_class: PositiveInt = 8
    """The quota for each length class, sex, zone and interval."""
    aged_share: Share = 0.25
    """The share of measured fish in a random subsample."""
    aged_years: tuple[int, ...] = ()
    """Age fish in these years only, as reference samples. Empty means every year."""
    ageing_error: Share = 0.0
    """The chance that an age is misread by a year, either way."""

    @property
    def seasons(self) -> int:
        """Intervals in a year."""
        return SEASONS[self.interval]

    @property
    def zone_names(self) -> list[str]:
        """Zones as the files and results name them."""
        width = len(str(self.zones))
        return ["all"] if self.zones == 1 else [f"Z{z + 1:0{width}}" for z in range(self.zones)]

    @property
    def sex_names(self) -> list[str]:
        """Sexes as the files and results name them."""
        return ["all"] if self.sexes == 1 else ["F", "M"]

    def but(self, **changes: Any) -> Self:
        """A checked copy with some settings changed.

        >>> Fishery().but(interval="month").seasons
        12
        """
        return type(self)(**{**dict(self), **changes})

    def with_constant_effort(self) -> Self:
        """The same fishery with equal effort in every zone and interval."""
        return self.but(
            effort_by_year=(),
            effort_year_cv=0,
            effort_interval_cv=0,
            effort_season=0,
            effort_zone=0,
            closed_seasons=(),
        )

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        years = range(self.first_year, self.first_year + self.years)
        lowest = min(self.M_by_age or (self.M,)) - self.M * self.M_season
        lowest += min(
            self.M_slope * (a - self.full_age) for a in (self.first_age, self.last_age + 1)
        )
        rules = {
            "ages must run first_age <= full_age < plus_group <= last_age": (
                self.first_age <= self.full_age < self.plus_group <= self.last_age
            ),
            "sampled_landings cannot be more than landings": self.sampled_landings <= self.landings,
            f"closed_seasons and unsampled_seasons run from 1 to {self.seasons}": all(
                season <= self.seasons for season in self.closed_seasons + self.unsampled_seasons
            ),
            "some season must be both open and sampled": (
                len({*self.closed_seasons, *self.unsampled_seasons}) < self.seasons
            ),
            f"effort_by_year needs one factor for each of the {self.years} years, not all zero": (
                not self.effort_by_year
                or (len(self.effort_by_year) == self.years and any(self.effort_by_year))
            ),
            f"aged_years must lie in {years[0]} to {years[-1]}": set(self.aged_years) <= set(years),
            "aged_years needs ageing to be stratified or subsample": (
                not self.aged_years or self.ageing in ("stratified", "subsample")
            ),
            "grades must be in rising order": list(self.grades) == sorted(set(self.grades)),
            "length_class cannot be finer than precision": self.length_class >= self.precision,
            "q_season and M_season need intervals shorter than a year": (
                self.seasons > 1 or not (self.q_season or self.M_season)
            ),
            "q_sex and M_sex need two sexes": self.sexes == 2 or not (self.q_sex or self.M_sex),
            "q_zone needs two zones or more": self.zones > 1 or not self.q_zone,
            "M_by_age cannot be combined with M_slope, M_season or M_sex": not (
                self.M_by_age and (self.M_slope or self.M_season or self.M_sex)
            ),
            "M_slope and M_season make M negative at some age": lowest >= 0,
        }
        if broken := [rule for rule, holds in rules.items() if not holds]:
            raise ValueError("; ".join(broken))
        return self
