"""One refit of a stock, cut down to what the checks compare."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.engine.solver import Optimum
from fishsteps.engine.uncertainty import Estimate


@dataclass(frozen=True)
class Refit:
    """`check` says what it is for, and `name` which one it is. Without `stock`, it failed.

    `M` is None where the data could not tell it, and `M_bounds` then holds what they do allow.
    `table` is what else its check needs.
    """

    check: str
    name: str
    converged: bool = False
    stock: pd.DataFrame | None = None
    deviance: float = np.nan
    structure: Any = None
    solution: Optimum | None = None
    M: Estimate | None = None
    M_bounds: Estimate | None = None
    table: pd.DataFrame = field(default_factory=pd.DataFrame)


def trajectories(
    fits: Iterable[tuple[object, pd.DataFrame | None, bool]], key: str, columns: Iterable[str]
) -> pd.DataFrame:
    """The stock by year in each fit that gave one, from its name, stock and convergence."""
    shown = ["year", *columns]
    tables = [
        stock[shown].assign(**{key: name, "converged": converged})
        for name, stock, converged in fits
        if stock is not None
    ]
    if not tables:
        return pd.DataFrame()
    return pd.concat(tables, ignore_index=True)[[key, *shown, "converged"]]
