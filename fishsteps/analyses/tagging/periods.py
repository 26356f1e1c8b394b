"""Recaptures of tagged fish, by periods of steady effort (Chapman 1961, 2.6 to 2.9)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from fishsteps.analyses.checks import require, vectors
from fishsteps.analyses.method import Column
from fishsteps.analyses.total_mortality.truncated_exponential import PER_YEAR, TimeUnit
from fishsteps.arrays import Floats, Integers
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, Notice, percent

__all__ = ["TagPeriods", "tag_periods"]

COLUMNS = {
    "start": Column("number", allows_blanks=True),
    "end": Column("number", required=False),
    "effort": Column(allows_blanks=True),
    "recaptures": Column(required=False),
    "time": Column("number", required=False),
    "release": Column("label", required=False),
}
PERIOD = ["release", "start", "end"]


class Settings(Section):
    """Settings of the tagging methods that take a table of periods."""

    time_unit: TimeUnit = "year"
    """The unit of `start`, `end` and `time`. Rates are always per year."""


@dataclass(frozen=True)
class TagPeriods:
    """Periods in order of release and time, with no gaps. `tag_periods` makes one.

    `effort` is a period's total, f times its length. `wait` is the mean time from its start to a
    recapture, or None if times were not recorded. `group` numbers the releases in `labels`.
    """

    labels: list[str]
    group: Integers
    start: Floats
    length: Floats
    effort: Floats
    recaptures: Floats
    wait: Floats | None
    notices: tuple[Notice, ...] = ()

    @property
    def rate(self) -> Floats:
        """Effort a year, f."""
        return self.effort / self.length

    def before(self, values: Floats) -> Floats:
        """The sum over the earlier periods of the same release."""
        running = np.cumsum(values) - values
        return running - running[np.searchsorted(self.group, self.group)]

    def by_release(self, values: Floats) -> Floats:
        """The sum for each release."""
        return np.bincount(self.group, values).astype(float)

    def exposure(self, mortality: Floats) -> Floats:
        """The chance of recapture in each period, over q, given each period's Z (2.9)."""
        hazard = mortality * self.length
        return self.effort * np.exp(-self.before(hazard)) * special.exprel(-hazard)

    def log_density(self, mortality: Floats) -> float:
        """The log of the numerator of (2.22), over all recaptures, less terms free of Z."""
        hazard = mortality * self.length
        within = np.log(special.exprel(-hazard)) if self.wait is None else -mortality * self.wait
        return float(self.recaptures @ (within - self.before(hazard)))


def tag_periods(
    start: ArrayLike,
    end: ArrayLike,
    effort: ArrayLike,
    recaptures: ArrayLike,
    *,
    time: ArrayLike | None = None,
    release: ArrayLike | None = None,
) -> TagPeriods:
    """Check and order the periods of a tagging experiment. Times are in years, on one clock.

    Each `release` was made at the start of its first period. `time` is the mean time of the row's
    recaptures (NaN if it has none); with it, a period may be repeated, as a row a fish.
    """
    named = {"start": start, "end": end, "effort": effort, "recaptures": recaptures}
    table = pd.DataFrame(dict(zip(named, vectors(signed=("start", "end"), **named), strict=True)))
    for name, given, kind in (("time", time, float), ("release", release, str)):
        if given is not None:
            values = np.asarray(given, dtype=kind)
            require(values.shape == (len(table),), f"{name} differs in length.", "Give one a row.")
            table[name] = values
    return periods_from_table(table)


def periods_from_table(table: pd.DataFrame, time_unit: TimeUnit = "year") -> TagPeriods:
    """The same from a method's table, naming each faulty row. Without `effort` it is steady."""
    rows = _completed(table)
    timed = "time" in rows
    if timed:
        rows["waited"] = ((rows["time"] - rows["start"]) * rows["recaptures"]).fillna(0)
    grouped = rows.groupby(PERIOD, sort=True)
    if timed:
        message, remedy = (
            "Rows of one period differ in effort.",
            "Repeat the period's total on each.",
        )
        refuse_rows(
            rows, rows["effort"] != grouped["effort"].transform("first"), "effort", message, remedy
        )
    else:
        message, remedy = "This period is given twice.", "Add its rows up, or name each `release`."
        refuse_rows(rows, rows.duplicated(PERIOD), "start", message, remedy)
    periods = grouped.head(1).sort_values(PERIOD)
    sums = ["recaptures", "waited"] if timed else ["recaptures"]
    periods[sums] = grouped[sums].sum().to_numpy()
    periods, notices = _without_gaps(periods, steady="effort" not in table)
    if periods["recaptures"].sum() < 3:
        message = "Fewer than three tagged fish were recaptured."
        raise CannotEstimate("too_few_data", message, "Wait for more, or pool releases.")
    unit = PER_YEAR[time_unit]
    group, labels = pd.factorize(periods["release"])
    start, end, effort, caught = periods[["start", "end", "effort", "recaptures"]].to_numpy(float).T
    wait = periods["waited"].to_numpy() / np.where(caught > 0, caught, 1) / unit if timed else None
    effort = effort if "effort" in table else effort / unit
    return TagPeriods(
        list(labels), group, start / unit, (end - start) / unit, effort, caught, wait, notices
    )


def release_labels(table: pd.DataFrame) -> pd.Series:
    """Each row's release, which is "all" where the table names none."""
    if "release" not in table:
        return pd.Series("all", index=table.index)
    refuse_rows(table, table["release"].isna(), "release", "The release is blank.", "Name it.")
    return table["release"].astype(str)


def _completed(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.assign(release=release_labels(table))
    if "time" in rows and rows["time"].isna().all():
        rows = rows.drop(columns="time")
    require(
        "recaptures" in rows or "time" in rows,
        "The table has neither `recaptures` nor `time`.",
        "Give the number recaptured in each period, or the time of each recapture.",
    )
    refuse_rows(rows, rows["start"].isna(), "start", "The cell is blank.", "Give a number.")
    if "end" not in rows:
        steps = np.diff(np.unique(rows["start"]))
        require(
            len(steps) and np.allclose(steps, steps[0], rtol=1e-3),
            "The periods do not start at even steps, so their ends are unknown.",
            "Add an `end` column.",
        )
        starts = np.unique(rows["start"])
        ends = np.append(starts[1:], starts[-1] + steps.mean())
        rows["end"] = ends[np.searchsorted(starts, rows["start"])]
    if "effort" not in rows:
        rows["effort"] = rows["end"] - rows["start"]
    if "time" in rows:
        one_each = rows["time"].notna().astype(float)
        rows["recaptures"] = rows.get("recaptures", one_each).fillna(one_each)
    for name in ("end", "effort", "recaptures"):
        refuse_rows(rows, rows[name].isna(), name, "The cell is blank.", "Give a number.")
    message = "The period does not end after it starts."
    refuse_rows(rows, rows["end"] <= rows["start"], "end", message, "Check both times.")
    caught = rows["recaptures"] > 0
    message = "Fish were recaptured with no effort."
    refuse_rows(
        rows, caught & (rows["effort"] == 0), "effort", message, "Give the period's effort."
    )
    if "time" in rows:
        outside = caught & ~rows["time"].between(rows["start"], rows["end"])
        message = "The time of recapture is blank or outside its period."
        refuse_rows(
            rows, outside, "time", message, "Count time in the same way as `start` and `end`."
        )
    return rows


def _without_gaps(periods: pd.DataFrame, steady: bool) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    previous = periods.groupby("release")["end"].shift()
    gap = (periods["start"] - previous) / (periods["end"] - periods["start"])
    message = "This period overlaps the one before."
    refuse_rows(
        periods, gap < -1e-6, "start", message, "Correct the times, or name each `release`."
    )
    after = gap > 1e-6
    if not after.any():
        return periods, ()
    if steady:
        message = "There is a gap before this period, and no `effort` to say if it was fished."
        refuse_rows(periods, after, "start", message, "Add a row for it, even with no recaptures.")
    closed = periods[after].assign(
        start=previous, end=periods["start"], effort=0.0, recaptures=0.0, waited=0.0
    )
    details = tuple(f"release {r}: {a:g} to {b:g}" for r, a, b in closed[PERIOD].to_numpy())
    idle, fished = ((each["end"] - each["start"]).sum() for each in (closed, periods))
    notice = Notice(
        "gaps_unfished",
        f"Gaps between periods, {percent(idle / (idle + fished))} of the time, were taken to have "
        f"no fishing (the first is {details[0]}).",
        "Add a row for any that was fished. A period's `end` should be the next one's `start`.",
        details,
    )
    return pd.concat([periods, closed]).sort_values(PERIOD), (notice,)
