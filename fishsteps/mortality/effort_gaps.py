"""Effort that does not match the catch: for part of an interval, or for one sex."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Integers
from fishsteps.catch import periods
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.design import share, sums

# A catch rate is spoilt when this share of the interval's catch, or effort, has no counterpart.
UNMATCHED = 0.05
# A sex is closed when it is under this share of a catch in which it is usually over USUAL_SHARE.
STRAY_SHARE = 0.005
USUAL_SHARE = 0.15
FEWEST_FISH = 30


def partly_matched(
    rows: pd.DataFrame, zone: Integers, catch: CohortCatch, start: int, shape: tuple[int, int]
) -> tuple[Flags, Flags]:
    """Zone-intervals with months of catch but no effort, and those with effort but no catch.

    This is how files look in an annual update, when one has not caught up with the other.
    `zone` is the catch's zone for each row of effort.
    """
    landed, interval = catch.landed_by_date, catch.strata.interval
    none = np.zeros(shape, dtype=bool)
    if landed is None:
        return none, none
    spans = ["month", periods.own_span(rows), periods.coarsest(landed["span"])]
    span = max(spans, key=periods.SPANS.index)
    parts = periods.PER_YEAR[span] // periods.PER_YEAR[interval]
    if parts <= 1:
        return none, none

    def grid(zones: Integers, dates: pd.Series, amounts: pd.Series) -> np.ndarray:
        time = periods.interval_number(dates, span) - start * parts
        inside = (zones >= 0) & (time >= 0) & (time < shape[1] * parts)
        cell = (zones * shape[1] * parts + time)[inside]
        return sums(cell, amounts[inside], none.size * parts).reshape(*shape, parts)

    effort = grid(zone, rows["date"], rows["effort"])
    caught = grid(landed["zone"].to_numpy(), landed["date"], landed["amount"])
    both = effort.any(axis=2) & caught.any(axis=2)

    def lacks(missing: np.ndarray, present: np.ndarray) -> Flags:
        return both & ((present * (missing == 0)).sum(axis=2) > UNMATCHED * present.sum(axis=2))

    return lacks(effort, caught), lacks(caught, effort)


def closed_to_a_sex(catch: CohortCatch, start: int, shape: tuple[int, int]) -> Flags:
    """[zone, sex, interval]: where one sex was not landed, as when berried females are protected.

    An unsampled interval is closed if that season was closed whenever the zone was sampled in it.
    """
    strata, sexes = catch.strata, len(catch.sexes)
    closed = np.zeros((shape[0], sexes, shape[1]), dtype=bool)
    by_sex = np.nan_to_num(catch.catch).reshape(len(strata), sexes, -1).sum(axis=2)
    total = by_sex.sum(axis=1, keepdims=True)
    telling = total[:, 0] > 0
    if catch.sample_sizes is not None:
        telling &= catch.sample_sizes[:, 1] >= FEWEST_FISH
    part = share(by_sex, total)
    absent = (part < STRAY_SHARE) & telling[:, None]
    usual = share(part.sum(axis=0), (part >= STRAY_SHARE).sum(axis=0))
    closed[strata.zone, :, strata.number - start] = absent & (usual > USUAL_SHARE)
    seen = np.zeros_like(closed)
    seen[strata.zone, :, strata.number - start] = telling[:, None]
    by_year = (shape[0], sexes, -1, periods.PER_YEAR[strata.interval])
    times, sampled = (cells.reshape(by_year).sum(axis=2) for cells in (closed, seen))
    always = np.tile((times == sampled) & (times > 0), shape[1] // by_year[3])
    return closed | (always & ~seen)
