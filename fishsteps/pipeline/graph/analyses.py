"""The jobs for the entries under `analyses`."""

from collections.abc import Iterator
from pathlib import Path

from fishsteps.inputs.config.load import expand_paths, joined_files
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem
from fishsteps.pipeline.graph.job import Job, Jobs, giving, pick


def analysis_jobs(config: Config, folder: Path, label: str, jobs: Jobs) -> Iterator[Job]:
    """A job for each entry. One that brings its own file needs none of the other `jobs`."""
    if not config.analyses:
        return
    from fishsteps.analyses.entry import parse_entries
    from fishsteps.analyses.registry import SHARED

    made = _results(config, jobs)
    mappings = config.model_dump(mode="json", include={"analyses"})["analyses"]
    for entry in parse_entries(config.analyses, label, made):
        problems: tuple[Problem, ...] = ()
        try:
            found = expand_paths(entry.source, folder) if entry.source else []
            parents = joined_files(entry.source, folder) if entry.source else []
        except InputError as error:
            found, parents, problems = [], [], error.problems
        upstream = [job for need in (*entry.needs, *entry.wants) for job in made.get(need, [])]
        keys = ["length_unit", *(key for key in SHARED if hasattr(entry.settings, key))]
        if upstream:
            keys += ["length_class", "cohorts.birthday", "cohorts.plus_group"]
        upstream += [f"analysis:{other}" for other in entry.links.values()]
        yield Job(
            f"analysis:{entry.name}",
            "analysis",
            f"run the analysis '{entry.name}'",
            {f"analyses.{entry.name}": mappings[entry.name]} | pick(config, *keys),
            {"upstream": list(dict.fromkeys(upstream))},
            {"name": entry.name, "files": [[str(path), name] for path, name in found]},
            files={name: str(path) for path, name in [*found, *parents]},
            modules=(entry.module,),
            problems=problems,
        )


def _results(config: Config, jobs: Jobs) -> dict[str, list[str]]:
    """The jobs behind each result that an analysis can draw on."""
    can_fit = config.inputs.effort or "given_catch" in jobs or "log_ratios" not in jobs
    # A production fit has no M and no ages to lend.
    can_fit = can_fit and "production_data" not in jobs
    candidates = {
        "length_frequency": ["length_frequency"],
        "catch_at_age": ["catch_at_age", "given_catch", "length_results"],
        "ages": giving(jobs.values(), "ages"),
        "landings": giving(jobs.values(), "landings"),
        "effort": giving(jobs.values(), "effort"),
        "key": ["key"],
        "growth_curve": ["length_results"],
        "fit": ["fit", "goodness", "diagnostics"] if can_fit else [],
    }
    made = {key: [name for name in names if name in jobs] for key, names in candidates.items()}
    return {key: names for key, names in made.items() if names}
