"""How well lengths alone determine the cohorts: tables and warnings for any such key."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.bins import lower_bound
from fishsteps.catch.design import labels, share
from fishsteps.catch.keys.assembly import Findings, Solved
from fishsteps.catch.keys.measured import Measured
from fishsteps.messages import Notice, counted, graded, percent

# Closer than this many standard deviations, two equal normal curves merge into one mode.
DISTINCT = 2.0
# Above this relative error from the key alone, its effect on q and M is no longer linear.
LARGE_KEY_ERROR = 0.25
# Cohorts with less of the catch than this are not worth a warning.
NEGLIGIBLE = 0.01
OVERLAP_REMEDY = (
    "Put old cohorts in `cohorts.plus_group`. A shorter `interval`, a narrower `length_class` or "
    "`cohorts.by_sex` may sharpen the rest; if not, age the fish."
)
LEAVE_OUT = (
    "Or leave these ages out of `cohorts.fit_ages`; for the integrated fit, which uses every age, "
    "put them in `cohorts.plus_group`."
)


def moments(shapes: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of length in each cohort."""
    middle = (edges[:-1] + edges[1:]) / 2
    mean = middle @ shapes
    return mean, np.sqrt(np.maximum(middle**2 @ shapes - mean**2, 0))


def review(measured: Measured, solved: Solved, min_separation: float) -> Findings:
    """Separation, conditioning and the fitted length frequencies."""
    catch = solved.catch(measured)
    variance = (solved.shared**2).sum(axis=0)
    if solved.rest is not None:
        variance = variance + np.einsum("...aa->...a", solved.rest)
    key_error = share(
        measured.pooled(np.sqrt(np.maximum(variance, 0))), measured.pooled(np.abs(catch))
    )
    amount = measured.pooled(np.abs(catch))
    matters = amount > NEGLIGIBLE * amount.sum(axis=-1, keepdims=True)
    matters &= solved.ages < (solved.plus_group or np.inf)
    apart, used = measured.pooled_mean(solved.separation), measured.pooled_mean(solved.usable * 1.0)
    notices = [] if measured.split is None else list(measured.split.notices)
    notices += _overlap(measured, solved, matters, apart, min_separation)
    fitted = matters & (used > 0) & measured.fitted(solved.ages)
    if (doubtful := fitted & (key_error > LARGE_KEY_ERROR)).any():
        notices.append(
            graded(
                "key_poorly_determined",
                f"The key's own error is above {LARGE_KEY_ERROR:.0%} of the catch of some cohorts "
                f"({name_ages(solved.ages, doubtful)}). The confidence intervals of q and M allow "
                "for it only roughly.",
                f"Improve what the key is made from. {LEAVE_OUT}",
                cases(measured, solved.ages, doubtful, key_error, "{:.0%}"),
                share=part_of_catch(measured, solved, doubtful),
                of="fish caught",
            )
        )
    notices += _signs(measured, solved, catch, matters[measured.pools[1]])

    mean, sd = moments(measured.pooled_mean(solved.shapes), measured.edges)
    pool, sex, age = cell = np.nonzero(mean > 0)
    by_age = {
        **_pool_columns(measured, pool, sex),
        "age": solved.ages[age],
        "plus_group": solved.ages[age] == solved.plus_group,
        "mean_length": mean[cell],
        "sd_length": sd[cell],
        "separation": apart[cell],
        "key_cv": key_error[cell],
        "usable": (used[cell] > 0) & (solved.ages[age] != solved.plus_group),
    }
    stratum, sex = np.indices(solved.condition.shape).reshape(2, -1)
    conditioning = {
        **measured.samples.strata.columns(stratum),
        "sex": labels(measured.samples.cohort_sexes, sex),
        "condition_number": solved.condition.ravel(),
        "negative": (catch < 0).sum(axis=-1).ravel(),
        "zero": (catch == 0).sum(axis=-1).ravel(),
    }
    tables = {
        "key_separation": pd.DataFrame(by_age),
        "key_conditioning": pd.DataFrame(conditioning),
        **_fitted_lengths(measured, solved, catch),
    }
    summary = {
        "plus_group": solved.plus_group,
        "usable_ages": solved.ages[(matters & (used > 0)).any(axis=(0, 1))].tolist(),
        "condition_number": float(np.median(solved.condition)),
    }
    return Findings(tables, summary, notices)


def part_of_catch(measured: Measured, solved: Solved, cells: Flags) -> float:
    """The share of the fish caught that is in `cells` [pool, sex, age]."""
    amount = measured.pooled(np.abs(solved.catch(measured)))
    return float((amount * cells).sum() / amount.sum())


def name_ages(ages: Integers, cells: Flags) -> str:
    """Such as 'ages 4, 5', from flags [..., age]."""
    found = ages[cells.reshape(-1, len(ages)).any(axis=0)]
    return f"age{'s' * (len(found) > 1)} {', '.join(map(str, found))}"


def _sex_name(measured: Measured, sex: int) -> str:
    name = measured.samples.cohort_sexes[sex]
    return "" if name == "all" else f", sex {name}"


def pool_name(measured: Measured, pool: int, sex: int) -> str:
    """Such as 'zone North, quarter 3, sex F'."""
    strata, stratum = measured.samples.strata, measured.pools[0][pool]
    zone = strata.zones[strata.zone[stratum]]
    season = f"{strata.interval} {measured.season[stratum] + 1}"
    name = "every year" if strata.interval == "year" else season
    return ("" if zone == "all" else f"zone {zone}, ") + name + _sex_name(measured, sex)


def cases(
    measured: Measured, ages: Integers, cells: Flags, values: Floats, form: str
) -> tuple[str, ...]:
    """A line for each zone, season and sex with some of `cells` [pool, sex, age]."""
    return tuple(
        f"{pool_name(measured, pool, sex)}: "
        + ", ".join(
            f"age {ages[age]} ({form.format(values[pool, sex, age])})"
            for age in np.flatnonzero(cells[pool, sex])
        )
        for pool, sex in np.argwhere(cells.any(axis=-1))
    )


def _overlap(
    measured: Measured, solved: Solved, matters: Flags, apart: Floats, min_separation: float
) -> Iterator[Notice]:
    limit = max(min_separation, DISTINCT)
    close = matters & (apart < limit)
    if not (matters & (apart >= min_separation)).any():
        yield Notice(
            "cohorts_overlap",
            "Size tells no cohort of the catch from its neighbours, so these lengths cannot "
            "give q or M, and the catch at age is poorly determined.",
            OVERLAP_REMEDY,
            cases(measured, solved.ages, close, apart, "{:.1f} standard deviations apart"),
            share=1.0,
        )
        return
    if not close.any():
        return
    if (close & (apart >= min_separation)).any():
        result = (
            "Some are fitted because `key.min_separation` allows it, so a slight fault in the key "
            "can bias q and M by more than their confidence intervals show."
        )
    else:
        result = "There they stay in the totals but are left out of the fit."
    part = part_of_catch(measured, solved, close)
    yield Notice(
        "cohorts_overlap",
        f"Size cannot tell some cohorts apart ({name_ages(solved.ages, close)}): their lengths "
        f"lie under {limit:g} standard deviations from another cohort's, and their catches "
        f"are poorly determined. They are {percent(part)} of the fish caught. {result}",
        OVERLAP_REMEDY,
        cases(measured, solved.ages, close, apart, "{:.1f}"),
        share=part,
    )


def _signs(measured: Measured, solved: Solved, catch: Floats, matters: Flags) -> Iterator[Notice]:
    def lines(cells: Flags) -> tuple[str, ...]:
        return tuple(
            f"{measured.samples.strata.name(stratum)}{_sex_name(measured, sex)}: "
            + name_ages(solved.ages, cells[stratum, sex])
            for stratum, sex in np.argwhere(cells.any(axis=-1))
        )

    if (negative := catch < 0).any():
        yield graded(
            "negative_catch",
            f"The key gives {counted(negative.sum(), 'negative catch', 'negative catches')}, "
            "which cannot be true. They are shown as solved, and left out of the fit.",
            "Set `key.solver: likelihood`, which never gives a negative catch.",
            lines(negative),
            share=float(measured.numbers[negative.any(axis=-1)].sum() / measured.numbers.sum()),
            of="fish caught, counting all ages of those time steps",
        )
    if (zero := (catch == 0) & matters).any():
        yield Notice(
            "catch_at_zero",
            f"The best answer that is not negative is zero for "
            f"{counted(zero.sum(), 'cohort catch', 'cohort catches')}. The standard error "
            "shows how many fish there could be.",
            details=lines(zero),
            level="note",
        )


def _pool_columns(measured: Measured, pool: Integers, sex: Integers) -> dict[str, np.ndarray]:
    samples, stratum = measured.samples, measured.pools[0][pool]
    return {
        "zone": labels(samples.strata.zones, samples.strata.zone[stratum]),
        "season": measured.season[stratum] + 1,
        "sex": labels(samples.cohort_sexes, sex),
    }


def _fitted_lengths(measured: Measured, solved: Solved, catch: Floats) -> dict[str, pd.DataFrame]:
    lengths = lower_bound(measured.samples.classes, measured.samples.width)
    parts = measured.pooled(solved.shapes * catch[..., None, :])
    seen = measured.pooled(measured.numbers)
    pool, sex, length = np.indices(seen.shape).reshape(3, -1)
    whole = {
        **_pool_columns(measured, pool, sex),
        "length": lengths[length],
        "observed": seen.ravel(),
        "fitted": parts.sum(axis=-1).ravel(),
    }
    size = np.abs(parts)
    pool, sex, length, age = cell = np.nonzero(size > 1e-3 * size.max(axis=2, keepdims=True))
    each = {
        **_pool_columns(measured, pool, sex),
        "age": solved.ages[age],
        "length": lengths[length],
        "number": parts[cell],
    }
    return {"key_fit": pd.DataFrame(whole), "key_components": pd.DataFrame(each)}
