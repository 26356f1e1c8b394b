"""Length frequencies that are already raised."""

import numpy as np
import pandas as pd
import pytest
from chain import assess, at_age, codes, numbers
from lengths_cases import CASES, run_case
from pytest import approx

from fishsteps.messages import InputError
from fishsteps.report.page import write_report

RAISED = """year,catch_category,length,count,sample_size
2020,Landings,30,6000,100 2020,Landings,40,4000,100 2020,Landings,50,0,100
2020,Discards,20,1500,50 2020,Discards,30,500,50"""
AGES = "year,length,age,count 2020,20,1,9 2020,30,2,9 2020,40,3,9"
GIVEN = {20: 1500, 30: 6500, 40: 4000}
# At the middles of their classes, by weight = 1e-5 × length³.
KG = {"landed": 6000 * 0.42875 + 4000 * 0.91125, "discarded": 1500 * 0.15625 + 500 * 0.42875}
WEIGHT = {"length_weight": {"a": 1e-5}}


def run(landings=None, raised=RAISED, **settings):
    tables = {"length_frequency": raised} | (
        {"landings": landings, "ages": AGES} if landings else {}
    )
    return assess(tables, length_class=10, **settings)


def test_they_need_no_landings_and_give_no_warning(tmp_path):
    result = run()
    assert numbers(result) == GIVEN and not codes(result)
    binomial = [2000**2 * 0.75 * 0.25 / 50, 10_000**2 * 0.6 * 0.4 / 100]
    se = result.tables["length_frequency"]["se"]
    assert se.tolist() == approx(np.sqrt([binomial[0], sum(binomial), binomial[1]]))
    write_report(tmp_path, result.tables, result.summary, {})
    assert "Numbers at length" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("settings", [{}, WEIGHT])
@pytest.mark.parametrize(
    "landings",
    [
        f"year,weight 2020,{sum(KG.values())}",
        "year,catch_category,weight " + " ".join(f"2020,{name},{kg}" for name, kg in KG.items()),
    ],
)
def test_a_key_gives_them_ages_with_no_warning_about_landings(landings, settings):
    result = run(landings, **settings)
    assert at_age(result) == approx({1: 1500, 2: 6500, 3: 4000})
    assert not {code for code in codes(result) if "landing" in code or "sample" in code}
    assert result.tables["length_frequency"]["se"][0] == approx(
        2000 * np.sqrt(0.1875 / 50), rel=0.05
    )


def test_numbers_that_miss_the_landed_weight_are_scaled_to_it_with_a_warning():
    result = run(f"year,weight 2020,{2 * sum(KG.values())}", **WEIGHT)
    assert numbers(result) == approx({length: 2 * count for length, count in GIVEN.items()})
    assert "sum_of_products" in codes(result)


def test_a_missing_sample_size_is_assumed_and_said():
    result = run(raised="year,length,count 2020,30,0.5 2020,40,0.5")
    assert result.tables["length_frequency"]["se"][0] == approx(np.sqrt(0.25 / 200))
    assert "sample_size_assumed" in set(result.tables["notices"]["code"])


def test_sample_sizes_that_disagree_are_refused():
    with pytest.raises(InputError, match=r"row 3, column 'sample_size'"):
        run(raised="year,length,count,sample_size 2020,30,600,6 2020,40,400,4")


def test_they_cannot_stand_beside_lengths():
    with pytest.raises(InputError, match="Keep one of the two"):
        assess({"length_frequency": RAISED, "lengths": "year,length 2020,30"})


def _raised(lengths):
    landed = pd.read_csv(CASES / "catch_not_removed/landings.csv").set_index("year")["weight"]
    factor = lengths["year"].map(landed) / lengths.pop("sample_weight")
    return lengths.assign(count=lengths["count"] * factor, sample_size=500)


@pytest.mark.slow
def test_a_fit_to_them_is_the_fit_to_their_samples():
    inputs = {"lengths": None, "length_frequency": "lengths.csv"}
    found = run_case("catch_not_removed", "fit", {"lengths.csv": _raised}, inputs=inputs)
    samples = run_case("catch_not_removed", "fit")
    assert found.warnings == {"unsampled_intervals", "index_time_unknown"}
    for column in ("ssb", "ssb_upper"):
        ours, theirs = (each.tables["stock"][column].to_numpy() for each in (found, samples))
        assert ours == approx(theirs, rel=0.03)


@pytest.mark.slow
def test_so_is_a_fit_with_no_landings():
    def raised(lengths):
        return lengths.assign(count=lengths["count"] * 1000, sample_size=450)

    key = {"selection": {"l50": 83}, "growth": {"se": {"linf": 0, "k": 0}}}
    inputs = {"lengths": None, "length_frequency": "lengths.csv"}
    found, samples = (
        run_case("lengths_only_minimum_size", "length_table", key=key, **more).results[
            "length_table"
        ]
        for more in ({"files": {"lengths.csv": raised}, "inputs": inputs}, {})
    )
    assert found.summary["Z"] == approx(samples.summary["Z"], rel=1e-3)
