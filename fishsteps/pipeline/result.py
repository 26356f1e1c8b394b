"""What one step hands to the next."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from fishsteps.inputs.sam_config import SamConfig, Spans
from fishsteps.messages import Notice, Problem, refuse

if TYPE_CHECKING:
    from fishsteps.fits.result import FitResult

Value = TypeVar("Value")
Fit = TypeVar("Fit", bound="FitResult")


@dataclass
class Result(Generic[Value]):
    """A step's result. Steps never change one that they were given.

    `tables`, `summary` and `notices` reach the user, as tables/NAME and in summary.json. `value` is
    what later steps work on, or None if the data gave none. `facts` describe the job to the summary
    and the report. `summary` and `facts` hold plain JSON.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    value: Value | None = field(default=None, kw_only=True)
    facts: dict[str, Any] = field(default_factory=dict, kw_only=True)

    @staticmethod
    def of_fit(fit: Fit) -> Result[Fit]:
        """A fit, with all that it shows."""
        found = fit.outputs
        return Result(found.tables, found.summary, [*found.notices, *fit.remarks], value=fit)


@dataclass(frozen=True)
class Records:
    """The checked rows of one read, by input. A set of files can give several inputs."""

    frames: dict[str, pd.DataFrame]
    length_unit: str | None = None
    described: dict[str, Any] = field(default_factory=dict)
    """What the checks for slips need to know of the file itself."""
    series: Spans = field(default_factory=dict)
    """The ages of each index in the file, in any year."""
    sam_config: SamConfig | None = None
    outside_years: tuple[str, ...] = ()
    """The inputs of which `years` left no row in this read."""


def refuse_emptied(reads: list[Records]) -> None:
    """Raise InputError if `years` leaves nothing of an input, in any of its files."""
    refuse(
        Problem(
            f"The input `{name}` has no row within `years`.",
            "Choose years that it has, or remove that input.",
        )
        for name in dict.fromkeys(name for read in reads for name in read.outside_years)
        if not any(len(read.frames.get(name, ())) for read in reads)
    )


def stack(reads: Iterable[Records], name: str) -> pd.DataFrame | None:
    """Join the frames of one input across its files, or None if no file holds that input."""
    frames = [read.frames[name] for read in reads if name in read.frames]
    if len(frames) <= 1:
        return frames[0] if frames else None
    # Left to itself, concat turns categories that differ between files into a string a row.
    text = {
        column: pd.api.types.union_categoricals([frame[column] for frame in frames])
        for column, dtype in frames[0].dtypes.items()
        if isinstance(dtype, pd.CategoricalDtype)
    }
    rest = pd.concat([frame.drop(columns=list(text)) for frame in frames], ignore_index=True)
    return rest.assign(**text)[frames[0].columns]
