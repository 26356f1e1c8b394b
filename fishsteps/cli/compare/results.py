"""What changed in the advice, the stock, the estimates and the warnings."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from fishsteps.cli.compare.folder import Finished
from fishsteps.cli.text import estimate, number
from fishsteps.report.measures import headline

Rows = Iterator[tuple[str, ...]]

YEARS_COMPARED = 3
PARTS = {"estimate": "", "lower": "_lower", "upper": "_upper"}
FIGURES = re.compile(r"\d[\d,. ]*")
# A year with no catch has none of these.
OF_FISHING = ("fbar", "f_over_fmsy")


def estimates(old: Finished, new: Finished) -> Rows:
    """q, M, F, Z, each parameter, those of each analysis, and the risk of each rule."""
    return side_by_side(_all_estimates(old), _all_estimates(new))


def _all_estimates(run: Finished) -> dict[str, dict[str, Any]]:
    summary = run.summary
    found = {name: summary[name] for name in ("q", "M", "F", "Z") if summary.get(name)}
    if "q" not in found:
        found |= {f"q of {name}": own["q"] for name, own in summary.get("fleets", {}).items()}
    paths = {"parameter": "tables/parameters"}
    for name in run.provenance["config"].get("analyses", ()):
        paths[f"{name}:"] = f"analyses/{name}/estimates"
    for prefix, path in paths.items():
        for row in run.table(path, "parameter").to_dict("records") if run.has(path) else []:
            if prefix == "parameter" and row.get("series"):
                if row["parameter"] != "q":
                    of = f" of {row['series']}" * (row["series"] != "all")
                    found[f"{prefix} {row['parameter']}{of}"] = row
            elif prefix != "parameter" or row["parameter"] not in found:
                # The columns of an analysis's `by` stand before `parameter`.
                by = list(row)[: list(row).index("parameter")] if prefix != "parameter" else []
                group = "".join(f" {column} {row[column]}," for column in by)
                found[f"{prefix}{group} {row['parameter']}"] = row
    if run.has("tables/evaluation"):
        for row in run.table("tables/evaluation", "period").query("period == 'long'").itertuples():
            risk = {part: getattr(row, f"risk{suffix}") for part, suffix in PARTS.items()}
            found[f"long-term risk of {row.rule} on {row.operating_model}"] = risk
    return found


def stock_by_year(run: Finished) -> dict[str, pd.DataFrame]:
    """Each headline measure and its limits, by year. Its name holds its ages and its unit."""
    if not (run.summary.get("last_year") and "stock" in run):
        return {}
    stock, found = run.table("tables/stock", "year").set_index("year"), {}
    for each in headline(run.summary):
        rows = stock.reindex(columns=[each.column + suffix for suffix in PARTS.values()])
        last = run.summary["last_year"]["year"] if each.column in OF_FISHING else None
        name = f"{each.title} ({each.unit})" if each.unit else each.title
        found[name] = (rows.set_axis([*PARTS], axis=1).loc[:last] / each.divisor).dropna(how="all")
    return found


def stock(old: Finished, new: Finished) -> Rows:
    """The last years that both runs have, where revisions are largest, and all after them."""
    before, after = stock_by_year(old), stock_by_year(new)
    ends = [run.summary["last_year"]["year"] for run in (old, new) if run.summary.get("last_year")]
    for name in before | after:
        was, now = (
            {f"  {year}": row for year, row in run[name].to_dict("index").items()}
            if name in run
            else {}
            for run in (before, after)
        )
        years = sorted(year for year in was | now if int(year) > min(ends) - YEARS_COMPARED)
        was, now = ({year: run.get(year, {}) for year in years} for run in (was, now))
        yield from side_by_side(was, now, name)


def side_by_side(old: dict[str, Any], new: dict[str, Any], title: str = "") -> Rows:
    """Estimates by name, with their change."""
    if old or new:
        yield title, "old", "new", "change", ""
    for name in old | new:
        was, now = old.get(name, {}), new.get(name, {})
        value, low, high = now.get("estimate"), was.get("lower"), was.get("upper")
        outside = None not in (value, low, high) and low < high and not low <= value <= high
        remark = "outside the old confidence interval" * outside
        yield name, estimate(was), estimate(now), change(was.get("estimate"), value), remark


def change(was: float | None, now: float | None) -> str:
    """In percent of the old value."""
    if was is None or now is None or not was or pd.isna(was) or pd.isna(now):
        return ""
    return "none" if was == now else f"{(now - was) / abs(was):+.1%}"


def fit_test(old: Finished, new: Finished) -> Rows:
    """The p-value of the one-fleet fit."""
    was, now = ((run.summary["fit_test"] or {}).get("p_value") for run in (old, new))
    if was != now:
        yield "p", f"{number(was)} -> {number(now)}"


def warnings(old: Finished, new: Finished) -> Rows:
    """A warning that differs only in its figures, as counts do in a new year, has changed."""
    was, now = (
        dict.fromkeys((warning["code"], warning["message"]) for warning in summary["warnings"])
        for summary in (old.summary, new.summary)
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
