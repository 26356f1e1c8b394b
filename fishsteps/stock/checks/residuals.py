"""One-step-ahead residuals, and a runs test of each series.

Plain residuals share the states that were fitted to them, and so are correlated. Here a Kalman
filter on the linearised model compares each observation with what came before it.
"""

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import ndtr, stdtr

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.messages import Notice
from fishsteps.numerics.block_tridiagonal import positive_inverse
from fishsteps.stock.checks.limits import DRIFT_MATTERS, FEWEST_YEARS, LEVEL

# An observation says nothing about the fit if the past left its log this uncertain.
OPEN_SD = 2.5


def one_step_ahead(equations: NormalEquations) -> list[Floats]:
    """For each group, its residuals in standard deviations. NaN where there is none."""
    model, size = equations.model, equations.point.states.shape[1]
    results = [np.full(group.used.shape, np.nan) for group in model.groups]
    places = [
        dict(zip(group.blocks, range(len(group.blocks)), strict=True)) for group in model.groups
    ]
    information, gradient = np.zeros((size, size)), np.zeros(size)
    for block in range(len(equations.point.states)):
        # The unknowns are this block's states and the next one's, measured from their estimates.
        joint, towards = np.zeros((2 * size, 2 * size)), np.zeros(2 * size)
        information += np.diag(model.precision.states[block])
        gradient -= equations.prior_gradient.states[block]
        observed = []
        for number, (group, place) in enumerate(zip(model.groups, places, strict=True)):
            if block not in place or not group.used[place[block]].any():
                continue
            design, residual, sd = _whitened(equations, number, place[block])
            if group.following is not None:
                joint += design.T @ design
                towards += design.T @ residual
            elif group.observed is not None:
                observed.append((number, place[block], design[:, :size], residual, sd))
            else:
                information += design[:, :size].T @ design[:, :size]
                gradient += design[:, :size].T @ residual
        for number, row, design, residual, sd in observed:
            covariance = positive_inverse(information)[0]
            root = np.linalg.cholesky(design @ covariance @ design.T + np.eye(len(design)))
            surprise = solve_triangular(root, residual - design @ covariance @ gradient, lower=True)
            used = model.groups[number].used[row]
            results[number][row][used] = np.where(root.diagonal() * sd < OPEN_SD, surprise, np.nan)
            information += design.T @ design
            gradient += design.T @ residual
        gain = joint[size:, :size] @ positive_inverse(information + joint[:size, :size])[0]
        information = joint[size:, size:] - gain @ joint[:size, size:]
        gradient = towards[size:] - gain @ (gradient + towards[:size])
    return results


def _whitened(equations: NormalEquations, number: int, place: int) -> tuple[Floats, Floats, Floats]:
    """One block of a group as independent rows of unit variance, by its states and the next's.

    Gives their design, their residuals, and the SD that each was divided by.
    """
    group, size = equations.model.groups[number], equations.point.states.shape[1]
    used, weights = group.used[place], equations.weights[number].weights
    slope = equations.predicted[number].slope[place][..., :size]
    design = np.concatenate([slope, np.zeros_like(slope)], axis=-1)
    if group.following is not None:
        design -= group.following[..., None] + size == np.arange(2 * size)
    weights = np.broadcast_to(weights, (*group.used.shape, used.shape[-1]))[place]
    whiten = np.linalg.inv(np.linalg.cholesky(np.linalg.inv(weights)))
    residual = whiten @ equations.residuals[number][place][..., None]
    sd = 1 / np.einsum("...ii->...i", whiten)
    return (whiten @ design)[used], residual[used][:, 0], sd[used]


def residual_table(equations: NormalEquations) -> pd.DataFrame:
    """A row for each observation of a catch at age or an index."""
    tables, grid = [], equations.model.data.grid
    for group, predicted, ahead in zip(
        equations.model.groups, equations.predicted, one_step_ahead(equations), strict=True
    ):
        if group.labels and group.observed is not None:
            rows = group.labels().assign(
                observed=group.observed.ravel(),
                fitted=np.exp(predicted.value).ravel(),
                residual=ahead.ravel(),
            )
            rows.insert(0, "series", group.series)
            rows.insert(1, "kind", group.kind)
            tables.append(rows[group.used.ravel()])
    table = pd.concat(tables, ignore_index=True)
    # The first year has no past.
    table.loc[table["year"] == grid.years[0], "residual"] = np.nan
    return table


def runs_test(values: Floats) -> float:
    """The chance of so few changes of sign in a random order (Wald and Wolfowitz 1940)."""
    above = values > 0
    count, pairs = len(values), 2.0 * above.sum() * (~above).sum()
    if pairs <= count:
        return 2.0 ** (1 - count) if pairs == 0 else 1.0
    runs, expected = 1 + np.count_nonzero(np.diff(above)), pairs / count + 1
    variance = (expected - 1) * (expected - 2) / (count - 1)
    return float(ndtr((runs + 0.5 - expected) / np.sqrt(variance)))


def series_tests(residuals: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The spread of each series' residuals, and the runs test of their yearly means."""
    rows = []
    for name, own in residuals.dropna(subset="residual").groupby("series", sort=False):
        yearly = own.groupby("year")["residual"].mean().to_numpy()
        p_value = runs_test(yearly) if len(yearly) >= FEWEST_YEARS else np.nan
        rows.append((name, len(own), np.sqrt((own["residual"] ** 2).mean()), p_value))
    table = pd.DataFrame(rows, columns=["series", "residuals", "residual_sd", "runs_p_value"])
    kinds = residuals.groupby("series")["kind"].first()
    words = {
        "index": "the index {}",
        "catch": "the catch" + " of {}" * int(sum(kinds == "catch") > 1),
    }
    failed = [
        words[kinds[name]].format(name) for name in table["series"][table["runs_p_value"] < LEVEL]
    ]
    notice = Notice(
        "residual_pattern",
        f"The residuals of {', '.join(failed)} stay on one side for years at a time, which chance "
        "does not explain. The confidence intervals are then too narrow.",
        "Look for a change in that series. `model.series.NAME.drift` lets its q change.",
    )
    return table, [notice] if len(failed) else []


def drifting_indices(residuals: pd.DataFrame) -> list[Notice]:
    """Warn of an index whose errors run one way. Its year effects would hide that from the fit."""
    cases, rows = [], residuals[(residuals["kind"] == "index") & (residuals["observed"] > 0)]
    for name, own in rows.groupby("series", sort=False):
        yearly = np.log(own["observed"] / own["fitted"]).groupby(own["year"]).mean()
        if len(yearly) < FEWEST_YEARS:
            continue
        years = yearly.index.to_numpy() - yearly.index[0]
        (slope, _), covariance = np.polyfit(years, yearly, 1, cov=True)
        p_value = 2 * stdtr(len(years) - 2, -abs(slope) / np.sqrt(covariance[0, 0] + 1e-18))
        if p_value < LEVEL and (factor := np.exp(abs(slope) * years[-1])) > DRIFT_MATTERS:
            cases.append(
                f"Against the fitted stock, the index {name} {'rises' if slope > 0 else 'falls'} "
                f"by a factor of {factor:.2g} from {yearly.index[0]} to {yearly.index[-1]}."
            )
    remedy = "Look for a change in that index. `model.series.NAME.drift` lets its q change."
    return [Notice("series_conflict", " ".join(cases), remedy)] if cases else []
