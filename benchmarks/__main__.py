"""python -m benchmarks [NAME ...] [--repeats N]"""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import (
    advice,
    bootstrap,
    datras,
    evaluation,
    fitting,
    fleets,
    lengths,
    production,
    reading,
    stock,
    structure,
    workflow_runs,
)

BENCHMARKS = {
    "workflow": workflow_runs.measure,
    "reading": reading.measure,
    "datras": datras.measure,
    "fleets": fleets.measure,
    "bootstrap": bootstrap.measure,
    "fitting": fitting.measure,
    "stock": stock.measure,
    "structure": structure.measure,
    "production": production.measure,
    "advice": advice.measure,
    "evaluation": evaluation.measure,
    "lengths": lengths.measure,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=3, help="each time is the best of this many")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"Each time is the best of {args.repeats}.\n")
    print("| Measure | Found | Limit | Met | From |\n|---|---|---|---|---|", flush=True)
    missed = 0
    for name in args.names or BENCHMARKS:
        with tempfile.TemporaryDirectory(prefix="fishsteps-bench-") as folder:
            for figure in BENCHMARKS[name](Path(folder), args.repeats):
                print(figure, flush=True)
                missed += not figure.met
    return 1 if missed else 0


if __name__ == "__main__":
    raise SystemExit(main())
