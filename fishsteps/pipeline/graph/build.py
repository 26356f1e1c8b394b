"""Which jobs a config asks for. `assess` and the Snakemake rules both run this graph.

A job is given only the settings it uses, so that changing any other one does not rerun it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem, refuse
from fishsteps.pipeline.graph import advice
from fishsteps.pipeline.graph.analyses import analysis_jobs
from fishsteps.pipeline.graph.catch import catch_jobs, combination_problems, lowestoft_jobs
from fishsteps.pipeline.graph.evaluation import evaluation_jobs
from fishsteps.pipeline.graph.job import Job, Jobs, giving, pick, required
from fishsteps.pipeline.graph.lengths import length_problems, result_jobs, start_jobs
from fishsteps.pipeline.graph.mortality import mortality_jobs
from fishsteps.pipeline.graph.production import production_jobs, production_problems
from fishsteps.pipeline.graph.reads import SURVEY_INPUTS, Held, read_jobs
from fishsteps.pipeline.graph.scenarios import scenario_configs
from fishsteps.pipeline.graph.stock import integrated_jobs, method_problems, with_fit_method

CATCH_JOBS = ("given_catch", "catch_at_age", "length_start")
GIVE_A_FIT = "Give it catch at age, or samples with ages, or remove the scenarios."


def job_graph(
    config: Config, folder: Path, label: str = "config", held: Held | None = None
) -> Jobs:
    """The computing jobs for a config whose paths are relative to `folder`.

    Jobs are named for their step, or `read:INPUT:FILE`, `peel:N`, `bootstrap_shard:N`,
    `analysis:NAME` and `scenario:NAME:JOB`. `label` names the config in messages.
    """
    jobs = stock_jobs(config, folder, label, read_jobs(config, folder, held))
    jobs |= _by_name(lowestoft_jobs(config, jobs))
    jobs |= _by_name(advice.advice_jobs(config, jobs, label))
    if config.scenarios:
        jobs |= _scenario_jobs(config, folder, label, jobs, held)

    def graft(changed: Config, name: str, place: str) -> dict[str, str]:
        own = _changed_jobs(changed.model_copy(update={"advice": None}), folder, place, held, jobs)
        return _graft(jobs, own, ["screen", "reference_points"], name)

    jobs.update(_by_name(evaluation_jobs(config, jobs, label, graft)))
    return jobs | _by_name(analysis_jobs(config, folder, label, jobs))


def stock_jobs(config: Config, folder: Path, label: str, reads: list[Job]) -> Jobs:
    """The `reads`, and all the jobs from them to the fit and its checks."""
    config = with_fit_method(config, folder)
    refuse(
        [
            *combination_problems(config, label),
            *method_problems(config, label),
            *production_problems(config, label),
            *length_problems(config, label),
            *advice.advice_problems(config, label),
        ]
    )
    jobs = _by_name(reads)
    if reads:
        jobs["screen"] = Job("screen", "screen", "cross-check the inputs", needs={"reads": [*jobs]})
    jobs |= _by_name(advice.given_jobs(config, reads))
    jobs |= _by_name(catch_jobs(config, reads))
    jobs |= _by_name(_survey_jobs(config, reads))
    jobs |= _by_name(start_jobs(config, jobs, folder))
    if config.fit.method == "production":
        jobs |= _by_name(production_jobs(config, reads))
    elif catch := next((name for name in CATCH_JOBS if name in jobs), None):
        jobs |= _by_name(_estimator_jobs(config, jobs, catch))
    jobs |= _by_name(result_jobs(jobs))
    return jobs


def _estimator_jobs(config: Config, jobs: Jobs, catch: str) -> Iterator[Job]:
    """An estimator's main job is named `fit`. Scenarios and analyses read its summary."""
    estimator = integrated_jobs if config.fit.method == "integrated" else mortality_jobs
    return estimator(config, jobs, catch)


def _survey_jobs(config: Config, reads: list[Job]) -> Iterator[Job]:
    if surveyed := giving(reads, *SURVEY_INPUTS):
        settings = pick(config, "survey", "length_class", "length_unit", "length_weight")
        settings |= pick(config, "cohorts.by_sex", "cohorts.plus_group")
        settings |= pick(config, "inputs.survey_fish.maturity_codes")
        yield Job("survey", "survey", "analyse the survey", settings, {"reads": surveyed})


def _by_name(jobs: Iterable[Job]) -> Jobs:
    return {job.name: job for job in jobs}


def _scenario_jobs(config: Config, folder: Path, label: str, main: Jobs, held: Held | None) -> Jobs:
    """Each scenario's chain up to its fit and advice, less the jobs that the graph already has."""
    if not main.keys() & {"fit", "forecast"}:
        raise InputError(Problem("scenarios: this config has no fit to vary.", GIVE_A_FIT, label))
    jobs, fits = dict(main), []
    forecasts = {advice.MAIN_RUN: "forecast"} if "forecast" in main else {}
    for scenario, changed in scenario_configs(config, label).items():
        place = f"{label}, scenario '{scenario}'"
        own = _changed_jobs(changed, folder, place, held, main)
        names = _graft(jobs, advice.in_scenario(own, main), ["screen", "fit", "forecast"], scenario)
        fits += [names["fit"]] if "fit" in main else []
        forecasts |= {scenario: names["forecast"]} if "forecast" in names else {}
    if fits:
        needs: dict[str, Any] = {"fit": "fit", "fits": fits}
        title, named = "compare the scenarios", {"names": list(config.scenarios)}
        jobs["scenarios"] = Job("scenarios", "scenarios", title, {}, needs, named)
    return jobs | _by_name(advice.scenario_advice_jobs(forecasts))


def _changed_jobs(config: Config, folder: Path, place: str, held: Held | None, main: Jobs) -> Jobs:
    own = stock_jobs(config, folder, place, read_jobs(config, folder, held))
    if "fit" in main and "fit" not in own:
        raise InputError(Problem("The scenario has no fit.", GIVE_A_FIT, place))
    return own | _by_name(advice.advice_jobs(config, own, place))


def _graft(jobs: Jobs, own: Jobs, targets: list[str], scenario: str) -> dict[str, str]:
    """Add the work behind some targets that `jobs` lacks. Gives each job's name in `jobs`."""
    names = {"retrospective": "retrospective"}
    for name, job in required(own, own.keys() & targets, known=names).items():
        job = replace(job, needs=job.needs_as(names))
        twin = next((other for other in jobs.values() if _same_work(job, other)), None)
        if twin is None:
            twin = replace(job, name=f"scenario:{scenario}:{name}", scenario=scenario)
            jobs[twin.name] = twin
        names[name] = twin.name
    return names


def _same_work(one: Job, other: Job) -> bool:
    return replace(one, name=other.name, scenario=other.scenario) == other
