"""The choices that make one model of a stock differ from another."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.inputs.config.model import Catchability, NaturalMortality
from fishsteps.inputs.config.structure import AgeGroup, CatchScaling, Recruitment, Series, Survival
from fishsteps.stock.lengths.data import LengthForm

USUAL = Series()


@dataclass(frozen=True)
class Structure:
    """`flat` gives, for some series, the first and last age that it selects equally.

    M is estimated, in the form `M`, where `estimates_M`; `M_prior` is then a median and a log SD.
    `drift` is "trend" or "random_walk" for each series whose q changes over the years.
    `year_effects` names the series whose ages err together. The indices in `left_out` are not
    fitted, and the fleets in it are fitted without their effort. `dome` is a what-if: the last
    flat age is selected that many times as much as the others. `series` has each series' other
    settings.
    """

    fbar_ages: tuple[int, int]
    q: Catchability
    M: NaturalMortality
    estimates_M: bool
    M_prior: tuple[float, float] | None = None
    flat: dict[str, tuple[int, int]] = field(default_factory=dict)
    drift: dict[str, str] = field(default_factory=dict)
    year_effects: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    dome: float = 1.0
    lengths: LengthForm = field(default_factory=LengthForm)
    series: dict[str, Series] = field(default_factory=dict)
    recruitment: Recruitment = field(default_factory=Recruitment)
    survival: Survival = field(default_factory=Survival)
    catch_scaling: tuple[CatchScaling, ...] = ()
    shared_F_step: bool = True
    estimation: str = "joint"

    def of(self, series: str) -> Series:
        """One series' settings."""
        return self.series.get(series, USUAL)

    def levels(self, series: str, ages: Integers) -> Integers:
        """For each age, the youngest that has the same F or q."""
        own = self.of(series)
        levels = youngest_alike(ages, own.F_groups or own.q_groups or ())
        if series in self.flat:
            first, last = self.flat[series]
            flat = (ages >= first) & (ages <= last)
            levels[flat] = levels[flat][:1]
        if own.ages is not None and ages[0] <= own.ages[1] < ages[-1]:
            # Nothing would tell the F of older ages.
            levels[ages > own.ages[1]] = levels[ages == own.ages[1]]
        return levels

    def sharing(self, setting: str, label: str) -> str:
        """The series that have a group with this label, in words."""
        return " and ".join(
            name
            for name, own in self.series.items()
            if any(group[2:] == (label,) for group in groups_in(own, setting))
        )

    def log_dome(self, series: str, ages: Integers) -> Floats:
        """What `dome` adds to a series' log selectivity at each age."""
        last = self.flat[series][1] if series in self.flat else np.inf
        return np.where(ages >= last, np.log(self.dome), 0.0)


def groups_in(settings: Series | Survival, key: str) -> tuple[AgeGroup, ...]:
    """The groups of ages under a key, or none if it is not set."""
    groups = getattr(settings, key)
    return groups if isinstance(groups, tuple) else ()


def group_of(age: int, groups: Sequence[AgeGroup]) -> AgeGroup | None:
    """The group that an age is in."""
    return next((group for group in groups if group[0] <= age <= group[1]), None)


def in_groups(ages: Integers, groups: Sequence[AgeGroup]) -> Flags:
    """The ages that are in some group."""
    return np.array([group_of(age, groups) is not None for age in ages.tolist()], dtype=bool)


def label_of(age: int, groups: Sequence[AgeGroup]) -> str | None:
    """The label of the group that an age is in."""
    group = group_of(age, groups)
    return group[2] if group and len(group) == 3 else None


def youngest_alike(ages: Integers, groups: Sequence[AgeGroup]) -> Integers:
    """For each age, the youngest of these that shares its value. An age in no group is alone."""
    keys = [label_of(age, groups) or group_of(age, groups) or age for age in ages.tolist()]
    youngest = dict(sorted(zip(keys, ages.tolist(), strict=True), key=lambda pair: -pair[1]))
    return np.array([youngest[key] for key in keys], dtype=np.int64)


def ages_in_words(ages: Integers) -> str:
    """Such as 'age 3', 'ages 3 to 5' or 'ages 1, 4'."""
    own = sorted(set(ages.tolist()))
    if len(own) == 1:
        return f"age {own[0]}"
    if own[-1] - own[0] == len(own) - 1:
        return f"ages {own[0]} to {own[-1]}"
    return f"ages {', '.join(map(str, own))}"
