"""Growth as unknowns: which settings are estimated, their priors, and the lengths that follow."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np
from scipy.special import expit, logit

from fishsteps.arrays import Floats
from fishsteps.catch.keys.growth import even_slices, length_distribution, normal_below
from fishsteps.inputs.config.keys import Bertalanffy, Moulting

Curve = Bertalanffy | Moulting
Values = dict[str, float]

# What is estimated where it has no `se`, with the SD of a loose prior on its working scale.
LOOSE = {
    "linf": 0.6,
    "k": 1.2,
    "t0": 2.0,
    "linf_sd": 0.4,
    "t0_sd": 1.0,
    "increment": 0.6,
    "slope": 0.15,
    "increment_sd": 1.0,
    "birth_length": 0.4,
    "probability": 1.5,
}
# Terms that a curve has only on request: Somers's (1988) season, and Richards's power.
SEASON = ("season_sine", "season_cosine")
POWER = ("log_power",)
EXTRA_SD = 0.6
SHARES = {"probability", "after_skip"}
SIGNED = {"t0", "moult_delay", "probability_slope", *SEASON, *POWER}
USUAL_CV, USUAL_T0_SD = 0.08, 0.1
# The years over which the curve bends up from zero, so that it has a slope everywhere.
HATCHING = 0.02
STEP = 1e-6


def working(name: str, value: float) -> float:
    """A setting on the scale on which it is fitted: a log, a logit, or as it is."""
    if name in SHARES:
        return float(logit(np.clip(value, 1e-3, 1 - 1e-3)))
    return value if name in SIGNED else float(np.log(max(value, 1e-6)))


def natural(name: str, value: float) -> float:
    """The reverse of `working`."""
    if name in SHARES:
        return float(expit(value))
    return float(value if name in SIGNED else np.exp(value))


@dataclass(frozen=True)
class Growth:
    """The config's curve for each sex, and the `values` that its settings now have.

    `free` names the sex and the setting of each unknown. Priors lie about the `first` values.
    """

    given: list[Curve]
    first: list[Values]
    values: list[Values]
    free: list[tuple[int, str]]

    @classmethod
    def of(cls, curves: list[Curve], seasonal: bool = False) -> "Growth":
        """At the config's values. A setting with an `se` of 0 is held."""
        values, free = [_start(curve) for curve in curves], []
        for sex, curve in enumerate(curves):
            wanted = LOOSE.keys() - (
                {"probability"} if values[sex].get("probability") == 1 else set()
            )
            free += [(sex, name) for name in values[sex] if curve.se.get(name, name in wanted)]
        return cls(curves, values, values, free).with_terms(SEASON if seasonal else ())

    @property
    def moults(self) -> bool:
        """Whether it goes by moults."""
        return isinstance(self.given[0], Moulting)

    @cached_property
    def theta(self) -> Floats:
        """The unknowns, on their working scales."""
        return np.array([working(name, self.values[sex][name]) for sex, name in self.free])

    def at(self, theta: Floats) -> "Growth":
        """With other values of the unknowns."""
        values = [dict(each) for each in self.values]
        for (sex, name), value in zip(self.free, theta, strict=True):
            values[sex][name] = natural(name, value)
        return replace(self, values=values)

    def changed(self, changes: list[Values]) -> "Growth":
        """With other values for each sex. Settings that are held stay as they are."""
        values = [
            own | {name: value for name, value in new.items() if (sex, name) in self.free}
            for sex, (own, new) in enumerate(zip(self.values, changes, strict=True))
        ]
        return replace(self, values=values)

    def with_terms(self, names: tuple[str, ...]) -> "Growth":
        """With further terms, which start at zero."""
        new = [
            (sex, name) for sex, own in enumerate(self.values) for name in names if name not in own
        ]
        values = [dict.fromkeys(names, 0.0) | own for own in self.values]
        return replace(self, values=values, free=self.free + new)

    def holding(self, *names: str) -> "Growth":
        """With these settings no longer estimated."""
        return replace(self, free=[each for each in self.free if each[1] not in names])

    def prior(self) -> tuple[Floats, Floats]:
        """Independent standard normal residuals, and their derivatives by the unknowns."""
        residuals, slopes = np.zeros(len(self.free)), np.zeros((len(self.free),) * 2)
        for place, (sex, name) in enumerate(self.free):
            curve, theta = self.given[sex], self.theta[place]
            if se := curve.se.get(name):
                residuals[place] = (self.values[sex][name] - getattr(curve, name)) / se
                slopes[place, place] = (
                    (natural(name, theta + STEP) - natural(name, theta)) / STEP / se
                )
            else:
                sd = LOOSE.get(name, EXTRA_SD)
                residuals[place] = (theta - working(name, self.first[sex].get(name, 0.0))) / sd
                slopes[place, place] = 1 / sd
                # It is the CV of length that is much the same in all stocks.
                if name == "linf_sd" and (sex, "linf") in self.free:
                    residuals[place] -= (
                        np.log(self.values[sex]["linf"] / self.first[sex]["linf"]) / sd
                    )
                    slopes[place, self.free.index((sex, "linf"))] = -1 / sd
                    # A wide spread can pass several cohorts off as one, so the prior steepens.
                    beyond = max(residuals[place] - 2, 0)
                    residuals[place] += 2 * beyond**2
                    slopes[place] *= 1 + 4 * beyond
        whiten = np.eye(len(self.free))
        for sex, curve in enumerate(self.given):
            if curve.correlation and {(sex, name) for name in curve.PAIR} <= set(self.free):
                one, other = (self.free.index((sex, name)) for name in curve.PAIR)
                whiten[other, one] = -curve.correlation
                whiten[other] /= np.sqrt(1 - curve.correlation**2)
        return whiten @ residuals, whiten @ slopes

    def variants(self, sex: int) -> tuple[list[Values], list[int]]:
        """One sex's values, then the same with each of its unknowns moved by STEP, and which."""
        own = [place for place, each in enumerate(self.free) if each[0] == sex]
        names = [self.free[place][1] for place in own]
        moved = [
            self.values[sex] | {name: natural(name, self.theta[place] + STEP)}
            for place, name in zip(own, names, strict=True)
        ]
        return [self.values[sex], *moved], own

    def below(
        self, sex: int, variants: list[Values], ages: Floats, span: float, lengths: Floats
    ) -> Floats:
        """The share of fish under each length [variant, age, length], in steps of `span` years."""
        if self.moults:
            curves = (self.given[sex].model_copy(update=each) for each in variants)
            return np.array([length_distribution(each, ages, span, lengths) for each in curves])
        offsets, within = even_slices(span, ceil(4 * span))
        mean, sd = smooth_lengths(variants, (ages + offsets[:, None]).ravel(), within)
        below = normal_below(mean, sd, lengths)
        return below.reshape(len(variants), len(offsets), len(ages), -1).mean(axis=1)

    def mean_and_sd(self, sex: int, ages: Floats) -> tuple[Floats, Floats]:
        """Of the lengths at exact ages [variant, age], for the `variants` of that sex."""
        variants = self.variants(sex)[0]
        if not self.moults:
            return smooth_lengths(variants, ages)
        own = self.values[sex]
        moults = (ages.max() + 2) * len(getattr(self.given[sex], "moults", ()))
        longest = own["birth_length"] + own["increment"] * np.sum(own["slope"] ** np.arange(moults))
        edges = np.linspace(0, 1.3 * longest, 400)
        chances, middle = np.diff(self.below(sex, variants, ages, 0, edges)), _middles(edges)
        mean = chances @ middle
        return mean, np.sqrt(np.maximum(chances @ middle**2 - mean**2, 0))

    def years_above(self, values: Values, ages: Floats, lengths: Floats, size: float) -> Floats:
        """How long a fish of each age and length [age, length] has been over a smaller `size`."""
        ages = ages[:, None]
        if self.moults:
            gain = values["increment"] + (values["slope"] - 1) * size
            moults = values["probability"] * len(getattr(self.given[0], "moults", ()))
            return np.minimum((lengths - size) / max(moults * gain, 1e-3), np.maximum(ages, 0))
        # Each fish follows a curve of the same K towards a linf of its own.
        k, part = values["k"], size / lengths
        grown = k * np.maximum(ages - values["t0"], 0)
        return np.logaddexp(np.log(1 - part + 1e-12) + grown, np.log(part)) / k


def held_linf(growth: Growth) -> list[tuple[int, str]]:
    """The sexes whose linf is given as exact, in the form of `Growth.free`."""
    return [(sex, "linf") for sex, curve in enumerate(growth.given) if curve.se.get("linf") == 0]


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def _start(curve: Curve) -> Values:
    """The config's values. A spread that was left out takes a usual one, unless it is held."""
    values = curve.numbers()
    if isinstance(curve, Bertalanffy):
        usual = {"linf_sd": USUAL_CV * curve.linf, "t0_sd": USUAL_T0_SD}
    else:
        usual = {"increment_sd": 0.1 * curve.increment, "birth_length": 0.5 * curve.increment}
    return values | {n: v for n, v in usual.items() if not values[n] and curve.se.get(n) != 0}


def smooth_lengths(
    variants: list[Values], ages: Floats, timing: float = 0.0
) -> tuple[Floats, Floats]:
    """The mean and SD of length [variant, age] on a von Bertalanffy curve.

    `timing` is the variance of the time of capture. The spreads of k and of age act through the
    curve's slopes.
    """

    def setting(name: str) -> Floats:
        return np.array([each.get(name, 0.0) for each in variants])[:, None]

    linf, k, t0, power = setting("linf"), setting("k"), setting("t0"), np.exp(setting(*POWER))
    sine, cosine = (setting(name) for name in SEASON)
    # Growth may all but stop for a season, but fish do not shrink.
    sine, cosine = (each / (1 + (sine**2 + cosine**2) ** 4) ** 0.125 for each in (sine, cosine))
    turn = 2 * np.pi * ages
    grown = ages - t0 + (sine * np.sin(turn) + cosine * np.cos(turn)) / (2 * np.pi)
    grown = HATCHING * np.logaddexp(grown / HATCHING, 0.01)
    pace = 1 + sine * np.cos(turn) - cosine * np.sin(turn)
    reached = -np.expm1(-k * grown)
    mean = linf * reached**power
    slope = mean * power * (1 - reached) / reached
    age_variance = timing * pace**2 + setting("t0_sd") ** 2 + setting("birth_spread") ** 2 / 12
    variance = slope**2 * (k**2 * age_variance + (grown * setting("k_sd")) ** 2)
    return mean, np.sqrt(variance + (mean * setting("linf_sd") / linf) ** 2)
