"""The search for an estimated M, whose joint mode is too low by about half its standard error."""

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.laplace import MOVED, NEAR, REACH, correction_of
from fishsteps.engine.state_space import Search
from fishsteps.engine.unknowns import Point
from fishsteps.stock.model.natural_mortality import Mortality

SMALL = 0.25


class SearchForM(Search):
    """Lets M move only as far as the last of Laplace's corrections can be trusted.

    It is held at first: uncorrected, or far from the solution, it would run along its ridge with F.
    It may go by REACH standard errors, or by half of itself if that is more. A `known` correction
    is used as it stands.
    """

    def __init__(self, point: Point, mortality: Mortality, known: Floats | None) -> None:
        super().__init__(point)
        assert mortality.slot is not None
        self.slot, self.known, self.mean_of_M = mortality.slot, known, point.zeros()
        self.mean_of_M[self.slot][:] = mortality.averaging
        self.reach = (mortality.mean(point),) * 2
        self.centre, self.heading, self.share = np.nan, 0.0, 1.0

    def limited(self, equations: NormalEquations, step: Point) -> Point:
        """The best step that leaves the mean of M within its reach."""
        mean = self.mean_of_M
        M = mean.dot(equations.point) + mean.dot(step)
        if not (excess := M - float(np.clip(M, *self.reach))):
            return step
        ridge = equations.solve(mean)
        back = excess / mean.dot(ridge)
        return step.combined(ridge, lambda own, along: own - back * along)

    def moves_on(self, equations: NormalEquations, distance: float) -> bool:
        """Renew the correction if that is due, `distance` standard errors from the end."""
        if distance > NEAR:
            return False
        mean = self.mean_of_M
        M, error = mean.dot(equations.point), np.sqrt(mean.dot(equations.solve(mean)))
        if abs(heading := M - self.centre) < MOVED * error:
            return False
        if heading * self.heading < 0:
            self.share /= 2
        radius = self.share * max(REACH * error, M / 2)
        self.correction = equations.point.zeros()
        if self.known is None:
            place = slice(None) if equations.model.marginal else self.slot.place
            self.correction.parameters[place] = correction_of(equations, place)
        else:
            self.correction[self.slot][:] = self.known
        self.reach, self.centre, self.heading = (max(M - radius, 0.0), M + radius), M, heading
        return True


def small_correction(equations: NormalEquations, found: Point) -> Floats | None:
    """The part in M of the correction `found`, if it moves M by under SMALL standard errors."""
    if (M := equations.model.mortality.slot) is None or not equations.model.frees_M:
        return None
    return found[M] if found.dot(equations.solve(found)) < SMALL**2 else None
