"""One-step-ahead residuals, and a runs test of each series.

Plain residuals share the states that were fitted to them, and so are correlated. Here a Kalman
filter on the linearised model compares each observation with what came before it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import lapack
from scipy.special import ndtr, stdtr

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.fits.limits import DRIFT_MATTERS, FEWEST_YEARS, LEVEL
from fishsteps.inputs.screening.by_age import BEYOND_CHANCE, RECENT_YEARS
from fishsteps.messages import Notice, counted
from fishsteps.numerics.block_tridiagonal import positive_inverse, transposed
from fishsteps.numerics.groups import records

# An observation says nothing about the fit if the past left its log this uncertain.
OPEN_SD = 2.5
# An extreme residual, in standard deviations, and the least ratio of its value to the fitted one.
EXTREME, FAR_RATIO = 5.0, 2.0
FEWEST_RESIDUALS = 30
# The filter takes a block's observations in lots, as its work goes with the cube of a lot.
ROWS_AT_ONCE = 64


def one_step_ahead(equations: NormalEquations) -> list[Floats]:
    """For each group, its residuals in standard deviations. NaN where there is none."""
    model, (blocks, size) = equations.model, equations.point.states.shape
    # The unknowns are a block's states and the next one's, measured from their estimates.
    joint, towards = np.zeros((blocks, 2 * size, 2 * size)), np.zeros((blocks, 2 * size))
    own = model.precision.states[..., None] * np.eye(size)
    own_gradient, observed = -equations.prior_gradient.states, {}
    for number, group in enumerate(model.groups):
        design, residual, sd = _whitened(equations, number)
        if group.observed is not None:
            observed[number] = design, residual, sd
            continue
        matrix, vector = (own, own_gradient) if group.following is None else (joint, towards)
        matrix += transposed(design) @ design
        vector += (residual[:, None] @ design)[:, 0]
    design, residual, sd = (np.hstack(parts) for parts in zip(*observed.values(), strict=True))
    surprise = np.full(residual.shape, np.nan)
    information, gradient = np.zeros((size, size)), np.zeros(size)
    for block in range(blocks):
        information, gradient = information + own[block], gradient + own_gradient[block]
        used = np.flatnonzero(sd[block])
        for first in range(0, len(used), ROWS_AT_ONCE):
            rows = used[first : first + ROWS_AT_ONCE]
            slope, seen = design[block, rows], residual[block, rows]
            spread = slope @ positive_inverse(information)[0]
            root = np.linalg.cholesky(spread @ slope.T + np.eye(len(rows)))
            found = lapack.dtrtrs(root, seen - spread @ gradient, lower=1)[0]
            told = root.diagonal() * sd[block, rows] < OPEN_SD
            surprise[block, rows[told]] = found[told]
            information, gradient = information + slope.T @ slope, gradient + seen @ slope
        both, onward = joint[block], towards[block]
        gain = both[size:, :size] @ positive_inverse(information + both[:size, :size])[0]
        information = both[size:, size:] - gain @ both[:size, size:]
        gradient = onward[size:] - gain @ (gradient + onward[:size])
    results = [np.full(group.used.shape, np.nan) for group in model.groups]
    ends = np.cumsum([model.groups[number].used[0].size for number in observed])
    for number, part in zip(observed, np.hsplit(surprise, ends[:-1]), strict=True):
        results[number] = part[model.groups[number].blocks].reshape(results[number].shape)
    return results


def _whitened(equations: NormalEquations, number: int) -> tuple[Floats, Floats, Floats]:
    """A group as independent rows of unit variance [block, row], with zeros for the unused.

    Gives their design, their residuals, and the SD that each was divided by. The design is by the
    block's states, and then by the next block's if the group has those.
    """
    group, (blocks, size) = equations.model.groups[number], equations.point.states.shape
    design = equations.predicted[number].slope[..., :size]
    if group.following is not None:
        ahead = -1.0 * (group.following[..., None] == np.arange(size))
        design = np.concatenate([design, np.broadcast_to(ahead, design.shape)], axis=-1)
    # The inverse of the covariance's lower Cholesky factor, from the weights in reverse order.
    backward = equations.weights[number].weights[..., ::-1, ::-1]
    whiten = np.linalg.cholesky(backward).swapaxes(-1, -2)[..., ::-1, ::-1]
    sd = 1 / np.einsum("...ii->...i", whiten)[..., None]
    parts = []
    for part in (whiten @ design, whiten @ equations.residuals[number][..., None], sd):
        rows = (part * group.used[..., None]).reshape(len(group.blocks), -1, part.shape[-1])
        parts.append(np.zeros((blocks, *rows.shape[1:])))
        parts[-1][group.blocks] = rows
    return parts[0], parts[1][..., 0], parts[2][..., 0]


def residual_table(equations: NormalEquations, first_year: int) -> pd.DataFrame:
    """A row for each observation of a catch or an index. The first year has no past."""
    parts = []
    for group, predicted, ahead in zip(
        equations.model.groups, equations.predicted, one_step_ahead(equations), strict=True
    ):
        if group.labels and group.observed is not None:
            used, labels = group.used.ravel(), group.labels()
            columns = {
                "series": np.full(used.size, group.series, dtype=object),
                "kind": np.full(used.size, group.kind, dtype=object),
                **{name: np.asarray(column) for name, column in labels.items()},
                "observed": group.observed.ravel(),
                "fitted": np.exp(predicted.value).ravel(),
                "residual": np.where(labels["year"] == first_year, np.nan, ahead.ravel()),
            }
            parts.append({name: column[used] for name, column in columns.items()})
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _yearly(series: np.recarray, values: Floats) -> Iterator[tuple[str, Floats, Floats, Floats]]:
    """For each series: its name, its finite values, and their years and yearly means."""
    for name in dict.fromkeys(series["series"]):
        if (own := (series["series"] == name) & np.isfinite(values)).any():
            years, place = np.unique(series["year"][own], return_inverse=True)
            yield name, values[own], years, np.bincount(place, values[own]) / np.bincount(place)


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
    seen, rows = records(residuals, "series", "year", "kind", "residual"), []
    for name, own, _, yearly in _yearly(seen, seen["residual"]):
        p_value = runs_test(yearly) if len(yearly) >= FEWEST_YEARS else np.nan
        rows.append((name, len(own), np.sqrt(np.mean(own**2)), p_value))
    table = pd.DataFrame(rows, columns=["series", "residuals", "residual_sd", "runs_p_value"])
    kinds = dict(zip(seen["series"], seen["kind"], strict=True))
    words = {
        "index": "the index {}",
        "catch": "the catch" + " of {}" * ([*kinds.values()].count("catch") > 1),
    }
    failed = [words[kinds[name]].format(name) for name, *_, p_value in rows if p_value < LEVEL]
    notice = Notice(
        "residual_pattern",
        f"The residuals of {', '.join(failed)} stay on one side for years at a time, which chance "
        "does not explain. The confidence intervals are then too narrow.",
        "Look for a change in that series. `model.series.NAME.drift` lets its q change.",
    )
    return table, [notice] if len(failed) else []


def drifting_indices(residuals: pd.DataFrame) -> list[Notice]:
    """Warn of an index whose errors run one way. Its year effects would hide that from the fit."""
    cases, rows = [], records(residuals, "series", "year", "kind", "observed", "fitted")
    rows = rows[(rows["kind"] == "index") & (rows["observed"] > 0)]
    for name, _, seen, yearly in _yearly(rows, np.log(rows["observed"] / rows["fitted"])):
        if len(yearly) < FEWEST_YEARS:
            continue
        years = seen - seen[0]
        (slope, _), covariance = np.polyfit(years, yearly, 1, cov=True)
        p_value = 2 * stdtr(len(years) - 2, -abs(slope) / np.sqrt(covariance[0, 0] + 1e-18))
        if p_value < LEVEL and (factor := np.exp(abs(slope) * years[-1])) > DRIFT_MATTERS:
            cases.append(
                f"Against the fitted stock, the index {name} {'rises' if slope > 0 else 'falls'} "
                f"by a factor of {factor:.2g} from {seen[0]} to {seen[-1]}."
            )
    remedy = "Look for a change in that index. `model.series.NAME.drift` lets its q change."
    return [Notice("series_conflict", " ".join(cases), remedy)] if cases else []


def extreme_residuals(table: pd.DataFrame) -> list[Notice]:
    """Name the observations that neither their past nor the fitted stock can explain.

    A wrong value widens the errors of its own series, so each series is scaled by its median too.
    """
    rows = records(table, "series", "kind", "year", "age", "observed", "fitted", "residual")
    size = np.nan_to_num(np.abs(rows.residual))
    for name in set(rows.series):
        if (own := (rows.series == name) & (size > 0)).sum() >= FEWEST_RESIDUALS:
            size[own] /= np.clip(1.4826 * np.median(size[own]), 0.25, 1)
    far = (rows.observed > FAR_RATIO * rows.fitted) | (rows.observed < rows.fitted / FAR_RATIO)
    extreme = np.flatnonzero(far & (size > EXTREME))
    if not len(extreme):
        return []
    grave = (rows.year > rows.year.max() - RECENT_YEARS) | (size > BEYOND_CHANCE)
    extreme = extreme[np.lexsort((-size[extreme], ~grave[extreme]))]
    cases = tuple(
        f"The {row.kind}{f' of {row.series}' * (row.series != 'all')} in {row.year}"
        f"{f' at age {row.age:g}' * bool(row.age >= 0)} is {row.observed:.4g}, where the fit has "
        f"{row.fitted:.4g}. Its residual is {row.residual:+.1f}."
        for row in rows[extreme]
    )
    message = f"{counted(len(cases), 'observation lies', 'observations lie')} far from the fit."
    remedy = (
        "Check them in your files. A scenario with `model.series.NAME.exclude` shows their effect."
    )
    level: Any = "warning" if grave[extreme[0]] else "note"
    return [Notice("extreme_residual", f"{message} {cases[0]}", remedy, cases, level)]
