"""The jobs from a fit, or from another model's results, to reference points and advice."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fishsteps.inputs.config.advice import Advice
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem, refuse
from fishsteps.pipeline.graph.job import Job, Jobs, giving, pick

MAIN_RUN = "(main run)"
FITTED_FROM = ("catch_at_age", "lowestoft", "landings", "indices", "effort", "length_frequency")


def advice_problems(config: Config, label: str) -> Iterator[Problem]:
    """Inputs and settings that another model's results leave without a use."""
    if not config.inputs.assessment:
        return
    idle = [f"inputs.{kind}" for kind, source in config.inputs if source and kind in FITTED_FROM]
    for section, used in (("model", ()), ("fit", ("method",)), ("cohorts", ("fbar_ages",))):
        given = getattr(config, section).model_dump(exclude_defaults=True)
        idle += [f"{section}.{key}" for key in given if key not in used]
    for key in idle:
        message = f"{key}: `inputs.assessment` takes the place of a fit, so this would not be used."
        yield Problem(message, "Keep one of the two.", label)


def given_jobs(config: Config, reads: list[Job]) -> Iterator[Job]:
    """Another model's results, under the name of a fit."""
    if config.inputs.assessment:
        keys = "inputs.assessment.last_age_is_plus", "inputs.assessment.sd", "cohorts.fbar_ages"
        needs = {"reads": giving(reads, "assessment", "biology")}
        yield Job("fit", "given_fit", "lay out the given assessment", pick(config, *keys), needs)


def advice_jobs(config: Config, jobs: Jobs, label: str) -> Iterator[Job]:
    """No job before these reads either section, so a change in them refits nothing."""
    if config.advice and config.advice.is_empirical:
        yield _empirical_job(config, config.advice, jobs, label)
        config = config.model_copy(update={"advice": None})
    # A production fit's points are its own estimates, and cost nothing more.
    if not (
        config.advice or config.reference_points or config.evaluation or "production_data" in jobs
    ):
        return
    settings = pick(config, "reference_points", "seed")
    if "fit" not in jobs:
        message = "Reference points and advice need a stock, and these inputs give no fit."
        remedy = (
            "Add an index to the catch, or give `inputs.assessment`. With only an index, choose "
            "`advice.rule: rb`, and remove `reference_points`."
        )
        raise InputError(Problem(message, remedy, label))
    title = "estimate the reference points"
    yield Job("reference_points", "reference_points", title, settings, {"fit": "fit"})
    if config.advice is None:
        return
    shards = [name for name, job in jobs.items() if job.step == "stock_refits"]
    varied = bool(shards) and "structures" in config.fit.checks
    if varied:
        yield Job(
            "structure_points",
            "structure_points",
            "estimate the reference points under each other structure",
            settings,
            {"fit": "fit", "stock": "reference_points", "shards": shards},
        )
    yield Job(
        "forecast",
        "forecast",
        "forecast the catch options",
        pick(config, "advice", "seed"),
        {
            "stock": "reference_points",
            "peels": "retrospective" if "retrospective" in jobs else None,
            "others": "structure_points" if varied else None,
        },
    )


def _empirical_job(config: Config, advice: Advice, jobs: Jobs, label: str) -> Job:
    """It has the name of the forecast, whose place it takes."""
    growth = config.key.growth.model_dump() if config.key.growth else {}
    spr = (each for each in config.analyses.values() if each.get("method") == "lbspr")
    known = {"linf": next(spr, {}).get("linf")} | growth
    settings = pick(config, "advice", "raising.conversion_factors")
    own = settings["advice"]
    if advice.needs_lengths:
        own |= {key: own[key] or known.get(key) for key in ("linf", "k")}
    lacking = {
        "`inputs.indices`": not config.inputs.indices,
        "`inputs.landings`": not config.inputs.landings
        and (not advice.harvest_rate if advice.rule == "chr" else advice.previous.advice is None),
        "`inputs.length_frequency`": advice.needs_lengths and "length_frequency" not in jobs,
        "`advice.linf`": advice.needs_lengths and not (own["linf"] or advice.reference_length),
    }
    remedy = "Add it. The rule rb needs only an index, and the catch or the previous advice."
    refuse(
        Problem(f"advice.rule: {advice.rule} needs {what}.", remedy, label)
        for what in lacking
        if lacking[what]
    )
    needs: dict[str, Any] = {"reads": giving(jobs.values(), "landings", "indices")}
    needs["lengths"] = "length_frequency" if advice.needs_lengths else None
    return Job("forecast", "empirical_advice", f"apply the rule {advice.rule}", settings, needs)


def in_scenario(jobs: Jobs, main: Jobs) -> Jobs:
    """A scenario has no checks of its own, and takes the main run's retrospective error."""
    if "forecast" not in jobs or jobs["forecast"].step != "forecast":
        return jobs
    job = jobs["forecast"]
    peels = "retrospective" if "retrospective" in main else None
    return jobs | {"forecast": replace(job, needs={**job.needs, "others": None, "peels": peels})}


def scenario_advice_jobs(forecasts: dict[str, str]) -> Iterator[Job]:
    """The table of the advice, from the name of each run's job `forecast`."""
    if forecasts.keys() - {MAIN_RUN}:
        needs, names = {"forecasts": [*forecasts.values()]}, {"names": [*forecasts]}
        title = "compare the advice of the scenarios"
        yield Job("scenario_advice", "scenario_advice", title, {}, needs, names)
