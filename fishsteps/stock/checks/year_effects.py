"""The errors that all ages of a survey share in a year, and whether they run one way.

They are meant to be independent from year to year. Where they are not, they take up a trend in the
survey, and the fit no longer listens to it.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Variance
from fishsteps.fits.limits import FEWEST_YEARS
from fishsteps.stock.model.assembly import StockModel
from fishsteps.stock.model.errors import YEAR_EFFECT

# The 1% points, in standard errors, of a correlation with the year before and of a trend.
PERSISTENT, TREND = 2.33, 2.58


def year_effects(
    equations: NormalEquations[StockModel], variances: dict[Variance, float]
) -> pd.DataFrame:
    """Each index's effect in each year, on the log scale."""
    tables = [
        pd.DataFrame({"series": name, "year": years, "effect": effects})
        for name, years, effects in _by_series(equations, variances)
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _by_series(
    equations: NormalEquations[StockModel], variances: dict[Variance, float]
) -> Iterator[tuple[str, np.ndarray, Floats]]:
    block_years = equations.model.data.grid.block_years
    for group, weighted in zip(equations.model.groups, equations.weighted_residuals, strict=True):
        own = [each for each in group.components if each.name == YEAR_EFFECT]
        if own and group.kind == "index" and group.used.shape[-1] > 1 and group.used.any():
            seen = np.asarray(group.used.any(axis=-1))
            effects = (variances[own[0]] * weighted.sum(axis=-1) / group.weight)[seen]
            years, place = np.unique(
                block_years[group.blocks][seen.nonzero()[0]], return_inverse=True
            )
            yield group.series, years, np.bincount(place, effects) / np.bincount(place)


def short_term_sizes(
    equations: NormalEquations[StockModel], variances: dict[Variance, float]
) -> dict[str, float]:
    """For each index whose effects run one way: the SD that their yearly changes alone imply."""
    sizes = {}
    for name, years, effects in _by_series(equations, variances):
        if len(years) >= FEWEST_YEARS and effects.any():
            persistence = effects[1:] @ effects[:-1] / (effects @ effects)
            trend = abs(np.corrcoef(years, effects)[0, 1])
            if max(persistence / PERSISTENT, trend / TREND) * np.sqrt(len(years)) > 1:
                sizes[name] = max(float(f"{np.sqrt(np.mean(np.diff(effects) ** 2) / 2):.2g}"), 0.01)
    return sizes
