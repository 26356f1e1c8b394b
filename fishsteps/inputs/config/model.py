"""The sections that choose cohorts, the forms of q and M, and the fit."""

import datetime
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.production import Production
from fishsteps.inputs.config.structure import (
    Recruitment,
    Scalings,
    Series,
    Survival,
    WholeAges,
    rising,
)
from fishsteps.inputs.limits import HIGHEST_M

SEX_NAMES = {"f": "F", "female": "F", "females": "F", "m": "M", "male": "M", "males": "M"}


AgeRange = Annotated[tuple[NonNegativeFloat, NonNegativeFloat], AfterValidator(rising)]
Rate = Annotated[float, Field(ge=0, le=HIGHEST_M)]
Check = Literal["structures", "profile", "starts", "peels", "left_out"]
CHECKS: tuple[Check, ...] = get_args(Check)


class Cohorts(Section):
    """What makes a cohort, and which of its ages are fitted."""

    birthday: str = "01-01"
    """Month and day (MM-DD) on which every fish turns a year older."""
    by_sex: bool = False
    """Keep females and males apart."""
    fit_ages: AgeRange | dict[str, AgeRange] | None = None
    """The first and last fully selected age, or one pair for `female` and one for `male`. A
    fraction is an exact age. By default, the one-fleet fit starts one age past the peak of the
    catch."""
    plus_group: Annotated[int, Field(ge=1, le=200)] | None = None
    """This age and all older ones are added together. The one-fleet fit leaves them out."""
    fbar_ages: WholeAges | None = None
    """The first and last age of the mean fishing mortality, Fbar, in the integrated fit. By
    default, they are the ages that hold most of the catch."""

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
    """The number of sine and cosine pairs in a seasonal cycle of q. Use 1 for one peak a year."""
    by_season: bool = False
    """Estimate q for each season of the year, in place of harmonics."""
    by_sex: bool = False
    """Give each sex its own level of q and its own seasonal cycle."""
    by_zone: bool = False
    """Multiply q by a factor for each zone. The factors average 1."""
    trend: bool = False
    """Let q change by the same percentage every year."""
    random_walk: bool = False
    """Let q follow a random walk over the years, in place of a trend. This needs the integrated
    fit."""

    @model_validator(mode="after")
    def _one_form_of_each(self) -> Self:
        if self.trend and self.random_walk:
            raise ValueError("trend and random_walk both describe a drift; keep one")
        if self.by_season and self.harmonics:
            raise ValueError("by_season and harmonics both describe the season; keep one")
        return self


class Prior(Section):
    """A lognormal prior on M. Give one of `max_age`, `k` and `median`."""

    max_age: PositiveFloat | None = None
    """The greatest age of the species. The median of M is then 5.40 / max_age, and `sd` is 0.31
    unless you give it."""
    k: PositiveFloat | None = None
    """The von Bertalanffy growth rate. The median of M is then 1.55 k, and `sd` is 0.85 unless you
    give it."""
    median: PositiveFloat | None = None
    """A median of your own. It needs `sd`."""
    sd: Annotated[float, Field(ge=0.001, le=10)] | None = None
    """The standard deviation of log M."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.max_age, self.k, self.median].count(None) != 2:
            raise ValueError("give one of max_age, k and median")
        if self.median and not self.sd:
            raise ValueError("a median needs sd, the standard deviation of log M, such as 0.5")
        if not 0.001 <= (M := self.median_and_sd[0]) <= HIGHEST_M:
            raise ValueError(f"this gives an M of {M:.3g} a year, which no stock has; check it")
        return self

    @property
    def median_and_sd(self) -> tuple[float, float]:
        """The median, and the SD of the log (Hamel and Cope 2022)."""
        if self.max_age:
            return 5.40 / self.max_age, self.sd or 0.31
        return self.median or 1.55 * (self.k or 0), self.sd or 0.85


class NaturalMortality(Section):
    """The form of M. The default is one constant."""

    harmonics: Annotated[int, Field(ge=0, le=12)] = 0
    """The number of sine and cosine pairs in a seasonal cycle of M."""
    age_degree: Annotated[int, Field(ge=0, le=5)] = 0
    """Let M change with age, as a polynomial of this degree. Use 1 for a straight line."""
    by_sex: bool = False
    """Estimate M separately for each sex."""
    fixed: Rate | dict[int, Rate] | None = None
    """Use this M and do not estimate it. Give one yearly rate, or a rate for each fitted age."""
    prior: Prior | None = None
    """Estimate M with a lognormal prior. Give one of `max_age`, `k` and `median`. This needs the
    integrated fit."""
    estimate: bool = False
    """Estimate the level of M although your data give one. Its pattern by age and year is kept."""
    multiplier: PositiveFloat = 1.0
    """Multiply the M that you give by this, at every age and in every year. This needs the
    integrated fit."""

    @property
    def asks_for_an_estimate(self) -> bool:
        """Whether any setting only makes sense for an estimated M."""
        return bool(self.harmonics or self.age_degree or self.by_sex or self.prior or self.estimate)

    @model_validator(mode="after")
    def _fixed_has_no_terms(self) -> Self:
        if self.fixed is not None and self.asks_for_an_estimate:
            raise ValueError("a fixed M has no terms to estimate; keep `fixed` or the others")
        if self.multiplier != 1 and self.asks_for_an_estimate:
            raise ValueError("an estimated M has no multiplier; keep `multiplier` or the others")
        return self


class Model(Section):
    """The forms of q and M, and the structure of the integrated fit."""

    q: Catchability = Catchability()
    """Catchability."""
    M: NaturalMortality = NaturalMortality()
    """Natural mortality."""
    series: dict[str, Series] = {}
    """Settings for single fleets and indices of the integrated fit, by name. The catch of a stock
    without fleets is `all`."""
    recruitment: Recruitment | None = None
    """How recruits vary in the integrated fit."""
    initial_stock: Literal["equilibrium", "unfished"] = "equilibrium"
    """The stock at the start of a fit to lengths: in balance with an F near that of the first
    year, or never fished before."""
    survival: Survival = Survival()
    """How survival varies in the integrated fit."""
    catch_scaling: Scalings | None = None
    """Years of misreported catch, as one entry or a list. The integrated fit estimates the true
    catch as a multiple of the reported one."""
    shared_F_step: bool | None = None
    """By default, fleets without effort share a part of their yearly change in F. With `false`,
    their changes are independent."""
    production: Production = Production()
    """The shape and the priors of the production fit."""
    estimation: Literal["joint", "marginal"] | None = None
    """By default (`joint`), q is estimated together with the stock. `marginal` is SAM's way: it
    integrates the stock out, and widens the confidence intervals for the errors of the
    variances."""


class Fit(Section):
    """The estimator, and the checks run beside it."""

    method: Literal["gls", "ols", "integrated", "production"] = "gls"
    """`gls` is the one-fleet fit, and `ols` is that fit as Stamper published it. `integrated` uses
    all fleets and surveys, and is the default with `indices`, `biology`, `ageing_error`,
    `key.method: joint` or a whole Lowestoft set. `production` fits the biomass alone, and is the
    default for `landings` and `indices` with no lengths or ages."""
    max_cv: Annotated[float, Field(gt=0)] = 0.5
    """A cohort's catch enters the one-fleet fit only if its expected sampling CV is at most
    this."""
    draws: Annotated[int, Field(ge=0, le=100_000)] = 200
    """The number of random draws for the ranges of `ols` when q is not constant. With 0, a linear
    approximation is used."""
    bootstrap: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    """The number of bootstrap replicates of the one-fleet fit, from the samples onward."""
    shards: Annotated[int, Field(ge=1, le=1000)] = 2
    """The number of jobs that share the bootstrap, or the checks of an integrated fit. It does not
    change the results."""
    retrospective: Annotated[int, Field(ge=0, le=50)] = 0
    """The number of years to remove from the end, one at a time, in a retrospective analysis. The
    default for an integrated fit is 5."""
    candidates: dict[str, Model] = {}
    """Other forms of q and M to compare with `model`, by name."""
    checks: tuple[Check, ...] = CHECKS
    """The refits that check an integrated fit. `[]` leaves them all out."""
