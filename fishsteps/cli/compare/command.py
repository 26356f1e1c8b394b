"""`fishsteps compare`: the bridge from one assessment to the next."""

import argparse
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from fishsteps.cli.text import columns, estimate, number, say
from fishsteps.messages import InputError, Problem
from fishsteps.pipeline.graph.job import FORMAT_VERSION
from fishsteps.pipeline.runner.explain import ABSENT, differences, shown
from fishsteps.pipeline.store.stages import read_parquet
from fishsteps.report.measures import headline, is_integrated

Summary = dict[str, Any]

STOCK = "The stock, with 95% confidence intervals"
YEARS_COMPARED = 3
PARTS = {"estimate": "", "lower": "_lower", "upper": "_upper"}
FIGURES = re.compile(r"\d[\d,. ]*")


class Provenance(BaseModel):
    inputs: dict[str, str]
    config: dict[str, Any]
    versions: dict[str, Any]


class Said(BaseModel):
    code: str
    message: str


class WhatIsCompared(BaseModel):
    """The parts that summary.json must have."""

    stock: str
    provenance: Provenance
    warnings: list[Said]
    fit_test: dict[str, Any] | None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", type=Path, metavar="OLD", help="the earlier result folder")
    parser.add_argument("new", type=Path, metavar="NEW", help="the later one")


def main(args: argparse.Namespace) -> None:
    old, new = _summary(args.old), _summary(args.new)
    sections = {
        "Inputs": _inputs(old, new),
        "Settings": _changed(old, new, "config"),
        "Software": _changed(old, new, "versions"),
        STOCK: _stock(_by_year(args.old, old), _by_year(args.new, new)),
        "Estimates, with 95% confidence intervals": _estimates(
            _all_estimates(args.old, old), _all_estimates(args.new, new)
        ),
        "Fit test": _fit_test(old, new),
        "Catch in numbers, for years that are new, gone or revised": _catches(args.old, args.new),
        "Warnings": _warnings(old, new),
    }
    if not (old.get("last_year") or new.get("last_year")):
        del sections[STOCK]
    if is_integrated(old) and is_integrated(new):
        del sections["Fit test"]
    say(f"Old: {args.old} ({old['stock']})", f"New: {args.new} ({new['stock']})")
    for heading, rows in sections.items():
        say("", f"{heading}:", *(columns(rows) or ["  no change"]))


def _summary(folder: Path) -> Summary:
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        version = summary["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        remedy = "Give the output folder of a finished run, which holds summary.json."
        raise InputError(Problem("There are no results here.", remedy, str(folder))) from None
    if version not in range(1, FORMAT_VERSION + 1):
        message = (
            f"These results have format {version}, and this fishsteps reads up to {FORMAT_VERSION}."
        )
        raise InputError(Problem(message, "Run their config again with this version.", str(folder)))
    try:
        WhatIsCompared.model_validate(summary)
    except ValueError:
        raise _damaged(folder / "summary.json") from None
    return summary


def _table(path: Path, *needed: str) -> pd.DataFrame:
    try:
        table = read_parquet(path)
    except PermissionError:
        raise
    except (OSError, ValueError, KeyError, TypeError, NotImplementedError):
        raise _damaged(path) from None
    if not set(needed) <= set(table):
        raise _damaged(path)
    return table


def _damaged(path: Path) -> InputError:
    remedy = "Copy it again, or run its config again to write it anew."
    return InputError(Problem("This result is damaged, or was edited.", remedy, str(path)))


def _inputs(old: Summary, new: Summary) -> Iterator[tuple[str, str]]:
    before, after = old["provenance"]["inputs"], new["provenance"]["inputs"]
    gone = {digest: label for label, digest in before.items() if label not in after}
    come = {digest for label, digest in after.items() if label not in before}
    for label, was, now in differences(before, after):
        if was is ABSENT:
            yield ("renamed", f"{gone[now]} -> {label}") if now in gone else ("added", label)
        elif now is not ABSENT:
            yield "changed", label
        elif was not in come:
            yield "removed", label


def _changed(old: Summary, new: Summary, part: str) -> Iterator[tuple[str, str]]:
    for key, was, now in differences(old["provenance"][part], new["provenance"][part]):
        yield key, f"{shown(was)} -> {shown(now)}"


def _all_estimates(folder: Path, summary: Summary) -> dict[str, dict[str, Any]]:
    found = {name: summary[name] for name in ("q", "M", "F", "Z") if summary.get(name)}
    if is_integrated(summary) and "q" not in found:
        found |= {f"q of {fleet}": own["q"] for fleet, own in summary["fleets"].items()}
    paths = {"parameter": folder / "tables" / "parameters.parquet"}
    for name in summary["provenance"]["config"].get("analyses", ()):
        paths[f"{name}:"] = folder / "analyses" / name / "estimates.parquet"
    for prefix, path in paths.items():
        for row in _table(path, "parameter").to_dict("records") if path.is_file() else []:
            if prefix == "parameter" and row.get("series"):
                if row["parameter"] != "q":
                    of = f" of {row['series']}" * (row["series"] != "all")
                    found[f"{prefix} {row['parameter']}{of}"] = row
            elif prefix != "parameter" or row["parameter"] not in found:
                # The columns of an analysis's `by` stand before `parameter`.
                by = list(row)[: list(row).index("parameter")] if prefix != "parameter" else []
                group = "".join(f" {column} {row[column]}," for column in by)
                found[f"{prefix}{group} {row['parameter']}"] = row
    return found


def _by_year(folder: Path, summary: Summary) -> dict[int, dict[str, Any]]:
    """SSB, Fbar and recruits in each year with a catch. Their names hold their ages and units."""
    path = folder / "tables" / "stock.parquet"
    if not (summary.get("last_year") and path.is_file()):
        return {}
    return {
        row["year"]: {
            f"{each.title} ({each.unit})": each.scaled(
                {part: row[each.column + suffix] for part, suffix in PARTS.items()}
            )
            for each in headline(summary)
        }
        for row in _table(path, "year").to_dict("records")
        if row["year"] <= summary["last_year"]["year"]
    }


def _stock(old: dict[int, Any], new: dict[int, Any]) -> Iterator[tuple[str, ...]]:
    """The last years that both runs have, where revisions are largest, and each run's own last."""
    years = {*sorted(old.keys() & new.keys())[-YEARS_COMPARED:]}
    years |= {max(run) for run in (old, new) if run}
    names = dict.fromkeys(name for run in (old, new) for row in run.values() for name in row)
    for name in names:
        was, now = (
            {f"  {year}": run.get(year, {}).get(name, {}) for year in sorted(years)}
            for run in (old, new)
        )
        yield from _estimates(was, now, name)


def _estimates(
    old: dict[str, Any], new: dict[str, Any], title: str = ""
) -> Iterator[tuple[str, ...]]:
    if old or new:
        yield title, "old", "new", "change", ""
    for name in old | new:
        was, now = old.get(name, {}), new.get(name, {})
        value, low, high = now.get("estimate"), was.get("lower"), was.get("upper")
        outside = None not in (value, low, high) and low < high and not low <= value <= high
        change = _change(was.get("estimate"), value)
        yield (
            name,
            estimate(was),
            estimate(now),
            change,
            "outside the old confidence interval" * outside,
        )


def _change(was: float | None, now: float | None) -> str:
    if was is None or now is None or not was:
        return ""
    return "none" if was == now else f"{(now - was) / abs(was):+.1%}"


def _fit_test(old: Summary, new: Summary) -> Iterator[tuple[str, str]]:
    was, now = ((summary["fit_test"] or {}).get("p_value") for summary in (old, new))
    if was != now:
        yield "p", f"{number(was)} -> {number(now)}"


def _catches(old: Path, new: Path) -> Iterator[tuple[str, ...]]:
    before, after = _yearly_catch(old), _yearly_catch(new)
    for year in sorted(before | after):
        was, now = before.get(year), after.get(year)
        if was is None or now is None or abs(now - was) > 1e-9 * abs(was):
            yield str(year), f"{number(was)} -> {number(now)}", _change(was, now)


def _yearly_catch(folder: Path) -> dict[int, float]:
    path = folder / "tables" / "catch_at_age.parquet"
    if not path.is_file():
        return {}
    table = _table(path, "interval_start", "catch")
    return table.groupby(pd.DatetimeIndex(table["interval_start"]).year)["catch"].sum().to_dict()


def _warnings(old: Summary, new: Summary) -> Iterator[tuple[str, str, str]]:
    """A warning that differs only in its figures, as counts do in a new year, has changed."""
    was, now = (
        dict.fromkeys((warning["code"], warning["message"]) for warning in summary["warnings"])
        for summary in (old, new)
    )
    gone = [warning for warning in was if warning not in now]
    come = []
    for warning in (each for each in now if each not in was):
        twin = next((each for each in gone if _gist(*each) == _gist(*warning)), None)
        if twin:
            gone.remove(twin)
        come.append(("changed" if twin else "new", *warning))
    yield from (("gone", *warning) for warning in gone)
    yield from come


def _gist(code: str, message: str) -> tuple[str, str]:
    return code, FIGURES.sub("#", message)
