"""Pella and Tomlinson's growth of a stock within one year, and the F that takes a catch.

With depletion P = B / K, shape n and a steady rate of loss Z,

    dP/dt = r / (n - 1) · P · (1 - P^(n - 1)) - Z · P.

This is Bernoulli's equation, so it is solved exactly and needs no time steps.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from fishsteps.arrays import Floats

# Gauss-Legendre nodes and weights for a mean over [0, 1].
_nodes, _weights = np.polynomial.legendre.leggauss(4)
NODES, WEIGHTS = (_nodes + 1) / 2, _weights / 2
# F bends towards this, so that a catch too large for the stock falls short instead of failing.
HIGHEST_F = 6.0
BEND = 4


def off_fox(shape: ArrayLike) -> Floats:
    """n - 1, kept just off the zero at which the formulas become Fox's limits."""
    power = np.asarray(shape, dtype=float) - 1
    return np.where(np.abs(power) < 1e-7, 1e-7, power)


def log_bmsy_over_k(shape: ArrayLike) -> Floats:
    """The log of the depletion at which the surplus is greatest: n^(1 / (1 - n))."""
    power = off_fox(shape)
    return -np.log1p(power) / power


def surplus(depletion: Floats, r: float, shape: float) -> Floats:
    """The yearly production as a share of K."""
    power = off_fox(shape)
    return -r * depletion * np.expm1(power * np.log(np.maximum(depletion, 1e-300))) / power


@dataclass(frozen=True)
class Path:
    """The stock at `times` in the year, from the log depletion `start`. The arrays broadcast."""

    start: Floats
    loss: Floats
    r: Floats | float
    shape: Floats | float
    times: Floats | float

    @cached_property
    def _parts(self) -> tuple[Floats, ...]:
        # v = (P^(1 - n) - 1) / (n - 1) relaxes at a constant rate, and is -log P for Fox.
        power = off_fox(self.shape)
        first = np.expm1(-power * self.start) / power
        exponent = (self.r - power * self.loss) * self.times
        exponent = np.where(np.abs(exponent) < 1e-12, 1e-12, exponent)
        decay, mean_decay = np.exp(-exponent), -np.expm1(-exponent) / exponent
        excess = power * (first * decay + self.loss * self.times * mean_decay)
        return power, first, exponent, decay, mean_decay, excess

    @cached_property
    def log_depletion(self) -> Floats:
        power, *_, excess = self._parts
        return -np.log1p(excess) / power

    @cached_property
    def by_loss_and_r(self) -> tuple[Floats, Floats]:
        """The derivatives of the log depletion by Z and by r."""
        power, first, exponent, decay, mean_decay, excess = self._parts
        bend = np.where(
            np.abs(exponent) < 1e-4, exponent / 3 - 0.5, (decay - mean_decay) / exponent
        )
        by_r = self.times * (first * decay - self.loss * self.times * bend) / (1 + excess)
        return -self.times * mean_decay / (1 + excess) - power * by_r, by_r

    @property
    def by_start(self) -> Floats:
        """The derivative of the log depletion by its value at the start."""
        power, first, _, decay, _, excess = self._parts
        return (1 + power * first) * decay / (1 + excess)

    @property
    def by_log_shape(self) -> Floats:
        """The derivative by log n, as a difference, because its formula cancels near Fox."""
        above, below = (
            Path(self.start, self.loss, self.r, self.shape * np.exp(step), self.times).log_depletion
            for step in (1e-3, -1e-3)
        )
        return (above - below) / 2e-3


def bent(log_F: Floats) -> tuple[Floats, Floats]:
    """Log F held under HIGHEST_F, and its derivative, which is 1 at any usual F."""
    above = np.logaddexp(0, BEND * (log_F - np.log(HIGHEST_F)))
    return log_F - above / BEND, np.exp(-above)


def log_F_for(log_catch: Floats, start: Floats, loss: Floats, r: float, shape: float) -> Floats:
    """The log F that takes each year's catch, given as a share of K, beside another `loss`.

    F is the catch over the year's mean biomass, which itself falls with F: Newton solves that.
    """
    log_F = bent(log_catch - start)[0]
    for _ in range(30):
        F = np.exp(log_F)
        path = Path(start[:, None], (loss + F)[:, None], r, shape, NODES)
        parts = WEIGHTS * np.exp(path.log_depletion)
        mean = parts.sum(axis=1)
        wanted, slope = bent(log_catch - np.log(mean))
        fall = F * (parts * path.by_loss_and_r[0]).sum(axis=1) / mean
        step = np.clip((wanted - log_F) / np.maximum(1 + slope * fall, 0.05), -1, 1)
        log_F = log_F + step
        if not np.abs(step).max() > 1e-7:
            break
    else:  # No F, so that a search steps back and a fit cannot end here.
        log_F = np.where(np.abs(step) > 1e-7, np.nan, log_F)
    return log_F


def equilibrium_F(depletion: float, r: float, shape: float) -> float:
    """The steady F that holds the stock at this share of K."""
    return float(surplus(np.asarray(depletion), r, shape)) / depletion


def stochastic_peak(r: float, shape: float, variance: float) -> tuple[float, float]:
    """The steady F of the largest mean yield under process error, and the mean depletion at it.

    P^(n - 1) settles to a gamma distribution. Both are NaN if the stock dies out even unfished.
    """
    power = np.copysign(max(abs(shape - 1), 1e-3), shape - 1)
    F = r / shape * np.linspace(0.001, 1.2, 1200)
    order = 2 * (r / power - F - variance / 2) / (power * variance)
    lasts = (order > 0) & (order + 1 / power > 0)
    if not lasts.any():
        return np.nan, np.nan
    F, order, log_rate = F[lasts], order[lasts], np.log(2 * r / (power**2 * variance))
    mean = np.exp(gammaln(order + 1 / power) - gammaln(order) - log_rate / power)
    best = np.argmax(F * mean)
    return float(F[best]), float(mean[best])
