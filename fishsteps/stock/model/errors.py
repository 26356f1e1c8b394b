"""The variances and correlations of a series, by its structure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.design import share
from fishsteps.engine.groups import Components, Correlated, Group, Variance
from fishsteps.inputs.config.structure import AgeGroup
from fishsteps.stock.model.structure import (
    Structure,
    ages_in_words,
    groups_in,
    in_groups,
    label_of,
    youngest_alike,
)

# Degrees of freedom with which a stated sampling error is believed.
SAMPLING_WEIGHT = 4.0
YEAR_EFFECT = "year effect"
MULTIPLE = "sampling error, as a multiple"
# Where the search starts: a correlation of a half, and a variance that goes as this power.
HALF, USUAL_POWER = float(np.log(2)), 1.7


def by_group(
    variance: Variance, ages: Integers, seen: Flags, groups: Sequence[AgeGroup] | None
) -> Components:
    """One such variance for each group of ages that has a row `seen`, with flags for its rows."""
    if groups is None:
        return {variance: np.ones(len(ages))}
    levels, found = youngest_alike(ages, groups), {}
    for level in np.unique(levels[seen]):
        rows, label = levels == level, label_of(level, groups)
        words = f"group {label}" if label else ages_in_words(ages[rows & seen])
        found[replace(variance, name=f"{variance.name}, {words}")] = rows * 1.0
    return found


def shared_by_label(
    structure: Structure, key: str, variance: Variance, ages: Integers, seen: Flags
) -> Components:
    """`by_group` for a setting of a series. Groups with a label belong to all who have it."""
    groups, found = getattr(structure.of(variance.series), key), {}
    for each, rows in by_group(
        variance, ages, seen, None if groups == "default" else groups
    ).items():
        label = label_of(ages[rows.argmax()], groups_in(structure.of(variance.series), key))
        found[replace(each, series=structure.sharing(key, label)) if label else each] = rows
    return found


def same_sex(ages: Integers) -> Floats:
    """[row, row], for rows that run through the ages of each sex in turn."""
    sex = np.cumsum(np.diff(ages, prepend=ages[0] - 1) <= 0)
    return (sex[:, None] == sex) * 1.0


def with_errors(
    group: Group,
    structure: Structure,
    ages: Integers,
    sampling: Floats | None,
    stated: Floats | None,
) -> Group:
    """A group of observations with its covariance. `ages` gives the age of each row.

    `sampling` is the smoothed covariance of the stated errors, and `stated` that as it was given.
    """
    name, own, observed = group.series, structure.of(group.series), group.observed
    assert observed is not None
    if own.zeros == "missing":
        group = replace(group, used=group.used & (observed != 0))
    use, grouped = own.stated_errors or "scaled", isinstance(own.variance_groups, tuple)
    scaled = sampling is not None and use == "scaled"
    variance = Variance(name, "own error", (0.1 if scaled else 0.25) ** 2)
    if own.sd:
        variance = replace(variance, start=own.sd**2, fixed=True)
    given = None if stated is None or use == "scaled" else np.einsum("...ii->...i", stated)
    components: Components = {}
    if grouped or own.variance_link or own.correlation == "ar1" or given is not None:
        scale: Floats | float = 1.0
        if given is not None and use == "exact":
            scale = (given == 0) * 1.0
        elif given is not None and use == "relative":
            scale = np.where(given > 0, given / given[given > 0].mean(), 1)
        group = replace(group, correlated=_correlated(group, structure, variance, ages, scale))
    else:
        components[variance] = np.eye(len(ages))
    if sampling is not None and scaled:
        components[Variance(name, MULTIPLE, 1.0, SAMPLING_WEIGHT)] = sampling
    elif stated is not None and use in ("minimum", "exact"):
        components[Variance(name, MULTIPLE, 1.0, fixed=True)] = stated
    if not (grouped or own.sd or use in ("exact", "relative")):
        components |= _youngest_age(name, group.used, ages)
        if group.kind == "catch" and sampling is None:
            components |= _scarce_ages(name, observed, group.used)
    if name in structure.year_effects and len(ages) > 1:
        size = own.year_effect_sd
        components[Variance(name, YEAR_EFFECT, (size or 0.15) ** 2, fixed=bool(size))] = np.ones(
            (len(ages),) * 2
        )
    return replace(group, components=components)


def _correlated(
    group: Group, structure: Structure, variance: Variance, ages: Integers, scale: Floats | float
) -> Correlated | None:
    name, own, used = group.series, structure.of(group.series), group.used & (scale > 0)
    if not (seen := np.asarray(used.any(axis=(0, 1)))).any():
        return None
    variances = shared_by_label(structure, "variance_groups", variance, ages, seen)
    found = Correlated(variances, np.eye(len(ages)), scale=scale)
    if own.correlation == "ar1" and len(span := np.arange(ages[seen].min(), ages[seen].max())):
        gap = Variance(name, "correlation with the next age", HALF, kind="correlation")
        gaps = shared_by_label(structure, "correlation_groups", gap, span, span >= 0)
        places = {each: (span < ages[:, None]) @ counted for each, counted in gaps.items()}
        distances = {each: np.abs(place[:, None] - place) for each, place in places.items()}
        found = replace(found, base=same_sex(ages), distances=distances)
    if own.variance_link:
        assert group.observed is not None
        linked = seen & in_groups(ages, own.variance_link)
        power = Variance(name, "power of the prediction", USUAL_POWER - 1, kind="power")
        positive = used & (group.observed > 0)
        logs = np.log(np.where(positive, group.observed, 1)).sum(axis=(0, 1))
        counts = positive.sum(axis=(0, 1))
        centre = sum(rows * (rows @ logs) / max(rows @ counts, 1) for rows in variances.values())
        powers = shared_by_label(structure, "variance_link", power, ages, linked)
        found = replace(found, powers=powers, centre=centre)
    return found


def _youngest_age(series: str, used: Flags, ages: Integers) -> Components:
    """More error, since how much of that age the gear takes changes from year to year."""
    seen = ages[used.any(axis=(0, 1))]
    if len(set(seen)) <= 2:
        return {}
    return {
        Variance(series, "error of the youngest age", 0.25**2): np.diag(ages == seen.min()) * 1.0
    }


def _scarce_ages(series: str, observed: Floats, used: Flags) -> Components:
    """In place of an unknown sampling error: a variance that goes as one over an age's share."""
    values = np.where(used, observed, 0)
    parts = share(values, values.sum(axis=-1, keepdims=True))
    usual = np.maximum(share(parts.sum(axis=(0, 1)), used.sum(axis=(0, 1))), 1e-4)
    return {Variance(series, "error of scarce ages", 0.02**2): np.diag(1 / usual)}


def limits(observed: Floats, used: Flags) -> Floats:
    """For each row, the smallest value that was seen. A zero stands for something below it."""
    smallest = np.where(used & (observed > 0), observed, np.inf).min(axis=(0, 1))
    return np.where(np.isfinite(smallest), smallest, 1.0)
