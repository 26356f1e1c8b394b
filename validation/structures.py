"""Simulate stocks with a known structure, and see whether each setting recovers its truth."""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.pipeline.stock import fit_stock
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.data.series import StockData
from validation.structured_stock import SELECTION, Stock
from validation.study import ROOT
from validation.tables import marked, with_table

RUNS = 50
COVERAGE, AIC_PREFERS = (0.90, 0.98), 0.8
# An estimate recovers its truth if its mean is within this share of it.
NEAR = 0.1
TRUE_Q = [[2, 3], [4, 7]]
HEADER = [
    "| Setting | Quantity | Truth | Mean estimate | Covered | SSB covered |",
    "|---" * 6 + "|",
]


@dataclass(frozen=True)
class Case:
    """`truths` gives, for a quantity in words, its table, what picks its row, and its value."""

    stock: Stock
    model: dict[str, Any]
    truths: dict[str, tuple[str, dict[str, Any], float]] = field(default_factory=dict)
    runs: int = RUNS


def _Q1(**settings: Any) -> dict[str, Any]:
    return {"series": {"Q1": {"q_groups": TRUE_Q, "correlation": "none"} | settings}}


def _spread(series: str, source: str, value: float) -> tuple[str, dict[str, Any], float]:
    return "variances", {"series": series, "source": source}, value


def _term(name: str, value: float) -> tuple[str, dict[str, Any], float]:
    return "parameters", {"parameter": name}, value


ONE = [[1, 7]]
WALK = {"F_groups": [[6, 7]], "variance_groups": ONE}
CASES = {
    "F_groups": Case(
        Stock(),
        {"series": {"all": {"F_groups": [[4, 7]]}}},
        {"Selectivity at age 2": ("selectivity", {"series": "all", "age": 2}, SELECTION[1])},
    ),
    "q_groups": Case(
        Stock(), _Q1(), {"Selectivity at age 2": ("selectivity", {"series": "Q1", "age": 2}, 0.6)}
    ),
    "variance_groups": Case(
        Stock(sd=(0.6, 0.6, 0.2, 0.2, 0.2, 0.2, 0.2)),
        _Q1(variance_groups=[[1, 2], [3, 7]]),
        {
            "SD of ages 1 and 2": _spread("Q1", "own error, ages 1 to 2", 0.6),
            "SD of the rest": _spread("Q1", "own error, ages 3 to 7", 0.2),
        },
    ),
    "correlation": Case(
        Stock(sd=0.35, rho=0.7),
        _Q1(correlation="ar1", variance_groups=ONE),
        {"Correlation": _spread("Q1", "correlation with the next age", 0.7)},
    ),
    "variance_link": Case(
        Stock(link=1.4),
        _Q1(variance_link=ONE, variance_groups=ONE),
        {"Power": _spread("Q1", "power of the prediction, ages 1 to 7", 1.4)},
    ),
    "q_power": Case(
        Stock(power=(1.4, 1.4, 1, 1, 1, 1, 1), recruit_sd=0.7),
        _Q1(q_power=[[1, 2]], q_groups=[[4, 7]]),
        {"Power": _term("q_power, ages 1 to 2", 1.4)},
    ),
    "q": Case(Stock(), _Q1(q=1)),
    "plus_group": Case(Stock(plus_group=5), _Q1(plus_group=True, q_groups=[[2, 3], [4, 5]])),
    "stated_errors": Case(Stock(sd=0.15, poor_sd=1.5), _Q1(stated_errors="exact")),
    "F_correlation": Case(
        Stock(F_step=(0.3, 0.15, 0.15, 0.15, 0.15, 0.15), F_rho=0.8, catch_sd=0.08),
        {"series": {"all": WALK | {"F_correlation": "ar1", "F_variance_groups": [[2, 7]]}}},
        {
            "Correlation": _spread("all", "correlation of the changes in F", 0.8),
            "SD at age 1": _spread("all", "yearly change in F, age 1", 0.3),
        },
    ),
    "recruitment: random_walk": Case(
        Stock(recruits_walk=True, recruit_sd=0.3),
        {"recruitment": "random_walk"},
        {"SD": _spread("stock", "yearly change in recruits", 0.3)},
    ),
    "recruitment: mean": Case(
        Stock(recruits_later=0.4),
        {"recruitment": {"form": "mean", "breaks": [2005]}},
        {"SD": _spread("stock", "recruitment", 0.4)},
    ),
    "survival": Case(
        Stock(survival_sd=(0.3, 0.3, 0.1, 0.1, 0.1, 0.1)),
        {"survival": {"variance_groups": [[2, 3], [4, 7]], "correlation": "none"}},
        {"SD of ages 2 and 3": _spread("stock", "survival, by age, ages 2 to 3", 0.3)},
    ),
    "catch_scaling": Case(
        Stock(misreported=1.6),
        {"catch_scaling": {"years": [2001, 2008], "by_year": False}},
        {"Multiple": _term("catch_multiple from 2001 to 2008", 1.6)},
    ),
    "M.multiplier": Case(Stock(true_M=0.35), {"M": {"multiplier": 1.4}}),
    "estimation": Case(Stock(), {"estimation": "marginal"}),
    "12 steady fleets": Case(Stock(years=20, fleets=12), {}),
}
WRONG_Q = {
    "too few groups": [[3, 7]],
    "other groups": [[1, 2], [3, 4], [5, 7]],
    "too many groups": [[6, 7]],
}


def fitted(stock: Stock, model: Mapping[str, Any], seed: int) -> tuple[StockFit, np.ndarray]:
    """The fit of one draw, and its true SSB."""
    frames, ssb = stock.drawn(seed)
    data = StockData.from_frames(**frames, plus_group=7, fbar_ages=(3, 6), model=model)
    return fit_stock(data), ssb


def recovered(case: Case, runs: int) -> pd.DataFrame:
    """For the last SSB and each other quantity, the mean of the estimates and the coverage."""
    rows = []
    for seed in range(runs):
        fit, ssb = fitted(case.stock, case.model, seed)
        stock = fit.stock
        inside = (stock["ssb_lower"] <= ssb) & (ssb <= stock["ssb_upper"]) & fit.converged
        ratio = stock["ssb"].iloc[-1] / ssb[-1]
        rows.append(("Last SSB over the true one", 1.0, ratio, inside.iloc[-1], inside.mean()))
        for name, (table, picks, truth) in case.truths.items():
            found = fit.tables[table]
            row = found[(found[list(picks)] == list(picks.values())).all(axis=1)].iloc[0]
            covered = row["lower"] <= truth <= row["upper"]
            rows.append((name, truth, row["estimate"], covered, inside.mean()))
    table = pd.DataFrame(rows, columns=["quantity", "truth", "estimate", "covered", "ssb"])
    means = table.groupby("quantity", sort=False).mean()
    return means[1:] if case.truths else means


def preferred(runs: int) -> dict[str, float]:
    """For each wrong grouping of q, the share of runs in which AIC prefers the true one."""
    wins = []
    for seed in range(runs):
        true = fitted(Stock(), _Q1(), seed)[0]
        others = (fit_stock(true.data, true, model=_Q1(q_groups=g)) for g in WRONG_Q.values())
        wins.append([true.aic < other.aic for other in others])
    return dict(zip(WRONG_Q, np.mean(wins, axis=0).tolist(), strict=True))


def lines(only: str, runs: int | None) -> Iterator[tuple[str, bool]]:
    """Each row of the table, and whether it meets its targets."""
    for name, case in CASES.items():
        if fnmatchcase(name, only):
            for quantity, row in recovered(case, runs or case.runs).iterrows():
                near = abs(row["estimate"] / row["truth"] - 1) <= NEAR
                held = COVERAGE[0] <= row["ssb"] <= COVERAGE[1]
                cells = [f"{row['truth']:g}", marked(f"{row['estimate']:.2f}", near)]
                cells += [f"{row['covered']:.0%}", marked(f"{row['ssb']:.0%}", held)]
                label = name if name[0].isdigit() else f"`{name}`"
                yield f"| {label} | {quantity} | {' | '.join(cells)} |", near and held
    if fnmatchcase("AIC", only):
        for name, share in preferred(runs or RUNS).items():
            shown = marked(f"{share:.0%}", share >= AIC_PREFERS)
            row_text = f"| AIC | The true `q_groups` beat {name} | | {shown} of runs | | |"
            yield row_text, share >= AIC_PREFERS


def main(arguments: Sequence[str] | None = None) -> int:
    """Only a whole run is written to the page. Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="python -m validation.structures", description=__doc__)
    add = parser.add_argument
    add("--only", default="*", metavar="NAME", help="a setting, or a pattern: 'q*'")
    add("--runs", type=int, help="simulated stocks for each setting")
    add("--page", type=Path, default=ROOT / "docs/methods/structure.md", help="the page to update")
    args = parser.parse_args(arguments)
    found = []
    for line, met in lines(args.only, args.runs):
        print(line, flush=True)
        found.append((line, met))
    if args.only == "*" and not args.runs:
        text = "\n".join([*HEADER, *(line for line, _ in found), ""])
        page = with_table(args.page.read_text(encoding="utf-8"), "structures", lambda _: text)
        args.page.write_text(page, encoding="utf-8")
    return int(not all(met for _, met in found))


if __name__ == "__main__":
    sys.exit(main())
