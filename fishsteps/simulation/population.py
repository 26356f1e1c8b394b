"""Effort, true rates, and cohorts stepped through time."""

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.truth import Truth

DOUBLINGS = 36


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Random numbers for one purpose, so that a change of sampling leaves the stock alone."""
    return np.random.default_rng([seed, *purpose.encode()])


def lognormal(random: np.random.Generator, cv: float, shape: tuple[int, ...]) -> Floats:
    """Factors with mean 1 and the given coefficient of variation."""
    variance = np.log1p(cv**2)
    return np.exp(np.sqrt(variance) * random.standard_normal(shape) - variance / 2)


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


def draw_effort(fishery: Fishery, seed: int) -> Floats:
    """Reported effort by [interval, zone]."""
    random, seasons = stream(seed, "effort"), fishery.seasons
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


def true_rates(fishery: Fishery) -> tuple[Floats, Floats]:
    """q and M by [interval, zone, sex, age], each taken at the middle of the interval."""
    time = _midpoints(fishery)[:, None, None, None]
    ages = np.arange(fishery.first_age, fishery.last_age + 1)
    ramp = (ages - fishery.first_age + 1) / (fishery.full_age - fishery.first_age + 1)
    q = (
        fishery.q
        * (1 + fishery.q_season * np.cos(2 * np.pi * (time - fishery.q_peak)))
        * (1 + fishery.q_trend) ** (time - fishery.years / 2)
        * _contrast(fishery.q_zone, fishery.zones)[:, None, None]
        * _contrast(fishery.q_sex, fishery.sexes)[:, None]
        * np.minimum(ramp, 1) ** 2
    )
    natural = (
        np.take(fishery.M_by_age or (fishery.M,), np.arange(len(ages)), mode="clip")
        + fishery.M_slope * (ages + time % 1 - fishery.full_age)
        - fishery.M * fishery.M_season * np.cos(2 * np.pi * time)
    ) * _contrast(fishery.M_sex, fishery.sexes)[:, None]
    return q, np.broadcast_to(natural, q.shape).copy()


def _first_stock(recruits: Floats, survival: Floats) -> Floats:
    """Cohorts born before the series, thinned at the series' mean yearly survival."""
    reached = np.ones_like(survival)
    reached[..., 1:] = np.cumprod(survival[..., :-1], axis=-1)
    reached[..., -1] /= max(1 - survival[..., -1].max(), 0.02)
    return np.moveaxis(recruits[::-1], 0, -1) * reached


def project(fishery: Fishery, seed: int, *, chance: bool = True) -> Truth:
    """Run the stock. Without `chance`, q has no noise and deaths are their expected numbers."""
    effort = draw_effort(fishery, seed)
    q, natural = true_rates(fishery)
    intervals, zones, sexes, ages = q.shape
    noise = lognormal(stream(seed, "q"), fishery.q_noise if chance else 0, effort.shape)
    steady = np.broadcast_to(effort.mean(axis=0), effort.shape)
    hidden = fishery.unreported * (effort if fishery.unreported_follows else steady)
    landed = q * (noise * effort)[..., None, None]
    other = q * (noise * hidden)[..., None, None] + natural / fishery.seasons
    caught, dead = fates(landed, other)

    shape = (ages - 1 + fishery.years, zones, 1)
    recruits = lognormal(stream(seed, "recruits"), fishery.recruit_cv, shape)
    recruits *= fishery.recruits / sexes
    survival = np.prod((1 - dead) ** (1 / fishery.years), axis=0)
    alive = _first_stock(recruits[:ages], survival)
    landed_if_dead = np.divide(caught, dead, out=np.zeros_like(dead), where=dead > 0).clip(max=1)

    random = stream(seed, "deaths")
    abundance, catch = np.empty(q.shape), np.empty(q.shape)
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

    sampled = stream(seed, "gaps").random(effort.shape) >= fishery.unsampled_share
    sampled &= ~np.isin(np.arange(intervals) % fishery.seasons + 1, fishery.unsampled_seasons)[
        :, None
    ]
    sampled &= catch.sum(axis=(2, 3)) > 0
    return Truth(fishery, seed, effort, hidden, noise, sampled, q, natural, abundance, catch)
