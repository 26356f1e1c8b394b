"""Catch categories, gaps in totals, and the weight of fish in classes. The cases are invented."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fishsteps import assess, assess_tables
from fishsteps.inputs.read import read_frames
from fishsteps.inputs.screening.checks import File
from fishsteps.inputs.screening.screen import screen
from fishsteps.messages import InputError
from fishsteps.survey.analyse import Options, analyse_surveys

CASES = Path(__file__).with_name("cases")
CUBE = {"a": 1e-5, "b": 3}


def warnings(result):
    return {each["code"]: each for each in result.summary["warnings"]}


def screened(**tables):
    files = []
    for kind, table in tables.items():
        frames, _, about = read_frames(table.to_csv(index=False).encode(), f"{kind}.csv", kind)
        files.append(File(kind, frames[kind], **about))
    return {notice.code: notice for notice in screen(files)}


def numbers(result):
    return result.tables["length_frequency"].groupby("interval_start")["number"].sum().tolist()


def fish_in(kilograms, middles, counts):
    return kilograms / np.average(1e-5 * np.asarray(middles) ** 3.0, weights=counts)


@pytest.mark.parametrize("config", ["config", "midpoint", "range"])
def test_fish_are_weighed_at_the_middle_of_their_class(config):
    result = assess(CASES / "raising_lower_bound" / f"{config}.yaml")
    assert numbers(result) == approx([6964.09] * 2, rel=1e-6)


@pytest.mark.parametrize(
    ("years", "middles", "settings"),
    [
        ([["10-14", "15-19", "20-24"]], [[12.5, 17.5, 22.5]], {}),
        ([["10-15", "15-25", "25-45"]], [[12.5, 20, 35]], {}),
        ([[10, 15, 20, 25]], [[12.5, 17.5, 22.5, 27.5]], {}),
        ([[10, 20]], [[15, 25]], {"length_class": 10}),
        ([np.arange(12.5, 60, 5)], [np.arange(12.5, 60, 5)], {}),
        ([range(10, 60, 5), range(10, 30)], [np.arange(12.5, 60, 5), np.arange(10.5, 30)], {}),
    ],
    ids=["ranges", "unequal", "default class", "two classes", "midpoints", "step changes"],
)
@pytest.mark.slow
def test_each_way_of_recording_classes(years, middles, settings):
    rows = [(2020 + at, each, 11) for at, lengths in enumerate(years) for each in lengths]
    tables = {
        "lengths": pd.DataFrame(rows, columns=["year", "length", "count"]),
        "landings": pd.DataFrame({"year": 2020 + np.arange(len(years)), "weight": 1000}),
    }
    result = assess_tables(tables, length_weight=CUBE, **settings)
    assert numbers(result) == approx([fish_in(1000, each, None) for each in middles])


def test_survey_fish_are_weighed_at_the_middle_of_their_class():
    hauls = pd.DataFrame({"haul_id": ["a", "b"], "date": pd.Timestamp("2020-05-01")})
    fish = pd.DataFrame({"haul_id": list("abab"), "length": [15, 20, 25, 30], "count": 10})
    options = Options(length_class=5, length_weight=(1e-5, 3))
    tables, _ = analyse_surveys(hauls, fish, fish.assign(age=[1, 2, 3, 4]), options=options)
    weights = tables["survey_abundance_at_age"]["mean_weight"]
    assert weights.tolist() == approx(1e-5 * np.array([17.5, 22.5, 27.5, 32.5]) ** 3)


@pytest.mark.parametrize("word", ["RegDis", "Logbook Registered Discard", "Rejets"])
@pytest.mark.slow
def test_registered_discards_are_discarded(case, word):
    edit = dict.fromkeys(["landings.csv", "ages.csv"], lambda text: text.replace("RegDis", word))
    result = case("registered_discards_landed", edit)
    weights = result.tables["annual_catch"][["landed_weight", "discarded_weight"]]
    assert weights.to_numpy().tolist() == [[12_000, 2_400]] * 2
    assert list(warnings(result)) == ["no_effort"]


@pytest.mark.parametrize(
    ("landed", "sampled", "code"),
    [
        (["Lan", "BMS", "Dis"], ["Landings", "BMS landing"], None),
        (["Lan", "Slipped"], ["Lan"], "catch_category_unknown"),
        (["Lan", "Dis", "Catch"], ["Lan"], "catch_category_unknown"),
        ([None], ["Lan", "Afval"], "catch_category_unknown"),
        (["Lan", "RegDis", "Dis"], ["Lan"], "registered_discards"),
        (["Lan", "RegDis"], ["Lan", "Dis"], "registered_discards"),
    ],
)
def test_categories_that_leave_a_doubt_are_named(landed, sampled, code):
    found = screened(
        landings=pd.DataFrame({"year": 2020, "weight": 100, "catch_category": landed}),
        lengths=pd.DataFrame({"year": 2020, "length": 30, "catch_category": sampled}),
    )
    assert list(found) == [code] * bool(code)


def test_lengths_by_category_beside_one_total(case):
    with pytest.raises(InputError) as error:
        case("aggregated_discards")
    (problem,) = error.value.problems
    assert problem.column == "catch_category" and "'BMS landing'" in problem.message
    pooled = {"lengths": {"path": "lengths.csv", "columns": {"catch_category": None}}}
    result = case("aggregated_discards", inputs=pooled)
    assert numbers(result) == approx([fish_in(1000, [30.5, 31.5, 32.5, 22.5, 23.5], None)] * 2)
    assert "several_groups" not in warnings(result)


def test_each_category_is_raised_to_its_own_total_however_it_is_spelt(case):
    totals = "year,weight,catch_category\n2020,900,LAN\n2020,100,BMS\n2021,900,LAN\n2021,100,BMS\n"
    result = case("aggregated_discards", {"landings.csv": lambda _: totals})
    expected = fish_in(900, [30.5, 31.5, 32.5], None) + fish_in(100, [22.5, 23.5], None)
    assert numbers(result) == approx([expected] * 2)


def test_lengths_by_grade_beside_one_total(case):
    edit = {"lengths.csv": lambda text: text.replace("catch_category", "size_grade")}
    with pytest.raises(InputError, match="Give the landings a size_grade"):
        case("aggregated_discards", edit)


def test_discards_that_start_late(case):
    warning = warnings(case("discard_totals_start_late"))["discards_missing"]
    assert "2016, 2017, 2018, 2019" in warning["message"]
    # Four years lack 3,600 kg each, of six years of 15,600 kg.
    assert warning["share"] == approx(4 * 3600 / (6 * 15_600))
    zeros = "".join(f"none{year},{year}-06-01,0,DIS\n" for year in range(2016, 2020))
    result = case("discard_totals_start_late", {"landings.csv": lambda text: text + zeros})
    assert "discards_missing" not in warnings(result)


def test_a_quarter_with_no_discards_is_named_and_a_fleet_that_has_none_is_not():
    rows = [(q, f, c) for q in (1, 2, 3) for f, c in (("a", "LAN"), ("a", "DIS"), ("b", "LAN"))]
    landings = pd.DataFrame(rows[:-2] + rows[-1:], columns=["quarter", "fleet", "catch_category"])
    landings = landings.assign(year=2020, weight=100)
    landings["landing_id"] = landings.index
    tables = {"landings": landings, "lengths": landings[["landing_id"]].assign(length=30)}
    notices = assess_tables(tables, length_weight=CUBE).tables["notices"]
    assert notices.query("code == 'discards_missing'")["detail"].tolist() == [
        "fleet a, 2020 quarter 3"
    ]


def periods(name, per_year, fleets="a"):
    index = pd.MultiIndex.from_product([range(2015, 2020), range(1, per_year + 1), [*fleets]])
    table = index.to_frame(index=False, name=["year", name, "fleet"])
    return table.assign(age=1, catch=100.0 + table.index, weight=100.0 + table.index)


@pytest.mark.parametrize("kind", ["catch_at_age", "landings"])
@pytest.mark.parametrize(
    ("table", "lacking", "said"),
    [
        (periods("quarter", 4), "year == 2019 and quarter > 2", "2019 has no rows for July to Dec"),
        (periods("quarter", 4), "year == 2015 and quarter == 1", "2015 has no rows for January to"),
        (periods("half", 2), "year == 2017 and half == 2", "2017 has no rows for July to Dec"),
        (periods("month", 12), "year == 2019 and month > 10", "for November to December"),
        (periods("half", 2, "ab"), "year == 2019 and half == 2 and fleet == 'b'", "of fleet b for"),
        (periods("quarter", 4), "quarter == 3", None),
        (periods("quarter", 4, "ab"), "year == 2019 and fleet == 'b'", None),
        (periods("month", 12), "year == 2019 and month == 12", None),
    ],
)
def test_a_year_that_lacks_its_usual_months(kind, table, lacking, said):
    table = table.drop(columns=["weight"] if kind == "catch_at_age" else ["age", "catch"])
    found = screened(**{kind: table[~table.eval(lacking)]})
    assert (said in found["part_year"].message) if said else "part_year" not in found
    zeros = table.copy()
    zeros.loc[table.eval(lacking), table.columns[-1]] = 0
    assert "part_year" not in screened(**{kind: zeros})


@pytest.mark.parametrize(("trips", "end", "warns"), [(200, "09-30", True), (6, "12-31", False)])
def test_single_landings_may_be_lacking_by_chance(trips, end, warns):
    for seed in range(3):
        days = np.random.default_rng(seed).choice(pd.date_range("2015", f"2019-{end}"), 5 * trips)
        found = screened(landings=pd.DataFrame({"date": days, "weight": 100}))
        assert ("part_year" in found) == warns


def test_a_year_given_whole_among_quarters_is_whole():
    table = periods("quarter", 4).drop(columns=["age", "catch"]).astype({"quarter": "Int64"})
    table = table.query("year < 2019 or quarter == 1")
    table.loc[table["year"] == 2019, ["quarter", "weight"]] = pd.NA, 450
    assert not screened(landings=table)


@pytest.mark.slow
def test_the_plus_row_of_an_ageing_matrix(case):
    ssb = case("ageing_matrix_plus_row").tables["stock"].set_index("year")["ssb"]
    # The row 7+ is the mean over the plus group of fish that are read a year too young at 25%.
    each = "".join(f"{a},{a},0.75\n{a},{a - 1},0.25\n" for a in range(2, 8))
    edit = {"ae.csv": lambda _: f"true_age,read_age,probability\n1,1,1\n{each}"}
    by_age = case("ageing_matrix_plus_row", edit).tables["stock"].set_index("year")["ssb"]
    assert ssb.tolist() == approx(by_age.tolist(), rel=0.04)
    assert ssb[2019] == approx(26_731, rel=0.05)
