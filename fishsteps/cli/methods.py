"""Which methods a user's files allow, and which one more file would."""

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from fishsteps.cli.text import columns

if TYPE_CHECKING:
    import pandas as pd


class Route(NamedTuple):
    """What a method gives, how to ask for it, and the sets of inputs that each allow it."""

    gives: str
    setting: str
    needs: tuple[str, ...]


AGED = ("landings ages", "catch_at_age")
MEASURED = ("length_frequency", "landings lengths")


def _with(sets: tuple[str, ...], *others: str) -> tuple[str, ...]:
    return tuple(f"{each} {other}" for each in sets for other in others)


# docs/guide/methods.md has the same rows.
ROUTES = [
    Route(
        "SSB, F and advice, from ages", "fit.method: integrated", _with(AGED, "indices", "effort")
    ),
    Route("q, M, F and Z", "fit.method: gls", _with(AGED, "effort")),
    Route(
        "SSB, F and advice, from lengths",
        "key.method: joint",
        _with(MEASURED, "landings indices", "landings effort"),
    ),
    Route(
        "Biomass, MSY and advice",
        "fit.method: production",
        _with(("landings",), "indices", "effort"),
    ),
    Route(
        "Advice from an index and lengths",
        "advice.rule: rfb or chr",
        _with(MEASURED, "landings indices"),
    ),
    Route("Advice from an index", "advice.rule: rb", ("landings indices",)),
    Route(
        "A minimum size and an effort",
        "method: size_limit",
        _with(MEASURED, "landings effort", "landings indices"),
    ),
    Route("Spawning potential", "method: lbspr", ("length_frequency", "lengths")),
    Route("Growth and Z", "key.method: joint", ("length_frequency", "lengths")),
    Route("Catch at age", "key.method: direct", ("landings lengths ages",)),
]


def kinds_of(frames: Mapping[str, "pd.DataFrame"]) -> Iterator[str]:
    """The inputs that these frames of one file count as."""
    for kind, frame in frames.items():
        if len(frame):
            yield "indices" if kind == "survey_lengths" else kind
        if kind == "catch_at_age" and "effort" in frame and frame["effort"].notna().any():
            yield "effort"


def choices(have: Collection[str]) -> list[str]:
    """The lines that `fishsteps check` prints."""
    allowed, near = [], []
    for route in ROUTES:
        lacking = [set(inputs.split()) - set(have) for inputs in route.needs]
        if not all(lacking):
            allowed.append((route.gives, route.setting))
        elif one := dict.fromkeys(min(each) for each in lacking if len(each) == 1):
            near.append((route.gives, f"add {' or '.join(one)}"))
    return [
        *(["These files allow:", *columns(allowed), ""] if allowed else []),
        *(["One more input would allow:", *columns(near), ""] if near else []),
    ]
