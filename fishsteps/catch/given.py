"""Catch at age that the user already has."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Integers
from fishsteps.catch import periods
from fishsteps.catch.ages import settle_plus_group
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.strata import strata_of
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
    own_span = _own_span(rows)
    interval = interval or ("quarter" if own_span == "day" else own_span)
    strata, stratum = strata_of(rows, interval, birthday)
    plus_group, notices = settle_plus_group(rows, plus_group)
    span = min(own_span, interval, key=periods.SPANS.index)
    age = rows["age"].to_numpy() + periods.birthdays_to_come(rows["date"], span, interval, birthday)
    age = np.minimum(age, plus_group or np.inf).astype(np.int64)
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
    effort, unmatched = _effort(rows)
    # Part of an interval's catch with no effort would inflate the catch rate of the rest.
    partial = np.bincount(stratum, rows["catch"] * unmatched) > 0.01 * np.nansum(catch, axis=1)
    partial &= np.bincount(stratum, ~unmatched) > 0
    if partial.any():
        notices.append(
            Notice(
                "rows_set_aside",
                f"The fit leaves out {counted(partial.sum(), 'zone-interval')} in which part of "
                "the catch has no effort.",
                "Add the missing effort, or use a shorter `interval`.",
                tuple(strata.name(i) for i in np.flatnonzero(partial)),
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
        ~np.isnan(catch) & ~partial[:, None],
        strata,
        np.nansum(catch, axis=1),
        zero_rows={
            f"{row.cell // shape[1]} {row.cell % shape[1]}": place(row.file, row.row)
            for row in rows.assign(cell=cell)[rows["catch"] == 0].itertuples()
        },
    )
    return result, effort, notices + _repeats(rows)


def _own_span(rows: pd.DataFrame) -> str:
    """The period of a row: as dated, or the longest that starts on every one of the dates."""
    if (span := periods.coarsest(rows["span"])) != "day":
        return span
    dates = rows["date"].unique()
    for span in reversed(periods.PER_YEAR):
        if (periods.interval_start(periods.interval_number(dates, span), span) == dates).all():
            return span
    return "day"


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
        for row in rows[rows["sex"] == "U"].itertuples()
    )
    return (rows["sex"] == "M").to_numpy(dtype=np.int64)


def _effort(rows: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """One effort for each date and zone, and the rows that have none."""
    if rows["effort"].isna().all():
        return rows.iloc[:0], np.zeros(len(rows), dtype=bool)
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
    return effort.reset_index(drop=True), ~(first > 0).to_numpy()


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
