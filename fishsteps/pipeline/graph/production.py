"""The jobs of the production fit, and the settings that it would pass over in silence."""

from collections.abc import Iterator

from fishsteps.inputs.config.model import Model
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import Problem
from fishsteps.pipeline.graph.checks import panel_jobs
from fishsteps.pipeline.graph.job import Job, giving, pick

FITTED = ("landings", "effort", "indices")
OF_LENGTHS_OR_AGES = (
    "lengths",
    "length_frequency",
    "ages",
    "catch_at_age",
    "lowestoft",
    "assessment",
)
SERIES_KEYS = {
    "years",
    "exclude",
    "measures",
    "zeros",
    "q",
    "drift",
    "sd",
    "stated_errors",
    "weight",
}


def is_usual(config: Config) -> bool:
    """Whether the production fit is the default. Its own section asks for it too."""
    given = {kind for kind, source in config.inputs if source}
    fitted = "indices" in given and not (config.advice and config.advice.is_empirical)
    asked = fitted or "production" in config.model.model_fields_set
    return asked and "landings" in given and not given.intersection(OF_LENGTHS_OR_AGES)


def production_problems(config: Config, label: str) -> Iterator[Problem]:
    """Inputs that the fit lacks, and settings that belong to another."""
    models = {"model": config.model} | {
        f"fit.candidates.{name}": each for name, each in config.fit.candidates.items()
    }
    if config.fit.method != "production":
        for place in (
            key for key, model in models.items() if model.production != Model().production
        ):
            remedy = "Set `fit.method: production`, or remove it."
            yield Problem(f"{place}.production: only the production fit has this.", remedy, label)
        return
    if not (config.inputs.landings and (config.inputs.indices or config.inputs.effort)):
        message = "fit.method: the production fit needs landings, and an index or effort."
        yield Problem(
            message, "Add `inputs.landings`, with `inputs.indices` or `inputs.effort`.", label
        )
    idle = ["key.method"] * (config.key.method == "joint") + ["ageing_error"] * bool(
        config.ageing_error
    )
    idle += ["cohorts.birthday"] * (config.cohorts.birthday != "01-01")
    for place, model in models.items():
        given = model.model_dump(exclude_defaults=True)
        idle += [f"{place}.{key}" for key in given if key not in ("production", "series")]
        for name, own in given.get("series", {}).items():
            idle += [f"{place}.series.{name}.{key}" for key in own if key not in SERIES_KEYS]
            if own.get("stated_errors") in ("scaled", "relative"):
                message = (
                    f"{place}.series.{name}.stated_errors: the production fit never scales `se`."
                )
                yield Problem(message, "Choose `minimum`, which is its default, or `exact`.", label)
    for key in idle:
        message = f"{key}: the production fit has no ages and no M, and so no use for this."
        yield Problem(message, "Remove it. Its own settings are under `model.production`.", label)


def production_jobs(config: Config, reads: list[Job]) -> Iterator[Job]:
    """From the files to the fit and its checks."""
    yield Job(
        "production_data",
        "production_data",
        "match the landings, the effort and the indices",
        pick(config, "raising.conversion_factors"),
        {"reads": giving(reads, *FITTED)},
    )
    needs = {"data": "production_data"}
    yield Job("fit", "production_fit", "fit the production model", pick(config, "model"), needs)
    yield from panel_jobs(config)
