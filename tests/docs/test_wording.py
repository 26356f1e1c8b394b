"""The manual keeps one meaning for a word, and gives the source of every work that it cites."""

import re

import pytest
from manual import FENCE, PAGES, ROOT, text

NAME = r"[A-Z][A-Za-z]+"
CITATION = re.compile(rf"({NAME})(?: and {NAME}| et al\.)?(?:'s)? \(?((?:19|20)\d\d)[);,]")


def prose(page):
    without_code = re.sub(r"`[^`]*`|<!--.*?-->|(?<=\])\([^)]*\)", "", FENCE.sub("", text(page)))
    return " ".join(without_code.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_an_interval_is_a_confidence_interval(page):
    bare = re.findall(r".{0,30}(?<!confidence )\bintervals?\b", prose(page), re.I)
    assert not bare, 'Write "time step" or "confidence interval".'


def test_every_cited_work_is_in_the_references():
    entries = [
        " ".join(each.split()) for each in text("docs/methods/references.md").split("\n- ")[1:]
    ]
    listed = {re.match(rf"(?:von )?({NAME}).*?\((\d{{4}})\)", each).groups() for each in entries}
    cited = {
        found
        for page in PAGES
        if page.name != "references.md"
        for found in CITATION.findall(prose(page))
    }
    assert ("Stamper", "1975") in cited
    assert cited <= listed
