"""The lengths of a stock under steady fishing, after Hordyk et al. (2016), and their fit.

The stock is a mixture of groups, each with an L∞ of its own, so fishing takes fast growers first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize
from scipy.special import expit, xlogy

from fishsteps.arrays import Floats
from fishsteps.biology.maturity import mature_share

# The groups' L∞, in standard deviations from the mean, and their shares of the recruits.
DEVIATIONS = np.linspace(-2, 2, 13)
RECRUITS = np.exp(-(DEVIATIONS**2) / 2) / np.exp(-(DEVIATIONS**2) / 2).sum()
HIGHEST_F_OVER_M = 50.0


@dataclass(frozen=True)
class SteadyStock:
    """A life history, on classes of one `width` from zero. The last class is open.

    A point is F/M, the length of 50% selection, and the distance from that to 95%. With `lag`,
    fish die at the selection of the class below their own, as they do in the R package LBSPR.
    """

    linf: float
    cv: float
    M_over_k: float
    width: float
    classes: int
    lag: bool = False

    @cached_property
    def group_linf(self) -> Floats:
        return self.linf * (1 + self.cv * DEVIATIONS[:, None])

    @cached_property
    def middles(self) -> Floats:
        """Those of all the classes that any fish reaches, the open one's parts included."""
        count = max(int(self.group_linf.max() / self.width) + 1, self.classes)
        return self.width * (np.arange(count) + 0.5)

    @cached_property
    def _times(self) -> Floats:
        """k times the years that each group takes to cross each class."""
        left = np.maximum(self.group_linf - self.middles + self.width / 2, 1e-300)
        return np.where(
            left > self.width, -np.log1p(-np.minimum(self.width / left, 1 - 1e-16)), 1e9
        )

    def alive(self, point: Floats) -> tuple[Floats, Floats]:
        """The numbers by group and class, and the selection of each class."""
        selected = expit(np.log(19) * (self.middles - point[1]) / point[2])
        dying = np.append(selected[0], selected[:-1]) if self.lag else selected
        Z = self.M_over_k * (1 + point[0] * dying)
        left = np.exp(-np.cumsum(Z * self._times, axis=1))
        return -np.diff(left, prepend=1.0) * RECRUITS[:, None] / Z, selected

    def shares(self, point: Floats) -> Floats:
        """The share of the catch in each class."""
        numbers, selected = self.alive(point)
        caught = np.add.reduceat(numbers.sum(axis=0) * selected, np.arange(self.classes))
        return (caught + 1e-300) / (caught + 1e-300).sum()

    def spr(self, point: Floats, l50: float, l95: float, power: float) -> float:
        """Eggs per recruit over those with no fishing. All groups mature at one share of L∞."""
        mature = mature_share(self.middles * self.linf / self.group_linf, l50, l95)
        eggs = mature * self.middles**power
        fished, unfished = (self.alive(each)[0] for each in (point, point * [0, 1, 1]))
        return float((fished * eggs).sum() / (unfished * eggs).sum())

    def residuals(self, point: Floats, counts: Floats) -> Floats:
        """Their squares add up to the multinomial deviance."""
        # The floor keeps one stray fish from ruling the fit.
        due = counts.sum() * (self.shares(point) + 1e-7)
        deviance = 2 * (xlogy(counts, counts / due) - counts + due)
        return np.sign(counts - due) * np.sqrt(np.maximum(deviance, 0))

    def fit(self, counts: Floats, start: Floats | None = None) -> Floats:
        """The point of greatest likelihood."""
        bounds = [0, 0, self.width / 4], [HIGHEST_F_OVER_M, self.linf, self.linf]
        if start is None:
            tenth, third = np.interp(
                [0.1, 0.35], np.cumsum(counts) / counts.sum(), self.middles[: self.classes]
            )
            tries = [[F, third, wide * (third - tenth)] for F in (0.3, 1, 4) for wide in (0.5, 1.5)]
            points = np.clip(tries, *bounds)
            start = min(points, key=lambda point: (self.residuals(point, counts) ** 2).sum())
        scale = [1, self.linf / 10, self.linf / 10]
        return optimize.least_squares(
            self.residuals, np.clip(start, *bounds), bounds=bounds, x_scale=scale, args=(counts,)
        ).x


def steady_stock(
    lengths: Floats,
    counts: Floats,
    width: float,
    linf: float,
    cv: float,
    M_over_k: float,
    lag: bool = False,
) -> tuple[SteadyStock, Floats]:
    """A stock and the counts in its classes. All fish well above L∞ share the open class."""
    classes = int(linf * (1 + cv) / width) + 1
    place = np.minimum((lengths / width + 1e-7).astype(int), classes - 1)
    return SteadyStock(linf, cv, M_over_k, width, classes, lag), np.bincount(
        place, counts, classes
    ).astype(float)
