"""What changed in the files, the settings and the software."""

import numpy as np
import pandas as pd

from fishsteps.cli.compare.folder import Finished
from fishsteps.cli.compare.results import Rows, change
from fishsteps.cli.text import number
from fishsteps.inputs.values_read import CELL
from fishsteps.messages import counted
from fishsteps.pipeline.runner.explain import ABSENT, differences, shown

# Of each input. The largest revisions come first.
MOST_SHOWN = 12
KEYS = ["input", *CELL, "column"]


def files(old: Finished, new: Finished) -> Rows:
    """Those that were added, removed, renamed or changed."""
    before, after = old.provenance["inputs"], new.provenance["inputs"]
    gone = {digest: label for label, digest in before.items() if label not in after}
    come = {digest for label, digest in after.items() if label not in before}
    for label, was, now in differences(before, after):
        if was is ABSENT:
            yield ("renamed", f"{gone[now]} -> {label}") if now in gone else ("added", label)
        elif now is not ABSENT:
            yield "changed", label
        elif was not in come:
            yield "removed", label


def settings(old: Finished, new: Finished) -> Rows:
    """The keys whose values differ. A key that one release lacked has its default."""
    return _changed(old.settings, new.settings)


def software(old: Finished, new: Finished) -> Rows:
    """The versions that differ."""
    return _changed(old.provenance["versions"], new.provenance["versions"])


def _changed(old: object, new: object) -> Rows:
    for key, was, now in differences(old, new):
        if shown(was) != shown(now):
            yield key, f"{shown(was)} -> {shown(now)}"


def revised_values(old: Finished, new: Finished) -> Rows:
    """Each value that was revised, with its place in the new file, and the years that changed."""
    if old.provenance["inputs"] == new.provenance["inputs"]:
        return
    if lacking := [run for run in (old, new) if "values_read" not in run]:
        yield (f"{lacking[0].folder} has no record of the values in its files.",)
        return
    before, after = (
        run.table("tables/values_read", *KEYS, "file", "row", "value") for run in (old, new)
    )
    for kind in dict.fromkeys([*after["input"], *before["input"]]):
        yield from _of_one_input(kind, *(rows[rows["input"] == kind] for rows in (before, after)))


def _paired(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Rows with the same keys, such as a day's landings, are paired off in their order."""
    old, new = (rows.assign(n=rows.groupby(keys, dropna=False).cumcount()) for rows in (old, new))
    return old.merge(new, "outer", [*keys, "n"], suffixes=("_old", ""), indicator="side")


def _of_one_input(kind: str, old: pd.DataFrame, new: pd.DataFrame) -> Rows:
    years = [set(rows["date"].dt.year.dropna()) for rows in (old, new)]
    for word, own in (("added", years[1] - years[0]), ("removed", years[0] - years[1])):
        if own:
            yield f"{kind}: {word}", ", ".join(f"{year:.0f}" for year in sorted(own)), ""
    old, new = (
        rows[~rows["date"].dt.year.isin(years[0] ^ years[1])].reset_index() for rows in (old, new)
    )
    same = _paired(old, new, [*KEYS, "value"]).query("side == 'both'")
    left = old[~old["index"].isin(same["index_old"])], new[~new["index"].isin(same["index"])]
    revised = _paired(*left, KEYS)
    revised = revised[~np.isclose(revised["value_old"], revised["value"], rtol=1e-9, atol=0)]
    values = revised[["value_old", "value"]]
    size = (revised["value"] - revised["value_old"]).abs() / values.abs().max(axis=1)
    varying = [name for name in CELL if name in ("date", "age") or new[name].nunique() > 1]
    for row in revised.loc[size.fillna(1).nlargest(MOST_SHOWN).index].to_dict("records"):
        side = "_old" if pd.isna(row["value"]) else ""
        place = f"{row['file' + side]}, row {row['row' + side]:.0f}, {row['column']}"
        cell = ", ".join(_worded(name, row[name]) for name in varying if pd.notna(row[name]))
        both = f"{_exact(row['value_old'])} -> {_exact(row['value'])}"
        yield place, cell, f"{both}  {change(row['value_old'], row['value'])}"
    if len(revised) > MOST_SHOWN:
        more = counted(len(revised) - MOST_SHOWN, "smaller revision")
        yield f"{kind}: and {more}", "", "see tables/values_read.csv"


def _worded(name: str, value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat().removesuffix("-01-01")
    return f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"


def _exact(value: float) -> str:
    return "none" if np.isnan(value) else f"{value:.10g}"


def catches(old: Finished, new: Finished) -> Rows:
    """The catch in numbers, in the years in which it differs."""
    before, after = _yearly_catch(old), _yearly_catch(new)
    for year in sorted(before | after):
        was, now = before.get(year), after.get(year)
        if was is None or now is None or abs(now - was) > 1e-9 * abs(was):
            yield str(year), f"{number(was)} -> {number(now)}", change(was, now)


def _yearly_catch(run: Finished) -> dict[int, float]:
    if "catch_at_age" not in run:
        return {}
    table = run.table("tables/catch_at_age", "interval_start", "catch")
    return table.groupby(pd.DatetimeIndex(table["interval_start"]).year)["catch"].sum().to_dict()
