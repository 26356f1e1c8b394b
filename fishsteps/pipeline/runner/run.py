"""The graph bound to an output folder: where each job's stage goes, and which are missing."""

import os
import re
import shutil
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, Self

from fishsteps.inputs.config.schema import Config
from fishsteps.messages import Problem
from fishsteps.pipeline.graph.build import job_graph
from fishsteps.pipeline.graph.job import Job, Jobs
from fishsteps.pipeline.graph.summary import summary_job
from fishsteps.pipeline.store.files import MANIFEST, is_whole, read_record, write_record
from fishsteps.pipeline.store.fingerprint import DIGITS, CodeHashes, recipes
from fishsteps.pipeline.store.folder import DEPTH, Folder, RunError, relative
from fishsteps.pipeline.store.ledger import refuse_other_stock
from fishsteps.pipeline.store.publish import intact

PROGRESS, REFUSAL, FAILURE = ".progress", ".refusal", ".failure"
TAG = rf"(?:[A-Za-z0-9_]+-)?[0-9a-f]{{{DIGITS}}}(?:-[0-9]+)?"
# What the path of an analysis's stored table adds to the folder's, besides the analysis's name.
ANALYSIS_DEPTH = 85


@dataclass
class Run:
    """`tags` names each job's folder, and `recipes` holds what went into that name.

    `config` is the config's path from the output folder, and `started_in` the folder in which the
    command was typed. `sizes` and `digests` are those of the raw files, by label, at the start.
    """

    folder: Folder
    jobs: Jobs
    config: str
    started_in: str
    tags: dict[str, str]
    digests: dict[str, str]
    sizes: dict[str, int]
    recipes: dict[str, dict[str, Any]]
    code_memo: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, config: Config, config_path: Path, out: Path) -> Self:
        """Work out the jobs and their fingerprints. Writes nothing."""
        folder = Folder(Path(os.path.abspath(out)))
        jobs = job_graph(config, config_path.absolute().parent, config_path.name)
        files = {label: path for job in jobs.values() for label, path in job.files.items()}
        folder.protect(files)
        jobs |= _closing_jobs(config, jobs)
        digests = jobs["summary"].arguments["provenance"]["inputs"]
        origin = relative(config_path, folder.root).as_posix()
        refuse_other_stock(folder, config.stock, digests.values(), origin)
        code = CodeHashes(read_record(folder.work / "code.json"))
        made = recipes(jobs, digests, code)
        tags = {name: _tag(job, made[name]["fingerprint"], folder) for name, job in jobs.items()}
        sizes = {label: os.path.getsize(path) for label, path in files.items()}
        return cls(folder, jobs, origin, os.getcwd(), tags, digests, sizes, made, code.memo)

    @classmethod
    def resume(cls, folder: Folder) -> Self:
        """The run as `begin` left it, for Snakemake and for jobs on other machines."""
        if not (saved := read_record(folder.work / "run.json")):
            raise RunError(f"No run has been started in {folder.root}.")
        jobs = {job["name"]: Job(**job) for job in saved.pop("jobs")}
        return cls(folder, jobs, **saved)

    def place(self, name: str) -> Path:
        """The folder of one job's stage."""
        return self.folder.stages / self.jobs[name].step / self.tags[name]

    def log(self, name: str) -> Path:
        """One job's log."""
        return self.folder.logs / self.jobs[name].step / f"{self.tags[name]}.log"

    def done(self, name: str) -> bool:
        """Whether a job's stage is stored. The file looked for is the last one it writes."""
        return (self.place(name) / MANIFEST).exists()

    def pending(self) -> list[str]:
        """The jobs that must run: those missing and wanted, and whatever follows from them."""
        missing = {name for name in self.jobs if not self.done(name)}
        wanted, before = missing & {"publish"}, 0
        while before < len(wanted):
            before = len(wanted)
            for name, job in self.jobs.items():
                if name in wanted or not wanted.isdisjoint(job.upstream):
                    wanted |= {name, *missing.intersection(job.upstream)}
        return [name for name in self.jobs if name in wanted]

    def problems(self) -> list[Problem]:
        """The faults that jobs of this run found in the config or the data."""
        found = (read_record(self.place(name) / REFUSAL).get("problems", []) for name in self.jobs)
        return list(dict.fromkeys(Problem(**fields) for group in found for fields in group))

    def failures(self) -> dict[str, str]:
        """Why each other job that failed did so."""
        found = {name: read_record(self.place(name) / FAILURE).get("why") for name in self.jobs}
        return {name: reason for name, reason in found.items() if reason}

    def drop_damaged(self) -> list[str]:
        """Check the stored stages that the pending jobs will read, and drop any that is damaged."""
        checked: set[str] = set()
        damaged = []
        while needs := {n for name in self.pending() for n in self.jobs[name].upstream} - checked:
            checked |= needs
            for name in sorted(needs):
                if self.done(name) and not is_whole(self.place(name)):
                    (self.place(name) / MANIFEST).unlink()
                    damaged.append(name)
        return damaged

    def backdate(self) -> None:
        """Make each manifest as old as any stored file, so that no time stamp starts a job."""
        places = [self.place(name) for name in self.jobs if self.done(name)]
        # A job that another run has just forced, or a folder that is read-only, is no matter.
        with suppress(OSError):
            stamps = (path.stat().st_mtime_ns for place in places for path in place.rglob("*"))
            oldest = min([time.time_ns(), *stamps])
            for place in places:
                os.utime(place / MANIFEST, ns=(oldest, oldest))

    def begin(self) -> None:
        """Clear what a failed run left, and save the graph. The caller holds the folder's lock."""
        names = [job.arguments["name"] for job in self.jobs.values() if job.step == "analysis"]
        self.folder.create(max([DEPTH, *(ANALYSIS_DEPTH + len(name) for name in names)]))
        for name in self.jobs:
            if not self.done(name):
                shutil.rmtree(self.place(name), ignore_errors=True)
        saved = {key: value for key, value in vars(self).items() if key != "folder"}
        saved["jobs"] = [asdict(job) for job in self.jobs.values()]
        write_record(self.folder.work / "code.json", saved.pop("code_memo"))
        write_record(self.folder.work / "run.json", saved)

    def last_recipes(self) -> dict[str, dict[str, Any]]:
        """The recipes of the last run that finished in this folder."""
        return read_record(self.folder.work / "recipes.json")

    def last_place(self, name: str) -> Path | None:
        """Where the last finished run stored this job, if that was with the same code."""
        last = self.last_recipes().get(name, {})
        if any(last.get(part) != self.recipes[name][part] for part in ("code", "versions")):
            return None
        return next(self.place(name).parent.glob(f"*{last['fingerprint']}"), None)

    def finish(self) -> None:
        """Once all is published, record the recipes and drop stages that no job names any more."""
        kept = {self.place(name) for name in self.jobs}
        # Earlier releases stored their stages under jobs/.
        for step in [*self.folder.stages.glob("*"), *self.folder.work.glob("jobs/*")]:
            for place in set(step.glob("*")) - kept:
                # First the manifest, so that a kill part-way never leaves a stage that looks whole.
                with suppress(OSError):
                    (place / MANIFEST).unlink(missing_ok=True)
                    (self.folder.logs / step.name / f"{place.name}.log").unlink(missing_ok=True)
                    shutil.rmtree(place)
            with suppress(OSError):
                step.rmdir()
                (self.folder.logs / step.name).rmdir()
        for partial in self.folder.work.glob(".*.partial"):
            with suppress(OSError):
                partial.unlink()
        if self.recipes != self.last_recipes():
            write_record(self.folder.work / "recipes.json", self.recipes)


def _closing_jobs(config: Config, jobs: Jobs) -> Jobs:
    """The jobs that only a run on disk has."""
    summary = replace(summary_job(config, jobs), modules=("fishsteps.pipeline.store.export",))
    analyses = [name for name, job in jobs.items() if job.step == "analysis"]
    drawn: dict[str, Any] = {"summary": "summary", "analyses": analyses}
    stages = {"stages": ["summary", "report"]}
    return {
        "summary": summary,
        "report": Job("report", "report", "draw the report", needs=drawn),
        "publish": Job("publish", "publish", "publish the results", needs=stages),
    }


def _tag(job: Job, fingerprint: str, folder: Folder) -> str:
    if job.step == "publish":
        # Published files can be edited or deleted. Then the job needs a name not yet used.
        earlier = sorted(folder.stages.glob(f"publish/{fingerprint}-*/{MANIFEST}"))
        for manifest in earlier:
            if (record := read_record(manifest)) and intact(folder, record["published"]):
                return manifest.parent.name
        names = (f"{fingerprint}-{number}" for number in count(1))
        return next(name for name in names if name not in {path.parent.name for path in earlier})
    hint = job.arguments.get("label") or job.arguments.get("name") or ""
    slug = re.sub(r"[^A-Za-z0-9]+", "_", hint)[-20:].strip("_")
    return f"{slug}-{fingerprint}" if slug else fingerprint
