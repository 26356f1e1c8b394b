"""Slips in effort that the fit test would take for noise."""

import numpy as np
import pandas as pd
import pytest
from chain import baranov, bundles


def notices(tables):
    found = bundles(tables, ["log_ratios"], cohorts={"fit_ages": [3, 7]})["log_ratios"].notices
    return {notice.code: notice for notice in found}


def jumps(table):
    notice = notices({"catch_at_age": table}).get("catch_rate_jump")
    return {case.split(":")[0] for case in notice.details} if notice else set()


def test_one_cell_with_an_extra_zero_is_named_with_its_size():
    table = baranov(noise=0.1)
    table.loc[(table["year"] == 2003) & (table["quarter"] == 2), "effort"] *= 10
    down, up = sorted(notices({"catch_at_age": table})["catch_rate_jump"].details)
    assert down.startswith("2003 quarter 2") and "times lower" in down
    assert up.startswith("2003 quarter 3") and "times higher" in up
    assert [float(case.split()[6]) for case in (down, up)] == pytest.approx([10, 10], rel=0.3)


@pytest.mark.parametrize(
    ("per_year", "year", "factor", "places"),
    [
        (4, 2004, 1 / 4, {"2004 quarter 1", "2005 quarter 1"}),
        (4, 2004, 60, {"2004 quarter 1", "2005 quarter 1"}),
        (4, 2015, 1 / 2, {"2015 quarter 1"}),
        (1, 2008, 1 / 24, {"2008", "2009"}),
    ],
)
def test_a_year_of_effort_in_another_unit_or_incomplete(per_year, year, factor, places):
    table = baranov(per_year, years=16, noise=0.1)
    table.loc[table["year"] == year, "effort"] *= factor
    assert jumps(table) == places


def test_a_slip_too_small_for_one_zone_shows_in_all_of_them():
    # Log 1.9 is 2.3 standard deviations of one zone's steps, and 9 of the mean of 16.
    random = np.random.default_rng(1)
    zones = []
    for zone in range(16):
        table = baranov(years=10, seed=zone).assign(zone=f"Z{zone}")
        step = (table["year"] - 2000) * 4 + table["quarter"] - 1
        zones.append(table.assign(catch=table["catch"] * random.lognormal(0, 0.2, 40)[step]))
    table = pd.concat(zones)
    assert not jumps(table)
    table.loc[table["year"] == 2009, "effort"] /= 1.9
    assert "2009 quarter 1" in jumps(table)
    assert all(place.endswith("2009 quarter 1") for place in jumps(table))


@pytest.mark.parametrize(
    "truth",
    [
        {"q": lambda time, _: 2e-4 * (1 + 0.9 * np.cos(2 * np.pi * time))},
        {"per_year": 1, "years": 20, "q": 5e-4},
        {"per_year": 12, "noise": 0.4},
        {"years": 2},
    ],
)
def test_seasons_heavy_fishing_noise_and_short_series_are_no_jumps(truth):
    assert not any(jumps(baranov(**{"noise": 0.1, "seed": seed, **truth})) for seed in range(3))


def test_a_misspelt_zone_of_the_catch_is_not_just_missing_effort():
    table = baranov().assign(zone="Outer Bank")
    effort = table[["year", "quarter", "zone", "effort"]].drop_duplicates()
    table.loc[table["year"] == 2003, "zone"] = "Outer Bk"
    found = notices({"catch_at_age": table.drop(columns="effort"), "effort": effort})
    assert "'Outer Bk'" in found["zone_without_effort"].message
    assert "'Outer Bank'" in found["zone_without_effort"].remedy
