"""How each rule did: its risk, its catch and how steady that was."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.engine.uncertainty import Z95
from fishsteps.evaluation.loop import Runs
from fishsteps.messages import Notice, counted

ACCEPTED_RISK = 0.05
# With fewer, the standard error of a risk of 5% is over one point.
ENOUGH_REPLICATES = 475
SHORT_YEARS, LONG_YEARS = 5, 10
SINGLE_RUNS = 3
OFTEN = 0.05
QUANTILES = {"": 0.5, "_lower": 0.025, "_upper": 0.975}
SAFE, UNSAFE, CLOSE, UNKNOWN = "precautionary", "not precautionary", "too close to tell", "no Blim"


@dataclass(frozen=True)
class Trial:
    """One rule on one operating model, whose own `Blim` judges it."""

    rule: str
    operating_model: str
    Blim: float
    runs: Runs

    @property
    def names(self) -> dict[str, str]:
        return {"rule": self.rule, "operating_model": self.operating_model}

    @property
    def below(self) -> Floats:
        """1 where SSB is below Blim."""
        return np.heaviside(self.Blim - self.runs.ssb, 0.0)


def periods(years: int) -> dict[str, slice]:
    """The short and the long term do not overlap."""
    short, long = min(SHORT_YEARS, years // 2), min(LONG_YEARS, years - years // 2)
    return {"short": slice(short), "long": slice(-long, None), "all": slice(None)}


def wilson(share: float, count: int) -> tuple[float, float]:
    """The 95% limits of a share, which have a width even when it is zero."""
    pull = Z95**2 / count
    half = Z95 * np.sqrt(share * (1 - share) / count + pull / (4 * count))
    lower, upper = np.clip((share + pull / 2 + np.array([-half, half])) / (1 + pull), 0, 1)
    return float(lower), float(upper)


def _spread(runs: Runs, years: slice, axis: int | None) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in ("ssb", "fbar", "catch"):
        values = np.quantile(getattr(runs, name)[:, years], [*QUANTILES.values()], axis=axis)
        found |= {name + suffix: each for suffix, each in zip(QUANTILES, values, strict=True)}
    return found


def _period(trial: Trial, years: slice) -> dict[str, Any]:
    runs, below = trial.runs, trial.below[:, years]
    count, risk, catch = len(below), below.mean(axis=0).max(), runs.catch[:, years]
    lower, upper = wilson(risk, count)
    verdict = SAFE if upper <= ACCEPTED_RISK else UNSAFE if lower > ACCEPTED_RISK else CLOSE
    changes = np.abs(np.diff(runs.catch, prepend=np.nan))[:, years]
    changes = changes[:, ~np.isnan(changes[0])]
    change = changes.mean() / catch.mean() if changes.size and catch.any() else 0.0
    return {
        "first_year": runs.years[years][0],
        "last_year": runs.years[years][-1],
        "risk": risk,
        "risk_se": np.sqrt(risk * (1 - risk) / count),
        "risk_lower": lower,
        "risk_upper": upper,
        "verdict": UNKNOWN if np.isnan(risk) else verdict,
        "risk_mean": below.mean(),
        "risk_mean_se": below.mean(axis=1).std() / np.sqrt(count),
        "risk_once": below.max(axis=1).mean(),
        **_spread(runs, years, None),
        "catch_mean": catch.mean(),
        "catch_change": 100 * change if changes.size else np.nan,
        "p_closed": (runs.tac[:, years] == 0).mean(),
        "p_tac_unmet": runs.unmet[:, years].mean(),
        "failed_fits": int(runs.failed[:, years].sum()),
        "replicates": count,
    }


def tables(trials: list[Trial]) -> dict[str, pd.DataFrame]:
    """By period, by year, and a few single replicates."""
    rows, by_year, single = [], [], []
    for trial in trials:
        runs = trial.runs
        for period, years in periods(len(runs.years)).items():
            rows.append(trial.names | {"period": period} | _period(trial, years))
            rows[-1]["Blim"] = trial.Blim
        risk = trial.below.mean(axis=0)
        by_year.append(
            trial.names
            | {"year": runs.years, **_spread(runs, slice(None), 0), "p_below_blim": risk}
            | {"p_below_blim_se": np.sqrt(risk * (1 - risk) / len(runs.ssb))}
        )
        single += [
            trial.names
            | {"replicate": place + 1, "year": runs.years}
            | {name: getattr(runs, name)[place] for name in ("ssb", "fbar", "catch", "tac")}
            for place in range(min(SINGLE_RUNS, len(runs.ssb)))
        ]
    return {
        "evaluation": pd.DataFrame(rows),
        "evaluation_by_year": pd.concat(map(pd.DataFrame, by_year), ignore_index=True),
        "evaluation_runs": pd.concat(map(pd.DataFrame, single), ignore_index=True),
    }


def cautions(trials: list[Trial]) -> Iterator[Notice]:
    """What a reader of the risks must know."""
    count = len(trials[0].runs.ssb)
    if count < ENOUGH_REPLICATES:
        error = np.sqrt(ACCEPTED_RISK * (1 - ACCEPTED_RISK) / count)
        yield Notice(
            "few_replicates",
            f"The rules were tested with {counted(count, 'replicate')}, which is too few to tell "
            f"a risk of 5%. Its standard error is then {100 * error:.1f} percentage points.",
            "Set `evaluation.replicates` to 1000 before a rule is adopted.",
        )
    failed = {
        f"Rule '{each.rule}' on '{each.operating_model}': {each.runs.failed.sum():,} of "
        f"{each.runs.failed.size:,} assessments.": each.runs.failed.mean()
        for each in trials
        if each.runs.failed.any()
    }
    if failed:
        worst = max(failed, key=lambda case: failed[case])
        yield Notice(
            "refits_failed",
            "Some simulated assessments failed or gave no advice. The TAC then stayed as it was, "
            f"and no replicate was dropped. {worst}",
            "If they are many, the results describe a fixed TAC more than the rule. Try a simpler "
            "`model`, or give M.",
            tuple(failed),
            "warning" if failed[worst] > OFTEN else "note",
        )
    if unjudged := sorted({each.operating_model for each in trials if np.isnan(each.Blim)}):
        yield Notice(
            "no_evaluation",
            f"The operating model {', '.join(map(repr, unjudged))} has no Blim, and so no risks.",
            "Give `reference_points.Blim`.",
        )
