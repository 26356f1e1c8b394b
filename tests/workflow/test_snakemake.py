"""Snakemake's ordinary commands, typed plainly and after the dashes of `fishsteps run`."""

import json
import sys
import zipfile

import pytest

pytestmark = pytest.mark.slow

FROM_FIT = {"fit", "goodness", "diagnostics", "lowestoft", "summary", "report", "publish"}


@pytest.fixture(params=["plain", "after the dashes"])
def snakemake(request):
    def run(project, *words, **options):
        if request.param == "plain":
            return project.snakemake(*words, **options)
        return project.run("--", *words, **options)

    return run


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


def test_a_rule_is_a_target(snakemake, project):
    done = snakemake(project, "key")
    assert "key" in done.ran and "catch_at_age" not in done.ran
    assert list(project.out.glob(".fishsteps/stages/key/*/tables/key.parquet"))
    idle = snakemake(project, "bootstrap", status=2)
    assert "gives the rule bootstrap nothing to do" in idle.stderr


def test_a_result_file_is_a_target(snakemake, finished):
    finished.configure(model={"M": {"fixed": 0.3}})
    assert snakemake(finished, "results/tables/rates.csv").ran == FROM_FIT
    finished.assert_equal_to_a_clean_run()
    assert not (finished.out / "replaced").exists()
    assert snakemake(finished, "results/tables/rates.csv").ran == set()


def test_a_forced_rule_reruns_with_all_after_it(snakemake, finished):
    before = finished.published()
    assert snakemake(finished, "-R", "fit").ran == FROM_FIT
    assert finished.published() == before


def test_all_output_is_deleted_and_nothing_else(snakemake, finished):
    (finished.out / "tables/mine.csv").write_text("mine")
    snakemake(finished, "--delete-all-output")
    left = [path for path in finished.out.rglob("*") if path.is_file()]
    assert [p.name for p in left if not {".fishsteps", "logs"} & set(p.parts)] == ["mine.csv"]
    assert not list(finished.out.glob(".fishsteps/stages/*/*/stage.json"))
    assert {"read:ages:ages.csv", *FROM_FIT} < finished.run().ran
    finished.assert_equal_to_a_clean_run()


def test_snakemakes_own_report_holds_ours(snakemake, finished):
    snakemake(finished, "--report", "review.zip")
    with zipfile.ZipFile(finished.folder / "review.zip") as archive:
        names = {name.rpartition("/")[2] for name in archive.namelist()}
    assert {"report.html", "cohort_curves.svg"} < names


def test_a_rerun_stores_all_that_the_rules_declare(finished):
    # With M fixed there is no profile of M, though its rule names that table.
    finished.configure(model={"M": {"fixed": 0.3}})
    assert finished.run().ran == FROM_FIT
    assert finished.snakemake().ran == set()
    finished.snakemake("--report", "review.html")
    listed = finished.snakemake("--summary").stdout
    assert "M_profile.parquet" in listed and "missing" not in listed


def test_config_overrides_the_file(snakemake, finished):
    assert snakemake(finished, "--config", "model={M: {fixed: 0.3}}").ran == FROM_FIT
    assert summary(finished.out)["M"]["estimate"] == pytest.approx(0.3)
    assert "intervall" in snakemake(finished, "--config", "intervall=year", status=2).stderr


def test_words_that_would_be_ignored_are_refused(finished):
    for words in (["--configfile", "config.yaml"], ["--config", "seed"], ["--no-such-flag"]):
        assert "Traceback" not in finished.run("--", *words, status=2).stderr


# The rules get Snakemake's real workflow, and our own code one that answers nothing.
AFTER_AN_UPGRADE = """
import runpy, sys
import snakemake.cli
from fishsteps.pipeline.runner.request import Request

start = Request.__init__
Request.__init__ = lambda self, workflow, config: start(self, object(), config)
sys.modules["snakemake.common.configfile"] = object()
sys.argv = sys.argv[1:]
runpy.run_module(sys.argv[0], run_name="__main__")
"""


@pytest.mark.parametrize(
    "words", ["fishsteps run config.yaml", "snakemake --cores 2 --configfile config.yaml -s"]
)
def test_a_plain_run_needs_none_of_snakemakes_private_parts(words, finished, checkout):
    finished.configure(model={"M": {"fixed": 0.3}})
    words = words.split() + [str(checkout / "Snakefile")] * words.endswith("-s")
    assert finished.run(command=[sys.executable, "-c", AFTER_AN_UPGRADE, *words]).ran == FROM_FIT
    finished.assert_equal_to_a_clean_run()


MODULE = """
module cod:
    snakefile: {snakefile!r}
    config: {config}

use rule * from cod as cod_*

rule mine:
    input: "results/summary.json"
    output: "mine.json"
    default_target: True
    shell: "cp {{input}} {{output}}"
"""


@pytest.mark.parametrize("config", ['{"configfile": "config.yaml"}', "config"])
def test_a_module_assesses_the_users_stock(config, project, checkout):
    project.configure(stock="My cod")
    text = MODULE.format(snakefile=str(checkout / "Snakefile"), config=config)
    (project.folder / "Snakefile").write_text('configfile: "config.yaml"\n' + text)
    project.run(command=[sys.executable, "-m", "snakemake", "--cores", "2", "--force-use-threads"])
    assert json.loads((project.folder / "mine.json").read_bytes())["stock"] == "My cod"
    project.assert_equal_to_a_clean_run()


def test_a_module_without_a_stock_is_refused(project, checkout):
    text = MODULE.format(snakefile=str(checkout / "Snakefile"), config="{}")
    (project.folder / "Snakefile").write_text(text)
    done = project.run(command=[sys.executable, "-m", "snakemake", "--cores", "2"], status=2)
    assert "was given no stock" in done.stderr
