"""The simulated stock against closed forms, none of which the simulator uses."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fishsteps.simulation
from fishsteps.messages import InputError
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.population import fates, project
from fishsteps.simulation.simulate import expected_catches, simulate, simulate_catches


def test_the_simulator_imports_nothing_from_the_estimator():
    imported = set()
    for path in Path(fishsteps.simulation.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
    ours = {name.split(".")[1] for name in imported if name.startswith("fishsteps.")}
    assert ours == {"arrays", "bins", "inputs", "messages", "simulation"}


@given(st.floats(1e-6, 20), st.floats(0, 5))
def test_doubling_short_steps_gives_baranovs_equation(fishing, natural):
    caught, dead = fates(np.array([fishing]), np.array([natural]))
    total = fishing + natural
    assert_allclose(dead, -np.expm1(-total), rtol=1e-9)
    assert_allclose(caught, fishing / total * -np.expm1(-total), rtol=1e-9)


@pytest.mark.parametrize("interval", ["week", "month", "quarter", "half", "year"])
def test_a_steady_stock_has_the_equilibrium_catch_at_any_interval(interval):
    fishery = Fishery(interval=interval, years=2, recruit_cv=0, full_age=2).with_constant_effort()
    table = expected_catches(fishery)
    yearly = table[table.date.dt.year == 2011].groupby("age").catch.sum()
    # F is 2.5e-6 * 200,000 = 0.5 and Z is 0.7. Two zones have 800,000 recruits each.
    expected = 1_600_000 * np.exp(-0.7 * np.arange(13)) * 0.5 / 0.7 * -np.expm1(-0.7)
    assert_allclose(yearly.iloc[:-1], expected[:-1], rtol=1e-3)
    assert yearly.sum() == pytest.approx(1_600_000 * 0.5 / 0.7, rel=1e-3)


def test_each_cohort_declines_at_its_tabulated_rates():
    fishery = Fishery(years=3, q_season=0.3, q_trend=0.05, M_slope=0.01, M_season=0.2, M_sex=0.1)
    table = project(fishery, 3, chance=False).table().query("age < 13")
    later = table.groupby(["zone", "sex", "cohort"]).abundance.shift(-1)
    expected = table.abundance * np.exp(-(table.F + table.M) / 4)
    assert_allclose(later.dropna(), expected[later.notna()], rtol=1e-9)
    assert_allclose(table.F, table.q * table.effort * 4)


def test_rates_follow_their_stated_forms():
    fishery = Fishery(
        zones=3, q_zone=0.2, q_sex=0.1, q_season=0.3, q_peak=0.125, q_trend=0.02, M_slope=0.01
    )
    table = project(fishery, 1).table().set_index(["interval_start", "zone", "sex", "age"])
    peak, young = table.loc[("2015-01-01", "Z3", "M", 6)], table.loc[("2014-07-01", "Z1", "F", 2)]
    assert peak.q == pytest.approx(2.5e-6 * 1.2 * 1.1 * 1.3 * 1.02**0.125)
    assert young.q == pytest.approx(2.5e-6 * 0.8 * 0.9 * 0.7 * 1.02**-0.375 / 9)
    assert_allclose([peak.M, young.M], [0.2 + 0.02125, 0.2 - 0.01375])
    by_age = project(Fishery(years=1, M_by_age=(0.5, 0.4, 0.3)), 1).M
    assert_array_equal(by_age[2, 1, 1, :5], [0.5, 0.4, 0.3, 0.3, 0.3])


def test_noise_has_mean_one_and_changes_the_real_deaths():
    truth = project(Fishery(years=50, zones=20, q_noise=0.2, recruits=1e10), 1)
    assert truth.noise.mean() == pytest.approx(1, abs=3 * 0.2 / 4000**0.5)
    assert truth.noise.std() == pytest.approx(0.2, rel=0.04)
    survival = truth.abundance[1, :, 0, 2:5] / truth.abundance[0, :, 0, 2:5]
    deaths = 2.5e-6 * truth.noise[0] * truth.effort[0] + 0.05
    assert_allclose(-np.log(survival), np.tile(deaths[:, None], 3), rtol=0.005)


@pytest.mark.parametrize("follows", [False, True])
def test_an_unreported_fleet_kills_fish_but_lands_none(follows):
    fishery = Fishery(interval="year", zones=1, unreported=0.3, unreported_follows=follows)
    truth = project(fishery, 1, chance=False)
    fishing = 2.5e-6 * truth.effort[:, 0]
    total = 0.2 + fishing + 0.3 * (fishing if follows else fishing.mean())
    rate = truth.catch[:, 0, 0, 3] / truth.abundance[:, 0, 0, 3]
    assert_allclose(rate, fishing / total * -np.expm1(-total), rtol=1e-9)
    assert truth.means()["Z"] == pytest.approx(total.mean())


def test_true_means_are_taken_over_the_cells_asked_for():
    truth = project(Fishery(q_zone=0.2, q_sex=0.5), 1)
    start = pd.to_datetime(["2010-04-01", "2012-01-01"])
    cells = pd.DataFrame({"interval_start": start, "zone": "Z2", "sex": ["F", "all"], "age": 5})
    assert truth.means(cells)["q"] == pytest.approx(2.5e-6 * 1.2 * (0.5 + 1) / 2)
    assert truth.means()["q"] == pytest.approx(2.5e-6)
    closed = Fishery().with_constant_effort().but(closed_seasons=(1,), q_season=0.4, q_peak=0.125)
    # The open quarters have 1, 0.6 and 1 times q, and share the year's effort.
    expected = {"q": 2.5e-6 * 2.6 / 3, "M": 0.2, "F": 0.5 * 2.6 / 3, "Z": 0.2 + 0.5 * 2.6 / 3}
    assert project(closed, 1).means() == pytest.approx(expected, rel=1e-4)
    with pytest.raises(ValueError, match="this fishery's own"):
        truth.means(cells.assign(zone="Z9"))


def test_given_catches_carry_the_stated_error():
    simulation = simulate_catches(Fishery(recruits=1e9), 1, cv=0.1)
    table = simulation.frames["catch_at_age"]
    ratio = table.catch / simulation.truth.catch.ravel()
    assert ratio.mean() == pytest.approx(1, abs=0.01)
    assert ratio.std() == pytest.approx(0.1, rel=0.06)
    assert_allclose(table.se, 0.1 * table.catch)


def test_a_change_of_sampling_leaves_the_stock_alone():
    first, second = project(Fishery(), 5), project(Fishery(measured=7, unsampled_share=0.5), 5)
    assert_array_equal(first.catch, second.catch)
    assert not np.array_equal(first.catch, project(Fishery(), 6).catch)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plus_group": 4}, "ages must run"),
        ({"closed_seasons": (5,)}, "from 1 to 4"),
        ({"closed_seasons": (1, 2), "unsampled_seasons": (3, 4)}, "open and sampled"),
        ({"effort_by_year": (1, 2)}, "each of the 10 years"),
        ({"M_slope": -0.05}, "negative"),
        ({"interval": "year", "q_season": 0.3}, "shorter than a year"),
        ({"aged_years": (3,)}, "2010 to 2019"),
        ({"sampled_landings": 61}, "more than landings"),
    ],
)
def test_contradictory_settings_are_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        Fishery().but(**changes)


def test_a_fishery_with_no_catch_is_refused():
    with pytest.raises(InputError, match="any catch"):
        simulate(Fishery(years=1, q=1e-20))
