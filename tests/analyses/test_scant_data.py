"""Short, flat or senseless tables end in estimates or a plain diagnosis, never in a breakdown."""

import numpy as np
import pytest

from fishsteps.analyses.registry import METHODS, load_method
from fishsteps.messages import InputError

TABLES = 12
MATURITY = {"maturity_at_length": {"l50": 4, "l95": 6}}
PERIODS = "start effort recaptures"
# The first column counts up. Then come the other columns, and the settings.
CASES = {
    "length_cohort": ("length catch", {"linf": 12, "k": 0.3, "M": 0.2, "terminal_F": 0.5}),
    "production": ("time number weight", {}),
    "growth": ("age length", {}),
    "growth_increments": ("length recapture_length years", {}),
    "growth_individuals": ("age length fish", {}),
    "length_weight": ("length weight", {}),
    "schaefer": ("year catch effort", {}),
    "chapman_robson": ("age catch", {}),
    "catch_curve": ("age catch", {"weighted": True}),
    "capture_times": ("time count", {"duration": 10}),
    "leslie": ("day catch effort", {}),
    "delury": ("day catch effort", {}),
    "tagging": (PERIODS, {"released": 500}),
    "tagging_constant": ("time count", {"released": 500}),
    "tagging_conditional": (PERIODS, {}),
    "tagging_regression": (PERIODS, {}),
    "tagging_truncated": ("start effort", {}),
    "selectivity": ("length catch cover", {}),
    "length_catch_curve": ("length catch", {"linf": 12, "k": 0.3}),
    "length_modes": ("length catch", {}),
    "lbspr": ("length catch", {"linf": 12, "M_over_k": 1.5, **MATURITY}),
    "size_limit": ("k linf sl50 M F", {"sizes": [2, 4], **MATURITY}),
    "gillnet": ("length catch mesh", {}),
}


def column(random, rows):
    shapes = [
        np.full(rows, 5),
        np.arange(1, rows + 1) * 3,
        np.arange(rows, 0, -1) * 3,
        random.integers(0, 3, rows),
        random.integers(1, 3, rows),
        random.integers(1, 50, rows),
    ]
    return shapes[random.integers(len(shapes))]


@pytest.mark.parametrize("method", [name for name in METHODS if load_method(name).columns])
def test_scant_tables_give_finite_estimates_or_say_why_not(run_entry, method):
    names, settings = CASES[method]
    first, *others = names.split()
    random = np.random.default_rng(1)
    analysed = 0
    for _ in range(TABLES):
        rows = random.integers(1, 10)
        table = {first: np.arange(1, rows + 1)} | {name: column(random, rows) for name in others}
        table["unread"] = np.arange(rows) // 2 % 2
        if method == "length_modes":
            table["date"] = np.where(np.arange(rows) % 2, "2020-03-15", "2020-09-15")
        if method == "tagging_truncated":
            table["time"] = table["start"] + random.choice([0, 0.1, 0.5, 0.99], rows)
        if method == "size_limit":
            table |= {"sl95": table["sl50"] + 1, "length_cv": np.full(rows, 0.1)}
            table = {name: values[-1:] for name, values in table.items()}
        try:
            result = run_entry(table, method=method, **settings)
        except InputError as error:
            assert all(problem.file and problem.remedy for problem in error.problems)
            continue
        analysed += 1
        assert np.isfinite(result.value).all()
        assert result.facts["fitted"] or result.notices[-1].level == "warning"
        assert " nan" not in result.facts["reading"]
    assert analysed
