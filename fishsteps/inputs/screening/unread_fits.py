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
from fishsteps.numerics.dispersion import are_counts

TIME_OF_YEAR = re.compile(r"day|date|week|month|quarter|half|season|period|time|hour")
NEVER_ALIKE: dict[str | None, str] = {
    "species": "they all count as one stock",
    "kind of length": "these kinds of length are taken as one",
    "unit": "the values are all read in one unit",
}
# These divide one catch, whose parts may hold different ages and still belong together.
PARTS_OF_A_CATCH = ("of the fish", "gear", "catch category")
MOST_COLUMNS = 12
MOST_GROUPS = 60
MOST_REFITTED = 8
# A difference must be beyond chance, even among many columns, and large enough to matter.
SIGNIFICANT = 0.001
WORTH_TELLING = 0.08
LEAST_BIAS = 0.03
WIDEST_GAP = 1.5

# From some rows to their estimates.
Refit = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Pooling:
    """How to tell that a column which the method does not read divides its rows.

    `keys` identify a row of one data set, and `may_add_up` if several sets can be summed.
    `in_order` means that the rows are one series in time. Groups are compared by `relation`,
    which gives a name, x and y of a smooth relation, or else by the `compared` estimates.
    `same_range` means that a sum is wrong unless its sets cover the same values of the first key.
    """

    keys: tuple[str, ...] = ()
    may_add_up: bool = False
    in_order: bool = False
    relation: Callable[[pd.DataFrame], tuple[str, Floats, Floats]] | None = None
    compared: tuple[str, ...] = ()
    same_range: bool = False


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
    if pooling.same_range and not reasons:
        notices += _unlike_ranges(table, labels, pooling, by, refit)[:1]
        repeating = [] if notices else repeating
    if added := [heading for heading in repeating if heading not in reasons]:
        message = f"The rows were added up over {listed(added)}, with no clear difference."
        remedy = f"To see each, set {by_setting(by, added[:1])}."
        notices.append(Notice("groups_added_up", message, remedy, level="note"))
    return notices


@dataclass(frozen=True)
class Shortfall:
    """Groups whose ages or lengths are cut short. All of them cover `low` to `high`.

    `factor` is what the sum at each value would be multiplied by if they were whole.
    """

    low: float
    high: float
    factor: pd.Series
    covered: str

    def notice(self, heading: str, key: str, each: str) -> Notice:
        message = (
            f"The rows were added up over {quoted(heading)}, whose groups cover different {key}s: "
            f"{self.covered}. The sum then falls where a group ends, which biases Z."
        )
        common = f", or keep `{key}s` within [{self.low:g}, {self.high:g}]"
        return Notice("rows_added_up", message, f"Set {each}{common * (self.low < self.high)}.")


def shortfall(key: pd.Series, catch: pd.Series, labels: pd.Series) -> Shortfall | None:
    """Find the groups that are cut short, if there are any.

    A small sample lacks old fish by chance, so the others must show that a group should have had
    many. Raised catches are no counts, and any share of the smallest of them may be many fish.
    """
    table = catch.groupby([labels, key]).sum().unstack(fill_value=0)
    table = table[table.sum(axis=1) > 0]
    values, amounts = table.columns.to_numpy(float), table.to_numpy(float)
    if len(amounts) < 2:
        return None
    held, total = np.where(amounts > 0, values, np.nan), amounts.sum(axis=0)
    first, last = np.nanmin(held, axis=1), np.nanmax(held, axis=1)
    many = -np.log(SIGNIFICANT) if are_counts(amounts) else amounts[amounts > 0].min() / 2
    lacking = np.zeros(len(values))
    for own, start, end in zip(amounts, first, last, strict=True):
        inside = (total - own)[(values >= start) & (values <= end)].sum()
        # With no age in common, nothing shows the group's size.
        expected = (total - own) * (own.sum() / inside if inside else 1)
        for beyond in (values < start, values > end):
            lacking += expected * beyond * (expected[beyond].sum() > many)
    if not lacking.any():
        return None
    whole = values[(lacking == 0) & (total > 0)]
    low, high = float(whole.min(initial=np.inf)), float(whole.max(initial=0))
    factor = pd.Series(1 + lacking / np.where(total > 0, total, 1), values)
    ends = np.argsort(last - first, kind="stable")[[0, -1]]
    covered = " and ".join(f"{table.index[at]} has {first[at]:g} to {last[at]:g}" for at in ends)
    return Shortfall(low, high, factor, covered)


def _unlike_ranges(
    table: pd.DataFrame,
    labels: dict[str, pd.Series],
    pooling: Pooling,
    by: Sequence[str],
    refit: Refit,
) -> list[Notice]:
    """Groups that cover different ages or lengths, where that changes the estimate."""
    key, rows, notices = pooling.keys[0], read_part(table), []
    column = "catch" if "catch" in rows else "count"
    amount = rows.get(column, pd.Series(1.0, rows.index)).fillna(0)
    # A plus group reaches to any age, and the others are joined to it.
    oldest = rows[key][rows["plus"]].min() if "plus" in rows else np.nan
    values = np.fmin(rows[key], oldest)
    labels = {name: each for name, each in labels.items() if not TIME_OF_YEAR.search(plain(name))}
    if "date" in rows and pd.api.types.is_datetime64_any_dtype(rows["date"]):
        labels.setdefault("year", rows["date"].dt.year)

    def estimate(some: pd.DataFrame) -> float:
        found = refit(some).set_index("parameter")["estimate"]
        return float(found.get(pooling.compared[0], np.nan))

    for heading, each in (labels | {"file": rows["file"].astype("str")}).items():
        topic = topic_of(heading, set(each.dropna().astype("str")))
        if topic in PARTS_OF_A_CATCH or (topic not in ("year", "area") and _cuts(rows[key], each)):
            continue
        if found := shortfall(values, amount, each):
            whole = amount * values.map(found.factor).fillna(1)
            mended = estimate(
                rows.assign(**{column: whole.round() if are_counts(amount) else whole})
            )
            if found.low > found.high or abs(mended / estimate(rows) - 1) > LEAST_BIAS:
                apart = "one `file` only" if heading == "file" else by_setting(by, [heading])
                notices.append(found.notice(heading, key, apart))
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
