"""Decide where the ages end, and gather what lies beyond into the plus group."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.design import share
from fishsteps.catch.fleets import FleetCatches
from fishsteps.inputs.fields import BIOLOGY_WORDS
from fishsteps.messages import Notice, percent
from fishsteps.stock.data.gaps import by_age

# The plus group of raised samples starts where at least this share of the fish is as old or older.
TAIL = 0.03
FEWEST_AGES = 4
# A plus group with this share of the catch starts before the fish are surely fully selected.
LARGE = 0.15


def with_plus_group(
    catches: FleetCatches, oldest_seen: float = 0
) -> tuple[FleetCatches, list[Notice]]:
    """The catches with their last age settled. `oldest_seen` is the oldest age in any index."""
    caught = np.flatnonzero(by_age(catches))
    if len(caught) < 3:
        return catches, []
    notices, last = [], int(catches.ages[caught[-1]])
    # Fish that nothing ever sees would pile up in the stock, unfished.
    if oldest_seen <= last < catches.ages[-1]:
        message = f"No fish older than {last} was ever caught, so the stock's ages end there."
        notices.append(Notice("age_never_caught", message, level="note"))
        kept = catches.plus_group if catches.sample_sizes is not None else last + 1
        catches = replace(gathered(catches, 0, int(caught[-1])), plus_group=kept)
    catches, said = settled(catches)
    total = by_age(catches)
    if catches.plus_group == catches.ages[-1] and total[-1] > LARGE * total.sum():
        message = (
            f"The plus group, {catches.plus_group}+, holds {percent(total[-1] / total.sum())} of "
            "the catch. If selectivity still changes at those ages, the stock's size is wrong."
        )
        remedy = "Raise `cohorts.plus_group`, if the older ages are known."
        notices.append(
            Notice("plus_group_large", message, remedy, share=float(total[-1] / total.sum()))
        )
    return catches, notices + said


def settled(catches: FleetCatches) -> tuple[FleetCatches, list[Notice]]:
    """Samples hold fish of every age, so they get a plus group. So does a table, unless told."""
    total, last = by_age(catches), int(catches.ages[-1])
    chosen, raised = catches.plus_group is not None, catches.sample_sizes is not None
    if catches.plus_group == last or len(total) < 3:
        return catches, []
    if raised and chosen:
        return replace(catches, plus_group=last), []
    if raised:
        tail = np.cumsum(total[::-1])[::-1] / total.sum()
        position = min(max(np.flatnonzero(tail >= TAIL)[-1], FEWEST_AGES - 1), len(total) - 1)
        age = int(catches.ages[position])
        message = (
            f"Fish of age {age} and older, {percent(tail[position])} of the catch, are one plus "
            "group in the integrated fit."
        )
        notice = Notice(
            "plus_group_chosen",
            message,
            "Set `cohorts.plus_group` to choose another.",
            level="note",
        )
        return replace(gathered(catches, 0, int(position)), plus_group=age), [notice]
    if chosen:
        message = f"The last age, {last}, is taken as a true age, so the stock has no older fish."
        remedy = f"If it holds all older fish too, set `cohorts.plus_group: {last}`."
        return catches, [Notice("no_plus_group", message, remedy, level="note")]
    # The catch curve cannot tell: where Z is high, a plus group hardly stands above its line.
    message = (
        f"The last age, {last}, holds {percent(total[-1] / total.sum())} of the catch. It has no "
        "plus sign, but is taken as a plus group, as it is in most tables of catch at age."
    )
    remedy = (
        f"Set `cohorts.plus_group: {last}` to accept this, or `cohorts.plus_group: {last + 1}` if "
        "it is a true age."
    )
    return replace(catches, plus_group=last), [Notice("plus_group_chosen", message, remedy)]


def gathered(catches: FleetCatches, first: int, last: int) -> FleetCatches:
    """Add the ages before the position `first` to that age, and those after `last` to that."""
    into = np.arange(len(catches.ages)).clip(first, last)[:, None] == np.arange(first, last + 1)
    adder = np.kron(np.eye(len(catches.sexes)), into)

    def added(values: Floats) -> Floats:
        return np.where(~np.isnan(values) @ adder > 0, np.nan_to_num(values) @ adder, np.nan)

    weighed = catches.catch * ~np.isnan(catches.mean_weight)
    weight = share(added(catches.catch * catches.mean_weight), np.nan_to_num(added(weighed)))
    return replace(
        catches,
        ages=catches.ages[first : last + 1],
        catch=added(catches.catch),
        covariance=adder.T @ np.nan_to_num(catches.covariance) @ adder,
        shared=catches.shared @ adder,
        usable=catches.usable @ adder > 0,
        mean_weight=np.where(weight > 0, weight, np.nan),
        bias=None if catches.bias is None else catches.bias @ adder,
    )


def pooled_biology(rows: pd.DataFrame, catches: FleetCatches) -> tuple[pd.DataFrame, list[Notice]]:
    """Rows of `biology` with the ages of the plus group averaged, if they list several.

    Each age counts by its numbers under a steady survival, which is the one that makes the plus
    group as large as it is in the catch.
    """
    last, (before, plus) = int(catches.ages[-1]), by_age(catches)[-2:]
    if catches.plus_group != last or not (rows["age"] > last).any():
        return rows, []
    survival = float(np.clip(share(plus, before + plus), 0.1, 0.9))
    inside = rows["age"] >= last
    old, keys = rows[inside], rows.columns.intersection(["date", "span", "month", "sex"])
    group = old.groupby(list(keys), dropna=False, observed=True).ngroup()
    pooled = old.groupby(group).head(1).set_index(group.drop_duplicates().to_numpy())
    for name in rows.columns.intersection(list(BIOLOGY_WORDS)):
        # A weight of zero is no weight.
        known = old[name] > 0 if name.endswith("weight") else old[name].notna()
        age = old["age"].where(known)
        tail = np.where(age == age.groupby(group).transform("max"), 1 - survival, 1)
        numbers = survival ** (age - last) / tail
        pooled[name] = (old[name] * numbers).groupby(group).sum() / numbers.groupby(group).sum()
    message = (
        f"The plus group, {last}+, takes the mean biology of ages {last} to "
        f"{old['age'].max():.0f} in {old['file'].iloc[0]}, weighted as if {percent(survival)} "
        "of the fish survive each year."
    )
    remedy = f"To give its values yourself, end the table with an age of {last}+."
    rows = pd.concat([rows[~inside], pooled.assign(age=last, plus=True)], ignore_index=True)
    return rows, [Notice("biology_filled", message, remedy, level="note")]
