"""The description of a simulated fishery. It imports no numpy, so `--help` stays quick."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from fishsteps.inputs.config.base import Section
from fishsteps.simulation.components import (
    Amplitude,
    Bertalanffy,
    Growth,
    Moulting,
    Selectivity,
    Share,
    Spread,
    Survey,
)

__all__ = ["Bertalanffy", "Fishery", "Moulting", "Selectivity", "Survey"]

SEASONS = {"week": 52, "month": 12, "quarter": 4, "half": 2, "year": 1}
# The settings in which a fleet may differ from the fishery.
OF_A_FLEET = re.compile(
    r"q|(q|effort|landing|unsampled|aged)_.+|effort|closed_seasons|selectivity|minimum_size"
    r"|discards|catch_cv|(sampled_)?landings|measured|unsexed"
)


class Fishery(Section):
    """A stock, its fleets and their sampling. The defaults resemble a rock lobster fishery.

    Lengths are in mm, weights in kg and rates per year. Cohorts turn a year older on 1 January.

    Parameters
    ----------
    **settings
        Any of the settings that `fishsteps simulate --help` lists, such as `years`, `M`, `q`,
        `fleets` and `surveys`. The method `but` gives a copy with some of them changed.

    Examples
    --------
    >>> from fishsteps import Fishery
    >>> fishery = Fishery(M=0.3, fleets={"pots": {"q": 2e-6}, "nets": {"q": 1e-6}})
    >>> fishery.but(years=20).years
    20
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
    recruit_walk: Spread = 0.0
    """The spread of the yearly steps of a random walk in their log mean, from the first year."""
    recruits_by_year: tuple[NonNegativeFloat, ...] = ()
    """A factor on the recruits of each year, such as one that follows the SSB before it."""
    maturity_age: PositiveFloat | None = None
    """The age at which half are mature; 95% are a year later. Left out, it is full_age."""
    spawning_time: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """When SSB is counted, as a fraction of the year."""
    fbar_ages: tuple[NonNegativeInt, ...] = ()
    """The first and last age of Fbar. Left out, from full_age to the one below the plus group."""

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
    q_walk: Spread = 0.0
    """The spread of the yearly steps of a random walk in log q."""
    q_age_noise: Spread = 0.0
    """The CV of a lognormal factor on F for each year and age, so that selectivity varies."""
    q_noise: Spread = 0.1
    """The CV of a lognormal factor of mean 1 on F, shared by all fish of a zone and interval."""
    M: NonNegativeFloat = 0.2
    """Natural mortality at exact age full_age, before the terms below."""
    M_slope: float = 0.0
    """The change in M for each year of exact age."""
    M_by_age: tuple[NonNegativeFloat, ...] = ()
    """M for each whole age from first_age, in place of M. The last value carries on."""
    M_noise: Spread = 0.0
    """The CV of a lognormal factor of mean 1 on M, for each year and age."""
    M_year_noise: Spread = 0.0
    """The CV of such a factor that all ages of a year share."""
    M_season: Amplitude = 0.0
    """The amplitude of a yearly cosine in M, highest at midyear, as a share of M."""
    M_sex: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    """Males have M times 1 plus this, and females 1 minus this."""

    effort: PositiveFloat = 200_000
    """Mean yearly effort in a zone."""
    effort_by_year: tuple[NonNegativeFloat, ...] = ()
    """A factor on effort for each year."""
    starts_unfished: bool = False
    """No fish were caught before the first year. Otherwise they were, at the series' mean rate."""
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
    effort_unrecorded: bool = False
    """The catch is recorded, but the effort is in no file."""

    selectivity: Selectivity | None = None
    """The gear's selectivity, in place of the rise to full_age."""
    minimum_size: NonNegativeFloat = 0.0
    """The least length that is landed."""
    discards: Literal["none", "weighed", "sampled"] = "none"
    """Smaller fish escape, or die and are weighed on every trip, or only on the sampled trips."""
    fleets: dict[str, dict[str, Any]] = {}
    """Fleets by name, each with its own settings of q, effort, gear and sampling."""
    surveys: dict[str, Survey] = {}
    """Surveys by name."""

    growth: Growth = Bertalanffy(linf=150, k=0.18)
    """Growth of females, or of the only sex."""
    male_growth: Growth | None = Bertalanffy(linf=185, k=0.16)
    """Growth of males. With null they grow as females do."""
    cohort_growth_cv: Annotated[float, Field(ge=0, le=0.2)] = 0.0
    """The CV of a factor on all the lengths of a cohort."""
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
    unsampled_years: NonNegativeInt = 0
    """The first years, which have landings but no samples."""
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
    ageing_cv: Share = 0.0
    """The CV of a normal error in each reading of an age, which is then rounded."""
    repeat_readings: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    """Fish whose age is read twice more, for readings.csv."""
    tags: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    """Tagged fish that are measured again after a quarter to three years, for tags.csv."""
    catch_cv: Spread | None = None
    """With catch at age in place of samples: the CV of its errors, in place of the one given."""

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

    @property
    def mean_f_ages(self) -> tuple[int, int]:
        """The first and last age of Fbar."""
        ages = self.fbar_ages or (self.full_age, self.plus_group - 1)
        return ages[0], ages[-1]

    @property
    def has_biology(self) -> bool:
        """Whether it is meant for the integrated fit, and so writes weights and maturity."""
        return bool(self.fleets or self.surveys or self.maturity_age)

    def of_fleet(self, name: str) -> Self:
        """The same stock with one fleet's settings. The only fleet of a fishery is named ''."""
        return self.but(fleets={}, **self.fleets[name]) if name else self

    def but(self, **changes: Any) -> Self:
        """A checked copy with some settings changed.

        >>> Fishery().but(interval="month").seasons
        12
        """
        return type(self)(**{**dict(self), **changes})

    def with_constant_effort(self) -> Self:
        """The same fishery with equal effort in every zone and interval."""
        steady = {
            "effort_by_year": (),
            "effort_year_cv": 0,
            "effort_interval_cv": 0,
            "effort_season": 0,
            "effort_zone": 0,
            "closed_seasons": (),
        }
        return self.but(fleets={name: own | steady for name, own in self.fleets.items()}, **steady)

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        broken = _broken_rules(self)
        for name, own in self.fleets.items():
            if shared := [key for key in own if not OF_A_FLEET.fullmatch(key)]:
                broken.append(f"fleet {name}: {', '.join(shared)} cannot be set for one fleet")
                continue
            try:
                self.of_fleet(name)
            except ValidationError as error:
                broken += [
                    " ".join([f"fleet {name}:", *map(str, fault["loc"]), fault["msg"]])
                    for fault in error.errors()
                ]
        if broken:
            raise ValueError("; ".join(broken))
        return self


def _broken_rules(fishery: Fishery) -> list[str]:
    """Each rule that the settings break, in words."""
    years = range(fishery.first_year, fishery.first_year + fishery.years)
    lowest = min(fishery.M_by_age or (fishery.M,)) - fishery.M * fishery.M_season
    lowest += min(
        fishery.M_slope * (a - fishery.full_age) for a in (fishery.first_age, fishery.last_age + 1)
    )
    rules = {
        "ages must run first_age <= full_age < plus_group <= last_age": (
            fishery.first_age <= fishery.full_age < fishery.plus_group <= fishery.last_age
        ),
        "sampled_landings cannot be more than landings": fishery.sampled_landings
        <= fishery.landings,
        f"closed_seasons and unsampled_seasons run from 1 to {fishery.seasons}": all(
            season <= fishery.seasons
            for season in fishery.closed_seasons + fishery.unsampled_seasons
        ),
        "some season must be both open and sampled": (
            len({*fishery.closed_seasons, *fishery.unsampled_seasons}) < fishery.seasons
        ),
        f"effort_by_year needs one factor for each of the {fishery.years} years, not all zero": (
            not fishery.effort_by_year
            or (len(fishery.effort_by_year) == fishery.years and any(fishery.effort_by_year))
        ),
        f"recruits_by_year needs one factor for each of the {fishery.years} years": (
            len(fishery.recruits_by_year) in (0, fishery.years)
        ),
        f"aged_years must lie in {years[0]} to {years[-1]}": set(fishery.aged_years) <= set(years),
        "aged_years needs ageing to be stratified or subsample": (
            not fishery.aged_years or fishery.ageing in ("stratified", "subsample")
        ),
        "grades must be in rising order": list(fishery.grades) == sorted(set(fishery.grades)),
        "length_class cannot be finer than precision": fishery.length_class >= fishery.precision,
        "q_season and M_season need time steps shorter than a year": (
            fishery.seasons > 1 or not (fishery.q_season or fishery.M_season)
        ),
        "q_sex and M_sex need two sexes": fishery.sexes == 2
        or not (fishery.q_sex or fishery.M_sex),
        "q_zone needs two zones or more": fishery.zones > 1 or not fishery.q_zone,
        "M_by_age cannot be combined with M_slope, M_season or M_sex": not (
            fishery.M_by_age and (fishery.M_slope or fishery.M_season or fishery.M_sex)
        ),
        "M_slope and M_season make M negative at some age": lowest >= 0,
        "discards needs a minimum_size": fishery.discards == "none" or fishery.minimum_size > 0,
        "grades must lie above minimum_size": all(g > fishery.minimum_size for g in fishery.grades),
        "fbar_ages must run upward between first_age and last_age": (
            fishery.first_age
            <= fishery.mean_f_ages[0]
            <= fishery.mean_f_ages[1]
            <= fishery.last_age
        ),
        "fbar_ages needs two ages": len(fishery.fbar_ages) in (0, 2),
        "the names of fleets and surveys can hold no comma, quote or line break": all(
            re.fullmatch(r'[^,"\r\n]+', name) for name in [*fishery.fleets, *fishery.surveys]
        ),
        "repeat_readings needs aged fish": not fishery.repeat_readings or fishery.ageing != "none",
    }
    for name, survey in fishery.surveys.items():
        first, last = survey.years or (years[0], years[-1])
        rules[f"survey {name} must run within {years[0]} to {years[-1]}"] = (
            years[0] <= first <= last <= years[-1]
        )
        rules[f"survey {name}: oldest must lie from first_age to below plus_group"] = (
            survey.oldest is None or fishery.first_age <= survey.oldest < fishery.plus_group
        )
    return [rule for rule, holds in rules.items() if not holds]
