"""Honest data in awkward shapes, which must give the right rates or say why not."""

import numpy as np
import pandas as pd
import pytest
from chain import assess, baranov, codes, details, fit_catches

from fishsteps.messages import InputError

AGES = {"cohorts": {"fit_ages": [3, 7]}}
LANDINGS = "date,landing_id,zone,weight 2019-03-05,A,north,100 2020-03-05,B,north,100"


def rates(result):
    return [result.summary[name]["estimate"] for name in "qM"]


@pytest.mark.parametrize("ages", [(3, 7), (3, 4), (3, 3)])
def test_F_and_Z_are_yearly_in_a_seasonal_fishery(ages):
    catches = baranov(12, effort=np.tile([0, 0, 0, 500, 1500, 1000, 0, 0, 0, 0, 0, 0], 8))
    summary = fit_catches(catches[catches["effort"] > 0], ages).summary
    assert [summary[name]["estimate"] for name in "FZ"] == pytest.approx([0.6, 0.85], rel=1e-5)


@pytest.mark.parametrize("behind", ["effort", "catch_at_age"])
def test_a_file_that_has_not_caught_up_does_not_distort_the_last_interval(behind):
    catches = baranov(12, effort=np.repeat(np.random.default_rng(0).uniform(50, 300, 32), 3))
    tables = {
        "catch_at_age": catches.drop(columns="effort"),
        "effort": catches.drop_duplicates(["year", "month"]),
    }
    tables[behind] = tables[behind].query("year < 2007 or month < 11")
    result = assess(tables, interval="quarter", **AGES)
    assert rates(result) == pytest.approx([2e-4, 0.25], rel=1e-5)
    assert details(result, "rows_set_aside") == "2007 quarter 4"


def test_many_small_catches_without_effort_add_up_to_a_gap():
    catches = baranov(
        12, effort=np.tile([900] * 4 + [40] * 8, 8) * np.repeat([1, 2, 1, 0.5] * 2, 12)
    )
    catches.loc[(catches["year"] == 2003) & (catches["month"] > 4), "effort"] = np.nan
    assert rates(fit_catches(catches)) == pytest.approx([2e-4, 0.25], rel=1e-5)


def test_a_season_closed_to_females():
    effort = np.random.default_rng(1).uniform(200, 1500, 32)
    catches = pd.concat(
        [
            baranov(effort=effort).assign(sex="M"),
            baranov(effort=effort, q=lambda t, _: 0 if 0.5 < t % 1 < 0.75 else 2e-4).assign(
                sex="F"
            ),
        ]
    )
    result = assess({"catch_at_age": catches}, cohorts={"fit_ages": [3, 7], "by_sex": True})
    assert rates(result) == pytest.approx([2e-4, 0.25], rel=1e-5)
    assert details(result, "closed_to_one_sex").count("quarter 3") == 8


def test_a_season_that_is_never_sampled_is_named():
    catches = baranov()
    tables = {
        "catch_at_age": catches.query("quarter != 2").drop(columns="effort"),
        "effort": catches.drop_duplicates(["year", "quarter"]),
    }
    assert details(assess(tables, **AGES), "season_never_sampled") == "quarter 2"


@pytest.mark.parametrize("day", ["01-01", "07-01", "12-31"])
def test_one_date_a_year_means_yearly_catches(day):
    catches = baranov(1)
    result = fit_catches(
        catches.assign(date=catches["year"].astype(str) + f"-{day}").drop(columns="year")
    )
    assert result.summary["interval"] == "year"
    assert rates(result) == pytest.approx([2e-4, 0.25], rel=1e-5)


def test_ages_split_by_a_birthday_stay_out_of_the_fit():
    catches = baranov(
        2, 12, effort=np.repeat(np.random.default_rng(0).uniform(300, 2000, 13), 2)[1:-1]
    )
    # Half a year later, these fish turn a year older on 1 July.
    year, half = np.divmod(catches["year"] * 2 + catches["half"], 2)
    catches = catches.assign(year=year, half=half + 1).query("2000 < year < 2012")
    cohorts = {"birthday": "07-01", "fit_ages": [3, 8]}
    result = assess({"catch_at_age": catches}, interval="year", cohorts=cohorts)
    assert rates(result) == pytest.approx([2e-4, 0.25], rel=1e-5)
    assert "birthday_within_interval" in codes(result)


def test_constant_effort_hides_zone_factors_and_profiles_both_sexes():
    catches = pd.concat(
        baranov(effort=500, noise=0.02, seed=seed).assign(sex=sex, zone=zone)
        for seed, (sex, zone) in enumerate(["Fa", "Fb", "Ma", "Mb"])
    )
    model = {"q": {"by_sex": True, "by_zone": True}, "M": {"by_sex": True}}
    result = assess(
        {"catch_at_age": catches}, cohorts={"fit_ages": [3, 7], "by_sex": True}, model=model
    )
    assert result.tables["parameters"]["parameter"].tolist() == ["Z"]
    profile = result.tables["M_profile"]
    for limit in ("q_lower", "q_upper"):
        assert profile[limit].to_numpy() == pytest.approx((0.65 - profile["M"]) / 2000, abs=5e-6)


def test_one_poor_catch_does_not_take_its_neighbours_with_it():
    catches = baranov(1)
    poor = (catches["year"] == 2003) & (catches["age"] == 5)
    result = fit_catches(catches.assign(se=catches["catch"] * np.where(poor, 0.9, 0.02)))
    assert details(result, "thin_cells") == "2003: age 5"


def test_a_few_standard_errors_are_not_spread_over_every_catch():
    catches = baranov()
    result = fit_catches(catches.assign(se=0.7 * catches["catch"].where(catches["year"] == 2003)))
    assert rates(result) == pytest.approx([2e-4, 0.25], rel=1e-5)
    assert "se_missing" in codes(result)


def test_ages_all_written_with_a_plus_are_plain_ages():
    catches = baranov(1)
    result = fit_catches(catches.assign(age=catches["age"].astype(str) + "+"))
    assert rates(result) == pytest.approx([2e-4, 0.25], rel=1e-5)


@pytest.mark.parametrize("own", ["year 2020", "date 2020-03-05", "zone south"])
def test_a_sample_is_not_linked_to_a_landing_of_another_year_or_zone(own):
    column, value = own.split()
    lengths = f"landing_id,length,sample_weight,{column} A,30,1,{value}"
    with pytest.raises(InputError, match="row 2.*listed under 2019-03-05 in zone north"):
        assess({"landings": LANDINGS, "lengths": lengths})


def test_samples_may_not_add_up_to_more_than_their_landing():
    lengths = "landing_id,sample_id,length,sample_weight,landing_weight A,1,30,1,100 A,2,40,1,100"
    with pytest.raises(InputError, match="adds up to more than the 100 kg"):
        assess({"landings": LANDINGS, "lengths": lengths})


def test_unread_juveniles_take_the_age_of_unsexed_juveniles():
    ages = """landing_id,length,age,sex,count,sample_weight
    A,15,1,,40,100 A,15,,,20,100 A,50,4,F,20,100 A,50,4,M,20,100"""
    table = assess({"landings": LANDINGS, "ages": ages}, cohorts={"by_sex": True}).tables[
        "catch_at_age"
    ]
    assert table.groupby("age")["catch"].sum()[[1, 4]].tolist() == pytest.approx([60, 40])
