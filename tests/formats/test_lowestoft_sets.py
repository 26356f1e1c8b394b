"""Whole Lowestoft sets, and the habits of SAM and InterCatch. The small files are invented."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fishsteps
from fishsteps.inputs.config.formats import Lowestoft
from fishsteps.inputs.config.schema import Config
from fishsteps.inputs.fields import INPUTS
from fishsteps.inputs.lowestoft.whole_set import read_set
from fishsteps.messages import InputError
from fishsteps.pipeline.graph.reads import is_whole_set, read_jobs

CASES = Path(__file__).parents[1] / "inputs" / "cases"
SURVEY = "Spring\n2001 2003\n1 1 .2 .3\n1 3\n2 8 0 4\n4 8 -1 NA\n0 5 5 5\n"
BIOMASS = "SSB\n2002 2003\n1 1 0 0\n-1 -1\n1 500\n1 450\n"
SET = {
    "cn": "Catch\n1 2\n2001 2002\n1 3\n1\n10 20 0\n40 50 60\n",
    "cw": "Catch weight\n1 3\n2001 2002\n1 3\n2\n.2 .4 .6\n",
    "sw": "Stock weight\n1 4\n2001 2003\n1 3\n1\n.1 .3 .5\n.1 -1 .6\n.1 .3 .7\n",
    "nm": "M\n1 5\n2001 2002\n1 3\n3\n.25\n",
    "mo": "Maturity\n1 6\n2001 2002\n1 3\n2\n0 .5 1\n",
    "pf": "F\n1 7\n2001 2002\n1 3\n3\n.1\n",
    "pm": "M\n1 8\n2001 2002\n1 3\n3\n.3\n",
    "survey": f"Tuning\n102\n{SURVEY}{BIOMASS}",
}


def save(folder, prefix="", **changed):
    folder.mkdir(exist_ok=True)
    for name, text in (SET | changed).items():
        (folder / f"{prefix}{name}.dat").write_text(text)
    return folder


def read(path, **source):
    frames, notices = read_set(path, path.name, Lowestoft(path=[str(path)], **source))
    return frames, {notice.code: notice for notice in notices}


def index_of(folder):
    names = ["****", *(f"{name}.dat" for name in list(SET)[:-1]), "****", "****", "survey.dat"]
    (folder / "index.dat").write_text("Index\n1\n" + "\n".join(names))
    return folder / "index.dat"


@pytest.mark.parametrize("form", ["folder", "prefix", "index"])
def test_a_whole_set(tmp_path, form):
    folder = save(tmp_path, "COD_" * (form == "prefix"))
    frames, notices = read(index_of(folder) if form == "index" else folder)
    for kind, frame in frames.items():
        assert set(frame) >= set(INPUTS[kind]) - {"cv", "log_se"}
    assert frames["catch_at_age"]["catch"].tolist() == [10, 20, 0, 40, 50, 60]
    indices = frames["indices"]
    assert indices["series"].tolist() == ["Spring"] * 4 + ["SSB"] * 2
    assert indices["index"].tolist() == [4, 0, 2, 2, 500, 450]
    assert indices["age"].fillna(-1).tolist() == [1, 2, 3, 1, -1, -1]
    assert indices["plus"].tolist() == [False, False, True, False, False, False]
    assert indices.loc[0, ["start", "end", "effort"]].tolist() == [0.2, 0.3, 2]
    assert len(notices["lowestoft_tuning_gaps"].details) == 5
    biology = frames["biology"].set_index([frames["biology"]["date"].dt.year, "age"])
    columns = ["catch_weight", "stock_weight", "M", "maturity", "F_before_spawning"]
    assert biology.loc[(2002, 3), columns].tolist() == [0.6, 0.6, 0.25, 1, 0.1]
    assert biology.loc[(2003, 3), "stock_weight"] == 0.7
    assert np.isnan([biology.loc[(2002, 2), "stock_weight"], biology.loc[(2003, 1), "M"]]).all()
    assert all(notice.level == "note" for notice in notices.values())


def test_a_catch_multiplier_is_advised_only_until_it_is_set(tmp_path):
    folder = save(tmp_path)
    assert "`units: {numbers: thousands}`" in read(folder)[1]["lowestoft_file"].remedy
    notice = read(folder, catch_multiplier=1000)[1]["lowestoft_file"]
    assert "multiplied by 1000" in notice.message and "catch_multiplier" not in notice.remedy


def test_other_tuning_files(tmp_path):
    folder = save(tmp_path / "cod", fleets="T\n101\nTrawl\n2001 2001\n1 1 0 1\n2 2\n5 9999.0\n")
    assert "fleets.dat" in read(folder)[1]["lowestoft_tuning_unread"].message
    indices = read(folder, tuning=["FLEETS.DAT"], catch_multiplier=10)[0]["indices"]
    assert indices["index"].tolist() == [19998]
    both = read(folder, tuning=["survey.dat", "cod/fleets.dat"], missing=[9999])[0]["indices"]
    assert set(both["series"]) == {"Spring", "SSB"}
    with pytest.raises(InputError, match=r"Did you mean 'fleets.dat'"):
        read(folder, tuning=["fleet.dat"])


def test_the_plan_watches_every_file_and_keeps_released_configs(tmp_path):
    index_of(save(tmp_path / "cod"))

    def planned(lowestoft, **inputs):
        config = Config.model_validate({"inputs": {"lowestoft": lowestoft, **inputs}})
        job = next(job for job in read_jobs(config, tmp_path) if job.step == "read_lowestoft")
        return is_whole_set(config, tmp_path), job.arguments["whole"], set(job.files)

    assert planned("cod/") == (True, True, {f"cod/{name}.dat" for name in [*SET, "index"]})
    assert planned("cod/index.dat")[:2] == (True, True)
    assert planned("cod/index.dat", effort="effort.csv")[:2] == (False, False)
    assert planned({"path": "cod/index.dat", "fleet": "Spring"})[:2] == (False, False)
    assert not planned("cod/survey.dat")[0] and not planned("cod/cn.dat")[0]


@pytest.mark.parametrize(
    ("said", "changed"),
    [
        ("mo.dat, row 6: maturity is 50", {"mo": SET["mo"].replace(".5 1", "50 100")}),
        ("row 5: 'Spring' runs from 3 to 4", {"survey": SET["survey"].replace(".2 .3", "3 4")}),
        ("row 10: Is neither", {"survey": f"T\n102\n{SURVEY}revised\n{BIOMASS}"}),
        ("Ends where", {"survey": f"T\n102\n{SURVEY}SSB\n2002 2003\n"}),
    ],
)
def test_faulty_sets(tmp_path, said, changed):
    with pytest.raises(InputError, match=said):
        read(save(tmp_path, **changed))


def test_a_folder_of_two_sets_or_none(tmp_path):
    with pytest.raises(InputError, match="Holds no cn"):
        read(tmp_path)
    with pytest.raises(InputError, match="several sets"):
        read(save(save(tmp_path, "cod_"), "had_"))


def test_a_file_that_an_index_names_in_vain(tmp_path):
    index = index_of(save(tmp_path))
    (tmp_path / "nm.dat").unlink()
    frames, notices = read(index)
    assert frames["biology"]["M"].isna().all()
    assert "row 7: The file 'nm.dat' is not there" in notices["lowestoft_file_unread"].message


@pytest.mark.parametrize("head", ["T\n777\n", "T\n1\n", "T\nany words\n", "# a\n# b\nT\n102\n"])
def test_sam_ignores_the_first_lines_and_comments(tmp_path, head):
    survey = f"{head}{BIOMASS}# dropped in 2004\n{SURVEY}notes\n".replace("450", "450 # low")
    catch = head + SET["cn"].split("\n", 2)[2].replace("40", "# 1 2 3\n40")
    frames, notices = read(save(tmp_path, survey=survey, cn=catch))
    assert frames["indices"]["index"].tolist() == [500, 450, 4, 0, 2, 2]
    assert frames["catch_at_age"]["catch"].sum() == 180
    assert ("lowestoft_fleet_count" in notices) == ("777" in head)
    assert "lowestoft_long_rows" not in notices


def test_only_a_chosen_index_of_biomass_is_refused(tmp_path):
    path = save(tmp_path, survey=f"T\n102\n{BIOMASS}{SURVEY}") / "survey.dat"
    assert read(path, fleet="Spring")[0]["catch_at_age"]["catch"].tolist()[:3] == [8, 0, 4]
    with pytest.raises(InputError, match="index of biomass"):
        read(path, fleet="SSB")


def test_thousands_commas(tmp_path):
    path = tmp_path / "canum.txt"
    body = "1 2\n2022 2022\n0 1\n1\nin numbers\n{}   581,835\n"
    path.write_text("Catch category:All\ncod\n" + body.format(59))
    assert read(path)[0]["catch_at_age"]["catch"].tolist() == [59, 581835]
    path.write_text("Cod\n" + body.format("1,059.5"))
    assert read(path)[0]["catch_at_age"]["catch"].tolist() == [1059.5, 581835]
    path.write_text("Cod\n" + body.format(59))
    with pytest.raises(InputError, match="'581,835' is not a usable number"):
        read(path)


@pytest.mark.parametrize("category", "CLD")
def test_intercatch_saithe(reference, category):
    path = reference / f"data/exports/intercatch/{category}_2022_canum.txt"
    expected = [float(word) for word in path.read_text().splitlines()[7].replace(",", "").split()]
    assert read(path)[0]["catch_at_age"]["catch"].tolist() == expected


def test_real_sets(reference):
    folders = sorted(reference.glob("data/stocks/*/lowestoft"))
    assert len(folders) == 8
    for folder in folders:
        frames, _ = read(folder)
        catch = np.loadtxt(folder / "cn.dat", skiprows=5)
        assert frames["catch_at_age"]["catch"].tolist() == catch[catch >= 0].tolist()
        weights = np.loadtxt(folder / "sw.dat", skiprows=5)
        assert frames["biology"]["stock_weight"].dropna().tolist() == weights[weights >= 0].tolist()
        declared = int((folder / "survey.dat").read_text().splitlines()[1]) - 100
        assert frames["indices"]["series"].nunique() == declared
    original = read(folders[0].with_name("original"))[0]
    assert original["indices"]["index"].sum() == approx(
        read(folders[0])[0]["indices"]["index"].sum()
    )


def codes(result):
    return {warning["code"] for warning in result.summary["warnings"]}


@pytest.mark.parametrize("case", ["lowestoft_biomass_fleet", "lowestoft_fleet_count"])
def test_a_sound_fleet_in_an_odd_file(case):
    result = fishsteps.assess(CASES / case / "config.yaml")
    assert result.summary["Z"]["estimate"] == approx(0.6, abs=0.06)
    assert ("lowestoft_fleet_count" in codes(result)) == case.endswith("count")


def test_effort_counts_in_years_without_ages():
    result = fishsteps.assess(CASES / "tuning_years_without_ages/config.yaml")
    assert result.summary["q"]["estimate"] == approx(3e-4, rel=0.03)
    assert result.summary["M"]["estimate"] == approx(0.2, abs=0.01)
    assert "years_missing" not in codes(result)


def test_cohorts_are_followed_across_years_without_ages(tmp_path):
    """With ages in every second year only, each comparison spans a year of effort alone."""
    effort = 100 * (1.2 + np.sin(np.arange(15) / 2))
    total = 0.2 + 0.002 * effort
    rng = np.random.default_rng(1)
    numbers, rows = 1e6 * 0.6 ** np.arange(6), []
    for year, (g, z) in enumerate(zip(effort, total, strict=True)):
        catch = numbers * (z - 0.2) / z * -np.expm1(-z) * rng.lognormal(0, 0.005, 6)
        rows.append(" ".join(map(str, [g, *(catch if year % 2 == 0 else [-1] * 6)])))
        numbers = np.append(1e6, numbers[:-1] * np.exp(-z))
    (tmp_path / "t.dat").write_text("T\n101\nTrawl\n2001 2015\n1 1 0 1\n1 6\n" + "\n".join(rows))
    (tmp_path / "config.yaml").write_text("inputs: {lowestoft: t.dat}\ncohorts: {fit_ages: [1, 6]}")
    summary = fishsteps.assess(tmp_path / "config.yaml").summary
    assert summary["M"]["estimate"] == approx(0.2, abs=0.01)
    assert summary["q"]["estimate"] == approx(0.002, rel=0.03)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.data())
def test_a_damaged_set_is_read_or_refused_in_words(tmp_path_factory, data):
    name = data.draw(st.sampled_from(["cn", "mo", "survey"]))
    parts = re.split(r"(\s)", SET[name])
    damage = st.sampled_from(["", "\n", "#", "-1", "NA", "0", "2001", "1e400", "x", "1,234.5"])
    for _ in range(data.draw(st.integers(1, 3))):
        parts[data.draw(st.integers(0, len(parts) - 1))] = data.draw(damage)
    try:
        frames, _ = read(save(tmp_path_factory.mktemp("set"), **{name: "".join(parts)}))
    except InputError as error:
        assert all(p.file.endswith(f"{name}.dat") and p.remedy for p in error.problems)
    else:
        assert (frames["catch_at_age"]["catch"] >= 0).all()
        assert frames["biology"]["maturity"].dropna().between(0, 1).all()
        assert "indices" not in frames or np.isfinite(frames["indices"]["index"]).all()
