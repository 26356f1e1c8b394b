"""From a survey's hauls, lengths and fish to all its tables."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.messages import InputError, Notice, Problem, counted, refuse
from fishsteps.survey.by_age import tables_by_age
from fishsteps.survey.by_length import abundance_at_length, maturity_at_length
from fishsteps.survey.cases import Cases
from fishsteps.survey.columns import SEXES, Columns, from_rows, of_frame, stacked
from fishsteps.survey.design import Estimate
from fishsteps.survey.frames import (
    TABLES,
    complete,
    duration_problems,
    haul_problems,
    stratum_problems,
    typed,
)
from fishsteps.survey.linking import each_survey, linked, name_surveys, once_each
from fishsteps.survey.sample import Options, Sample, prepare
from fishsteps.survey.series import compare_years
from fishsteps.survey.stages import compare_stages
from fishsteps.survey.worked import AtAge, Worked, survey_label

__all__ = ["Options", "Surveys", "analyse_surveys", "work_up_surveys"]


@dataclass(frozen=True)
class Surveys:
    """The tables and notices of all the surveys, and each one as `survey.indices` needs it."""

    tables: dict[str, pd.DataFrame]
    notices: list[Notice]
    worked: list[Worked]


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
    surveys = work_up_surveys(hauls, lengths, fish, strata, options)
    return surveys.tables, surveys.notices


def work_up_surveys(
    hauls: pd.DataFrame,
    lengths: pd.DataFrame | None,
    fish: pd.DataFrame | None = None,
    strata: pd.DataFrame | None = None,
    options: Options | None = None,
) -> Surveys:
    """As `analyse_surveys`, and keeps each survey's own estimates for a stock assessment."""
    options, cases = options or Options(), Cases()
    hauls = complete(hauls, "hauls")
    lengths, fish = complete(lengths, "lengths"), complete(fish, "fish")
    strata = None if strata is None else complete(strata, "strata")
    if hauls.empty or hauls["date"].isna().any():
        remedy = "Give `survey_hauls`, with the date of every valid haul, the empty ones too."
        raise InputError(Problem("The survey has no list of dated hauls.", remedy))
    if options.swept_area and strata is None:
        remedy = "Give `survey_strata`, or remove the setting."
        raise InputError(Problem("`survey.swept_area` needs the areas of the strata.", remedy))
    hauls = once_each(hauls, [lengths, fish], cases)
    problems = list(haul_problems(hauls, lengths, fish))
    hauls = name_surveys(hauls, options.split, cases)
    problems += duration_problems(hauls.sort_index(), lengths)
    if strata is not None:
        problems += stratum_problems(hauls.sort_index(), strata)
    refuse(problems)
    hauls, lengths, fish = linked(hauls.reset_index(drop=True), lengths, fish, cases)
    cases.surveys = hauls["group"].nunique()
    compare_stages(fish, cases)

    areas = None if strata is None else of_frame(strata.sort_values("stratum"), "stratum area")
    names = pd.Index(hauls["stratum"].dropna().unique() if areas is None else areas["stratum"])
    parts, worked = defaultdict(list), []
    for year, survey, some, its_lengths, its_fish, others in each_survey(
        hauls, lengths, fish, names
    ):
        cases.survey = survey_label(year, survey)
        sample = prepare(some, its_lengths, its_fish, others, areas, options, cases)
        found, at_age = _one_survey(some, sample, options, cases)
        worked.append(Worked(year, survey, sample, at_age))
        for name, table in found:
            if rows := len(next(iter(table.values()), ())):
                if "sex" in table:
                    table = table | {
                        "sex": np.array(SEXES if sample.by_sex else ["all"] * 3)[table["sex"]]
                    }
                parts[name].append(
                    table | {"year": np.full(rows, year), "survey": np.full(rows, survey)}
                )
    compare_years(worked, cases)
    tables = {name: _table(name, parts[name]) for name in TABLES if name in parts}
    return Surveys(tables, cases.notices(), worked)


def _table(name: str, parts: list[Columns]) -> pd.DataFrame:
    columns = ["year", "survey", *TABLES[name].split()]
    table = typed(pd.DataFrame(stacked([{c: part[c] for c in columns} for part in parts])))
    whole_ages = "age" in table and not (table["age"] % 1).any()
    return table.astype({"age": "int64"}) if whole_ages else table


def _one_survey(
    hauls: Columns, sample: Sample, options: Options, cases: Cases
) -> tuple[list[tuple[str, Columns]], AtAge | None]:
    tables, at_age, fish = [("surveys", _overview(hauls, sample))], None, sample.fish
    if np.isnan(sample.number).all():
        cases.add("survey_no_catch", counted(len(sample.number), "haul"), 1.0, "hauls")
    elif sample.has_lengths:
        tables.append(("survey_abundance_at_length", abundance_at_length(sample)))
    elif sample.number.any():
        cases.add("survey_no_lengths")
    if loose := fish["count"][fish["haul"] >= len(sample.number)].sum():
        cases.add("survey_fish_without_haul", f"{loose:,.0f} of {fish['count'].sum():,.0f} fish")
    if (fish["age"] >= 0).any():
        by_age, at_age = tables_by_age(sample, options, cases)
        tables += by_age
    else:
        cases.add("survey_no_ages")
    if (fish["mature"] >= 0).any():
        tables += maturity_at_length(sample, options, cases)
    elif len(fish["mature"]):
        cases.add("survey_no_maturity")
    return tables, at_age


def _overview(hauls: Columns, sample: Sample) -> Columns:
    fish, design, size = sample.fish, sample.design, len(sample.number)
    terms = np.zeros((design.hauls, 1))
    terms[:size, 0] = sample.number
    number = Estimate(terms.sum(axis=0), terms)
    unaged = sample.lengths["number"][sample.gaps.far].sum() if sample.gaps else np.nan
    row = {
        "first_date": hauls["date"].min(),
        "last_date": hauls["date"].max(),
        "hauls": size,
        "empty_hauls": np.sum(sample.number == 0),
        "strata": design.stratum[:size].max() + 1,
        "aged": fish["count"][fish["age"] >= 0].sum(),
        "staged": fish["count"][fish["mature"] >= 0].sum(),
        "number": number.value[0],
        "se": design.standard_error(number)[0],
        "unit": f"fish{sample.per}",
        "unknown_hauls": len(hauls["date"]) - np.sum(sample.number >= 0),
        "unaged_share": unaged / number.value[0],
    }
    return from_rows([row])
