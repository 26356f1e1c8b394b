"""Match the rows of each index to the stock's years, zones, sexes and ages."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.rows import rows_where
from fishsteps.inputs.fields import is_season
from fishsteps.messages import Notice, Problem, counted, percent, place, refuse
from fishsteps.numerics.groups import first_of, group_of, group_sum, records
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Index

# With fewer years, a series' own q and variance use up all that it has to say.
FEWEST_YEARS = 3
SHORTEST_CV = 0.01
# A sum over the ages of the plus group needs the ages that usually hold this share of it.
ENOUGH_OF_A_SUM = 0.75
# Two files that date a value this close together hold the same survey.
SAME_TIME = np.timedelta64(5, "D")


def timed(frame: pd.DataFrame, interval: str, birthday: str) -> np.recarray:
    """The rows with `opens` and `closes` in years, their `middle` day, the stock's `year` on that
    day, and the `age` that their fish have in that year."""
    first = frame["date"].to_numpy().astype("datetime64[D]")
    new_year = first.astype("datetime64[Y]")
    year = new_year.astype(np.int64) + 1970
    days = ((new_year + 1).astype("datetime64[D]") - new_year).astype(float)
    last = periods.last_day(first, frame["span"])
    start, end = frame["start"].to_numpy(), frame["end"].to_numpy()
    start, end = np.where(np.isnan(start), end, start), np.where(np.isnan(end), start, end)
    only_year = np.isnan(start) & (last - first > np.timedelta64(300, "D"))
    start = np.where(np.isnan(start), (first - new_year).astype(float) / days, start)
    end = np.where(np.isnan(end), ((last - new_year).astype(float) + 1) / days, end)
    refuse(
        Problem(
            "The series ends before it starts, or long after New Year.",
            "Give shares of the year, with the start first. Half a year may run over New Year.",
            row.file,
            row.row,
            "end",
        )
        for row in rows_where(frame, ~is_season(start, end), once_each="file")
    )
    # The fit needs a time within one year, so a winter survey keeps its middle as far as it can.
    winter = (end < start) | (end > 1)
    start = np.where(winter, np.minimum(start + end % 1, 1 - 1 / days), start)
    end = np.where(winter, 1, end)
    middle = new_year + np.minimum((start + end) / 2 * days, days - 1).astype("timedelta64[D]")
    of_stock = periods.age_zero_cohort(
        periods.interval_number(middle, interval), interval, birthday
    )
    return records(
        frame,
        *("series", "zone", "sex", "plus", "index", "se", "file", "row"),
        opens=year + start,
        closes=year + end,
        middle=middle,
        only_year=only_year,
        winter=winter,
        year=of_stock,
        age=frame["age"].to_numpy() + of_stock - periods.birthday_year(middle, birthday),
    )


def indices_on_grid(
    grid: Grid, rows: np.recarray, measures: Mapping[str, str | None]
) -> tuple[list[Index], list[Notice]]:
    """The series that can be fitted, from `timed` rows."""
    indices: list[Index] = []
    notices: list[Notice] = []
    rows = rows.copy()
    rows.zone, rows.year = _zones(grid, rows), rows.year - grid.years[0]
    for name in dict.fromkeys(rows.series):
        own = rows[rows.series == name]
        _refuse_unclear(own)
        own, said = _usable(grid, own, name)
        notices += said
        if len(set(own.year)) < FEWEST_YEARS:
            message = (
                f"Index {name} has fewer than {FEWEST_YEARS} years that match the catch, so "
                "it is not in the fit."
            )
            notices.append(Notice("series_left_out", message, "Check its years and ages."))
            continue
        indices.append(_index(grid, own, name, measures.get(name) or "biomass"))
        notices += _assumptions(grid, own, indices[-1], measures.get(name))
    return indices, notices


def _zones(grid: Grid, rows: np.recarray) -> np.ndarray:
    """Each row's zone, or -1 for an index of the whole stock."""
    if grid.zones == ["all"]:
        return np.full(len(rows), -1)
    zone = pd.Index(grid.zones).get_indexer(rows.zone)
    refuse(
        Problem(
            f"Zone '{row.zone}' is not in the catch.",
            f"Give it one of: {', '.join(grid.zones)}. Leave it blank for an index of all zones.",
            row.file,
            row.row,
            "zone",
        )
        for row in rows_where(rows, (zone < 0) & pd.notna(rows.zone), once_each="zone")
    )
    return zone


def _refuse_unclear(rows: np.recarray) -> None:
    aged = ~np.isnan(rows.age)
    refuse(
        Problem(
            f"This row of index {row.series} has no age, but others have.",
            "Give it an age. An index of biomass needs a `series` name of its own.",
            row.file,
            row.row,
            "age",
        )
        for row in rows_where(rows, ~aged & aged.any(), once_each="file")
    )
    kind = group_of(rows.zone, rows.sex, rows.age)
    order = np.lexsort((rows.middle, kind))
    later, earlier = order[1:], order[:-1]
    again = np.zeros(len(rows), dtype=bool)
    again[later] = (kind[later] == kind[earlier]) & (rows.file[later] != rows.file[earlier])
    again[later] &= rows.middle[later] - rows.middle[earlier] < SAME_TIME
    refuse(
        Problem(
            f"Index {row.series} has this value in another file too.",
            "Keep one of the two, or tell them apart with a `series` column.",
            row.file,
            row.row,
        )
        for row in rows_where(rows, again, once_each="file")
    )
    refuse(
        Problem(
            f"Index {row.series} has the same date, zone, sex and age on an earlier row.",
            "Keep one of the two, or tell them apart with a `series` column.",
            row.file,
            row.row,
        )
        for row in rows_where(rows, ~first_of(kind, rows.opens), once_each="file")
    )


def _usable(grid: Grid, rows: np.recarray, name: str) -> tuple[np.recarray, list[Notice]]:
    index, age = rows.index, rows.age
    occasion = group_of(rows.zone, rows.opens)
    years = f"{grid.years[0]} to {grid.years[-1]}"
    reasons = {
        f"lie outside the years that the catch can reach, {years}": (
            (rows.year < 0) | (rows.year >= len(grid.years)),
            "Add the catch of those years to use them.",
        ),
        f"are of ages outside the stock's, {grid.ages[0]} to {grid.ages[-1]}": (
            (age < grid.ages[0]) | ((age + rows.plus > grid.ages[-1]) & (not grid.plus_group)),
            "If the last age of the catch holds all older fish, set `cohorts.plus_group`.",
        ),
        f"cover only part of the plus group, {_oldest(grid, rows):.0f}+": (
            _part_of_plus_group(grid, rows, occasion),
            "Add its missing ages, with an index of 0 where none were caught.",
        ),
        "have only one sex, where the other dates add up both": (
            _one_sex_only(grid, rows, occasion),
            "Add the other sex, or give each sex a `series` name of its own.",
        ),
        "are of an age at which it is always zero": (
            group_sum(group_of(np.minimum(age, grid.ages[-1])), index) == 0,
            "",
        ),
        "are of a year with a zero at every age, which is taken as a year without a survey": (
            (group_sum(occasion, index) == 0) & (group_sum(occasion, 1) > 2),
            "Delete those rows to accept this.",
        ),
    }
    kept, notices = np.ones(len(rows), dtype=bool), []
    for why, (lost, remedy) in reasons.items():
        if (lost := lost & kept).any():
            message = (
                f"{percent(lost.mean())} of the rows of index {name} were left out: they {why}."
            )
            details = tuple(dict.fromkeys(map(place, rows.file[lost], rows.row[lost])))
            notices.append(
                Notice("rows_set_aside", message, remedy, details, "warning" if remedy else "note")
            )
            kept &= ~lost
    return rows[kept].view(np.recarray), notices


def _oldest(grid: Grid, rows: np.recarray) -> float:
    """The age from which the rows of a series are added up."""
    return float(rows.age[rows.plus].min(initial=grid.ages[-1]))


def _part_of_plus_group(grid: Grid, rows: np.recarray, occasion: Integers) -> Flags:
    oldest = _oldest(grid, rows)
    old = rows.age >= oldest
    ages, age = np.unique(rows.age[old], return_inverse=True)
    usual = np.bincount(age, rows.index[old]) / np.bincount(age)
    held = np.where(rows.plus[old], usual[::-1].cumsum()[::-1][age], usual[age])
    held = group_sum(group_of(occasion[old], rows.sex[old]), held)
    short = old.copy()
    short[old] = (held < ENOUGH_OF_A_SUM * usual.sum()) | (oldest not in ages)
    return short


def _one_sex_only(grid: Grid, rows: np.recarray, occasion: Integers) -> Flags:
    sexes = set(rows.sex)
    added = not sexes <= set(grid.sexes) and {"F", "M"} <= sexes
    return (group_sum(occasion, first_of(occasion, rows.sex)) == 1) & (rows.sex != "U") & added


def _index(grid: Grid, rows: np.recarray, name: str, measures: str) -> Index:
    """Add up what the stock does not keep apart: the sexes, and the ages of its plus group."""
    aged, oldest = not np.isnan(rows.age).any(), _oldest(grid, rows)
    age = np.nan_to_num(np.minimum(rows.age, oldest) - grid.ages[0]).astype(np.int64)
    sex = np.array([grid.sexes.index(each) if each in grid.sexes else -1 for each in rows.sex])
    if (sex < 0).any():
        sex[:] = -1
    times = np.column_stack([rows.zone.astype(int), rows.opens, rows.closes, rows.year])
    occasions, occasion = np.unique(times, axis=0, return_inverse=True)
    kinds, row = np.unique(np.column_stack([sex, age]), axis=0, return_inverse=True)
    positions = np.arange(len(grid.ages))
    open_ended = (kinds[:, 1] == oldest - grid.ages[0]) | (not aged)
    of_age = (positions == kinds[:, 1:]) | (open_ended[:, None] & (positions > kinds[:, 1:]))
    of_sex = (kinds[:, :1] < 0) | (kinds[:, :1] == np.arange(len(grid.sexes)))

    def total(values: Floats) -> Floats:
        cell, size = occasion * len(kinds) + row, len(occasions) * len(kinds)
        sums = np.where(np.bincount(cell, minlength=size), np.bincount(cell, values, size), np.nan)
        return sums.reshape(len(occasions), -1)

    values, variance = total(rows.index), total(rows.se**2)
    zone, opens, closes, year = occasions.T
    new_year = grid.first_step / grid.steps + year
    return Index(
        name,
        values,
        of_sex[:, :, None] & of_age[:, None, :],
        zone.astype(np.int64),
        year.astype(np.int64),
        np.clip(opens - new_year, 0, 1),
        np.clip(closes - new_year, 0, 1),
        _log_variance(values, variance),
        "numbers" if aged else "total_numbers" if measures == "numbers" else measures,
        np.log1p(variance / np.where(values > 0, values, np.nan) ** 2)
        if (variance > 0).any()
        else None,
    )


def _log_variance(values: Floats, variance: Floats) -> Floats | None:
    """The CV² by occasion and age, as a product of the two where there are several ages.

    A cell's own CV moves with its own error, and would bias the fit as a weight.
    """
    given: Flags = (values > 0) & (variance > 0)
    if given.sum() < (values > 0).sum() / 2:
        return None
    cv2 = np.where(given, variance, 0) / np.where(given, values, 1) ** 2
    by_occasion, by_age = np.ones((len(values), 1)), np.ones((1, values.shape[1]))

    def mean(ratio: Floats, axis: int) -> Floats:
        count = given.sum(axis=axis, keepdims=True)
        means = ratio.sum(axis=axis, keepdims=True) / np.maximum(count, 1)
        return np.where(count > 0, means, means.max())

    for _ in range(5):
        by_age = mean(cv2 / by_occasion, 0)
        by_occasion = mean(cv2 / by_age, 1)
    return np.log1p(np.maximum(by_occasion * by_age, SHORTEST_CV**2))


def _ends_high(grid: Grid, rows: np.recarray) -> bool:
    """Whether a series falls with age, and then rises at a last age that has no plus sign."""
    last = rows.age.max()
    if rows.plus.any() or not rows.age.min() + 2 <= last < grid.ages[-1]:
        return False
    before, previous, oldest = (rows.index[rows.age == last - back].sum() for back in (2, 1, 0))
    return bool(previous < min(before, oldest))


def _assumptions(grid: Grid, rows: np.recarray, index: Index, measures: str | None) -> list[Notice]:
    notices = []
    if index.measures != "numbers" and measures is None:
        notices.append(
            Notice(
                "index_measures_assumed",
                f"Index {index.name} has no ages, and is taken to follow the total biomass. SAM "
                "would take it to follow SSB.",
                f"Set `model.series.{index.name}.measures` to biomass, ssb, exploitable_biomass "
                "(for a fleet's catch rate) or numbers.",
            )
        )
    if rows.winter.any():
        notices.append(
            Notice(
                "index_time_unknown",
                f"Index {index.name} runs over New Year. Its year and ages are taken as those of "
                "its start, and it is fitted at the end of that year.",
                "Give it an end of 1 to accept this. If they are those of its end, give it a "
                "start of 0.",
            )
        )
    if rows.only_year.any():
        notices.append(
            Notice(
                "index_time_unknown",
                f"Index {index.name} has only years, so it is taken as a mean over each year.",
                "For a survey, give its date, or `start` and `end` as shares of the year.",
            )
        )
    if grid.plus_group and rows.age.max() == grid.ages[-1] and not rows.plus.any():
        age = grid.ages[-1]
        notices.append(
            Notice(
                "index_plus_group",
                f"Index {index.name} ends at age {age}, which is taken to hold all older fish, as "
                "it does in the catch.",
                f"Write {age}+ to accept this. If it is a true age, leave it out with `where`.",
                level="note",
            )
        )
    elif _ends_high(grid, rows):
        age = f"{rows.age.max():.0f}"
        notices.append(
            Notice(
                "index_plus_group",
                f"Index {index.name} ends at age {age}, which is taken as a true age. It has more "
                "fish than the age before, as a plus group would.",
                f"If it holds all older fish, write {age}+ or set "
                f"`model.series.{index.name}.plus_group: true`.",
            )
        )
    if zeros := int((index.values == 0).sum()):
        message = (
            f"Index {index.name} has {counted(zeros, 'zero')}, "
            f"{percent(zeros / np.isfinite(index.values).sum())} of its values. Each is taken as "
            "some value below the smallest that was seen at that age."
        )
        notices.append(Notice("zeros_below_limit", message, level="note"))
    lacking = np.isnan(rows.se) & (rows.index > 0)
    if lacking.any() and not np.isnan(rows.se).all():
        done = (
            "So none were used." if index.variance is None else "Theirs were modelled on the rest."
        )
        message = f"Index {index.name} has no `se` for {counted(lacking.sum(), 'row')}. {done}"
        notices.append(
            Notice("se_missing", message, "Give every value its standard error, or none.")
        )
    return notices
