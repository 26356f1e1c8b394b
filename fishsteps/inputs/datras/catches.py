"""HL records to fish in the haul, and CA records to examined fish."""

import pandas as pd

from fishsteps.inputs import limits
from fishsteps.inputs.config.sources import MaturityCodes
from fishsteps.inputs.datras.values import Reading
from fishsteps.inputs.wording import listed
from fishsteps.messages import Notice, counted, place

STAGES = {
    "immature": "1 51 61 A Ba I",
    "mature": "2 3 4 5 52 53 54 55 62 63 64 65 B Bb C Ca Cb D Da Db E M",
    "unknown": "6 66 F",
}
MATURE = {"immature": 0.0, "mature": 1.0, "unknown": float("nan")}
FAULTY_SPECIES_RECORD = ["0", "2", "3"]
PRESENT_UNMEASURED = ["4", "5", "6", "7"]
TOLERANCE = 0.02


def measured_rows(records: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, set[str]]:
    """The HL rows with usable lengths, and the hauls that caught the species but have none."""
    number, total = reading.numbers(records["NumberAtLength"]), reading.numbers(records["TotalNo"])
    validity = records["SpecVal"].str.removesuffix(".0")
    faulty = validity.isin(FAULTY_SPECIES_RECORD)
    usable = (records["LngtClass"] != "") & number.notna() & ~faulty
    caught = (number > 0) | (total > 0) | (validity.isin(PRESENT_UNMEASURED) & (total != 0))
    caught |= (records["LngtClass"] != "") & number.isna()
    lost = ~usable & (caught | faulty)
    reading.without(records, lost, "catch with no usable lengths")
    kept = records[usable & (number > 0)]
    return kept, set(records.loc[lost, "haul_id"]) - set(kept["haul_id"])


def raised_lengths(
    records: pd.DataFrame, hauls: pd.DataFrame, unit: str, reading: Reading
) -> pd.DataFrame:
    """Fish in the haul: the count times SubFactor, and for type C times the hours towed."""
    haul = hauls.set_index("haul_id").loc[records["haul_id"]].set_axis(records.index)
    factor = reading.numbers(records["SubFactor"])
    reading.refuse(records["SubFactor"][factor == 0], "cannot raise a count", "Write 1 or more.")
    message = "a missing SubFactor was taken as 1."
    reading.tell("datras_no_factor", records.index[factor.isna()], message)
    raised = reading.numbers(records["NumberAtLength"]) * factor.fillna(1)
    _check_totals(records, raised, haul["DataType"] == "P", reading)
    hours = (haul["duration"] / 60).where(haul["DataType"] == "C", 1)
    return records[["haul_id"]].assign(
        **reading.lengths(records, unit), sex=reading.sexes(records["Sex"]), count=raised * hours
    )


def _check_totals(
    records: pd.DataFrame, raised: pd.Series, pseudo: pd.Series, reading: Reading
) -> None:
    """TotalNo repeats on each row of a haul, sex and category, in the unit of its counts."""
    rows = records.assign(raised=raised, total=reading.numbers(records["TotalNo"]), pseudo=pseudo)
    catch = ["haul_id", "SpecCode", "Sex", "DevStage", "total"]
    groups = (
        rows.reset_index(names="row")
        .groupby([*catch, "CatIdentifier"], as_index=False)
        .agg(raised=("raised", "sum"), row=("row", "min"), pseudo=("pseudo", "first"))
    )
    if groups.empty:
        return
    # Pseudo-categories may all carry the total of the whole catch.
    together = groups.groupby(catch)["raised"].transform("sum")
    shared = groups["pseudo"] & ((together - groups["total"]).abs() <= TOLERANCE * groups["total"])
    gap = (groups["raised"].mask(shared, together) - groups["total"]).abs()
    off = groups[gap > TOLERANCE * groups["total"]].sort_values("row")
    # Rounding a small catch to whole fish per hour explains a gap of a few.
    serious = ((gap > 0.1 * groups["total"]) & (gap > 3)).any()
    reading.notices.append(
        Notice(
            "datras_totals",
            f"{reading.label}: raised counts are within {TOLERANCE:.0%} of the file's own TotalNo "
            f"for {len(groups) - len(off):,} of {counted(len(groups), 'catch', 'catches')}.",
            "The raised counts are used. Check SubFactor in the others." if serious else "",
            tuple(
                f"{place(reading.label, row.row)}: raised {row.raised:g}, TotalNo {row.total:g}"
                for row in off.itertuples()
            ),
            "warning" if serious else "note",
        )
    )


def examined_fish(
    records: pd.DataFrame, codes: MaturityCodes, unit: str, reading: Reading
) -> pd.DataFrame:
    """A CA row can stand for several fish, each of the row's weight."""
    records = reading.without(records, records["LngtClass"] == "", "examined fish with no length")
    count = reading.numbers(records["NumberAtLength"])
    message = "CA rows with no number of fish count as one fish."
    reading.tell("datras_no_count", records.index[count.isna()], message)
    age = reading.numbers(records["Age"], most=limits.OLDEST_AGE, whole=True)
    return records[["haul_id"]].assign(
        **reading.lengths(records, unit),
        age=age,
        plus=(records["PlusGr"] == "+") & age.notna(),
        sex=reading.sexes(records["Sex"]),
        mature=_mature(records, codes, reading),
        count=count.fillna(1),
        weight=reading.numbers(records["IndWgt"]) / 1000,
    )


def _mature(records: pd.DataFrame, codes: MaturityCodes, reading: Reading) -> pd.Series:
    chosen = {code.upper(): meaning for meaning, listing in codes for code in listing}
    usual = {code.upper(): meaning for meaning, text in STAGES.items() for code in text.split()}
    stage = records["Maturity"].str.upper().str.removesuffix(".0")
    meaning = stage.map(usual | chosen)
    strange = (stage != "") & meaning.isna()
    if "I" not in chosen:
        # Beside II to X, I is the start of a national scale. Counting it alone would make every
        # staged fish of that country immature.
        roman = strange & stage.str.fullmatch("[IVX]+")
        strange |= (stage == "I") & records["Country"].isin(records["Country"][roman])
    meaning = meaning.mask(strange)
    reading.tell(
        "datras_unknown_stages",
        records.index[strange],
        f"the maturity stages {listed(sorted(set(records['Maturity'][strange])))} are not on a "
        "known scale, so those fish count as unstaged and the ogive may be biased.",
        "List them under `maturity_codes` as `mature`, `immature` or `unknown`.",
    )
    if meaning.notna().any():
        counts = records.groupby([meaning, records["Maturity"]]).size()
        reading.notices.append(
            Notice(
                "datras_stages",
                f"{reading.label}: maturity stages were read as mature, immature or unknown.",
                "Change the reading with `maturity_codes`.",
                tuple(f"stage {s}: {m}, {counted(n, 'row')}" for (m, s), n in counts.items()),
                "note",
            )
        )
    return meaning.map(MATURE).astype(float)
