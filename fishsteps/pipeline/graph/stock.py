"""The jobs of the integrated fit, and the choice between it and Stamper's."""

from collections.abc import Iterator
from pathlib import Path

from fishsteps.inputs.config.schema import Config
from fishsteps.messages import Problem
from fishsteps.pipeline.graph.checks import panel_jobs
from fishsteps.pipeline.graph.job import Job, Jobs, giving, pick
from fishsteps.pipeline.graph.production import is_usual
from fishsteps.pipeline.graph.reads import is_whole_set


def with_fit_method(config: Config, folder: Path) -> Config:
    """The config with `fit.method` filled in. It stays `gls` unless the inputs need more."""
    inputs = config.inputs
    if "method" in config.fit.model_fields_set:
        return config
    if is_usual(config):
        return _with_method(config, "production")
    from_lengths = config.key.method == "joint" or config.ageing_error
    agreed = inputs.lowestoft and inputs.lowestoft.sam_config
    if not (
        agreed or inputs.indices or inputs.biology or from_lengths or is_whole_set(config, folder)
    ):
        return config
    return _with_method(config, "integrated")


def _with_method(config: Config, method: str) -> Config:
    return config.model_copy(update={"fit": config.fit.model_copy(update={"method": method})})


def method_problems(config: Config, label: str) -> Iterator[Problem]:
    """Settings that Stamper's fit would pass over in silence."""
    if config.fit.method in ("integrated", "production"):
        yield from _candidates_with_other_data(config, label)
        return
    if config.inputs.lowestoft and config.inputs.lowestoft.sam_config:
        remedy = "Set `fit.method: integrated`, or remove it."
        yield Problem(
            "inputs.lowestoft.sam_config: only the integrated fit has this.", remedy, label
        )
    models = {"model": config.model} | {
        f"fit.candidates.{name}": each for name, each in config.fit.candidates.items()
    }
    for place, model in models.items():
        keys = {
            "M.prior": model.M.prior,
            "q.random_walk": model.q.random_walk,
            "M.multiplier": model.M.multiplier != 1,
            "series": model.series,
            "survival": model.survival.model_dump(exclude_none=True),
            "recruitment": model.recruitment,
            "catch_scaling": model.catch_scaling,
            "shared_F_step": model.shared_F_step is not None,
            "estimation": model.estimation,
        }
        for key in (key for key, value in keys.items() if value):
            yield Problem(
                f"{place}.{key}: only the integrated fit has this.",
                "Set `fit.method: integrated`, or remove it.",
                label,
            )


def _candidates_with_other_data(config: Config, label: str) -> Iterator[Problem]:
    for candidate, model in config.fit.candidates.items():
        for name, own in model.series.items():
            for key in ("ages", "years", "exclude", "plus_group"):
                if getattr(own, key) not in (
                    None,
                    getattr(config.model.series.get(name), key, None),
                ):
                    yield Problem(
                        f"fit.candidates.{candidate}.series.{name}.{key}: a candidate is another "
                        "model of the same data.",
                        "To change the data, write it under `scenarios`.",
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
