"""The advice rules. They know no ages and make no frames, so closed loops can call them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from fishsteps.advice.protocol import Stock, Values
from fishsteps.advice.solve import HIGHEST_F, solve
from fishsteps.arrays import Floats
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate

Named = Mapping[str, Values]


@dataclass(frozen=True)
class Outlook:
    """The stock at the start of the advice year, the SSB of the year before, and the last TAC.

    The leading axis is of draws, which get one advice through their median. With `separate`, it is
    of stocks that each get their own, as the replicates of a closed loop do.
    """

    stock: Stock
    ssb_before: Values
    previous: Values = np.nan
    separate: bool = False
    percentile: float = 0.5

    def centre(self, values: Values) -> Values:
        """The value that a rule goes by."""
        return values if self.separate else float(np.median(values))

    @cached_property
    def ssb_now(self) -> Values:
        """The last SSB that the advice year's fishing does not change."""
        early = self.stock.fished_before_spawning
        return self.centre(self.ssb_before if early else self.stock.ssb(0.0))

    @property
    def ssb_year(self) -> int:
        """The year of the first SSB that it does change."""
        return self.stock.year + (not self.stock.fished_before_spawning)

    def ssb_left(self, F: Values) -> Floats:
        """That SSB in each draw."""
        return (self.stock if self.stock.fished_before_spawning else self.stock.after(F)).ssb(F)

    def catch_at(self, F: Values) -> Values:
        """The catch that goes with an F."""
        return self.centre(self.stock.catch(F))

    def F_taking(self, catch: Values, guess: Values = 0.3) -> Floats:
        """The F that takes this catch in each draw."""
        return solve(self.stock.catch, catch, guess)

    def F_leaving(self, ssb: Values) -> Floats:
        """The F that leaves this median SSB."""
        return solve(lambda F: -_log(self.centre(self.ssb_left(F))), -_log(ssb))


def _log(values: Values) -> Floats:
    return np.log(np.maximum(values, 1e-300))


@dataclass(frozen=True)
class Decision:
    """The advice. Each field holds one value, or one for each of separate stocks.

    `by_catch` marks a catch that is to be met in each draw, and `protects` an advice that was
    lowered for the stock's sake.
    """

    F: Values
    catch: Values
    reason: Any
    by_catch: Any = False
    protects: Any = False


def ramp(ssb: Values, trigger: Values) -> Floats:
    """The share of the target F that is allowed at this SSB."""
    return np.minimum(ssb / np.asarray(trigger), 1.0)


def needed_points(settings: Advice) -> list[str]:
    """The reference points that the rule cannot do without."""
    named = [each for each in (settings.F, settings.escapement) if isinstance(each, str)]
    usual = ["Fmsy"] * (settings.F is None)
    needs = {
        "ices": usual + ["MSY_Btrigger"] + ["Blim"] * (settings.below_Blim != "ramp"),
        "constant_F": usual,
        "escapement": ["Blim"] * (settings.escapement is None),
        "p_star": usual + ["MSY_Btrigger"] * settings.ramp,
    }
    return named + needs.get(settings.rule, [])


def _value(setting: float | str, points: Named) -> Values:
    return points[setting] if isinstance(setting, str) else setting


def _target(settings: Advice, points: Named) -> Values:
    return _value("Fmsy" if settings.F is None else settings.F, points)


def _taking(outlook: Outlook, catch: Values, reason: str, protects: Any = False) -> Decision:
    return Decision(outlook.centre(outlook.F_taking(catch)), catch, reason, True, protects)


def ices(outlook: Outlook, points: Named, settings: Advice) -> Decision:
    """Fmsy, lowered in step with SSB below MSY Btrigger, and further for the sake of Blim."""
    share = ramp(outlook.ssb_now, points["MSY_Btrigger"])
    F = points["Fmsy"] * share
    reason = np.where(
        share < 1,
        "SSB is below MSY Btrigger, so F is Fmsy times SSB over MSY Btrigger.",
        "SSB is at or above MSY Btrigger, so F is Fmsy.",
    )
    if settings.below_Blim == "zero":
        closed = np.asarray(outlook.ssb_now < points["Blim"])
        F, reason = np.where(closed, 0.0, F), np.where(closed, "SSB is below Blim.", reason)
    elif settings.below_Blim == "rebuild":
        short = np.asarray(outlook.centre(outlook.ssb_left(F)) < points["Blim"])
        if short.any():
            F = np.where(short, outlook.F_leaving(points["Blim"]), F)
            lowered = np.where(
                F > 0,
                "F is lowered until the median SSB that is left reaches Blim.",
                "Even with no catch, the median SSB does not reach Blim.",
            )
            reason = np.where(short, lowered, reason)
    protects = points["Fmsy"] > F
    if outlook.percentile != 0.5 and settings.draws and not outlook.separate and F > 0:
        catch = _quantile(outlook, outlook.stock.catch(F), outlook.percentile)
        said = (
            f"The advice is the {100 * outlook.percentile:.0f}th percentile of the catch at that F."
        )
        return _taking(outlook, catch, f"{reason} {said}", protects)
    return Decision(F, outlook.catch_at(F), reason, protects=protects)


def constant_F(outlook: Outlook, points: Named, settings: Advice) -> Decision:
    """One F, whatever the stock."""
    F = _target(settings, points)
    return Decision(F, outlook.catch_at(F), "F is held at its target, whatever the SSB.")


def escapement(outlook: Outlook, points: Named, settings: Advice) -> Decision:
    """The largest catch that leaves enough to spawn, with F no higher than its cap."""
    if settings.escapement is not None:
        F: Values = outlook.F_leaving(_value(settings.escapement, points))
        reason = "The catch is what leaves the escapement as the median SSB, if any does."
        found = Decision(F, outlook.catch_at(F), reason, protects=True)
    else:
        each = replace(outlook, separate=True)
        spare = outlook.stock.catch(each.F_leaving(points["Blim"]))
        reason = (
            f"The catch is the largest that leaves SSB above Blim with a chance of "
            f"{1 - settings.risk:.0%}, if any does."
        )
        found = _taking(outlook, _quantile(outlook, spare, settings.risk), reason, True)
    if settings.F is None:
        if np.any(found.F >= HIGHEST_F) and not outlook.separate:
            raise CannotEstimate(
                "no_advice",
                "Enough fish would be left to spawn at any F, so escapement sets no limit.",
                "Give the highest F allowed, as `advice.F`.",
            )
        return found
    cap = _value(settings.F, points)
    at_cap = Decision(cap, outlook.catch_at(cap), "F is at its cap, and enough is left to spawn.")
    return _chosen(at_cap.catch < found.catch, at_cap, found)


def p_star(outlook: Outlook, points: Named, settings: Advice) -> Decision:
    """The catch that has an accepted chance of being above that at the limit F."""
    share = ramp(outlook.ssb_now, points["MSY_Btrigger"]) if settings.ramp else 1.0
    limit = outlook.stock.catch(_target(settings, points) * share)
    if settings.cv is None:
        catch = _quantile(outlook, limit, settings.p_star)
    else:
        sd = np.sqrt(np.log1p(settings.cv**2))
        catch = outlook.centre(limit) * np.exp(sd * NormalDist().inv_cdf(settings.p_star))
    reason = f"The catch has a chance of {settings.p_star:.0%} of taking F above its limit."
    return _taking(outlook, catch, reason, share < 1)


def _quantile(outlook: Outlook, values: Floats, chance: float) -> float:
    if outlook.separate:
        raise ValueError("A rule that goes by chances needs draws of one stock.")
    return float(np.quantile(values, chance))


def _chosen(where: Any, one: Decision, other: Decision) -> Decision:
    pairs = zip(vars(one).values(), vars(other).values(), strict=True)
    return Decision(*(np.where(where, mine, theirs) for mine, theirs in pairs))


RULES: dict[str, Callable[[Outlook, Named, Advice], Decision]] = {
    "ices": ices,
    "constant_F": constant_F,
    "escapement": escapement,
    "p_star": p_star,
}


def decide(outlook: Outlook, points: Named, settings: Advice) -> Decision:
    """Apply the rule, and then the limit on change, which may not take the stock below Blim."""
    needs_ssb = settings.rule in ("ices", "escapement") or settings.ramp
    if needs_ssb and np.isnan(outlook.ssb_now).any():
        raise CannotEstimate(
            "no_advice",
            f"The rule {settings.rule} needs SSB, and there is none without maturity at age.",
            "Give `maturity` in the input `biology`, or choose the rule constant_F.",
        )
    if missing := [name for name in needed_points(settings) if name not in points]:
        proxy = ", or a proxy such as `Fmsy: F40`" * ("Fmsy" in missing)
        raise CannotEstimate(
            "no_advice",
            f"The rule {settings.rule} needs {' and '.join(missing)}, which could not be "
            "estimated. The table `reference_points` says why.",
            f"Give an agreed value under `reference_points`{proxy}, or choose another rule.",
        )
    found = RULES[settings.rule](outlook, points, settings)
    if settings.max_change is None:
        return found
    low, high = (outlook.previous * (1 + sign * settings.max_change) for sign in (-1, 1))
    outside = (found.catch < low) | (found.catch > high)
    held = outside & np.logical_not(found.protects) & (outlook.previous > 0)
    if not np.any(held):
        return found
    reason = f"The change in catch is held to {settings.max_change:.0%}."
    catch = np.where(held, np.clip(found.catch, low, high), found.catch)
    limited = _taking(outlook, catch, reason)
    unsafe = outlook.centre(outlook.ssb_left(limited.F)) < points.get("Blim", 0.0)
    kept_up = (catch > found.catch) & (unsafe | (limited.F >= HIGHEST_F))
    return _chosen(held & np.logical_not(kept_up), limited, found)
