"""A warning of the fit to lengths goes when its remedy is followed."""

import numpy as np
import pandas as pd
import pytest
from chain import bundles, first_setting
from overlapping import FISH, TRUE, off, run, simulated

from fishsteps.analyses.growth.length_modes import length_modes

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def frames():
    return simulated(years=4, effort_by_year=(0.5, 1.8, 2.0, 0.5), measured=60).frames


def test_fish_below_a_minimum_size_that_is_no_knife_edge(frames):
    knife_edge = run(frames, "stock_data", key={"selection": {"l50": 45}})
    assert "undersized_fish" in knife_edge.warnings
    assert "`range`" in knife_edge.said("undersized_fish")
    gradual = run(frames, "stock_data", key={"selection": {"l50": 45, "range": 5}})
    assert "undersized_fish" not in gradual.warnings


def test_growth_from_another_study_frees_M(frames, monkeypatch):
    # This small stock's correlation stays under the real limit.
    monkeypatch.setattr("fishsteps.stock.lengths.results.CONFOUNDED", 0.3)
    found = run(frames)
    assert "`se`" in found.said("M_confounded_with_growth")
    known = run(frames, key={"growth": TRUE | {"se": {"linf": 0.5, "k": 0.002}}})
    assert "M_confounded_with_growth" not in known.warnings


def test_growth_that_varies_is_met_by_ages_and_a_direct_key():
    frames = simulated(cohort_growth_cv=0.05, ageing="stratified", aged_per_class=3).frames
    unaged = {name: frame for name, frame in frames.items() if name != "ages"}
    cure = first_setting(run(unaged).said("growth_varies"))
    found = bundles(frames, length_class=2, cohorts={"fit_ages": [4, 9]}, **cure)["summary"].summary
    assert "growth_varies" not in {each["code"] for each in found["warnings"]}
    assert off(found["M"], FISH.M) < 3


def test_growth_from_another_study_settles_lengths_without_modes():
    length = np.tile(np.arange(10, 40), 8)
    dates = pd.date_range("2020-02-01", periods=8, freq="3MS").repeat(30).strftime("%Y-%m-%d")
    counts = np.round(300 * np.exp(-(((length - 22) / 7) ** 2)))

    def said(**growth):
        notices = length_modes(length, dates, counts, **growth).notices
        return [each.remedy for each in notices if each.code == "growth_ambiguous"]

    remedies = said()
    assert remedies and all("`linf_se` and `k_se`" in each for each in remedies)
    assert not said(linf=45, linf_se=1, k=0.3, k_se=0.01)


def test_a_wider_se_ends_the_quarrel_with_the_given_growth(frames):
    def warned(se):
        return run(frames, key={"growth": TRUE | {"k": 0.25, "se": {"linf": 0.5, "k": se}}})

    assert "widen its `se`" in warned(0.008).said("growth_mismatch")
    assert "growth_mismatch" not in warned(0.05).warnings


def test_lengths_with_no_ages_get_a_key_that_needs_none(frames):
    def warned(**settings):
        found = bundles(frames, length_unit="mm", length_class=2, **settings)["summary"]
        return {each["code"]: each["remedy"] for each in found.summary["warnings"]}

    cure = first_setting(warned()["no_ages"])
    assert not {"no_ages", "no_fit"} & warned(**cure, fit={"checks": []}).keys()
