"""The words in which the rules are written."""

import logging
import os
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import IO, Any

from fishsteps.messages import refuse
from fishsteps.pipeline.graph.job import Job
from fishsteps.pipeline.runner import cluster
from fishsteps.pipeline.runner.execute import execute, execute_apart
from fishsteps.pipeline.runner.launch import collect_garbage_rarely
from fishsteps.pipeline.runner.request import Request, stopping
from fishsteps.pipeline.runner.run import TAG
from fishsteps.pipeline.store.files import MANIFEST, atomic, checked_bytes
from fishsteps.pipeline.store.folder import RESULT, RunError
from fishsteps.pipeline.store.ledger import Ledger
from fishsteps.pipeline.store.publish import stored_results


class Stages:
    """Answers, for a rule and its wildcard `job`, what the job reads and how to run it."""

    tag = TAG
    result = RESULT

    def __init__(
        self, workflow: Any, config: dict[str, Any], directory: Callable[[str], str]
    ) -> None:
        collect_garbage_rarely()
        self._request = request = Request(workflow, config)
        self._run = run = request.run
        self._directory = directory
        self._lock: IO[bytes] | None = None
        self._jobs = {run.tags[name]: job for name, job in run.jobs.items()}
        self.workdir = request.workdir
        if request.in_charge:
            if request.is_module:
                # Snakemake calls no handler of a module.
                self._begin()
            run.drop_damaged()
            run.backdate()
            self._mark_wanted()
        if not request.is_module:
            logging.getLogger("snakemake.logging").addFilter(_not_a_refusal)

    def stage(self, *rules: str) -> Callable[[Any], list[str]]:
        """An input: what these rules stored for a job, or with no names, what any rule did."""

        def inputs(wildcards: Any) -> list[str]:
            self._request.use_threads()
            needs = (self._run.jobs[name] for name in self._jobs[wildcards.job].upstream)
            return [self._manifest(job) for job in needs if job.step in rules or not rules]

        return inputs

    def stored(self, rule: str, *files: str) -> list[str]:
        """The outputs: a manifest, and these files or, if a name ends in a slash, folders."""
        place = self._request.path(self._run.folder.stages / rule) + "/{job}/"
        return [
            self._directory(place + name[:-1]) if name.endswith("/") else place + name
            for name in (MANIFEST, *files)
        ]

    def settings(self, *keys: str) -> Callable[[Any], dict[str, Any]]:
        """A parameter: the values that a job has for these keys of the config."""
        return lambda wildcards: {
            key: value
            for key, value in self._jobs[wildcards.job].settings.items()
            if any(fnmatchcase(key, pattern) for pattern in keys)
        }

    def raw_files(self, wildcards: Any) -> dict[str, str]:
        """A parameter: the SHA-256 of each raw file. As inputs, their time stamps would count."""
        return {label: self._run.digests[label] for label in self._jobs[wildcards.job].files}

    def log(self, rule: str) -> str:
        return self._request.path(self._run.folder.logs / rule) + "/{job}.log"

    def memory(self, wildcards: Any, attempt: int) -> int:
        return cluster.memory_mb(self._run, self._jobs[wildcards.job].name, attempt)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return cluster.minutes(self._run, self._jobs[wildcards.job].name, attempt)

    def shared_job(self, wildcards: Any) -> str:
        """The group in which a short job travels to a cluster."""
        return cluster.group(self._run, self._jobs[wildcards.job].name)

    def call(self, function: str, wildcards: Any, inputs: Any, outputs: Any) -> None:
        """Run one job, whose step is `function`."""
        job = self._jobs[wildcards.job]
        needs = {self._manifest(self._run.jobs[name]) for name in job.upstream}
        if function != f"{job.module}.run" or not needs <= set(inputs):
            raise RunError(f"The rule {job.step} does not say what the graph says of {job.name}.")
        place = self._run.place(job.name)
        declared = [
            Path(path).as_posix().partition(f"/{place.name}/")[2] for path in list(outputs)[1:]
        ]
        apart = job.apart and self._request.shares_process
        (execute_apart if apart else execute)(self._run, job.name, declared)

    def published(self) -> list[str]:
        """What `all` asks for. Which files a run gives is known only once it has run."""
        root = self._run.folder.root
        names = Ledger.of(self._run.folder).files if self._request.deleting else {}
        files = [self._request.path(root / name) for name in names if (root / name).exists()]
        return [self._manifest(self._run.jobs["publish"]), *files]

    def publication(self) -> list[str]:
        """What a single result file follows from."""
        wanted = self._run.folder.work / "wanted"
        return [self._manifest(self._run.jobs["publish"]), self._request.path(wanted)]

    def result_file(self) -> str:
        return self._request.path(self._run.folder.root / "_")[:-1] + "{file}"

    def copy_result(self, wildcards: Any) -> None:
        """Write one published file again, since Snakemake has removed it as an output."""
        name = wildcards.file
        stored = stored_results(map(self._run.place, self._run.jobs["publish"].upstream))
        if name not in stored:
            raise RunError(f"This config and its data give no {name}.")
        with atomic(self._run.folder.root / name) as scratch:
            scratch.write_bytes(checked_bytes(stored[name][0], name, stored[name][1]))

    def resolve_targets(self) -> None:
        """Let a rule with wildcards be a target, standing for all of its jobs."""
        manifests: dict[str, list[str]] = {}
        for job in self._run.jobs.values():
            manifests.setdefault(self.stored(job.step)[0], []).append(self._manifest(job))
        self._request.resolve_targets(manifests, f"/{{job}}/{MANIFEST}")

    def started(self) -> None:
        """For `onstart`: lock the output folder until this process ends."""
        if not self._request.wrapped:
            self._begin()

    def succeeded(self) -> None:
        """For `onsuccess`."""
        if not self._request.wrapped and not self._run.pending():
            print(f"Report: {self._run.folder.root / 'report.html'}")

    def failed(self) -> None:
        """For `onerror`: bad input ends with its problems and exit status 2."""
        if not self._request.wrapped:
            with stopping():
                refuse(self._run.problems())

    def _manifest(self, job: Job) -> str:
        return self._request.path(self._run.place(job.name) / MANIFEST)

    def _begin(self) -> None:
        with stopping():
            self._lock = self._run.folder.lock()
            self._run.begin()

    def _mark_wanted(self) -> None:
        """A result file that is there is made again only if an input of it is newer."""
        wanted = self._run.folder.work / "wanted"
        wanted.write_text(self._run.tags["publish"], encoding="ascii")
        if self._run.done("publish"):
            stamp = (self._run.place("publish") / MANIFEST).stat().st_mtime_ns
            os.utime(wanted, ns=(stamp, stamp))


def _not_a_refusal(record: logging.LogRecord) -> bool:
    """Snakemake would show a refusal as a traceback. It is told once, at the end."""
    return "InputError in file" not in str(record.msg)
