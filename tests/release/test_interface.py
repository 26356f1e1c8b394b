"""Every name, argument, flag, config key and warning code of each release is still there."""

import importlib
import json
import re
from pathlib import Path

import pytest
from notice_codes import package_sources
from release import interface

PINNED = {
    path.stem.removeprefix("interface_"): json.loads(path.read_bytes())
    for path in sorted(Path(__file__).parent.glob("interface_*.json"))
}


def split(arguments):
    """Those that may be given by position, and the rest."""
    cut = next((n for n, each in enumerate(arguments) if each.startswith("*")), len(arguments))
    return arguments[:cut], [each for each in arguments[cut:] if each != "*"]


def accepts(today, released):
    """Whether every call that the release took still means the same."""
    (now, named_now), (then, named_then) = split(today), split(released)

    def kept(old, new):
        return new == old or ("=" not in old and new.startswith(old + "="))

    given = {each.partition("=")[0] for each in then + named_then}
    return (
        len(now) >= len(then)
        and all(map(kept, then, now))
        and all(any(kept(old, new) for new in now + named_now) for old in named_then)
        and all("=" in each or "*" in each or each in given for each in now + named_now)
    )


def test_the_judge_of_arguments_allows_additions_only():
    released = ["a", "b=1", "*", "c=2"]
    assert accepts(["a=0", "b=1", "d=3", "*", "c=2", "e=None"], released)
    for broken in ("b=1 a * c=2", "a b=2 * c=2", "a * b=1 c=2", "a b=1", "a b=1 * c=2 d"):
        assert not accepts(broken.split(), released)


@pytest.mark.parametrize(
    ("commit", "dotted"), [(commit, name) for commit in PINNED for name in PINNED[commit]["names"]]
)
def test_a_public_name_imports_from_its_old_path_with_its_arguments(commit, dotted):
    home, name = dotted.split(":")
    module = importlib.import_module(home)
    assert name in module.__all__
    today = interface.describe(getattr(module, name))
    for member, arguments in PINNED[commit]["names"][dotted].items():
        assert member in today
        assert arguments is None or accepts(today[member], arguments), (today[member], arguments)


@pytest.mark.parametrize("part", ["flags", "config"])
def test_no_flag_or_config_key_is_gone(part):
    today = interface.PARTS[part]()
    for pinned in (each[part] for each in PINNED.values()):
        gone = {key: set(names) - set(today.get(key, ())) for key, names in pinned.items()}
        assert not {key: names for key, names in gone.items() if names}


def test_no_code_of_a_warning_is_gone():
    quoted = set(re.findall(r'"(\w+)"', "".join(package_sources().values())))
    assert not set(PINNED["fb75270"]["codes"]["all"]) - quoted


@pytest.mark.slow
@pytest.mark.parametrize("commit", ["8cde541", "fb75270"])
def test_the_pins_are_the_releases_own(commit, run_release):
    assert json.loads(run_release(commit, interface.__file__, *PINNED[commit])) == PINNED[commit]
