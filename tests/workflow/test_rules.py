"""The rules say of each stage just what the graph and the steps say."""

import ast
import importlib
import inspect
import re
from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
from manual import names, rows, section

from fishsteps.inputs.config.load import parse_config
from fishsteps.pipeline.packaged import HOME, RULES
from fishsteps.pipeline.runner.run import Run

SAMPLES = dict.fromkeys(["landings", "effort", "lengths", "ages"], "a.csv")
GROWTH = {"linf": 60, "k": 0.3}
CURVE = {"method": "length_catch_curve", **GROWTH}
COHORT = {"method": "length_cohort", "M": "fitted", "terminal_F": 1}
CHECKS = {"bootstrap": 4, "retrospective": 1, "candidates": {"plain": {}}}
LOOPS = {"replicates": 2, "operating_models": {"M": {"model": {"M": {"multiplier": 2}}}}}
LOOPS |= {"rules": {"msy": {}, "rb": {"rule": "rb"}}}
# Between them these call for every rule, input and setting. The graph reads no data.
CONFIGS = [
    {
        "inputs": SAMPLES | {"datras": {"path": "a.csv", "species": "cod"}},
        "raising": {"discards_by": "effort"},
        "fit": CHECKS,
        "scenarios": {"wide": {"length_class": 5}},
        "analyses": {
            "growth": {"method": "growth"},
            "lengths": COHORT | {"growth": "growth"},
            "curve": {"method": "catch_curve"},
        },
    },
    {"inputs": SAMPLES, "key": {"method": "simulated", "growth": GROWTH}, "fit": CHECKS},
    {"inputs": SAMPLES, "key": {"method": "mixture", "growth": GROWTH}},
    {"inputs": {"lowestoft": "a.csv"}, "analyses": {"curve": {"method": "catch_curve"}}},
    {"inputs": dict.fromkeys(["catch_at_age", "survey_hauls", "survey_lengths"], "a.csv")},
    {
        "inputs": SAMPLES | dict.fromkeys(["indices", "survey_hauls", "survey_lengths"], "a.csv"),
        "scenarios": {"wide": {"length_class": 5}},
        "analyses": {"growth": {"method": "growth"}, "lengths": COHORT | {"growth": "growth"}},
    },
    {"inputs": {"lowestoft": "a.csv"}, "fit": CHECKS | {"method": "integrated"}, "advice": {}},
    {"inputs": {"lowestoft": "a.csv"}, "fit": {"method": "integrated"}, "evaluation": LOOPS},
    {
        "inputs": dict.fromkeys(["landings", "indices"], "a.csv"),
        "evaluation": {"replicates": 2, "rules": LOOPS["rules"]},
    },
    {
        "inputs": dict.fromkeys(["landings", "effort", "indices"], "a.csv"),
        "fit": CHECKS | {"candidates": {"fox": {"production": {"shape": "fox"}}}},
        "advice": {},
        "scenarios": {"fox": {"model": {"production": {"shape": "fox"}}}},
    },
    {"inputs": {"assessment": "a.csv"}, "advice": {}, "scenarios": {"B": {"advice": {"draws": 0}}}},
    *(
        {
            "inputs": dict.fromkeys(["landings", "indices", lengths], "a.csv"),
            "advice": {"rule": "rfb", "linf": 60},
            "scenarios": {"slow": {"advice": {"k": 0.1}}},
        }
        for lengths in ("lengths", "length_frequency")
    ),
    *(
        {"inputs": SAMPLES, "key": key, "analyses": {"size": {"method": "size_limit"}}}
        for key in ({}, {"method": "simulated", "growth": GROWTH})
    ),
    {"inputs": {"length_frequency": "a.csv"}, "analyses": {"Z": CURVE}},
    {"inputs": {"lengths": "a.csv"}, "key": {"method": "joint", "growth": GROWTH}},
    {
        "inputs": SAMPLES | dict.fromkeys(["tags", "survey_hauls", "survey_lengths"], "a.csv"),
        "key": {"method": "joint", "growth": GROWTH},
        "ageing_error": {"readings": "a.csv"},
        "analyses": {"curve": {"method": "catch_curve"}},
    },
]


def stated_rules():
    """The text of each rule that stores a stage."""
    text = "\n".join(path.read_text(encoding="utf-8") for path in RULES.glob("*.smk"))
    rules = dict(re.findall(r"^rule (\w+):\n((?:(?: .*)?\n)+)", text, re.M))
    return {name: body for name, body in rules.items() if "stored(" in body}


def words(arguments):
    return set(ast.literal_eval(f"[{arguments}]"))


@pytest.fixture(scope="module")
def graphs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rules")
    (folder / "a.csv").write_text("\n")
    return [Run.of(parse_config(each), folder / "c.yaml", folder / "out").jobs for each in CONFIGS]


def test_every_step_has_a_rule_and_every_rule_a_step(graphs):
    assert {job.step for jobs in graphs for job in jobs.values()} == set(stated_rules())
    included = re.findall(r'^include: "(.*)"', (HOME / "Snakefile").read_text(), re.M)
    assert {Path(name).name for name in included} == {path.name for path in RULES.glob("*.smk")}


@pytest.mark.parametrize("rule", stated_rules())
def test_a_rule_names_what_its_jobs_read_use_and_call(rule, graphs):
    body, needs, keys = stated_rules()[rule], defaultdict(set), set()
    own = [(job, jobs) for jobs in graphs for job in jobs.values() if job.step == rule]
    for job, jobs in own:
        keys |= set(job.settings)
        for argument, needed in job.needs.items():
            needed = [needed] if isinstance(needed, str) else needed or []
            needs[argument] |= {jobs[name].step for name in needed}
    inputs = {name: words(rules) for name, rules in re.findall(r"(\w+)=stage\(([^)]*)\)", body)}
    assert inputs == ({"results": set()} if rule == "summary" else needs)

    patterns = words("".join(re.findall(r"=settings\(([^)]*)\)", body)))
    matches = {(key, each) for key in keys for each in patterns if fnmatchcase(key, each)}
    assert {key for key, _ in matches} == keys
    # Only some analyses draw random numbers.
    assert patterns - {each for _, each in matches} <= ({"seed"} if rule == "analysis" else set())
    assert ("raw_files" in body) >= any(job.files for job, _ in own)

    assert set(re.findall(r'(?:stored|log_of)\(\s*"(\w+)"', body)) == {rule}
    (function,) = re.findall(r'call\(\s*"([\w.]+)"', body)
    assert function == f"{own[0][0].module}.run"
    signature = inspect.signature(importlib.import_module(own[0][0].module).run)
    for job, _ in own:
        signature.bind_partial(**job.keywords, **job.needs)


def test_the_rules_write_the_tables_of_the_manual():
    written = set(re.findall(r'"tables/(\w+)\.parquet"', "".join(stated_rules().values())))
    listed = rows(section("docs/reference/outputs.md", "Tables"), "Table")
    assert written == {names(row[0])[0] for row in listed}
