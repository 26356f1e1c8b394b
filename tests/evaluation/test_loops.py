"""Closed loops against the equilibrium, the real advice, and stocks worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from invented_stock import configured, invent

from fishsteps import Fishery, InputError, StockData, fit_stock, simulate_catches
from fishsteps.advice.points import reference_points
from fishsteps.cli.closing import _rules
from fishsteps.engine.equations import predictions
from fishsteps.evaluation import age_data, ages, empirical, performance
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.loop import Runs, World, Year
from fishsteps.inputs.config.advice import Advice, ReferencePoints
from fishsteps.inputs.config.evaluation import Surprises
from fishsteps.pipeline.assess import compute
from fishsteps.pipeline.graph.scenarios import overridden
from fishsteps.stock.assessment import StockFit

EXACT = {"implementation_error": 0, "process_error": False}
NO_LAG = {"intermediate_year": "none"}
STEADY = {"rule": "constant_F", "F": 0.3}


class Stock:
    """An invented stock that is fitted once."""

    def __init__(self, folder, frames, **points):
        points |= {"replicates": 250}
        self.folder, self.config = folder, configured(folder, frames, reference_points=points)
        self.known = compute(self.config, folder, ["reference_points"])
        self.points = self.known["reference_points"].value.points.values

    def results(self, *targets, **changes):
        return compute(overridden(self.config, changes, "config"), self.folder, targets, self.known)

    def tables(self, **evaluation):
        return self.results("evaluation", evaluation=evaluation)["evaluation"].tables

    def shortcut(self, **evaluation):
        return self.tables(**{"assessment": "shortcut", "replicates": 250} | evaluation)

    def long(self, **evaluation):
        table = self.shortcut(**evaluation)["evaluation"].query("period == 'long'")
        return table.set_index(["rule", "operating_model"])


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    frames = invent(1, years=20, ages=5)
    frames["biology"] = frames["biology"].assign(F_before_spawning=0.0)
    return Stock(tmp_path_factory.mktemp("loops"), frames, F_error=0)


def test_a_constant_F_reaches_the_equilibrium_and_no_fishing_the_unfished_stock(stock):
    curve = stock.known["reference_points"].tables["equilibrium"]
    nearest = curve.iloc[(curve["F"] - 0.25).abs().argmin()]
    rules = {"fished": STEADY | NO_LAG | {"F": nearest["F"]}, "closed": STEADY | {"F": 0}}
    long = stock.long(years=50, rules=rules, **EXACT)
    fished, closed = long.loc["fished", "main"], long.loc["closed", "main"]
    assert fished[["fbar_lower", "fbar_upper"]].tolist() == pytest.approx([nearest["F"]] * 2, 1e-5)
    assert fished["ssb"] == pytest.approx(nearest["ssb"], rel=0.03)
    assert fished["catch"] == pytest.approx(nearest["catch"], rel=0.03)
    assert closed["ssb"] == pytest.approx(curve["ssb"].iloc[0], rel=0.03)
    assert (closed["catch_upper"], closed["p_closed"], closed["catch_change"]) == (0, 1, 0)


@pytest.mark.slow
def test_the_risk_at_Fp05_is_five_percent(tmp_path):
    stock = Stock(tmp_path, invent(2, years=24, ages=6))
    rule = NO_LAG | {"below_Blim": "ramp", "Fmsy": stock.points["Fp05"]}
    rule |= {"MSY_Btrigger": stock.points["MSY_Btrigger"]}
    row = stock.long(years=60, replicates=1000, rules={"p05": rule}, **EXACT).iloc[0]
    # Fp05 has a Monte Carlo error of its own, of about the same size.
    assert abs(row["risk_mean"] - 0.05) < 3 * row["risk_mean_se"] < 0.015
    assert abs(row["risk"] - 0.05) < 3 * row["risk_se"]


def test_the_first_forecast_of_the_shortcut_knows_the_given_intermediate_year(stock):
    catch = 0.3 * float(stock.known["reference_points"].value.basis.history.catch[-1])
    given = {"F": {"F": 1.0}, "catch": {"catch": catch}}
    rules = {name: STEADY | {"intermediate_year": each} for name, each in given.items()}
    by_year = stock.shortcut(years=2, rules=rules, **EXACT)["evaluation_by_year"]
    assert by_year.groupby("rule")["fbar"].first().tolist() == pytest.approx([0.3, 0.3], rel=0.05)


def test_shards_change_no_digit_and_all_rules_meet_the_same_future(stock):
    asked = {"years": 4, "replicates": 260, "rules": {"a": {}, "b": {}}}
    whole, cut = (stock.shortcut(**asked, shards=count) for count in (1, 3))
    assert all(whole[name].equals(cut[name]) for name in whole)
    a, b = (rows.drop(columns="rule") for _, rows in whole["evaluation_by_year"].groupby("rule"))
    assert np.array_equal(a, b)
    few = stock.shortcut(**asked | {"replicates": 3})
    assert few["evaluation_runs"].equals(whole["evaluation_runs"])


def test_the_limit_on_change_and_the_error_in_the_catch_are_as_asked(stock):
    rules = {"held": STEADY | {"max_change": 0.1}}
    found = stock.results(
        "evaluation",
        evaluation={"assessment": "shortcut", "replicates": 250, "years": 6, "rules": rules},
    )
    runs = found["loop_shard:'held':'main':0"].value
    changes = (runs.tac[:, 1:] / runs.tac[:, :-1] - 1).ravel()
    # Only a stock that is about to fall below Blim gets a larger cut.
    assert changes.max() == pytest.approx(0.1) and np.isclose(changes, -0.1).any()
    misses = runs.catch / runs.tac
    assert (misses.mean(), np.log(misses).std()) == pytest.approx((1, 0.1), abs=0.007)


def test_an_operating_model_does_what_the_assessment_does_not_know_of(stock):
    models = {"poor": {"recruitment": 0.5}, "hidden": {"unreported_catch": 0.3}}
    rules = {"steady": STEADY | NO_LAG}
    tables = stock.shortcut(years=2, rules=rules, operating_models=models, **EXACT)
    runs = tables["evaluation_runs"].set_index("operating_model")
    assert (runs.loc["hidden", "catch"] / runs.loc["hidden", "tac"]).tolist() == pytest.approx(
        [1.3] * 6
    )
    basis, points = (getattr(stock.known["reference_points"].value, x) for x in ("basis", "points"))
    usual, poor = (
        ages.true_stock(
            basis, points, ReferencePoints(), World(2, 0, True, each), Chance(1, range(4))
        ).stock.recruits
        for each in (Surprises(), Surprises(recruitment=0.5))
    )
    assert poor == pytest.approx(usual / 2)


def test_rules_that_go_by_chances_are_more_careful_than_the_median(stock):
    rules = {"median": STEADY, "p_star": {"rule": "p_star", "F": 0.3, "p_star": 0.2}}
    rules |= {f"{risk}": {"rule": "escapement", "risk": risk, "F": 2} for risk in (0.05, 0.5)}
    long = stock.long(years=4, rules=rules).droplevel(1)
    assert long.at["p_star", "fbar"] < 0.95 * long.at["median", "fbar"]
    assert long.at["0.05", "ssb"] > 1.1 * long.at["0.5", "ssb"]


def test_the_first_advice_of_a_refit_is_the_real_advice_and_shards_change_nothing(stock):
    advice = {"draws": 0, "recruits": "geometric_mean"}
    asked = {"years": 3, "replicates": 2}
    found = stock.results("evaluation", "forecast", advice=advice, evaluation=asked)
    runs, real = found["evaluation"].tables["evaluation_runs"], found["forecast"].summary["advice"]
    assert runs.query(f"year == {real['year']}")["tac"].tolist() == [real["catch"]] * 2
    assert runs["tac"].nunique() == 5
    cut = stock.results("evaluation", advice=advice, evaluation=asked | {"shards": 2})
    assert cut["evaluation"].tables["evaluation_runs"].equals(runs)
    assert [each.code for each in found["evaluation"].notices] == ["few_replicates"]
    # None of two is no proof of safety. Wilson's upper limit is 1.96² / (2 + 1.96²).
    assert "0.0% (0.0% to 65.8%)" in " ".join(_rules(found["evaluation"].summary))


def test_a_failed_fit_is_counted_and_leaves_the_TAC_as_it_was(stock, monkeypatch):
    updated = StockFit.updated

    def fails_once(fit, data):
        if data.grid.years[-1] == 2021:
            raise np.linalg.LinAlgError
        return updated(fit, data)

    monkeypatch.setattr(StockFit, "updated", fails_once)
    found = stock.results("evaluation", evaluation={"years": 3, "replicates": 1})["evaluation"]
    first, second, third = found.tables["evaluation_runs"]["tac"]
    assert first == second != third
    assert found.tables["evaluation"].set_index("period").at["all", "failed_fits"] == 1
    assert {each.code: each.level for each in found.notices}["refits_failed"] == "warning"


@pytest.mark.slow
def test_the_assessment_goes_on_through_a_closure(stock):
    table = stock.tables(years=7, replicates=1, rules={"closed": STEADY | {"F": 0}})["evaluation"]
    assert not table["failed_fits"].any() and not table["catch_upper"].any()


def test_a_rule_without_its_reference_point_or_a_drift_of_no_series_is_refused(stock):
    assert "Fmax" in stock.points
    with pytest.raises(InputError, match="q_drift.*'winter'"):
        stock.tables(replicates=1, operating_models={"creep": {"q_drift": {"winter": 0.1}}})
    lacking = stock.known["reference_points"].value
    own = {name: each for name, each in lacking.points.own.items() if name != "Fmax"}
    known = replace(
        stock.known["reference_points"],
        value=replace(lacking, points=replace(lacking.points, own=own)),
    )
    config = overridden(stock.config, {"evaluation": {"rules": {"x": STEADY | {"F": "Fmax"}}}}, "")
    with pytest.raises(InputError, match="evaluation.rules.x: the rule needs Fmax"):
        compute(config, stock.folder, ["evaluation"], stock.known | {"reference_points": known})


def test_the_empirical_rules_follow_the_index_within_their_limits(stock):
    lengths = {"linf": 80, "k": 0.35, "index": "spring"}
    rules = {"rb": {"rule": "rb", "index": "spring"}, "rfb": lengths | {"rule": "rfb"}}
    rules |= {"chr": {"rule": "chr", "index": "spring", "harvest_rate": 400, "multiplier": 1}}
    rules["chr"] |= {"change_limits": [-1, 100], "index_trigger": 1e-9}
    tables = stock.tables(years=4, replicates=1, rules=rules)
    assert not tables["evaluation"]["failed_fits"].any()
    tac = tables["evaluation_runs"].pivot(index="year", columns="rule", values="tac")
    data = stock.known["fit"].value.data
    index = (data.index("spring").values * data.biology.stock_weight[:, 0, 0]).sum(axis=1)
    catch = (data.fleets[0].catch[0] * data.biology.catch_weight).sum(axis=(1, 2, 3))
    assert tac["chr"].iloc[0] == pytest.approx(400 * index[-1]) and tac["chr"].nunique() == 4
    change = 0.5 * index[-2:].mean() / index[-5:-2].mean()
    b = min(index[-1] / (1.4 * index.min()), 1)
    first = catch[-3:].mean() * (np.clip(change, 0.7, 1.2) if b == 1 else change * b)
    assert tac["rb"].tolist()[:2] == pytest.approx([first] * 2)
    assert tac["rb"].nunique() == tac["rfb"].nunique() == 2
    with pytest.raises(InputError, match="needs the name of one index"):
        stock.tables(rules={"rb": {"rule": "rb"}})


def test_the_simulated_mean_length_falls_as_fishing_rises(stock, monkeypatch):
    advice = Advice(rule="rfb", index="spring", linf=80, k=0.35)
    means = []
    for F in (0.05, 1.0):
        data, _ = observed_without_error(stock.known["fit"].value, Surprises(), monkeypatch, F=F)
        last = empirical.seen(data, advice)[2].iloc[-1]
        means.append(np.average(last.index + 0.8, weights=last))
        caught = data.fleets[0].catch[0, -1, 0, 0]
        by_age = 80 * (1 - np.exp(-0.35 * (data.grid.ages + 0.5)))
        assert means[-1] == pytest.approx(np.average(by_age, weights=caught), rel=1e-3)
    assert means[0] > means[1] + 3


def observed_without_error(fit, surprises, monkeypatch, years=3, F=0.4):
    """The data after some years at one F, with the true years."""
    monkeypatch.setattr(age_data, "observed", lambda group, logs, *_: np.exp(logs))
    basis, settings, chance = fit.basis(), ReferencePoints(replicates=100), Chance(1, range(1))
    basis = replace(basis, errors=0 * basis.errors)
    world = World(years, 0, False, surprises)
    truth = ages.true_stock(basis, reference_points(basis, settings, 1), settings, world, chance)
    observer, F = age_data.AgeObserver(fit, fit, truth.drawn, world, chance), np.array([F])
    true = [Year(truth.stock, F, 0.0)]
    for _ in range(years):
        true.append(Year(true[-1].stock.after(F), F, 0.0))
        data = observer.data(*true[-2:])
    return data, true


def test_the_simulated_data_follow_the_catch_equation_and_the_fitted_q(stock, monkeypatch):
    fit, surprises = (
        stock.known["fit"].value,
        Surprises(q_drift={"spring": 0.1}, unreported_catch=1),
    )
    data, true = observed_without_error(fit, surprises, monkeypatch)
    assert data.grid.years[-1] == 2023
    N, year = true[2].stock.N[0, 0], true[2].stock.schedule
    Z = 0.4 * year.selection[0, 0] + 0.2
    assert data.fleets[0].catch[0, -1, 0, 0] == pytest.approx(N * (1 - 0.2 / Z) * -np.expm1(-Z) / 2)
    for name, time, drift in (("spring", 0.15, 1.1**3), ("autumn", 0.75, 1)):
        q = np.exp(fit.model().log_q[name](fit.solution.point).value).ravel()
        assert data.index(name).values[-1] == pytest.approx(drift * q * N * np.exp(-time * Z))
        assert np.array_equal(data.index(name).values[:20], fit.data.index(name).values)


@pytest.mark.slow
def test_seasons_zones_sexes_effort_and_a_trend_are_carried_on(monkeypatch):
    fishery = Fishery(interval="half", years=12, zones=2, surveys={"spring": {}})
    frames = simulate_catches(fishery, 1, 0.1).frames
    model = {"M": {"fixed": fishery.M}, "series": {"spring": {"drift": "trend"}}}
    fit = fit_stock(StockData.from_frames(**frames), model=model, by_sex=True)
    data, true = observed_without_error(fit, Surprises(), monkeypatch)
    weight = (data.fleets[0].catch * data.biology.catch_weight).sum(axis=(0, 2, 3, 4))
    assert weight[-3:] == pytest.approx([each.stock.catch(each.F)[0] for each in true[:3]])
    again = fit.updated(data)
    ssb = [each.stock.ssb(each.F)[0] for each in true[:3]]
    assert again.converged and again.stock["ssb"][-3:].tolist() == pytest.approx(ssb, rel=0.05)
    group, found = next(
        pair
        for pair in zip(
            again.model().groups, predictions(again.model(), again.solution.point), strict=True
        )
        if pair[0].kind == "index"
    )
    assert np.abs(np.log(group.observed[-3:]) - found.value[-3:]).max() < 0.1


def test_the_statistics_of_four_replicates_worked_by_hand():
    ssb = np.array([[5, 5, 1, 5], [5, 5, 1, 1], [5, 1, 5, 5], [5, 5, 5, 5.0]])
    catch, none = np.tile([10, 10, 20, 10.0], (4, 1)), np.zeros((4, 4), dtype=bool)
    runs = Runs(np.arange(2001, 2005), ssb, ssb, catch, catch, none, none)
    table = performance.tables([performance.Trial("r", "main", 2.0, runs)])["evaluation"]
    short, long, whole = table.to_dict("records")
    assert (short["risk"], long["risk"], long["risk_se"]) == (0.25, 0.5, 0.25)
    assert (whole["risk_mean"], whole["risk_once"]) == (0.25, 0.75)
    assert (short["catch_change"], long["catch_change"]) == (0, pytest.approx(100 * 10 / 15))
    assert (short["verdict"], long["verdict"]) == ("too close to tell", "not precautionary")
    # Newcombe (1998), table I.
    assert performance.wilson(0, 20) == pytest.approx((0, 0.1611), abs=1e-4)
    assert performance.wilson(81 / 263, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)


@pytest.mark.slow
def test_the_report_compares_the_rules(stock, tmp_path):
    from fishsteps import write_report

    rules = {"<b>$msy$": {}, "closed": STEADY | {"F": 0}, "hard": STEADY | {"F": 1.5}}
    asked = {"assessment": "shortcut", "replicates": 250, "rules": rules}
    asked |= {"operating_models": {"high M": {"model": {"M": {"multiplier": 1.3}}}}}
    found = stock.results("summary", evaluation=asked)["summary"]
    Blim = found.tables["evaluation"].groupby("operating_model")["Blim"].first()
    assert Blim["high M"] > Blim["main"] == stock.points["Blim"]
    write_report(tmp_path, found.tables, found.summary, {})
    page = (tmp_path / "report.html").read_text(encoding="utf-8").replace("&#39;", "'")
    assert "the rule 'closed' is precautionary under every model" in page
    assert "the rule 'hard' is not precautionary under 'main' and 'high M'" in page
    assert "<b>$msy" not in page and "could not be" not in page
    assert (tmp_path / "figures/rules_by_year_2.svg").is_file()
