"""The jobs of the integrated fit, and the choice between it and Stamper's."""

from collections.abc import Iterator
from pathlib import Path

from fishsteps.inputs.config.schema import Config
from fishsteps.messages import Problem
from fishsteps.pipeline.graph.checks import panel_jobs
from fishsteps.pipeline.graph.job import Job, Jobs, giving, pick
from fishsteps.pipeline.graph.reads import is_whole_set


def with_fit_method(config: Config, folder: Path) -> Config:
    """The config with `fit.method` filled in. It stays `gls` unless the inputs need more."""
    inputs = config.inputs
    if "method" in config.fit.model_fields_set:
        return config
    from_lengths = config.key.method == "joint" or config.ageing_error
    if not (inputs.indices or inputs.biology or from_lengths or is_whole_set(config, folder)):
        return config
    return config.model_copy(update={"fit": config.fit.model_copy(update={"method": "integrated"})})


def method_problems(config: Config, label: str) -> Iterator[Problem]:
    """Settings that Stamper's fit would pass over in silence."""
    if config.fit.method == "integrated":
        return
    models = {"model": config.model} | {
        f"fit.candidates.{name}": each for name, each in config.fit.candidates.items()
    }
    for place, model in models.items():
        keys = {
            "M.prior": model.M.prior,
            "q.random_walk": model.q.random_walk,
            "series": model.series,
        }
        for key in (key for key, value in keys.items() if value):
            yield Problem(
                f"{place}.{key}: only the integrated fit has this.",
                "Set `fit.method: integrated`, or remove it.",
                label,
            )


def integrated_jobs(config: Config, jobs: Jobs, catch: str) -> Iterator[Job]:
    """The jobs that follow from the job named `catch`."""
    reads = giving(jobs.values(), "effort", "indices", "biology")
    yield Job(
        "stock_data",
        "stock_data",
        "match the catch, the indices and the biology",
        pick(config, "model.M.fixed", "model.series"),
        {"catch": catch, "survey": "survey" if "survey" in jobs else None, "reads": reads}
        | {"misreading": "ageing_error" if "ageing_error" in jobs else None},
    )
    settings = pick(config, "model", "cohorts")
    yield Job("fit", "stock_fit", "fit the stock", settings, {"data": "stock_data"})
    yield from panel_jobs(config)
