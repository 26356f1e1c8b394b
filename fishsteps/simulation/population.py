"""Effort, true rates, and cohorts stepped through time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.simulation.chance import lognormal, ratio, stream
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.gear import selection_at_age
from fishsteps.simulation.truth import Truth

DOUBLINGS = 36


def fates(landed: Floats, other: Floats) -> tuple[Floats, Floats]:
    """The chances of being landed, and of dying at all, under two competing cumulative risks.

    Stamper's section II defines the risks over a step so short that they do not compete. Two such
    steps make one twice as long, the second open only to survivors, and so on up to the whole
    interval. The catch equation, which the estimator relies on, is never used.
    """
    caught, dead = landed / 2.0**DOUBLINGS, (landed + other) / 2.0**DOUBLINGS
    for _ in range(DOUBLINGS):
        both_halves = 2 - dead
        caught, dead = caught * both_halves, dead * both_halves
    return caught, np.minimum(dead, 1)


def _contrast(spread: float, count: int) -> Floats:
    return 1 + spread * np.linspace(-1, 1, count) if count > 1 else np.ones(1)


def _midpoints(fishery: Fishery) -> Floats:
    return (np.arange(fishery.years * fishery.seasons, dtype=float) + 0.5) / fishery.seasons


def draw_effort(fishery: Fishery, seed: int, fleet: str = "") -> Floats:
    """Reported effort by [interval, zone]."""
    random, seasons = stream(seed, "effort", fleet), fishery.seasons
    yearly = lognormal(random, fishery.effort_year_cv, (fishery.years, 1, fishery.zones))
    yearly *= np.array(fishery.effort_by_year or (1.0,))[:, None, None]
    season = 1 + fishery.effort_season * np.cos(2 * np.pi * _midpoints(fishery)[:seasons])
    season[[closed - 1 for closed in fishery.closed_seasons]] = 0
    effort = fishery.effort * yearly * (season / season.sum())[:, None]
    effort *= _contrast(-fishery.effort_zone, fishery.zones)
    effort *= lognormal(random, fishery.effort_interval_cv, effort.shape)
    # Rounded before use, so that the short numbers in the file are the true effort.
    digits = 4 - int(np.floor(np.log10(fishery.effort / seasons)))
    return np.round(effort, digits).reshape(-1, fishery.zones)


def true_q(fishery: Fishery, seed: int) -> Floats:
    """q by [interval, zone, sex, age], at the middle of the interval."""
    time = _midpoints(fishery)[:, None, None, None]
    return (
        fishery.q
        * (1 + fishery.q_season * np.cos(2 * np.pi * (time - fishery.q_peak)))
        * (1 + fishery.q_trend) ** (time - fishery.years / 2)
        * _contrast(fishery.q_zone, fishery.zones)[:, None, None]
        * _contrast(fishery.q_sex, fishery.sexes)[:, None]
        * selection_at_age(fishery, seed)
    )


def true_natural_mortality(fishery: Fishery) -> Floats:
    """M by [interval, 1, sex, age], at the middle of the interval."""
    time = _midpoints(fishery)[:, None, None, None]
    ages = np.arange(fishery.first_age, fishery.last_age + 1)
    return (
        np.take(fishery.M_by_age or (fishery.M,), np.arange(len(ages)), mode="clip")
        + fishery.M_slope * (ages + time % 1 - fishery.full_age)
        - fishery.M * fishery.M_season * np.cos(2 * np.pi * time)
    ) * _contrast(fishery.M_sex, fishery.sexes)[:, None]


def _first_stock(recruits: Floats, survival: Floats) -> Floats:
    """Cohorts born before the series, thinned at the series' mean yearly survival."""
    reached = np.ones_like(survival)
    reached[..., 1:] = np.cumprod(survival[..., :-1], axis=-1)
    reached[..., -1] /= max(1 - survival[..., -1].max(), 0.02)
    return np.moveaxis(recruits[::-1], 0, -1) * reached


def _fishing(fishery: Fishery, seed: int, fleet: str, chance: bool) -> dict[str, Any]:
    """One fleet's effort, q, noise and risk of capture, under their names in Truth."""
    effort = draw_effort(fishery, seed, fleet)
    q = true_q(fishery, seed)
    if fishery.q_walk:
        walk = stream(seed, "walk", fleet).normal(0, fishery.q_walk, fishery.years).cumsum()
        q = q * np.exp(walk - walk.mean()).repeat(fishery.seasons)[:, None, None, None]
    noise = lognormal(stream(seed, "q", fleet), fishery.q_noise * chance, effort.shape)
    steady = np.broadcast_to(effort.mean(axis=0), effort.shape)
    hidden = fishery.unreported * (effort if fishery.unreported_follows else steady)
    risk = q * (noise * effort)[..., None, None]
    risk *= _by_year_and_age(fishery, stream(seed, "q at age", fleet), fishery.q_age_noise * chance)
    return {"effort": effort, "unreported": hidden, "noise": noise, "q": q, "risk": risk}


def _by_year_and_age(fishery: Fishery, random: np.random.Generator, cv: float) -> Floats:
    shape = (fishery.years, 1, 1, fishery.last_age - fishery.first_age + 1)
    return lognormal(random, cv, shape).repeat(fishery.seasons, axis=0)


def _step_cohorts(
    fishery: Fishery, seed: int, caught: Floats, dead: Floats, chance: bool
) -> tuple[Floats, Floats]:
    """Numbers alive at the start of each interval, and caught in it."""
    intervals, zones, sexes, ages = dead.shape
    shape = (ages - 1 + fishery.years, zones, 1)
    recruits = lognormal(stream(seed, "recruits"), fishery.recruit_cv, shape)
    recruits *= fishery.recruits / sexes
    steps = stream(seed, "recruit walk").normal(0, fishery.recruit_walk, recruits[ages:].shape)
    recruits[ages:] *= np.exp(steps.cumsum(axis=0))
    recruits[ages - 1 :] *= np.array(fishery.recruits_by_year or (1.0,))[:, None, None]
    earlier = np.exp(-true_natural_mortality(fishery) / fishery.seasons)
    earlier = np.broadcast_to(earlier, dead.shape) if fishery.starts_unfished else 1 - dead
    alive = _first_stock(recruits[:ages], np.prod(earlier ** (1 / fishery.years), axis=0))
    landed_if_dead = ratio(caught, dead).clip(max=1)

    random = stream(seed, "deaths")
    abundance, catch = np.empty(dead.shape), np.empty(dead.shape)
    for step in range(intervals):
        year, season = divmod(step, fishery.seasons)
        if year and not season:
            oldest = alive[..., -1].copy()
            alive = np.roll(alive, 1, axis=-1)
            alive[..., 0] = recruits[ages - 1 + year]
            alive[..., -1] += oldest
        if chance:
            alive = np.rint(alive)
            deaths = random.binomial(alive.astype(np.int64), dead[step])
            catch[step] = random.binomial(deaths, landed_if_dead[step])
            abundance[step], alive = alive, alive - deaths
        else:
            catch[step] = alive * caught[step]
            abundance[step], alive = alive, alive * (1 - dead[step])
    return abundance, catch


def _sampled(fishery: Fishery, seed: int, fleet: str, catch: Floats) -> Flags:
    sampled = stream(seed, "gaps", fleet).random(catch.shape[:2]) >= fishery.unsampled_share
    season = np.arange(len(catch)) % fishery.seasons + 1
    sampled &= ~np.isin(season, fishery.unsampled_seasons)[:, None]
    sampled[: fishery.unsampled_years * fishery.seasons] = False
    return sampled & (catch.sum(axis=(2, 3)) > 0)


def project(fishery: Fishery, seed: int, *, chance: bool = True) -> Truth:
    """Run the stock. Without `chance`, q and M have no noise and deaths are as expected."""
    settings = {name: fishery.of_fleet(name) for name in fishery.fleets or [""]}
    fleets = {name: _fishing(own, seed, name, chance) for name, own in settings.items()}
    risks = np.stack([fleet["risk"] for fleet in fleets.values()], axis=-1)
    risk = risks.sum(axis=-1)
    unseen = sum(f["q"] * (f["noise"] * f["unreported"])[..., None, None] for f in fleets.values())
    natural = np.broadcast_to(true_natural_mortality(fishery), risk.shape).copy()
    real = natural * _by_year_and_age(fishery, stream(seed, "M"), fishery.M_noise * chance)
    yearly = _by_year_and_age(fishery, stream(seed, "M by year"), fishery.M_year_noise * chance)
    real *= yearly[..., :1]
    caught, dead = fates(risk, unseen + real / fishery.seasons)
    abundance, catch = _step_cohorts(fishery, seed, caught, dead, chance)

    shares = ratio(risks, risk[..., None])
    if not fishery.fleets:
        catches = catch[..., None]
    elif chance:
        catches = stream(seed, "fleets").multinomial(catch.astype(np.int64), shares).astype(float)
    else:
        catches = catch[..., None] * shares
    stock: dict[str, Any] = {"M": natural, "abundance": abundance, "survival": 1 - dead}
    truths = {
        name: Truth(
            own,
            seed,
            sampled=_sampled(own, seed, name, catches[..., at]),
            catch=catches[..., at],
            fleet=name,
            **stock,
            **fleets[name],
        )
        for at, (name, own) in enumerate(settings.items())
    }
    return _all_fleets(fishery, truths) if fishery.fleets else truths[""]


def _all_fleets(fishery: Fishery, fleets: dict[str, Truth]) -> Truth:
    """Efforts added up, with the q that turns them into the whole F."""
    parts = list(fleets.values())

    def total(of: Callable[[Truth], Floats | None]) -> Floats:
        return np.stack([np.asarray(of(part)) for part in parts]).sum(axis=0)

    effort = total(lambda part: part.effort)
    return replace(
        parts[0],
        fishery=fishery,
        fleet="",
        fleets=fleets,
        effort=effort,
        unreported=total(lambda part: part.unreported),
        noise=ratio(total(lambda part: part.noise * part.effort), effort),
        sampled=np.logical_or.reduce([part.sampled for part in parts]),
        q=ratio(total(lambda part: part.q * part.effort[..., None, None]), effort[..., None, None]),
        risk=total(lambda part: part.risk),
        catch=total(lambda part: part.catch),
    )
