"""A peel is the run that could have been made then."""

from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx
from stocks import COHORTS, SMALL, TRUE_M, YEARS, simulated

from fishsteps import StockData, assess_tables, fit_stock
from fishsteps.fits.retrospective import Peel, Retrospective, hindcast_skill

LAST = SMALL.first_year + YEARS - 1
# The catch ends a year before the simulation. Each survey's last year is given against that.
SURVEYS = {"early": 1, "same": 0, "behind": -1, "ended": -4}


def years_of(rows):
    when = next(rows[column] for column in ("year", "date", "interval_start") if column in rows)
    return when.astype(str).str[:4].astype(int)


def in_hand(catch_year):
    """The files of the year whose last catch is this one. One survey ended for good."""
    frames = dict(simulated().frames)
    for name in ("catch_at_age", "effort", "biology"):
        frames[name] = frames[name][years_of(frames[name]) <= catch_year]
    surveys = []
    for seed, (name, lead) in enumerate(SURVEYS.items()):
        rows = simulated().frames["indices"].assign(series=name)
        rows["index"] *= 1 + 0.3 * (rows.index * (seed + 2) % 7 / 7)
        last = min(LAST - 1 + lead, catch_year) if name == "ended" else catch_year + lead
        surveys.append(rows[years_of(rows) <= last])
    frames["indices"] = pd.concat(surveys)
    # Stated errors are smoothed over all years before any fit, so a peel would differ by 0.1%.
    return {name: rows.drop(columns="se", errors="ignore") for name, rows in frames.items()}


def fitted(catch_year):
    return fit_stock(StockData.from_frames(**in_hand(catch_year), **COHORTS), model=TRUE_M)


@pytest.fixture(scope="module")
def full():
    return fitted(LAST - 1)


@pytest.mark.parametrize("back", [1, 5])
def test_a_peel_equals_the_run_that_could_have_been_made(full, back):
    then = fitted(LAST - 1 - back).stock
    pd.testing.assert_frame_equal(full.peel(back).stock, then, rtol=1e-6)
    assert then["year"].max() == LAST - back


def test_the_year_after_the_last_catch_is_judged_and_each_index_forecast_from_its_own_end(full):
    found, then, now = full.retrospective(1), fitted(LAST - 2).stock, full.stock
    ratio = (then["ssb"] / now["ssb"]).dropna() - 1
    assert [found.rho["ssb"], found.rho["ssb_intermediate_year"]] == approx(ratio[-2:].tolist())
    years = found.hindcasts.groupby("series")["year"].unique().map(list).to_dict()
    assert years == {"early": [LAST], "same": [LAST - 1], "behind": [LAST - 2]}
    assert (found.hindcasts["predicted"] / found.hindcasts["observed"]).between(0.3, 3).all()


def test_a_peel_that_did_not_converge_counts_in_no_figure():
    row = {"series": "s", "year": 2, "zone": "", "sex": "", "age": 1, "observed": 1.0}

    def peel(years, converged, ssb, predicted):
        ahead = pd.DataFrame([row | {"predicted": predicted, "last_value": 0.25}])
        return Peel(years, converged, pd.DataFrame(), {"ssb": ssb}, {}, ahead)

    peels = [peel(1, True, 0.5, 2.0), peel(2, True, 0.1, 0.5), peel(3, False, 8.0, 99.0)]
    fit = SimpleNamespace(usual_rho=(-0.15, 0.2), quantities={"ssb": "SSB"}, size="ssb")
    fit.judged = ["ssb"]
    found = Retrospective(fit, peels)
    assert found.rho == approx({"ssb": 0.3})
    assert hindcast_skill(found.hindcasts)["mase"].item() == approx(0.5)
    pattern, missing = found.notices()
    assert pattern.code == "retrospective_pattern" and "2 of the 3" in missing.message


def test_five_years_give_no_rho_and_the_run_says_so():
    frames = simulated().frames
    short = {name: rows[years_of(rows) > LAST - 5] for name, rows in frames.items()}
    found = assess_tables(short, model=TRUE_M, cohorts=COHORTS, fit={"checks": ["peels"]})
    assert found.summary["mohns_rho"] is None and "stock_peels" not in found.tables
    said = {each["code"]: each["message"] for each in found.summary["warnings"]}
    assert "no Mohn's rho" in said["peel_failed"] and "retrospective_pattern" not in said
