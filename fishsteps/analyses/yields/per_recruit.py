"""Beverton and Holt's yield per recruit, with Fmax and F0.1."""

from collections.abc import Callable
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import NonNegativeFloat, PositiveFloat, model_validator
from scipy import linalg, optimize

from fishsteps.analyses.checks import positive, require
from fishsteps.analyses.growth.parameters import GROWTH_IN_AGE, GivenGrowthInAge
from fishsteps.analyses.method import Analysis, Layer, Method, Plot
from fishsteps.analyses.wording import figure, taken_as_exact
from fishsteps.arrays import Floats
from fishsteps.biology.cohort_integrals import biomass_integral
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.inference import delta_method, estimates_frame, interval, standard_errors

__all__ = ["biomass_per_recruit", "yield_per_recruit"]

HIGHEST_F = 30.0


def biomass_per_recruit(
    F: ArrayLike,
    *,
    winf: float,
    k: float,
    t0: float,
    M: float,
    capture_age: float,
    recruit_age: float = 0.0,
    last_age: float | None = None,
    b: float = 3.0,
) -> Floats:
    """Fishable biomass for each fish alive at `recruit_age`. Yield is F times this."""
    life = biomass_integral(np.add(F, M), k, t0, b, capture_age, last_age or np.inf)
    return winf * np.exp(-M * (capture_age - recruit_age)) * life


def yield_per_recruit(
    *,
    winf: float,
    k: float,
    t0: float,
    M: float,
    capture_age: float,
    recruit_age: float = 0.0,
    last_age: float | None = None,
    b: float = 3.0,
    F: float | None = None,
    covariance: ArrayLike | None = None,
) -> Analysis:
    """Beverton and Holt's yield per recruit, with knife-edge selection, and its reference points.

    Parameters
    ----------
    winf, k, t0, b
        Weight at age is winf * (1 - exp(-k (age - t0))) ** b, with `k` per year and `t0` in years.
    M
        Natural mortality per year.
    capture_age, recruit_age, last_age
        The ages in years at which fishing starts, a recruit is counted, and the last fish dies.
    F
        A fishing mortality per year whose yield is wanted too.
    covariance
        The covariance of (winf, k, t0, capture_age, M). It is carried by the delta method.

    Returns
    -------
    Analysis
        `Fmax` and `F0.1` per year, and the yield at each in the unit of `winf`. F0.1 is where the
        slope of the yield against F is a tenth of the slope at no fishing.

    Examples
    --------
    >>> from fishsteps import yield_per_recruit
    >>> fit = yield_per_recruit(winf=10, k=0.2, t0=0, M=0.2, capture_age=2)
    >>> fit["F0.1"] < fit["Fmax"]
    True
    """
    positive(winf=winf, k=k, M=M, b=b, F=F)
    require(
        capture_age >= recruit_age,
        f"The age at first capture ({capture_age:.3g}) is below recruit_age ({recruit_age:g}).",
        "Lower recruit_age, or raise the age or length at first capture.",
    )
    require(
        last_age is None or last_age > max(capture_age, t0),
        "last_age is not above the age at first capture and t0.",
        "Raise last_age, or leave it out.",
    )
    inputs = np.array([winf, k, t0, capture_age, M], dtype=float)
    given = np.zeros((5, 5)) if covariance is None else np.asarray(covariance, dtype=float)
    require(given.shape == (5, 5), "covariance is not 5 by 5.", "Give a row for each input.")

    def curve_at(inputs: Floats) -> Callable[[ArrayLike], Floats]:
        named = dict(zip(("winf", "k", "t0", "capture_age", "M"), inputs, strict=True))
        return lambda F: np.multiply(
            F, biomass_per_recruit(F, **named, recruit_age=recruit_age, last_age=last_age, b=b)
        )

    shares = {
        name: share
        for name, share in (("F0.1", 0.1), ("Fmax", 0.0))
        if _where_slope_is(share, curve_at(inputs), M) < HIGHEST_F
    }
    if not shares:
        message = f"Yield still climbs steeply at an F of {HIGHEST_F:g}, so there is no F0.1."
        raise CannotEstimate("no_maximum", message, "Check that M and k are per year.")

    def references(inputs: Floats) -> Floats:
        curve = curve_at(inputs)
        rates = [_where_slope_is(share, curve, inputs[4]) for share in shares.values()]
        return np.concatenate([rates, curve([*rates, *([] if F is None else [F])])])

    names = [*shares, *(f"yield_at_{name}" for name in [*shares, *([] if F is None else ["F"])])]
    value, spread = delta_method(references, inputs, given)
    estimates = estimates_frame(names, value, standard_errors(spread), log=True)
    top = max(min(1.5 * value[len(shares) - 1], 6 * value[0]), 3 * value[0], 1.2 * (F or 0))
    rates = np.linspace(0, top, 81)
    yields, spread = delta_method(lambda x: curve_at(x)(rates), inputs, given)
    lower, upper = interval(yields, standard_errors(spread), log=True)
    life = {"capture_age": capture_age, "recruit_age": recruit_age, "last_age": last_age}
    biomass = biomass_per_recruit(rates, winf=winf, k=k, t0=t0, M=M, b=b, **life)  # type: ignore[arg-type]
    tables = {
        "curve": pd.DataFrame(
            {"F": rates, "yield": yields, "lower": lower, "upper": upper, "biomass": biomass}
        ),
        "reference_points": pd.DataFrame(
            {
                "point": list(shares),
                "F": value[: len(shares)],
                "yield": value[len(shares) : 2 * len(shares)],
            }
        ),
    }
    notices = [*taken_as_exact({"growth": given[:3, :3].trace(), "M": given[4, 4]})]
    high_M = M + 1.96 * np.sqrt(given[4, 4])
    if "Fmax" not in shares:
        message = "Yield per recruit keeps rising with F, so there is no Fmax."
        notices.append(Notice("no_maximum", message, "Use F0.1."))
    elif _where_slope_is(0, curve_at(np.append(inputs[:4], high_M)), high_M) >= HIGHEST_F:
        message = (
            f"At an M of {high_M:.3g}, within its confidence interval, yield has no maximum at all."
        )
        notices.append(Notice("no_maximum", message, "Fmax has no real upper limit. Use F0.1."))
    peak = f"Yield peaks at an F of {figure(estimates, 'Fmax')}" if "Fmax" in shares else ""
    reading = (
        f"F0.1 is {figure(estimates, 'F0.1')} a year, and yields "
        f"{figure(estimates, 'yield_at_F0.1')} for each fish of age {recruit_age:g}. "
        f"{peak or 'Yield has no peak'}. Neither allows for the effect of fishing on recruitment."
    )
    return Analysis(estimates, reading, tables, (PLOT,), tuple(notices))


def _where_slope_is(share: float, curve: Callable[[ArrayLike], Floats], M: float) -> float:
    """The first F at which the slope is this share of that at zero, or infinity."""

    def slope(F: Floats | float) -> Floats:
        step = 1e-3 * np.add(F, M)
        near, far = (curve(F + n * step) - curve(F - n * step) for n in (1, 2))
        return (8 * near - far) / (12 * step)

    target = share * slope(0.0)
    grid = np.append(0, np.geomspace(1e-3, 2 * HIGHEST_F, 30))
    past = np.flatnonzero(slope(grid) < target)
    if not len(past):
        return np.inf
    bracket = grid[past[0] - 1], grid[past[0]]
    return float(optimize.brentq(lambda F: slope(F) - target, *bracket, xtol=1e-13))


PLOT = Plot(
    "yield",
    "Yield per recruit, with its 95% confidence interval.",
    "F per year",
    "Yield per recruit",
    (
        *Layer.banded("curve", "F", "yield"),
        Layer("points", "reference_points", "F", "yield", group="point"),
    ),
)


class Settings(GivenGrowthInAge):
    """Settings of `yield_per_recruit`."""

    M: PositiveFloat | Literal["fitted"]
    """Natural mortality per year, or `fitted` for the run's own estimate."""
    M_se: NonNegativeFloat = 0.0
    """The standard error of `M`."""
    capture_age: NonNegativeFloat | None = None
    """The age from which fish are caught."""
    capture_length: PositiveFloat | None = None
    """In place of `capture_age`: the length from which they are."""
    recruit_age: NonNegativeFloat = 0.0
    """The age at which a recruit is counted. It scales yield, and moves no reference point."""
    last_age: PositiveFloat | None = None
    """The age at which the last fish dies. Left out, there is none."""
    F: PositiveFloat | None = None
    """A fishing mortality whose yield is wanted too."""

    @model_validator(mode="after")
    def _first_capture(self) -> Self:
        if (self.capture_age is None) == (self.capture_length is None):
            raise ValueError("give either `capture_age` or `capture_length`")
        if self.capture_length is not None and self.growth is None and self.linf is None:
            raise ValueError("`capture_length` needs `linf` or `growth`")
        return self


def _run(_: pd.DataFrame, settings: Settings) -> Analysis:
    growth, covariance = settings.curve()
    length = settings.capture_length
    if length is not None and length >= growth[3]:
        message = f"capture_length ({length:g}) is not below linf ({growth[3]:.4g})."
        raise CannotEstimate("linf_too_small", message, "Check that they have the same unit.")

    def with_capture_age(growth: Floats) -> Floats:
        winf, k, t0, linf = growth
        age = settings.capture_age if length is None else t0 - np.log1p(-length / linf) / k
        return np.array([winf, k, t0, age], dtype=float)

    (winf, k, t0, age), covariance = delta_method(with_capture_age, growth, covariance)
    if length is not None and age < settings.recruit_age:
        message = f"Fish reach capture_length at age {age:.3g}, before recruit_age."
        raise CannotEstimate("no_input", message, "Lower recruit_age, or give capture_age.")
    given = settings.model_dump(include={"M", "recruit_age", "last_age", "b", "F"})
    covariance = linalg.block_diag(covariance, settings.M_se**2)
    return yield_per_recruit(winf=winf, k=k, t0=t0, capture_age=age, covariance=covariance, **given)


METHOD = Method(
    title="Yield per recruit",
    source="Beverton and Holt's model, as in Chapman (1961)",
    columns={},
    settings=Settings,
    run=_run,
    links={"growth": GROWTH_IN_AGE},
)
