"""What a fit says: mean rates, parameters, and rates and abundance in each cell."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.periods import interval_start
from fishsteps.mortality.equations import Equations, Point, log_mean_survival
from fishsteps.mortality.fit import RateFit, paper_tau

Estimate = dict[str, float]


def cell_rates(equations: Equations, point: Point) -> dict[str, tuple[Floats, Floats]]:
    """q, M, F and Z in each cell, each with its derivatives by all the parameters."""
    q = np.hstack([point.q_slopes, np.zeros_like(point.M_slopes)])
    M = np.hstack([np.zeros_like(point.q_slopes), point.M_slopes])
    yearly = equations.effort / equations.years
    F = q * yearly[:, None]
    return {
        "q": (point.q, q),
        "M": (point.M, M),
        "F": (point.q * yearly, F),
        "Z": (point.q * yearly + point.M, F + M),
    }


def mean_values(equations: Equations, point: Point) -> dict[str, tuple[float, Floats]]:
    """The mean of each rate, with its derivatives.

    q and M are averaged over the fitted cells. F and Z are rates for whole years: each season
    counts equally, closed or not. One that no cohort is followed through takes its usual effort.
    """
    ratios = equations.ratios
    rates = {name: np.column_stack(rate) for name, rate in cell_rates(equations, point).items()}
    season = ratios.cells["season"].to_numpy()
    cells = np.bincount(season, minlength=ratios.per_year)
    each = 1 / cells[season]
    means = {name: rates[name][ratios.observed].mean(axis=0) for name in "qM"}
    unfollowed = ratios.season_effort[cells == 0].sum()
    means["F"] = each @ rates["F"] / ratios.per_year + means["q"] * unfollowed
    means["Z"] = means["F"] + each @ rates["M"] / each.sum()
    return {name: (float(mean[0]), mean[1:]) for name, mean in means.items()}


def describe(fit: RateFit, value: float, slopes: Floats) -> Estimate:
    """An estimate with its standard error and 95% interval."""
    error, half = float(fit.standard_error(slopes[None])[0]), float(fit.half_width(slopes[None])[0])
    return {"estimate": float(value), "se": error, "lower": value - half, "upper": value + half}


def mean_rates(equations: Equations, fit: RateFit) -> dict[str, Estimate | None]:
    """Mean q, M, F and Z. All but Z are None when only their sum can be known."""
    return {
        name: None if fit.confounded and name != "Z" else describe(fit, *mean)
        for name, mean in mean_values(equations, equations.at(fit.theta)).items()
    }


def separable(means: dict[str, Estimate | None]) -> bool:
    """Whether the data tell fishing from natural mortality: the interval of q lies above zero."""
    return means["q"] is not None and means["q"]["lower"] > 0


def parameter_table(equations: Equations, fit: RateFit) -> pd.DataFrame:
    """The mean rates, then every term that was estimated."""
    rows = {name: mean for name, mean in mean_rates(equations, fit).items() if mean}
    unit = dict(zip(equations.names, np.eye(len(fit.theta)), strict=True))
    levels = equations.q.names[: equations.q.levels] + equations.M.names[: equations.M.levels]
    for name, value, free in zip(equations.names, fit.theta, fit.free, strict=True):
        # A zone's factor only scales F, so it is as unknown as the level.
        if fit.confounded and (name in levels or name.startswith("q_zone_")):
            continue
        if free and name not in rows:
            rows[name] = describe(fit, value, unit[name])
        for last, others in equations.q.derived.items():
            slopes = -np.sum([unit[other] for other in others], axis=0)
            if name == others[-1] and slopes[fit.free].any():
                rows[last] = describe(fit, len(others) + 1 + slopes @ fit.theta, slopes)
    return pd.DataFrame([{"parameter": name, **row} for name, row in rows.items()])


def cohort_curves(equations: Equations, fit: RateFit) -> tuple[Floats, Floats]:
    """In each cell: the fitted log catch rate, and log(|q| × abundance at the interval's start).

    Each cohort's level is the weighted mean of what its catches leave unexplained.
    """
    ratios, point = equations.ratios, equations.at(fit.theta)
    cells, seen = ratios.cells, ratios.observed
    run = pd.factorize(cells["run"])[0]
    z = point.q * equations.effort + point.M * equations.years
    before = pd.Series(z).groupby(run).cumsum().to_numpy() - z
    with np.errstate(divide="ignore"):
        start = np.log(np.abs(point.q)) - before
    within = log_mean_survival(z)[0] if equations.exact else -z / 2
    weight = np.where(seen, 1 / cell_variance(equations, fit), 0)
    left = np.where(seen, ratios.log_rate("gls") - start - within, 0)
    level = (np.bincount(run, weight * left) / np.bincount(run, weight))[run]
    return level + start + within, level + start


def cell_variance(equations: Equations, fit: RateFit) -> Floats:
    """The variance of each log catch rate from all sources."""
    sampling = np.nan_to_num(equations.ratios.cells["smooth_cv2"].to_numpy())
    variance = fit.variances[0] * sampling + fit.variances[1:].sum()
    return np.where(variance > 0, variance, 1.0)


def cell_columns(equations: Equations) -> pd.DataFrame:
    """The columns that name each cell in a table."""
    ratios = equations.ratios
    start = interval_start(ratios.cells["number"], ratios.interval)
    return ratios.cells[["zone", "sex", "age", "cohort"]].assign(interval_start=start)[
        ["interval_start", "zone", "sex", "age", "cohort"]
    ]


def in_time_order(table: pd.DataFrame) -> pd.DataFrame:
    """Sort a table of cells as the catch at age is sorted."""
    return table.sort_values(["zone", "interval_start", "sex", "age"], ignore_index=True)


def rate_table(equations: Equations, fit: RateFit) -> pd.DataFrame:
    """Rates in each cell, and numbers alive at the interval's start where q is known."""
    point, table = equations.at(fit.theta), cell_columns(equations)
    for name, (values, slopes) in cell_rates(equations, point).items():
        if fit.confounded and name != "Z":
            values = np.full(len(values), np.nan)
        half = fit.half_width(slopes)
        table = table.assign(
            **{name: values, f"{name}_lower": values - half, f"{name}_upper": values + half}
        )
    # Abundance is catch rate over q, so it has no upper bound where q may be zero.
    known = (point.q > 0) & separable(mean_rates(equations, fit))
    abundance = np.exp(cohort_curves(equations, fit)[1]) / np.where(known, point.q, np.nan)
    return in_time_order(
        table.assign(
            abundance=abundance, effort=equations.effort, observed=equations.ratios.observed
        )
    )


def log_ratio_table(equations: Equations, fit: RateFit) -> pd.DataFrame:
    """The paper's L̂ and τ beside the fitted value, and the versions that `gls` uses."""
    ratios, fitted = equations.ratios, equations.at(fit.theta).fitted
    first, second = ratios.pairs
    cells = cell_columns(equations)
    smooth_tau = ratios.tau("smooth_cv2")
    table = cells.iloc[first][["zone", "sex", "cohort", "age", "interval_start"]].assign(
        next_interval_start=cells["interval_start"].to_numpy()[second],
        L=ratios.estimate(),
        tau=paper_tau(equations, fitted, int(fit.free.sum())),
        fitted=fitted,
        L_gls=ratios.estimate("gls"),
        tau_smoothed=np.where(smooth_tau > 0, smooth_tau, np.nan),
    )
    return table.sort_values(["zone", "sex", "cohort", "interval_start"], ignore_index=True)


def flat_means(means: dict[str, Estimate | None]) -> dict[str, float]:
    """q, M and Z with their limits, as one row of a table. NaN where there is no estimate."""
    return {
        name + suffix: (means.get(name) or {}).get(part, np.nan)
        for name in "qMZ"
        for suffix, part in (("", "estimate"), ("_lower", "lower"), ("_upper", "upper"))
    }
