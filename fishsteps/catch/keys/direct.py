"""The direct keys φ and χ, from a subsample of aged fish (Stamper V b, Case II)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.bins import lower_bound
from fishsteps.catch.design import adder, share, sums
from fishsteps.catch.keys import pooling
from fishsteps.catch.keys.gaps import Donors, filled_shares, smoothed_shares
from fishsteps.catch.keys.key import Key, by_category, multinomial_covariance, on_diagonal
from fishsteps.catch.keys.measured import measure
from fishsteps.catch.raising import weighted_square
from fishsteps.catch.samples import UNSEXED, Samples
from fishsteps.messages import InputError, Notice, Problem, counted, graded

__all__ = ["key_from_counts"]

# A class is far from the aged fish when the nearest differs by this share of its length.
FAR = 0.1
# A key says nothing of mortality once this share of the catch lies in far classes.
MOSTLY_BORROWED = 0.1


def key_from_counts(aged: ArrayLike) -> Floats:
    """Make an age-length key from counts of aged fish.

    Parameters
    ----------
    aged
        The numbers of aged fish, with a row for each length class and a column for each age.

    Returns
    -------
    ndarray
        The share of each age within each length class, so that each row adds up to 1. A class
        with no aged fish is interpolated between the nearest classes that have some.

    Examples
    --------
    >>> from fishsteps import key_from_counts
    >>> key = key_from_counts([[4, 0], [0, 0], [1, 1]])
    >>> key.tolist()
    [[1.0, 0.0], [0.75, 0.25], [0.5, 0.5]]
    >>> ([100, 200, 100] @ key).tolist()  # from numbers at length to numbers at age
    [300.0, 100.0]
    """
    counts = np.asarray(aged, dtype=float)
    if counts.ndim != 2 or not (counts >= 0).all() or not counts.any():
        raise ValueError("Give counts of aged fish, a row a length class and a column an age.")
    return filled_shares(counts)[0]


def direct_key(samples: Samples, pool: Sequence[str] = ()) -> tuple[Key, list[Notice]]:
    """A key for each zone, interval and sex, or shared across `pool` (zones, seasons, years)."""
    aged = samples.aged[samples.aged["age"] >= 0] if len(samples.aged) else samples.aged
    if aged.empty:
        raise InputError(Problem("A direct key needs aged fish.", "Give ages in `inputs.ages`."))
    ages = np.arange(aged["age"].min(), aged["age"].max() + 1)
    group, aged, notices = pooling.assign_groups(
        samples, aged.assign(age=aged["age"] - ages[0]), pool
    )
    design, measured = samples.design, measure(samples)
    numbers, split = measured.numbers, measured.split
    _, sexes, classes = numbers.shape
    if split is not None:
        aged, unsexed_notices = share_unsexed_aged(aged)
        notices += split.notices + unsexed_notices

    shape = (sexes, classes, len(ages))
    everywhere = _tally(aged, np.zeros(len(aged), dtype=np.int64), (1, *shape))[0]
    fallback = filled_shares(
        np.where(everywhere.any(axis=(1, 2), keepdims=True), everywhere, everywhere.sum(axis=0))
    )[0]
    keyed = aged[aged["group"] >= 0]
    counts = _tally(keyed, keyed["group"].to_numpy(), (group.max() + 1, *shape))[group]
    fish = counts.sum(axis=-1)
    rows, donors = filled_shares(counts)
    far = too_far(donors, samples.classes)
    rows = np.where(far[..., None], fallback, rows)
    usable = (numbers * far).sum(axis=-1) <= MOSTLY_BORROWED * numbers.sum(axis=-1)
    mostly_own = (np.where(far, -numbers, numbers)[..., None] * rows).sum(axis=2) >= 0
    notices += _borrowing_notices(samples, pool, numbers, fish == 0, far, usable)

    # A class's own fish carry its error; a borrowed row adds that of one more fish.
    several = fish >= 2
    shares = np.where(several[..., None], rows, smoothed_shares(counts, fallback))
    per_fish = 1 / np.where(several, fish - 1, 1)
    load = np.where(fish > 0, donors.gather(numbers * ~far), numbers)
    unaged = np.maximum(1 - share(fish, load), 0)
    weights = load**2 * per_fish * unaged
    resampling: dict[str, Floats] = {}
    if group.max() + 1 < len(group):
        shared, covariance = pooling.shared_error(group, shares, load * np.sqrt(per_fish * unaged))
    else:
        shared = np.zeros((0, len(group), sexes * len(ages)))
        covariance = on_diagonal(multinomial_covariance(shares, weights))
        residuals, seen = _landing_residuals(samples, keyed, rows, load * np.sqrt(unaged), fish)
        between = seen * (1 - design.fraction)[:, None, None]
        resampling = {
            "landing_residuals": residuals,
            "clustered": on_diagonal(multinomial_covariance(shares, weights * seen)),
            "aged": fish,
            "aged_shares": shares,
            "aged_load": np.sqrt(weights * (1 - between)),
        }

    matrix, tau = (
        by_category(values, None if split is None else split.shares)
        for values in (rows, np.sqrt(shares * (1 - shares) * per_fish[..., None]))
    )
    if split is not None:
        moved = matrix[:, :classes] - matrix[:, classes : 2 * classes]
        covariance += weighted_square(moved, split.variance)
    key = Key(
        "direct",
        ages,
        samples.plus_group,
        matrix,
        tau,
        covariance,
        shared,
        (usable[..., None] & mostly_own).reshape(len(usable), -1),
        fish.sum(axis=(1, 2)),
        **resampling,
    )
    return key, notices


def too_far(donors: Donors, classes: Integers) -> Flags:
    """The classes with no aged fish near enough to stand for them."""
    return donors.distance > np.maximum(FAR * classes, 1)


def _tally(aged: pd.DataFrame, first: Integers, shape: tuple[int, ...]) -> Floats:
    cell = np.ravel_multi_index((first, aged["sex"], aged["length_class"], aged["age"]), shape)
    return np.bincount(cell, aged["count"], int(np.prod(shape))).astype(float).reshape(shape)


def share_unsexed_aged(aged: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """Count each unsexed aged fish as half a fish of each sex."""
    unsexed = aged[aged["sex"] == UNSEXED]
    if unsexed.empty:
        return aged, []
    halves = [unsexed.assign(sex=sex, count=unsexed["count"] / 2) for sex in (0, 1)]
    notice = Notice(
        "unsexed_fish",
        f"{counted(unsexed['count'].sum(), 'aged fish', 'aged fish')} with no sex counted as half "
        "a fish in the key of each sex.",
        "This is harmless for juveniles. If the sexes differ in size at these ages, sex the fish.",
    )
    return pd.concat([aged[aged["sex"] < UNSEXED], *halves]), [notice]


@dataclass(frozen=True)
class Lots:
    """The aged `fish` of one `landing` in one `row` of a key, and their `influence` [lot, age]
    on the row's shares. `seen` [row] is where that shows the row's error."""

    landing: Integers
    row: Integers
    fish: Floats
    influence: Floats
    seen: Flags


def landing_lots(
    landing: Integers, row: Integers, aged: pd.DataFrame, fish: Floats, shares: Floats
) -> Lots:
    """Group the aged fish of known landings, for a key of `shares` [row, age] from `fish` [row].

    Fish of one landing tend to be alike in age even at one length. That shows only in rows whose
    aged fish all come from known landings, and from more than one.
    """
    lots, lot = np.unique(landing * len(fish) + row, return_inverse=True)
    landing, row = np.divmod(lots, len(fish))
    ages = shares.shape[1]
    counts = sums(lot * ages + aged["age"].to_numpy(), aged["count"], len(lots) * ages)
    counts = counts.reshape(-1, ages)
    lot_fish = counts.sum(axis=1)
    linked = sums(row, lot_fish, len(fish))
    # Residuals about the row's own shares are too small by this much.
    freedom = 1 - share(sums(row, lot_fish**2, len(fish)), linked**2)
    seen = (fish >= 2) & np.isclose(linked, fish) & (freedom > 1e-9)
    scale = share(seen, fish * np.sqrt(np.maximum(freedom, 0)))
    influence = (counts - shares[row] * lot_fish[:, None]) * scale[row, None]
    return Lots(landing, row, lot_fish, influence, seen)


def _landing_residuals(
    samples: Samples, aged: pd.DataFrame, rows: Floats, load: Floats, fish: Floats
) -> tuple[Floats, Flags]:
    """Each landing's influence on ξ through the key, and the classes for which that can be seen."""
    landings, (_, sexes, classes, ages) = len(samples.design.stratum), rows.shape
    aged = aged[aged["landing"] >= 0]
    aged = aged[samples.design.stratum[aged["landing"]] == aged["stratum"]]
    row = np.ravel_multi_index((aged["stratum"], aged["sex"], aged["length_class"]), fish.shape)
    lots = landing_lots(aged["landing"].to_numpy(), row, aged, fish.ravel(), rows.reshape(-1, ages))
    place = lots.landing * sexes + lots.row // classes % sexes
    residuals = adder(place, landings * sexes, load.ravel()[lots.row]) @ lots.influence
    return residuals.reshape(landings, -1), lots.seen.reshape(fish.shape)


def _borrowing_notices(
    samples: Samples, pool: Sequence[str], numbers: Floats, gaps: Flags, far: Flags, usable: Flags
) -> Iterator[Notice]:
    borrowed = numbers * gaps * usable[..., None]
    lengths = lower_bound(samples.classes, samples.width)

    def case(stratum: int, sex: int) -> str:
        name = samples.cohort_sexes[sex]
        return samples.strata.name(stratum) + ("" if name == "all" else f", sex {name}")

    def classes(stratum: int, sex: int) -> str:
        taken, distant = borrowed[stratum, sex] > 0, far[stratum, sex]
        return "; ".join(
            f"lengths {', '.join(f'{length:g}' for length in lengths[which])} from {source}"
            for which, source in (
                (taken & ~distant, "neighbours"),
                (taken & distant, "all samples"),
            )
            if which.any()
        )

    if borrowed.any():
        yield graded(
            "key_borrowed",
            "Some length classes have no aged fish. They took their ages from neighbouring "
            "classes, or from all samples pooled where none was near.",
            "Age fish of every class, or widen `length_class`.",
            (f"{case(*cell)}: {classes(*cell)}" for cell in np.argwhere(borrowed.any(axis=-1))),
            share=float(borrowed.sum() / numbers.sum()),
            of="fish caught",
        )
    if not usable.all():
        yield graded(
            "key_pooled_for_gap",
            f"In {counted((~usable).sum(), 'case')} too few fish were aged, and the pooled "
            "key of all samples was used. That catch is in the totals but is not used in the "
            "fit, since a pooled key carries the pooled age composition.",
            pooling.gap_remedy(samples, pool, usable),
            (case(*cell) for cell in np.argwhere(~usable)),
            share=float(numbers[~usable].sum() / numbers.sum()),
            of="fish caught",
        )
