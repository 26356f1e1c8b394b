"""Catch curves that add up years or sites which cover different ages. Z is 0.5 throughout."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fishsteps import assess, assess_tables

CASE = Path(__file__).parents[1] / "inputs" / "cases" / "catch_curve_years_added"


def table(column, ranges, fish=1000.0):
    rows = [(name, age) for name, ages in ranges.items() for age in ages]
    frame = pd.DataFrame(rows, columns=[column, "age"])
    return frame.assign(catch=np.round(fish * np.exp(-0.5 * frame["age"])))


@pytest.fixture
def curve(tmp_path):
    def curve(*frames, method="catch_curve", **settings):
        for number, frame in enumerate(frames):
            frame.to_csv(tmp_path / f"{number}.csv", index=False)
        entry = {"method": method, "file": "*.csv", **settings}
        (tmp_path / "config.yaml").write_text(f"analyses: {{z: {entry}}}")
        return warned(assess(tmp_path / "config.yaml"))

    return curve


def warned(result):
    return [each for each in result.summary["warnings"] if each["code"] == "rows_added_up"]


def test_years_that_cover_different_ages():
    result = assess(CASE / "config.yaml")
    (warning,) = warned(result)
    assert "2016 has 1 to 4 and 2017 has 1 to 8" in warning["message"]
    assert "`by: year`" in warning["remedy"] and "[1, 4]" in warning["remedy"]
    assert "groups_added_up" not in [each["code"] for each in result.summary["notes"]]


SHORT = {"A": range(1, 5), "B": range(1, 9)}


@pytest.mark.parametrize("method", ["catch_curve", "chapman_robson"])
def test_sites_that_cover_different_ages(curve, method):
    assert curve(table("site", SHORT), method=method)
    assert not curve(table("site", SHORT), method=method, ages=[1, 4])
    assert not curve(table("site", SHORT), method=method, by="site")


@pytest.mark.parametrize(
    "frames",
    [
        [table("lake", {"A": range(3, 9), "B": range(1, 9)})],
        [
            table("year", {2016: range(1, 5), 2017: range(5, 9)}).eval(
                "catch = catch * (year - 2015)"
            )
        ],
        [table("site", SHORT).eval("catch = catch / 37")],
        [
            table("site", dict.fromkeys("AB", range(1, 9))).eval(
                "catch = catch * (site == 'B' or age < 5)"
            )
        ],
        [table("site", {name: ages}).drop(columns="site") for name, ages in SHORT.items()],
    ],
    ids=["young end", "no age in common", "raised", "zeros", "two files"],
)
def test_other_ways_in_which_a_sum_is_cut_short(curve, frames):
    assert curve(*frames, ages=[1, 8])


def test_a_small_sample_and_a_gear_may_lack_old_fish(curve):
    small = table("site", {"A": range(1, 7)}, 20)
    assert not curve(pd.concat([small, table("site", {"B": range(1, 9)})]))
    assert not curve(table("gear", SHORT))


def test_the_runs_own_catch_at_age():
    catch = {"catch_at_age": table("year", {2016: range(1, 5), 2017: range(1, 9)})}
    assert warned(assess_tables(catch, analyses={"z": {"method": "catch_curve"}}))
    result = assess_tables(catch, analyses={"z": {"method": "catch_curve", "ages": [1, 4]}})
    assert not warned(result)
    estimates = result.analyses["z"].tables["estimates"].set_index("parameter")["estimate"]
    assert estimates["Z"] == approx(0.5, abs=0.005)


def test_a_catch_curve_by_length(curve):
    edges = np.arange(20, 85, 5)
    catch = np.round(-1e4 * np.diff((1 - edges / 100) ** 2.5))
    whole = pd.DataFrame({"length": edges[:-1], "catch": catch})
    settings = {"method": "length_catch_curve", "linf": 100, "k": 0.2}
    assert curve(pd.concat([whole.assign(site="A"), whole[:7].assign(site="B")]), **settings)
    assert not curve(pd.concat([whole.assign(site="A"), whole.assign(site="B")]), **settings)
