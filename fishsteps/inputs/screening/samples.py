"""Checks of the samples once they are tied to their landings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Floats, Integers
from fishsteps.bins import MOST_LENGTHS_SEARCHED, recording_step
from fishsteps.inputs.parents import years_of
from fishsteps.messages import Notice, counted, graded, in_years, place

# Fish of one length differ in weight between years, or when gutted, by far less than this.
WEIGHT_FACTOR = 1.5
FEWEST_SAMPLES = 3
FEWEST_AGED = 100
LEAST_CORRELATION = 0.15
# A year whose fish are nearly all of one age shows no correlation, however well they were read.
MOST_OF_ONE_AGE = 0.8
FEWEST_LANDINGS = 20
BY_CHANCE = 1e-5


def cases(samples: pd.DataFrame) -> tuple[str, ...]:
    """Name each sample by its first row."""
    return tuple(
        place(row.file, row.row)
        + ("" if pd.isna(row.landing_id) else f": landing {row.landing_id}")
        for row in samples.itertuples()
    )


def share_of_fish(samples: pd.DataFrame, chosen: ArrayLike) -> float:
    """The share of the measured fish that the chosen samples hold."""
    return float(samples["fish"][np.asarray(chosen)].sum() / samples["fish"].sum())


def multiplied_counts(samples: pd.DataFrame, counts: Floats) -> Iterator[Notice]:
    """Runs of samples in which every count [sample, category] has a common factor."""
    suspects = np.flatnonzero(~(counts == 1).any(axis=1))
    whole = counts[suspects].astype(np.int64)
    multiple = (np.gcd.reduce(whole, axis=1) > 1) & (whole == counts[suspects]).all(axis=1)
    classes = np.zeros(len(counts))
    classes[suspects[multiple]] = np.count_nonzero(whole[multiple], axis=1)
    if not classes.any():
        return
    ordered = samples.assign(classes=classes).sort_values(["file", "row"])
    run = ordered.groupby((ordered["classes"] == 0).cumsum())["classes"].transform("sum")
    # A count is even at most half the time, so chance gives such a run in 1 file of 1,000.
    found = ordered[(ordered["classes"] > 0) & (run > np.log2(1000 * len(counts)))]
    if len(found):
        yield graded(
            "counts_multiplied",
            f"In {counted(len(found), 'sample')}{in_years(found['date'].dt.year)} every fish seems "
            "to be counted twice or more, as when rows are pasted in again. That multiplies the "
            "catch in numbers too.",
            "Delete the repeats. Counts that were raised on purpose need a sample_weight that is "
            "raised alike.",
            cases(found),
            share=float(found["fish"].sum() / samples["fish"].sum()),
            of="measured fish",
        )


def odd_sample_weights(
    samples: pd.DataFrame, expected: Floats, in_kilograms: bool
) -> Iterator[Notice]:
    """Years whose samples are too heavy or light for the fish in them.

    `expected` is each sample's weight from its lengths. Unless that is `in_kilograms`, it is known
    only up to a factor, and years can only be compared with each other.
    """
    ratio = samples["sample_weight"] / np.where(expected > 0, expected, np.nan)
    by_year = ratio.where(ratio > 0).groupby(samples["date"].dt.year.to_numpy())
    ratios = by_year.median()[by_year.count() >= FEWEST_SAMPLES]
    if not in_kilograms:
        ratios /= ratios.median()
    odd = ratios[np.abs(np.log(ratios)) > np.log(WEIGHT_FACTOR)]
    source = "their lengths imply" if in_kilograms else "fish of those lengths weigh in other years"
    details = tuple(
        f"{year}: a typical sample_weight is {value:.3g} times what {source}"
        for year, value in odd.items()
    )
    if details:
        yield Notice(
            "sample_weights_odd",
            f"In {counted(len(details), 'year')} the samples' weights do not go with their fish, "
            f"and the catch in numbers may be off by as much. {details[0]}.",
            "Check for pounds among kilograms, and for fish that are missing or entered twice. "
            "Nothing is needed if samples and landings are both weighed that way, such as tails.",
            details,
            share=share_of_fish(samples, samples["date"].dt.year.isin(odd.index)),
        )


def grouped_lengths(
    lengths: pd.DataFrame, ages: pd.DataFrame | None, landings: pd.DataFrame, width: float
) -> Iterator[Notice]:
    """Fish recorded in groups that the classes split, so that a key is applied to other lengths.

    Each year is judged by itself, since the way of recording may have changed.
    """
    frames = {"measured": lengths} | ({} if ages is None else {"aged": ages})
    overall = {name: recording_step(frame["length"]) for name, frame in frames.items()}
    years = {name: _steps_by_year(frame, landings, overall[name]) for name, frame in frames.items()}
    found = []
    for name, table in years.items():
        other = "aged" if name == "measured" else "measured"
        theirs = years[other]["step"] if other in years else pd.Series()
        step = table["step"]
        unlike = step != theirs.reindex(table.index).fillna(overall.get(other, 0.0))
        split = table[unlike & (step > width / 5) & (np.round(width / step, 4) % 1 > 0)]
        found += [(name, split, split["fish"].sum() / table["fish"].sum())] if len(split) else []
    if not found:
        return
    name, split, affected = max(found, key=lambda each: each[2])
    steps = np.concatenate([each["step"] for _, each, _ in found])
    fitting = np.lcm.reduce(np.round(steps * 1e4).astype(np.int64)) / 1e4
    named = ", ".join(f"{year:.0f}" for year in split.index if year > 0)
    when = f" of {named}" if named and len(split) < len(years[name]) else ""
    yield graded(
        "lengths_grouped",
        f"The {name} fish{when} seem to be recorded in groups of {split['step'].max():g}, which do "
        f"not fit into classes of {width:g}. The key then gives them the ages of fish of other "
        "lengths, which biases the catch at age.",
        f"Set `length_class` to {fitting:g}, or a multiple of it.",
        share=float(affected),
        of=f"{name} fish",
    )


def _steps_by_year(fish: pd.DataFrame, landings: pd.DataFrame, overall: float) -> pd.DataFrame:
    """The recording `step` and number of `fish` of each year, with 0 for an unknown year."""
    some = fish.iloc[:: len(fish) // MOST_LENGTHS_SEARCHED + 1]
    by_year = some.groupby(np.nan_to_num(years_of(some, landings)))
    step = by_year["length"].agg(recording_step, fewest=2)
    # A few lengths can all fall on a coarser step by chance.
    chance = (overall / step.where(step > 0)) ** (by_year["length"].nunique() - 1)
    sure = (chance < BY_CHANCE) & (overall > 0)
    return pd.DataFrame({"step": step.where(sure, overall), "fish": by_year["count"].sum()})


def ages_unrelated_to_length(aged: pd.DataFrame) -> Iterator[Notice]:
    """Years in which longer fish are no older, as when one column was sorted on its own."""
    details, affected = [], 0.0
    known = aged.loc[aged["age"] >= 0, ["year", "length_class", "age", "count"]]
    for year, fish in known.groupby("year"):
        count = fish["count"].to_numpy()
        if count.sum() < FEWEST_AGED:
            continue
        # Ranks, so that a few wild values cannot hide the relation.
        ranks = [_ranks(fish[name].to_numpy(), count) for name in ("length_class", "age")]
        (length, both), (_, age) = np.cov(ranks, aweights=count, ddof=0)
        commonest = np.bincount(fish["age"], count).max() / count.sum()
        if commonest < MOST_OF_ONE_AGE and both < LEAST_CORRELATION * np.sqrt(length * age):
            affected += count.sum()
            when = "undated fish" if year < 0 else year
            details.append(f"{when}: a rank correlation of {both / np.sqrt(length * age):.2f}")
    if details:
        yield graded(
            "age_unrelated_to_length",
            f"In {counted(len(details), 'year')} longer fish are no older than short ones, so the "
            f"key says nothing of their ages. {details[0]}.",
            "Check that no column was sorted apart from the rest of its rows.",
            details,
            share=float(affected / known["count"].sum()),
            of="aged fish",
        )


def _ranks(values: Integers, count: Floats) -> Floats:
    """Each row's rank among all the fish, with ties at their middle."""
    tied = np.bincount(values, count)
    return (np.cumsum(tied) - tied / 2)[values]


def only_sampled_landings(landings: int, fraction: Floats) -> Iterator[Notice]:
    """A landings file that seems to list the sampled trips and no others.

    `landings` were sampled, and they make up this `fraction` of each stratum.
    """
    if landings >= FEWEST_LANDINGS and (fraction > 0.99).all():
        yield Notice(
            "every_landing_sampled",
            "Wherever there are samples, every landing was sampled. If the landings list only the "
            "sampled trips, the catch is too small and does not match the effort.",
            "Give all the landings, sampled or not. Nothing is needed if these are all.",
        )
