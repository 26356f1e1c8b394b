"""The fit with K held at other values, which shows what its curvature at the estimate cannot."""

from collections.abc import Iterable, Iterator

import numpy as np

from fishsteps.engine.likelihood import deviance
from fishsteps.engine.unknowns import Point
from fishsteps.inputs.config.production import LogNormal
from fishsteps.production.history import ProductionHistory
from fishsteps.production.model import production_model
from fishsteps.production.starts import fitted_from

# At this multiple of the estimated K, the catch does nothing to the stock.
UNFISHED = 100.0


def profile(
    main: ProductionHistory, factors: Iterable[float]
) -> Iterator[tuple[float, float, ProductionHistory]]:
    """Each multiple of K that could be fitted, with its loss of deviance and its stock."""
    point, variances, own = main.equations.point, main.equations.variances, np.nan
    for factor in (1.0, *factors):
        K = factor * np.exp(main.years.log_K.value[0])
        structure = main.model.structure.but(K=LogNormal(median=K, sd=0.001))
        model = production_model(main.data, structure)
        start = Point(point.states, point.parameters.copy())
        for name, slot in model.slots.items():
            if name == "K" or name.startswith("q "):
                start[slot][:] += np.log(factor) * (1 if name == "K" else -1)
        if (ended := fitted_from(model, start, variances)) and ended[0].converged:
            found = deviance(ended[1], ended[0].variances)
            own = found if factor == 1 else own
            yield factor, found - own, ProductionHistory(ended[1])
