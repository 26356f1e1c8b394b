"""Warnings and notes, one entry a kind."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fishsteps.messages import Notice, counted, doubts_the_data, rank
from fishsteps.report.blocks import Block, Heading, Remark, Section, Table, Text, Verdict, csv
from fishsteps.report.results import Results, of_analysis
from fishsteps.report.wording import sentence, when

Entry = Mapping[str, Any]

OTHER_LOSSES = "M_includes_other_losses"
ALLOW = "Allow for this in reading the results."
MOST_MESSAGES = 6
MOST_CASES = 12


def kinds(entries: Sequence[Entry]) -> list[list[Entry]]:
    """Notices by code, the gravest first. An analysis's `poor_fit` is not the main fit's."""
    grouped: dict[tuple[bool, str], list[Entry]] = {}
    for entry in entries:
        grouped.setdefault((of_analysis(entry), entry["code"]), []).append(entry)
    return sorted(grouped.values(), key=lambda kind: min(rank(_notice(each)) for each in kind))


def _notice(entry: Entry) -> Notice:
    return Notice(entry["code"], entry["message"], share=entry.get("share"))


def _title(kind: Sequence[Entry]) -> str:
    words = kind[0]["code"].replace("_", " ")
    return sentence(words) + (", in the analyses" if of_analysis(kind[0]) else "")


def _capped(header: list[str], rows: list[list[str]], most: int, caption: str) -> Table:
    shown = [[" ".join(cell.split()) for cell in row] for row in rows[:most]]
    caption = when(len(rows) > most, caption)
    return Table("", caption, header, shown, csv("notices"), range(len(header)))


def _cases(results: Results, entries: Sequence[Entry], level: str) -> Table | None:
    """The first cases of these notices.

    They are not counted here: a message counts its own thing, and one line may list several.
    """
    if not any(entry["cases"] for entry in entries):
        return None
    table = results["notices"]
    table = table[(table["code"] == entries[0]["code"]) & (table["level"] == level)]
    table = table[table["message"].isin([each["message"] for each in entries])]
    table = table[table["detail"] != ""]
    shown = table.groupby("message", sort=False).head(max(MOST_CASES // len(entries), 1))
    rows = [[detail] for detail in [*shown["detail"], *table["detail"].drop(shown.index)[:1]]]
    return _capped([""], rows, min(len(shown), MOST_CASES), "The list goes on in")


def _remedy(entry: Entry) -> str:
    """A warning always says what to do, even if its author did not."""
    if entry["remedy"]:
        return entry["remedy"]
    return "Read the cases, and check them against what you know." if entry["cases"] else ALLOW


def _warning(results: Results, kind: Sequence[Entry]) -> Remark:
    """One line, and a table when there are several messages."""
    remedies, cases = [_remedy(entry) for entry in kind], _cases(results, kind, "warning")
    if len(kind) == 1:
        return Remark("warning", "", kind[0]["message"], remedies[0], cases=cases)
    shared = len(set(remedies)) == 1
    rows = [[entry["message"], _remedy(entry)][: 1 if shared else 2] for entry in kind]
    caption = f"These are the first {MOST_MESSAGES}. All are in"
    table = _capped([""] if shared else ["", "What to do"], rows, MOST_MESSAGES, caption)
    line = f"{counted(len(kind), 'warning')} of this kind."
    return Remark("warning", _title(kind), line, when(shared, remedies[0]), table, cases)


def doubtful_data(results: Results) -> Iterator[Block]:
    """Above the verdicts on the fit, since a model can fit wrong data well."""
    if any(doubts_the_data(_notice(entry)) for entry in results.summary["warnings"]):
        reason = "Settle the first warnings below before you use these numbers."
        yield Verdict("Some of the data may be wrong.", reason, "bad", "warnings")


def words_of(results: Results, code: str) -> tuple[str, str]:
    """The messages and the remedies of the run's warnings with this code."""
    own = [e for e in results.summary["warnings"] if e["code"] == code and not of_analysis(e)]
    remedies = dict.fromkeys(part for e in own for part in re.split(r"(?<=\.) ", e["remedy"]))
    return " ".join(entry["message"] for entry in own), " ".join(remedies)


def with_warning(results: Results, verdict: Verdict) -> Verdict:
    """A verdict with the words of the warning that it stands for, if the run has that."""
    message, remedy = words_of(results, verdict.code)
    return replace(verdict, warning=when(message != verdict.reason, message), remedy=remedy)


def warnings(results: Results, said: Collection[str] = ()) -> Iterator[Block]:
    """For the first screen. Those whose codes were `said` by a verdict are not repeated."""
    found = kinds(results.summary["warnings"])
    if not found:
        yield Verdict("There are no warnings.", "", "good")
    others = [kind for kind in found if kind[0]["code"] not in said or of_analysis(kind[0])]
    if others:
        yield Heading("Warnings" if others == found else "Other warnings", "warnings")
    for kind in others:
        yield _warning(results, kind)


def notes(results: Results) -> Iterator[Block]:
    """The notes that are shown nowhere else."""
    found = [
        kind
        for kind in kinds(results.summary["notes"])
        if kind[0]["code"] != OTHER_LOSSES
        and (any(entry["cases"] for entry in kind) or not of_analysis(kind[0]))
    ]
    if found:
        yield Text("Every row or cell that was left out or filled in is listed in", csv("notices"))
    for kind in found:
        for entry in kind[:MOST_MESSAGES]:
            cases = _cases(results, [entry], "note")
            yield Remark("note", "", entry["message"], entry["remedy"], cases=cases)
        if (more := len(kind) - MOST_MESSAGES) > 0:
            yield Text(f"See also {counted(more, 'more note')} of this kind in", csv("notices"))


SECTION = Section("notices", "Notes", [notes], "Show what was set aside, borrowed or assumed")
