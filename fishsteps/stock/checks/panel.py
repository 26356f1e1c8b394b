"""List the refits that the checks need, and judge them once they are made."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from fishsteps.engine.likelihood import deviance
from fishsteps.engine.uncertainty import Estimate
from fishsteps.stock.assessment import Assessment, StockFit
from fishsteps.stock.checks import (
    evidence,
    peels,
    profile,
    residuals,
    sensitivity,
    starts,
    structures,
)
from fishsteps.stock.checks.refit import Refit, carried_over, refit, summarised
from fishsteps.stock.model.structure import Structure

Task = Callable[[], Refit | None]
EVIDENCE = "M_evidence"


def tasks(
    main: StockFit, checks: Collection[str], years: int, seed: int, own: dict[str, Structure]
) -> list[Task]:
    """The refits, in a fixed order. None needs another. `own` are the user's variants."""
    data, structure = main.data, main.structure
    variants = {}
    if "structures" in checks:
        variants["structures"] = own | structures.other_structures(data, structure)
        variants["dome"] = structures.domes(structure) if data.lengths is None else {}
    if "left_out" in checks:
        variants["left_out"] = structures.series_left_out(data, structure)
    if "structures" in checks:
        free = {structures.MAIN: structure}
        if not structure.estimates_M:
            free |= {name: each for named in variants.values() for name, each in named.items()}
        elif structure.M_prior:
            free["no prior"] = replace(structure, M_prior=None)
        variants[EVIDENCE] = {name: replace(each, estimates_M=True) for name, each in free.items()}
    found: list[Task] = [partial(profile.profile, main)] if "profile" in checks else []
    for check, named in variants.items():
        found += [partial(_variant, main, check, name, each) for name, each in named.items()]
    if main.M_held:
        return found
    if "starts" in checks:
        found += [
            partial(starts.from_scattered_start, main, number, seed)
            for number in range(starts.count(data))
        ]
    return found + [partial(peels.peel, main, back) for back in range(1, years + 1)]


def _variant(main: StockFit, check: str, name: str, structure: Structure) -> Refit:
    if structure == main.structure and not main.M_held:
        return summarised(check, name, main.solution, main.equations())
    model = main.under(structure)
    return refit(
        check, name, model, carried_over(main, main.model(), model), main.solution.variances
    )[0]


def judge(
    main: StockFit, stock: pd.DataFrame | None, M: Estimate | None, refits: list[Refit]
) -> Assessment:
    """The tables and warnings of all the checks, for the main fit with this `stock` and `M`."""

    def of(*checks: str) -> list[Refit]:
        return [each for check in checks for each in refits if each.check == check]

    result, equations = Assessment(main), main.equations()
    own = deviance(equations, main.solution.variances)
    variants = of("structures", "dome", "left_out")
    if free := of(EVIDENCE):
        free += variants if main.structure.estimates_M else []
        free = [each for each in free if not structures.ruled_out(each, free[0].deviance)]
        result.tables[EVIDENCE] = evidence.M_evidence(free)
        result.summary, result.notices = evidence.judge_M(main, M, free)
    for each in of("profile"):
        result.tables |= profile.profile_tables(each.table)
    table = residuals.residual_table(equations)
    tests, patterns = residuals.series_tests(table)
    result.notices += patterns + residuals.drifting_indices(table)
    result.tables |= {"stock_residuals": table, "series_tests": tests}
    if stock is None:
        return result
    if len(table := sensitivity.trajectories(variants, "variant")):
        out = [each.name for each in variants if structures.ruled_out(each, own)]
        result.tables["stock_variants"] = table.assign(ruled_out=table["variant"].isin(out))
        allowed = [each for each in variants if each.name not in out]
        changes = sensitivity.last_year_changes(stock, allowed)
        result.notices += sensitivity.sensitivity_notices(stock, changes)
    if of("starts"):
        result.tables["starts"], said = starts.judge_starts(stock, own, of("starts"))
        result.notices = said + result.notices
    if of("peels"):
        _add_peels(result, stock, of("peels"))
    result.tables = {name: table for name, table in result.tables.items() if len(table)}
    return result


def _add_peels(result: Assessment, stock: pd.DataFrame, refits: list[Refit]) -> None:
    rho: dict[str, Any] = peels.mohns_rho(stock, refits)
    result.summary["mohns_rho"] = rho
    result.notices += peels.rho_notices(rho)
    series = sensitivity.trajectories(refits, "peel")
    result.tables["stock_peels"] = series.astype({"peel": int}) if len(series) else series
    result.tables["hindcasts"], skill = peels.hindcast_skill(refits)
    if len(skill):
        result.tables["series_tests"] = result.tables["series_tests"].merge(skill, how="left")
