"""The checks on what the defaults assume of surveys, and the ranking of candidates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from stocks import COHORTS, SMALL, TRUE_M, simulated

from fishsteps import StockData, assess_tables, fit_stock, read_stock
from fishsteps.stock.checks import cohorts, structures, year_effects
from validation.year_effects import CASES, stock_of


def fitted(frames, **model):
    return fit_stock(StockData.from_frames(**frames), model=TRUE_M | model, **COHORTS)


def warned(fit):
    """The warnings of the refits on the surveys, by code."""
    panel = fit.panel()
    variants = structures.other_assumptions(fit.data, fit.structure, panel.short_term)
    refits = [panel.variant("structures", name, each) for name, each in variants.items()]
    return {each.code: each for each in panel.judge(refits).notices}


@pytest.fixture(scope="module")
def sound():
    return fitted(simulated().frames | {"effort": None})


def test_process_residuals_have_unit_variance_and_a_row_for_each_cohort(sound):
    table = cohorts.process_residuals(sound.equations(), sound.solution.variances)
    assert table["residual"].std() == approx(1, abs=0.12)
    rows = table.query("process == 'survival'").set_index(["year", "age"])["deviation"]
    at_age = sound.stock_at_age.set_index(["year", "age"])
    year = SMALL.first_year + 4
    N, F, M = at_age.loc[(year, 3), ["abundance", "F", "M"]]
    later = at_age.at[(year + 1, 4), "abundance"]
    assert rows[year + 1, 4] == approx(np.log(later / N) + F + M, abs=1e-9)
    assert set(table.query("process == 'F'")["series"]) == {"trawl", "gillnet", "inshore"}


def test_a_draw_of_the_states_has_the_covariance_of_the_fit(sound):
    equations, random = sound.equations(), np.random.default_rng(1)
    last = np.array([cohorts.posterior_draw(equations, random).states[-1] for _ in range(400)])
    expected = np.diag(equations.factor.inverse.local[-1])[: last.shape[1]]
    assert last.var(axis=0) == approx(expected, rel=0.3)


def test_consistency_is_the_correlation_of_a_cohorts_logs(sound):
    index = sound.data.indices[0]
    logs, table = np.log(index.values), cohorts.cohort_consistency(sound.data)
    first = table.iloc[0]
    assert first["correlation"] == approx(np.corrcoef(logs[:-1, 0], logs[1:, 1])[0, 1])
    assert first["pairs"] == len(logs) - 1 and table["age"].max() + 1 < COHORTS["plus_group"]


def test_a_sound_stock_gets_no_warning_on_its_surveys(sound):
    assert set(warned(sound)) <= {"residual_pattern"}


def test_year_effects_are_recovered_and_a_run_of_them_is_found():
    frames, truth, effects = stock_of(CASES["a sound stock"], seed=1)
    fit = fitted(frames)
    found = year_effects.year_effects(fit.equations(), fit.solution.variances)
    assert np.corrcoef(found["effect"], effects)[0, 1] > 0.7 and not fit.panel().short_term
    fit = fitted(stock_of(CASES["a survey whose q rises"], seed=1)[0])
    ((name, size),) = fit.panel().short_term.items()
    held = fitted(
        stock_of(CASES["a survey whose q rises"], 1)[0], series={name: {"year_effect_sd": size}}
    )
    assert held.stock["ssb"].iloc[-1] > fit.stock["ssb"].iloc[-1]
    sizes = held.tables["variances"].set_index("source")["sd"]
    assert sizes.get("year effect", size) == approx(size)


def test_each_meaning_of_an_index_is_tried_unless_the_user_gave_one():
    simulation = simulated(cv=0.05)
    truth = simulation.truth.stock()
    eggs = pd.DataFrame({"series": "eggs", "year": truth["year"], "index": truth["ssb"]})
    frames = simulation.frames | {"effort": None, "indices": eggs.assign(start=0, end=0)}
    guessed, stated = fitted(frames), fitted(frames, series={"eggs": {"measures": "ssb"}})
    variants = structures.other_assumptions(guessed.data, guessed.structure, {})
    refit = guessed.panel().variant("structures", "", variants[structures.MEANINGS["ssb"]])
    assert refit.stock["ssb"].to_numpy() == approx(stated.stock["ssb"].to_numpy(), rel=0.02)
    assert not structures.other_assumptions(stated.data, stated.structure, {})
    far = replace(
        refit, name=structures.MEANINGS["ssb"], stock=guessed.stock.eval("ssb = 1.2 * ssb")
    )
    assert "stock_depends_on_index_meaning" in {
        n.code for n in guessed.panel().judge([far]).notices
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "stock, code, words",
    [
        ("haddock_arctic_2019", "stock_depends_on_survey_selectivity", "older half"),
        ("haddock_north_sea_2018", "year_effects_hide_trend", "NSQ1"),
    ],
)
def test_the_two_haddocks_are_warned_of_their_cause(reference, stock, code, words):
    fit = fit_stock(read_stock(reference / "data/assessments" / stock / "original"))
    assert words in warned(fit)[code].message


def test_candidates_are_ranked_by_aic_and_by_their_hindcasts():
    frames = simulated().frames
    survey = frames["indices"]["series"].iloc[0]
    candidates = {
        "one q": TRUE_M | {"series": {survey: {"q_groups": [[1, 7]]}}},
        "halved": TRUE_M | {"series": {survey: {"weight": 0.5}}},
    }
    checks = {"checks": ["peels"], "retrospective": 2, "candidates": candidates}
    found = assess_tables(frames, model=TRUE_M, cohorts=COHORTS, fit=checks)
    main, wrong, other = found.tables["candidates"].to_dict("records")
    assert main["aic"] == approx(found.summary["fit"]["aic"]) and main["rank"] == 1
    assert main["mase"] == approx(found.tables["series_tests"]["mase"].mean())
    # The simulated survey catches young fish less well, so one q for all ages is wrong.
    assert wrong["delta_aic"] > 10 and wrong["hindcast_rank"] > main["hindcast_rank"]
    assert np.isnan(other["delta_aic"]) and other["mase"] > 0
    assert "candidate_failed" in {each["code"] for each in found.summary["warnings"]}
