"""Turn rows of landings and fish into the count arrays that every later stage works on."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.bins import MOST_LENGTHS_SEARCHED, class_index
from fishsteps.catch import periods
from fishsteps.catch.aged import SEXES, count_aged, place_aged, sex_codes, unread
from fishsteps.catch.ages import settle_plus_group
from fishsteps.catch.cells import Cells
from fishsteps.catch.design import Design, Strata, sums
from fishsteps.catch.discards import missing_discards, raise_discards
from fishsteps.catch.dividing import cell_table, designs, divide, place_samples, sample_strata
from fishsteps.catch.given_lengths import given_sizes
from fishsteps.catch.imputation import Imputations, impute
from fishsteps.catch.linking import find_samples, link_to_landings
from fishsteps.catch.presentation import whole_weights
from fishsteps.catch.rows import refuse_rows
from fishsteps.catch.strata import by_date, strata_of
from fishsteps.catch.weights import (
    class_middles,
    fit_to_fish,
    settle_numbers,
    settle_weights,
    weigh_fish,
)
from fishsteps.inputs.config.raising import Raising as Settings
from fishsteps.inputs.limits import MOST_LENGTH_CLASSES
from fishsteps.inputs.screening import samples as screening
from fishsteps.messages import InputError, Notice, Problem, refuse

UNSEXED = 2
DEFAULTS = Settings()


@dataclass(frozen=True)
class Raising:
    """How the samples stand for all that was caught.

    `design` has the sampled `cells` as its strata. `trip` numbers its landings so that the parts
    of one trip in several cells have one number. `class_weight` [class] and `fish_weight`
    [sample] are those of `weigh_fish`.
    """

    cells: Cells
    design: Design
    trip: Integers
    imputations: Imputations
    class_weight: Floats
    fish_weight: Floats | None


@dataclass(frozen=True)
class Samples:
    """Everything measured and aged, tied to the landings.

    `counts` is [sample, sex, length class], over `sexes` and `classes`, whose fish have the
    lengths `midpoints`. `aged` counts the aged
    fish by zone, year, season, stratum, fleet, landing, sample, sex, length_class and age, as
    positions (but year and age as themselves), with -1 for unknown, and has their weight.
    `landed` is what each of `all_strata` landed, in kg; `strata` are those of them that were
    sampled. `design` raises to the sampled catch of `strata`, each sample within its own cell.
    """

    strata: Strata
    design: Design
    sexes: list[str]
    classes: Integers
    width: float
    counts: Floats
    aged: pd.DataFrame
    plus_group: int | None
    all_strata: Strata
    landed: Floats
    raised_by: str
    landed_by_date: pd.DataFrame | None
    midpoints: Floats
    raising: Raising

    @property
    def cohort_sexes(self) -> list[str]:
        """The sexes that cohorts have: unsexed fish are shared out between them."""
        return self.sexes[:UNSEXED]

    @property
    def relative_weight(self) -> Floats:
        """What a fish of each class adds to its sample's size, up to a constant."""
        return (self.classes + 0.5) ** (3 if self.raised_by == "weight" else 0)

    @cached_property
    def measured(self) -> Floats:
        """The fish in each sample."""
        return self.counts.sum(axis=(1, 2))

    @cached_property
    def cell_stratum(self) -> Integers:
        """Each sampled cell's position in `strata`."""
        cells = self.raising.cells
        return np.unique(cells.stratum[cells.sampled], return_inverse=True)[1]


def gather_samples(
    landings: pd.DataFrame,
    lengths: pd.DataFrame | None,
    ages: pd.DataFrame | None,
    *,
    interval: str | None = None,
    length_class: float = 1.0,
    birthday: str = "01-01",
    by_sex: bool = False,
    plus_group: int | None = None,
    raise_by: str = "weight",
    length_weight: tuple[float, float] | None = None,
    raising: Settings = DEFAULTS,
    effort: pd.DataFrame | None = None,
) -> tuple[Samples, list[Notice]]:
    """Join the inputs, as the readers give them. Without `lengths`, `ages` is the random sample.

    `effort` serves only to raise discards by it. Lengths from `as_measured` are already raised.
    """
    landings, notices = whole_weights(landings, "landings", raising.conversion_factors)
    if lengths is not None:
        lengths, more = whole_weights(lengths, "lengths", raising.conversion_factors)
        notices += more
    if ages is not None:
        ages, more = whole_weights(ages, "ages", raising.conversion_factors)
        notices += more
    fish = lengths if lengths is not None else ages
    if fish is None:
        raise ValueError("Give lengths, ages or both.")
    interval = interval or periods.coarsest(landings["span"], "quarter")
    all_strata, landing_stratum = strata_of(landings, interval, birthday)
    size = landings["weight"].to_numpy() if raise_by == "weight" else _numbers_landed(landings)
    samples, sample = find_samples(fish, weighed=True)
    samples = link_to_landings(samples, landings, weighed=True)
    samples["stratum"] = sample_strata(samples, all_strata)
    samples["fish"] = sums(sample, fish["count"], len(samples))
    divided, samples, more = divide(landings, landing_stratum, size, samples)
    table, position = cell_table(divided, samples), np.full(len(samples), -1)
    _require_what_settings_need(table, raising, raise_by, effort)
    samples, no_fish, set_aside = place_samples(samples, table)
    notices += more + set_aside
    position[samples.index] = np.arange(len(samples))
    samples, sample = samples.reset_index(drop=True), position[sample]
    if (sample < 0).any():
        fish, sample = fish[sample >= 0], sample[sample >= 0]
    if raised := "factor" in fish:
        a, b = (length_weight or (1.0, 3.0)) if raise_by == "weight" else (1.0, 0.0)
        each, known = a * class_middles(fish, length_class) ** b, bool(length_weight or not b)
        sizes = given_sizes(fish, sample, samples["cell"].to_numpy(), table["size"], each, known)
    elif raise_by == "weight":
        sizes = settle_weights(samples, fish, sample, ages, length_weight, length_class)
    else:
        measured = samples["fish"].to_numpy()
        sizes = measured, settle_numbers(samples, measured), []
    if table["by_ratio"].any():
        no_fish = no_fish.assign(raised_to=no_fish["landing_weight"].fillna(0))
        observed = pd.concat([samples.assign(raised_to=sizes[1]), no_fish], ignore_index=True)
        basis = effort if raising.discards_by == "effort" else None
        table, more = raise_discards(table, observed, all_strata, basis)
        notices += more
    notices += missing_discards(table, divided, all_strata)
    cells = Cells(all_strata, table.assign(sampled=table.index.isin(samples["cell"])))
    by_cell, design, strata = designs(samples, sizes[0], sizes[1], cells)

    classes = _class_range([frame for frame in (fish, ages) if frame is not None], length_class)
    sexes = SEXES if by_sex else ["all"]
    shape = (len(samples), len(sexes), len(classes))
    # In place, since there may be ten million rows.
    cell = sample * len(sexes)
    cell += sex_codes(fish, by_sex)
    cell *= len(classes)
    cell += class_index(fish["length"], length_class)
    cell -= classes[0]
    counts = sums(cell, fish["count"], int(np.prod(shape))).reshape(shape)

    aged = pd.DataFrame()
    if ages is not None:
        plus_group, plus_notices = settle_plus_group(ages, plus_group)
        if lengths is None:
            ages, groups, group = fish, samples.assign(sample=np.arange(len(samples))), sample
        else:
            groups, group = place_aged(ages, landings, samples, strata)
            notices += unread(ages)
        aged = count_aged(
            ages, groups, group, strata, cells.fleets, by_sex, length_class, classes, plus_group
        )
        notices += plus_notices
    unsexed = counts.sum(axis=1) if by_sex else counts[:, 0]
    midpoints = _midpoints(fish, classes, length_class)
    caught = by_cell.by_stratum(samples["fish"].to_numpy(), by_cell.factor)
    result = Samples(
        strata,
        design,
        sexes,
        classes,
        length_class,
        counts,
        aged,
        plus_group,
        all_strata,
        sums(landing_stratum, landings["weight"]),
        raise_by,
        by_date(landings, "weight", strata.zones),
        midpoints,
        Raising(
            cells,
            by_cell,
            samples.drop_duplicates("landing")["trip"].to_numpy(),
            impute(cells, caught, raising.borrow, raising.like_fleets),
            *weigh_fish(unsexed, midpoints, aged, design, raise_by == "weight", length_weight),
        ),
    )
    notices += [*sizes[2], *([] if raised else _screen(result, samples, ages, length_weight))]
    if lengths is not None:
        notices += screening.grouped_lengths(lengths, ages, landings, length_class)
    return result, notices


def _require_what_settings_need(
    cells: pd.DataFrame, raising: Settings, raise_by: str, effort: pd.DataFrame | None
) -> None:
    fleets = list(cells["fleet"].unique())
    named = [name for fleet, like in raising.like_fleets.items() for name in (fleet, *like)]
    problems = [
        Problem(
            f"raising.like_fleets: the landings have no catch of a fleet '{name}'.",
            f"Use these names: {', '.join(fleets)}.",
        )
        for name in dict.fromkeys(named)
        if name not in fleets
    ]
    if cells["by_ratio"].any() and raise_by != "weight":
        problems.append(
            Problem(
                "Discards with no total are raised by weight.",
                "Set `raise_by: weight`, or give the discards as rows of the landings.",
            )
        )
    if cells["by_ratio"].any() and raising.discards_by == "effort" and effort is None:
        problems.append(
            Problem(
                "raising.discards_by: there is no effort to raise discards by.",
                "Add `inputs.effort`, or set `discards_by: landings`.",
            )
        )
    refuse(problems)


def _screen(
    gathered: Samples,
    samples: pd.DataFrame,
    ages: pd.DataFrame | None,
    length_weight: tuple[float, float] | None,
) -> Iterator[Notice]:
    counts = gathered.counts.reshape(len(samples), -1)
    yield from screening.multiplied_counts(samples, counts)
    if gathered.raised_by == "weight":
        relation = length_weight or fit_to_fish(ages)
        a, b = relation or (1.0, 3.0)
        each = np.tile(a * ((gathered.classes + 0.5) * gathered.width) ** b, len(gathered.sexes))
        yield from screening.odd_sample_weights(samples, counts @ each, relation is not None)
    if len(gathered.aged):
        yield from screening.ages_unrelated_to_length(gathered.aged)
    yield from screening.only_sampled_landings(
        len(gathered.design.stratum), gathered.design.fraction
    )


def _numbers_landed(landings: pd.DataFrame) -> Floats:
    refuse_rows(
        landings,
        landings["number"].isna(),
        "number",
        "Raising by number needs the number of fish in every landing.",
        "Fill it in, or set `raise_by: weight`.",
    )
    return landings["number"].to_numpy()


def _midpoints(fish: pd.DataFrame, classes: Integers, width: float) -> Floats:
    """The middle of each class, moved where the groups that fish were recorded in straddle it."""
    some = fish.iloc[:: len(fish) // MOST_LENGTHS_SEARCHED + 1]
    length, own = some["length"].to_numpy(), class_middles(some, width)
    # Groups that are far finer than the classes leave their middles where they are.
    fine = 0 < np.max(own - length) <= width / 10
    shift = 0 if fine else np.mean(own - (class_index(length, width) + 0.5) * width)
    return (classes + 0.5) * width + shift


def _class_range(frames: list[pd.DataFrame], width: float) -> Integers:
    longest = max(frames, key=lambda frame: frame["length"].max())
    shortest = min(frame["length"].min() for frame in frames)
    low, high = class_index([shortest, longest["length"].max()], width)
    if high - low >= MOST_LENGTH_CLASSES:
        row = longest.iloc[int(np.argmax(longest["length"]))]
        raise InputError(
            Problem(
                f"Lengths from {shortest:g} to {row['length']:g} make {high - low + 1:,} classes "
                f"of width {width:g}; the limit is {MOST_LENGTH_CLASSES:,}.",
                "Correct this length, or widen `length_class`.",
                row["file"],
                row["row"],
                "length",
            )
        )
    return np.arange(low, high + 1)
