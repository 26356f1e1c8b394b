"""Advise on real stocks with every default, and test the hindsight interval on their past.

The data are not ours to distribute. FISHSTEPS_REFERENCE_DATA names the folder that holds them.
"""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import fishsteps
from fishsteps.advice.uncertainty import hindsight_sd
from fishsteps.messages import CannotEstimate, InputError
from fishsteps.stock.assessment import StockFit
from validation.quantities import NORMAL_95
from validation.real_stocks import STOCKS, write_config

EARLY, PEELS = (5, 6, 7), 5
LEAST_HELD, WIDEST = 0.9, 1.7


def early_assessments(fit: StockFit) -> Iterator[dict[str, float]]:
    """The error of each early last SSB against today's, and its two standard errors."""
    ssb = {0: fit.stock.set_index("year")}
    for back in range(min(EARLY), max(EARLY) + PEELS + 1):
        try:
            if (peel := fit.peel(back)).converged:
                ssb[back] = peel.stock.set_index("year")
        except (CannotEstimate, np.linalg.LinAlgError):
            continue

    def ratio(peel: int, full: int) -> float:
        year = fit.last_year - peel
        return float(ssb[peel].at[year, "ssb"] / ssb[full].at[year, "ssb"])

    for early in (each for each in EARLY if each in ssb):
        last = ssb[early].loc[fit.last_year - early]
        own = np.log(last["ssb_upper"] / last["ssb"]) / NORMAL_95
        peels = [back for back in range(early + 1, early + PEELS + 1) if back in ssb]
        added = np.nan_to_num(hindsight_sd(ratio(back, early) - 1 for back in peels))
        yield {"error": np.log(ratio(early, 0)), "model": own, "hindsight": np.hypot(own, added)}


def advice_of(fit: StockFit) -> str:
    """The advised catch as a multiple of the last, or why there is none."""
    try:
        table = fit.forecast()
    except CannotEstimate as reason:
        return reason.notice.message
    warnings = table.notices[table.notices["level"] == "warning"]
    if not (advice := table.summary.get("advice")):
        return str(table["note"][0])
    ratio = advice["catch"] / fit.stock["catch"].dropna().iloc[-1]
    return f"F {advice['F']:.2f}, {ratio:.2f} of the last catch. {' '.join(set(warnings['code']))}"


def main(arguments: Sequence[str] | None = None) -> int:
    """Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="python -m validation.hindsight", description=__doc__)
    parser.add_argument("--only", default="*", metavar="NAME", help="a stock, or a pattern: 'cod*'")
    args = parser.parse_args(arguments)
    data = Path(os.environ.get("FISHSTEPS_REFERENCE_DATA", "")).absolute() / "data"
    if not (data / "assessments").is_dir():
        parser.error("set FISHSTEPS_REFERENCE_DATA to the folder that holds data/assessments")
    rows = []
    with TemporaryDirectory(prefix="fishsteps-hindsight-") as folder:
        for name in STOCKS:
            path = write_config(name, data, Path(folder))
            if not fnmatchcase(name, args.only):
                continue
            try:
                fit = fishsteps.fit_stock(fishsteps.read_stock(path))
            except (InputError, CannotEstimate) as refusal:
                print(f"{name}: {refusal}")
                continue
            own = list(early_assessments(fit)) if fit.has_stock and fit.converged else []
            rows += [each | {"stock": name} for each in own]
            inside = sum(abs(each["error"]) <= NORMAL_95 * each["hindsight"] for each in own)
            print(f"{name}: held {inside} of {len(own)}. {advice_of(fit)}", flush=True)
    cases = pd.DataFrame(rows, columns=["stock", "error", "model", "hindsight"]).dropna()
    held = {
        n: (cases["error"].abs() <= NORMAL_95 * cases[n]).mean() for n in ("model", "hindsight")
    }
    # The width of an interval that is even on the log scale.
    wider = (np.sinh(NORMAL_95 * cases["hindsight"]) / np.sinh(NORMAL_95 * cases["model"])).median()
    print(
        f"{len(cases)} early assessments of {cases['stock'].nunique()} stocks. The model's "
        f"interval held today's SSB in {held['model']:.0%}, and the hindsight interval in "
        f"{held['hindsight']:.0%}. In the median it is {wider:.2f} times as wide."
    )
    return int(not (held["hindsight"] >= LEAST_HELD and wider <= WIDEST))


if __name__ == "__main__":
    sys.exit(main())
