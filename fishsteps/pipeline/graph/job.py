"""One call of one step, as data."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fishsteps.inputs.config.schema import Config
from fishsteps.inputs.raw import unreadable
from fishsteps.messages import Problem

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Job:
    """A call of `fishsteps.pipeline.steps.STEP.run`, made by the rule named STEP.

    The call is given `settings`, `arguments` and the results of the jobs that `needs` names.
    """

    name: str
    step: str
    title: str
    """What the job does, in words that can follow "Could not"."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Values of the config by dotted key, from `pick`. The step gets `fit.draws` as `draws`."""
    needs: Mapping[str, str | list[str] | None] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)
    """Further plain JSON, such as a file's path or the number of a peel, or a frame's bytes."""
    files: dict[str, str] = field(default_factory=dict)
    """The path, by label, of every raw file that it reads. Their contents decide a rerun."""
    gives: tuple[str, ...] = ()
    """For a job that reads: the inputs that its files can hold."""
    modules: tuple[str, ...] = ()
    """Modules that the step imports by name, where the hash of its code cannot see them."""
    minutes: float = 0
    """Time to ask of a cluster beyond a short job's, for small raw files."""
    apart: bool = False
    """On one machine: whether it runs long enough to repay a process, and so a core, of its own."""
    scenario: str | None = None
    problems: tuple[Problem, ...] = ()
    """Faults for which the job is refused when its turn comes."""

    @property
    def module(self) -> str:
        return f"fishsteps.pipeline.steps.{self.step}"

    @property
    def keywords(self) -> dict[str, Any]:
        """The settings and the arguments, under the names that the step has for them."""
        return {_keyword(key): value for key, value in self.settings.items()} | self.arguments

    @property
    def upstream(self) -> list[str]:
        """The names of the jobs this one needs, each once."""
        groups = ([need] if isinstance(need, str) else need or [] for need in self.needs.values())
        return list(dict.fromkeys(name for group in groups for name in group))

    def needs_as(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """`needs`, with each job's name replaced by its entry in `values`."""
        filled: dict[str, Any] = {}
        for argument, need in self.needs.items():
            if isinstance(need, list):
                filled[argument] = [values[name] for name in need]
            else:
                filled[argument] = None if need is None else values[need]
        return filled


Jobs = dict[str, Job]
"""Jobs by name, each after those it needs."""


def pick(config: Config, *keys: str) -> dict[str, Any]:
    """Some values of a config by dotted key, as plain JSON. None where a section is absent."""
    whole = config.model_dump(mode="json", include={key.split(".")[0] for key in keys})
    picked = {}
    for key in keys:
        value: Any = whole
        for part in key.split("."):
            value = value and value[part]
        picked[key] = value
    return picked


def _keyword(key: str) -> str:
    if key.startswith("analyses."):
        return "entry"
    section, _, name = key.rpartition(".")
    return "source" if section == "inputs" else name


def giving(jobs: Iterable[Job], *inputs: str) -> list[str]:
    """The names of the jobs whose files can hold any of these inputs."""
    reads = list(jobs)
    return list(dict.fromkeys(job.name for kind in inputs for job in reads if kind in job.gives))


def required(jobs: Jobs, targets: Iterable[str], known: Iterable[str] = ()) -> Jobs:
    """The jobs that must run to give `targets`, when the `known` ones are already done."""
    wanted, done = set(targets), set(known)
    if unknown := wanted - jobs.keys():
        raise KeyError(f"No job named {', '.join(sorted(unknown))}. There are: {', '.join(jobs)}.")
    for job in reversed(jobs.values()):
        if job.name in wanted and job.name not in done:
            wanted.update(job.upstream)
    return {name: job for name, job in jobs.items() if name in wanted and name not in done}


def file_digest(path: str | Path | bytes, label: str) -> str:
    """The SHA-256 of a raw file."""
    if isinstance(path, bytes):
        return hashlib.sha256(path).hexdigest()
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, label, error) from None
