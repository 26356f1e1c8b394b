"""Lay each fleet's catch, its errors and its effort on the grid."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.catch import periods
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.design import share
from fishsteps.catch.fleets import FleetCatches
from fishsteps.inputs import wording
from fishsteps.messages import CannotEstimate, Notice, percent
from fishsteps.mortality import smoothing
from fishsteps.stock.data.effort import fleet_efforts
from fishsteps.stock.data.gaps import common_gaps, fleet_gaps, missing_errors
from fishsteps.stock.data.grid import KNOTS, Grid
from fishsteps.stock.data.series import FEWEST_SAMPLED, Fleet

# A cell with no expected catch says next to nothing, as does one with this CV².
LARGEST_CV2 = 100.0
# Key errors beyond this many stay within their own stratum.
MOST_KEY_ERRORS = 24
# The error that fleets share in a stratum adds an unknown for each cell of a year, up to so many.
MOST_COMMON_ERRORS = 500
LOWEST_CORRELATION, HIGHEST_CORRELATION = 0.1, 0.9
JOINED = "unsampled fleets"


def fleets_on_grid(
    grid: Grid, catches: FleetCatches, effort: pd.DataFrame | None
) -> tuple[list[Fleet], list[Notice]]:
    """The fleets that caught anything."""
    efforts, notices = fleet_efforts(grid, catches, effort)
    errors = [_relative_errors(catch) for catch in catches.catches]
    shared, left_over = _main_key_errors(catches, [expected for expected, _ in errors])
    fleets, correlated = [], catches.correlation > LOWEST_CORRELATION
    if correlated and np.prod(grid.folded[1:]) > MOST_COMMON_ERRORS:
        correlated = False
        message = (
            "The fleets share a key, but a year has too many time steps, sexes and ages for the "
            "fit to carry their common error. Its confidence intervals may be too narrow."
        )
        remedy = f"Lower `cohorts.plus_group`{periods.or_longer_interval(catches.strata.interval)}."
        notices.append(Notice("shared_key_error_left_out", message, remedy))
    for position, (name, own) in enumerate(zip(catches.fleets, catches.catches, strict=True)):
        if not np.nansum(own.catch) > 0:
            message = f"Fleet {name} caught nothing, so it is not in the fit."
            notices.append(Notice("series_left_out", message, level="note"))
            continue
        expected, sampling = errors[position]
        borrowed = catches.borrowed[position]
        if own.sample_sizes is not None:
            # Measured fish that took the key of other time steps borrowed their ages too.
            borrowed = borrowed | (~own.usable.any(axis=1) & (own.catch.sum(axis=1) > 0))
        numbers = own.catch if own.bias is None else own.catch / (1 + share(own.bias, expected))
        counted_in = own.usable | borrowed[:, None] | catches.idle[position][:, None]
        catch = on_grid(grid, own, np.where(counted_in, numbers, np.nan), np.nan)
        # A cell that only fills out the totals is no evidence, but its fish were taken.
        taken = on_grid(grid, own, own.catch, np.nan)
        catch, fished = _fished(grid, catch, taken, efforts.get(name), catches)
        fished &= ~_only_imputed(grid, catch, _by_stratum(grid, own, borrowed, False), fished)
        total = np.nansum(own.catch, axis=1)
        spread = share(np.nansum(own.covariance, axis=(1, 2)), total**2)
        fleet = Fleet(
            name,
            catch,
            fished,
            _by_stratum(grid, own, borrowed, False),
            _by_stratum(grid, own, spread, 0.0),
            efforts.get(name),
            raised=own.sample_sizes is not None,
        )
        if sampling is not None and correlated:
            common, sampling = _split_error(sampling, min(catches.correlation, HIGHEST_CORRELATION))
            fleet = replace(fleet, common=_covariance_on_grid(grid, own, common))
        if sampling is not None:
            fleet = replace(
                fleet, sampling=_covariance_on_grid(grid, own, sampling + left_over[position])
            )
        if len(shared[position]):
            factors = [on_grid(grid, own, factor, 0.0) for factor in shared[position]]
            fleet = replace(fleet, shared=np.array(factors))
        fleets.append(fleet)
        notices += fleet_gaps(grid, fleet, catches) + missing_errors(name, own, sampling, catches)
    notices += common_gaps(grid, fleets, catches)
    fleets, said = _with_unsampled_joined(fleets)
    return fleets, notices + said


def _by_stratum(grid: Grid, catch: CohortCatch, values: np.ndarray, fill: float) -> np.ndarray:
    """[stratum, ...] as [zone, year, step, ...]."""
    result = np.full((*grid.shape[:3], *values.shape[1:]), fill, dtype=values.dtype)
    result[catch.strata.zone, *grid.locate(catch.strata.number)] = values
    return result


def _columns(grid: Grid, catch: CohortCatch) -> np.ndarray:
    """Where each of the catch's sexes and ages lies among the grid's."""
    sexes = np.arange(len(grid.sexes))[:, None] * len(grid.ages)
    return (sexes + catch.ages - grid.ages[0]).ravel()


def on_grid(grid: Grid, catch: CohortCatch, values: Floats, fill: float) -> Floats:
    """[stratum, cohort] as [zone, year, step, sex, age]."""
    wide = np.full((len(values), len(grid.sexes) * len(grid.ages)), fill)
    wide[:, _columns(grid, catch)] = values
    return _by_stratum(grid, catch, wide, fill).reshape(grid.shape)


def _covariance_on_grid(grid: Grid, catch: CohortCatch, covariance: Floats) -> Floats:
    columns, cells = _columns(grid, catch), len(grid.sexes) * len(grid.ages)
    wide = np.zeros((len(covariance), cells, cells))
    wide[:, columns[:, None], columns] = covariance
    return _by_stratum(grid, catch, wide, 0.0)


def _relative_errors(catch: CohortCatch) -> tuple[Floats, Floats | None]:
    """The expected catches, and their smoothed relative covariance if they came with errors."""
    strata, known = catch.strata, catch.usable
    stated = catch.sample_sizes is not None or (catch.variance > 0).any() or len(catch.shared)
    if not (known.any() and (stated or catch.bias is not None)):
        return np.zeros(known.shape), None
    youngest = periods.age_zero_cohort(strata.number, strata.interval, strata.birthday)
    born = youngest[:, None] - np.tile(catch.ages, len(catch.sexes))
    zone_sex = strata.zone[:, None] * len(catch.sexes) + np.arange(known.shape[1]) // len(
        catch.ages
    )
    cohort = zone_sex * (np.ptp(born) + 1) + born - born.min()
    peak = np.nansum(catch.catch, axis=0).argmax() % len(catch.ages)
    older = np.broadcast_to(np.arange(known.shape[1]) % len(catch.ages) > peak, known.shape)
    expected = smoothing.expected_catch(catch, cohort, known, older)
    wanted = known & (expected > 1e-9 * expected.sum(axis=1, keepdims=True))
    cv2 = smoothing.smooth_relative_variance(catch, expected, wanted)
    if not cv2.any():
        return expected, None
    correlation = smoothing.mean_correlation(catch, np.sqrt(cv2) * expected)
    if catch.sample_sizes is None:
        cv2 = np.log1p(cv2)
    spread = np.sqrt(np.where(wanted, np.minimum(cv2, LARGEST_CV2), LARGEST_CV2))
    return expected, spread[:, :, None] * correlation * spread[:, None, :]


def _split_error(sampling: Floats, correlation: float) -> tuple[Floats, Floats]:
    """A relative covariance [stratum, cohort, cohort] as loads on errors that the fleets have in
    common, and the rest. Two fleets then have this `correlation` in each cell."""
    spread = np.sqrt(np.einsum("saa->sa", sampling))
    between = sampling[0] / np.outer(spread[0], spread[0])
    sizes, directions = np.linalg.eigh(between)
    # The symmetric root keeps each error with its own age in every fleet.
    root = directions * np.sqrt(np.maximum(sizes, 0)) @ directions.T
    return np.sqrt(correlation) * spread[:, :, None] * root, (1 - correlation) * sampling


def _main_key_errors(catches: FleetCatches, expected: list[Floats]) -> tuple[Floats, Floats]:
    """The largest shared errors [fleet, factor, stratum, cohort], relative to the catch, and the
    covariance [fleet, stratum, cohort, cohort] that the others add within a stratum."""
    means = np.array(expected)
    relative = np.clip(share(np.nan_to_num(catches.shared), means[:, None]), -1, 1)
    if relative.shape[1] <= MOST_KEY_ERRORS:
        return relative, np.zeros((len(means), 1, 1, 1))
    # An error matters by how well its cell is known, which goes with the cell's share of the catch.
    weight = np.sqrt(share(means, means.sum(axis=2, keepdims=True)))
    weighed = np.moveaxis(relative * weight[:, None], 1, 0).reshape(relative.shape[1], -1)
    turned = np.einsum("kj,fksa->fjsa", np.linalg.eigh(weighed @ weighed.T)[1][:, ::-1], relative)
    rest = np.moveaxis(turned[:, MOST_KEY_ERRORS:], 1, -1)
    return turned[:, :MOST_KEY_ERRORS], rest @ rest.swapaxes(-1, -2)


def _fished(
    grid: Grid, catch: Floats, taken: Floats, effort: Floats | None, catches: FleetCatches
) -> tuple[Floats, Flags]:
    """The catch with zeros where there was no fishing, and the cells in which F is above zero."""
    strata = catches.strata
    listed = np.zeros(grid.shape[:3], dtype=bool)
    listed[strata.zone, *grid.locate(strata.number)] = True
    inside = (grid.numbers >= strata.number.min()) & (grid.numbers <= strata.number.max())
    closed = ~listed & inside & listed.any(axis=2, keepdims=True)
    if effort is not None:
        closed = np.where(np.isnan(effort).all(axis=3), closed, ~listed & (effort == 0).all(axis=3))
    caught = taken > 0
    closed |= (taken == 0).any(axis=(3, 4)) & ~caught.any(axis=(3, 4))
    # A season or a zone that is never fished is not fished where the catch is unknown either.
    closed |= ~np.any(caught, axis=(1, 3, 4))[:, None]
    fished = ~closed[..., None, None] & _ever_caught(grid, np.nansum(taken, axis=(0, 1)))
    if effort is not None:
        fished &= ~((effort == 0) & (effort > 0).any(axis=3, keepdims=True))[..., None]
    return np.where(closed[..., None, None], 0.0, catch), fished


def _only_imputed(grid: Grid, catch: Floats, borrowed: Flags, fished: Flags) -> Flags:
    """[step, sex, age]: fish that only imputed ages hold, and none of a fleet's many samples.

    Their selectivity would fall without end.
    """
    own = np.where(fished & ~borrowed[..., None, None], catch, np.nan)
    samples = np.einsum("st,txa->sxa", _same_season(grid), (own >= 0).sum(axis=(0, 1)))
    return ~_ever_caught(grid, np.nansum(own, axis=(0, 1))) & (samples >= FEWEST_SAMPLED)


def _same_season(grid: Grid) -> Flags:
    part = np.arange(grid.steps) * min(grid.steps, KNOTS) // grid.steps
    return part[:, None] == part


def _ever_caught(grid: Grid, total: Floats) -> Flags:
    """[step, sex, age]. Young fish may be absent for part of the year; old ones only by chance."""
    in_season = np.einsum("st,txa->sxa", _same_season(grid), total) > 0
    old = np.arange(len(grid.ages)) >= total.sum(axis=(0, 1)).argmax()
    return np.where(old, total.any(axis=0), in_season)


def _with_unsampled_joined(fleets: list[Fleet]) -> tuple[list[Fleet], list[Notice]]:
    """One fleet without effort in place of them all, since they say nothing on q."""
    sampled = [fleet for fleet in fleets if not fleet.raised or (fleet.at_age > 0).any()]
    names = [fleet.name for fleet in sampled]
    rest = [fleet for fleet in fleets if fleet.name not in names]
    if not rest:
        return fleets, []
    if not sampled:
        raise CannotEstimate(
            "no_fit",
            "In every time step, each fleet borrowed the ages of over a tenth of its catch, so "
            "the integrated fit has no catch at age to use.",
            "Use a longer `interval`, or fewer fleets, zones or grades.",
        )
    totals = np.array([np.nansum(fleet.catch, axis=(3, 4)) for fleet in rest])
    # They borrow from the same donors, so their errors add up.
    error = (totals * np.sqrt([fleet.total_variance for fleet in rest])).sum(axis=0)
    joined = Fleet(
        rest[0].name if len(rest) == 1 else JOINED + " (joined)" * (JOINED in names),
        np.sum([fleet.catch for fleet in rest], axis=0),
        np.any([fleet.fished for fleet in rest], axis=0),
        np.any([fleet.borrowed for fleet in rest], axis=0),
        share(error, totals.sum(axis=0)) ** 2,
        raised=True,
    )
    part = float(totals.sum() / sum(np.nansum(fleet.catch) for fleet in fleets))
    notice = Notice(
        "fleets_only_remove",
        f"The ages of {wording.listed(fleet.name for fleet in rest)}, with {percent(part)} of the "
        "fish caught, are borrowed in every time step. The fit removes those fish from the stock, "
        f"as the fleet {wording.quoted(joined.name)}, and gives it no q.",
        "Sample them, or join each to a similar fleet in the landings and the effort.",
        level="note",
        share=part,
    )
    return [*sampled, joined], [notice]
