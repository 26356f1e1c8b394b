"""Case I (Stamper V a): the aged fish are themselves the random sample.

A fish with both traits is its own key. One that lacks its sex (the key ψ) or its age is shared
out like the complete fish that match it.
"""

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.design import share
from fishsteps.catch.keys.key import Key, multinomial_covariance
from fishsteps.catch.keys.measured import NO_SEXES
from fishsteps.catch.periods import or_longer_interval
from fishsteps.catch.raising import raise_counts
from fishsteps.catch.samples import UNSEXED, Samples
from fishsteps.messages import InputError, Notice, Problem, counted, graded, percent


def random_age_key(samples: Samples) -> tuple[Key, list[Notice]]:
    """The key for samples that were aged at random."""
    aged, design = samples.aged, samples.design
    traits = aged[["sex", "length_class", "age"]].to_numpy(copy=True)
    if (traits[:, 2] < 0).all():
        raise InputError(Problem("No fish in `inputs.ages` has an age.", "Check its age column."))
    whole = (traits[:, 0] != UNSEXED) & (traits[:, 2] >= 0)
    if not whole.any():
        raise InputError(NO_SEXES)
    if whole.all():
        traits[:, 1] = 0
    _, first, category = np.unique(
        traits @ [2**32, 2**16, 1], return_index=True, return_inverse=True
    )
    (sex, length_class, age), complete = traits[first].T, whole[first]
    counts = np.zeros((len(design.landing), len(first)))
    np.add.at(counts, (aged["sample"].to_numpy(), category), aged["count"].to_numpy())
    ages = np.arange(age[age >= 0].min(), age.max() + 1)
    sexes = len(samples.cohort_sexes)
    own = np.zeros((len(first), sexes * len(ages)))
    own[complete, (sex * len(ages) + age - ages[0])[complete]] = 1

    raised, measured = raise_counts(design, counts), design.by_stratum(counts)
    matrix = np.repeat(own[None], len(raised), axis=0)
    shares, weights = np.zeros_like(matrix), np.zeros_like(raised)
    per_fish, elsewhere = np.zeros_like(raised), np.zeros_like(raised)
    # Fish that lack only a sex go first, so that they can then lend their ages.
    for wanting in sorted(np.flatnonzero(~complete), key=lambda category: age[category] < 0):
        if age[wanting] >= 0:
            matches = complete & (age == age[wanting])
        else:
            matches = (age >= 0) & (
                np.isin(sex, [sex[wanting], UNSEXED]) | (sex[wanting] == UNSEXED)
            )
        donors = np.flatnonzero(matches if matches.any() else complete)
        distance = np.abs(length_class[donors] - length_class[wanting])
        here = np.where(measured[:, donors] > 0, distance, np.inf)
        nearest = (here == here.min(axis=1, keepdims=True)) & np.isfinite(here)
        fish = (measured[:, donors] * nearest).sum(axis=1)
        local = np.einsum("sd,sdc->sc", raised[:, donors] * nearest, matrix[:, donors])
        near = measured[:, donors] * (distance <= distance.min() + 1)
        pooled = np.einsum("sd,sdc->c", near, matrix[:, donors])
        local, pooled = (
            _with_own_trait(
                values.reshape(-1, sexes, len(ages)), sex[wanting], age[wanting] == ages
            )
            for values in (local, pooled)
        )
        pooled = pooled / pooled.sum()
        donated = local.sum(axis=1)
        rows = np.where(fish[:, None] > 0, share(local, donated[:, None]), pooled)
        matrix[:, wanting] = rows
        shares[:, wanting] = (rows * fish[:, None] + pooled) / (fish[:, None] + 1)
        per_fish[:, wanting] = 1 / np.maximum(fish, 1)
        weights[:, wanting] = raised[:, wanting] * (raised[:, wanting] + 2 * donated)
        elsewhere[:, wanting] = raised[:, wanting] * (fish == 0) * (age[wanting] < 0)

    weight = aged["count"] * samples.relative_weight[aged["length_class"]]
    usable = elsewhere.sum(axis=1) <= 0.1 * raised.sum(axis=1)
    key = Key(
        "none",
        ages,
        samples.plus_group,
        matrix,
        np.sqrt(shares * (1 - shares) * per_fish[..., None]),
        multinomial_covariance(shares, weights * per_fish),
        np.zeros((0, len(raised), own.shape[1])),
        np.repeat(usable[:, None], own.shape[1], axis=1),
        measured[:, complete].sum(axis=1),
        counts=counts,
        relative_weight=np.bincount(category, weight) / counts.sum(axis=0),
    )
    notices = []
    for lacking, code, trait, like in (
        (sex == UNSEXED, "unsexed_fish", "sex", "age"),
        (age < 0, "key_borrowed", "age", "sex"),
    ):
        part = raised[:, lacking].sum(axis=1) / raised.sum(axis=1)
        if not part.any():
            continue
        message = (
            f"Fish with no {trait} were shared out like fish of the same {like} and nearest length."
        )
        remedy = f"Nothing is needed if fish of known {trait} are typical of their length."
        apart = ~usable & (trait == "age")
        if apart.any():
            message += (
                f" In {counted(apart.sum(), 'time step')} they took the ages of other time steps "
                "or zones, which hides the strength of their own cohorts."
            )
            remedy = f"Give those fish their ages{or_longer_interval(samples.strata.interval)}."
        details = tuple(
            f"{samples.strata.name(i)}: {percent(part[i])}"
            + ", from other samples, and kept out of the fit" * bool(apart[i])
            for i in np.flatnonzero(part)
        )
        whole_part = float(raised[:, lacking].sum() / raised.sum())
        # Where only a subsample is aged or sexed by design, a large share is no fault.
        if apart.any():
            affected = float(raised[apart][:, lacking].sum() / raised.sum())
            notices.append(graded(code, message, remedy, details, share=affected, of="fish caught"))
        else:
            message += f" They are {percent(whole_part)} of the fish caught."
            notices.append(Notice(code, message, remedy, details, share=whole_part))
    return key, notices


def _with_own_trait(donated: Floats, sex: int, age: Flags) -> Floats:
    """Take from the donors [stratum, sex, age] only the trait that a fish lacks."""
    if age.any():
        donated = donated.sum(axis=2, keepdims=True) * age
    elif sex != UNSEXED:
        donated = donated.sum(axis=1, keepdims=True) * (np.arange(donated.shape[1]) == sex)[:, None]
    return donated.reshape(len(donated), -1)
