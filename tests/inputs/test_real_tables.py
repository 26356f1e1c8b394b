"""Real files read through settings alone, against their sources' own counts or a plain reading."""

import pandas as pd
import pytest

from fishsteps.pipeline.steps import read, screen


@pytest.fixture
def bundle(reference):
    def bundle(name, kind, **source):
        path = str(reference / "data" / name)
        return read.run(path=path, label=name, kind=kind, source=source, length_unit="cm")

    return bundle


def test_norwegian_haddock(bundle, reference):
    columns = {"landing_id": "catchId", "sample_id": "sampleId"}
    columns |= {"landing_weight": "SAtotalWtLive", "sample_weight": "SAsampWtLive"}
    columns |= {"presentation": "SApres"}
    name = "norway_haddock_2018/fish.csv"
    ages = bundle(name, "ages", columns=columns, weight_unit="g", length_unit="mm")
    pooled = {"weight": "LiveWeightKG", "zone": None}
    landed = bundle("norway_haddock_2018/landings.csv", "landings", columns=pooled)
    fish, plain = ages.value.frames["ages"], pd.read_csv(reference / "data" / name)
    assert (len(fish), fish["landing_id"].nunique(), fish["sample_id"].nunique()) == (2050, 81, 82)
    assert fish["length"].tolist() == (plain["Length"] / 10).tolist()
    assert fish["weight"].tolist() == (plain["Weight"] / 1000).tolist()
    assert landed.value.frames["landings"]["date"].nunique() == 12
    assert (
        ages.notices + landed.notices + screen.run(reads=[ages.value, landed.value]).notices == []
    )

    in_kg = bundle(name, "ages", columns=columns, length_unit="mm")
    assert [notice.code for notice in screen.run(reads=[in_kg.value, landed.value]).notices] == [
        "unit_slip"
    ]


@pytest.mark.parametrize(
    ("name", "catch", "column", "value", "span"),
    [
        ("sandeel_north_sea/catch_effort.csv", "catch_thousands", "area", "1r", "half"),
        ("sandeel_north_sea/catch_effort.csv", "catch_thousands", "area", "2r", "half"),
        ("plaice_7a/fleets.csv", "catch_n", "fleet", "UK_TRAWL", "year"),
    ],
)
def test_catch_at_age(bundle, reference, name, catch, column, value, span):
    found = bundle(name, "catch_at_age", columns={"catch": catch}, where={column: value})
    plain = pd.read_csv(reference / "data" / name).query(f"{column} == @value")
    frame = found.value.frames["catch_at_age"]
    assert frame["catch"].tolist() == pytest.approx(plain[catch].tolist())
    assert frame["row"].tolist() == (plain.index + 2).tolist()
    assert set(frame["span"]) == {span}
    assert all(notice.level == "note" for notice in screen.run(reads=[found.value]).notices)


def test_wide_plaice_keys(bundle):
    found = bundle("plaice_7e/ALKs_commercial.csv", "ages")
    frame = found.value.frames["ages"]
    assert frame["count"].sum() == 24_959
    assert (frame["age"].min(), frame["age"].max()) == (1, 26)
    assert screen.run(reads=[found.value]).notices == []
