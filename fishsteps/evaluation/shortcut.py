"""Noise in place of an assessment: the errors of the long-term simulation, in all replicates."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from fishsteps.advice.protocol import Stock, Trajectory, Values
from fishsteps.advice.rules import Outlook, decide
from fishsteps.advice.solve import solve
from fishsteps.arrays import Floats
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.loop import Truth, World, Year
from fishsteps.evaluation.plan import Plan
from fishsteps.inputs.config.advice import Advice

RECENT_YEARS = 5


@dataclass(frozen=True)
class Seen:
    """A stock whose true F is `on_F` times what it seems, and whose SSB seems `on_ssb` times."""

    true: Stock
    on_F: Values
    on_ssb: Values
    on_catch: float

    @property
    def year(self) -> int:
        return self.true.year

    @property
    def recruits(self) -> Values:
        return self.true.recruits

    @property
    def fished_before_spawning(self) -> bool:
        return self.true.fished_before_spawning

    def ssb(self, F: Values) -> Floats:
        return self.true.ssb(F * self.on_F) * self.on_ssb

    def catch(self, F: Values) -> Floats:
        return self.true.catch(F * self.on_F) * self.on_catch

    def landings(self, F: Values) -> Floats:
        return self.true.landings(F * self.on_F) * self.on_catch

    def after(self, F: Values) -> "Seen":
        return replace(self, true=self.true.after(F * self.on_F))


class Shortcut:
    """Another operating model is seen on the scale of the main assessment, as a refit would."""

    def __init__(
        self, truth: Truth, past: Trajectory, plan: Plan, world: World, chance: Chance
    ) -> None:
        self.truth, self.plan, self.advice = truth, plan, _without_chances(plan)
        errors, seen = plan.reference_points, plan.history
        logs, lasting = errors.F_error * chance.normal("F", world.span), errors.F_error_correlation
        logs[0] /= np.sqrt(1 - lasting**2)
        for year in range(1, len(logs)):
            logs[year] += lasting * logs[year - 1]
        self.on_F = np.exp(logs) * _ratio(past.F, seen.F)
        self.on_ssb = np.exp(errors.ssb_error * chance.normal("ssb", world.span))
        self.on_ssb *= _ratio(seen.ssb, past.ssb)
        lowered = NormalDist().inv_cdf(plan.percentile) * (plan.advice.rule == "ices")
        self.on_catch = float(np.exp(lowered * plan.catch_sd))

    def advise(self, last: Year, now: Year, previous: Floats) -> tuple[Floats, bool]:
        """The intermediate year is projected without the luck that it will have."""
        stock, before = self.truth.blind(now.stock), last.ssb
        if (between := self.advice.intermediate_year) != "none":
            # The config's own catch or F is that of the first intermediate year only.
            (kind, value), first = between.given, last.stock is None
            F = value if first and value != "status_quo" else last.F
            if kind == "catch":
                F = solve(stock.catch, value if first else previous)
            stock, before = stock.after(F), stock.ssb(F)
        place = stock.year - self.truth.stock.year
        seen = Seen(stock, self.on_F[place], self.on_ssb[place], self.on_catch)
        outlook = Outlook(seen, before * seen.on_ssb, previous, separate=True)
        return np.asarray(decide(outlook, self.plan.points.values, self.advice).catch), False


def _ratio(one: Floats, other: Floats) -> float:
    top, bottom = (each[-RECENT_YEARS:].sum() for each in (one, other))
    return float(top / bottom) if top > 0 and bottom > 0 else 1.0


def _without_chances(plan: Plan) -> Advice:
    """A rule that goes by chances takes every forecast to be as uncertain as today's."""
    advice = plan.advice
    if advice.rule == "p_star" and advice.cv is None:
        return advice.model_copy(update={"cv": float(np.sqrt(np.expm1(plan.catch_sd**2)))})
    if advice.rule == "escapement" and advice.escapement is None:
        margin = np.exp(-NormalDist().inv_cdf(advice.risk) * plan.ssb_sd)
        return advice.model_copy(update={"escapement": float(plan.points.values["Blim"] * margin)})
    return advice
