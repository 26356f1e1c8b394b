"""What a file's lengths stand for (`length_is`), turned into what a method needs."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishsteps.analyses.checks import require
from fishsteps.analyses.method import Column
from fishsteps.arrays import Floats
from fishsteps.bins import recording_step
from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.table.codes import SAYS_MIDDLE, class_width, lower_bounds
from fishsteps.inputs.wording import plain, quoted
from fishsteps.messages import Notice

SAYS_LOWER = re.compile(r"lower|^low|low$|^from|from$|^min|min$|^lb|lb$|floor")


def placed_lengths(
    table: pd.DataFrame, columns: Mapping[str, Column], source: Source
) -> tuple[pd.DataFrame, list[Notice]]:
    """Move each length to its class's lower bound if the column is a `class`, else to its middle.

    Without `length_is`, the lengths are taken to be there already.
    """
    notices: list[Notice] = []
    for key in (key for key, column in columns.items() if column.unit == "length" and key in table):
        values, wants_lower = table[key].to_numpy(float), columns[key].kind == "class"
        if "length_is" not in source.model_fields_set:
            notices = notices or _contradiction(
                values, str(source.columns.get(key) or key), wants_lower
            )
        elif wants_lower and source.length_is != "lower":
            table = table.assign(**{key: _lower_bounds(values, source.length_is == "nearest")})
        elif not wants_lower and source.length_is == "lower":
            table = table.assign(**{key: _middles(values, in_classes="catch" in columns)})
    return table, notices


def unequal_widths(marks: Floats) -> bool:
    """Whether these distinct, rising values name classes that differ in width.

    A gap of several widths is taken for empty classes, unless the gaps grow and stay so.
    """
    gaps = np.diff(marks).round(7)
    if len(gaps) < 2:
        return False
    widen = (np.diff(gaps) >= 0).all() and gaps[0] < gaps[-1] and (gaps[-3:] == gaps[-1]).all()
    return bool(widen or not np.isclose(recording_step(marks, fewest=2), gaps.min(), atol=1e-4))


def _lower_bounds(values: Floats, rounded: bool) -> Floats:
    middles, index = np.unique(values, return_inverse=True)
    if len(middles) < 2:
        return values
    if rounded or not unequal_widths(middles):
        return lower_bounds(values, rounded)[0]
    # Each class ends as far above its middle as it starts below it. The first two are alike.
    edges = [middles[0] - (middles[1] - middles[0]) / 2]
    for middle in middles:
        edges.append(2 * middle - edges[-1])
    widths = np.diff(edges).round(7)
    require(
        (widths > 0).all() and (np.diff(widths) >= 0).all(),
        "The midpoints are unevenly spaced, and do not show where their classes start.",
        "Give the lower bounds, with `length_is: lower`.",
    )
    return np.round(edges, 9).clip(0)[index]


def _middles(values: Floats, in_classes: bool) -> Floats:
    bounds, index = np.unique(values, return_inverse=True)
    if in_classes and unequal_widths(bounds):
        return values + np.append(np.diff(bounds), bounds[-1] - bounds[-2])[index] / 2
    return values + np.nan_to_num(class_width(values, rounded=False)) / 2


def _contradiction(values: Floats, heading: str, wants_lower: bool) -> list[Notice]:
    """Warn if the heading, or the values, say that the lengths are the other thing."""
    width = class_width(values, rounded=False)
    if not width > 0:
        return []
    # In a table of classes, ML is the mid-length.
    name = "mid" if plain(heading) == "ml" else plain(heading)
    if (SAYS_MIDDLE if wants_lower else SAYS_LOWER).search(name):
        reason = "its heading says otherwise"
    elif wants_lower and round(np.nanmin(values) / width % 1, 4) == 0.5:
        reason = f"they lie halfway between multiples of {width:g}, as midpoints do"
    else:
        return []
    taken, other = ("lower", "midpoint") if wants_lower else ("midpoint", "lower")
    message = (
        f"The lengths in {quoted(heading)} were read as "
        f"{'lower bounds' if wants_lower else 'midpoints'}, but {reason}. Then every length is "
        f"{width / 2:g} too {'long' if wants_lower else 'short'}, which is "
        f"{width / 2 / np.nanmedian(values):.1%} of the median length."
    )
    remedy = (
        f"Set `length_is: {other}`. If they were read correctly, `length_is: {taken}` confirms it."
    )
    return [Notice("length_is_unstated", message, remedy)]
