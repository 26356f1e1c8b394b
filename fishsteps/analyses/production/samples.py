"""From the rows of a production file to one number and one mean weight at each time."""

import numpy as np
import pandas as pd

from fishsteps.analyses.checks import require, set_aside
from fishsteps.analyses.wording import some_of
from fishsteps.catch.rows import refuse_rows
from fishsteps.messages import Notice


def samplings(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """One water body's rows as time, number, number_se, weight, weight_se and weighed.

    With a standard error or variance of weight, each row is a mean. Without, each is one fish,
    and the number need stand on only one row of its time.
    """
    table = table.assign(time=table["time"].astype("str"))
    refuse_rows(table, table["time"].isna(), "time", "The time is blank.", "Fill it in.")
    for column, remedy in (
        ("number", "Give the number present, counted before any harvest."),
        ("weight", "Give the weight, or remove the row."),
    ):
        refuse_rows(table, table[column] == 0, column, f"The {column} is 0.", remedy)
    table = table.assign(**{c: _same_throughout(table, c) for c in ("number", "number_se")})
    for column in ("number", "weight"):
        unknown = table.groupby("time")[column].transform("count") == 0
        message = f"No row of this time has a {column}."
        refuse_rows(table, unknown & ~table["time"].duplicated(), column, message, "Give one.")
    table, notices = set_aside(table, table["weight"].isna(), "they have no weight")
    spreads = [c for c in ("weight_se", "weight_variance") if c in table and table[c].notna().any()]
    require(len(spreads) < 2, "It has both weight_se and weight_variance.", "Keep one column.")
    found = table.groupby("time", sort=False).agg(
        number=("number", "first"),
        number_se=("number_se", "first"),
        weight=("weight", "mean"),
        weight_se=("weight", "sem"),
        weighed=("weight", "size"),
    )
    if spreads:
        message = "This time has a mean weight on an earlier row too."
        remedy = "Give one row for each time, or tell ponds apart in a `water_body` column."
        refuse_rows(table, table["time"].duplicated(), "time", message, remedy)
        given = table[spreads[0]].to_numpy()
        found["weight_se"] = given if spreads == ["weight_se"] else np.sqrt(given)
        found["weighed"] = np.inf
    unknown = found["weight_se"].isna()
    if unknown.any() and not unknown.all():
        times = some_of(unknown.sum(), len(unknown), "times")
        fish = 1 if spreads else found["weighed"]
        relative = np.sqrt((fish * (found["weight_se"] / found["weight"]) ** 2).mean())
        found["weight_se"] = found["weight_se"].fillna(relative * found["weight"])
        found["weighed"] = found["weighed"].where(~unknown, found["weighed"].max())
        notices.append(
            Notice(
                "variance_borrowed",
                f"The spread of weights is unknown at {times}, and was "
                f"taken from the others ({relative:.1%} of the mean).",
                "Weigh two fish or more each time, or give the standard error.",
                tuple(found.index[unknown]),
            )
        )
    found = found.fillna({"weight_se": 0.0, "number_se": 0.0}).reset_index()
    if (season := _over_new_year(found)) is None:
        return _in_order(found), notices
    message = (
        f"The times were read as months, from {season['time'].iloc[0]} over New Year to "
        f"{season['time'].iloc[-1]}, since numbers fall and weights rise in that order."
    )
    return season, [*notices, Notice("over_new_year", message, "Give dates to be certain.")]


def _same_throughout(table: pd.DataFrame, column: str) -> pd.Series:
    if column not in table:
        return pd.Series(np.nan, index=table.index)
    first = table.groupby("time")[column].transform("first")
    refuse_rows(
        table,
        table[column].notna() & (table[column] != first),
        column,
        "An earlier row of the same time has another value.",
        "Give one value for each time. Put the year in the time, and ponds in a `water_body` "
        "column.",
    )
    return first


def _over_new_year(found: pd.DataFrame) -> pd.DataFrame | None:
    """Months such as 11, 12, 1, 2 in that order, if the stock shows where its season starts."""
    if not pd.to_numeric(found["time"], errors="coerce").isin(range(1, 13)).all():
        return None
    rising = _in_order(found)
    restocked = (rising["number"].diff() > 0) & (rising["weight"].diff() < 0)
    if restocked.sum() != 1 or len(found) < 3:
        return None
    season = rising.iloc[np.roll(rising.index, -int(restocked.argmax()))].reset_index(drop=True)
    steady = season["number"].is_monotonic_decreasing and season["weight"].is_monotonic_increasing
    # Times 1, 2, 3 that only count the samplings have no December.
    return season if steady and float(rising["time"].iloc[-1]) >= 9 else None


def _in_order(found: pd.DataFrame) -> pd.DataFrame:
    # Names such as May keep the file's order, since a season may run from July to June.
    for key in (
        pd.to_numeric(found["time"], errors="coerce"),
        pd.to_datetime(found["time"], format="ISO8601", errors="coerce"),
    ):
        if key.notna().all():
            return found.loc[key.sort_values(kind="stable").index].reset_index(drop=True)
    return found
