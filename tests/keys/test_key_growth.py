"""Worked-out length distributions against fish drawn one by one, as the paper draws them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fishsteps.catch.keys.growth import length_distribution
from fishsteps.inputs.config.keys import Bertalanffy, Moulting

FISH = 40_000
LENGTHS = np.arange(0.25, 160)


def own_ages(random, age, span, birth_spread):
    return (
        age
        + span * random.uniform(-0.5, 0.5, FISH)
        + birth_spread * random.uniform(-0.5, 0.5, FISH)
    )


def below(lengths):
    return np.searchsorted(np.sort(lengths), LENGTHS) / len(lengths)


@pytest.mark.parametrize("span", [1 / 12, 1])
@pytest.mark.parametrize(
    "spread",
    [
        {"birth_spread": 0.5},
        {"linf_sd": 8.0},
        {"k_sd": 0.04},
        {"linf_sd": 5.0, "k_sd": 0.03, "t0_sd": 0.2, "birth_spread": 0.3},
    ],
)
def test_von_bertalanffy_growth(spread, span):
    random, growth = np.random.default_rng(1), Bertalanffy(linf=120, k=0.3, t0=-0.2, **spread)
    for age in (1.5, 4.5):
        linf, k, t0 = (
            random.normal(getattr(growth, name), getattr(growth, f"{name}_sd"), FISH)
            for name in ("linf", "k", "t0")
        )
        fish = linf * (1 - np.exp(-k * (own_ages(random, age, span, growth.birth_spread) - t0)))
        assert_allclose(
            length_distribution(growth, [age], span, LENGTHS)[0], below(fish), atol=0.02
        )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"probability": 0.7, "moults": (0.2, 0.7), "moult_delay": 0.1},
        {"probability": 0.6, "after_skip": 1.0},
        {"probability": 1.0, "probability_slope": -0.01},
    ],
)
def test_moulting(changes):
    random = np.random.default_rng(2)
    growth = Moulting(
        increment=15, slope=0.93, increment_sd=1.5, birth_length=12, birth_sd=1, birth_spread=0.4
    ).model_copy(update=changes)
    for age in (2.4, 4.9):
        own, skipped = own_ages(random, age, 0.25, 0.4), np.zeros(FISH, dtype=bool)
        fish = random.normal(12, 1, FISH)
        for time in sorted(year + each for year in range(7) for each in growth.moults):
            chance = growth.probability + growth.probability_slope * (fish - 12)
            if growth.after_skip:
                chance = np.where(skipped, growth.after_skip, chance)
            skipped = random.random(FISH) > chance
            moults = (time + growth.moult_delay < own) & ~skipped
            fish = np.where(moults, random.normal(15 + 0.93 * fish, 1.5), fish)
        assert_allclose(
            length_distribution(growth, [age], 0.25, LENGTHS)[0], below(fish), atol=0.015
        )
