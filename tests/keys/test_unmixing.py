import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import ndtr

from fishsteps.catch.keys import unmixing
from fishsteps.catch.keys.components import fit_components
from fishsteps.catch.keys.inverse_solvers import class_for_each_cohort, mean_square_inverse
from fishsteps.catch.keys.shape_fit import deviance

CUTS = np.arange(11.0, 60)


def normal(means, sd):
    return np.diff(ndtr((CUTS[:, None] - means) / sd), axis=0, prepend=0, append=1)


@given(st.integers(0, 10**6), st.integers(1, 8), st.floats(0.3, 6))
def test_the_solution_is_the_maximum_and_keeps_every_fish(seed, cohorts, gap):
    random = np.random.default_rng(seed)
    shapes = normal(20 + gap * np.arange(cohorts), 3)
    numbers = random.poisson(shapes @ random.gamma(0.7, 300, cohorts) + shapes[:, 0] * 20)
    matrix, sensitivity, _ = unmixing.likelihood_keys(shapes, numbers, np.ones(1))
    catch = unmixing.unmix(shapes, numbers)
    assert (catch >= 0).all() and catch.sum() == pytest.approx(numbers.sum())
    slope = (numbers / np.maximum(shapes @ catch, 1e-300)) @ shapes
    assert (slope < 1 + 1e-4).all() and np.allclose(slope[catch > 0], 1, atol=1e-4)
    assert_allclose(numbers @ matrix, catch, atol=1e-3 * numbers.sum())
    assert_allclose([matrix.sum(axis=1), sensitivity.sum(axis=1)], 1, atol=1e-4)


def test_least_squares_matches_a_general_optimiser():
    shapes = normal([20, 24, 27, 35], 3)
    seen = np.random.default_rng(2).multinomial(300, shapes @ [0.6, 0, 0.1, 0.3]) / 300
    best = minimize(
        lambda parts: ((shapes @ parts - seen) ** 2).sum(),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda parts: parts.sum() - 1},
        tol=1e-15,
    )
    assert_allclose(unmixing.unmix(shapes, seen, least_squares=True), best.x, atol=1e-5)


def test_sensitivity_is_the_derivative_of_the_solution():
    shapes = normal([20, 26, 33], 3)
    numbers = shapes @ [500, 300, 100]
    sensitivity = unmixing.likelihood_keys(shapes, numbers, np.ones(1))[1]
    for row in (8, 14, 22):
        step = 0.01 * (np.arange(len(numbers)) == row)
        change = unmixing.unmix(shapes, numbers + step) - unmixing.unmix(shapes, numbers - step)
        assert_allclose(sensitivity[row], change / 0.02, atol=1e-4)


def test_separation_is_the_distance_between_normal_curves():
    assert_allclose(unmixing.separation(normal([25, 29, 37], 4))[0], [0, 1, 3], atol=0.02)


def test_the_mean_over_submatrices_by_hand():
    # Rows 1 and 2, 1 and 3, and 2 and 3 have the inverses [2 0; -2 2], [2 0; 0 2], [2 -2; 0 2].
    key = mean_square_inverse([[0.5, 0], [0.5, 0.5], [0, 0.5]])
    assert_allclose(key, np.array([[4, -2], [2, 2], [-2, 4]]) / 3)


def test_square_classes_meet_between_the_cohorts():
    assert np.bincount(class_for_each_cohort(normal([20, 30, 44], 3))).tolist() == [15, 12, 23]


@pytest.mark.parametrize(
    ("shapes", "numbers", "message"),
    [
        ([[1.0], [0.0]], [1, 1], "no cohort reaches"),
        ([[0.5], [0.2]], [1, 1], "add up to 1"),
        ([[0.5], [0.5]], [1, np.nan], "negative or missing"),
        ([[0.5], [0.5]], [1], "a row for each"),
    ],
)
def test_impossible_arguments_are_refused(shapes, numbers, message):
    with pytest.raises(ValueError, match=message):
        unmixing.unmix(shapes, numbers)


@pytest.mark.parametrize("least_squares", [False, True])
def test_components_are_recovered_from_exact_counts(least_squares):
    means = np.array([20, 31, 40])
    counts = normal(means, 0.1 * means) @ [500, 300, 200]
    found = fit_components(counts, CUTS, [18, 30, 43], 3, least_squares=least_squares)
    assert_allclose([found.mean, found.sd], [means, 0.1 * means], rtol=1e-4)
    assert_allclose(found.proportion, [0.5, 0.3, 0.2], atol=1e-4)
    assert deviance(counts, counts) == 0 and not found.collapsed.any()


def test_a_component_too_many_is_seen_to_collapse():
    counts = normal([20, 40], 3) @ [500, 500]
    found = fit_components(counts, CUTS, [20, 37, 43], 3, spread="constant")
    assert not found.collapsed[0] and found.collapsed[1:].any()
