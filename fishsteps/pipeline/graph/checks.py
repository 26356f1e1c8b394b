"""The jobs that check the job named `fit`, whichever estimator made it."""

from collections.abc import Iterator

from fishsteps.inputs.config.schema import Config
from fishsteps.pipeline.graph.job import Job, pick

FITTED = {"fit": "fit"}
USUAL_PEELS = 5


def candidate_jobs(config: Config, peels: int = 0) -> Iterator[Job]:
    """The ranking of `fit.candidates`."""
    if config.fit.candidates:
        settings = pick(config, "fit.candidates")
        title, minutes = "compare the candidate models", peels * len(config.fit.candidates)
        yield Job(
            "candidates", "candidates", title, settings, FITTED, {"peels": peels}, minutes=minutes
        )


def retrospective_jobs(count: int, asked: bool = True) -> Iterator[Job]:
    """A job for each peel, and one to gather them."""
    peels = {f"peel:{years}": years for years in range(1, count + 1)}
    for name, years in peels.items():
        title = f"refit for retrospective peel {years}"
        yield Job(name, "peel", title, needs=FITTED, arguments={"years": years})
    if peels:
        needs: dict[str, str | list[str]] = {**FITTED, "peels": list(peels)}
        title = "gather the retrospective"
        yield Job("retrospective", "retrospective", title, {}, needs, {"asked": asked})


def panel_jobs(config: Config) -> Iterator[Job]:
    """All the checks of a state-space fit."""
    fit, asked = config.fit, "retrospective" in config.fit.model_fields_set
    peels = (fit.retrospective if asked else USUAL_PEELS) * ("peels" in fit.checks)
    yield from candidate_jobs(config, peels)
    yield from retrospective_jobs(peels, asked)
    count = fit.shards if set(fit.checks) - {"peels"} else 0
    shards = [f"stock_refits:{shard}" for shard in range(count)]
    for shard, name in enumerate(shards):
        yield Job(
            name,
            "stock_refits",
            f"refit the stock for its checks, part {shard + 1} of {count}",
            pick(config, "fit.checks", "fit.shards", "fit.candidates", "seed"),
            FITTED,
            {"shard": shard},
            minutes=30 / count,
            apart=True,
        )
    yield Job(
        "stock_checks",
        "stock_checks",
        "check the fit of the stock",
        pick(config, "fit.bootstrap"),
        {**FITTED, "shards": shards, "retrospective": "retrospective" if peels else None},
    )
