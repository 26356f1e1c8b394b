import numpy as np
import pytest
from chain import assess, codes, details, numbers

from fishsteps.catch.design import Design
from fishsteps.catch.raising import (
    raise_counts,
    raised_covariance,
    raised_variance,
    ratio_bias,
    variance_bound,
)
from fishsteps.messages import InputError

LANDINGS = """date,landing_id,weight
2020-01-05,A,100 2020-02-05,B,300 2020-03-05,C,400"""
HEAD = "landing_id,length,count,sample_weight "


def test_two_stages_by_hand():
    # A is raised by 10 and B by 15; the two together by 800 / 400.
    result = assess({"landings": LANDINGS, "lengths": HEAD + "A,30,6,10 A,40,2,10 B,40,8,20"})
    assert numbers(result) == pytest.approx({30: 120, 40: 280})


def test_each_size_grade_is_raised_by_its_own_weight():
    lengths = """landing_id,sample_id,length,count,sample_weight,landing_weight
    B,small,30,10,5,100 B,large,40,10,20,200"""
    result = assess({"landings": LANDINGS, "lengths": lengths})
    assert numbers(result) == pytest.approx({30: 200 * 800 / 300, 40: 100 * 800 / 300})


def test_raising_by_number():
    landings = "date,landing_id,weight,number 2020-01-05,A,1,200 2020-01-06,B,1,600"
    lengths = "landing_id,length,count A,30,3 A,40,1"
    result = assess({"landings": landings, "lengths": lengths}, raise_by="number")
    assert numbers(result) == pytest.approx({30: 600, 40: 200})


def test_ids_that_start_again_each_year_are_told_apart_by_date():
    landings = "date,landing_id,weight 2020-01-05,1,100 2021-01-05,1,300"
    lengths = "year,landing_id,length,sample_weight 2020,1,30,1 2021,1,40,1"
    assert numbers(assess({"landings": landings, "lengths": lengths})) == {30: 100, 40: 300}
    with pytest.raises(InputError, match="row 2.*more than one date"):
        assess({"landings": landings, "lengths": HEAD + "1,30,1,1"})


def test_a_missing_sample_weight_is_made_and_reported():
    tables = {"landings": LANDINGS, "lengths": HEAD + "A,10,5,"}
    result = assess(tables, length_weight={"a": 0.002, "b": 3})
    assert numbers(result) == pytest.approx({10: 800 / (0.002 * 10.5**3)})
    assert "lengths.csv, row 2" in details(result, "sample_weight_filled")
    with pytest.raises(InputError, match="row 2, column 'sample_weight'.*length_weight"):
        assess(tables)


def test_a_sample_heavier_than_its_landing_is_the_whole_landing():
    result = assess({"landings": LANDINGS, "lengths": HEAD + "A,30,50,200"})
    assert numbers(result) == pytest.approx({30: 50 * 800 / 200})
    assert "landing A" in details(result, "sample_outweighs_landing")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,30,1,10 Q,30,1,10", "lengths.csv, row 3, column 'landing_id'.*'Q' is not in"),
        ("A,30,1,10 A,40,1,12", "row 3, column 'sample_weight'.*12 kg here and 10 kg"),
        ("A,30,0,10", "No sample holds fish"),
    ],
)
def test_refusals_name_the_place(rows, message):
    with pytest.raises(InputError, match=message):
        assess({"landings": LANDINGS, "lengths": HEAD + rows})


def test_an_empty_sample_and_an_unsampled_interval_are_listed():
    landings = LANDINGS + " 2020-05-01,D,200"
    result = assess({"landings": landings, "lengths": HEAD + "A,30,5,10 B,30,0,10"})
    assert "row 3: landing B" in details(result, "rows_set_aside")
    assert details(result, "unsampled_intervals") == "2020 quarter 2: 200 kg"


def test_one_sampled_landing_does_not_give_zero_variance():
    result = assess({"landings": LANDINGS, "lengths": HEAD + "A,30,6,10 A,40,4,10"})
    # Simple random sampling of 10 from 800 fish.
    expected = 800 * np.sqrt(0.6 * 0.4 / 10 * (1 - 10 / 800))
    assert result.tables["length_frequency"]["se"].tolist() == pytest.approx([expected] * 2)
    assert "single_landing" in codes(result)


def repeated_surveys(sampled, measured, weight, repeats=3000):
    """One simulated catch of 30 landings, sampled many times. Each repeat is a stratum."""
    random = np.random.default_rng(3)
    sizes = random.integers(300, 900, 30)
    catch = random.multinomial(sizes, random.dirichlet([12, 8, 4], 30))
    picks = np.concatenate([random.choice(30, sampled, replace=False) for _ in range(repeats)])
    counts = np.array([random.multivariate_hypergeometric(catch[j], measured) for j in picks])
    design = Design(
        np.arange(len(picks)),
        counts @ weight,
        catch[picks] @ weight,
        np.repeat(np.arange(repeats), sampled),
        np.full(repeats, (catch @ weight).sum()),
    )
    return design, counts.astype(float), catch.sum(axis=0)


@pytest.mark.parametrize("sampled", [5, 20])
def test_the_covariance_matches_the_spread_of_repeated_surveys(sampled):
    design, counts, _ = repeated_surveys(sampled, 40, np.ones(3), 60_000 // 4 // sampled)
    key = np.array([[1, 0], [0.5, 0.5], [0, 1]])
    raised = raise_counts(design, counts)
    estimated = raised_covariance(design, counts, np.tile(key, (len(raised), 1, 1))).mean(axis=0)
    assert estimated == pytest.approx(np.cov((raised @ key).T), rel=0.15)
    assert raised_variance(design, counts).mean(axis=0) == pytest.approx(raised.var(0), rel=0.15)
    assert (variance_bound(design, counts).mean(axis=0) > raised.var(axis=0)).all()


def test_the_bias_of_raising_small_samples_by_weight_is_predicted():
    weight = np.array([1.0, 3, 9])
    design, counts, truth = repeated_surveys(30, 40, weight, 600)
    seen = raise_counts(design, counts).mean(axis=0) / truth - 1
    assert seen[0] > 0.025
    assert ratio_bias(design, counts, weight).mean(axis=0) / truth == pytest.approx(seen, abs=0.008)
