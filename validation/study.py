"""Run replicates on several cores, keeping each result so that a study can be resumed."""

import ast
import gc
import hashlib
import json
import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyarrow

from validation.replicate import Record, run_replicate
from validation.scenario import Scenario

ROOT = Path(__file__).resolve().parent.parent
# Parts of the package that no replicate runs.
UNUSED = {"analyses", "cli", "report", "runner", "survey"}


@cache
def code_hash() -> str:
    """Changes whenever an edit or an upgrade could change a result. Comments do not count."""
    digest = hashlib.sha256(" ".join(version(name) for name in ("numpy", "scipy")).encode())
    package = ROOT / "fishsteps"
    own = [ROOT / "validation" / name for name in ("replicate.py", "quantities.py", "forecasts.py")]
    for path in [*sorted(package.rglob("*.py")), *own]:
        if path.relative_to(ROOT).with_suffix("").parts[1] not in UNUSED:
            digest.update(ast.dump(ast.parse(path.read_bytes())).encode())
    return digest.hexdigest()


def cache_file(scenario: Scenario, folder: Path) -> Path:
    """A line a replicate, under a name that holds the scenario's settings and the code."""
    about = repr(
        (replace(scenario, table="", targets={}, replicates=0, known_misses={}), code_hash())
    )
    return folder / f"{scenario.name}.{hashlib.sha256(about.encode()).hexdigest()[:12]}.jsonl"


def cached(path: Path) -> dict[int, Record]:
    """Finished replicates by number. A line cut short by an interruption is run again."""
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    records = {}
    for line in lines:
        try:
            record = json.loads(line)
        except json.JSONDecodeError:
            continue
        records[record["replicate"]] = record
    return records


def _start_worker() -> None:
    """Each worker has one core, and need not search the libraries' objects for garbage."""
    pyarrow.set_cpu_count(1)
    # Arrow's strings are slower than Python's on tables this small.
    pd.options.mode.string_storage = "python"
    gc.freeze()
    gc.set_threshold(100_000)


def run_study(
    scenarios: Sequence[Scenario], replicates: int | None, cores: int, folder: Path
) -> Iterator[tuple[Scenario, list[Record]]]:
    """Each scenario with its records in order. They do not depend on `cores` or on the cache."""
    folder.mkdir(parents=True, exist_ok=True)
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(cores, context, _start_worker) if cores > 1 else None
    try:
        for scenario in scenarios:
            path = cache_file(scenario, folder)
            records, wanted = cached(path), range(replicates or scenario.replicates)
            missing = [number for number in wanted if number not in records]
            run = pool.map if pool else map
            for record in run(run_replicate, [scenario] * len(missing), missing):
                records[record["replicate"]] = record
                with path.open("a", encoding="utf-8") as file:
                    file.write("\n" + json.dumps(record))
            yield scenario, [records[number] for number in wanted]
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
