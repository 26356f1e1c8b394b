"""Gather the tables, estimates and notices of every job."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from fishsteps.fits.result import notice_table
from fishsteps.inputs.screening.facts import one_for_each_fact
from fishsteps.inputs.screening.merging import Report, one_of_each_kind
from fishsteps.messages import Notice
from fishsteps.pipeline.graph.job import FORMAT_VERSION
from fishsteps.pipeline.key_hints import with_key_hints
from fishsteps.pipeline.plain import plain
from fishsteps.pipeline.result import Result


def run(
    *, stock: str, provenance: dict[str, Any], jobs: list[dict[str, Any]], results: list[Result]
) -> Result[None]:
    """`jobs` gives the name, step and scenario behind each result."""
    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, "stock": stock}
    summary |= dict.fromkeys(("q", "M", "F", "Z", "fit_test"))
    tables: dict[str, pd.DataFrame] = {}
    for job, result in zip(jobs, results, strict=True):
        if job["scenario"] is None:
            summary = merged(summary, result.summary)
            if job["step"] != "analysis":
                tables |= result.tables
    notices = with_key_hints(gather_notices(jobs, results), provenance["config"], tables)
    notices += _idle_maturity(jobs, provenance["config"])
    tables["notices"] = notice_table(notices)
    for level in ("warning", "note"):
        summary[f"{level}s"] = [_entry(notice) for notice in notices if notice.level == level]
    summary["provenance"] = provenance
    return Result(tables=tables, summary=plain(summary, finite=True))


def _idle_maturity(jobs: list[dict[str, Any]], config: dict[str, Any]) -> list[Notice]:
    notice = Notice(
        "setting_unused",
        "`maturity_at_length` was not used: only a fit to lengths with landings, or an analysis, "
        "uses it.",
        "For SSB, give `maturity` by age in `inputs.biology`.",
        level="note",
    )
    used = config.get("analyses") or any(job["step"] == "length_start" for job in jobs)
    return [notice] if config.get("maturity_at_length") and not used else []


def gather_notices(jobs: list[dict[str, Any]], results: list[Result]) -> list[Notice]:
    """Every job's notices, the gravest first. Those that only a scenario has become notes."""
    pairs = list(zip(jobs, results, strict=True))
    main = [notice for job, result in pairs if job["scenario"] is None for notice in result.notices]
    said = {(notice.code, notice.message) for notice in main}
    main = _by_kind([(job, result) for job, result in pairs if job["scenario"] is None])
    extra = [
        replace(notice, message=f"Scenario '{job['scenario']}': {notice.message}", level="note")
        for job, result in pairs
        for notice in result.notices
        if (notice.code, notice.message) not in said
    ]
    return one_for_each_fact(_joined([*main, *_early_end(jobs), *extra]))


def _by_kind(pairs: list[tuple[dict[str, Any], Result]]) -> list[Notice]:
    """The notices, with those about the files made one of each kind."""
    reports, others = [], []
    for job, result in pairs:
        step, _, rest = job["name"].partition(":")
        if step in ("read", "screen"):
            reports.append(
                Report(rest.split(":")[0], result.facts.get("amount", 0), result.notices)
            )
        else:
            others += result.notices
    return [*one_of_each_kind(reports), *others]


def _early_end(jobs: list[dict[str, Any]]) -> Iterator[Notice]:
    """Say which data reach no fit, when no step is there to say it."""
    steps = {job["step"] for job in jobs}
    read = {job["name"].split(":")[1] for job in jobs if job["name"].startswith("read:")}
    if "log_ratios" in steps and (read & {"indices", "biology"} or "survey" in steps):
        yield Notice(
            "not_in_the_fit",
            "This fit uses the catch and the effort only, and no survey, index or biology.",
            "Set `fit.method: integrated` to fit them all on the same cohorts, and to get SSB.",
            level="warning" if read & {"indices", "biology"} else "note",
        )
    unfitted = sorted(
        read & {"ages", "catch_at_age", "lowestoft", "biology", "survey_hauls", "datras"}
    )
    if "production_data" in steps and unfitted:
        yield Notice(
            "not_in_the_fit",
            "The production fit uses the landings, the effort and the indices only, and not "
            f"{' or '.join(f'`{kind}`' for kind in unfitted)}.",
            "Give a survey's biomass by year under `indices`. With ages, use the integrated fit.",
        )
    fitted = steps & {"log_ratios", "stock_data", "production_data"}
    if "empirical_advice" in steps and not fitted and (idle := read & {"effort", "biology"}):
        message = f"The advice rule does not use {' or '.join(f'`{k}`' for k in sorted(idle))}."
        yield Notice("not_in_the_fit", message, "Give a catch rate under `indices`.", level="note")
    if fitted or "empirical_advice" in steps:
        return
    if "samples" in steps:
        yield Notice(
            "no_ages",
            "The run ends at length frequencies: no fish were aged, so there are no cohorts.",
            "Add the input `ages`, or choose a key.method that needs none.",
        )
    elif unused := sorted(read & {"landings", "effort"}):
        yield Notice(
            "no_samples",
            f"The {' and '.join(unused)} files were checked but not used: without samples there "
            "is no catch at age, and so no q or M.",
            "Add the inputs `lengths` and `ages`, or `catch_at_age`. Landings with effort or an "
            "index also allow `fit.method: production`.",
        )


def _joined(notices: Iterable[Notice]) -> list[Notice]:
    """Make one notice of those that differ only in their cases."""
    cases: dict[Notice, list[str]] = {}
    for notice in dict.fromkeys(replace(each, details=tuple(each.details)) for each in notices):
        cases.setdefault(replace(notice, details=()), []).extend(notice.details)
    return [replace(notice, details=tuple(details)) for notice, details in cases.items()]


def merged(old: Any, new: Any) -> Any:
    """A summary with a later job's entries laid over it, at every depth."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: merged(old.get(key), value) for key, value in new.items()}
    return new


def _entry(notice: Notice) -> dict[str, Any]:
    return {
        "code": notice.code,
        "message": notice.message,
        "remedy": notice.remedy,
        "cases": len(notice.details),
        "share": notice.share,
    }
