"""Columns that an analysis does not read, but which divide its rows into unlike groups.

A column is judged by what it does to the analysis, so its heading may be in any language.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from fishsteps.arrays import Floats
from fishsteps.inputs.screening.unread import UNREAD, topic_of
from fishsteps.inputs.wording import listed, plain, quoted, setting
from fishsteps.messages import Notice, graded

TIME_OF_YEAR = re.compile(r"day|date|week|month|quarter|half|season|period|time|hour")
NEVER_ALIKE: dict[str | None, str] = {
    "species": "they all count as one stock",
    "kind of length": "these kinds of length are taken as one",
    "unit": "the values are all read in one unit",
}
MOST_COLUMNS = 12
MOST_GROUPS = 60
MOST_REFITTED = 8
# A difference must be beyond chance, even among many columns, and large enough to matter.
SIGNIFICANT = 0.001
WORTH_TELLING = 0.08
WIDEST_GAP = 1.5

# From some rows to their estimates.
Refit = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Pooling:
    """How to tell that a column which the method does not read divides its rows.

    `keys` identify a row of one data set, and `may_add_up` if several sets can be summed.
    `in_order` means that the rows are one series in time. Groups are compared by `relation`,
    which gives a name, x and y of a smooth relation, or else by the `compared` estimates.
    """

    keys: tuple[str, ...] = ()
    may_add_up: bool = False
    in_order: bool = False
    relation: Callable[[pd.DataFrame], tuple[str, Floats, Floats]] | None = None
    compared: tuple[str, ...] = ()


def read_part(table: pd.DataFrame) -> pd.DataFrame:
    """The table without its unread columns."""
    return table.drop(columns=[name for name in table if name.startswith(UNREAD)])


def repeating_columns(table: pd.DataFrame, pooling: Pooling) -> list[str]:
    """The unread columns whose groups each bring the same lengths, ages or times over again."""
    keys = table[[key for key in pooling.keys if key in table]]
    labels = _candidates(table)
    if not len(keys.columns) or not labels:
        return []
    row = keys.groupby(list(keys), dropna=False, observed=True).ngroup()
    # Single fish repeat in any group. Only a table with one row for each key is meant.
    if pd.DataFrame({"": row, **labels}).duplicated().mean() > 0.1:
        return []
    return [
        heading
        for heading, each in labels.items()
        if (each.groupby(row).transform("nunique") > 1).mean() > 0.25
    ]


def pooling_notices(
    table: pd.DataFrame, pooling: Pooling, by: Sequence[str], refit: Refit
) -> list[Notice]:
    """One notice that names every unread column that matters, and one for those only added up."""
    labels, rows = _candidates(table), read_part(table)
    repeating, reasons = repeating_columns(table, pooling), {}
    for position, (heading, each) in enumerate(labels.items()):
        if (topic := topic_of(heading, set(each.dropna()))) in NEVER_ALIKE:
            reasons[heading] = NEVER_ALIKE[topic]
        elif heading in repeating and not pooling.may_add_up:
            reasons[heading] = "each has its own series of rows"
        elif pooling.in_order and _in_blocks(each) and not TIME_OF_YEAR.search(plain(heading)):
            reasons[heading] = "their rows were read as one series, one after the other"
        elif (pooling.relation or position < MOST_COLUMNS) and (
            reason := _difference(rows, each, pooling, refit)
        ):
            reasons[heading] = reason
    notices = []
    if reasons:
        first = next(iter(reasons))
        message = " ".join(
            f"The column {quoted(heading)} is not read. It holds "
            f"{listed(labels[heading].value_counts().index)}, and {reason}."
            for heading, reason in reasons.items()
        )
        sizes = labels[first].value_counts(normalize=True)
        remedy = (
            f"Set {by_setting(by, list(reasons))}, or keep one group, as in "
            f"{setting('where', {first: sizes.index[0]})}. If they do belong together, list them "
            "all in `where`."
        )
        share = 1 - float(sizes.iloc[0])
        notices.append(graded("several_groups", message, remedy, share=share, of="rows"))
    if added := [heading for heading in repeating if heading not in reasons]:
        message = f"The rows were added up over {listed(added)}, with no clear difference."
        remedy = f"To see each, set {by_setting(by, added[:1])}."
        notices.append(Notice("groups_added_up", message, remedy, level="note"))
    return notices


def by_setting(by: Sequence[str], more: Sequence[str]) -> str:
    """The entry's `by` with more columns, to paste into the config."""
    names = [*by, *more]
    return setting("by", names if len(names) > 1 else names[0])


def _candidates(table: pd.DataFrame) -> dict[str, pd.Series]:
    """The unread columns that could name groups: filled in, with few values that each recur."""
    found = {}
    for name in (name for name in table if name.startswith(UNREAD)):
        labels = table[name].astype("str")
        groups = labels.str.casefold().nunique()
        if 1 < groups <= min(MOST_GROUPS, labels.count() / 2) and labels.notna().mean() > 0.5:
            found[name.removeprefix(UNREAD)] = labels
    return found


def _in_blocks(labels: pd.Series) -> bool:
    runs = (labels != labels.shift()).sum()
    return bool(runs == labels.nunique() and labels.value_counts().min() >= 2)


def _difference(rows: pd.DataFrame, labels: pd.Series, pooling: Pooling, refit: Refit) -> str:
    """How the groups differ, or nothing."""
    if any(_cuts(rows[name], labels) for name in ("length", "weight", "age") if name in rows):
        return ""
    if pooling.relation:
        what, x, y = pooling.relation(rows)
        size = _shift(x, y, labels)
        return f"their {what} differs by about {size:.0%}" if size > WORTH_TELLING else ""
    if not pooling.compared:
        return ""
    largest = labels.value_counts().index[:MOST_REFITTED]
    fits = pd.concat([refit(rows[labels == label]) for label in largest])
    for name in pooling.compared:
        found = fits[(fits["parameter"] == name) & np.isfinite(fits["upper"] - fits["lower"])]
        if len(found) > 1 and _unlike(found):
            least, most = found["estimate"].agg(["min", "max"])
            return f"{name} runs from {least:.3g} to {most:.3g} among them"
    return ""


def _cuts(values: pd.Series, labels: pd.Series) -> bool:
    """Whether the groups are only ranges of a measurement, as size grades are."""
    spans = values.groupby(labels).agg(["min", "max"]).sort_values("min").to_numpy(float)
    starts, ends = spans[1:, 0], spans[:-1, 1]
    # Grades adjoin. A wide gap is more likely a change of unit.
    return bool(((starts >= ends) & (starts <= WIDEST_GAP * ends + 1)).all())


def _unlike(estimates: pd.DataFrame) -> bool:
    """Cochran's test. The intervals give the errors, since they allow for small samples."""
    value, lower, upper = (estimates[key].to_numpy() for key in ("estimate", "lower", "upper"))
    size = np.abs(value).mean()
    weight = np.maximum((upper - lower) / 3.92, 0.005 * size) ** -2
    statistic = weight @ (value - np.average(value, weights=weight)) ** 2
    beyond_chance = special.chdtrc(len(value) - 1, statistic) < SIGNIFICANT
    return bool(beyond_chance and np.ptp(value) > WORTH_TELLING * size)


def _shift(x: Floats, y: Floats, labels: pd.Series) -> float:
    """How far apart the groups' lines of log y on x are, if that is beyond chance, and else 0."""
    with np.errstate(all="ignore"):
        usable = np.isfinite(x) & np.isfinite(np.log(y)) & labels.notna().to_numpy()
    x, y, groups = x[usable], np.log(y[usable]), pd.get_dummies(labels[usable]).to_numpy(float)
    if len(x) < 6 or not x.std():
        return 0.0
    x = (x - x.mean()) / x.std()
    common = np.vander(x, 2 if len(x) < 12 else 4)
    fitted, ranks = [], []
    for design in (common, np.hstack([common, groups, groups * x[:, None]])):
        coefficients, _, rank, _ = np.linalg.lstsq(design, y)
        fitted.append(design @ coefficients)
        ranks.append(int(rank))
    added, df = ranks[1] - ranks[0], len(x) - ranks[1]
    if added < 1 or df < 2:
        return 0.0
    explained = np.sum((fitted[1] - fitted[0]) ** 2)
    noise = max(np.sum((y - fitted[1]) ** 2) / df, 1e-12)
    if special.fdtrc(added, df, explained / added / noise) > SIGNIFICANT:
        return 0.0
    # Two equal groups lie twice their standard deviation apart.
    return float(np.expm1(2 * np.sqrt((explained - added * noise) / len(x))))
