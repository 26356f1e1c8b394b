"""Small pieces of the messages about files."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A name without its case, spaces and punctuation, so that 'Landing ID' is 'landing_id'."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def quoted(text: object) -> str:
    """Show a user's text on one short line, with control characters made visible."""
    whole = str(text)
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in whole[:60])
    return f"'{shown}{'...' if len(whole) > 60 else ''}'"


def listed(texts: Iterable[object], most: int = 12) -> str:
    """Quote the first few texts."""
    items = list(texts)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + rest


def setting(name: str, value: object) -> str:
    """A setting in backticks, written so that it can be pasted into a config.

    >>> setting("where", {"Catch Cat.": ["L", "a, b"]})
    "`where: {Catch Cat.: [L, 'a, b']}`"
    """
    return f"`{name}: {_yaml(value)}`"


def _yaml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(k)}: {_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if value is None:
        return "null"
    text = "".join(c if c.isprintable() else " " for c in str(value))
    bare = re.fullmatch(r"-?\w[\w .()/+-]*", text) and text.lower() != "null"
    return text if bare else "'" + text.replace("'", "''") + "'"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a misspelling of."""
    names = {plain(option): option for option in known}
    wanted = plain(name)
    close = difflib.get_close_matches(wanted, names, n=1, cutoff=0.65) or [
        option
        for option in names
        if min(len(option), len(wanted)) > 2 and (wanted in option or option in wanted)
    ]
    return names[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that offers the nearest known name, or nothing."""
    close = nearest(name, known)
    return "" if close is None else f"Did you mean {quoted(close)}? "


def row_list(numbers: Collection[int], most: int = 8) -> str:
    """Name the first few of some row numbers."""
    rest = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    named = ", ".join(map(str, islice(numbers, most)))
    return f"{'row' if len(numbers) == 1 else 'rows'} {named}{rest}"
