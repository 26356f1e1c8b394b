"""Catch at age that the user already has."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.ages import settle_plus_group
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.design import Strata, sums
from fishsteps.catch.fleets import Catches, FleetCatches
from fishsteps.catch.rows import rows_where
from fishsteps.catch.strata import by_date, fleets_of, strata_of, zone_codes
from fishsteps.inputs import limits
from fishsteps.messages import (
    GRAVE_SHARE,
    InputError,
    Notice,
    Problem,
    counted,
    graded,
    percent,
    place,
    refuse,
)
from fishsteps.numerics.groups import first_of, records


def given_catch(
    rows: pd.DataFrame,
    *,
    interval: str | None = None,
    birthday: str = "01-01",
    by_sex: bool = False,
    plus_group: int | None = None,
    blank: pd.DataFrame | None = None,
) -> tuple[Catches, pd.DataFrame, list[Notice]]:
    """Add rows of catch at age up by interval, for all fleets together and for each.

    `blank` has the rows that give no catch. Also returns the effort that the rows carry.
    """
    grid, notices = _lay_out(rows, interval, birthday, by_sex, plus_group)
    fleets, absences = _by_fleet(rows, grid, blank)
    catch, covariance = (values[0] for values in _add_up(rows, grid, 0, 1))
    columns = catch.shape[1]
    zeros = records(rows, "file", "row", cell=grid.cell)[rows["catch"].to_numpy() == 0]
    result = CohortCatch(
        grid.strata,
        grid.sexes,
        grid.ages,
        grid.plus_group,
        catch,
        covariance,
        np.zeros((0, *catch.shape)),
        ~np.isnan(catch) & grid.complete,
        grid.strata,
        np.nansum(catch, axis=1),
        zero_rows={
            f"{cell // columns} {cell % columns}": place(file, row)
            for file, row, cell in zeros.tolist()
        },
        landed_by_date=by_date(rows, "catch", grid.strata.zones),
    )
    return Catches.of(result, fleets), _effort(rows), notices + _repeats(rows) + absences


def _by_fleet(
    rows: pd.DataFrame, grid: "_Grid", blank: pd.DataFrame | None
) -> tuple[FleetCatches, list[Notice]]:
    """Each fleet's catch.

    A fleet with no row in a stratum caught nothing there. Its catch is unknown if its rows are
    blank, or if a whole year is missing in the middle of its series. It catches none of an age
    that it never lists.
    """
    names, fleet = fleets_of(rows)
    if len(names) * len(grid.strata) * len(grid.complete) ** 2 > limits.MOST_COVARIANCES // 4:
        message = (
            f"A catch of {counted(len(names), 'fleet')}, {counted(len(grid.strata), 'time step')} "
            f"and {counted(len(grid.ages), 'age')} needs too much memory."
        )
        remedy = "Join similar fleets, or set a lower `cohorts.plus_group` or a longer `interval`."
        raise InputError(Problem(message, remedy, rows["file"].iloc[0]))
    catch, covariance = _add_up(rows, grid, fleet, len(names))
    given = ~np.isnan(catch)
    listed = np.asarray(given.any(axis=2))
    unknown = _missing_years(grid.strata, listed)
    left_blank = _left_blank(blank, grid.strata, names) & ~listed
    unknown |= left_blank
    nothing = ~listed[..., None] | (~given.any(axis=1, keepdims=True) & given.any(axis=(0, 1)))
    nothing &= ~unknown[..., None]
    catch[nothing] = 0
    diagonal = np.einsum("fsaa->fsa", covariance)
    diagonal[nothing] = 0
    landed = np.where(unknown, np.nan, np.nansum(catch, axis=2))
    fleets = FleetCatches(
        tuple(names),
        grid.strata,
        grid.sexes,
        grid.ages,
        grid.plus_group,
        catch,
        covariance,
        np.zeros((len(names), 0, *catch.shape[1:])),
        given & grid.complete & (landed > 0)[..., None],
        np.zeros_like(listed),
        landed,
        _mean_weights(rows, grid, fleet, catch),
    )
    return fleets, _absences(fleets, ~listed & ~left_blank, unknown & ~left_blank)


@dataclass(frozen=True)
class _Grid:
    """Each row's `cell` in [stratum, cohort], and the cohorts that hold a whole step's catch."""

    strata: Strata
    sexes: list[str]
    ages: Integers
    plus_group: int | None
    cell: Integers
    complete: Flags


def _lay_out(
    rows: pd.DataFrame, interval: str | None, birthday: str, by_sex: bool, plus_group: int | None
) -> tuple[_Grid, list[Notice]]:
    own_span = periods.own_span(rows)
    interval = interval or ("quarter" if own_span == "day" else own_span)
    strata, stratum = strata_of(rows, interval, birthday)
    plus_group, notices = settle_plus_group(rows, plus_group)
    span = min(own_span, interval, key=periods.SPANS.index)
    older = periods.birthdays_to_come(rows["date"], span, interval, birthday)
    age = np.minimum(rows["age"].to_numpy() + older, plus_group or np.inf).astype(np.int64)
    ages = np.arange(age.min(), age.max() + 1)
    sexes = ["F", "M"] if by_sex else ["all"]
    cell = (stratum * len(sexes) + _sex_codes(rows, by_sex)) * len(ages) + age - ages[0]
    complete = np.ones(len(ages), dtype=bool)
    if np.ptp(older) > 0:
        complete[[0, -1]] = False
        notices.append(
            Notice(
                "birthday_within_interval",
                f"Fish turn a year older within the time step, so ages {ages[0]} and {ages[-1]} "
                "hold only part of a time step's catch. They are left out of the fit.",
                "To use them, choose an `interval` that starts on the birthday.",
            )
        )
    return _Grid(strata, sexes, ages, plus_group, cell, np.tile(complete, len(sexes))), notices


def _add_up(
    rows: pd.DataFrame, grid: _Grid, fleet: Integers | int, fleets: int
) -> tuple[Floats, Floats]:
    """The catch [fleet, stratum, cohort] and its covariance, with NaN where there is no row."""
    shape = (fleets, len(grid.strata), len(grid.complete))
    cell = fleet * shape[1] * shape[2] + grid.cell
    given = np.bincount(cell, minlength=np.prod(shape)) > 0

    def total(values: Floats) -> Floats:
        return np.where(given, np.bincount(cell, values, len(given)), np.nan).reshape(shape)

    covariance = np.zeros((*shape, shape[2]))
    np.einsum("fsaa->fsa", covariance)[:] = total(rows["se"].to_numpy() ** 2)
    return total(rows["catch"].to_numpy()), covariance


def _mean_weights(rows: pd.DataFrame, grid: _Grid, fleet: Integers, catch: Floats) -> Floats:
    number, each = rows["catch"].to_numpy(), np.asarray(rows.get("mean_weight", np.nan))
    weight = np.where(number == 0, 0, number * np.where(each > 0, each, np.nan))
    total = sums(fleet * catch[0].size + grid.cell, weight, catch.size).reshape(catch.shape)
    return total / np.where(catch > 0, catch, np.nan)


def _missing_years(strata: Strata, listed: Flags) -> Flags:
    """[fleet, stratum]: years without a row, between years in which a fleet fished the zone."""
    year = strata.number // periods.PER_YEAR[strata.interval]
    missing = np.zeros_like(listed)
    for fleet, zone in np.ndindex(len(listed), len(strata.zones)):
        here = strata.zone == zone
        if (fished := year[here & listed[fleet]]).size:
            within = (year > fished.min()) & (year < fished.max())
            missing[fleet] |= here & within & ~np.isin(year, fished)
    return missing


def _left_blank(blank: pd.DataFrame | None, strata: Strata, fleets: list[str]) -> Flags:
    """[fleet, stratum]: where a fleet has a row with no catch in it."""
    marked = np.zeros((len(fleets) + 1, len(strata) + 1), dtype=bool)
    if blank is not None:
        number = periods.interval_number(blank["date"], strata.interval)
        stratum = strata.find(zone_codes(blank["zone"], strata.zones), number)
        marked[pd.Index(fleets).get_indexer(blank["fleet"].astype(object)), stratum] = True
    return marked[:-1, :-1]


def _absences(fleets: FleetCatches, absent: Flags, unknown: Flags) -> list[Notice]:
    if not absent.any():
        return []
    present = ~absent & ~np.isnan(fleets.landed)
    usual = fleets.landed.sum(axis=1, where=present) / present.sum(axis=1)
    lacking = usual @ unknown.sum(axis=1)
    message = f"In {counted(absent.sum(), 'case')} a fleet has no rows where other fleets have. "
    if unknown.any():
        message += (
            "Whole years are missing within a fleet's series, so the totals may lack about "
            f"{percent(lacking / (lacking + np.nansum(fleets.landed)))} of the fish. "
        )
    abrupt = list(_abrupt_ends(fleets, absent))
    message += "".join(abrupt)
    return [
        Notice(
            "fleet_without_rows",
            message + "The totals hold nothing for these.",
            "Add the missing catch. If the fleet caught nothing, a row with a catch of 0 says so. "
            "If its catch is unknown, a row with a blank catch says so.",
            tuple(
                f"fleet {fleets.fleets[fleet]}, {fleets.strata.name(stratum)}: "
                + ("unknown" if unknown[fleet, stratum] else "taken as no catch")
                for fleet, stratum in np.argwhere(absent)
            ),
            "warning" if unknown.any() or abrupt else "note",
        )
    ]


def _abrupt_ends(fleets: FleetCatches, absent: Flags) -> Iterator[str]:
    """Fleets whose rows begin or end with a large share of the catch, as if data were missing."""
    year = fleets.strata.number // periods.PER_YEAR[fleets.strata.interval]
    for name, landed, own in zip(fleets.fleets, fleets.landed, ~absent, strict=True):
        for end, side in ((np.min, "before"), (np.max, "after")):
            here = year == end(year[own])
            part = np.nansum(landed[here]) / (np.nansum(fleets.landed[:, here]) or 1)
            if end(year[own]) != end(year) and part > GRAVE_SHARE:
                yield (
                    f"Fleet {name} took {percent(part)} of the fish in {end(year[own])}, and has "
                    f"no rows {side} it. "
                )


def _sex_codes(rows: pd.DataFrame, by_sex: bool) -> Integers | int:
    if not by_sex:
        return 0
    refuse(
        Problem(
            "`cohorts.by_sex` is true, but this catch has no sex.",
            "Split it between the sexes, or set `by_sex: false`.",
            row.file,
            row.row,
            "sex",
        )
        for row in rows_where(rows, rows["sex"] == "U")
    )
    return (rows["sex"] == "M").to_numpy(dtype=np.int64)


def _effort(rows: pd.DataFrame) -> pd.DataFrame:
    """One effort for each date, zone and fleet."""
    if rows["effort"].isna().all():
        return rows.iloc[:0]
    keys = ["date", "zone", *rows.columns.intersection(["fleet"])]
    first = rows.groupby(keys, dropna=False)["effort"].transform("first")
    given = rows.assign(first=first)[rows["effort"].notna()]
    differing = given[~np.isclose(given["effort"], given["first"], rtol=1e-6, atol=0)]
    refuse(
        Problem(
            f"The effort is {row.effort:g} here and {row.first:g} on another row of this date.",
            "Repeat one effort on every age. If the file holds several fleets or areas, map "
            "them to `fleet` or `zone` with `columns`, or pick one with `where`.",
            row.file,
            row.row,
            "effort",
        )
        for row in differing.drop_duplicates(keys).itertuples()
    )
    effort = given.drop_duplicates(keys).drop(columns="first")
    return effort.reset_index(drop=True)


def _repeats(rows: pd.DataFrame) -> list[Notice]:
    keys = ["date", "zone", "sex", "age", *rows.columns.intersection(["fleet"])]
    if (first := first_of(*(rows[key].to_numpy() for key in keys))).all():
        return []
    again = rows[~first]
    return [
        graded(
            "rows_added_up",
            f"In {counted(len(again), 'row')} of catch at age, the date, zone, sex and age repeat "
            "those of an earlier row. These catches were added in.",
            "If they are copies, delete them. If they are other fleets, map the column that names "
            "them to `fleet` with `columns`, or pick one with `where`.",
            (place(row.file, row.row) for row in again.itertuples()),
            share=float(again["catch"].sum() / (rows["catch"].sum() or 1)),
            of="fish caught",
        )
    ]
