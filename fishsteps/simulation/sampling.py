"""Split the catch into landings, sample some, and measure and age their fish.

The work is done on whole zone-intervals ("cells"), a block at a time, so memory stays bounded.
"""

from collections.abc import Iterator

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.bins import class_index
from fishsteps.simulation.chance import lognormal, stream
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.gear import lengths_in_catch
from fishsteps.simulation.growth import fish_weights
from fishsteps.simulation.surveys import oldest_reading, read_ages
from fishsteps.simulation.truth import Truth

Columns = dict[str, np.ndarray]

BLOCK = 400_000
UNSEXED = 2
# Landing preferences are scaled so that `landing_mix` is their spread over this many years of age.
AGE_SPAN = 3.0


class Sizes:
    """Lengths and weights by [period, grade, sex and age], the last two as one axis.

    Discards, if there are any, are the first grade.
    """

    def __init__(self, fishery: Fishery, seed: int) -> None:
        self.lengths, table = lengths_in_catch(fishery, seed)
        self.weights = fish_weights(fishery, self.lengths)
        self.first_landed = int(fishery.discards != "none")
        edges = (fishery.minimum_size,) * self.first_landed + fishery.grades
        grade = np.searchsorted(edges, self.lengths, side="right")
        in_grade = grade == np.arange(len(edges) + 1)[:, None]
        table = table.reshape(len(table), 1, -1, len(self.lengths)) * in_grade[:, None]
        self.share = table.sum(axis=-1)
        self.weight = table @ self.weights
        self._chances = table.reshape(-1, len(self.lengths))

    def draw(self, random: np.random.Generator, rows: Integers) -> Integers:
        """A length index for each fish, given its flat [period, grade, sex and age] index."""
        counts = np.bincount(rows)
        used = np.flatnonzero(counts)
        chances = self._chances[used] / self.share.ravel()[used, None]
        drawn = random.multinomial(counts[used], chances)
        pool = np.repeat(np.tile(np.arange(len(self.lengths)), len(used)), drawn.ravel())
        lengths = np.empty_like(rows)
        lengths[_shuffled_within(random, rows)] = pool
        return lengths


def _shuffled_within(random: np.random.Generator, groups: Integers) -> Integers:
    """The order that sorts `groups`, with ties broken at random."""
    order = random.permutation(len(groups))
    narrow = groups.astype(np.min_scalar_type(groups.max(initial=0)))  # small integers sort fastest
    return order[np.argsort(narrow[order], kind="stable")]


def split_catch(fishery: Fishery, catch: Floats, random: np.random.Generator) -> Floats:
    """Share catch [cell, sex, age] among landings, giving [cell, landing, sex, age].

    Each landing has its own size, leans to old or young fish and to one sex, and has a smaller
    liking for each single age. Lengths at age are the same in all of them.
    """
    cells, sexes, ages = catch.shape
    shape = (cells, fishery.landings, 1, 1)
    by_age = random.standard_normal(shape) * np.tanh(
        (np.arange(ages) + fishery.first_age - fishery.full_age) / AGE_SPAN
    )
    by_age += 0.5 * random.standard_normal((*shape[:3], ages))
    by_sex = random.standard_normal(shape) * np.linspace(-0.5, 0.5, sexes)[:, None]
    size = lognormal(random, fishery.landing_size_cv, shape)
    preference = np.exp(fishery.landing_mix * by_age) * (
        size * np.exp(fishery.landing_mix * by_sex)
    )
    return preference * (catch / preference.sum(axis=1))[:, None]


def sample_blocks(truth: Truth, first_id: int = 1) -> Iterator[dict[str, Columns]]:
    """Columns of one fleet's landings, lengths and ages.

    Sex and catch category are codes, and `cell` is an index to `effort`.
    """
    fishery, sizes = truth.fishery, Sizes(truth.fishery, truth.seed)
    catch = truth.catch.reshape(-1, *truth.catch.shape[2:])
    fished = np.flatnonzero(catch.sum(axis=(1, 2)))
    fish = fishery.sampled_landings * fishery.measured * (len(fishery.grades) + 1)
    block = max(1, BLOCK // max(fish, fishery.landings * catch[0].size))
    for start in range(0, len(fished), block):
        cells = fished[start : start + block]
        season = cells // fishery.zones % len(sizes.share)
        random = stream(truth.seed, f"landings {start}", truth.fleet)
        numbers = split_catch(fishery, catch[cells], random)
        numbers = numbers.reshape(len(cells), fishery.landings, -1)
        weights = numbers @ sizes.weight[season].swapaxes(1, 2)
        ids = (start * fishery.landings + first_id + np.arange(weights[..., 0].size)).reshape(
            len(cells), -1
        )
        graded = numbers @ sizes.share[season].swapaxes(1, 2)
        landings = _landings(fishery, cells, ids, weights, graded, sizes.first_landed)

        random = stream(truth.seed, f"samples {start}", truth.fleet)
        chosen = np.argsort(random.random(ids.shape), axis=1) < fishery.sampled_landings
        chosen &= truth.sampled.ravel()[cells, None]
        cell, landing, grade = np.nonzero(chosen[..., None] & (weights > 0))
        content = numbers[cell, landing] * sizes.share[season[cell], grade]
        # Fish are drawn with replacement, which is fair only for a small part of a landing. A
        # grade that holds less than half a fish goes unsampled.
        held = content.sum(axis=1)
        taken = np.minimum(np.rint(held / 2 + 0.25), fishery.measured).astype(np.int64)
        counts = random.multinomial(taken, content / held[:, None])
        sample, kind = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
        row = (season[cell] * weights.shape[2] + grade) * counts.shape[1]
        length = sizes.draw(random, row[sample] + kind)
        sample_weight = np.bincount(sample, sizes.weights[length], len(cell))
        samples = {
            "cell": cells[cell],
            "landing_id": ids[cell, landing],
            "sample_id": grade + 1,
            "catch_category": (grade < sizes.first_landed).astype(np.int64),
            "sample_weight": _weighed(sample_weight),
            "landing_weight": _weighed(weights[cell, landing, grade]),
        }
        yield {"landings": landings, **_record(truth, sizes, samples, sample, kind, length, random)}


def _landings(
    fishery: Fishery, cells: Integers, ids: Integers, weights: Floats, numbers: Floats, first: int
) -> Columns:
    """A row for what each trip landed, from grade `first` up, and one for any weighed discards."""
    grades = [slice(first, None), slice(first)][: 1 + (fishery.discards == "weighed")]
    weight, number = (
        np.stack([values[..., part].sum(axis=2) for part in grades], axis=2)
        for values in (weights, numbers)
    )
    cell, landing, category = np.nonzero(weight > 0)
    return {
        "cell": cells[cell],
        "landing_id": ids[cell, landing],
        "catch_category": category,
        "weight": _weighed(weight[cell, landing, category]),
        "number": np.maximum(np.rint(number[cell, landing, category]), 1).astype(np.int64),
    }


def _weighed(kilograms: np.ndarray) -> Floats:
    """Scales show five figures, so that the fish may be of any size."""
    scale = 10.0 ** (4 - np.floor(np.log10(np.maximum(kilograms, 1e-12))))
    return np.round(np.rint(kilograms * scale) / scale, 10)


def _record(
    truth: Truth,
    sizes: Sizes,
    samples: Columns,
    sample: Integers,
    kind: Integers,
    length: Integers,
    random: np.random.Generator,
) -> dict[str, Columns]:
    """Turn sampled fish into rows with a count, with the errors that samplers make."""
    fishery = truth.fishery
    sex, age = np.divmod(kind, truth.q.shape[-1])
    if fishery.unsexed and fishery.sexes == 2:
        sex[random.random(len(sex)) < fishery.unsexed] = UNSEXED
    shape = (len(samples["cell"]), UNSEXED + 1, len(sizes.lengths), oldest_reading(fishery) + 1)
    code = ((sample * shape[1] + sex) * shape[2] + length) * shape[3]

    def rows(codes: Integers) -> Columns:
        codes, count = np.unique(codes, return_counts=True)
        which, sexes, lengths, ages = np.unravel_index(codes, shape)
        about = {name: column[which] for name, column in samples.items()}
        return {
            **about,
            "sex": sexes,
            "length": sizes.lengths[lengths],
            "age": ages,
            "count": count,
        }

    found = {} if fishery.ageing == "random" else {"lengths": rows(code)}
    if fishery.ageing != "none":
        classes = class_index(sizes.lengths, fishery.length_class)[length]
        aged = _choose_for_ageing(fishery, samples["cell"][sample], sex, classes, random)
        found["ages"] = rows(code[aged] + read_ages(fishery, age[aged] + fishery.first_age, random))
    return found


def _choose_for_ageing(
    fishery: Fishery, cell: Integers, sex: Integers, classes: Integers, random: np.random.Generator
) -> Flags:
    aged = np.ones(len(cell), dtype=bool)
    if fishery.ageing == "subsample":
        aged = random.random(len(cell)) < fishery.aged_share
    elif fishery.ageing == "stratified" and len(cell):
        group = ((cell - cell[0]) * (UNSEXED + 1) + sex) * (classes.max() + 1) + classes
        members = np.bincount(group)
        place = np.arange(len(group)) - np.repeat(np.cumsum(members) - members, members)
        aged[_shuffled_within(random, group)] = place < fishery.aged_per_class
    if fishery.aged_years:
        year = fishery.first_year + cell // (fishery.zones * fishery.seasons)
        aged &= np.isin(year, fishery.aged_years)
    return aged
