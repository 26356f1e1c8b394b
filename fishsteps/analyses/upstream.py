"""Rows of the run's own tables, picked by an entry's `where`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishsteps.messages import CannotEstimate, InputError, Problem

KEYS = ("zone", "sex", "year", "interval_start", "cohort")


def select(table: pd.DataFrame, where: Mapping[str, Any], name: str) -> pd.DataFrame:
    """Keep the rows of the table called `name` that match every key. A list means any of."""
    columns = {key: table[key] for key in KEYS if key in table}
    for dated in ("interval_start", "date"):
        if dated in table:
            columns["year"] = table[dated].dt.year.astype("Int64")
    keep = pd.Series(True, index=table.index)
    for key, wanted in where.items():
        if key not in columns:
            raise InputError(
                Problem(
                    f"`where` cannot pick rows of the run's {name} by {key!r}.",
                    f"Use {', '.join(columns)}.",
                )
            )
        text = columns[key].astype("str")
        values = [str(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
        present = sorted(text.dropna().unique())
        if absent := [value for value in values if value not in present]:
            raise CannotEstimate(
                "no_rows",
                f"The run's {name} has no {key} {absent[0]!r}.",
                f"Mend `where`. It has {', '.join(present[:12]) or 'none'}.",
            )
        keep &= text.isin(values)
    if not keep.any():
        remedy = "Widen `where`." if where else "See the run's other warnings."
        raise CannotEstimate("no_rows", f"The run's {name} has no rows to analyse.", remedy)
    return table[keep].reset_index(drop=True)
