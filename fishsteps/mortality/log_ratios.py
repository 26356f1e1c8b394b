"""L̂: the log ratio of a cohort's catch rates in successive sampled intervals (Stamper VII)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.ages import FitAges
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.design import labels, share
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.mortality import smoothing
from fishsteps.mortality.effort import Effort, effort_grid
from fishsteps.mortality.selection import (
    cohorts_of,
    fitted_ages,
    left_out,
    missing_errors,
    unseen_seasons,
    zeros_left_out,
)

# Without standard errors, a cell is too thin below this expected share of the fitted ages' catch.
SMALLEST_SHARE = 0.001


@dataclass(frozen=True)
class LogRatios:
    """Cohorts followed through time, and the pairs of their catches that give equations.

    `cells` has a row for each cohort and interval from its first usable catch to its last, in
    order. Its columns:

    - zone, sex, cohort, age, exact_age (mid-interval), number (of the interval), season (from 0),
      time (mid-interval, in years), effort (δg)
    - run: a cohort, or each part of it on either side of unknown effort
    - observed: whether the catch enters the fit. Only then do the rest hold values:
    - catch, expected, cv2 (its own CV²), smooth_cv2, log_bias (of log ξ), and
      stratum and column (its place in ξ)

    `correlation` is between columns within a stratum. `shared` [cell, factor] is the key's shared
    error, relative to the catch. `season_effort` is the mean δg in each season of the year.
    """

    interval: str
    cells: pd.DataFrame
    correlation: Floats
    shared: Floats
    fit_ages: dict[str, list[float]]
    season_effort: Floats

    @property
    def per_year(self) -> int:
        """Intervals a year."""
        return periods.PER_YEAR[self.interval]

    @cached_property
    def observed(self) -> Flags:
        """The cells whose catch enters the fit."""
        return self.cells["observed"].to_numpy()

    @cached_property
    def occasion(self) -> Integers:
        """Numbers each cell's zone-interval, by zone and then time."""
        zone = pd.factorize(self.cells["zone"])[0]
        return np.unique((zone << 32) + self.cells["number"].to_numpy(), return_inverse=True)[1]

    @cached_property
    def pairs(self) -> tuple[Integers, Integers]:
        """The earlier and the later cell of each equation, by zone and time."""
        rows = np.flatnonzero(self.observed)
        run = self.cells["run"].to_numpy()[rows]
        first, second = rows[:-1][run[1:] == run[:-1]], rows[1:][run[1:] == run[:-1]]
        # In this order, equations that share an error lie close together.
        order = np.argsort(self.occasion[first], kind="stable")
        return first[order], second[order]

    @property
    def crude_Z(self) -> float:
        """The mean yearly decline in catch rate, kept positive: somewhere for the fit to start."""
        years = -self.difference(self.cells["time"].to_numpy())
        return float(np.clip(self.estimate(None).sum() / years.sum(), 0.1, 5))

    def difference(self, values: Floats) -> Floats:
        """The earlier cell's value minus the later one's, for each pair."""
        return values[self.pairs[0]] - values[self.pairs[1]]

    def log_rate(self, method: str | None) -> Floats:
        """log(ξ/δg) for each cell, corrected for bias as `ols` or `gls` does it, or not at all."""
        rate = np.log(self.cells["catch"].to_numpy() / self.cells["effort"].to_numpy())
        if method == "ols":
            return rate + np.nan_to_num(self.cells["cv2"].to_numpy()) / 2
        return rate - self.cells["log_bias"].to_numpy() if method else rate

    def estimate(self, method: str | None = "ols") -> Floats:
        """L̂, by default with the paper's bias correction."""
        return self.difference(self.log_rate(method))

    def tau(self, variance: str = "cv2") -> Floats:
        """τ(L̂) (VIII), with the key's shared error. NaN for catches without standard errors."""
        own = self.cells[variance].to_numpy()
        shared = (self.difference(self.shared) ** 2).sum(axis=1)
        return np.sqrt(own[self.pairs[0]] + own[self.pairs[1]] + shared)

    def until(self, number: int) -> "LogRatios":
        """The same, without the intervals from `number` on."""
        seen = self.observed & (self.cells["number"].to_numpy() < number)
        run = self.cells["run"].to_numpy()
        later = pd.Series(seen[::-1]).groupby(run[::-1]).cumsum().to_numpy()[::-1]
        kept = (later > 0) & (np.bincount(run, seen)[run] > 1)
        if not kept.any():
            raise _no_pairs()
        return replace(
            self, cells=self.cells[kept].reset_index(drop=True), shared=self.shared[kept]
        )


def _no_pairs() -> CannotEstimate:
    return CannotEstimate(
        "no_fit",
        "No cohort has a usable catch, with effort, in two time steps, so q and M cannot be "
        "fitted.",
        "Check `cohorts.fit_ages` and the effort. With few fish aged, use a longer `interval`; "
        "with one year of data, a shorter one.",
    )


def log_ratios(
    catch: CohortCatch, effort: pd.DataFrame, fit_ages: FitAges = None, max_cv: float = 0.5
) -> tuple[LogRatios | None, list[Notice]]:
    """Pair each cohort's successive usable catches. None, with the reason, if there are none."""
    grid, notices = effort_grid(effort, catch)
    strata, sexes = catch.strata, len(catch.sexes)
    born, cohort, exact_age = cohorts_of(catch)
    in_range, ranges, age_notices = fitted_ages(catch, exact_age, fit_ages)

    when = strata.number - grid.start
    fished = (grid.amount[strata.zone, :, when] > 0) & ~grid.short[strata.zone, when, None]
    fished = fished.repeat(len(catch.ages), axis=1)
    known = catch.usable & fished & (np.tile(catch.ages, sexes) < (catch.plus_group or np.inf))
    candidate = known & in_range
    if not candidate.any():
        return None, [*notices, *age_notices, _no_pairs().notice]
    withheld = in_range & fished & ~catch.usable & (catch.catch > 0)
    notices += left_out(catch, withheld, "unusable_cells", "that only fill out the totals")
    expected = smoothing.expected_catch(catch, cohort, known, in_range)
    wanted = candidate & (expected > 1e-9 * expected.sum(axis=1, keepdims=True))
    smooth = smoothing.smooth_relative_variance(catch, expected, wanted)
    if smooth.any():
        chosen = wanted & (smooth <= max_cv**2)
        why = f"whose expected CV is above {max_cv:g} (`fit.max_cv`)"
    else:
        chosen = wanted & (expected >= SMALLEST_SHARE * (expected * wanted).sum(axis=1)[:, None])
        why = f"expected to be under {SMALLEST_SHARE:.1%} of the catch of the fitted ages"
    observed = chosen & (catch.catch > 0)
    notices += age_notices + left_out(catch, candidate & ~chosen, "thin_cells", why)
    notices += zeros_left_out(catch, chosen) + missing_errors(catch, wanted, bool(smooth.any()))
    cells = _follow_cohorts(catch, grid, cohort, born, observed)
    if cells.empty:
        return None, [*notices, _no_pairs().notice]
    seen = cells["observed"].to_numpy()
    place = cells["stratum"].to_numpy()[seen], cells["column"].to_numpy()[seen]
    paired = np.zeros_like(observed)
    paired[place] = True
    notices += left_out(catch, observed & ~paired, "unpaired_cells", "with no second to pair with")

    # Catches counted in fish vary as Poisson numbers even if every fish is measured (V c).
    poisson = float(catch.sample_sizes is not None)
    own = share(catch.variance + poisson * catch.catch, catch.catch**2)
    # The bias comes from the cell's own variance: a smoothed one errs in step with past effort.
    log_bias = -np.log1p(np.where(np.isnan(own) | (not smooth.any()), smooth, own)) / 2
    for name, values in {
        "catch": catch.catch,
        "expected": expected,
        "cv2": own,
        "smooth_cv2": smooth + poisson * share(np.ones_like(expected), expected),
        "log_bias": log_bias if catch.bias is None else log_bias + share(catch.bias, expected),
    }.items():
        cells[name] = np.where(seen, values[cells["stratum"], cells["column"]], np.nan)
    shared = np.zeros((len(cells), len(catch.shared)))
    shared[seen] = catch.shared[:, *place].T / expected[place][:, None]
    correlation = smoothing.mean_correlation(catch, np.sqrt(smooth) * expected * paired)
    by_season = grid.amount.reshape(-1, periods.PER_YEAR[strata.interval])
    usual = share(np.nansum(by_season, axis=0), np.isfinite(by_season).sum(axis=0))
    ratios = LogRatios(strata.interval, cells, correlation, shared, ranges, usual)
    return ratios, notices + unseen_seasons(cells, strata.interval)


def _follow_cohorts(
    catch: CohortCatch, effort: Effort, cohort: Integers, born: Integers, observed: Flags
) -> pd.DataFrame:
    """A row for each cohort and interval, from its first paired catch to its last."""
    strata = catch.strata
    stratum, column = np.nonzero(observed)
    order = np.lexsort((strata.number[stratum], cohort[observed]))
    stratum, column = stratum[order], column[order]
    number, zone = strata.number[stratum], strata.zone[stratum]
    sex = column // len(catch.ages)
    gaps = np.cumsum(np.isnan(effort.amount), axis=2)[zone, sex, number - effort.start]
    goes_on = np.zeros(len(stratum), dtype=bool)
    goes_on[:-1] = (np.diff(cohort[stratum, column]) == 0) & (np.diff(gaps) == 0)
    follows = np.roll(goes_on, 1)
    rows = np.where(goes_on, np.diff(number, append=0), follows)
    source = np.repeat(np.arange(len(rows)), rows)
    step = np.arange(len(source)) - np.repeat(np.cumsum(rows) - rows, rows)
    number, zone, year_class = number[source] + step, zone[source], born[stratum, column][source]
    per_year = periods.PER_YEAR[strata.interval]
    time = (number + 0.5) / per_year
    return pd.DataFrame(
        {
            "zone": labels(strata.zones, zone),
            "sex": labels(catch.sexes, sex[source]),
            "cohort": year_class,
            "age": periods.age_zero_cohort(number, strata.interval, strata.birthday) - year_class,
            "exact_age": time - year_class - periods.birthday_fraction(strata.birthday),
            "number": number,
            "season": number % per_year,
            "time": time,
            "effort": effort.amount[zone, sex[source], number - effort.start],
            "run": np.cumsum(goes_on & ~follows)[source] - 1,
            "observed": step == 0,
            "stratum": stratum[source],
            "column": column[source],
        }
    )
