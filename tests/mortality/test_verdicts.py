import numpy as np
import pandas as pd
import pytest
from chain import assess, baranov, codes, details, fit_catches

from fishsteps.simulation.config import matching_config
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.simulate import simulate


def covers(estimate, value):
    return estimate["lower"] < value < estimate["upper"]


@pytest.mark.parametrize("method", ["gls", "ols"])
def test_constant_effort_gives_only_Z_and_q_for_each_assumed_M(method):
    result = fit_catches(baranov(effort=500, noise=0.05), fit={"method": method})
    assert "not_identifiable" in codes(result)
    assert result.summary["q"] is result.summary["M"] is None
    assert covers(result.summary["Z"], 0.65)
    assert result.tables["rates"][["q", "M", "abundance"]].isna().all(axis=None)
    profile = result.tables["M_profile"]
    assert profile["q"].to_numpy() == pytest.approx((0.65 - profile["M"]) / 2000, abs=5e-6)
    assert profile["delta_chi_square"].max() < 1e-3


@pytest.mark.parametrize("spread", [1e-5, 1e-3, 0.02])
def test_nearly_constant_effort_is_not_identifiable_either(spread):
    effort = 2000 * np.random.default_rng(4).uniform(1 - spread, 1 + spread, 8)
    result = fit_catches(baranov(1, effort=effort, noise=0.2))
    assert "not_identifiable" in codes(result)
    assert covers(result.summary["Z"], 0.65)


def test_the_profile_crosses_3_84_at_about_the_ends_of_the_interval():
    result = fit_catches(baranov(noise=0.1))
    profile, M = result.tables["M_profile"], result.summary["M"]
    ends = M["estimate"] + 1.96 * M["se"] * np.array([-1, 1])
    assert np.interp(ends, profile["M"], profile["delta_chi_square"]) == pytest.approx(
        3.84, rel=0.05
    )
    assert result.summary["identifiability"]["correlation"] < -0.8


def test_a_negative_M_is_shown_and_flagged():
    result = fit_catches(baranov(M=-0.05))
    assert result.summary["M"]["estimate"] == pytest.approx(-0.05)
    assert "negative_estimate" in codes(result)


@pytest.mark.parametrize(
    ("truth", "code", "pattern"),
    [
        ({"q": lambda t, _: 2e-4 * (1 + 0.3 * np.cos(2 * np.pi * t))}, "poor_fit", "season"),
        ({"M": lambda _, age: 0.1 * age}, "poor_fit", "age"),
        ({"q": lambda _, age: 1.2e-4 if age == 3 else 2e-4}, "partial_selection", "age"),
    ],
)
def test_a_wrong_form_is_seen_and_named(truth, code, pattern):
    result = fit_catches(baranov(noise=0.1, **truth))
    assert code in codes(result)
    assert result.tables["fit_tests"].set_index("pattern")["p_value"].idxmin() == pattern


def test_a_zone_effect_is_seen_and_its_candidate_wins():
    catches = pd.concat(
        baranov(q=q, noise=0.1, seed=seed).assign(zone=f"z{seed}")
        for seed, q in enumerate([1e-4, 3e-4])
    )
    forms = {"zones": {"q": {"by_zone": True}}, "season": {"q": {"harmonics": 1}}}
    result = fit_catches(catches, fit={"candidates": forms})
    assert {"poor_fit", "better_candidate"} <= codes(result)
    assert result.tables["candidates"].set_index("model")["delta_aic"].idxmin() == "zones"


def test_an_unmarked_plus_group_is_suspected():
    catches = baranov(1, 20, (3, 14), noise=0.05)
    lumped = catches.assign(age=catches["age"].clip(upper=7)).groupby(["year", "age", "effort"])
    assert "possible_plus_group" in codes(fit_catches(lumped["catch"].sum().reset_index()))


def test_a_peel_equals_a_fit_to_the_shorter_series():
    catches = baranov(noise=0.1)
    result = fit_catches(catches, fit={"retrospective": 2})
    shorter = [fit_catches(catches[catches["year"] <= year]).summary for year in (2006, 2005)]
    peeled = [summary["M"]["estimate"] for summary in shorter]
    assert result.tables["retrospective"]["M"].tolist()[1:] == pytest.approx(peeled)
    rho = np.mean(peeled) / result.summary["M"]["estimate"] - 1
    assert result.summary["mohns_rho"]["M"] == pytest.approx(rho)


def test_a_scenario_equals_its_own_run():
    catches, change = baranov(noise=0.1), {"model": {"M": {"fixed": 0.1}}}
    table = fit_catches(catches, scenarios={"low M": change}).tables["scenarios"]
    assert table["q"].iloc[1] == fit_catches(catches, **change).summary["q"]["estimate"]


def test_the_conditions_of_section_ix():
    catches = baranov(12)
    table = fit_catches(catches).tables["conditions"]
    expected = 2e-4 * catches["effort"] + 0.25 / 12
    assert sorted(table["mortality_in_interval"]) == pytest.approx(sorted(expected))
    assert table["short_interval"].sum() == (expected <= 0.1).sum()
    assert "long_intervals" in codes(fit_catches(baranov(1), fit={"method": "ols"}))


@pytest.mark.parametrize("noise", [0, 0.2])
def test_the_bootstrap_agrees_with_the_formulas_whatever_the_shards(noise):
    simulation = simulate(Fishery(years=6, zones=1, q_noise=noise, unsexed=0.1), 2)
    settings = {key: value for key, value in matching_config(simulation).items() if key != "inputs"}

    def run(replicates, shards):
        fit = {"bootstrap": replicates, "shards": shards}
        return assess(simulation.frames, **{**settings, "fit": fit})

    long, short = run(200, 1), run(7, 3)
    pd.testing.assert_frame_equal(
        long.tables["bootstrap_replicates"].head(7),
        short.tables["bootstrap_replicates"],
        check_exact=True,
    )
    errors = long.tables["bootstrap"].set_index("parameter")["se"]
    for name in "qMZ":
        assert errors[name] == pytest.approx(long.summary[name]["se"], rel=0.2)


def test_with_few_years_the_profile_is_as_unsure_as_Z():
    catches = baranov(1, 4, effort=2000, noise=0.02)
    catches["catch"] *= np.array([1, 1.3, 0.8, 1.1])[catches["year"] - 2000]
    result = fit_catches(catches)
    Z, row = result.summary["Z"], result.tables["M_profile"].iloc[0]
    assert (row["q_upper"] - row["q_lower"]) * 2000 == pytest.approx(
        Z["upper"] - Z["lower"], rel=0.01
    )


def test_terms_by_sex_are_not_silently_ignored_when_sexes_are_pooled():
    assert codes(fit_catches(baranov(1), model={"q": {"by_sex": True}})) == {"terms_dropped"}


def test_a_peel_that_leaves_no_pair_is_reported_and_the_others_stand():
    result = fit_catches(baranov(1, years=5), fit={"retrospective": 4})
    assert "peel_failed" in codes(result)
    assert result.summary["M"]["estimate"] == pytest.approx(0.25, rel=1e-3)
    assert 1 in set(result.tables["retrospective"]["peel"])
    assert 4 not in set(result.tables["retrospective"]["peel"])


def test_effort_from_other_years_is_noted_and_changes_nothing():
    catches = baranov(1)
    effort = catches[["year", "effort"]].drop_duplicates()
    effort = pd.concat([effort, pd.DataFrame({"year": [1998], "effort": [9e4]})])
    tables = {"catch_at_age": catches.drop(columns="effort"), "effort": effort}
    result = assess(tables, cohorts={"fit_ages": [3, 7]})
    assert details(result, "effort_not_needed") == "1998"
    assert result.summary["q"]["estimate"] == pytest.approx(2e-4, rel=1e-3)
