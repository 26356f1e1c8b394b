"""The simulated cod of `fishsteps init`, against the truth that comes with it."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import fishsteps
from fishsteps.cli import main

COLUMNS = {
    "catch_at_age_by_fleet": "interval_start zone fleet sex age catch se",
    "annual_catch_at_age": "year age catch se mean_weight share_borrowed",
    "stock": "year ssb ssb_lower ssb_upper fbar fbar_lower fbar_upper recruits recruits_lower "
    "recruits_upper biomass catch",
    "stock_at_age": "year age abundance abundance_lower abundance_upper F F_lower F_upper M "
    "M_lower M_upper",
    "selectivity": "series age estimate lower upper",
}


@pytest.fixture
def cod(tmp_path):
    assert main(["init", str(tmp_path), "--example", "cod"]) == 0
    return tmp_path


def assert_near_the_truth(folder, summary, stock):
    truth = json.loads((folder / "truth.json").read_text())
    assert summary["M"]["lower"] < truth["M"] < summary["M"]["upper"]
    assert summary["q"] is None and set(summary["fleets"]) == {"trawl", "gillnet"}
    for name, fleet in summary["fleets"].items():
        assert fleet["q"]["lower"] < truth["fleets"][name]["q"] < fleet["q"]["upper"]
    for name in ("ssb", "fbar", "recruits", "catch"):
        assert (stock[name] / truth["stock"][name] - 1).abs().median() < 0.15, name
    assert summary["warnings"] == []


def test_the_cod_example_gives_its_truth_under_the_public_names(cod):
    config = cod / "config.yaml"
    without_advice = config.read_text().partition("\nadvice:")[0]
    config.write_text(without_advice.replace("\nfit:\n", "\nfit:\n  checks: []\n"))
    result = fishsteps.assess(config)
    assert_near_the_truth(cod, result.summary, result.tables["stock"])
    for name, columns in COLUMNS.items():
        assert set(columns.split()) <= set(result.tables[name]), name


@pytest.mark.slow
def test_the_cod_example_runs_to_a_report(cod):
    command = [sys.executable, "-m", "fishsteps", "run", str(cod / "config.yaml")]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    out = cod / "results"
    summary = json.loads((out / "summary.json").read_text())
    assert_near_the_truth(cod, summary, pd.read_csv(out / "tables/stock.csv"))
    assert {"variant", "M", "M_lower", "M_upper"} <= set(pd.read_csv(out / "tables/M_evidence.csv"))
    assert "Simulated cod" in (out / "report.html").read_text(encoding="utf-8")
