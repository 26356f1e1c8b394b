"""The cohorts of a key made from growth: which are caught, told apart, or lumped."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.design import share
from fishsteps.catch.keys.measured import Measured
from fishsteps.catch.keys.unmixing import nearest_separation, separation
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.inputs.config.keys import Selection
from fishsteps.messages import InputError, Notice, Problem

EVERY_AGE = np.arange(41)
FEWEST_COMPONENTS = 5
AGES_IN_LUMP = 20
# A cohort is in the catch, and is wholly so, once these shares of it are large enough to keep.
PRESENT, RECRUITED = 0.005, 0.98
# This share of each cohort is spread widely, so that a stray length cannot steer the key.
STRAYS = 1e-4
LEAST_SEPARATION = 0.5
# Cohen's w above which the fitted lengths are called a poor fit.
POOR_FIT = 0.1


def phases(measured: Measured) -> Integers:
    """Each stratum's interval of the year, counted from the one that holds the birthday."""
    strata = measured.samples.strata
    per_year = periods.PER_YEAR[strata.interval]
    since = strata.number - newborn(measured) * per_year - measured.birthday_season
    return np.clip(since, 0, per_year - 1)


def newborn(measured: Measured) -> Integers:
    """The cohort aged 0 in each stratum."""
    strata = measured.samples.strata
    return periods.age_zero_cohort(strata.number, strata.interval, strata.birthday)


def exact_ages(measured: Measured, ages: Integers) -> Floats:
    """Ages at the middle of each interval [phase, age]."""
    strata = measured.samples.strata
    per_year = periods.PER_YEAR[strata.interval]
    middle = (np.arange(per_year) + measured.birthday_season + 0.5) / per_year
    return middle[:, None] - periods.birthday_fraction(strata.birthday) + ages


def kept_at_length(selection: Selection | None, edges: Floats) -> Floats:
    """The share of each length class that the gear keeps."""
    if selection is None:
        return np.ones(len(edges) - 1)
    if not selection.range:
        return np.clip((edges[1:] - selection.l50) / np.diff(edges), 0, 1)
    return expit(np.log(9) * ((edges[:-1] + edges[1:]) / 2 - selection.l50) / selection.range)


def _whole(below: Floats) -> Floats:
    """Chances [..., age, class], with the first and last class open."""
    return np.maximum(np.diff(below[..., 1:-1], prepend=0, append=1), 0)


def catchable(below: Floats, kept: Floats) -> Floats:
    """The share of each age that is of each class and kept [..., class, age].

    `below` [..., age, edge] is the share of each age under each bound of the classes.
    """
    whole, position = _whole(below), np.arange(len(kept))
    distance = position - (whole @ position)[..., None]
    variance = (whole * distance**2).sum(axis=-1, keepdims=True) + 1
    strays = 1 / (1 + distance**2 / variance) ** 2
    strays *= STRAYS / strays.sum(axis=-1, keepdims=True)
    return (np.maximum(np.diff(below), 0) * kept + strays).swapaxes(-1, -2)


def kept_share(below: Floats, kept: Floats) -> Floats:
    """The share of each age [..., age] that is large enough to be caught."""
    return np.diff(below) @ kept + 1 - below[..., -1]


@dataclass(frozen=True)
class Layout:
    """The `ages` that are modelled. The last of the `components` lumps all that are left.

    Ages from `plus_group` up are reported as one. At least one of them has a component of its own,
    which takes up most of any fault in the lump's shape. `present` is [phase, sex, component].
    """

    ages: Integers
    components: int
    plus_group: int
    present: Flags

    @property
    def reported(self) -> Integers:
        """The ages of the catch."""
        return np.arange(self.ages[0], self.plus_group + 1)

    @property
    def merge(self) -> Floats:
        """Ones that add up components [row] to reported ages [column]."""
        size = len(self.reported)
        return np.eye(size)[np.minimum(np.arange(self.components), size - 1)]

    def lump(self, numbers: Floats, present: Flags) -> Floats:
        """γ [..., class, component], from the numbers to be caught [..., class, age]."""
        last = self.components - 1
        lump = numbers[..., last:].sum(axis=-1, keepdims=True)
        joined = np.concatenate([numbers[..., :last], lump], axis=-1) * present[..., None, :]
        return share(joined, joined.sum(axis=-2, keepdims=True))

    def merged_shapes(self, shapes: Floats, catch: Floats) -> Floats:
        """γ of the reported ages."""
        joined = (shapes * (catch[..., None, :] + 1e-9)) @ self.merge
        return share(joined, joined.sum(axis=-2, keepdims=True))

    def separation(self, shapes: Floats) -> Floats:
        """Each reported age's separation from the nearest component."""
        return nearest_separation(shapes)[..., : len(self.reported)]

    def same_as(self, other: "Layout") -> bool:
        """Whether the two have the same components."""
        return np.array_equal(self.reported, other.reported) and np.array_equal(
            self.present, other.present
        )


def choose_layout(measured: Measured, below: Floats, settings: Settings) -> Layout:
    """From `below` [phase, sex, age, edge] over EVERY_AGE."""
    seen = np.unique(phases(measured))
    kept = kept_share(below, kept_at_length(settings.selection, measured.edges))
    present = (kept >= PRESENT) & ((settings.first_age or 0) <= EVERY_AGE)
    if not (present & (below[..., -1] >= PRESENT))[seen].any(axis=(0, 2)).all():
        raise InputError(
            Problem(
                "With this `key.growth`, no age reaches the measured lengths, which run from "
                f"{measured.edges[0]:g} to {measured.edges[-1]:g}.",
                "Give growth and selection in the config's `length_unit`, and check `first_age`.",
            )
        )
    first = int(np.argmax(present[seen].any(axis=(0, 1))))
    apart = np.diagonal(separation(_whole(below[seen]).swapaxes(-1, -2)), 1, -2, -1)
    distinct = np.median(apart, axis=0) >= max(settings.min_separation, LEAST_SEPARATION)
    plus = int(EVERY_AGE[1:][distinct.any(axis=0)].max(initial=0))
    plus = max(min(plus, measured.samples.plus_group or plus), first + 1)
    components = max(plus - first + 2, FEWEST_COMPONENTS)
    ages = np.arange(first, first + components + AGES_IN_LUMP)
    own = present[..., np.minimum(ages[:components], EVERY_AGE[-1])]
    own[..., -1] = True
    return Layout(ages, components, plus, own)


def layout_notices(measured: Measured, layout: Layout, poorness: float) -> Iterator[Notice]:
    """Say where the plus group starts, and whether the cohorts' lengths explain the catch."""
    wanted = measured.samples.plus_group
    if wanted is None or layout.plus_group < wanted:
        yield Notice(
            "plus_group_chosen" if wanted is None else "cohorts_overlap",
            f"From age {layout.plus_group} up, size cannot tell one cohort from the next, so "
            "they are one plus group and are not fitted.",
            f"Set `cohorts.plus_group: {layout.plus_group}` to accept this.",
            level="note" if wanted is None else "warning",
        )
    if poorness > POOR_FIT:
        yield Notice(
            "key_misfit",
            f"The key's cohorts fit the measured lengths poorly (Cohen's w is {poorness:.2f}; "
            f"the limit is {POOR_FIT:g}). Fish are then given to the wrong cohorts, and the "
            "confidence intervals of q and M do not allow for it.",
            "Compare observed and fitted lengths in the table `key_fit`. Check growth, its "
            "spread between fish, `key.selection`, and whether sexes or zones grow alike.",
        )


def yearly_residuals(measured: Measured, residuals: Floats) -> Floats:
    """Lay the strata's residuals out as [year, pool, ...]."""
    year = np.unique(newborn(measured), return_inverse=True)[1]
    first, pool = measured.pools
    laid = np.zeros((year.max() + 1, len(first), *residuals.shape[1:]))
    np.add.at(laid, (year, pool), residuals)
    return laid
