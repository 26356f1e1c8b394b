"""The job that closes the graph, with the provenance of the run."""

import platform
from functools import cache
from importlib import metadata

import fishsteps
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import refuse
from fishsteps.pipeline.graph.job import Job, Jobs, file_digest, pick

LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "python-calamine")


@cache
def versions() -> dict[str, str]:
    """The versions of everything that can change a number."""
    found = {"fishsteps": fishsteps.__version__, "python": platform.python_version()}
    return found | {name: metadata.version(name) for name in LIBRARIES}


def summary_job(config: Config, jobs: Jobs) -> Job:
    """Hash the raw files, and gather every job's result."""
    refuse(dict.fromkeys(problem for job in jobs.values() for problem in job.problems))
    files: dict[str, str | bytes] = {}
    for job in jobs.values():
        files |= job.files
        if isinstance(frame := job.arguments.get("path"), bytes):
            files[job.arguments["label"]] = frame
    settings = config.model_dump(mode="json")
    if "stock_data" in jobs:
        settings["fit"]["method"] = "integrated"
    elif "production_data" in jobs:
        settings["fit"]["method"] = "production"
    provenance = {
        "inputs": {label: file_digest(path, label) for label, path in sorted(files.items())},
        "config": settings,
        "versions": versions(),
        "seed": config.seed,
    }
    roles = [
        {"name": job.name, "step": job.step, "scenario": job.scenario} for job in jobs.values()
    ]
    return Job(
        "summary",
        "summary",
        "gather the tables and the summary",
        pick(config, "stock"),
        {"results": list(jobs)},
        {"provenance": provenance, "jobs": roles},
    )
