"""The example from cold, after a new model and with nothing to do, against Snakemake's start-up."""

import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import yaml

from benchmarks.measuring import Figure, ratio, timed
from fishsteps.pipeline.packaged import EXAMPLES, HOME

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
FISHSTEPS = [sys.executable, "-m", "fishsteps", "run", "--cores", "2"]
MOULTING = [*FISHSTEPS, str(EXAMPLES / "moulting" / "config.yaml")]


def measure(folder: Path, repeats: int) -> Iterator[Figure]:
    (folder / "Snakefile").touch()
    times = defaultdict(list)
    config, changed = _example_with_two_models(folder / "lobster")
    # Interleaved, so that a busy spell on the machine slows every command alike.
    for repeat in range(repeats):
        plain = [*SNAKEMAKE, "--config", f"out={folder / f'plain{repeat}'}"]
        wrapped = [*FISHSTEPS, "--out", str(folder / f"wrapped{repeat}")]
        for name, command, place in [
            ("empty", SNAKEMAKE, folder),
            ("snakemake cold", plain, HOME),
            ("snakemake no-op", plain, HOME),
            ("fishsteps run cold", [*wrapped, str(config)], HOME),
            ("fishsteps run no-op", [*wrapped, str(config)], HOME),
            ("rerun", [*wrapped, str(changed)], HOME),
            ("moulting cold", [*MOULTING, "--out", str(folder / f"moulting{repeat}")], HOME),
        ]:
            run = partial(subprocess.run, command, cwd=place, check=True, capture_output=True)
            times[name].append(timed(run))
    least = {name: min(seconds) for name, seconds in times.items()}
    for tool in ("fishsteps run", "snakemake"):
        cold, idle = least[f"{tool} cold"], least[f"{tool} no-op"]
        yield ratio(f"`{tool}` from cold / no-op `snakemake`", cold, least["snakemake no-op"], 5)
        yield ratio(f"No-op `{tool}` / an empty Snakefile", idle, least["empty"], 1.5)
    first = least["fishsteps run cold"]
    yield ratio("`fishsteps run` after a change of `model` / from cold", least["rerun"], first, 0.7)
    yield ratio("The moulting example / the first, from cold", least["moulting cold"], first, 4)


def _example_with_two_models(folder: Path) -> tuple[Path, Path]:
    """A copy of the example's config, and one in which M also differs between the sexes."""
    shutil.copytree(EXAMPLES / "lobster", folder, ignore=shutil.ignore_patterns("results"))
    settings = yaml.safe_load((folder / "config.yaml").read_bytes())
    settings["model"]["M"]["by_sex"] = True
    (folder / "changed.yaml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    return folder / "config.yaml", folder / "changed.yaml"
