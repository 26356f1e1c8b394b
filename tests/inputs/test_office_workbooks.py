"""One workbook for every input, with its own headings: what a newcomer's first check says."""

import pytest

from fishsteps.cli import main
from fishsteps.inputs.read import read_columns
from fishsteps.messages import InputError

SALES = "Trip,date,Species,weight\n1,2020-03-01,WHG,5\n1,2020-03-01,HAD,7\n2,2020-03-02,WHG,9\n"


def test_a_refusal_lists_the_header_and_not_a_subtitle(refusal, workbook):
    rows = [["Logbooks"], ["Draft", "updated in May"], ["Yr", "Ground", "Hours"], [2020, "A", 5]]
    for content in (workbook(S=rows), "\n".join(",".join(map(str, row)) for row in rows)):
        assert "The file has 'Yr', 'Ground', 'Hours'." in refusal("effort", content)[0].remedy


def test_a_file_with_none_of_its_optional_columns_is_refused(tmp_path):
    (tmp_path / "f.csv").write_text("Rings,TL\n3,20\n")
    with pytest.raises(InputError, match="none of the columns 'age'.*The file has 'Rings', 'TL'"):
        read_columns(tmp_path / "f.csv", "f.csv", {"age": ("age", False)})


def test_places_name_the_sheet_where_there_are_several(read, refusal, workbook):
    good, bad = [["year", "effort"], [2020, 5]], [["year", "effort"], [2020, -5]]
    book = workbook(Good=good, Bad=bad)
    (problem,) = refusal("effort", book, sheet="Bad", label="f.xlsx")
    assert (problem.file, problem.row) == ("f.xlsx, sheet 'Bad'", 2)
    assert read("effort", book, sheet="Good", label="f.xlsx")[0]["file"][0].endswith("'Good'")
    assert refusal("effort", workbook(Bad=bad), label="f.xlsx")[0].file == "f.xlsx"


def test_several_species_are_pointed_out_until_where_chooses(read):
    (notice,) = read("landings", SALES)[1]
    assert notice.code == "several_species"
    assert "`where: {Species: WHG}`" in notice.remedy
    for kept in ("WHG", ["WHG", "HAD"]):
        notices = read("landings", SALES, where={"Species": kept})[1]
        assert "several_species" not in [notice.code for notice in notices]
    assert not read("landings", SALES.replace("HAD", "whg"))[1]


def test_an_unread_quarter_is_pointed_out(read):
    text = "Year,Qtr,effort\n2020,1,5\n2020,2,7\n"
    (notice,) = read("effort", text)[1]
    assert "`columns: {quarter: Qtr}`" in notice.remedy
    assert not read("effort", text, columns={"quarter": "Qtr"})[1]
    assert not read("effort", text, columns={"quarter": None})[1]


def test_check_does_not_call_a_faulty_input_absent(tmp_path, capsys):
    (tmp_path / "effort.csv").write_text("year,effort\n2020,5\n")
    (tmp_path / "ages.csv").write_text("length,rings\n20,3\n")
    (tmp_path / "config.yaml").write_text("inputs: {effort: effort.csv, ages: ages.csv}")
    assert main(["check", str(tmp_path / "config.yaml")]) == 2
    assert "no_samples" not in capsys.readouterr().out
    (tmp_path / "config.yaml").write_text("inputs: {effort: effort.csv}")
    assert main(["check", str(tmp_path / "config.yaml")]) == 0
    assert "no_samples" in capsys.readouterr().out
