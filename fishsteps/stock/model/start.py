"""Where the fit starts: a rough cohort analysis (Pope 1972) of the yearly catch."""

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.catch.design import share
from fishsteps.stock.data.series import StockData

TERMINAL_F = 0.35


def rough_numbers(data: StockData, M: Floats) -> tuple[Floats, Floats]:
    """Numbers at the start of each year, and mean numbers, as [zone, year, 1, sex, age]."""
    catch = _yearly_catch(data)
    M = np.broadcast_to(M.mean(axis=1), catch.shape)
    years, ages = catch.shape[1], catch.shape[3]
    last = ages - 1 - data.grid.plus_group
    F = np.full(catch.shape, TERMINAL_F)
    for _ in range(4):
        N = catch * (F + M) / (F * -np.expm1(-F - M))
        for age in range(last - 1, -1, -1):
            half = np.exp(M[:, :-1, :, age] / 2)
            N[:, :-1, :, age] = (N[:, 1:, :, age + 1] * half + catch[:, :-1, :, age]) * half
        taken = np.minimum(catch * np.exp(M / 2) / N, 0.95)
        F = -np.log1p(-taken)
        # The last year is fished like those before it, and the oldest ages like the one below.
        F[:, -1] = F[:, max(years - 6, 0) : max(years - 1, 1)].mean(axis=1)
        F[..., last:] = np.clip(F[..., [max(last - 1, 0)]], 0.1, 1.5)
    return N[:, :, None], (N * -np.expm1(-F - M) / (F + M))[:, :, None]


def _yearly_catch(data: StockData) -> Floats:
    """[zone, year, sex, age], with gaps and zeros filled so that the sums can go through."""
    catch = np.sum([np.nansum(fleet.catch, axis=2) for fleet in data.fleets], axis=0)
    filled = between_years(np.where(catch > 0, catch, np.nan))
    return np.where(np.isnan(filled), 1e-4 * catch.mean(), filled)


def between_years(values: Floats) -> Floats:
    """[zone, year, ...] with each gap filled from the years before and after it, if it has any."""
    by_year = np.moveaxis(values, 1, -1)
    series, years = by_year.reshape(-1, values.shape[1]).copy(), np.arange(values.shape[1])
    for own, known in zip(series, ~np.isnan(series), strict=True):
        if known.any() and not known.all():
            own[:] = np.interp(years, years[known], own[known])
    return np.moveaxis(series.reshape(by_year.shape), -1, 1)


def mean_log(values: Floats, design: Floats) -> Floats:
    """For each column of a design, the mean log of the positive values that it reaches."""
    seen = values > 0
    logs = np.log(np.where(seen, values, 1))
    reach = (np.abs(design) * seen[..., None]).reshape(-1, design.shape[-1])
    weight = reach.sum(axis=0)
    overall = logs[seen].mean() if seen.any() else 0.0
    return np.where(weight > 0, share(logs.ravel() @ reach, weight), overall)
