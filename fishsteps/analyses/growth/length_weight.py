"""Weight as a power of length, Chapman's (3.4)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from fishsteps.analyses.checks import require, set_aside, vectors
from fishsteps.analyses.growth.size_at_age import MOST_POINTS, are_means, plotted
from fishsteps.analyses.method import (
    Analysis,
    Column,
    FromPipeline,
    Layer,
    Method,
    Pipeline,
    Plot,
    Pooling,
)
from fishsteps.analyses.wording import figure
from fishsteps.arrays import Floats
from fishsteps.biology.length_weight import fit_length_weight
from fishsteps.catch.weights import class_middles
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, Notice, counted, graded
from fishsteps.numerics.inference import (
    covariance_frame,
    estimates_frame,
    interval,
    standard_errors,
)

__all__ = ["length_weight"]


def length_weight(
    length: ArrayLike,
    weight: ArrayLike,
    *,
    count: ArrayLike | None = None,
    means: bool | None = None,
) -> Analysis:
    """Fit weight = a * length ** b, by a regression of log weight on log length.

    Parameters
    ----------
    length, weight
        Each row's length and weight, in any units.
    count
        The number of fish that each row stands for.
    means
        Whether each row is the mean of its `count` fish. Left out, the rows' pattern decides.

    Returns
    -------
    Analysis
        `a` and `b`, which give the median weight in the same units. `delta` is 1 - b / 3: the δ of
        Chapman's (3.6), if uptake goes with weight to the power 2/3.

    Examples
    --------
    >>> from fishsteps import length_weight
    >>> fit = length_weight([10, 20, 30, 40], [0.0101, 0.079, 0.272, 0.641])
    >>> round(fit["b"], 1)
    3.0
    """
    length, weight, count = vectors(
        length=length, weight=weight, count=np.ones(np.shape(length)) if count is None else count
    )
    require((length * weight * count).all(), "A length, weight or count is 0.", "Leave it out.")
    if len(length) < 3 or count.sum() < 3 or np.ptp(length) == 0:
        message = "The relation needs three fish or more, of different lengths."
        raise CannotEstimate("too_few_fish", message, "Weigh fish, small and large.")
    line = fit_length_weight(length, weight, count)
    a, b, residual, bread = line.a, line.b, line.residuals, line.unscaled_covariance
    means, notices = are_means(length, count, means)
    df = (len(length) if means else count.sum()) - 2
    variance = count @ residual**2 / df
    slopes = np.array([[a, 0], [0, 1], [0, -1 / 3]])
    covariance = variance * slopes @ bread @ slopes.T
    names = ["a", "b", "delta"]
    se = standard_errors(covariance)
    estimates = estimates_frame(names, [a, b, 1 - b / 3], se, df=df, log=["a"])
    p = 2 * special.stdtr(df, -abs(b - 3) / max(se[1], 1e-9))
    grid = np.linspace(length.min(), length.max(), 100)
    along = np.column_stack([np.ones(len(grid)), np.log(grid)])
    fitted = a * grid**b
    relative = standard_errors(variance * along @ bread @ along.T)
    lower, upper = interval(fitted, fitted * relative, df=df, log=True)
    fit = {
        "n": [count.sum()],
        "residual_sd": np.sqrt(variance),
        "mean_over_median": 1.0 if means else np.exp(variance / 2),
        "p_isometric": p,
    }
    tables = {
        "curve": pd.DataFrame({"length": grid, "weight": fitted, "lower": lower, "upper": upper}),
        "plotted_fish": plotted(pd.DataFrame({"length": length, "weight": weight})),
        "fit": pd.DataFrame(fit),
    }
    verdict = "differs from" if p < 0.05 else "agrees with"
    reading = (
        f"From {counted(count.sum(), 'fish', 'fish')}, weight is {a:.3g} times length to the power "
        f"{figure(estimates, 'b')}. That {verdict} the 3 of isometric growth (p = {p:.2g})."
    )
    if len(odd := np.flatnonzero(np.abs(residual - np.median(residual)) > np.log(3))):
        message = f"{counted(len(odd), 'weight')} lay over three times above or below the curve."
        remedy, share = "They were kept. Check their units.", count[odd].sum() / count.sum()
        details = tuple(f"length {length[i]:g}, weight {weight[i]:g}" for i in odd)
        notices.append(graded("outliers", message, remedy, details, share=share, of="fish"))
    if not 2 < b < 4:
        message = f"b is {b:.3g}, and in nearly all animals it lies between 2 and 4."
        notices.append(
            Notice("unlikely_estimate", message, "Check that each weight is one fish's.")
        )
    return Analysis(
        estimates, reading, tables, (PLOT,), tuple(notices), covariance_frame(names, covariance)
    )


PLOT = Plot(
    "length_weight",
    f"Median weight at length, with its 95% confidence interval and up to {MOST_POINTS:,} of the "
    "fish.",
    "Length",
    "Weight",
    (
        Layer("points", "plotted_fish", "length", "weight"),
        *Layer.banded("curve", "length", "weight"),
    ),
)


class Settings(Section):
    """Settings of `length_weight`."""

    means: bool | None = None
    """Whether each row is the mean of its `count` fish. Left out, the rows' pattern decides."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    table = table.assign(count=table["count"].fillna(1) if "count" in table else 1.0)
    usable = (table[["length", "weight", "count"]] > 0).all(axis=1)
    if not usable.any():
        message = "No fish has both a length and a weight."
        raise CannotEstimate("too_few_fish", message, "Add a `weight` column.")
    table, notices = set_aside(table, ~usable, "the length or weight is blank or 0", may_bias=False)
    result = length_weight(
        table["length"], table["weight"], count=table["count"], means=settings.means
    )
    return result.with_notices(*notices)


def _weighed_fish(pipeline: Pipeline, _: object) -> tuple[pd.DataFrame, list[Notice]]:
    fish = pipeline.tables["ages"]
    return fish.assign(length=class_middles(fish, pipeline.length_class)), []


def _weight_with_length(table: pd.DataFrame) -> tuple[str, Floats, Floats]:
    length, weight = (table[name].to_numpy(float) for name in ("length", "weight"))
    return "weight at length", np.log(length), weight


METHOD = Method(
    title="Length and weight",
    source="Chapman (1961)",
    columns={
        "length": Column(unit="length"),
        "weight": Column(unit="weight"),
        "count": Column(required=False),
    },
    settings=Settings,
    run=_run,
    from_pipeline=FromPipeline(("ages",), _weighed_fish, wants=("landings",)),
    pooling=Pooling(relation=_weight_with_length),
)
