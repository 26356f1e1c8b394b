"""The output folder: where things are in it, and who may write there."""

import errno
import os
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from fishsteps.messages import InputError, Problem, refuse

WORK = ".fishsteps"
RESULT_FOLDERS = ("tables", "analyses", "figures", "lowestoft")
RESULT_FILES = ("summary.json", "report.html", "model.yaml", "advice.docx", "standard_graphs.xml")
# `fishsteps compare` draws it. It goes when the results that it shows are replaced.
COMPARISON = "comparison.svg"
WRITTEN = (WORK, "logs", "replaced", *RESULT_FOLDERS, *RESULT_FILES)
RESULT = "|".join([*(f"{name}/.+" for name in RESULT_FOLDERS), *map(re.escape, RESULT_FILES)])
LONGEST_ON_WINDOWS = 259
# The most characters that a run adds to the folder's path. Snakemake's own records are the deepest.
DEPTH = 130


def is_result(name: str) -> bool:
    """Whether a path from the output folder is one at which results are published."""
    return bool(re.fullmatch(RESULT, name)) and ".." not in re.split(r"[/\\]", name)


def relative(path: Path, start: Path) -> Path:
    """A path as seen from a folder. On Windows, one on another drive stays absolute."""
    try:
        return Path(os.path.relpath(path, start))
    except ValueError:
        return path.absolute()


class RunError(RuntimeError):
    """A run failed through no fault of the config or the data. Commands exit with status 1."""


@dataclass(frozen=True)
class Folder:
    """An output folder. Everything that is not a result or a log is under `work`."""

    root: Path

    @property
    def work(self) -> Path:
        return self.root / WORK

    @property
    def stages(self) -> Path:
        return self.work / "stages"

    @property
    def replaced(self) -> Path:
        """Where a result that the user edited is kept, when a run writes it again."""
        return self.root / "replaced"

    @property
    def logs(self) -> Path:
        return self.root / "logs"

    def create(self, depth: int = DEPTH) -> None:
        """Make the folder, or say why it cannot be, or cannot hold paths `depth` longer."""
        over = len(str(self.root)) + depth - LONGEST_ON_WINDOWS
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            if over > 0:
                # Windows may have been told to allow long paths, so we try one.
                trial = self.work / ("_" * (depth - len(f"/{WORK}/")))
                trial.touch()
                with suppress(PermissionError):
                    trial.unlink(missing_ok=True)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            message = f"Results cannot be written here ({error.strerror})."
            remedy = "Choose another folder."
            if over > 0 and error.errno in (errno.ENOENT, errno.ENAMETOOLONG, errno.EINVAL):
                message = (
                    f"The path of this output folder is too long. A run adds up to {depth} "
                    f"characters to it, and Windows allows {LONGEST_ON_WINDOWS} in all."
                )
                remedy = f"Shorten it by {over}, or choose another with --out, as in C:\\results."
            raise InputError(Problem(message, remedy, str(self.root))) from None

    def protect(self, raw_files: Mapping[str, str]) -> None:
        """Refuse raw files that lie where a run writes."""
        written = [(self.root / name).resolve() for name in WRITTEN]
        refuse(
            Problem(
                "This input lies among the results, where the run could overwrite it.",
                "Move it, narrow the pattern that matches it, or choose another output folder.",
                label,
            )
            for label, path in raw_files.items()
            if any(Path(path).resolve().is_relative_to(place) for place in written)
        )

    def lock(self) -> IO[bytes]:
        """Keep other runs out until the returned file is closed, or this process dies."""
        self.create()
        file = open(self.work / "lock", "ab")  # noqa: SIM115  (the caller holds it)
        try:
            _take(file.fileno())
        except OSError as error:
            # Some cluster file systems have no locks at all, which is no reason to refuse.
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                file.close()
                raise RunError(
                    f"Another run is writing to {self.root}. "
                    "Wait for it to finish, or choose another output folder."
                ) from None
        return file


def _take(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, 0, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
