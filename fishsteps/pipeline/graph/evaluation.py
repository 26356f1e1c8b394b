"""The jobs that test harvest rules. A shard knows only its own rule and operating model."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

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
# ICES gives the advice of rfb and rb for two years at a time.
USUAL_INTERVALS = {"rfb": 2, "rb": 2, "chr": 1}
Graft = Callable[[Config, str, str], dict[str, str]]
"""Adds the jobs of a changed config up to its reference points, and gives their names."""


class _Rule(ReferencePoints, Advice):
    """The keys that a rule may have."""

    interval: Annotated[int, Field(ge=1, le=10)] | None = None


def evaluation_jobs(config: Config, jobs: Jobs, label: str, graft: Graft) -> Iterator[Job]:
    """A plan for each rule, shards for each pair of rule and operating model, and their tables."""
    if (asked := config.evaluation) is None:
        return
    base = config.model_copy(update={"scenarios": {}, "analyses": {}})
    problems: list[Problem] = []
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
    sampled = asked.assessment == "refit" or any(interval for _, interval in rules.values())
    problems += _unsuited(config, asked, sampled, jobs, label)
    refuse([*problems, *_too_large(asked, sampled, label)])
    stocks = {
        name: graft(changed, f"operating model {name}", f"{label}, operating model '{name}'")
        for name, (changed, _) in models.items()
    }
    shards = {}
    common = ("evaluation.years", "evaluation.implementation_error", "evaluation.process_error")
    for rule, (own, interval) in rules.items():
        empirical, plan = interval is not None, f"rule_plan:{rule}"
        needs = {
            "stock": graft(own, f"rule {rule}", label)["reference_points"],
            "fit": "fit" if empirical else None,
            "peels": "retrospective" if "retrospective" in jobs and not empirical else None,
        }
        settings = pick(own, "advice", "reference_points", "seed")
        arguments = {"rule": rule, "interval": interval or 1}
        yield Job(plan, "rule_plan", f"try the rule '{rule}'", settings, needs, arguments)
        sampled = empirical or asked.assessment == "refit"
        for model, (changed, surprises) in models.items():
            parts, stock = _parts(asked, sampled), stocks[model]
            settings = pick(config, *common, "seed") | pick(changed, "reference_points")
            fits = list(dict.fromkeys(["fit", stock["fit"]])) * sampled
            for number, part in enumerate(parts):
                shards[name := f"loop_shard:{rule!r}:{model!r}:{number}"] = [rule, model]
                yield Job(
                    name,
                    "loop_shard",
                    f"test the rule '{rule}' on '{model}', part {number + 1} of {len(parts)}",
                    settings,
                    {"plan": plan, "stock": stock["reference_points"], "fits": fits},
                    {"surprises": surprises.model_dump(), "first": part.start, "count": len(part)},
                    minutes=len(part) * asked.years * sampled * ALLOWED_SECONDS / 60,
                    apart=sampled,
                )
    settings, title = pick(config, "evaluation.assessment"), "compare the rules"
    trials = {"trials": [*shards.values()], "empirical": any(each for _, each in rules.values())}
    yield Job("evaluation", "evaluation", title, settings, {"shards": [*shards]}, trials)


def refits_of(job: Job) -> int:
    """The number of years in which a job simulates data and assesses them."""
    if job.step != "loop_shard" or not job.needs["fits"]:
        return 0
    return int(job.arguments["count"] * (job.settings["evaluation.years"] - 1))


def _parts(asked: Evaluation, sampled: bool) -> list[range]:
    """By default all have one size, so that more replicates only add shards."""
    usual = REFITS_IN_A_SHARD // asked.years if sampled else SHORTCUTS_IN_A_SHARD
    size, every = -(-asked.replicates // asked.shards) if asked.shards else usual, asked.replicates
    return [range(first, min(first + size, every)) for first in range(0, every, size)]


def _unsuited(
    config: Config, asked: Evaluation, sampled: bool, jobs: Jobs, label: str
) -> Iterator[Problem]:
    if jobs["fit"].step == "fit":
        message = "evaluation: the one-fleet fit gives no stock size, so no rule can be tested."
        yield Problem(message, "Set `fit.method: integrated`.", label)
    elif sampled and (config.inputs.assessment or "length_start" in jobs):
        why = "another model's results" if config.inputs.assessment else "a fit to lengths"
        message = f"evaluation: {why} cannot be refitted, and cannot simulate an index."
        yield Problem(message, "Set `assessment: shortcut`, with rules that forecast.", label)
    for name, changes in asked.operating_models.items():
        if changes.get("q_drift") and asked.assessment == "shortcut":
            message = (
                f"evaluation.operating_models.{name}.q_drift: the shortcut has no index and no "
                "effort, so a drift would do nothing."
            )
            yield Problem(message, "Set `evaluation.assessment: refit`.", label)


def _too_large(asked: Evaluation, sampled: bool, label: str) -> Iterator[Problem]:
    pairs = len(asked.rules) * (1 + len(asked.operating_models))
    years, shards = pairs * asked.replicates * asked.years, pairs * len(_parts(asked, sampled))
    most = MOST_REFITS if sampled else MOST_YEARS
    if years > most:
        yield Problem(
            f"evaluation: {counted(pairs, 'pair')} of a rule and an operating model would take "
            f"{years:,} simulated years, and the limit is {most:,}.",
            "Test fewer at once, or lower `replicates` or `years`.",
            label,
        )
    elif shards > MOST_SHARDS:
        message = f"evaluation: that would be {shards:,} jobs, and the limit is {MOST_SHARDS:,}."
        yield Problem(message, "Lower `evaluation.shards`.", label)


def _rule(
    base: Config, name: str, changes: Mapping[str, Any], jobs: Jobs, label: str
) -> tuple[Config, int | None]:
    """The config with the rule's advice and reference points, and an empirical one's interval."""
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
    interval = given.pop("interval", None)
    if rule.is_empirical:
        interval = interval or USUAL_INTERVALS[rule.rule]
        given |= _growth(base, rule, jobs, place, label)
    elif interval:
        message = f"{place}.interval: a rule with a forecast is applied every year."
        raise InputError(Problem(message, "Remove it.", label))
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
    return base.model_copy(update={"advice": own, "reference_points": changed}), interval


def _growth(base: Config, rule: Advice, jobs: Jobs, place: str, label: str) -> dict[str, Any]:
    """The curve that turns the simulated catch at age into lengths, for a rule that needs them."""
    if not rule.needs_lengths:
        return {}
    if jobs["fit"].step == "production_fit":
        message = f"{place}: the rule {rule.rule} needs lengths, and a production fit has none."
        raise InputError(Problem(message, "Test rb, or chr with a `harvest_rate`.", label))
    curve = {
        key: getattr(rule, key) or getattr(base.key.growth, key, None) for key in ("linf", "k")
    }
    if not all(curve.values()):
        message = f"{place}: the lengths for the rule {rule.rule} are simulated from growth."
        raise InputError(Problem(message, "Give `linf` and `k` in the rule.", label))
    return curve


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
    return overridden(base, keys, place), surprises
