"""Bias and coverage on simulated surveys. The study prints the manual's figures."""

import numpy as np
import pandas as pd
import pytest
from survey import simulated as truth

from fishsteps.survey.analyse import Options, analyse_surveys
from fishsteps.survey.maturity import length_tests

OPTIONS = Options(length_class=truth.WIDTH)


def test_weighting_removes_the_bias_of_length_stratified_samples():
    tables, _ = analyse_surveys(**truth.simulate_survey(1, hauls=1500, aged=1200), options=OPTIONS)
    ogive, numbers = tables["maturity"], tables["survey_abundance_at_age"]
    assert (abs(ogive["weighted"] - truth.TRUE_MATURITY) < 3 * ogive["se"]).all()
    assert (abs(ogive["unweighted"] - truth.TRUE_MATURITY) / ogive["se"]).max() > 5
    assert (abs(numbers["number"] - truth.TRUE_NUMBER) < 3 * numbers["se"]).all()
    spawners = tables["spawning_biomass"].iloc[0]
    assert abs(spawners["weighted"] - truth.TRUE_SPAWNERS) < 3 * spawners["weighted_se"]
    assert (tables["maturity_length_test"].query("2 <= age <= 5")["p_value"] < 0.001).all()


@pytest.mark.study
def test_bias_and_coverage():
    runs = [
        analyse_surveys(**truth.simulate_survey(seed), options=OPTIONS)[0] for seed in range(400)
    ]

    def stacked(name):
        return pd.concat([tables[name] for tables in runs], ignore_index=True)

    ogive, number = stacked("maturity"), stacked("survey_abundance_at_age")
    true = truth.TRUE_MATURITY[ogive["age"] - 1]
    by_age = ogive.assign(
        true=true,
        bias=ogive["weighted"] - true,
        unweighted_bias=ogive["unweighted"] - true,
        covered=(ogive["lower"] <= true) & (true <= ogive["upper"]),
    ).groupby("age")
    result = by_age[["true", "bias", "unweighted_bias", "covered"]].mean()
    result["noise"] = by_age["weighted"].sem()
    result["se_ratio"] = by_age["se"].apply(_rms) / by_age["weighted"].std()
    by_number = number.groupby("age")
    result["number_se_ratio"] = by_number["se"].apply(_rms) / by_number["number"].std()
    midpoint = stacked("maturity_50").query("scale == 'age'")
    true_midpoint = truth.true_midpoint(by_age["n"].mean())
    covered = (midpoint["lower"] <= true_midpoint) & (true_midpoint <= midpoint["upper"])
    covered = covered.groupby(midpoint["estimator"]).mean()
    spawners = stacked("spawning_biomass")
    spawner_bias = spawners[["weighted", "unweighted"]].mean() / truth.TRUE_SPAWNERS - 1
    spawner_ratio = _rms(spawners["weighted_se"]) / spawners["weighted"].std()
    print(result.round(4).to_string(), covered, spawner_bias, spawner_ratio, sep="\n")

    assert (result["bias"].abs() < 3 * result["noise"]).all()
    assert (result["unweighted_bias"].abs() > 10 * result["noise"]).any()
    assert (result["covered"] > 0.92).all() and 0.92 < covered["weighted"] < 0.99
    assert result[["se_ratio", "number_se_ratio"]].stack().between(0.85, 1.15).all()
    assert abs(spawner_bias["weighted"]) < 0.02 and 0.85 < spawner_ratio < 1.15


@pytest.mark.study
def test_the_trend_test_holds_its_level_when_hauls_differ():
    """Within a haul and overall, length has no effect; but a haul's fish are alike in both."""
    rng, haul, rows = np.random.default_rng(1), np.repeat(np.arange(40), 8), []
    for _ in range(1000):
        length = 30 + 4 * rng.normal(size=40)[haul] + 2 * rng.normal(size=len(haul))
        mature = rng.random(len(haul)) < rng.beta(1, 1, 40)[haul]
        fish = {"haul": haul, "length": length, "size": length // 3, "mature": 1.0 * mature}
        fish = pd.DataFrame(fish).assign(sex="F", age=3, count=1.0)
        rows.append(pd.DataFrame(length_tests({name: fish[name].to_numpy() for name in fish})))
    rejected = (pd.concat(rows)[["p_value", "chi2_p_value"]] < 0.05).mean()
    print(rejected)
    assert 0.025 < rejected["p_value"] < 0.07 < rejected["chi2_p_value"]


def _rms(values):
    return np.sqrt(np.mean(values**2))
