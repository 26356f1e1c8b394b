"""The growth within a year against a numerical solution, and the model's derivatives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from fishsteps.engine.equations import predictions
from fishsteps.engine.unknowns import Point
from fishsteps.inputs.config.production import Production
from fishsteps.inputs.config.structure import Series
from fishsteps.production import dynamics
from fishsteps.production.data import BiomassIndex, ProductionData
from fishsteps.production.model import production_model
from fishsteps.production.starts import rough_start
from fishsteps.production.structure import ProductionStructure

SHAPES = st.sampled_from([0.5, 1.0, 1.2, 2.0, 3.5])


def solved(depletion, F, r, n):
    """The depletion at the year's end, and the catch."""

    def slopes(_, state):
        P = state[0]
        growth = -r * P * np.log(P) if n == 1 else r / (n - 1) * P * (1 - P ** (n - 1))
        return growth - F * P, F * P

    return solve_ivp(slopes, (0, 1), [depletion, 0], rtol=1e-10, atol=1e-13).y[:, -1]


@given(st.floats(0.02, 1.3), st.floats(0.001, 1.0), st.floats(0.03, 1.5), SHAPES)
def test_a_year_agrees_with_the_differential_equation(depletion, F, r, n):
    end, catch = solved(depletion, F, r, n)
    start = np.log([depletion])
    assert np.exp(dynamics.Path(start, F, r, n, 1.0).log_depletion) == pytest.approx(end, rel=1e-5)
    found = np.exp(dynamics.log_F_for(np.log([catch]), start, np.zeros(1), r, n))
    assert found == pytest.approx(F, rel=1e-3)


def test_a_catch_beyond_the_stock_has_a_finite_F():
    found = np.exp(dynamics.log_F_for(np.log([50.0]), np.zeros(1), np.zeros(1), 0.3, 2.0))
    assert found == pytest.approx(dynamics.HIGHEST_F, rel=1e-3)


@pytest.mark.parametrize(("n", "share"), [(1, 1 / np.e), (2, 0.5), (3, 3**-0.5)])
def test_the_peak(n, share):
    assert np.exp(dynamics.log_bmsy_over_k(n)) == pytest.approx(share)
    assert dynamics.equilibrium_F(share, 0.6, n) == pytest.approx(0.6 / n)


def test_the_stochastic_peak():
    # Schaefer's mean depletion is 1 - (F + v / 2) / r, and Fox's is exp(-(F + v / 4) / r).
    assert dynamics.stochastic_peak(0.4, 2, 0.04) == pytest.approx((0.19, 0.475), rel=2e-3)
    assert dynamics.stochastic_peak(0.4, 1, 0.04) == pytest.approx((0.4, np.exp(-1.025)), rel=5e-3)
    assert np.isnan(dynamics.stochastic_peak(0.1, 2, 0.3)).all()


def test_every_derivative_against_differences():
    random, year = np.random.default_rng(1), np.arange(2000, 2008)
    twice, opens = year.repeat(2), np.tile([0.1, 0.6], 8)
    indices = [
        BiomassIndex("a", year, random.lognormal(0, 0.2, 8), np.zeros(8), np.ones(8)),
        BiomassIndex("b", twice, random.lognormal(0, 0.2, 16), opens, opens + 0.2),
    ]
    data = ProductionData(2000, np.array([5, 9, 0, np.nan, 30, 200, 8, 3]), indices)
    series = {"a": Series(drift="trend"), "b": Series(drift="random_walk", q=0.01)}
    settings = Production(shape={"median": 1.5, "sd": 1})
    model = production_model(data, ProductionStructure(settings, series))
    point = rough_start(model, 100, 0.4)
    way = Point(random.normal(size=point.states.shape), random.normal(size=len(point.parameters)))
    local = np.hstack([way.states, np.tile(way.parameters, (len(way.states), 1))])
    above, below = (
        predictions(model, point.combined(way, lambda at, by, h=h: at + h * by))
        for h in (1e-5, -1e-5)
    )
    for group, at, up, down in zip(
        model.groups, predictions(model, point), above, below, strict=True
    ):
        slope = (at.slope * local[group.blocks, None, None]).sum(axis=-1)
        difference = (up.value - down.value) / 2e-5
        assert slope[group.used] == pytest.approx(difference[group.used], abs=1e-4)
