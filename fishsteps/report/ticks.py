"""Ticks in plain text, on axes that are quick to draw.

Matplotlib's own labels need its mathematics, which would also read users' `$`. It builds five
artists for every tick, which makes a report a quarter slower, and it lets labels collide.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, Formatter, FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from fishsteps.report.wording import fixed, known, magnitude, number, power_for, times_ten

# Points.
LENGTH, PAD = 3.5, 6.5
# The width of a digit in inches, in the widest font that is likely to show it.
LETTER = 0.073


class PlainFormatter(Formatter):
    """The same decimals on every tick, no offset, and no comma in a year."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x)

    def format_ticks(self, values: list[float]) -> list[str]:
        if len(values) < 2:
            return [self(value) for value in values]
        size = max(map(abs, values))
        power = power_for(size)
        step = abs(values[1] - values[0]) / 10.0**power
        decimals = max(-magnitude(step * 1.001), 0)
        labels = [
            fixed(value / 10.0**power, decimals) + times_ten(power).replace(" ", "")
            if abs(value) > 1e-9 * size
            else "0"
            for value in values
        ]
        return labels if size >= 10_000 else [label.replace(",", "") for label in labels]


def whole_numbers(axis: Axis, most: int = 10) -> None:
    """Ticks for years and ages."""
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def named(axis: Axis, places: ArrayLike, names: Sequence[str], most: int = 60) -> None:
    """Ticks with names, thinned evenly to `most`."""
    step = math.ceil(len(names) / most)
    labels = dict(zip(np.asarray(places, dtype=float)[::step], names[::step], strict=True))
    axis.set_major_locator(FixedLocator(list(labels)))
    axis.set_major_formatter(FuncFormatter(lambda place, _: labels.get(place, "")))


def log_scale(axes: Axes) -> None:
    """Put y on a log scale, after the data are drawn."""
    axes.set_yscale("log")
    low, high = np.log10(axes.get_ylim())
    steps = (1,) if high - low > 2.5 else (1, 3) if high - low > 1.5 else (1, 2, 5)
    places = [s * 10.0**p for p in range(math.floor(low), math.ceil(high) + 1) for s in steps]
    if high - low < 0.8:
        places = list(MaxNLocator(4).tick_values(10**low, 10**high))
    places = [place for place in places if 10**low <= place <= 10**high]
    names = [number(place) for place in places]
    if any(map(power_for, places)):
        names = [number(p / 10.0 ** magnitude(p)) + times_ten(magnitude(p)) for p in places]
    names = [name.replace(" ", "").removeprefix("1×") for name in names]
    named(axes.yaxis, places, names, most=7)
    axes.yaxis.set_minor_locator(NullLocator())


def scaled(name: str, unit: str, values: ArrayLike) -> tuple[float, str]:
    """A divisor for very small or large values, and the axis label that says so."""
    size = max((abs(value) for value in np.ravel(values).tolist() if known(value)), default=1)
    power = power_for(size)
    return 10.0**power, f"{name} ({f'{times_ten(power)} {unit}'.strip()})"


def measured(text: str, font: FontProperties) -> float:
    """The inches that a text takes in the layout font, which is wider than those that show it."""
    size = text_to_path.get_text_width_height_descent
    return max((size(line, font, False)[0] for line in text.splitlines()), default=0) / 72


def room_for(*labels: str) -> float:
    """The inches for the widest of some ticks or legend entries. Numbers need no measuring."""
    worded = [label for label in labels if any(map(str.isalpha, label))]
    widths = [measured(label, FontProperties()) for label in worded]
    return max([LETTER * max(map(len, labels), default=0), *widths])


def visible_ticks(axis: Axis) -> list[tuple[float, str]]:
    """The places and labels of the major ticks within an axis's limits."""
    places = list(axis.get_majorticklocs())
    labels = axis.get_major_formatter().format_ticks(places)
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    return [
        each for each in zip(places, labels, strict=True) if low - slack <= each[0] <= high + slack
    ]


def _those_that_fit(labels: list[str], inches: np.ndarray, width: float) -> list[str]:
    """Blank evenly those that would collide, and any that would run off the figure."""
    room = np.abs(np.diff(inches)).min(initial=width)
    step = math.ceil((room_for(*labels) + 0.03) / room)
    return [
        label if position % step == 0 and x + room_for(label) / 2 < width else ""
        for position, (label, x) in enumerate(zip(labels, inches, strict=True))
    ]


class Panel(Axes):
    """Major ticks below and to the left, and no grid. Hiding a spine hides its tick marks."""

    upright_labels = False

    def grid(self, *args: Any, **style: Any) -> None:
        """Does nothing: `Axes` calls it as it starts, which would build ticks."""

    def tick_params(self, *args: Any, **style: Any) -> None:
        """Does nothing, for the same reason."""

    def draw(self, renderer: RendererBase) -> None:
        self.xaxis.set_visible(False)
        self.yaxis.set_visible(False)
        super().draw(renderer)
        for axis in (self.xaxis, self.yaxis):
            self._draw_ticks(renderer, axis)
            axis.label.draw(renderer)

    def _draw_ticks(self, renderer: RendererBase, axis: Axis) -> None:
        ticks, across = visible_ticks(axis), axis is self.xaxis
        points = np.array([(place, 0) for place, _ in ticks]).reshape(-1, 2)
        points = points if across else points[:, ::-1]
        transform = self.get_xaxis_transform() if across else self.get_yaxis_transform()
        figure: Any = self.figure
        if (spine := self.spines["bottom" if across else "left"]).get_visible():
            marks = Line2D(*points.T, linestyle="")
            marks.set(figure=figure, transform=transform, color=spine.get_edgecolor())
            marks.set(
                marker=TICKDOWN if across else TICKLEFT, markersize=LENGTH, markeredgewidth=0.8
            )
            marks.draw(renderer)
        text = Text(ha="right", va="center_baseline", rotation_mode="anchor", figure=figure)
        if across and self.upright_labels:
            text.set_rotation(90)
        elif across:
            text.set(ha="center", va="top")
        x, y = (0, -PAD) if across else (-PAD, 0)
        text.set_transform(offset_copy(transform, figure, x, y, units="points"))
        labels = [label for _, label in ticks]
        if across and not self.upright_labels:
            inches = transform.transform(points)[:, 0] / figure.dpi
            labels = _those_that_fit(labels, inches, figure.get_figwidth())
        for point, label in zip(points, labels, strict=True):
            text.set_position(tuple(point))
            text.set_text(label)
            text.draw(renderer)
