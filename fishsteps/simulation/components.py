"""The parts of a simulated fishery that have settings of their own: growth, gear and surveys."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    model_validator,
)

from fishsteps.inputs.config.base import Section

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
    # Left to the union, one mistake would be reported against both kinds of growth.
    if isinstance(value, Bertalanffy | Moulting):
        return value
    moults = isinstance(value, dict) and value.keys() & Moulting.model_fields
    return (Moulting if moults else Bertalanffy).model_validate(value)


Growth = Annotated[Bertalanffy | Moulting, BeforeValidator(_one_curve)]


class Selectivity(Section):
    """A logistic rise with age in whole years, or with length in mm, and perhaps a fall."""

    by: Literal["age", "length"] = "age"
    """What the gear selects by."""
    half: float
    """Where half the fish are selected."""
    width: PositiveFloat = 1.0
    """How much further on 95% are."""
    dome: tuple[float, float] | None = None
    """Where selection starts to fall as a normal curve does, and where it has halved."""

    @model_validator(mode="after")
    def _dome_falls(self) -> Self:
        if self.dome and self.dome[0] >= self.dome[1]:
            raise ValueError("a dome must start to fall before it has halved")
        return self


class Survey(Section):
    """A yearly index of each zone's fish, of both sexes, that kills none of them."""

    time: Annotated[float, Field(ge=0, lt=1)] = 0.5
    """When it takes place, as a fraction of the year."""
    q: PositiveFloat = 1e-3
    """The index of one fully selected fish, or of one kg."""
    selectivity: Selectivity | None = None
    """Left out, all ages are fully selected."""
    biomass: bool = False
    """Give the weight of the selected fish in place of numbers at age."""
    oldest: NonNegativeInt | None = None
    """The last age reported. Left out, the last is the plus group."""
    years: tuple[int, int] | None = None
    """Its first and last year. Left out, it runs in all."""
    cv: Spread = 0.3
    """The CV of each value's own lognormal error."""
    year_cv: Spread = 0.0
    """The CV of an error shared by all ages of a year."""
    fish: Annotated[float, Field(gt=0, le=1e12)] | None = None
    """The fish aged in an average year and zone. With it counts are Poisson, and can be zero."""
    se_given: bool = False
    """Write each value's standard error."""
