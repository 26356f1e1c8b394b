"""Curves of median recruitment against SSB, fitted by least squares on the log of the recruits."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from fishsteps.advice.protocol import Values
from fishsteps.arrays import Flags, Floats, Integers

FEWEST_PAIRS = 8
# Residuals are cut off at this many standard deviations, as in EqSim.
LARGEST_RESIDUAL = 3.0
SHAPES = ("segmented", "ricker", "beverton_holt", "segmented_at_Blim")


@dataclass(frozen=True)
class Pairs:
    """Each year's recruits, and the SSB that spawned them `lag` years before."""

    years: Integers
    ssb: Floats
    recruits: Floats
    used: Flags
    lag: int


def _shape(model: str, ssb: Values, b: Values) -> Floats:
    """Recruits, for a slope of 1 at the origin."""
    if model == "ricker":
        return ssb * np.exp(-b * ssb)
    return np.divide(ssb, 1 + b * ssb) if model == "beverton_holt" else np.minimum(ssb, b)


@dataclass(frozen=True)
class Curves:
    """A curve for each draw. `model` is a position in `SHAPES`, and `sd` that of the log residuals.

    `last` is the residual of the last pair.
    """

    model: Integers
    a: Floats
    b: Floats
    sd: Floats
    autocorrelation: Floats
    last: Floats

    def __getitem__(self, draws: Integers | slice) -> "Curves":
        return Curves(*(getattr(self, each.name)[draws] for each in fields(self)))

    def recruits(self, ssb: Floats) -> Floats:
        """The median recruits from an SSB [draw, ...]."""
        column = (-1, *[1] * (ssb.ndim - 1))
        model, a, b = self.model.reshape(column), self.a.reshape(column), self.b.reshape(column)
        first, *others = np.flatnonzero(np.bincount(self.model))
        shape = _shape(SHAPES[first], ssb, b)
        for code in others:
            own = model == code
            shape = np.where(own, _shape(SHAPES[code], ssb, b * own), shape)
        return a * shape

    def residuals(self, noise: Floats, start: Values = 0.0) -> Floats:
        """Log residuals [year, draw] from standard normal noise, going on from `start`."""
        fresh, found = self.sd * np.sqrt(1 - self.autocorrelation**2), np.empty(noise.shape)
        for year, new in enumerate(noise):
            found[year] = start = self.autocorrelation * start + fresh * new
        return np.clip(found, -LARGEST_RESIDUAL * self.sd, LARGEST_RESIDUAL * self.sd)


def _candidates(model: str, ssb: Floats, Blim: float) -> Floats:
    """The values of b to try. The pairs say nothing of a breakpoint outside their range."""
    low, high = ssb.min(), ssb.max()
    if model == "segmented_at_Blim":
        return np.array([Blim])
    if model == "segmented":
        return np.union1d(np.geomspace(low, high, 300)[1:-1], ssb)
    return np.geomspace(0.1 / high, 20 / high if model == "ricker" else 100 / low, 400)


def _best(model: str, pairs: Pairs, weights: Floats, b: Floats) -> tuple[Floats, Integers, Floats]:
    """a, the position of b, and the variance, for each row of weights [fit, pair] that sum to 1."""
    ssb, recruits = pairs.ssb[pairs.used], pairs.recruits[pairs.used]
    log_a = np.log(recruits[:, None] / _shape(model, ssb[:, None], b))
    centre = log_a.mean(axis=0)
    mean = weights @ (log_a - centre)
    variance = weights @ (log_a - centre) ** 2 - mean**2
    rows, best = np.arange(len(weights)), variance.argmin(axis=1)
    return np.exp(mean[rows, best] + centre[best]), best, np.maximum(variance[rows, best], 1e-12)


def _with_residuals(
    model: Integers, a: Floats, b: Floats, variance: Floats, pairs: Pairs, runs: bool | str
) -> Curves:
    none = np.zeros(len(a))
    curves = Curves(model, a, b, np.sqrt(variance), none, none)
    residuals = np.log(pairs.recruits / curves.recruits(pairs.ssb[None]))
    if not runs:
        return curves
    own = residuals if runs == "all_years" else residuals[:, pairs.used]
    early, late = (x - x.mean(axis=1, keepdims=True) for x in (own[:, :-1], own[:, 1:]))
    spread = np.sqrt((early**2).sum(axis=1) * (late**2).sum(axis=1)) + 1e-12
    return Curves(model, a, b, curves.sd, (early * late).sum(axis=1) / spread, residuals[:, -1])


def fit_curve(model: str, pairs: Pairs, Blim: float = np.nan, runs: bool | str = True) -> Curves:
    """One curve, fitted to the pairs as they are."""
    b, count = _candidates(model, pairs.ssb[pairs.used], Blim), pairs.used.sum()
    for _ in range(4):
        a, best, variance = _best(model, pairs, np.full((1, count), 1 / count), b)
        found, place = b[best], int(best[0])
        b = np.union1d(np.linspace(b[max(place - 1, 0)], b[min(place + 1, len(b) - 1)], 41), found)
    return _with_residuals(np.array([SHAPES.index(model)]), a, found, variance, pairs, runs)


def resampled_curves(
    models: Sequence[str],
    pairs: Pairs,
    draws: int,
    rng: np.random.Generator,
    Blim: float = np.nan,
    runs: bool | str = True,
) -> Curves:
    """For each resample of the pairs, the curve that fits it best (Simmonds et al. 2011)."""
    count = int(pairs.used.sum())
    weights = rng.multinomial(count, np.full(count, 1 / count), size=draws) / count
    fits = []
    for model in models:
        b = _candidates(model, pairs.ssb[pairs.used], Blim)
        a, best, variance = _best(model, pairs, weights, b)
        fits.append((a, b[best], variance))
    winner = np.array(fits)[:, 2].argmin(axis=0)
    a, b, variance = np.array(fits)[winner, :, np.arange(draws)].T
    codes = np.array([SHAPES.index(model) for model in models])
    return _with_residuals(codes[winner], a, b, variance, pairs, runs)
