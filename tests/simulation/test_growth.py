"""Length tables against fish grown one at a time."""

import numpy as np
import pytest

from fishsteps.simulation.fishery import Bertalanffy, Fishery, Moulting
from fishsteps.simulation.growth import length_given_age

FISH = 40_000


def distance(fishery, sex, grown):
    """Kolmogorov's distance between the table for age 5 in the third quarter and some lengths."""
    lengths, table = length_given_age(fishery)
    below = np.searchsorted(np.sort(grown), lengths + 1) / len(grown)
    return np.abs(table[2, sex, 5 - fishery.first_age].cumsum() - below).max()


def own_ages(random, birth_spread):
    return 5 + random.uniform(0.5, 0.75, FISH) + birth_spread * random.uniform(-0.5, 0.5, FISH)


@pytest.mark.parametrize(("cv", "birth_spread"), [(0, 1), (0.02, 0), (0.2, 0.5)])
def test_von_bertalanffy_growth(cv, birth_spread):
    random = np.random.default_rng(1)
    curve = Bertalanffy(linf=180, k=0.2, t0=-0.5, cv=cv)
    age = own_ages(random, birth_spread)
    grown = random.normal(180, 180 * cv, FISH) * (1 - np.exp(-0.2 * (age + 0.5)))
    fishery = Fishery(male_growth=curve, birth_spread=birth_spread)
    assert distance(fishery, 1, grown) < 0.012
    assert distance(fishery, 0, grown) > 0.3


def test_moulting():
    random = np.random.default_rng(1)
    age, grown = own_ages(random, 0.5), random.normal(10, 1, FISH)
    for date in np.add.outer(np.arange(7), [0.2, 0.7]).ravel():
        moults = (age >= date) & (random.random(FISH) < 0.8)
        grown[moults] = random.normal(15 + 0.9 * grown[moults], 2)
    curve = Moulting(increment=15, increment_sd=2, moults=(0.2, 0.7), probability=0.8)
    assert distance(Fishery(growth=curve, birth_spread=0.5), 0, grown) < 0.012


def test_moulting_with_no_spread_gives_one_length_an_age():
    curve = Moulting(increment=10, slope=1, increment_sd=0, birth_sd=0)
    lengths, table = length_given_age(Fishery(growth=curve, birth_spread=0))
    assert table[:, 0, 0].max(axis=1).tolist() == [1, 1, 1, 1]
    # Age 2 has moulted at 0.5 and 1.5, and moults again at midyear.
    assert lengths[table[:, 0, 0].argmax(axis=1)].tolist() == [30, 30, 40, 40]
