"""The rules rfb, rb and chr in a loop. They see the simulated index and catch, and fit nothing."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from fishsteps.advice import indicators
from fishsteps.advice.uncertainty import Assessed
from fishsteps.arrays import Floats
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.loop import Year
from fishsteps.evaluation.plan import Plan, refusal
from fishsteps.evaluation.refit import Observer
from fishsteps.inputs.config.advice import Advice, Previous, ReferencePoints
from fishsteps.inputs.wording import listed
from fishsteps.messages import CannotEstimate
from fishsteps.stock.data.series import StockData

# The spread of length at age, and the number of length classes up to L∞.
LENGTH_CV, CLASSES = 0.1, 50
KEPT = ("index_trigger", "first_capture", "reference_length", "harvest_rate")
Seen = tuple[pd.Series, pd.Series, pd.DataFrame | None]


def seen(data: Any, advice: Advice) -> Seen:
    """The rule's index and the catch by year, and the catch's lengths if it needs them."""
    index = next(each for each in data.indices if each.name == advice.index)
    if not isinstance(data, StockData):
        values = pd.Series(index.values).groupby(index.year).mean()
        return values, pd.Series(data.catch, data.years[:-1]).dropna(), None
    grid, biology, past = data.grid, data.biology, data.catch_years
    assert biology.stock_weight is not None and biology.catch_weight is not None
    weights = np.ones(index.values.shape)
    if index.measures == "numbers":
        covers = index.covers / index.covers.sum(axis=(1, 2), keepdims=True)
        weights = np.einsum("oxa,rxa->or", biology.stock_weight[index.year].mean(axis=1), covers)
    counted = ~np.isnan(index.values).all(axis=1)
    totals = np.nansum(index.values * weights, axis=1)[counted]
    values = pd.Series(totals).groupby(grid.years[index.year[counted]]).mean()
    numbers = np.nansum([fleet.catch for fleet in data.fleets], axis=(0, 1))
    catch = pd.Series((numbers * biology.catch_weight).sum(axis=(1, 2, 3)), grid.years)[past]
    if not advice.needs_lengths:
        return values, catch, None
    assert advice.linf and advice.k
    lower = advice.linf * np.arange(1.5 * CLASSES) / CLASSES
    mean = -advice.linf * np.expm1(-advice.k * grid.exact_ages[..., None])
    key = np.diff(ndtr((np.append(lower, np.inf) / mean - 1) / LENGTH_CV))
    lengths = pd.DataFrame(np.einsum("ysxa,sal->yl", numbers, key), grid.years, lower)
    return values, catch, lengths[past & lengths.any(axis=1)]


def _settled(name: str, data: Any, advice: Advice) -> Advice:
    names = [index.name for index in data.indices]
    if advice.index not in names and (advice.index or len(names) != 1):
        remedy = f"Give it as `index`, one of {listed(names)}." if names else "Add an index."
        raise refusal(name, f"the rule {advice.rule} needs the name of one index.", remedy)
    advice = advice.model_copy(update={"index": advice.index or names[0]})
    if isinstance(data, StockData) and data.biology.stock_weight is None:
        raise refusal(name, "the rule needs an index of biomass.", "Give `stock_weight` at age.")
    try:
        factors: Any = indicators.advise(advice, *seen(data, advice))[1]["factors"]
    except CannotEstimate as reason:
        raise refusal(name, reason.notice.message, reason.notice.remedy) from None
    kept = {key: factors[key] for key in KEPT if key in factors}
    return advice.model_copy(
        update=kept | {"previous": Previous(advice=factors["previous_advice"])}
    )


def empirical_plan(name: str, data: Any, stock: Assessed, advice: Advice, interval: int) -> Plan:
    """The rule's reference values are set on today's data, and then kept."""
    advice, history = _settled(name, data, advice), stock.basis.history
    return Plan(advice, ReferencePoints(), stock.points, history, interval=interval)


class Empirical:
    """If the rule gives no advice, the TAC stays as it was."""

    def __init__(self, fit: Any, observer: Observer, plan: Plan, chance: Chance) -> None:
        self.data, self.observer, self.plan, self.years = fit.data, observer, plan, 0
        self.start = plan.advice.previous.advice

    def advise(self, last: Year, now: Year, previous: Floats) -> tuple[Floats, bool]:
        """After a closure, the rule starts again from its last advice above zero."""
        if last.stock is not None:
            self.data = self.observer.data(last, now)
        due, self.years = not self.years % self.plan.interval, self.years + 1
        if not due:
            return previous, False
        advice = self.plan.advice.model_copy(update={"previous": Previous(advice=self.start)})
        try:
            catch = np.array([indicators.advise(advice, *seen(self.data, advice))[1]["catch"]])
        except CannotEstimate:
            return previous, True
        if not np.isfinite(catch[0]):
            return previous, True
        self.start = float(catch[0]) or self.start
        return catch, False
