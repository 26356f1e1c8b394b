"""Start Snakemake on a run that has begun."""

import atexit
import gc
import io
import os
import runpy
import sys
import tempfile
from contextlib import redirect_stderr
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fishsteps.messages import InputError, Problem
from fishsteps.pipeline import packaged
from fishsteps.pipeline.store.folder import Folder, RunError

# With any of these, Snakemake's own output is what the user is asking for.
QUERIES = frozenset(
    {"-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--filegraph", "--d3dag", "--lint"}
    | {"-l", "--list", "--list-rules", "-S", "--summary", "-D", "--detailed-summary"}
    | {"--report", "--delete-all-output", "--delete-temp-output", "--list-target-rules", "--lt"}
)


def snakemake_arguments(
    folder: Folder, cores: str | None, profile: str | None, extra: list[str]
) -> list[str]:
    """Snakemake's command line. The user's `extra` words come last, so that they win."""
    words = ["--snakefile", str(packaged.SNAKEFILE), "--directory", str(folder.work)]
    words += ["--workflow-profile", str(packaged.DEFAULT_PROFILE)]
    if profile == "slurm":
        if find_spec("snakemake_executor_plugin_slurm") is None:
            raise RunError(
                "The Slurm profile needs a plugin: pip install snakemake-executor-plugin-slurm"
            )
        words += ["--profile", str(packaged.PROFILES / profile)]
    elif profile:
        words += ["--profile", profile]
    # Another executor reads `--cores all` as this machine's count, which says nothing of a node.
    elsewhere = "--executor" in extra or "-e" in extra or "--profile" in extra
    if cores or not (profile or elsewhere or os.environ.get("SNAKEMAKE_PROFILE")):
        words += ["--cores", cores or "all"]
    return [*words, "--nocolor", *extra]


def users_options(arguments: list[str]) -> tuple[dict[str, Any], list[str]]:
    """What `--config` sets, here or in a profile, and any words to add to the command line."""
    from snakemake.cli import parse_args, parse_config

    with redirect_stderr(io.StringIO()) as said:
        try:
            given = parse_args(arguments)[1]
            changes = parse_config(given.config)
        except (SystemExit, ValueError) as error:
            if isinstance(error, SystemExit) and not error.code:
                raise
            reason = (said.getvalue() if isinstance(error, SystemExit) else str(error)).strip()
            message = f"Snakemake cannot read its options: {reason.splitlines()[-1].rstrip('.')}."
            raise InputError(
                Problem(message, "`fishsteps run CONFIG -- --help` lists them.")
            ) from None
    if given.configfile:
        remedy = "Give that file as CONFIG, or change single keys with `-- --config KEY=VALUE`."
        raise InputError(Problem("`--configfile` would be a second config.", remedy))
    # Snakemake will run in the work folder, and the user's path starts from here.
    return changes, ["--report", str(Path(given.report).absolute())] if given.report else []


def collect_garbage_rarely() -> None:
    """Imports make many objects that last, and searching them took an eighth of a cold run."""
    gc.set_threshold(200_000)
    # The search at exit, too, finds nothing that the end of the process would not free.
    atexit.register(gc.freeze)


def _find_a_cache(folder: Folder) -> None:
    """Snakemake and matplotlib keep caches in the home folder, which may be read-only."""
    if sys.platform == "win32":
        return
    try:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "snakemake"
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except (OSError, RuntimeError):
        os.environ["XDG_CACHE_HOME"] = str(folder.work / "cache")
        os.environ.setdefault("MPLCONFIGDIR", str(folder.work / "cache" / "matplotlib"))


def launch(folder: Folder, arguments: list[str]) -> bool:
    """Run Snakemake in this process, so that killing the command leaves no writer behind."""
    collect_garbage_rarely()
    _find_a_cache(folder)
    start, typed = os.getcwd(), sys.argv
    sys.argv = ["snakemake", *arguments]
    try:
        runpy.run_module("snakemake", run_name="__main__")
    except SystemExit as stop:
        if isinstance(stop.__cause__, InputError):
            raise stop.__cause__ from None
        return not stop.code
    finally:
        sys.argv = typed
        os.chdir(start)
    return True
