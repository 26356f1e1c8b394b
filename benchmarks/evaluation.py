"""Closed loops, for a simulated stock the size of North Sea cod."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure, apart, best, peak_gb, ratio
from benchmarks.stock import NORTH_SEA_COD, lobster_time, written_stock

YEARS, REFITTED, MOST = 20, 3, 10_000


def measure(folder: Path, repeats: int) -> Iterator[Figure]:
    lobster = apart(lobster_time, repeats)
    year, shortcut, memory = apart(_loops, folder, repeats)
    yield ratio("A year of a closed loop, with its refit / the lobster", year, lobster, 0.2)
    yield ratio(f"1,000 loops of {YEARS} years by the shortcut / the lobster", shortcut, lobster, 3)
    yield Figure(f"Peak memory of those, and of one shard of {MOST:,}, GB", memory, 1)


def _loops(folder: Path, repeats: int) -> tuple[float, float, float]:
    from fishsteps.inputs.config.load import load_config
    from fishsteps.pipeline.assess import compute
    from fishsteps.pipeline.graph.scenarios import overridden

    config = load_config(written_stock(folder, NORTH_SEA_COD))
    known = compute(overridden(config, {"advice": {}}, ""), folder, ["forecast"])

    def loops(**asked: object) -> None:
        changed = overridden(config, {"evaluation": {"years": YEARS, **asked}}, "")
        table = compute(changed, folder, ["evaluation"], known)["evaluation"].tables["evaluation"]
        if table["failed_fits"].any():
            raise RuntimeError("Some refits failed, so their time would mean nothing.")

    # The first advice of each replicate needs no refit.
    year = best(lambda: loops(replicates=REFITTED), repeats) / (REFITTED * (YEARS - 1))
    shortcut = best(lambda: loops(assessment="shortcut"), repeats)
    loops(assessment="shortcut", replicates=MOST, shards=1)
    return year, shortcut, peak_gb()
