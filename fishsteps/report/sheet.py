"""A figure of one or more panels, as SVG.

Margins are worked out from the lengths of the labels, because matplotlib's own layout engines
draw everything twice, and a run's time is mostly its figures'.
"""

import io
import logging
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from fishsteps.report.ticks import Panel, PlainFormatter, measured, named, room_for, visible_ticks
from fishsteps.report.wording import shortened

# Inches.
WIDTH = 7.6
LINE = 0.2
SMALLEST_POINTS = 7

INK, GREY, SILVER, PALE = "#1c2733", "#7b8794", "#aab3bd", "#dde2e7"
# Okabe and Ito's colours, which stay apart under every common form of colour blindness.
COLOURS = BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
)
SEX_STYLES = {"F": (RED, "o"), "M": (BLUE, "s"), "U": (GREY, "^"), "all": (BLUE, "o")}

STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "fishsteps",
    "text.parse_math": False,
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0,
}
# Text is laid out in the font that matplotlib ships, and shown in one that readers have.
LAYOUT_FONT = re.compile(r"""(<text style="[^"]*)'DejaVu Sans'""")
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in our style, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(STYLE)
        # The browser draws the text, with fonts that do have the letter.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
        yield


def series_style(index: int) -> dict[str, Any]:
    """A colour with a marker and a dash, paired differently for each of the first 30 series."""
    dashes = ("-", (0, (4, 1.5)), (0, (1, 1)), "-.", (0, (7, 2)))
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": "os^Dv"[index % 5],
        "linestyle": dashes[index % 5],
    }


class Sheet:
    """Panels of one `height`, filled row by row, under a shared legend."""

    def __init__(self, columns: int = 1, height: float = 2.2, width: float = WIDTH) -> None:
        self.figure = Figure()
        self.columns, self.height, self.width = columns, height, width
        self.panels: list[Axes] = []
        self.legend: dict[str, Line2D] = {}
        self.deeper: dict[Axes, float] = {}
        self.titles: dict[Axes, Text] = {}

    def panel(self, x: str = "", y: str = "", title: str = "") -> Panel:
        """Add a panel with these labels."""
        axes = Panel(self.figure, (0, 0, 1, 1))
        self.figure.add_axes(axes)
        across = self.width / self.columns
        for axis, bins in ((axes.xaxis, max(3, int(across * 1.4))), (axes.yaxis, 6)):
            axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10], min_n_ticks=2))
            axis.set_major_formatter(PlainFormatter())
        axes.set_xlabel(x)
        axes.set_ylabel(y)
        self.titles[axes] = axes.set_title(title)
        self.panels.append(axes)
        return axes

    def categories(self, axes: Panel, names: Sequence[str]) -> None:
        """Name the places 0, 1, 2... along x, upright if the names would not fit side by side."""
        room = self.width / self.columns - 0.8
        labels = [shortened(name, 16) for name in names]
        longest = room_for(*labels)
        named(axes.xaxis, range(len(labels)), labels, most=int(room / 0.15))
        axes.set_xlim(-0.6, len(labels) - 0.4)
        if (longest + 0.08) * len(labels) > room:
            axes.upright_labels = True
            self.deeper[axes] = 1.1 * longest - 0.1

    def key(self, label: str, **style: Any) -> None:
        """Add to the legend, after the artists with a `label`. A user's name must come this way."""
        if label and label not in self.legend:
            self.legend[label] = Line2D([], [], **style)

    def swatch(self, label: str, colour: Any, **style: Any) -> None:
        """Add a patch of colour to the legend."""
        self.key(label, color=colour, linestyle="", marker="s", markersize=9, **style)

    def svg(self) -> str:
        """Lay the panels out and draw them."""
        self._arrange()
        text = io.StringIO()
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        FigureCanvasSVG(self.figure).print_svg(text, metadata=nothing)
        drawn = LAYOUT_FONT.sub(r"\1Arial, Helvetica, sans-serif", text.getvalue())
        return NOT_XML.sub("\ufffd", drawn[drawn.index("<svg") :])

    def _arrange(self) -> None:
        columns = min(self.columns, len(self.panels))
        rows = [self.panels[i : i + columns] for i in range(0, len(self.panels), columns)]
        lefts = [max(map(_left_margin, self.panels[i::columns])) for i in range(columns)]
        tops = [0.28 if any(axes.get_title("left") for axes in row) else 0.1 for row in rows]
        bottoms = [
            max(self.deeper.get(axes, 0) + (0.48 if axes.get_xlabel() else 0.28) for axes in row)
            for row in rows
        ]
        legend = self._add_legend()
        height = legend + sum(tops) + sum(bottoms) + len(rows) * self.height
        across = (self.width - sum(lefts)) / columns - 0.2
        self.figure.set_size_inches(self.width, height)
        y = height - legend
        for row, top, bottom in zip(rows, tops, bottoms, strict=True):
            x, y = 0.0, y - top - self.height
            for axes, left in zip(row, lefts, strict=False):
                x += left
                axes.set_position(
                    (x / self.width, y / height, across / self.width, self.height / height)
                )
                axes.xaxis.set_label_coords(0.5, -(0.27 + self.deeper.get(axes, 0)) / self.height)
                axes.yaxis.set_label_coords(-(left - 0.19) / across, 0.5)
                _fit(self.titles[axes], across + 0.18)
                _fit(axes.xaxis.label, across + 0.38)
                _fit(axes.yaxis.label, self.height + 2 * top)
                x += across + 0.2
            y -= bottom

    def _add_legend(self) -> float:
        """Returns the height that it takes."""
        drawn = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in self.panels)
        entries = {label: artist for panel in drawn for artist, label in panel} | self.legend
        if not entries:
            return 0
        labels = [shortened(label, 44) for label in entries]
        widths = [0.6 + room_for(label) for label in labels]
        fitting = len(labels) if sum(widths) < self.width else int(self.width / max(widths))
        lines = math.ceil(len(labels) / max(fitting, 1))
        legend = self.figure.legend(
            list(entries.values()),
            ["x"] * len(labels),
            loc="upper center",
            ncols=math.ceil(len(labels) / lines),
            frameon=False,
            borderaxespad=0,
            handletextpad=0.4,
            columnspacing=1.0,
        )
        # Set afterwards, since some versions drop a label that starts with an underscore.
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
        return lines * LINE + 0.06


def _fit(text: Text, inches: float) -> None:
    """Shrink a label a little, and then cut it, until it fits."""

    def excess() -> float:
        return measured(text.get_text(), text.get_fontproperties()) / inches

    if (ratio := excess()) > 1:
        points = text.get_fontproperties().get_size_in_points()
        text.set_fontsize(max(math.floor(10 * points / ratio) / 10, SMALLEST_POINTS))
        while (ratio := excess()) > 1 and (most := int(len(text.get_text()) / ratio)) > 2:
            text.set_text(shortened(text.get_text(), most))


def _left_margin(axes: Axes) -> float:
    longest = room_for(*(label for _, label in visible_ticks(axes.yaxis)))
    return 0.14 + longest + (0.26 if axes.get_ylabel() else 0)
