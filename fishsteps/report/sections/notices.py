"""Warnings and notes, one entry a kind."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Heading, Remark, Section, Table, Text, Verdict, csv
from fishsteps.report.results import Results
from fishsteps.report.wording import sentence

Entry = Mapping[str, Any]

OTHER_LOSSES = "M_includes_other_losses"
MOST_MESSAGES = 6
MOST_CASES = 6
# These come first, in this order, since they bear most on the estimates.
GRAVEST = (
    "not_converged",
    "unit_slip",
    "not_identifiable",
    "negative_estimate",
    "poor_fit",
    "no_effort",
    "no_ages",
    "no_samples",
    "M_not_above_zero",
    "partial_selection",
    "possible_plus_group",
    "better_candidate",
    "retrospective_pattern",
    "fit_ages_guessed",
)


def kinds(entries: Sequence[Entry]) -> list[list[Entry]]:
    """Notices by code, the gravest first. An analysis's `poor_fit` is not the main fit's."""
    grouped: dict[tuple[bool, str], list[Entry]] = {}
    for entry in entries:
        grouped.setdefault((_of_analysis(entry), entry["code"]), []).append(entry)
    rank = {code: place for place, code in enumerate(GRAVEST)}
    return [grouped[k] for k in sorted(grouped, key=lambda k: (k[0], rank.get(k[1], len(rank))))]


def _of_analysis(entry: Entry) -> bool:
    return entry["message"].startswith("Analysis '")


def _cases(kind: Sequence[Entry]) -> int:
    return sum(entry["cases"] for entry in kind)


def _title(kind: Sequence[Entry]) -> str:
    words = kind[0]["code"].replace("_", " ")
    return sentence(words) + (", in the analyses" if _of_analysis(kind[0]) else "")


def _capped(header: list[str], rows: list[list[str]], most: int, noun: str) -> Table:
    caption = f"The first {most} of {len(rows):,} {noun}. All are in" if len(rows) > most else ""
    return Table("", caption, header, rows[:most], csv("notices"), range(len(header)))


def _remark(kind: Sequence[Entry], level: str, **placing: Any) -> Remark:
    """One line, and a table when there are several messages."""
    remedies = [entry["remedy"] for entry in kind]
    if level == "warning":
        fallback = "Check the cases." if _cases(kind) else "Allow for this in reading the results."
        remedies = [remedy or fallback for remedy in remedies]
    if len(kind) == 1:
        return Remark(level, "", kind[0]["message"], remedies[0], **placing)
    shared = len(set(remedies)) == 1
    rows = [
        [entry["message"], remedy][: 1 if shared else 2]
        for entry, remedy in zip(kind, remedies, strict=True)
    ]
    table = _capped([""] if shared else ["", "What to do"], rows, MOST_MESSAGES, f"{level}s")
    line = f"{counted(len(kind), level)} of this kind."
    return Remark(level, _title(kind), line, remedies[0] * shared, [table], **placing)


def warnings(results: Results) -> Iterator[Block]:
    """For the first screen."""
    found = kinds(results.summary["warnings"])
    if not found:
        yield Verdict("There are no warnings.", "", "good")
        return
    yield Heading("Warnings", "warnings")
    for position, kind in enumerate(found, 1):
        see = (f"warning-{position}", counted(_cases(kind), "case")) if _cases(kind) else None
        yield _remark(kind, "warning", see=see)


def list_of_cases(results: Results) -> Iterator[Block]:
    """The cases behind the warnings, and the notes that are shown nowhere else."""
    warned = [
        (f"warning-{position}", kind)
        for position, kind in enumerate(kinds(results.summary["warnings"]), 1)
        if _cases(kind)
    ]
    notes = [
        ("", kind)
        for kind in kinds(results.summary["notes"])
        if kind[0]["code"] != OTHER_LOSSES and (_cases(kind) or not _of_analysis(kind[0]))
    ]
    if warned or notes:
        yield Text("Every row or cell that was left out or filled in is listed in", csv("notices"))
    for level, heading, entries in (
        ("warning", "The cases behind the warnings", warned),
        ("note", "Notes", notes),
    ):
        if entries:
            yield Heading(heading, f"{level}-cases")
        for anchor, kind in entries:
            remark = _remark(kind, level, anchor=anchor)
            yield replace(remark, tables=[*remark.tables, *_case_table(results, kind, level)])


def _case_table(results: Results, kind: Sequence[Entry], level: str) -> Iterator[Table]:
    table = results["notices"]
    table = table[
        (table["code"] == kind[0]["code"])
        & (table["level"] == level)
        & table["message"].isin([entry["message"] for entry in kind])
        & (table["detail"] != "")
    ]
    if len(table):
        # Taking the messages in turn gives each of them a case among the few that are shown.
        turn = table.groupby("message").cumcount().to_numpy().argsort(kind="stable")
        details = table["detail"].iloc[turn if len(table) > MOST_CASES else slice(None)]
        rows = [[" ".join(detail.split())] for detail in details]
        yield _capped(["Cases" if len(kind) > 1 else ""], rows, MOST_CASES, "cases")


SECTION = Section("notices", "Set aside, borrowed or assumed", [list_of_cases])
