"""The integrated fit finds a simulated truth, and ignores what should not matter."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from stocks import TRUE_M, run, simulated

from fishsteps.inputs.config.load import parse_config
from fishsteps.pipeline.assess import compute
from fishsteps.simulation.fishery import Survey

LOBSTER = Path(__file__).parents[2] / "resources/lobster"
SLOW = pytest.mark.slow
FRAMES = simulated().frames


@pytest.mark.parametrize(
    ("stock", "q", "M"),
    [
        ({"spawning_time": 0.3}, {}, {}),
        ({"interval": "quarter", "q_season": 0.3, "spawning_time": 0.4}, {"harmonics": 1}, {}),
        pytest.param(
            {"interval": "month", "closed_seasons": (1, 2), "spawning_time": 0.2},
            {},
            {},
            marks=SLOW,
        ),
        ({"zones": 2, "q_zone": 0.2, "q_trend": 0.03}, {"by_zone": True, "trend": True}, {}),
        ({"sexes": 2, "q_sex": 0.2, "M_sex": 0.1}, {"by_sex": True}, {"by_sex": True}),
        pytest.param({"surveys": {"b": Survey(time=0.3, biomass=True)}}, {}, {}, marks=SLOW),
    ],
    ids=["years", "quarters", "months", "zones and trend", "sexes", "biomass index"],
)
def test_a_stock_free_of_noise_is_recovered(stock, q, M):
    simulation = simulated(None, **stock)
    truth, cohorts = simulation.truth, {"by_sex": "sexes" in stock}
    settings = {"interval": truth.fishery.interval, "model": {"q": q, "M": M}}
    result = run(simulation.frames, cohorts=cohorts, **settings)
    for name in ("ssb", "fbar", "recruits", "catch"):
        assert result.error(truth, name) < 0.01, name
    cells = truth.table().query("3 <= age <= 6").assign(deaths=lambda c: c["M"] * c["abundance"])
    sums = cells.groupby(["interval_start", "age"])[["deaths", "abundance"]].sum()
    assert result.summary["M"]["estimate"] == approx(
        sums.eval("deaths / abundance").mean(), rel=0.01
    )
    for name, fleet in result.summary["fleets"].items():
        assert fleet["q"]["estimate"] == approx(truth.fleets[name].top_q(), rel=0.01)
    assert result.warnings == ({"index_measures_assumed"} if "surveys" in stock else set())


@pytest.mark.parametrize(
    ("stock", "model"),
    [
        ({}, {"M": {"prior": {"max_age": 22}}}),
        pytest.param({"q_walk": 0.07}, TRUE_M | {"q": {"random_walk": True}}, marks=SLOW),
        pytest.param(
            {"M_slope": -0.01}, {"M": {"age_degree": 1, "prior": {"max_age": 22}}}, marks=SLOW
        ),
    ],
    ids=["prior", "random walk", "M by age"],
)
def test_a_noisy_stock_lies_within_three_standard_errors(stock, model):
    simulation = simulated(**stock)
    found = run(simulation.frames, model=model).tables["stock"]
    for name in ("ssb", "fbar", "recruits"):
        error = np.log(found[f"{name}_upper"] / found[name]) / 1.96
        assert (np.abs(np.log(found[name] / simulation.truth.stock()[name])) < 3 * error).all()


def test_one_fleet_and_its_effort_agree_with_gls_on_the_lobster_example():
    settings = yaml.safe_load((LOBSTER / "config.yaml").read_bytes())
    gls, integrated = (
        compute(parse_config(settings | {"fit": {"method": method}}), LOBSTER, ["fit"])["fit"]
        for method in ("gls", "integrated")
    )
    for name in ("q", "M"):
        ours, theirs = integrated.summary[name], gls.summary[name]
        assert abs(ours["estimate"] - theirs["estimate"]) < theirs["se"]


@cache
def plain(given):
    return run(FRAMES, model=TRUE_M if given else {})


def assert_same(result, usual, fish=1.0, q=1.0, names=None):
    """As nearly as the fit's rule for stopping allows."""
    for name, factor in {"ssb": fish, "recruits_upper": fish, "fbar": 1, "fbar_lower": 1}.items():
        expected = factor * usual.tables["stock"][name].to_numpy()
        assert result.tables["stock"][name].to_numpy() == approx(expected, rel=5e-3)
    assert result.summary["M"] == approx(usual.summary["M"], abs=2e-3)
    for name, fleet in usual.summary["fleets"].items():
        found = result.summary["fleets"][(names or {}).get(name, name)]["q"]
        assert found["estimate"] == approx(q * fleet["q"]["estimate"], rel=5e-3)


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=SLOW), pytest.param(3, marks=SLOW)])
def test_units_change_only_the_scale(seed):
    frames = FRAMES
    fish, effort, index = 10 ** np.random.default_rng(seed).uniform(-6, 3, 3)
    catch = frames["catch_at_age"]
    rescaled = {
        "catch_at_age": catch.assign(catch=catch["catch"] * fish, se=catch["se"] * fish),
        "effort": frames["effort"].assign(effort=lambda rows: rows["effort"] * effort),
        "indices": frames["indices"].assign(index=lambda rows: rows["index"] * index),
    }
    assert_same(run(frames | rescaled), plain(False), fish, 1 / effort)


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=SLOW), pytest.param(3, marks=SLOW)])
def test_the_order_of_rows_and_fleets_and_the_calendar_change_nothing(seed):
    names = dict(zip(np.roll(["gillnet", "inshore", "trawl"], seed), "abc", strict=True))
    changed = {}
    for kind, frame in FRAMES.items():
        rows = frame.sample(frac=1, random_state=seed)
        if "fleet" in rows:
            rows["fleet"] = rows["fleet"].map(names)
        if "date" in rows:
            rows["date"] -= pd.DateOffset(years=4 * seed)
        else:
            rows["year"] -= 4 * seed
        changed[kind] = rows
    assert_same(run(changed, model=TRUE_M), plain(True), names=names)
    # Laplace's correction bundles the states in their order, which moves a free M a little.
    M = plain(False).summary["M"]
    assert run(changed).summary["M"]["estimate"] == approx(M["estimate"], abs=0.15 * M["se"])
