"""The config's `years`: the rows of other years are left out of every input."""

from collections.abc import Mapping, Sequence

import pandas as pd

from fishsteps.inputs.parents import FAMILIES, LEFT_OUT
from fishsteps.messages import Notice, counted


def in_years(
    frames: Mapping[str, pd.DataFrame], years: Sequence[int] | None, label: str
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """The frames of one read. Rows without a date stay, or go with their landing or haul."""
    kept, lines = dict(frames), []
    if years is None:
        return kept, []
    for kind, frame in frames.items():
        dates = frame.select_dtypes("datetime")
        if kind == LEFT_OUT or dates.columns.empty:
            continue
        # A tagged fish counts in the year of its last date.
        year = dates.max(axis=1).dt.year
        outside = (year < years[0]) | (year > years[1])
        if not outside.any():
            continue
        kept[kind] = frame[~outside].reset_index(drop=True)
        lines.append(f"{label}: {counted(outside.sum(), 'row')} of {kind.replace('_', ' ')}")
        if kind in FAMILIES:
            gone = frame.loc[outside, [FAMILIES[kind][0], "date", "span"]]
            kept[LEFT_OUT] = pd.concat([kept.get(LEFT_OUT), gone], ignore_index=True)
    message = f"The data outside `years`, {years[0]} to {years[1]}, are left out."
    return kept, [Notice("data_chosen", message, "", tuple(lines), "note")] if lines else []


def emptied(
    frames: Mapping[str, pd.DataFrame], years: Sequence[int] | None, name: str
) -> tuple[str, ...]:
    """The name of an input, if `years` left no row of it."""
    return (name,) if years and name in frames and not len(frames[name]) else ()
