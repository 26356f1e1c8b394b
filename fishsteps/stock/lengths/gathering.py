"""The raised lengths and the aged fish of each fleet and survey."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.design import share, sums
from fishsteps.catch.keys.measured import Measured
from fishsteps.catch.lengths import fleet_lengths
from fishsteps.catch.raising import raise_counts
from fishsteps.catch.samples import UNSEXED, Samples
from fishsteps.messages import Notice, counted, percent
from fishsteps.stock.lengths.data import Landed
from fishsteps.stock.lengths.frequencies import (
    MOST_FISH,
    Frequencies,
    decimal_years,
    group_edges,
    group_of,
)
from fishsteps.survey.indices import SurveyLengths

UNDERSIZED = 0.02
LONG_STEP = 0.5


def _grouping(edges: Floats, middles: Floats) -> Floats:
    return np.eye(len(edges) - 1)[group_of(edges, middles)]


def of_fleets(
    measured: Measured, minimum_size: float
) -> tuple[list[Frequencies], dict[str, Landed], list[Notice]]:
    """A series for each fleet that has measured fish, and all that it caught."""
    samples = measured.samples
    every, design, cells = samples.all_strata, samples.raising.design, samples.raising.cells
    sexes, classes = len(samples.cohort_sexes), len(samples.classes)
    raised = raise_counts(design, samples.counts.reshape(len(samples.counts), -1))
    raised = raised.reshape(len(raised), -1, classes)
    split = np.eye(sexes)[..., None]
    if measured.split is not None:
        unsexed = raised[:, UNSEXED, None] * measured.split.shares[samples.cell_stratum]
        raised = raised[:, :UNSEXED] + unsexed
        ratio = share(unsexed.sum(axis=0), unsexed.sum(axis=(0, 1)))
        split = np.concatenate([np.broadcast_to(split, (2, 2, classes)), ratio[None]])
    fleet, stratum = cells.fleet[cells.sampled], cells.stratum[cells.sampled]
    squares = design.by_stratum(samples.measured, design.factor**2)
    landing_squares = sums(
        design.stratum, sums(design.landing, design.factor * samples.measured) ** 2
    )
    bounds = np.append(samples.midpoints, samples.midpoints[-1] + samples.width) - samples.width / 2
    year = periods.age_zero_cohort(every.number, every.interval, every.birthday)
    span = 1 / periods.PER_YEAR[every.interval]
    time = (
        (every.number.astype(float) + 0.5) * span - year - periods.birthday_fraction(every.birthday)
    )
    later, span = _timing(samples, span)
    time += later
    sampled = np.zeros((len(cells.fleets), len(every)))
    np.add.at(sampled, (fleet, stratum), raised.sum(axis=(1, 2)))
    aged, notices = _placed_aged(samples, sampled)
    series, landed = [], {}
    for code in np.unique(fleet):
        rows, name = np.flatnonzero(sampled[code]), cells.fleets[code]
        adding = ((stratum == rows[:, None]) & (fleet == code)) * 1.0
        numbers = np.tensordot(adding, raised, 1)
        notices += _undersized(name, numbers.sum(axis=(0, 1)), bounds, minimum_size)
        edges = group_edges(bounds, numbers.sum(axis=(0, 1)), minimum_size)
        grouping = _grouping(edges, samples.midpoints)
        categories = split.swapaxes(1, 2)[..., None] * grouping[:, None]
        whole = fleet_lengths(samples, categories.reshape(-1, sexes * (len(edges) - 1)))
        own = aged[aged["fleet"] == code]
        place = np.searchsorted(rows, own["stratum"]), own["sex"].to_numpy()
        ages = int(samples.plus_group or aged["age"].to_numpy().max(initial=0) + 1) + 1
        counts = np.zeros((len(rows), len(samples.sexes), len(edges) - 1, ages if len(own) else 1))
        group = group_of(edges, samples.midpoints[own["length_class"]])
        np.add.at(counts, (*place, group, own["age"].to_numpy()), own["count"].to_numpy())
        total = numbers.sum(axis=(1, 2))
        clusters = total**2 / (adding @ landing_squares)
        # Cells that borrowed a little are taken to be like the sampled ones of their time step.
        scale = whole.numbers[code, rows].sum(axis=1) / total
        by_class = numbers.sum(axis=(0, 1)) + 1e-9
        per_fish = (
            (by_class * samples.raising.class_weight) @ grouping / (by_class @ grouping + 1e-300)
        )
        by_group = whole.numbers[code].reshape(len(every), sexes, -1).sum(axis=1)
        landed[name] = _landed(samples, code, by_group, per_fish)
        series.append(
            Frequencies(
                name,
                edges,
                span,
                every.zone[rows],
                year[rows],
                time[rows],
                numbers @ grouping * scale[:, None, None],
                np.minimum(total**2 / (adding @ squares), MOST_FISH * clusters),
                clusters,
                ~whole.borrowed[code, rows],
                counts,
                whole.covariance[code, rows],
            )
        )
    return series, landed, notices


def _landed(samples: Samples, fleet: int, numbers: Floats, per_fish: Floats) -> Landed:
    """From the fleet's raised or borrowed `numbers` [stratum, group]."""
    every, cells = samples.all_strata, samples.raising.cells
    own, weighed = cells.fleet == fleet, samples.raised_by == "weight"
    amount, error = (
        sums(cells.stratum[own], each[own], len(every))
        for each in (cells.table["size"].to_numpy(), cells.weight * cells.table["weight_cv"])
    )
    condition = share(amount, numbers @ per_fish) if weighed else np.ones(len(every))
    variance = share(error, amount) ** 2
    return Landed(
        every.zone, every.number, amount, variance, condition, per_fish if weighed else None
    )


def length_weight(measured: Measured) -> tuple[float, float]:
    """The relation by which the raised fish weigh what their strata landed."""
    samples = measured.samples
    weight, cells = samples.raising.class_weight, samples.raising.cells
    condition = cells.weight[cells.sampled].sum() / (measured.numbers @ weight).sum()
    b, log_a = np.polyfit(np.log(samples.midpoints), np.log(condition * weight), 1)
    return float(np.exp(log_a)), float(b)


def _timing(samples: Samples, step: float) -> tuple[float, float]:
    """How long after the middle of its time step the catch is taken, and over how many years.

    That matters in long steps, which a fishing season may fill only in part.
    """
    landed = samples.landed_by_date
    if landed is None or step < LONG_STEP or not landed["amount"].sum() > 0:
        return 0.0, step
    time, lasting = decimal_years(pd.DatetimeIndex(landed["date"]), landed["span"])
    within, weights = time % step - step / 2, landed["amount"].to_numpy()
    later = float(np.average(within, weights=weights))
    variance = np.average((within - later) ** 2, weights=weights)
    return later, min(float(np.sqrt(12 * variance + lasting**2)), step)


def _placed_aged(samples: Samples, sampled: Floats) -> tuple[pd.DataFrame, list[Notice]]:
    """The aged fish with their fleet and their place in `all_strata`.

    Those of no fleet, or of one without lengths there, go to the largest fleet that has some.
    """
    columns = ["fleet", "stratum", "sex", "length_class", "age", "count"]
    if not len(samples.aged):
        return pd.DataFrame(np.zeros((0, len(columns)), dtype=np.int64), columns=columns), []
    aged, strata = samples.aged[samples.aged["age"] >= 0], samples.strata
    placed = aged[aged["stratum"] >= 0]
    stratum = samples.all_strata.find(strata.zone, strata.number)[placed["stratum"]]
    fleet = placed["fleet"].to_numpy()
    own = (fleet >= 0) & (sampled[fleet, stratum] > 0)
    placed = placed.assign(
        stratum=stratum, fleet=np.where(own, fleet, sampled.argmax(axis=0)[stratum])
    )
    lost = float(aged["count"].sum() - placed["count"].sum())
    part = lost / max(float(aged["count"].sum()), 1.0)
    notice = Notice(
        "rows_set_aside",
        f"{counted(lost, 'aged fish', 'aged fish')}, {percent(part)} of them, are not in the fit: "
        "they are from no single zone and time step that has measured fish.",
        "Give each aged fish its date and zone, or choose a longer `interval`.",
        share=part,
    )
    return placed[columns], [notice] * (lost > 0)


def _undersized(name: str, numbers: Floats, bounds: Floats, minimum_size: float) -> list[Notice]:
    part = float(numbers[bounds[1:] <= minimum_size + 1e-9].sum() / numbers.sum())
    if not part:
        return []
    who = "the catch" if name == "all" else f"the catch of fleet {name}"
    return [
        Notice(
            "undersized_fish",
            f"{percent(part).capitalize()} of {who} is below the minimum size of {minimum_size:g}. "
            "Those fish count in the first length group above it.",
            "If the gear keeps them, give `key.selection` a `range`, so that it is estimated.",
            level="warning" if part > UNDERSIZED else "note",
            share=part,
        )
    ]


def survey_dates(
    years: list[SurveyLengths], interval: str, birthday: str
) -> tuple[Integers, Floats]:
    """For each year of a survey: the cohort aged 0 in its time step, and that cohort's age."""
    middle = np.array([each.year + (each.start + each.end) / 2 for each in years])
    number = np.floor(middle * periods.PER_YEAR[interval]).astype(np.int64)
    year = periods.age_zero_cohort(number, interval, birthday)
    return year, middle - year - periods.birthday_fraction(birthday)


def of_survey(years: list[SurveyLengths], interval: str, birthday: str) -> Frequencies:
    """The years of one survey, each of which has fish and more than one haul."""
    width, (year, time) = years[0].width, survey_dates(years, interval, birthday)
    lengths = np.concatenate([each.length for each in years])
    position = np.round((lengths - lengths.min()) / width).astype(np.int64)
    pooled = sums(position, np.concatenate([each.number / each.number.sum() for each in years]))
    edges = group_edges(lengths.min() + width * np.arange(len(pooled) + 1), pooled)
    groupings = [_grouping(edges, each.length + width / 2) for each in years]
    numbers = np.array([each.number @ to for each, to in zip(years, groupings, strict=True)])
    covariance = np.array(
        [to.T @ each.covariance @ to for each, to in zip(years, groupings, strict=True)]
    )
    every = pd.concat([each.aged for each in years])
    plus = every["age"][every["plus"].astype(bool)]
    last = int(plus.min() if len(plus) else every["age"].to_numpy().max(initial=-1) + 1)
    aged = np.zeros((len(years), 1, len(edges) - 1, last + 1))
    for own, counts in zip(years, aged, strict=True):
        group = group_of(edges, own.aged["length"].to_numpy(float) + width / 2)
        age = np.minimum(own.aged["age"].to_numpy(np.int64), last)
        np.add.at(counts[0], (group, age), own.aged["count"].to_numpy(float))
    hauls = np.array([float(each.hauls) for each in years])
    own_rows: Flags = np.ones(len(years), dtype=bool)
    return Frequencies(
        years[0].series,
        edges,
        float(np.median([each.end - each.start for each in years])),
        np.full(len(years), -1),
        year,
        time,
        numbers[:, None],
        hauls * _fish_a_haul(numbers, covariance, hauls),
        hauls,
        own_rows,
        aged,
        covariance,
    )


def _fish_a_haul(numbers: Floats, covariance: Floats, hauls: Floats) -> float:
    """The single fish that would give the shares the variance that one haul gives them."""
    total = numbers.sum(axis=1, keepdims=True)
    shares = numbers / total
    variance = np.einsum("sgg->sg", covariance) - 2 * shares * covariance.sum(axis=2)
    variance = (variance + shares**2 * covariance.sum(axis=(1, 2))[:, None]) / total**2
    return float((shares * (1 - shares)).sum() / max(hauls @ variance.sum(axis=1), 1e-9))
