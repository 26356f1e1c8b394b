"""Plus groups, and the ages that are fitted."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fishsteps.messages import Notice, percent, place

FitAges = Sequence[float] | Mapping[str, Sequence[float]] | None


def settle_plus_group(rows: pd.DataFrame, wanted: int | None) -> tuple[int | None, list[Notice]]:
    """The plus group to use: the config's, or a younger one that the files already hold."""
    ages = rows["age"].to_numpy()
    marked = np.flatnonzero(rows["plus"].to_numpy() & ~np.isnan(ages))
    if not len(marked):
        return wanted, []
    if len(marked) == rows["age"].count() and len(np.unique(ages[marked])) > 2:
        message = "Every age is written with a plus, so 2+ was read as 2 years old, and so on."
        return wanted, [Notice("ages_with_plus", message, level="note")]
    youngest = marked[ages[marked].argmin()]
    found = max(int(ages[youngest]), 1)
    if wanted is not None and wanted <= found:
        return wanted, []
    if wanted is None and rows["age"].max() == found:
        return found, []
    counts = rows["count" if "count" in rows else "catch"]
    part = float(counts[rows["age"] >= found].sum() / (counts.sum() or 1))
    return found, [
        Notice(
            "plus_group_lowered",
            f"Some fish are recorded as {found}+, so every age from {found} up is one plus group. "
            f"It holds {percent(part)} of the fish in the file.",
            f"Set `cohorts.plus_group: {found}` to accept this, or give those fish their ages.",
            (place(rows["file"].iloc[youngest], rows["row"].iloc[youngest], "age"),),
            share=part,
        )
    ]
