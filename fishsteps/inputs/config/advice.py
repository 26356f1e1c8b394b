"""The sections `reference_points` and `advice`, and the input `assessment`."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.sources import Input
from fishsteps.inputs.wording import plain

KINDS = {
    "Blim": "ssb",
    "Bpa": "ssb",
    "MSY_Btrigger": "ssb",
    "Fmsy": "F",
    "Fmsy_lower": "F",
    "Fmsy_upper": "F",
    "Fp05": "F",
    "Flim": "F",
    "MSY": "catch",
    "Bmsy": "ssb",
    "F0.1": "F",
    "Fmax": "F",
    "F40": "F",
    "Fpa": "F",
}
"""The reference points in the order of their table, and what each measures."""


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("the first year is after the last; write [first, last]")
    return years


def _spelled(name: Any) -> Any:
    """FMSY, MSY Btrigger and F40% are the field's own spellings too."""
    known = {plain(each): each for each in KINDS}
    return known.get(plain(name), name) if isinstance(name, str) else name


Span = Annotated[tuple[int, int], AfterValidator(_in_order)]
Years = Annotated[int, Field(ge=1, le=200)] | Span
Curve = Literal["segmented", "ricker", "beverton_holt", "segmented_at_Blim"]
SPELLINGS = BeforeValidator(_spelled)
NamedF = Annotated[
    Literal["Fmsy", "Fmsy_lower", "Fmsy_upper", "Fp05", "Fpa", "Flim", "F0.1", "Fmax", "F40"],
    SPELLINGS,
]
NamedSSB = Annotated[Literal["Blim", "Bpa", "MSY_Btrigger", "Bmsy"], SPELLINGS]
ErrorSD = Annotated[float, Field(ge=0, le=2)]


class GivenAssessment(Input):
    """The results of another model, by year and age."""

    last_age_is_plus: bool = True
    """Whether the oldest age holds all older fish."""
    sd: ErrorSD = 0.2
    """The standard deviation of the log of the last SSB, which the file does not tell."""

    def settings_of_parts(self) -> Iterator[dict[str, Any]]:
        """Those of reading, since the other two belong to the whole assessment."""
        for own, part in zip(self.parts, super().settings_of_parts(), strict=True):
            yield {key: part[key] for key in part if key in Input.model_fields or key in own}


class StockRecruit(Section):
    """The curves of recruitment against SSB."""

    models: Annotated[tuple[Curve, ...], Field(min_length=1)] = (
        "segmented",
        "ricker",
        "beverton_holt",
    )
    """The curves to fit. Each is weighted by how often it fits resampled pairs best."""
    years: Span | None = None
    """The first and last year of recruitment to fit. By default, all years are fitted."""
    lag: Annotated[int, Field(ge=0, le=50)] | None = None
    """The years from spawning to recruitment. By default, it is the age of the recruits. Autumn
    spawners that are aged in winter rings need one more."""
    autocorrelation: bool | Literal["all_years"] = True
    """Let good and poor years come in runs, as they did in the fitted years. With `all_years` the
    runs are measured over the other years too, as in EqSim."""


class ReferencePoints(Section):
    """Agreed reference points, and how the others are estimated."""

    Blim: PositiveFloat | Literal["breakpoint", "lowest"] | None = None
    """The SSB below which recruitment suffers, in the unit of the stock's SSB. `breakpoint` takes
    that of the segmented curve, and `lowest` the lowest SSB. By default, one is proposed."""
    Bpa: PositiveFloat | None = None
    """The estimate of SSB at which the true SSB is above Blim with a chance of 95%."""
    MSY_Btrigger: PositiveFloat | None = None
    """The SSB below which the ICES rule lowers F."""
    Fmsy: PositiveFloat | Annotated[Literal["F0.1", "Fmax", "F40"], SPELLINGS] | None = None
    """The Fbar of the largest long-term yield, or the name of a proxy for it."""
    Fmsy_lower: PositiveFloat | None = None
    """The lowest Fbar that gives 95% of that yield."""
    Fmsy_upper: PositiveFloat | None = None
    """The highest Fbar that gives 95% of that yield."""
    Fp05: PositiveFloat | None = None
    """The target Fbar at which the ICES rule leaves SSB below Blim in 5% of years."""
    Fpa: PositiveFloat | None = None
    """An agreed precautionary Fbar. It takes the place of Fp05 among the catch options."""
    Flim: PositiveFloat | None = None
    """The Fbar that leaves SSB below Blim in half of all years."""
    MSY: PositiveFloat | None = None
    """The largest long-term yield."""
    Bmsy: PositiveFloat | None = None
    """The SSB that goes with that yield."""
    stock_recruit: StockRecruit = StockRecruit()
    """The curves of recruitment against SSB."""
    biology_years: Years = 5
    """The years whose weights, maturity and M stand for the future: a number of last years, or the
    first and the last."""
    selection_years: Years = 5
    """The same for the selection and the landed fraction."""
    yield_is: Literal["landings", "catch"] = "landings"
    """What Fmsy, F0.1 and Fmax count as yield."""
    F_error: ErrorSD = 0.212
    """The standard deviation of each year's new error in log F. It is EqSim's `Fcv`."""
    F_error_correlation: Annotated[float, Field(gt=-1, lt=1)] = 0.423
    """The share of that error which lasts into the next year. It is EqSim's `Fphi`."""
    ssb_error: ErrorSD = 0.0
    """The standard deviation of the log of the SSB that the rule sees. It is EqSim's `SSBcv`."""
    Bpa_sd: ErrorSD | None = None
    """The standard deviation that sets Bpa above Blim. By default, it is that of the log of the
    last SSB, and at least 0.2."""
    spawning_F: Literal["same_year", "year_before"] = "same_year"
    """Which year's F acts before spawning in the long-term simulation. EqSim takes the year
    before."""
    replicates: Annotated[int, Field(ge=100, le=10_000)] = 1000
    """The number of stocks in the long-term simulation."""

    @property
    def agreed(self) -> dict[str, float]:
        """The points that are given as numbers."""
        return {name: value for name, value in self if name in KINDS and isinstance(value, float)}


class _OneOf(Section):
    @model_validator(mode="after")
    def _only_one(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            *others, last = type(self).model_fields
            raise ValueError(f"this takes one key; give one of {', '.join(others)} and {last}")
        return self

    @property
    def given(self) -> tuple[str, Any]:
        """The one key, and its value."""
        return next((name, value) for name, value in self if value is not None)


class IntermediateYear(_OneOf):
    """The fishing between the last catch and the advice year."""

    F: NonNegativeFloat | Literal["status_quo"] | None = None
    """Its Fbar. `status_quo`, the default, is that of the last year with a catch."""
    catch: NonNegativeFloat | None = None
    """Its catch, in place of F."""


class Recruits(_OneOf):
    """The year classes that have not been estimated."""

    resample: Years | None = None
    """Draw them from the recruits of these years: a number of last years, or the first and the
    last."""
    geometric_mean: Years | None = None
    """Draw them about the geometric mean of these years."""


class Option(_OneOf):
    """A further row of the catch options."""

    F: NonNegativeFloat | NamedF | None = None
    """The Fbar of the advice year, or a reference point."""
    catch: NonNegativeFloat | None = None
    """The catch of the advice year."""
    ssb: PositiveFloat | NamedSSB | None = None
    """The median SSB to leave, or a reference point."""


class Previous(Section):
    """What was set for the year before the advice year."""

    tac: NonNegativeFloat | None = None
    """The total allowable catch, in the unit of the stock's SSB."""
    advice: NonNegativeFloat | None = None
    """The catch that was advised."""


USUAL_RECRUIT_YEARS = 15
FORECASTING, EMPIRICAL = ("ices", "constant_F", "escapement", "p_star"), ("rfb", "rb", "chr")
# The settings that only some rules read.
RULE_KEYS = {
    **dict.fromkeys(
        ("max_change", "average_years", "recruits", "options", "draws", "uncertainty"), FORECASTING
    ),
    **dict.fromkeys(("index", "index_trigger", "multiplier", "change_limits"), EMPIRICAL),
    **dict.fromkeys(("linf", "k", "M_over_k", "first_capture", "reference_length"), ("rfb", "chr")),
    "harvest_rate": ("chr",),
    "F": ("constant_F", "escapement", "p_star"),
    "below_Blim": ("ices",),
    "risk": ("escapement",),
    "escapement": ("escapement",),
    "p_star": ("p_star",),
    "cv": ("p_star",),
    "ramp": ("p_star",),
}


class Advice(Section):
    """The forecast, the catch options and the rule."""

    rule: Literal["ices", "constant_F", "escapement", "p_star", "rfb", "rb", "chr"] = "ices"
    """How the advised catch follows from the forecast. `rfb`, `rb` and `chr` need no fit: they go
    by an index, the catch and its lengths."""
    F: NonNegativeFloat | NamedF | None = None
    """The target of `constant_F` or the limit of `p_star`, which is Fmsy by default. For
    `escapement` it is the highest Fbar allowed, and there is none by default."""
    below_Blim: Literal["rebuild", "ramp", "zero"] = "rebuild"
    """For `ices`. `rebuild` lowers F until the median SSB that is left reaches Blim, and advises no
    catch if it cannot. `ramp` only lowers F in step with SSB. `zero` advises no catch whenever the
    stock is below Blim."""
    risk: Annotated[float, Field(gt=0, le=0.5)] = 0.05
    """For `escapement`: the chance of leaving less than Blim that is accepted."""
    escapement: PositiveFloat | NamedSSB | None = None
    """For `escapement`: a median SSB to leave, in place of that chance."""
    p_star: Annotated[float, Field(gt=0, le=0.5)] = 0.4
    """For `p_star`: the chance of fishing above the limit that is accepted."""
    cv: PositiveFloat | None = None
    """For `p_star`: an agreed CV of the catch at the limit, in place of the forecast's own."""
    ramp: bool = False
    """For `p_star`: lower the limit in step with SSB below MSY Btrigger."""
    max_change: Annotated[float, Field(gt=0, le=1)] | None = None
    """The largest change from the previous TAC, or else the previous advice, as a share. It does
    not hold while the rule is lowering F to protect the stock, or if it would take SSB below
    Blim."""
    index: str | None = None
    """For `rfb`, `rb` and `chr`: the series to go by, if there are several."""
    index_trigger: PositiveFloat | None = None
    """For those three: the index below which the advice is lowered further. By default, it is 1.4
    times the lowest index."""
    multiplier: Annotated[float, Field(gt=0, le=2)] | None = None
    """For those three: the factor m. By default, it is 0.5 for `rb` and `chr`. For `rfb` it is
    0.95, or 0.9 if `k` is 0.2 or more."""
    change_limits: tuple[Annotated[float, Field(ge=-1, le=0)], NonNegativeFloat] = (-0.3, 0.2)
    """For those three: the largest fall and rise from the previous advice, as shares. They do not
    hold while the index is below its trigger."""
    linf: PositiveFloat | None = None
    """For `rfb` and `chr`: the asymptotic length. By default, it is that of `key.growth`, or of an
    analysis `lbspr`."""
    k: PositiveFloat | None = None
    """The growth coefficient, which sets m for `rfb`. By default, it is that of `key.growth`."""
    M_over_k: PositiveFloat = 1.5
    """For `rfb` and `chr`: the M/k behind the reference length."""
    first_capture: PositiveFloat | None = None
    """For `rfb` and `chr`: the length Lc, above which the mean length is taken. By default, it is
    found from the lengths of the last five years."""
    reference_length: PositiveFloat | None = None
    """For `rfb` and `chr`: the mean length at which F is right. By default, it follows from Lc and
    `linf`."""
    harvest_rate: PositiveFloat | None = None
    """For `chr`: the target of catch over index, before m. By default, it is the mean of the years
    whose mean length was above the reference length."""
    intermediate_year: IntermediateYear | Literal["none"] = IntermediateYear(F="status_quo")
    """The fishing in the year after the last catch. With `none`, that year is the advice year."""
    average_years: Annotated[int, Field(ge=1, le=200)] = 3
    """The number of last years whose weights, maturity, M and selection are averaged."""
    recruits: Recruits | Literal["resample", "geometric_mean", "stock_recruit"] | PositiveFloat = (
        "resample"
    )
    """The year classes that have not been estimated. `resample` and `geometric_mean` alone use the
    last 15 years. `stock_recruit` follows the curves, and a number is their median."""
    previous: Previous = Previous()
    """What was set for the year before the advice year."""
    options: Annotated[list[Option], Field(max_length=200)] = []
    """Further rows of the catch options."""
    draws: Annotated[int, Field(ge=0, le=100_000)] = 10_000
    """The number of random futures. With 0, the estimates alone are projected."""
    uncertainty: Literal["hindsight", "model"] = "hindsight"
    """`hindsight` adds the stock's own retrospective error to that of the model."""

    @property
    def is_empirical(self) -> bool:
        """Whether the rule needs no fit."""
        return self.rule in EMPIRICAL

    @property
    def needs_lengths(self) -> bool:
        """Whether the rule goes by the lengths of the catch."""
        return self.rule == "rfb" or (self.rule == "chr" and self.harvest_rate is None)

    @field_validator("intermediate_year", mode="before")
    @classmethod
    def _short_forms(cls, value: Any) -> Any:
        return "none" if value is None else {"F": value} if value == "status_quo" else value

    @field_validator("draws")
    @classmethod
    def _enough_draws(cls, draws: int) -> int:
        if 0 < draws < 100:
            raise ValueError("so few draws cannot tell a risk; give 0, or at least 100")
        return draws

    @model_validator(mode="after")
    def _settings_suit_the_rule(self) -> Self:
        for key, rules in RULE_KEYS.items():
            if self.rule not in rules and getattr(self, key) != Advice.model_fields[key].default:
                raise ValueError(
                    f"the rule {self.rule} does not use `{key}`; remove it, or choose the rule "
                    + " or ".join(rules)
                )
        if self.is_empirical and self.intermediate_year not in (
            "none",
            IntermediateYear(F="status_quo"),
        ):
            raise ValueError(
                f"the rule {self.rule} has no forecast; remove `intermediate_year`, or make it none"
            )
        by_chance = {"escapement": self.escapement is None, "p_star": self.cv is None}
        if not self.draws and by_chance.get(self.rule):
            other = "cv" if self.rule == "p_star" else "escapement"
            raise ValueError(f"the rule {self.rule} needs chances; give `draws`, or `{other}`")
        return self
