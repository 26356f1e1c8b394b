"""Rules and catch options on an invented stock, against sums done by hand."""

from dataclasses import replace

import given_stock as stock
import numpy as np
import pytest

from fishsteps.advice.forecast import forecast
from fishsteps.advice.protocol import Points
from fishsteps.advice.rules import Outlook, decide
from fishsteps.advice.uncertainty import Assessed, advise, hindsight_limits, under_structures
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate

ROWS = stock.assessment()
LAST = ROWS["abundance"].to_numpy()[-6:]
INTERMEDIATE = stock.next_year(LAST, 0.3, 900)
ADVICE_YEAR = stock.next_year(INTERMEDIATE, 0.3, 900)
SSB = stock.ssb_of(ADVICE_YEAR)
EXACT = {"draws": 0, "recruits": 900}


def left(F):
    return stock.ssb_of(stock.next_year(ADVICE_YEAR, F, 900))


@pytest.fixture(scope="module")
def basis():
    return stock.run(ROWS).fit.basis()


def advised(basis, points=None, **settings):
    agreed = {"Fmsy": 0.4, "Blim": SSB / 2, "MSY_Btrigger": 0.8 * SSB} | (points or {})
    return forecast(basis, Points({}, agreed), Advice(**settings), seed=1)


def test_above_the_trigger_the_advice_is_the_catch_at_Fmsy(basis):
    found = advised(basis, previous={"tac": 1000, "advice": 800}, **EXACT)
    catch, row = stock.catch_of(ADVICE_YEAR, 0.4), found.tables["catch_options"].iloc[0]
    assert (found.advice["year"], found.advice["ssb_year"]) == (2021, 2022)
    assert [*row[["catch", "F", "ssb"]]] == pytest.approx([catch, 0.4, left(0.4)])
    changes = 100 * (np.array([left(0.4) / SSB, catch / 1000, catch / 800]) - 1)
    assert [*row[["ssb_change", "tac_change", "advice_change"]]] == pytest.approx(changes)
    assert row[["ssb_lower", "p_below_blim"]].isna().all()


def test_with_no_intermediate_year_the_advice_is_a_year_earlier(basis):
    found = advised(basis, {"MSY_Btrigger": SSB / 2}, intermediate_year="none", **EXACT).advice
    assert (found["year"], found["catch"]) == (
        2020,
        pytest.approx(stock.catch_of(INTERMEDIATE, 0.4)),
    )


@pytest.mark.parametrize(
    ("Blim", "below_Blim", "F"),
    [
        (SSB / 2, "rebuild", 0.2),
        (1.01 * SSB, "rebuild", 0.2),
        (left(0.1), "rebuild", 0.1),
        (1.01 * left(0), "rebuild", 0),
        (1.01 * left(0), "ramp", 0.2),
        (1.01 * SSB, "zero", 0),
    ],
)
def test_the_ices_rule_below_the_trigger_and_below_Blim(basis, Blim, below_Blim, F):
    found = advised(basis, {"MSY_Btrigger": 2 * SSB, "Blim": Blim}, below_Blim=below_Blim, **EXACT)
    assert found.advice["F"] == pytest.approx(F)
    assert found.advice["catch"] == pytest.approx(stock.catch_of(ADVICE_YEAR, F))


def test_autumn_spawners_are_judged_by_the_intermediate_year():
    rows = ROWS.assign(F_before_spawning=0.7, M_before_spawning=0.6)
    points = {"MSY_Btrigger": 2 * SSB, "Blim": SSB / 10}
    found = advised(stock.run(rows).fit.basis(), points, **EXACT).advice

    def spawning(N, F):
        return stock.ssb_of(N * np.exp(-0.7 * F * stock.SELECTION - 0.6 * stock.M))

    F = 0.4 * spawning(INTERMEDIATE, 0.3) / (2 * SSB)
    assert (found["F"], found["ssb_year"]) == (pytest.approx(F), 2021)
    assert found["ssb"] == pytest.approx(spawning(ADVICE_YEAR, F))


def test_a_limit_on_change_holds_only_above_the_trigger(basis):
    settings = {"max_change": 0.2, "previous": {"tac": 1500}, **EXACT}
    assert advised(basis, **settings).advice["catch"] == pytest.approx(1200)
    assert advised(basis, {"Blim": left(0.41)}, **settings).advice["F"] == 0.4
    assert advised(basis, {"MSY_Btrigger": 2 * SSB}, **settings).advice["F"] == pytest.approx(0.2)


def test_a_catch_is_met_in_each_draw_and_so_is_riskier_than_its_F(basis):
    found = advised(basis, {"Blim": 0.7 * SSB}, options=[{"catch": 1500}], draws=2000)
    own = found.tables["forecast"].query("basis == 'Catch = 1,500' and year == 2021").iloc[0]
    assert [*own[["catch_lower", "catch_upper"]]] == pytest.approx([1500, 1500])
    assert own["fbar_lower"] < own["fbar"] < own["fbar_upper"]
    options = found.tables["catch_options"].set_index("basis")
    assert options.at["SSB = Blim", "p_below_blim"] == pytest.approx(0.5, abs=0.001)
    assert 0 < found.advice["p_below_blim"] < found.advice["p_below_blim_as_tac"]


def test_escapement_leaves_the_accepted_risk_unless_F_is_capped(basis):
    found = advised(basis, rule="escapement", risk=0.1, draws=2000).advice
    assert found["p_below_blim"] == pytest.approx(0.1, abs=0.001)
    assert advised(basis, rule="escapement", F=0.05, draws=500).advice["F"] == 0.05
    assert advised(basis, {"Blim": 3 * SSB}, rule="escapement", draws=500).advice["catch"] == 0
    exact = advised(basis, rule="escapement", escapement=left(0.25), **EXACT).advice
    assert exact["F"] == pytest.approx(0.25)


def test_p_star_with_an_agreed_cv(basis):
    found = advised(basis, rule="p_star", p_star=0.25, cv=1.0, **EXACT).advice
    buffer = np.exp(-0.67449 * np.log(2) ** 0.5)
    assert found["catch"] == pytest.approx(stock.catch_of(ADVICE_YEAR, 0.4) * buffer, rel=1e-5)


def test_separate_stocks_each_get_the_advice_that_they_would_get_alone(basis):
    settings = Advice(max_change=0.1, **EXACT)
    one = basis.start(settings, Points({}), np.random.default_rng(1), 0.0).stock
    points = {"Fmsy": 0.4, "Blim": 0.6 * SSB, "MSY_Btrigger": 0.8 * SSB}
    sizes = np.array([0.1, 0.45, 0.55, 0.7, 1.0, 1.5])
    many = replace(one, N=one.N * sizes[:, None, None])
    together = decide(Outlook(many, np.nan, 1500.0, separate=True), points, settings)
    alone = [
        decide(Outlook(replace(one, N=one.N * size), np.nan, 1500.0), points, settings)
        for size in sizes
    ]
    assert together.catch == pytest.approx([float(each.catch) for each in alone])
    assert len(set(together.reason)) >= 4


@pytest.mark.parametrize(
    ("F", "size", "codes"),
    [(0.3, 1, set()), (1.5, 1, {"advice_risks_Blim"}), (0.3, 10, {"advice_beyond_experience"})],
)
def test_an_advice_that_is_risky_or_far_above_recent_catches_is_warned_of(basis, F, size, codes):
    basis = replace(basis, numbers=basis.numbers * size)
    notices = advised(basis, rule="constant_F", F=F, draws=200).notices
    assert {notice.code for notice in notices if notice.level == "warning"} == codes


def test_discards_are_the_rest_of_the_catch():
    fraction = np.tile([0, 0.5, 1, 1, 1, 1], len(ROWS) // 6)
    found = advised(stock.run(ROWS.assign(landed_fraction=fraction)).fit.basis(), **EXACT).advice
    landings = stock.catch_of(ADVICE_YEAR * fraction[:6], 0.4)
    assert [found["landings"], found["discards"]] == pytest.approx(
        [landings, stock.catch_of(ADVICE_YEAR, 0.4) - landings]
    )


def test_targets_out_of_reach_are_blank_and_cost_no_other_row(basis):
    options = [{"catch": 1e7}, {"ssb": 1e7}, {"ssb": 1}, {"F": "Fmax"}, {"F": 0.1}]
    found = advised(basis, options=options, previous={"advice": 0}, **EXACT)
    own = found.tables["catch_options"].tail(5)
    assert [*own["catch"].isna()] == [*(own["note"] != "")] == [True] * 4 + [False]
    levels = {notice.code: notice.level for notice in found.notices}
    assert levels == {"option_out_of_reach": "warning", "previous_is_zero": "note"}
    assert np.isnan(found.advice["advice_change"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"intermediate_year": {"catch": 20_000}}, "cannot give the catch of 20,000"),
        ({"intermediate_year": {"catch": 1.5}}, "intermediate_year.catch` is 1.5"),
        ({"previous": {"tac": 1.5e6}, "max_change": 0.2}, "previous.tac` is 1,500,000"),
        ({"recruits": 1e6}, "recruits have been"),
        ({"recruits": {"resample": [1950, 1960]}}, "has a catch from 1990 to 2019"),
        ({"recruits": "stock_recruit"}, "none could be fitted"),
    ],
)
def test_assumptions_that_cannot_be_right_give_no_advice(basis, settings, words):
    with pytest.raises(CannotEstimate, match=words):
        advised(basis, **{"draws": 0} | settings)


def test_hindsight_adds_the_mean_square_of_the_revisions(basis):
    assessed, revisions = Assessed(basis, Points({}, {"Fmsy": 0.3})), np.expm1([0.1, -0.7])
    limits = hindsight_limits(assessed, 0.5)["last_year"]["ssb"]
    assert np.log(limits["hindsight_upper"] / stock.ssb_of(LAST)) == pytest.approx(
        1.96 * 0.29**0.5, 1e-4
    )
    for kind, sd in (("hindsight", 0.29**0.5), ("model", 0.2)):
        settings = Advice(rule="constant_F", uncertainty=kind, draws=4000)
        found = advise(assessed, settings, 1, [*revisions])
        first = found.tables["forecast"].iloc[0]
        # A larger stock also had a lower F, so its survivors are a little wider apart.
        assert 1 < np.log(first["ssb_upper"] / first["ssb_lower"]) / 3.92 / sd < 1.4
        assert found.advice["uncertainty"] == kind
    alone = advise(assessed, Advice(rule="constant_F", draws=100), 1, [])
    assert "no_hindsight" in [notice.code for notice in alone.notices]


@pytest.mark.parametrize(("size", "warned"), [(1.1, False), (2.0, True)])
def test_a_structure_that_moves_the_advice_is_named(basis, size, warned):
    points = Points({}, {"Fmsy": 0.3})
    settings = Advice(rule="constant_F", draws=0, recruits="geometric_mean")
    larger = replace(basis, numbers=basis.numbers * size, recruits=basis.recruits * size)
    others = {"larger": Assessed(larger, points), "failed": "It did not converge."}
    found = advise(Assessed(basis, points), settings, 1, [])
    under_structures(Assessed(basis, points), found, others, settings, 1, [])
    changes = [*found.tables["advice_by_structure"]["change"]]
    assert changes == pytest.approx([0, 100 * (size - 1), np.nan], nan_ok=True)
    assert any("+100% (larger)" in notice.message for notice in found.notices) == warned


def test_the_usual_spellings_are_understood():
    given = Advice(options=[{"F": "FMSY"}, {"F": "F40%"}, {"ssb": "MSY Btrigger"}])
    assert [each.given[1] for each in given.options] == ["Fmsy", "F40", "MSY_Btrigger"]
    assert Advice(intermediate_year="status_quo") == Advice(intermediate_year={"F": "status_quo"})


def test_a_year_without_recruits_can_be_resampled_but_not_averaged(basis):
    basis = replace(basis, recruits=np.append(basis.recruits[:-1], 0))
    assert advised(basis, draws=200).tables["forecast"]["recruits_lower"][0] == 0
    with pytest.raises(CannotEstimate, match="include a zero"):
        advised(basis, recruits="geometric_mean", draws=200)


def test_recruits_are_counted_at_their_own_age_when_a_survey_sees_younger_fish():
    basis = stock.run(ROWS.assign(F=ROWS["F"].mask(ROWS["age"] == 1, 0))).fit.basis()
    found = advised(replace(basis, recruit_age=2), **EXACT)
    expected = [LAST[0] * np.exp(-stock.M), 900, 900]
    assert [*found.tables["forecast"]["recruits"][:3]] == pytest.approx(expected)
    words = found.tables["forecast_assumptions"].query("quantity == 'recruits'")["basis"]
    assert [*words] == ["estimated", "given in the config"]
