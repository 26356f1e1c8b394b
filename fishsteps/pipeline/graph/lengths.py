"""The jobs of a fit to lengths, and of the ageing error."""

from collections.abc import Iterator
from pathlib import Path

from fishsteps.inputs.config.load import expand_paths, joined_files
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem
from fishsteps.pipeline.graph.job import Job, Jobs, giving, pick

MEASURED = ("lengths", "length_frequency")
NEED_LANDINGS = ("ages", "effort", "tags", "indices", "biology")


def measures_fish(config: Config) -> bool:
    """Whether the config has lengths of the catch, raised or not."""
    return any(getattr(config.inputs, kind) for kind in MEASURED)


def is_length_table(config: Config) -> bool:
    """Whether the config fits lengths that have no landings."""
    return config.key.method == "joint" and not config.inputs.landings


def length_problems(config: Config, label: str) -> Iterator[Problem]:
    """Settings that only the integrated fit, or only a fit to lengths, can use."""
    joint = config.key.method == "joint"
    for name, given in {"key.method: joint": joint, "ageing_error": config.ageing_error}.items():
        if given and config.fit.method != "integrated":
            message = f"`{name}` needs the integrated fit, but `fit.method` is {config.fit.method}."
            yield Problem(
                message, "Set `fit.method: integrated`, or leave `fit.method` out.", label
            )
    if joint and not (measures_fish(config) or config.inputs.ages):
        remedy = "Add inputs.landings and inputs.lengths, or remove `key`."
        yield Problem("key.method: `joint` needs the input `lengths`.", remedy, label)
    if is_length_table(config) and measures_fish(config):
        for kind in (kind for kind in NEED_LANDINGS if getattr(config.inputs, kind)):
            message = f"inputs.{kind}: without landings, a fit to lengths cannot use this."
            yield Problem(message, "Add `inputs.landings`, or remove it.", label)
    whole = joint and not is_length_table(config)
    if config.model.initial_stock == "unfished" and not whole:
        message = "model.initial_stock: only a fit to lengths with landings uses it."
        yield Problem(message, "Remove it. Ages show the first year's stock by themselves.", label)
    if config.inputs.tags and not joint:
        remedy = "Set `key.method: joint`, or use the analysis `growth_increments`."
        yield Problem("inputs.tags: only a fit to lengths uses tagged fish.", remedy, label)


def start_jobs(config: Config, jobs: Jobs, folder: Path) -> Iterator[Job]:
    """The jobs that come before the integrated fit's own."""
    if config.ageing_error:
        yield _ageing_job(config, folder)
    if is_length_table(config):
        settings, reads = pick(config, "key", "cohorts.by_sex"), giving(jobs.values(), *MEASURED)
        yield Job(
            "length_table", "length_table", "fit cohorts to the lengths", settings, {"reads": reads}
        )
    if config.key.method == "joint" and "samples" in jobs:
        yield Job(
            "length_start",
            "length_start",
            "find the growth from scattered starts",
            pick(config, "key", "cohorts", "maturity_at_length"),
            {
                "samples": "samples",
                "survey": "survey" if "survey" in jobs else None,
                "misreading": "ageing_error" if config.ageing_error else None,
                "reads": giving(jobs.values(), "tags"),
            },
        )


def result_jobs(jobs: Jobs) -> Iterator[Job]:
    """The job that follows a fit to lengths."""
    if "length_start" in jobs:
        needs = {"samples": "samples", "fit": "fit"}
        yield Job(
            "length_results", "length_results", "compare the fit with the lengths", needs=needs
        )


def _ageing_job(config: Config, folder: Path) -> Job:
    assert config.ageing_error is not None
    source = config.ageing_error.matrix or config.ageing_error.readings
    problems: tuple[Problem, ...] = ()
    try:
        found = expand_paths(source, folder) if source else []
        parents = joined_files(source, folder) if source else []
    except InputError as error:
        found, parents, problems = [], [], error.problems
    return Job(
        "ageing_error",
        "ageing_error",
        "work out the ageing error",
        pick(config, "ageing_error", "cohorts.plus_group"),
        arguments={"files": [[str(path), name] for path, name in found]},
        files={name: str(path) for path, name in [*found, *parents]},
        problems=problems,
    )
