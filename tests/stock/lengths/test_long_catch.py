"""A long series of landings with recent lengths: the removals, the first stock, and SSB."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lengths_cases import CASES, run_case
from overlapping import FISH, off, run, simulated
from pytest import approx
from scipy.stats import norm

from fishsteps.engine.equations import predictions
from fishsteps.engine.removals import catch_not_removed
from fishsteps.engine.unknowns import Point
from fishsteps.messages import InputError
from fishsteps.stock.history import StockHistory

slow = pytest.mark.slow
CASE = "catch_not_removed"
TRUTH = pd.read_csv(CASES / CASE / "truth.csv")
GROWN = {"inputs": {"biology": None}, "maturity_at_length": {"l50": 44, "l95": 52}}


@pytest.fixture(scope="module")
def snapper():
    return run_case(CASE)


@pytest.fixture(scope="module")
def grown():
    """Its weights and maturity come from growth, of which linf is uncertain."""
    growth = {"growth": {"se": {"linf": 3}}}
    return run_case(CASE, "fit", key=growth, model={"initial_stock": "unfished"}, **GROWN)


def test_the_landed_weight_is_removed_in_every_year(snapper):
    stock = snapper.tables["stock"]
    assert stock["catch"].to_numpy() == approx(TRUTH["weight"].to_numpy())
    assert stock["fitted_catch"].to_numpy() == approx(TRUTH["weight"].to_numpy(), rel=0.01)
    assert not snapper.warnings & {"catch_not_removed", "not_converged"}


def test_the_removals_weigh_that_by_an_independent_sum(grown):
    """Baranov's catch at length, from the tables and the growth alone, in the first year."""
    values = grown.fit.model().lengths.growth.at(grown.fit.solution.point).values[0]
    first = grown.tables["stock_at_age"].query("year == 1982")
    Z = first["F"] + first["M"]
    caught = first["abundance"] * first["F"] / Z * -np.expm1(-Z)
    age = first["age"] + 0.5 + 3 * first["plus_group"]
    length = values["linf"] * -np.expm1(-0.13 * (age + 0.5))
    assert (caught * 1e-5 * length**3).sum() == approx(TRUTH["weight"][0], rel=0.08)


def test_a_young_fishery_starts_near_its_unfished_stock(snapper):
    ssb = snapper.tables["stock"]["ssb"]
    assert ssb[0] == approx(TRUTH["ssb"][0], rel=0.2)
    assert ssb.iloc[-1] / ssb[0] == approx(TRUTH["ssb"].iloc[-1] / TRUTH["ssb"][0], abs=0.15)


def test_an_unfished_stock_falls_with_age_by_M_alone(grown):
    numbers = grown.tables["stock_at_age"].query("year == 1982")["abundance"].to_numpy()
    assert -np.diff(np.log(numbers[:-1])) == approx(0.17, abs=0.02)
    assert numbers[-1] / numbers[-2] == approx(1 / np.expm1(0.17), rel=0.1)


def test_weight_and_maturity_at_age_follow_from_growth(grown):
    values = grown.data.lengths.growth.values[0]
    ages, lengths = grown.data.grid.ages[2:-1], np.arange(0.05, 130, 0.1)
    mean = values["linf"] * -np.expm1(-0.13 * (ages + 0.5))[:, None]
    chances = norm.pdf(lengths, mean, mean * values["linf_sd"] / values["linf"]) * 0.1
    weight = chances @ (1e-5 * lengths**3)
    mature = chances @ (1e-5 * lengths**3 / (1 + 19 ** ((44 - lengths) / 8))) / weight
    assert grown.data.biology.stock_weight[0, 0, 0, 2:-1] == approx(weight, rel=0.02)
    assert grown.data.biology.maturity[0, 0, 0, 2:-1] == approx(mature, abs=0.01)


def test_the_slopes_of_the_removals_the_first_stock_and_ssb(grown):
    fit, random = grown.fit, np.random.default_rng(1)
    model = fit.under(
        replace(fit.structure, lengths=replace(fit.structure.lengths, unfished=False))
    )
    point = fit.start_for(model)
    way = Point(*(random.normal(0, 1, each.shape) for each in (point.states, point.parameters)))
    along = np.column_stack([way.states, np.tile(way.parameters, (len(way.states), 1))])

    def at(step):
        moved = point.combined(way, lambda here, change: here + step * change)
        history = StockHistory(type("Equations", (), {"model": model, "point": moved}))
        return [*predictions(model, moved), history.biomass(spawning=True).log()[:, None, None]]

    blocks = [*(group.blocks for group in model.groups), np.arange(len(along))]
    for own, here, up, down in zip(blocks, at(0), at(1e-4), at(-1e-4), strict=True):
        slope = (here.slope * along[own, None, None]).sum(axis=-1)
        assert slope == approx((up.value - down.value) / 2e-4, rel=2e-3, abs=2e-3)


def test_a_linf_that_is_held_is_said_to_decide_the_stock(snapper):
    assert "stock_depends_on_linf" in snapper.warnings
    assert "linf_too_small" not in snapper.warnings


def test_the_overall_selection_is_the_simulated_one(snapper):
    table = snapper.results["length_results"].tables["length_selectivity"]
    true = 1 / (1 + 9 ** ((40 - table["length"].to_numpy()) / 8))
    assert table["overall"].to_numpy() == approx(true, abs=0.12)


@slow
def test_the_stated_effect_of_linf_is_that_of_a_refit(snapper):
    higher = run_case(CASE, "fit", key={"growth": {"linf": 77 * 1.05}})
    change = (
        higher.tables["stock"]["biomass"].iloc[-1] / snapper.tables["stock"]["biomass"].iloc[-1]
    )
    stated = float(snapper.said("stock_depends_on_linf").split("about ")[1].split()[0])
    assert stated == approx(change, rel=0.25)


@slow
def test_a_linf_far_below_the_largest_fish_is_a_warning_or_is_corrected():
    assert "linf_too_small" in run_case(CASE, key={"growth": {"linf": 62}}).warnings
    free = run_case(CASE, key={"growth": {"linf": 62, "se": {"linf": None}}})
    growth = free.results["length_results"].summary["key"]["growth"]["all"]
    assert off(growth["linf"], 77) < 2 and "linf_too_small" not in free.warnings


@slow
@pytest.mark.parametrize("changes", [{}, {"recruitment": "random_walk"}, {"recruitment": "mean"}])
def test_years_with_no_catch_remove_nothing(changes):
    def closed(landings):
        return landings.assign(weight=landings["weight"] * ~landings["year"].isin([1982, 1995]))

    found = run_case(CASE, "fit", {"landings.csv": closed}, model=changes)
    stock = found.tables["stock"]
    assert stock["fitted_catch"].to_numpy() == approx(closed(TRUTH)["weight"].to_numpy(), rel=0.01)
    assert stock["ssb_lower"][0] < TRUTH["ssb"][0] < stock["ssb_upper"][0]


@slow
@pytest.mark.parametrize("measures", ["numbers", "exploitable_numbers"])
def test_an_index_of_numbers_tunes_a_fit_to_lengths(measures):
    simulation = simulated(effort_unrecorded=True)
    truth = simulation.truth
    alive = (truth.abundance * np.sqrt(truth.survival))[2::4]
    if measures == "exploitable_numbers":
        alive = alive * truth.q[2::4] / FISH.q
    index = pd.DataFrame({"date": [f"{2010 + year}-08-16" for year in range(6)]})
    frames = simulation.frames | {"indices": index.assign(index=alive.sum(axis=(1, 2, 3)) / 1e4)}
    found = run(
        frames, "fit", model={"M": {"fixed": FISH.M}, "series": {"index": {"measures": measures}}}
    )
    assert found.tables["stock"]["fbar"].to_numpy() == approx(truth.stock()["fbar"], rel=0.2)
    assert "no_tuning" not in found.warnings


@slow
def test_the_effort_of_unsampled_years_and_an_unsampled_fleet_both_count():
    effort = (0.2, 0.5, 1.0, 1.5, 2.0, 1.2, 0.5, 1.8, 2.0, 0.5)
    fleets = {
        "pots": {"effort_by_year": effort},
        "nets": {"q": 5e-7},
    }
    simulation = simulated(
        years=10, effort_by_year=(), unsampled_years=5, starts_unfished=True, fleets=fleets
    )
    landings, lengths = simulation.frames["landings"], simulation.frames["lengths"]
    of_pots = lengths["landing_id"].isin(landings["landing_id"][landings["fleet"] == "pots"])
    frames = simulation.frames | {"lengths": lengths[of_pots]}
    found = run(frames, "fit", model={"M": {"fixed": FISH.M}})
    stock, true = found.tables["stock"], simulation.truth.stock()
    assert stock["fitted_catch"].to_numpy() == approx(true["catch"].to_numpy(), rel=0.03)
    assert stock["ssb"].to_numpy() == approx(true["ssb"].to_numpy(), rel=0.2)


@slow
@pytest.mark.parametrize(("stock", "column"), [("uku", "weight"), ("plaice_7e", "catch")])
def test_real_stocks_remove_their_landings_and_resemble_their_assessments(reference, stock, column):
    folder = reference / "data/limited" / stock
    found = run_case(folder, "fit", fit={"checks": []}).tables["stock"].set_index("year")
    landed = pd.read_csv(folder / ("landings.csv" if stock == "uku" else "catch.csv"), index_col=0)
    assert found["fitted_catch"].to_numpy() == approx(1000 * landed[column].dropna(), rel=0.02)
    if stock == "uku":
        females = pd.read_csv(folder / "published_ss3.csv")["SSB2021_t"][0]
        assert found["ssb_lower"][2021] < 2000 * females < found["ssb_upper"][2021]
        assert found["ssb"].idxmax() < 1972
    else:
        published = pd.read_csv(folder / "published_age_based.csv", index_col=0)["SSB"]
        assert np.log(found["ssb"]).corr(np.log(published)) > 0.8
        assert 0.4 < (found["ssb"] / published / 1000).median() < 1.5


@pytest.mark.parametrize(
    ("fitted", "said"),
    [
        ([100, 110, 2, 0, 5], ""),
        ([100, 130, 1, 0, 5], "In 1 year of 4"),
        ([85, 85, 1, 0, 5], "removes 85% of the catch"),
    ],
)
def test_removals_that_stray_from_the_catch_are_a_warning(fitted, said):
    notices = catch_not_removed(range(5), [100, 100, 1, 0, np.nan], fitted)
    assert [said in notice.message for notice in notices] == [True] * bool(said)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"maturity_at_length": {"l50": 5, "l95": 4}}, "l95 must be above l50"),
        ({"key": None, "model": {"initial_stock": "unfished"}}, "only a fit to lengths"),
    ],
)
def test_settings_that_would_do_nothing_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        run_case(CASE, **settings)
