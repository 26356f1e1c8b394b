"""Read a Lowestoft set, or one of its files."""

from pathlib import Path
from typing import Any

from fishsteps.inputs.config.formats import Lowestoft
from fishsteps.inputs.lowestoft.whole_set import read_set
from fishsteps.inputs.raw import decode, read_bytes
from fishsteps.inputs.sam_config import parse_sam_config, series_in
from fishsteps.inputs.years import emptied, in_years
from fishsteps.pipeline.result import Records, Result


def run(
    *,
    path: str,
    label: str,
    source: dict[str, Any],
    length_unit: str = "cm",
    years: list[int] | None = None,
    whole: bool = False,
    sam_config: list[str] | None = None,
) -> Result[Records]:
    """`length_unit` is given to every read step; these files hold no lengths.

    `sam_config` is the path and the label of that file.
    """
    settings = Lowestoft.model_validate({**source, "path": path})
    frames, notices = read_set(path, label, settings, whole)
    series, config = series_in(frames.get("indices")), None
    if sam_config:
        file, name = sam_config
        config = parse_sam_config(
            decode(read_bytes(Path(file), name), name, settings.encoding), name
        )
    frames, left_out = in_years(frames, years, label)
    value = Records(
        frames,
        series=series,
        sam_config=config,
        outside_years=emptied(frames, years, "catch_at_age"),
    )
    return Result(notices=notices + left_out, value=value)
