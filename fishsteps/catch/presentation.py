"""Turn weights that were recorded gutted, or otherwise processed, into whole weights."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.rows import rows_where
from fishsteps.messages import Notice, graded, percent, place

WHOLE = dict.fromkeys(["whole", "whl", "who", "round", "live", "ungutted"], 1.0)
SAMPLE_WEIGHTS = ["sample_weight", "landing_weight"]


def whole_weights(
    frame: pd.DataFrame, kind: str, factors: Mapping[str, float]
) -> tuple[pd.DataFrame, list[Notice]]:
    """The input `kind` (landings, lengths or ages) with whole weights wherever a factor is known.

    `presentation` and `conversion_factor` are about every weight in their row. `fish_presentation`
    is about the single fish alone, and takes the factor if the row has no `presentation`.
    """
    marks = frame.columns.intersection(["presentation", "fish_presentation", "conversion_factor"])
    if all(frame[name].isna().all() for name in marks):
        return frame, []
    known = WHOLE | {name.casefold(): factor for name, factor in factors.items()}
    own, mark = frame["conversion_factor"].to_numpy(), frame["presentation"]
    amount = frame["weight" if kind == "landings" else "count"].to_numpy()
    fish = frame.get("fish_presentation", pd.Series(index=frame.index, dtype="category"))
    for_fish = (fish.notna() & mark.isna()).to_numpy()
    factor = _factors(mark, np.where(for_fish, np.nan, own), known)
    changed = {
        name: frame[name] * np.nan_to_num(factor, nan=1)
        for name in (["weight"] if kind == "landings" else SAMPLE_WEIGHTS)
    }
    used = [(mark, factor)]
    if kind == "ages":
        single = _factors(fish, np.where(for_fish, own, np.nan), known)
        used.append((fish, single))
        single = np.where(fish.notna(), single, factor)
        # A fish that cannot be converted would bend the length-weight relation of the others.
        changed["weight"] = frame["weight"] * (1 if np.isnan(single).all() else single)
    unit = "weight landed" if kind == "landings" else f"fish in `inputs.{kind}`"
    notices = [
        notice
        for marked, values in used
        for notice in _notices(frame, marked, values, amount, unit)
    ]
    return frame.assign(**changed), notices


def _factors(mark: pd.Series, own: Floats, known: Mapping[str, float]) -> Floats:
    """A row's own factor, or its presentation's. 1 for a blank, and NaN for an unknown one."""
    text = pd.Categorical(mark)
    listed = np.array([*(known.get(name.casefold(), np.nan) for name in text.categories), 1.0])
    return np.where(np.isnan(own), listed[text.codes], own)


def _notices(
    frame: pd.DataFrame, mark: pd.Series, factor: Floats, amount: Floats, unit: str
) -> Iterator[Notice]:
    unknown = np.isnan(factor)
    if (converted := ~unknown & (factor != 1)).any():
        part = percent(amount[converted].sum() / (amount.sum() or 1))
        low, high = factor[converted].min(), factor[converted].max()
        by = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        message = f"For {part} of the {unit}, weights were made whole by a factor of {by}."
        yield Notice("weights_converted", message, level="note")
    if unknown.any():
        first = list(rows_where(frame.assign(mark=mark), unknown, once_each="mark"))
        part = amount[unknown].sum() / (amount.sum() or 1)
        settings = ", ".join(f"{row.mark}: FACTOR" for row in first)
        yield graded(
            "presentation_not_converted",
            f"Weights recorded as {' or '.join(row.mark for row in first)} have no factor to "
            "whole weight, so numbers or weights at age may be off by that factor.",
            f"Set `raising.conversion_factors: {{{settings}}}`, with 1 for whole fish, or "
            "add a column conversion_factor.",
            (f"{place(row.file, row.row)}: {row.mark}" for row in first),
            share=part,
            of=unit,
        )
