"""A true stock with ages, drawn from an assessment. Its future is that of the reference points."""

from dataclasses import dataclass, replace

import numpy as np

from fishsteps.advice.ages import AgeBasis
from fishsteps.advice.projection import OF_THE_FISHERY, AgeStock, Future, Schedule
from fishsteps.advice.protocol import Points
from fishsteps.advice.stock_recruit import FEWEST_PAIRS
from fishsteps.arrays import Floats, Integers
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.loop import Truth, World
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.messages import CannotEstimate, Notice


@dataclass(frozen=True)
class Drawn:
    """The past years [year, replicate] whose `biology` and `fishery` each future year has.

    `on_N` [replicate, unit, age] is the true numbers over those of the basis.
    """

    biology: Integers
    fishery: Integers
    on_N: Floats


def true_stock(
    basis: AgeBasis, points: Points, settings: ReferencePoints, world: World, chance: Chance
) -> Truth:
    """Each replicate has its own numbers at age and its own stock-recruit curve."""
    if points.recruitment is None:
        raise CannotEstimate(
            "no_evaluation",
            "No rule can be tested without a stock-recruit curve, which needs SSB and "
            f"{FEWEST_PAIRS} pairs of SSB and recruits.",
            "Give maturity at age, or widen `reference_points.stock_recruit.years`.",
        )
    first, span, said = basis.last_year + 1, world.span, list[Notice]()
    biology = basis.among(settings.biology_years, "reference_points.biology_years", said)
    key = "reference_points.selection_years"
    fishery = basis.fishery_weights(basis.among(settings.selection_years, key, said), key) > 0
    factors = chance.normal("start", basis.errors.shape[-1])
    on_N, on_F = np.exp(np.moveaxis(basis.errors[:2] @ factors, -1, 1))
    drawn = Drawn(
        chance.among("biology", span, biology), chance.among("fishery", span, fishery), on_N
    )
    if basis.ahead:
        drawn.biology[0] = len(basis.history.years) - 1
    mean = basis.schedule.mean(biology, fishery)

    def schedules(year: int) -> Schedule:
        if year < first:
            return basis.of_year(year, mean)

        def picked(name: str, values: Floats) -> Floats:
            years = drawn.fishery if name in OF_THE_FISHERY else drawn.biology
            return np.asfortranarray(values[years[year - first]])

        return basis.of_year(year, basis.schedule.mapped(picked))

    curves, lag = points.recruitment
    curves = curves[np.array(chance.replicates) % len(curves.a)]
    luck = np.exp(curves.residuals(chance.normal("recruits", span), curves.last))

    def usual(year: int, ssb: Floats | None) -> Floats:
        assert ssb is not None
        return world.surprises.recruitment * curves.recruits(ssb)

    expected = Future(schedules, usual, basis.entry(mean), lag, basis.young)
    future = replace(expected, recruits=lambda year, ssb: usual(year, ssb) * luck[year - first])
    if world.process_error and (errors := basis.survival_errors) is not None:
        noise = chance.normal("survival", span, len(basis.units), errors.shape[1])
        future = replace(future, survival=dict(enumerate(np.exp(noise @ errors.T), first)))
    at_age = basis.of_year(first - 1, mean).selection * basis.fbar_weights
    last_F = basis.history.F[-1] * (at_age * on_F).sum(axis=(1, 2)) / max(at_age.sum(), 1e-300)
    stock = basis.first_stock(on_N, future, last_F)

    def blind(stock: AgeStock) -> AgeStock:
        return replace(stock, future=expected)

    return Truth(stock, last_F, blind, drawn)
