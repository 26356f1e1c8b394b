"""Selection by gillnets of several meshes fished together (Chapman 1961, end of section 4)."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import PositiveFloat

from fishsteps.analyses.checks import require, vectors
from fishsteps.analyses.method import Analysis, Column, Layer, Method, Plot, Pooling
from fishsteps.arrays import Floats
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.dispersion import count_notices, pearson_test
from fishsteps.numerics.inference import (
    covariance_frame,
    covariance_from_hessian,
    delta_method,
    estimates_frame,
    hessian,
    standard_errors,
)
from fishsteps.numerics.optimise import minimise

__all__ = ["gillnet"]

Curve = Literal["normal_fixed", "normal", "lognormal", "gamma", "two_sided"]


@dataclass(frozen=True)
class Shape:
    """A curve with a peak of 1, for lengths in units of the smallest mesh's mode.

    `log_height` takes length, mesh over the smallest mesh, and the widths that are fitted.
    `spreads` turns those widths into standard deviations, called `names`.
    """

    log_height: Callable[[Floats, Floats, Floats], Floats]
    spreads: Callable[[Floats], Floats] = lambda widths: widths
    names: tuple[str, ...] = ("spread",)


SHAPES = {
    "normal_fixed": Shape(lambda x, mesh, w: -(((x - mesh) / w) ** 2) / 2),
    "normal": Shape(lambda x, mesh, w: -(((x / mesh - 1) / w) ** 2) / 2),
    "lognormal": Shape(
        lambda x, mesh, w: -((np.log(x / mesh) / w) ** 2) / 2,
        lambda w: np.exp(1.5 * w**2) * np.sqrt(np.expm1(w**2)),
    ),
    "gamma": Shape(
        lambda x, mesh, w: (np.log(x / mesh) + 1 - x / mesh) / w**2,
        lambda w: w * np.sqrt(1 + w**2),
    ),
    "two_sided": Shape(
        lambda x, mesh, w: -(((x / mesh - 1) / np.where(x < mesh, w[0], w[1])) ** 2) / 2,
        names=("spread_left", "spread_right"),
    ),
}
PLOTS = (
    Plot(
        "selection",
        "The selection curve of each mesh, relative to its peak.",
        "Length",
        "Relative retention",
        (Layer("line", "curves", "length", "retention", group="mesh"),),
    ),
    Plot(
        "catches",
        "The catch of each mesh, and what the curves expect.",
        "Length",
        "Fish",
        (
            Layer("points", "catches", "length", "catch", group="mesh"),
            Layer("line", "catches", "length", "expected", group="mesh"),
        ),
    ),
)


def gillnet(
    length: ArrayLike,
    mesh: ArrayLike,
    catch: ArrayLike,
    *,
    effort: ArrayLike | None = None,
    curve: Curve = "lognormal",
    power: Literal["equal", "mesh"] = "equal",
    overdispersion: bool = True,
) -> Analysis:
    """Fit gillnet selection curves whose mode is proportional to mesh size.

    Each length class's catch is multinomial over the meshes, so the population's lengths drop out.

    Parameters
    ----------
    length, mesh, catch
        A row for each length class and mesh: the class's midpoint, the mesh size, and the number of
        fish. Lengths and meshes may be in any units.
    effort
        The effort of each row's mesh. Left out, all meshes fished equally.
    curve
        "lognormal", "gamma", "normal", "normal_fixed" or "two_sided".
    power
        "equal" if all curves peak equally high, or "mesh" if the peak grows with the mesh.
    overdispersion
        Widen the standard errors if the counts scatter more than chance explains.

    Returns
    -------
    Analysis
        The `mode` and `spread` of the smallest mesh in the unit of the lengths, and
        `mode_per_mesh`.

    Examples
    --------
    Two meshes catch equally at a length of 60, which is the geometric mean of their modes.

    >>> from fishsteps import gillnet
    >>> fit = gillnet([40, 60, 90] * 2, mesh=[4, 4, 4, 9, 9, 9], catch=[90, 50, 10, 10, 50, 90])
    >>> round(fit["mode_per_mesh"], 1)
    10.0
    """
    require(curve in SHAPES, f"There is no curve {curve!r}.", f"Use {', '.join(SHAPES)}.")
    require(power in ("equal", "mesh"), f"There is no power {power!r}.", "Use equal or mesh.")
    lengths, meshes, counts, efforts = _catch_matrix(length, mesh, catch, effort)
    shape, relative = SHAPES[curve], meshes / meshes[0]
    offset = np.log(efforts * (relative if power == "mesh" else 1))
    guess = (counts * lengths[:, None] / relative).sum() / counts.sum()

    def log_height(point: Floats, at: Floats) -> Floats:
        return shape.log_height(at[:, None] / guess / np.exp(point[0]), relative, np.exp(point[1:]))

    def log_shares(point: Floats) -> Floats:
        weights = log_height(point, lengths) + offset
        return weights - np.logaddexp.reduce(weights, axis=1, keepdims=True)

    def objective(point: Floats) -> float:
        return -float((counts * log_shares(point)).sum())

    def reported(point: Floats) -> Floats:
        mode = guess * np.exp(point[0])
        return mode * np.array([1, *shape.spreads(np.exp(point[1:])), 1 / meshes[0]])

    names = ["mode", *shape.names, "mode_per_mesh"]
    best = minimise(objective, [[0, *[start] * len(shape.names)] for start in (-2.5, -1.2)]).x
    if abs(best[0]) > np.log(3) or best[1:].max() > 0 or objective(best) < 1e-3:
        raise CannotEstimate(
            "not_determined",
            "The catches of the meshes overlap too much, or too little, to locate the curves.",
            "Add fish or meshes, or choose a curve with fewer parameters.",
        )
    share = np.exp(log_shares(best))
    expected = share * counts.sum(axis=1, keepdims=True)
    test = pearson_test(counts, expected, share, len(best))
    factor, df = test.widening(overdispersion)
    covariance = factor * covariance_from_hessian(hessian(objective, best), names[:-1])
    values, covariance = delta_method(reported, best, covariance)
    estimates = estimates_frame(names, values, standard_errors(covariance), df=df, log=True)
    remedy = "Compare the deviances of other curves. Tangled fish and schooling also cause this."
    notices = [*count_notices(counts), *test.notices(remedy, overdispersion)]
    if values[0] > lengths[-1] or values[0] * relative[-1] < lengths[0]:
        message = "Every mesh's best length lies outside the lengths caught."
        notices.append(Notice("extrapolated", message, "Check the mesh sizes."))
    lower, upper = estimates.loc[0, ["lower", "upper"]]
    reading = (
        f"The smallest mesh, {meshes[0]:g}, is best at catching fish of length {values[0]:.4g} "
        f"(95% confidence interval {lower:.4g} to {upper:.4g}); for any other, multiply its size "
        f"by {values[-1]:.4g}. The {curve} curve has a deviance of {test.deviance:.1f}. The "
        "catches cannot show how the height of the peak changes with mesh: it was taken to be "
        f"{'the same for all' if power == 'equal' else 'proportional to mesh size'}."
    )
    grid = np.linspace(lengths[0], lengths[-1], 101)
    tables = {
        "catches": _long(lengths, meshes, catch=counts, expected=expected),
        "curves": _long(grid, meshes, retention=np.exp(log_height(best, grid))),
        "fit": test.table(),
    }
    return Analysis(
        estimates, reading, tables, PLOTS, tuple(notices), covariance_frame(names, covariance)
    )


def _catch_matrix(
    length: ArrayLike, mesh: ArrayLike, catch: ArrayLike, effort: ArrayLike | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """Lengths with any catch, meshes, the counts of each pair, and each mesh's effort."""
    at, size, caught = vectors(length=length, mesh=mesh, catch=catch)
    spent = np.ones(len(at)) if effort is None else vectors(mesh=mesh, effort=effort)[1]
    message = "A length, a mesh size or an effort is zero."
    require(
        at[caught > 0].all() and size.all() and spent.all(), message, "Correct or remove its row."
    )
    lengths, row = np.unique(at.round(9), return_inverse=True)
    meshes, first, column = np.unique(size, return_index=True, return_inverse=True)
    message = "Rows of one mesh differ in effort."
    require((spent == spent[first][column]).all(), message, "Repeat the mesh's total on each.")
    counts = np.zeros((len(lengths), len(meshes)))
    np.add.at(counts, (row, column), caught)
    lengths, counts = lengths[counts.any(axis=1)], counts[counts.any(axis=1)]
    if counts.any(axis=0).sum() < 2 or len(lengths) < 3:
        message = "Gillnet selection needs catches in two meshes and three length classes, or more."
        raise CannotEstimate("too_few_data", message, "Add data.")
    weights = counts / counts.sum()
    if (lengths - lengths @ weights.sum(axis=1)) @ weights @ meshes <= 1e-9 * lengths[0] * meshes[
        0
    ]:
        message = "Larger meshes do not catch larger fish, so the catches show no selection."
        raise CannotEstimate("no_selection", message, "Check the mesh sizes.")
    return lengths, meshes, counts, spent[first]


def _long(lengths: Floats, meshes: Floats, **matrices: Floats) -> pd.DataFrame:
    columns = {name: matrix.T.ravel() for name, matrix in matrices.items()}
    index = {"mesh": np.repeat(meshes, len(lengths)), "length": np.tile(lengths, len(meshes))}
    return pd.DataFrame(index | columns)


class Settings(Section):
    """Settings of `gillnet`."""

    curve: Curve = "lognormal"
    """The shape of the selection."""
    power: Literal["equal", "mesh"] = "equal"
    """Whether the peaks of all meshes are equal, or proportional to mesh size."""
    meshes: dict[str, PositiveFloat] = {}
    """For a file with a column a mesh: each column's name, and its mesh size."""
    overdispersion: bool = True
    """Widen the standard errors when the counts scatter by more than chance."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    for name in table.columns.intersection(["mesh", "catch", "effort", *settings.meshes]):
        refuse_rows(table, table[name].isna(), name, "The cell is blank.", "Give a number, or 0.")
    if settings.meshes:
        message = "With one column for each mesh, an `effort` column cannot say whose effort it is."
        require("effort" not in table, message, "Give a row for each length and mesh instead.")
        # Two nets of one mesh have their catches added up, and so must their efforts be.
        nets = Counter(settings.meshes.values())
        parts = (
            table.assign(mesh=size, catch=table[name], effort=nets[size])
            for name, size in settings.meshes.items()
        )
        table = pd.concat(parts, ignore_index=True)
    require(
        "mesh" in table and "catch" in table,
        "The table lacks a `mesh` or a `catch` column.",
        "If it has one column for each mesh, list them as in `meshes: {net_a: 13.5, net_b: 14}`.",
    )
    options = settings.model_dump(exclude={"meshes"})
    return gillnet(
        table["length"], table["mesh"], table["catch"], effort=table.get("effort"), **options
    )


METHOD = Method(
    title="Size selection of gillnets",
    source="Chapman (1961), section 4, by the likelihood of each length's split among meshes",
    columns={
        "length": Column(unit="length"),
        **{name: Column(required=False) for name in ("mesh", "catch", "effort")},
    },
    settings=Settings,
    run=_run,
    more_columns=lambda settings: {name: Column(allows_blanks=True) for name in settings.meshes},
    pooling=Pooling(("length", "mesh"), may_add_up=True, compared=("mode_per_mesh",)),
)
