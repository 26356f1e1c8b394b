"""What the fit makes of the gaps and zeros in a catch at age, told to the user."""

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.catch import periods
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.fleets import FleetCatches
from fishsteps.messages import SMALL_SHARE, Notice, counted, percent
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Fleet


def _whose(fleet: str, catches: FleetCatches) -> str:
    return "The catch" if len(catches.fleets) == 1 else f"The catch of fleet {fleet}"


def _names(grid: Grid, cells: Flags) -> tuple[str, ...]:
    return tuple(
        periods.stratum_name(grid.zones[zone], grid.numbers[year, step], grid.interval)
        for zone, year, step in np.argwhere(cells)
    )


def _in_span(grid: Grid, catches: FleetCatches) -> Flags:
    """[year, step]: from the first catch to the last."""
    return (grid.numbers >= catches.strata.number.min()) & (
        grid.numbers <= catches.strata.number.max()
    )


def _ages(grid: Grid, chosen: Flags) -> str:
    return f"age{'s' * bool(chosen.sum() > 1)} {', '.join(map(str, grid.ages[chosen]))}"


def fleet_gaps(grid: Grid, fleet: Fleet, catches: FleetCatches) -> list[Notice]:
    """Time steps and ages without a catch, and zeros, in one fleet."""
    who, notices = _whose(fleet.name, catches), []
    lacking = fleet.fished & np.isnan(fleet.catch)
    empty = np.all(np.isnan(fleet.catch), axis=(3, 4))
    if (unknown := lacking.any(axis=(3, 4)) & empty & _in_span(grid, catches)).any():
        notices.append(
            Notice(
                "catch_unknown",
                f"{who} is unknown in {counted(unknown.sum(), 'time step')}. The fit takes its F "
                "there from its effort, or else from the years before and after.",
                "If the fishery was closed, give a catch of 0.",
                _names(grid, unknown),
            )
        )
    if not fleet.raised and (holes := lacking & ~empty[..., None, None]).any():
        notices.append(
            Notice(
                "catch_unknown",
                f"{who} lacks {counted(holes.sum(), 'value')}, at "
                f"{_ages(grid, np.any(holes, axis=(0, 1, 2, 3)))}. The fit estimates them.",
                "Where no fish of an age were caught, give a catch of 0.",
                _names(grid, np.any(holes, axis=(3, 4))),
                "note",
            )
        )
    never = ~fleet.fished.any(axis=(0, 1, 2, 3)) & _caught_ages(grid, catches)
    total = np.nansum(fleet.catch, axis=(0, 1, 2, 3))
    last = np.flatnonzero(total)[-1]
    if not fleet.raised and never[last + 1 :].any() and total[last] > SMALL_SHARE * total.sum():
        age = grid.ages[last]
        message = (
            f"{who} ends at age {age}, with {percent(total[last] / total.sum())} of its fish, "
            "while other fleets go on. That is taken as a true age, so its F is 0 on older fish."
        )
        remedy = f"If it holds all older fish, write {age}+ or set `cohorts.plus_group: {age}`."
        notices.append(Notice("plus_group_chosen", message, remedy))
    elif never.any():
        message = f"{who} never has a fish of {_ages(grid, never)}, so its F is 0 there."
        notices.append(Notice("age_never_caught", message, level="note"))
    zeros = fleet.at_age == 0
    if zeros.any() and not fleet.raised:
        message = (
            f"{who} has {counted(zeros.sum(), 'zero')} at ages that it usually holds. Each is "
            "taken as some number below the smallest catch of that age."
        )
        details = _names(grid, zeros.any(axis=(3, 4)))
        notices.append(Notice("zeros_below_limit", message, details=details, level="note"))
    return notices


def _caught_ages(grid: Grid, catches: FleetCatches) -> Flags:
    return np.isin(grid.ages, catches.ages[by_age(catches) > 0])


def by_age(catches: FleetCatches) -> Floats:
    """All the fish that were caught, by age."""
    return np.nansum(catches.catch, axis=(0, 1)).reshape(len(catches.sexes), -1).sum(axis=0)


def common_gaps(grid: Grid, fleets: list[Fleet], catches: FleetCatches) -> list[Notice]:
    """Time steps and ages in which no fleet caught anything."""
    notices = []
    fished = np.any([fleet.fished.any(axis=(3, 4)) for fleet in fleets], axis=0)
    if (closed := ~fished & _in_span(grid, catches)).any():
        message = f"There is no catch in {counted(closed.sum(), 'time step')}, so F is 0 there."
        remedy = "If there was fishing, add its catch."
        notices.append(Notice("closed_seasons", message, remedy, _names(grid, closed), "note"))
    caught = _caught_ages(grid, catches)
    recruited = np.cumsum(caught) > 0
    if (young := ~recruited & (grid.ages >= catches.ages[0])).any():
        message = f"The catch never has a fish of {_ages(grid, young)}, so F is 0 there."
        notices.append(Notice("age_never_caught", message, level="note"))
    if (skipped := recruited & ~caught).any():
        notices.append(
            Notice(
                "age_never_caught",
                f"The catch never has a fish of {_ages(grid, skipped)}, though it has younger "
                "ones. The fit takes F as 0 there, so the stock is wrong if such fish were caught.",
                "Add the missing catch. If it was counted with older fish, set "
                f"`cohorts.plus_group: {grid.ages[skipped][0]}`.",
            )
        )
    return notices


def missing_errors(
    fleet: str, catch: CohortCatch, sampling: Floats | None, catches: FleetCatches
) -> list[Notice]:
    """Say what was done where only some of a fleet's catches have a standard error."""
    given = ~np.isnan(catch.variance[catch.usable & (catch.catch > 0)])
    if given.all() or not given.any() or catch.sample_sizes is not None:
        return []
    done = "So none were used." if sampling is None else "Theirs were modelled on the rest."
    message = f"{_whose(fleet, catches)} has no `se` for {counted((~given).sum(), 'value')}. {done}"
    return [Notice("se_missing", message, "Give every value its standard error, or none.")]
