"""The production fit against simulated truths, awkward series and SPiCT."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fishsteps
from fishsteps.production.fit import fit_production
from fishsteps.simulation.biomass import SNAPPER, BiomassFishery, Watch, simulate_biomass

SIMULATED = simulate_biomass(SNAPPER, 6)
LANDINGS, INDICES = SIMULATED.tables.values()
PRECISE = BiomassFishery(
    process_sd=0.005, catch_sd=0.001, indices={"autumn": Watch(sd=0.005, month=11)}
)


def run(tables=SIMULATED.tables, checks=(), **settings):
    fit = {"checks": list(checks)} | settings.pop("fit", {})
    return fishsteps.assess_tables(tables, fit=fit, **settings)


def varied(seed=1, checks=(), **changes):
    simulation = simulate_biomass(replace(SNAPPER, **changes), seed)
    return run(simulation.tables, checks), simulation.truth


def codes(result, level="warnings"):
    return {each["code"] for each in result.summary[level]}


def covers(stock, truth, name):
    return truth[name].between(stock[f"{name}_lower"], stock[f"{name}_upper"]).mean()


@pytest.fixture(scope="module")
def whole():
    return run(checks=["structures", "profile", "starts", "peels", "left_out"], advice={})


def test_it_is_the_default_and_holds_the_truth(whole):
    summary, stock = whole.summary, whole.tables["stock"]
    assert (
        summary["fit"]["method"] == summary["provenance"]["config"]["fit"]["method"] == "production"
    )
    assert summary["MSY"]["lower"] < SNAPPER.MSY < summary["MSY"]["upper"]
    for name in ("biomass", "b_over_bmsy", "f_over_fmsy"):
        assert covers(stock[-1:], SIMULATED.truth[-1:], name)
    for name in ("b_over_bmsy", "f_over_fmsy"):
        assert np.log(stock[name] / SIMULATED.truth[name]).abs().median() < 0.2
    assert stock["fitted_catch"].to_numpy() == pytest.approx(LANDINGS["weight"], rel=0.03)
    assert whole.tables["starts"]["same_end"].all()
    assert whole.tables["series_tests"]["residual_sd"].between(0.7, 1.3).all()
    assert not codes(whole)


@pytest.mark.parametrize("shape", [1.001, 2.0, 3.0])
def test_precise_data_give_the_truth(shape):
    simulation = simulate_biomass(replace(PRECISE, shape=shape, pressure=(0.2, 1.2, 1.3, 0.4)), 1)
    settings = {"shape": shape, "process_sd": 0.005, "index_sd": 0.005, "catch_sd": 0.001}
    found = run(simulation.tables, model={"production": settings})
    assert found.summary["MSY"]["estimate"] == pytest.approx(PRECISE.MSY, rel=0.02)
    for name in ("b_over_bmsy", "f_over_fmsy"):
        assert found.tables["stock"][name].to_numpy() == pytest.approx(
            simulation.truth[name], rel=0.04
        )


def test_units_and_order_do_not_matter(whole):
    landings = LANDINGS.assign(weight=1000 * LANDINGS["weight"])[::-1]
    indices = INDICES.assign(index=INDICES["index"] / 77)[::-1]
    found = run({"landings": landings, "indices": indices}).tables["stock"]
    for name, factor in (("biomass", 1000), ("b_over_bmsy_upper", 1)):
        assert found[name].to_numpy() == pytest.approx(
            factor * whole.tables["stock"][name], rel=0.01
        )


def test_a_peel_is_the_fit_of_the_shorter_files(whole):
    tables = {"landings": LANDINGS[:-3], "indices": INDICES[INDICES["date"] < "2022"]}
    pd.testing.assert_frame_equal(whole.fit.peel(3).stock, run(tables).fit.stock)


def test_a_warm_start_ends_at_the_same_fit_and_makes_no_table(whole):
    fit = pickle.loads(pickle.dumps(whole.fit))
    warm = fit_production(fit.data, fit.structure, start=fit.peel(1))
    assert warm.basis().mean == pytest.approx(fit.basis().mean, abs=0.02)
    assert warm.solution.rounds < fit.solution.rounds
    assert "outputs" not in vars(warm) and "stock" not in vars(warm.history)


def test_the_effect_of_a_prior_is_what_a_refit_shows():
    def with_r(median):
        return run(model={"production": {"r": {"median": median, "sd": 0.1}}})

    first, moved = with_r(0.3), with_r(0.3 * np.exp(0.1))
    rows = first.tables["prior_influence"].set_index(["quantity", "prior"])
    change = 100 * (moved.summary["MSY"]["estimate"] / first.summary["MSY"]["estimate"] - 1)
    assert rows.at[("MSY", "r"), "change"] == pytest.approx(change, abs=0.4)
    assert first.tables["priors"].set_index("parameter").at["r", "prior_share"] > 0.8


def test_effort_is_a_catch_rate_and_gives_the_effort_of_each_option():
    cpue = INDICES[INDICES["series"] == "cpue"]
    effort = LANDINGS[["year"]].assign(effort=LANDINGS["weight"] / cpue["index"])
    tables = {"landings": LANDINGS, "effort": effort}
    found = run(tables, fit={"method": "production"}, advice={"draws": 0})
    expected = run({"landings": LANDINGS, "indices": cpue}).tables["stock"]
    pd.testing.assert_frame_equal(found.tables["stock"], expected, rtol=1e-6)
    q = found.tables["parameters"].set_index("parameter").at["q", "estimate"]
    options = found.tables["catch_options"]
    assert options["effort"].to_numpy() == pytest.approx(options["F"] / q)
    twice = run(tables | {"indices": cpue})
    assert "series_left_out" in codes(twice, "notes")
    pd.testing.assert_frame_equal(twice.tables["stock"], expected, rtol=1e-6)


def test_a_fleet_with_effort_has_its_own_catch_rate():
    fleets = [
        LANDINGS.assign(fleet=f, weight=LANDINGS["weight"] * x)
        for f, x in (("a", 0.25), ("b", 0.75))
    ]
    effort = LANDINGS[["year"]].assign(fleet="a", effort=np.arange(40) + 10.0)
    data = run({"landings": pd.concat(fleets), "effort": effort, "indices": INDICES}).fit.data
    assert data.catch == pytest.approx(LANDINGS["weight"])
    assert data.indices[-1].values == pytest.approx(0.25 * LANDINGS["weight"] / effort["effort"])


def test_a_series_that_only_falls_says_so():
    found, _ = varied(years=25, pressure=(0.3, 1.9), process_sd=0.03, indices={"cpue": Watch()})
    assert "little_contrast" in codes(found)


def test_an_index_that_ignores_the_catch_gives_no_status():
    index = np.random.default_rng(1).lognormal(0, 0.15, len(LANDINGS))
    found = run(
        {"landings": LANDINGS, "indices": LANDINGS[["year"]].assign(index=index)}, advice={}
    )
    assert {"not_identifiable", "no_advice"} <= codes(found)
    assert "stock" not in found.tables and "status" not in found.summary
    with pytest.raises(fishsteps.CannotEstimate, match="cannot tell"):
        found.fit.forecast()


@pytest.mark.parametrize("seed", range(2, 6))
def test_the_chance_swings_of_a_stock_that_is_hardly_fished_fix_no_size(seed):
    found, _ = varied(seed, pressure=(0.03, 0.03), process_sd=0.1)
    assert codes(found) & {"not_identifiable", "no_upper_limit"}


def test_indices_that_disagree_are_named_and_a_drift_mends_that():
    indices = {"cpue": Watch(sd=0.1, creep=0.04), "survey": Watch(sd=0.1, month=10)}
    tables = simulate_biomass(replace(SNAPPER, indices=indices), 1).tables
    assert "series_conflict" in codes(run(tables))
    mended = run(tables, model={"series": {"cpue": {"drift": "trend"}}})
    assert "series_conflict" not in codes(mended)
    trend = mended.tables["parameters"].set_index("parameter").loc["q_factor_a_year"]
    assert trend["lower"] < 1.04 < trend["upper"]


def test_a_catch_of_zero_is_no_fishing():
    simulation = simulate_biomass(replace(SNAPPER, closed=(0, 20, 21, 39)), 1)
    found = run(simulation.tables, ["peels"], advice={})
    stock = found.tables["stock"]
    assert (stock.loc[[0, 20, 21, 39], ["f_over_fmsy_upper", "fitted_catch"]] == 0).all(axis=None)
    assert covers(stock, simulation.truth, "b_over_bmsy") >= 0.9
    assert "zero_catch" in codes(found, "notes") and found.summary["advice"]["catch"] > 0


def test_a_missing_year_is_unknown_and_not_zero():
    found = run({"landings": LANDINGS.drop(15), "indices": INDICES})
    year = found.tables["stock"].loc[15]
    assert "catch_year_missing" in codes(found) and np.isnan(year["catch"])
    assert (
        year["f_over_fmsy_lower"] < SIMULATED.truth["f_over_fmsy"][15] < year["f_over_fmsy_upper"]
    )


def test_an_index_that_ends_early_widens_the_last_years():
    found, truth = varied(indices={"cpue": Watch(sd=0.1, years=(0, 31))})
    stock = found.tables["stock"]
    width = np.log(stock["b_over_bmsy_upper"] / stock["b_over_bmsy"])
    assert "index_ends_early" in codes(found) and width[39] > 1.5 * width[30]
    assert covers(stock, truth, "b_over_bmsy") >= 0.9


def test_a_catch_that_the_stock_cannot_give_is_reported():
    landings = LANDINGS.assign(weight=LANDINGS["weight"].mask(LANDINGS.index == 20, 30_000))
    true = {"K": 10_000, "r": 0.4, "initial_depletion": 0.9}
    held = {name: {"median": value, "sd": 0.001} for name, value in true.items()}
    held["process_sd"] = 0.02
    found = run({"landings": landings, "indices": INDICES}, model={"production": held})
    assert "catch_not_removed" in codes(found)


def test_a_growth_rate_that_few_species_have_is_questioned():
    tables = simulate_biomass(replace(PRECISE, MSY=5000, pressure=(0.2, 1.2, 0.4, 1.0)), 1).tables
    assert "unlikely_estimate" in codes(run(tables))
    expected = {"production": {"r": {"median": 2, "sd": 0.5}}}
    assert "unlikely_estimate" not in codes(run(tables, model=expected))


def test_too_little_to_fit():
    assert "too_few_years" in codes(run({"landings": LANDINGS, "indices": INDICES[:4]}))
    assert "no_catch" in codes(run({"landings": LANDINGS.assign(weight=0), "indices": INDICES}))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"model": {"M": {"fixed": 0.2}}}, "model.M: the production fit has no"),
        ({"model": {"series": {"cpue": {"q_groups": [[1, 2]]}}}}, "cpue.q_groups"),
        ({"model": {"series": {"cpeu": {"sd": 0.2}}}}, "no index of this name"),
        ({"model": {"production": {"shape": "fox"}}, "fit": {"method": "gls"}}, "only the product"),
    ],
)
def test_settings_without_a_use_are_refused(settings, said):
    with pytest.raises(fishsteps.InputError, match=said):
        run(**settings)


def test_points_that_rest_on_an_agreed_one_follow_it(whole):
    r, K = (whole.fit.summary[name]["estimate"] for name in ("r", "K"))
    names = ["Blim", "MSY_Btrigger", "Flim"]
    for agreed, expected in (
        ({"Bmsy": 0.8 * K}, [0.24 * K, 0.4 * K, 0.76 * r]),
        ({"Blim": 0.2 * K}, [0.2 * K, 0.25 * K, 0.8 * r]),
    ):
        points = whole.fit.reference_points(**agreed).set_index("name")["estimate"]
        assert points[names].tolist() == pytest.approx(expected)


def test_the_forecast_follows_the_equation_and_the_rule(whole):
    fit, points = whole.fit, whole.tables["reference_points"].set_index("name")["estimate"]
    r, K = (fit.summary[name]["estimate"] for name in ("r", "K"))
    assert points[["MSY", "Bmsy", "Fmsy", "Blim", "Flim"]].tolist() == pytest.approx(
        [r * K / 4, K / 2, r / 2, 0.15 * K, 0.85 * r]
    )
    assert points["MSY_stochastic"] < points["MSY"]
    B = fit.summary["next_year"]["biomass"]["estimate"]
    exact = fit.forecast(draws=0, intermediate_year="none").set_index("basis")
    assert exact.at["F = 0", "ssb"] == pytest.approx(K / (1 + (K / B - 1) * np.exp(-r)))
    ices = fit.forecast(uncertainty="model")
    p_star = fit.forecast(uncertainty="model", rule="p_star", p_star=0.35, ramp=True)
    assert ices["catch"][0] == pytest.approx(p_star["catch"][0])
    assert ices["catch"][0] < ices.set_index("basis").at["F = Fmsy", "catch"]


def test_the_risk_is_relative_to_each_draws_own_Bmsy(whole):
    found = whole.fit.forecast(intermediate_year="none", uncertainty="model")
    first, next_year = found.tables["forecast"].iloc[0], whole.summary["next_year"]["b_over_bmsy"]
    ends = first[["ssb_lower", "ssb_upper"]] / whole.summary["Bmsy"]["estimate"]
    assert ends.tolist() == pytest.approx([next_year["lower"], next_year["upper"]], rel=0.02)


def test_candidates_find_the_true_shape():
    tables = simulate_biomass(replace(PRECISE, shape=1.001), 1).tables
    found = run(tables, fit={"candidates": {"fox": {"production": {"shape": "fox"}}}})
    assert found.tables["candidates"].set_index("model").at["fox", "delta_aic"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("stock", ["whole", "unknown"])
def test_the_report_has_every_part(stock, whole, tmp_path, caplog):
    found = whole
    if stock == "unknown":
        flat = LANDINGS[["year"]].assign(index=1 + 0.1 * (LANDINGS.index % 2))
        fox = {"fox": {"model": {"production": {"shape": "fox"}}}}
        found = run({"landings": LANDINGS, "indices": flat}, ["peels", "starts"], scenarios=fox)
    fishsteps.write_report(tmp_path, found.tables, found.summary, found.analyses)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not caplog.records
    assert ("Each prior beside its posterior" if stock == "whole" else "Not determined") in page


@pytest.mark.parametrize(
    ("stock", "r", "first", "sd"),
    [
        ("albacore", 0.3, 0.9, 0.2),
        ("hake", 0.4, 0.9, 0.2),
        ("lobster", 0.15, 0.9, 0.2),
        ("bigeye", 0.2, 0.95, 0.1),
    ],
)
def test_against_spict(reference, stock, r, first, sd):
    folder = reference / "data/limited" / stock
    given = pd.read_csv(folder / "catch_cpue.csv")
    indices = given.drop(columns="catch").melt("year", var_name="series", value_name="index")
    tables = {
        "landings": given[["year"]].assign(weight=given["catch"]),
        "indices": indices.dropna(),
    }
    priors = {"r": {"median": r, "sd": 0.5}, "initial_depletion": {"median": first, "sd": sd}}
    found = run(tables, model={"production": priors}).tables
    peer = pd.read_csv(folder / "spict.csv", index_col=0)["estimate"]
    points = found["reference_points"].set_index("name")["estimate"]
    for name in ("MSY", "MSY_stochastic"):
        assert points[name] == pytest.approx(peer[name], rel=0.15)
    last = pd.read_csv(folder / "spict_by_year.csv")["b_over_bmsy"].iloc[-1]
    assert found["stock"]["b_over_bmsy"].iloc[-1] == pytest.approx(last, rel=0.15)


def test_the_example_is_what_the_simulator_writes(tmp_path):
    from fishsteps.pipeline.packaged import EXAMPLES

    SIMULATED.write(tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_text() == (EXAMPLES / "snapper" / path.name).read_text()
