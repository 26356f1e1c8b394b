"""The survey recipes run as printed, and give the means that plain pandas finds in the files."""

import pandas as pd
import pytest
import yaml
from manual import FENCE, section
from pytest import approx

from fishsteps import assess

pytestmark = pytest.mark.slow

LINGCOD = "US west coast trawl survey"


def configs(heading):
    return [
        yaml.safe_load(text)
        for _, text in FENCE.findall(section("docs/reference/recipes.md", heading))
    ]


@pytest.fixture
def run(tmp_path):
    def run(config, folder):
        for source in config["inputs"].values():
            source["path"] = str(folder / source["path"])
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
        return assess(tmp_path / "config.yaml").tables

    return run


def by_year(table):
    return table.groupby("year")["number"].sum().to_dict()


def test_medits_hake(reference, run):
    folder, key = reference / "data/exports/medits", ["YEAR", "HAUL_NUMBER"]
    hauls = pd.read_csv(folder / "TA.csv.gz").query("VALIDITY == 'V'").set_index(key)
    # TB has totals of its own, and the recipe does not read it.
    hake = pd.read_csv(folder / "TB.csv.gz").query("GENUS == 'MERL' and SPECIES == 'MER'")
    caught = hake.groupby(key)["TOTAL_NUMBER_IN_THE_HAUL"].sum().reindex(hauls.index, fill_value=0)
    hourly = (60 * caught / hauls["HAUL_DURATION"]).groupby("YEAR").mean().to_dict()
    assert [hourly[year] for year in (2007, 2014, 2016)] == approx([422.4, 20.7, 55.1])

    config, aged = configs("MEDITS")
    tables = run(config, folder)
    assert by_year(tables["surveys"]) == approx(hourly) and len(hourly) == 10
    assert by_year(tables["survey_abundance_at_length"]) == approx(hourly)
    assert tables["surveys"]["survey"].nunique() == 1
    assert set(tables["maturity_at_length"]["year"]) == set(hourly)

    tables = run(config | {"inputs": config["inputs"] | aged["inputs"]}, folder)
    kept = 1 - tables["surveys"].set_index("year")["unaged_share"]
    expected = {year: hourly[year] * kept[year] for year in range(2012, 2017)}
    assert by_year(tables["survey_abundance_at_age"]) == approx(expected)


def test_lingcod(reference, run):
    folder = reference / "data/exports/nwfsc_lingcod"
    hauls = pd.read_csv(folder / "catch.csv.gz")
    mean = hauls.groupby("Year")["total_catch_numbers"].mean().to_dict()
    assert [mean[2003], mean[2014]] == approx([3.84, 5.17], abs=0.005) and len(mean) == 17

    (config,) = configs(LINGCOD)
    tables = run(config, folder)
    for name in ("surveys", "survey_abundance_at_length", "survey_abundance_at_age"):
        assert by_year(tables[name]) == approx(mean)
    assert tables["surveys"]["unknown_hauls"].sum() == 8
    assert tables["surveys"]["survey"].nunique() == 1

    config["inputs"]["survey_hauls"]["columns"]["swept_area"] = "Area_swept_ha"
    del config["inputs"]["survey_fish"]
    density = (hauls["total_catch_numbers"] / hauls["Area_swept_ha"]).groupby(hauls["Year"]).mean()
    assert by_year(run(config, folder)["surveys"]) == approx(density.to_dict())
