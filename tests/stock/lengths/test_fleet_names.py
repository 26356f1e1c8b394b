"""The standard errors of the catch at age in a fit to lengths."""

import numpy as np
import pytest
from lengths_cases import run_case
from pytest import approx

from fishsteps.stock.lengths import catch_at_age
from fishsteps.stock.model.population import Population

CASE = "joint_fit_fleet_names"
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def plain():
    return run_case(CASE)


def test_they_do_not_depend_on_the_names_or_the_order_of_the_fleets(plain):
    def renamed(table):
        return table.replace({"trawl": "aaa", "nets": "zzz"})[::-1]

    other = run_case(CASE, files=dict.fromkeys(["landings.csv", "effort.csv"], renamed))
    for step, name, column in [
        ("length_results", "annual_catch_at_age", "se"),
        ("length_results", "catch_at_age", "se"),
        ("fit", "stock", "ssb_upper"),
    ]:
        ours, theirs = (each.results[step].tables[name][column] for each in (plain, other))
        assert ours.to_numpy() == approx(theirs.to_numpy(), rel=1e-6)


def test_their_factors_have_the_covariance_of_the_fit(plain):
    equations = plain.fit.equations()
    own = next(iter(equations.model.lengths.series.values()))
    slope = catch_at_age._slopes(own, Population(equations.model.dynamics, equations.point))[1]
    factors = catch_at_age._factors(equations, slope, own.block)[:, :, 0]
    for sample, block in enumerate(own.block):
        exact = slope[sample, 0] @ equations.covariance(block) @ slope[sample, 0].T
        found = factors[:, sample].T @ factors[:, sample]
        assert found == approx(exact, abs=1e-6 * np.abs(exact).max())
