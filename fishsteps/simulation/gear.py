"""What a gear selects. Fishing does not change the lengths at age of the fish that are left."""

import numpy as np
from scipy.special import expit

from fishsteps.arrays import Floats
from fishsteps.simulation.chance import ratio
from fishsteps.simulation.fishery import Fishery, Selectivity
from fishsteps.simulation.growth import by_interval, lengths_in_stock


def selected(curve: Selectivity | None, by: str, at: Floats) -> Floats:
    """The share selected at some ages or lengths: 1 if the curve is not `by` these."""
    if curve is None or curve.by != by:
        return np.ones(len(at))
    share = expit(np.log(19) * (at - curve.half) / curve.width)
    if curve.dome:
        top, halved = curve.dome
        share *= 0.5 ** (np.maximum(at - top, 0) / (halved - top)) ** 2
    return share


def _escape_below(fishery: Fishery) -> float:
    return fishery.minimum_size if fishery.discards == "none" else 0


def _by_length(fishery: Fishery) -> bool:
    curve = fishery.selectivity
    return bool(_escape_below(fishery) or (curve and curve.by == "length"))


def _killed(fishery: Fishery, lengths: Floats) -> Floats:
    share = selected(fishery.selectivity, "length", lengths + fishery.precision / 2)
    return share * (lengths >= _escape_below(fishery))


def selection_at_age(fishery: Fishery, seed: int) -> Floats:
    """The share of q that each age meets, to broadcast over [interval, zone, sex, age]."""
    ages = np.arange(fishery.first_age, fishery.last_age + 1.0)
    share = selected(fishery.selectivity, "age", ages)
    if fishery.selectivity is None:
        ramp = (ages - fishery.first_age + 1) / (fishery.full_age - fishery.first_age + 1)
        share = np.minimum(ramp, 1) ** 2
    if not _by_length(fishery):
        return share
    lengths, table = lengths_in_stock(fishery, seed)
    return share * by_interval(fishery, table @ _killed(fishery, lengths))


def lengths_in_catch(fishery: Fishery, seed: int) -> tuple[Floats, Floats]:
    """Recorded lengths, and their chances among the fish killed, by [period, sex, age, length]."""
    lengths, table = lengths_in_stock(fishery, seed)
    if not _by_length(fishery):
        return lengths, table
    table = table * _killed(fishery, lengths)
    return lengths, ratio(table, table.sum(axis=-1, keepdims=True))
