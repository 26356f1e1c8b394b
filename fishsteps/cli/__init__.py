"""The `fishsteps` command.

A subcommand is a module with `add_arguments(parser)` and `main(args)`, listed in COMMANDS. Only
the chosen one is imported.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

import fishsteps
from fishsteps.messages import CannotEstimate, InputError, counted
from fishsteps.pipeline.store.folder import RunError

__all__ = ["main"]

COMMANDS = {
    "init": ("fishsteps.cli.init", "Start a project from an example."),
    "check": ("fishsteps.cli.check", "Read every input, and list all problems at once."),
    "run": ("fishsteps.cli.run", "Run whatever is out of date, and write the report."),
    "compare": ("fishsteps.cli.compare", "Show what changed between two result folders."),
    "plan": ("fishsteps.cli.plan", "Predict the precision and cost of other sampling designs."),
    "simulate": ("fishsteps.simulation.command", "Write raw files whose true q and M are known."),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Gives 0 when it finished, 2 for bad config or data, and 1 otherwise."""
    # Steps use one BLAS thread anyway, and numpy starts sooner without a pool of them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if _address_space_is_capped():
        # Arrow's own allocator reserves a gigabyte that it never uses.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        args = _parse(list(sys.argv[1:] if argv is None else argv))
        return args.main(args) or 0
    except InputError as error:
        found = counted(len(error.problems), "problem")
        return _fail(f"{found} in the config or the data:\n{error}", 2)
    except CannotEstimate as error:
        return _fail(str(error), 2)
    except (RunError, OSError) as error:
        return _fail(str(error), 1)
    except KeyboardInterrupt:
        return _fail("Stopped.", 1)


def _parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="fishsteps", description=fishsteps.__doc__)
    parser.add_argument("--version", action="version", version=f"%(prog)s {fishsteps.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (module_name, purpose) in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if words[:1] == [name]:
            module = importlib.import_module(module_name)
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    cut = words.index("--") if words[:1] == ["run"] and "--" in words else len(words)
    args = parser.parse_args(words[:cut] or ["--help"])
    args.snakemake_args = words[cut + 1 :]
    return args


def _fail(message: str, status: int) -> int:
    from fishsteps.cli.text import say

    sys.stdout.flush()
    say(message, file=sys.stderr)
    return status


def _address_space_is_capped() -> bool:
    """Whether `ulimit -v` is set, as some clusters do."""
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
