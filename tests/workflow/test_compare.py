"""`fishsteps compare` on two years of one simulated stock."""

import json
import xml.etree.ElementTree as ET

import pandas as pd
import pytest
from stocks import COHORTS, SMALL, TRUE_M, YEARS, simulated

from fishsteps import assess_tables
from fishsteps.cli import main
from fishsteps.pipeline.result import Result
from fishsteps.pipeline.store.export import write_results

LAST = SMALL.first_year + YEARS - 1


def year(rows):
    when = next(rows[column] for column in ("year", "date", "interval_start") if column in rows)
    return when.astype(str).str[:4].astype(int)


def files(last_catch):
    """The survey is a year ahead of the catch."""
    frames = simulated().frames.items()
    return {name: rows[year(rows) <= last_catch + (name == "indices")] for name, rows in frames}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder, revised = tmp_path_factory.mktemp("compare"), files(LAST - 1)
    revised["catch_at_age"] = revised["catch_at_age"].reset_index(drop=True)
    revised["catch_at_age"].loc[7, "catch"] *= 1.5
    revised["indices"] = revised["indices"].drop(index=3)
    found = {}
    for name, frames in (("old", files(LAST - 2)), ("new", revised)):
        found[name] = assess_tables(frames, model=TRUE_M, cohorts=COHORTS, fit={"checks": []})
        write_results(folder / name, Result(found[name].tables, found[name].summary), {}, {})
    return folder, found


def compared(capsys, *arguments):
    assert main(["compare", *map(str, arguments)]) == 0
    parts = (part.partition(":\n") for part in capsys.readouterr().out.split("\n\n"))
    return {head: [" ".join(line.split()) for line in body.splitlines()] for head, _, body in parts}


def test_the_year_after_the_last_catch_is_compared_but_has_no_fbar(runs, capsys):
    folder, found = runs
    lines = compared(capsys, folder / "old", folder / "new")[
        "The stock, with 95% confidence intervals"
    ]
    was, now = (found[run].tables["stock"].set_index("year") for run in ("old", "new"))
    assert not was["has_catch"][LAST - 1] and now["has_catch"][LAST - 1]
    ssb, fbar, _ = (line for line in lines if line.startswith(str(LAST - 1)))
    assert ssb.split()[1] == f"{was['ssb'][LAST - 1]:,.0f}"
    assert f"{now['ssb'][LAST - 1] / was['ssb'][LAST - 1] - 1:+.1%}" in ssb
    assert fbar.split()[1] == "none" and sum(line.startswith(str(LAST)) for line in lines) == 2


def test_a_revised_value_is_named_with_its_file_and_row(runs, capsys):
    folder, _ = runs
    lines = compared(capsys, folder / "old", folder / "new")["Values in the inputs"]
    assert f"catch_at_age: added {LAST - 1}" in lines and f"indices: added {LAST}" in lines
    revised = [line for line in lines if "->" in line]
    assert revised[0].startswith("catch_at_age.csv, row 9, catch") and "+50.0%" in revised[0]
    assert all(line.startswith("indices.csv, row 5") and "-> none" in line for line in revised[1:])
    assert 2 <= len(revised) <= 5


def test_the_new_stock_is_drawn_over_the_old(runs, capsys):
    folder, _ = runs
    compared(capsys, folder / "old", folder / "new")
    words = "".join(ET.parse(folder / "new/comparison.svg").getroot().itertext())
    assert f"Old, with catches to {LAST - 2}" in words and "SSB (" in words
    said = compared(capsys, folder / "old", folder / "new", "--figure", folder / "no/such.svg")
    assert "cannot be written" in next(iter(said))


def test_keys_that_an_earlier_release_lacked_are_no_change(runs, capsys, tmp_path):
    folder, _ = runs
    summary = json.loads((folder / "new/summary.json").read_bytes())
    config = summary["provenance"]["config"]
    del config["raising"], config["model"]["M"]["prior"], config["inputs"]["effort"]["missing"]
    del config["cohorts"]["fbar_ages"]
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    said = compared(capsys, tmp_path, folder / "new")
    assert said["Settings"] == ["cohorts.fbar_ages not set -> [3, 6]"]


def test_a_row_put_among_the_landings_of_one_day_is_the_only_change(capsys, tmp_path):
    rows = pd.DataFrame({"date": "2020-03-01", "weight": [10.0, 20, 30, 40]})
    for name, landings in (("old", rows.drop(index=1)), ("new", rows)):
        found = assess_tables({"landings": landings})
        write_results(tmp_path / name, Result(found.tables, found.summary), {}, {})
    lines = compared(capsys, tmp_path / "old", tmp_path / "new")["Values in the inputs"]
    assert lines == ["landings.csv, row 3, weight 2020-03-01 none -> 20"]


@pytest.mark.slow
def test_a_change_of_fmsy_alone_is_put_down_to_the_reference_points(capsys, tmp_path):
    points = {"Blim": 1e6, "Bpa": 1.4e6, "MSY_Btrigger": 1.4e6}
    for name, Fmsy in (("old", 0.2), ("new", 0.3)):
        found = assess_tables(
            files(LAST - 1),
            model=TRUE_M,
            cohorts=COHORTS,
            fit={"checks": []},
            reference_points=points | {"Fmsy": Fmsy},
            advice={"draws": 0, "uncertainty": "model"},
            evaluation={"assessment": "shortcut", "years": 2, "replicates": 3},
        )
        write_results(tmp_path / name, Result(found.tables, found.summary), {}, {})
    said = compared(capsys, tmp_path / "old", tmp_path / "new")
    assert "long-term risk of advice on main" in str(said)
    assert "F 0.200 0.300 +50.0%" in said["The advice"]
    assert "Fmsy, agreed 0.200 0.300 +50.0%" in said["Reference points"]
    whole = next(line for line in said["The advice"] if line.startswith("Catch")).split()[-1]
    moved = [line for line in said["Why the advised catch changed"] if not line.endswith("0.0%")]
    assert len(moved) == 1 and moved[0].startswith("the reference points")
    assert moved[0].endswith(whole)

    # Stating the units moves no reference point.
    stated = json.loads((tmp_path / "new/summary.json").read_bytes())
    stated["provenance"]["config"]["units"] = {"numbers": "fish", "weight": "kg"}
    (tmp_path / "new/summary.json").write_text(json.dumps(stated), encoding="utf-8")
    listed = compared(capsys, tmp_path / "old", tmp_path / "new")["Reference points"]
    assert "Blim, agreed (tonnes) none 1,000" in listed
    assert not [line for line in listed if line.startswith("Blim") and "%" in line]
