"""Runs on a Python for Windows that has fishsteps installed.

FISHSTEPS_WINDOWS_PYTHON is the command that starts it, which may do so through Wine.
"""

import os
import shlex

import numpy as np
import pandas as pd
import pytest

import fishsteps

PYTHON = shlex.split(os.environ.get("FISHSTEPS_WINDOWS_PYTHON", ""))
pytestmark = [
    pytest.mark.windows,
    pytest.mark.skipif(not PYTHON, reason="FISHSTEPS_WINDOWS_PYTHON is not set."),
]

# Holds a file as Excel or a virus scanner does: shared for reading (1), or not at all (0).
HOLDING = """
import _winapi, sys
assert sys.platform == "win32"

def hold(name, shared):
    return _winapi.CreateFile(name, _winapi.GENERIC_READ, shared, 0, _winapi.OPEN_EXISTING, 0, 0)
"""
RUN = "from fishsteps.cli import main; sys.exit(main(['run', 'config.yaml']))"


def on_windows(project, *lines, status=0):
    (project.folder / "script.py").write_text("\n".join([HOLDING, *lines]))
    project.env["PYTHONIOENCODING"] = "utf-8"
    # The libraries come uncompiled, and compiling them at every start would take most of the time.
    project.env.pop("PYTHONDONTWRITEBYTECODE", None)
    return project.run(command=[*PYTHON, "script.py"], status=status)


@pytest.fixture
def curve(project):
    """A project of one quick analysis."""
    (project.folder / "ages.csv").write_text("age,catch\n1,800\n2,410\n3,190\n4,105\n5,48\n6,26\n")
    project.config.write_text("analyses:\n  Curve: {method: catch_curve, file: ages.csv}\n")
    return project


def test_each_kind_of_fit_gives_the_numbers_of_this_machine(example):
    assert "Report: " in on_windows(example, RUN).stdout
    here = fishsteps.assess(example.config).tables
    assert {path.stem for path in example.out.glob("tables/*.parquet")} == set(here)
    there = pd.read_parquet(example.out / f"tables/{example.table}.parquet")
    # Another compiler's last digits move the point at which a search stops. A closed loop draws
    # from one fit and feeds each refit into the next, so there the differences add up.
    share = 1e-3 if example.table.startswith("evaluation") else 1e-4
    for name, column in here[example.table].select_dtypes("float").items():
        slack = share * column[np.isfinite(column)].abs().max()
        np.testing.assert_allclose(there[name], column, atol=np.nan_to_num(slack), err_msg=name)
    assert "Nothing has changed" in on_windows(example, RUN).stdout


def test_a_new_spelling_of_an_analysis_keeps_its_results_even_past_an_open_file(curve):
    on_windows(curve, RUN)
    before = curve.published()
    curve.config.write_text(curve.config.read_text().replace("Curve", "curve"))
    done = on_windows(curve, RUN)
    assert "Report: " in done.stdout and os.listdir(curve.out / "analyses") == ["curve"]
    assert {name.lower() for name in before} == set(curve.published())

    before = curve.published()
    curve.config.write_text(curve.config.read_text().replace("  curve", "  CURVE"))
    done = on_windows(curve, "hold('results/analyses/curve/fitted.csv', 1)", RUN, status=1)
    assert "open in Excel" in done.stderr and curve.published() == before


def test_an_input_that_excel_has_locked_is_named_as_such(curve):
    said = on_windows(curve, "hold('ages.csv', 0)", RUN, status=2).stderr
    assert "ages.csv: This file is locked" in said and "Excel" in said


def test_a_replace_waits_for_a_virus_scanner(curve):
    on_windows(
        curve,
        "import pathlib, threading",
        "from fishsteps.pipeline.store.files import atomic",
        "with atomic(pathlib.Path('ages.csv')) as scratch:",
        "    scratch.write_text('new')",
        "    threading.Timer(1, _winapi.CloseHandle, [hold(str(scratch), 1)]).start()",
    )
    assert (curve.folder / "ages.csv").read_text() == "new"
