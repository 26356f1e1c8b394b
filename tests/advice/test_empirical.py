"""The rules rfb, rb and chr, against sums by hand and the plaice's published advice."""

import json

import numpy as np
import pandas as pd
import pytest

import fishsteps
from fishsteps.advice import empirical
from fishsteps.advice.indicators import advise, change_by_factor
from fishsteps.cli import main
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate, InputError

YEARS = range(2015, 2021)
INDEX = pd.Series([2.0, 5, 4, 3, 4, 5], YEARS)
CATCH = pd.Series([100.0, 100, 120, 90, 80, 100], YEARS)
# Lc is 20. From there the mean length is 30, and 35 in 2017.
LENGTHS = pd.DataFrame([[1.0, 10, 10, 10, 0]] * 6, YEARS, [10.0, 20, 30, 40, 50])
LENGTHS.loc[2017, 50.0] = 10
RFB = {"rule": "rfb", "linf": 68, "k": 0.1, "previous": {"advice": 100}}


def advice(index=INDEX, lengths=LENGTHS, **settings):
    _, summary, notices = advise(Advice(**RFB | settings), index, CATCH, lengths)
    return summary, [notice.message for notice in notices]


def test_each_rule_by_hand():
    found, said = advice()
    assert found["catch"] == pytest.approx(100 * (4.5 / 4) * (30 / 32) * 0.95)
    assert (found["year"], found["agreed"], said) == (2022, False, [])
    assert advice(k=0.25)[0]["factors"]["m"] == 0.9
    wide = {"change_limits": (-1, 9)}
    assert advice(rule="rb", linf=None, k=None, **wide)[0]["catch"] == pytest.approx(56.25)
    assert advice(rule="chr", **wide)[0]["catch"] == pytest.approx(5 * (120 / 4) * 0.5)


def test_the_limit_on_change_holds_only_above_the_trigger():
    assert advice(reference_length=60, index_trigger=5)[0]["catch"] == 70
    assert advice(reference_length=16, index_trigger=5)[0]["catch"] == 120
    found, _ = advice(reference_length=60, index_trigger=10)
    assert found["catch"] == pytest.approx(100 * 1.125 * 0.5 * 0.5 * 0.95) and found["agreed"]


@pytest.mark.parametrize("rule", ["rfb", "rb", "chr"])
def test_replicates_get_their_own_advice(rule):
    rng = np.random.default_rng(1)
    index, (f, rate, previous) = rng.lognormal(size=(40, 8)), rng.lognormal(size=(3, 40))

    def catch(at):
        own = {"f": f[at], "harvest_rate": rate[at], "previous": previous[at]}
        trigger = empirical.index_trigger(index[at])
        return empirical.apply_rule(rule, index[at], trigger=trigger, m=0.9, **own).catch

    assert catch(slice(None)) == pytest.approx([float(catch(i)) for i in range(40)])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"index": INDEX[:2]}, "index ends in 2016"),
        ({"index": INDEX.drop([2017, 2018])}, "none for 2017, 2018"),
        ({"lengths": LENGTHS[:2]}, "mean length ends in 2016"),
        ({"linf": 25}, "below the mean length"),
        ({"first_capture": 200}, "no classes above"),
        ({"previous": {"advice": 0}}, "is zero"),
        ({"rule": "chr", "linf": 120}, "No year"),
    ],
)
def test_data_that_cannot_tell(change, words):
    with pytest.raises(CannotEstimate) as refusal:
        advice(**change)
    assert words in refusal.value.notice.message


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"index": INDEX[:5]}, "index ends in 2019"),
        ({"index": INDEX.drop(2018)}, "no value for 2018"),
        ({"index": INDEX.sort_values(ascending=False).set_axis(YEARS)}, "is the lowest"),
        ({"previous": {"advice": 0.1}}, "wrong unit"),
        ({"previous": {}}, "mean catch of 2018 to 2020"),
        ({"k": 0.5}, "meant for a k below"),
        ({"linf": 680}, "does not suit"),
    ],
)
def test_doubts(change, words):
    assert any(words in message for message in advice(**change)[1])


def test_an_index_that_ends_at_zero_closes_the_fishery():
    assert advice(pd.Series([2.0, 5, 4, 3, 4, 0], YEARS))[0]["catch"] == 0


def test_a_change_is_split_by_factor():
    parts = change_by_factor(advice()[0], advice(k=0.25)[0]).set_index("part")["change"]
    assert parts["factor m"] == pytest.approx(-5 * 1.125 * 30 / 32) == parts.sum()


def written(folder, **more):
    CATCH.rename("weight").rename_axis("year").to_csv(folder / "catch.csv")
    INDEX.rename("index").rename_axis("year").to_csv(folder / "index.csv")
    LENGTHS.stack().rename("count").rename_axis(["year", "length"]).to_csv(folder / "lengths.csv")
    inputs = {"landings": "catch.csv", "indices": "index.csv", "length_frequency": "lengths.csv"}
    (folder / "config.yaml").write_text(json.dumps({"inputs": inputs, "advice": RFB} | more))
    return folder / "config.yaml"


def test_from_files_with_no_fit(tmp_path, capsys):
    config = written(tmp_path, scenarios={"fast": {"advice": {"k": 0.25}}})
    result = fishsteps.assess(config)
    assert "fit" not in result.summary and not result.summary["warnings"]
    assert list(result.tables["scenario_advice"]["catch"]) == pytest.approx([100.195, 94.922], 1e-4)
    main(["check", str(config)])
    assert "advice.rule: rfb or chr" in capsys.readouterr().out
    with pytest.raises(InputError, match="needs `advice.linf`"):
        fishsteps.assess(written(tmp_path, advice={"rule": "rfb"}))
    rb = fishsteps.assess(
        written(
            tmp_path,
            advice={"rule": "rb"},
            inputs={"landings": "catch.csv", "indices": "index.csv"},
        )
    )
    assert "fit" not in rb.summary and rb.summary["advice"]["catch"] == pytest.approx(0.7 * 90)


@pytest.mark.slow
def test_the_report_the_word_file_and_compare(tmp_path, capsys):
    from docx import Document

    for name, k in (("old", 0.1), ("new", 0.25)):
        (folder := tmp_path / name).mkdir()
        main(["run", str(written(folder, advice=RFB | {"k": k}))])
    assert "Advice for 2022" in capsys.readouterr().out
    page = (folder / "results/report.html").read_text(encoding="utf-8")
    assert "Length ratio f" in page and "could not be" not in page
    tables = Document(folder / "results/advice.docx").tables
    assert "Safeguard b" in {row.cells[0].text for table in tables for row in table.rows}
    main(["compare", str(tmp_path / "old/results"), str(folder / "results")])
    assert "factor m" in capsys.readouterr().out


def test_the_plaice(reference, tmp_path):
    data = reference / "data/limited/plaice_7e"
    catch = {"path": str(data / "catch.csv"), "weight_unit": "t", "columns": {"weight": "catch"}}
    inputs = {
        "landings": catch | {"where": {"year": {"not": 2022}}},
        "indices": str(data / "idx.csv"),
        "length_frequency": {"path": str(data / "length.csv"), "columns": {"count": "numbers"}},
    }
    peer = pd.read_csv(data / "peer_rfb.csv", index_col=0)["value"]
    asked = RFB | {"linf": peer["Linf_mm"], "previous": {"advice": 1e3 * peer["previous_advice_t"]}}
    config = written(tmp_path, inputs=inputs, advice=asked, length_unit="mm", length_class=10)
    found = fishsteps.assess(config).summary["advice"]
    factors = pd.Series(found["factors"])
    assert list(factors[list("rfbm")].round(2)) == list(peer[list("rfbm")])
    assert round(factors["unlimited_catch"] / 1e3) == peer["unconstrained_t"]
    assert (found["year"], round(found["catch"] / 1e3)) == (2023, peer["advice_2023_t"])
