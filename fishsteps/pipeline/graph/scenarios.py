"""The config of each scenario: the main one with some keys overridden."""

from collections.abc import Mapping
from typing import Any

from fishsteps.inputs.config.load import parse_config
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem, refuse

# A scenario stops at its fit, so these would be accepted and then do nothing.
NO_EFFECT = {
    "": ("scenarios", "evaluation", "analyses", "survey", "stock", "effort_unit", "truth"),
    "fit": ("bootstrap", "shards", "retrospective", "candidates", "checks"),
}
# These hold one key of several, so a new one takes the place of the old.
ONE_KEY = ("intermediate_year", "recruits")


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Merge mappings key by key, at every depth. Any other value replaces the old one."""
    result = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if nested and key not in ONE_KEY else value
    return result


def overridden(config: Config, changes: Mapping[str, Any], label: str) -> Config:
    """A validated copy of a config with `changes` merged in."""
    return parse_config(merged(config.model_dump(mode="json", exclude_unset=True), changes), label)


def scenario_configs(config: Config, label: str) -> dict[str, Config]:
    """Validate every scenario, and refuse with the problems of them all."""
    base = config.model_copy(update={"scenarios": {}, "analyses": {}})
    configs, problems = {}, []
    for name, changes in config.scenarios.items():
        place = f"{label}, scenario '{name}'"
        idle = idle_keys(changes)
        if "reference_points" in changes and changes.get("advice", config.advice) is None:
            message = "reference_points: a scenario uses these only for its advice."
            problems.append(Problem(message, "Add `advice: {}`, or remove them.", place))
        problems += [
            Problem(f"{key}: this cannot change a scenario's fit.", "Remove it there.", place)
            for key in idle
        ]
        if not idle:
            try:
                configs[name] = overridden(base, changes, place)
            except InputError as error:
                problems += error.problems
    refuse(problems)
    return configs


def idle_keys(changes: Mapping[str, Any]) -> list[str]:
    """The keys among these changes that cannot reach a fit."""
    found = []
    for section, keys in NO_EFFECT.items():
        part = changes.get(section) if section else changes
        if isinstance(part, Mapping):
            found += [f"{section}.{key}".lstrip(".") for key in keys if key in part]
    return found
