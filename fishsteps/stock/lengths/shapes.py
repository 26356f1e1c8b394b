"""γ: the chance that a fish of each age lies in each length group and is kept by the gear."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from fishsteps.arrays import Floats, Integers
from fishsteps.stock.lengths.frequencies import Frequencies
from fishsteps.stock.lengths.growth import STEP, Growth, Values

# A share of each cohort is spread over all lengths, so that stray fish cannot steer the fit.
STRAYS, USUAL_STRAYS = "log_strays", 5e-4
NO_STRAYS = {STRAYS: -30.0}
# The years past its first age at which the fish of a plus group are placed, and what each covers.
OLDER = np.array([0, 1, 2, 3, 4.5, 7, 11, 18])
OLDER_FROM = np.array([0, 1, 2, 3, 4, 6, 9, 15, np.inf])
RISE = ("log_l50", "log_range")
BY_LENGTH, BY_AGE = DOMES = ("dome_by_length", "dome_by_age")
# An F that only fish over a legal size suffer, and that size where it is not known.
LEGAL_F, LEGAL_SIZE, USUAL_F = "log_F", "log_legal_size", 0.5
# The SD of the loose prior on each term of a gear.
LOOSE = {"log_l50": 0.3, "log_range": 0.7, STRAYS: 1.5, BY_LENGTH: 2.0, BY_AGE: 2.0}
LOOSE |= {LEGAL_F: 1.5, LEGAL_SIZE: 0.3}
Gear = dict[str, float]


def usual_gear(data: Frequencies, terms: tuple[str, ...]) -> Gear:
    """A gear that starts to keep fish where their numbers rise, and has no dome."""
    l50 = (data.length_at(0.05) + data.peak) / 2
    usual = {"log_l50": float(np.log(l50)), "log_range": float(np.log(0.2 * l50))}
    usual |= {LEGAL_F: float(np.log(USUAL_F)), LEGAL_SIZE: float(np.log(data.length_at(0.6)))}
    return {name: usual.get(name, 0.0) for name in terms} | {STRAYS: float(np.log(USUAL_STRAYS))}


@dataclass(frozen=True)
class Shapes:
    """Growth, the log of the yearly `decline` in numbers within the plus group, and the gear.

    A gear may have a logistic rise, and a dome. The log of its selection then falls as a square:
    from the commonest length, by `dome_by_length` at the length that 99% of the fish lie below, or
    from the age after the first flat one, by `dome_by_age` at the last age.

    With `LEGAL_F` among its terms, the decline is that of undersized fish, and larger ones are
    thinned by that F for as long as each has been over the legal size.
    """

    growth: Growth
    decline: float
    gear: Gear

    @property
    def theta(self) -> Floats:
        """The unknowns, in that order."""
        return np.r_[self.growth.theta, self.decline, list(self.gear.values())]

    @property
    def Z(self) -> float:
        """The total mortality of large fish."""
        return float(np.exp(self.decline) + np.exp(self.gear.get(LEGAL_F, -np.inf)))

    @property
    def rises(self) -> bool:
        """Whether the gear has a logistic rise."""
        return RISE[0] in self.gear

    def at(self, theta: Floats) -> "Shapes":
        """With other values of the unknowns."""
        size = len(self.growth.free)
        gear = dict(zip(self.gear, map(float, theta[size + 1 :]), strict=True))
        return Shapes(self.growth.at(theta[:size]), float(theta[size]), gear)

    def held(self) -> "Shapes":
        """With no unknown in the growth."""
        return replace(self, growth=replace(self.growth, free=[]))

    def with_gear(self, data: Frequencies, terms: tuple[str, ...]) -> "Shapes":
        """With these terms in the gear, and strays. Those that it has keep their values."""
        gear = {name: self.gear.get(name, usual) for name, usual in usual_gear(data, terms).items()}
        return replace(self, gear=gear)


@dataclass(frozen=True)
class Chances:
    """`value` [time, sex, group, age], and its `slope` along one more axis, of the unknowns."""

    value: Floats
    slope: Floats

    def log_kept(self, weights: Floats | None = None) -> tuple[Floats, Floats]:
        """The log of the share of each age that the gear keeps [time, sex, age], and its slope.

        With the `weights` of a fish in each group, it is the weight kept for each fish alive.
        """
        weights = np.ones(self.value.shape[2]) if weights is None else weights
        kept = weights @ self.value
        return np.log(kept), np.tensordot(self.slope, weights, (2, 0)) / kept[..., None]

    @cached_property
    def by_age(self) -> Floats:
        """The slope as [time, sex, age, group and unknown]."""
        turned = self.slope.swapaxes(2, 3)
        return turned.reshape(*turned.shape[:3], -1)

    def expected(self, time: Integers, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """For the `weights` of the ages [sample, sex, age]: the numbers [sample, sex, group], their
        parts [..., age], and their slope [..., unknown]."""
        parts = self.value[time] * weights[:, :, None]
        slope = at_times(weights[:, :, None], self.by_age, time)
        return parts.sum(axis=3), parts, slope.reshape(*parts.shape[:3], self.slope.shape[-1])


def at_times(left: Floats, right: Floats, time: Integers) -> Floats:
    """left @ right[time], without that copy of `right`."""
    result = np.empty((*left.shape[:-1], right.shape[-1]))
    for each in range(len(right)):
        result[time == each] = left[time == each] @ right[each]
    return result


class Table:
    """Works out the chances of one series, at some `times` of the year and for some `ages`."""

    def __init__(self, data: Frequencies, times: Floats, ages: Integers, flat: int = 0) -> None:
        self.edges, self.span, self.times, self.ages = data.edges, data.span, times, ages
        self.middles, peak, self.legal_size = data.middles, data.peak, data.legal_size
        reach = max(data.length_at(0.99) - peak, 0.1 * peak)
        self.past_peak = (np.maximum(data.middles - peak, 0) / reach) ** 2
        self.past_flat = (np.maximum(ages - flat - 1, 0) / max(ages[-1] - flat - 1, 1)) ** 2
        self.exact = (times[:, None] + np.append(ages[:-1], ages[-1] + OLDER)).ravel()

    def selection(self, gear: Gear) -> tuple[Floats, Floats]:
        """The share of each group that is kept, and the slope of its log [group, term]."""
        kept = np.ones(len(self.middles))
        slopes = dict.fromkeys(gear, 0 * kept) | {BY_LENGTH: -self.past_peak}
        if "log_l50" in gear:
            l50, steep = np.exp(gear["log_l50"]), np.log(9) / np.exp(gear["log_range"])
            rise = steep * (self.middles - l50)
            kept = expit(rise)
            slopes |= {"log_l50": -(1 - kept) * steep * l50, "log_range": -(1 - kept) * rise}
        kept = kept * np.exp(-gear.get(BY_LENGTH, 0.0) * self.past_peak)
        return kept, np.reshape([slopes[name] for name in gear], (len(gear), len(kept))).T

    def _survival(self, growth: Growth, values: Values, gear: Gear) -> Floats:
        """The share of the fish [exact age, group] that have escaped the F on legal sizes."""
        size = np.exp(gear[LEGAL_SIZE]) if LEGAL_SIZE in gear else self.legal_size
        lower, upper = np.maximum(self.edges[:-1], size), np.maximum(self.edges[1:], size)
        years = growth.years_above(values, self.exact, (lower + upper) / 2, size)
        return 1 + (upper - lower) / np.diff(self.edges) * np.expm1(-np.exp(gear[LEGAL_F]) * years)

    def chances(self, shapes: Shapes) -> Chances:
        """For these values of the unknowns."""
        growth, last = shapes.growth, len(self.ages) - 1
        size, rate = len(growth.free), np.exp(shapes.decline)
        shape = (len(self.times), len(growth.values), len(self.middles), len(self.ages))
        # The value comes first, so that one array takes each step.
        both = np.zeros((2 + size + len(shapes.gear), *shape))
        older, faster = (
            -np.diff(np.exp(-each * OLDER_FROM)) for each in (rate, rate * np.exp(STEP))
        )
        for sex in range(shape[1]):
            variants, own = growth.variants(sex)
            below = growth.below(sex, variants, self.exact, self.span, self.edges[:-1])
            within = np.maximum(np.diff(below, append=1), 0)
            rows = [0, *(1 + place for place in own)]
            if LEGAL_F in (gear := shapes.gear):
                terms = [name for name in (LEGAL_F, LEGAL_SIZE) if name in gear]
                rows += [2 + size + list(gear).index(name) for name in terms]
                moved = [(each, gear) for each in variants]
                moved += [(variants[0], gear | {name: gear[name] + STEP}) for name in terms]
                within = np.concatenate([within, within[[0] * len(terms)]])
                within *= [self._survival(growth, *each) for each in moved]
            within = within.reshape(len(rows), shape[0], -1, shape[2]).swapaxes(2, 3)
            within[1:] = (within[1:] - within[0]) / STEP
            both[rows, :, sex, :, :last] = within[..., :last]
            both[rows, :, sex, :, last] = within[..., last:] @ older
            both[1 + size, :, sex, :, last] = within[0, ..., last:] @ (faster - older) / STEP
        kept, slope = self.selection(shapes.gear)
        both *= kept[:, None] * np.exp(-shapes.gear.get(BY_AGE, 0.0) * self.past_flat)
        both[2 + size :] += both[0] * slope.T[:, None, None, :, None]
        if BY_AGE in shapes.gear:
            both[2 + size + list(shapes.gear).index(BY_AGE)] = -both[0] * self.past_flat
        strays = both.sum(axis=3, keepdims=True) * (np.exp(shapes.gear[STRAYS]) / shape[2])
        strays[2 + size + list(shapes.gear).index(STRAYS)] = strays[0]
        both += strays
        return Chances(both[0] + 1e-12, np.ascontiguousarray(np.moveaxis(both[1:], 0, -1)))
