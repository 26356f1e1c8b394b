"""Run the commands and the Python of the README and the tutorial, as the pages print them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from manual import ROOT, blocks

from fishsteps.cli import main

README = [code for _, code in blocks("README.md", "sh")]
PROGRAMS = Path(sys.executable).parent


def shell(code, folder, programs=PROGRAMS, **settings):
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | settings
    env["PATH"] = f"{programs}{os.pathsep}{env['PATH']}"
    done = subprocess.run(["sh", "-ec", code], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python(page):
    """Run a page's Python examples in order, and give the names that they leave."""
    scope = {}
    for _, code in blocks(page, "python"):
        exec(compile(code, page, "exec"), scope)
    return scope


def summary(results):
    assert (results / "report.html").is_file()
    return json.loads((results / "summary.json").read_bytes())


def near(estimate, truth):
    return abs(estimate["estimate"] - truth) < 3 * estimate["se"]


def test_no_example_is_left_unrun():
    assert [kind for kind, _ in blocks("README.md")] == ["sh", "sh", "sh", "python"]
    assert {kind for kind, _ in blocks("docs/tutorial.md")} == {"yaml", "sh", "text", "python"}


def test_the_python_of_the_readme_and_of_an_own_form(tmp_path, monkeypatch):
    # Only `init`: the commands after it are run by the test of `pip install`.
    shell(README[2].splitlines()[0], tmp_path)
    monkeypatch.chdir(tmp_path)
    found = python("README.md")["result"].summary
    assert near(found["M"], found["provenance"]["config"]["truth"]["M"])
    parameters = python("docs/mortality.md")["result"].tables["parameters"]
    assert "c" in set(parameters["parameter"])


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    from messy_workbook import WHITING, write_workbook

    monkeypatch.chdir(tmp_path)
    simulation, config, said = write_workbook("whiting.xlsx"), Path("config.yaml"), []
    for kind, code in blocks("docs/tutorial.md"):
        if kind == "yaml":
            with config.open("a", encoding="utf-8") as file:
                file.write(code)
        elif kind == "sh":
            said.append(shell(code, tmp_path))
        elif kind == "text":
            slip = config.read_text(encoding="utf-8").replace("weight_unit: g", "")
            Path("slip.yaml").write_text(slip, encoding="utf-8")
            assert main(["check", "slip.yaml"]) == 2
            assert code in capsys.readouterr().err
    checked, first, second = said
    assert checked.endswith("No problems found.\n")
    assert "fit_ages_guessed" in first and "fit_ages_guessed" not in second

    found = summary(tmp_path / "results")
    assert found["fit"]["separable"]
    assert near(found["q"], WHITING.q) and near(found["M"], WHITING.M)
    # Totals, bycatch or grams read wrongly would each throw these sums far out.
    landings = simulation.frames["landings"]
    coverage = pd.read_parquet("results/tables/coverage.parquet")
    assert coverage["landed_weight"].sum() == pytest.approx(landings["weight"].sum())
    catch = python("docs/tutorial.md")["catch"]
    assert catch["catch"].sum() == pytest.approx(landings["number"].sum(), rel=0.03)


@pytest.fixture
def clone(tmp_path):
    """The files that a commit of the work tree would hold."""
    for name in shell("git ls-files -z --cached --others --exclude-standard", ROOT).split("\0"):
        if (ROOT / name).is_file():
            (tmp_path / "clone" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tmp_path / "clone" / name)
    yield tmp_path / "clone"
    shutil.rmtree(tmp_path)


@pytest.mark.slow
def test_make_run_and_make_test_in_a_fresh_clone(clone):
    # The whole suite has its own run. Here one file shows that `make test` sets up and passes.
    said = shell(README[0], clone, PYTEST_ADDOPTS="tests/catch/test_raising.py", MAKEFLAGS="")
    assert "results/report.html" in said and " passed" in said
    found = summary(clone / "results")
    assert near(found["M"], found["provenance"]["config"]["truth"]["M"])


@pytest.mark.slow
def test_pip_install_and_then_the_commands(clone):
    environment, home = clone.parent / "environment", clone.parent / "home"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    shell(README[1], clone, environment / "bin")
    assert (environment / "bin/fishsteps").is_file()
    shutil.rmtree(clone)
    home.mkdir()
    shell(README[2], home, environment / "bin")
    found = summary(home / "lobster/results")
    assert near(found["M"], found["provenance"]["config"]["truth"]["M"])
