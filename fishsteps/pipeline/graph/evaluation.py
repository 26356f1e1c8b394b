"""The jobs that test harvest rules. A shard knows only its own rule and operating model."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fishsteps.inputs.config.advice import EMPIRICAL, RULE_KEYS, Advice, ReferencePoints
from fishsteps.inputs.config.evaluation import MAIN, Evaluation, Surprises
from fishsteps.inputs.config.schema import Config
from fishsteps.inputs.config.validation import validate
from fishsteps.messages import InputError, Problem, counted, refuse
from fishsteps.pipeline.graph.job import Job, Jobs, pick
from fishsteps.pipeline.graph.scenarios import idle_keys, merged, overridden

MOST_REFITS, MOST_YEARS, MOST_SHARDS = 2_000_000, 10_000_000, 5000
REFITS_IN_A_SHARD, SHORTCUTS_IN_A_SHARD = 1000, 1000
# About what a stock of 60 years and 6 ages takes, and what a cluster is asked for.
USUAL_SECONDS, ALLOWED_SECONDS = 0.07, 2.0
OF_A_PRODUCTION_FIT = ("MSY", "Bmsy", "Fmsy", "Blim", "MSY_Btrigger", "Flim")
Graft = Callable[[Config, str, str], dict[str, str]]
"""Adds the jobs of a changed config up to its reference points, and gives their names."""


class _Rule(ReferencePoints, Advice):
    """The keys that a rule may have."""


def evaluation_jobs(config: Config, jobs: Jobs, label: str, graft: Graft) -> Iterator[Job]:
    """A plan for each rule, shards for each pair of rule and operating model, and their tables."""
    if (asked := config.evaluation) is None:
        return
    base = config.model_copy(update={"scenarios": {}, "analyses": {}})
    problems = [*_unsuited(config, asked, jobs, label), *_too_large(asked, label)]
    rules, models = {}, {MAIN: (base, Surprises())}
    for name, changes in asked.rules.items():
        try:
            rules[name] = _rule(base, name, changes or {}, jobs, label)
        except InputError as error:
            problems += error.problems
    for name, changes in asked.operating_models.items():
        try:
            models[name] = _operating_model(base, name, changes, label)
        except InputError as error:
            problems += error.problems
    refuse(problems)
    stocks = {
        name: graft(changed, f"operating model {name}", f"{label}, operating model '{name}'")
        for name, (changed, _) in models.items()
    }
    shards, refit = [], asked.assessment == "refit"
    common = ("evaluation.years", "evaluation.implementation_error", "evaluation.process_error")
    for rule, own in rules.items():
        needs = {
            "stock": graft(own, f"rule {rule}", label)["reference_points"],
            "peels": "retrospective" if "retrospective" in jobs else None,
        }
        settings, plan = pick(own, "advice", "reference_points", "seed"), f"rule_plan:{rule}"
        yield Job(plan, "rule_plan", f"try the rule '{rule}'", settings, needs, {"name": rule})
        for model, (changed, surprises) in models.items():
            parts, stock = _parts(asked), stocks[model]
            settings = pick(config, *common, "seed") | pick(changed, "reference_points")
            fits = list(dict.fromkeys(["fit", stock["fit"]])) * refit
            for number, part in enumerate(parts):
                shards.append(f"loop_shard:{rule!r}:{model!r}:{number}")
                yield Job(
                    shards[-1],
                    "loop_shard",
                    f"test the rule '{rule}' on '{model}', part {number + 1} of {len(parts)}",
                    settings,
                    {"plan": plan, "stock": stock["reference_points"], "fits": fits},
                    {"surprises": surprises.model_dump(), "first": part.start, "count": len(part)},
                    minutes=len(part) * asked.years * refit * ALLOWED_SECONDS / 60,
                    apart=refit,
                )
    trials = {"trials": [[rule, model] for rule in rules for model in models]}
    settings = pick(config, "evaluation.assessment")
    yield Job("evaluation", "evaluation", "compare the rules", settings, {"shards": shards}, trials)


def refits_of(job: Job) -> int:
    """The number of fits that a job makes in closed loops."""
    if job.step != "loop_shard" or not job.needs["fits"]:
        return 0
    return int(job.arguments["count"] * (job.settings["evaluation.years"] - 1))


def _parts(asked: Evaluation) -> list[range]:
    """By default all have one size, so that more replicates only add shards."""
    usual = (
        REFITS_IN_A_SHARD // asked.years if asked.assessment == "refit" else SHORTCUTS_IN_A_SHARD
    )
    size, every = -(-asked.replicates // asked.shards) if asked.shards else usual, asked.replicates
    return [range(first, min(first + size, every)) for first in range(0, every, size)]


def _unsuited(config: Config, asked: Evaluation, jobs: Jobs, label: str) -> Iterator[Problem]:
    if jobs["fit"].step == "fit":
        message = "evaluation: the one-fleet fit gives no stock size, so no rule can be tested."
        yield Problem(message, "Set `fit.method: integrated`.", label)
    elif asked.assessment == "refit" and (config.inputs.assessment or "length_start" in jobs):
        why = "another model's results" if config.inputs.assessment else "a fit to lengths"
        message = f"evaluation.assessment: {why} cannot be refitted to simulated data."
        yield Problem(message, "Set it to `shortcut`.", label)


def _too_large(asked: Evaluation, label: str) -> Iterator[Problem]:
    pairs = len(asked.rules) * (1 + len(asked.operating_models))
    years, shards = pairs * asked.replicates * asked.years, pairs * len(_parts(asked))
    most = MOST_REFITS if asked.assessment == "refit" else MOST_YEARS
    if years > most:
        yield Problem(
            f"evaluation: {counted(pairs, 'pair')} of a rule and an operating model would take "
            f"{years:,} simulated years, and the limit for `{asked.assessment}` is {most:,}.",
            "Test fewer at once, or lower `replicates` or `years`.",
            label,
        )
    elif shards > MOST_SHARDS:
        message = f"evaluation: that would be {shards:,} jobs, and the limit is {MOST_SHARDS:,}."
        yield Problem(message, "Lower `evaluation.shards`.", label)


def _rule(base: Config, name: str, changes: Mapping[str, Any], jobs: Jobs, label: str) -> Config:
    """The config with the rule's own advice and reference points."""
    sections = (base.advice or Advice(), base.reference_points or ReferencePoints())
    advice, points = (each.model_dump(mode="json", exclude_unset=True) for each in sections)
    kind = changes.get("rule", sections[0].rule)
    # The config's own rule hands down only what means the same to this one.
    own_only = {"options", *(key for key, rules in RULE_KEYS.items() if kind not in rules)}
    own_only |= {"F"} if kind != sections[0].rule else set()
    if kind in EMPIRICAL and sections[0].intermediate_year != "none":
        own_only.add("intermediate_year")
    advice = {key: value for key, value in advice.items() if key not in own_only}
    rule = validate(_Rule, merged(advice | points, changes), label, ("evaluation", "rules", name))
    place, given = f"evaluation.rules.{name}", rule.model_dump(mode="json", exclude_unset=True)
    if rule.is_empirical:
        message = f"{place}: the rule {rule.rule} cannot be tested in a closed loop."
        raise InputError(Problem(message, "Choose a rule with a forecast.", label))
    if rule.options:
        message = f"{place}.options: a closed loop has no table of catch options."
        raise InputError(Problem(message, "Remove it.", label))
    production = jobs["fit"].step == "production_fit"
    for point in (each for each in (rule.F, rule.escapement, rule.Fmsy) if isinstance(each, str)):
        if point not in rule.agreed and (
            point == "Fpa" or (production and point not in OF_A_PRODUCTION_FIT)
        ):
            message = f"{place}: the rule needs {point}, which is not given and is not estimated."
            raise InputError(Problem(message, "Give its value, or write a number for it.", label))
    own = Advice.model_validate({key: given[key] for key in given if key in Advice.model_fields})
    points = {key: given[key] for key in given if key not in Advice.model_fields}
    changed = ReferencePoints.model_validate(points) if points else base.reference_points
    return base.model_copy(update={"advice": own, "reference_points": changed})


def _operating_model(
    base: Config, name: str, changes: Mapping[str, Any], label: str
) -> tuple[Config, Surprises]:
    address = ("evaluation", "operating_models", name)
    if name == MAIN:
        message = f"{'.'.join(address)}: this is the name of the config's own fit."
        raise InputError(Problem(message, "Choose another.", label))
    keys = {key: value for key, value in changes.items() if key in Config.model_fields}
    others = {key: value for key, value in changes.items() if key not in keys}
    surprises, place = (
        validate(Surprises, others, label, address),
        f"{label}, operating model '{name}'",
    )
    idle = idle_keys(keys) + [key for key in ("advice", "seed") if key in keys]
    refuse(
        Problem(f"{key}: this cannot change an operating model.", "Remove it there.", place)
        for key in idle
    )
    if surprises.q_drift and base.evaluation and base.evaluation.assessment == "shortcut":
        message = "q_drift: the shortcut has no index and no effort, so a drift would do nothing."
        raise InputError(Problem(message, "Set `evaluation.assessment: refit`.", place))
    return overridden(base, keys, place), surprises
