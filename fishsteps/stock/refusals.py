"""Settings of the model that do not suit the data."""

from collections.abc import Iterator

import numpy as np

from fishsteps.arrays import Integers
from fishsteps.inputs import wording
from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.inputs.config.structure import GROUPS, AgeGroup, Series
from fishsteps.inputs.limits import HIGHEST_M
from fishsteps.messages import Notice, Problem, refuse
from fishsteps.stock.data.series import StockData
from fishsteps.stock.model.catchability import within
from fishsteps.stock.model.structure import ages_in_words, groups_in

OF_A_WALK = ("F_correlation", "F_variance_groups")
OF_AN_INDEX = ("q_power", "at_spawning")
# What each kind of series cannot have.
FOREIGN = {
    "a fleet with effort": (*OF_A_WALK, *OF_AN_INDEX),
    "a fleet without effort": ("q_groups", "q", *OF_AN_INDEX),
    "an index": ("F_groups", *OF_A_WALK),
}
OF_LENGTHS = ("flat_ages", "drift", "year_effects", "measures", "weight", "F_groups", *OF_A_WALK)


def ages_of(data: StockData) -> dict[str, Integers]:
    """The ages that each series has. Its plus group counts as one, and a sum over ages as all."""
    ages = data.grid.ages
    found = {fleet.name: ages[fleet.fished.any(axis=(0, 1, 2, 3))] for fleet in data.fleets}
    for index in data.indices:
        first = np.unique(index.covers.any(axis=1).argmax(axis=1))
        found[index.name] = ages[first] if index.measures == "numbers" else ages
    return found


def kinds_of(data: StockData) -> dict[str, str]:
    """Each series' kind, as a key of FOREIGN."""
    kinds = {f.name: f"a fleet with{'out' * (f.effort is None)} effort" for f in data.fleets}
    return kinds | {index.name: "an index" for index in data.indices}


def refuse_unsuited(data: StockData, model: Model, cohorts: Cohorts) -> list[Notice]:
    """Raise InputError for what cannot be meant, and warn of settings that would do nothing."""
    if unknown := [name for name in model.series if name not in (*data.series, *data.absent)]:
        message = f"`model.series` names {wording.listed(unknown)}, which the fit does not have."
        near = wording.suggestion(unknown[0], data.series)
        refuse([Problem(message, f"{near}Use one of: {', '.join(data.series)}.")])
    problems, idle = list(_of_the_stock(data, model)), []
    ages, kinds = (ages_of(data), kinds_of(data)) if model.series else ({}, {})
    for name, own in model.series.items():
        if name not in kinds:
            continue
        problems += _of_a_series(data, name, own, kinds[name], cohorts)
        idle += [
            f"`model.series.{name}.{key}` does nothing, since {why}."
            for key, why in _idle(data, name, own, kinds[name], ages[name])
        ]
    refuse(problems)
    remedy = "Correct these settings, or remove them."
    return [Notice("setting_unused", " ".join(idle), remedy)] if idle else []


def _outside(key: str, span: AgeGroup, known: Integers, what: str) -> Problem:
    return Problem(
        f"`{key}` has {span[0]} to {span[1]}, but the stock has the {what} {known[0]} to "
        f"{known[-1]}.",
        f"Choose {what} among those.",
    )


def _of_the_stock(data: StockData, model: Model) -> Iterator[Problem]:
    grid, fleets = data.grid, [fleet.name for fleet in data.fleets]
    for group in model.survival.variance_groups or ():
        if group[0] < grid.ages[0] or group[1] > grid.ages[-1]:
            yield _outside("model.survival.variance_groups", group, grid.ages, "ages")
    for year in model.recruitment.breaks if model.recruitment else ():
        if not grid.years[0] <= year < grid.years[-1]:
            yield Problem(
                f"`model.recruitment.breaks` has {year}, which leaves a period without years.",
                f"Choose years from {grid.years[0]} to {grid.years[-1] - 1}.",
            )
    for entry in model.catch_scaling or ():
        if not within(grid.years[data.catch_years], entry.years).any():
            years = grid.years[data.catch_years]
            yield _outside("model.catch_scaling.years", entry.years, years, "years")
        if entry.ages and (entry.ages[0] < grid.ages[0] or entry.ages[1] > grid.ages[-1]):
            yield _outside("model.catch_scaling.ages", entry.ages, grid.ages, "ages")
        if entry.fleet not in (None, *fleets):
            yield Problem(
                f"`model.catch_scaling.fleet` is {wording.quoted(entry.fleet)}, which is no fleet.",
                f"Use one of: {', '.join(fleets)}.",
            )
        if data.lengths is not None:
            yield Problem("A fit to lengths cannot have `model.catch_scaling`.", "Remove it.")
    if model.M.multiplier != 1 and data.biology.M is None:
        yield Problem(
            "`model.M.multiplier` is set, but no M is given for it to multiply.",
            "Give M with `model.M.fixed`, or in the input `biology`.",
        )
    elif (
        data.biology.M is not None and (M := data.biology.M.max() * model.M.multiplier) > HIGHEST_M
    ):
        message = f"`model.M.multiplier` makes M as high as {M:.3g} a year, which no stock has."
        yield Problem(message, "Give a factor, such as 1.2 for 20% more.")


def _of_a_series(
    data: StockData, name: str, own: Series, kind: str, cohorts: Cohorts
) -> Iterator[Problem]:
    place, grid = f"model.series.{name}", data.grid
    given = [key for key, value in own if value is not None]
    for key in given:
        if key in FOREIGN[kind]:
            twin = {"F_groups": "q_groups", "q_groups": "F_groups"}.get(key)
            remedy = f"Write `{twin}` in its place." if twin else "Remove it."
            yield Problem(f"`{place}.{key}` does not apply to {kind}.", remedy)
        elif data.lengths and name in data.lengths.series and key not in OF_LENGTHS:
            message = f"`{place}.{key}` does not apply to a series that is fitted to lengths."
            yield Problem(message, "Remove it. To choose its data, use `where` on its input.")
    for key in GROUPS:
        for group in groups_in(own, key):
            if group[0] < grid.ages[0] or group[1] > grid.ages[-1]:
                yield _outside(f"{place}.{key}", group, grid.ages, "ages")
    for key, known in (("flat_ages", grid.ages), ("ages", grid.ages), ("years", grid.years)):
        if isinstance(span := getattr(own, key), tuple) and not within(known, span).any():
            yield _outside(f"{place}.{key}", span, known, key.removeprefix("flat_"))
    if own.F_groups is not None and own.q_groups is not None and kind == "a fleet with effort":
        yield Problem(f"`{place}` has both `F_groups` and `q_groups`.", "Keep one of them.")
    if kind != "an index" and own.plus_group is not None:
        lower = own.plus_group and own.ages and own.ages[1] < grid.ages[-1]
        if lower or (cohorts.plus_group and not own.plus_group):
            yield Problem(
                f"`{place}.plus_group` would give the catch another plus group than the stock's.",
                "Remove it, and set the plus group with `cohorts.plus_group`.",
            )
    for index in data.indices:
        needed = {"ssb": ("stock_weight", "maturity"), "biomass": ("stock_weight",)}
        for column in needed.get((own.measures or "").removeprefix("exploitable_"), ()):
            unaged = index.name == name and index.measures != "numbers"
            if unaged and getattr(data.biology, column) is None:
                yield Problem(
                    f"`{place}.measures` is {own.measures}, but the fish have no {column}.",
                    f"Add the input `biology` with `{column}`.",
                )


def _idle(
    data: StockData, name: str, own: Series, kind: str, ages: Integers
) -> Iterator[tuple[str, str]]:
    """Each setting that has no effect, and why."""
    index = data.index(name)
    fleet = next((each for each in data.fleets if each.name == name), None)
    catches = {each.name: each.catch for each in data.fleets}
    flat = (own.flat_ages,) if isinstance(own.flat_ages, tuple) else ()
    for key, groups in {"flat_ages": flat, **{k: groups_in(own, k) for k in GROUPS}}.items():
        for group in groups:
            if not within(ages, group[:2]).any():
                yield key, f"it has {group[0]} to {group[1]}, and the series {ages_in_words(ages)}"
    if isinstance(own.exclude, tuple):
        had = index.year if index else ~np.isnan(catches[name]).all(axis=(0, 2, 3, 4))
        if absent := sorted(set(own.exclude) - set(data.grid.years[had].tolist())):
            yield "exclude", f"the series has no value in {', '.join(map(str, absent))}"
    if own.correlation_groups and own.correlation != "ar1":
        yield "correlation_groups", "`correlation` is not ar1"
    effects = own.correlation == "year_effect" or own.year_effects
    usual = own.correlation is None and own.year_effects is None and index is not None
    if own.year_effect_sd and not ((effects or usual) and len(ages) > 1):
        yield "year_effect_sd", "the series has no year effects"
    stated = index.stated if index else fleet and fleet.sampling
    if own.stated_errors not in (None, "scaled") and stated is None:
        yield "stated_errors", "the series has no `se`"
    if own.drift not in (None, "none") and kind == "a fleet without effort":
        yield "drift", "a fleet without effort has no q"
    if index and index.measures != "numbers" and own.correlation == "ar1":
        yield "correlation", "the index has no ages"
    if own.measures not in (None, "numbers", "biomass") and (
        not index or index.measures == "numbers"
    ):
        yield "measures", "the series has ages"
