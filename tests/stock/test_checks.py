"""A panel's checks of the integrated fit, against derivations and simulated truths."""

from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from stocks import SMALL, TRUE_M, run, simulated

from fishsteps.engine.likelihood import deviance
from fishsteps.engine.solver import descend, linearise
from fishsteps.fits import residuals
from fishsteps.fits.refit import Refit
from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.stock.checks import evidence, profile, structures
from fishsteps.stock.defaults import structure_of


@pytest.fixture(scope="module")
def given():
    return run(simulated().frames, model=TRUE_M)


@pytest.fixture(scope="module")
def free():
    return run(simulated(cv=0.08, seed=2).frames)


def judged(found, *checks):
    panel = found.fit.panel()
    return panel.judge([task() for task in panel.tasks(checks, 1, {})])


def M(estimate, se):
    return {"estimate": estimate, "se": se, "lower": estimate - 2 * se, "upper": estimate + 2 * se}


def test_residuals_one_step_ahead_are_independent_with_unit_variance(given):
    table = residuals.residual_table(given.fit.equations(), SMALL.first_year).dropna(
        subset="residual"
    )
    assert len(table) > 300
    assert table["residual"].std() == approx(1, abs=0.12)
    assert abs(table["residual"].mean()) < 3 / np.sqrt(len(table))
    before = table.groupby(["series", "year"])["residual"].shift()
    assert abs(table["residual"].corr(before)) < 3 / np.sqrt(len(table))


def test_the_runs_test_matches_a_count_of_all_orders():
    signs = np.array([1, 1, 1, -1, -1, -1, -1, 1, 1, 1, 1, -1, -1, -1])
    orders = np.array([np.isin(np.arange(14), above) for above in combinations(range(14), 7)])
    runs = 1 + np.count_nonzero(np.diff(orders), axis=1)
    assert residuals.runs_test(signs) == approx(np.mean(runs <= 4), abs=0.003)
    assert residuals.runs_test(np.ones(10)) == 2 / 2**10


def test_the_profile_is_lowest_at_the_estimate_and_as_wide_as_its_interval(free):
    """The estimate and the profile find Laplace's term in two separate ways."""
    tables = profile.profile_tables(profile.profile(free.fit).table)
    total, found = tables["M_profile"], free.summary["M"]
    near = total[(total["M"] - found["estimate"]).abs() < 2.1 * found["se"]]
    square, slope, _ = np.polyfit(near["M"], near["delta_chi_square"], 2)
    assert -slope / square / 2 == approx(found["estimate"], abs=0.3 * found["se"])
    assert square**-0.5 == approx(found["se"], rel=0.2)
    assert set(tables["M_profile_by_source"]["source"]) == {*free.data.series, "stock"}


def test_the_estimated_variances_are_where_the_deviance_is_lowest(given):
    model, solution = given.fit.model(), given.fit.solution

    def at(factor):
        variances = {each: factor * value for each, value in solution.variances.items()}
        equations = linearise(model, solution.point, variances)
        return deviance(descend(equations)[0], variances)

    assert at(1) < min(at(0.75), at(1.25))


def test_a_start_that_ends_elsewhere_counts_only_if_it_fits_as_well(given):
    stock, panel = given.tables["stock"], given.fit.panel()
    found = panel.from_scattered_start(0, 1)
    assert found.deviance == approx(given.fit.deviance, abs=0.5)
    assert not panel.judge_starts([found])[1]
    other = replace(found, stock=stock.assign(ssb=3 * stock["ssb"]))
    assert panel.judge_starts([other])[1][0].code == "not_converged"
    assert not panel.judge_starts([replace(other, deviance=found.deviance + 20)])[1]


def test_structures_that_disagree_put_their_range_in_place_of_the_interval(free):
    def said(**others):
        rows = {structures.MAIN: M(0.3, 0.02), **others}
        refits = [Refit("structures", name, True, M=value) for name, value in rows.items()]
        return evidence.judge_M(free.fit, M(0.3, 0.02), refits)

    summary, notices = said(vague=M(0.45, 0.2), close=M(0.32, 0.02))
    assert summary["M_evidence"]["agree"] and "M" not in summary and not notices
    summary, notices = said(vague=M(0.45, 0.2), low=M(0.15, 0.02))
    assert summary["M"] == approx({"lower": 0.11, "upper": 0.45})
    assert [notice.code for notice in notices] == ["M_depends_on_structure"]


def test_structures_that_disagree_on_a_given_M_make_only_a_note():
    fit = SimpleNamespace(structure=SimpleNamespace(estimates_M=False))
    rows = {structures.MAIN: M(0.3, 0.02), "low": M(0.15, 0.02)}
    refits = [Refit("structures", name, True, M=value) for name, value in rows.items()]
    (notice,) = evidence.judge_M(fit, M(0.2, 0), refits)[1]
    assert (notice.code, notice.level) == ("M_depends_on_structure", "note")


@pytest.mark.slow
def test_a_sound_stock_passes_the_checks_and_rules_out_a_strong_dome(given):
    found = judged(given, "structures")
    assert not found.notices
    domes = found.tables["stock_variants"].groupby("variant")["ruled_out"].first()
    assert domes["the oldest fish a tenth as selected"] and not domes[structures.FREE]
    main = found.summary["M_evidence"]["main"]
    assert main["lower"] < SMALL.M < main["upper"]


def test_a_survey_that_contradicts_the_rest_is_named_and_discounted():
    frames = dict(simulated(cv=0.1).frames)
    rows = frames["indices"]
    late = np.maximum(pd.to_datetime(rows["date"]).dt.year - SMALL.first_year - 6, 0)
    rising = rows.assign(series="rising", index=rows["index"] * np.exp(0.4 * late))
    frames |= {"indices": pd.concat([rows, rising]), "effort": None}
    found = run(frames, model=TRUE_M)
    conflict = next(each for each in judged(found).notices if each.code == "series_conflict")
    assert "the index rising rises" in conflict.message and "autumn" not in conflict.message
    assert found.error(simulated(cv=0.1).truth) < 0.35


@pytest.mark.slow
def test_the_checks_do_not_depend_on_how_they_are_shared_out():
    frames = simulated().frames
    one, three = (
        run(frames, "stock_checks", model=TRUE_M, fit={"shards": count}).results["stock_checks"]
        for count in (1, 3)
    )
    assert {"starts", "M_profile", "M_evidence"} <= set(one.tables)
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, three.tables[name])


def test_the_ages_of_fbar_hold_most_of_the_catch_by_weight(given):
    def chosen(weights):
        data = replace(given.data, biology=replace(given.data.biology, catch_weight=weights))
        return structure_of(data, Model(), Cohorts())[0].fbar_ages

    ages = given.data.grid.ages
    assert chosen(np.where(np.isin(ages, (6, 7)), 1 / given.data.catch_by_age, 1e-6)) == (6, 7)
    assert chosen(None)[0] < 4
