"""Frames in memory are assessed as their files would be."""

import pandas as pd
import pytest

import fishsteps
from fishsteps import Fishery, InputError, assess_tables, simulate, write_fishery

CATCH = pd.DataFrame({"Yr": [2020, 2020, 2021, 2021], "age": [1, 2] * 2, "catch": [5, 6, 7, 8]})


def test_frames_give_the_tables_of_their_files(tmp_path):
    simulation = simulate(Fishery(years=2, interval="half", zones=1, sexes=1, landings=10))
    del simulation.frames["effort"]
    files = fishsteps.assess(write_fishery(simulation, tmp_path))
    config = files.summary["provenance"]["config"]
    settings = {key: config[key] for key in ("interval", "length_unit", "length_class", "cohorts")}
    frames = assess_tables(simulation.frames, **settings)
    pd.testing.assert_frame_equal(frames.tables["catch_at_age"], files.tables["catch_at_age"])


def test_a_pivot_table_is_read_with_its_index_and_its_own_settings():
    wide = CATCH.pivot_table("catch", "Yr", "age")
    own = {"columns": {"year": "Yr"}, "catch_multiplier": 1000}
    found = assess_tables({"catch_at_age": wide}, inputs={"catch_at_age": own})
    assert found.tables["catch_at_age"]["catch"].tolist() == [5000, 6000, 7000, 8000]


@pytest.mark.parametrize(
    ("tables", "settings", "said"),
    [
        ({"catch_at_ages": CATCH}, {}, "is not an input. Did you mean 'catch_at_age'"),
        ({"catch_at_age": "catch.csv"}, {}, "Give a pandas DataFrame"),
        ({"catch_at_age": CATCH}, {"inputs": {"catch_at_age": "a.csv"}}, "frame and as a file"),
        ({"catch_at_age": CATCH}, {"inputs": "a.csv"}, "`inputs` is 'a.csv'"),
        ({"catch_at_age": CATCH}, {"cohort": {}}, "Unknown key 'cohort'"),
    ],
)
def test_a_bad_call_is_refused_with_a_remedy(tables, settings, said):
    with pytest.raises(InputError, match=said):
        assess_tables(tables, **settings)


def test_a_maturity_that_nothing_uses_is_named_and_stops_nothing():
    landings = pd.DataFrame({"date": ["2020-03-01"], "weight": [10.0]})
    found = assess_tables({"landings": landings}, maturity_at_length={"l50": 4, "l95": 5})
    assert any("`maturity_at_length` was not used" in n["message"] for n in found.summary["notes"])
