"""A run's Lowestoft set is whole, and reads back as what the run found."""

import numpy as np
import pytest
from chain import bundles
from pytest import approx

import fishsteps
from fishsteps.inputs.config.formats import Lowestoft
from fishsteps.inputs.lowestoft.whole_set import read_set
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.simulate import simulate

POTS = {"selectivity": {"by": "length", "half": 60, "width": 15}, "minimum_size": 75}
FISHERY = Fishery(years=3, zones=1, sexes=1, landings=12, sampled_landings=4, measured=40).but(
    fleets={"pots": POTS | {"discards": "weighed"}, "nets": {"unsampled_seasons": [1]}},
    surveys={"autumn": {"time": 0.8}},
    maturity_age=4,
)
STEMS = ("cn", "cw", "lw", "dw", "lf", "nm", "sw", "mo", "pf", "pm", "survey")


def written(folder, tables, **settings):
    results = bundles(tables, **settings)
    files = results["lowestoft"].value.files
    for name, text in files.items():
        (folder / name).write_text(text)
    return files, results["summary"].tables


def values(text):
    return np.genfromtxt(text.splitlines()[5:], ndmin=2)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder, frames = tmp_path_factory.mktemp("set"), simulate(FISHERY, 1).frames
    settings = {"length_unit": "mm", "length_class": 5, "cohorts": {"plus_group": 10}}
    settings |= {"model": {"M": {"fixed": 0.2}}, "fit": {"method": "gls"}}
    return folder, frames, *written(folder, frames, **settings)


@pytest.mark.parametrize("path", [".", "index.dat"])
def test_the_set_reads_back_with_the_same_catch_and_weights(whole, tmp_path, path):
    folder, _, _, tables = whole
    (tmp_path / "config.yaml").write_text(
        f"inputs: {{lowestoft: {{path: '{folder / path}'}}}}\nfit: {{method: gls}}"
    )
    again = fishsteps.assess(tmp_path / "config.yaml").tables["annual_catch_at_age"]
    first = tables["annual_catch_at_age"]
    for column in ("year", "age", "catch", "plus_group"):
        assert again[column].tolist() == first[column].tolist()
    caught = first["catch"] > 0
    assert again["mean_weight"][caught].tolist() == first["mean_weight"][caught].tolist()


def test_every_file_of_sam_is_there_with_no_gap(whole):
    folder, frames, files, _ = whole
    assert set(files) >= {f"{stem}.dat" for stem in STEMS}
    assert "SUPPLY" not in files["README.txt"]
    cn, cw, lw, dw, lf, nm = (values(files[f"{stem}.dat"]) for stem in STEMS[:6])
    landings = frames["landings"]
    weights = landings.groupby(["catch_category", landings["date"].dt.year])["weight"].sum()
    assert (cn * lf * lw).sum(axis=1) == approx(weights["landed"].to_numpy())
    assert (cn * (1 - lf) * dw).sum(axis=1) == approx(weights["discarded"].to_numpy())
    assert (cn * cw).sum(axis=1) == approx(1000 * values(files["la.dat"])[:, 0])
    assert (nm == 0.2).all()
    read = read_set(folder, "set", Lowestoft(path=["set"]))[0]
    assert read["indices"]["index"].sum() == approx(frames["indices"]["index"].sum())
    assert read["indices"]["start"].unique() == approx([0.8], abs=0.005)
    assert not read["biology"][["stock_weight", "maturity"]].isna().any(axis=None)


def test_what_the_run_cannot_know_is_named_and_the_index_starts_with_a_file(tmp_path):
    catch = "year,age,catch,effort 2020,1,10,5 2020,2,20,5 2021,1,30,8 2021,2,40,8"
    files, _ = written(tmp_path, {"catch_at_age": catch})
    assert files["index.dat"].splitlines()[2] == "la.dat"
    assert files["la.dat"].splitlines()[2:4] == ["2020 2021", "1 2"]
    lacking = files["README.txt"].split("\n\n")[1]
    assert all(f"{name}.dat" in lacking for name in ("cw", "sw", "mo", "nm"))
    assert np.isnan(values(files["mo.dat"])).all()
    assert files["survey.dat"].splitlines()[-2:] == ["5 10 20", "8 30 40"]


def test_biology_reaches_the_year_of_the_last_survey(tmp_path):
    tables = {
        "catch_at_age": "year,age,catch,mean_weight 2020,1,10,0.5 2020,2+,20,2",
        "indices": "series,year,age,index 2nd,2020,2,7 2nd,2020,3,1 2nd,2021,1,9",
        "biology": "year,age,maturity 2020,1,0.1 2020,2,0.9",
    }
    files, _ = written(tmp_path, tables, fit={"method": "gls"})
    assert values(files["mo.dat"]).tolist() == [[0.1, 0.9]] * 2
    assert values(files["sw.dat"]).tolist() == [[0.5, 2]] * 2
    assert "age 1 in 2021" in files["README.txt"]
    survey = ["series 2nd", "2020 2021", "1 1 0 1", "1 2", "1 NA 8", "1 9 NA"]
    assert files["survey.dat"].splitlines()[2:] == survey


def test_survey_years_that_sam_cannot_line_up_with_the_catch_are_left_out(tmp_path):
    tables = {
        "catch_at_age": "year,age,catch,mean_weight 2020,1,10,0.5 2020,2+,20,2",
        "indices": "series,year,age,index S,2019,1,7 S,2020,1,8 S,2021,1,9 S,2022,1,6",
    }
    files, _ = written(tmp_path, tables, fit={"method": "gls"})
    assert files["survey.dat"].splitlines()[3:] == ["2020 2021", "1 1 0 1", "1 1", "1 8", "1 9"]
    assert {files[name].splitlines()[2][:4] for name in ("cw.dat", "sw.dat", "nm.dat")} == {"2020"}
    assert "CAUTION" not in files["README.txt"]


def test_a_birthday_within_the_year_is_named(tmp_path):
    catch = "year,half,age,catch 2020,1,1,10 2020,1,2,20 2020,2,1,30 2020,2,2,40"
    files, _ = written(tmp_path, {"catch_at_age": catch}, cohorts={"birthday": "07-01"})
    assert "holds two cohorts" in files["README.txt"]
