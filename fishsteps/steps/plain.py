"""Values as JSON would give them back."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def plain(value: Any, *, finite: bool = False) -> Any:
    """Turn tuples and numpy values into lists and Python numbers, and keys into text.

    With `finite`, NaN and infinity become None, since strict JSON has no word for them.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, finite=finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, finite=finite) for item in value]
    if isinstance(value, float) and finite and not math.isfinite(value):
        return None
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"A bundle's summary and facts hold plain JSON, not {type(value).__name__}.")
