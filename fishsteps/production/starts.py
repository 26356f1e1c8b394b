"""Where the search for a production fit starts, and what is done if it fails."""

from contextlib import suppress

import numpy as np

from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Variance
from fishsteps.engine.likelihood import deviance
from fishsteps.engine.solver import Optimum, descend, fit, linearise
from fishsteps.engine.unknowns import Point
from fishsteps.messages import CannotEstimate
from fishsteps.production.model import USUAL_PROCESS_SD, ProductionModel

Ended = tuple[Optimum, NormalEquations[ProductionModel]]
# Multiples of a stock whose MSY is twice the largest catch.
SIZES = (1.0, 0.4, 5.0)


def rough_start(model: ProductionModel, K: float, r: float) -> Point:
    """A stock of this size whose depletion follows the indices."""
    data, slots = model.data, model.slots
    point = Point(model.start.states.copy(), model.start.parameters.copy())
    years, count = data.years, len(data.years)
    logs = np.full((len(model.indices), count), np.nan)
    for row, index in zip(logs, model.indices, strict=True):
        seen = index.values > 0
        inside = (years >= index.year[0]) & (years <= index.year[-1])
        row[inside] = np.interp(years[inside], index.year[seen], np.log(index.values[seen]))
    changes = np.diff(logs)
    change = np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0), 1)
    path = np.append(0, np.cumsum(change))
    path = np.convolve(np.pad(path, 2, mode="edge"), np.array([1, 2, 3, 2, 1]) / 9, "valid")
    path += point[slots["depletion"]][0, 0] - path[0]
    path -= max(path.max() - 0.1, 0)
    path = np.maximum(path, np.where(model.fished, model.log_catch - np.log(K), -np.inf))
    point[slots["depletion"]][:, 0] = path
    point[slots["K"]][:], point[slots["r"]][:] = np.log(K), np.log(r)
    for index in model.indices:
        if slot := slots.get(f"q {index.name}"):
            seen = index.values > 0
            stock = np.log(K) + path[index.year[seen] - data.first_year]
            point[slot][:] = np.mean(np.log(index.values[seen]) - stock)
    return point


def fitted_from(
    model: ProductionModel, point: Point, variances: dict[Variance, float] | None = None
) -> Ended | None:
    """Where a search from one start ends, or None if it breaks down."""
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        solution, equations = fit(model, point, variances)
        if np.isfinite(deviance(equations, solution.variances)):
            return solution, equations
    return None


def fitted_afresh(model: ProductionModel) -> Ended:
    """The first search that converges, from ever less likely sizes of the stock."""
    r, top = model.structure.settings.r.median, float(np.nanmax(model.data.catch))
    given, ends = model.structure.settings.K, []
    for size in SIZES:
        K = (given.median if given else 8 * top / r) * size
        if (ended := fitted_from(model, _eased(model, rough_start(model, K, r)))) is not None:
            if ended[0].converged:
                return ended
            ends.append(ended)
    if not ends:
        raise CannotEstimate(
            "no_fit",
            "The production model could not be fitted from any starting values.",
            "Check the units of the catch, and any priors under `model.production`.",
        )
    return min(ends, key=lambda ended: deviance(ended[1], ended[0].variances))


def _eased(model: ProductionModel, point: Point) -> Point:
    """Steps under ever less process error, since a rough start cannot meet a small one at once."""
    variances = {each: each.start for each in model.variances}
    loose = USUAL_PROCESS_SD**2
    while loose > model.process.start:
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            for _ in range(5):
                equations = linearise(model, point, variances | {model.process: loose})
                point = descend(equations, model.search(point))[0].point
        loose /= 4
    return point
