"""Production of a cohort with von Bertalanffy growth (Alagaraja's assumption IX)."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy import linalg

from fishsteps.analyses.checks import positive, require
from fishsteps.analyses.growth.parameters import GROWTH_IN_AGE, GivenGrowthInAge
from fishsteps.analyses.method import Analysis, Layer, Method, Plot
from fishsteps.analyses.wording import figure, taken_as_exact
from fishsteps.arrays import Floats
from fishsteps.biology.cohort_integrals import biomass_integral, production_integral
from fishsteps.numerics.inference import delta_method, estimates_frame, interval, standard_errors

__all__ = ["cohort_production"]


def cohort_production(
    *,
    recruits: float,
    winf: float,
    k: float,
    t0: float,
    M: float,
    first_age: float,
    last_age: float,
    F: float = 0.0,
    b: float = 3.0,
    d: float = 1.0,
    recruits_se: float = 0.0,
    M_se: float = 0.0,
    F_se: float = 0.0,
    growth_covariance: ArrayLike | None = None,
) -> Analysis:
    """∫ N dW from `first_age` to `last_age`, equation (17), for `recruits` fish at the first.

    Weight is winf * (1 - exp(-k d (t - t0))) ** (b / d), so b is the paper's n. The defaults
    are isometric growth. `growth_covariance` is that of (winf, k, t0).
    """
    positive(recruits=recruits, winf=winf, k=k, M=M, b=b, d=d)
    require(F >= 0, "F is negative.", "Give 0 or more.")
    require(first_age < last_age < np.inf, "last_age is not above first_age.", "Raise last_age.")
    ages = np.linspace(first_age, last_age, 41)

    def results(inputs: Floats) -> Floats:
        winf, k, t0, recruits, M, F = inputs
        life = (M + F, k * d, t0, b / d, first_age)
        so_far = [production_integral(*life, age) for age in ages]
        standing = biomass_integral(*life, last_age) / (last_age - first_age)
        turnover = so_far[-1] / (last_age - first_age) / standing
        return np.append(recruits * winf * np.array([*so_far, standing]), turnover)

    require(last_age > t0, "The cohort ends before t0, so it never weighs anything.", "Check t0.")
    growth = np.zeros((3, 3)) if growth_covariance is None else np.asarray(growth_covariance)
    given = linalg.block_diag(growth, np.diag([recruits_se, M_se, F_se]) ** 2)
    value, covariance = delta_method(results, [winf, k, t0, recruits, M, F], given)
    se = standard_errors(covariance)
    estimates = estimates_frame(["P", "mean_biomass", "P_over_B"], value[-3:], se[-3:], log=True)
    lower, upper = interval(value[:-2], se[:-2], log=True)
    table = pd.DataFrame({"age": ages, "production": value[:-2], "lower": lower, "upper": upper})
    caption = "Production so far, with its 95% confidence interval."
    layers = Layer.banded("cumulative", "age", "production")
    plot = Plot("production", caption, "Age", "Weight", layers)
    reading = (
        f"From age {first_age:g} to {last_age:g} the cohort produces {figure(estimates, 'P')}, in "
        f"the unit of its weights. That is {figure(estimates, 'P_over_B')} times its mean biomass "
        "each year."
    )
    notices = taken_as_exact({"growth": growth.trace(), "recruits": recruits_se, "M": M_se})
    return Analysis(estimates, reading, {"cumulative": table}, (plot,), notices)


class Settings(GivenGrowthInAge):
    """Settings of `cohort_production`."""

    recruits: PositiveFloat
    """The number of fish at `first_age`."""
    recruits_se: NonNegativeFloat = 0.0
    """The standard error of `recruits`."""
    first_age: NonNegativeFloat
    """The age at which production starts to count."""
    last_age: Annotated[float, Field(gt=0, le=500)]
    """The age at which it stops."""
    M: PositiveFloat | Literal["fitted"]
    """Natural mortality per year, or `fitted` for the run's own estimate."""
    M_se: NonNegativeFloat = 0.0
    """The standard error of `M`."""
    F: NonNegativeFloat = 0.0
    """Fishing mortality per year."""
    F_se: NonNegativeFloat = 0.0
    """The standard error of `F`."""
    d: PositiveFloat = 1.0
    """The power of length in weight, less that in surface area."""


def _run(_: pd.DataFrame, settings: Settings) -> Analysis:
    require(
        settings.growth is None or settings.d == 1,
        "A fitted von Bertalanffy curve in length has d = 1.",
        "Remove `d`, or give the growth parameters as numbers.",
    )
    (winf, k, t0, _linf), covariance = settings.curve()
    own = {key: value for key, value in settings if key not in GivenGrowthInAge.model_fields}
    return cohort_production(
        winf=winf, k=k, t0=t0, b=settings.b, growth_covariance=covariance[:3, :3], **own
    )


METHOD = Method(
    title="Production of a cohort",
    source="Alagaraja (1986)",
    columns={},
    settings=Settings,
    run=_run,
    links={"growth": GROWTH_IN_AGE},
)
