"""Reference points of invented stocks whose curves are known."""

import given_stock as stock
import numpy as np
import pytest
from scipy import optimize

from fishsteps.advice.blim import propose_Blim
from fishsteps.advice.protocol import Trajectory
from fishsteps.advice.stock_recruit import Pairs, fit_curve, resampled_curves

SSB, YEARS = np.geomspace(500, 8000, 40), np.arange(1980, 2020)
NOISE = np.exp(0.2 * np.random.default_rng(1).standard_normal(40))
CURVES = {
    "segmented": (2000, lambda ssb: 0.5 * np.minimum(ssb, 2000)),
    "ricker": (4e-4, lambda ssb: 0.5 * ssb * np.exp(-4e-4 * ssb)),
    "beverton_holt": (1e-3, lambda ssb: 0.5 * ssb / (1 + 1e-3 * ssb)),
}


def pairs(recruits, ssb=SSB):
    return Pairs(YEARS, ssb, recruits, np.ones(40, bool), 1)


@pytest.mark.parametrize("model", CURVES)
def test_each_curve_is_recovered_and_wins_on_its_own_pairs(model):
    b, curve = CURVES[model]
    fit = fit_curve(model, pairs(curve(SSB)))
    assert (fit.a[0], fit.b[0]) == pytest.approx((0.5, b), rel=1e-4)
    noisy = pairs(curve(SSB) * NOISE**0.2)
    winners = resampled_curves([*CURVES], noisy, 100, np.random.default_rng(1)).model
    assert (winners == fit.model).mean() > 0.9


def test_runs_of_good_years_keep_their_size_and_correlation():
    runs = np.exp(0.4 * np.sin(np.arange(40) / 1.2))
    curves = fit_curve("segmented", pairs(1000 * runs))[np.zeros(4000, int)]
    assert curves.autocorrelation[0] == pytest.approx(np.cos(1 / 1.2), abs=0.03)
    found = curves.residuals(np.random.default_rng(1).standard_normal((20, 4000)))
    assert found[-1].std() == pytest.approx(0.4 / 2**0.5, rel=0.05)
    assert np.corrcoef(found[-2:])[0, 1] == pytest.approx(np.cos(1 / 1.2), abs=0.05)


@pytest.mark.parametrize(
    ("ssb", "recruits", "Blim", "words"),
    [
        (SSB, CURVES["segmented"][1](SSB), 2000, "levels off"),
        (SSB, np.full(40, 1000.0), 500, "wide range"),
        (SSB, SSB**1.2, 2200, "whole range"),
        (SSB**0.1, np.full(40, 1000.0), 500**0.1 / 1.4, "too little"),
    ],
)
def test_the_proposed_Blim_follows_the_plot(ssb, recruits, Blim, words):
    history = Trajectory(YEARS, ssb, *np.full((3, 40), 0.1))
    rng = np.random.default_rng(1)
    point, reason = propose_Blim(pairs(recruits * NOISE, ssb), history, None, 1.4, rng)
    assert point.value == pytest.approx(Blim, rel=0.15) and words in reason


def per_recruit(F):
    N = np.zeros(6)
    for _ in range(200):
        N = stock.next_year(N, F, 1)
    return stock.catch_of(N, F), stock.ssb_of(N)


def test_without_chance_the_points_are_those_of_the_curve():
    rows = stock.assessment(recruits=lambda ssb: ssb / (1 + 1e-3 * ssb), sd=0)
    settings = {"F_error": 0, "Blim": 1500, "Bpa": 1500, "MSY_Btrigger": 1500}
    settings["stock_recruit"] = {"models": ["beverton_holt"]}
    table = stock.run(rows, reference_points=settings).tables["reference_points"].set_index("name")

    def steady(F):
        catch, ssb = per_recruit(F)
        return catch * (ssb - 1) / 1e-3 / ssb, (ssb - 1) / 1e-3

    Fmsy = optimize.minimize_scalar(lambda F: -steady(F)[0], bounds=(0.05, 1)).x
    MSY, Bmsy = steady(Fmsy)
    lower, upper = (
        optimize.brentq(lambda F: steady(F)[0] - 0.95 * MSY, Fmsy, end) for end in (0.01, 1)
    )
    F40 = optimize.brentq(lambda F: per_recruit(F)[1] / per_recruit(0)[1] - 0.4, 0, 1)
    expected = {"Fmsy": Fmsy, "Fmsy_lower": lower, "Fmsy_upper": upper, "MSY": MSY, "Bmsy": Bmsy}
    expected["F40"] = F40
    assert table["estimate"][[*expected]].to_dict() == pytest.approx(expected, rel=0.01)
    Fp05 = optimize.brentq(lambda F: steady(F)[1] - 1500, 0, 2)
    assert table.at["Fp05", "estimate"] == pytest.approx(Fp05, rel=0.07)


def test_agreed_values_are_used_with_ours_beside_them():
    result = stock.run(stock.assessment(), reference_points={"Blim": 1234, "Fmsy": 0.25}, advice={})
    table = result.tables["reference_points"].set_index("name")
    agreed = table["basis"].str.contains("agreed")
    assert table["estimate"][agreed].to_dict() == {"Blim": 1234, "Fmsy": 0.25}
    assert (agreed == table["agreed"]).all()
    assert table.at["Blim", "own_estimate"] == result.tables["stock"]["ssb"].min()
    assert table.at["Bpa", "estimate"] == pytest.approx(1234 * np.exp(1.645 * 0.2))
    assert table.at["Fmsy_upper", "estimate"] <= table.at["Fp05", "estimate"]
    assert result.summary["advice"]["F"] == 0.25 and not result.summary["advice"]["agreed"]
    assert result.summary["status"]["F_over_Fmsy"] == pytest.approx(0.3 / 0.25)
    assert "MSY Btrigger" in stock.said(result, "points_not_agreed")


SHORT = stock.assessment(F=np.full(6, 0.3))


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ({"Blim": 1.5e6}, "Blim is 1,500,000, but the stock's SSB has been"),
        ({"MSY_Btrigger": 2.5}, "MSY_Btrigger is 2.5"),
        ({"Blim": 3000, "Bpa": 2000}, "Blim (3,000) is above Bpa (2,000)"),
        ({"Fmsy": 28}, "Fmsy is 28"),
        ({"Fmsy": 0.5, "Flim": 0.4}, "Fmsy (0.5) is above Flim (0.4)"),
    ],
)
def test_points_in_the_wrong_unit_or_order_give_no_advice(points, words):
    result = stock.run(SHORT, reference_points=points, advice={})
    assert words in stock.said(result, "reference_points_wrong")
    assert stock.said(result, "no_advice") and not {"advice", "status"} & result.summary.keys()
    assert "stock" in result.tables and not result.tables["reference_points"]["agreed"].any()


def test_too_few_pairs_leave_the_options_and_name_a_remedy_that_works():
    result = stock.run(SHORT, advice={"draws": 0})
    assert "5 pairs" in stock.said(result, "too_few_pairs") and "advice" not in result.summary
    options = result.tables["catch_options"]
    assert np.isnan(options["catch"][0]) and options["catch"][1:].notna().all()
    mended = stock.run(SHORT, reference_points={"Fmsy": "F40", "Blim": "lowest"}, advice={})
    points = mended.tables["reference_points"].set_index("name")["estimate"]
    assert 0 < mended.summary["advice"]["F"] <= points["Fmsy"] == points["F40"]


def test_without_maturity_only_a_constant_F_can_be_advised():
    rows = SHORT.drop(columns="maturity")
    result = stock.run(rows, reference_points={"Fmsy": "F40"}, advice={})
    table = result.tables["reference_points"].set_index("name")
    assert "maturity" in table.at["Blim", "basis"] and "maturity" in stock.said(result, "no_advice")
    advice = stock.run(rows, advice={"rule": "constant_F", "F": "F0.1"}).summary["advice"]
    assert advice["F"] == table.at["F0.1", "estimate"] and advice["ssb"] is None


def test_no_Fmax_is_said():
    result = stock.run(SHORT.assign(catch_weight=1.0), reference_points={})
    table = result.tables["reference_points"].set_index("name")
    assert np.isnan(table.at["Fmax", "estimate"]) and table.at["F0.1", "estimate"] > 0
    assert "no Fmax" in stock.said(result, "no_maximum")


def test_a_breakpoint_that_is_asked_for_says_if_the_pairs_show_none():
    history, rng = Trajectory(YEARS, SSB, *np.full((3, 40), 0.1)), np.random.default_rng(1)
    for recruits, doubted in ((1000, True), (CURVES["segmented"][1](SSB), False)):
        reason = propose_Blim(pairs(recruits * NOISE), history, "breakpoint", 1.4, rng)[1]
        assert ("do not show" in reason) == doubted
