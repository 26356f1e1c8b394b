"""Real runs of the workflow, as few as can show each behaviour, since each takes seconds."""

import json
import os
import shutil
import sys

import pandas as pd
import pyarrow.parquet as pq

import fishsteps
from fishsteps.pipeline.store.folder import Folder
from fishsteps.report.page import write_report

FIT = {"fit", "goodness", "diagnostics"}
RESULTS = {"lowestoft", "summary", "report", "publish"}
FROM_RATIOS = {"log_ratios", *FIT, *RESULTS}
FROM_SAMPLES = {"samples", "length_frequency", "key", "catch_at_age", *FROM_RATIOS}


def test_a_first_run_equals_assess_and_closes_with_a_summary(finished_once):
    finished_once.assert_equal_to_a_clean_run()
    out, first = finished_once.out, finished_once.first
    assert first.ran > FROM_SAMPLES
    assert f"Report: {out / 'report.html'}" in first.stdout
    assert "per year" in first.stdout
    assert "localrule" not in first.stdout + first.stderr
    log = (out / "logs/snakemake.log").read_text()
    assert "localrule fit" in log and "Traceback" not in log
    assert (out / "report.html").stat().st_size > 1000
    assert list((out / "lowestoft").iterdir())
    assert json.loads((out / "summary.json").read_bytes())["format_version"] == 1
    for path in out.glob("tables/*.parquet"):
        assert pq.read_schema(path).metadata[b"fishsteps_format_version"] == b"1"
        assert len(pd.read_csv(path.with_suffix(".csv"))) == pq.read_metadata(path).num_rows


def test_a_moved_project_with_touched_files_reruns_nothing(finished, checkout):
    for path in finished.folder.rglob("*"):
        path.touch()
    assert finished.run().ran == set()
    plain = [sys.executable, "-m", "snakemake", "--cores", "2", "--configfile", finished.config]
    done = finished.run(command=plain, cwd=checkout)
    assert done.ran == set()
    assert "Nothing to be done" in done.stdout + done.stderr
    finished.assert_equal_to_a_clean_run()


def test_other_bytes_with_an_older_time_stamp_rerun_their_dependants(finished):
    before = finished.published()
    finished.edit("landings.csv", lambda table: table.assign(weight=table.weight * 1.5))
    os.utime(finished.folder / "landings.csv", (1e9, 1e9))
    assert finished.run().ran == {"read:landings:landings.csv", "screen", *FROM_SAMPLES}
    assert finished.published()["tables/catch_at_age.csv"] != before["tables/catch_at_age.csv"]
    finished.assert_equal_to_a_clean_run()


def test_new_effort_leaves_raising_and_the_key_alone(finished):
    stamp = (finished.out / "tables/key.parquet").stat().st_mtime_ns
    finished.edit("effort.csv", lambda table: table.assign(effort=table.effort * 2))
    assert finished.run_here() == {"read:effort:effort.csv", "screen", *FROM_RATIOS}
    assert (finished.out / "tables/key.parquet").stat().st_mtime_ns == stamp
    finished.assert_equal_to_a_clean_run()


def test_a_new_model_refits_only_and_keeps_the_figures_of_the_samples(finished):
    def kept_figures():
        paths = finished.out.glob(".fishsteps/figures/*")
        return {(path.read_text(), path.stat().st_mtime_ns) for path in paths}

    def drawn(folder):
        return {p.name: p.read_bytes() for p in [folder / "report.html", *folder.glob("figures/*")]}

    before = kept_figures()
    finished.configure(model={"M": {"fixed": 0.3}})
    assert finished.run().ran == FIT | RESULTS
    kept = "".join(text for text, _ in before & kept_figures())
    assert '"name": "length_frequency"' in kept and '"name": "residuals"' not in kept
    clean = fishsteps.assess(finished.config)
    write_report(finished.folder / "clean", clean.tables, clean.summary, clean.analyses)
    assert drawn(finished.out) == drawn(finished.folder / "clean")
    finished.assert_equal_to_a_clean_run()


def test_a_new_stock_name_reruns_summary_and_report(finished):
    finished.configure(stock="Another name")
    assert finished.run_here() == RESULTS
    finished.assert_equal_to_a_clean_run()


def test_an_edited_function_reruns_its_rules_and_a_comment_none(finished, checkout, tmp_path):
    code = tmp_path / "code"
    for name in ("fishsteps", "workflow", "profiles"):
        shutil.copytree(checkout / name, code / name)
    shutil.copy(checkout / "Snakefile", code)
    finished.env["PYTHONPATH"] = str(code)
    step = code / "fishsteps/pipeline/steps/log_ratios.py"
    step.write_text("# A comment.\n\n" + step.read_text(encoding="utf-8"), encoding="utf-8")
    assert finished.run().ran == set()
    with step.open("a", encoding="utf-8") as file:
        file.write("\nrun.edited = True\n")
    assert finished.run().ran == FROM_RATIOS
    finished.assert_equal_to_a_clean_run()


def test_bad_files_are_all_named_and_leave_earlier_results_intact(finished, checkout):
    before = finished.published(), (finished.out / "report.html").read_bytes()
    finished.edit("effort.csv", lambda table: table.drop(columns="effort"))
    finished.edit("landings.csv", lambda t: t.assign(weight=t.weight.where(t.index != 3, -5)))
    plain = [sys.executable, "-m", "snakemake", "--cores", "2", "--configfile", finished.config]
    for command in (None, plain):
        message = finished.run(status=2, command=command, cwd=checkout).stderr
        assert "landings.csv, row 5, column 'weight'" in message
        assert "effort.csv" in message.rpartition("Error in rule")[2]
        assert "Traceback" not in message and '.py", line' not in message
        assert (finished.published(), (finished.out / "report.html").read_bytes()) == before


def test_a_second_run_on_the_same_folder_is_refused(finished):
    finished.configure(stock="Another name")
    with Folder(finished.out).lock():
        done = finished.run(status=1)
    assert "Another run is writing" in done.stderr
    assert done.ran == set()


def test_results_no_longer_asked_for_go_and_the_users_files_stay(finished):
    mine = [finished.out / "notes.txt", finished.out / "tables/mine.csv"]
    for path in mine:
        path.write_text("mine")
    finished.inputs(effort=None)
    finished.run_here()
    assert not (finished.out / "tables/parameters.csv").exists()
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert json.loads((finished.out / "summary.json").read_bytes())["q"] is None
    assert len(list(finished.out.glob(".fishsteps/stages/fit/*"))) == 1
    finished.assert_equal_to_a_clean_run()
