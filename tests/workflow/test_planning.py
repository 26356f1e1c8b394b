"""Snakemake can plan every example, and every rule, for a cluster. No cluster is needed."""

import json
import re
import subprocess
import sys
from base64 import urlsafe_b64encode

import pytest
from examples import shipped
from workflow.test_rules import CONFIGS

from fishsteps.pipeline.packaged import EXAMPLES, RULES
from fishsteps.pipeline.store.folder import DEPTH

# One process for all of them, since Snakemake takes longer to load than to plan.
PLAN = """
import sys
from fishsteps.cli import main

for config in sys.argv[1:]:
    if main(["run", config, "--out", "out", "--profile", "slurm", "--", "--dry-run"]):
        sys.exit(f"{config} could not be planned.")
"""


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    (folder / "a.csv").write_text("\n")
    configs = [EXAMPLES / name / "config.yaml" for name in shipped()]
    for number, config in enumerate(CONFIGS):
        configs.append(folder / f"{number}.yaml")
        configs[-1].write_text(json.dumps(config))
    command = [sys.executable, "-c", PLAN, *configs]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout + done.stderr


def test_every_rule_is_planned_for_a_cluster(plans):
    text = "".join(path.read_text(encoding="utf-8") for path in RULES.glob("*.smk"))
    rules = set(re.findall(r"(?m)^rule (\w+):", text)) - {"result_file"}
    assert set(re.findall(r"(?m)^\s*(?:local)?rule (\w+):", plans)) == rules | {"all"}
    assert "Group job chain" in plans


def test_snakemakes_record_of_each_output_fits_the_depth_that_we_state(plans):
    # While a job runs, Snakemake keeps a file whose name is the output's path in Base64.
    outputs = re.findall(r"stages/[^\s,]+", plans)
    longest = max(outputs, key=len)
    record = f"/.fishsteps/.snakemake/incomplete/{urlsafe_b64encode(longest.encode()).decode()}"
    assert len(record) <= DEPTH, f"Shorten the name of the rule or the table in {longest}."
