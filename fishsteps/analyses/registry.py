"""The table of methods. Adding one takes a module with a `METHOD`, and a line here."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fishsteps.analyses.method import Method


METHODS = {
    "length_cohort": "fishsteps.analyses.length_cohort",
    "production": "fishsteps.analyses.production",
    "cohort_production": "fishsteps.analyses.cohort_production",
    "growth": "fishsteps.analyses.growth",
    "growth_increments": "fishsteps.analyses.growth_increments",
    "growth_individuals": "fishsteps.analyses.growth_individuals",
    "length_weight": "fishsteps.analyses.length_weight",
    "schaefer": "fishsteps.analyses.schaefer",
    "yield_per_recruit": "fishsteps.analyses.yield_per_recruit",
    "effort_search": "fishsteps.analyses.effort_search",
    "chapman_robson": "fishsteps.analyses.chapman_robson",
    "catch_curve": "fishsteps.analyses.catch_curve",
    "capture_times": "fishsteps.analyses.capture_times",
    "leslie": "fishsteps.analyses.leslie",
    "delury": "fishsteps.analyses.delury",
    "tagging": "fishsteps.analyses.tagging",
    "tagging_constant": "fishsteps.analyses.tagging_constant",
    "tagging_conditional": "fishsteps.analyses.tagging_conditional",
    "tagging_regression": "fishsteps.analyses.tagging_regression",
    "tagging_truncated": "fishsteps.analyses.tagging_truncated",
    "selectivity": "fishsteps.analyses.selectivity",
    "gillnet": "fishsteps.analyses.gillnet",
}


def load_method(name: str) -> Method:
    """Import one method, so that a run pays only for those it uses."""
    method: Method = import_module(METHODS[name]).METHOD
    return method
