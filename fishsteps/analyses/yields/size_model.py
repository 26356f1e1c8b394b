"""Yield and eggs per recruit under a minimum size, in the long run and in the first years.

Each sex is a mixture of groups with an L∞ of their own, followed by quarters of a year. An animal
that is put back may die of it, and if it lives it is caught again like any other.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from fishsteps.analyses.yields.steady_lengths import DEVIATIONS, RECRUITS
from fishsteps.arrays import Floats
from fishsteps.biology.maturity import mature_share

STEPS = 4
# Animals are followed until natural deaths alone leave exp(-LIFE) of them.
LIFE, OLDEST = 8.0, 150


@dataclass(frozen=True)
class Sex:
    """Von Bertalanffy growth, and the lengths at which the gear catches 50% and 95%."""

    linf: float
    k: float
    length_cv: float
    sl50: float
    sl95: float
    spawns: bool = True


@dataclass(frozen=True)
class Recruit:
    """What happens to one recruit. The arrays are [group, step], with the sexes' groups in turn.

    `starts` and `ends` are the lengths at both ends of a step, and `shares` [group, 1] add up to 1.
    """

    starts: Floats
    ends: Floats
    shares: Floats
    selected: Floats
    eggs: Floats
    power: float
    release_mortality: float

    @classmethod
    def of(
        cls,
        sexes: list[Sex],
        M: float,
        maturity: tuple[float, float] | None,
        power: float,
        release_mortality: float,
    ) -> "Recruit":
        """Without `maturity`, its two lengths of 50% and 95%, the eggs are NaN."""
        linf = np.concatenate([s.linf * (1 + s.length_cv * DEVIATIONS) for s in sexes])[:, None]
        k, sl50, sl95, spawns = (
            np.repeat([getattr(sex, name) for sex in sexes], len(DEVIATIONS))[:, None]
            for name in ("k", "sl50", "sl95", "spawns")
        )
        ages = np.arange(int(STEPS * min(LIFE / M + 2 / k.min(), OLDEST)) + 1) / STEPS
        edges = linf * -np.expm1(-k * ages)
        middle = (edges[:, 1:] + edges[:, :-1]) / 2
        # A steep curve is averaged over the step, which may span all of it.
        rise = np.log(19) * (edges - sl50) / (sl95 - sl50)
        gained = np.diff(rise)
        mean = np.diff(np.logaddexp(0, rise)) / np.maximum(gained, 1e-6)
        selected = np.where(gained > 1e-6, mean, expit(rise[:, 1:]))
        mature = mature_share(middle, *maturity) if maturity else np.nan
        shares = np.tile(RECRUITS, len(sexes))[:, None] / len(sexes)
        eggs = spawns * mature * middle**power
        return cls(edges[:, :-1], edges[:, 1:], shares, selected, eggs, power, release_mortality)

    def _rates(self, size: float, F: ArrayLike, M: float) -> tuple[Floats, Floats]:
        """Z, and the weight that is landed in a year for each animal alive: [F, group, step]."""
        gain = self.ends - self.starts
        legal = np.clip((self.ends - size) / np.maximum(gain, 1e-12), 0, 1)
        caught = np.reshape(F, (-1, 1, 1)) * self.selected
        Z = M + caught * (legal + self.release_mortality * (1 - legal))
        return Z, caught * (legal * (self.ends - legal * gain / 2) ** self.power)

    def _alive(self, Z: Floats) -> Floats:
        """The numbers at the start of each step."""
        return self.shares * np.exp((Z - np.cumsum(Z, axis=-1)) / STEPS)

    def long_run(self, size: float, F: ArrayLike, M: float) -> tuple[Floats, Floats]:
        """The yield and the eggs at each F. Weight is length to the `power`."""
        Z, landed = self._rates(size, F, M)
        years = self._alive(Z) * -np.expm1(-Z / STEPS) / Z
        return (years * landed).sum(axis=(1, 2)), (years * self.eggs).sum(axis=(1, 2))

    def first_years(self, size: float, F: float, M: float, years: int) -> Floats:
        """The yield of each year after the limit comes in, from a steady stock that had none."""
        alive = self._alive(self._rates(0, F, M)[0][0])
        Z, landed = (each[0] for each in self._rates(size, F, M))
        taken, survival = landed * -np.expm1(-Z / STEPS) / Z, np.exp(-Z / STEPS)
        found = np.empty(years * STEPS)
        for step in range(len(found)):
            found[step] = np.vdot(alive, taken)
            alive[:, 1:] = (alive * survival)[:, :-1]
        return found.reshape(years, STEPS).mean(axis=1)
