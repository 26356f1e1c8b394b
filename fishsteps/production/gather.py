"""From the rows of the landings, the effort and the indices to the production fit's arrays."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags
from fishsteps.catch import periods
from fishsteps.catch.rows import refuse_rows, rows_where
from fishsteps.messages import Notice, counted, percent, place
from fishsteps.numerics.groups import year_of
from fishsteps.production.data import BiomassIndex, ProductionData
from fishsteps.stock.data.indices import timed

# An index that stays this close to a multiple of catch over effort is the same information.
SAME_LOG = 0.02


def production_data(
    landings: pd.DataFrame, effort: pd.DataFrame | None, indices: pd.DataFrame | None
) -> tuple[ProductionData, list[Notice]]:
    """All the landings are added up by calendar year, whatever their fleet, zone or category."""
    year = year_of(landings["date"])
    first, offset = int(year.min()), year - year.min()
    catch = np.where(np.bincount(offset), np.bincount(offset, landings["weight"]), np.nan)
    notices = list(_odd_years(first, catch))
    given = (
        []
        if indices is None or indices.empty
        else list(_given(indices, first, int(year.max()), notices))
    )
    rates = [] if effort is None or effort.empty else list(_catch_rates(landings, effort, notices))
    for rate in rates:
        if twin := next((index for index in given if _same(index, rate)), None):
            message = (
                f"Index {twin.name} is the landings over the effort, so it is fitted once, as the "
                f"series {rate.name}."
            )
            notices.append(Notice("series_left_out", message, level="note"))
            given = [index for index in given if index is not twin]
    taken = {rate.name for rate in rates} & {index.name for index in given}
    rates = [replace(r, name=f"{r.name} effort") if r.name in taken else r for r in rates]
    return ProductionData(first, catch, given + rates), notices


def _odd_years(first: int, catch: np.ndarray) -> Iterator[Notice]:
    missing, zero = (
        tuple(map(str, first + np.flatnonzero(x))) for x in (np.isnan(catch), catch == 0)
    )
    if missing:
        yield Notice(
            "catch_year_missing",
            f"The landings have no row for {counted(len(missing), 'year')}, the first being "
            f"{missing[0]}. That catch is taken as unknown, and roughly like the years beside it.",
            "If nothing was caught, add a row with a weight of 0.",
            missing,
        )
    if zero:
        yield Notice(
            "zero_catch",
            f"The catch is zero in {counted(len(zero), 'year')}, the first being {zero[0]}. The "
            "fit takes it that nobody fished then.",
            "If that catch is unknown, remove its row.",
            zero,
            "note",
        )


def _set_aside(rows: pd.DataFrame, lost: Flags, what: str, why: str, remedy: str) -> list[Notice]:
    message = f"{percent(lost.mean())} of the rows of {what} were left out: they {why}."
    places = tuple(dict.fromkeys(place(row.file, row.row) for row in rows_where(rows, lost)))
    return [Notice("rows_set_aside", message, remedy, places)] if lost.any() else []


def _given(
    rows: pd.DataFrame, first: int, last: int, notices: list[Notice]
) -> Iterator[BiomassIndex]:
    """Each zone and sex of a series has a q of its own."""
    times = timed(rows, "year", "01-01")
    rows = rows.assign(**{key: times[key] for key in ("year", "opens", "closes", "only_year")})
    for series, own in rows.groupby("series", observed=True, sort=False):
        aged, year = own["age"].notna().to_numpy(), own["year"].to_numpy()
        outside = ~aged & ((year < first) | (year > last + 1))
        what = f"index {series}"
        remedy = "Give an index of biomass, with no column `age`."
        notices += _set_aside(own, aged, what, "have an age, and this fit has no ages", remedy)
        why = f"lie outside the years that the catch can reach, {first} to {last + 1}"
        notices += _set_aside(own, outside, what, why, "Add the catch of those years to use them.")
        own = own[~aged & ~outside].sort_values("opens", kind="stable")
        refuse_rows(
            own,
            own.duplicated(["opens", "zone", "sex"]),
            None,
            f"Index {series} has the same date, zone and sex on an earlier row.",
            "Keep one of the two, or tell them apart with a `series` column.",
            once_each="file",
        )
        if own["only_year"].any():
            message = f"Index {series} has only years, so it is taken as a mean over each year."
            remedy = "For a survey, give its date, or `start` and `end` as shares of the year."
            notices.append(Notice("index_time_unknown", message, remedy, level="note"))
        apart = [key for key in ("zone", "sex") if own[key].nunique(dropna=False) > 1]
        if apart:
            message = (
                f"Index {series} is given by {' and '.join(apart)}. Each part is fitted as an "
                "index of the whole stock, with a q of its own."
            )
            notices.append(Notice("index_in_parts", message, "Add them up if they are its shares."))
        for keys, part in own.groupby(["series", *apart], observed=True, dropna=False):
            name = " ".join(str(key) for key in keys if pd.notna(key))
            year, values = part["year"].to_numpy(np.int64), part["index"].to_numpy()
            opens, closes = (
                np.clip(part[key].to_numpy() - year, 0, 1) for key in ("opens", "closes")
            )
            variance = _log_variance(name, values, part["se"].to_numpy(), notices)
            yield BiomassIndex(name, year, values, opens, closes, variance)


def _log_variance(
    name: str, values: np.ndarray, se: np.ndarray, notices: list[Notice]
) -> np.ndarray | None:
    """A value without a standard error gets the largest CV of those that have one."""
    if not (stated := (values > 0) & (se > 0)).any():
        return None
    if lacking := int(np.sum(~stated & (values > 0))):
        message = (
            f"Index {name} has no `se` for {counted(lacking, 'row')}. They got its largest CV."
        )
        notices.append(
            Notice("se_missing", message, "Give every value its standard error, or none.")
        )
    variance = np.log1p((se / np.where(stated, values, 1)) ** 2)
    return np.where(stated, variance, variance[stated].max())


def _catch_rates(
    landings: pd.DataFrame, effort: pd.DataFrame, notices: list[Notice]
) -> Iterator[BiomassIndex]:
    """Each fleet's landings over its effort, in just the times and zones that have effort.

    Since F = q × effort, that is q times the year's mean biomass.
    """
    shared = [
        key for key in ("fleet", "zone") if all(x[key].notna().all() for x in (landings, effort))
    ]
    refuse_rows(
        effort,
        effort["fleet"].notna() & ("fleet" not in shared and effort["fleet"].nunique() > 1),
        "fleet",
        "The effort is by fleet, but the landings are not, so no fleet has a catch rate.",
        "Add a column `fleet` to the landings, or give one standardised effort for all fleets.",
        once_each="file",
    )
    span = max(map(periods.own_span, (landings, effort)), key=periods.SPANS.index)
    span = max(span, "month", key=periods.SPANS.index)

    def cells(rows: pd.DataFrame) -> pd.DataFrame:
        keys = {
            "year": year_of(rows["date"]),
            "period": periods.interval_number(rows["date"], span),
        }
        return pd.DataFrame(
            {"fleet": "effort"} | keys | {k: rows[k].astype(str).array for k in shared}
        )

    fished, keys = cells(effort), list(dict.fromkeys(["fleet", "year", "period", *shared]))
    landed = cells(landings).assign(weight=landings["weight"].array).groupby(keys)["weight"].sum()
    years = [pd.MultiIndex.from_frame(x[["fleet", "year"]]) for x in (fished, landed.reset_index())]
    alone = ~years[0].isin(years[1]) & (effort["effort"] > 0).to_numpy()
    why, remedy = (
        "have no landings in their year",
        "Check that the two name the same fleets and years.",
    )
    notices += _set_aside(effort, alone, "the effort", why, remedy)
    totals = fished.assign(effort=effort["effort"].array)[~alone].groupby(keys)[["effort"]].sum()
    totals = totals[totals["effort"] > 0].join(landed).groupby(["fleet", "year"]).sum()
    for fleet, own in totals.groupby("fleet"):
        year, days = own.index.get_level_values("year").to_numpy(np.int64), own["effort"].to_numpy()
        rate = own["weight"].to_numpy() / days
        yield BiomassIndex(str(fleet), year, rate, 0.0 * year, np.ones(len(year)), effort=days)


def _same(index: BiomassIndex, rate: BiomassIndex) -> bool:
    _, ours, theirs = np.intersect1d(index.year, rate.year, return_indices=True)
    both = (index.values[ours] > 0) & (rate.values[theirs] > 0)
    ratio = np.log(index.values[ours][both] / rate.values[theirs][both])
    return len(ratio) >= max(len(index.year) - 1, 3) and ratio.std() < SAME_LOG
