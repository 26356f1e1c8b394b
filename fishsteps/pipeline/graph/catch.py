"""The jobs that give the catch at age, from samples or from a file."""

from collections.abc import Iterator
from typing import Any

from fishsteps.inputs.config.schema import Config
from fishsteps.messages import Problem
from fishsteps.pipeline.graph.job import Job, Jobs, giving, pick
from fishsteps.pipeline.graph.lengths import MEASURED, is_length_table, measures_fish

CATCH_INPUTS = ("catch_at_age", "lowestoft")
COHORTS = ("interval", "cohorts.birthday", "cohorts.by_sex", "cohorts.plus_group")
KEY_INPUTS = {
    "none": ["ages"],
    "direct": ["lengths", "ages"],
    "inverse": ["lengths", "ages"],
    "mixture": ["lengths"],
    "simulated": ["lengths"],
    "joint": ["lengths"],
}


def catch_jobs(config: Config, reads: list[Job]) -> Iterator[Job]:
    """They end in `given_catch` or `catch_at_age`, unless no key gives the fish an age."""
    # Raised lengths need landings only if a key is to give them ages.
    sampled = [*(MEASURED if key_method(config) else ["lengths"]), "ages"]
    if giving(reads, "catch_at_age"):
        settings = pick(config, *COHORTS)
        needs = {"reads": giving(reads, "catch_at_age", "biology")}
        yield Job("given_catch", "given_catch", "arrange the catch at age", settings, needs)
    elif giving(reads, *sampled) and not is_length_table(config):
        yield from _sample_jobs(config, reads)
        return
    if raised := giving(reads, "length_frequency"):
        settings = pick(config, "interval", "length_class", "cohorts.by_sex")
        title = "lay out the length frequencies"
        yield Job("length_frequency", "given_lengths", title, settings, {"reads": raised})


def _sample_jobs(config: Config, reads: list[Job]) -> Iterator[Job]:
    method = key_method(config)
    inputs = ["landings", *MEASURED, "ages", *["effort"] * (config.raising.discards_by == "effort")]
    yield Job(
        "samples",
        "samples",
        "match samples to landings",
        pick(config, *COHORTS, "length_class", "raise_by", "length_weight", "raising"),
        {"reads": giving(reads, *inputs)},
        {"random_ages": method == "none", "joint": method == "joint"},
    )
    needs = {"samples": "samples"}
    yield Job("length_frequency", "length_frequency", "raise the length frequencies", needs=needs)
    if method and method != "joint":
        yield _key_job(config, method, reads)
        settings, needs = pick(config, "key.pool"), needs | {"key": "key"}
        yield Job("catch_at_age", "catch_at_age", "estimate the catch at age", settings, needs)


def _key_job(config: Config, method: str, reads: list[Job]) -> Job:
    settings = {"key": pick(config, "key")["key"] | {"method": method}}
    every_age = config.fit.method == "integrated"
    if method == "simulated":
        settings |= pick(config, "cohorts.fit_ages", "model", "fit.max_cv")
        # The key needs only a rough Z, for which Stamper's fit serves the integrated one too.
        settings["fit.method"] = "ols" if config.fit.method == "ols" else "gls"
        return Job(
            "key",
            "simulated_key",
            "iterate the simulated key with the fit",
            settings,
            {"samples": "samples", "reads": giving(reads, "effort")},
            {"every_age": every_age},
        )
    if method in ("inverse", "mixture") and not every_age:
        settings |= pick(config, "cohorts.fit_ages")
    if method == "mixture":
        settings |= pick(config, "seed")
    return Job("key", "key", "make the age-length key", settings, {"samples": "samples"})


def lowestoft_jobs(config: Config, jobs: Jobs) -> Iterator[Job]:
    """The set for SAM or FLR, from whichever of its sources the graph has."""
    needs: dict[str, Any] = {
        name: name if name in jobs else None for name in ("samples", "survey", "fit")
    }
    if "production_data" in jobs:
        needs["fit"] = None
    sources = ("given_catch", "catch_at_age", "length_results")
    needs["catch"] = next((name for name in sources if name in jobs), None)
    if needs["catch"] or needs["survey"]:
        needs["reads"] = giving(jobs.values(), "biology", "indices", "effort")
        settings = pick(config, "stock", "model.M.fixed")
        yield Job("lowestoft", "lowestoft", "lay out the Lowestoft files", settings, needs)


def key_method(config: Config) -> str | None:
    """The key that applies, or None when nothing can give the measured fish an age."""
    if config.key.method:
        return config.key.method
    if config.inputs.ages:
        return "direct" if measures_fish(config) else "none"
    return None


def combination_problems(config: Config, label: str) -> Iterator[Problem]:
    """Inputs and settings that are each sound, but do not go together."""
    given = {kind for kind, source in config.inputs if source}
    samples, catch = given & {"lengths", "ages"}, given & set(CATCH_INPUTS)
    if "length_frequency" in given:
        if "lengths" in given:
            message = (
                "inputs: `lengths` and `length_frequency` would each give the catch at length."
            )
            yield Problem(message, "Keep one of the two.", label)
        if key_method(config):
            samples, given = samples or {"length_frequency"}, given | {"lengths"}
    if not given and not config.analyses:
        yield Problem("There is nothing to run.", "Add `inputs` or `analyses`.", label)
    if samples and catch:
        yield Problem(
            f"inputs: `{min(catch)}` and `{min(samples)}` would each give the catch at age.",
            "Keep either the samples or the ready-made catch at age.",
            label,
        )
    elif samples:
        method = key_method(config)
        if config.key.male_growth and not config.cohorts.by_sex:
            yield Problem(
                "key.male_growth is given, but the sexes are pooled.",
                "Set `cohorts.by_sex: true`, or remove it.",
                label,
            )
        for kind in KEY_INPUTS.get(method or "", []):
            if kind not in given:
                yield Problem(
                    f"key.method: `{method}` needs the input `{kind}`.",
                    f"Add inputs.{kind}, or choose another method.",
                    label,
                )
