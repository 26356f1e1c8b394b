"""Names and drawings that the sections of an integrated fit share."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishsteps.report.marks import band
from fishsteps.report.measures import Measure, headline, series_name
from fishsteps.report.results import Results
from fishsteps.report.sheet import Sheet
from fishsteps.report.ticks import whole_numbers
from fishsteps.report.wording import fixed, sentence

MULTIPLES = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))
# A band that reaches further than this many times the highest estimate is cut off.
TALLEST_BAND = 2.0


def label(results: Results, series: str) -> str:
    """A series' name as a title. The user's own spelling is kept."""
    name = series_name(results.summary, series)
    return name if name == series else sentence(name)


def size(results: Results) -> Measure:
    """SSB, or the best stand-in that the biology allows."""
    return next(each for each in headline(results.summary) if each.column != "fbar")


def last_year(results: Results) -> int:
    """The last year with a catch."""
    return results.summary["last_year"]["year"]


def axis_scale(measure: Measure, largest: float) -> tuple[float, str]:
    """What to divide a column by so that its ticks are short, and the unit that results."""
    if measure.column == "fbar":
        return 1.0, "Per year"
    if measure.is_rate:
        return 1.0, ""
    multiple, word = next(
        (each for each in MULTIPLES if largest / measure.divisor >= 2 * each[0]), (1.0, "")
    )
    if measure.unit in ("tonnes", "fish"):
        return multiple * measure.divisor, sentence(f"{word} {measure.unit}".strip())
    return multiple, word and f"{sentence(word)} units"


def times(ratio: float) -> str:
    """A ratio that is usually near 1."""
    return fixed(ratio, 2 if ratio < 2 else 1 if ratio < 10 else 0)


def year_panel(
    sheet: Sheet, measure: Measure, stock: pd.DataFrame, colour: str, highest: float = 0.0
) -> tuple[Axes, float]:
    """A measure by year with its confidence band, and the divisor of its values.

    The panel has room up to `highest`, for the lines that will be added.
    """
    values = stock[[measure.column + part for part in ("", "_lower", "_upper")]].to_numpy(float)
    top = max(min(np.nanmax(values), TALLEST_BAND * np.nanmax(values[:, 0])), highest)
    divisor, unit = axis_scale(measure, top)
    axes = sheet.panel("", unit, measure.title)
    value, lower, upper = values.T / divisor
    band(axes, stock["year"], lower, np.minimum(upper, 1.1 * top / divisor), colour)
    axes.plot(stock["year"], value, color=colour, linewidth=1.6, zorder=3)
    axes.set_ylim(0, 1.04 * top / divisor)
    whole_numbers(axes.xaxis, max(12 // sheet.columns, 5))
    return axes, divisor


def with_catch(results: Results) -> pd.DataFrame:
    """The stock up to the last year with a catch."""
    return results["stock"][results["stock"]["year"] <= last_year(results)]
