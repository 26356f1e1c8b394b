"""Landings and samples against the catch that they came from."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fishsteps.simulation import sampling
from fishsteps.simulation.fishery import Bertalanffy, Fishery
from fishsteps.simulation.growth import length_given_age
from fishsteps.simulation.simulate import simulate

SMALL = Fishery(years=2)


def placed(simulation, kind):
    landings = simulation.frames["landings"]
    table = simulation.frames[kind].merge(landings, on="landing_id", validate="many_to_one")
    return table.assign(quarter=table.date.dt.to_period("Q"))


@given(st.floats(0, 1), st.floats(0, 2), st.integers(1, 30))
def test_landings_share_out_the_whole_catch(mix, size_cv, landings):
    fishery = SMALL.but(
        landing_mix=mix, landing_size_cv=size_cv, landings=landings, sampled_landings=1
    )
    random = np.random.default_rng(1)
    catch = random.uniform(0, 1000, (3, 2, 13))
    assert_allclose(sampling.split_catch(fishery, catch, random).sum(axis=1), catch)


@pytest.mark.parametrize("block", [400_000, 5_000])
def test_landed_weights_add_up_to_the_catch(block, monkeypatch):
    monkeypatch.setattr(sampling, "BLOCK", block)
    simulation = simulate(SMALL)
    landings, catch = simulation.frames["landings"], simulation.truth.catch
    totals = landings.groupby([landings.date.dt.to_period("Q"), "zone"])[["weight", "number"]].sum()
    lengths, table = length_given_age(SMALL)
    mean_weight = np.tile(table @ (5e-7 * (lengths + 0.5) ** 3), (2, 1, 1))
    assert_allclose(totals.weight, np.einsum("tzsa,tsa->tz", catch, mean_weight).ravel(), rtol=5e-5)
    assert_allclose(totals.number, catch.sum(axis=(2, 3)).ravel(), atol=30)
    assert landings.landing_id.is_unique
    sampled = placed(simulation, "lengths").groupby(["quarter", "zone"]).landing_id.nunique()
    assert sampled.tolist() == [8] * 16


def test_grades_split_a_landing_and_samples_weigh_what_their_fish_do():
    table = placed(simulate(SMALL.but(grades=(80, 100))), "lengths")
    assert (table.sample_id == 1 + (table.length >= 80) + (table.length >= 100)).all()
    table["kilograms"] = table["count"] * 5e-7 * (table.length + 0.5) ** 3
    samples = table.groupby(["landing_id", "sample_id"])
    assert_allclose(samples.kilograms.sum(), samples.sample_weight.first(), rtol=1e-4)
    assert samples["count"].sum().max() == 100
    grades = samples.first().groupby("landing_id")
    assert_allclose(grades.landing_weight.sum(), grades.weight.first(), rtol=2e-4)


@pytest.mark.parametrize("grades", [(), (90,)])
def test_raised_random_samples_find_the_true_catch_at_age(grades):
    simulation = simulate(Fishery(ageing="random", grades=grades, sampled_landings=60, years=3))
    assert "lengths" not in simulation.frames
    table = placed(simulation, "ages")
    raised = table["count"] * table.get("landing_weight", table.weight) / table.sample_weight
    found = raised.groupby([table.sex, table.age]).sum().unstack().to_numpy()
    assert_allclose(found[:, :5], simulation.truth.catch.sum(axis=(0, 1))[:, :5], rtol=0.05)


def test_a_key_from_the_stratified_subsample_finds_the_true_catch_at_age():
    simulation = simulate(Fishery(sampled_landings=60, landing_mix=0, aged_per_class=20, years=5))
    cell = ["quarter", "zone", "sex", "size"]
    lengths, ages = (
        placed(simulation, kind).eval("size = length // 5") for kind in ("lengths", "ages")
    )
    lengths["raised"] = lengths["count"] * lengths.weight / lengths.sample_weight
    key = ages.groupby([*cell, "age"])["count"].sum().unstack(fill_value=0)
    found = key.div(key.sum(axis=1), axis=0).mul(lengths.groupby(cell).raised.sum(), axis=0).sum()
    assert_allclose(found.iloc[:6], simulation.truth.catch.sum(axis=(0, 1, 2))[:6], rtol=0.05)
    assert (key.sum(axis=1) == lengths.groupby(cell)["count"].sum().clip(upper=20)).all()


@pytest.mark.parametrize(("mix", "low", "high"), [(0, 0.85, 1.15), (0.3, 1.8, 4)])
def test_landings_differ_by_more_than_chance_only_when_asked(mix, low, high):
    table = placed(simulate(Fishery(landing_mix=mix, recruits=1e8)), "lengths")
    table["males"] = table["count"] * (table.sex == "M")
    males = table.groupby(["quarter", "zone", "landing_id"]).males.sum()
    assert low < males.groupby(["quarter", "zone"]).var().mean() / (100 * 0.5 * 0.5) < high


def test_aged_fish_are_among_the_measured_ones():
    simulation = simulate(SMALL.but(ageing="subsample", unsexed=0.2, aged_years=(2011,)))
    lengths, ages = placed(simulation, "lengths"), placed(simulation, "ages")
    measured, aged = (
        table.groupby(["landing_id", "sex", "length"])["count"].sum() for table in (lengths, ages)
    )
    assert (aged <= measured.loc[aged.index]).all()
    assert set(ages.date.dt.year) == {2011}
    assert aged.sum() == pytest.approx(0.25 * 6400, rel=0.07)
    assert measured.xs("U", level="sex").sum() == pytest.approx(0.2 * measured.sum(), rel=0.05)


def test_ageing_error_moves_a_stated_share_of_readings_by_a_year():
    exact = Bertalanffy(linf=1000, k=0.01, cv=0)
    fishery = SMALL.but(growth=exact, sexes=1, birth_spread=0, precision=0.1, ageing="random")
    ages = placed(simulate(fishery.but(ageing_error=0.2)), "ages").query("date.dt.quarter == 2")
    slip = ages.age - np.floor(-100 * np.log1p(-ages.length / 1000))
    shares = ages["count"].groupby(slip).sum() / ages["count"].sum()
    assert shares.to_dict() == pytest.approx({-1: 0.1, 0: 0.8, 1: 0.1}, abs=0.02)


def test_closed_and_unsampled_seasons():
    simulation = simulate(SMALL.but(closed_seasons=(2,), unsampled_seasons=(3,), ageing="none"))
    effort = simulation.frames["effort"]
    assert list(simulation.frames) == ["landings", "effort", "lengths"]
    assert set(effort[effort.effort == 0].date.dt.quarter) == {2}
    assert set(simulation.frames["landings"].date.dt.quarter) == {1, 3, 4}
    assert set(placed(simulation, "lengths").date.dt.quarter) == {1, 4}


def test_the_last_week_takes_the_spare_days():
    fishery = Fishery(interval="week", first_year=2012, years=1, zones=1, sexes=1)
    frames = simulate(fishery.but(unsampled_share=0.9)).frames
    assert frames["effort"].date.iloc[-1] == pd.Timestamp("2012-12-23")
    assert frames["landings"].date.max() == pd.Timestamp("2012-12-31")
    assert list(frames["lengths"]) == ["landing_id", "length", "count", "sample_weight"]
