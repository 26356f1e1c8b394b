"""The releases' configs still run, give the same numbers, and their result folders stay of use.

Each zip file is a simulated stock with the results that a release wrote for it: simulated_project
by 8cde541, and integrated_project by fb75270. They lack the logs and the records that held that
machine's paths, and the second also its largest stages. These tests pin our own earlier output.
"""

import json
import shutil
import subprocess
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from release.changes import CHANGED

import fishsteps
from fishsteps.cli import main
from fishsteps.pipeline.runner.explain import ABSENT, differences

# Sums may be taken in another order, and the search for a fit's variances stops within its own
# tolerance of the same place. Measured against the largest value of a column. Laplace's
# correction of M is a second difference, which magnifies that rounding to a few parts in a million.
TOLERANCE = 1e-5

ASSESS = """
import sys, pathlib, examples, fishsteps
from fishsteps.pipeline.result import Result
from fishsteps.pipeline.store.export import write_results

folder = pathlib.Path(sys.argv[2])
found = fishsteps.assess(examples.write_example(sys.argv[1], folder))
write_results(folder / "results", Result(found.tables, found.summary), found.analyses, {})
"""


def changed_columns(folder, tables):
    for path in folder.glob("*.parquet"):
        old, new = pd.read_parquet(path), tables[path.stem]
        assert [column for column in new if column in old] == list(old), path.stem
        for column in old:
            was, now = old[column], new[column]
            if len(was) != len(now):
                yield f"{path.stem}.{column}", f"{len(was)} rows, now {len(now)}"
            elif was.dtype.kind == "f":
                slack = TOLERANCE * np.abs(was[np.isfinite(was)].to_numpy()).max(initial=0)
                if not np.allclose(now, was, rtol=0, atol=slack, equal_nan=True):
                    gap = (now - was).abs().max()
                    yield f"{path.stem}.{column}", f"by up to {gap:.3g} of {was.abs().max():.3g}"
            elif not was.equals(now):
                yield f"{path.stem}.{column}", "other values, or another type"


def changed_keys(old, new):
    for key, was, now in differences(old, new):
        if key in ("warnings", "notes"):
            then, today = ({each["code"] for each in notices} for notices in (was, now))
            for code in then ^ today:
                yield f"{key}.{code}", "gone" if code in then else "new"
        elif was is not ABSENT:
            assert now is not ABSENT or key.startswith("provenance"), f"summary.{key} is gone."
            if not close(was, now):
                yield f"summary.{key}", f"{was}, now {now}"


def close(was, now):
    if isinstance(was, list) and isinstance(now, list):
        return len(was) == len(now) and all(map(close, was, now))
    if isinstance(was, dict) and isinstance(now, dict):
        return all(key in now and close(was[key], now[key]) for key in was)
    return now == (pytest.approx(was, rel=TOLERANCE) if isinstance(was, float) else was)


def assert_same_results(project):
    """Those of today are the stored ones, apart from what changes.py lists."""
    folder, today = project / "results", fishsteps.assess(project / "config.yaml")
    assert list(folder.glob("tables/*.parquet"))
    found = dict(changed_columns(folder / "tables", today.tables))
    for path in folder.glob("analyses/*"):
        own = changed_columns(path, today.analyses[path.name].tables)
        found |= {f"analyses/{path.name}/{what}": how for what, how in own}
    found |= changed_keys(json.loads((folder / "summary.json").read_bytes()), today.summary)
    unexplained = [
        f"{project.name}/{what}: {how}"
        for what, how in sorted(found.items())
        if not any(fnmatchcase(f"{project.name}/{what}", pattern) for pattern in CHANGED)
    ]
    assert not unexplained, "Not in tests/release/changes.py:\n" + "\n".join(unexplained)


def unpacked(name, folder):
    shutil.unpack_archive(Path(__file__).with_name(f"{name}.zip"), folder / name)
    return folder / name


def rerun(project, old, capsys):
    """Run over the stored results, and give the words of each line of the comparison."""
    out, command = project / "results", [sys.executable, "-m", "fishsteps", "run", "config.yaml"]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not (out / "replaced").exists()
    assert {path.name for path in old.glob("tables/*")} <= {p.name for p in out.glob("tables/*")}
    assert main(["compare", str(old), str(out)]) == 0
    return [line.split() for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize("name", ["simulated_project", "integrated_project"])
def test_a_stored_config_gives_the_stored_numbers(name, tmp_path):
    assert_same_results(unpacked(name, tmp_path))


@pytest.mark.slow
def test_a_stored_folder_is_rerun_in_place_and_opens_in_compare(tmp_path, capsys):
    project = unpacked("simulated_project", tmp_path)
    old, out = shutil.copytree(project / "results", tmp_path / "old"), project / "results"
    config = project / "config.yaml"
    # q is per unit of effort, so twice the effort must halve it.
    effort = pd.read_csv(project / "effort.csv")
    effort.assign(effort=2 * effort["effort"]).to_csv(project / "effort.csv", index=False)
    config.write_text(config.read_text().replace("  curve:", "  renamed:"))
    lines = rerun(project, old, capsys)
    assert [path.name for path in out.glob("analyses/*")] == ["renamed"]
    assert not list(out.glob("figures/*_curve_catch*")) + list(out.glob(".fishsteps/jobs/*"))
    assert ["changed", "effort.csv"] in lines
    assert any(line[:1] == ["q"] and "-50.0%" in line for line in lines)


@pytest.mark.slow
def test_a_stored_integrated_fit_is_rerun_in_place_and_opens_in_compare(tmp_path, capsys):
    project = unpacked("integrated_project", tmp_path)
    old = shutil.copytree(project / "results", tmp_path / "old")
    # The fit is to numbers, so twice the weights must double the SSB.
    biology = pd.read_csv(project / "biology.csv")
    weights = [column for column in biology if "weight" in column]
    biology.assign(**{name: 2 * biology[name] for name in weights}).to_csv(
        project / "biology.csv", index=False
    )
    lines = rerun(project, old, capsys)
    assert any(line[:2] == ["changed", "biology.csv"] for line in lines)
    assert any(line[:2] == ["2006", "42,478"] and "+100.0%" in line for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["lobster", "moulting", "clams", "pond", "cod", "lengths"])
def test_an_example_gives_the_tables_of_the_last_release(example, run_release, tmp_path):
    run_release("fb75270", "-c", ASSESS, example, tmp_path / example)
    assert_same_results(tmp_path / example)
