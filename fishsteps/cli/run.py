"""`fishsteps run`: bring an output folder up to date."""

import argparse
import json
import os
import shutil
from pathlib import Path

from fishsteps.cli.closing import closing_lines
from fishsteps.cli.pace import Pace
from fishsteps.cli.text import say
from fishsteps.inputs.config.load import load_config
from fishsteps.messages import counted, refuse
from fishsteps.pipeline.graph.scenarios import overridden
from fishsteps.pipeline.runner.explain import reasons, title
from fishsteps.pipeline.runner.launch import QUERIES, launch, snakemake_arguments, users_options
from fishsteps.pipeline.runner.run import Run
from fishsteps.pipeline.store.folder import Folder, RunError

NEARLY_FULL_BYTES = 10_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Whatever follows `--` is passed to Snakemake."
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG", help="the config file")
    add(
        "--out", type=Path, metavar="DIR", help="the output folder (default: results beside CONFIG)"
    )
    add("--cores", "-c", type=_cores, metavar="N", help="cores to use (default: all)")
    add("--dry-run", "-n", action="store_true", help="say what would run and why, and stop")
    add("--profile", metavar="NAME", help="`slurm`, or any Snakemake profile")
    add("--verbose", "-v", action="store_true", help="show Snakemake's own output")


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number from 1 up, or `all`")
    return text


def main(args: argparse.Namespace) -> None:
    config, extra = load_config(args.config), args.snakemake_args
    out = args.out or args.config.parent / "results"
    if extra or args.profile:
        given = snakemake_arguments(Folder(out), args.cores, args.profile, extra)
        changes, more = users_options(given)
        extra = [*extra, *more]
        out = Path(str(changes.pop("out", out)))
        config = overridden(config, changes, "--config") if changes else config
    run = Run.of(config, args.config, out)
    if args.dry_run:
        say(*_forecast(run))
        return
    arguments = snakemake_arguments(run.folder, args.cores, args.profile, extra)
    with run.folder.lock():
        if run.pending() or extra:
            for name in run.drop_damaged():
                say(f"A stored stage was damaged, so it is made again: {title(run.jobs[name])}.")
            for line in Pace(run).guess():
                say(line)
            run.begin()
            query = not QUERIES.isdisjoint(word.partition("=")[0] for word in extra)
            if args.verbose or query:
                succeeded = launch(run.folder, arguments)
            else:
                from fishsteps.cli.progress import quietly

                plain = not (args.profile or extra or os.environ.get("SNAKEMAKE_PROFILE"))
                with quietly(run, stop_at_once=plain):
                    succeeded = launch(run.folder, arguments)
            if not succeeded:
                refuse(run.problems())
                raise RunError(_failure(run, logged=not (args.verbose or query)))
            if query:
                return
        else:
            say("Nothing has changed since the last run.")
        if left := run.pending():
            say(
                f"That is done, and its stages are in {run.folder.stages}.",
                f"New results and a report need {counted(len(left), 'more job')}.",
            )
        else:
            run.finish()
            say(*_closing(run.folder))


def _forecast(run: Run) -> list[str]:
    why = reasons(run)
    if not why:
        return [f"Nothing would run: {run.folder.root} is up to date."]
    lines = [f"  {title(run.jobs[name])}: {reason}" for name, reason in why.items()]
    return [f"{len(why)} of {len(run.jobs)} jobs would run:", *lines, *Pace(run).guess()]


def _failure(run: Run, logged: bool) -> str:
    lines = [
        f"Could not {title(run.jobs[name])}: {reason}\n  Details: {run.log(name)}"
        for name, reason in run.failures().items()
    ]
    log = run.folder.logs / "snakemake.log"
    if shutil.disk_usage(run.folder.root).free < NEARLY_FULL_BYTES:
        lines.append(f"The disk that holds {run.folder.root} is full. Free some space.")
    elif logged and not lines:
        tail = log.read_text(encoding="utf-8", errors="replace").splitlines()[-12:]
        lines = ["Snakemake failed:", *(f"  {line}" for line in tail), f"Its whole log: {log}"]
    return "\n".join([*lines, "Finished jobs are kept. The same command carries on from them."])


def _closing(folder: Folder) -> list[str]:
    summary = json.loads((folder.root / "summary.json").read_bytes())
    return ["", *closing_lines(summary), f"Report: {folder.root / 'report.html'}"]
