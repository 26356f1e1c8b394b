"""The key examples of Stamper (1975) section V b, and the results of two R packages."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fishsteps.catch.keys.bounds import direct_variation, inverse_bound, inverse_variation
from fishsteps.catch.keys.components import fit_components
from fishsteps.catch.keys.inverse_solvers import combined_shapes, least_squares_key
from fishsteps.catch.keys.reference import size_given_cohort
from fishsteps.catch.keys.unmixing import unmix

EXAMPLE_1 = np.array(
    [
        [0, 0, 1e4, 2e3, 3e2, 40, 5],
        [0, 1e5, 2e4, 3e3, 4e2, 50, 4],
        [1e6, 2e5, 3e4, 4e3, 5e2, 40, 3],
        [2e6, 3e5, 4e4, 5e3, 4e2, 30, 2],
        [3e6, 4e5, 5e4, 4e3, 3e2, 20, 1],
        [4e6, 5e5, 4e4, 3e3, 2e2, 10, 0],
        [5e6, 4e5, 3e4, 2e3, 1e2, 0, 0],
    ]
)
EXAMPLE_2 = np.add.reduceat(
    np.add.reduceat(EXAMPLE_1, [0, 2, 3, 4, 5, 6], axis=0), [0, 1, 2, 4, 5, 6], axis=1
)
EXAMPLE_4 = np.array([[6e6, 1e6, 1.7e5], [4e6, 5e5, 4.32e4], [5e6, 4e5, 3.21e4]])
EXAMPLE_5 = 1e5 * np.array(
    [[0, 4.64, 4.31, 3], [10, 9.28, 6.46, 2], [20, 13.9, 4.31, 1], [30, 9.28, 2.15, 0]]
)


def bound(numbers):
    shapes = numbers / numbers.sum(axis=0)
    return inverse_bound(np.linalg.inv(shapes), shapes / np.sqrt(np.maximum(numbers, 1)))


def one_figure(values):
    return [[float(f"{value:.0e}") for value in row] for row in values]


def test_example_1_has_a_deterministic_direct_key_for_the_two_youngest_cohorts():
    ratios = direct_variation(EXAMPLE_1)
    assert_allclose(ratios[0], [0, 0, 0.631, 2.70, 10.9, 46.2, 207], rtol=5e-3)
    assert one_figure(ratios[2:3]) == [[9e-4, 3e-3, 1e-2, 4e-2, 1e-1, 5e-1, 2]]
    assert (ratios.max(axis=0) <= 0.1).tolist() == [True] * 2 + [False] * 5


def test_example_2_gains_a_cohort_by_grouping():
    ratios = one_figure(direct_variation(EXAMPLE_2))
    # The print has 0.007 for (1e5 / 135,799) / √1e5 / (1.9e6 / 17,145,125), which is 0.021.
    assert ratios[0] == [0, 2e-2, 1e-1, 2, 6, 30]
    assert ratios[1] == [9e-4, 3e-3, 1e-2, 1e-1, 5e-1, 2]
    assert np.max(ratios, axis=0)[:3].max() <= 0.1


def test_example_3_has_no_deterministic_inverse_key():
    assert (inverse_variation(EXAMPLE_1).max(axis=0) > 1).all()


def test_example_4_bounds():
    rows = [[0.0531, 0.2297, 0.1269], [0.1069, 0.4563, 0.2496], [0.0597, 0.2500, 0.1349]]
    assert_allclose(bound(EXAMPLE_4), rows, atol=5e-5)


@pytest.mark.parametrize(
    ("numbers", "printed"),
    [
        (EXAMPLE_4, [[0.06, 2, 9], [0.1, 4, 20], [0.07, 2, 9]]),
        (
            EXAMPLE_5,
            [
                [0.04, 0.1, 0.2, 0.4],
                [0.1, 0.3, 0.5, 0.8],
                [0.2, 0.3, 0.5, 0.8],
                [0.07, 0.2, 0.2, 0.3],
            ],
        ),
    ],
)
def test_examples_4_and_5_are_printed_with_the_wrong_index(numbers, printed):
    shares = numbers.sum(axis=0) / numbers.sum()
    assert one_figure(bound(numbers) / shares) == printed
    assert_allclose(inverse_variation(numbers), bound(numbers).T / shares)


def test_example_6_falls_with_the_root_of_the_numbers():
    assert_allclose(inverse_variation(100 * EXAMPLE_5), inverse_variation(EXAMPLE_5) / 10)


def test_appendix_iii_is_the_sum_of_absolute_derivatives():
    shapes = EXAMPLE_5 / EXAMPLE_5.sum(axis=0)
    errors, total = np.random.default_rng(1).random((4, 4)), np.zeros((4, 4))
    for cell in np.ndindex(4, 4):
        step = np.zeros((4, 4))
        step[cell] = 1e-7
        slope = (np.linalg.inv(shapes + step) - np.linalg.inv(shapes - step)) / 2e-7
        total += np.abs(slope) * errors[cell]
    assert_allclose(inverse_bound(np.linalg.inv(shapes), errors), total, rtol=1e-5)


def peer(reference, name):
    folder = reference / "peer_values" / name
    return pd.read_csv(folder / "input.csv"), json.loads((folder / "expected.json").read_text())


def test_inverse_keys_agree_with_alkr(reference):
    table, expected = peer(reference, "alk_inverse")
    aged, target = table.filter(like="age_").to_numpy(), table["n_target"].to_numpy()
    shapes = size_given_cohort(aged, table["n_reference"])
    found = unmix(shapes, target) / target.sum()
    assert_allclose(found, expected["kimura_chikuni_tight"]["proportion"], atol=1e-8)
    assert found[5] == 0

    found = target @ least_squares_key(shapes, target) / target.sum()
    assert_allclose(found, expected["least_squares_proportion"], atol=1e-10)

    joint = aged / aged.sum(axis=1, keepdims=True) * table[["n_reference"]].to_numpy()
    found = unmix(combined_shapes(joint, target), target) / target.sum()
    assert_allclose(found, expected["hoenig_heisey_tight"]["proportion"], atol=1e-6)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("normal_common_cv", {}),
        ("lognormal_common_cv", {"lognormal": True}),
        ("normal_equal_sd", {"spread": "constant"}),
    ],
)
def test_mixtures_agree_with_mixdist(reference, case, options):
    table, expected = peer(reference, "mixture")
    start, expected = expected["start"], expected[case]
    cuts = table["upper_bound"][:-1]
    found = fit_components(table["count"], cuts, start["mu"], start["sigma"][0], **options)
    assert found.converged and not found.collapsed.any()
    assert found.deviance == pytest.approx(expected["deviance"], abs=1e-4)
    assert_allclose(found.proportion, expected["proportion"], atol=1e-3)
    assert_allclose([found.mean, found.sd], [expected["mean"], expected["sd"]], rtol=1e-3)
    # The peer inverts the observed information, and we the expected.
    assert found.mean_se[0] == pytest.approx(expected["se"]["mu.se"][0], rel=0.15)
