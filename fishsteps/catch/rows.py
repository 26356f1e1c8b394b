"""Pick out the rows that a message is about."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def rows_where(
    frame: pd.DataFrame | np.recarray, wrong: ArrayLike, once_each: str | None = None
) -> Iterable[Any]:
    """The marked rows as named tuples, or the first for each value of a column.

    Nearly always there are none, and pandas is slow to say so.
    """
    marked = np.asarray(wrong)
    if not marked.any():
        return ()
    rows = pd.DataFrame(frame[marked])
    return (rows.drop_duplicates(once_each) if once_each else rows).itertuples()
