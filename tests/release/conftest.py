import os
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def run_release(tmp_path_factory):
    """Run Python with a release, from this repository's history, in the place of today's code."""

    @cache
    def files(commit):
        folder = tmp_path_factory.mktemp(commit)
        command = ["git", "archive", "--output", folder / "files.tar", commit]
        if subprocess.run(command, cwd=TESTS.parent, capture_output=True).returncode:
            pytest.skip(f"This checkout lacks commit {commit}.")
        with tarfile.open(folder / "files.tar") as archive:
            archive.extractall(folder, filter="data")
        return folder

    def run(commit, *words):
        env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [files(commit), TESTS]))}
        done = subprocess.run(
            [sys.executable, *words], cwd=files(commit), env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
