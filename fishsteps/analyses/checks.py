"""Checks on the arguments of the analyses, in plain words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Floats
from fishsteps.catch.rows import rows_where, spot
from fishsteps.messages import InputError, Notice, Problem, counted, graded, percent, place


def require(condition: object, message: str, remedy: str) -> None:
    """Refuse bad input unless the condition holds."""
    if not condition:
        raise InputError(Problem(message, remedy))


def positive(**named: float | None) -> None:
    """Refuse any of these numbers that is given and is not above zero."""
    for name, value in named.items():
        require(
            value is None or 0 < value < np.inf, f"{name} is {value}.", "Give a number above 0."
        )


def vectors(*, signed: Sequence[str] = (), **named: ArrayLike) -> list[Floats]:
    """Equally long lists of finite numbers. Only those in `signed` may be negative."""
    arrays = []
    for name, given in named.items():
        try:
            array = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise InputError(Problem(f"{name} is not numeric.", "Give numbers.")) from None
        require(array.ndim == 1, f"{name} is not a list of numbers.", "Give one value a row.")
        bad = ~np.isfinite(array) | ((array < 0) & (name not in signed))
        if bad.any():
            first = int(np.argmax(bad))
            wanted = "a number" if name in signed else "a number, 0 or more"
            raise InputError(
                Problem(f"Value {first + 1} of {name} is {array[first]:g}.", f"Give {wanted}.")
            )
        arrays.append(array)
    sizes = ", ".join(f"{name} has {len(a)}" for name, a in zip(named, arrays, strict=True))
    require(
        len({len(array) for array in arrays}) == 1,
        f"The lists differ in length: {sizes}.",
        "Give one value of each for every row.",
    )
    return arrays


def set_aside(
    table: pd.DataFrame, bad: ArrayLike, reason: str, remedy: str = "", *, may_bias: bool = True
) -> tuple[pd.DataFrame, list[Notice]]:
    """Drop the flagged rows, with a notice that lists them. `reason` follows 'left out:'.

    The notice grows graver with their share, unless leaving them out can bias nothing.
    """
    flags = np.asarray(bad, dtype=bool)
    if not flags.any():
        return table, []
    message = f"{counted(flags.sum(), 'row')} left out: {reason}."
    details = tuple(place(*spot(row)) for row in rows_where(table, flags))
    counts = table["count"].fillna(1).to_numpy(float) if "count" in table else np.zeros(len(flags))
    of, sizes = ("fish", counts) if counts[flags].any() else ("rows", np.ones(len(flags)))
    share = float(sizes[flags].sum() / sizes.sum())
    if may_bias:
        return table[~flags], [
            graded("rows_set_aside", message, remedy, details, share=share, of=of)
        ]
    message += f" That is {percent(share)} of the {of}."
    return table[~flags], [Notice("rows_set_aside", message, remedy, details)]
