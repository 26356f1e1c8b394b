"""From a survey's hauls, lengths and fish to all its tables."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.messages import InputError, Notice, Problem, place, refuse
from fishsteps.survey import checks
from fishsteps.survey.by_age import tables_by_age
from fishsteps.survey.by_length import abundance_at_length, maturity_at_length
from fishsteps.survey.cases import Cases
from fishsteps.survey.design import Grouping
from fishsteps.survey.sample import Options, Sample, prepare
from fishsteps.survey.seasons import name_surveys

__all__ = ["Options", "analyse_surveys"]

# Each input's needed columns, and what its other columns are when left out.
CATCH: dict[str, Any] = {"sex": "U", "count": 1.0, "width": np.nan}
INPUTS: dict[str, tuple[str, dict[str, Any]]] = {
    "hauls": ("haul_id date", {"stratum": None, "duration": np.nan, "survey": None, "span": "day"}),
    "lengths": ("haul_id length", CATCH),
    "fish": ("haul_id length age", CATCH | {"mature": np.nan, "weight": np.nan, "plus": False}),
    "strata": ("stratum area", {}),
}
TABLES = {
    "surveys": "first_date last_date hauls empty_hauls strata aged staged number se unit",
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
    "str": "haul_id stratum survey span sex file unit scale estimator link status remark",
    "int64": "year row hauls empty_hauls strata df",
    "bool": "plus",
    "datetime64[us]": "date first_date last_date",
}
TYPE_OF = {column: dtype for dtype, columns in TYPES.items() for column in columns.split()}


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    types = {column: TYPE_OF.get(column, "float64") for column in frame}
    return frame.astype(types).reset_index(drop=True)


def _complete(frame: pd.DataFrame | None, name: str) -> pd.DataFrame:
    names, optional = INPUTS[name]
    needed = names.split()
    frame = pd.DataFrame(columns=needed) if frame is None else frame
    if lacking := [column for column in needed if column not in frame]:
        raise ValueError(f"The {name} need a column named {lacking[0]}.")
    defaults = optional | {"file": name, "row": np.arange(len(frame)) + 2}
    frame = frame.assign(**{key: value for key, value in defaults.items() if key not in frame})
    frame = _typed(frame[[*needed, *defaults]])
    if "sex" in frame:
        frame = frame.fillna({"sex": "U", "count": 1.0})
        if not frame["sex"].isin(list("FMU")).all() or (frame["count"] < 0).any():
            raise ValueError(f"In the {name}, sex must be F, M or U, and no count below 0.")
    if "mature" in frame and not frame["mature"].dropna().isin([0, 1]).all():
        raise ValueError("Maturity must be 1, 0 or missing.")
    return frame


def _measured(frame: pd.DataFrame, cases: Cases) -> pd.DataFrame:
    frame = frame[frame["count"] > 0]
    for row in frame[frame["length"].isna()].itertuples():
        cases.add("rows_set_aside", place(row.file, row.row))
    return frame.dropna(subset="length")


def analyse_surveys(
    hauls: pd.DataFrame,
    lengths: pd.DataFrame | None,
    fish: pd.DataFrame | None = None,
    strata: pd.DataFrame | None = None,
    options: Options | None = None,
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """Abundance, maturity and spawning biomass of each survey (Morgan and Hoenig 1997).

    The frames have the columns of the `survey_*` inputs, with weights in kg. Hauls may also have
    `survey`, a name; lengths and fish may have `width`, when their length is a class's lower
    bound. A table that would be empty is left out.
    """
    options, cases = options or Options(), Cases()
    hauls = _complete(hauls, "hauls")
    lengths, fish = _complete(lengths, "lengths"), _complete(fish, "fish")
    strata = None if strata is None else _complete(strata, "strata")
    if hauls.empty or hauls["date"].isna().any():
        remedy = "Give `survey_hauls`, with the date of every valid haul, the empty ones too."
        raise InputError(Problem("The survey has no list of dated hauls.", remedy))
    if options.swept_area and strata is None:
        remedy = "Give `survey_strata`, or remove the setting."
        raise InputError(Problem("`survey.swept_area` needs the areas of the strata.", remedy))
    problems = list(checks.haul_problems(hauls, lengths, fish))
    hauls = name_surveys(hauls, options.split, cases)
    lengths, fish = _measured(lengths, cases), _measured(fish, cases)
    problems += checks.duration_problems(hauls.sort_index(), lengths)
    if strata is not None:
        problems += checks.stratum_problems(hauls.sort_index(), strata)
    refuse(problems)

    parts = defaultdict(list)
    for (year, survey), some in hauls.groupby(["year", "survey"]):
        cases.survey = str(year) if survey == "all" else f"{year} {survey}"
        its_lengths, its_fish = (f[f["haul_id"].isin(some["haul_id"])] for f in (lengths, fish))
        sample = prepare(some, its_lengths, its_fish, strata, options, cases)
        for name, table in _one_survey(some, sample, options, cases):
            if len(table):
                table = table.assign(year=year, survey=survey)
                table = table if sample.by_sex else table.assign(sex="all")
                parts[name].append(_typed(table[["year", "survey", *TABLES[name].split()]]))
    tables = {name: pd.concat(parts[name], ignore_index=True) for name in TABLES if name in parts}
    whole_ages = {
        name: table.astype({"age": "int64"})
        for name, table in tables.items()
        if "age" in table and not (table["age"] % 1).any()
    }
    return tables | whole_ages, cases.notices()


def _one_survey(
    hauls: pd.DataFrame, sample: Sample, options: Options, cases: Cases
) -> list[tuple[str, pd.DataFrame]]:
    tables = [("surveys", _overview(hauls, sample))]
    if sample.lengths.empty:
        cases.add("survey_no_catch")
    else:
        tables.append(("survey_abundance_at_length", abundance_at_length(sample)))
    if sample.fish["age"].notna().any():
        tables += tables_by_age(sample, options, cases).items()
    else:
        cases.add("survey_no_ages")
    if sample.fish["mature"].notna().any():
        tables += maturity_at_length(sample, options, cases).items()
    elif len(sample.fish):
        cases.add("survey_no_maturity")
    return tables


def _overview(hauls: pd.DataFrame, sample: Sample) -> pd.DataFrame:
    haul, fish = sample.lengths["haul"].to_numpy(), sample.fish
    number = Grouping(haul, haul * 0, (len(hauls), 1)).total(sample.lengths["number"])
    # Examined fish prove a catch, so with no lengths its size is unknown and not zero.
    known = np.nan if len(fish) and sample.lengths.empty else 1.0
    row = {
        "first_date": hauls["date"].min(),
        "last_date": hauls["date"].max(),
        "hauls": len(hauls),
        "empty_hauls": len(hauls) - len(np.union1d(haul, fish["haul"])),
        "strata": sample.design.stratum.max() + 1,
        "aged": fish.loc[fish["age"].notna(), "count"].sum(),
        "staged": fish.loc[fish["mature"].notna(), "count"].sum(),
        "number": known * number.value[0],
        "se": known * sample.design.standard_error(number)[0],
        "unit": f"fish{sample.per}",
    }
    return pd.DataFrame([row])
