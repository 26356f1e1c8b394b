"""Exchange files as survey hauls, lengths and fish."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from fishsteps.inputs.config.formats import Datras
from fishsteps.inputs.datras.catches import catches, fish_in_rows
from fishsteps.inputs.datras.examined import examined_fish
from fishsteps.inputs.datras.hauls import (
    check_gears,
    survey_names,
    unrecorded,
    valid_hauls,
    without_catch_records,
)
from fishsteps.inputs.datras.keys import link
from fishsteps.inputs.datras.layout import OUR_COLUMNS, our_name
from fishsteps.inputs.datras.records import ROWS_IN_FILE, most_common_codes, read_records
from fishsteps.inputs.datras.selection import blank_missing, missing_codes, selected
from fishsteps.inputs.datras.species import Species, find_species
from fishsteps.inputs.datras.values import UNUSED, Reading, among, recoded, share_of
from fishsteps.inputs.wording import listed, quoted, suggestion
from fishsteps.messages import InputError, Notice, Problem, graded

TEXT = ("haul_id", "span", "stratum", "survey", "sex", "file", "cluster", "source", "stage")


def read_exchange(
    path: Path | str | Mapping[str, Path | str], label: str, source: Datras, length_unit: str
) -> tuple[dict[str, pd.DataFrame], list[Notice], dict[str, str]]:
    """One species' frames, from a file or from several by their labels.

    Hauls also have `survey`; lengths and fish have their class's `width`. Counts are fish in the
    haul, whatever the data type, and lengths are lower bounds. A haul's `total_number` is missing
    if its catch is unknown. Fish of no usable haul have a `survey`, `date` and `cluster` instead.
    The last result has the files' headings for the columns that screening names.
    """
    species = find_species(source.species, label)
    paths = path if isinstance(path, Mapping) else {label: path}
    stratum = our_name(source.stratum)
    more = map(our_name, [source.stratum, *source.where, *missing_codes(source)])
    records = read_records(paths, source.encoding, species, more)
    reading = Reading(records)
    lines = sum(records.species_rows.values()) + len(records.frames["HH"])
    share = len(records.other_rows) / (len(records.other_rows) + lines)
    reading.set_aside(pd.Index(records.other_rows), "not an HH, HL or CA record", share, "rows")
    _check_species(species, reading)
    if stratum not in records.headings["HH"] and stratum != "DepthStratum":
        remedy = f"{suggestion(source.stratum, records.headings['HH'].values())}Correct `stratum`."
        raise InputError(Problem(f"HH has no column {quoted(source.stratum)}.", remedy, label))

    blank_missing(records, source, reading)
    frames = selected(link(reading), source, reading)
    valid, at_length = valid_hauls(frames["HH"], source, reading), frames["HL"]
    doubtful = _without_haul(at_length, reading)
    hauls, at_length = valid, at_length[at_length["haul"].isin(valid.index)]
    has_record = hauls.index.isin(at_length["haul"])
    unknown = hauls.index.isin(doubtful) & ~has_record
    if len(hauls) and not source.always_recorded:
        unknown |= without_catch_records(hauls, reading) & ~has_record
        recorded = ~unrecorded(hauls, has_record, species, reading)
        hauls, unknown = hauls[recorded], unknown[recorded]
    if hauls.empty:
        remedy = f"Check `where` and `valid_hauls`, which is {listed(source.valid_hauls)}."
        if len(valid):
            remedy = "Their codes say that the species was not recorded. If it was, set "
            remedy += "`always_recorded: true`."
        raise InputError(Problem("No usable haul is left.", remedy, reading.label))
    if not any(
        our_name(name) == "Gear" and not negated for name, _, negated in source.conditions()
    ):
        check_gears(hauls, reading)

    lengths, total = catches(at_length, hauls, length_unit, reading)
    hauls = hauls.assign(
        haul_id=hauls["haul_id"].astype("category"),
        stratum=recoded(hauls[stratum], lambda text: text or None),
        total_number=total.mask(unknown),
    )
    examined = _usable_fish(frames, valid, reading)
    fish = examined_fish(examined, source.maturity_codes, length_unit, reading)
    result = {
        "survey_hauls": hauls[
            ["haul_id", "date", "span", "duration", "stratum", "survey", "total_number"]
        ],
        "survey_lengths": lengths.assign(haul_id=_haul_ids(lengths, hauls)).drop(columns="haul"),
        "survey_fish": fish.assign(**_whereabouts(examined, hauls, stratum, reading)),
    }
    finished = {name: _finished(frame, records.files) for name, frame in result.items()}
    columns = OUR_COLUMNS | {"age": "Age", "count": "NumberAtLength"}
    headings = {ours: reading.heading(name) for ours, name in columns.items()}
    return finished, reading.all_notices(), headings


def _haul_ids(rows: pd.DataFrame, hauls: pd.DataFrame) -> pd.Categorical:
    return hauls["haul_id"].array.take(hauls.index.get_indexer(rows["haul"]), allow_fill=True)


def _without_haul(records: pd.DataFrame, reading: Reading) -> pd.Series:
    """Set aside the HL records of no haul, and give the hauls that they may belong to."""
    lost = records["haul"] < 0
    if lost.any():
        names = [reading.heading(name) for name in records["differs"][lost].unique() if name]
        why = f", where {' or '.join(names)} differs from a haul's" if names else ""
        if lost.all():
            message = f"No HL record of the species matches a haul in HH{why}."
            remedy = "Give HH and HL of the same surveys, as DATRAS gives them."
            raise InputError(Problem(message, remedy, *reading.origin(records.index[0])))
        share = share_of(fish_in_rows(records, reading), lost)
        reading.set_aside(records.index[lost], f"HL of no HH haul{why}", share, "fish")
    return records["likely"][lost]


def _usable_fish(
    frames: dict[str, pd.DataFrame], valid: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    """The CA records to use. The rows of a haul that is set aside go with it."""
    at_length, records = frames["HL"], frames["CA"]
    unused = (at_length["haul"] >= 0) & ~at_length["haul"].isin(valid.index)
    if unused.any():
        share = share_of(fish_in_rows(at_length, reading), unused)
        reading.set_aside(at_length.index[unused], UNUSED, share, "fish")
    count = pd.to_numeric(records["NumberAtLength"].cat.categories, errors="coerce")
    count = pd.Series(np.asarray(count, float)[records["NumberAtLength"].cat.codes]).fillna(1)
    keep = np.ones(len(records), dtype=bool)
    for reason, unusable in {
        UNUSED: (records["haul"] >= 0) & ~records["haul"].isin(valid.index),
        "CA of no haul, which `where` cannot place": records["unsure"],
        "examined fish with no length": among(records["LngtClass"], ""),
    }.items():
        if (rows := keep & np.asarray(unusable)).any():
            reading.set_aside(records.index[rows], reason, share_of(count, rows), "examined fish")
            keep &= ~rows
    return records[keep]


def _whereabouts(
    records: pd.DataFrame, hauls: pd.DataFrame, stratum: str, reading: Reading
) -> dict[str, pd.Series]:
    """Each fish's haul or, failing that, its survey and the ship and area that reported it."""
    haul_id = pd.Series(_haul_ids(records, hauls), records.index)
    loose = records[haul_id.isna()]
    year, quarter = (
        reading.numbers(loose["Year"], 1800, 2200),
        reading.numbers(loose["Quarter"], 1, 4),
    )
    start = pd.DataFrame({"year": year, "month": 3 * quarter - 2, "day": 1})
    area = recoded(loose["AreaCode"], lambda text: text or None)
    named = "Survey" in reading.records.headings["HH"]
    surveys = hauls["Survey"].unique()
    if not named or ("Survey" not in reading.records.headings["CA"] and len(surveys) == 1):
        loose = loose.assign(Survey=surveys[0])
    return {
        "haul_id": haul_id,
        "date": pd.to_datetime(start, errors="coerce").astype("datetime64[us]"),
        "span": pd.Series("quarter", loose.index, dtype="category"),
        "survey": survey_names(loose).astype("category"),
        "stratum": area if stratum == "StatRec" else area.iloc[:0],
        "cluster": (loose["key"].astype("str") + ":" + loose["AreaCode"].astype("str")).astype(
            "category"
        ),
    }


def _finished(frame: pd.DataFrame, files: list[str]) -> pd.DataFrame:
    index = frame.index.to_numpy(np.int64)
    file = pd.Categorical(files)[index // ROWS_IN_FILE]
    frame = frame.assign(file=file, row=index % ROWS_IN_FILE).reset_index(drop=True)
    text = (name for name in TEXT if name in frame)
    return frame.assign(
        **{n: frame[n].astype("category").cat.remove_unused_categories() for n in text}
    )


def _check_species(species: Species, reading: Reading) -> None:
    records = reading.records
    if records.frames["HL"].empty and records.frames["CA"].empty:
        message = f"Has no record of the species {quoted(species.name)}."
        if species.other:
            remedy = f"Its commonest codes are {most_common_codes(records)}."
            raise InputError(Problem(message, remedy, reading.label))
        message = f"{reading.label} has no record of {species.name}, so every haul counts as empty."
        reading.notices.append(Notice("datras_species_absent", message))
    else:
        rows = records.species_rows
        by_aphia = any(aphia in species.other | species.aphia for *_, aphia in rows)
        found = {kind for _, kind, code, _ in rows if species.matches(kind, code, "")}
        unsure = {kind for _, kind, _, aphia in rows if kind and not (by_aphia and aphia)}
        # A usual species is known by its ITIS and WoRMS codes, and not by its NODC code.
        if missed := unsure - found - ({"T", "W"} if species.aphia else set()):
            message = (
                f"{reading.label} mixes kinds of species code, and no record of kind "
                f"{listed(sorted(missed))} is of species {species.name}. Those hauls may wrongly "
                "count as empty."
            )
            remedy = "Under `species`, list its code of each kind: T is ITIS, W WoRMS and N NODC."
            share = sum(n for key, n in rows.items() if key[1] in missed) / rows.total()
            notice = graded("datras_species_codes", message, remedy, share=share, of="records")
            reading.notices.append(notice)
