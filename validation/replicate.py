"""One replicate: simulate, write raw files, and assess them as a user's files are assessed."""

import tempfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from fishsteps.inputs.config.load import parse_config
from fishsteps.simulation.config import matching_config
from fishsteps.simulation.simulate import simulate
from fishsteps.simulation.truth import Truth
from fishsteps.simulation.write import write_fishery
from fishsteps.steps.assess import compute
from fishsteps.steps.bundle import Bundle
from validation.key_cases import misstated
from validation.scenarios import Scenario

Record = dict[str, Any]

FITTING_JOBS = ("fit", "goodness")


def seed_of(scenario: Scenario, replicate: int) -> int:
    """A seed that no other scenario or replicate has, whatever else is in the study."""
    return zlib.crc32(scenario.name.encode()) * 10**6 + replicate


def run_replicate(scenario: Scenario, replicate: int) -> Record:
    """The outcome of the main fit under "main", and of each refit under its name."""
    seed = seed_of(scenario, replicate)
    simulation = simulate(scenario.fishery, seed)
    settings = {**matching_config(simulation), "seed": replicate, **scenario.settings}
    del settings["truth"]
    if "key" in settings:
        settings["key"] = misstated(settings["key"], seed)
    record: Record = {"replicate": replicate, "seed": seed}
    with tempfile.TemporaryDirectory(prefix="fishsteps-validation-") as folder:
        write_fishery(simulation, folder)

        def attempt(
            name: str, changes: dict[str, Any], jobs: Iterable[str], known: dict[str, Bundle]
        ) -> dict[str, Bundle]:
            config = parse_config({**settings, **changes})
            try:
                bundles = compute(config, Path(folder), jobs, known)
            except Exception as error:  # A crash is a result, and is counted against the scenario.
                record[name] = {"error": f"{type(error).__name__}: {error}"[:300], "warnings": []}
                return {}
            record[name] = outcome(bundles.values(), simulation.truth)
            return bundles

        bundles = attempt("main", {}, scenario.jobs, {})
        upstream = {name: bundle for name, bundle in bundles.items() if name not in FITTING_JOBS}
        for name, changes in scenario.refits.items():
            attempt(name, changes, ["fit"] if name == "ols" else ["goodness"], upstream)
    return record


def outcome(bundles: Iterable[Bundle], truth: Truth) -> Record:
    """Estimates beside their true values, the fit test and the warning codes of one fit."""
    summary: dict[str, Any] = {}
    warnings: set[str] = set()
    rates = pd.DataFrame({"observed": []}, dtype=bool)
    for bundle in bundles:
        summary |= bundle.summary
        warnings |= {notice.code for notice in bundle.notices if notice.level == "warning"}
        rates = bundle.tables.get("rates", rates)
    found: Record = {"warnings": sorted(warnings)}
    if not rates["observed"].any() or not any(summary.get(name) for name in "qMZ"):
        return found | {"error": f"No estimate: {', '.join(sorted(warnings)) or 'no warning'}"}
    true = truth.means(rates)
    for name in "qMZ":
        if summary.get(name):
            parts = {part: summary[name].get(part) for part in ("estimate", "se", "lower", "upper")}
            found[name] = {**parts, "true": true[name]}
    return found | {"p_value": (summary.get("fit_test") or {}).get("p_value")}
