"""One replicate: simulate, write raw files, and assess them as a user's files are assessed."""

import tempfile
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fishsteps.inputs.config.load import parse_config
from fishsteps.inputs.config.schema import Config
from fishsteps.mortality.estimates import mean_rates
from fishsteps.mortality.goodness import Scores, calibrated_test
from fishsteps.mortality.one_fleet import OneFleetFit
from fishsteps.pipeline.assess import compute
from fishsteps.pipeline.result import Result
from fishsteps.pipeline.steps.summary import merged
from fishsteps.simulation.biomass import BiomassFishery, simulate_biomass
from fishsteps.simulation.config import matching_config
from fishsteps.simulation.simulate import simulate, simulate_catches
from fishsteps.simulation.truth import Truth
from fishsteps.simulation.write import write_tables
from validation.forecasts import forecast_quantities, scattered_limit, without_last_years
from validation.key_cases import misstated
from validation.quantities import (
    catch_quantities,
    production_quantities,
    rate_quantities,
    stock_quantities,
)
from validation.scenario import Scenario

Record = dict[str, Any]


def seed_of(scenario: Scenario, replicate: int) -> int:
    """A seed that no other scenario or replicate has, whatever else is in the study."""
    return zlib.crc32(scenario.name.encode()) * 10**6 + replicate


def run_replicate(scenario: Scenario, replicate: int) -> Record:
    """The outcome of the main fit under "main", and of each refit under its name."""
    seed = seed_of(scenario, replicate)
    if isinstance(scenario.fishery, BiomassFishery):
        main = attempt(partial(production_outcome, scenario, scenario.fishery, seed))
        return {"replicate": replicate, "seed": seed, "main": main}
    if scenario.catch_cv is None:
        simulation = simulate(scenario.fishery, seed)
    else:
        simulation = simulate_catches(scenario.fishery, seed, scenario.catch_cv)
    settings = {**matching_config(simulation), "seed": replicate, **scenario.settings}
    settings.pop("truth", None)
    if "advice" in settings:
        simulation = without_last_years(simulation)
        settings["reference_points"] = scattered_limit(simulation.truth)
    if "key" in settings:
        settings["key"] = misstated(settings["key"], seed)
    record: Record = {"replicate": replicate, "seed": seed}
    bundles: dict[str, Result] = {}

    def run(changes: dict[str, Any], jobs: Iterable[str], results: dict[str, Result]) -> Record:
        with tempfile.TemporaryDirectory(prefix="fishsteps-validation-") as folder:
            write_tables(simulation, Path(folder))
            results.update(compute(parse_config(settings | changes), Path(folder), jobs))
        return outcome(results.values(), simulation.truth)

    record["main"] = attempt(partial(run, {}, scenario.jobs, bundles))
    for name, changes in scenario.reruns.items():
        record[name] = attempt(partial(run, changes, ["fit"], {}))
    for name, changes in scenario.refits.items():
        config = parse_config({**settings, **changes})
        record[name] = attempt(partial(refit_outcome, config, bundles, record["main"]))
    return record


def attempt(fit: Callable[[], Record]) -> Record:
    """A crash is a result, and is counted against the scenario."""
    try:
        return fit()
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"[:300], "warnings": []}


def production_outcome(scenario: Scenario, fishery: BiomassFishery, seed: int) -> Record:
    """The outcome of a production fit."""
    simulation = simulate_biomass(fishery, seed)
    with tempfile.TemporaryDirectory(prefix="fishsteps-validation-") as folder:
        config = parse_config({"inputs": simulation.write(Path(folder)), **scenario.settings})
        results = compute(config, Path(folder), scenario.jobs)
    said = {n.code for each in results.values() for n in each.notices if n.level == "warning"}
    estimates = production_quantities(results["fit"].summary, simulation)
    found: Record = {"warnings": sorted(said)}
    return found | estimates if estimates else found | {"error": "No estimate: no stock"}


def refit_outcome(config: Config, bundles: dict[str, Result], main: Record) -> Record:
    """Another fit to the main fit's log ratios, and so with its true values. It makes no tables."""
    ratios = bundles["log_ratios"].value
    if ratios is None:
        return {"error": "No estimate: no log ratios", "warnings": []}
    fitted = OneFleetFit.of(ratios, config.model.q, config.model.M, config.fit.method).solved
    found: Record = {"warnings": []}
    for name, estimate in mean_rates(*fitted).items():
        if estimate and name in main:
            found[name] = {**estimate, "true": main[name]["true"]}
    tested = config.fit.method == "gls"
    return found | {"p_value": calibrated_test(Scores(*fitted))[0] if tested else None}


def outcome(bundles: Iterable[Result], truth: Truth) -> Record:
    """Estimates beside their true values, the fit test and the warning codes of one fit."""
    summary: dict[str, Any] = {}
    warnings: set[str] = set()
    tables: dict[str, pd.DataFrame] = {}
    for bundle in bundles:
        summary = merged(summary, bundle.summary)
        warnings |= {notice.code for notice in bundle.notices if notice.level == "warning"}
        tables |= bundle.tables
    integrated = (summary.get("fit") or {}).get("method") == "integrated"
    measure = stock_quantities if integrated else rate_quantities
    found: Record = {"warnings": sorted(warnings), **catch_quantities(tables, truth)}
    if "reference_points" in tables:
        estimates = forecast_quantities(tables, truth)
    else:
        estimates = measure(summary, tables, truth)
    if not estimates:
        return found | {"error": f"No estimate: {', '.join(sorted(warnings)) or 'no warning'}"}
    return found | estimates | {"p_value": (summary.get("fit_test") or {}).get("p_value")}
