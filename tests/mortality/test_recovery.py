"""Catches from the catch equation, with no noise, must give back the rates that made them."""

import numpy as np
import pandas as pd
import pytest
from chain import assess, baranov, codes, details, fit_catches

from fishsteps.messages import InputError

CLOSE = {"rel": 1e-6}


def estimates(result):
    return result.tables["parameters"].set_index("parameter")["estimate"]


def assert_recovered(result):
    assert estimates(result)[["q", "M"]].tolist() == pytest.approx([2e-4, 0.25], **CLOSE)


@pytest.mark.parametrize("per_year", [1, 12])
def test_constant_rates_and_abundance(per_year):
    catches = baranov(per_year)
    result = fit_catches(catches)
    assert_recovered(result)
    assert not codes(result)
    rates = result.tables["rates"]
    truth = catches.assign(cohort=catches["year"] - catches["age"])
    truth = truth[truth["cohort"].isin(rates["cohort"])]
    assert sorted(rates["abundance"]) == pytest.approx(sorted(truth["alive"]), **CLOSE)
    assert rates["F"].to_numpy() == pytest.approx(2e-4 * rates["effort"] * per_year, **CLOSE)


def test_the_papers_estimator_is_close_for_months_and_off_for_years():
    monthly, yearly = (estimates(fit_catches(baranov(n), fit={"method": "ols"})) for n in (12, 1))
    assert monthly["M"] == pytest.approx(0.25, rel=0.005)
    assert 1e-4 < abs(yearly["M"] / 0.25 - 1) < 0.2


def test_pairs_span_unsampled_intervals_and_closed_seasons():
    effort = np.random.default_rng(1).uniform(200, 1500, 32) * np.tile([1, 1, 0, 1], 8)
    catches = baranov(effort=effort)
    tables = {
        "catch_at_age": catches[catches["quarter"].isin([1, 4])].drop(columns="effort"),
        "effort": catches[catches["effort"] > 0].drop_duplicates(["year", "quarter"]),
    }
    result = assess(tables, cohorts={"fit_ages": [3, 7]})
    assert_recovered(result)
    pairs = result.tables["log_ratios"]
    assert (pairs["next_interval_start"] - pairs["interval_start"]).max().days > 270


@pytest.mark.parametrize("lost", ["effort", "everything"])
def test_no_cohort_is_followed_across_unknown_effort(lost):
    catches = baranov(1, years=14)
    gap = catches["year"] == 2006
    catches = (
        catches.assign(effort=catches["effort"].mask(gap)) if lost == "effort" else catches[~gap]
    )
    result = fit_catches(catches)
    assert_recovered(result)
    assert "2006" in details(result, "rows_set_aside" if lost == "effort" else "years_missing")


def test_a_zero_catch_is_named_and_stepped_over():
    catches = baranov()
    catches.loc[(catches[["year", "quarter", "age"]] == [2003, 2, 5]).all(axis=1), "catch"] = 0
    result = fit_catches(catches)
    assert_recovered(result)
    row = catches["catch"].argmin() + 2
    assert (
        details(result, "rows_set_aside") == f"2003 quarter 2: age 5 (catch_at_age.csv, row {row})"
    )


def test_the_rock_lobster_form():
    level, zones = {"F": 1.5e-4, "M": 2.5e-4}, {"north": 0.8, "south": 1.2}

    def q(sex, zone):
        return lambda t, _: level[sex] * zones[zone] * (1 + 0.3 * np.cos(2 * np.pi * (t - 1 / 24)))

    def M(sex):
        base = {"F": 0.2, "M": 0.3}[sex]
        return lambda t, age: (
            base - 0.02 * (age + t % 1 - 5) + 0.1 * np.sin(2 * np.pi * (t - 1 / 24))
        )

    catches = pd.concat(
        baranov(12, 5, q=q(sex, zone), M=M(sex), seed=seed).assign(sex=sex, zone=zone)
        for seed, zone in enumerate(zones)
        for sex in level
    )
    model = {
        "q": {"harmonics": 1, "by_sex": True, "by_zone": True},
        "M": {"harmonics": 1, "age_degree": 1, "by_sex": True},
    }
    result = assess(
        {"catch_at_age": catches}, cohorts={"fit_ages": [3, 7], "by_sex": True}, model=model
    )
    expected = {
        "q_level_female": 1.5e-4,
        "q_cos1_male": 0.3,
        "q_zone_north": 0.8,
        "q_zone_south": 1.2,
        "M_age1_female": -0.02,
        "M_sin1_male": 0.1,
        "M": 0.24,
    }
    assert estimates(result)[list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)


def test_a_free_q_for_each_season_with_a_trend():
    catches = baranov(
        2, 12, q=lambda t, _: 2e-4 * (1.8 if t % 1 < 0.5 else 0.2) * np.exp(0.03 * (t - 6))
    )
    found = estimates(fit_catches(catches, model={"q": {"by_season": True, "trend": True}}))
    expected = {"q_level": 2e-4, "q_season1": 1.8, "q_season2": 0.2, "q_trend": 0.03, "M": 0.25}
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)


def test_M_fixed_by_age_gives_q_even_with_constant_effort():
    by_age = {3: 0.5, 4: 0.4, 5: 0.3, 6: 0.25, 7: 0.2}
    catches = baranov(1, M=lambda _, age: by_age[age], effort=2000)
    result = fit_catches(catches, model={"M": {"fixed": by_age}})
    assert estimates(result)["q"] == pytest.approx(2e-4, **CLOSE)
    with pytest.raises(InputError, match="no rate for age 7"):
        fit_catches(catches, model={"M": {"fixed": dict.fromkeys(range(3, 7), 0.2)}})


def test_stamper_section_xiv_has_25_equations_and_14_unknowns():
    table_5 = {"1": (0, 1, 2), "2": (1, 2), "3": (0, 1), "4": (0, 2)}
    whole = pd.concat(
        baranov(2, 2, (3, 9), seed=int(zone)).assign(sex=sex, zone=zone)
        for zone in table_5
        for sex in "FM"
    )
    step = (whole["year"] - 2000) * 2 + whole["half"] - 1
    sampled = np.array([s in table_5[zone] for s, zone in zip(step, whole["zone"], strict=True)])
    settings = {
        "cohorts": {"by_sex": True, "fit_ages": {"male": [4, 6.5], "female": [5, 8.5]}},
        "model": {
            "q": {"harmonics": 1, "by_sex": True, "by_zone": True},
            "M": {"harmonics": 1, "age_degree": 1, "by_sex": True},
        },
        "fit": {"method": "ols", "draws": 0},
    }
    effort = whole.drop_duplicates(["zone", "year", "half"])
    for rows, equations in ((sampled, 25), (step.to_numpy() < 3, 40)):
        tables = {"catch_at_age": whole[rows].drop(columns="effort"), "effort": effort}
        about = assess(tables, **settings).summary["fit"]
        assert (about["equations"], about["unknowns"]) == (equations, 14)
        assert {f"{rate}_sin1_{sex}" for rate in "qM" for sex in ("female", "male")} <= set(
            about["dropped"]
        )
