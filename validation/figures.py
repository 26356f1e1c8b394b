"""Sum up a scenario's replicates, and hold the figures against its targets."""

from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from math import nan

import numpy as np

from fishsteps.arrays import Floats
from validation.forecasts import risk_figures
from validation.quantities import PARTS
from validation.replicate import Record
from validation.scenario import Scenario

LEVEL = 0.05
# The warnings that tell a reader to doubt a key made from lengths.
KEY_DOUBTS = {
    "cohorts_overlap",
    "components_collapsed",
    "few_reference_fish",
    "growth_mismatch",
    "key_misfit",
    "key_not_converged",
    "key_poorly_determined",
}
# Those that tell a reader to doubt an integrated fit.
FIT_DOUBTS = {
    "dome_suspected",
    "growth_ambiguous",
    "growth_varies",
    "key_misfit",
    "M_depends_on_structure",
    "M_from_prior",
    "M_not_above_zero",
    "not_converged",
    "not_identifiable",
    "series_conflict",
    "stock_depends_on_selectivity",
    "stock_depends_on_structure",
}


def figures(records: Sequence[Record]) -> dict[str, float]:
    """Every figure by name. A warning's code names the share of runs that gave it.

    A run with no interval counts as one that missed the truth, and stays in every share's divisor.
    """
    fits = [name for name in records[0] if isinstance(records[0][name], dict)]
    found = {
        "runs": float(len(records)),
        "failed": _share([any("error" in record[fit] for fit in fits) for record in records]),
    }
    quantities = (name for record in records for name in _quantities(record["main"]))
    for name in dict.fromkeys([*"qMZ", *quantities]):
        estimate, se, lower, upper, true = _estimates(records, "main", name)
        error = estimate - true
        known = np.isfinite(error + se)
        found[f"{name} coverage"] = _share((lower <= true) & (true <= upper))
        found[f"{name} bias"] = _ratio(error[known].sum(), true[known].sum())
        found[f"{name} bias/SE"] = _ratio(error[known].sum(), se[known].sum())
        spread = error[known].std(ddof=1) if known.sum() > 1 else nan
        found[f"{name} SD/SE"] = _ratio(spread, _root_mean_square(se[known]))
    if ages := [found[name] for name in found if fnmatchcase(name, "catch at * bias")]:
        found["catch bias, worst age"] = max(ages, key=abs)
    for other in {"ols", "gls"}.intersection(fits):
        errors = np.array(
            [e[0] - e[4] for e in (_estimates(records, f, "M") for f in ("main", other))]
        )
        ours, theirs = errors[:, np.isfinite(errors).all(axis=0)]
        found[f"M RMSE/{other}"] = _ratio(_root_mean_square(ours), _root_mean_square(theirs))
    for fit in fits:
        p_values = np.array([record[fit].get("p_value") for record in records], dtype=float)
        rejected = _share(p_values < LEVEL) if np.isfinite(p_values).any() else nan
        found["rejected" if fit == "main" else f"rejected, {fit}"] = rejected
    found |= risk_figures([record["main"] for record in records])
    return found | _false_confidence(records) | _doubted(records) | warning_shares(records)


def _false_confidence(records: Sequence[Record]) -> dict[str, float]:
    """How often a run gives an interval of q or M that misses the truth, and says nothing."""
    _, _, lower, upper, true = np.stack([_estimates(records, "main", name) for name in "qM"], 1)
    missed = ((true < lower) | (upper < true)).any(axis=0)
    mains = [record["main"] for record in records]
    warned = np.array([not KEY_DOUBTS.isdisjoint(main["warnings"]) for main in mains])
    errors = [main.get("error", "No estimate") for main in mains]
    return {
        "crashed": _share([not error.startswith("No estimate") for error in errors]),
        "warned": _share(warned),
        "answered": _share((lower[0] > 0) & ~np.isnan(lower[1])),
        "missed": _share(missed),
        "missed unwarned": _share(missed & ~warned),
    }


def _doubted(records: Sequence[Record]) -> dict[str, float]:
    """The same for M and SSB, with the warnings of an integrated fit."""
    warnings = [set(record["main"]["warnings"]) for record in records]
    doubted = np.array([bool(codes & FIT_DOUBTS) for codes in warnings])
    found = {
        "doubted": _share(doubted),
        "M not from the data": _share(
            [bool(c & {"not_identifiable", "M_from_prior"}) for c in warnings]
        ),
    }
    for name in ("M", "SSB"):
        _, _, lower, upper, true = _estimates(records, "main", name)
        found[f"{name} answered"] = _share(np.isfinite(upper - lower))
        found[f"{name} missed unwarned"] = _share(((true < lower) | (upper < true)) & ~doubted)
    return found


def warning_shares(records: Sequence[Record]) -> dict[str, float]:
    """The share of main fits that gave each warning, commonest first."""
    counts = Counter(code for record in records for code in record["main"]["warnings"])
    return {code: count / len(records) for code, count in counts.most_common()}


def errors_seen(records: Sequence[Record]) -> dict[str, list[int]]:
    """The replicates that failed, by fit and message."""
    seen: dict[str, list[int]] = {}
    for record in records:
        for fit, result in record.items():
            if isinstance(result, dict) and "error" in result:
                seen.setdefault(f"{fit}: {result['error']}", []).append(record["replicate"])
    return seen


def misses(scenario: Scenario, found: dict[str, float]) -> list[str]:
    """The figures outside their targets. One that could not be measured is a miss."""
    return [
        name
        for name, (low, high) in scenario.targets.items()
        if not low <= round(found.get(name, nan), 12) <= high
    ]


def is_known(scenario: Scenario, name: str, found: dict[str, float]) -> bool:
    """Whether a missed figure is no further off than the scenario says it is."""
    low, high = scenario.known_misses.get(name, (nan, nan))
    return low <= round(found.get(name, nan), 12) <= high


def _quantities(fit: Record) -> list[str]:
    return [name for name, value in fit.items() if isinstance(value, dict)]


def _estimates(records: Sequence[Record], fit: str, name: str) -> Floats:
    """By [part, run], or by [part, run and cell] for a quantity whose parts are lists."""
    given = [record[fit].get(name, {}) for record in records]
    runs = [np.array([each.get(part) for part in PARTS], dtype=float) for each in given]
    cells = max(run[0].size for run in runs)
    return np.hstack([run if run.ndim > 1 else run[:, None].repeat(cells, axis=1) for run in runs])


def _share(flags: Sequence[bool] | np.ndarray) -> float:
    return float(np.mean(flags))


def _ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else nan


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else nan
