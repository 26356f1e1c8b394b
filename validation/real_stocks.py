"""Assess real stocks with default settings, and compare their SSB with the official one and SAM's.

The data are not ours to distribute. FISHSTEPS_REFERENCE_DATA names the folder that holds them.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from math import nan
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

import fishsteps
from fishsteps.cli import main as command
from validation.study import ROOT
from validation.tables import ABSENT, marked, with_table

STOCKS = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
WHOLE_SET = {"inputs": {"lowestoft": {"path": "lowestoft/"}}}
RECENT_YEARS = 5
# The stocks with this target are those whose recent years are held against SAM's.
CLOSE = 0.12
HEADER = [
    "| Stock | Median difference | SAM's | Last five years | SAM's | Last year's ratio | SAM's |",
    "|---" * 7 + "|",
]


def write_config(name: str, data: Path, folder: Path) -> Path:
    """The stock's config, with paths that lead to its data."""
    config: dict[str, Any] = STOCKS[name].get("config", WHOLE_SET)
    inputs = {
        kind: source | {"path": os.path.relpath(data / name / source["path"], folder / name)}
        for kind, source in config["inputs"].items()
    }
    (folder / name).mkdir(parents=True, exist_ok=True)
    path = folder / name / "config.yaml"
    path.write_text(yaml.safe_dump({"stock": name, **config, "inputs": inputs}), encoding="utf-8")
    return path


def differences(stock: pd.DataFrame | None, official: pd.DataFrame) -> tuple[float, float, float]:
    """From the official SSB: the median and the recent mean difference, and the last ratio.

    The years are those with an official SSB and a catch. One with no estimate spoils them all.
    """
    if stock is None:
        return nan, nan, nan
    true = official.set_index("year")["ssb"].dropna()
    ratio = stock.set_index("year")["ssb"].reindex(true.index) / true
    apart = (ratio - 1).abs()
    return apart.median(skipna=False), apart.tail(RECENT_YEARS).mean(skipna=False), ratio.iloc[-1]


def compare(config: Path, folder: Path) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Our differences from the official SSB, and SAM's."""
    tables = fishsteps.assess(config).tables
    official = pd.read_csv(folder / "published.csv")
    official = official[official["year"] <= tables["catch_at_age"]["interval_start"].max().year]
    sam = folder / "sam_default.csv"
    theirs = pd.read_csv(sam) if sam.exists() else None
    return differences(tables.get("stock"), official), differences(theirs, official)


def _shown(value: float, form: str = ".1%") -> str:
    return ABSENT if pd.isna(value) else format(value, form)


def summarise(results: Mapping[str, tuple[tuple[float, ...], ...]]) -> tuple[str, int]:
    """The table, and the number of targets missed."""
    lines, met = list(HEADER), []
    for name, (ours, sam) in results.items():
        median = _shown(ours[0])
        if "within" in STOCKS[name]:
            met.append(ours[0] <= STOCKS[name]["within"])
            median = marked(median, met[-1])
        cells = [median, *map(_shown, (sam[0], ours[1], sam[1]))]
        cells += [_shown(ours[2], ".2f"), _shown(sam[2], ".2f")]
        lines.append(f"| `{name}` | {' | '.join(cells)} |")
    close = [name for name in STOCKS if STOCKS[name].get("within") == CLOSE]
    if results.keys() >= set(close):
        mine, theirs = (sum(results[n][who][1] for n in close) / len(close) for who in (0, 1))
        met.append(mine <= theirs)
        cells = ["", "", marked(_shown(mine), met[-1]), _shown(theirs), "", ""]
        lines.append(f"| Mean of the first {len(close)} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n", len(met) - sum(met)


def main(arguments: Sequence[str] | None = None) -> int:
    """Only a run of every stock is written to the page. Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="python -m validation.real_stocks", description=__doc__)
    add = parser.add_argument
    add("--only", default="*", metavar="NAME", help="a stock, or a pattern: 'cod*'")
    add("--reports", type=Path, metavar="DIR", help="also run each stock to a report, in DIR")
    add("--page", type=Path, default=ROOT / "docs/methods/validation.md", help="the page to update")
    args = parser.parse_args(arguments)
    data = Path(os.environ.get("FISHSTEPS_REFERENCE_DATA", "")).absolute() / "data" / "stocks"
    if not data.is_dir():
        parser.error("set FISHSTEPS_REFERENCE_DATA to the folder that holds data/stocks")
    if not (names := [name for name in STOCKS if fnmatchcase(name, args.only)]):
        parser.error(f"no stock matches {args.only!r}. Choose from {', '.join(STOCKS)}")

    results, failed = {}, 0
    with tempfile.TemporaryDirectory(prefix="fishsteps-stocks-") as temporary:
        for name in names:
            config = write_config(name, data, args.reports or Path(temporary))
            results[name] = compare(config, data / name)
            if args.reports:
                failed += bool(command(["run", str(config)]))
    text, missed = summarise(results)
    print(text, f"Targets missed: {missed}.", sep="\n")
    if len(results) == len(STOCKS):
        page = with_table(args.page.read_text(encoding="utf-8"), "real-stocks", lambda _: text)
        args.page.write_text(page, encoding="utf-8")
    return int(missed + failed > 0)


if __name__ == "__main__":
    sys.exit(main())
