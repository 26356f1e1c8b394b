"""A ready-made catch at age, fleet by fleet."""

import numpy as np
import pytest

from fishsteps.catch.fleets import fleet_table
from fishsteps.catch.given import given_catch
from fishsteps.inputs.read import read_input

ROWS = """year,fleet,age,catch,se,effort
2000,trawl,1,10,3,5
2000,trawl,2,20,3,5
2001,trawl,1,11,3,6
2001,trawl,2,21,3,6
2002,trawl,1,12,3,7
2002,trawl,2,22,3,7
2003,trawl,1,13,3,8
2003,trawl,2,23,3,8
2001,nets,2,5,4,90
2003,nets,2,6,4,80
"""


@pytest.fixture
def rows(tmp_path):
    (tmp_path / "catch.csv").write_text(ROWS)
    return read_input(tmp_path / "catch.csv", "catch.csv", "catch_at_age")[0]


def test_an_idle_fleet_is_told_from_an_unknown_one(rows):
    catch, _, notices = given_catch(rows)
    fleets = catch.fleets
    assert fleets.fleets == ("nets", "trawl")
    np.testing.assert_array_equal(fleets.catch[0], [[0, 0], [0, 5], [np.nan, np.nan], [0, 6]])
    assert fleets.idle[0].tolist() == [True, False, False, False]
    assert np.argwhere(fleets.catches[0].usable).tolist() == [[1, 1], [3, 1]]
    assert notices[0].details == (
        "fleet nets, 2000: taken as no catch",
        "fleet nets, 2002: unknown",
    )
    assert fleet_table(fleets)["catch"].sum() == rows["catch"].sum()


def test_fleets_add_up_and_each_keeps_its_effort(rows):
    total, effort, notices = given_catch(rows)
    assert (total.catch[1, 1], total.variance[1, 1]) == (26, 25)
    assert sorted(effort["effort"]) == [5, 6, 7, 8, 80, 90]
    assert [notice.code for notice in notices] == ["fleet_without_rows"]


def test_rows_with_no_fleet_are_one_fleet(rows):
    fleets = given_catch(rows.drop(columns="fleet").assign(effort=np.nan))[0].fleets
    assert fleets.fleets == ("all",)
    np.testing.assert_array_equal(fleets.catch[0], [[10, 20], [11, 26], [12, 22], [13, 29]])
