"""The guide to a fit in Python runs as it is printed, and gives the example's true stock."""

import json

import pandas as pd
import pytest
from following import python, shell
from manual import blocks

PAGE = "docs/guide/python.md"


@pytest.mark.slow
def test_the_guide_to_a_fit_in_python(tmp_path, monkeypatch):
    shell(blocks(PAGE, "sh")[0][1], tmp_path)
    monkeypatch.chdir(tmp_path)
    made = python(PAGE)
    truth = pd.DataFrame(json.loads((tmp_path / "cod/truth.json").read_text())["stock"])
    ssb = made["fit"].stock["ssb"].to_numpy()
    assert ssb == pytest.approx(truth["ssb"].to_numpy(), rel=0.2)
    assert made["again"].stock["ssb"].to_numpy() == pytest.approx(ssb, rel=0.01)
    assert made["self_test"].stock["ssb"].to_numpy() == pytest.approx(ssb, rel=0.2)
    assert made["frames"].series == made["data"].series and abs(made["rho"]["ssb"]) < 0.2
    pd.testing.assert_frame_equal(made["result"].fit.stock, made["result"].tables["stock"])
