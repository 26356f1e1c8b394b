"""The fit as an object: from frames or files, pickled, restarted, and with its last state."""

import pickle
import tempfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from stocks import COHORTS, SMALL, TRUE_M, YEARS, run, simulated

import fishsteps
from fishsteps import CannotEstimate, InputError, StockData, fit_stock

LAST = SMALL.first_year + YEARS - 1


@pytest.fixture(scope="module")
def data():
    return StockData.from_frames(**simulated().frames, **COHORTS)


@pytest.fixture(scope="module")
def fit(data):
    return fit_stock(data, model=TRUE_M)


def test_frames_need_no_file_and_give_the_tables_of_a_run(monkeypatch):
    frames = simulated().frames
    tables = run(frames, model=TRUE_M).tables
    monkeypatch.setattr(tempfile, "mkdtemp", None)
    found = fit_stock(StockData.from_frames(**frames), model=TRUE_M, **COHORTS)
    assert "outputs" not in vars(found) and "history" not in vars(found)
    for name in ("stock", "stock_at_age", "selectivity"):
        pd.testing.assert_frame_equal(getattr(found, name), tables[name])


def test_a_pickled_fit_gives_the_same_tables_and_can_be_refitted(fit):
    stock = fit.stock
    back = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(back.stock, stock)
    pd.testing.assert_frame_equal(back.notices, fit.notices)
    assert back.peel(1).last_year == LAST - 1


@pytest.mark.parametrize(
    "back, model", [(2, TRUE_M), (0, {"M": {"fixed": 0.3}, "q": {"trend": 1}})]
)
def test_a_start_saves_rounds_and_leaves_the_answer(data, fit, back, model):
    start = fit.peel(back) if back else fit_stock(data, model=model)
    again = fit_stock(data, model=TRUE_M, start=start)
    assert again.stock["ssb"].to_numpy() == approx(fit.stock["ssb"].to_numpy(), rel=0.01)
    assert again.solution.rounds < fit.solution.rounds or not back


def test_the_terminal_state_has_the_estimates_and_errors_of_the_tables(fit):
    state, rows = fit.terminal_state(), fit.stock_at_age.query(f"year == {LAST}")
    errors = pd.Series(np.diag(state.covariance) ** 0.5, state.mean.index)
    for label, column in (("log_N", "abundance"), ("log_F", "F")):
        assert np.exp(state.mean[label]).tolist() == approx(rows[column].tolist())
        width = np.log(rows[f"{column}_upper"] / rows[column]) / 1.959964
        assert errors[label].tolist() == approx(width.tolist())
    # The catch is known, so more fish must mean less fishing.
    assert state.covariance.loc[("log_N", 4), ("log_F", 4)] < 0
    weights = np.where(rows["age"].between(3, 6), rows["F"], 0) / 4
    fbar = fit.stock.iloc[-1]
    error = np.sqrt(weights @ state.covariance.loc["log_F", "log_F"] @ weights) / fbar["fbar"]
    assert fbar["fbar"] * np.exp(1.959964 * error) == approx(fbar["fbar_upper"])


def test_simulated_data_have_the_fitted_errors_and_give_back_the_stock(fit):
    new = fit.simulate(seed=3)
    assert np.array_equal(new.indices[0].values, fit.simulate(seed=3).indices[0].values)
    apart = np.log(new.fleets[0].catch / fit.simulate(seed=4).fleets[0].catch)
    group = next(each for each in fit.model().groups if each.kind == "catch")
    sd = np.einsum("...ii->...i", group.covariance(fit.solution.variances)) ** 0.5
    assert np.nanstd(apart.ravel() / sd.ravel()) == approx(2**0.5, rel=0.2)
    again = fit_stock(new, **COHORTS)
    assert (again.stock["ssb"] / fit.stock["ssb"]).between(0.75, 1.33).all()
    higher = fit_stock(new, model={"M": {"fixed": 0.4}})
    assert higher.summary["M"]["estimate"] == approx(0.4)
    with pytest.raises(InputError, match="plus_group.*came from a fit"):
        fit_stock(new, plus_group=6)


def test_a_notebook_gets_a_figure_and_users_text_stays_text():
    frames = dict(simulated().frames)
    frames["indices"] = frames["indices"].assign(series="<b>", index=lambda f: f["index"].shift())
    frames["indices"].loc[5, "index"] = 1e12
    found = fit_stock(StockData.from_frames(**frames), model=TRUE_M, **COHORTS)
    assert "<b>" not in found._repr_html_() and str(LAST) in found._repr_html_()
    figure = found.plot()
    assert figure.axes[0].lines[0].get_ydata() == approx(found.stock["ssb"].to_numpy())
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "settings, said",
    [
        ({"fbar_age": (2, 4)}, "fbar_age"),
        ({"fbar_ages": (2, 40)}, "the stock has the ages"),
        ({"inputs": {"effort": "e.csv"}}, "cannot change this fit"),
        ({"start": "last year"}, "not a StockFit"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(data, settings, said):
    with pytest.raises(InputError, match=said):
        fit_stock(data, **settings)


def test_a_fit_that_cannot_tell_M_says_so_in_place_of_a_stock():
    frames = simulated().frames
    found = fit_stock(StockData.from_frames(catch_at_age=frames["catch_at_age"], **COHORTS))
    assert "not_identifiable" in set(found.notices["code"])
    with pytest.raises(CannotEstimate, match="cannot separate"):
        found.terminal_state()


def test_the_one_fleet_fit_has_the_same_protocol():
    fishery = fishsteps.Fishery(interval="year", zones=1, sexes=1)
    frames = fishsteps.simulate_catches(fishery, seed=1, cv=0.1).frames
    wanted = {name: frames[name] for name in ("catch_at_age", "effort")}
    result = fishsteps.assess_tables(wanted, fit={"retrospective": 2})
    back = pickle.loads(pickle.dumps(result.fit))
    assert back.converged and back.retrospective(2).rho == approx(result.summary["mohns_rho"])
