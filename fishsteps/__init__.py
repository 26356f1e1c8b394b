"""From a fishery's raw files to a stock assessment, natural mortality and a report."""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishsteps.moved import keep_old_paths

if TYPE_CHECKING:
    from fishsteps.analyses.depletion.delury import delury
    from fishsteps.analyses.depletion.leslie import leslie
    from fishsteps.analyses.growth.increments import growth_increments
    from fishsteps.analyses.growth.length_weight import length_weight
    from fishsteps.analyses.growth.size_at_age import growth
    from fishsteps.analyses.length_cohort.jones import length_cohort
    from fishsteps.analyses.method import Analysis
    from fishsteps.analyses.selectivity.gillnet import gillnet
    from fishsteps.analyses.selectivity.retention import covered_selectivity
    from fishsteps.analyses.total_mortality.catch_curve import catch_curve
    from fishsteps.analyses.total_mortality.chapman_robson import chapman_robson
    from fishsteps.analyses.total_mortality.length_catch_curve import length_catch_curve
    from fishsteps.analyses.yields.per_recruit import yield_per_recruit
    from fishsteps.analyses.yields.schaefer import schaefer
    from fishsteps.biology.growth_curve import size_at_age
    from fishsteps.catch.keys.direct import key_from_counts
    from fishsteps.messages import CannotEstimate, InputError, Notice
    from fishsteps.mortality.forms import OwnForm
    from fishsteps.pipeline.assess import Assessment, assess, assess_own_form
    from fishsteps.pipeline.stock import fit_stock, read_stock
    from fishsteps.pipeline.tables import assess_tables
    from fishsteps.production.fit import ProductionFit
    from fishsteps.report.page import write_report
    from fishsteps.simulation.fishery import Fishery
    from fishsteps.simulation.simulate import Simulation, simulate, simulate_catches
    from fishsteps.simulation.write import write_fishery
    from fishsteps.stock.assessment import StockFit
    from fishsteps.stock.data.series import StockData
    from fishsteps.survey.ogive import fit_ogive

__all__ = [
    "Analysis",
    "Assessment",
    "CannotEstimate",
    "Fishery",
    "InputError",
    "Notice",
    "OwnForm",
    "ProductionFit",
    "Simulation",
    "StockData",
    "StockFit",
    "assess",
    "assess_own_form",
    "assess_tables",
    "catch_curve",
    "chapman_robson",
    "covered_selectivity",
    "delury",
    "fit_ogive",
    "fit_stock",
    "gillnet",
    "growth",
    "growth_increments",
    "key_from_counts",
    "length_catch_curve",
    "length_cohort",
    "length_weight",
    "leslie",
    "read_stock",
    "schaefer",
    "simulate",
    "simulate_catches",
    "size_at_age",
    "write_fishery",
    "write_report",
    "yield_per_recruit",
]
__version__ = "0.2.0"

keep_old_paths()


@cache
def _homes() -> dict[str, str]:
    """The module of each name that this file imports, for type checkers too."""
    nodes = ast.walk(ast.parse(Path(__file__).read_bytes()))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    return {each.name: str(node.module) for node in imports for each in node.names}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a command with nothing to compute never waits for pandas.
    if name in __all__:
        return getattr(import_module(_homes()[name]), name)
    raise AttributeError(f"module 'fishsteps' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
