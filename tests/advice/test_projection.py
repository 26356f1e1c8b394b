"""The one step, against a day-by-day count, and the solver of targets."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishsteps.advice import per_recruit, projection
from fishsteps.advice.projection import Schedule
from fishsteps.advice.solve import HIGHEST_F, solve


def random_year(rng, steps, units=2, ages=5, plus_group=True):
    yearly = rng.uniform(0.05, 0.9, (6, units, ages))
    seasons = np.moveaxis(rng.dirichlet(np.ones(steps), (2, units, ages)), -1, 1)
    weight, fraction = rng.uniform(0.1, 1, (2, steps, units, ages))
    return Schedule(*yearly, *seasons, weight, fraction, weight, plus_group)


@given(st.integers(0, 999), st.sampled_from([1, 4]), st.floats(0, 2), st.booleans())
def test_a_year_agrees_with_many_small_steps(seed, steps, F, plus_group):
    rng = np.random.default_rng(seed)
    year = random_year(rng, steps, plus_group=plus_group)
    start = rng.uniform(10, 100, (3, 2, 5))
    N, catch, landings, days = start, 0, 0, 200
    for step in range(steps):
        fishing = F * year.selection * year.F_season[step] / days
        loss = fishing + year.M * year.M_season[step] / days
        for _ in range(days):
            caught = N * np.exp(-loss / 2) * fishing * year.catch_weight[step]
            catch, landings = catch + caught, landings + caught * year.landed_fraction[step]
            N = N * np.exp(-loss)
    found = projection.yields(start, F, year, year.catch_weight, year.landed_weight)
    expected = np.sum([catch, landings], axis=(2, 3))
    assert np.array(found) == pytest.approx(expected, rel=1e-4)
    older = projection.survivors(start, F, year)
    assert older[..., 1:-1] == pytest.approx(N[..., :-2])
    assert older[..., -1] == pytest.approx(N[..., -2] + plus_group * N[..., -1])
    dead = F * year.selection * year.F_before_spawning + year.M * year.M_before_spawning
    ssb = (start * np.exp(-dead) * year.stock_weight * year.maturity).sum(axis=(1, 2))
    assert projection.spawning_biomass(start, F, year) == pytest.approx(ssb)


@given(st.integers(0, 999), st.floats(0, 2), st.booleans())
def test_numbers_per_recruit_are_a_steady_state_of_the_step(seed, F, plus_group):
    year = random_year(np.random.default_rng(seed), 2, plus_group=plus_group)
    N = per_recruit.numbers_per_recruit(F, year, np.array([0.4, 0.6]))
    assert N[:, 0] == pytest.approx([0.4, 0.6])
    assert projection.survivors(N, F, year)[:, 1:] == pytest.approx(N[:, 1:])


def test_points_per_recruit_of_fish_that_never_grow():
    # Yield is F / (F + M), whose slope is a tenth of its first at M (√10 - 1), and has no peak.
    ones, M = np.ones((1, 3)), 0.3
    year = Schedule(ones, M * ones, ones, ones, 0 * ones, 0 * ones, *[ones[None]] * 5)
    found = per_recruit.per_recruit_points(year, np.ones(1), year.catch_weight)
    assert found["F0.1"] == pytest.approx(M * (10**0.5 - 1), rel=1e-5)
    assert found["Fmax"] == np.inf
    assert found["F40"] == pytest.approx(-np.log(1 + np.expm1(-M) / 0.4) - M)


@given(st.integers(0, 999))
def test_a_target_is_met_in_each_draw_or_marked_out_of_reach(seed):
    size = np.random.default_rng(seed).lognormal(0, 1, 200)
    F = solve(lambda F: size * F / (F + 0.2), 0.7)
    reachable = size * HIGHEST_F / (HIGHEST_F + 0.2) >= 0.7
    assert F[reachable] == pytest.approx(0.14 / (size[reachable] - 0.7), rel=1e-6)
    assert (F[~reachable] == HIGHEST_F).all()
    assert not solve(lambda F: size * F, 0.0).any()
