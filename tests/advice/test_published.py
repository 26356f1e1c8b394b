"""Published catch tables, and the results of AGEPRO, SAM and EqSim, from their own inputs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

import fishsteps
from fishsteps.advice.projection import AgeStock, Future, Schedule
from fishsteps.advice.rules import Outlook, decide
from fishsteps.advice.solve import solve
from fishsteps.inputs.config.advice import Advice

ICES = ["blue_whiting_2024", "herring_celtic_sea_2017", "herring_irish_sea_2023"]
EQSIM = ["cod_north_sea_2021", "herring_north_sea_2021", "plaice_north_sea_2018"]
EQSIM += ["saithe_north_sea_2025", "turbot_north_sea_2018"]
CURVES = {"Segreg": "segmented", "Ricker": "ricker", "Bevholt": "beverton_holt"}
CURVES["SegregBlim"] = "segmented_at_Blim"


def settings_of(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def given(rows, fbar_ages, **source):
    inputs = {"assessment": source} if source else {}
    cohorts = {"fbar_ages": fbar_ages}
    return fishsteps.assess_tables({"assessment": rows}, inputs=inputs, cohorts=cohorts).fit


@pytest.mark.parametrize("name", [*ICES, "turbot_north_sea_2018"])
def test_an_ices_table_is_reproduced(reference, name):
    folder = reference / "data/advice/forecasts" / name
    state, options = pd.read_csv(folder / "state.csv"), pd.read_csv(folder / "options.csv")
    asked = settings_of(folder / "assumptions.yaml")
    year, between = asked["start_year"], asked["intermediate_year"]
    state = state.rename(columns={"N": "abundance", "selection": "F"})
    start = state.assign(year=year, F=np.nan)
    if "stock_weight_start_year" in state:
        start["stock_weight"] = state["stock_weight_start_year"]
    rows = pd.concat([state.assign(year=year - 1), start])
    fit = given(rows.drop(columns="stock_weight_start_year", errors="ignore"), asked["fbar_ages"])
    kinds = [kind if kind in ("F", "catch") else "ssb" for kind in options["target_type"]]
    table = fit.forecast(
        rule="constant_F",
        F=0.2,
        draws=0,
        intermediate_year={between["target_type"]: between["target"]} if between else "none",
        recruits=next(iter(asked["recruits"].values())),
        options=[{kind: value} for kind, value in zip(kinds, options["target"], strict=True)],
    )
    early = state["F_before_spawning"].any()
    for kind, theirs in zip(kinds, options.to_dict("records"), strict=True):
        ours = table[(table["target"] == kind) & (table["value"] == theirs["target"])].iloc[-1]
        # Blue whiting's table has F to three decimals, and a catch of 5 t at no F.
        assert ours["F"] == pytest.approx(theirs["F"], rel=1e-3, abs=6e-4)
        assert ours["catch"] == pytest.approx(theirs["catch"] * (theirs["F"] > 0), rel=1e-3)
        ssb = table.tables["forecast"].set_index(["basis", "year"])["ssb"][ours["basis"]]
        assert ssb[asked["advice_year"]] == pytest.approx(theirs["SSB_advice_year"], rel=1e-3)
        if theirs.get("F_next_year", "same") == "same":
            assert ssb.iloc[-1] == pytest.approx(theirs["SSB_next_year"], rel=1e-3)
        assert ours["ssb"] == ssb[asked["advice_year"] + (not early)]
        if "SSB_change_pct" in theirs:
            assert ours["ssb_change"] == pytest.approx(theirs["SSB_change_pct"], abs=0.06)


def test_agepro_medians_and_p_star_catches(reference):
    folder = reference / "data/advice/forecasts/haddock_gulf_of_maine_agepro"
    state, asked = pd.read_csv(folder / "state.csv"), settings_of(folder / "assumptions.yaml")
    N = np.tile(pd.read_csv(folder / "start_draws.csv").to_numpy(), (20, 1))[:, None]
    rng, ones = np.random.default_rng(1), np.ones((1, 1, len(state)))

    def noisy(name):
        sd = np.sqrt(np.log1p(state[f"{name}_cv"].to_numpy() ** 2))
        return state[name].to_numpy() * np.exp(sd * rng.standard_normal(N.shape) - sd**2 / 2)

    def schedule():
        rates = [noisy(name) for name in ("selection", "M", "stock_weight", "maturity")]
        weight = noisy("catch_weight")[:, None]
        return Schedule(*rates, ones[0] / 4, ones[0] / 4, ones, ones, weight, ones, weight)

    years = {year: schedule() for year in range(2014, 2022)}
    past = asked["recruits_interpolated_from"]
    recruits = {year: np.quantile(past, rng.random(len(N))) for year in years}
    stock = AgeStock(2014, N, Future(years.get, lambda year, _: recruits[year], np.ones(1)))
    published = pd.read_csv(folder / "projection.csv").set_index(["quantity", "year"])["p50"]
    for year, harvest in asked["harvest"].items():
        if "P_star" in harvest:
            catches = pd.read_csv(folder / "options.csv").set_index("target")["catch"]
            for chance, catch in catches.items():
                rule = Advice(rule="p_star", F=0.35, p_star=chance)
                harvest = {"catch": decide(Outlook(stock, np.nan), {}, rule).catch}
                assert harvest["catch"] == pytest.approx(catch, rel=0.02)
        F = harvest["F"] if "F" in harvest else solve(stock.catch, harvest["catch"])
        for name, values in {"SSB": stock.ssb(F), "catch": stock.catch(F), "F": F}.items():
            assert np.median(values) == pytest.approx(published[name, year], rel=0.02)
        stock = stock.after(F)


def test_sam_saithe_forecast(reference):
    from fishsteps.advice.forecast import forecast
    from fishsteps.advice.protocol import Points

    folder = reference / "data/advice/reference_points/saithe_north_sea_2025"
    inputs = folder / "sam_forecast_inputs"
    state = pd.read_csv(inputs / "state.csv")
    mean = state.drop(columns=["N", "F_start_year", "selection", "survival_sd"])
    later = [mean.assign(year=year) for year in (2025, 2026, 2027)]
    past = pd.read_csv(folder / "at_age.csv").rename(columns={"N": "abundance"})
    basis = given(pd.concat([past, *later]), [4, 7]).basis()
    values, vectors = np.linalg.eigh(pd.read_csv(inputs / "covariance.csv", index_col=0))
    root = (vectors * np.sqrt(values.clip(0))).reshape(2, 1, len(state), -1)
    errors = np.concatenate([root, 0 * root[:1]])
    basis = replace(basis, errors=errors, survival_errors=np.diag(state["survival_sd"]))
    asked = Advice(rule="constant_F", F=0.316, recruits={"resample": [2015, 2024]})
    ours = forecast(basis, Points({}), asked, seed=1).tables["forecast"].head(3).set_index("year")
    theirs = pd.read_csv(folder / "sam_forecast.csv").query("draws == 10000").set_index("year")[1:]
    for name in ("ssb", "catch", "fbar"):
        assert [*ours[name]] == pytest.approx([*theirs[f"{name}_median"]], rel=0.02)
    for mine, sams in (("ssb_lower", "ssb_low"), ("ssb_upper", "ssb_high")):
        assert [*ours[mine]] == pytest.approx([*theirs[sams]], rel=0.05)


def eqsim_points(folder, **changes):
    asked = settings_of(folder / "settings.yaml")
    rows = pd.read_csv(folder / "at_age.csv").rename(columns={"N": "abundance"})
    lag = asked["recruit_lag_years"]
    curves = {
        "models": [CURVES[name] for name in asked["models"]],
        "years": [asked["first_ssb_year_fitted"] + lag, int(rows["year"].max())],
        "lag": lag,
        "autocorrelation": asked["recruit_autocorrelation"] and "all_years",
    }
    same = ("Blim", "Bpa", "MSY_Btrigger", "biology_years", "selection_years")
    settings = {key: asked[key] for key in same} | {"spawning_F": "year_before"}
    settings |= {"F_error": asked["Fcv"], "F_error_correlation": asked["Fphi"]}
    settings |= {"ssb_error": asked["SSBcv"], "stock_recruit": curves}
    return given(rows, asked["fbar_ages"]).reference_points(**settings | changes)


@pytest.mark.slow
@pytest.mark.parametrize("name", EQSIM)
def test_eqsim_is_matched(reference, name):
    folder = reference / "data/advice/reference_points" / name
    table = eqsim_points(folder)
    ours = table.set_index("name")["estimate"]
    results = pd.read_csv(folder / "results.csv", index_col=0)
    theirs = results[["eqsim_seed1", "eqsim_seed2"]].mean(axis=1)
    assert ours.get("Fmsy_uncapped", ours["Fmsy"]) == pytest.approx(theirs["Fmsy"], abs=0.015)
    for point in ("Fmsy", "Fmsy_lower", "Fmsy_upper", "Fp05"):
        assert ours[point] == pytest.approx(min(theirs[point], theirs["Fp05"]), abs=0.015)
    assert ours["Flim"] == pytest.approx(theirs["Flim"], abs=0.015)
    assert ours["MSY"] == pytest.approx(theirs["MSY"], rel=0.03)
    assert ours["Bmsy"] == pytest.approx(theirs["Bmsy"], rel=0.08)

    per_recruit = pd.read_csv(folder / "per_recruit.csv", index_col=0).loc["landings"]
    found = [*ours[["F0.1", "Fmax", "F40"]]]
    assert found == pytest.approx([*per_recruit[["F01", "Fmax", "F40"]]], rel=2e-3, nan_ok=True)
    fits = table.tables["stock_recruit_fits"].set_index("model")
    for fit in pd.read_csv(folder / "sr_fits.csv").dropna().itertuples():
        own = fits.loc[CURVES[fit.model]]
        # EqSim's breakpoint can stop at a local optimum, or anywhere below the lowest SSB.
        assert 0.99 < own["sd"] / fit.sigma < 1.0001
        if fit.model != "Segreg":
            assert [*own[["a", "b"]]] == pytest.approx([fit.a, fit.b], rel=2e-3)
        assert own["weight"] == pytest.approx(fit.weight_seed1, abs=0.1)
