"""Catch at age that the user already has."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Integers
from fishsteps.catch import periods
from fishsteps.catch.ages import settle_plus_group
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.rows import rows_where
from fishsteps.catch.strata import by_date, strata_of
from fishsteps.messages import Notice, Problem, counted, place, refuse


def given_catch(
    rows: pd.DataFrame,
    *,
    interval: str | None = None,
    birthday: str = "01-01",
    by_sex: bool = False,
    plus_group: int | None = None,
) -> tuple[CohortCatch, pd.DataFrame, list[Notice]]:
    """Add rows of catch at age up by interval. Also returns the effort that they carry."""
    own_span = periods.own_span(rows)
    interval = interval or ("quarter" if own_span == "day" else own_span)
    strata, stratum = strata_of(rows, interval, birthday)
    plus_group, notices = settle_plus_group(rows, plus_group)
    span = min(own_span, interval, key=periods.SPANS.index)
    older = periods.birthdays_to_come(rows["date"], span, interval, birthday)
    age = np.minimum(rows["age"].to_numpy() + older, plus_group or np.inf).astype(np.int64)
    ages = np.arange(age.min(), age.max() + 1)
    sexes = ["F", "M"] if by_sex else ["all"]
    shape = (len(strata), len(sexes) * len(ages))
    cell = stratum * shape[1] + _sex_codes(rows, by_sex) * len(ages) + age - ages[0]

    def total(values: pd.Series) -> np.ndarray:
        given = np.bincount(cell, minlength=shape[0] * shape[1]) > 0
        return np.where(given, np.bincount(cell, values, len(given)), np.nan).reshape(shape)

    catch = total(rows["catch"])
    covariance = np.zeros((*shape, shape[1]))
    covariance[:, np.arange(shape[1]), np.arange(shape[1])] = total(rows["se"] ** 2)
    usable = ~np.isnan(catch)
    if np.ptp(older) > 0:
        usable &= ~np.isin(np.tile(ages, len(sexes)), ages[[0, -1]])
        notices.append(
            Notice(
                "birthday_within_interval",
                f"Fish turn a year older within the interval, so ages {ages[0]} and {ages[-1]} "
                "hold only part of an interval's catch. They are left out of the fit.",
                "To use them, choose an `interval` that starts on the birthday.",
            )
        )
    result = CohortCatch(
        strata,
        sexes,
        ages,
        plus_group,
        catch,
        covariance,
        np.zeros((0, *shape)),
        usable,
        strata,
        np.nansum(catch, axis=1),
        zero_rows={
            f"{row.cell // shape[1]} {row.cell % shape[1]}": place(row.file, row.row)
            for row in rows.assign(cell=cell)[rows["catch"] == 0].itertuples()
        },
        landed_by_date=by_date(rows, "catch", strata.zones),
    )
    return result, _effort(rows), notices + _repeats(rows)


def _sex_codes(rows: pd.DataFrame, by_sex: bool) -> Integers | int:
    if not by_sex:
        return 0
    refuse(
        Problem(
            "`cohorts.by_sex` is true, but this catch has no sex.",
            "Split it between the sexes, or set `by_sex: false`.",
            row.file,
            row.row,
            "sex",
        )
        for row in rows_where(rows, rows["sex"] == "U")
    )
    return (rows["sex"] == "M").to_numpy(dtype=np.int64)


def _effort(rows: pd.DataFrame) -> pd.DataFrame:
    """One effort for each date and zone."""
    if rows["effort"].isna().all():
        return rows.iloc[:0]
    first = rows.groupby(["date", "zone"], dropna=False)["effort"].transform("first")
    given = rows.assign(first=first)[rows["effort"].notna()]
    differing = given[~np.isclose(given["effort"], given["first"], rtol=1e-6, atol=0)]
    refuse(
        Problem(
            f"The effort is {row.effort:g} here and {row.first:g} on another row of this date.",
            "Repeat one effort on every age. If the file holds several fleets or areas, pick one "
            "with `where`, or map the area to `zone` with `columns`.",
            row.file,
            row.row,
            "effort",
        )
        for row in differing.drop_duplicates(["date", "zone"]).itertuples()
    )
    effort = given.drop_duplicates(["date", "zone"]).drop(columns="first")
    return effort.reset_index(drop=True)


def _repeats(rows: pd.DataFrame) -> list[Notice]:
    again = rows[rows.duplicated(["date", "zone", "sex", "age"])]
    if again.empty:
        return []
    return [
        Notice(
            "rows_added_up",
            f"In {counted(len(again), 'row')} of catch at age, the date, zone, sex and age repeat "
            "those of an earlier row. The catches were added up.",
            "If they are copies, delete them. If they are other fleets, pick one with `where`.",
            tuple(place(row.file, row.row) for row in again.itertuples()),
        )
    ]
