"""The unknowns: states, which each block has its own of, and parameters, which all share.

Derivatives are carried forward by hand. Their last axis runs over a block's states and then the
parameters, so that one array holds the Jacobian of every block.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishsteps.arrays import Floats

# The SD of a prior that only keeps the equations regular. Many unknowns share the stock's scale,
# so that a tighter one would add up to an opinion on it.
VAGUE = 30.0


@dataclass(frozen=True)
class Slot:
    """The place of some unknowns among the states or among the parameters.

    Parameters with `labels` are shown to the user under them, as e to their values if they are
    `logs`. `names` say in words what each one is. `random` parameters are effects that the
    likelihood integrates out, as it does the states.
    """

    name: str
    is_state: bool
    place: slice
    labels: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    random: bool = False
    logs: bool = False

    @property
    def size(self) -> int:
        """How many unknowns there are."""
        return int(self.place.stop - self.place.start)


@dataclass(frozen=True)
class Point:
    """A value for every unknown: `states` [block, state] and `parameters`."""

    states: Floats
    parameters: Floats

    def __getitem__(self, slot: Slot) -> Floats:
        return self.states[:, slot.place] if slot.is_state else self.parameters[slot.place]

    @property
    def width(self) -> int:
        """The length of a derivative."""
        return self.states.shape[1] + len(self.parameters)

    def columns(self, slot: Slot) -> slice:
        """Where a slot lies along a derivative."""
        offset = 0 if slot.is_state else self.states.shape[1]
        return slice(slot.place.start + offset, slot.place.stop + offset)

    def zeros(self) -> "Point":
        """A point of the same shape, with every unknown at zero."""
        return Point(np.zeros_like(self.states), np.zeros_like(self.parameters))

    def combined(self, other: "Point", how: Callable[[Floats, Floats], Floats]) -> "Point":
        """`how` applied to the states of both, and to their parameters."""
        return Point(how(self.states, other.states), how(self.parameters, other.parameters))

    def dot(self, other: "Point") -> float:
        """The inner product."""
        return float(np.vdot(self.states, other.states) + self.parameters @ other.parameters)


@dataclass
class Layout:
    """Hands out slots. Each unknown has a start, and a normal prior about that start."""

    blocks: int
    slots: dict[str, Slot] = field(default_factory=dict)
    _states: list[tuple[Floats, Floats]] = field(default_factory=list)
    _parameters: list[tuple[Floats, Floats]] = field(default_factory=list)

    def states(self, name: str, start: Floats, sd: ArrayLike = np.inf) -> Slot:
        """States that start at [block, ...]."""
        spread = np.broadcast_to(sd, start.shape).reshape(self.blocks, -1)
        return self._add(name, self._states, start.reshape(self.blocks, -1), spread)

    def parameters(
        self,
        name: str,
        start: ArrayLike,
        sd: ArrayLike = VAGUE,
        labels: Sequence[str] = (),
        names: Sequence[str] = (),
        random: bool = False,
        logs: bool = False,
    ) -> Slot:
        """Parameters."""
        values = np.ravel(np.asarray(start, dtype=float))
        slot = self._add(name, self._parameters, values, np.broadcast_to(sd, values.shape))
        self.slots[name] = replace(
            slot, labels=tuple(labels), names=tuple(names), random=random, logs=logs
        )
        return self.slots[name]

    def _add(self, name: str, kind: list[tuple[Floats, Floats]], start: Floats, sd: Floats) -> Slot:
        first = sum(values.shape[-1] for values, _ in kind)
        kind.append((start, 1 / sd**2))
        self.slots[name] = Slot(name, kind is self._states, slice(first, first + start.shape[-1]))
        return self.slots[name]

    def start_and_precision(self) -> tuple[Point, Point]:
        """Where the fit starts, and one over the variance of the priors."""
        start, precision = (
            Point(
                np.hstack([pair[part] for pair in self._states]),
                np.hstack([np.zeros(0), *(pair[part] for pair in self._parameters)]),
            )
            for part in (0, 1)
        )
        return start, precision


@dataclass(frozen=True)
class Dual:
    """Values, and their derivatives along one more axis."""

    value: Floats
    slope: Floats

    def __getitem__(self, place: Any) -> "Dual":
        return Dual(self.value[place], self.slope[place])

    def __add__(self, other: "Dual") -> "Dual":
        return Dual(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other: "Dual") -> "Dual":
        return Dual(self.value - other.value, self.slope - other.slope)

    def times(self, factor: ArrayLike) -> "Dual":
        """Multiplied by known numbers."""
        factor = np.asarray(factor)
        return Dual(self.value * factor, self.slope * factor[..., None])

    def through(self, value: Floats, derivative: Floats) -> "Dual":
        """A function of these values, given its own values and derivatives."""
        return Dual(value, self.slope * derivative[..., None])

    def exp(self) -> "Dual":
        """e to these values."""
        value = np.exp(self.value)
        return self.through(value, value)

    def log(self) -> "Dual":
        """Their logs."""
        return self.through(np.log(self.value), 1 / self.value)

    def sum(self, axis: int | tuple[int, ...]) -> "Dual":
        """The sum over axes that are counted from the front."""
        return Dual(self.value.sum(axis), self.slope.sum(axis))

    def reshape(self, *shape: int) -> "Dual":
        """The same, in another shape."""
        value = self.value.reshape(shape)
        return Dual(value, self.slope.reshape(*value.shape, self.slope.shape[-1]))

    def log_sum(self, weights: Floats) -> "Dual":
        """For logs [..., cell], the log of each weighted sum of cells [..., row, cell].

        A plus group, a biomass, a misread age and a length class are all such sums.
        """
        top = self.value.max(axis=-1, keepdims=True)
        parts = weights * np.exp(self.value - top)[..., None, :]
        total = np.maximum(parts.sum(axis=-1), 1e-300)
        return Dual(np.log(total) + top, (parts / total[..., None]) @ self.slope)


@dataclass(frozen=True)
class Terms:
    """A sum that depends on few slots, with its derivative by each [..., unknown of the slot]."""

    value: Floats
    slopes: tuple[tuple[Slot, Floats], ...] = ()

    def __add__(self, other: "Terms") -> "Terms":
        return Terms(self.value + other.value, self.slopes + other.slopes)

    def add_to(self, total: Dual, point: Point, factor: Floats | None = None) -> None:
        """Add the derivatives, times a factor, to those of a total."""
        for slot, slope in self.slopes:
            scaled = slope if factor is None else slope * factor[..., None]
            total.slope[..., point.columns(slot)] += scaled

    def dual(self, point: Point, shape: tuple[int, ...]) -> Dual:
        """The same, with a derivative by every unknown."""
        total = Dual(np.broadcast_to(self.value, shape), np.zeros((*shape, point.width)))
        self.add_to(total, point)
        return total


Term = Callable[[Point], Terms]


def linear(slot: Slot, design: Floats) -> Term:
    """design @ unknowns. For states, the design's first axis is the block, or has length 1."""

    def term(point: Point) -> Terms:
        values = point[slot]
        if slot.is_state:
            values = values.reshape(len(values), *[1] * (design.ndim - 3), slot.size, 1)
            return Terms((design @ values)[..., 0], ((slot, design),))
        return Terms(design @ values, ((slot, design),))

    return term


def constant(value: Floats) -> Term:
    """A known term."""
    return lambda _: Terms(value)


def total(terms: list[Term]) -> Term:
    """The sum of some terms."""
    return lambda point: sum((term(point) for term in terms[1:]), terms[0](point))


def one_hot(codes: np.ndarray, size: int | None = None) -> Floats:
    """A design that picks the unknown with each code. A code of -1 picks none."""
    return (codes[..., None] == np.arange(codes.max() + 1 if size is None else size)).astype(float)
