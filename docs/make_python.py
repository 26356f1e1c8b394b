"""Write python.md from the docstrings of the names in `fishsteps`. `make docs` runs this."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fishsteps

PAGE = Path(__file__).parent / "reference/python.md"
OPENING = """\
<!-- Written by `make docs`. Edit the docstrings, or make_python.py. -->
# Python reference

Import each of these names straight from `fishsteps`. They keep working in
[later releases](../architecture.md#compatibility), and `help(fishsteps.assess)` shows the same
text.

`assess` runs a config file, and `assess_tables` takes data frames. Both reach every method,
including [the integrated fit](../methods/stock.md) and
[the fit to lengths](../methods/lengths.md), and both give
[the tables and the summary](outputs.md) of `fishsteps run`. The other functions fit one
[companion method](../methods/analyses/README.md) to lists, arrays or columns of a frame. Rates are
per year.

The method pages name further functions, which you import from their own modules.
"""
GROUPS = {
    "Assess a stock": "assess assess_tables Assessment write_report assess_own_form OwnForm",
    "Work with a fitted stock": "read_stock StockData fit_stock StockFit ProductionFit",
    "Simulate a fishery": "Fishery simulate simulate_catches Simulation write_fishery",
    "Ages, growth and maturity": (
        "key_from_counts growth growth_increments size_at_age length_weight fit_ogive"
    ),
    "Mortality and abundance": (
        "catch_curve chapman_robson length_catch_curve length_cohort leslie delury"
    ),
    "Selectivity and yield": "covered_selectivity gillnet yield_per_recruit schaefer",
    "Results and errors": "Analysis Notice InputError CannotEstimate",
}


def sections(item: Any) -> dict[str, str]:
    """The parts of a docstring in numpy's style. Its opening is under ""."""
    parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(item) or "", flags=re.M)
    return {name: text.strip() for name, text in zip(["", *parts[1::2]], parts[::2], strict=True)}


def entries(section: str) -> dict[str, str]:
    """Each unindented line of a section, with the indented text below it."""
    found = re.findall(r"^(\S.*)\n((?: +.*\n?)+)", section, re.M)
    return {name: " ".join(text.split()) for name, text in found}


def page() -> str:
    """The whole reference, as Markdown."""
    lines = [OPENING, "| To do | Names |", "|---|---|"]
    for group, names in GROUPS.items():
        links = ", ".join(f"[`{name}`](#{name.lower()})" for name in names.split())
        lines.append(f"| {group} | {links} |")
    for group, names in GROUPS.items():
        lines.append(f"\n## {group}")
        lines += ["\n" + block for name in names.split() for block in _blocks(name)]
    return "\n".join(lines) + "\n"


def _blocks(name: str) -> Iterator[str]:
    item = getattr(fishsteps, name)
    parts = sections(item)
    yield f"### `{name}`"
    if inspect.isfunction(item):
        yield f"```text\n{_call(item)}\n```"
    yield _plain(parts.pop(""))
    for heading, text in parts.items():
        if heading in ("Parameters", "Attributes"):
            rows = [f"| `{key}` | {_plain(meaning)} |" for key, meaning in entries(text).items()]
            yield "\n".join([f"| {heading[:-1]} | Meaning |", "|---|---|", *rows])
        elif heading in ("Returns", "Raises"):
            for kind, meaning in entries(text).items():
                link = f"[`{kind}`](#{kind.lower()})" if kind in fishsteps.__all__ else f"`{kind}`"
                yield f"**{heading}** {link}. {_plain(meaning)}"
        else:
            for block in text.split("\n\n"):
                yield f"```pycon\n{block}\n```" if block.startswith(">>>") else _plain(block)


def _call(function: Any) -> str:
    """The signature without its types, which the text gives in words."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    call = function.__name__ + str(inspect.Signature(bare))
    return textwrap.fill(call, 96, subsequent_indent="    ")


def _plain(text: str) -> str:
    """Stars in a formula must not start emphasis."""
    return text.replace(" ** ", " ^ ").replace(" * ", " × ")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
