"""Forecasts of the simulated cod, from files that lack its last three years."""

from dataclasses import replace
from typing import Any

from validation.forecasts import RISK_BANDS
from validation.scenario import Scenario
from validation.stock_cases import COVERAGE, RARELY, STOCKS

# The options of one run go wrong together, so 200 runs leave an error of about 3 points.
RISK_GAP = (-0.06, 0.06)


def _forecast(name: str, checks: list[str], **advice: Any) -> Scenario:
    targets = {"failed": RARELY, "SSB after F coverage": COVERAGE}
    targets |= {"SSB after a catch coverage": COVERAGE}
    targets |= {f"risk bias, {band}": RISK_GAP for band in RISK_BANDS}
    advice |= {"rule": "constant_F", "F": 0.3, "draws": 2000, "previous": {"tac": 1.5e7}}
    advice["options"] = [*({"F": F / 10} for F in range(1, 8)), {"catch": 1.5e7}]
    settings = {"fit": {"checks": checks}, "advice": advice}
    return replace(
        STOCKS[0],
        name=f"advice-{name}",
        table="advice",
        targets=targets,
        settings=STOCKS[0].settings | settings,
        jobs=("screen", "forecast"),
    )


ADVICE = [_forecast("hindsight", ["peels"]), _forecast("model", [], uncertainty="model")]
