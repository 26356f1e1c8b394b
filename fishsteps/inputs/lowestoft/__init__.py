"""The Lowestoft (VPA suite) format, in and out. Planning a run must not wait for pandas."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from fishsteps.messages import InputError

if TYPE_CHECKING:
    import pandas as pd

    from fishsteps.inputs.lowestoft.write import Known

__all__ = ["export_files"]


def member_files(path: Path | str) -> list[Path]:
    """The existing files that an index lists. Empty for any other file, or a faulty one."""
    from fishsteps.inputs.lowestoft.files import open_file
    from fishsteps.inputs.lowestoft.members import listed_in

    try:
        index = open_file(Path(path), Path(path).name)
        return listed_in(index) if index.kind == "index" else []
    except InputError:
        return []


def export_files(
    tables: Mapping[str, pd.DataFrame], title: str, known: Known | None = None
) -> dict[str, str]:
    """The text, by file name, of a run's tables as a whole set for SAM or FLR.

    `known` holds the run's biology, indices, effort and M. Files for what it lacks hold NA, and
    README.txt names them.
    """
    from fishsteps.inputs.lowestoft.write import Known, export

    return export(tables, title, known or Known())
