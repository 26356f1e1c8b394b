from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fishsteps.catch.cohort_catch import cohort_catch
from fishsteps.catch.keys.inverse import inverse_key
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.messages import InputError
from validation.key_cases import inverse

FISHERY, KEY = inverse(0.035)
FISHERY = FISHERY.but(landing_mix=0.05, zones=1, measured=300, aged_per_class=20)


@pytest.fixture(scope="module")
def fish(stock):
    return stock(FISHERY)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"solver": "combined"},
        {"solver": "least_squares"},
        {"solver": "square"},
        {"length_groups": list(range(30, 130, 6))},
    ],
)
def test_each_solver_finds_the_true_catch_and_keeps_every_fish(fish, options):
    run = fish.run(KEY | options)
    assert_allclose(run.against_truth([1, 2, 3, 4]), 1, atol=0.05)
    assert run.keeps_every_fish()


def test_q_and_m_are_found_with_no_doubt_of_the_key(fish):
    run = fish.run(KEY, "diagnostics")
    assert max(run.errors()) < 3
    assert not run.warnings & {"cohorts_overlap", "key_poorly_determined"}
    bounds = run.tables["tau_bounds"]
    assert (bounds["tau_bound"] > bounds["tau"]).all()
    assert run.tables["conditions"]["key_variation"].between(0, 1, "neither").all()


def test_negative_catches_are_shown_and_not_fitted(stock):
    blurred = stock(inverse(0.12, aged=2)[0].but(zones=1))
    options = {"solver": "submatrices", "length_groups": [40, 56, 70, 84, 100, 120]}
    run = blurred.run(KEY | options | {"min_separation": 0}, "fit")
    assert {"negative_catch", "cohorts_overlap"} <= run.warnings and run.keeps_every_fish()
    assert (
        (run.tables["catch_at_age"]["catch"] < 0).sum()
        == run.tables["key_conditioning"]["negative"].sum()
        > 0
    )
    assert blurred.run(KEY).tables["catch_at_age"]["catch"].min() >= 0


def test_grouped_ages_keep_their_total_and_are_not_fitted(fish):
    run = fish.run(KEY | {"age_groups": [[4, 5]]}, "fit")
    assert set(run.tables["rates"]["age"]) == {2, 3} and run.keeps_every_fish()


def test_the_stated_error_is_the_spread_over_reference_samples(fish):
    samples, random = fish.samples, np.random.default_rng(1)
    cell = ["zone", "year", "season", "stratum", "sex", "length_class"]
    counts = samples.aged.groupby([*cell, "age"])["count"].sum().unstack(fill_value=0)
    key = inverse_key(samples, Settings(**KEY))[0]
    stated = cohort_catch(samples, key)
    catches = []
    for _ in range(30):
        total = counts.sum(axis=1).to_numpy()
        drawn = random.multinomial(total.astype(int), counts.to_numpy() / total[:, None])
        aged = pd.DataFrame(drawn * 1.0, counts.index, counts.columns).stack().rename("count")
        again = replace(samples, aged=aged[aged > 0].reset_index())
        catches.append(cohort_catch(again, inverse_key(again, Settings(**KEY))[0]).catch)
    variance = (key.shared**2).sum(axis=0) + np.einsum("saa->sa", key.covariance)
    # The stated error also holds that of the reference's length frequency, which stays fixed here.
    ratio = np.sqrt(np.var(catches, axis=0, ddof=1)[:, 2:].mean() / variance[:, 2:].mean())
    assert 0.65 < ratio < 1.1
    assert (stated.key_bound >= np.sqrt(variance) * 0.999)[:, 1:4].all()


def test_a_season_without_reference_fish_is_not_fitted(stock):
    def first_half(frames):
        dates = frames["landings"].set_index("landing_id")["date"]
        return {"ages": frames["ages"][frames["ages"]["landing_id"].map(dates).dt.month < 7]}

    run = stock(FISHERY, edit=first_half).run(KEY, "fit")
    rates = run.tables["rates"]
    assert set(rates[rates["observed"]]["interval_start"].dt.month) == {1, 4}
    assert "key_pooled_for_gap" in run.warnings and run.keeps_every_fish()


def test_an_undated_reference_is_taken_as_random_with_a_warning(stock):
    yearly = FISHERY.but(interval="year", ageing="subsample", aged_share=1, measured=1000)
    run = stock(yearly, edit=lambda frames: {"ages": frames["ages"][["length", "age", "count"]]})
    run = run.run(KEY)
    assert "reference_taken_as_random" in run.warnings
    assert_allclose(run.against_truth([1, 2, 3]), 1, atol=0.08)


def test_sexes_have_their_own_keys_and_share_the_unsexed(stock):
    males = FISHERY.growth.model_copy(update={"linf": 175})
    run = stock(FISHERY.but(sexes=2, male_growth=males, unsexed=0.2)).run(KEY)
    assert_allclose(run.against_truth([2, 3]), 1, atol=0.07)
    assert "unsexed_fish" in run.warnings and run.keeps_every_fish()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length_groups": [51]}, "cut a length class"),
        ({"solver": "square", "length_groups": [60]}, "there are 2 and 5"),
        ({"solver": "submatrices", "length_groups": list(range(40, 130, 2))}, "submatrices"),
        ({"solver": "submatrices"}, "needs length_groups"),
        ({"age_groups": [[4, 2]]}, "rising order"),
        ({"refine": True}, "only with method: simulated"),
    ],
)
def test_impossible_settings_are_refused(fish, options, message):
    with pytest.raises(InputError, match=message):
        fish.run(KEY | options)
