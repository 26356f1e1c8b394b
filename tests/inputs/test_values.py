"""Numbers, dates, codes and units."""

import numpy as np
import pytest


def efforts(values, sep=";"):
    return f"year{sep}effort\n" + "".join(f'2018{sep}"{value}"\n' for value in values)


def dated(dates):
    return "date;effort\n" + "".join(f"{date};1\n" for date in dates)


def periods(frame):
    return [f"{date:%Y-%m-%d} {span}" for date, span in frame[["date", "span"]].to_numpy()]


@pytest.mark.parametrize(
    ("values", "sep", "expected"),
    [
        (["1,234", "2,5"], ";", [1.234, 2.5]),
        (["1.234", "2.5"], ";", [1.234, 2.5]),
        (["1.234", "7"], ",", [1.234, 7]),
        (["1.234", "2.500"], "\t", [1.234, 2.5]),
        (["1,234", "1,234,567"], ",", [1234, 1234567]),
        (["1.234", "2.345,6"], ";", [1234, 2345.6]),
        (["0,125", "1 234", "+3", "12,34,567.5", "１２"], ";", [0.125, 1234, 3, 1234567.5, 12]),
    ],
)
def test_the_file_settles_its_decimal_mark(read, values, sep, expected):
    assert read("effort", efforts(values, sep))[0]["effort"].tolist() == expected


@pytest.mark.parametrize(
    ("values", "sep", "with_point", "with_comma"),
    [
        (["1,234", "7"], ",", 1234, 1.234),
        (["1,234", "7"], ";", 1234, 1.234),
        (["1.234", "7"], ";", 1.234, 1234),
        (["1.234", "7"], "\t", 1.234, 1234),
    ],
)
def test_an_ambiguous_number_names_its_setting(read, refusal, values, sep, with_point, with_comma):
    content = efforts(values, sep)
    (problem,) = refusal("effort", content)
    assert (problem.row, problem.column) == (2, "effort")
    assert "`decimal: comma`" in problem.remedy
    assert read("effort", content, decimal=".")[0]["effort"][0] == with_point
    assert read("effort", content, decimal="comma")[0]["effort"][0] == with_comma


def test_one_stray_comma_does_not_multiply_a_column_by_a_thousand(refusal):
    assert "ambiguous" in refusal("effort", efforts(["1.234", "2,5", "3.456"]))[0].message
    assert "ambiguous" in refusal("landings", 'year,weight,number\n2018,"2,5",1.665')[0].message


def test_one_lost_digit_does_not_divide_a_column_by_a_thousand(refusal):
    content = 'year,weight,number\n2018,2.5,"1,234"\n2018,3.5,"1,23"'
    assert "ambiguous" in refusal("landings", content)[0].message


def test_a_number_against_the_stated_mark_is_refused(refusal):
    assert refusal("effort", efforts(["2,5", "2.5"]), decimal="comma")[0].row == 3


@pytest.mark.parametrize(
    "value", ["inf", "1e999", "#DIV/0!", "about 5", "1_0", "10²", "1.2.3", "<5"]
)
def test_what_is_not_a_number_is_refused(refusal, value):
    (problem,) = refusal("effort", efforts([1, value], ","))
    assert problem.row == 3
    assert value in problem.message


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        ("2018|2018.0", "2018-01-01 year"),
        ("2018-H2|H2 2018|2018 S2", "2018-07-01 half"),
        ("2018Q2|2018-q2|Q2/2018|2Q18", "2018-04-01 quarter"),
        ("2018-03|03/2018|201803|Mar-18|March 2018|2018M03|März 2018", "2018-03-01 month"),
        ("2018/3/4|04.03.2018|4th March 2018|04MAR2018|4 mars 2018|2018年3月4日", "2018-03-04 day"),
        ("2018-03-04 11:05 PM|2018-03-04T00:00:00.000Z|43163|43163.75", "2018-03-04 day"),
        ("04/04/75", "1975-04-04 day"),
    ],
)
def test_spellings_of_a_date(read, spellings, expected):
    for spelling in spellings.split("|"):
        assert periods(read("effort", dated([spelling]))[0]) == [expected], spelling


@pytest.mark.parametrize(
    "date", ["2018-02-30", "2018-13", "2018.5", "18-Jan", "spring", "2018-Q5", "2018-W05", "20018"]
)
def test_what_is_not_a_date_is_refused(refusal, date):
    assert refusal("effort", dated(["2018-01-01", date]))[0].row == 3


def test_day_or_month_first_is_asked_when_the_file_cannot_tell(read, refusal):
    content = dated(["01/02/2018", "01/03/2018"])
    assert "`date_order: dmy`" in refusal("effort", content)[0].remedy
    assert periods(read("effort", content, date_order="dmy")[0])[0] == "2018-02-01 day"
    assert periods(read("effort", content, date_order="mdy")[0])[0] == "2018-01-02 day"


def test_dotted_dates_follow_the_evidence_too(read):
    assert periods(read("effort", dated(["01.02.2018", "01.13.2018"]))[0])[0] == "2018-01-02 day"


def test_mixed_orders_are_refused_at_the_odd_row(refusal):
    assert refusal("effort", dated(["13/01/2018", "01/14/2018", "15/01/2018"]))[0].row == 3


def test_dates_half_converted_by_a_spreadsheet_get_a_warning(read):
    _, notices = read("effort", dated(["2018-02-01", "2018-05-01", "2018-09-01", "13/01/2018"]))
    assert "swapped" in notices[0].message


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Year,Half,effort\n2018,2,1", "2018-07-01 half"),
        ("year,quarter,effort\n2018,Q3,1", "2018-07-01 quarter"),
        ("year,quarter,effort\n2018,all,1", "2018-01-01 year"),
        ("year,quarter,month,effort\n2018,1,February,1", "2018-02-01 month"),
        ("year,month,day,effort\n2018,02,28,1", "2018-02-28 day"),
        ("date,quarter,effort\n2018,4,1", "2018-10-01 quarter"),
        ("year,quarter,date,effort\n2018,1,2018-02-03,1", "2018-02-03 day"),
    ],
)
def test_a_date_in_parts(read, content, expected):
    assert periods(read("effort", content)[0]) == [expected]


@pytest.mark.parametrize("row", ["2018,5,1", "2018,1,4", "2011/12,1,1", "43163,1,1"])
def test_parts_that_make_no_date_are_refused(refusal, row):
    assert refusal("effort", f"year,quarter,month,effort\n2018,1,1,1\n{row},1")[0].row == 3


def fish(column, values):
    return f"haul_id,length,age,{column}\n" + "".join(f"H,30,2,{value}\n" for value in values)


def test_sex_codes(read, refusal):
    frame, _ = read("survey_fish", fish("sex", ["f", "Female", "M", "male", "", "NA", "all"]))
    assert "".join(frame["sex"]) == "FFMMUUU"
    assert "sex_codes" in refusal("survey_fish", fish("sex", [1, 2]))[0].remedy
    codes = {"male": 1, "female": [2, "B"]}
    frame, _ = read("survey_fish", fish("sex", ["1.0", 2, "b", "F"]), sex_codes=codes)
    assert "".join(frame["sex"]) == "MFFF"


def test_maturity_stages_are_not_mistaken_for_yes_and_no(read, refusal):
    frame, _ = read("survey_fish", fish("mature", ["TRUE", "no", 1, ""]))
    np.testing.assert_array_equal(frame["mature"], [1, 0, 1, np.nan])
    assert refusal("survey_fish", fish("mature", [1, 2]))[0].row == 3
    assert refusal("survey_fish", fish("mature", [1, 2]), maturity_codes={"mature": 2})[0].row == 2
    stages = {"immature": 1, "mature": 2}
    frame, _ = read("survey_fish", fish("mature", [1, 2]), maturity_codes=stages)
    assert frame["mature"].tolist() == [0, 1]


def test_plus_groups_and_fish_not_aged(read):
    frame, notices = read(
        "ages", "length,age\n30,10+\n30,3.0\n30,\n30,NA\n30,-9\n30,99", missing=99
    )
    np.testing.assert_array_equal(frame["age"], [10, 3, np.nan, np.nan, np.nan, np.nan])
    assert frame["plus"].tolist() == [True] + [False] * 5
    assert [notice.code for notice in notices] == ["read_as_missing"]


def test_units_are_converted(read):
    content = "length,age,weight,sample_weight\n303,2,250,1.5"
    frame, _ = read("ages", content, length_unit="mm", weight_unit="t", fish_weight_unit="g")
    assert frame.loc[0, ["length", "weight", "sample_weight"]].tolist() == [30.3, 0.25, 1500]
    frame, _ = read("ages", "length,age,weight\n10,2,2", "mm", length_unit="in", weight_unit="lb")
    assert frame.loc[0, ["length", "weight"]].tolist() == pytest.approx([254, 0.90718474])
    frame, _ = read("catch_at_age", "year,age,catch,se,effort\n2018,1,2,1,5", catch_multiplier=1000)
    assert frame.loc[0, ["catch", "se", "effort"]].tolist() == [2000, 1000, 5]


@pytest.mark.parametrize("head", ["Length (mm),age", "length_mm,age", "length,age\nmm,years"])
def test_a_unit_in_the_header_must_agree_with_the_config(read, refusal, head):
    assert "`length_unit: mm`" in refusal("ages", f"{head}\n300,2")[0].remedy
    assert read("ages", f"{head}\n300,2", length_unit="mm")[0]["length"].tolist() == [30]
