"""Size given cohort, γ, from reference samples of aged fish (Stamper V b, Case II, 2a)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.design import share
from fishsteps.catch.keys.gaps import filled_shares, smoothed_shares
from fishsteps.catch.keys.measured import Measured
from fishsteps.catch.keys.pooling import pool_setting
from fishsteps.catch.keys.review import pool_name
from fishsteps.catch.periods import PER_YEAR, or_longer_interval
from fishsteps.catch.samples import UNSEXED
from fishsteps.messages import InputError, Notice, Problem, counted, graded, percent

__all__ = ["size_given_cohort"]

# Fish credited to a class that the reference lacks, so that every length has some cohort.
TRACE = 1e-6


def size_given_cohort(aged: ArrayLike, measured: ArrayLike | None = None) -> Floats:
    """γ [class, age] from aged fish [class, age].

    Fish chosen for ageing by length say nothing of how common each length is, so give the
    `measured` length frequency that they came from. Without it they must be a random sample.

    >>> size_given_cohort([[5, 5], [0, 10]], [20, 30]).tolist()
    [[1.0, 0.25], [0.0, 0.75]]
    """
    counts = np.asarray(aged, dtype=float)
    if counts.ndim != 2 or not (counts >= 0).all() or not counts.any():
        raise ValueError("Give counts of aged fish, a row a length class and a column an age.")
    lengths = counts.sum(axis=1) if measured is None else np.asarray(measured, dtype=float)
    if lengths.shape != counts.shape[:1] or not (lengths >= 0).all():
        raise ValueError("Give a count of measured fish for each length class.")
    joint = filled_shares(counts)[0] * lengths[:, None]
    return share(joint, joint.sum(axis=0))


@dataclass(frozen=True)
class Reference:
    """The reference samples of each group of strata, by [group, sex, class, age].

    `joint` is their fish at length and age, raised to their own length frequencies, and `aged`
    the fish actually aged. The ages of a class err as `load` [group, sex, class] times one draw
    from `shares`. `group` [stratum] says which group a stratum uses, and `own` [stratum, sex]
    whether that is of the stratum's season and sex.
    """

    ages: Integers
    joint: Floats
    aged: Floats
    load: Floats
    shares: Floats
    group: Integers
    own: Flags


def gather_reference(measured: Measured, pool: Sequence[str]) -> tuple[Reference, list[Notice]]:
    """One reference for each zone and season, from all years, or shared across `pool`."""
    ages, lots, aged, notices = _lots(measured)
    strata = measured.samples.strata
    year = strata.number // PER_YEAR[strata.interval]
    # An undated lot has no length frequency; one with no zone or season takes all it may be from.
    source = (lots[:, None, 1] == year) & (
        ((lots[:, None, 0] == strata.zone) | (lots[:, None, 0] < 0))
        & ((lots[:, None, 2] == measured.season) | (lots[:, None, 2] < 0))
    )
    raised = source.sum(axis=1) > 0
    lengths = np.tensordot(source, measured.counts, 1)
    lengths[~raised] = aged[~raised].sum(axis=-1)

    chosen, in_season, in_zone = _choose_lots(measured, lots, pool)
    fish = aged.sum(axis=(1, 2, 3))
    # The two kinds cannot be weighed against each other, so the larger one serves.
    chosen &= raised == (chosen @ (fish * raised) >= chosen @ (fish * ~raised))[:, None]
    kinds, group = np.unique(chosen, axis=0, return_inverse=True)
    notices += _source_notices(fish, kinds.sum(axis=0) > 0, raised)
    notices += _zone_notices(measured, pool, in_season & ~in_zone)
    if "seasons" in pool and np.ptp(measured.season):
        notices.append(
            Notice(
                "pooled_key",
                "One inverse key serves every season, although fish grow between them. That can "
                "bias q and M by more than their confidence intervals show.",
                "Unless growth stops in the fishing season, take `seasons` out of `key.pool`.",
            )
        )

    per_class = aged.sum(axis=-1)
    counts = np.tensordot(kinds, aged, 1)
    has_sex = counts.sum(axis=(2, 3)) > 0
    stand_in = np.where(has_sex[..., None, None], counts, counts.sum(axis=1, keepdims=True))
    filled = filled_shares(stand_in)[0]
    joint = np.tensordot(kinds, aged * share(lengths, per_class)[..., None], 1)
    joint += filled * (np.tensordot(kinds, lengths * (per_class == 0), 1) + TRACE)[..., None]
    joint = np.where(has_sex[..., None, None], joint, joint.sum(axis=1, keepdims=True))
    load = np.tensordot(kinds, lengths**2 / np.maximum(per_class, 1), 1)
    in_class = counts.sum(axis=-1)
    load *= np.where(in_class >= 2, share(in_class, in_class - 1), 1)
    shares = np.where(
        in_class[..., None] >= 2,
        share(joint, joint.sum(axis=-1, keepdims=True)),
        smoothed_shares(stand_in, filled),
    )
    pools = measured.pools[1]
    group = group.ravel()[pools]
    own = in_season[pools, None] & has_sex[group]
    notices += _gap_notices(measured, pool, in_class[group] == 0, own, in_season)
    return Reference(ages, joint, counts, load, shares, group, own), notices


def _lots(measured: Measured) -> tuple[Integers, Integers, Floats, list[Notice]]:
    """Each zone, year and season with aged fish, and their counts [lot, sex, class, age]."""
    samples = measured.samples
    rows = samples.aged[samples.aged["age"] >= 0] if len(samples.aged) else samples.aged
    if rows.empty:
        raise InputError(
            Problem("An inverse key needs aged fish.", "Give reference samples in `inputs.ages`.")
        )
    ages = np.arange(rows["age"].min(), rows["age"].max() + 1)
    places = rows[["zone", "year", "season"]].to_numpy()
    code = (places + 1) @ np.array([2**32, 2**8, 1])
    _, first, lot = np.unique(code, return_index=True, return_inverse=True)
    aged = np.zeros((len(first), len(samples.sexes), len(samples.classes), len(ages)))
    np.add.at(aged, (lot, rows["sex"], rows["length_class"], rows["age"] - ages[0]), rows["count"])
    if len(samples.sexes) == 1:
        return ages, places[first], aged, []
    unsexed, aged = aged[:, UNSEXED], aged[:, :UNSEXED]
    needed = unsexed * (aged.sum(axis=(1, 3)) == 0)[..., None]
    notice = Notice(
        "unsexed_fish",
        f"Of {counted(unsexed.sum(), 'reference fish', 'reference fish')} with no sex, "
        f"{needed.sum():,.0f} are in length classes with no sexed fish and count as half a fish of "
        "each sex. The others were not used, since they would blur the sexes' growth.",
        "Nothing is needed if the sexed fish are typical of their length.",
    )
    return ages, places[first], aged + needed[:, None] / 2, [notice] if unsexed.any() else []


def _choose_lots(
    measured: Measured, lots: Integers, pool: Sequence[str]
) -> tuple[Flags, Flags, Flags]:
    """The lots [pool, lot] of each zone and season, and whether they are really its own."""
    strata, first = measured.samples.strata, measured.pools[0]
    per_year = PER_YEAR[strata.interval]
    # Counted from the birthday, since a cohort is a year's growth smaller just after it.
    start = measured.birthday_season
    since = (lots[:, 2] - start) % per_year
    away = np.abs(since - (measured.season[first, None] - start) % per_year)
    away = np.where(lots[:, 2] < 0, per_year, away) * ("seasons" not in pool and per_year > 1)
    chosen = away == away.min(axis=1, keepdims=True)
    local = (lots[:, 0] == strata.zone[first, None]) | ("zones" in pool)
    in_zone = (chosen & local).any(axis=1)
    return chosen & (local | (lots[:, 0] < 0) | ~in_zone[:, None]), away.min(axis=1) == 0, in_zone


def _source_notices(fish: Floats, used: Flags, raised: Flags) -> Iterator[Notice]:
    if (random := fish[used & ~raised].sum()) > 0:
        part = float(random / fish[used].sum())
        yield Notice(
            "reference_taken_as_random",
            f"{counted(random, 'reference fish', 'reference fish')}, {percent(part)} of those "
            "used, came with no length frequency of their own, and were taken as a random "
            "sample of the catch. If they were chosen by length, the key is wrong.",
            "Date them, and add the lengths and landings of their time steps.",
            share=part,
        )
    if (spare := fish[~used].sum()) > 0:
        yield graded(
            "rows_set_aside",
            f"The inverse key leaves out {counted(spare, 'aged fish', 'aged fish')} from zones "
            "or seasons that it does not serve, or that cannot be weighed against the rest "
            "because only some have a length frequency.",
            "Give every reference fish a date and a zone, with the lengths measured then.",
            share=float(spare / fish.sum()),
            of="aged fish",
        )


def _zone_notices(measured: Measured, pool: Sequence[str], borrowed: Flags) -> Iterator[Notice]:
    if not borrowed.any():
        return
    strata = measured.samples.strata
    yield graded(
        "key_borrowed",
        "Some zones lack reference fish of their own in some season, and took the others'.",
        f"If growth is alike in all zones, set {pool_setting([*pool, 'zones'])}.",
        (f"zone {strata.zones[i]}" for i in np.unique(strata.zone[measured.pools[0][borrowed]])),
        share=float(measured.pooled(measured.numbers)[borrowed].sum() / measured.numbers.sum()),
        of="fish caught",
    )


def _gap_notices(
    measured: Measured, pool: Sequence[str], unaged: Flags, own: Flags, in_season: Flags
) -> Iterator[Notice]:
    caught = measured.numbers / measured.numbers.sum()
    if (part := float((caught * unaged)[own].sum())) > 0:
        notice = graded(
            "key_borrowed",
            "Some length classes have no reference fish, and took their ages from neighbouring "
            "classes.",
            "Age fish of every class, or widen `length_class`.",
            share=part,
            of="fish caught",
        )
        yield replace(notice, level="warning" if part > 0.01 else "note")
    if not own.all():
        remedy = "Age fish of both sexes, or set `cohorts.by_sex: false`."
        if not in_season.all():
            remedy = (
                f"Age fish in those seasons{or_longer_interval(measured.samples.strata.interval)}. "
                "If the fish do not grow in the fishing season, set "
                f"{pool_setting([*pool, 'seasons'])}."
            )
        yield graded(
            "key_pooled_for_gap",
            "Some seasons or sexes have no reference fish, and those of the nearest season "
            "or sex were used. Fish grow, so that catch is in the totals but not in the fit.",
            remedy,
            (pool_name(measured, *cell) for cell in np.argwhere(~own[measured.pools[0]])),
            share=float(caught[~own].sum()),
            of="fish caught",
        )
