"""Run the simulation study, update docs/methods/validation.md, and exit with 1 at a new miss."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from fnmatch import fnmatchcase
from math import nan
from pathlib import Path

from validation.figures import errors_seen, figures, is_known, misses
from validation.scenarios import SCENARIOS
from validation.study import ROOT, run_study
from validation.tables import TABLES, table, updated


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number from 1 up")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the chosen scenarios. Only those run at full size are written to the page."""
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", default=["*"], metavar="NAME", help="scenarios, or patterns: 'year-*'")
    add("--replicates", type=_count, metavar="N", help="in place of each scenario's own number")
    add("--cores", type=_count, default=os.cpu_count() or 1, metavar="N", help="default: all")
    add("--cache", type=Path, default=ROOT / ".validation", metavar="DIR", help="kept replicates")
    add("--page", type=Path, default=ROOT / "docs/methods/validation.md", help="the page to update")
    args = parser.parse_args(arguments)
    names = [scenario.name for scenario in SCENARIOS]
    for pattern in args.only:
        if not any(fnmatchcase(name, pattern) for name in names):
            parser.error(f"no scenario matches {pattern!r}. Choose from {', '.join(names)}")
    chosen = [s for s in SCENARIOS if any(fnmatchcase(s.name, pattern) for pattern in args.only)]

    results, missed, known, clock = {}, 0, 0, time.monotonic()
    for scenario, records in run_study(chosen, args.replicates, args.cores, args.cache):
        results[scenario.name], found = records, figures(records)
        print(f"{scenario.name}: {len(records)} runs, {time.monotonic() - clock:.0f} s")
        for message, numbers in errors_seen(records).items():
            print(f"  {len(numbers)} failed, first replicate {numbers[0]}: {message}")
        for name in misses(scenario, found):
            low, high = scenario.targets[name]
            old = is_known(scenario, name, found)
            what = "known miss" if old else "missed"
            print(f"  {what}: {name} is {found.get(name, nan):.4g}, outside {low} to {high}")
            missed, known = missed + 1, known + old
        if len(records) >= scenario.replicates:
            page = updated(args.page.read_text(encoding="utf-8"), {scenario.name: records})
            args.page.write_text(page, encoding="utf-8")
        sys.stdout.flush()
        clock = time.monotonic()

    print("", *filter(None, (table(name, results) for name in TABLES)), sep="\n")
    if any(len(results[scenario.name]) < scenario.replicates for scenario in chosen):
        print("Short runs miss targets by chance, and are not written to the page.")
    targets = sum(len(scenario.targets) for scenario in chosen)
    print(f"Targets missed: {missed} of {targets}. New misses: {missed - known}.")
    return int(missed > known)


if __name__ == "__main__":
    sys.exit(main())
