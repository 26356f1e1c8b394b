from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose

import fishsteps
from fishsteps.analyses.entry import parse_entries, parse_entry
from fishsteps.analyses.growth import size_at_age as growth
from fishsteps.analyses.length_cohort.jones import length_cohort
from fishsteps.analyses.registry import METHODS, load_method
from fishsteps.inputs.config.sources import Source
from fishsteps.messages import CannotEstimate, InputError, Notice
from fishsteps.numerics.inference import covariance_from_jacobian, delta_method, estimates_frame
from fishsteps.numerics.optimise import minimise
from fishsteps.pipeline.result import Result
from fishsteps.pipeline.steps import analysis

ROOT = Path(__file__).parents[2]
GROWTH = {"method": "growth", "file": "fish.csv"}
COHORT = {"method": "length_cohort", "linf": 60, "k": 0.3, "M": 0.2, "terminal_F": 0.1}
CATCH = {"length": [10, 20, 30], "catch": [50, 40, 30]}
AGE = np.repeat(np.arange(1.0, 9), 2)
FISH = {"age": AGE, "length": 60 * (1 - np.exp(-0.3 * AGE)) + [1, -1] * 8}
FITTED_M = {"estimate": 0.25, "se": 0.04, "lower": 0.17, "upper": 0.33}


@pytest.mark.parametrize("name", METHODS)
def test_every_method_loads_and_is_documented(name):
    fields = load_method(name).settings.model_fields
    assert not set(fields) & {"file", "method", *Source.model_fields}
    assert all(field.description for field in fields.values())
    assert f"`{name}`" in (ROOT / "docs/methods/analyses/README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["", "..", "../up", "a/b", "a\\b", "{x}", "a\n", "NUL", "x" * 61])
def test_names_that_cannot_be_folders_are_refused(name):
    with pytest.raises(InputError, match="name of a folder"):
        parse_entry(name, GROWTH, "config.yaml")


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"method": "shaefer"}, "Did you mean `schaefer`"),
        ({"file": "a.csv"}, "no `method`"),
        ({"method": "schaefer"}, "names no file"),
        (GROWTH | {"detla": 1}, "delta"),
        (GROWTH | {"colums": {}}, "Did you mean `columns`"),
        (COHORT | {"terminal_F_over_Z": 0.5}, "either"),
        (COHORT | {"growth": "g"}, "not both"),
        ({"method": "selectivity", "file": "a.csv", "catch_multiplier": 10}, "does not apply"),
        (COHORT | {"M": -1}, "M"),
        (COHORT, "length_frequency, and these inputs make none"),
        (COHORT | {"file": "a.csv", "M": "fitted"}, "fitted M"),
        ({"method": "effort_search", "schaefer": "g"}, "has the method schaefer"),
    ],
)
def test_faults_in_an_entry_are_explained(entry, said):
    with pytest.raises(InputError, match=said):
        parse_entries({"g": GROWTH, "one": entry}, "config.yaml", ())


def test_names_that_differ_only_in_case_are_refused():
    with pytest.raises(InputError, match="share a folder"):
        parse_entries({"Cod": GROWTH, "cod": GROWTH}, "config.yaml", ())


def test_file_options_may_stand_beside_the_file_or_inside_it():
    options = {"columns": {"length": "TL"}, "where": {"sex": "F"}}
    beside = parse_entry("blåkveite 2", GROWTH | options, "c").source
    assert (
        beside == parse_entry("a", GROWTH | {"file": {"path": "fish.csv", **options}}, "c").source
    )
    assert beside.columns == {"length": "TL"}


def test_an_entry_comes_after_those_it_draws_on():
    cohort = {"method": "length_cohort", "growth": "g", "M": "fitted", "terminal_F": 0.1}
    first, second = parse_entries({"c": cohort, "g": GROWTH}, "c", {"fit", "length_frequency"})
    assert (first.name, second.needs) == ("g", ("length_frequency", "fit"))


def test_fitted_growth_and_M_arrive_with_their_uncertainty(run_entry):
    curve = run_entry(FISH, name="g", method="growth")
    step = {"upstream": [Result(summary={"M": FITTED_M}), curve]}
    entry = {"method": "length_cohort", "growth": "g", "M": "fitted", "terminal_F": 0.1}
    covariance = curve.tables["covariance"].set_index("parameter")
    errors = {"linf_se": covariance["linf"]["linf"] ** 0.5, "k_se": covariance["k"]["k"] ** 0.5}
    errors |= {"linf_k_covariance": covariance["k"]["linf"], "M_se": 0.04}
    by_hand = length_cohort(**CATCH, linf=60, k=0.3, M=0.25, terminal_F=0.1, **errors).estimates
    found = run_entry(CATCH, **entry, step=step).tables["estimates"]
    pd.testing.assert_frame_equal(found, by_hand, rtol=1e-6)


@pytest.mark.parametrize(
    "fit",
    [
        Result(),
        Result(summary={"M": FITTED_M | {"estimate": -0.1}}),
        Result(summary={"M": FITTED_M}, notices=[Notice("not_identifiable", "No.")]),
    ],
)
def test_an_unusable_fitted_M_is_diagnosed(run_entry, fit):
    result = run_entry(CATCH, **COHORT | {"M": "fitted"}, step={"upstream": [fit]})
    assert result.codes == ["no_fitted_M"] and result.estimates.empty


def test_a_curve_of_another_shape_is_not_taken_for_von_bertalanffys(run_entry):
    step = {"upstream": [run_entry(FISH, name="g", method="growth", delta=0.3)]}
    result = run_entry(CATCH, method="length_cohort", growth="g", M=0.2, terminal_F=1, step=step)
    assert result.codes == ["no_input"]


def test_raised_lengths_become_an_average_year(run_entry):
    # The second half was sampled in one year only, which was a leap year.
    starts = pd.to_datetime(["2019-01-01", "2020-01-01", "2020-07-01"]).repeat(2)
    raised = pd.DataFrame({"interval_start": starts, "length": [10.0, 30] * 3, "se": 2.0})
    raised = raised.assign(zone="N", sex="all", number=[10.0, 20, 30, 40, 5, 7])
    tables = {"length_frequency": pd.concat([raised, raised.assign(zone="S")], ignore_index=True)}
    step = {"upstream": [Result(tables=tables)], "length_class": 10}

    def catch(**where):
        return run_entry(**COHORT, where=where, step=step).tables["classes"]["catch"].tolist()

    assert catch() == [50, 0, 74]
    assert catch(zone="N", year=2020) == [35, 0, 47]
    assert "by_sex" in run_entry(**COHORT, where={"sex": "F"}, step=step).notices[0].remedy


def test_an_unforeseen_failure_is_a_warning(monkeypatch, tmp_path):
    def broken(*_):
        raise np.linalg.LinAlgError("Singular matrix")

    monkeypatch.setattr(growth, "METHOD", replace(growth.METHOD, run=broken))
    pd.DataFrame(FISH).to_csv(tmp_path / "fish.csv", index=False)
    result = analysis.run(name="g", entry=GROWTH, files=[[tmp_path / "fish.csv", "fish.csv"]])
    assert [notice.code for notice in result.notices] == ["analysis_failed"]
    assert result.tables["estimates"].shape == (0, 5)


def test_one_failure_costs_only_what_depends_on_it(tmp_path):
    pd.DataFrame({"age": AGE, "length": 5 * AGE}).to_csv(tmp_path / "fish.csv", index=False)
    pd.DataFrame(CATCH).to_csv(tmp_path / "catch.csv", index=False)
    good = COHORT | {"file": "catch.csv"}
    dependent = good | {"growth": "straight", "linf": None, "k": None}
    config = {"analyses": {"straight": GROWTH, "dependent": dependent, "good": good}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    result = fishsteps.assess(tmp_path / "config.yaml")
    assert [name for name, one in result.analyses.items() if one.facts["fitted"]] == ["good"]
    assert {"no_asymptote", "no_input"} <= {each["code"] for each in result.summary["warnings"]}


@pytest.mark.parametrize(
    ("example", "parameter", "estimate", "se"),
    [("clams", "N0", 47688, 0.219 * 47688), ("pond", "P4", 16.405, 0.1637**0.5)],
)
def test_the_examples_run(example, parameter, estimate, se):
    result = fishsteps.assess(ROOT / "resources" / example / "config.yaml")
    row = result.analyses[example].tables["estimates"].set_index("parameter").loc[parameter]
    assert row["estimate"] == pytest.approx(estimate, rel=1e-4)
    assert row["se"] == pytest.approx(se, rel=2e-3)


def test_intervals_are_normal_students_or_logged():
    assert_allclose(estimates_frame(["a"], 10, 1)["upper"], 11.959964)
    assert_allclose(estimates_frame(["a"], 10, 1, df=4)["upper"], 12.776445)
    assert_allclose(estimates_frame(["a"], 1, 1, log=["a"])["lower"], np.exp(-1.959964), rtol=1e-6)


def test_the_delta_method_copes_with_parameters_of_any_size():
    _, covariance = delta_method(lambda x: x[0] / x[1], [1e9, 1e-8], np.diag([9e14, 16e-20]))
    assert covariance[0, 0] ** 0.5 == pytest.approx(0.05e17)


def test_parameters_that_cannot_be_told_apart_are_named():
    with pytest.raises(CannotEstimate, match="do not determine q and M"):
        covariance_from_jacobian([[1, 2, 0], [2, 4, 1], [3, 6, 0]], ["q", "M", "N0"])


def test_the_best_of_several_starts_is_kept():
    best = minimise(lambda x: (x[0] ** 2 - 1) ** 2 + 0.1 * (x[0] + 1) ** 2, [[1.1], [-0.5]])
    assert best.x[0] == pytest.approx(-1, abs=1e-5)
