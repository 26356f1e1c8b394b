"""The yearly cycle of advice and fishing, for any kind of stock and any way of assessing it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Protocol

import numpy as np

from fishsteps.advice.protocol import Stock, Values
from fishsteps.advice.solve import solve
from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.plan import Plan
from fishsteps.inputs.config.evaluation import Surprises

# No fleet fishes harder than this, or than so many times its highest Fbar if that is more.
HIGHEST_F, BEYOND_THE_PAST = 2.0, 1.5
# The years simulated besides those of advice: the intermediate year, and the start of one more.
SPARE_YEARS = 2


@dataclass(frozen=True)
class World:
    """The settings of one operating model's loops. `years` are those of advice."""

    years: int
    implementation_error: float
    process_error: bool
    surprises: Surprises

    @property
    def span(self) -> int:
        """The number of years after the last catch that need random numbers."""
        return self.years + SPARE_YEARS


@dataclass(frozen=True)
class Truth:
    """The true stock of each replicate at the start of the year after the last catch.

    `blind` gives any later stock without its luck, as a forecast would project it. `drawn` is what
    was drawn for this kind of stock, for simulating its data.
    """

    stock: Stock
    last_F: Floats
    blind: Callable[[Any], Stock]
    drawn: Any


@dataclass(frozen=True)
class Year:
    """The true stock at the start of a year, with that year's F and SSB."""

    stock: Any
    F: Floats
    ssb: Values


class Manager(Protocol):
    """Whoever sees the stock and applies the rule."""

    def advise(self, last: Year, now: Year, previous: Floats) -> tuple[Floats, Flags | bool]:
        """The next TAC, and whether the assessment failed.

        `last` is the last year whose catch is known, and `now` the year after it. With no
        intermediate year that is the advice year, and its F is only a guess.
        """


@dataclass(frozen=True)
class Runs:
    """Each year of advice [replicate, year]. A TAC is `unmet` if the highest F cannot take it."""

    years: Integers
    ssb: Floats
    fbar: Floats
    catch: Floats
    tac: Floats
    failed: Flags
    unmet: Flags

    @classmethod
    def joined(cls, parts: list["Runs"], kept: slice = slice(None)) -> "Runs":
        """The replicates of them all, or some of those."""
        names = [each.name for each in fields(cls)[1:]]
        stacks = (np.concatenate([getattr(part, name) for part in parts]) for name in names)
        return cls(parts[0].years, *(each[kept] for each in stacks))


def closed_loop(
    truth: Truth, past: Any, manager: Manager, plan: Plan, world: World, chance: Chance
) -> Runs:
    """Advise and fish, year by year. `past` is the trajectory of the operating model."""
    sd, between = world.implementation_error, plan.advice.intermediate_year
    misses = iter(np.exp(sd * chance.normal("implementation", world.span) - sd**2 / 2))
    highest = max(HIGHEST_F, BEYOND_THE_PAST * np.nanmax(past.F))

    def F_taking(stock: Stock, tac: Values) -> Floats:
        catch = tac * next(misses) * (1 + world.surprises.unreported_catch)
        return np.minimum(solve(stock.catch, catch), highest)

    def fished(stock: Stock, F: Floats) -> Year:
        return Year(stock, F, stock.ssb(F))

    last, stock = Year(None, truth.last_F, past.ssb[-1]), truth.stock
    now = fished(stock, last.F)
    if between != "none":
        kind, value = between.given
        if kind == "catch":
            now = fished(stock, F_taking(stock, value))
        else:
            now = fished(stock, (last.F if value == "status_quo" else value) * next(misses))
        stock = stock.after(now.F)
    tac, rows = np.full(len(last.F), plan.previous), []
    years = stock.year + np.arange(world.years)
    for _ in years:
        tac, failed = manager.advise(last, now, tac)
        year = fished(stock, F := F_taking(stock, tac))
        rows.append(np.broadcast_arrays(year.ssb, F, stock.catch(F), tac, failed, highest <= F))
        stock = stock.after(F)
        last, now = (year, fished(stock, F)) if between == "none" else (now, year)
    return Runs(years, *(np.stack(each, axis=1) for each in zip(*rows, strict=True)))
