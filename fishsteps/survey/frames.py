"""The frames that an analysis of surveys takes and gives, and whether the inputs agree."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.catch.rows import spelt_out
from fishsteps.inputs.wording import quoted, suggestion
from fishsteps.messages import PROBLEMS_SHOWN, Problem, counted, place

# Each input's needed columns, and what its other columns are when left out.
CATCH: dict[str, Any] = {"sex": "U", "count": 1.0, "width": np.nan}
RAISING = dict.fromkeys(
    ("raising_factor", "sampling_fraction", "fraction_weight", "subsample_weight", "total_number"),
    np.nan,
)
WHERE: dict[str, Any] = {"stratum": None, "survey": None, "span": "day"}
EXAMINED: dict[str, Any] = {"age": np.nan, "plus": False, "mature": np.nan, "weight": np.nan}
ORIGIN: dict[str, Any] = {"date": pd.NaT, "cluster": None, "source": None, "stage": None}
INPUTS: dict[str, tuple[str, dict[str, Any]]] = {
    "hauls": (
        "haul_id date",
        WHERE | dict.fromkeys(("duration", "swept_area", "total_number"), np.nan),
    ),
    "lengths": ("haul_id length", CATCH | RAISING),
    "fish": ("haul_id length", CATCH | EXAMINED | WHERE | ORIGIN | {"stated": False}),
    "strata": ("stratum area", {}),
}
TABLES = {
    "surveys": "first_date last_date hauls empty_hauls strata aged staged number se unit "
    "unknown_hauls unaged_share",
    "survey_abundance_at_length": "sex length class_width number se unit",
    "survey_abundance_at_age": "sex age plus number se mean_weight unit",
    "maturity": "sex age plus weighted se lower upper unweighted n hauls borrowed_share "
    "pooled_key equal_classes",
    "maturity_at_length": "sex length mean_length weighted se lower upper unweighted n hauls",
    "maturity_50": "sex scale estimator link estimate se lower upper intercept slope n status "
    "remark",
    "maturity_curves": "sex scale estimator x proportion",
    "maturity_length_test": "sex age n length_difference z p_value chi2 df chi2_p_value",
    "spawning_biomass": "sex weighted weighted_se unweighted unweighted_se difference biomass "
    "unstaged_share unsexed_share unit",
}
TYPES = {
    "str": "haul_id stratum survey span sex file unit scale estimator link status remark "
    "cluster source stage",
    "int64": "year row hauls empty_hauls unknown_hauls strata df",
    "bool": "plus stated",
    "datetime64[us]": "date first_date last_date",
}
TYPE_OF = {column: dtype for dtype, columns in TYPES.items() for column in columns.split()}
ROWS_NAMED = PROBLEMS_SHOWN // 2


def typed(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with each column in its own type, which is a float unless `TYPES` says else."""
    columns = {}
    for name, column in frame.reset_index(drop=True).items():
        dtype = TYPE_OF.get(str(name), "float64")
        if dtype == "str":
            columns[name] = spelt_out(column)
        else:
            columns[name] = (column.fillna(False) if dtype == "bool" else column).astype(dtype)
    return pd.DataFrame(columns, copy=False)


def complete(frame: pd.DataFrame | None, name: str) -> pd.DataFrame:
    """An input with all its columns, and with `file` and `row`."""
    names, optional = INPUTS[name]
    needed = names.split()
    frame = pd.DataFrame(columns=needed) if frame is None else frame
    if lacking := [column for column in needed if column not in frame]:
        raise ValueError(f"The {name} need a column named {lacking[0]}.")
    defaults = optional | {"file": name, "row": np.arange(len(frame)) + 2}
    blank = pd.Categorical.from_codes(np.full(len(frame), -1), pd.Index([], dtype="str"))
    absent = {key: value for key, value in defaults.items() if key not in frame}
    frame = frame.assign(**{key: blank if v is None else v for key, v in absent.items()})
    frame = typed(frame[[*needed, *defaults]])
    if "sex" in frame:
        frame = frame.fillna({"sex": "U", "count": 1.0})
        if not frame["sex"].isin(list("FMU")).all() or (frame["count"] < 0).any():
            raise ValueError(f"In the {name}, sex must be F, M or U, and no count below 0.")
    if "mature" in frame and not frame["mature"].dropna().isin([0, 1]).all():
        raise ValueError("Maturity must be 1, 0 or missing.")
    return frame


def _problems(
    rows: pd.DataFrame, column: str, describe: Callable[[Any], tuple[str, str]]
) -> Iterator[Problem]:
    for row in rows.head(ROWS_NAMED).itertuples():
        yield Problem(*describe(row), row.file, int(row.row), column)
    if len(rows) > ROWS_NAMED:
        more = f"The same fault is in {counted(len(rows) - ROWS_NAMED, 'more row')}."
        yield Problem(more, "", rows["file"].iloc[ROWS_NAMED], column=column)


def _repeats(frame: pd.DataFrame, column: str, noun: str, remedy: str) -> Iterator[Problem]:
    first = frame.drop_duplicates(column).set_index(column)

    def describe(row: Any) -> tuple[str, str]:
        name = getattr(row, column)
        where = place(first.at[name, "file"], int(first.at[name, "row"]))
        return f"{noun} {quoted(name)} is already in {where}.", remedy

    return _problems(frame[frame.duplicated(column)], column, describe)


def haul_problems(hauls: pd.DataFrame, *catches: pd.DataFrame) -> Iterator[Problem]:
    """Hauls listed twice, and fish from hauls that are not listed."""
    remedy = "List each haul once, with an id that no haul of another year shares."
    yield from _repeats(hauls, "haul_id", "Haul", remedy)
    listed = pd.Index(hauls["haul_id"].unique())
    for frame in catches:
        first = frame.drop_duplicates("haul_id")
        # Examined fish may belong to a survey and to no haul.
        first = first.dropna(subset="haul_id") if "age" in frame else first
        unknown = first[listed.get_indexer(first["haul_id"]) < 0]
        yield from _problems(
            unknown,
            "haul_id",
            lambda row: (
                f"Haul {quoted(row.haul_id)} is not in survey_hauls.",
                "Add the haul there or correct its id.",
            ),
        )


def duration_problems(hauls: pd.DataFrame, lengths: pd.DataFrame) -> Iterator[Problem]:
    """Catches that cannot be put on the per-hour scale of the other hauls of their survey."""
    given = hauls.groupby(["year", "survey"])[["duration", "swept_area"]].transform("count") > 0
    with_fish = lengths["haul_id"][lengths["count"] > 0].unique()
    caught = (pd.Index(with_fish).get_indexer(hauls["haul_id"]) >= 0) | (hauls["total_number"] > 0)
    lacking = given["duration"] & ~given["swept_area"] & ~(hauls["duration"] > 0) & caught
    return _problems(
        hauls[lacking],
        "duration",
        lambda row: (
            f"Haul {quoted(row.haul_id)} has a catch but no duration above 0.",
            "Give its minutes, or leave out the durations of the whole survey.",
        ),
    )


def stratum_problems(hauls: pd.DataFrame, strata: pd.DataFrame) -> Iterator[Problem]:
    """Strata listed twice or with no area, and hauls outside the listed strata."""
    yield from _repeats(strata, "stratum", "Stratum", "List each stratum once.")
    yield from _problems(
        strata[~(strata["area"] > 0)],
        "area",
        lambda row: (f"Stratum {quoted(row.stratum)} has no area above 0.", "Give its area."),
    )
    yield from _problems(
        hauls[hauls["stratum"].isna()],
        "stratum",
        lambda row: (
            f"Haul {quoted(row.haul_id)} has no stratum, so survey_strata cannot weight it.",
            "Give its stratum. For a DATRAS file, `stratum:` names the column, such as StatRec.",
        ),
    )
    unknown = hauls["stratum"].notna() & ~hauls["stratum"].isin(strata["stratum"])
    yield from _problems(
        hauls[unknown].drop_duplicates("stratum"),
        "stratum",
        lambda row: (
            f"Stratum {quoted(row.stratum)} is not in survey_strata.",
            f"{suggestion(row.stratum, strata['stratum'])}Each stratum with hauls needs an area.",
        ),
    )
