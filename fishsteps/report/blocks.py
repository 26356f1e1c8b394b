"""What a page is made of. Blocks hold plain text: only the template makes HTML."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Literal

from fishsteps.report.results import Results

Tone = Literal["plain", "good", "doubt", "bad"]


@dataclass(frozen=True)
class Text:
    """A paragraph, perhaps with links to files or, by '#anchor', to sections."""

    text: str
    links: Sequence[str] = ()


@dataclass(frozen=True)
class Heading:
    text: str
    anchor: str


@dataclass(frozen=True)
class Listing:
    """Text whose layout matters."""

    text: str


@dataclass(frozen=True)
class Table:
    """A line break in a cell sets the rest small. Columns not in `words` are set as numbers.

    The rows of a long table, or of one that is `folded`, show on request, unless some are `marked`
    to stand out. `notes` go under it.
    """

    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    links: Sequence[str] = ()
    words: Sequence[int] = (0,)
    folded: bool = False
    marked: Sequence[int] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Chart:
    """A figure, saved as figures/`name`.svg. Its `sequels` are saved and linked but not shown."""

    name: str
    title: str
    caption: str
    svg: str
    links: Sequence[str]
    sequels: Sequence[str] = ()
    folded: bool = False

    @property
    def files(self) -> dict[str, str]:
        """Each drawing by its path in the output folder."""
        more = {f"figures/{self.name}_{n}.svg": svg for n, svg in enumerate(self.sequels, 2)}
        return {f"figures/{self.name}.svg": self.svg, **more}


@dataclass(frozen=True)
class Card:
    """A headline number."""

    name: str
    value: str
    unit: str = ""
    lines: Sequence[str] = ()
    tone: Tone = "plain"
    interval: str = ""


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Verdict:
    """A short answer, its reason, and the section that has the evidence.

    One that stands for the warning `code` shows its `remedy`, and folds the `warning` itself.
    """

    answer: str
    reason: str
    tone: Tone = "plain"
    anchor: str = ""
    code: str = ""
    warning: str = ""
    remedy: str = ""


@dataclass(frozen=True)
class Remark:
    """All the notices of one kind: a line, what to do, any messages, and the folded cases."""

    level: str
    title: str
    message: str
    remedy: str
    table: Table | None = None
    cases: Table | None = None


@dataclass(frozen=True)
class Failure:
    """Stands in for a part that could not be made."""

    part: str
    reason: str


Block = Text | Heading | Listing | Table | Chart | Cards | Verdict | Remark | Failure
Part = Callable[[Results], Iterable[Block]]


@dataclass(frozen=True)
class Section:
    """Parts succeed or fail one by one. A section whose parts give nothing is left out.

    With `fold`, the section shows those words in place of its blocks until it is opened, and the
    Word file leaves it out. There, one with `new_page` starts a page.
    """

    anchor: str
    title: str
    parts: Sequence[Part]
    fold: str = ""
    new_page: bool = False


def needs(*tables: str) -> Callable[[Part], Part]:
    """Make a part give nothing unless the run has all these tables."""

    def decorate(part: Part) -> Part:
        @wraps(part)
        def guarded(results: Results) -> Iterable[Block]:
            return part(results) if results.has(*tables) else ()

        return guarded

    return decorate


def csv(*tables: str) -> list[str]:
    """The paths of published tables."""
    return [f"tables/{name}.csv" for name in tables]
