"""Install into a new environment, and run the example far from the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow


def call(*words, cwd):
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_and_run_work_once_installed(source, checkout, tmp_path):
    if source == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", cwd=checkout)
        (package,) = tmp_path.glob("dist/*.whl")
    else:
        package = f"git+{checkout.as_uri()}"
    environment = tmp_path / "entorno añejo"
    call(sys.executable, "-m", "venv", environment, cwd=tmp_path)
    pip = [environment / "bin/python", "-m", "pip", "install", "--quiet"]
    call(*pip, "--constraint", checkout / "constraints.txt", package, cwd=tmp_path)

    home = tmp_path / "pêche à la langouste"
    home.mkdir()
    call(environment / "bin/fishsteps", "init", "d", cwd=home)
    closing = call(environment / "bin/fishsteps", "run", "d/config.yaml", cwd=home)
    assert str(home / "d/results/report.html") in closing
    assert (home / "d/results/report.html").is_file()
    estimate = json.loads((home / "d/results/summary.json").read_bytes())["M"]
    truth = json.loads((home / "d/truth.json").read_bytes())["M"]
    assert abs(estimate["estimate"] - truth) < 4 * estimate["se"]
    shutil.rmtree(environment)
