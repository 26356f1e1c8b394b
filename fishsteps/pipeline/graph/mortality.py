"""The jobs of Stamper's fit: the log ratios, the fit, and its checks."""

from collections.abc import Iterator

from fishsteps.inputs.config.schema import Config
from fishsteps.pipeline.graph.checks import FITTED, candidate_jobs, retrospective_jobs
from fishsteps.pipeline.graph.job import Job, Jobs, giving, pick

REPLICATES_PER_MINUTE = 60
# Fewer replicates than this take less time than a new process needs for its imports.
LONG_SHARD = 200


def mortality_jobs(config: Config, jobs: Jobs, catch: str) -> Iterator[Job]:
    """The jobs that follow from the job named `catch`."""
    yield Job(
        "log_ratios",
        "log_ratios",
        "form the log ratios",
        pick(config, "cohorts.fit_ages", "fit.max_cv"),
        {"catch": catch, "reads": giving(jobs.values(), "effort")},
    )
    settings = pick(config, "model", "fit.method", "fit.draws", "seed")
    yield Job("fit", "fit", "fit q and M", settings, {"ratios": "log_ratios"})
    yield Job("goodness", "goodness", "test the fit", needs=FITTED)
    yield Job("diagnostics", "diagnostics", "run the diagnostics", needs=FITTED | {"catch": catch})
    yield from candidate_jobs(config)
    yield from retrospective_jobs(config.fit.retrospective)
    if config.fit.bootstrap:
        yield from _bootstrap_jobs(config, jobs)


def _bootstrap_jobs(config: Config, jobs: Jobs) -> Iterator[Job]:
    count = min(config.fit.shards, config.fit.bootstrap)
    replicates = config.fit.bootstrap / count
    shards = [f"bootstrap_shard:{shard}" for shard in range(count)]
    for shard, name in enumerate(shards):
        yield Job(
            name,
            "bootstrap_shard",
            f"bootstrap, part {shard + 1} of {count}",
            pick(config, "fit.bootstrap", "key.pool", "seed") | {"fit.shards": count},
            FITTED | {each: each if each in jobs else None for each in ("samples", "key")},
            {"shard": shard},
            minutes=replicates / REPLICATES_PER_MINUTE,
            apart=replicates >= LONG_SHARD,
        )
    title = "gather the bootstrap"
    yield Job("bootstrap", "bootstrap", title, needs={"fit": "fit", "shards": shards})
