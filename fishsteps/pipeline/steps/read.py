"""Read one file of one input."""

from dataclasses import replace
from typing import Any

from fishsteps.inputs.parents import follow_parents
from fishsteps.inputs.read import read_frames
from fishsteps.inputs.sam_config import series_in
from fishsteps.inputs.screening.checks import File
from fishsteps.inputs.years import emptied, in_years
from fishsteps.messages import Notice
from fishsteps.pipeline.result import Records, Result


def run(
    *,
    path: str | bytes,
    label: str,
    kind: str,
    source: dict[str, Any],
    length_unit: str,
    years: list[int] | None = None,
    folder: str | None = None,
) -> Result[Records]:
    """The file's checked rows, as the frame named `kind`."""
    frames, notices, described = read_frames(path, label, kind, source, length_unit, folder)
    series = series_in(frames.get("indices"))
    frames, left_out = in_years(frames, years, label)
    amount = float(File(kind, frames[kind]).amounts()[0].sum())
    value = Records(
        frames, length_unit, described, series, outside_years=emptied(frames, years, kind)
    )
    return Result(notices=notices + left_out, value=value, facts={"amount": amount})


def with_kept_parents(reads: list[Records]) -> tuple[list[Records], list[Notice]]:
    """The same reads, without the fish of a landing or haul that `where` removed."""
    files, notices = follow_parents([read.frames for read in reads])
    return [replace(read, frames=kept) for read, kept in zip(reads, files, strict=True)], notices
