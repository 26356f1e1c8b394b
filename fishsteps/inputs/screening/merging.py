"""One warning for each kind of fault, however many files have it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from fishsteps.messages import Notice, graded, ungraded

MESSAGES_SHOWN = 3


@dataclass(frozen=True)
class Report:
    """The notices of one file of the input `kind`, which holds `amount` of fish, weight or rows."""

    kind: str
    amount: float
    notices: Sequence[Notice]


def one_of_each_kind(reports: Sequence[Report]) -> list[Notice]:
    """The notices, with the warnings of one code made one. Its share is that of a whole input."""
    notes: list[Notice] = []
    found: dict[str, list[tuple[Report, Notice]]] = defaultdict(list)
    for report in reports:
        for notice in report.notices:
            if notice.level == "warning":
                found[notice.code].append((report, notice))
            else:
                notes.append(notice)
    return [*(_merged(cases, reports) for cases in found.values()), *notes]


def _merged(cases: list[tuple[Report, Notice]], reports: Sequence[Report]) -> Notice:
    cases = sorted(cases, key=lambda case: -(case[1].share or 0))
    first, notices = cases[0][1], list(dict.fromkeys(notice for _, notice in cases))
    if len(notices) == 1 and sum(each.kind == cases[0][0].kind for each in reports) == 1:
        return first
    messages = list(dict.fromkeys(ungraded(notice)[0] for notice in notices))
    message = " ".join(messages[:MESSAGES_SHOWN])
    if len(messages) > MESSAGES_SHOWN:
        message += f" The cases list {len(messages) - MESSAGES_SHOWN:,} more."
    details = [line for n in notices for line in n.details or [n.message] * (len(notices) > 1)]
    several = len({report.kind for report, notice in cases}) > 1
    remedies: dict[str, dict[str, None]] = defaultdict(dict)
    for report, notice in cases:
        remedies[notice.remedy][report.kind] = None
    remedy = " ".join(
        f"On {' and '.join(f'`{kind}`' for kind in kinds)}: {text}"
        if several and "`" in text and all(kinds)
        else text
        for text, kinds in remedies.items()
        if text
    )
    shares = [
        _share(kind, cases, reports) for kind in {r.kind for r, n in cases if n.share is not None}
    ]
    if not shares:
        return Notice(first.code, message, remedy, tuple(details))
    share, of = max(shares)
    return graded(first.code, message, remedy, details, share=share, of=of)


def _share(
    kind: str, cases: list[tuple[Report, Notice]], reports: Sequence[Report]
) -> tuple[float, str]:
    own = [(r, n) for r, n in cases if r.kind == kind and n.share is not None]
    affected = total = 0.0
    for report in (report for report in reports if report.kind == kind):
        shares = [n.share or 0.0 for r, n in own if r is report]
        size = report.amount or 1.0
        if own[0][1].code == "rows_set_aside":
            # These rows are not in the file's amount, and none is set aside twice.
            lost = size * sum(share / max(1 - share, 1e-9) for share in shares)
            affected, total = affected + lost, total + size + lost
        else:
            affected, total = affected + size * max(shares, default=0), total + size
    of = ungraded(own[0][1])[1]
    return affected / total, f"{of} of `{kind}`" if kind and "`" not in of else of
