import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

from fishsteps.analyses.yields.effort_search import effort_search, kiefer_wolfowitz
from fishsteps.analyses.yields.per_recruit import biomass_per_recruit, yield_per_recruit
from fishsteps.analyses.yields.schaefer import schaefer
from fishsteps.messages import CannotEstimate, InputError

EFFORT = np.concatenate([np.linspace(20, 380, 12), np.linspace(380, 60, 6), np.full(7, 80)])
STOCK = {"r": 0.5, "K": 1000, "q": 0.001}
LIFE = {"winf": 5, "k": 0.3, "t0": -0.2, "M": 0.25, "capture_age": 2}


def history(r, K, first, effort=None, catch=None):
    biomass = [first]
    for year in range(len(catch if effort is None else effort) - 1):
        now = biomass[-1]
        taken = catch[year] if effort is None else 0.001 * effort[year] * now
        biomass.append(now + r * now * (1 - now / K) - taken)
    return np.array(biomass)


CATCH = 0.001 * EFFORT * history(0.5, 1000, 900, EFFORT)
TABLE = {"year": np.arange(1990, 2015), "catch": CATCH, "effort": EFFORT}


@pytest.mark.parametrize("case", ["schaefer", "schaefer_yellowfin"])
def test_schaefer_peer(peer_case, case):
    data, peer = peer_case(case)
    result = schaefer(data["catch"], data["cpue"])
    ours = [result[name] for name in ("r", "K", "B0", "sigma", "q", "MSY")]
    assert result.tables["fit"]["negative_log_likelihood"][0] <= peer["negative_log_likelihood"]
    assert_allclose(ours, [*peer["estimate"].values(), peer["msy"]], rtol=1e-3)
    biomass = [*result.tables["years"]["biomass"], result["B_next"]]
    assert_allclose(biomass, peer["biomass"], rtol=1e-3)


@pytest.mark.parametrize("case", ["schaefer", "schaefer_yellowfin"])
def test_schaefer_errors_differ_from_the_peer_only_by_its_coarse_hessian(peer_case, case):
    data, peer = peer_case(case)
    result = schaefer(data["catch"], data["cpue"])
    names = ["r", "K", "B0", "sigma"]

    def likelihood(x):
        biomass = history(*np.exp(x[:3]), catch=data["catch"].to_numpy(np.longdouble))
        gaps = np.log(data["cpue"].to_numpy() / biomass)
        return len(gaps) * (x[3] + gaps.var() / (2 * np.exp(2 * x[3])))

    def forward_errors(at, step):
        x = np.log(np.array(at, dtype=np.longdouble))
        moves = np.diag(step * np.maximum(x, 1))
        second = [
            [
                (likelihood(x + a + b) - likelihood(x + a) - likelihood(x + b) + likelihood(x))
                / (a.sum() * b.sum())
                for a in moves
            ]
            for b in moves
        ]
        return np.sqrt(np.diag(np.linalg.inv(np.array(second, dtype=float))))

    theirs = forward_errors(list(peer["estimate"].values())[:4], 1e-4)
    assert_allclose(theirs, list(peer["se_of_log_parameters"].values()), rtol=1e-3)
    exact = forward_errors([result[name] for name in names], 1e-6)
    assert_allclose([result.se(name) / result[name] for name in names], exact, rtol=2e-3)


def test_schaefer_recovers_an_exact_history_despite_a_blank_year(run_entry):
    effort = np.where(np.arange(25) == 7, np.nan, EFFORT)
    result = run_entry(TABLE | {"effort": effort}, method="schaefer")
    expected = STOCK | {"MSY": 125, "B0": 900, "E_MSY": 250}
    assert result.value[list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
    assert result.notices[0].details == ("1997",)


def test_a_known_first_biomass_is_kept():
    result = schaefer(CATCH, CATCH / EFFORT, initial_depletion=0.9)
    assert [result["r"], result["B0"]] == pytest.approx([0.5, 900], rel=1e-5)


@pytest.mark.parametrize(
    ("catch", "cpue", "code"),
    [
        (CATCH, np.ones(25), "no_depletion"),
        (CATCH[:5], CATCH[:5] / EFFORT[:5], "too_few_years"),
        (0 * CATCH, CATCH / EFFORT, "no_catch"),
        (np.full(12, 100), 2 - 0.1 * np.arange(12), "not_determined"),
    ],
)
def test_schaefer_diagnoses(catch, cpue, code):
    with pytest.raises(CannotEstimate) as error:
        schaefer(catch, cpue)
    assert error.value.notice.code == code


@pytest.mark.parametrize("seed", range(4))
def test_rising_catch_rates_never_give_a_confident_stock(seed):
    noise = np.random.default_rng(seed).lognormal(0, 0.05, 15)
    try:
        result = schaefer(np.linspace(50, 200, 15), np.linspace(1, 2, 15) * noise)
    except CannotEstimate as error:
        assert error.notice.code in ("no_depletion", "not_determined")
    else:
        assert (result.estimates["lower"] > 0).all()
        assert {"poorly_determined", "no_depletion"} & {each.code for each in result.notices}


def test_a_missing_year_is_refused(run_entry):
    with pytest.raises(InputError, match="row 5.*year before"):
        run_entry(TABLE | {"year": np.delete(np.arange(1990, 2016), 3)}, method="schaefer")


def test_yield_per_recruit_peer(peer_case):
    _, peer = peer_case("ypr")
    F = np.array(peer["F"])
    for run in peer["runs"]:
        life = {"winf": 286, "k": 0.37, "t0": -0.2, "M": 1.1, "recruit_age": 0.4}
        biomass = biomass_per_recruit(F, capture_age=run["tc"], **life)
        assert_allclose(biomass, run["biomass_per_recruit"], rtol=1e-8)
        assert_allclose(F * biomass, run["yield_per_recruit"], rtol=1e-8)
        result = yield_per_recruit(capture_age=run["tc"], **life)
        assert result["F0.1"] == pytest.approx(run["F01_from_slope_in_F"], rel=1e-6)
        assert result["Fmax"] == pytest.approx(run["peer_Fmax"], abs=0.0005)


@given(F=st.floats(0, 60), b=st.floats(2.5, 3.5), age=st.floats(0, 14))
def test_biomass_is_the_integral(F, b, age):
    def present(t):
        return 5 * (1 - np.exp(-0.3 * (t + 0.2))) ** b * np.exp(-0.25 * t - F * (t - age))

    found = biomass_per_recruit(F, **LIFE | {"capture_age": age}, last_age=15, b=b)
    assert found == pytest.approx(integrate.quad(present, age, 15, epsabs=0)[0], rel=1e-7)


def test_uncertain_M_is_carried(run_entry):
    result = run_entry(method="yield_per_recruit", **LIFE, M_se=0.02)
    high, low = (yield_per_recruit(**LIFE | {"M": M}).estimates["estimate"] for M in (0.251, 0.249))
    assert_allclose(result.estimates["se"], abs(high - low) * 10, rtol=1e-3)


def test_late_capture_has_no_Fmax():
    result = yield_per_recruit(**LIFE | {"capture_age": 8})
    assert result.estimates["parameter"].tolist() == ["F0.1", "yield_at_F0.1"]
    assert "no_maximum" in {notice.code for notice in result.notices}


def test_lengths_stand_for_the_weight_and_the_age(run_entry):
    length = 50 * (1 - np.exp(-0.3 * 2.2))
    growth = {"linf": 50, "k": 0.3, "t0": -0.2, "a": 4e-5}
    result = run_entry(method="yield_per_recruit", **growth, M=0.25, capture_length=length)
    assert_allclose(result.value, yield_per_recruit(**LIFE).estimates["estimate"], rtol=1e-8)


@given(start=st.floats(100, 400), cap=st.floats(0.02, 0.5), hold=st.integers(1, 12))
def test_effort_never_changes_by_more_than_the_cap(start, cap, hold):
    _, path = kiefer_wolfowitz(lambda E: E * np.exp(-E / 250), start, steps=4, hold=hold, cap=cap)
    efforts = np.append(start, path)
    assert np.abs(efforts[1:] / efforts[:-1] - 1).max() <= cap + 1e-12


def test_the_rule_finds_the_peak_of_a_noisy_curve():
    rng = np.random.default_rng(1)

    def fish(effort):
        return effort * (1 - effort / 500) * rng.lognormal(0, 0.05, effort.shape)

    found, _ = kiefer_wolfowitz(fish, np.tile([150.0, 350], 100), steps=40, hold=6, cap=0.2)
    assert_allclose([np.median(found[::2]), np.median(found[1::2])], 250, rtol=0.03)


def test_long_trials_find_the_best_effort_and_short_ones_overfish():
    start = {**STOCK, "biomass": 800, "effort": 150, "steps": 30, "replicates": 2}
    assert effort_search(**start, hold=50)["effort"] == pytest.approx(250, rel=0.03)
    hasty = effort_search(**start, hold=2, cap=0.5)
    assert hasty["effort"] > 350
    assert [notice.code for notice in hasty.notices] == ["risky_search"]


def test_the_search_runs_on_a_fitted_stock_with_the_configs_seed(run_entry):
    noisy = EFFORT * np.random.default_rng(2).lognormal(0, 0.05, 25)
    stock = run_entry(TABLE | {"effort": noisy}, name="stock", method="schaefer")
    found = [
        run_entry(method="effort_search", schaefer="stock", step={"upstream": [stock], "seed": n})
        for n in (1, 1, 2)
    ]
    assert found[0].value["effort"] == found[1].value["effort"] != found[2].value["effort"]
    assert found[0].value["effort"] == pytest.approx(250, rel=0.15)
    assert found[0].tables["path"]["effort"][0] == pytest.approx(noisy[-1], rel=0.151)


def test_schaefer_says_that_it_has_no_process_error():
    catch, biomass = [150] * 6 + [40] * 6, [1000]
    for taken in catch[:-1]:
        biomass.append(biomass[-1] * (1.4 - 0.4 * biomass[-1] / 1000) - taken)
    (notice,) = schaefer(catch, biomass).notices
    assert (notice.code, notice.level) == ("process_error_ignored", "warning")
    assert "fit.method: production" in notice.remedy
