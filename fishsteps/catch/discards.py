"""Discards that have samples but no total: their ratio to landings or effort on observed trips."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch import periods
from fishsteps.catch.cells import UNGRADED
from fishsteps.catch.design import ONLY_FLEET, Strata, share
from fishsteps.catch.rows import refuse_rows, rows_where
from fishsteps.catch.strata import fleets_of, require_known_zones
from fishsteps.inputs.table.codes import DISCARDED
from fishsteps.messages import SMALL_SHARE, Notice, Problem, counted, percent, refuse
from fishsteps.numerics.groups import group_of

FLEET = ["stratum", "fleet"]
# The relative error of a ratio that has nothing to be compared with.
UNKNOWN_CV = 1.0


def discard_cells(cells: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """Cells to add, with no weight yet: wherever a fleet with such samples landed anything."""
    discarded = cells["catch_category"] == DISCARDED
    fished = cells.loc[~discarded & (cells["size"] > 0), FLEET].drop_duplicates()
    lacking = fished.merge(cells.loc[discarded, FLEET], how="left", indicator=True)
    lacking = lacking.loc[lacking["_merge"] == "left_only", FLEET]
    observed = lacking.merge(samples.loc[samples["catch_category"] == DISCARDED, FLEET])
    return lacking[lacking["fleet"].isin(observed["fleet"])].assign(
        catch_category=DISCARDED, size_grade=UNGRADED, weight=np.nan, size=np.nan, by_ratio=True
    )


def raise_discards(
    cells: pd.DataFrame, samples: pd.DataFrame, strata: Strata, effort: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[Notice]]:
    """Fill in the weight of the cells `by_ratio`, and its error.

    `samples` have their `cell`, `trip` and the weight that they stand for, `raised_to`. They
    include those with no fish, since a trip that discarded nothing lowers the ratio. The ratio is
    to `effort` if that is given, and to landings if not.
    """
    ours = cells[cells["by_ratio"]]
    ours = ours.assign(year=strata.number[ours["stratum"]] // periods.PER_YEAR[strata.interval])
    ours["basis"] = _landed(ours, cells) if effort is None else _effort(ours, effort, strata)
    trips = _observed_trips(samples, ours, effort is not None).join(ours[["fleet", "year"]], "cell")
    trips = trips[trips.groupby("cell")["basis"].transform("sum") > 0]
    ratio, cv = pd.Series(np.nan, ours.index), pd.Series(np.nan, ours.index)
    error, source = pd.Series(ours.index, ours.index), pd.Series("", ours.index)
    for fleet, own in trips.groupby("fleet"):
        mine = ours[ours["fleet"] == fleet]
        each = own.groupby("cell")[["discarded", "basis"]].sum()
        ratio[each.index] = each["discarded"] / each["basis"]
        cv[each.index] = _ratio_cv(own, mine["basis"])
        source[each.index] = own.groupby("cell").size().map(lambda k: counted(k, "observed trip"))
        scatter = ratio[each.index].std() / (ratio[each.index].mean() or 1)
        for year, rest in mine.drop(each.index).groupby("year"):
            lenders = own[own["year"] == year]
            source[rest.index] = "the fleet's other " + ("years" if lenders.empty else "strata")
            lenders = own if lenders.empty else lenders
            ratio[rest.index] = lenders["discarded"].sum() / lenders["basis"].sum()
            cv[rest.index] = UNKNOWN_CV if np.isnan(scatter) else scatter
            error[rest.index] = rest.index[0]
    refuse(
        Problem(
            f"The trips on which fleet '{row.fleet}' was seen to discard had no landings or "
            "effort, so its discards have no ratio.",
            "Give the weight of its discards as rows of the landings, with a catch_category.",
        )
        for row in rows_where(ours, ratio.isna(), once_each="fleet")
    )
    seen = samples.groupby("cell")["raised_to"].sum().reindex(ours.index, fill_value=0)
    weight = (ratio * ours["basis"]).clip(lower=seen)
    cells = cells.copy()
    for name, values in {"weight": weight, "size": weight, "weight_cv": cv}.items():
        cells.loc[ours.index, name] = values
    cells.loc[ours.index, "weight_error"] = error
    unobserved = ~ours.index.isin(trips["cell"])
    lent = weight[unobserved].sum() / (weight.sum() or 1)
    others = sorted({*cells["fleet"]} - {*cells["fleet"][cells["catch_category"] == DISCARDED]})
    notice = Notice(
        "discards_by_ratio",
        f"Discards with no total, {percent(weight.sum() / cells['weight'].sum())} of the weight "
        f"caught, were raised by their ratio to {'landings' if effort is None else 'effort'} on "
        f"observed trips. For {percent(lent)} of them the ratio came from other strata."
        + (f" No discards are counted for {', '.join(others)}." if others else ""),
        "List each observed trip that discarded nothing, as a sample with a count of 0. Without "
        "those trips the discards are too high.",
        tuple(
            f"{_name(strata, row)}: {row.weight:,.0f} kg, from {row.source}"
            for row in rows_where(ours.assign(weight=weight, source=source), ours["by_ratio"])
        ),
    )
    return cells, [notice]


def _ratio_cv(trips: pd.DataFrame, whole: pd.Series) -> pd.Series:
    """The CV of each cell's ratio. A cell with one trip takes the scatter of the fleet's trips."""

    def relative_variance(group: pd.DataFrame) -> float:
        discarded, basis, k = group["discarded"].to_numpy(), group["basis"].to_numpy(), len(group)
        residuals = discarded - basis * discarded.sum() / basis.sum()
        return float(residuals @ residuals * k / (k - 1) / (discarded.sum() or 1) ** 2)

    lone = len(trips) * relative_variance(trips) if len(trips) > 1 else UNKNOWN_CV**2
    cells = trips.groupby("cell")
    variance = pd.Series({cell: relative_variance(g) if len(g) > 1 else lone for cell, g in cells})
    seen = share(cells["basis"].sum().to_numpy(), whole[variance.index].to_numpy())
    return (variance * np.maximum(1 - seen, 0)) ** 0.5


def _observed_trips(samples: pd.DataFrame, ours: pd.DataFrame, by_effort: bool) -> pd.DataFrame:
    """A row for each trip and cell, with the weight `discarded` and its `basis`."""
    kept = samples["raised_to"].where(samples["catch_category"] != DISCARDED)
    landed = samples["trip_landed"].fillna(
        kept.groupby(samples["trip"]).transform("sum", min_count=1)
    )
    basis = samples["trip_effort"].groupby(samples["trip"]).transform("first")
    observed = samples.assign(basis=basis if by_effort else landed)
    observed = observed[observed["cell"].isin(ours.index)]
    refuse_rows(
        observed,
        observed["basis"].isna(),
        "trip_effort" if by_effort else "landing_id",
        lambda row: (
            f"The discards of trip '{row.landing_id}' have no total to be raised to, and the "
            f"trip's {'effort' if by_effort else 'landed weight'} is unknown."
        ),
        "Give its trip_effort, in the unit of the effort file."
        if by_effort
        else "List the trip in the landings, or give the total discards there, in rows with a "
        "catch_category.",
        once_each="trip",
    )
    trips = observed.groupby(["cell", "trip"], as_index=False)
    return trips.agg(discarded=("raised_to", "sum"), basis=("basis", "first"))


def _landed(ours: pd.DataFrame, cells: pd.DataFrame) -> Floats:
    landed = cells[cells["catch_category"] != DISCARDED].groupby(FLEET)["weight"].sum()
    return ours.join(landed.rename("total"), FLEET)["total"].to_numpy()


def _effort(ours: pd.DataFrame, effort: pd.DataFrame, strata: Strata) -> Floats:
    periods.require_dates_within(effort, strata.interval)
    zone = require_known_zones(effort, strata.zones, blank_allowed=False)
    stratum = strata.find(zone, periods.interval_number(effort["date"], strata.interval))
    names, codes = fleets_of(effort)
    pooled = (ours["fleet"] == ONLY_FLEET).all()
    fleet = np.array([ONLY_FLEET] * len(names) if pooled else names)[codes]
    totals = effort["effort"].groupby([stratum, fleet]).sum().rename("total")
    ours = ours.join(totals, FLEET)
    refuse(
        Problem(
            f"Discards are raised by effort, but fleet '{row.fleet}' has landings and no effort "
            f"in {strata.name(row.stratum)}.",
            "Add that effort, or set `raising.discards_by: landings`.",
            effort["file"].iloc[0],
        )
        for row in rows_where(ours, ~(ours["total"] > 0))
    )
    return ours["total"].to_numpy()


def missing_discards(cells: pd.DataFrame, landings: pd.DataFrame, strata: Strata) -> list[Notice]:
    """Where a fleet that discards has landings, and neither a row nor a ratio of discards.

    `landings` are the divided rows, since a weight of 0 makes no cell.
    """
    if not (cells["catch_category"] == DISCARDED).any():
        return []
    rows = pd.concat([cells, landings[[*FLEET, "catch_category"]]], ignore_index=True)
    # A week or a month may well pass with no discards.
    per_year = periods.PER_YEAR[strata.interval]
    period = strata.number[rows["stratum"]] // (per_year if per_year > 4 else 1)
    group = group_of(rows["fleet"], strata.zone[rows["stratum"]], period)
    discarded = (rows["catch_category"] == DISCARDED).to_numpy()
    weight, known = rows["weight"].fillna(0), np.isin(group, group[discarded])
    by_fleet = [(weight * known * own).groupby(rows["fleet"]) for own in (discarded, ~discarded)]
    ratio = share(*(each.transform("sum").to_numpy() for each in by_fleet))
    lacking = weight * ratio * ~known
    if not lacking.any():
        return []
    part = float(lacking.sum() / (lacking.sum() + weight.sum()))
    gaps = rows[lacking > 0].drop_duplicates(FLEET)
    year = strata.number[rows["stratum"]] // per_year
    years = np.unique(year[lacking > 0])
    worst = (lacking.groupby(year).sum() / (lacking + weight).groupby(year).sum()).max()
    return [
        Notice(
            "discards_missing",
            f"Some landings of {', '.join(map(str, years))} have no discards, though their fleet "
            "has them at other times or places. They count as having none. At the fleet's usual "
            f"ratio, {percent(part)} of all the weight caught is missing.",
            "Add the missing discards to the landings. A row with a weight of 0 says that there "
            "were none.",
            tuple(map(partial(_name, strata), gaps.itertuples())),
            "warning" if worst >= SMALL_SHARE else "note",
            part,
        )
    ]


def _name(strata: Strata, cell: Any) -> str:
    return ("" if cell.fleet == ONLY_FLEET else f"fleet {cell.fleet}, ") + strata.name(cell.stratum)
