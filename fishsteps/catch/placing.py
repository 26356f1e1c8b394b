"""Put each sample in the cell of the landings that it is raised to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.cells import Cells
from fishsteps.catch.design import Design, Strata, sums
from fishsteps.catch.discards import discard_cells
from fishsteps.catch.dividing import CELL
from fishsteps.catch.rows import refuse_rows
from fishsteps.catch.strata import require_known_zones
from fishsteps.catch.weights import on_samples
from fishsteps.messages import InputError, Notice, Problem


def sample_strata(samples: pd.DataFrame, strata: Strata) -> Integers:
    """Each linked sample's stratum, or -1."""
    refuse_rows(
        samples,
        samples["date"].isna(),
        "date",
        "This sample has no date.",
        "Add its date or landing_id.",
    )
    periods.require_dates_within(samples, strata.interval)
    zone = require_known_zones(samples, strata.zones, blank_allowed=False)
    return strata.find(zone, periods.interval_number(samples["date"], strata.interval))


def cell_table(landings: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """The table of `Cells`, from divided landings, before any is known to be sampled."""
    groups = landings.groupby(CELL)
    cell = groups.ngroup().to_numpy()
    table = groups.size().index.to_frame(index=False)
    table = table.assign(
        weight=sums(cell, landings["weight"]), size=sums(cell, landings["size"]), by_ratio=False
    )
    if len(discards := discard_cells(table, samples)):
        table = pd.concat([table, discards]).sort_values(CELL)
    table = table[table["size"] != 0].reset_index(drop=True)
    return table.assign(weight_cv=0.0, weight_error=table.index)


def place_samples(
    samples: pd.DataFrame, cells: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """The samples in order of `cell` and `landing`, under their old index, and the observed trips
    whose discards hold no measured fish. Samples with nowhere to go are set aside.

    A `trip` is one landing as the user knows it. Its part in each cell is a `landing` here.
    """
    cell = samples[CELL].merge(cells[CELL].reset_index(), how="left")["index"]
    # With no landing_id, each sample_id is a landing of its own.
    trip = ["stratum", "date", samples["landing_id"].fillna(samples["sample_id"])]
    samples = samples.assign(
        cell=cell.fillna(-1).astype(int), trip=samples.groupby(trip, dropna=False).ngroup()
    )
    empty = (samples["fish"] == 0).to_numpy()
    homeless = (samples["cell"] < 0).to_numpy() & ~empty
    if (empty | homeless).all():
        raise InputError(
            Problem(
                "No sample holds fish from a zone, time step and fleet with any landings.",
                "Check the counts, and that dates, zones, fleets and grades agree with the "
                "landings.",
                samples["file"].iloc[0],
                samples["row"].iloc[0],
            )
        )
    observed = empty & samples["cell"].isin(cells.index[cells["by_ratio"]]).to_numpy()
    fished = samples["stratum"].isin(cells["stratum"]).to_numpy()
    fleets = ", ".join(cells["fleet"].unique())
    notices = [
        on_samples(code, message, remedy, samples, rows)
        for rows, code, message, remedy in (
            (
                empty & ~observed,
                "rows_set_aside",
                "Set aside {} with no fish.",
                "Check the counts.",
            ),
            (
                homeless & ~fished,
                "rows_set_aside",
                "Set aside {} from a zone and time step in which nothing was landed.",
                "Check the dates, and that the landings are complete.",
            ),
            (
                homeless & fished,
                "samples_without_landings",
                "Set aside {} whose fleet, catch category or size grade is unknown, or has no "
                "landings in that zone and time step.",
                f"Spell these as the landings do, whose fleets are: {fleets}.",
            ),
            (
                samples["unlisted"].to_numpy() & ~homeless & ~empty,
                "landing_not_listed",
                "The landing of {} is not in the landings; its own date and weight were used.",
                "Check the ids, and that the landings are complete.",
            ),
        )
        if rows.any()
    ]
    kept = samples[~(empty | homeless)]
    kept = kept.assign(landing=kept.groupby(["cell", "trip"]).ngroup())
    return kept.sort_values("landing", kind="stable"), samples[observed], notices


def designs(
    samples: pd.DataFrame, sample_size: Floats, grade_size: Floats, cells: Cells
) -> tuple[Design, Design, Strata]:
    """The design within sampled cells, the same by zone and time step, and those strata."""
    cell = np.searchsorted(cells.sampled, samples.drop_duplicates("landing")["cell"])
    size = cells.table["size"].to_numpy()[cells.sampled]
    by_cell = Design(samples["landing"].to_numpy(), sample_size, grade_size, cell, size)
    sampled, stratum = np.unique(cells.stratum[cells.sampled], return_inverse=True)
    every = cells.strata
    strata = replace(every, zone=every.zone[sampled], number=every.number[sampled])
    if len(sampled) == len(size):
        return by_cell, by_cell, strata
    pooled = replace(by_cell, stratum=stratum[cell], stratum_size=sums(stratum, size))
    boost = by_cell.expansion[cell] / pooled.expansion[pooled.stratum]
    return by_cell, replace(pooled, boost=boost), strata
