"""Timing, peak memory, and a line of the results."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any, TypeVar

Result = TypeVar("Result")
MEMORY_LIMIT_GB = 2


@dataclass(frozen=True)
class Figure:
    """A measured value beside its upper limit."""

    name: str
    value: float
    limit: float
    basis: str = ""

    @property
    def met(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        verdict = "yes" if self.met else "NO"
        return f"| {self.name} | {self.value:.3g} | {self.limit:g} | {verdict} | {self.basis} |"


def ratio(name: str, seconds: float, baseline: float, limit: float) -> Figure:
    """One time as a multiple of another."""
    return Figure(name, seconds / baseline, limit, f"{seconds:.3g} s / {baseline:.3g} s")


def timed(work: Callable[[], object]) -> float:
    """The seconds that one call takes."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best(work: Callable[[], object], repeats: int) -> float:
    """The least time of several calls, after one that pays for imports and a cold disk."""
    work()
    return min(timed(work) for _ in range(repeats))


def peak_gb() -> float:
    """The most memory that this process has held."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def apart(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function in a new process, so that its peak memory is its own.

    A child starts from its parent's peak, so the parent imports no science and holds no data.
    """
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
