"""Whole pages, as written to disk and as Chromium shows them.

They share a file so that each page is written once.
"""

import base64
import copy
import os
import re
import shutil
from urllib.parse import unquote
from xml.etree import ElementTree

import matplotlib
import pytest
from report.browser import chromium, figure_faults, page_faults
from report.runs import ANALYSIS, FLEET, SCRIPT, ZONES, Page, section, write_config

import fishsteps
from fishsteps.report.page import write_report

SAMPLES = {"coverage", "lengths", "key", "catch"}
FIT = {"curves", "rates", "identifiability", "residuals", "cross-checks"}
OPTIONS = {"bootstrap", "candidates", "retrospective", "scenarios"}
STOCK = {"stock", "series", "fits", "catch"}
CHECKS = {"natural-mortality", "retrospective", "structures", "starts"}
ADVICE = {"catch-options", "reference-points", "advice-structures", "working-group", "hand-in"}
SECTIONS = {
    "stock": STOCK | CHECKS | {"scenarios"},
    "cod": STOCK | CHECKS | ADVICE,
    "prior": STOCK,
    "no contrast": STOCK - {"stock"} | {"natural-mortality"},
    "lobster": SAMPLES | FIT | {"analysis-1"},
    "awkward": SAMPLES | FIT | OPTIONS | {"analysis-1"},
    "constant": {"catch"} | FIT,
    "catch": SAMPLES,
    "lengths": {"coverage", "lengths"},
    "surveys": {"survey", "maturity"},
    "pond": {"analysis-1"},
    "moulting": SAMPLES | FIT,
    "fixed": {"catch"} | FIT,
    "weekly": {"catch"} | FIT,
    "wide": {"catch"} | FIT,
    "survey": {"survey", "maturity"},
    "clams": {"analysis-1"},
}
SLOW = ("moulting", "fixed", "weekly", "wide", "survey", "clams", "cod", "prior", "no contrast")
RUNS = [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in SECTIONS]


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("chromium is not on the PATH")
    with chromium(program, tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def labels(path):
    return [text.text for text in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.mark.parametrize("name", RUNS)
def test_sections_are_those_with_data(page, name):
    made = page(name)
    assert "could not show" not in made.html
    assert set(made.sections) - {"notices"} == SECTIONS[name] | {"summary", "methods", "provenance"}
    for words in made.sections.values():
        assert not {"nan", "None", "inf", "NaT"} & set(words.replace(".", " ").split())
    # The word has two meanings, so it stands alone only as the name of the config's key.
    prose = re.sub("<(code|pre)>.*?</\\1>", "", made.html, flags=re.DOTALL)
    assert not re.findall(r"\w+ (?<!onfidence )[Ii]ntervals?\b", prose)


@pytest.mark.parametrize("name", RUNS)
def test_each_figure_is_a_file_and_each_link_leads_to_one(page, assessed, name):
    made, run = page(name), assessed(name)
    links = {unquote(link) for link in made.values("a", "href") if link[0] != "#"}
    saved = {f"figures/{path.name}": path.read_bytes() for path in made.figures.values()}
    tables = {f"tables/{table}.csv" for table in run.tables}
    tables |= {f"analyses/{n}/{t}.csv" for n, each in run.analyses.items() for t in each.tables}
    written = {"summary.json", "model.yaml", *os.listdir(made.folder)}
    assert set(saved) <= links <= {*saved, *tables, *written}
    shown = [base64.b64decode(source.partition(",")[2]) for source in made.values("img", "src")]
    assert shown and set(shown) <= set(saved.values())
    assert made.html.count("· Data: <a") == len(shown)


def test_the_example_has_every_figure_in_under_5_MB(page):
    made = page("lobster")
    assert made.path.stat().st_size < 5e6
    data = {"coverage", "length_frequency", "key", "catch_at_age", "effort"}
    fit = {"cohort_curves", "log_ratios", "q_and_M", "mortality_by_year", "joint_region"}
    checks = {"residuals", "residuals_by_year_and_age", "cross_checks"}
    size = {f"analysis_1_size_{name}" for name in ("yield", "spr", "first_years")}
    assert set(made.figures) == data | fit | checks | size


def test_no_q_is_drawn_as_known_when_it_is_not(page):
    figures = set(page("constant").figures)
    assert "q_for_assumed_M" in figures
    assert not figures & {"q_and_M", "mortality_by_year", "joint_region"}
    assert not any(
        text.startswith("q (") for text in labels(page("constant").figures["cross_checks"])
    )


@pytest.mark.slow
def test_a_simulated_key_shows_its_fit_and_its_rounds(page):
    made = page("moulting")
    assert "key_components" in made.figures and "key" not in made.figures
    for title in ("tell the ages apart", "condition number", "Growth behind", "Rounds of key"):
        assert title in made.sections["key"]


@pytest.mark.slow
def test_every_one_of_ten_zones_has_its_curves(page):
    files = [path for name, path in page("wide").figures.items() if "cohort_curves" in name]
    assert len({text for path in files for text in labels(path) if "Zone" in text}) == 10


def test_users_text_stays_text(page):
    made = page("awkward")
    assert not {"script", "b", "i", "u"} & {tag for tag, _ in made.elements}
    assert made.sections["summary"].startswith(SCRIPT)
    assert all(zone in made.sections["coverage"] for zone in ZONES.values())
    assert ANALYSIS in made.sections["analysis-1"]
    assert ZONES["Z1"] in labels(made.figures["coverage"])
    assert "Effort ($x^$ <i>pot)" in labels(made.figures["effort"])
    assert "<u>$one$ q" in labels(made.figures["candidates"])


def test_a_fleets_name_stays_text(page):
    made = page("stock")
    assert "b" not in {tag for tag, _ in made.elements}
    assert FLEET in made.sections["series"] and FLEET in labels(made.figures["selectivity"])


def test_results_come_first_and_the_bookkeeping_is_last_and_folded(tab, page):
    order = list(page("lobster").sections)
    assert order[:2] == ["summary", "rates"] and order[-3:] == ["methods", "notices", "provenance"]
    tab.open(page("lobster").path)
    shown = (
        "[...document.querySelectorAll('#notices p, #provenance p')].some(p => p.checkVisibility())"
    )
    assert not tab.evaluate(shown)
    tab.call("Emulation.setEmulatedMedia", media="print")
    printed = tab.evaluate(shown)
    tab.call("Emulation.setEmulatedMedia", media="")
    assert printed or not tab.evaluate("CSS.supports('selector(::details-content)')")


def test_the_same_bytes_whatever_the_users_matplotlib_settings(page, assessed, tmp_path):
    run, before = assessed("catch"), copy.deepcopy(assessed("catch"))
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        write_report(tmp_path, run.tables, run.summary, run.analyses)
        assert matplotlib.rcParams["axes.facecolor"] == "black"
    assert (tmp_path / "report.html").read_bytes() == page("catch").path.read_bytes()
    assert all(table.equals(before.tables[name]) for name, table in run.tables.items())


def test_a_failing_figure_is_reported_and_the_rest_stands(page, assessed, tmp_path):
    run = assessed("catch")
    tables = {**run.tables, "key": run.tables["key"].drop(columns="proportion")}
    write_report(tmp_path, tables, run.summary, run.analyses)
    made = Page(tmp_path)
    assert "This report is incomplete" in made.sections["summary"]
    assert "could not show the key figure" in made.sections["key"]
    assert set(made.figures) == set(page("catch").figures) - {"key"}


def test_the_methods_follow_the_config(page, assessed):
    said = page("lobster").sections["methods"]
    for words in ("classes of 5 mm", "1 harmonic", "a factor for each zone", "M was constant"):
        assert words in said
    said = section(assessed("fixed"), "methods")
    assert "M was assumed to be 0.25 per year" in said and "q was constant" in said
    assert "classes of" not in said and "bootstrap" not in said
    assert "A bootstrap of 8 replicates" in page("awkward").sections["methods"]


def test_provenance_has_the_hashes_and_the_settings(page, assessed):
    said = page("lobster").sections["provenance"]
    for name, digest in assessed("lobster").summary["provenance"]["inputs"].items():
        assert f"{name} {digest}" in said
    assert "effort_unit: pot lift" in said and "raise_by" not in said


@pytest.mark.parametrize("name", RUNS)
def test_chromium_finds_no_fault(tab, page, name):
    assert page_faults(tab, page(name).path) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", SECTIONS)
def test_no_label_is_cut_off_or_crowded(tab, page, name):
    figures = page(name).figures.values()
    assert [fault for path in figures for fault in figure_faults(tab, path)] == []


def test_a_stock_named_script_stays_text_in_chromium(tab, page, tmp_path):
    tab.open(page("awkward").path)
    facts = "[document.title, document.querySelector('h1').textContent, document.scripts.length]"
    assert tab.evaluate(facts) == [SCRIPT, SCRIPT, 0]
    # The same check does see a name that was not escaped.
    spoiled = re.sub("<h1>.*</h1>", f"<h1>{SCRIPT}</h1>", page("awkward").html)
    (tmp_path / "report.html").write_text(spoiled, encoding="utf-8")
    tab.open(tmp_path / "report.html")
    assert tab.evaluate("document.scripts.length") == 1


@pytest.mark.parametrize(
    ("planted", "fault"),
    [
        ("<script>throw 1</script>", "console"),
        ("<img src='absent.png'>", "request"),
        ("<img src='data:image/svg+xml,broken'>", "image"),
        ("<a href='#nowhere'>a</a>", "anchor"),
        ("<p style='width: 500px'>wide</p>", "scroll: at 320"),
    ],
)
def test_the_browser_check_can_fail(tab, page, tmp_path, planted, fault):
    spoiled = tmp_path / "report.html"
    spoiled.write_text(page("pond").html.replace("</main>", f"{planted}</main>"), encoding="utf-8")
    assert any(found.startswith(fault) for found in page_faults(tab, spoiled))


def test_the_label_check_can_fail(tab, tmp_path):
    (tmp_path / "a.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="60" height="60">'
        '<text y="20">one</text><text x="5" y="22">two</text><text x="40" y="50">three</text></svg>'
    )
    faults = figure_faults(tab, tmp_path / "a.svg")
    assert faults == ["a.svg: 'one' runs into 'two'", "a.svg: 'three' is cut off"]


def real_stocks(data):
    sandeel = {"path": f"{data}/sandeel_north_sea/catch_effort.csv", "where": {"area": "1r"}}
    sandeel["columns"] = {"catch": "catch_thousands"}
    return {
        "sandeel": {"inputs": {"catch_at_age": sandeel}, "cohorts": {"fit_ages": [1, 3]}},
        "plaice": {
            "inputs": {
                "lowestoft": {"path": f"{data}/plaice_7a/tuning_rebuilt.dat", "fleet": "UK_TRAWL"}
            }
        },
        "pollock": {"inputs": {"lowestoft": {"path": f"{data}/stocks/pollock_us_2017/lowestoft/"}}},
        "cod": {
            "inputs": {"datras": {"path": f"{data}/datras/*.csv.gz", "species": "cod"}},
            "survey": {"by_sex": True},
        },
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("sandeel", "The data cannot tell q from M."),
        ("plaice", "other fleets' fishing is counted in M"),
        ("cod", "Age at 50% mature"),
        # Its official assessment has a dome, and eight times the SSB of a flat top.
        ("pollock", "The size of the stock rests on the selectivity at old ages."),
    ],
)
def test_real_stocks(tab, reference, tmp_path, name, words):
    run = fishsteps.assess(write_config(tmp_path, **real_stocks(reference / "data")[name]))
    write_report(tmp_path, run.tables, run.summary, run.analyses)
    made = Page(tmp_path)
    assert words in made.sections["summary"] and "could not show" not in made.html
    assert page_faults(tab, made.path) == []
