"""The advice in the report, the Word file and the XML file, on an invented assessment."""

import io
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import docx
import given_stock as stock
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.runs import SCRIPT, Page, section

from fishsteps import Fishery, StockData, fit_stock, simulate_catches, write_report
from fishsteps.cli.closing import closing_lines
from fishsteps.report import word
from fishsteps.report.blocks import Table, Text
from fishsteps.report.measures import measures
from fishsteps.report.page import GIVEN
from fishsteps.report.results import Results
from fishsteps.report.standard_graphs import standard_graphs
from fishsteps.report.wording import ices_change, ices_rate

NAME = f'{SCRIPT} & "Ørred" ]]> {{ PAGE }}'
ROWS = stock.assessment(F=np.full(12, 0.4))
AGREED = {"Blim": 1000, "MSY_Btrigger": 1500, "Fmsy": 0.3}
THOUSANDS = {"numbers": "thousands", "weight": "kg"}


@pytest.fixture(scope="module")
def run():
    advice = {"draws": 0, "recruits": 900, "previous": {"tac": 500}, "options": [{"catch": 400}]}
    header = {"contact": "<a@example.org>\x07"}
    return stock.run(
        ROWS,
        stock=NAME,
        units=THOUSANDS,
        reference_points=AGREED,
        advice=advice,
        standard_graphs=header,
    )


@pytest.fixture(scope="module")
def made(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("advice")
    write_report(folder, run.tables, run.summary, run.analyses)
    return Page(folder)


def by_hand():
    """The last SSB, and the catch at Fmsy after one more year at the last F."""
    last = ROWS["abundance"].to_numpy()[-6:]
    N = stock.next_year(stock.next_year(last, 0.4, 900), 0.4, 900)
    return stock.ssb_of(last), stock.catch_of(N, 0.3 * min(stock.ssb_of(N) / 1500, 1))


def configured(run, **changes):
    provenance = run.summary["provenance"]
    return {"provenance": provenance | {"config": provenance["config"] | changes}}


def xml_of(run, **changes):
    summary = run.summary | configured(run, **changes)
    return ElementTree.fromstring(standard_graphs(Results(run.tables, summary, {})))


def test_the_report_opens_with_the_catch_and_the_status(made, run):
    ssb, catch = by_hand()
    said = made.sections["summary"]
    assert "could not show" not in made.html and "provisional" not in said
    assert f"Advice for 2003 Advised catch in 2003 {catch:,.0f} tonnes" in said
    assert f"SSB in 2001 {ssb:,.0f} tonnes" in said and "F in 2001 was above Fmsy" in said
    assert list(made.sections)[:3] == ["summary", "catch-options", "reference-points"]
    assert {"standard_graphs", "kobe", "stock_recruit", "equilibrium"} <= set(made.figures)
    assert f"a catch of {catch:,.0f} tonnes" in " ".join(closing_lines(run.summary))


def test_an_estimated_point_is_never_shown_as_agreed(made, run):
    lines = set(
        re.findall(
            r">([^<>]+ \((?:agreed|estimated)\))<", made.figures["standard_graphs"].read_text()
        )
    )
    assert lines == {"Blim (agreed)", "MSY Btrigger (agreed)", "Fmsy (agreed)", "Bpa (estimated)"}
    options = made.sections["catch-options"]
    assert "F = Fmsy†" not in options and "F = Fmsy lower†" in options and "SSB = Bpa†" in options
    root = xml_of(run)
    assert [root.findtext(name) for name in ("Blim", "FMSY", "Bpa")] == ["1000", "0.30", None]


def test_the_xml_has_the_required_fields_and_the_stock(made):
    root = ElementTree.parse(made.folder / "standard_graphs.xml").getroot()
    assert root.tag == "Assessment" and "ICES_Standard_Graphs.xsd" in root.attrib.values()
    required = "StockCode AssessmentYear ContactPerson StockCategory ModelType ModelName Purpose"
    values = [NAME, "2002", "<a@example.org>\ufffd", "1", "A", "not given", "Advice"]
    assert [root.findtext(name) for name in required.split()] == values
    rows = root.findall("Fish_Data")
    assert [int(row.findtext("Year")) for row in rows] == list(range(1990, 2002))
    N = ROWS["abundance"].to_numpy()[-6:]
    expected = {
        "StockSize": stock.ssb_of(N),
        "Recruitment": N[0],
        "Catches": stock.catch_of(N, 0.4),
    }
    assert {name: int(rows[-1].findtext(name)) for name in expected} == {
        name: round(value) for name, value in expected.items()
    }
    assert rows[-1].findtext("FishingPressure") == "0.40"
    assert (root.findtext("StockSizeUnits"), root.findtext("RecruitmentUnits")) == ("t", "NE3")


@pytest.mark.parametrize(
    ("units", "tonnes", "thousands"),
    [
        ({"numbers": "millions", "weight": "g"}, 1, 1000),
        ({"numbers": "millions", "weight": "kg"}, 1000, 1000),
        ({"numbers": "fish", "weight": "t"}, 1, 0.001),
    ],
)
def test_other_units_are_turned_into_tonnes_and_thousands(run, units, tonnes, thousands):
    root, N = xml_of(run, units=units), ROWS["abundance"].to_numpy()[-6:]
    last = root.findall("Fish_Data")[-1]
    assert float(last.findtext("StockSize")) == round(tonnes * stock.ssb_of(N))
    assert float(last.findtext("Recruitment")) == pytest.approx(thousands * N[0], rel=0.03)
    assert float(root.findtext("Blim")) == 1000 * tonnes
    said = section(run, "working-group", **configured(run, units=units))
    assert f" {tonnes * stock.ssb_of(N):,.0f} " in said


def test_landings_and_discards_are_handed_in_apart():
    rows = ROWS.assign(landed_fraction=0.75)
    found = stock.run(rows, units=THOUSANDS, reference_points=AGREED)
    last, catch = (
        xml_of(found).findall("Fish_Data")[-1],
        stock.catch_of(ROWS["abundance"].to_numpy()[-6:], 0.4),
    )
    parts = [int(last.findtext(name)) for name in ("Landings", "Discards")]
    assert parts == [round(0.75 * catch), round(0.25 * catch)]


def test_a_fit_divides_its_catch_as_the_biology_says():
    fishery = Fishery(years=8, interval="year", zones=1, sexes=1, surveys={"spring": {}})
    frames = simulate_catches(fishery, cv=0.1).frames
    life = frames["biology"]
    frames["biology"] = life.assign(landed_fraction=0.5, landings_weight=1.2 * life["catch_weight"])
    table = fit_stock(StockData.from_frames(**frames), model={"M": {"fixed": 0.2}}).stock
    assert table["landings"].to_numpy() == pytest.approx(0.6 * table["catch"])
    assert table["discards"].to_numpy() == pytest.approx(0.4 * table["catch"])


def test_a_file_that_the_run_converted_is_not_converted_twice(run):
    source = run.summary["provenance"]["config"]["inputs"]["assessment"]
    inputs = {"assessment": source | {"catch_multiplier": 1000, "weight_unit": "g"}}
    changed = configured(run, inputs=inputs, units={"numbers": "thousands", "weight": "g"})
    assert measures(run.summary | changed)["ssb"].divisor == 1000


def test_units_that_are_not_stated_are_not_guessed(run):
    assert xml_of(run, units=None).find("StockSizeUnits") is None
    said = section(run, **configured(run, units=None))
    assert "The units are not stated" in said and "tonnes" not in said


def test_the_word_file_has_the_advice_and_users_text_as_text(made):
    file = docx.Document(made.folder / "advice.docx")
    assert file.paragraphs[0].text == NAME
    rows = [[cell.text for cell in row.cells] for table in file.tables for row in table.rows]
    first = next(row for row in rows if row[0].startswith("Advice: "))
    catch = by_hand()[1]
    assert first[1] == f"{catch:,.0f}" and ices_change(100 * (catch / 500 - 1)) in first
    assert len(file.inline_shapes) == len(made.figures)
    codes = {each.get(docx.oxml.ns.qn("w:instr")) for each in file.element.xpath("//w:fldSimple")}
    assert codes == {"SEQ Table", "SEQ Figure"}


def test_the_word_file_holds_no_time_and_takes_any_text(run):
    blocks = [Text("\x00 `a` \ud800"), Table("", "", ["\x0b"], [["`<w:br/>`"]])]
    data = word.document(Results({}, run.summary, {}), [(GIVEN[0], blocks)])
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()} == {1980}
    assert docx.Document(io.BytesIO(data)).tables[0].cell(1, 0).text == "`<w:br/>`"


def test_ices_rounding_keeps_two_figures_or_three_after_a_one():
    values = (0.35776, 0.202, 0.12665, 0.001567, 1.9, 0)
    assert [*map(ices_rate, values)] == ["0.36", "0.20", "0.127", "0.00157", "1.90", "0.00"]
    assert [*map(ices_change, (584, -13.04, 0))] == ["+580%", "−13.0%", "0%"]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(1e-4, 1e4))
def test_ices_rounding_moves_no_value_by_more_than_a_fortieth(value):
    assert float(ices_rate(value).replace(",", "")) == pytest.approx(value, rel=0.02501)


HARD = {
    "points alone": (ROWS, {"reference_points": {}}, "This status is provisional"),
    "estimated": (stock.assessment(), {"advice": {"draws": 200}}, "This advice is provisional"),
    "wrong unit": (ROWS, {"reference_points": {"Blim": 1e9}, "advice": {}}, "There is no advice"),
    "closed": (
        ROWS,
        {"reference_points": {"Blim": 9000, "MSY_Btrigger": 9500, "Fmsy": 0.3}, "advice": {}},
        "There should be no catch in 2003",
    ),
    "no maturity": (ROWS.drop(columns="maturity"), {"advice": {}}, "There is no advice"),
    "no maturity, constant F": (
        ROWS.drop(columns="maturity"),
        {"advice": {"rule": "constant_F", "F": 0.2}},
        "At an F of 0.20",
    ),
    "few years": (ROWS[:24], {"advice": {}}, "There is no advice"),
    "discards, late spawning and two sexes": (
        pd.concat(
            ROWS.assign(sex=sex, landed_fraction=0.8, F_before_spawning=0.6, M_before_spawning=0.6)
            for sex in "FM"
        ),
        {"advice": {"intermediate_year": "none", "previous": {"advice": 0}}},
        "If discarding goes on",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_a_hard_case_gives_a_whole_report(name, tmp_path):
    rows, config, words = HARD[name]
    found = stock.run(rows, units=THOUSANDS, **config)
    write_report(tmp_path, found.tables, found.summary, found.analyses)
    page = Page(tmp_path)
    assert words in page.sections["summary"] and "could not show" not in page.html
    assert not {"nan", "None", "inf"} & set(
        re.findall(
            r"\w+", " ".join(page.sections.values()).replace("None of", "").replace("None:", "")
        )
    )
    handed_in = {"advice.docx", "standard_graphs.xml"} & {path.name for path in tmp_path.iterdir()}
    assert len(handed_in) == (0 if name == "wrong unit" else 2)
    assert closing_lines(found.summary)


def first_page(path, folder):
    """The words of a Word file's first page, as LibreOffice lays it out."""
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        pytest.skip("soffice and pdftotext are not on the PATH")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", path]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    command = ["pdftotext", "-raw", "-l", "1", folder / f"{path.stem}.pdf", "-"]
    return " ".join(subprocess.check_output(command, text=True).split())


@pytest.mark.slow
def test_libreoffice_turns_the_word_file_into_pages(made, tmp_path):
    said = first_page(made.folder / "advice.docx", tmp_path)
    assert f"should be at most {by_hand()[1]:,.0f} tonnes" in said


@pytest.mark.slow
def test_no_number_of_a_wide_table_is_broken(run, tmp_path):
    row = ["2001", *["117,401,001"] * 3, *["2,538,837"] * 6, "0.198", "+5,300%", "0.0137"]
    table = Table("Wide", "", ["Year", *["Landings\nthousands"] * 12], [row] * 3)
    path = tmp_path / "wide.docx"
    path.write_bytes(word.document(Results({}, run.summary, {}), [(GIVEN[0], [table])]))
    assert " ".join(row) in first_page(path, tmp_path)
