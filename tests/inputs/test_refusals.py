"""Bad files end in a message with the place and the remedy, and blanks are never filled."""

import gzip
import io
import zipfile

import pytest

from fishsteps.inputs import limits


def test_every_missing_column_is_named_with_a_suggestion(refusal):
    date, weight = refusal("landings", "Dato,Wieght\n2018-01-01,1")
    assert "'date'" in date.message
    assert "columns: {weight: Wieght}" in weight.remedy


def test_all_faults_at_once_with_rows_as_a_spreadsheet_shows_them(refusal):
    content = 'Title\n\ndate,weight,note\n2018-01-01,1,"a\nb"\n\n2018-01-02,-5,\nsoon,-6,\n'
    date, weight = refusal("landings", content)
    assert (date.row, date.column) == (7, "date")
    assert (weight.row, weight.column) == (6, "weight")
    assert weight.message == "'-5' is negative. Likewise row 7."


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("2018,99999,2", "length"),
        ("2018,0,2", "length"),
        ("20018,30,2", "year"),
        ("1018,30,2", "year"),
        ("2018,30,999", "age"),
        ("2018,30,2.5", "age"),
    ],
)
def test_one_typo_is_refused_by_its_row(refusal, row, column):
    (problem,) = refusal("ages", f"year,length,age\n2018,30,2\n{row}\n")
    assert (problem.row, problem.column) == (3, column)


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("landings", "year,weight\n2018,1\n2019,"),
        ("landings", "year,weight\n2018,1\n2019,-9"),
        ("effort", "year,effort\n2018,1\n2019,NA"),
        ("effort", "year,effort\n2018,1\n,2"),
        ("effort", "year,zone,effort\n2018,A,1\n2018,,2"),
        ("lengths", "landing_id,length,count\nA,30,1\nA,31,"),
        ("lengths", "landing_id,length\nA,30\n,31"),
        ("catch_at_age", "year,age,catch\n2018,1,5\n2018,,6"),
    ],
)
def test_a_blank_that_would_shrink_a_total_is_refused_unless_allowed(read, refusal, kind, content):
    assert refusal(kind, content)[0].row == 3
    frame, notices = read(kind, content, incomplete_rows="set_aside")
    assert frame["row"].tolist() == [2]
    assert notices[-1].code == "rows_set_aside"


def test_fish_without_a_length_are_set_aside_by_row(read, refusal):
    content = "landing_id,length\nA,30\nA,\nA,NA\nA,31\nA,\n"
    frame, (notice,) = read("lengths", content)
    assert frame["length"].tolist() == [30, 31]
    assert notice.details == ("f.csv, rows 3 to 4: no length", "f.csv, row 6: no length")
    assert refusal("lengths", content, incomplete_rows="refuse")[0].row == 3
    assert "No row is complete" in refusal("lengths", "landing_id,length\nA,\n")[0].message


def test_catch_at_age_may_lack_effort_and_se_and_keeps_a_zero_catch(read):
    frame, notices = read("catch_at_age", "year,age,catch,se,effort\n2018,1,0,,\n2019,1,5,1,2")
    assert (frame["catch"].tolist(), notices) == ([0, 5], [])
    assert frame.loc[0, ["se", "effort"]].isna().all()


def test_a_sample_weight_of_zero_is_missing_and_reported(read):
    frame, (notice,) = read("lengths", "landing_id,length,sample_weight\nA,30,0")
    assert frame["sample_weight"].isna().all()
    assert "row 2" in notice.message


@pytest.mark.parametrize(
    ("content", "cause", "row"),
    [
        ("", "empty", None),
        ("year,effort\n\n", "no rows", None),
        ("year,effort,Effort ,effort\n2018,1,2,3", "2 columns", None),
        ("year,effort\n2018,1\n2019,1,5\n", "3 cells", 3),
        ('year,effort,note\n2018,1,"open\n2019,2,x\n', "quote", 2),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file", None),
        (b"year,zone,effort\n2018,\x81,1", "not text in", 2),
        (gzip.compress(b"year,effort\n2018,1\n", mtime=0)[:-9], "unpacked", None),
        (b"PK\x03\x04 cut short", "unpacked", None),
        (b"\xd0\xcf\x11\xe0 cut short", "workbook", None),
        (b"PAR1 cut short", "Parquet", None),
    ],
)
def test_a_broken_file_names_its_fault(refusal, content, cause, row):
    (problem,) = refusal("effort", content)
    assert (cause in problem.message, problem.row) == (True, row)


def test_the_unpacked_size_is_limited(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    content = b"year,effort\n" + b"2018,1\n" * 1000
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", content)
    for data in (content, gzip.compress(content), buffer.getvalue()):
        assert "limit" in refusal("effort", data)[0].message


def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded(refusal, workbook):
    book = workbook(lambda b: b["A"].cell(600_000, 100, "x"), A=[["year", "effort"], [2018, 1]])
    assert "column CV and row 600,000" in refusal("effort", book)[0].message
