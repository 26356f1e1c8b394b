"""New observations of a fitted stock, for a self-test of the fit."""

from dataclasses import replace

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Group, Variance
from fishsteps.messages import CannotEstimate
from fishsteps.stock.data.series import StockData
from fishsteps.stock.model.assembly import StockModel
from fishsteps.stock.model.indices import Occasions


def drawn(
    group: Group, logs: Floats, variances: dict[Variance, float], random: np.random.Generator
) -> Floats:
    """Observations about these predicted logs, with the group's errors."""
    covariance = group.covariance(variances, 0.0, logs)
    errors = (np.linalg.cholesky(covariance) @ random.normal(size=(*logs.shape, 1)))[..., 0]
    if group.limit is None:
        errors -= np.einsum("...ii->...i", covariance) / 2
    return np.exp(logs + errors)


def resampled(
    equations: NormalEquations[StockModel],
    variances: dict[Variance, float],
    random: np.random.Generator,
) -> StockData:
    """The same data, with a new value for each catch at age and index that was fitted."""
    data = equations.model.data
    if data.lengths is not None:
        raise CannotEstimate(
            "no_fit",
            "A fit to lengths cannot simulate its own data.",
            "Use `fishsteps.simulate`, which samples lengths from a fishery that you describe.",
        )
    new = {
        group.series: np.where(group.used, drawn(group, predicted.value, variances, random), np.nan)
        for group, predicted in zip(equations.model.groups, equations.predicted, strict=True)
        if group.labels
    }
    fleets, indices = [], []
    for fleet in data.fleets:
        catch = data.grid.unfold(new[fleet.name].reshape(data.grid.folded))
        fleets.append(replace(fleet, catch=np.where(np.isnan(catch), fleet.catch, catch)))
    for index in data.indices:
        values = new[index.name][Occasions.of(data.grid, index).places]
        indices.append(replace(index, values=np.where(np.isnan(values), index.values, values)))
    return replace(data, fleets=fleets, indices=indices)
