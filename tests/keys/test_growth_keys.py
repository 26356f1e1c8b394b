"""Mixture and simulated keys, from raw files."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fishsteps.catch.keys import layout, survival
from fishsteps.catch.keys.growth import length_distribution
from fishsteps.catch.keys.measured import measure
from fishsteps.catch.keys.mixture import mixture_key
from fishsteps.inputs.config.keys import Bertalanffy, Selection
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.messages import InputError
from fishsteps.mortality import key_iteration
from fishsteps.simulation.examples import MOULTING
from validation import key_cases

FISHERY = key_cases.SMOOTH.but(landing_mix=0.05, zones=1, measured=300)
TRUE = {"linf": 150, "k": 0.25, "linf_sd": 5.25, "birth_spread": 0.25}
SE = {"linf": 1, "k": 0.002}
MIXTURE = {"method": "mixture", "growth": {"linf": 140, "k": 0.29}, "draws": 2}
SIMULATED = {"method": "simulated", "growth": TRUE | {"se": SE}}
DOUBTS = {"cohorts_overlap", "key_misfit", "growth_mismatch", "key_not_converged"}


@pytest.fixture(scope="module")
def fish(stock):
    return stock(FISHERY)


@pytest.mark.parametrize(
    "options",
    [{}, {"criterion": "least_squares"}, {"spread": "cv", "seasonal_growth": True, "growth": TRUE}],
)
def test_a_mixture_finds_the_growth_and_the_catch(fish, options):
    run = fish.run(MIXTURE | options)
    found = run.tables["key_growth"].set_index("parameter")["estimate"]
    assert_allclose(found[["linf", "k"]], [150, 0.25], rtol=0.04)
    assert_allclose(run.against_truth([1, 2, 3, 4]), 1, atol=0.04)
    assert run.keeps_every_fish() and not run.warnings & DOUBTS


@pytest.mark.parametrize("criterion", ["likelihood", "least_squares"])
def test_a_mixtures_errors_are_the_spread_of_full_refits(stock, criterion):
    samples = stock(
        FISHERY.but(years=2, effort_by_year=(), sampled_landings=1, measured=1500)
    ).samples
    settings = Settings(**MIXTURE | {"growth": TRUE, "draws": 100, "criterion": criterion})
    key, random = mixture_key(samples, settings)[0], np.random.default_rng(3)
    chances = samples.counts[:, 0] / samples.counts.sum(axis=2)
    keys, catches = [], []
    for _ in range(16):
        counts = random.multinomial(1500, chances) * 1.0
        drawn = replace(samples, counts=counts[:, None])
        again = mixture_key(drawn, settings.model_copy(update={"draws": 2}))[0]
        keys.append(again.matrix[..., -3:])
        catches.append(np.einsum("sl,sla->sa", counts, keys[-1]))
    spread = (chances[..., None] * np.std(keys, axis=0, ddof=1)).sum()
    assert spread == pytest.approx((chances[..., None] * key.tau[..., -3:]).sum(), rel=0.25)
    moves = key.sensitivity[..., -3:]
    mean = np.einsum("sl,sla->sa", chances, moves)
    variance = 1500 * (np.einsum("sl,sla->sa", chances, moves**2) - mean**2)
    variance += ((key.shared[..., -3:] / samples.design.factor[:, None]) ** 2).sum(axis=0)
    assert np.var(catches, axis=0, ddof=1).mean() == pytest.approx(variance.mean(), rel=0.3)


@pytest.mark.parametrize("method", ["mixture", "simulated"])
def test_overlapping_cohorts_give_a_warning_and_no_answer(stock, method):
    blurred = stock(key_cases.mixture(0.25)[0].but(zones=1))
    run = blurred.run({"method": method, "growth": TRUE | {"linf_sd": 37.5}}, "diagnostics")
    assert "cohorts_overlap" in run.warnings and not run.summary.get("M")
    assert run.keeps_every_fish()


def test_a_mixture_that_merges_its_modes_says_so(stock):
    slow = FISHERY.but(growth=FISHERY.growth.model_copy(update={"k": 1.5, "cv": 0.1}), first_age=2)
    run = stock(slow).run(
        MIXTURE | {"growth": {"linf": 150, "k": 1.5, "linf_sd": 15}, "first_age": 2}, "fit"
    )
    assert "components_collapsed" in run.warnings and not run.summary.get("M")


def test_the_iteration_converges_on_the_fit_that_is_reported(fish):
    run = fish.run(SIMULATED, "diagnostics")
    trace = run.tables["key_trace"]
    assert run.summary["key"]["converged"] and trace["change"].iloc[-1] < 0.02
    assert trace["M"].iloc[-1] == pytest.approx(run.summary["M"]["estimate"], rel=1e-9)
    assert max(run.errors()) < 3 and not run.warnings & DOUBTS
    assert_allclose(run.against_truth([1, 2, 3, 4]), 1, atol=0.03)
    assert (run.tables["tau_bounds"]["tau_bound"] > run.tables["tau_bounds"]["tau"]).all()


def test_the_fit_gives_the_true_numbers_at_age_of_the_lump(fish, monkeypatch):
    seen, real = [], key_iteration.fitted_history

    def watch(keys, *fitted):
        seen.append((keys, real(keys, *fitted)))
        return seen[-1][1]

    monkeypatch.setattr(key_iteration, "fitted_history", watch)
    fish.run(SIMULATED, "key")
    keys, history = seen[-1]
    ages = np.arange(5, 8)
    true = fish.truth.abundance[20:, 0][..., ages - 1]
    errors = [
        np.abs(
            survival.numbers_at_age(keys.measured, each, ages, 0)[20:]
            - true / true.sum(2)[..., None]
        ).mean()
        for each in (history, keys.first_history)
    ]
    assert errors[0] < 0.03 < errors[1]


def test_failure_to_converge_is_reported(fish, monkeypatch):
    monkeypatch.setattr(key_iteration, "TOLERANCE", 0)
    run = fish.run(SIMULATED | {"max_iterations": 2}, "key")
    assert "key_not_converged" in run.warnings and not run.summary["key"]["converged"]
    assert len(run.tables["key_trace"]) == 2


def test_growth_error_reaches_the_fit_as_a_change_of_growth_would(fish):
    def M(**changes):
        key = {"method": "simulated", "growth": TRUE | changes}
        return fish.run(key, "fit", fit={"method": "ols", "draws": 0}).summary["M"]

    exact, unsure = M(), M(se={"linf": 1.5})
    shift = abs(M(linf=151.5)["estimate"] - M(linf=148.5)["estimate"]) / 2
    assert np.sqrt(unsure["se"] ** 2 - exact["se"] ** 2) == pytest.approx(shift, rel=0.35)


@pytest.mark.parametrize(
    ("growth", "code"),
    [
        ({"linf": 158, "se": SE}, "growth_mismatch"),
        ({"linf": 158}, "key_misfit"),
        ({}, "growth_taken_as_exact"),
        ({"se": {"linf": 8}}, "key_poorly_determined"),
    ],
)
def test_doubtful_growth_is_reported(fish, growth, code):
    assert code in fish.run({"method": "simulated", "growth": TRUE | growth}, "key").warnings


def test_refining_mends_growth_that_is_a_whole_mode_out(fish):
    growth = TRUE | {"linf": 136, "k": 0.23, "se": {"linf": 8, "k": 0.02}, "correlation": 0.3}
    run = fish.run({"method": "simulated", "growth": growth, "refine": True})
    assert_allclose(run.against_truth([1, 2, 3, 4]), 1, atol=0.04)


@pytest.mark.parametrize("key", [MIXTURE, SIMULATED])
def test_a_minimum_size_keeps_partly_legal_cohorts_out_of_the_fit(stock, key):
    legal = stock(FISHERY, edit=lambda frames: {"lengths": frames["lengths"].query("length >= 68")})
    run = legal.run(key | {"selection": {"l50": 68}}, "fit")
    fitted = run.tables["rates"].query("observed and age == 2")
    # Age 2 averages 62, 67, 72 and 77 mm through the year, with a spread of 3 mm.
    assert set(fitted["interval_start"].dt.month) <= {10}
    assert_allclose(run.against_truth([3, 4]), 1, atol=0.04)
    assert not run.warnings & DOUBTS


def test_a_size_limit_thins_the_large_fish_of_a_cohort_first(fish):
    measured, growth, ages = (
        measure(fish.samples),
        Bertalanffy(linf=150, k=0.25, linf_sd=15),
        np.arange(1, 7),
    )
    first = survival.first_history(measured, 6)
    history = replace(first, fishing=np.full_like(first.fishing, 0.3))
    exact = layout.exact_ages(measured, ages)
    below = length_distribution(growth, exact.ravel(), 0, measured.edges).reshape(4, 1, 6, -1)
    kept = layout.kept_at_length(Selection(l50=80), measured.edges)
    found = survival.survival_at_length(measured, history, ages, below, kept)[2, 0, :, 3]
    # A fish of length L at age 4.625 has been legal since its own curve passed 80 mm.
    length = measured.edges[:-1] + 1
    usual = (length > 86) & (length < 120)
    linf = length[usual] / (1 - np.exp(-0.25 * 4.625))
    expected = -1.2 * (4.625 + np.log(1 - 80 / linf) / 0.25)
    difference = np.log(found[usual]) - expected
    assert np.ptp(expected) > 1.5 and difference.std() < 0.12


def test_a_birthday_in_midyear_only_renames_the_cohorts(stock, fish):
    cohorts = fish.config["cohorts"] | {"birthday": "07-01"}
    growth = TRUE | {"t0": -0.5}
    later = stock(FISHERY, cohorts=cohorts).run({"method": "simulated", "growth": growth})
    usual = fish.run({"method": "simulated", "growth": TRUE}).tables["catch_at_age"]
    moved = later.tables["catch_at_age"]
    both = usual.query("1 <= age <= 3").merge(moved, on=["interval_start", "cohort"])
    assert len(both) == 96
    assert_allclose(both["catch_x"], both["catch_y"], rtol=0.01)


def test_the_moulting_example_by_sex_with_unsexed_fish_and_a_bootstrap(stock):
    lobsters = stock(MOULTING.fishery.but(unsexed=0.1, landing_mix=0.05))
    run = lobsters.run(MOULTING.settings["key"], "bootstrap", fit={"bootstrap": 40, "shards": 1})
    assert_allclose(run.against_truth([3, 4, 5]), 1, atol=0.08)
    assert max(run.errors()) < 3 and run.keeps_every_fish()
    spread = run.tables["bootstrap"].set_index("parameter").loc["M", "se"]
    assert spread == pytest.approx(run.summary["M"]["se"], rel=0.35)


def test_without_effort_the_run_ends_at_catch_at_age(fish):
    inputs = {name: file for name, file in fish.config["inputs"].items() if name != "effort"}
    run = fish.run(SIMULATED, "fit", inputs=inputs)
    assert {"key_not_iterated", "no_effort"} <= run.warnings and run.keeps_every_fish()


def test_too_few_length_classes_end_the_run_with_a_reason(stock):
    run = stock(FISHERY, length_class=40).run(MIXTURE, "diagnostics")
    assert "cohorts_overlap" in run.warnings and "catch_at_age" not in run.tables


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ({"method": "mixture"}, "needs growth"),
        (SIMULATED | {"growth": {"linf": 15, "k": 0.25}}, "no age reaches"),
        (MIXTURE | {"growth": {"linf": 15, "k": 0.25}}, "no age reaches"),
        (SIMULATED | {"growth": TRUE | {"se": {"Linf": 1}}}, "Choose from"),
        (SIMULATED | {"male_growth": TRUE}, "sexes are pooled"),
        (MIXTURE | {"growth": {"increment": 9, "birth_length": 9}}, "method: simulated"),
        ({"method": "inverse"}, "needs the input `ages`"),
    ],
)
def test_impossible_settings_are_refused(fish, key, message):
    with pytest.raises(InputError, match=message):
        fish.run(key)


def test_deterministic_growth_cuts_the_lengths_into_cohorts(stock):
    exact = FISHERY.but(growth=FISHERY.growth.model_copy(update={"cv": 0}), birth_spread=0)
    run = stock(exact).run({"method": "simulated", "growth": {"linf": 150, "k": 0.25}})
    # Example 1 of section V b: where each class holds one cohort, the key is the unit matrix.
    key = run.tables["key"].query("40 <= length < 90")
    assert key.groupby(["interval_start", "length"])["proportion"].max().min() > 0.99
    assert_allclose(run.against_truth([1, 2, 3, 4]), 1, atol=0.03)
    assert not run.warnings & DOUBTS


@pytest.mark.parametrize("key", [MIXTURE | {"growth": TRUE}, SIMULATED])
def test_annual_intervals_allow_for_growth_within_the_year(stock, key):
    run = stock(FISHERY.but(interval="year", measured=1200)).run(key)
    assert_allclose(run.against_truth([1, 2, 3]), 1, atol=0.05)
    assert "key_misfit" not in run.warnings
