"""The section that sets the shape and the priors of the production fit."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from fishsteps.inputs.config.base import Section

SHAPES = {"schaefer": 2.0, "fox": 1.0}
Spread = Annotated[float, Field(ge=0.001, le=2)]


class LogNormal(Section):
    """A lognormal prior."""

    median: PositiveFloat
    """The value that is as likely to be too low as too high."""
    sd: Annotated[float, Field(ge=0.001, le=10)]
    """The standard deviation of the log. With 0.5, the value is very likely within a factor of 2.7
    of the median. Use 0.001 to fix it."""


class Production(Section):
    """The shape and the priors of the production fit."""

    shape: Literal["schaefer", "fox"] | Annotated[float, Field(ge=0.2, le=10)] | LogNormal = (
        "schaefer"
    )
    """The shape n of the production curve: `schaefer` (2), `fox` (1), a number, or a prior with
    which it is estimated."""
    r: LogNormal = LogNormal(median=0.3, sd=1.0)
    """The prior on the growth rate r. Fmsy is r / n."""
    K: LogNormal | None = None
    """A prior on the unfished biomass, in the unit of the results. By default it is vague."""
    initial_depletion: LogNormal = LogNormal(median=0.8, sd=0.5)
    """The prior on the first year's biomass as a share of K. If the catch goes back to the start
    of the fishery, use a median of 1 and an `sd` of 0.1."""
    process_sd: Spread | LogNormal | None = None
    """The yearly SD of the log of biomass about its expected growth: a number, or a prior. By
    default it is estimated."""
    index_sd: Spread | LogNormal | None = None
    """The SD of the log of each index, beyond its own `se`: a number, or a prior. By default it is
    estimated for each index."""
    catch_sd: Annotated[float, Field(ge=0.001, le=0.5)] = 0.05
    """The SD of the log of each year's catch."""

    @property
    def shape_or_prior(self) -> float | LogNormal:
        """n, or its prior."""
        return SHAPES[self.shape] if isinstance(self.shape, str) else self.shape
