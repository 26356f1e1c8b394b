"""The structure of the model: what the config asks for, and otherwise what the data suggest."""

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.inputs.config.structure import GROUPS, Recruitment, Series
from fishsteps.messages import InputError, Notice, Problem, percent
from fishsteps.stock.data.series import StockData
from fishsteps.stock.lengths.data import LengthForm
from fishsteps.stock.model.catchability import within
from fishsteps.stock.model.structure import USUAL, Structure, groups_in

MOST_OF_THE_CATCH = 0.75
# A series is not flat where its old fish are fewer or more than the flat one's by this many SE.
UNLIKE = 2.5


def structure_of(data: StockData, model: Model, cohorts: Cohorts) -> tuple[Structure, list[Notice]]:
    """The structure, and a note for each choice that was made for the user."""
    fbar_ages, notices = ages_of_fbar(data, cohorts.fbar_ages)
    model, dropped = _visible_terms(data, model)
    notices += dropped
    flat = _flat_ages(data, cohorts)
    if data.lengths is not None:
        last = int(data.grid.ages[-1])
        flat |= {name: (own.flat, last) for name, own in data.lengths.series.items()}
    with_effort = [fleet.name for fleet in data.fleets if fleet.effort is not None]
    usual = "random_walk" if model.q.random_walk else "trend" if model.q.trend else "none"
    drift, year_effects, series = {}, [], dict(model.series)
    indices = [index.name for index in data.indices]
    for name in data.series:
        own = model.series.get(name, USUAL)
        if name in model.series:
            span, series[name] = _flat_and_rest(data, name, own, flat.pop(name, None))
            flat |= {name: span} if span else {}
        kind = own.drift or (usual if name in with_effort else "none")
        if kind != "none":
            drift[name] = kind
        by_default = name in indices and own.year_effects is not False
        if own.correlation == "year_effect" or (own.correlation is None and by_default):
            year_effects.append(name)
    if usual != "none" and not with_effort:
        notices.append(
            Notice(
                "terms_dropped",
                "`model.q` lets q drift, but it is for fleets with effort, and there are none.",
                "To let an index drift, set `model.series.NAME.drift`.",
            )
        )
    M = model.M
    structure = Structure(
        fbar_ages,
        model.q,
        M,
        data.biology.M is None or (M.fixed is None and M.asks_for_an_estimate),
        M.prior.median_and_sd if M.prior else None,
        flat,
        drift,
        tuple(year_effects),
        lengths=LengthForm(unfished=model.initial_stock == "unfished"),
        series=series,
        recruitment=model.recruitment or Recruitment(),
        survival=model.survival,
        catch_scaling=model.catch_scaling or (),
        shared_F_step=model.shared_F_step is not False,
        estimation=model.estimation or "joint",
    )
    return structure, notices


def _visible_terms(data: StockData, model: Model) -> tuple[Model, list[Notice]]:
    """The model without the terms that need more seasons, zones or sexes than the stock has."""
    zones, _, steps, sexes, _ = data.grid.shape
    most = {
        "harmonics": steps // 2,
        "by_season": steps > 1,
        "by_zone": zones > 1,
        "by_sex": sexes > 1,
    }
    forms, dropped = {}, []
    for name, form in (("q", model.q), ("M", model.M)):
        cut = {key: limit for key, limit in most.items() if getattr(form, key, 0) > limit}
        dropped += [f"`model.{name}.{key}`" for key in cut]
        forms[name] = form.model_copy(update=cut)
    notice = Notice(
        "terms_dropped",
        f"The data have too few seasons, zones or sexes for {', '.join(dropped)}, so the terms "
        "that they cannot estimate were dropped.",
        "Remove these settings, or check `interval`, `cohorts.by_sex` and the zones of the catch.",
    )
    return model.model_copy(update=forms), [notice] if dropped else []


def _flat_and_rest(
    data: StockData, name: str, own: Series, usual: tuple[int, int] | None
) -> tuple[tuple[int, int] | None, Series]:
    """A series' flat ages, and its settings without them. The oldest group of ages is flat."""
    index, flat = data.index(name), own.flat_ages if isinstance(own.flat_ages, tuple) else None
    if index and index.measures != "numbers":
        # It has one value, so a group of any ages is a group of them all.
        whole = data.grid.ages[[0, -1]].tolist()
        given = {key: groups_in(own, key) for key in GROUPS}
        widened = {key: ((*whole, *groups[0][2:]),) for key, groups in given.items() if groups}
        return flat, own.model_copy(update=widened)
    key, groups = "q_groups" if index else "F_groups", own.F_groups or own.q_groups or ()
    if index:
        ages = data.grid.ages[np.unique(index.covers.any(axis=1).argmax(axis=1))]
    else:
        fleet = next(each for each in data.fleets if each.name == name)
        ages = data.grid.ages[(fleet.catch > 0).any(axis=(0, 1, 2, 3))]
    if own.flat_ages is None and own.F_groups is None and own.q_groups is None:
        # A known q needs fully selected ages to apply to.
        flat = usual or ((int(ages[-2]), int(ages[-1])) if own.q and len(ages) > 1 else None)
    elif own.flat_ages is None and groups and groups[-1][0] < ages[-1] <= groups[-1][1]:
        flat = groups[-1][:2]
        groups = groups if groups[-1][2:] else groups[:-1]
    return flat, own.model_copy(update={"F_groups": None, "q_groups": None, key: groups or None})


def ages_of_fbar(
    data: StockData, wanted: tuple[int, int] | None
) -> tuple[tuple[int, int], list[Notice]]:
    """The first and last age of Fbar: those wanted, or those that hold most of the catch."""
    ages, shares = data.grid.ages, data.catch_by_age
    if wanted is not None:
        if wanted[0] < ages[0] or wanted[1] > ages[-1]:
            raise InputError(
                Problem(
                    f"`cohorts.fbar_ages` is {wanted[0]} to {wanted[1]}, but the stock has the "
                    f"ages {ages[0]} to {ages[-1]}.",
                    "Choose ages among those, or raise `cohorts.plus_group`.",
                )
            )
        return wanted, []
    # By numbers, a bycatch of the youngest fish would decide.
    if (weight := data.biology.catch_weight) is not None:
        shares = shares * weight.reshape(-1, len(ages)).mean(axis=0)
        shares = shares / shares.sum()
    first = last = int(shares.argmax())
    while shares[first : last + 1].sum() < MOST_OF_THE_CATCH:
        older = shares[last + 1] if last + 1 < len(ages) else -1
        younger = shares[first - 1] if first else -1
        first, last = (first, last + 1) if older >= younger else (first - 1, last)
    message = (
        f"Fbar is the mean F of ages {ages[first]} to {ages[last]}, which hold "
        f"{percent(shares[first : last + 1].sum())} of the catch"
        f"{'' if weight is None else ' by weight'}."
    )
    notice = Notice(
        "fbar_ages_chosen", message, "Set `cohorts.fbar_ages` to choose others.", level="note"
    )
    return (int(ages[first]), int(ages[last])), [notice]


def yearly_numbers(data: StockData) -> dict[str, Floats]:
    """Each series' numbers [year, age], NaN at the ages that it does not count on their own."""
    grid, numbers = data.grid, {}
    for fleet in data.fleets:
        caught = fleet.fished.any(axis=(0, 1, 2, 3))
        numbers[fleet.name] = np.where(caught, np.nansum(fleet.at_age, axis=(0, 2, 3)), np.nan)
    for index in data.indices:
        of_age = index.covers.any(axis=1)
        of_age &= of_age.sum(axis=1, keepdims=True) == 1
        by_year = np.arange(len(grid.years))[:, None] == index.year
        total = by_year @ np.nan_to_num(index.values) @ of_age
        numbers[index.name] = np.where(of_age.any(axis=0), total, np.nan)
    return numbers


def alike_over(data: StockData, span: tuple[int, int]) -> list[str]:
    """The series that can be flat over these ages.

    Age, year and cohort effects are aliased, so the data only show how series differ. Gear may
    miss old fish but seldom favours them, so the series with the oldest fish is taken as flat,
    along with every series that cannot be told from it.
    """
    ages = within(data.grid.ages, span)
    mean_age = {}
    for name, numbers in yearly_numbers(data).items():
        own = numbers[:, ages]
        if not np.isnan(own).any() and own.any():
            total = own.sum(axis=1)
            mean_age[name] = own @ np.arange(ages.sum()) / np.where(total > 0, total, np.nan)
    if not mean_age:
        return []

    def older(one: str, other: str) -> float:
        gaps = mean_age[one] - mean_age[other]
        gaps = gaps[~np.isnan(gaps)]
        error = gaps.std(ddof=1) / np.sqrt(len(gaps)) if len(gaps) > 2 else np.inf
        return float(gaps.sum() / max(len(gaps), 1) / max(error, 1e-4))

    size = {fleet.name: np.nansum(fleet.catch[..., ages]) for fleet in data.fleets}
    names = sorted(mean_age, key=lambda name: -size.get(name, 0))
    flat = names[0]
    for name in names[1:]:
        if older(name, flat) > UNLIKE:
            flat = name
    return [name for name in names if abs(older(name, flat)) <= UNLIKE]


def _flat_ages(data: StockData, cohorts: Cohorts) -> dict[str, tuple[int, int]]:
    """The fully selected ages of the config, or else the last two that the stock's catch has."""
    ages = data.grid.ages[data.catch_by_age > 0]
    span = int(ages[-min(2, len(ages))]), int(ages[-1])
    if cohorts.fit_ages is not None:
        given = cohorts.fit_ages
        ranges = np.array(list(given.values()) if isinstance(given, dict) else [given])
        first, last = int(np.ceil(ranges[:, 0].max())), min(int(ranges[:, 1].min()), span[1])
        # The plus group is never among `fit_ages` for `gls`, so leaving it out says nothing of it.
        last += data.grid.plus_group and last == span[1] - 1
        span = (max(first, int(ages[0])), last) if first < last else span
    return dict.fromkeys(alike_over(data, span), span)
