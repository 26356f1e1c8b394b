"""Key, fit, key: iterate a simulated key with the mortality that it leads to (Stamper V b)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.ages import FitAges
from fishsteps.catch.cohort_catch import CohortCatch, cohort_catch
from fishsteps.catch.design import share
from fishsteps.catch.keys.assembly import Findings
from fishsteps.catch.keys.key import Key
from fishsteps.catch.keys.simulated import SimulatedKeys
from fishsteps.catch.keys.survival import Survival
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.messages import Notice
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.estimates import cohort_curves, mean_rates
from fishsteps.mortality.fit import RateFit

__all__ = ["simulated_key"]

Fitter = Callable[[CohortCatch], tuple[Equations, RateFit] | None]

# Settled once q, M and Z each move by less than this part of their standard error.
TOLERANCE = 0.02
# The rates of the fitted ages are carried over to older ones, so they err by at least this much.
LEAST_CV = 0.1

NOT_ITERATED = Notice(
    "key_not_iterated",
    "There is no fit of q and M for the simulated key to use, so it assumes equal cohorts and a "
    "total mortality of 0.6 a year. This shapes the oldest ages, and those near a size limit.",
    "The other warnings say why there is no fit.",
)


def simulated_key(
    samples: Samples, settings: Settings, fitter: Fitter, fit_ages: FitAges = None
) -> tuple[Key, Findings]:
    """The key at which q and M stop changing. `fitter` gives None for a catch it cannot fit."""
    keys = SimulatedKeys(samples, settings, fit_ages)
    history = following = keys.first_history
    rows: list[dict[str, float]] = []
    settled = False
    while not settled and len(rows) < settings.max_iterations:
        history = following
        solved = keys.solve(history)
        key = keys.key(solved)
        fitted = fitter(cohort_catch(samples, key))
        if fitted is None:
            break
        rows.append(_trace_row(*fitted, rows))
        settled = rows[-1]["change"] < TOLERANCE
        following = fitted_history(keys, *fitted)

    notices = [] if rows else [NOT_ITERATED]
    if rows and not settled:
        last = rows[-1]["change"]
        notices.append(
            Notice(
                "key_not_converged",
                f"The simulated key and the fit did not converge in {len(rows)} rounds: "
                + ("the next key left nothing to fit" if fitted is None else "")
                + ("" if fitted is None else f"the last moved them by {last:.2g} standard errors")
                + ". q and M cannot be trusted.",
                "See the table `key_trace`. Raise `key.max_iterations` if the changes are "
                "shrinking; if not, lower the last of `cohorts.fit_ages`.",
            )
        )
    tables = {"key_trace": pd.DataFrame(rows)} if rows else {}
    own = Findings(tables, {"iterations": len(rows), "converged": settled}, notices)
    return key, keys.findings(history, solved) + own


def _trace_row(
    equations: Equations, fit: RateFit, earlier: list[dict[str, float]]
) -> dict[str, float]:
    row: dict[str, float] = {"iteration": len(earlier) + 1}
    means, changes = mean_rates(equations, fit), []
    for name in "qMZ":
        mean = means[name] or {"estimate": np.nan, "se": np.nan}
        row |= {name: mean["estimate"], f"{name}_se": mean["se"]}
        if earlier and mean["se"] > 0 and np.isfinite(earlier[-1][name]):
            changes.append(abs(mean["estimate"] - earlier[-1][name]) / mean["se"])
    return row | {"change": max(changes, default=np.nan)}


def fitted_history(keys: SimulatedKeys, equations: Equations, fit: RateFit) -> Survival:
    """The fit's rates, and each cohort's N₀ = ξ/(q δg) · exp(∫ q dg + M dt).

    Intervals outside the fit take the mean rates of their season, and cohorts the mean log N₀.
    """
    first, samples = keys.first_history, keys.measured.samples
    cells, point = equations.ratios.cells, equations.at(fit.theta)
    zone = pd.Index(samples.strata.zones).get_indexer(cells["zone"])
    sex = pd.Index(samples.cohort_sexes).get_indexer(cells["sex"])
    step = cells["number"].to_numpy() - first.first_cohort * first.per_year
    step = np.clip(step - keys.measured.birthday_season, 0, first.fishing.shape[-1] - 1)
    total = np.maximum(point.q * equations.effort + point.M * equations.years, 0)
    fishing = np.clip(point.q * equations.effort, 0, total)
    Z = mean_rates(equations, fit)["Z"]
    cv = min(max(Z["se"] / max(Z["estimate"], 1e-9), LEAST_CV), 1) if Z else first.cv
    history = replace(
        first,
        fishing=_filled((zone, sex, step), fishing, first.fishing.shape, first.per_year),
        natural=_filled((zone, sex, step), total - fishing, first.fishing.shape, first.per_year),
        entry_age=int(cells["age"].min()),
        cv=cv,
    )
    cohort = cells["cohort"].to_numpy()
    alive = cohort_curves(equations, fit)[1] - np.log(np.maximum(np.abs(point.q), 1e-300))
    recruits = alive + history.deaths_since_entry(zone, sex, cohort, step)
    place = zone, sex, cohort - first.first_cohort
    return replace(history, recruits=_filled(place, recruits, first.recruits.shape, 1))


def _filled(
    place: tuple[np.ndarray, ...], values: Floats, shape: tuple[int, ...], period: int
) -> Floats:
    """Means by [zone, sex, time]. A gap takes the mean of its season, or else the overall one."""
    known = np.isfinite(values)
    cell = np.ravel_multi_index(place, shape)[known]
    cycles = (*shape[:2], -1, period)
    count = np.bincount(cell, minlength=int(np.prod(shape))).reshape(cycles)
    mean = share(np.bincount(cell, values[known], count.size).reshape(cycles), count)
    times = (count > 0).sum(axis=2, keepdims=True)
    usual = np.where(times > 0, share(mean.sum(axis=2, keepdims=True), times), values[known].mean())
    return np.where(count > 0, mean, usual).reshape(shape)
