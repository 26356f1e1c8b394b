"""How well the data separate q from M."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.mortality.equations import Equations
from fishsteps.mortality.estimates import describe, mean_rates, mean_values
from fishsteps.mortality.fit import RateFit, embed, influence
from fishsteps.mortality.solver import solve
from fishsteps.mortality.weights import Components

PROFILE_POINTS = 15


def effort_contrast(equations: Equations) -> dict[str, float]:
    """The CV of effort between intervals and between years, within zones."""
    cells = equations.ratios.cells.drop_duplicates(["zone", "number"])
    year = cells["number"] // equations.ratios.per_year
    relative = cells["effort"] / cells.groupby("zone")["effort"].transform("mean")
    yearly = relative.groupby([cells["zone"], year]).mean()
    return {
        "cv_of_intervals": float(relative.std(ddof=0)),
        "cv_of_years": float(yearly.std(ddof=0)),
    }


def correlation(equations: Equations, fit: RateFit) -> float | None:
    """The correlation between the estimates of mean q and mean M."""
    if fit.confounded:
        return -1.0
    means = mean_values(equations, equations.at(fit.theta))
    slopes = np.array([means["q"][1], means["M"][1]])
    errors = fit.standard_error(slopes)
    return float(slopes[0] @ fit.covariance @ slopes[1] / errors.prod()) if errors.all() else None


def profile_M(equations: Equations, fit: RateFit) -> pd.DataFrame:
    """q, F and Z for each of a range of assumed mean M, from a `gls` fit.

    `delta_chi_square` is the loss of fit; above 3.84, the data reject that M. The range covers the
    interval of M. Where that is wider than 0 to Z, it runs from 0 to about Z instead.
    """
    means = mean_rates(equations, fit)
    M, Z = means["M"], means["Z"]
    if not equations.M.names or Z is None:
        return pd.DataFrame()
    highest = max(Z["estimate"], 1.15 * M["estimate"] if M else 0, 0.1)
    assumed = np.linspace(0, min(highest, 2 * max(Z["estimate"], 0.1)), PROFILE_POINTS + 1)[:-1]
    if M and means["q"] and means["q"]["lower"] > 0:
        reach = 1.6 * (M["upper"] - M["estimate"])
        assumed = np.linspace(M["estimate"] - reach, M["estimate"] + reach, PROFILE_POINTS)
    point, free = equations.at(fit.theta), fit.free
    components = Components(equations, point)
    weights, observed = components.weights(fit.variances), equations.ratios.estimate("gls")
    best, rows = np.sum(weights.whiten(observed - point.fitted) ** 2), []
    for value in assumed:
        start = fit.theta.copy()
        if fit.confounded:
            # A level of M is already held, so moving the levels together is enough.
            shift = value - mean_values(equations, point)["M"][0]
            start[len(equations.q.names) :][: equations.M.levels] += shift
        solution = solve(
            equations, weights, observed, start, free, None if fit.confounded else value
        )
        values = mean_values(equations, solution.point)
        jacobian = weights.whiten(equations.jacobian(solution.point)[:, free])
        if not fit.confounded:
            # The covariance with mean M known: one more equation, all but exact.
            jacobian = np.vstack([jacobian, 1e4 * np.abs(jacobian).max() * values["M"][1][free]])
        moves = influence(jacobian)
        sources = components.shares(weights.back(moves.T[: len(observed)]))
        given = replace(fit, covariance=embed(moves @ moves.T, free), sources=embed(sources, free))
        q = describe(given, *values["q"])
        rows.append(
            {
                "M": values["M"][0] if fit.confounded else value,
                "q": q["estimate"],
                "q_lower": q["lower"],
                "q_upper": q["upper"],
                "F": values["F"][0],
                "Z": values["Z"][0],
                "delta_chi_square": solution.squares,
            }
        )
    table = pd.DataFrame(rows)
    table["delta_chi_square"] -= min(best, table["delta_chi_square"].min())
    return table
