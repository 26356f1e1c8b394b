"""docs/reference/warnings.md explains exactly the codes that the source can give."""

from collections import Counter

import pytest
from manual import names, rows, text
from notice_codes import codes_in, package_sources

from fishsteps.messages import DATA_FAULTS

PAGE = "docs/reference/warnings.md"
ROWS = rows(text(PAGE), "Code")
LISTED = [names(code)[0] for code, _ in ROWS]


@pytest.fixture(scope="module")
def codes():
    return codes_in(package_sources())


def test_every_code_of_the_source_is_explained(codes):
    built = [place for code, place in codes.items() if not code.isidentifier()]
    assert not built, f"Spell each code out whole, so that a search finds it: {built}"
    missing = [f"| `{code}` | ... |   (from {codes[code]})" for code in codes if code not in LISTED]
    assert not missing, "\n".join(
        [f"Add to {PAGE}, under its stage, with its meaning in one plain sentence:", *missing]
    )


def test_every_code_of_the_page_is_in_the_source(codes):
    stale = sorted({*LISTED, *DATA_FAULTS} - set(codes))
    assert not stale, (
        f"No source gives {stale}. Delete them from {PAGE} and from `DATA_FAULTS`. If a module "
        "does give one, teach tests/notice_codes.py how."
    )


def test_each_code_is_listed_once_with_a_sentence():
    assert not [code for code, times in Counter(LISTED).items() if times > 1]
    assert not [code for code, meaning in ROWS if len(meaning.split()) < 4 or meaning[-1] != "."]


def test_the_search_finds_each_way_of_giving_a_code():
    source = """
WORDING = {"in_table": ("note", "Said.")}
def tell(rows, code: str): ...
def check(cases, seen):
    Notice("direct", "Said.")
    Notice(code="by_keyword", message="Said.")
    Notice("this_one" if seen else "that_one", "Said.")
    Notice(f"built_{seen}", "Said.")
    tell("no_code", "second_argument")
    code = "assigned"
    kinds = {"in_dictionary": 1}
    for code, value in kinds.items(): ...
    [code for rows, code in (("no_code", "in_loop"),)]
    seen.add("no_code")
    cases.add("collected")
    raise CannotEstimate("raised", "Said.")
"""
    found = codes_in({"a.py": source, "b.py": "def add(self, code: str): ..."})
    assert set(found) == {
        *("in_table", "direct", "by_keyword", "this_one", "that_one", "f'built_{seen}'"),
        *("second_argument", "assigned", "in_dictionary", "in_loop", "collected", "raised"),
    }
    assert found["direct"] == "a.py:5"
