"""Raising by fleet, category and grade, on tables small enough to work by hand."""

import numpy as np
import pytest
from chain import assess, at_age, bundles, codes, details, numbers
from pytest import approx
from report.runs import section

from fishsteps.messages import InputError

FISH = "date,fleet,landing_id,length,age,count,sample_weight,landing_weight "
TOTALS = "year,quarter,fleet,weight "
# A kilogram is 2 fish of age 2 in the trawl, and half a fish of age 5 in the nets.
TRAWL, NETS = "{},trawl,{},30,2,20,10,50 ", "{},nets,{},60,5,5,10,50 "
Q1, Q2, Q3, Q4 = (f"2020-{month:02}-15" for month in (2, 5, 8, 11))


def annual(result, column="catch"):
    table = result.tables["annual_catch_at_age"]
    return table[table["catch"] > 0].set_index("age")[column].to_dict()


def by_fleet(result, fleet):
    table = result.tables["catch_at_age_by_fleet"].query("fleet == @fleet and catch > 0")
    return {(row.interval_start.quarter, row.age): row.catch for row in table.itertuples()}


def test_a_fleet_that_observers_favour_does_not_stand_for_the_others():
    fish = TRAWL.format(Q1, "t") + "".join(NETS.format(Q1, f"n{i}") for i in range(3))
    result = assess({"landings": TOTALS + "2020,1,trawl,900 2020,1,nets,200", "ages": FISH + fish})
    assert at_age(result) == approx({2: 1800, 5: 100})
    assert numbers(result) == approx({30: 1800, 60: 100})
    assert by_fleet(result, "nets") == approx({(1, 5): 100})
    assert annual(result, "mean_weight") == approx({2: 0.5, 5: 2})
    assert annual(result, "mean_length") == approx({2: 30.5, 5: 60.5})


def test_a_sample_takes_the_fleet_of_its_landing():
    tables = {
        "landings": f"date,landing_id,fleet,weight {Q1},A,trawl,50 {Q1},B,nets,40 {Q1},C,trawl,450",
        "ages": "landing_id,fleet,length,age,count,sample_weight A,,30,2,20,10 B,trawl,60,5,5,10",
    }
    result = assess(tables)
    assert at_age(result) == approx({2: 1000, 5: 20})
    assert details(result, "fleet_differs_from_landing") == "ages.csv, row 3: landing B"


def test_fleets_named_on_one_side_only_are_pooled_with_a_warning():
    fish = (FISH + TRAWL.format(Q1, "t")).replace("fleet,", "").replace("trawl,", "")
    result = assess({"landings": TOTALS + "2020,1,trawl,900 2020,1,nets,100", "ages": fish})
    assert at_age(result) == approx({2: 2000})
    assert "fleets_pooled" in codes(result)


def test_a_sample_of_a_fleet_that_landed_nothing_is_set_aside():
    fish = FISH + TRAWL.format(Q1, "t") + NETS.format(Q1, "n").replace("nets", "net")
    result = assess({"landings": TOTALS + "2020,1,trawl,900 2020,1,nets,100", "ages": fish})
    assert details(result, "samples_without_landings") == "ages.csv, row 3: landing n"
    assert "20.0% of the measured fish" in str(result.summary["warnings"])


GRADED = f"date,landing_id,size_grade,weight {Q1},A,S,50 {Q1},A,L,50 {Q1},B,S,850 {Q1},B,L,50"
GRADES = "landing_id,size_grade,length,age,count,sample_weight A,S,30,2,20,10 A,L,60,5,5,10"


def test_each_grade_is_raised_to_its_own_total():
    result = assess({"landings": GRADED, "ages": GRADES})
    assert at_age(result) == approx({2: 1800, 5: 50})
    assert "catch_at_age_by_fleet" not in result.tables


def test_an_unsorted_sample_pools_the_grades_of_its_stratum():
    # A's grades stand for 50 kg each and B's sample for 900 kg, which is all that was landed.
    result = assess({"landings": GRADED, "ages": GRADES + " B,,40,3,10,10"})
    assert at_age(result) == approx({2: 100, 3: 900, 5: 25})
    assert "grades_pooled" in codes(result)


def test_a_grade_borrows_from_its_own_kind_before_another():
    landings = GRADED + f" {Q2},C,S,10 {Q2},D,L,100 {Q2},D,XL,10"
    result = assess({"landings": landings, "ages": GRADES + " C,S,30,2,20,10"})
    assert annual(result) == approx({2: 1800 + 20 + 20, 5: 50 + 50})
    assert "grade XL" in details(result, "borrowed_from_unlike")


YEAR = TOTALS + " ".join(
    f"2020,{q},{fleet},100" for q in range(1, 5) for fleet in ("trawl", "nets")
)
GAPS = FISH + "".join(TRAWL.format(date, date) for date in (Q1, Q2, Q3, Q4))
GAPS += NETS.format(Q1, "a") + NETS.format(Q3, "b").replace("60,5,5", "70,6,4")


def test_a_fleet_borrows_from_its_nearest_time_steps():
    result = assess({"landings": YEAR, "ages": GAPS})
    expected = {(1, 5): 50, (2, 5): 25, (2, 6): 20, (3, 6): 40, (4, 6): 40}
    assert by_fleet(result, "nets") == approx(expected)
    loans = result.tables["loans"]
    assert loans["from_interval_start"].dt.quarter.tolist() == [1, 3, 3]
    assert loans["weight"].tolist() == [50, 50, 100]
    assert annual(result, "share_borrowed") == approx({2: 0, 5: 1 / 3, 6: 0.6})
    assert result.tables["annual_catch"]["share_borrowed"].tolist() == [0.25]
    table = result.tables["catch_at_age_by_fleet"].query("fleet == 'nets' and age == 6")
    assert table["borrowed"].tolist() == [False, True, False, True]
    # The two sampled quarters have no age in common, so a loan is as uncertain as it is large.
    assert table["se"].iloc[3] > 20


def test_a_loan_from_another_year_follows_the_cohorts_that_other_fleets_saw():
    # Age 2 is three times as strong in 2021, and age 3 a third as strong. Every fish weighs 1 kg.
    sampled = [(2020, "nets", 300, 100)]
    sampled += [(2020, fleet, 100, 300) for fleet in ("trawl", "lines")]
    sampled += [(2021, fleet, 300, 100) for fleet in ("trawl", "lines")]
    fish = FISH + " ".join(
        f"{year}-02-15,{fleet},{year}{fleet},{10 * age},{age},{count},400,500"
        for year, fleet, *counts in sampled
        for age, count in zip((2, 3), counts, strict=True)
    )
    totals = (f"{y},1,{fleet},2800" for y in (2020, 2021) for fleet in ("trawl", "lines", "nets"))
    table = assess({"landings": TOTALS + " ".join(totals), "ages": fish}).tables
    borrowed = table["catch_at_age_by_fleet"].query("borrowed")
    assert borrowed["catch"].tolist() == approx([2700, 100], rel=0.02)


def test_the_order_of_borrowing_is_the_users():
    result = assess({"landings": YEAR, "ages": GAPS}, raising={"borrow": ["other_fleets"]})
    assert by_fleet(result, "nets") == approx({(1, 5): 50, (2, 2): 200, (3, 6): 40, (4, 2): 200})


def test_a_fleet_with_no_samples_borrows_from_those_named_as_like_it():
    tables = {"landings": YEAR + " 2020,1,lines,10", "ages": GAPS}
    assert by_fleet(assess(tables), "lines") == approx({(1, 2): 10, (1, 5): 2.5})
    result = assess(tables, raising={"like_fleets": {"lines": "nets"}})
    assert by_fleet(result, "lines") == approx({(1, 5): 5})
    with pytest.raises(InputError, match="no catch of a fleet 'net'"):
        assess(tables, raising={"like_fleets": {"lines": "net"}})


def test_with_no_fleet_only_the_annual_table_holds_the_unsampled_catch():
    fish = (
        "date,landing_id,length,age,count,sample_weight,landing_weight 2020-02-15,a,30,2,20,10,50"
    )
    result = assess({"landings": "year,quarter,weight 2020,1,100 2020,2,300", "ages": fish})
    assert at_age(result) == approx({2: 200})
    assert annual(result) == approx({2: 800})
    assert annual(result, "se") == approx({2: 600})
    assert "set at 100%" in str(result.summary["warnings"])


KEYED = {
    "landings": f"date,landing_id,fleet,weight {Q1},A,trawl,100 {Q1},B,nets,100 {Q1},C,lines,100",
    "lengths": "landing_id,length,count,sample_weight A,40,100,100 B,40,100,100 C,40,100,100",
    "ages": "landing_id,length,age,count A,40,3,20 A,40,4,10 B,40,4,30",
}


def test_a_fleet_uses_its_own_key_and_one_without_uses_that_of_all():
    result = assess(KEYED)
    assert by_fleet(result, "trawl") == approx({(1, 3): 200 / 3, (1, 4): 100 / 3})
    assert by_fleet(result, "nets") == approx({(1, 4): 100})
    assert by_fleet(result, "lines") == approx({(1, 3): 100 / 3, (1, 4): 200 / 3})
    # 150 fish rest on the trawl's 30 aged ones, and the error is common to both its users.
    se = 150 * np.sqrt(2 / 9 / 29 * (1 - 30 / 150))
    assert annual(result, "se")[3] == approx(se)


def test_a_key_shared_by_the_fleets_gives_them_one_error():
    result = assess(KEYED, key={"pool": ["fleets"]})
    assert by_fleet(result, "nets") == approx({(1, 3): 100 / 3, (1, 4): 200 / 3})
    se = 300 * np.sqrt(2 / 9 / 59 * (1 - 60 / 300))
    assert result.tables["catch_at_age"]["se"].tolist() == approx([se, se])
    assert result.tables["catch_at_age_by_fleet"]["se"].tolist() == approx([se / 3] * 6)
    catch = bundles(KEYED, ["catch_at_age"], key={"pool": ["fleets"]})["catch_at_age"]
    assert catch.value.fleets.correlation == approx(1)


TRIPS = f"date,landing_id,weight {Q1},A,100 {Q1},B,300 {Q1},C,600 {Q2},D,500"
DISCARDS = "landing_id,catch_category,length,age,count,sample_weight,landing_weight,trip_effort "
DISCARDS += "A,LAN,40,3,10,10,,2 A,DIS,20,1,50,5,40,2 B,DIS,20,1,0,,0,6"


def test_discards_are_raised_by_their_ratio_to_landings_with_the_trips_that_had_none():
    result = assess({"landings": TRIPS, "ages": DISCARDS})
    # 40 kg were discarded for 400 kg landed, at 10 fish a kilogram.
    assert annual(result) == approx({1: 1500, 3: 1500})
    assert result.tables["annual_catch"]["discarded_weight"].tolist() == approx([150])
    # The trips miss the ratio by 30 kg either way, and 40% of the quarter was observed.
    se = result.tables["catch_at_age"].query("age == 1")["se"].iloc[0]
    assert se == approx(1000 * np.sqrt(2 * 2 * 30**2 * 0.6) / 40)


def test_discards_are_raised_by_their_ratio_to_effort():
    tables = {"landings": TRIPS, "ages": DISCARDS, "effort": f"date,effort {Q1},40 {Q2},10"}
    result = assess(tables, raising={"discards_by": "effort"})
    assert annual(result)[1] == approx(40 / 8 * 50 * 10)


def test_discards_with_a_total_are_raised_to_it():
    landings = f"date,landing_id,catch_category,weight {Q1},A,landed,100 {Q1},,discards,70"
    fish = "date," + DISCARDS.rpartition(" ")[0].replace(" A", f" {Q1},A")
    assert annual(assess({"landings": landings, "ages": fish})) == approx({1: 700, 3: 100})


GUTTED = "date,landing_id,weight,presentation 2020-06-01,1,200,GUT 2021-06-03,2,240,WHL"
WHOLE = "landing_id,length,age,count,sample_weight 1,30,1,10,6 2,30,1,10,6"


def test_gutted_landings_convert_by_the_config_or_a_column():
    result = assess({"landings": GUTTED, "ages": WHOLE})
    (warning,) = (w for w in result.summary["warnings"] if "presentation" in w["code"])
    assert "45.5% of the weight" in warning["message"]
    assert "conversion_factors: {GUT: FACTOR}" in warning["remedy"]
    column = GUTTED.replace("tation", "tation,conversion_factor").replace("GUT", "GUT,1.2") + ",1"
    for result in (
        assess({"landings": GUTTED, "ages": WHOLE}, raising={"conversion_factors": {"GUT": 1.2}}),
        assess({"landings": column, "ages": WHOLE}),
    ):
        assert result.tables["catch_at_age"]["catch"].tolist() == approx([400, 400])
        assert "presentation_not_converted" not in codes(result)


def test_the_sum_of_products_shows_fish_that_were_weighed_gutted():
    fish = [(length, length**3 / 1e5) for length in range(30, 55)]
    whole = sum(weight for _, weight in fish)
    ages = "landing_id,length,age,sample_weight,weight,fish_presentation "
    ages += " ".join(
        f"A,{size},{size // 10},{whole},{weight / 1.2},gutted" for size, weight in fish
    )
    tables = {"landings": f"date,landing_id,weight {Q1},A,1000", "ages": ages}
    result = assess(tables)
    assert result.tables["annual_catch"]["sop_ratio"].tolist() == approx([1 / 1.2])
    assert "presentation_not_converted" in codes(result)
    assert "sum_of_products" in [note["code"] for note in result.summary["notes"]]
    result = assess(tables, raising={"conversion_factors": {"gutted": 1.2}})
    assert result.tables["annual_catch"]["sop_ratio"].tolist() == approx([1])
    assert "sum_of_products" not in codes(result)
    assert annual(result, "mean_weight")[3] == approx(np.mean([w for _, w in fish[:10]]))


def test_the_report_shows_each_fleets_sampling_and_what_each_year_borrowed():
    text = section(assess({"landings": YEAR, "ages": GAPS}), "fleets")
    # The nets have half of the catch and two of the six samples, and borrow in two quarters.
    assert "nets 0.4 50% 33% 2 of 4 50%" in text
    assert "Catch that borrowed its ages" in text
    assert "in the nearest time step of the year 3 25%" in text
