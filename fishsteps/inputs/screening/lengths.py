"""Lengths that seem to be in another unit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.inputs.fields import MILLIMETRES
from fishsteps.inputs.parents import years_of
from fishsteps.inputs.screening.checks import (
    FISH,
    UNIT_SLIP,
    Case,
    File,
    Inputs,
    apart,
    check,
    median,
)
from fishsteps.inputs.screening.units import other_unit
from fishsteps.inputs.wording import quoted

LENGTH_RATIO = 5.0
# Inches among centimetres are 2.54 times too small.
YEAR_RATIO = 2.1
FEWEST_LENGTHS = 10
MOST_ROWS_BY_YEAR = 50_000


@check(UNIT_SLIP)
def between_files(inputs: Inputs) -> Iterator[Case]:
    """Files whose typical length is far from that of the others of the same branch."""
    unit = inputs.length_unit
    # A survey catches far smaller fish than are landed, so the two are not compared.
    for kinds in (("lengths", "length_frequency", "ages"), ("survey_lengths", "survey_fish")):
        own = inputs.of(*kinds)
        medians = np.array([median(*_columns(file.frame)) for file in own])
        usual = median(medians)
        for position in np.flatnonzero(apart(medians, usual, LENGTH_RATIO)):
            file, other = own[position], own[int(np.nanargmin(np.abs(medians - usual)))]
            text = (
                f"{file.label}: the median length is {medians[position]:g} {unit}, against"
                f" {usual:g} {unit} in {other.label}."
            )
            cure = other_unit(file, "length_unit", usual / medians[position])
            reverse = other_unit(other, "length_unit", medians[position] / usual)
            yield (
                Case(text, other, None, reverse)
                if reverse and not cure
                else Case(text, file, None, cure)
            )


def _columns(frame: pd.DataFrame) -> tuple[Floats, Floats]:
    return frame["length"].to_numpy(), frame["count"].to_numpy()


@check(UNIT_SLIP, *FISH, "length_frequency", whole=True)
def between_years(file: File, inputs: Inputs) -> Iterator[Case]:
    """Years in which the smallest, middle and largest lengths are all out by much the same factor.

    A strong year class moves only the first two.
    """
    parents, unit = inputs.rows(FISH.get(file.kind, ("",))[0]), inputs.length_unit
    step = len(file.frame) // MOST_ROWS_BY_YEAR + 1
    some = file.frame.iloc[::step]
    seen = pd.DataFrame({"year": years_of(some, parents), "length": some["length"].to_numpy()})
    by_year = (
        seen[some["count"].to_numpy() > 0].dropna().drop_duplicates().groupby("year")["length"]
    )
    if (years := (by_year.size() >= FEWEST_LENGTHS).sum()) < 2:
        return
    sizes = by_year.quantile([0.1, 0.5, 0.95]).unstack()[by_year.size() >= FEWEST_LENGTHS]
    # Of two years neither is the usual one, so only a wide gap counts.
    usual, bar = (
        sizes.quantile(0.5, interpolation="lower"),
        YEAR_RATIO if years > 2 else LENGTH_RATIO,
    )
    ratios = sizes / usual
    odd = (ratios.min(axis=1) > bar) | (ratios.max(axis=1) < 1 / bar)
    for year in ratios.index[odd]:
        yield file.case(
            np.flatnonzero(years_of(file.frame, parents) == year),
            f"the lengths of {year:.0f} lie around {sizes[0.5][year]:g} {unit}, and those of"
            f" {'a usual' if years > 2 else 'the other'} year around {usual[0.5]:g} {unit}.",
        )


@check(UNIT_SLIP, *FISH)
def within_file(file: File, inputs: Inputs) -> Iterator[Case]:
    """Lengths far from the median of their age, or else of their file."""
    frame, unit = file.frame, inputs.length_unit
    length, count = _columns(frame)
    usual = median(length, count)
    shortest, longest = np.fmin.reduce(length), np.fmax.reduce(length)
    if not (longest > usual * LENGTH_RATIO or shortest < usual / LENGTH_RATIO):
        return
    long, short = length > usual * LENGTH_RATIO, (length < usual / LENGTH_RATIO) & (length > 0)
    sizes = np.unique(length[(length > 0) & (count > 0)])
    if file.kind.startswith("survey"):
        # Fry and adults share a haul; only a length far above all the others is suspect.
        gaps = sizes[:-1][sizes[1:] > 3 * sizes[:-1]]
        odd: Flags = long & (length > (gaps[-1] if len(gaps) else np.inf))
    else:
        # Young fish run on into the older ones, and a wrong value stands apart.
        gaps = sizes[1:][(sizes[1:] > 2 * sizes[:-1]) & (sizes[1:] <= usual)]
        odd = long | short & (length < gaps.max(initial=0))
    if "age" in frame:
        by_age = frame.groupby("age")["length"]
        same_age = by_age.transform("median").where(by_age.transform("size") >= 3).to_numpy()
        age = frame["age"].to_numpy()
        # A fish grows many times over in its first year, and a winter survey ages it as 1.
        grown = age > (1 if file.kind.startswith("survey") else 0)
        unlike = apart(length, same_age, LENGTH_RATIO) & (grown | (length > same_age))
        odd = np.where(np.isnan(same_age), odd & ~((age <= 1) & short), unlike)
    if len(rows := np.flatnonzero(odd & (count > 0))):
        scale = MILLIMETRES[unit] / MILLIMETRES[file.settings.get("length_unit", unit)]
        text = (
            f"{quoted(file.heading('length'))} is {length[rows[0]]:g} {unit}, where the file's"
            f" median is {usual:g} {unit}."
        )
        yield file.case(rows, text, file.if_codes("length", length[rows] * scale))
