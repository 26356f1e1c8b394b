"""The ICES rules rfb, rb and chr, which go by an index and lengths, and need no fit.

Years, or length classes, are the last axis of every array. Any axes before it are of replicates
that each get their own advice. A year without a value is NaN.
"""

from dataclasses import dataclass

import numpy as np

from fishsteps.advice.protocol import Values
from fishsteps.arrays import Flags, Floats

MULTIPLIERS = {"rfb": 0.95, "rb": 0.5, "chr": 0.5}
# The rule rfb was tested up to the second k, and is more careful from the first.
FASTER_K, FASTEST_K, FASTER_MULTIPLIER = 0.2, 0.32, 0.9
TRIGGER_OVER_LOWEST = 1.4
CHANGE_LIMITS = (-0.3, 0.2)
RECENT_YEARS, EARLIER_YEARS = 2, 3


def multiplier(rule: str, k: float | None = None) -> float:
    """m. The growth rate `k` matters only to rfb."""
    faster = rule == "rfb" and k is not None and k >= FASTER_K
    return FASTER_MULTIPLIER if faster else MULTIPLIERS[rule]


def _mean(values: Floats, counted: Flags | bool = True) -> Floats:
    counted = counted & np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.where(counted, values, 0).sum(axis=-1) / counted.sum(axis=-1)


def index_means(index: Floats) -> tuple[Floats, Floats]:
    """The mean of the last two years, and that of the three before. Their ratio is r."""
    earlier = index[..., -RECENT_YEARS - EARLIER_YEARS : -RECENT_YEARS]
    return _mean(index[..., -RECENT_YEARS:]), _mean(earlier)


def index_trigger(index: Floats) -> Floats:
    """The index below which the advice is lowered further."""
    return TRIGGER_OVER_LOWEST * np.nanmin(index, axis=-1)


def first_capture(lengths: Floats, numbers: Floats) -> Floats:
    """Lc: the first of the rising `lengths` that has at least half the numbers of the mode."""
    return lengths[np.argmax(numbers >= numbers.max(axis=-1, keepdims=True) / 2, axis=-1)]


def mean_length(lengths: Floats, numbers: Floats, above: Values) -> Floats:
    """The mean length of the fish that are longer than `above`."""
    counted = numbers * (lengths > np.asarray(above)[..., None])
    with np.errstate(invalid="ignore"):
        return counted @ lengths / counted.sum(axis=-1)


def reference_length(first: Values, linf: Values, M_over_k: float = 1.5) -> Values:
    """The mean length above Lc at which F equals M: 0.75 Lc + 0.25 L∞ for the usual M/k."""
    return (linf + 2 * M_over_k * first) / (1 + 2 * M_over_k)


def target_harvest_rate(catch: Floats, index: Floats, f: Floats) -> Floats:
    """The mean of catch over index in the years with f above 1, or NaN if there are none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return _mean(catch / index, f > 1)


@dataclass(frozen=True)
class Factors:
    """An advice and its working. `start` times r, f, b and m is the `unlimited` catch."""

    start: Values
    r: Values
    f: Values
    b: Values
    m: float
    unlimited: Values
    catch: Values


def apply_rule(
    rule: str,
    index: Floats,
    *,
    previous: Values,
    trigger: Values,
    m: float,
    f: Values = 1.0,
    harvest_rate: Values = np.nan,
    limits: tuple[float, float] = CHANGE_LIMITS,
) -> Factors:
    """Only rfb reads `f`, and only chr the `harvest_rate`. A factor that a rule lacks is 1.

    The change from the `previous` advice is limited, unless the index is below its trigger.

    >>> index = np.array([4.0, 4, 4, 3, 3])
    >>> float(apply_rule("rb", index, previous=100, trigger=2, m=0.5).catch)
    70.0
    """
    last = index[..., -1]
    with np.errstate(divide="ignore", invalid="ignore"):
        r = 1.0 if rule == "chr" else np.divide(*index_means(index))
        b = np.where(last >= trigger, 1.0, last / trigger)
        start = last * harvest_rate if rule == "chr" else previous
        f = f if rule == "rfb" else 1.0
        unlimited = start * r * f * b * m
    held = np.clip(unlimited, previous * (1 + limits[0]), previous * (1 + limits[1]))
    catch = np.where((b == 1) & (np.asarray(previous) > 0), held, unlimited)
    return Factors(start, r, f, b, m, unlimited, catch)
