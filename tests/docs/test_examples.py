"""Run the commands of the README and the Python of a method's page, as they are printed."""

import re
import shutil
import subprocess
import sys

import pytest
from following import near, python, shell, summary
from manual import ROOT, blocks

README = [code for _, code in blocks("README.md", "sh")]
PORTABLE = re.compile(r"(fishsteps|python) [\w ./-]+")


def test_no_example_is_left_unrun():
    assert [kind for kind, _ in blocks("README.md")] == ["sh", "sh", "sh"]


def test_the_python_of_an_own_form(tmp_path, monkeypatch):
    shell("fishsteps init lobster", tmp_path)
    monkeypatch.chdir(tmp_path)
    parameters = python("docs/methods/mortality.md")["result"].tables["parameters"]
    assert "c" in set(parameters["parameter"])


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
    said = shell(README[2], clone, PYTEST_ADDOPTS="tests/catch/test_raising.py", MAKEFLAGS="")
    assert "results/report.html" in said and " passed" in said
    found = summary(clone / "results")
    assert near(found["M"], found["provenance"]["config"]["truth"]["M"])


@pytest.mark.slow
def test_pip_install_and_then_the_commands(clone):
    environment, home = clone.parent / "environment", clone.parent / "home"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    shell(README[0], clone, environment / "bin")
    assert (environment / "bin/fishsteps").is_file()
    shutil.rmtree(clone)
    home.mkdir()
    shell(README[1], home, environment / "bin")
    found = summary(home / "cod/results")
    assert near(found["M"], found["provenance"]["config"]["truth"]["M"])


def test_the_guide_needs_no_unix_shell():
    pages = ["README.md", *ROOT.glob("docs/guide/*.md")]
    scripts = [code for page in pages for _, code in blocks(page, "sh")]
    elsewhere = re.compile("^make |slurm|--executor", re.M)
    commands = "".join(code for code in scripts if not elsewhere.search(code)).splitlines()
    assert [line for line in commands if not PORTABLE.fullmatch(line)] == []
