"""Advice from integrated fits of simulated fisheries."""

from dataclasses import replace

import numpy as np
import pytest
from stocks import COHORTS, SMALL, TRUE_M, simulated

import fishsteps
from fishsteps import CannotEstimate, Fishery, StockData, fit_stock, simulate_catches
from fishsteps.advice import projection
from fishsteps.inputs.config.load import parse_config
from fishsteps.pipeline.graph.build import job_graph

FEW = {"replicates": 100, "Fmsy": 0.3}


def fitted(simulation, **settings):
    return fit_stock(StockData.from_frames(**simulation.frames), model=TRUE_M, **settings)


@pytest.fixture(scope="module")
def cod():
    return fitted(simulated(), cohorts=COHORTS)


def assert_the_step_repeats_the_fit(fit, rel=1e-6):
    """With the last year's own numbers and F, the step must give the fit's SSB and catch."""
    basis, last = fit.basis(), fit.stock[fit.stock["year"] == fit.last_year].iloc[0]
    year = basis.schedule.mapped(lambda _, values: values[len(basis.recruits) - 1])
    assert not basis.ahead
    catch = projection.yields(basis.numbers, last["fbar"], year, year.catch_weight)[0]
    assert catch == pytest.approx(last["fitted_catch"], rel=rel)
    ssb = projection.spawning_biomass(basis.numbers, last["fbar"], year)
    assert ssb == pytest.approx(last["ssb"], nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize(("interval", "zones"), [("quarter", 2), ("week", 1)])
def test_zones_sexes_seasons_and_late_spawning_are_carried_over(interval, zones):
    fishery = Fishery(
        interval=interval,
        years=6,
        zones=zones,
        M=SMALL.M,
        spawning_time=0.6,
        surveys={"spring": {}},
    )
    fit = fitted(simulate_catches(fishery, 1, 0.1), by_sex=True)
    assert len(fit.basis().units) == 2 * zones
    assert_the_step_repeats_the_fit(fit, 1e-3 if interval == "week" else 1e-6)
    assert fit.forecast(rule="constant_F", F=0.3, draws=0).summary["advice"]["catch"] > 0


def test_the_draws_have_the_covariance_of_the_last_N_and_F(cod):
    assert_the_step_repeats_the_fit(cod)
    root = cod.basis().errors[:2].reshape(16, -1)
    assert root @ root.T == pytest.approx(cod.terminal_state().covariance.to_numpy(), abs=1e-8)


def test_each_option_has_the_effort_and_catch_of_each_fleet(cod):
    table = cod.forecast(FEW, draws=0, average_years=1)
    fleets = table.tables["fleet_options"].query("basis == 'F = F in 2007'").set_index("fleet")
    whole = table.set_index("basis").loc["F = F in 2007"]
    assert [*fleets[["catch", "F", "effort"]].sum()] == pytest.approx(
        [*whole[["catch", "F", "effort"]]]
    )
    assert np.isnan(fleets.at["inshore", "effort"])
    for name in ("trawl", "gillnet"):
        true = simulated().truth.fleets[name].effort[-1].sum()
        assert fleets.at[name, "effort"] == pytest.approx(true, rel=0.2)


def test_a_survey_after_the_last_catch_starts_the_forecast():
    simulation = simulated()
    frames = dict(simulation.frames)
    for name in ("catch_at_age", "effort"):
        frames[name] = frames[name][frames[name]["date"].dt.year < 2006]
    fit = fitted(replace(simulation, frames=frames), cohorts=COHORTS)
    first = fit.forecast(FEW, draws=0, recruits="stock_recruit").tables["forecast"].iloc[0]
    columns = ["year", "ssb", "recruits"]
    assert [*first[columns]] == pytest.approx([*fit.stock[columns].iloc[-1]])


def test_a_fit_that_did_not_converge_or_cannot_tell_M_gives_no_advice(cod):
    unsettled = replace(cod, solution=replace(cod.solution, converged=False))
    for fit, words in (
        (unsettled, "did not converge"),
        (replace(cod, M_unknown="x"), "cannot tell M"),
    ):
        with pytest.raises(CannotEstimate, match=words):
            fit.forecast()


def test_a_change_under_advice_leaves_every_other_job_as_it_was(tmp_path):
    (tmp_path / "a.csv").write_text("\n")
    inputs = dict.fromkeys(["catch_at_age", "indices"], "a.csv")
    old, new = (
        job_graph(parse_config({"inputs": inputs, "advice": advice}), tmp_path)
        for advice in ({}, {"rule": "p_star", "uncertainty": "model"})
    )
    assert [name for name in new if new[name] != old[name]] == ["forecast"]


@pytest.mark.slow
def test_a_whole_run_gives_advice_under_each_structure_and_scenario():
    result = fishsteps.assess_tables(
        simulated().frames,
        cohorts=COHORTS,
        model=TRUE_M,
        fit={"checks": ["structures", "peels"], "retrospective": 2},
        reference_points=FEW,
        advice={"draws": 500},
        scenarios={"high M": {"model": {"M": {"fixed": 0.4}}}},
    )
    advice, ssb = result.summary["advice"], result.summary["last_year"]["ssb"]
    assert ssb["hindsight_lower"] < ssb["lower"] < ssb["upper"] < ssb["hindsight_upper"]
    assert advice["uncertainty"] == "hindsight" and advice["year"] == 2008
    by_structure = result.tables["advice_by_structure"]
    assert by_structure["catch"][0] == advice["catch"] and by_structure["catch"].count() > 2
    assert {*by_structure["structure"][1:]} <= {*result.tables["stock_variants"]["variant"]}
    assert result.tables["scenario_advice"]["change"][1] > 0


@pytest.mark.slow
def test_a_fit_to_lengths_gives_advice_in_its_own_weights():
    fishery = Fishery(
        years=8,
        interval="half",
        zones=1,
        sexes=1,
        landings=20,
        sampled_landings=6,
        first_age=1,
        full_age=2,
        plus_group=5,
        last_age=8,
        growth={"linf": 100, "k": 0.4, "cv": 0.06},
        effort_by_year=(0.5, 1.8, 2.0, 0.4, 0.5, 1.5, 1.0, 1.0),
    )
    simulation = fishsteps.simulate(fishery, 1)
    frames = {name: simulation.frames[name] for name in ("landings", "effort", "lengths", "ages")}
    key = {"method": "joint", "growth": {"linf": 100, "k": 0.4}}
    data = StockData.from_frames(
        **frames, key=key, interval="half", length_unit="mm", length_class=5
    )
    fit = fit_stock(data, model={"M": {"fixed": fishery.M}})
    assert_the_step_repeats_the_fit(fit)
    table = fit.forecast(rule="constant_F", F=0.3, draws=0, intermediate_year="none")
    status_quo = table.set_index("basis").loc[f"F = F in {fit.last_year}"]
    assert status_quo["catch"] == pytest.approx(simulation.truth.stock()["catch"].iloc[-1], rel=0.4)
    assert status_quo["effort"] == pytest.approx(simulation.truth.effort[-2:].sum(), rel=0.2)
