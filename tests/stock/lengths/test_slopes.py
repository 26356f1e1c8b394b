"""Every derivative that lengths add, against central differences."""

from dataclasses import replace

import numpy as np
import pytest
from overlapping import run, simulated, with_survey
from pytest import approx

from fishsteps.engine.equations import predictions
from fishsteps.engine.unknowns import Point
from fishsteps.inputs.config.keys import Bertalanffy, Moulting
from fishsteps.inputs.config.model import Cohorts as CohortSettings
from fishsteps.inputs.config.model import Model
from fishsteps.stock.defaults import structure_of
from fishsteps.stock.lengths.cohorts import Cohorts, State
from fishsteps.stock.lengths.data import LengthForm
from fishsteps.stock.lengths.growth import Growth
from fishsteps.stock.lengths.shapes import DOMES, RISE
from fishsteps.stock.model.assembly import assemble

STEP = 1e-4


@pytest.fixture(scope="module")
def data():
    """Two sexes, some unsexed, with misread ages, tags and a survey."""
    changes = {
        "years": 3,
        "effort_by_year": (),
        "sexes": 2,
        "unsexed": 0.2,
        "measured": 40,
        "tags": 60,
    }
    frames = with_survey(simulated(ageing="stratified", aged_per_class=2, **changes), 3, aged=1)
    key = {"selection": {"l50": 35, "range": 6}, "seasonal_growth": True}
    return run(frames, "stock_data", key, {"by_sex": True}, ageing_error={"cv": 0.1}).data


def test_every_group_of_the_integrated_fit(data):
    structure = structure_of(data, Model(), CohortSettings())[0]
    model = assemble(data, replace(structure, lengths=LengthForm(DOMES, power=True)))
    random = np.random.default_rng(1)
    point = model.start.combined(
        model.start, lambda own, _: own + random.normal(0, 0.03, own.shape)
    )
    assert {"all", "survey Q3", "tags", "prior on growth"} < {
        group.series for group in model.groups
    }
    for _ in range(3):
        way = Point(*(random.normal(0, 1, each.shape) for each in (point.states, point.parameters)))
        up, down = (
            predictions(model, point.combined(way, lambda a, b, s=s: a + s * b))
            for s in (STEP, -STEP)
        )
        along = np.column_stack([way.states, np.tile(way.parameters, (len(way.states), 1))])
        for group, here, one, other in zip(
            model.groups, predictions(model, point), up, down, strict=True
        ):
            slope = (here.slope * along[group.blocks, None, None]).sum(axis=-1)
            difference = (one.value - other.value) / (2 * STEP)
            assert slope[group.used] == approx(difference[group.used], rel=2e-3, abs=2e-3), (
                group.series
            )


@pytest.mark.parametrize("moults", [False, True])
def test_the_model_of_the_start(data, moults):
    series = data.lengths.series["all"]
    shapes = series.shapes.with_gear(series.data, RISE)
    if moults:
        curve = Moulting(increment=14, slope=0.85, birth_length=8, probability=0.9, birth_sd=1)
        shapes = replace(shapes, growth=Growth.of([curve, curve]))
    model = Cohorts(series.data, np.arange(1, 11), shapes, 4, data.lengths.misreading)
    random, size = np.random.default_rng(2), len(shapes.theta)
    way = random.normal(0, 1, size + len(model.start.effects))
    here, up, down = (
        model.at(State(shapes.at(shapes.theta + s * way[:size]), 0.1 + s * way[size:]))
        for s in (0, STEP, -STEP)
    )
    logs = np.log(up.expected / down.expected).reshape(len(here.slope), -1)
    assert here.slope @ way == approx(logs / (2 * STEP), rel=2e-3, abs=2e-3)
    assert here.excess_slope @ way == approx(
        (up.excess - down.excess) / (2 * STEP), rel=2e-3, abs=2e-3
    )
    assert here.prior_slope @ way == approx(
        (up.prior - down.prior) / (2 * STEP), rel=1e-3, abs=1e-4
    )


def test_a_correlated_prior_is_the_normal_one():
    se, gap = np.array([4.0, 0.02]), np.array([3.0, -0.03])
    held = dict.fromkeys(["t0", "linf_sd", "t0_sd"], 0)
    curve = Bertalanffy(linf=90, k=0.2, se={"linf": se[0], "k": se[1], **held}, correlation=-0.8)
    residuals = Growth.of([curve]).at(np.log(np.array([90, 0.2]) + gap)).prior()[0]
    covariance = np.outer(se, se) * [[1, -0.8], [-0.8, 1]]
    assert residuals @ residuals == approx(gap @ np.linalg.solve(covariance, gap))
