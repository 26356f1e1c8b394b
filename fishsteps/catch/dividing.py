"""Divide the landings into cells by fleet, category and grade, and put each sample in its own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.cells import DIVISIONS, UNGRADED, Cells
from fishsteps.catch.design import ONLY_FLEET, Design, Strata, sums
from fishsteps.catch.discards import discard_cells
from fishsteps.catch.rows import as_text, refuse_rows
from fishsteps.catch.strata import fleets_of, require_known_zones
from fishsteps.catch.weights import on_samples
from fishsteps.inputs.screening.samples import cases
from fishsteps.inputs.table.codes import DISCARDED, LANDED, REGISTERED, category_of
from fishsteps.messages import InputError, Notice, Problem, counted, percent

CELL = ["stratum", *DIVISIONS]


def divide(
    landings: pd.DataFrame, stratum: Integers, size: Floats, samples: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """The landings, and the linked `samples`, with the columns of `CELL` settled.

    A sample's `whole_weight` and `whole_number` become those of its own part of its landing, and
    `trip_landed` is all that the trip landed. A fleet that cannot be told stays blank. The
    sample's own words are kept, as in `named_size_grade`.
    """
    rows = landings[["landing_id", "date", "zone", "weight", "number"]]
    rows = rows.assign(stratum=stratum, size=size)
    samples = samples.assign(trip_landed=samples["whole_weight"])
    samples = samples.assign(**{f"named_{name}": samples[name] for name in DIVISIONS})
    whole = dict(zip(DIVISIONS, (ONLY_FLEET, LANDED, UNGRADED), strict=True))
    if landings[DIVISIONS].isna().all(axis=None) and samples[DIVISIONS].isna().all(axis=None):
        return rows.assign(**whole), samples.assign(**whole), []
    fleets_of(landings)
    rows = as_text(rows.assign(**landings[DIVISIONS]), DIVISIONS)
    rows["catch_category"] = _categories(rows["catch_category"]).fillna(LANDED)
    samples["catch_category"] = _categories(samples["catch_category"])
    if (rows["catch_category"] == LANDED).all():
        # Against landings that name no category, any word but one for discards means landed.
        named = samples["catch_category"]
        samples["catch_category"] = named.where(named.isna() | (named == DISCARDED), LANDED)

    parts = _parts_of_landings(rows, samples)
    rows, samples, notices = _settle_fleets(rows, samples, parts)
    kept = parts[parts["catch_category"] != DISCARDED]
    listed = samples["whole_weight"].notna()
    samples["trip_landed"] = _total(kept, "weight", samples).fillna(0).where(listed)
    parts = _own(parts.assign(fleet=rows["fleet"].array.take(parts["source"])), samples, "fleet")
    category = samples["catch_category"].fillna(_only(parts, "catch_category", samples))
    samples["catch_category"] = category.fillna(LANDED)
    parts = _own(parts, samples, "catch_category")
    samples["size_grade"] = samples["size_grade"].fillna(_only(parts, "size_grade", samples))
    in_grade = _total(_own(parts, samples, "size_grade"), "weight", samples)
    rows, samples, pooled = _settle_grades(rows, samples)
    # A graded sample of a landing whose grades are pooled still stands for its own grade.
    in_grade = in_grade.where(samples["size_grade"] == UNGRADED)
    samples["landing_weight"] = samples["landing_weight"].fillna(in_grade)
    parts = parts.assign(size_grade=rows["size_grade"].array.take(parts["source"]))
    parts = _own(parts, samples, "size_grade")
    for name in ("weight", "number"):
        samples[f"whole_{name}"] = _total(parts, name, samples)
    return rows, samples, notices + pooled


def fleet_of_landing(landings: pd.DataFrame, samples: pd.DataFrame) -> pd.Series:
    """The fleet of each linked sample's landing where that has just one, or else its own."""
    if landings["fleet"].isna().all():
        return samples["fleet"]
    parts = _parts_of_landings(as_text(landings, ["fleet"]), samples)
    return _only(parts, "fleet", samples).fillna(samples["fleet"])


def _categories(text: pd.Series) -> pd.Series:
    words = {word: category_of(word) or word for word in text.dropna().unique()}
    return text.map(words).replace(REGISTERED, DISCARDED).astype("str")


def _parts_of_landings(rows: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """For each `sample`, the rows of the landings (by position, `source`) that are its trip."""
    keys = ["landing_id", "date", "zone"]
    linked = samples.loc[
        samples["whole_weight"].notna(), ["landing_id", "whole_date", "whole_zone"]
    ]
    linked = linked.set_axis(keys, axis=1).reset_index(names="sample")
    rows = as_text(rows.assign(source=np.arange(len(rows))), ["landing_id", "zone"])
    return linked.merge(rows, on=keys)


def _only(parts: pd.DataFrame, name: str, samples: pd.DataFrame) -> pd.Series:
    """The value on which all the parts of each sample's landing agree."""
    values = parts.drop_duplicates(["sample", name]).drop_duplicates("sample", keep=False)
    return values.set_index("sample")[name].reindex(samples.index)


def _own(parts: pd.DataFrame, samples: pd.DataFrame, name: str) -> pd.DataFrame:
    return parts[parts[name] == samples[name].array.take(parts["sample"].to_numpy())]


def _total(parts: pd.DataFrame, name: str, samples: pd.DataFrame) -> pd.Series:
    return parts.groupby("sample")[name].sum(skipna=False).reindex(samples.index)


def _settle_fleets(
    rows: pd.DataFrame, samples: pd.DataFrame, parts: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    stated, listed = samples["fleet"], _only(parts, "fleet", samples)
    fleet, landed = listed.fillna(stated), rows["fleet"].dropna().unique()
    if len(landed) == 1:
        fleet = fleet.fillna(landed[0])
    if not len(landed) or fleet.isna().all():
        notices = []
        if len(landed) or stated.nunique() > 1:
            has, lacks = ("landings", "samples") if len(landed) else ("samples", "landings")
            notices.append(
                Notice(
                    "fleets_pooled",
                    f"The {has} name fleets and the {lacks} do not, so all of the catch was raised "
                    "as one fleet. That is biased if some fleets are sampled more than others.",
                    f"Map the column that names the fleet in the {lacks} to `fleet` with "
                    f"`columns`. To pool the fleets on purpose, set `columns: {{fleet: null}}` "
                    f"for the {has}.",
                )
            )
        return rows.assign(fleet=ONLY_FLEET), samples.assign(fleet=ONLY_FLEET), notices
    differs = stated.notna() & (stated != fleet)
    notice = Notice(
        "fleet_differs_from_landing",
        f"In {counted(differs.sum(), 'sample')}, {percent(differs.mean())} of all, the fleet is "
        "not that of the landing. The landing's fleet was used, since its weight counts there.",
        "Correct the fleet in one of the files.",
        cases(samples[differs]),
    )
    return rows, samples.assign(fleet=fleet), [notice] if differs.any() else []


def _settle_grades(
    rows: pd.DataFrame, samples: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """Grades divide a fleet's catch only where both its landings and its samples are graded."""
    rows, samples = (
        frame.assign(size_grade=frame["size_grade"].fillna(UNGRADED)) for frame in (rows, samples)
    )
    graded = (rows["size_grade"] != UNGRADED).to_numpy()
    if not graded.any():
        return rows, samples.assign(size_grade=UNGRADED), []
    both = pd.concat([rows[CELL[:-1]], samples[CELL[:-1]]])
    group = both.groupby(CELL[:-1], dropna=False).ngroup().to_numpy()
    ours, theirs = group[: len(rows)], group[len(rows) :]

    def holds(members: Integers) -> Flags:
        return np.bincount(members, minlength=group.max() + 1) > 0

    partly = holds(theirs[samples["size_grade"] == UNGRADED]) & ~holds(ours[~graded])
    pooled = partly | ~holds(ours[graded])
    blamed = samples[partly[theirs] & holds(ours)[theirs] & (samples["size_grade"] == UNGRADED)]
    rows["size_grade"] = rows["size_grade"].mask(pooled[ours], UNGRADED)
    samples["size_grade"] = samples["size_grade"].mask(pooled[theirs], UNGRADED)
    if blamed.empty:
        return rows, samples, []
    part = rows["weight"][partly[ours]].sum() / rows["weight"].sum()
    notice = Notice(
        "grades_pooled",
        f"The landings are graded, but {counted(len(blamed), 'sample has', 'samples have')} no "
        f"grade, so {percent(part)} of the weight was raised with its grades pooled.",
        "Nothing is needed if these samples are of unsorted landings. Otherwise give each its "
        "size_grade.",
        cases(blamed),
    )
    return rows, samples, [notice]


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
