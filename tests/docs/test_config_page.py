"""The manual's account of the config agrees with the schema."""

import re
import runpy

import pytest
import yaml
from manual import PAGES, ROOT, blocks, text

from fishsteps.analyses.registry import METHODS, load_method
from fishsteps.inputs.config.evaluation import Surprises
from fishsteps.inputs.config.load import parse_config
from fishsteps.inputs.config.schema import Config


def test_the_reference_is_up_to_date():
    page = runpy.run_path(str(ROOT / "docs/make_config.py"))["page"]()
    assert text("docs/reference/config.md") == page, "Run `make docs`."


def test_the_reference_has_a_row_for_every_key():
    schema = Config.model_json_schema()
    keys = {key for part in [schema, *schema["$defs"].values()] for key in part["properties"]}
    # An operating model's own keys are checked apart from those that it shares with a scenario.
    assert keys | set(Surprises.model_fields) == set(
        re.findall(r"^\| `(?:\w+\.)*(\w+)` \|", text("docs/reference/config.md"), re.M)
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_setting_of_an_analysis_is_on_its_page(method):
    index = text("docs/methods/analyses/README.md")
    page = re.search(rf"^\| \[.*\]\((.*\.md)\S* \|.*`{method}`", index, re.M)[1]
    own = text(f"docs/methods/analyses/{page}")
    cited = [
        text(f"docs/methods/analyses/{name}") for name in re.findall(r"As for .*\((.*\.md)", own)
    ]
    code = " ".join(re.findall(r"`+([^`]+)`+", "".join([index, own, *cited])))
    assert set(load_method(method).settings.model_fields) <= set(re.findall(r"\w+", code))


def test_every_config_example_is_valid():
    examples = [(page.name, code) for page in PAGES for _, code in blocks(page, "yaml")]
    assert len(examples) > 10
    for name, code in examples:
        parse_config({"inputs": {"ages": "ages.csv"}} | yaml.safe_load(code), name)
