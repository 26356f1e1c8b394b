"""Every value that was read from the tables of totals, so that a later run can say what changed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fishsteps.inputs.fields import INPUTS

# Not the single fish and hauls, which are too many.
KINDS = ("landings", "effort", "catch_at_age", "indices", "biology")
MOST_ROWS = 100_000
CELL = ("series", "date", "zone", "sex", "age")


def values_read(frames: Iterable[tuple[str, pd.DataFrame]]) -> pd.DataFrame | None:
    """A row for each number, from each file's kind of input and rows. None if there is none."""
    parts = []
    for kind, frame in frames:
        if kind not in KINDS or len(frame) > MOST_ROWS:
            continue
        own = {name: np.asarray(column.array) for name, column in frame.items()}
        blank = np.full(len(frame), None)
        cell = {name: own.get(name, blank) for name in CELL}
        cell["series"] = own.get("series", own.get("fleet", blank))
        cell["age"] = own["age"].astype(float) if "age" in own else np.full(len(frame), np.nan)
        for name in INPUTS[kind]:
            if name in own and name not in CELL and own[name].dtype.kind == "f":
                place = {key: own.get(f"{name}_{key}", own[key]) for key in ("file", "row")}
                columns = {"input": np.full(len(frame), kind, object), **place, **cell}
                columns |= {"column": np.full(len(frame), name, object), "value": own[name]}
                known = ~np.isnan(own[name])
                parts.append({key: values[known] for key, values in columns.items()})
    if not parts:
        return None
    whole = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    whole["row"] = whole["row"].astype(np.int64)
    text = {key: pd.array(each, "str") for key, each in whole.items() if each.dtype == object}
    return pd.DataFrame(whole | text)
