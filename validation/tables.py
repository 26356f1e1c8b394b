"""The study's tables in Markdown, and their places in docs/methods/validation.md."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import isnan, nan

from validation.figures import figures, misses, warning_shares
from validation.replicate import Record
from validation.scenario import Scenario
from validation.scenarios import SCENARIOS

PRODUCTION = (
    ["runs", "crashed", "failed"]
    + [
        f"{name} {figure}"
        for figure in ("coverage", "bias")
        for name in ("MSY", "B/Bmsy", "F/Fmsy")
    ]
    + ["warnings"]
)
# The marker's name in the page, the scenarios' `table`, and the figures shown.
TABLES = {
    "intervals": (
        "calibration",
        ["runs", "failed", "q coverage", "M coverage", "Z coverage"]
        + ["q bias/SE", "M bias/SE", "q SD/SE", "M SD/SE"],
    ),
    "tests": ("calibration", ["M RMSE/ols", "rejected", "rejected, no season", "warnings"]),
    "constant-effort": (
        "constant-effort",
        ["runs", "failed", "not_identifiable", "Z coverage", "Z bias/SE", "Z SD/SE"],
    ),
    "violations": (
        "violations",
        ["runs", "failed", "q bias", "M bias", "Z bias", "q coverage", "M coverage"]
        + ["rejected", "warnings"],
    ),
    "keys": (
        "keys",
        ["runs", "failed", "q coverage", "M coverage", "q bias/SE", "M bias/SE"]
        + ["q SD/SE", "M SD/SE", "warnings"],
    ),
    "doubtful-keys": (
        "doubtful-keys",
        ["runs", "crashed", "warned", "answered", "missed", "missed unwarned", "M bias"],
    ),
    "stock-intervals": (
        "stocks",
        ["runs", "failed", "M coverage", "q trawl coverage", "q gillnet coverage"]
        + ["SSB coverage", "Fbar coverage", "warnings"],
    ),
    "stock-biases": (
        "stocks",
        ["M bias", "M bias/SE", "M SD/SE", "q trawl bias/SE", "q gillnet bias/SE"]
        + ["SSB bias/SE", "SSB SD/SE"],
    ),
    "doubtful-stocks": (
        "doubtful-stocks",
        ["runs", "crashed", "M not from the data", "M answered", "M bias", "SSB bias"]
        + ["M coverage", "M missed unwarned", "warnings"],
    ),
    "advice": (
        "advice",
        ["runs", "failed", "SSB after F coverage", "SSB after a catch coverage"]
        + [f"risk{bias}, {band}" for band in ("low", "middle", "high") for bias in ("", " bias")],
    ),
    "production": ("production", PRODUCTION),
    "doubtful-production": ("doubtful-production", PRODUCTION),
    "raising": (
        "raising",
        ["runs", "failed", "catch bias", "catch bias, worst age", "catch coverage"]
        + ["M coverage", "SSB coverage", "M bias", "SSB bias"],
    ),
    "lengths": (
        "lengths",
        ["runs", "failed", "M answered", "q coverage", "M coverage", "q bias", "M bias"]
        + ["M SD/SE", "M RMSE/gls", "warnings"],
    ),
    "long-catch": (
        "long-catch",
        ["runs", "failed", "first SSB coverage", "early SSB coverage"]
        + ["first sampled SSB coverage", "SSB coverage", "first SSB bias", "SSB bias"],
    ),
    "doubtful-lengths": (
        "doubtful-lengths",
        ["runs", "crashed", "M answered", "q bias", "M bias", "Z bias", "M coverage"]
        + ["M missed unwarned", "warnings"],
    ),
    "misread": (
        "misread",
        ["runs", "failed", "M answered", "q coverage", "M coverage", "Z coverage", "q bias"]
        + ["M bias", "Z bias", "warnings"],
    ),
}
MET, MISSED, ABSENT = "✓", "✗", "–"


def shown(name: str, value: float) -> str:
    """A figure as the tables print it: a ratio, a signed bias, a count, or else a share."""
    if isnan(value):
        return ABSENT
    if name == "runs":
        return f"{value:.0f}"
    if "/" in name.split()[-1]:
        return f"{value:+.2f}" if "bias" in name else f"{value:.2f}"
    return f"{value:+.1%}" if "bias" in name else f"{value:.1%}"


def marked(text: str, met: bool) -> str:
    """A figure with the mark of its target."""
    return f"{text} {MET}" if met else f"**{text} {MISSED}**"


def row(scenario: Scenario, records: Sequence[Record], columns: Sequence[str]) -> str:
    """One scenario's line, with a mark on each figure that has a target."""
    found = figures(records)
    missed = misses(scenario, found)
    cells = [f"`{scenario.name}`"]
    for name in columns:
        if name == "warnings":
            shares = warning_shares(records).items()
            cells.append(", ".join(f"`{code}` {share:.1%}" for code, share in shares) or "none")
        else:
            text = shown(name, found.get(name, nan))
            cells.append(marked(text, name not in missed) if name in scenario.targets else text)
    return f"| {' | '.join(cells)} |"


def table(name: str, results: Mapping[str, Sequence[Record]], earlier: str = "") -> str:
    """A table of the results. A scenario without any keeps its line of the `earlier` text."""
    group, columns = TABLES[name]
    header = [f"| Scenario | {' | '.join(columns)} |", "|---" * (len(columns) + 1) + "|"]
    kept = earlier.splitlines() if header[0] in earlier else []
    lines = []
    for scenario in SCENARIOS:
        if scenario.table == group and scenario.name in results:
            lines.append(row(scenario, results[scenario.name], columns))
        elif scenario.table == group:
            lines += [line for line in kept if line.startswith(f"| `{scenario.name}` |")]
    return "\n".join(header + lines) + "\n" if lines else ""


def updated(page: str, results: Mapping[str, Sequence[Record]]) -> str:
    """The page with the results written between each table's markers."""
    for name in TABLES:
        page = with_table(page, name, partial(table, name, results))
    return page


def with_table(page: str, name: str, rewrite: Callable[[str], str]) -> str:
    """The page with the text between one pair of markers rewritten, unless that gives none."""
    match = re.search(f"<!-- table {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
    if match is None:
        raise ValueError(f"The page lacks the markers <!-- table {name} --> and <!-- end -->.")
    return page[: match.start(1)] + (rewrite(match[1]) or match[1]) + page[match.end(1) :]
