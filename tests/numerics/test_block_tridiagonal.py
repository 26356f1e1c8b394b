"""The block algebra, against the same matrix written out in full."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from fishsteps.numerics.block_tridiagonal import BlockTridiagonal


@given(st.integers(1, 6), st.integers(1, 4), st.integers(0, 3), st.integers(0, 1000))
def test_solutions_inverse_and_determinant_equal_the_dense_ones(blocks, size, border, seed):
    random, inner = np.random.default_rng(seed), blocks * size
    # A root with this pattern makes a positive definite matrix with one band and a border.
    block = np.r_[np.arange(inner) // size, np.full(border, -9)]
    ahead = block - block[:, None]
    root = random.normal(size=ahead.shape) * ((ahead == 0) | (ahead == 1) | (block < 0))
    full = root.T @ root + np.eye(len(root))
    own, edge = np.arange(inner).reshape(blocks, size), np.arange(inner, len(full))
    upper = full[own[:, :, None], np.roll(own, -1, axis=0)[:, None]]
    upper[-1] = 0
    factor = BlockTridiagonal(
        full[own[:, :, None], own[:, None]], upper, full[own][..., edge], full[inner:, inner:]
    )
    assert factor.log_determinant == approx(np.linalg.slogdet(full)[1])

    right = random.normal(size=(len(full), 2))
    states, shared = factor.solve(right[own], right[edge])
    assert np.vstack([*states, shared]) == approx(np.linalg.solve(full, right))

    inverse, held = np.linalg.inv(full), np.linalg.inv(full[:inner, :inner])
    for n, rows in enumerate(own):
        local = np.r_[rows, edge]
        assert factor.inverse.local[n] == approx(inverse[np.ix_(local, local)])
        assert factor.inverse.within[n] == approx(held[np.ix_(rows, rows)])
        if n + 1 < blocks:
            assert factor.inverse.with_next[n] == approx(inverse[np.ix_(rows, own[n + 1])])


def test_a_singular_matrix_raises():
    with pytest.raises(np.linalg.LinAlgError):
        BlockTridiagonal(np.ones((1, 2, 2)), np.zeros((1, 2, 2)), np.ones((1, 2, 1)), np.eye(1))
