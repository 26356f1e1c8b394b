"""Closed loops that are killed lose only their unfinished shards, here and on Slurm."""

import re
import shutil
import subprocess
import time

import pytest

SHARDS = "results/.fishsteps/stages/loop_shard/*/stage.json"
ON_SLURM = pytest.mark.cluster, pytest.mark.skipif(not shutil.which("sbatch"), reason="No sbatch.")


@pytest.mark.parametrize("example", ["loops"], indirect=True)
@pytest.mark.parametrize(
    "where",
    [
        pytest.param(["--cores", 1], marks=pytest.mark.slow, id="here"),
        pytest.param(["--profile", "slurm", "--", "--jobs", 1], marks=ON_SLURM, id="slurm"),
    ],
)
def test_a_killed_run_carries_on_to_the_same_bytes(example, where, tmp_path):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(example.command(*where), cwd=example.folder, **quiet) as process:
        while process.poll() is None and not any(example.folder.glob(SHARDS)):
            time.sleep(0.02)
        process.kill()
    log = (example.out / "logs/snakemake.log").read_text(encoding="utf-8")
    jobs = re.findall(r"has been submitted with SLURM jobid (\d+)", log)
    assert bool(jobs) == ("slurm" in where)
    # A job that was already submitted runs to its end, and counts as finished.
    while jobs and subprocess.check_output(["squeue", "-h", "-j", ",".join(jobs)]).strip():
        time.sleep(1)
    finished = len(list(example.folder.glob(SHARDS)))
    assert 0 < finished < 3
    again = example.run(*where).ran
    assert sum("loop_shard" in name for name in again) == 3 - finished
    example.run("--cores", 2, "--out", tmp_path / "clean")
    assert example.published() == example.published(tmp_path / "clean")
    assert "tables/evaluation.csv" in example.published()
