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
RECENT_YEARS = 5
HEADER = [
    "| Stock | Shaped the defaults | Median difference | SAM's | Last five years | SAM's "
    "| Last year's ratio | SAM's |",
    "|---" * 8 + "|",
]
Differences = tuple[float, float, float]


def shaped_the_defaults(name: str) -> bool:
    """Whether the default errors were chosen with this stock in view."""
    return "files" not in STOCKS[name]


def folder_of(name: str, data: Path) -> Path:
    """Where a stock's inputs and official results are."""
    return data / ("stocks" if shaped_the_defaults(name) else "assessments") / name


def write_config(name: str, data: Path, folder: Path) -> Path:
    """The stock's config, with paths that lead to its data."""
    whole_set = {"inputs": {"lowestoft": {"path": STOCKS[name].get("files", "lowestoft")}}}
    config: dict[str, Any] = STOCKS[name].get("config", whole_set)
    inputs = {
        kind: source
        | {"path": os.path.relpath(folder_of(name, data) / source["path"], folder / name)}
        for kind, source in config["inputs"].items()
    }
    (folder / name).mkdir(parents=True, exist_ok=True)
    path = folder / name / "config.yaml"
    path.write_text(yaml.safe_dump({"stock": name, **config, "inputs": inputs}), encoding="utf-8")
    return path


def differences(stock: pd.DataFrame | None, official: pd.DataFrame) -> Differences:
    """From the official SSB: the median and the recent mean difference, and the last ratio.

    The years are those with an official SSB and a catch. One with no estimate spoils them all.
    """
    if stock is None:
        return nan, nan, nan
    true = official.set_index("year")["ssb"].dropna()
    ratio = stock.set_index("year")["ssb"].reindex(true.index) / true
    apart = (ratio - 1).abs()
    return apart.median(skipna=False), apart.tail(RECENT_YEARS).mean(skipna=False), ratio.iloc[-1]


def compare(config: Path, folder: Path) -> tuple[Differences, Differences]:
    """Our differences from the official SSB, and SAM's, over the same years."""
    fit = fishsteps.fit_stock(fishsteps.read_stock(config))
    official = pd.read_csv(folder / "published.csv")
    official = official[official["year"].between(fit.stock["year"].min(), fit.last_year)]
    sam = folder / "sam_default.csv"
    theirs = pd.read_csv(sam) if sam.exists() else None
    return differences(fit.stock if fit.converged else None, official), differences(
        theirs, official
    )


def _shown(value: float, form: str = ".1%") -> str:
    return ABSENT if pd.isna(value) else format(value, form)


def summarise(results: Mapping[str, tuple[Differences, Differences]]) -> tuple[str, int]:
    """The table, and the number of targets missed. Averages are over the stocks that SAM fitted."""
    lines, met = list(HEADER), []
    for name, (ours, sam) in results.items():
        median = _shown(ours[0])
        if "within" in STOCKS[name]:
            met.append(ours[0] <= STOCKS[name]["within"])
            median = marked(median, met[-1])
        cells = ["Yes" if shaped_the_defaults(name) else "No", median]
        cells += [
            *map(_shown, (sam[0], ours[1], sam[1])),
            *(_shown(x[2], ".2f") for x in (ours, sam)),
        ]
        lines.append(f"| `{name}` | {' | '.join(cells)} |")
    for shaped, word in ((True, "Yes"), (False, "No")):
        both = [
            (ours[0], sam[0], ours[1], sam[1])
            for name, (ours, sam) in results.items()
            if shaped_the_defaults(name) == shaped and pd.notna(sam[0])
        ]
        for average in ("median", "mean") if both else ():
            cells = [word, *map(_shown, pd.DataFrame(both).agg(average, skipna=False)), "", ""]
            lines.append(f"| {average.title()} of {len(both)} stocks | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n", len(met) - sum(met)


def main(arguments: Sequence[str] | None = None) -> int:
    """Only a run of every stock is written to the page. Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="python -m validation.real_stocks", description=__doc__)
    add = parser.add_argument
    add("--only", default="*", metavar="NAME", help="a stock, or a pattern: 'cod*'")
    add("--reports", type=Path, metavar="DIR", help="also run each stock to a report, in DIR")
    add("--page", type=Path, default=ROOT / "docs/methods/validation.md", help="the page to update")
    args = parser.parse_args(arguments)
    data = Path(os.environ.get("FISHSTEPS_REFERENCE_DATA", "")).absolute() / "data"
    if not data.is_dir():
        parser.error("set FISHSTEPS_REFERENCE_DATA to the folder that holds data/stocks")
    if not (names := [name for name in STOCKS if fnmatchcase(name, args.only)]):
        parser.error(f"no stock matches {args.only!r}. Choose from {', '.join(STOCKS)}")

    results, failed = {}, 0
    with tempfile.TemporaryDirectory(prefix="fishsteps-stocks-") as temporary:
        for name in names:
            config = write_config(name, data, args.reports or Path(temporary))
            results[name] = compare(config, folder_of(name, data))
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
