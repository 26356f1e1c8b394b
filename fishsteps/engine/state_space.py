"""What a model must give the engine."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from fishsteps.arrays import Flags
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.unknowns import Point, Slot

if TYPE_CHECKING:
    from fishsteps.engine.equations import NormalEquations


class Search:
    """Steers the steps of a fit. This one leaves them alone, and so finds the joint mode.

    `correction` is added to the score. Laplace's term goes there.
    """

    def __init__(self, point: Point) -> None:
        self.correction = point.zeros()

    def limited(self, equations: "NormalEquations", step: Point) -> Point:
        """The step to take, given the full one."""
        return step

    def moves_on(self, equations: "NormalEquations", distance: float) -> bool:
        """Whether the correction was renewed here, `distance` standard errors from the end."""
        return False


@dataclass(frozen=True)
class StateSpace:
    """Unknowns, and the groups of residuals that tell of them.

    The unknowns have normal priors of this `precision` about `start`, most of them vague.
    """

    slots: dict[str, Slot]
    start: Point
    precision: Point
    groups: list[Group]

    def at(self, point: Point) -> Any:
        """What the groups predict from: the point, with any sums that they share."""
        return point

    def warm_up(self) -> Self:
        """An easier model with the same unknowns, for the first steps from a rough start."""
        return self

    def search(self, point: Point) -> Search:
        """How to steer a fit that starts here."""
        return Search(point)

    @property
    def marginal(self) -> bool:
        """Whether standard errors allow for the errors of the variances."""
        return False

    @property
    def first_variances(self) -> dict[Variance, float]:
        """Variances that a fit should not begin at their `start`."""
        return {}

    @property
    def variances(self) -> list[Variance]:
        """The parameters of all the covariances."""
        return list(dict.fromkeys(each for group in self.groups for each in group.variances))

    def using(self, kept: Callable[[Group], Flags | bool]) -> Self:
        """The same, with only some of each group's residuals."""
        groups = [replace(group, used=group.used & kept(group)) for group in self.groups]
        return replace(self, groups=groups)
