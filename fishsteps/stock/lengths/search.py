"""Find the growth from scattered starts, since a mode can be given the wrong age."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.messages import InputError, Notice, Problem
from fishsteps.stock.lengths.cohorts import Cohorts, State
from fishsteps.stock.lengths.frequencies import Frequencies
from fishsteps.stock.lengths.growth import Growth, Values
from fishsteps.stock.lengths.shapes import LEGAL_F, RISE, Shapes

PACES = (0.5, 0.7, 1.0, 1.4, 2.0)
PHASES = (0.0, -1 / 3, 1 / 3)
# Rounds of fitting, and how many starts are kept after them.
HEATS = ((3, 6), (5, 3), (30, 3))
MOST_SAMPLES, FEWEST_YEARS = 16, 3
FEWEST_AGES, MOST_AGES = 4, 30
FEWEST_AGED = 30
# Two ends are one if their paces of growth differ by less than this share.
SAME = 0.1
# Another end is a rival while its χ² is at most this much above the best.
RIVAL = 10.0
# Ends this close on some of the samples are compared again on all of them.
CLOSE = 25.0
# The config's old fish may be this many times too long or too short.
FURTHEST = 3.0


@dataclass(frozen=True)
class End:
    """Where a search ended, and how much worse than the best it fits, as a χ²."""

    shapes: Shapes
    worse: float


def pace(growth: Growth) -> float:
    """K, or for a moulting stock the increment, as a mean over the sexes."""
    name = "increment" if growth.moults else "k"
    return float(np.mean([each[name] for each in growth.values]))


def grown_age(growth: Growth, longest: float) -> int:
    """The age by which a year adds little to the mean length, or that passes the longest fish."""
    ages, found = np.arange(MOST_AGES + 1.0), []
    for sex in range(len(growth.values)):
        mean = growth.mean_and_sd(sex, ages + 0.5)[0][0]
        done = ((np.diff(mean) < 0.012 * longest) & (mean[:-1] > mean[-1] / 2)) | (
            mean[:-1] > longest
        )
        found.append(int(done.argmax()) if done.any() else MOST_AGES)
    return max(FEWEST_AGES, *found)


def require_same_unit(data: Frequencies, growth: Growth) -> None:
    """Refuse growth that is nowhere near the measured lengths."""
    longest = data.length_at(0.99)
    old = max(
        growth.mean_and_sd(sex, np.array([20.0]))[0][0, 0] for sex in range(len(growth.values))
    )
    if not 1 / FURTHEST < old / longest < (2 if growth.moults else 1) * FURTHEST:
        raise InputError(
            Problem(
                f"With the given growth old fish are {old:.3g} long, but 99% of the measured fish "
                f"are under {longest:.3g}.",
                "Give the growth in the config's `length_unit`.",
            )
        )


def search(
    data: Frequencies,
    given: Growth,
    misreading: Floats | None = None,
    paces: tuple[float, ...] = PACES,
    most_samples: int = MOST_SAMPLES,
    terms: tuple[str, ...] = RISE,
) -> list[End]:
    """The different ends of the best starts, best first, with these `terms` in the gear."""
    whole = data.zones_pooled()
    data = _best_years(whole, most_samples)
    runs: list[tuple[Cohorts, State]] = []
    for growth in _starts(data, given, paces):
        # Without aged fish, t0 may put the youngest fish before their first birthday.
        ages = np.arange(-1 + data.aged.any(), grown_age(growth, data.edges[-1]) + 1)
        decline = np.log(0.6 if growth.moults else np.clip(3 * pace(growth), 0.2, 4))
        # With an F of its own, the decline is M alone.
        decline -= np.log(2) * (LEGAL_F in terms)
        shapes = Shapes(growth, float(decline), {}).with_gear(data, terms)
        model = Cohorts(data, ages, shapes, misreading=misreading)
        runs.append((model, model.start))
    dispersion = 1.0
    for rounds, kept in HEATS:
        runs = [(m, state if state.settled else m.fit(state, rounds).state) for m, state in runs]
        dispersion = min(state.dispersion for _, state in runs)
        runs.sort(key=lambda run: run[1].loss(dispersion))
        runs = _distinct(runs)[:kept]
    close = [run for run in runs if run[1].loss(dispersion) < runs[0][1].loss(dispersion) + CLOSE]
    if len(close) > 1 and whole is not data:
        models = [Cohorts(whole, m.ages, state.shapes, misreading=misreading) for m, state in close]
        runs = [(model, model.fit(rounds=8).state) for model in models]
        dispersion = min(state.dispersion for _, state in runs)
        runs = _distinct(sorted(runs, key=lambda run: run[1].loss(dispersion)))
    best = runs[0][1].loss(dispersion)
    return [
        End(_relabelled(data, state.shapes), state.loss(dispersion) - best) for _, state in runs
    ]


def _distinct(runs: list[tuple[Cohorts, State]]) -> list[tuple[Cohorts, State]]:
    """The first of each set of runs that have come together."""

    def alike(one: Growth, other: Growth) -> bool:
        gap = one.values[0].get("t0", 0) - other.values[0].get("t0", 0)
        return abs(np.log(pace(one) / pace(other))) < SAME and abs(gap - round(gap)) < 0.15

    kept: list[tuple[Cohorts, State]] = []
    for model, state in runs:
        if not any(alike(state.shapes.growth, other.shapes.growth) for _, other in kept):
            kept.append((model, state))
    return kept


def _best_years(data: Frequencies, most: int) -> Frequencies:
    """The run of samples with the most aged and measured fish. A search needs no more."""
    date = data.year + data.time
    size = max(most, int((date < date[0] + FEWEST_YEARS).sum()))
    if len(date) <= size:
        return data
    worth = np.sqrt(data.fish) + np.sqrt(data.aged.sum(axis=(1, 2, 3)))
    first = int(np.convolve(worth, np.ones(size), "valid").argmax())
    return data.only((np.arange(len(date)) >= first) & (np.arange(len(date)) < first + size))


def _starts(data: Frequencies, given: Growth, paces: tuple[float, ...]) -> list[Growth]:
    """The config's curve, and others that are faster, slower, earlier and later."""
    starts = [given]
    if given.moults:
        for factor, phase in product((0.85, 1.0, 1.18), PHASES):
            changes = [
                {
                    "increment": own["increment"] * factor,
                    "birth_length": max(own["birth_length"] + phase * own["increment"], 1e-3),
                    "increment_sd": max(own["increment_sd"], 0.12 * own["increment"]),
                }
                for own in given.values
            ]
            starts.append(given.changed(changes))
    else:
        aged = data.aged.sum() >= FEWEST_AGED
        for factor, phase in product(paces, PHASES[:1] if aged else PHASES):
            changes = []
            for sex, own in enumerate(given.values):
                of_sex = replace(
                    data, numbers=data.numbers[:, [sex % data.numbers.shape[1]]] + 1e-9
                )
                linf = 1.03 * of_sex.length_at(0.995)
                # The gain at half of linf is what the modes show, so the config's is kept.
                k = factor * own["k"] * np.clip(own["linf"] / linf, 0.5, 2)
                t0 = _t0_of_aged(data, linf, k) if aged else own["t0"] + phase
                changes.append({"linf": linf, "k": k, "t0": t0, "linf_sd": 0.08 * linf})
            starts.append(given.changed(changes))
    return [
        each for n, each in enumerate(starts) if each.values not in [s.values for s in starts[:n]]
    ]


def _t0_of_aged(data: Frequencies, linf: float, k: float) -> float:
    """The t0 that takes the curve through the shorter of the aged fish."""
    counts = data.aged.sum(axis=1) * np.maximum(1 - data.middles / linf, 1e-3)[:, None] ** 2
    grown = -np.log(np.maximum(1 - data.middles / linf, 0.05)) / k
    t0 = data.time[:, None, None] + np.arange(counts.shape[2]) - grown[:, None]
    return float((counts * t0).sum() / counts.sum())


def _nearest_birth(growth: Growth, sex: int) -> float:
    """Of the lengths at birth that lie whole years of moults apart, that nearest the config's."""
    own, lengths = growth.values[sex], [growth.values[sex]["birth_length"]]
    gain, slope = own["probability"] * own["increment"], 1 + own["probability"] * (own["slope"] - 1)
    moults = len(getattr(growth.given[sex], "moults", ()))
    for _ in range(3 * moults):
        lengths = [(lengths[0] - gain) / slope, *lengths, gain + slope * lengths[-1]]
    yearly = [each for each in lengths[::moults] if each > 0]
    return min(yearly, key=lambda each: abs(each - growth.first[sex]["birth_length"]))


def _relabelled(data: Frequencies, shapes: Shapes) -> Shapes:
    """Lengths fix the ages only up to whole years. Unaged fish get those nearest the config's."""
    growth = shapes.growth
    if data.aged.sum() >= FEWEST_AGED:
        return shapes
    if growth.moults:
        lengths = [
            {"birth_length": _nearest_birth(growth, sex)} for sex in range(len(growth.values))
        ]
        return replace(shapes, growth=growth.changed(lengths))
    t0 = np.array([own["t0"] for own in growth.values])
    t0 -= np.round(t0 - t0[0])
    t0 -= np.round(np.mean(t0 - [getattr(curve, "t0", 0.0) for curve in growth.given]))
    changes: list[Values] = [{"t0": float(each)} for each in t0]
    return replace(shapes, growth=growth.changed(changes))


def ends_table(ends: list[End], sexes: list[str]) -> pd.DataFrame:
    """A row for each end and sex, with the settings that place the modes."""
    names = (
        ("increment", "slope", "birth_length")
        if ends[0].shapes.growth.moults
        else ("linf", "k", "t0")
    )
    return pd.DataFrame(
        {"end": place + 1, "sex": sex, **{name: own[name] for name in names}}
        | {"Z": end.shapes.Z, "delta_chi_square": end.worse}
        for place, end in enumerate(ends)
        for sex, own in zip(sexes, end.shapes.growth.values, strict=True)
    )


def rival_notices(ends: list[End]) -> list[Notice]:
    """A warning if growth at another pace fits about as well as the best."""
    best, name = pace(ends[0].shapes.growth), "increment" if ends[0].shapes.growth.moults else "k"
    cases = [
        f"{name} {pace(end.shapes.growth):.3g} and Z {end.shapes.Z:.2g}"
        for end in ends
        if end is ends[0]
        or (end.worse < RIVAL and abs(np.log(pace(end.shapes.growth) / best)) > SAME)
    ]
    notice = Notice(
        "growth_ambiguous",
        f"The modes can be given other ages that fit about as well: {'; or '.join(cases)}. The "
        "results follow the first, and their confidence intervals do not allow for the others.",
        f"Add aged or tagged fish, or give the growth an `se` for `{name}` from another study.",
    )
    return [notice] * (len(cases) > 1)
