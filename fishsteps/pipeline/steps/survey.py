"""Survey abundance, maturity and spawning biomass."""

from dataclasses import dataclass

import pandas as pd

from fishsteps.inputs.config.formats import Survey
from fishsteps.inputs.config.schema import LengthWeight
from fishsteps.inputs.config.sources import MaturityCodes
from fishsteps.inputs.read import UNREAD_OF_HAULS
from fishsteps.inputs.screening.unread_samples import unlike_hauls
from fishsteps.inputs.stages import with_sources
from fishsteps.messages import Notice
from fishsteps.pipeline.result import Records, Result
from fishsteps.pipeline.steps.read import with_kept_parents
from fishsteps.survey.analyse import Options, work_up_surveys
from fishsteps.survey.indices import SurveyLengths, survey_biology, survey_indices, survey_lengths
from fishsteps.survey.worked import Worked, haul_catches


@dataclass(frozen=True)
class SurveyEstimates:
    """What the surveys give to a fit. The frames have the columns of the inputs so named."""

    indices: pd.DataFrame
    biology: pd.DataFrame
    lengths: list[SurveyLengths]


def _joined(reads: list[Records], name: str) -> pd.DataFrame | None:
    # Not `stack`: DATRAS frames have columns that the plain tables lack.
    frames = [read.frames[name] for read in reads if name in read.frames]
    return pd.concat(frames, ignore_index=True) if frames else None


def _of_unread(worked: list[Worked], reads: list[Records]) -> list[Notice]:
    unread = _joined(reads, UNREAD_OF_HAULS)
    if unread is None:
        return []
    named = [r.described["settings"]["columns"] for r in reads if UNREAD_OF_HAULS in r.frames]
    hauls = pd.concat(map(haul_catches, worked), ignore_index=True).dropna(subset="caught")
    return unlike_hauls(hauls, unread, any("total_number" in columns for columns in named))


def run(
    *,
    survey: Survey,
    length_class: float,
    length_unit: str,
    by_sex: bool,
    plus_group: int | None,
    length_weight: LengthWeight | None,
    reads: list[Records],
    maturity_codes: MaturityCodes | None = None,
) -> Result[SurveyEstimates]:
    options = Options(
        length_class=length_class,
        by_sex=by_sex if survey.by_sex is None else survey.by_sex,
        plus_group=plus_group,
        length_weight=(length_weight.a, length_weight.b) if length_weight else None,
        **survey.model_dump(exclude={"by_sex"}),
    )
    reads, left_out = with_kept_parents(reads)
    hauls, lengths, fish, strata = (
        _joined(reads, f"survey_{name}") for name in ("hauls", "lengths", "fish", "strata")
    )
    if fish is not None and hauls is not None:
        unread = _joined(reads, UNREAD_OF_HAULS)
        fish = with_sources(fish, hauls, maturity_codes or MaturityCodes(), unread)
    surveys = work_up_surveys(hauls, lengths, fish, strata, options)
    tables, notices = surveys.tables, surveys.notices + _of_unread(surveys.worked, reads)
    overview = {
        "surveys": len(tables["surveys"]),
        "hauls": int(tables["surveys"]["hauls"].sum()),
        "length_unit": length_unit,
        "is_index": bool((tables["surveys"]["unit"] != "fish").any()),
    }
    value = SurveyEstimates(
        survey_indices(surveys.worked, options.length_weight),
        survey_biology(surveys.worked),
        survey_lengths(surveys.worked),
    )
    return Result(tables, {"survey": overview}, left_out + notices, value=value)
