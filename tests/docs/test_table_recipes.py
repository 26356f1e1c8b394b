"""The recipes run as they are printed, and give the totals that plain pandas finds in the files."""

import shutil

import pandas as pd
import pytest
from manual import FENCE, section

from fishsteps import assess
from fishsteps.inputs.config.load import load_config
from fishsteps.inputs.read import read_input


@pytest.fixture
def recipe(reference, tmp_path):
    """The path of a section's config, beside a copy of the public files."""

    def recipe(heading, folder, number=0):
        for file in (reference / "data" / folder).iterdir():
            shutil.copyfile(file, tmp_path / file.name)
        config = FENCE.findall(section("docs/reference/recipes.md", heading))[number][1]
        (tmp_path / "config.yaml").write_text(config, encoding="utf-8")
        return tmp_path / "config.yaml"

    return recipe


def at_age(path):
    result = assess(path)
    assert {each["code"] for each in result.summary["warnings"]} <= {"no_effort"}
    return result.tables["catch_at_age"].groupby("age")["catch"].sum().to_dict()


def test_rdbes_gives_a_catch_at_age_that_weighs_what_was_landed(recipe):
    result = assess(recipe("RDBES", "exports/rdbes_sprat"))
    annual = result.tables["annual_catch_at_age"]
    assert (annual["catch"] * annual["mean_weight"]).sum() == pytest.approx(679_744, rel=1e-6)
    warnings = {each["code"]: each["message"] for each in result.summary["warnings"]}
    # The file gives 114 g to a sprat of 123 mm.
    assert "0.114 kg" in warnings.pop("unit_slip")
    assert warnings.keys() <= {"no_effort", "unsampled_intervals"}


def test_intercatch_catch_numbers(recipe):
    path = recipe("InterCatch", "exports/intercatch", 0)
    last = path.with_name("C_2022_canum.txt").read_text().strip().splitlines()[-1]
    assert at_age(path) == dict(enumerate(map(float, last.replace(",", "").split())))


def test_intercatch_sampled_strata(recipe):
    path = recipe("InterCatch", "exports/intercatch", 1)
    table = pd.read_csv(path.with_name("NumbersAtAgeLength.txt"), sep="\t", skiprows=2)
    assert at_age(path) == pytest.approx(dict(enumerate(table.filter(like="dAge").sum())))


def test_intercatch_exchange_file(recipe):
    path = recipe("InterCatch", "exports/intercatch", 2)
    table = pd.read_csv(path.with_name("exchange_cod.csv"), names=range(1, 34))
    numbers = table[table[1] == "SD"].astype({16: int})
    assert at_age(path) == pytest.approx((1000 * numbers.groupby(16)[28].sum()).to_dict())


def test_one_table_serves_as_catch_effort_and_biology(recipe):
    path = recipe("One table of catch and biology", "stocks/sandeel_north_sea_1r_2022")
    read = {}
    for kind, source in load_config(path).inputs:
        if source:
            read[kind], notices = read_input(path.with_name(source.path[0]), kind, kind, source)
            assert not notices
    table = pd.read_csv(path.with_name("by_half_year.csv"))
    catch, biology = read["catch_at_age"], read["biology"]
    assert catch["catch"].tolist() == pytest.approx(1000 * table["catch_thousands"])
    assert catch["effort"].tolist() == pytest.approx(table["effort"], nan_ok=True)
    assert biology["M"].tolist() == pytest.approx(table["M_half_year"])
    assert biology["stock_weight"].tolist() == pytest.approx(table["stock_weight_kg"])
    assert biology["month"].tolist() == (6 * table["half"] - 5).tolist()
    assert read["indices"].groupby("series")["start"].first().to_dict() == {"1": 0.9, "2": 0.3}


def test_a_table_of_lengths_by_date(reference):
    path = reference / "data/exports/length_tables/alba.csv"
    settings = {"columns": {"length": "lengthClass"}, "length_is": "midpoint"}
    frame, _ = read_input(path, "alba.csv", "lengths", settings)
    table = pd.read_csv(path, index_col=0)
    assert frame.groupby("landing_id")["count"].sum().tolist() == table.sum().tolist()
    assert sorted(set(frame["length"])) == (table.index - 0.5).tolist()
