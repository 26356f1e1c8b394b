"""Small pieces of the messages about files."""

import difflib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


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
