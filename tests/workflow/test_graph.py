import re
import subprocess
import sys

import pytest

from fishsteps.inputs.config.load import load_config
from fishsteps.messages import InputError
from fishsteps.pipeline.assess import assess, compute
from fishsteps.pipeline.graph.build import job_graph
from fishsteps.pipeline.runner import cluster
from fishsteps.pipeline.runner.run import TAG, Run


def jobs_of(project):
    return job_graph(load_config(project.config), project.folder)


def run_of(project):
    return Run.of(load_config(project.config), project.config, project.out)


def changed_jobs(project, change):
    before = set(run_of(project).tags.values())
    change()
    return {name for name, tag in run_of(project).tags.items() if tag not in before}


def test_the_graph_of_the_main_chain_imports_no_numpy(project):
    code = (
        "import sys; from fishsteps.cli import main; main(['run', sys.argv[1], '--dry-run']);"
        "sys.exit(bool({'numpy', 'pandas', 'snakemake'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code, project.config], check=True, capture_output=True)
    assert not project.out.exists()


def test_users_names_never_reach_a_path(full):
    (full.folder / "effort.csv").rename(full.folder / "{effort} $x;.csv")
    full.inputs(effort="{effort} $x;.csv")
    run = run_of(full)
    assert all(re.fullmatch(TAG, tag) for tag in run.tags.values())
    assert len({run.place(name) for name in run.jobs}) == len(run.jobs)


def test_a_scenario_shares_every_job_it_does_not_change(full):
    jobs = jobs_of(full)
    own = {name.rpartition(":")[2] for name in jobs if name.startswith("scenario:wide:")}
    assert own == {"samples", "key", "catch_at_age", "log_ratios", "fit"}
    fixed = jobs["scenario:fixed {M} ../x:fit"]
    assert fixed.needs == {"ratios": "log_ratios"}
    assert fixed.settings["model"]["M"]["fixed"] == 0.25
    assert fixed.settings["model"]["q"] == jobs["fit"].settings["model"]["q"]


def test_scenarios_are_all_validated_before_anything_runs(project):
    scenarios = {"a": {"modle": {}}, "b": {"fit": {"bootstrap": 5}}, "c": {"length_class": -1}}
    project.configure(scenarios=scenarios)
    with pytest.raises(InputError) as caught:
        jobs_of(project)
    assert [problem.file[-2] for problem in caught.value.problems] == ["a", "b", "c"]


def test_a_new_year_reads_only_its_own_file(project):
    lines = (project.folder / "effort.csv").read_text().splitlines(keepends=True)
    (project.folder / "effort-1.csv").write_text("".join(lines[:-1]))
    project.inputs(effort="effort-*.csv")
    new = project.folder / "effort-2.csv"
    changed = changed_jobs(project, lambda: new.write_text(lines[0] + lines[-1]))
    assert {name for name in changed if name.startswith("read")} == {"read:effort:effort-2.csv"}


def test_an_analysis_with_its_own_file_ignores_the_other_settings(full):
    changed = changed_jobs(full, lambda: full.configure(length_class=2, seed=9))
    assert "samples" in changed
    assert not any(name.startswith(("analysis", "read")) for name in changed)


def test_an_input_among_the_results_is_refused(project):
    (project.out / "tables").mkdir(parents=True)
    (project.folder / "effort.csv").rename(project.out / "tables/rates.csv")
    project.inputs(effort="results/tables/rates.csv")
    with pytest.raises(InputError, match="could overwrite"):
        run_of(project)


def test_samples_and_a_given_catch_together_are_refused(project):
    project.inputs(catch_at_age="effort.csv")
    with pytest.raises(InputError, match="each give the catch at age"):
        jobs_of(project)


def test_resources_grow_with_the_input_and_with_each_retry(full):
    run = run_of(full)
    small = (
        cluster.memory_mb(run, "samples", 1),
        cluster.memory_mb(run, "read:ages:ages.csv", 1),
    )
    run.sizes["lengths.csv"] = 500_000_000
    assert cluster.memory_mb(run, "samples", 1) > small[0] + 1000
    assert cluster.memory_mb(run, "read:ages:ages.csv", 1) == small[1]
    assert cluster.minutes(run, "fit", 2) == 2 * cluster.minutes(run, "fit", 1)


def test_compute_stops_at_its_targets_and_trusts_known_results(project):
    config = load_config(project.config)
    first = compute(config, project.folder, ["samples"])
    assert {name.split(":")[0] for name in first} == {"read", "samples"}
    (project.folder / "lengths.csv").unlink()
    second = compute(config, project.folder, ["key"], {"samples": first["samples"]})
    assert set(second) == {"samples", "key"}


def test_lengths_alone_end_at_length_frequencies_and_say_why(project):
    project.inputs(ages=None)
    project.configure(key=None)
    files = set(project.folder.iterdir())
    result = assess(project.config)
    assert "length_frequency" in result.tables and "catch_at_age" not in result.tables
    assert "no_ages" in [warning["code"] for warning in result.summary["warnings"]]
    assert [result.summary[key] for key in ("q", "M", "fit_test")] == [None, None, None]
    assert set(project.folder.iterdir()) == files
