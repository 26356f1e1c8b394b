"""Machines unlike ours: a mock of Windows, a read-only home, a busy Slurm, a hasty user."""

import errno
import importlib
import io
import os
import sys
from pathlib import Path

import pytest

from fishsteps.cli import main
from fishsteps.messages import quoted
from fishsteps.pipeline.runner import cluster
from fishsteps.pipeline.store import files
from fishsteps.pipeline.store.folder import DEPTH

# A Windows console takes no writes once its descriptor has moved, and old ones know few letters.
ON_A_CONSOLE = """
import io, os, sys

class Console(io.FileIO):
    def __init__(self, descriptor):
        super().__init__(descriptor, "w", closefd=False)
        self.inode = os.fstat(descriptor).st_ino

    def write(self, data):
        if os.fstat(self.fileno()).st_ino != self.inode:
            raise OSError(9, "The handle is invalid")
        return super().write(data)

sys.stdout, sys.stderr = (io.TextIOWrapper(Console(n), "cp1252") for n in (1, 2))
from fishsteps.cli import main
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.slow
def test_a_run_finishes_on_a_windows_console(finished):
    finished.configure(stock="ปลาทู", length_unit="cm")
    # Any text file that we open without naming its encoding would be in the Windows code page.
    strict = ["-X", "warn_default_encoding", "-W", "always::EncodingWarning"]
    done = finished.run(command=[sys.executable, *strict, "-c", ON_A_CONSOLE, "run", "config.yaml"])
    assert "Report: " in done.stdout and "publish the results" in done.stderr
    assert "ปลาทู" in (finished.out / "report.html").read_text(encoding="utf-8")
    said = done.stderr + (finished.out / "logs/snakemake.log").read_text(encoding="utf-8")
    warned = [line for line in said.splitlines() if "EncodingWarning" in line]
    assert not [line for line in warned if "site-packages" not in line]


# Wine does not have this limit, so here is the part of Windows that does.
WITH_SHORT_PATHS = """
import os, sys

def refuse_long_paths(event, given):
    paths = given[:2] if event == "os.rename" else given[:1] * (event in ("open", "os.mkdir"))
    for path in paths:
        if isinstance(path, (str, os.PathLike)) and len(os.path.abspath(path)) > 259:
            raise FileNotFoundError(2, "No such file or directory", path)

sys.addaudithook(refuse_long_paths)
from fishsteps.cli import main
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize("over", [pytest.param(0, marks=pytest.mark.slow), 1, 125])
def test_a_deep_output_folder_either_works_or_is_named(over, project):
    out = str(project.folder / "deep").ljust(259 - DEPTH + over, "p")
    command = [sys.executable, "-c", WITH_SHORT_PATHS, "run", "config.yaml", "--out", out]
    said = project.run(command=command, status=2 if over else 0).stderr
    if over:
        assert f"{out}: The path of this output folder is too long" in said
        assert f"Shorten it by {over}," in said


def test_a_replace_waits_for_a_virus_scanner_but_not_for_ever(tmp_path, monkeypatch):
    waited = []

    def held_for_a_second(source, target, replace=os.replace):
        if sum(waited) < 1 or target.name == "open in Excel":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(files.time, "sleep", waited.append)
    monkeypatch.setattr(os, "replace", held_for_a_second)
    files.write_record(tmp_path / "record", {"a": 1})
    assert files.read_record(tmp_path / "record") == {"a": 1}
    with pytest.raises(PermissionError):
        files.write_record(tmp_path / "open in Excel", {})
    assert sum(waited) < 10 and [path.name for path in tmp_path.iterdir()] == ["record"]


@pytest.mark.parametrize("command", ["run", "check"])
def test_an_input_that_excel_has_locked_is_named_as_such(command, project, monkeypatch, capsys):
    def unless_locked(path, *rest, opener=io.open, **options):
        if isinstance(path, str | Path) and Path(path).name == "effort.csv":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return opener(path, *rest, **options)

    for name in ("builtins.open", "io.open"):
        monkeypatch.setattr(name, unless_locked)
    assert main([command, str(project.config)]) == 2
    assert "effort.csv: This file is locked" in (said := capsys.readouterr().err)
    assert "Close it in Excel" in said


def test_a_path_is_quoted_for_the_shell_at_hand(monkeypatch):
    assert quoted("my stock/config.yaml") == "'my stock/config.yaml'"
    monkeypatch.setattr(sys, "platform", "win32")
    assert quoted(r"C:\cod\config.yaml") == r"C:\cod\config.yaml"
    assert quoted(r"my stock\config.yaml") == r'"my stock\config.yaml"'


@pytest.mark.slow
def test_a_run_needs_no_home_folder(finished):
    finished.edit("effort.csv", lambda table: table.assign(effort=table.effort * 2))
    finished.env.pop("XDG_CACHE_HOME", None)
    finished.env["HOME"] = str(finished.config / "home")
    assert "Traceback" not in finished.run().stderr
    finished.assert_equal_to_a_clean_run()


def test_ctrl_c_while_a_command_loads_is_no_traceback(monkeypatch, capsys):
    def interrupted(name):
        raise KeyboardInterrupt

    monkeypatch.setattr(importlib, "import_module", interrupted)
    assert main(["run", "config.yaml"]) == 1
    assert capsys.readouterr().err == "Stopped.\n"


def test_a_queued_job_is_shown_with_its_id_and_reason(tmp_path, monkeypatch):
    squeue, log = tmp_path / "squeue", tmp_path / "log"
    squeue.write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/asked\ncat {tmp_path}/queue\n')
    squeue.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(cluster, "FIRST_PAUSE_SECONDS", 0)
    queue = cluster.SlurmQueue(log)

    def news(answer):
        (tmp_path / "queue").write_text(answer)
        return queue.news()

    log.write_text("A local run.\n")
    assert news("") == [] and not (tmp_path / "asked").exists()
    log.write_text("".join(f"Job 1 has been submitted with SLURM jobid {n} \n" for n in (41, 42)))
    assert news("41 Priority\n42 Priority\n") == [
        "Waiting in Slurm's queue: jobs 41, 42 (Priority)."
    ]
    assert news("42 Priority\n") == []
    assert news("42 ReqNodeNotAvail, Reserved\n") == [
        "Waiting in Slurm's queue: job 42 (ReqNodeNotAvail, Reserved)."
    ]
    assert (tmp_path / "asked").read_text().endswith("--jobs=42\n")
