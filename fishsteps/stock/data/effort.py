"""Each fleet's effort on the grid."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.fleets import FleetCatches
from fishsteps.catch.periods import stratum_name
from fishsteps.catch.strata import ONLY_FLEET, fleets_of
from fishsteps.inputs import wording
from fishsteps.messages import SMALL_SHARE, InputError, Notice, Problem, counted, percent, refuse
from fishsteps.mortality.effort import effort_grid
from fishsteps.stock.data.grid import Grid


def fleet_efforts(
    grid: Grid, catches: FleetCatches, rows: pd.DataFrame | None
) -> tuple[dict[str, Floats], list[Notice]]:
    """[zone, year, step, sex] for each fleet that has effort. NaN where it is unknown."""
    if rows is None or rows.empty:
        return {}, []
    efforts, (by_fleet, notices) = {}, _match_fleets(rows, catches.fleets)
    for name, own in zip(catches.fleets, catches.catches, strict=True):
        if name not in by_fleet:
            continue
        own = replace(own, landed=np.nan_to_num(own.landed))
        found, said = effort_grid(by_fleet[name], own, tell_gaps=False)
        amount = np.where(found.short[:, None], np.nan, found.amount)
        year, step = grid.locate(found.start + np.arange(amount.shape[2]))
        inside = (year >= 0) & (year < len(grid.years))
        effort = np.full(grid.shape[:4], np.nan)
        effort[:, year[inside], step[inside]] = amount.swapaxes(1, 2)[:, inside]
        if (effort > 0).any():
            efforts[name] = effort
        said += _unknown(grid, own, effort) + _without_catch(grid, catches, name, effort)
        notices += [_of_fleet(notice, name) for notice in said]
    return efforts, notices


def _of_fleet(notice: Notice, fleet: str) -> Notice:
    if fleet == ONLY_FLEET:
        return notice
    return replace(notice, message=f"Fleet {fleet}: {notice.message}")


def _unknown(grid: Grid, catch: CohortCatch, effort: Floats) -> list[Notice]:
    strata = catch.strata
    known = (effort[strata.zone, *grid.locate(strata.number)] > 0).any(axis=1)
    lacking = ~known & (catch.landed > 0)
    if not lacking.any():
        return []
    part = catch.landed[lacking].sum() / catch.landed.sum()
    return [
        Notice(
            "catch_without_effort",
            f"There is catch but no effort in {counted(lacking.sum(), 'time step')}, with "
            f"{percent(part)} of the catch. Those fish are removed from the stock, but say "
            "nothing about q.",
            "Add the missing effort if it is known.",
            tuple(
                stratum_name(strata.zones[zone], number, grid.interval)
                for zone, number in zip(strata.zone[lacking], strata.number[lacking], strict=True)
            ),
            "warning" if part > 0.05 else "note",
        )
    ]


def _without_catch(grid: Grid, catches: FleetCatches, fleet: str, effort: Floats) -> list[Notice]:
    strata = catches.strata
    amount = np.nan_to_num(effort[strata.zone, *grid.locate(strata.number)]).max(axis=1)
    idle = catches.idle[catches.fleets.index(fleet)] & (amount > 0)
    if not idle.any():
        return []
    part = amount[idle].sum() / amount.sum()
    return [
        Notice(
            "effort_without_catch",
            f"There is effort but no catch in {counted(idle.sum(), 'time step')}, with "
            f"{percent(part)} of the effort. The fit takes F as 0 there.",
            "Add the missing catch. If it is unknown, give its rows a blank catch.",
            tuple(map(strata.name, np.flatnonzero(idle))),
            "warning" if part > SMALL_SHARE else "note",
        )
    ]


def _match_fleets(
    rows: pd.DataFrame, fleets: tuple[str, ...]
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    names, codes = fleets_of(rows)
    if len(fleets) == 1 and (names == [ONLY_FLEET] or fleets == (ONLY_FLEET,)):
        added = Notice(
            "efforts_added_up",
            f"The catch has no fleets, so the efforts of {wording.listed(names)} were added up, "
            "as if one unit of each caught the same.",
            "Give the catch a `fleet` column too, so that each fleet has its own q.",
        )
        whole = Notice(
            "effort_for_all_fleets",
            f"The catch has no fleets, so the effort of {wording.listed(names)} is taken as the "
            "effort behind all of it.",
            "If other fleets took part of the catch, give the catch a `fleet` column too.",
        )
        return {fleets[0]: rows}, [] if names == [ONLY_FLEET] else [added if names[1:] else whole]
    if names == [ONLY_FLEET]:
        raise InputError(
            Problem(
                "The catch is by fleet, but the effort does not say whose it is.",
                f"Add a `fleet` column with one of: {', '.join(fleets)}.",
                rows["file"].iloc[0],
                rows["row"].iloc[0],
                "fleet",
            )
        )
    by_fleet = {name: rows[codes == code] for code, name in enumerate(names)}
    refuse(
        Problem(
            f"Fleet '{name}' has effort but no catch.",
            f"Correct it, or leave it out with `where`. The catch has: {', '.join(fleets)}.",
            own["file"].iloc[0],
            own["row"].iloc[0],
            "fleet",
        )
        for name, own in by_fleet.items()
        if name not in fleets
    )
    return by_fleet, []
