"""An exported set gives the stock of the run that wrote it. The stocks are simulated."""

import numpy as np
import pandas as pd
import pytest
from invented_stock import fitted, invent
from pytest import approx


def awkward_stock(seed):
    """Any plus group, fleets, effort, discards and gaps."""
    random = np.random.default_rng(seed)
    ages, fleets = random.integers(6, 10), random.integers(1, 4)
    frames = invent(seed, years=12, ages=ages, fleets=fleets, effort=random.random() < 0.5)
    catch, indices, biology = (frames[name] for name in ("catch_at_age", "indices", "biology"))
    if random.random() < 0.5:
        biology["landed_fraction"] = np.minimum(0.3 * biology["age"], 1)
        biology["discard_weight"] = 0.6 * biology["catch_weight"]
    if random.random() < 0.3:
        catch = catch[catch["age"] > 1]
    if random.random() < 0.3:
        catch = catch[catch["year"] < catch["year"].max()]
    if random.random() < 0.5:
        gap = (catch["year"] == random.choice(catch["year"])) & (catch["fleet"] == "A")
        catch = catch.assign(catch=catch["catch"].mask(gap))
    if random.random() < 0.5:
        oldest, spring = random.integers(3, 6), indices["series"] == "spring"
        indices["age"] = indices["age"].mask(spring, indices["age"].clip(upper=oldest))
        indices = indices.groupby(["series", "year", "age", "start", "end"], as_index=False).sum()
        plus = (indices["series"] == "spring") & (indices["age"] == oldest)
        indices["age"] = indices["age"].astype(str).mask(plus, f"{oldest}+")
    indices = indices[indices["year"] != random.choice(indices["year"])]
    indices = indices[(random.random(len(indices)) > 0.03) | (indices["series"] == "spring")]
    biology = biology[random.random(len(biology)) > 0.1]
    frames |= {"catch_at_age": catch, "indices": indices, "biology": biology}
    return frames, {"plus_group": int(random.integers(5, ages + 2))}


def check_round_trip(folder, seed):
    frames, cohorts = awkward_stock(seed)
    first = fitted(folder, frames, ["fit", "lowestoft"], cohorts=cohorts)
    (folder / "set").mkdir()
    for name, text in first["lowestoft"].value.files.items():
        (folder / "set" / name).write_text(text)
    again = fitted(folder, {"lowestoft": "set/index.dat" if seed % 2 else "set"})
    pd.testing.assert_series_equal(
        again["fit"].tables["stock"]["ssb"], first["fit"].tables["stock"]["ssb"], rtol=1e-4
    )
    used, read = (each["stock_data"].value for each in (first, again))
    assert read.series[1:] == used.series[1:]
    if used.biology.landed_fraction is not None:
        known = np.any([fleet.catch[0] > 0 for fleet in read.fleets], axis=0)
        known &= ~np.isnan([fleet.catch[0] for fleet in read.fleets]).any(axis=0)
        for name in ("landed_fraction", "discard_weight", "catch_weight"):
            assert getattr(read.biology, name)[known] == approx(getattr(used.biology, name)[known])
    notices = again[next(name for name in again if name.startswith("read"))].notices
    assert [notice.message for notice in notices if notice.level == "warning"] == []


@pytest.mark.parametrize("seed", range(4))
def test_a_set_reads_back_with_the_same_ssb(tmp_path, seed):
    check_round_trip(tmp_path, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 40))
def test_more_sets_read_back(tmp_path, seed):
    check_round_trip(tmp_path, seed)
