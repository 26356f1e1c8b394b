"""Reading the manual's pages."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language=None):
    """The language and the code of each fenced block."""
    return [each for each in FENCE.findall(text(page)) if language in (None, each[0])]


def section(page, heading):
    """What stands under a second-level heading."""
    return text(page).split(f"\n## {heading}\n")[1].split("\n## ")[0]


def rows(markdown, first_heading):
    """The cells of every table whose first column has this heading."""
    tables = re.findall(
        rf"^\| {re.escape(first_heading)} \|.*\n\|[-|]+\n((?:\|.*\n?)+)", markdown, re.M
    )
    lines = "".join(table.rstrip() + "\n" for table in tables).splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def names(cell):
    """The words in backticks."""
    return re.findall(r"`([^`]+)`", cell)
