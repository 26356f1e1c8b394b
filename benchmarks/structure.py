"""The integrated fit with its tables, under a richer structure and with many series."""

import time
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import Figure, apart, ratio

AR1 = {"all": {"F_correlation": "ar1"}} | {name: {"correlation": "ar1"} for name in ("Q1", "Q2")}
# Each fleet's catch depends on the F of every other, so the work cannot grow in step with them.
SQUARE = 25


def measure(folder: Path, repeats: int) -> Iterator[Figure]:
    def seconds(series: dict[str, Any] | None = None, **stock: Any) -> float:
        return apart(_fit, stock, series or {}, repeats)

    yield ratio("AR(1) errors and changes in F / the default", seconds(AR1), seconds(), 2)
    yield ratio("50 indices / 10", seconds(surveys=50), seconds(surveys=10), 6)
    for effort, words in ((True, "with"), (False, "without")):
        many, few = (seconds(fleets=count, effort=effort) for count in (30, 6))
        yield ratio(f"30 fleets {words} effort / 6", many, few, SQUARE)


def _fit(stock: dict[str, Any], series: dict[str, Any], repeats: int) -> float:
    from fishsteps import StockData, fit_stock
    from validation.structured_stock import Stock

    frames = Stock(years=20, **stock).drawn(1)[0]
    data = StockData.from_frames(**frames, plus_group=7, model={"series": series})
    if not fit_stock(data).converged:
        raise RuntimeError("The fit did not converge, so its time would mean nothing.")
    return min(
        timeit.repeat(
            lambda: fit_stock(data).tables, timer=time.process_time, number=1, repeat=repeats
        )
    )
