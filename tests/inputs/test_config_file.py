"""The config as editors save it, its mistakes, and the files that it names."""

import subprocess
import sys

import pytest

from fishsteps.inputs.config.load import expand_paths, load_config, validate
from fishsteps.inputs.config.model import Fit
from fishsteps.inputs.config.sources import Source
from fishsteps.messages import InputError

CLEAN = """\
# A comment
stock: "Møre: d'Yeu"
inputs:
  landings: data/new.csv
  ages:
    path: ages.csv
    where: {Species: "HAD"}
interval: month
cohorts:
  by_sex: true
  birthday: 07-01
model:
  M: {fixed: 0.2}
"""
VARIANTS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace("  ", "\t"),
    "one tab": CLEAN.replace("  ", "\t", 1),
    "tab after a key": CLEAN.replace("interval: ", "interval:\t"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "smart quotes": CLEAN.replace(': "', ": “").replace('"', "”"),
    "back-slash": CLEAN.replace("data/", "data\\"),
    "quoted back-slash": CLEAN.replace("data/new.csv", '"data\\new.csv"'),
    "escaped back-slash": CLEAN.replace("data/new.csv", '"data\\\\new.csv"'),
    "escaped accent": CLEAN.replace("ø", "\\xF8"),
    "capitals": CLEAN.replace("month", "Month").replace("true", "TRUE"),
    "yes": CLEAN.replace("true", "yes"),
    "exponent": CLEAN.replace("0.2", "2e-1"),
    "empty section": CLEAN + "fit:\n",
    "markers": f"---\n{CLEAN}...\n",
    "pasted from a page": f"```yaml\n{CLEAN}```\n",
}


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "config.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(path)

    return load


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_ordinary_config_reads_as_a_clean_one(load, variant):
    config = load(VARIANTS[variant])
    assert (config.stock, config.interval, config.model.M.fixed) == ("Møre: d'Yeu", "month", 0.2)
    assert (config.cohorts.by_sex, config.cohorts.birthday) == (True, "07-01")
    assert config.inputs.landings.path[0].replace("\\", "/") == "data/new.csv"
    assert config.inputs.ages.where == {"Species": ["HAD"]}


@pytest.mark.parametrize("name", ["no", "007", "1e-5", "27.10", "2018", "01-01", "1:30", "True"])
def test_names_stay_as_typed(load, name):
    config = load(
        f"stock: {name}\ninputs:\n  ages:\n    path: {name}\n"
        f"    columns:\n      zone: {name}\n    where:\n      {name}: {name}\n"
    )
    ages = config.inputs.ages
    assert (config.stock, ages.path, ages.columns) == (name, [name], {"zone": name})
    assert ages.where == {name: [name]}


def test_anchors_share_settings(load):
    config = load("inputs:\n  ages: &a {path: a, weight_unit: g}\n  lengths: {<<: *a, path: b}")
    assert (config.inputs.lengths.path, config.inputs.lengths.weight_unit) == (["b"], "g")


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ("intervall: year", 2, "Did you mean 'interval'?"),
        ("model:\n  q:\n    harmonic: 1", 4, "Did you mean 'harmonics'?"),
        ("fit:\n  candidates:\n    a: {q: {trends: true}}", 4, "Did you mean 'trend'?"),
        ("plus_group: 10", 2, "belongs under `cohorts`"),
        ("interval: quater", 2, "Did you mean 'quarter'?"),
        ("seed: 1\nseed: 2", 3, "twice, here and on line 2"),
        ("length_class: 0,2", 2, "decimal point"),
        ("model: {M: {fixed: 0,2}}", 2, "with a point"),
        ("model: {M: {fixed: -1}}", 2, "greater than or equal to 0"),
        ("length_class: .nan", 2, "a number"),
        ("length_class:", 2, "is empty"),
        ("cohorts: {fit_ages: [8, 4]}", 2, "[youngest, oldest]"),
        ("cohorts: {by_sex:true}", 2, "then a space"),
        ("cohorts: {fit_ages: [4, 8\nseed: 1", 2, "not valid YAML"),
        ("---\nseed: 1", 3, "second config"),
        ("stock: Треска".encode("cp1251"), 2, "UTF-8"),
    ],
)
def test_a_mistake_is_named_with_its_line(load, lines, line, words):
    with pytest.raises(InputError) as caught:
        load(b"inputs: {ages: a.csv}\n" + (lines.encode() if isinstance(lines, str) else lines))
    (problem,) = caught.value.problems
    assert problem.file == f"config.yaml, line {line}"
    assert words in str(problem)


def test_all_mistakes_come_at_once_in_line_order(load):
    with pytest.raises(InputError) as caught:
        load("stok: a\ninputs:\n  ages: {path: a, shet: b}\n  effort: {sheet: b}\nseed: x")
    assert [problem.file[-1] for problem in caught.value.problems] == list("1345")


@pytest.mark.parametrize("content", ["", "stock: a", "inputs:\n", "- a", "a,b\n1,2", "a: &x [*x]"])
def test_a_file_that_asks_for_nothing_is_refused(load, content):
    with pytest.raises(InputError, match=r"config\.yaml"):
        load(content)


def test_any_section_gets_the_same_messages():
    with pytest.raises(InputError, match="'bootstrp' in `scenarios.a`. Did you mean 'bootstrap'"):
        validate(Fit, {"bootstrp": 1}, "c.yaml", "scenarios.a")


def test_loading_a_config_imports_no_array_library():
    code = "import sys, fishsteps.inputs.config.load; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.fixture
def folder(tmp_path):
    data = tmp_path / "stock [2018]" / "data [final]"
    data.mkdir(parents=True)
    for name in ("b.csv", "a.csv", "~$a.csv", ".hidden.csv"):
        (data / name).touch()
    return data.parent


@pytest.mark.parametrize(
    "paths",
    [
        ["data [final]/*.csv"],
        ["data [final]\\a.csv", "*/*.csv", "./data [final]/../data [final]/b.csv"],
        ["**/[ab].csv"],
    ],
)
def test_each_file_is_found_once_and_in_order(folder, paths):
    labels = ["data [final]/a.csv", "data [final]/b.csv"]
    assert expand_paths(Source(path=paths), folder) == [(folder / name, name) for name in labels]


@pytest.mark.parametrize(
    ("paths", "words"),
    [
        (["data [final]/aa.csv"], "Did you mean"),
        (["*/a.csv", "*.xlsx"], "No file matches"),
        (["data [final]"], "is a folder"),
        ([], "empty list"),
    ],
)
def test_a_path_without_a_file_is_refused(folder, paths, words):
    with pytest.raises(InputError, match=words):
        expand_paths(Source(path=paths), folder)
