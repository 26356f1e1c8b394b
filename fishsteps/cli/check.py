"""`fishsteps check`: read and cross-check the inputs, stopping short of the stock's fit."""

import argparse
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from fishsteps.cli.methods import choices, kinds_of
from fishsteps.cli.text import columns, number, say
from fishsteps.inputs.parents import LEFT_OUT
from fishsteps.messages import DATA_FAULTS, InputError, Notice, Problem, counted, refuse

if TYPE_CHECKING:
    import pandas as pd

    from fishsteps.pipeline.graph.job import Job, Jobs
    from fishsteps.pipeline.result import Result

# The steps that join files, and so can find a fault that no single file shows.
JOINING_STEPS: tuple[str, ...] = ("screen", "samples", "key", "given_catch", "log_ratios", "survey")
JOINING_STEPS += ("catch_at_age", "stock_data", "given_fit", "empirical_advice")
JOINING_STEPS += ("production_data",)
FITS = ("fit", "stock_fit", "production_fit")
# What a run cannot give, by the code of the warning that says why.
NOT_GIVEN = {
    "no_ssb": "SSB",
    "not_identifiable": "stock size",
    "no_fit": "fit",
    "too_few_years": "fit",
    "no_catch": "fit",
    "no_effort": "estimate of q or M",
    "no_ages": "catch at age",
    "no_samples": "catch at age",
    "no_advice": "advice",
    "reference_points_wrong": "advice",
}
ROWS_SHOWN = 20
CASES_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="the config file")
    parser.add_argument("--all", action="store_true", help="show every row and every case")


def main(args: argparse.Namespace) -> None:
    from fishsteps.advice.points import wrong_points
    from fishsteps.inputs.config.load import load_config
    from fishsteps.pipeline.assess import attempt
    from fishsteps.pipeline.graph.build import job_graph
    from fishsteps.pipeline.graph.job import required
    from fishsteps.pipeline.result import Result
    from fishsteps.pipeline.steps.summary import gather_notices

    config = load_config(args.config)
    jobs = job_graph(config, args.config.absolute().parent, args.config.name)
    wanted = [name for name, job in jobs.items() if job.gives or job.step in JOINING_STEPS]
    # An analysis finds some faults of its file only as it runs.
    analyses = [name for name, job in jobs.items() if job.step == "analysis"]
    wanted += [name for name in analyses if "fit" not in required(jobs, [name])]
    checked = required(jobs, wanted)
    results, problems = attempt(checked, {})
    foreseen, refused = _set_up_fits(jobs, results)
    problems += refused
    if config.reference_points:
        foreseen["reference_points"] = Result(notices=wrong_points(config.reference_points.agreed))
    extra, faults = _analysis_files({name: jobs[name] for name in jobs if name not in checked})

    rows = [
        (_origin(job, frame), kind, _size(frame))
        for name, job in checked.items()
        if job.gives and name in results and (records := results[name].value)
        for kind, frame in records.frames.items()
        if kind not in (LEFT_OUT, "unknown_catch")
    ]
    if rows:
        say("Read:", *columns(rows), "")
    if "samples" in results and "coverage" in results["samples"].tables:
        say(*_coverage(results["samples"].tables["coverage"], args.all), "")
    read = (results[name].value for name, job in checked.items() if job.gives and name in results)
    have = {kind for records in read if records for kind in kinds_of(records.frames)}
    if not problems and (lines := choices(have)):
        say(*lines)
    # The jobs that did not run count too: the whole graph says where a run would end.
    every = [(results | foreseen).get(name, Result()) for name in jobs]
    notices = [*gather_notices([vars(job) for job in jobs.values()], every), *extra]
    for notice in notices:
        say(*_notice(notice, args.all), "")
    if any(need not in results for job in checked.values() for need in job.upstream):
        say("Some checks across files must wait until these problems are corrected.", "")
    refuse(dict.fromkeys([*problems, *faults]))
    say(*_verdict(dict.fromkeys(each.code for each in notices if each.level == "warning")))


def _verdict(codes: Collection[str]) -> list[str]:
    lines = [
        f"A run will give no {NOT_GIVEN[code]}, nor anything that rests on it. See {code} above."
        for code in codes
        if code in NOT_GIVEN
    ]
    if faults := ", ".join(code for code in codes if code in DATA_FAULTS):
        lines.append(f"A run can go ahead, but some of the data may be wrong. See {faults} above.")
    return lines or ["No problems found."]


def _set_up_fits(
    jobs: "Jobs", results: "dict[str, Result]"
) -> "tuple[dict[str, Result], list[Problem]]":
    """Set up each fit, without solving it."""
    from fishsteps.pipeline.call import call

    foreseen, problems = {}, list[Problem]()
    for name, job in jobs.items():
        if job.step in FITS and all(need in results for need in job.upstream):
            try:
                foreseen[name] = call(job, results, "check")
            except InputError as error:
                problems += error.problems
    return foreseen, problems


def _analysis_files(jobs: "Jobs") -> tuple[list[Notice], list[Problem]]:
    notices: list[Notice] = []
    problems: list[Problem] = []
    for job in jobs.values():
        problems += job.problems
        if job.step == "analysis" and job.files:
            from fishsteps.analyses.entry import parse_entry
            from fishsteps.analyses.files import read_files

            settings = job.keywords
            entry = parse_entry(settings["name"], settings["entry"], "config")
            try:
                notices += read_files(entry, settings["files"], settings["length_unit"])[1]
            except InputError as error:
                problems += error.problems
    return notices, problems


def _origin(job: "Job", frame: "pd.DataFrame") -> str:
    """The file, with its sheet where a workbook has several."""
    named = job.step == "read" and "file" in frame and len(frame)
    return str(frame["file"].iloc[0] if named else job.arguments["label"])


def _size(frame: "pd.DataFrame") -> str:
    # The reader merges equal rows of fish, so their number would not match the user's file.
    if "count" in frame:
        return counted(frame["count"].sum(), "fish", "fish")
    return counted(len(frame), "row")


def _coverage(table: "pd.DataFrame", whole: bool) -> list[str]:
    heading, part = "Sampling coverage:", table
    if not whole and len(table) > ROWS_SHOWN:
        heading = "Sampling coverage, where it is thinnest:"
        part = table.nsmallest(ROWS_SHOWN, ["landings_sampled", "fish_measured"]).sort_index()
    cells = [_texts(part[name]) for name in part]
    rows = zip(*(column.fillna("-") for column in cells), strict=True)
    return [heading, *columns([list(part.columns), *rows]), *_more(len(table) - len(part), "row")]


def _texts(column: "pd.Series") -> "pd.Series":
    if column.dtype.kind != "f":
        return column.astype("str")
    return column.map("{:,.0f}".format if (column % 1 == 0).all() else number)


def _notice(notice: Notice, whole: bool) -> Iterator[str]:
    yield f"{notice.level.capitalize()} ({notice.code}): {notice.message} {notice.remedy}".strip()
    cases = notice.details if whole else notice.details[:CASES_SHOWN]
    yield from (f"  {case}" for case in cases)
    yield from _more(len(notice.details) - len(cases), "case")


def _more(count: int, noun: str) -> list[str]:
    return [f"  ... and {counted(count, f'more {noun}')} (--all shows them)"] if count else []
