"""The default errors of the integrated fit. Changing one can move a real stock's SSB by a fifth."""

import numpy as np
import pytest
from pytest import approx
from stocks import simulated

from fishsteps import StockData, fit_stock

SURVEY = "autumn"


@pytest.fixture(scope="module")
def fit():
    frames = dict(simulated(cv=0.25).frames)
    catch = frames["catch_at_age"].drop(columns=["fleet", "se"], errors="ignore")
    keys = [name for name in catch if name != "catch"]
    return fit_stock(
        StockData.from_frames(
            catch_at_age=catch.groupby(keys, as_index=False)["catch"].sum(),
            indices=frames["indices"].drop(columns="se", errors="ignore").assign(series=SURVEY),
            biology=frames["biology"],
        ),
        model={"M": {"fixed": 0.2}},
        plus_group=8,
        fbar_ages=(3, 6),
    )


def test_the_errors_are_those_that_the_manual_lists(fit):
    found = fit.tables["variances"].groupby("series")["source"].agg(set).to_dict()
    every = {"own error", "error of the youngest age"}
    assert found == {
        "stock": {"survival, by age", "survival, all ages"}
        | {"recruitment", "change in the level of recruitment"},
        "all": every
        | {"error of scarce ages", "yearly change in F, all ages", "yearly change in F, by age"},
        SURVEY: every | {"year effect"},
    }


def test_the_changes_in_F_of_neighbouring_ages_are_correlated(fit):
    (by_age,) = (
        matrix
        for group in fit.model().groups
        for variance, matrix in group.components.items()
        if variance.name == "yearly change in F, by age"
    )
    assert np.ravel(by_age)[:4] == approx([1, 0.9 * 0.7, 0.9 * 0.7**2, 0.9 * 0.7**3])


def test_the_likelihood_and_the_last_stock_are_as_they_were(fit):
    """This pins our own output. Any change to an error, or to its prior, moves these figures."""
    last = fit.stock.iloc[-1]
    assert fit.deviance == approx(-170.99, abs=0.05)
    assert [last["ssb"], last["ssb_upper"], last["fbar"]] == approx(
        [36547980, 46060969, 0.2607], rel=2e-3
    )
