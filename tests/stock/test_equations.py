"""The derivatives, the normal equations and the standard errors, against plain dense algebra."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.linalg import block_diag
from scipy.special import log_ndtr
from stocks import COHORTS, run, simulated

from fishsteps.engine import jacobian
from fishsteps.engine.equations import NormalEquations, predictions
from fishsteps.engine.groups import Group
from fishsteps.engine.solver import linearise
from fishsteps.engine.unknowns import Point
from fishsteps.engine.weighting import working
from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.simulation.fishery import Survey
from fishsteps.stock.defaults import structure_of
from fishsteps.stock.history import StockHistory
from fishsteps.stock.model.assembly import assemble
from fishsteps.stock.rates import mean_rates

TINY = {
    "years": 4,
    "plus_group": 5,
    "full_age": 3,
    "last_age": 7,
    "fbar_ages": (2, 4),
    "spawning_time": 0.3,
    "fleets": {"trawl": {}, "inshore": {"effort_unrecorded": True}},
    "surveys": {
        "autumn": Survey(time=0.8, se_given=True),
        "mass": Survey(time=0.3, biomass=True),
        "rate": Survey(time=0.5, biomass=True),
    },
}
SERIES = {
    "autumn": {"drift": "random_walk"},
    "mass": {"measures": "ssb", "drift": "trend"},
    "rate": {"measures": "exploitable_biomass"},
}
# The stock, and the forms of q and M.
CASES = {
    "years": ({}, {"trend": True}, {"prior": {"max_age": 20}, "age_degree": 1}),
    "seasons": ({"interval": "quarter"}, {"harmonics": 1, "random_walk": True}, {"harmonics": 1}),
    "zones": ({"zones": 2, "interval": "half"}, {"by_zone": True}, {}),
    "joined zones": ({"zones": 2}, {"random_walk": True}, {}),
    "sexes": ({"sexes": 2}, {"by_sex": True}, {"by_sex": True}),
}
CASES["structure"] = CASES["years"]
STRUCTURE = {
    "recruitment": "random_walk",
    "catch_scaling": {"years": [1996, 1997], "fleet": "inshore"},
    "series": {
        "trawl": {"correlation": "ar1", "q": 1e-5, "variance_link": [[1, 3]]},
        "inshore": {"F_correlation": "ar1", "F_variance_groups": [[1, 2]], "weight": 0.5},
        "autumn": {"q_power": [[1, 2]], "q_groups": [[4, 5, "a"]], "stated_errors": "relative"},
        "mass": {"measures": "ssb", "at_spawning": True, "q_power": [[1, 5]]},
        "rate": {"measures": "exploitable_numbers", "q_groups": [[1, 5, "a"]]},
    },
}
STEP = 1e-5


@cache
def equations_of(case):
    """Linearised at a point that is no solution, so that no term vanishes."""
    changes, q, M = CASES[case]
    frames = simulated(**TINY | changes).frames
    frames["catch_at_age"].loc[7, "catch"] = 0
    frames["indices"].loc[2, "index"] = 0
    if case == "joined zones":
        by = frames["indices"].groupby(["series", "date", "age"], as_index=False, dropna=False)
        frames["indices"] = by["index"].sum().assign(start=0.2, end=0.7)
    cohorts = COHORTS | {"plus_group": 5, "fbar_ages": [2, 4], "by_sex": case == "sexes"}
    model = {"q": q, "M": M, "series": SERIES} | (STRUCTURE if case == "structure" else {})
    interval = changes.get("interval", "year")
    data = run(frames, "stock_data", cohorts, model=model, interval=interval).data
    assert data.grid.joined == (case == "joined zones") and data.grid.plus_group
    built = assemble(data, structure_of(data, Model(**model), Cohorts(**cohorts))[0])
    point = shifted(built.start, np.random.default_rng(1).normal(0, 0.02, len(flat(built.start))))
    return linearise(built, point, {each: each.start for each in built.variances})


def flat(point):
    return np.r_[point.states.ravel(), point.parameters]


def shifted(point, change):
    states, parameters = np.split(flat(point) + change, [point.states.size])
    return Point(states.reshape(point.states.shape), parameters)


def at(equations, change):
    point = shifted(equations.point, change)
    return NormalEquations(
        equations.model, point, predictions(equations.model, point), equations.weights
    )


def differences(equations, function):
    """[value, unknown], by central differences."""
    steps = STEP * np.eye(len(flat(equations.point)))
    slopes = [function(at(equations, h)) - function(at(equations, -h)) for h in steps]
    return np.transpose(slopes) / (2 * STEP)


def residuals(equations):
    return np.concatenate([each.ravel() for each in equations.residuals])


def weight_matrices(equations, of):
    """One block-diagonal matrix from an array [.., row, row] for each group."""
    blocks = []
    for group, own in zip(equations.model.groups, of, strict=True):
        rows = group.used.shape[-1]
        used = group.used[..., None] & group.used[..., None, :]
        blocks += list((own * used).reshape(-1, rows, rows))
    return block_diag(*blocks)


@cache
def dense(case):
    """The Jacobian by differences, the weights, and the covariance of all the unknowns."""
    equations = equations_of(case)
    J = differences(equations, residuals)
    W = weight_matrices(equations, [each.weights for each in equations.weights])
    return J, W, np.linalg.inv(J.T @ W @ J + np.diag(flat(equations.model.precision)))


@pytest.mark.parametrize("case", CASES)
def test_every_groups_derivatives_equal_differences(case):
    equations = equations_of(case)
    for seed in range(3):
        direction = np.random.default_rng(seed).normal(size=len(flat(equations.point)))
        up, down = (at(equations, sign * STEP * direction).predicted for sign in (1, -1))
        move = shifted(equations.point, direction - flat(equations.point))
        local = np.hstack([move.states, np.tile(move.parameters, (len(move.states), 1))])
        for n, group in enumerate(equations.model.groups):
            analytic = np.einsum("boru,bu->bor", equations.predicted[n].slope, local[group.blocks])
            numeric = (up[n].value - down[n].value) / (2 * STEP)
            assert analytic[group.used] == approx(numeric[group.used], rel=1e-5, abs=1e-6), group


@pytest.mark.parametrize("case", ["years", "zones", "structure"])
def test_the_step_and_the_scores_of_the_variances_equal_the_dense_ones(case):
    equations, (J, W, covariance) = equations_of(case), dense(case)
    score = -J.T @ W @ residuals(equations) - flat(equations.prior_gradient)
    assert flat(equations.score) == approx(score, rel=1e-5, abs=1e-4)
    assert flat(equations.solve(equations.score)) == approx(covariance @ score, rel=1e-4, abs=1e-5)
    # REML sets r′W V W r to the trace of P V.
    P, pull = W - W @ J @ covariance @ J.T @ W, W @ residuals(equations)
    groups, scores, working_data = equations.model.groups, equations.own_scores, []
    # A weight of w makes the covariance 1/w times as large, and its determinant count w times.
    counts = np.concatenate([np.full(group.used.size, group.weight) for group in groups])
    for variance, found in scores.items():
        V = weight_matrices(equations, [each.slopes.get(variance, 0) for each in equations.weights])
        V = V / counts
        expected = np.vdot(P, V) + np.vdot(W * (counts - 1), V)
        assert found == approx([pull @ V @ pull, expected], rel=1e-4, abs=1e-3), variance
        working_data.append(V @ pull * equations.variances[variance])
    information = np.array(working_data) @ P @ np.transpose(working_data) / 2
    information += np.diag([v.curvature(equations.variances[v], own) for v, own in scores.items()])
    errors = np.sqrt(np.linalg.inv(information).diagonal())
    assert list(equations.variance_errors.values()) == approx(errors, rel=1e-3)


def test_the_slopes_of_each_covariance_equal_differences():
    equations = equations_of("structure")
    for group, predicted in zip(equations.model.groups, equations.predicted, strict=True):
        used, values = group.used[..., None] & group.used[..., None, :], equations.variances
        for variance, slope in group.slopes(values, predicted.value).items():
            up, down = (
                group.covariance(values | {variance: values[variance] + h}, 0.0, predicted.value)
                for h in (STEP, -STEP)
            )
            assert (slope * used) == approx((up - down) / (2 * STEP) * used, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("case", ["structure", "joined zones"])
def test_many_small_stacks_give_what_one_does(case, monkeypatch):
    whole, found = equations_of(case), []
    for narrow in (10_000, 0):
        monkeypatch.setattr(jacobian, "NARROW", narrow)
        monkeypatch.setattr(jacobian, "EACH_STACK", 0)
        equations = linearise(whole.model, whole.point, whole.variances)
        errors = [equations.variance_errors[each] for each in whole.variance_errors]
        found.append(np.r_[flat(equations.solve(equations.score)), errors])
    assert found[1] == approx(found[0], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("case", ["years", "zones"])
def test_standard_errors_equal_a_dense_delta_method(case):
    def quantities(equations):
        history = StockHistory(equations)
        F = history.total(history.over_fbar_ages(history.F).value)
        M = history.total(history.over_fbar_ages(history.M).value)
        ssb, N = (history.total(x.value) for x in (history.biomass(True), history.abundance))
        return np.r_[np.log([ssb, F, N[:, 0]]).ravel(), M.mean(), F.mean(), (M + F).mean()]

    equations = equations_of(case)
    slopes = differences(equations, quantities)
    expected = np.sqrt(np.diag(slopes @ dense(case)[2] @ slopes.T))
    history = StockHistory(equations)
    stock, means = history.stock, mean_rates(history)
    found = [np.log(stock[f"{n}_upper"] / stock[n]) / 1.96 for n in ("ssb", "fbar", "recruits")]
    assert np.r_[np.ravel(found), [means[n]["se"] for n in "MFZ"]] == approx(expected, rel=1e-3)


def test_ssb_comes_after_the_shares_of_F_and_M_before_spawning():
    frames = simulated().frames
    biology = frames["biology"].assign(F_before_spawning=0.2, M_before_spawning=0.6)
    tables = run(frames | {"biology": biology}, model={"M": {"fixed": 0.25}}).tables
    cells = pd.merge(tables["stock_at_age"], biology, on=["year", "age"])
    mass = cells["abundance"] * cells["stock_weight"]
    spawning = mass * cells["maturity"] * np.exp(-0.2 * cells["F"] - 0.6 * 0.25)
    for name, values in (("ssb", spawning), ("biomass", mass)):
        assert tables["stock"][name].tolist() == approx(
            values.groupby(cells["year"]).sum().tolist()
        )
    fbar = cells[cells["age"].between(3, 6)].groupby("year")["F"].mean()
    assert tables["stock"]["fbar"].tolist() == approx(fbar.tolist())


def test_a_zero_has_the_slope_and_curvature_of_a_value_below_the_limit():
    predicted, sd, limit, h = np.linspace(-1, 3, 9).reshape(-1, 1, 1), 0.4, 2.0, 1e-4
    zeros = np.zeros(predicted.shape)
    group = Group("s", "index", None, zeros == 0, None, {}, sd**2, zeros, np.array([limit]))
    target, extra = working(group, {}, predicted)
    down, here, up = (log_ndtr((np.log(limit) - predicted - d) / sd) for d in (-h, 0, h))
    assert (target - predicted) / (sd**2 + extra) == approx((up - down) / (2 * h), rel=1e-5)
    assert 1 / (sd**2 + extra) == approx((2 * here - up - down) / h**2, rel=1e-3)
