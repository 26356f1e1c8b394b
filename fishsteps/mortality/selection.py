"""Which catches enter the fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.ages import FitAges
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.design import share
from fishsteps.catch.periods import PER_YEAR, age_zero_cohort, birthday_fraction, or_longer_interval
from fishsteps.messages import CannotEstimate, Notice, counted, graded, percent


def cohorts_of(catch: CohortCatch) -> tuple[Integers, Integers, Floats]:
    """[stratum, column]: the year of birth, a number for each cohort, and the exact age."""
    strata, sexes = catch.strata, len(catch.sexes)
    youngest = age_zero_cohort(strata.number, strata.interval, strata.birthday)
    born = youngest[:, None] - np.tile(catch.ages, sexes)
    zone_sex = strata.zone[:, None] * sexes + np.repeat(np.arange(sexes), len(catch.ages))
    time = (strata.number + 0.5) / PER_YEAR[strata.interval]
    exact_age = (time[:, None] - born).astype(float) - birthday_fraction(strata.birthday)
    return born, zone_sex * (np.ptp(born) + 1) + born - born.min(), exact_age


def fitted_ages(
    catch: CohortCatch, exact_age: Floats, fit_ages: FitAges
) -> tuple[Flags, dict[str, list[float]], list[Notice]]:
    """The cells [stratum, column] within `fit_ages`, and the range used for each sex."""
    below_plus = catch.ages < (catch.plus_group or np.inf)
    if not below_plus.any():
        raise CannotEstimate(
            "no_fit", "Every fish is in the plus group.", "Raise `cohorts.plus_group`."
        )
    shape = (len(catch.strata), len(catch.sexes), len(catch.ages))
    inside, exact = np.zeros(shape, dtype=bool), exact_age.reshape(shape)
    numbers = np.nan_to_num(catch.catch * catch.usable).reshape(shape)
    composition = share(numbers, numbers.sum(axis=(1, 2), keepdims=True)).sum(axis=0)
    ranges = {}
    for position, sex in enumerate(catch.sexes):
        given = fit_ages[sex] if isinstance(fit_ages, Mapping) else fit_ages
        first, last = given or _past_the_peak(catch, composition[position] * below_plus, below_plus)
        ranges[sex] = [float(first), float(last)]
        inside[:, position] = (
            below_plus
            & ((exact[:, position] if first % 1 else catch.ages) >= first)
            & ((exact[:, position] if last % 1 else catch.ages) <= last)
        )
    notices = []
    if fit_ages is None:
        chosen = "; ".join(
            f"{first:g} to {last:g}" + ("" if sex == "all" else f" for sex {sex}")
            for sex, (first, last) in ranges.items()
        )
        notices.append(
            Notice(
                "fit_ages_guessed",
                f"The fitted ages were chosen from the peak of the catch: {chosen}.",
                "Set `cohorts.fit_ages` to the ages that the gear fully selects.",
            )
        )
    return inside.reshape(exact_age.shape), ranges, notices


def _past_the_peak(catch: CohortCatch, composition: Floats, below_plus: Flags) -> tuple[int, int]:
    ages = catch.ages[below_plus]
    needed = 2 if PER_YEAR[catch.strata.interval] == 1 else 1
    first = min(catch.ages[np.argmax(composition)] + 1, ages[-1] - needed + 1)
    return max(first, ages[0]), ages[-1]


def left_out(
    catch: CohortCatch,
    cells: Flags,
    code: str,
    why: str,
    remedy: str = "",
    among: Flags | None = None,
) -> list[Notice]:
    """List cells that the fit does not use. With no remedy, that is only a note.

    Their share is that of the cells in `among`, or else that of all the fish caught.
    """
    if not cells.any():
        return []
    names = [
        f"{age}" + ("" if sex == "all" else f" {sex}") for sex in catch.sexes for age in catch.ages
    ]

    def cell(stratum: np.integer, column: np.integer) -> str:
        row = (catch.zero_rows or {}).get(f"{stratum} {column}")
        return f"{names[column]} ({row})" if row else names[column]

    details = tuple(
        f"{catch.strata.name(stratum)}: age "
        + ", ".join(cell(stratum, column) for column in np.flatnonzero(cells[stratum]))
        for stratum in np.flatnonzero(cells.any(axis=1))
    )
    message = f"The fit leaves out {counted(cells.sum(), 'cohort catch', 'cohort catches')} {why}."
    if among is None:
        part, of = np.nansum(catch.catch[cells]) / (np.nansum(catch.catch) or 1), "fish caught"
    else:
        part, of = cells.sum() / among.sum(), "catches at the fitted ages"
    if remedy:
        return [graded(code, message, remedy, details, share=float(part), of=of)]
    return [Notice(code, f"{message} That is {percent(part)} of the {of}.", "", details, "note")]


def zeros_left_out(catch: CohortCatch, chosen: Flags) -> list[Notice]:
    """List the chosen cells that have no logarithm. Samples miss a few by chance."""
    zero = chosen & ~(catch.catch > 0)
    by_chance = catch.sample_sizes is not None and zero.sum() <= 0.01 * chosen.sum()
    longer = or_longer_interval(catch.strata.interval)
    remedy = f"Narrow `cohorts.fit_ages` to ages that are always caught{longer}."
    why = "of zero, since zero has no logarithm"
    return left_out(catch, zero, "rows_set_aside", why, "" if by_chance else remedy, chosen)


def missing_errors(catch: CohortCatch, wanted: Flags, used: bool) -> list[Notice]:
    """Say what was done where only some catches came with a standard error."""
    missing = wanted & np.isnan(catch.variance)
    if not missing.any() or (missing == wanted).all():
        return []
    done = "Theirs were modelled on the rest." if used else "So none of the errors were used."
    message = (
        f"There is no `se` for {missing.sum():,} of {wanted.sum():,} fitted catches "
        f"({percent(missing.sum() / wanted.sum())}). {done}"
    )
    return [Notice("se_missing", message, "Give every catch its standard error, or none.")]


def unseen_seasons(cells: pd.DataFrame, interval: str) -> list[Notice]:
    """Warn of seasons that are fished but in which no catch of a sex is ever fitted."""
    fished = cells[cells["effort"] > 0].groupby(["sex", "season"])
    seen, effort = fished["observed"].any(), fished["effort"].sum()
    if seen.all():
        return []
    unseen = tuple(
        f"{interval} {season + 1}" + ("" if sex == "all" else f", sex {sex}")
        for sex, season in seen.index[~seen]
    )
    notice = graded(
        "season_never_sampled",
        "Some seasons are fished but give no catch that can be fitted, so their q comes from the "
        "other seasons. If fish are more or less catchable then, q is wrong by more than its "
        "confidence interval shows.",
        "If their catch is missing, add it. If only their samples are, use a longer `interval`. "
        "Otherwise, see the other warnings for why their catches were left out.",
        unseen,
        share=float(effort[~seen].sum() / effort.sum()),
        of="effort",
    )
    return [notice]
