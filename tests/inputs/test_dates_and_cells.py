"""Seasons, day numbers, merged cells and relative errors. The cases are invented."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pytest import approx

from fishsteps.inputs.read import read_frames
from fishsteps.inputs.screening.checks import File
from fishsteps.inputs.screening.screen import screen
from fishsteps.inputs.table.dates import parse_dates
from fishsteps.survey.analyse import analyse_surveys


def codes(notices):
    return [notice.code for notice in notices if notice.level == "warning"]


def warned(result):
    return [each["code"] for each in result.summary["warnings"]]


def ssb(result, year):
    return result.tables["stock"].set_index("year").loc[year, "ssb"]


def effort(labels, heading="date"):
    return f"{heading},effort\n" + "".join(f"{label},5\n" for label in labels)


@pytest.mark.slow
def test_a_catch_by_fishing_season(case):
    result = case("season_labels_as_months")
    assert warned(result) == ["seasons_assumed"]
    assert ssb(result, 2011) == approx(13_066, rel=0.04)


@pytest.mark.parametrize("heading", ["date", "year"])
@pytest.mark.parametrize(
    "labels",
    [
        ["2008/09", "2009/10", "2010/11"],
        ["2008-09", "2009-10", "2010-11"],
        ["2008/2009", "2009/2010", "2010/2011"],
        ["2008–9", "2009–10", "2010–11"],
        ["08/09", "09/10", "10/11"],
        ["FY2008/09", "FY2009/10", "FY2010/11"],
        ["2008", "2009/10", "2010/11"],
        ["Sep-08", "Oct-09", "Nov-10"],
        ["2008-09-01", "2009-10-01", "2010-11-01"],
    ],
    ids=lambda labels: labels[1],
)
def test_seasons_however_they_are_written_or_a_spreadsheet_changed_them(read, labels, heading):
    frame, notices = read("effort", effort(labels, heading))
    assert frame["date"].dt.year.tolist() == [2008, 2009, 2010]
    assert set(frame["span"]) == {"year"} and codes(notices) == ["seasons_assumed"]


@pytest.mark.parametrize(
    ("setting", "first", "span"),
    [
        ("first_year", "2001-01", "year"),
        ("second_year", "2002-01", "year"),
        ("months", "2001-02", "month"),
    ],
)
def test_the_setting_says_what_a_label_is(read, setting, first, span):
    frame, notices = read("effort", effort(["2001/02", "2002/03"]), season_labels=setting)
    assert (f"{frame['date'][0]:%Y-%m}", frame["span"][0], notices) == (first, span, [])


def test_seasons_across_the_top_and_over_the_century(read):
    frame, notices = read("catch_at_age", "age,1998/99,1999/00,2000/01,2012/13\n1,5,6,7,8\n")
    assert frame["date"].dt.year.tolist() == [1998, 1999, 2000, 2012]
    assert codes(notices) == ["seasons_assumed"]


@settings(max_examples=25, derandomize=True)
@given(st.integers(1995, 2015), st.integers(0, 11), st.integers(1, 200), st.sampled_from("-/"))
def test_a_run_of_months_is_never_taken_for_seasons(year, month, size, mark):
    months = [divmod(12 * year + month + step, 12) for step in range(size)]
    found = parse_dates([f"{y}{mark}{m + 1:02}" for y, m in months])
    assert found.periods == [(y, m + 1, 1, "month") for y, m in months]


def test_a_mistyped_season_and_a_month_of_a_season_are_refused(refusal):
    (problem,) = refusal("effort", effort(["2001/02", "2002/04", "2003/04", "2004/05"]))
    assert problem.row == 3 and "season_labels: months" in problem.remedy
    (problem,) = refusal("effort", "year,month,effort\n2001/02,11,5\n2002/03,1,5\n")
    assert "calendar year" in problem.message


@pytest.mark.slow
def test_a_survey_in_a_workbook_that_counts_from_1904(case):
    result = case("workbook_1904_day_numbers")
    (note,) = (each for each in result.summary["notes"] if each["code"] == "dates_assumed")
    assert "'37437' was read as 2006-07-01" in note["message"]
    assert ssb(result, 2019) == approx(26_731, rel=0.05)


def open_document(rows, merges=(), before=""):
    """An ods workbook. Each merge is (top, left, bottom, right), counted from 0."""

    def cell(row, column, value):
        for top, left, bottom, right in merges:
            if (row, column) == (top, left):
                spans = f"rows-spanned='{bottom - top + 1}' table:number-columns-spanned"
                return plain(value, f"table:number-{spans}='{right - left + 1}'")
            if top <= row <= bottom and left <= column <= right:
                return "<table:covered-table-cell/>"
        return plain(value, "")

    def plain(value, more):
        kind = "string" if isinstance(value, str) else f"float' office:value='{value}"
        typed = "" if value is None else f"office:value-type='{kind}'"
        text = "" if value is None else f"<text:p>{value}</text:p>"
        return f"<table:table-cell {typed} {more}>{text}</table:table-cell>"

    lines = "".join(
        f"<table:table-row>{''.join(cell(i, j, v) for j, v in enumerate(row))}</table:table-row>"
        for i, row in enumerate(rows)
    )
    spaces = " ".join(
        f"xmlns:{name}='urn:oasis:names:tc:opendocument:xmlns:{name}:1.0'"
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{before}"
            f"<table:table table:name='A'>{lines}</table:table>"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


@pytest.fixture(params=["xlsx", "xls", "ods"])
def book(request, workbook):
    """The bytes of a sheet in each format."""

    def xlsx(rows, merges=(), from_1904=False):
        def edit(book):
            book.epoch = CALENDAR_MAC_1904 if from_1904 else book.epoch
            for top, left, bottom, right in np.add(merges, 1).tolist():
                book["A"].merge_cells(None, top, left, bottom, right)

        return workbook(edit, A=rows)

    def xls(rows, merges=(), from_1904=False):
        book = pytest.importorskip("xlwt").Workbook()
        book.dates_1904, sheet = from_1904, book.add_sheet("A")
        for (i, j), value in np.ndenumerate(np.array(rows, dtype=object)):
            if value is not None:
                sheet.write(i, j, value)
        sheet.merged_ranges.extend(
            (top, bottom, left, right) for top, left, bottom, right in merges
        )
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()

    def ods(rows, merges=(), from_1904=False):
        tag = "table:calculation-settings"
        before = f"<{tag}><table:null-date table:date-value='1904-01-01'/></{tag}>"
        return open_document(rows, merges, before * from_1904)

    return {"xlsx": xlsx, "xls": xls, "ods": ods}[request.param]


@pytest.mark.parametrize(("from_1904", "day"), [(False, "2002-06-30"), (True, "2006-07-01")])
def test_day_numbers_count_from_the_workbooks_own_day(read, book, from_1904, day):
    frame, _ = read("effort", book([["date", "effort"], [37437, 5]], from_1904=from_1904))
    assert f"{frame['date'][0]:%Y-%m-%d}" == day


def test_a_joined_workbook_keeps_its_own_day(tmp_path, book):
    (tmp_path / "trips").write_bytes(book([["trip", "date"], ["a", 37437]], from_1904=True))
    source = {"join": {"path": "trips", "by": "trip"}}
    frames, _, _ = read_frames(b"trip,effort\na,5\n", "e.csv", "effort", source, folder=tmp_path)
    assert frames["effort"]["date"][0].year == 2006


@pytest.mark.parametrize(
    ("name", "true"), [("merged_maturity", 27_372), ("ods_merged_year", 26_731)]
)
@pytest.mark.slow
def test_stocks_with_merged_cells(case, name, true):
    result = case(name)
    assert not warned(result) and ssb(result, 2019) == approx(true, rel=0.01)


def test_merged_years_and_rates_fill_their_rows(read, book):
    rows = [
        ["year", "age", "M", "stock_weight", "F_before_spawning", "M_before_spawning"],
        [2020, 1, 0.2, 1.5, 0.25, None],
        [None, 2, None, None, None, None],
        [2021, 1, None, 2.0, 0, 0.5],
    ]
    frame, _ = read("biology", book(rows, [(1, 0, 2, 0), (1, 2, 3, 2), (1, 3, 2, 3), (1, 4, 2, 5)]))
    assert frame["date"].dt.year.tolist() == [2020, 2020, 2021]
    assert frame[rows[0][2:]].to_numpy().tolist() == [
        [0.2, 1.5, 0.25, 0.25],
        [0.2, 1.5, 0.25, 0.25],
        [0.2, 2.0, 0.0, 0.5],
    ]


def test_a_merged_block_of_a_wide_table_fills_its_ages_and_years(read, book):
    rows = [["year", 1, 2, 3], [2020, 0.1, 1, None], [2021, 0.2, None, None]]
    frame, _ = read("biology", book(rows, [(1, 2, 2, 3)]), columns={"maturity": "*"})
    assert frame["maturity"].tolist() == [0.1, 1, 1, 0.2, 1, 1]


def test_a_merged_amount_counts_once_and_is_named(read, book):
    rows = [["year", 20, 21, 22], [2020, 4, 6, None], ["Source: port samples", None, None, None]]
    frame, notices = read("lengths", book(rows, [(1, 2, 1, 3), (2, 0, 2, 3)]))
    assert frame["count"].tolist() == [4, 6]
    (warning,) = (notice for notice in notices if notice.level == "warning")
    assert (warning.code, warning.details) == ("merged_amount", ("f.csv, row 2, column '21'",))


def test_lencode_is_the_width_of_a_class(case):
    assert "unit_stated" not in warned(case("lencode_false_alarm"))


@pytest.mark.parametrize(
    ("heading", "lengths", "warns"),
    [
        ("Precision", (251, 263, 270), False),
        ("LengthCode", (250, 260, 270), False),
        ("LengthCode", (25, 26, 27), True),
        ("LengthUnit", (250, 260, 270), True),
    ],
)
def test_a_column_that_says_cm_beside_lengths_in_mm(read, heading, lengths, warns):
    text = f"year,length,{heading}\n" + "".join(f"2020,{each},cm\n" for each in lengths)
    assert codes(read("lengths", text, length_unit="mm")[1]) == ["unit_stated"] * warns


def test_lencls_is_in_mm_even_where_lencode_says_cm(read):
    text = "year,lenCls,lenCode\n2020,250,cm\n2020,260,cm\n"
    (warning,) = (
        n for n in read("lengths", text, columns={"length": "lenCls"})[1] if n.code == "unit_stated"
    )
    assert "`length_unit: mm`" in warning.remedy


@pytest.mark.slow
def test_an_index_whose_se_is_on_the_log_scale(case):
    warning = case("index_se_on_log_scale").summary["warnings"][0]
    assert warning["code"] == "se_scale" and "{se: null, log_se: se}" in warning["remedy"]
    cured = {"indices": {"path": "indices.csv", "columns": {"se": None, "log_se": "se"}}}
    result = case("index_se_on_log_scale", inputs=cured)
    assert "se_scale" not in warned(result) and ssb(result, 2019) == approx(26_731, rel=0.03)


@pytest.mark.parametrize(("kind", "value"), [("indices", "index"), ("catch_at_age", "catch")])
@pytest.mark.parametrize(
    ("heading", "text", "cv", "warning"),
    [
        ("CV", "0.2", 0.2, None),
        ("cv", "3", 3.0, None),
        ("CV (%)", "3", 0.03, None),
        ("cv", "20", 0.2, "cv_in_percent"),
        ("log_se", "0.5", np.sqrt(np.exp(0.25) - 1), None),
        ("se,cv", "100,0.5", 0.2, "column_ignored"),
        ("se,cv", ",0.5", 0.5, None),
        ("coef_var", "0.2", np.nan, "column_ignored"),
        ("sd_log", "0.2", np.nan, "column_ignored"),
    ],
)
def test_relative_errors_become_standard_errors(read, kind, value, heading, text, cv, warning):
    frame, notices = read(kind, f"year,age,{value},{heading}\n2020,1,500,{text}\n")
    assert frame["se"][0] == approx(500 * cv, nan_ok=True)
    assert codes(notices) == [warning] * bool(warning) and "cv" not in frame


@pytest.mark.parametrize(
    ("level", "spread", "se", "heading", "warns"),
    [
        (3e4, 0.3, lambda index: 0.25 * index, "se", False),
        (1.0, 0.3, lambda index: 0.25 * index, "se", False),
        (1.0, 2.0, lambda index: 0.25 * index**0.7, "se", False),
        (50.0, 0.3, lambda index: 3 * index, "se", False),
        (3e4, 0.3, lambda index: 0 * index + 25, "se", True),
        (1e-3, 0.3, lambda index: 0 * index + 0.3, "se", True),
        (5.0, 2.0, lambda index: 0 * index + 0.3, "se", True),
        (1.0, 0.3, lambda index: 0 * index + 0.3, "CV", True),
    ],
)
def test_errors_are_judged_against_their_values(level, spread, se, heading, warns):
    index = level * np.random.default_rng(1).lognormal(0, spread, 20)
    rows = zip(range(2000, 2020), index, se(index), strict=True)
    text = f"year,index,{heading}\n" + "".join(f"{y},{i:f},{s:f}\n" for y, i, s in rows)
    frames, _, about = read_frames(text.encode(), "i.csv", "indices", {"columns": {"se": heading}})
    assert ("se_scale" in codes(screen([File("indices", frames["indices"], **about)]))) == warns


def screened_index(text):
    frames, _, about = read_frames(text.encode(), "i.csv", "indices")
    return screen([File("indices", frames["indices"], **about)])


@pytest.mark.parametrize(
    ("dates", "warns"),
    [
        (["2000-12-20", "2002-01-05", "2002-12-28"], True),
        (["2000-12-20", "2001-11-25", "2002-12-28"], False),
        (["2000-12-20", "2001-01-25", "2001-12-28"], False),
        (["2000-12-20", "2001-06-25", "2003-01-28"], False),
    ],
)
def test_a_survey_whose_date_drifts_over_new_year(dates, warns):
    notices = screened_index("date,age,index\n" + "".join(f"{day},1,50\n" for day in dates))
    assert codes(notices) == ["survey_over_new_year"] * warns
    assert not warns or "i.csv, row 3: 'index' is dated after New Year" in notices[0].message


def test_hauls_on_both_sides_of_new_year_are_analysed_apart():
    days = pd.to_datetime(["2020-12-20", "2020-12-30", "2021-01-04", "2021-01-09"])
    hauls = pd.DataFrame({"haul_id": list("abcd"), "date": days})
    tables, notices = analyse_surveys(hauls, hauls[["haul_id"]].assign(length=30))
    assert tables["surveys"]["year"].tolist() == [2020, 2021]
    assert "survey_over_new_year" in codes(notices)


def test_a_series_that_is_spelt_in_two_ways():
    notices = screened_index("year,series,index\n2001,Winter,5\n2002,WINTER,6\n2003,Winter,7\n")
    assert codes(notices) == ["similar_names"]
