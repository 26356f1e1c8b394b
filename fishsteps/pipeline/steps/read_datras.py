"""Read the DATRAS exchange files."""

from typing import Any

from fishsteps.inputs.config.formats import Datras
from fishsteps.inputs.datras.read import read_exchange
from fishsteps.inputs.datras.selection import missing_codes
from fishsteps.inputs.years import emptied, in_years
from fishsteps.pipeline.result import Records, Result


def run(
    *,
    path: str | dict[str, str],
    label: str,
    source: dict[str, Any],
    length_unit: str,
    years: list[int] | None = None,
) -> Result[Records]:
    settings = Datras.model_validate({**source, "path": label})
    frames, notices, headings = read_exchange(path, label, settings, length_unit)
    frames, left_out = in_years(frames, years, label)
    described = {
        "input": "datras",
        "headings": headings,
        "settings": {"missing": missing_codes(settings)},
    }
    return Result(
        notices=notices + left_out,
        value=Records(
            frames, length_unit, described, outside_years=emptied(frames, years, "survey_hauls")
        ),
    )
