"""What was landed in each zone and interval, and where each sample belongs."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Integers
from fishsteps.catch.design import ONLY_FLEET, Strata
from fishsteps.catch.periods import interval_number, own_span, require_dates_within
from fishsteps.catch.rows import refuse_rows
from fishsteps.messages import InputError, Problem


def zone_names(frame: pd.DataFrame) -> list[str]:
    """The zones of an input, sorted. Either every row has one, or none does."""
    blank = frame["zone"].isna()
    if blank.all():
        return ["all"]
    refuse_rows(frame, blank, "zone", "This row has no zone, but others do.", "Give it one.")
    return sorted(frame["zone"].unique())


def zone_codes(zone: pd.Series, zones: list[str]) -> Integers:
    """Each row's position in `zones`, or -1. With one zone, a blank is that zone."""
    if zones == ["all"]:
        return np.zeros(len(zone), dtype=np.int64)
    text = pd.Categorical(zone)
    blank = 0 if len(zones) == 1 else -1
    return np.append(pd.Index(zones).get_indexer(text.categories), blank)[text.codes]


def fleets_of(frame: pd.DataFrame) -> tuple[list[str], Integers]:
    """The fleets of an input, sorted, and each row's. Either every row has one, or none does."""
    if "fleet" not in frame or (blank := frame["fleet"].isna()).all():
        return [ONLY_FLEET], np.zeros(len(frame), dtype=np.int64)
    refuse_rows(
        frame,
        blank,
        "fleet",
        "This row has no fleet, but others do.",
        "Give it one.",
        once_each="file",
    )
    names = sorted(frame["fleet"].unique())
    text = pd.Categorical(frame["fleet"])
    return names, pd.Index(names).get_indexer(text.categories)[text.codes]


def strata_of(frame: pd.DataFrame, interval: str, birthday: str) -> tuple[Strata, Integers]:
    """The zone-intervals that an input covers, and the one each row is in."""
    require_dates_within(frame, interval)
    zones = zone_names(frame)
    joined = (zone_codes(frame["zone"], zones) << 32) + interval_number(frame["date"], interval)
    found, stratum = np.unique(joined, return_inverse=True)
    return Strata(interval, birthday, zones, found >> 32, found & (2**32 - 1)), stratum


def by_date(frame: pd.DataFrame, amount: str, zones: list[str]) -> pd.DataFrame:
    """The amount on each date in each zone (by position), with the `span` that a date covers."""
    zone = zone_codes(frame["zone"], zones)
    totals = frame[amount].groupby([zone, frame["date"].to_numpy()]).sum()
    totals = totals.rename_axis(["zone", "date"]).reset_index(name="amount")
    return totals.assign(span=own_span(frame))


def require_known_zones(samples: pd.DataFrame, zones: list[str], blank_allowed: bool) -> Integers:
    """The samples' zone codes. Refuses a zone that the landings do not have."""
    codes = zone_codes(samples["zone"], zones)
    wrong = samples[(codes < 0) & (samples["zone"].notna() | (not blank_allowed))]
    if len(wrong):
        raise InputError(
            *(
                Problem(
                    "This sample has no zone."
                    if pd.isna(row.zone)
                    else f"Zone '{row.zone}' is not in the landings.",
                    f"Give it one of: {', '.join(zones)}.",
                    row.file,
                    row.row,
                    "zone",
                )
                for row in wrong.drop_duplicates(["file", "zone"]).itertuples()
            )
        )
    return codes
