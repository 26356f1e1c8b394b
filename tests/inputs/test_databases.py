"""Tables as databases hold them: parents, ids of several columns, a row for each measurement."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishsteps.inputs.config.load import load_config
from fishsteps.inputs.read import read_columns, read_input
from fishsteps.messages import InputError
from fishsteps.pipeline.graph.reads import read_jobs

FISH = "year,trip,grade,lenCls,n\n2020,1,A,30,2\n2020,1,B,20,5\n2021,1,A,31,3\n2021,2,A,32,7\n"
GRADES = "year,trip,grade,kg\n2021,2,A,4\n2021,1,A,3\n2020,1,B,2\n2020,1,A,1\n"
TRIPS = "Year;Trip;date;valid\n2020;1;2020-05-01;V\n2021;1.0;2021-06-01;I\n2021;2;2021-07-01;V\n"
JOINED = {
    "join": [
        {"path": "sl.csv", "by": ["year", "trip", "grade"]},
        {"path": "hh.csv", "by": ["year", "trip"]},
    ],
    "columns": {
        "landing_id": ["year", "trip"],
        "sample_id": "grade",
        "length": "lenCls",
        "count": "n",
        "sample_weight": "kg",
    },
}


@pytest.fixture
def joined(tmp_path):
    def joined(fish=FISH, grades=GRADES, trips=TRIPS, **settings):
        for name, text in {"hl.csv": fish, "sl.csv": grades, "hh.csv": trips}.items():
            (tmp_path / name).write_text(text)
        return read_input(tmp_path / "hl.csv", "hl.csv", "lengths", JOINED | settings)

    return joined


def fault(call, **settings):
    with pytest.raises(InputError) as caught:
        call(**settings)
    return caught.value.problems[0]


def test_each_row_gets_the_columns_of_its_parents(joined):
    frame, notices = joined()
    assert frame["landing_id"].tolist() == ["2020:1", "2020:1", "2021:1", "2021:2"]
    assert frame["sample_weight"].tolist() == [1, 2, 3, 4]
    assert frame["date"].dt.month.tolist() == [5, 5, 6, 7]
    assert not notices


def test_rows_go_with_a_parent_that_is_filtered_out(joined):
    inside = [JOINED["join"][0], JOINED["join"][1] | {"where": {"valid": "V"}}]
    for settings in ({"where": {"valid": {"not": "I"}}}, {"join": inside}):
        frame, notices = joined(**settings)
        assert frame["count"].tolist() == [2, 5, 7]
        assert {(each.code, each.level) for each in notices} == {("rows_left_out", "note")}


def test_a_key_that_repeats_is_refused_unless_where_settles_it(joined):
    trips = TRIPS + "2020;1;2020-09-01;I\n"
    problem = fault(joined, trips=trips)
    assert (problem.file, problem.row) == ("hh.csv", 5)
    assert "'2020:1' is also in hh.csv, row 2" in problem.message
    assert joined(trips=trips, where={"valid": "V"})[0]["date"].dt.month.tolist() == [5, 5, 7]


def test_a_key_that_matches_nothing_is_refused_or_set_aside(joined):
    grades = GRADES.replace("2021,2,A,4\n", "")
    problem = fault(joined, grades=grades)
    assert (problem.file, problem.row) == ("hl.csv", 5)
    assert "1 of 4 rows (25.0%)" in problem.message
    frame, notices = joined(grades=grades, incomplete_rows="set_aside")
    assert len(frame) == 3 and notices[0].code == "rows_set_aside"
    assert len(joined(grades=grades, where={"trip": 1})[0]) == 3
    assert "'2021:02:A'" in fault(joined, grades=GRADES.replace(",2,A", ",02,A")).remedy


def test_a_bad_cell_of_a_parent_is_named_in_the_parent(joined):
    problem = fault(joined, grades=GRADES.replace("B,2", "B,two"))
    assert (problem.file, problem.row, problem.column) == ("sl.csv", 4, "kg")


def test_a_row_whose_year_is_not_its_parents_is_refused(joined):
    trips = "year,trip,valid\n2021,1,V\n2021,2,V\n"
    join = [JOINED["join"][0], {"path": "hh.csv", "by": "trip"}]
    problem = fault(joined, trips=trips, join=join)
    assert (problem.row, problem.column) == (2, "year")
    assert "`by: [trip, year]`" in problem.remedy


def test_a_parent_may_be_several_files_with_other_names_for_the_key(tmp_path):
    (tmp_path / "f.csv").write_text("trip,length,age\n1,30,2\n2,40,3\n")
    (tmp_path / "t1.csv").write_text("no,zone,weight\n1,N,900\n")
    (tmp_path / "t2.csv").write_text("weight,zone,no\n800,S,2\n")
    (tmp_path / "c.yaml").write_text(
        "inputs: {ages: {path: f.csv, join: {path: t*.csv, by: {trip: no}}}}"
    )
    config = load_config(tmp_path / "c.yaml")
    frame, _ = read_input(tmp_path / "f.csv", "f.csv", "ages", config.inputs.ages)
    assert frame["zone"].tolist() == ["N", "S"]
    assert frame["weight"].isna().all(), "a trip's weight is not that of a fish"
    assert set(read_jobs(config, tmp_path)[0].files) == {"f.csv", "t1.csv", "t2.csv"}


def test_names_of_several_columns_never_run_together(read):
    text = "year,a,b,effort\n2020,x:y,z,1\n2020,x,y:z,2\n2020,x,,3\n"
    assert read("effort", text, columns={"fleet": ["a", "b"]})[0]["fleet"].nunique() == 3


def test_only_names_may_have_several_columns(refusal):
    problems = refusal("effort", "y,q,effort\n2020,2,1\n", columns={"date": ["y", "q"]})
    assert "`year`" in problems[0].remedy


def test_a_code_for_no_value_holds_for_its_own_column_only(read, refusal):
    text = "length,Rings\n99,99\n99,7\n"
    for name in ("age", "Rings"):
        frame, _ = read("ages", text, columns={"age": "Rings"}, missing={name: 99})
        assert frame["length"].tolist() == [99, 99]
        np.testing.assert_equal(frame["age"].to_numpy(), [np.nan, 7])
    assert "`missing`" in refusal("ages", "length,age\n9,1\n", missing={"agee": 9})[0].message


@pytest.mark.parametrize(
    "how, lengths, lower, width",
    [("midpoint", [25, 75, 175], [0, 5, 15], 5), ("nearest", [220, 250], [21.5, 24.5], 1)],
)
def test_lengths_that_name_the_middle_of_a_class(read, how, lengths, lower, width):
    text = "landing_id,length\n" + "".join(f"1,{length}\n" for length in lengths)
    frame, _ = read("lengths", text, length_is=how, length_unit="mm")
    assert frame["length"].tolist() == lower and set(frame["width"]) == {width}


def test_constants_stand_for_columns(read, refusal):
    text = "survey,age,index\n1,0,5\n2,1,6\n"
    start = {"by": "survey", "values": {1: 0.9, 2: 0.25}}
    constants = {"year": 2020, "start": start, "end": 1}
    frame, _ = read("indices", text, columns={"series": "survey"}, constants=constants)
    assert frame[["start", "end"]].to_numpy().tolist() == [[0.9, 1], [0.25, 1]]
    assert set(frame["date"].dt.year) == {2020}
    assert refusal("indices", text + "3,1,1\n", constants=constants)[0].row == 4


LONG = "trip,fish,what,value\n1,1,Len,30\n1,1,Age,2\n1,2,Age,3\n2,1,Len,50\n1,2,Len,40\n"
MEASURED = {"id": ["trip", "fish"], "name": "what", "value": "value"}


def test_a_row_for_each_measurement(read, refusal):
    settings = {"columns": {"length": "Len", "landing_id": "trip"}, "measurements": MEASURED}
    frame, notices = read("ages", LONG, **settings)
    np.testing.assert_equal(frame[["length", "age"]].to_numpy(), [[30, 2], [40, 3], [50, np.nan]])
    assert not notices
    bad = refusal("ages", LONG.replace("Len,40", "Len,4o"), **settings)[0]
    assert (bad.row, bad.column) == (6, "value")
    twice = refusal("ages", LONG, **settings | {"measurements": MEASURED | {"id": "fish"}})[0]
    assert twice.row == 5 and "row 2" in twice.message


def test_a_file_with_no_header_and_rows_of_several_kinds(read, workbook):
    rows = [["HI", 2023, 1, 40], ["SD", 2023, 1, 2, 7.5], ["SD", 2023, 2023, 3, 1.5]]
    columns = {"year": 2, "quarter": 3, "age": 4, "catch": 5}
    for content in ("\n".join(" ,".join(map(str, row)) for row in rows), workbook(a=rows)):
        frame, notices = read(
            "catch_at_age", content, header=False, where={1: "SD"}, columns=columns
        )
        assert frame[["catch", "row"]].to_numpy().tolist() == [[7.5, 2], [1.5, 3]]
        assert frame["span"].tolist() == ["quarter", "year"]
        assert all(notice.level == "note" for notice in notices)


def test_wide_headings_with_any_prefix(read, refusal):
    frame, _ = read("catch_at_age", "age,c1974,c1975\n1,5,6\n2,7,8\n")
    assert frame.groupby(frame["date"].dt.year)["catch"].sum().to_dict() == {1974: 12, 1975: 14}
    frame, _ = read("catch_at_age", "year,N_1,N_2,N_3+\n2020,5,6,7\n")
    assert frame["age"].tolist() == [1, 2, 3] and frame["plus"].tolist() == [False, False, True]
    assert refusal("catch_at_age", "year,Q1,Q2,Q3,Q4\n2020,5,6,7,8\n")
    both = "year,MaleAge1,MaleAge2,FemaleAge1,FemaleAge2\n2020,1,2,3,4\n"
    assert "Several runs" in refusal("catch_at_age", both)[0].message


@pytest.mark.parametrize(
    "headings", ["X1976.04.17,X1976.07.02", "17/04/1976,02/07/1976", "Apr 1976,Jul 1976"]
)
def test_lengths_by_date_need_no_landing_id(read, headings):
    frame, _ = read("lengths", f"length,{headings}\n1,3,\n2,4,5\n")
    assert frame.groupby(frame["date"].dt.month)["count"].sum().to_dict() == {4: 7, 7: 5}
    assert frame["landing_id"].nunique() == 2


def test_an_id_under_another_name_is_not_replaced_by_the_date(read, refusal):
    text = "TripNo,date,length\n1,2020-01-01,30\n2,2020-01-01,31\n"
    assert "`columns: {landing_id: TripNo}`" in refusal("lengths", text)[0].remedy
    assert read("lengths", text, columns={"landing_id": None})[0]["landing_id"].nunique() == 1


def test_an_analysis_can_have_the_unread_columns(tmp_path):
    (tmp_path / "f.csv").write_text("Site,catch\nA,1\nA,\nB,3\n")
    frame, _ = read_columns(tmp_path / "f.csv", "f.csv", {"catch": ("amount", True)}, unread=True)
    assert frame["unread:Site"].tolist() == ["A", "B"]


def test_a_parent_has_its_own_decimal_mark(joined):
    grades = "year;trip;grade;kg\n2021;2;A;4,250\n2021;1;A;3,5\n2020;1;B;2\n2020;1;A;1\n"
    fish = FISH.replace(",30,", ",30.5,")
    assert joined(fish=fish, grades=grades)[0]["sample_weight"].tolist() == [1, 2, 3.5, 4.25]
    doubtful = fault(joined, fish=fish, grades=grades.replace("3,5", "3"))
    assert doubtful.file == "sl.csv" and "ambiguous" in doubtful.message


def test_a_year_is_checked_against_the_parents_date_and_a_long_trip_is_allowed(joined):
    assert (
        "contradicts '2022-05-01'"
        in fault(joined, trips=TRIPS.replace("2020-05", "2022-05")).message
    )
    fish = "year,month,trip,grade,lenCls,n\n2020,3,1,A,30,2\n"
    assert len(joined(fish=fish)[0]) == 1
    assert "'2020 11' contradicts" in fault(joined, fish=fish.replace(",3,", ",11,")).message


def test_each_row_may_state_its_unit(read, refusal):
    text = "year,weight,u\n2020,3,Tonnes\n2021,3,kg\n2022,3,g\n"
    assert read("landings", text, unit_columns={"weight": "u"})[0]["weight"].tolist() == [
        3000,
        3,
        0.003,
    ]
    assert refusal("landings", text + "2023,1,cm\n", unit_columns={"weight": "u"})[0].row == 5
    long = "f,t,v,u\n1,age,2,year\n1,length,300,Lengthmm\n2,length,31,cm\n2,age,2,year\n"
    settings = {"measurements": {"id": "f", "name": "t", "value": "v"}}
    assert "`unit_columns: {length: u}`" in read("ages", long, **settings)[1][0].remedy
    frame, notices = read("ages", long, unit_columns={"length": "u"}, **settings)
    assert frame["length"].tolist() == [30, 31] and not notices


def test_a_range_states_its_own_lower_bound(read):
    frame, _ = read("lengths", "landing_id,20-25,25-30\n1,2,3\n", length_is="midpoint")
    assert frame["length"].tolist() == [20, 25]


def test_cells_may_be_ranges(read, refusal):
    frame, _ = read("lengths", "landing_id,length\n1,0-4\n1,5 - 9\n1,10–14\n")
    assert frame["length"].tolist() == [0, 5, 10]
    assert refusal("lengths", "landing_id,length\n1,20\n1,21\n1,3-4\n")[0].row == 4


@pytest.mark.parametrize("ages", ["1 yr,2 yr,3+ yr", "1-ringer,2-ringer,3+", "1wr,2wr,3+wr"])
def test_wide_ages_with_a_word_after_them(read, ages):
    frame, _ = read("catch_at_age", f"year,{ages}\n2020,7,8,9\n")
    assert frame[["age", "catch", "plus"]].to_numpy().tolist() == [[1, 7, 0], [2, 8, 0], [3, 9, 1]]


def test_one_of_several_runs_is_chosen_by_its_prefix(read, refusal):
    text = "year,N1,N2,N3,NW1,NW2,NW3\n2020,7,8,9,0.1,0.2,0.3\n"
    assert "`columns: {catch: 'N*'}`" in refusal("catch_at_age", text)[0].remedy
    frame, notices = read("catch_at_age", text, columns={"catch": "N*"})
    assert frame["catch"].tolist() == [7, 8, 9] and [n.level for n in notices] == ["note"]
    assert refusal("catch_at_age", text, columns={"catch": "Z*"})


def test_a_refusal_names_the_setting_for_the_layout(refusal):
    assert "`header: false`" in refusal("landings", "1,2020-01-10,585\n2,2020-01-11,7\n")[0].remedy
    assert "`measurements:" in refusal("ages", "Fish,Kind,Value\n1,TL,30\n")[0].remedy


def test_midpoints_and_a_missing_header_are_pointed_out(read, refusal):
    lengths = "landing_id,length\n" + "".join(f"1,{n + 2.5}\n" for n in range(10, 70, 5))
    assert "`length_is: midpoint`" in read("lengths", lengths)[1][0].remedy
    (problem,) = refusal(
        "effort", "2020,5,7\n2021,1,2\n2022,3,3\n", columns={"year": 1, "effort": 2}
    )
    assert "`header: false`" in problem.remedy


@given(st.permutations(range(6)), st.lists(st.integers(0, 5), min_size=1, max_size=20))
def test_a_join_agrees_with_a_lookup_in_any_order(tmp_path_factory, order, trips):
    folder = tmp_path_factory.mktemp("join")
    parents = "".join(f"{n // 3},{n % 3},{n + 1}\n" for n in order)
    (folder / "p.csv").write_text("a,b,sample_weight\n" + parents)
    (folder / "f.csv").write_text("b,a,length\n" + "".join(f"{n % 3},{n // 3},9\n" for n in trips))
    source = {"join": {"path": "p.csv", "by": ["a", "b"]}, "columns": {"landing_id": ["a", "b"]}}
    frame, _ = read_input(folder / "f.csv", "f.csv", "lengths", source)
    assert frame["sample_weight"].tolist() == [n + 1 for n in trips]
