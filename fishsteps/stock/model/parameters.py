"""The variances and correlations of a fit, and the parameters that its data do not determine."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.uncertainty import Z95
from fishsteps.messages import Notice
from fishsteps.stock.model.errors import MULTIPLE

# A parameter on the log scale is not determined if it could be 50 times as large or as small.
OPEN_SE = 2.0
# Nor is a variance whose residuals keep less than this of a degree of freedom.
NO_FREEDOM = 0.05
# Stated errors that were scaled by less than this hardly count.
SHRUNK = 0.5
SHOWN = 5
# For each kind of variance, what is shown and its derivative by the log of the value.
SCALES: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "sd": (np.sqrt, lambda value: np.sqrt(value) / 2),
    "correlation": (lambda value: np.exp(-value), lambda value: value * np.exp(-value)),
    "power": (lambda value: 1 + value, lambda value: value),
}


def variance_table(equations: NormalEquations) -> pd.DataFrame:
    """A row for each standard deviation, correlation and power, with its 95% limits."""
    rows = []
    for each, value in equations.variances.items():
        (shown, slope), error = SCALES[each.kind], equations.variance_errors.get(each, 0.0)
        ends = sorted(shown(value * np.exp(np.array([-1, 1]) * min(Z95 * error, 30))))
        sd = shown(value) if each.kind == "sd" else np.nan
        rows.append(
            (each.series, each.name, sd, each.kind, shown(value), slope(value) * error, *ends)
        )
    columns = ["series", "source", "sd", "kind", "estimate", "se", "lower", "upper"]
    return pd.DataFrame(rows, columns=columns)


def undetermined(equations: NormalEquations) -> list[str]:
    """The names of the parameters and variances that rest on their vague priors alone."""
    model, errors = equations.model, equations.parameter_errors
    idle = {group.series for group in model.groups} - {
        g.series for g in model.groups if g.used.any()
    }
    names = []
    # Those that a setting added come first, since they are the likely cause of the rest.
    for slot in sorted(model.slots.values(), key=lambda slot: not slot.labels):
        pairs = zip(slot.names, errors[slot.place], strict=False)
        own = [name for name, error in pairs if error > OPEN_SE]
        series = slot.name.rpartition(": ")[0]
        # A seasonal form of q can trade against selectivity by season, with no effect on any F.
        aliased = model.data.grid.steps > 1 and f"{series}: q" in model.slots
        if own and series not in idle and not aliased:
            names.append(own[0] + f" and {len(own) - 1} more like it" * (len(own) > 1))
    for each, (_, expected) in equations.own_scores.items():
        value, error = equations.variances[each], equations.variance_errors[each]
        if each.kind == "sd":
            unknown = value * expected < NO_FREEDOM and value > each.start / 4
        else:
            unknown = error > OPEN_SE and each.start / 4 < value < 4 * each.start
        # The default has errors that a short series cannot tell from its own, and that do no harm.
        if unknown and each.series not in idle and (each.kind != "sd" or "own error" in each.name):
            names.append(f"the {each.name} of {each.series}")
    return names


def cautions(equations: NormalEquations) -> list[Notice]:
    """Warnings on a structure that asks more than the data can tell."""
    notices = []
    if names := undetermined(equations):
        rest = f", and {len(names) - SHOWN} more" if len(names) > SHOWN else ""
        notices.append(
            Notice(
                "parameter_not_determined",
                f"The data do not determine {'; '.join(names[:SHOWN])}{rest}. What depends on "
                "that cannot be trusted.",
                "Let more ages or years share one value, give it a known value, or remove the "
                "setting that adds it.",
            )
        )
    indices = [index.name for index in equations.model.data.indices]
    for each, value in equations.variances.items():
        if each.name == MULTIPLE and each.series in indices and value < SHRUNK**2:
            notices.append(
                Notice(
                    "stated_errors_scaled",
                    f"The index {each.series} fits better than its `se` allows, so the fit took "
                    f"{np.sqrt(value):.2g} times those errors, and gave it more weight.",
                    f"To take them as they stand, set `model.series.{each.series}.stated_errors: "
                    "minimum`.",
                )
            )
    return notices
