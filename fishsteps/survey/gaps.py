"""Measured fish that are too far in length from any aged fish of their survey to take its age."""

from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.bins import class_index, half_class, lower_bound
from fishsteps.messages import percent
from fishsteps.survey.cases import Cases
from fishsteps.survey.columns import UNSEXED, Columns, chosen, stacked

# A key reaches one class, or this share of the length.
REACH = 0.1
# Stray lengths that hold less of the fish than this do less harm with a doubtful age than left out.
FEW = 0.01


@dataclass(frozen=True)
class Gaps:
    """For each row of the lengths: whether it is out of reach, and the ages that it could have."""

    far: Flags
    youngest: Floats
    oldest: Floats


def _reach(size: Integers) -> Floats:
    return np.maximum(1, REACH * (size + 0.5))


def _can_speak_for(fish: Columns, sex: int) -> Flags:
    return (fish["sex"] == sex) | (fish["sex"] == UNSEXED) | (sex == UNSEXED)


def find_gaps(lengths: Columns, aged: Columns, plus: float) -> Gaps:
    """A class between aged classes of one and the same age is no gap, however far they are."""
    size, sex = lengths["size"], lengths["sex"]
    gaps = Gaps(np.zeros(len(size), dtype=bool), np.zeros(len(size)), np.zeros(len(size)))
    for name in np.unique(sex):
        usable = _can_speak_for(aged, name)
        usable |= ~usable.any()
        known, position = np.unique(aged["size"][usable], return_inverse=True)
        age = np.minimum(aged["age"][usable], plus)
        least, most = np.full(len(known), np.inf), np.zeros(len(known))
        np.minimum.at(least, position, age)
        np.maximum.at(most, position, age)
        rows = sex == name
        own, above = size[rows], np.searchsorted(known, size[rows])
        distance = np.minimum(np.r_[known, np.inf][above] - own, own - np.r_[-np.inf, known][above])
        gaps.youngest[rows], gaps.oldest[rows] = np.r_[0, least][above], np.r_[most, plus][above]
        gaps.far[rows] = (distance > _reach(own)) & (gaps.youngest[rows] != gaps.oldest[rows])
    return gaps


def at_middles(fish: Columns, width: float) -> Columns:
    """The `length` at the middle of its class where the file gave the classes, and its `size`.

    Fish are weighed at `middle`, which also allows for classes that only the lengths show.
    """
    stated = fish["width"] > 0
    length = fish["length"] + np.where(stated, fish["width"], 0) / 2
    half = np.nan_to_num(half_class(length[~stated], fish["count"][~stated].sum()))
    return {"length": length, "size": class_index(length, width), "middle": length + half * ~stated}


def from_other_years(gaps: Columns, others: Columns, width: float, by_sex: bool) -> Columns:
    """The aged fish among `others` of each class of `gaps`, or of the nearest one within reach.

    They lend their age, and not their maturity.
    """
    others = others | at_middles(others, width)
    middle = others["length"]
    others["mature"] = np.full(len(middle), np.nan)
    if not by_sex:
        others["sex"] = np.full(len(middle), UNSEXED)
    lent = np.zeros(len(middle), dtype=bool)
    for sex, size in set(zip(gaps["sex"], gaps["size"], strict=True)):
        distance = np.where(_can_speak_for(others, sex), np.abs(others["size"] - size), np.inf)
        lent |= distance <= min(distance.min(initial=np.inf), _reach(size))
    return chosen(others, lent)


def class_list(sizes: Integers, width: float) -> str:
    return ", ".join(f"{x:g}" for x in lower_bound(np.unique(sizes), width))


def fill_gaps(
    lengths: Columns,
    aged: Columns,
    others: Columns,
    plus: float,
    width: float,
    by_sex: bool,
    cases: Cases,
) -> tuple[Columns, Gaps]:
    """The fish that other years lend to the key, and the lengths that stay without an age."""
    gaps, lent, number = find_gaps(lengths, aged, plus), chosen(aged, slice(0)), lengths["number"]
    if not gaps.far.any():
        return lent, gaps
    first = gaps.far
    if len(others["age"]):
        lent = from_other_years(chosen(lengths, first), others, width, by_sex)
        gaps = find_gaps(lengths, stacked([aged, lent]), plus)
    filled = first & ~gaps.far
    if number[gaps.far].sum() < FEW * number.sum():
        gaps = Gaps(np.zeros_like(first), gaps.youngest, gaps.oldest)
    bulk = number * lengths["length"] ** 3
    for code, rows in (("survey_key_other_years", filled), ("survey_lengths_unaged", gaps.far)):
        if rows.any():
            share, by_weight = number[rows].sum() / number.sum(), bulk[rows].sum() / bulk.sum()
            line = (
                f"{percent(share)} of the fish and {percent(by_weight)} of their estimated weight; "
                f"lengths {class_list(lengths['size'][rows], width)}"
            )
            cases.add(code, line, share)
    return lent, gaps
