"""Runs on whatever Slurm is at hand. The temporary folder must be one that its nodes can see."""

import re
import shutil

import pytest

from fishsteps.pipeline.store.folder import Folder
from fishsteps.pipeline.store.ledger import Ledger

pytestmark = [
    pytest.mark.cluster,
    pytest.mark.skipif(not shutil.which("sbatch"), reason="There is no sbatch here."),
]


def submitted(project):
    log = (project.out / "logs/snakemake.log").read_text(encoding="utf-8")
    return set(re.findall(r"has been submitted with SLURM jobid (\d+)", log))


def every_result(out):
    return {name: (out / name).read_bytes() for name in Ledger.of(Folder(out)).files}


def test_each_kind_of_fit_gives_the_bytes_of_one_machine(example, tmp_path):
    example.run("--profile", "slurm")
    assert submitted(example)
    example.run("--cores", 1, "--out", tmp_path / "here")
    there, here = every_result(example.out), every_result(tmp_path / "here")
    assert {f"tables/{example.table}.csv", "report.html"} < set(there) == set(here)
    assert [name for name in here if here[name] != there[name]] == []
    # Results are often fetched from a cluster without the work folder, and must still be known.
    shutil.rmtree(example.out / ".fishsteps")
    assert set(every_result(example.out)) == set(there)


def test_slurm_gives_the_tables_of_one_core_and_of_two(full, tmp_path):
    full.run("--profile", "slurm")
    # The main chain, 2 scenarios, 3 shards, 2 peels and the analysis.
    assert len(submitted(full)) == 9
    for cores in (1, 2):
        full.run("--cores", cores, "--out", tmp_path / str(cores))
        assert full.published(tmp_path / str(cores)) == full.published()
    assert "tables/bootstrap.parquet" in full.published()


def test_a_job_that_must_wait_is_shown(project):
    later = "slurm_extra='--begin=now+25'"
    done = project.run("--profile", "slurm", "--", "--default-resources", later)
    assert re.search(r"Waiting in Slurm's queue: job \d+ \(BeginTime\)", done.stderr)
