"""Growth among the parameters of the integrated fit."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.groups import Group
from fishsteps.engine.unknowns import Dual, Layout, Point, Slot
from fishsteps.stock.lengths.growth import SHARES, SIGNED, Growth
from fishsteps.stock.model.population import Population

Found = TypeVar("Found")
PRIOR = "prior on growth"


def remembered(work: Callable[[Point], Found], slots: list[Slot]) -> Callable[[Point], Found]:
    """Keep the last result of work that depends only on these parameters.

    Many points differ only in their states.
    """
    places, last = [slot.place.start for slot in slots], dict[bytes, Found]()

    def found(point: Point) -> Found:
        if (key := point.parameters[places].tobytes()) not in last:
            last.clear()
            last[key] = work(point)
        return last[key]

    return found


def add_slopes(total: Floats, point: Point, slots: list[Slot], slopes: Floats) -> None:
    """Add derivatives by single parameters [..., slot] to those by every unknown."""
    for place, slot in enumerate(slots):
        total[..., point.columns(slot).start] += slopes[..., place]


class GrowthUnknowns:
    """A slot for each free setting, so that a refit can start from those that it shares."""

    def __init__(self, start: Growth, layout: Layout) -> None:
        self.start, self.slots = start, []
        sexes = ["growth"] if len(start.values) == 1 else ["growth of females", "growth of males"]
        for (sex, name), value in zip(start.free, start.theta, strict=True):
            label = name if name in SIGNED else f"logit_{name}" if name in SHARES else f"log_{name}"
            self.slots.append(layout.parameters(f"{sexes[sex]}: {name}", value, labels=[label]))

    def at(self, point: Point) -> Growth:
        """The growth at a point."""
        return self.start.at(np.array([point[slot][0] for slot in self.slots]))

    def dual(self, point: Point, values: Floats, slopes: Floats) -> Dual:
        """Values that depend on growth alone, as one block's [1, ...]."""
        whole = np.zeros((*values.shape, point.width))
        add_slopes(whole, point, self.slots, slopes)
        return Dual(values[None], whole[None])

    def predicting(self, predict: Callable[[Point], Dual]) -> Callable[[Population], Dual]:
        """A group's prediction that depends on growth alone."""
        found = remembered(predict, self.slots)
        return lambda population: found(population.point)

    def prior(self) -> Group:
        """From `se`, or else loose."""

        def predict(point: Point) -> Dual:
            residuals, slopes = self.at(point).prior()
            return self.dual(point, residuals[:, None], slopes[:, None])

        used = np.ones((1, len(self.slots), 1), dtype=bool)
        return Group(PRIOR, "prior", np.array([0]), used, self.predicting(predict), known=1.0)
