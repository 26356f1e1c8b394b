"""What jobs ask of a cluster, which travel together, and which wait in Slurm's queue."""

import math
import re
import subprocess
import time
from collections import defaultdict
from pathlib import Path

from fishsteps.pipeline.graph.job import required
from fishsteps.pipeline.runner.run import Run

BASE_MEMORY_MB = 1000
MEMORY_PER_RAW_MB = 8
PACKED = (".gz", ".zip", ".xlsx", ".xlsm", ".xlsb", ".ods", ".parquet")
PACKING_RATIO = 8
BASE_MINUTES = 3
RAW_MB_PER_MINUTE = 50
SUBMITTED = re.compile(r"has been submitted with SLURM jobid (\d+)")
# Each question goes to the cluster's one controller, so they become rarer as a run goes on.
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 3.0, 60.0


def raw_megabytes(run: Run, name: str) -> float:
    """The unpacked size, roughly, of the raw files behind a job."""
    labels = {label for job in required(run.jobs, [name]).values() for label in job.files}
    ratios = {label: PACKING_RATIO if label.lower().endswith(PACKED) else 1 for label in labels}
    return sum(run.sizes[label] * ratio for label, ratio in ratios.items()) / 1e6


def memory_mb(run: Run, name: str, attempt: int) -> int:
    """Memory for a job. Each retry doubles it."""
    return math.ceil(BASE_MEMORY_MB + MEMORY_PER_RAW_MB * raw_megabytes(run, name)) << attempt - 1


def minutes(run: Run, name: str, attempt: int) -> int:
    """Wall time for a job. Each retry doubles it."""
    job = run.jobs[name]
    scale = 1 + raw_megabytes(run, name) / RAW_MB_PER_MINUTE
    # A shared job asks for the sum of its rules' times, and there can be hundreds of files.
    base = 0 if job.gives else BASE_MINUTES
    return round(base + scale * (1 + job.minutes)) << attempt - 1


def group(run: Run, name: str) -> str:
    """Short jobs share a cluster job: one for the main chain, and one for each scenario."""
    scenarios = list(dict.fromkeys(job.scenario for job in run.jobs.values()))
    scenario = run.jobs[name].scenario
    return "chain" if scenario is None else f"scenario_{scenarios.index(scenario)}"


class SlurmQueue:
    """Follows the jobs whose ids Snakemake has written in its log."""

    def __init__(self, log: Path) -> None:
        self._log, self._pause = log, FIRST_PAUSE_SECONDS
        self._due = time.monotonic() + self._pause
        self._reasons: dict[str, str] = {}
        self._started: set[str] = set()

    def news(self) -> list[str]:
        """A line for the jobs that have begun to wait, or now wait for another reason."""
        if time.monotonic() < self._due:
            return []
        self._pause = min(1.3 * self._pause, LONGEST_PAUSE_SECONDS)
        self._due = time.monotonic() + self._pause
        fresh = defaultdict(list)
        for job, reason in self._waiting().items():
            # "None" is Slurm's word for a job that it has not looked at yet.
            if reason not in ("None", self._reasons.get(job)):
                self._reasons[job] = reason
                fresh[reason].append(job)
        return [
            f"Waiting in Slurm's queue: job{'s' * (len(jobs) > 1)} {', '.join(jobs)} ({reason})."
            for reason, jobs in fresh.items()
        ]

    def _waiting(self) -> dict[str, str]:
        try:
            submitted = SUBMITTED.findall(self._log.read_text(encoding="utf-8", errors="replace"))
            if not (jobs := [job for job in submitted if job not in self._started]):
                return {}
            command = ["squeue", "--noheader", "--states=PENDING", "--format=%i %r"]
            answer = subprocess.run(
                [*command, f"--jobs={','.join(jobs)}"],
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=10,
                check=True,
            )
        except (OSError, subprocess.SubprocessError):
            # The executor itself reports a cluster that does not answer.
            return {}
        waiting = dict(re.findall(r"(?m)^(\d+) (.+)$", answer.stdout))
        self._started.update(set(jobs) - set(waiting))
        return waiting
