"""Doubtful input has a stated rule: the numbers follow it, and the report names the rows."""

import pytest
from chain import assess, at_age, codes, details, numbers

LANDINGS = "date,landing_id,weight 2020-01-05,A,100 2020-02-05,B,300 2020-03-05,C,400"
HEAD = "landing_id,length,count,sample_weight "
WEIGHED = "landing_id,length,count,sample_weight,landing_weight "


def test_a_samples_own_landing_weight_wins_over_a_smaller_listed_one():
    # A is raised by 20 and B by 30; the two together by 800 / 500.
    result = assess({"landings": LANDINGS, "lengths": WEIGHED + "A,30,1,10,200 B,40,1,10,300"})
    assert numbers(result) == pytest.approx({30: 32, 40: 48})
    assert details(result, "landing_weights_differ") == "lengths.csv, row 2: landing A"


def test_samples_of_unweighed_landings_count_by_their_own_weights():
    lengths = "date," + HEAD + "2020-01-05,A,30,6,10 2020-01-06,B,40,8,30"
    result = assess({"landings": "date,weight 2020-01-05,800", "lengths": lengths})
    assert numbers(result) == pytest.approx({30: 6 * 800 / 40, 40: 8 * 800 / 40})
    assert "row 3: landing B" in details(result, "landing_weight_unknown")


def test_an_unsampled_grade_is_taken_to_be_like_the_sampled_catch():
    result = assess({"landings": LANDINGS, "lengths": WEIGHED + "A,30,1,10,100 B,40,1,10,100"})
    assert numbers(result) == pytest.approx({30: 40, 40: 40})
    assert details(result, "grades_unsampled") == "lengths.csv, row 3: landing B"


def test_samples_that_exceed_the_landings_are_scaled_down_to_them():
    lengths = "date," + WEIGHED + "2020-01-05,A,30,5,10,400"
    result = assess({"landings": "date,weight 2020-01-05,100", "lengths": lengths})
    assert numbers(result) == pytest.approx({30: 50})
    assert "2020" in details(result, "samples_exceed_landings")


def test_a_fish_with_no_age_is_left_out_of_the_key():
    tables = {"landings": LANDINGS, "lengths": HEAD + "A,30,10,100"}
    result = assess(tables | {"ages": "landing_id,length,age A,30,2 A,30, A,30,3"})
    assert at_age(result) == pytest.approx({2: 40, 3: 40})
    assert details(result, "rows_set_aside") == "ages.csv, row 3, column 'age'"


def test_fish_aged_in_an_unmeasured_quarter_stay_out_of_a_key_that_has_its_own():
    tables = {
        "landings": LANDINGS + " 2020-05-05,D,100",
        "lengths": HEAD + "A,30,10,100",
        "ages": "landing_id,length,age A,30,2 D,30,3",
    }
    result = assess(tables)
    assert at_age(result) == pytest.approx({2: 80})
    assert "aged_without_lengths" in codes(result)


def test_random_ages_are_the_sample_and_the_lengths_are_set_aside():
    tables = {
        "landings": LANDINGS,
        "lengths": HEAD + "A,50,10,100",
        "ages": "landing_id,length,age,sample_weight A,30,2,10 A,40,3,10",
    }
    result = assess(tables, key={"method": "none"})
    assert numbers(result) == pytest.approx({30: 80, 40: 80})
    assert "rows_set_aside" in codes(result)


def test_repeated_cells_of_catch_at_age_add_up_and_so_do_their_variances():
    result = assess({"catch_at_age": "year,age,catch,se 2020,2,10,3 2020,3,7,1 2020,2,20,4"})
    table = result.tables["catch_at_age"]
    assert table[["catch", "se"]].to_numpy().tolist() == [[30, 5], [7, 1]]
    assert details(result, "rows_added_up") == "catch_at_age.csv, row 4"
