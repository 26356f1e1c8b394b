"""Ticks in plain text. Matplotlib's own need its mathematics, which would also read users' `$`."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, Formatter, FuncFormatter, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from fishsteps.report.wording import fixed, known, magnitude, number, power_for, times_ten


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
