"""The table of methods. Adding one takes a module with a `METHOD`, and a line here."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fishsteps.analyses.method import Method


METHODS = {
    "length_cohort": "fishsteps.analyses.length_cohort.jones",
    "production": "fishsteps.analyses.production.sampled",
    "cohort_production": "fishsteps.analyses.production.cohort",
    "growth": "fishsteps.analyses.growth.size_at_age",
    "growth_increments": "fishsteps.analyses.growth.increments",
    "growth_individuals": "fishsteps.analyses.growth.individuals",
    "length_modes": "fishsteps.analyses.growth.length_modes",
    "length_weight": "fishsteps.analyses.growth.length_weight",
    "schaefer": "fishsteps.analyses.yields.schaefer",
    "yield_per_recruit": "fishsteps.analyses.yields.per_recruit",
    "lbspr": "fishsteps.analyses.yields.lbspr",
    "size_limit": "fishsteps.analyses.yields.size_limit",
    "effort_search": "fishsteps.analyses.yields.effort_search",
    "chapman_robson": "fishsteps.analyses.total_mortality.chapman_robson",
    "catch_curve": "fishsteps.analyses.total_mortality.catch_curve",
    "length_catch_curve": "fishsteps.analyses.total_mortality.length_catch_curve",
    "capture_times": "fishsteps.analyses.total_mortality.capture_times",
    "leslie": "fishsteps.analyses.depletion.leslie",
    "delury": "fishsteps.analyses.depletion.delury",
    "tagging": "fishsteps.analyses.tagging.likelihood",
    "tagging_constant": "fishsteps.analyses.tagging.constant",
    "tagging_conditional": "fishsteps.analyses.tagging.conditional",
    "tagging_regression": "fishsteps.analyses.tagging.regression",
    "tagging_truncated": "fishsteps.analyses.tagging.truncated",
    "selectivity": "fishsteps.analyses.selectivity.retention",
    "gillnet": "fishsteps.analyses.selectivity.gillnet",
}
# A method that has a setting of one of these names gets the config's own value by default.
SHARED = ("seed", "maturity_at_length", "length_weight")


def load_method(name: str) -> Method:
    """Import one method, so that a run pays only for those it uses."""
    method: Method = import_module(METHODS[name]).METHOD
    return method
