"""Normal components whose means lie on a growth curve, so that each stays one cohort."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.catch.keys.growth import even_slices, normal_below
from fishsteps.inputs.config.keys import Bertalanffy
from fishsteps.inputs.config.keys import Key as Settings

# Where the fit starts, when the config does not say.
FIRST_CV, FIRST_Z = 0.06, 0.7
YEARS_APART = 3


@dataclass(frozen=True)
class MixtureCurve:
    """The components of one sex, for intervals of `span` years.

    θ holds the logarithms of: the mean length at age `young`, the gain in the next three years, k,
    the standard deviation at `young`, and the yearly decline of the lumped ages. These are far
    less correlated than linf, k and t0. Then come the power of the mean in the standard
    deviation, and the cosine and sine of seasonal growth, where the settings ask for them.
    """

    given: Bertalanffy
    settings: Settings
    young: float
    span: float

    @property
    def start(self) -> Floats:
        """θ for the curve of the config."""
        curve = self.given
        ages = self.young + np.array([0, YEARS_APART])
        first, last = curve.linf * -np.expm1(-curve.k * (ages - curve.t0))
        sd = first * (curve.linf_sd / curve.linf or FIRST_CV)
        logs = np.log([first, max(last - first, 1e-3 * first), curve.k, sd, FIRST_Z])
        more = [1.0] * (self.settings.spread == "free") + [0.0] * 2 * self.settings.seasonal_growth
        return np.r_[logs, more]

    @property
    def prior(self) -> tuple[Floats, Floats]:
        """Too weak to matter beside the lengths, but it holds what they cannot show."""
        return self.start, np.ones(len(self.start))

    def other_starts(self) -> Floats:
        """Curves around the given one."""
        shifts = np.zeros((15, len(self.start)))
        shifts[:, 0] = np.repeat([-0.08, -0.04, 0, 0.04, 0.08], 3)
        shifts[:, 1] = np.tile([-0.12, 0, 0.12], 5)
        return self.start + shifts

    def mean(self, theta: Floats, ages: Floats) -> Floats:
        """Mean length at these exact ages."""
        first, gain, k = np.exp(theta[:3])
        if self.settings.seasonal_growth:
            angle = 2 * np.pi * ages
            ages = ages + (theta[-2] * np.cos(angle) + theta[-1] * np.sin(angle)) / (2 * np.pi)
        mean = first + gain * np.expm1(-k * (ages - self.young)) / np.expm1(-k * YEARS_APART)
        return np.maximum(mean, 1e-3 * first)

    def _power(self, theta: Floats) -> float:
        return {"free": theta[5 % len(theta)], "cv": 1, "constant": 0}[self.settings.spread]

    def below(self, theta: Floats, ages: Floats, edges: Floats) -> Floats:
        """The share of each component under each edge. Dates of capture and birth widen it."""
        # Over a long interval a cohort is far from normal, so each quarter has its own curve.
        quarters = even_slices(self.span, ceil(4 * self.span))[0]
        ages = np.add.outer(quarters, ages)
        mean = self.mean(theta, ages)
        sd = np.exp(theta[3]) * (mean / np.exp(theta[0])) ** self._power(theta)
        for years in (self.span / len(quarters), self.given.birth_spread):
            grown = self.mean(theta, ages + years / 2) - self.mean(theta, ages - years / 2)
            sd = np.sqrt(sd**2 + grown**2 / 12)
        return normal_below(mean, sd, edges).mean(axis=0)

    def survivors(self, theta: Floats, count: int, lump: int) -> Floats:
        """The relative numbers of `count` ages, which decline from position `lump` on."""
        return np.exp(-np.exp(theta[4]) * np.maximum(np.arange(count) - lump, 0))

    def described(self, theta: Floats) -> dict[str, float]:
        """θ in the usual terms."""
        first, gain, k, sd, decline = np.exp(theta[:5])
        linf = first - gain / np.expm1(-k * YEARS_APART)
        found = {"linf": linf, "k": k, "t0": self.young + np.log1p(-first / linf) / k}
        found["linf_sd"] = sd * (linf / first) ** self._power(theta)
        if self.settings.spread == "free":
            found["sd_power"] = theta[5]
        if self.settings.seasonal_growth:
            found |= {"season_cos": theta[-2], "season_sin": theta[-1]}
        return found | {"oldest_decline": decline}
