"""Length frequencies that were raised to the catch before they came to us."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.bins import class_index, lower_bound
from fishsteps.catch import periods
from fishsteps.catch.design import share, sums
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.fields import INPUTS
from fishsteps.inputs.table.frames import absent
from fishsteps.messages import CannotEstimate, Notice, counted, percent

# A sample of raised numbers or shares is worth this many single fish, unless it says how many.
USUAL_FISH = 200.0
DIVISIONS = ["zone", "fleet", "catch_category"]
# Numbers times weights may miss the landed weight by this share before that is a warning.
SUM_OF_PRODUCTS = 0.15


def _numbered(rows: pd.DataFrame, by: Sequence[str | pd.Series]) -> Integers:
    return rows.groupby(list(by), dropna=False, observed=True).ngroup().to_numpy()


def with_sample_sizes(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows that hold fish, with their `sample` and the `factor` by which it was raised.

    A sample is a date, zone, fleet and catch category. Its sexes may each have a size of their own.
    """
    rows = rows[rows["count"] > 0]
    if rows.empty:
        raise CannotEstimate("no_rows", "Every count of `length_frequency` is zero.", "Check them.")
    sample, of_sex = (_numbered(rows, ["date", *DIVISIONS, *sex]) for sex in ([], ["sex"]))
    stated = rows["sample_size"].groupby(of_sex).transform("first")
    refuse_rows(
        rows,
        rows["sample_size"].notna() & (rows["sample_size"] != stated),
        "sample_size",
        "An earlier row of this date, fleet, catch category and sex has another sample_size.",
        "Repeat on each row the number of fish that were measured at all lengths together.",
        once_each="file",
    )
    sizes = pd.DataFrame({"sample": sample, "size": stated.to_numpy()}).drop_duplicates()
    fish, total = sums(sizes["sample"], sizes["size"].fillna(0)), sums(sample, rows["count"])
    whole = sums(sample, rows["count"] % 1) == 0
    unknown = fish == 0
    fish[unknown] = np.where(whole, np.minimum(total, USUAL_FISH), USUAL_FISH)[unknown]
    notice = Notice(
        "sample_size_assumed",
        f"{counted(unknown.sum(), 'length frequency has', 'length frequencies have')} no "
        f"sample_size. Each is taken to be worth at most {USUAL_FISH:.0f} fish measured at random.",
        "Add the column `sample_size`, with the number of fish that were measured.",
        level="note",
    )
    rows = rows.assign(sample=sample, factor=(total / fish)[sample])
    return rows, [notice] * bool(unknown.any())


def effective_fish(rows: pd.DataFrame, by: Sequence[str | pd.Series]) -> Floats:
    """For each row of `with_sample_sizes`, the single fish that its whole group is worth."""
    group, count = _numbered(rows, by), rows["count"]
    return (sums(group, count) ** 2 / sums(group, count * rows["factor"]))[group]


def frequency_table(rows: pd.DataFrame, interval: str, width: float, by_sex: bool) -> pd.DataFrame:
    """The table `length_frequency`, with the errors of simple random samples."""
    periods.require_dates_within(rows, interval)
    step = periods.interval_number(rows["date"], interval)
    cells = pd.DataFrame(
        {
            "interval_start": periods.interval_start(step, interval),
            "zone": rows["zone"].astype("str").fillna("all").to_numpy(),
            "sex": rows["sex"].astype("str").to_numpy() if by_sex else "all",
            "length": lower_bound(class_index(rows["length"], width), width),
        }
    )
    keys = list(cells)
    own = cells.assign(**{name: rows[name].to_numpy() for name in ("sample", "factor", "count")})
    own = own.groupby([*keys, "sample", "factor"], as_index=False)["count"].sum()
    rest = 1 - own["count"] / own.groupby("sample")["count"].transform("sum")
    own = own.assign(number=own["count"], se=own["count"] * own["factor"] * rest)
    table = own.groupby(keys, as_index=False)[["number", "se"]].sum()
    return table.assign(se=np.sqrt(table["se"]))


def as_measured(rows: pd.DataFrame, landings: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """Rows of the input `lengths`, scaled down to the fish that were measured.

    They keep only the divisions that the landings have. Being raised, the others just add up.
    """
    rows, notices = with_sample_sizes(rows)
    dropped = [name for name in DIVISIONS if landings[name].isna().all()]
    for name in (name for name in dropped if rows[name].nunique() > 1):
        message = (
            f"The landings have no {name}, so the length frequencies of "
            f"{', '.join(map(str, rows[name].dropna().unique()))} were added up and stand for them."
        )
        remedy = "If the landings lack one of those, leave it out with `where`."
        notices.append(Notice("rows_pooled", message, remedy, level="note"))
    blank = {
        column: values
        for name, field in INPUTS["lengths"].items()
        if name in dropped or name not in rows
        for column, values in absent(name, field, len(rows)).items()
    }
    rows = rows.reset_index(drop=True).assign(**blank)
    ids = rows["sample"].astype("str").astype("category")
    return rows.assign(sample_id=ids, count=rows["count"] / rows["factor"]), notices


def given_sizes(
    fish: pd.DataFrame,
    sample: Integers,
    cell: Integers,
    cells: pd.Series,
    each: Floats,
    known: bool,
) -> tuple[Floats, Floats, list[Notice]]:
    """Each sample's size, and its part of the size of its `cell`, which its samples fill.

    `each` is what a fish of each row adds. If that is `known` in the landings' unit, the numbers
    are scaled to the landings. Otherwise they stay as they were given.
    """
    measured, raised = (sums(sample, fish["count"] * each * by) for by in (1, fish["factor"]))
    found = sums(cell, raised, len(cells))
    part = raised * share(cells.to_numpy(), found)[cell]
    if not known:
        return measured * part / raised, part, []
    ratio = (found / cells.to_numpy())[found > 0]
    stray = np.abs(ratio - 1).max() > SUM_OF_PRODUCTS
    notice = Notice(
        "sum_of_products",
        f"The fish of `length_frequency` add up to between {percent(ratio.min())} and "
        f"{percent(ratio.max())} of their landings. They were scaled to the landings.",
        "Nothing is needed if the counts are only in proportion. Otherwise check `length_weight`, "
        "the units, and that both inputs hold the same fleets and discards.",
        level="warning" if stray else "note",
    )
    return np.minimum(measured, part), part, [notice]
