"""Turn rows of landings and fish into the count arrays that every later stage works on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.bins import class_index
from fishsteps.catch import periods, slips
from fishsteps.catch.ages import settle_plus_group
from fishsteps.catch.design import Design, Strata, sums
from fishsteps.catch.linking import find_samples, link_to_landings
from fishsteps.catch.rows import rows_where
from fishsteps.catch.strata import by_date, require_known_zones, strata_of
from fishsteps.catch.weights import cases, fit_to_fish, settle_numbers, settle_weights
from fishsteps.inputs.limits import MOST_LENGTH_CLASSES
from fishsteps.messages import InputError, Notice, Problem, counted, place, refuse

SEXES = ["F", "M", "U"]
UNSEXED = 2


@dataclass(frozen=True)
class Samples:
    """Everything measured and aged, tied to the landings.

    `counts` is [sample, sex, length class], over `sexes` and `classes`. `aged` counts the aged
    fish by zone, year, season, stratum, landing, sample, sex, length_class and age, as positions
    (but year and age as themselves), with -1 for unknown. `landed` is what each of `all_strata`
    landed, in kg; `strata` are those of them that were sampled.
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
    landed_by_date: pd.DataFrame | None = None

    @property
    def cohort_sexes(self) -> list[str]:
        """The sexes that cohorts have: unsexed fish are shared out between them."""
        return self.sexes[:UNSEXED]

    @property
    def relative_weight(self) -> Floats:
        """What a fish of each class adds to its sample's size, up to a constant."""
        return (self.classes + 0.5) ** (3 if self.raised_by == "weight" else 0)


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
) -> tuple[Samples, list[Notice]]:
    """Join the inputs, as the readers give them. Without `lengths`, `ages` is the random sample."""
    interval = interval or periods.coarsest(landings["span"], "quarter")
    all_strata, landing_stratum = strata_of(landings, interval, birthday)
    landed = sums(landing_stratum, landings["weight"])
    size = landed if raise_by == "weight" else _numbers_landed(landings, landing_stratum)
    fish = lengths if lengths is not None else ages
    if fish is None:
        raise ValueError("Give lengths, ages or both.")
    samples, sample = find_samples(fish, weighed=True)
    samples = link_to_landings(samples, landings, weighed=True)
    samples, sample, notices = _place_samples(samples, sample, fish, all_strata, size)
    if (sample < 0).any():
        fish, sample = fish[sample >= 0], sample[sample >= 0]
    if raise_by == "weight":
        sizes = settle_weights(samples, fish, sample, ages, length_weight)
    else:
        measured = sums(sample, fish["count"])
        sizes = measured, settle_numbers(samples, measured), []
    sampled, stratum = np.unique(samples.drop_duplicates("landing")["stratum"], return_inverse=True)
    strata = replace(all_strata, zone=all_strata.zone[sampled], number=all_strata.number[sampled])
    design = Design(samples["landing"].to_numpy(), sizes[0], sizes[1], stratum, size[sampled])

    classes = _class_range([frame for frame in (fish, ages) if frame is not None], length_class)
    sexes = SEXES if by_sex else ["all"]
    shape = (len(samples), len(sexes), len(classes))
    # In place, since there may be ten million rows.
    cell = sample * len(sexes)
    cell += _sex_codes(fish, by_sex)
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
            groups, group = _place_aged(ages, landings, samples, strata)
            notices += _unread(ages)
        aged = _count_aged(ages, groups, group, strata, by_sex, length_class, classes, plus_group)
        notices += plus_notices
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
        landed,
        raise_by,
        by_date(landings, "weight", strata.zones),
    )
    notices += [*sizes[2], *_slips(result, samples, ages, length_weight)]
    if lengths is not None:
        notices += slips.grouped_lengths(lengths, ages, length_class)
    return result, notices


def _slips(
    gathered: Samples,
    samples: pd.DataFrame,
    ages: pd.DataFrame | None,
    length_weight: tuple[float, float] | None,
) -> Iterator[Notice]:
    counts = gathered.counts.reshape(len(samples), -1)
    yield from slips.multiplied_counts(samples, counts)
    if gathered.raised_by == "weight":
        relation = length_weight or fit_to_fish(ages)
        a, b = relation or (1.0, 3.0)
        each = np.tile(a * ((gathered.classes + 0.5) * gathered.width) ** b, len(gathered.sexes))
        yield from slips.odd_sample_weights(samples, counts @ each, relation is not None)
    if len(gathered.aged):
        yield from slips.ages_unrelated_to_length(gathered.aged)
    yield from slips.only_sampled_landings(gathered.design)


def _numbers_landed(landings: pd.DataFrame, stratum: Integers) -> Floats:
    refuse(
        Problem(
            "Raising by number needs the number of fish in every landing.",
            "Fill it in, or set `raise_by: weight`.",
            row.file,
            row.row,
            "number",
        )
        for row in rows_where(landings, landings["number"].isna())
    )
    return sums(stratum, landings["number"])


def _place_samples(
    samples: pd.DataFrame, sample: Integers, fish: pd.DataFrame, strata: Strata, size: Floats
) -> tuple[pd.DataFrame, Integers, list[Notice]]:
    """Give samples their stratum and landing, sort them, and set aside those with nowhere to go."""
    refuse(
        Problem(
            "This sample has no date.", "Add its date or landing_id.", row.file, row.row, "date"
        )
        for row in rows_where(samples, samples["date"].isna())
    )
    periods.require_dates_within(samples, strata.interval)
    zone = require_known_zones(samples, strata.zones, blank_allowed=False)
    stratum = strata.find(zone, periods.interval_number(samples["date"], strata.interval))
    empty = np.bincount(sample, fish["count"], len(samples)) == 0
    homeless = ((stratum < 0) | (size[stratum] == 0)) & ~empty
    if (empty | homeless).all():
        first = samples.iloc[0]
        raise InputError(
            Problem(
                "No sample holds fish from a zone and interval in which anything was landed.",
                "Check the counts, and that dates and zones agree with the landings.",
                first["file"],
                first["row"],
            )
        )
    notices = [
        Notice(code, message.format(counted(rows.sum(), "sample")), remedy, cases(samples[rows]))
        for rows, code, message, remedy in (
            (empty, "rows_set_aside", "Set aside {} with no fish.", "Check the counts."),
            (
                homeless,
                "rows_set_aside",
                "Set aside {} from a zone and interval in which nothing was landed.",
                "Check the dates, and that the landings are complete.",
            ),
            (
                samples["unlisted"].to_numpy() & ~homeless & ~empty,
                "landing_not_listed",
                "The landing of {} is not in the landings; its own date and weight were used.",
                "Check the ids, and that the landings are complete.",
            ),
        )
        if rows.any()
    ]
    kept = samples.assign(stratum=stratum)[~(empty | homeless)]
    # With no landing_id, each sample_id is a landing of its own.
    landing = ["stratum", "date", kept["landing_id"].fillna(kept["sample_id"])]
    kept["landing"] = kept.groupby(landing, dropna=False).ngroup()
    kept = kept.sort_values("landing", kind="stable")
    position = np.full(len(samples), -1)
    position[kept.index] = np.arange(len(kept))
    return kept.reset_index(drop=True), position[sample], notices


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


def _sex_codes(fish: pd.DataFrame, by_sex: bool) -> Integers | int:
    if not by_sex:
        return 0
    sex = fish["sex"].array
    return pd.Index(SEXES).get_indexer(sex.categories).astype(np.int8)[sex.codes]


def _unread(ages: pd.DataFrame) -> list[Notice]:
    blank = ages[ages["age"].isna()]
    if blank.empty:
        return []
    return [
        Notice(
            "rows_set_aside",
            f"The key leaves out {counted(len(blank), 'row')} of aged fish with no age.",
            "Nothing is needed if these could not be read.",
            tuple(place(row.file, row.row, "age") for row in blank.itertuples()),
        )
    ]


def _place_aged(
    ages: pd.DataFrame, landings: pd.DataFrame, samples: pd.DataFrame, strata: Strata
) -> tuple[pd.DataFrame, Integers]:
    """Date the subsamples that make a key, and find the measured landing each is from."""
    groups, group = find_samples(ages, weighed=False)
    measured = samples.drop_duplicates("landing")
    # Landings that are only totals cannot date aged fish, but their measured fish can.
    if landings["landing_id"].isna().all() or measured["unlisted"].any():
        alone = measured[measured["whole_weight"].isna() & measured["landing_id"].notna()]
        columns = ["landing_id", "date", "span", "zone"]
        landings = pd.concat(
            [landings.dropna(subset="landing_id"), alone[columns].assign(weight=0.0, number=0.0)]
        )
    groups = link_to_landings(groups, landings, weighed=False)
    known = measured[["landing_id", "date", "landing"]].dropna()
    known = known.drop_duplicates(["landing_id", "date"], keep=False)
    landing = groups[["landing_id", "date"]].merge(known, how="left")["landing"]
    return groups.assign(landing=landing.fillna(-1).astype(int), sample=-1), group


def _count_aged(
    ages: pd.DataFrame,
    groups: pd.DataFrame,
    group: Integers,
    strata: Strata,
    by_sex: bool,
    width: float,
    classes: Integers,
    plus_group: int | None,
) -> pd.DataFrame:
    dated = groups["date"].notna().to_numpy()
    seasonal = dated & ~periods.coarser_than(groups["span"], strata.interval)
    dates = groups["date"].fillna(pd.Timestamp("2000-01-01")).to_numpy()
    number = periods.interval_number(dates, strata.interval)
    year, season = np.divmod(number, periods.PER_YEAR[strata.interval])
    zone = require_known_zones(groups, strata.zones, blank_allowed=True)
    older = periods.birthdays_to_come(dates, groups["span"], strata.interval, strata.birthday)
    age = ages["age"].to_numpy() + (older * seasonal)[group]
    places = {
        "zone": zone,
        "year": np.where(dated, year, -1),
        "season": np.where(seasonal, season, -1),
        "stratum": np.where(seasonal & (zone >= 0), strata.find(zone, number), -1),
        "landing": groups["landing"].to_numpy(),
        "sample": groups["sample"].to_numpy(),
    }
    aged = pd.DataFrame(
        {
            **{name: values[group] for name, values in places.items()},
            "sex": _sex_codes(ages, by_sex),
            "length_class": class_index(ages["length"], width) - classes[0],
            "age": np.nan_to_num(np.minimum(age, plus_group or np.inf), nan=-1),
        },
    ).astype(np.int64)
    aged["count"] = ages["count"].to_numpy()
    return aged[aged["count"] > 0].reset_index(drop=True)
