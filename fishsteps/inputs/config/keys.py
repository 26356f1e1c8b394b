"""The `key` section: how measured fish are given to cohorts."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    model_validator,
)

from fishsteps.inputs.config.base import Section

__all__ = ["Bertalanffy", "Key", "Moulting", "Selection"]

Share = Annotated[float, Field(ge=0, le=1)]


class _Growth(Section):
    PAIR: ClassVar[tuple[str, str]]

    birth_spread: Share = 0.0
    """Births are spread evenly over this part of a year, centred on `cohorts.birthday`."""
    se: dict[str, NonNegativeFloat] = {}
    """The standard error of any of these settings, by name."""
    correlation: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    """The correlation between the errors of `linf` and `k`, or of `increment` and `slope`."""

    def numbers(self) -> dict[str, float]:
        """The settings that may have a standard error."""
        return {name: v for name, v in self if isinstance(v, float) and name != "correlation"}

    @model_validator(mode="after")
    def _errors_of_known_settings(self) -> Self:
        if unknown := sorted(self.se.keys() - self.numbers().keys()):
            raise ValueError(f"se names {unknown[0]}; choose from {', '.join(self.numbers())}")
        if self.correlation and not all(self.se.get(name) for name in self.PAIR):
            raise ValueError(f"correlation needs an se for both {' and '.join(self.PAIR)}")
        return self


class Bertalanffy(_Growth):
    """Length = linf * (1 - exp(-k * (age - t0))). With no spread between fish, deterministic."""

    PAIR = ("linf", "k")

    linf: PositiveFloat
    """The mean asymptotic length."""
    k: PositiveFloat
    """The mean yearly growth rate."""
    t0: float = 0.0
    """The mean age at length zero."""
    linf_sd: NonNegativeFloat = 0.0
    """The standard deviation of linf between fish."""
    k_sd: NonNegativeFloat = 0.0
    """The standard deviation of k between fish."""
    t0_sd: Annotated[float, Field(ge=0, le=2)] = 0.0
    """The standard deviation of t0 between fish."""


class Moulting(_Growth):
    """A moult turns length L into increment + slope * L, plus normal noise."""

    PAIR = ("increment", "slope")

    increment: PositiveFloat
    """The gain at a moult, extrapolated to a length of zero."""
    slope: Annotated[float, Field(gt=0, le=1.5)] = 1.0
    """The factor on the length before the moult. Below 1, larger fish gain less."""
    increment_sd: NonNegativeFloat = 0.0
    """The standard deviation of one moult's gain."""
    birth_length: NonNegativeFloat
    """The length at age 0, before the first moult."""
    birth_sd: NonNegativeFloat = 0.0
    """The standard deviation of that length."""
    moults: Annotated[tuple[Share, ...], Field(min_length=1, max_length=12)] = (0.5,)
    """When a fish may moult, as fractions of a year after its own birthday."""
    moult_delay: float = 0.0
    """Years to add to each of `moults`. Give it an `se` if their timing is uncertain."""
    probability: Share = 1.0
    """The probability of moulting at each of those times."""
    probability_slope: float = 0.0
    """The change in that probability for each unit of length gained since birth."""
    after_skip: Share | None = None
    """The probability for a fish that skipped its last moult, if it is different."""


def _one_kind(value: Any) -> Any:
    # Left to the union, one slip would be reported against both kinds of growth.
    if isinstance(value, _Growth):
        return value
    own = Moulting.model_fields.keys() - Bertalanffy.model_fields.keys()
    moults = isinstance(value, dict) and value.keys() & own
    return (Moulting if moults else Bertalanffy).model_validate(value)


Growth = Annotated[Bertalanffy | Moulting, BeforeValidator(_one_kind)]


class Selection(Section):
    """The share of fish that the gear keeps, rising with length."""

    l50: PositiveFloat
    """The length at which half are kept, or the legal minimum size. In a fit to lengths alone,
    many fish below a legal size are taken to be unfished."""
    range: NonNegativeFloat = 0.0
    """The difference between the lengths at which 75% and 25% are kept, on a logistic curve. 0
    means knife-edge selectivity."""


# The methods that each setting serves.
SERVES = {
    "pool": ("direct", "inverse"),
    "min_separation": ("inverse", "mixture", "simulated"),
    **dict.fromkeys(("solver", "age_groups", "length_groups"), ("inverse",)),
    **dict.fromkeys(
        ("growth", "male_growth", "first_age", "selection"), ("mixture", "simulated", "joint")
    ),
    **dict.fromkeys(("criterion", "spread", "draws"), ("mixture",)),
    "seasonal_growth": ("mixture", "joint"),
    **dict.fromkeys(("refine", "max_iterations"), ("simulated",)),
}


class Key(Section):
    """The cohort/size key."""

    method: Literal["none", "direct", "inverse", "mixture", "simulated", "joint"] | None = None
    """How fish get their ages. The default is `direct`, an ordinary age-length key, if there are
    both `lengths` and `ages`. With `ages` alone it is `none`. `joint` fits the stock and its growth
    straight to the lengths."""
    pool: list[Literal["zones", "seasons", "years", "fleets"]] = []
    """Use one direct or inverse key across these. An inverse key always serves every year. Each
    fleet has its own key only if the key is direct and nothing is pooled."""
    min_separation: NonNegativeFloat = 2.0
    """A cohort is fitted only if its lengths lie this many standard deviations from the others'."""

    solver: Literal["likelihood", "combined", "least_squares", "square", "submatrices"] = (
        "likelihood"
    )
    """How an inverse key is solved. Only the first two cannot give a negative catch."""
    age_groups: list[tuple[NonNegativeInt, NonNegativeInt]] = []
    """Ranges of ages that an inverse key treats as one age. They are left out of the fit."""
    length_groups: list[PositiveFloat] = []
    """The boundaries of wider length classes for an inverse key."""

    growth: Growth | None = None
    """Growth for a simulated key, or the curve from which a mixture or a joint fit starts."""
    male_growth: Growth | None = None
    """The growth of males, if it differs. `growth` is then that of females."""
    first_age: Annotated[int, Field(ge=0, le=100)] | None = None
    """The youngest age in the catch. By default, the youngest that reaches the measured lengths."""
    selection: Selection | None = None
    """The gear's selectivity by length, or a minimum size."""

    criterion: Literal["likelihood", "least_squares"] = "likelihood"
    """How a mixture is fitted. Stamper used least squares."""
    spread: Literal["free", "cv", "constant"] = "free"
    """The standard deviation of length in a mixture: any power of the mean length (`free`), a fixed
    share of it (`cv`), or `constant`."""
    seasonal_growth: bool = False
    """Let the growth of a mixture or a joint fit speed up and slow down once a year."""
    draws: Annotated[int, Field(ge=2, le=100_000)] = 100
    """The number of random draws for the standard errors of a mixture's key."""

    refine: bool = False
    """Let the measured lengths adjust a simulated key's growth, within its standard errors."""
    max_iterations: Annotated[int, Field(ge=2, le=200)] = 20
    """The most rounds of making a simulated key and fitting mortality."""

    @model_validator(mode="after")
    def _settings_suit_the_method(self) -> Self:
        for name, methods in SERVES.items():
            changed = getattr(self, name) != type(self).model_fields[name].default
            if changed and (self.method or "direct") not in methods and name != "pool":
                raise ValueError(f"{name} applies only with method: {' or '.join(methods)}")
        if self.method in SERVES["growth"]:
            if self.growth is None:
                raise ValueError(f"method {self.method} needs growth, such as {{linf: 60, k: 0.3}}")
            if self.pool:
                raise ValueError("pool applies only with method: direct or inverse")
        curves = [curve for curve in (self.growth, self.male_growth) if curve]
        if self.method == "mixture" and any(isinstance(curve, Moulting) for curve in curves):
            raise ValueError("a mixture starts from linf and k; for moulting use method: simulated")
        if self.method == "mixture" and any(curve.se for curve in curves):
            raise ValueError(
                "a mixture estimates its growth, so remove se or use method: simulated"
            )
        if self.method == "joint" and len({type(curve) for curve in curves}) > 1:
            raise ValueError("one sex moults and the other does not; give both the same kind")
        if self.seasonal_growth and any(isinstance(curve, Moulting) for curve in curves):
            raise ValueError("moults already have their season; remove seasonal_growth")
        if self.refine and not any(any(curve.se.values()) for curve in curves):
            raise ValueError("refine adjusts the growth settings that have an se, and none has")
        return self

    @model_validator(mode="after")
    def _groups_in_order(self) -> Self:
        ends = [age for first, last in self.age_groups for age in (first, last)]
        if ends != sorted(set(ends)):
            raise ValueError("write age_groups in rising order, such as [[1, 2], [6, 8]]")
        if self.length_groups != sorted(set(self.length_groups)):
            raise ValueError("write length_groups in rising order")
        if self.solver == "submatrices" and not self.length_groups:
            raise ValueError("solver submatrices needs length_groups, a few more than the ages")
        return self
