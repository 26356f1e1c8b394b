import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pytest
import yaml
from examples import KINDS, write_example

from fishsteps.inputs.config.load import load_config
from fishsteps.messages import InputError, refuse
from fishsteps.pipeline.runner.execute import execute
from fishsteps.pipeline.runner.run import Run
from fishsteps.pipeline.store.export import write_csv
from fishsteps.pipeline.store.files import seal
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.simulate import simulate
from fishsteps.simulation.write import write_fishery

CHECKOUT = Path(__file__).resolve().parents[2]
TINY = Fishery(years=6, interval="half", zones=1, sexes=1, landings=20, sampled_landings=6)


@dataclass
class Project:
    """A user's folder, with the commands they would type."""

    folder: Path
    env: dict = field(default_factory=lambda: dict(os.environ))

    @property
    def config(self):
        return self.folder / "config.yaml"

    @property
    def out(self):
        return self.folder / "results"

    def copy(self, folder):
        shutil.copytree(self.folder, folder)
        return Project(folder)

    def configure(self, **changes):
        settings = yaml.safe_load(self.config.read_text(encoding="utf-8")) | changes
        kept = {key: value for key, value in settings.items() if value is not None}
        self.config.write_text(yaml.safe_dump(kept, sort_keys=False), encoding="utf-8")

    def inputs(self, **changes):
        self.configure(inputs=yaml.safe_load(self.config.read_bytes())["inputs"] | changes)

    def edit(self, name, change):
        table = pd.read_csv(self.folder / name)
        change(table).to_csv(self.folder / name, index=False)

    def command(self, *extra):
        return [sys.executable, "-m", "fishsteps", "run", str(self.config), *map(str, extra)]

    def run(self, *extra, status=0, command=None, cwd=None, **options):
        """Run a command. The result's `ran` names the jobs that Snakemake started."""
        before = self._logs()
        done = subprocess.run(
            command or self.command(*extra),
            capture_output=True,
            text=True,
            env=self.env,
            cwd=cwd or self.folder,
            timeout=600,
            **options,
        )
        assert done.returncode == status, done.stdout + done.stderr
        fresh = [log for log, stamp in self._logs().items() if before.get(log) != stamp]
        done.ran = {log.read_text(encoding="utf-8").split(", started")[0] for log in fresh}
        return done

    def run_here(self):
        """What the rules would do, without Snakemake's start-up. The report is left blank.

        Gives the names of the jobs that had to run.
        """
        run = Run.of(load_config(self.config), self.config, self.out)
        run.drop_damaged()
        run.begin()
        for name in (pending := run.pending()):
            if not all(map(run.done, run.jobs[name].upstream)):
                continue
            if name == "report":
                run.place(name).mkdir(parents=True, exist_ok=True)
                (run.place(name) / "report.html").write_text(run.tags[name])
                seal(run.place(name), {})
            else:
                with suppress(InputError):
                    execute(run, name)
        refuse(run.problems())
        return set(pending)

    def snakemake(self, *words, **options):
        """Run plain Snakemake on this project, from its folder."""
        start = ["--snakefile", CHECKOUT / "Snakefile", "--cores", 2, "--configfile", self.config]
        command = [sys.executable, "-m", "snakemake", *map(str, [*start, "--nocolor", *words])]
        return self.run(command=command, **options)

    def _logs(self):
        return {log: log.stat().st_mtime_ns for log in self.out.glob("logs/*/*.log")}

    def published(self, out=None):
        """The bytes of every result that holds numbers."""
        out = out or self.out
        paths = [out / "summary.json"]
        for part in ("tables", "analyses", "lowestoft"):
            paths += [path for path in (out / part).rglob("*") if path.is_file()]
        return {path.relative_to(out).as_posix(): path.read_bytes() for path in paths}

    def assert_equal_to_a_clean_run(self):
        import fishsteps
        from fishsteps.pipeline.store.stages import read_parquet

        clean = fishsteps.assess(self.config)
        assert json.loads((self.out / "summary.json").read_bytes()) == clean.summary
        folders = {self.out / "tables": clean.tables}
        folders |= {self.out / "analyses" / k: each.tables for k, each in clean.analyses.items()}
        for folder, tables in folders.items():
            assert {path.stem for path in folder.glob("*.parquet")} == set(tables)
            for name, table in tables.items():
                found = read_parquet(folder / f"{name}.parquet")
                pd.testing.assert_frame_equal(found, table, check_exact=True, obj=name)
                write_csv(table, self.folder / "clean.csv")
                written = (self.folder / "clean.csv").read_bytes()
                assert (folder / f"{name}.csv").read_bytes() == written
        (self.folder / "clean.csv").unlink()


@pytest.fixture(scope="session")
def checkout():
    return CHECKOUT


@pytest.fixture(params=KINDS)
def example(request, tmp_path):
    """A project of each kind of fit in turn. `table` is one that this kind must give."""
    project = Project(write_example(request.param, tmp_path / "pêche 1").parent)
    project.table = KINDS[request.param]
    return project


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    write_fishery(simulate(TINY, 3), folder)
    return Project(folder)


@pytest.fixture
def project(tiny, tmp_path):
    """A tiny simulated fishery that has not been run."""
    return tiny.copy(tmp_path / "stock")


@pytest.fixture(scope="session")
def finished_once(tiny, tmp_path_factory):
    project = tiny.copy(tmp_path_factory.mktemp("finished") / "stock")
    project.first = project.run("--cores", 1)
    return project


@pytest.fixture
def finished(finished_once, tmp_path):
    """The same after a run, copied to a new place as last year's folder would be."""
    return finished_once.copy(tmp_path / "stock")


@pytest.fixture(scope="session")
def full_once(tiny, tmp_path_factory):
    project = tiny.copy(tmp_path_factory.mktemp("full") / "stock")
    project.configure(
        fit={"bootstrap": 24, "shards": 3, "retrospective": 2},
        scenarios={
            "fixed {M} ../x": {"model": {"M": {"fixed": 0.25}}},
            "wide": {"length_class": 10},
        },
        analyses={"größe 1": {"method": "growth", "file": "ages.csv"}},
    )
    return project


@pytest.fixture
def full(full_once, tmp_path):
    """The tiny fishery with shards, peels, scenarios and an analysis, in an awkward folder."""
    return full_once.copy(tmp_path / "año {1} nuevo")
