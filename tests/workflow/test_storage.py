import csv
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishsteps.inputs.config.model import Model
from fishsteps.messages import Notice
from fishsteps.pipeline.plain import settled
from fishsteps.pipeline.result import Records, Result
from fishsteps.pipeline.steps import summary
from fishsteps.pipeline.store import stages as store
from fishsteps.pipeline.store.export import as_text, write_csv
from fishsteps.pipeline.store.files import Damaged, atomic, seal
from fishsteps.pipeline.store.packing import unpack


def stored(result, place):
    seal(place, store.save(result, place))
    return store.load(place)


def test_a_result_comes_back_as_it_was_stored(tmp_path):
    frame = pd.DataFrame(
        {
            "zone": pd.Categorical(["b", "a", None], pd.Index(["unused", "b", "a"], dtype="str")),
            "absent": pd.Categorical([None] * 3, pd.Index([], dtype="str")),
            "date": pd.to_datetime(["2020-01-01", None, "2021-02-03"]).as_unit("us"),
            "weight": [0.1, np.nan, 1e300],
        }
    )
    arrays = {"counts": np.arange(6).reshape(2, 3), "names": np.array(["é"]), "one": np.array(2.0)}
    arrays |= {"Counts": np.zeros((0, 2), bool), "../x": np.ones(1)}
    model = Model.model_validate({"M": {"fixed": {3: 0.2}}})
    value = Records({"full": frame, "empty": frame.iloc[:0]}, "cm", {"a": arrays, 2: (model, None)})
    notices = [Notice("code", "Said.", details=("one",))]
    back = stored(Result(notices=notices, value=value, facts={"limit": np.inf}), tmp_path)
    for name, expected in value.frames.items():
        pd.testing.assert_frame_equal(back.value.frames[name], expected, check_exact=True)
    for name, expected in arrays.items():
        np.testing.assert_array_equal(back.value.described["a"][name], expected, strict=True)
    assert back.value.described[2] == (model, None)
    assert (back.notices, back.facts) == (notices, {"limit": np.inf})
    assert {"full.parquet", "counts.parquet"} < {path.name for path in tmp_path.glob("value/*")}


@given(st.data())
def test_no_flipped_bit_of_a_stage_changes_what_is_read(data):
    result = Result({"rates": pd.DataFrame({"M": [0.2]})}, {"M": 0.2}, value=np.arange(3))
    with tempfile.TemporaryDirectory() as folder:
        stored(result, Path(folder))
        path = data.draw(st.sampled_from(sorted(Path(folder).rglob("*.*"))))
        content = bytearray(path.read_bytes())
        content[data.draw(st.integers(0, len(content) - 1))] ^= 1 << data.draw(st.integers(0, 7))
        path.write_bytes(content)
        with pytest.raises(Damaged):
            store.load(Path(folder))


def test_a_stage_cannot_name_a_class_that_is_not_ours():
    with pytest.raises(ValueError, match="not a value of a step"):
        unpack({"class": "fractions:Fraction", "fields": {}}, {})


def test_a_stored_frame_gives_the_same_sums_to_the_last_digit(tmp_path):
    values = np.random.default_rng(1).random(1000)
    frame = pd.DataFrame({"year": np.arange(1000) // 50, "q": values}).assign(se=np.nan)
    result = settled(Result(value=frame))
    kept, back = (each.value.groupby("year").mean() for each in (result, stored(result, tmp_path)))
    pd.testing.assert_frame_equal(kept, back, check_exact=True)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError), atomic(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise OSError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    zones = ["=1+1", " @x", "-2+3", "a;=1", "-1", "Île", None]
    table = pd.DataFrame({"=zone": pd.Series(zones, dtype="str"), "L": -0.1 - np.arange(7)})
    write_csv(table, tmp_path / "t.csv")
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
        text, numbers = zip(*csv.reader(file), strict=True)
    assert text == ("'=zone", "'=1+1", "' @x", "'-2+3", "a;'=1", "-1", "Île", "")
    assert [float(number) for number in numbers[1:]] == table["L"].tolist()


@given(st.text(alphabet="=+-@ \t\r\n;1a("))
def test_no_cell_can_start_a_formula(text):
    for cell in as_text(text).split(";"):
        if cell.lstrip().startswith(tuple("=+-@")):
            assert np.isfinite(float(cell))


def test_the_summary_is_strict_json_and_loses_no_case():
    def dropped(*cases):
        return Notice("rows_set_aside", "Rows were dropped.", details=cases)

    results = [
        Result(summary={"q": {"estimate": 1.0, "se": float("nan")}}, notices=[dropped("a")]),
        Result(notices=[dropped("b")]),
        Result(summary={"q": {"estimate": 9.0}}, notices=[Notice("poor_fit", "Poor.")]),
    ]
    jobs = [{"name": "x", "step": "x", "scenario": name} for name in (None, None, "other")]
    provenance = {"config": {"key": {"method": "none"}}}
    result = summary.run(stock="S", provenance=provenance, jobs=jobs, results=results)
    assert result.summary["q"] == {"estimate": 1.0, "se": None}
    assert [(each["code"], each["cases"]) for each in result.summary["warnings"]] == [
        ("rows_set_aside", 2)
    ]
    assert [each["message"] for each in result.summary["notes"]] == ["Scenario 'other': Poor."]
    assert result.tables["notices"]["detail"].tolist() == ["a", "b", ""]
