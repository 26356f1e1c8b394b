"""The settings of the structure: what they do, what they refuse, and how they are written out."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from chain import bundles
from pytest import approx
from scipy.stats import multivariate_normal

from fishsteps import InputError, StockData, fit_stock, read_stock
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.likelihood import likelihood
from fishsteps.engine.solver import fit as solve
from fishsteps.engine.state_space import StateSpace
from fishsteps.engine.unknowns import Layout, linear, total
from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.pipeline.store.export import structure_text
from fishsteps.stock.setup import set_up
from validation.structured_stock import Stock
from validation.structures import CASES, preferred, recovered

STORED = Path(__file__).with_name("cases")
SMALL = Stock(years=12)
FRAMES, TRUE_SSB = SMALL.drawn(1)
EVERYTHING = {
    "M": {"multiplier": 1.1},
    "recruitment": {"form": "mean", "breaks": [1996]},
    "survival": {"variance_groups": [[2, 3], [4, 7]], "correlation": "none"},
    "catch_scaling": {"years": [1995, 1996], "ages": [1, 3]},
    "series": {
        "all": {"F_groups": [[2, 3], [5, 7]], "F_correlation": "equal", "exclude": 1994},
        "Q1": {"ages": [1, 5], "plus_group": True, "q_power": [[1, 1]], "correlation": "ar1"},
        "Q2": {"flat_ages": [3, 5], "variance_groups": [[1, 4, "a"], [7, 7, "a"]], "weight": 0.5},
    },
}


def stock(**frames):
    return StockData.from_frames(**FRAMES | frames, plus_group=7, fbar_ages=(3, 6))


@cache
def data():
    return stock()


def of_Q1(on=None, **settings):
    return fit_stock(on or data(), model={"series": {"Q1": settings}})


def ssb(fit):
    return fit.stock["ssb"].to_numpy()


def said(fit, code):
    return " ".join(fit.notices.query("code == @code")["message"])


def without(name, rows):
    return {name: FRAMES[name].query(f"not ({rows})")}


@pytest.mark.parametrize("model", [{}, EVERYTHING])
def test_the_written_structure_gives_the_same_fit(model):
    first = fit_stock(data(), model=model)
    about = first.summary["fit"]
    again = fit_stock(data(), **yaml.safe_load(structure_text(about["cohorts"], about["model"])))
    assert ssb(again) == approx(ssb(first), rel=1e-9) and again.aic == approx(first.aic)
    assert again.summary["fit"]["model"] == about["model"] and not said(again, "setting_unused")


def test_choosing_data_equals_deleting_it():
    series = {
        "all": {"ages": [2, 7]},
        "Q1": {"ages": [2, 6], "years": [1993, 2001], "exclude": [1997]},
        "Q2": {"exclude": "all"},
    }
    gone = "series == 'Q2' or age in [1, 7] or year in [1991, 1992, 1997, 2002]"
    deleted = stock(**without("indices", gone), **without("catch_at_age", "age == 1"))
    chosen = fit_stock(data(), model={"series": series})
    assert chosen.stock.to_numpy() == approx(fit_stock(deleted).stock.to_numpy(), rel=1e-6)
    assert "44 values of the index Q1" in said(chosen, "data_chosen")


def test_the_top_level_years_cut_every_input_and_a_series_that_goes_may_keep_its_settings():
    late = FRAMES["indices"].query("series == 'Q1' or year > 2000")
    chosen = fit_stock(stock(indices=late), years=[1993, 2000], model={"series": {"Q2": {"q": 1}}})
    outside = "year < 1993 or year > 2000"
    deleted = stock(**without("catch_at_age", outside), indices=late.query(f"not ({outside})"))
    assert chosen.stock.to_numpy() == approx(fit_stock(deleted).stock.to_numpy(), rel=1e-9)


def test_years_may_empty_one_file_of_an_input_but_not_all(tmp_path):
    for name, frame in FRAMES.items():
        early = frame.get("year", frame["age"] * 0 + 1999) < 1994
        for number, part in frame.groupby(early):
            part.to_csv(tmp_path / f"{name} {number}.csv", index=False)
    config = {"inputs": {name: f"{name} *.csv" for name in FRAMES}, "years": [1994, 2002]}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    assert read_stock(tmp_path / "config.yaml").grid.years.tolist() == list(range(1994, 2003))
    with pytest.raises(InputError, match="`catch_at_age` has no row within `years`"):
        read_stock(tmp_path / "config.yaml", years=[1950, 1960])


def test_a_catch_that_is_left_out_is_unknown_and_not_zero():
    fit = fit_stock(data(), model={"series": {"all": {"exclude": [1996], "ages": [1, 5]}}})
    F = fit.stock_at_age.pivot(index="year", columns="age", values="F")
    assert F[7].tolist() == approx(F[5].tolist()) and F.loc[1996, 5] == approx(0.5, rel=0.3)
    assert ssb(fit) == approx(TRUE_SSB, rel=0.25)


def test_a_plus_group_of_an_index_takes_in_its_older_ages():
    rows = FRAMES["indices"]
    older = (rows["series"] == "Q1") & (rows["age"] >= 5)
    rows = rows.assign(age=rows["age"].astype(str).mask(older, "5+"))
    added = rows.groupby(["series", "year", "age", "start", "end"], as_index=False)["index"].sum()
    assert ssb(of_Q1(ages=[1, 5], plus_group=True)) == approx(ssb(fit_stock(stock(indices=added))))


def test_a_multiplier_equals_the_multiplied_M():
    one, other = (fit_stock(data(), model={"M": M}) for M in ({"multiplier": 1.2}, {"fixed": 0.3}))
    assert ssb(one) == approx(ssb(other)) and one.summary["M"]["estimate"] == approx(0.3)


def test_a_weight_of_two_equals_a_second_copy_with_the_same_parameters():
    rows, shared = FRAMES["indices"], [[1, 1, "a"], [2, 3, "b"], [4, 7, "c"]]
    own = {"q_groups": shared, "variance_groups": [[1, 7, "a"]], "correlation": "none"}
    twice = stock(indices=pd.concat([rows, rows.query("series == 'Q1'").assign(series="Q3")]))
    copied = fit_stock(twice, model={"series": {"Q1": own, "Q3": own, "Q2": {"q_groups": []}}})
    weighted = fit_stock(
        data(), model={"series": {"Q1": own | {"weight": 2}, "Q2": {"q_groups": []}}}
    )
    limits = ["ssb", "ssb_lower"]
    assert weighted.stock[limits].to_numpy() == approx(copied.stock[limits].to_numpy(), rel=1e-4)
    assert weighted.aic == approx(copied.aic, abs=0.01)


def test_stated_errors_of_300_percent_can_be_taken_as_they_stand():
    rows = FRAMES["indices"]
    wrong = (rows["series"] == "Q1") & (rows["year"] >= 2000)
    rows = rows.assign(index=rows["index"] * np.where(wrong, 3, 1))
    some = stock(indices=rows.assign(se=(3 * rows["index"]).where(wrong)))
    left_out = ssb(of_Q1(some, exclude=[2000, 2001, 2002], correlation="none"))[-1]
    assert ssb(of_Q1(some, correlation="none"))[-1] > 1.15 * left_out
    trusted = of_Q1(some, stated_errors="minimum", correlation="none")
    assert ssb(trusted)[-1] == approx(left_out, rel=0.05) and not said(trusted, "se_missing")
    every = stock(indices=rows.assign(se=(3 * rows["index"]).where(rows["series"] == "Q1")))
    assert "Q1 fits better" in said(fit_stock(every), "stated_errors_scaled")


def test_an_index_of_total_numbers_with_a_known_q_and_sd():
    rows = FRAMES["indices"].query("series == 'Q2'")
    total = rows.groupby(["series", "year", "start", "end"], as_index=False)["index"].sum()
    own = {"measures": "numbers", "q": 1e-3, "sd": 0.15}
    fit = fit_stock(stock(indices=total), model={"series": {"Q2": own}})
    assert ssb(fit) == approx(TRUE_SSB, rel=0.25)
    assert fit.tables["catchability"]["q"].tolist() == approx([1e-3] * 12)
    known = fit.tables["variances"].query("series == 'Q2'")[["sd", "se"]]
    assert known.to_numpy().tolist() == [[approx(0.15), 0]]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (
            {"series": {"Q1": {"flat_ages": [20, 25]}}},
            "20 to 25, but the stock has the ages 1 to 7",
        ),
        ({"series": {"all": {"F_groups": [[6, 10]]}}}, "F_groups` has 6 to 10"),
        ({"series": {"Q1": {"q_groups": [[2, 4], [4, 5]]}}}, "overlap"),
        ({"series": {"Q1": {"q_groups": [[2, 4]], "flat_ages": [4, 7]}}}, "overlap"),
        ({"series": {"Q1": {"q_groups": [2, 4]}}}, "as in [[1, 1], [2, 5]]"),
        ({"series": {"Q1": {"q_groups": [[4, 2]]}}}, "[youngest, oldest]"),
        ({"series": {"q1": {"weight": 2}}}, "Did you mean 'Q1'"),
        ({"series": {"Q1": {"F_groups": [[2, 4]]}}}, "Write `q_groups`"),
        ({"series": {"all": {"q": 1}}}, "does not apply to a fleet without effort"),
        ({"series": {"Q1": {"years": [1950, 1960]}}}, "the years 1991 to 2002"),
        ({"series": {"all": {"exclude": "all"}}}, "leave nothing of the catch"),
        ({"series": {"all": {"ages": [1, 5], "plus_group": True}}}, "`cohorts.plus_group`"),
        ({"series": {"Q1": {"correlation": "ar1", "year_effects": True}}}, "disagree"),
        ({"survival": {"variance_groups": [[0, 3]]}}, "the ages 1 to 7"),
        ({"recruitment": {"form": "mean", "breaks": [2002]}}, "from 1991 to 2001"),
        ({"recruitment": {"breaks": [1995]}}, "form: mean"),
        ({"catch_scaling": {"years": [1960, 1970]}}, "the years 1991 to 2002"),
        ({"catch_scaling": {"years": [1995, 1996], "fleet": "Q1"}}, "no fleet"),
        ({"M": {"multiplier": 120}}, "1.2 for 20% more"),
        ({"M": {"multiplier": 1.2, "estimate": True}}, "no multiplier"),
    ],
)
def test_what_cannot_be_meant_is_refused_with_a_remedy(model, words):
    with pytest.raises(InputError) as refusal:
        fit_stock(data(), model=model)
    assert words in str(refusal.value) and all(each.remedy for each in refusal.value.problems)


def test_a_setting_that_does_nothing_is_named():
    own = {"exclude": [1890], "correlation_groups": [[1, 3]], "stated_errors": "exact"}
    (notice,) = set_up(data(), Model(series={"Q1": own}), Cohorts(fbar_ages=(3, 6))).notices
    assert notice.code == "setting_unused" and all(f"Q1.{key}`" in notice.message for key in own)


def test_a_parameter_that_the_data_cannot_determine_is_named():
    """If every catch is scaled, nothing gives the size of the stock, until a q is known."""
    model = {"catch_scaling": {"years": [1991, 2002], "by_year": False}}
    message = said(fit_stock(data(), model=model), "parameter_not_determined")
    assert "the multiple of the catch from 1991 to 2002" in message
    known = fit_stock(data(), model=model | {"series": {"Q1": {"q": 1}}})
    assert not said(known, "parameter_not_determined")


def test_ten_steady_fleets_without_effort_do_not_flatten_F():
    folder = STORED / "many_fleets_flatten_F"
    found = fit_stock(read_stock(folder / "config.yaml")).stock
    true = pd.read_csv(folder / "truth.csv")["true_ssb"]
    assert found["ssb"].tolist() == approx(true.tolist(), rel=0.06)
    assert true.between(found["ssb_lower"], found["ssb_upper"]).sum() >= 14
    assert [found["fbar"].min(), found["fbar"].max()] == approx([0.21, 0.63], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("indices", ["indices.csv", "some_years.csv"])
def test_a_doubled_index_with_a_cv_of_300_percent_hardly_counts(indices):
    def last_ssb(name, **settings):
        config = STORED / "se_cannot_downweight" / "config.yaml"
        fit = fit_stock(read_stock(config, inputs={"indices": name}), **settings)
        return fit.summary["last_year"]["ssb"]["estimate"]

    found = last_ssb(indices, model={"series": {"Q1": {"stated_errors": "minimum"}}})
    # It is doubled from 2018, and in `some_years.csv` only those years have an se.
    sound = {"exclude": "all"} if indices == "indices.csv" else {"years": [1996, 2017]}
    assert found == approx(last_ssb(indices, model={"series": {"Q1": sound}}), rel=0.02)


def test_the_likelihood_of_a_linear_model_is_that_of_its_observations():
    """Each block's two values are a mean, plus the block's state, plus a random effect."""
    layout, y = Layout(8), np.random.default_rng(0).normal(size=(8, 1, 2))
    terms = [
        linear(layout.states("state", np.zeros((8, 1)), 0.7), np.ones((1, 1, 2, 1))),
        linear(layout.parameters("mean", 0.0), np.ones((1, 1, 2, 1))),
        linear(layout.parameters("effect", 0.0, 0.5, random=True), np.array([[[[1.0], [-1]]]])),
    ]
    error = Variance("y", "error", 1.0)
    group = Group("y", "index", np.arange(8), y < 9, None, {error: np.eye(2)})
    group = replace(group, observed=np.exp(y), limit=np.ones(2))
    group = replace(group, predict=lambda point: total(terms)(point).dual(point, y.shape))
    found, equations = solve(StateSpace(layout.slots, *layout.start_and_precision(), [group]))
    signs = np.tile([1, -1], 8)
    covariance = np.kron(np.eye(8), 0.49 + found.variances[error] * np.eye(2))
    covariance += 0.25 * np.outer(signs, signs)
    expected = multivariate_normal.logpdf(y.ravel() - found.point.parameters[0], cov=covariance)
    marginal = likelihood(equations, found.variances)
    assert marginal.loglik == approx(expected, abs=1e-3)
    assert marginal.aic == approx(4 - 2 * expected, abs=1e-2)


def test_likelihoods_compare_only_on_the_same_observations():
    usual, other = fit_stock(data()).likelihood, of_Q1(q_groups=[[2, 7]]).likelihood
    assert usual.basis == other.basis and other.parameters < usual.parameters
    assert usual.basis not in [
        of_Q1(**own).likelihood.basis for own in ({"weight": 2}, {"exclude": 1995})
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_each_setting_recovers_its_truth(name):
    found = recovered(CASES[name], 4)
    assert found["estimate"].tolist() == approx(found["truth"].tolist(), rel=0.2)
    assert found["ssb"].min() > 0.8


@pytest.mark.slow
def test_aic_prefers_the_true_groups_of_q():
    assert min(preferred(10).values()) >= 0.8


def test_fish_without_a_date_go_with_the_year_of_their_haul():
    tables = {
        "survey_hauls": "haul_id,date a,2001-03-01 b,2001-03-02 c,2002-03-01 d,2002-03-02",
        "survey_lengths": "haul_id,length,count a,20,5 b,21,7 c,20,50 d,22,70",
    }
    results = bundles(tables, ["screen", "survey"], years=[2002, 2002])
    kept = {name: re.sub(r" [ab],\S+", "", text) for name, text in tables.items()}
    expected = bundles(kept, ["survey"])["survey"]
    assert expected.tables and results["survey"].tables.keys() == expected.tables.keys()
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(results["survey"].tables[name], table)
    assert "warning" not in {each.level for each in results["screen"].notices}
