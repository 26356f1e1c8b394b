"""Effort in every zone and interval, sampled or not, and where it does not match the catch."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.design import share, sums
from fishsteps.catch.periods import interval_name, stratum_name
from fishsteps.catch.strata import fleets_of, strata_of
from fishsteps.inputs import wording
from fishsteps.messages import InputError, Notice, Problem, counted, graded, percent

# Catch without effort is too small to matter below this share of a year's catch.
NEGLIGIBLE = 0.02

# A catch rate is spoilt when this share of the interval's catch, or effort, has no counterpart.
UNMATCHED = 0.05
# A sex is closed when it is under this share of a catch in which it is usually over USUAL_SHARE.
STRAY_SHARE = 0.005
USUAL_SHARE = 0.15
FEWEST_FISH = 30


@dataclass(frozen=True)
class Effort:
    """δg [zone, sex, interval], from the interval numbered `start`. NaN where it is unknown.

    `short` [zone, interval] marks catches that cover only part of their interval's effort.
    """

    start: int
    amount: Floats
    short: Flags


def effort_grid(
    rows: pd.DataFrame, catch: CohortCatch, tell_gaps: bool = True
) -> tuple[Effort, list[Notice]]:
    """Add up the rows of effort over the span of the catch.

    An interval with neither effort nor catch is a closed season. Effort is unknown where there is
    catch without it, and in a year for which a zone has no effort rows at all. `tell_gaps` adds
    the notices on what Stamper's fit does with such gaps.
    """
    ours = catch.all_strata
    theirs, stratum = strata_of(rows, ours.interval, ours.birthday)
    by_zone = np.bincount(ours.zone, catch.landed, len(ours.zones)).astype(float)
    zone, notices = _match_zones(rows, theirs.zones, ours.zones, by_zone)
    notices += _several_fleets(rows)
    per_year = periods.PER_YEAR[ours.interval]
    start = int(ours.number.min()) // per_year * per_year
    shape = (len(ours.zones), (int(ours.number.max()) // per_year + 1) * per_year - start)
    zone, time = zone[theirs.zone], theirs.number - start
    inside = (zone >= 0) & (time >= 0) & (time < shape[1])
    amount, listed, landed = np.zeros(shape), np.zeros(shape, dtype=bool), np.zeros(shape)
    np.add.at(amount, (zone[inside], time[inside]), np.bincount(stratum, rows["effort"])[inside])
    listed[zone[inside], time[inside]] = True
    landed[ours.zone, ours.number - start] = catch.landed
    if (outside := np.unique(theirs.number[(zone >= 0) & ~inside])).size:
        notices.append(
            Notice(
                "effort_not_needed",
                f"Effort in {counted(len(outside), 'interval')} outside the years with catch "
                "was not needed.",
                details=tuple(interval_name(number, ours.interval) for number in outside),
                level="note",
            )
        )

    def names(cells: np.ndarray) -> list[str]:
        return [
            stratum_name(ours.zones[z], start + t, ours.interval) for z, t in np.argwhere(cells)
        ]

    def in_year(values: np.ndarray) -> np.ndarray:
        return values.reshape(shape[0], -1, per_year).sum(axis=2).repeat(per_year, axis=1)

    yearly = in_year(landed)
    effortless = (landed > 0) & (amount == 0)
    unknown = effortless & (in_year(landed * effortless) > NEGLIGIBLE * yearly)
    if tell_gaps and effortless.any():
        notices.append(
            graded(
                "rows_set_aside",
                f"Catch without effort, in {counted(effortless.sum(), 'time step')}, was set "
                "aside from the fit. Cohorts are followed across it only where it is under "
                f"{NEGLIGIBLE:.0%} of that year's catch.",
                "Add the missing effort if it is known.",
                tuple(
                    f"{name}: catch {size:,.6g}"
                    for name, size in zip(names(effortless), landed[effortless], strict=True)
                ),
                share=float(landed[effortless].sum() / landed.sum()),
                of="catch",
            )
        )
    silent = in_year(listed) == 0
    between = (np.cumsum(landed, axis=1) > 0) & (np.cumsum(landed[:, ::-1], axis=1)[:, ::-1] > 0)
    if tell_gaps and (missing := silent & between & (yearly == 0)).any():
        notices.append(
            Notice(
                "years_missing",
                f"Some years ({percent(missing.sum() / between.sum())} of all) have neither catch "
                "nor effort, so no cohort is followed across them.",
                "Add the missing files. If the fishery was closed, add a row with an effort of 0.",
                tuple(
                    stratum_name(ours.zones[z], start // per_year + year, "year")
                    for z, year in np.argwhere(missing[:, ::per_year])
                ),
            )
        )
    by_season = (amount > 0).reshape(shape[0], -1, per_year).mean(axis=1)
    usually_fished = np.tile(by_season > 0.5, shape[1] // per_year)
    if tell_gaps and (closed := between & ~listed & ~silent & (landed == 0)).any():
        notices.append(
            Notice(
                "closed_seasons",
                f"With neither catch nor effort, {counted(closed.sum(), 'time step')} counted "
                f"as closed to fishing: {percent(closed.sum() / between.sum())} of all.",
                "If there was fishing, add its effort. If not, a row with an effort of 0 says so.",
                tuple(names(closed)),
                # A gap in a season that is usually fished may be missing data.
                "warning" if (closed & usually_fished).any() else "note",
            )
        )
    if tell_gaps and (fruitless := (amount > 0) & (landed == 0) & between).any():
        notices.append(
            graded(
                "effort_without_catch",
                f"There is effort but no catch in {counted(fruitless.sum(), 'time step')}. "
                "That effort still counts toward fishing mortality.",
                "Check that the catch is complete.",
                tuple(names(fruitless)),
                share=float(amount[fruitless].sum() / amount.sum()),
                of="effort",
            )
        )
    no_effort, no_catch = partly_matched(rows, zone[stratum], catch, start, shape)
    for cells, has, lacks in ((no_effort, "catch", "effort"), (no_catch, "effort", "catch")):
        if cells.any():
            notices.append(
                graded(
                    "rows_set_aside",
                    f"The fit leaves out {counted(cells.sum(), 'time step')} with {has} but no "
                    f"{lacks} for part of the time step, which would distort the catch rate.",
                    f"Add the missing {lacks}, or use a shorter `interval`.",
                    tuple(names(cells)),
                    share=float(landed[cells].sum() / landed.sum()),
                    of="catch",
                )
            )
    spared = closed_to_a_sex(catch, start, shape) & (amount > 0)[:, None]
    for sex, cells in zip(catch.sexes, spared.swapaxes(0, 1), strict=True):
        if cells.any():
            notices.append(
                Notice(
                    "closed_to_one_sex",
                    f"Fish of sex {sex} were almost absent from the catch in "
                    f"{counted(cells.sum(), 'time step')}, with "
                    f"{percent(amount[cells].sum() / amount.sum())} of the effort, and count as "
                    "unfished there.",
                    "That is right for a season closed to them. Otherwise, check the samples.",
                    tuple(names(cells)),
                )
            )
    amount = np.where(unknown | silent | no_effort, np.nan, amount)
    return Effort(start, np.where(spared, 0, amount[:, None]), no_catch), notices


def _several_fleets(rows: pd.DataFrame) -> Iterator[Notice]:
    names, fleet = fleets_of(rows)
    if len(names) == 1:
        return
    effort = np.bincount(fleet, rows["effort"])
    yield Notice(
        "fleet_efforts_added",
        f"The efforts of {len(names)} fleets were added up, as if a unit of each caught the "
        f"same fish equally well. That biases q and M. {names[effort.argmax()]} has "
        f"{percent(effort.max() / (effort.sum() or 1))} of the sum.",
        "Set `fit.method: integrated`, which gives each fleet its own q and selectivity.",
        tuple(f"{name}: {size:,.6g}" for name, size in zip(names, effort, strict=True)),
    )


def _match_zones(
    rows: pd.DataFrame, theirs: list[str], ours: list[str], landed: Floats
) -> tuple[np.ndarray, list[Notice]]:
    """The catch's zone for each of the effort's zones, or -1. `landed` is by `ours`."""
    if ours == ["all"] or (theirs == ["all"] and len(ours) == 1):
        merged = Notice(
            "zones_added_up",
            "The catch has no zones, so the effort of all zones was added up.",
            "If the catch is from only some of them, pick those with the effort's `where`. If it "
            "is from all, give the effort `columns: {zone: null}`.",
            tuple(theirs),
        )
        return np.zeros(len(theirs), dtype=np.int64), [merged] if len(theirs) > 1 else []
    zone = pd.Index(ours).get_indexer(theirs)
    if (zone < 0).all():
        raise InputError(
            Problem(
                "The effort has none of the catch's zones.",
                f"Name its column of zones under `columns`, or give each row one of: "
                f"{', '.join(ours)}.",
                rows["file"].iloc[0],
                rows["row"].iloc[0],
                "zone",
            )
        )
    notices = []
    if strays := [name for name in theirs if name not in ours]:
        stray_effort = rows.loc[rows["zone"].astype("str").isin(strays), "effort"].sum()
        notices.append(
            graded(
                "rows_set_aside",
                f"Effort in {counted(len(strays), 'zone')} with no catch was set aside.",
                f"Check the spelling. The catch has the zones {', '.join(ours)}.",
                tuple(f"zone {name}" for name in strays),
                share=float(stray_effort / (rows["effort"].sum() or 1)),
                of="effort",
            )
        )
    if lacking := [name for name in ours if name not in theirs]:
        notices.append(
            graded(
                "zone_without_effort",
                f"The effort has no rows for {counted(len(lacking), 'zone')} of the catch: "
                f"{wording.listed(lacking)}. If that is a misspelling of another zone, that "
                "zone's catch rates are too low.",
                f"Check the spelling. The effort has the zones {wording.listed(theirs)}.",
                share=float(landed[np.isin(ours, lacking)].sum() / (landed.sum() or 1)),
                of="catch",
            )
        )
    return zone, notices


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
