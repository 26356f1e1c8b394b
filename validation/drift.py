"""python -m validation.drift [REPLICATES]: a case where the shortcut and the refit disagree."""

import sys

import pandas as pd

from fishsteps import assess_tables, simulate_catches
from fishsteps.simulation.examples import COD_CATCH_CV, history
from validation.feedback import PAST, SETTINGS, STOCK

YEARS = {"years": 14}
COLUMNS = ["operating_model", "risk", "risk_se", "risk_mean", "risk_mean_se", "fbar", "failed_fits"]


def long_term(**evaluation: object) -> pd.DataFrame:
    """The default advice, for a cod stock with one survey."""
    effort = history(0.5, 1.1, 1.6, 1.4, 0.9, 0.6, years=PAST)
    frames = simulate_catches(STOCK.but(years=PAST, effort_by_year=effort), 1, COD_CATCH_CV).frames
    frames.pop("effort", None)
    found = assess_tables(frames, **SETTINGS, fit={"checks": []}, evaluation=evaluation | YEARS)
    return found.tables["evaluation"].query("period == 'long'")[COLUMNS]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    print(long_term(assessment="shortcut").to_string())
    print(long_term(replicates=count, operating_models={"creep": {"q_drift": 0.05}}).to_string())
