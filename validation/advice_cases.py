"""Forecasts of the cod example, in three more years of the same expected effort."""

from dataclasses import replace

from fishsteps.simulation.examples import COD
from validation.forecasts import RISK_BANDS, WITHHELD
from validation.stock_cases import COVERAGE, RARELY, STOCKS

# The options of one run go wrong together, so 200 runs leave an error of about 3 points.
RISK_GAP = (-0.06, 0.06)
LONGER = COD.but(
    years=COD.years + WITHHELD,
    fleets={
        name: own | {"effort_by_year": (*(past := own["effort_by_year"]), *[past[-1]] * WITHHELD)}
        for name, own in COD.fleets.items()
    },
)
TARGETS = {"failed": RARELY} | {f"risk bias, {band}": RISK_GAP for band in RISK_BANDS}
TARGETS |= {f"SSB after {option} coverage": COVERAGE for option in ("F", "a catch")}
OPTIONS = [*({"F": F} for F in (0.1, 0.5, 0.7)), *({"catch": catch} for catch in (3e7, 1.5e7))]
SETTINGS: dict[str, dict[str, object]] = {
    "fit": {"checks": ["peels"]},
    "advice": {"rule": "constant_F", "F": 0.3, "draws": 2000, "options": OPTIONS},
}
HINDSIGHT = replace(
    STOCKS[0],
    name="advice-hindsight",
    table="advice",
    fishery=LONGER,
    targets=TARGETS,
    settings=STOCKS[0].settings | SETTINGS,
    jobs=("screen", "forecast"),
    known_misses={"risk bias, middle": (0.06, 0.09)}
    | {f"SSB after {option} coverage": (0.98, 0.995) for option in ("F", "a catch")},
)
MODEL_ALONE = {"fit": {"checks": []}, "advice": SETTINGS["advice"] | {"uncertainty": "model"}}
ADVICE = [
    replace(
        HINDSIGHT,
        name="advice-model",
        settings=HINDSIGHT.settings | MODEL_ALONE,
        known_misses={"risk bias, middle": (0.06, 0.14)},
    ),
    HINDSIGHT,
]
