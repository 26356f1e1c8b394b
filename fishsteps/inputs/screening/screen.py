"""Look over all the inputs for faults that no single value shows."""

from collections.abc import Sequence

import pandas as pd

from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.screening import (
    cohorts,
    counts,
    dates,
    lengths,
    life_history,
    repeats,
    totals,
    units,
    unread_samples,
)
from fishsteps.inputs.screening.checks import Check, File, Inputs, run_checks
from fishsteps.messages import Notice

# Every check of these modules is run, in the order in which it is written.
MODULES = (lengths, units, cohorts, life_history, counts, repeats, dates, totals, unread_samples)
CHECKS = [each for module in MODULES for each in vars(module).values() if isinstance(each, Check)]
# A shorter table may hold the means of a few ages that lie far apart.
FEWEST_ROWS = 30


def screen(files: Sequence[File], length_unit: str | None = None) -> list[Notice]:
    """A notice for each kind of fault, with a line for each case."""
    return run_checks(CHECKS, Inputs(files, length_unit or "cm"))


def screen_aged_rows(table: pd.DataFrame, source: Source, length_unit: str) -> list[Notice]:
    """The checks of aged fish that suit the file of an analysis."""
    size = next((name for name in ("length", "weight") if name in table), None)
    if size is None or "age" not in table or len(table) < FEWEST_ROWS:
        return []
    count = table["count"].fillna(1) if "count" in table else 1.0
    headings = {key: str(source.columns.get(key) or key) for key in ("age", size)}
    fish = table[["file", "row", "age"]].assign(length=table[size], count=count)
    settings = {"missing": source.missing, "length_unit": source.length_unit or length_unit}
    checks = [counts.codes_among_ages, *[lengths.within_file] * (size == "length")]
    file = File("ages", fish, headings, settings, input=None)
    return run_checks(checks, Inputs([file], length_unit))
