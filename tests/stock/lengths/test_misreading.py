"""Ageing error from a CV, from a matrix and from repeat readings."""

import numpy as np
import pandas as pd
import pytest
from chain import bundles
from hypothesis import given
from hypothesis import strategies as st
from overlapping import off, simulated
from pytest import approx

from fishsteps.inputs.config.ageing import AgeingError
from fishsteps.messages import InputError
from fishsteps.pipeline.steps import ageing_error
from fishsteps.stock.lengths.misreading import from_cv

WIDE = "true_age,1,2,3,4\n1,0.9,0.1,0,0\n2,0.2,0.7,0.1,0\n3,0,0.2,0.7,0.1\n"


def read(tmp_path, kind, text):
    (tmp_path / "e.csv").write_text(text)
    files = [[str(tmp_path / "e.csv"), "e.csv"]]
    return ageing_error.run(ageing_error=AgeingError(**{kind: "e.csv"}), plus_group=9, files=files)


@given(st.floats(0, 0.5))
def test_every_fish_is_read_as_some_age(cv):
    assert from_cv(cv).chances.sum(axis=0) == approx(1)


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "true_age,1,2,3,4\n1,45,5,0,0\n2,4,14,2,0\n3,0,20,70,10\n",
        "true_age,read_age,probability\n2,1,.2\n2,2,.7\n2,3,.1\n",
    ],
    ids=["chances", "counts", "long"],
)
def test_a_matrix_in_each_layout(tmp_path, text):
    chances = read(tmp_path, "matrix", text).value.chances
    assert chances[1:4, 2] == approx([0.2, 0.7, 0.1])
    assert chances[6:9, 7] == approx([0.2, 0.7, 0.1])


def test_a_matrix_on_its_side_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"e\.csv, row 2.*swap the rows"):
        read(tmp_path, "matrix", "true_age,1,2,3\n1,0.9,0.2,0\n2,0.1,0.7,0.2\n3,0,0.1,0.8\n")


@pytest.mark.parametrize("wide", [False, True])
def test_readings_give_their_spread(tmp_path, wide):
    random = np.random.default_rng(1)
    true = random.integers(2, 12, 1500)
    ages = pd.DataFrame(
        np.rint(true[:, None] * random.normal(1, 0.1, (len(true), 2))), columns=["age1", "age2"]
    )
    long = ages.rename_axis("fish").reset_index().melt("fish", value_name="age")
    found = read(tmp_path, "readings", (ages if wide else long).to_csv(index=False)).value
    assert found.chances[:20, 3:11] == approx(from_cv(0.1).chances[:20, 3:11], abs=0.04)


def test_single_readings_are_refused(tmp_path):
    with pytest.raises(InputError, match="read more than once"):
        read(tmp_path, "readings", "fish,age\n" + "".join(f"{n},3\n" for n in range(50)))


def test_the_fit_loses_its_bias_in_Z():
    changes = {"ageing": "stratified", "aged_per_class": 20, "recruit_cv": 0.8, "ageing_cv": 0.15}
    simulation = simulated(**changes)
    cohorts = {"fit_ages": [4, 9], "fbar_ages": [4, 9], "plus_group": 10}
    true = simulation.truth.stock()
    misses = []
    for error in ({"cv": 0.15}, None):
        settings = {"cohorts": cohorts, "fit": {"method": "integrated"}, "ageing_error": error}
        fit = bundles(simulation.frames, ["fit"], length_class=2, **settings)["fit"]
        misses.append(off(fit.summary["Z"], 0.27 + true["fbar"].mean()))
    assert misses[0] < 2.5 < misses[1]


def test_a_plus_row_serves_all_older_fish(tmp_path):
    text = "true_age,read_age,probability\n1,1,1\n2,1,.2\n2,2,.8\n3+,2,.1\n3+,3+,.9\n"
    chances = read(tmp_path, "matrix", text).value.chances
    assert chances[2, 3:12] == approx([0.1] * 9)
    assert chances.diagonal()[3:12] == approx([0.9] * 9)
    with pytest.raises(InputError, match=r"row 7.*is in 3\+ too"):
        read(tmp_path, "matrix", text + "4,4,1\n")


def test_a_plus_column_does_not_make_old_fish_young(tmp_path):
    text = "true_age,1,2,3+\n1,1,0,0\n2,.1,.8,.1\n3,0,.2,.8\n4,0,.05,.95\n5,0,0,1\n"
    chances = read(tmp_path, "matrix", text).value.chances
    assert chances.diagonal()[3:6] == approx([0.8, 0.95, 1])
