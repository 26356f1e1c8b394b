"""How an index goes on in the years to come."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishsteps.inputs.config.evaluation import Surprises
from fishsteps.inputs.wording import listed
from fishsteps.messages import CannotEstimate, InputError, Problem

RECENT = 3


def require_series(surprises: Surprises, names: list[str]) -> None:
    """A drift must name series that have a catchability."""
    for name in surprises.q_drift if isinstance(surprises.q_drift, dict) else ():
        if name not in names:
            message = f"q_drift: there is no index, and no fleet with effort, named {name!r}."
            raise InputError(Problem(message, f"Choose among {listed(names)}."))


def require_alike(differences: list[str]) -> None:
    """An operating model must be able to go on with all the data that the assessment fits."""
    if differences:
        raise CannotEstimate(
            "no_evaluation",
            "The operating model cannot simulate the data of the assessment, since the two differ "
            f"in {', '.join(differences)}.",
            "Let it fit the same years, ages and series, or use `assessment: shortcut`.",
        )


def continued(index: Any, last_catch: int, more: int) -> Any:
    """An index with `more` years, which repeat the fullest of its last ones at its usual interval.

    One that was due before the year of the last catch, and did not come, has ended.
    """
    seen = ~np.isnan(index.values.reshape(len(index.year), -1))
    years = np.unique(index.year[seen.any(axis=1)])[-RECENT - 1 :]
    gap = int(np.median(np.diff(years))) if len(years) > 1 else 1
    if not len(years) or years[-1] + gap < last_catch:
        return index
    fullest = max(years[::-1][:RECENT], key=lambda year: seen[index.year == year].sum())
    copied, ahead = np.flatnonzero(index.year == fullest), np.arange(gap, more + 1, gap)
    rows = np.r_[: len(index.year), np.tile(copied, len(ahead))]
    arrays = {
        name: values[rows]
        for name, values in vars(index).items()
        if isinstance(values, np.ndarray) and name != "covers"
    }
    arrays["year"] = np.r_[index.year, (years[-1] + ahead).repeat(len(copied))]
    return replace(index, **arrays)
