"""The Jacobian, as a few dense stacks of groups that depend on much the same unknowns.

A small model is one stack. With many series, most of a row is zero, and one stack would make the
work grow as the cube of their number.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.engine.groups import Group
from fishsteps.engine.unknowns import Dual, Point
from fishsteps.engine.weighting import Weighted

# Up to so many unknowns in a block, finding the zeros takes longer than multiplying by them.
NARROW = 64
# What a stack costs, in multiplications: for itself, and for each pair of its unknowns in a block.
EACH_STACK, EACH_PAIR = 1_000_000, 20


@dataclass(frozen=True)
class Stack:
    """J and WJ [block, row, unknown] of some groups, by some `states` and then `parameters`."""

    groups: dict[int, Group]
    states: slice
    parameters: Integers
    plain: Floats
    weighted: Floats

    @property
    def split(self) -> int:
        """Where the parameters start."""
        return int(self.states.stop - self.states.start)

    def rows(self, stacked: Floats) -> Iterator[tuple[int, Group, Floats]]:
        """Each group with its number, and its part of an array [block, row, column]."""
        first = 0
        for number, group in self.groups.items():
            count = group.used[0].size
            rows = stacked[group.blocks, first : first + count]
            yield number, group, rows.reshape(*group.used.shape, stacked.shape[-1])
            first += count


def stacks(
    groups: list[Group], predicted: list[Dual], weights: list[Weighted], point: Point
) -> list[Stack]:
    """The stacks that hold every group once."""
    (blocks, size), found = point.states.shape, []
    for numbers, needed in _plan(groups, predicted, point):
        columns = np.flatnonzero(needed)
        own = columns[columns < size]
        rows = sum(groups[number].used[0].size for number in numbers)
        plain, weighted = np.zeros((2, blocks, rows, len(columns)))
        first = 0
        for number in numbers:
            group, slope = groups[number], predicted[number].slope
            if len(columns) < point.width:
                slope = slope.take(columns, axis=-1)
            if not group.used.all():
                slope = slope * group.used[..., None]
            shape = (len(group.blocks), group.used[0].size, -1)
            place = group.blocks, slice(first, first + shape[1])
            plain[place] = slope.reshape(shape)
            weighted[place] = weights[number].times(slope).reshape(shape)
            first += shape[1]
        members = {number: groups[number] for number in numbers}
        states = slice(own[0], own[-1] + 1)
        found.append(Stack(members, states, columns[len(own) :] - size, plain, weighted))
    return found


def _plan(
    groups: list[Group], predicted: list[Dual], point: Point
) -> list[tuple[list[int], Flags]]:
    """The groups of each stack, and the unknowns that they need. Its states have no gaps."""
    blocks, size = point.states.shape
    if point.width <= NARROW:
        return [(list(range(len(groups))), np.ones(point.width, dtype=bool))]

    def closed(needed: Flags) -> Flags:
        own = np.flatnonzero(needed[:size])
        needed[slice(own[0], own[-1] + 1) if len(own) else 0] = True
        return needed

    def cost(numbers: list[int], needed: Flags) -> int:
        rows = sum(groups[number].used[0].size for number in numbers)
        return EACH_STACK + blocks * (rows + EACH_PAIR) * int(np.count_nonzero(needed)) ** 2

    alone = [([n], closed(np.any(each.slope, axis=(0, 1, 2)))) for n, each in enumerate(predicted)]
    plan: list[tuple[list[int], Flags]] = []
    for one in sorted(alone, key=lambda one: np.count_nonzero(one[1])):
        if plan:
            both = plan[-1][0] + one[0], closed(plan[-1][1] | one[1])
            if cost(*both) < cost(*plan[-1]) + cost(*one):
                plan[-1] = both
                continue
        plan.append(one)
    return plan
