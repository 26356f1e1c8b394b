"""The share of fish that is mature, by sex and age or length (Morgan and Hoenig 1997)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fishsteps.arrays import Floats, Integers
from fishsteps.messages import CannotEstimate
from fishsteps.survey.columns import Columns, chosen, from_rows, grouped
from fishsteps.survey.design import Design, Estimate, Grouping
from fishsteps.survey.key import Raised
from fishsteps.survey.ogive import Link, Ogive, Separated, fit_ogive

ESTIMATORS = ("weighted", "unweighted")
LENGTH_TEST = ["sex", "age", "n", "length_difference", "z", "p_value", "chi2", "df", "chi2_p_value"]


@dataclass(frozen=True)
class Maturity:
    """Estimates for each row of `groups`, missing where no fish was staged.

    `groups` has sex, the age or size, x (the age, or the staged fish's mean length), n (staged
    fish), hauls (that gave them) and borrowed_share. Each part and each fish has a row in it.
    """

    groups: Columns
    part_group: Integers
    fish_group: Integers
    number: Estimate
    weighted: Estimate
    unweighted: Estimate


def estimate_maturity(raised: Raised, by: str = "age") -> Maturity:
    """The weighted estimator (2), or (4) if `raised` has keys by stratum, and the unweighted one.

    `by` is "age" or "size". The fish need the columns mature and length as well.
    """
    fish = raised.fish
    keys = {name: np.concatenate([raised.parts[name], fish[name]]) for name in ("sex", by)}
    group, first = grouped(*keys.values())
    groups = {name: key[first] for name, key in keys.items()}
    part_group, fish_group = np.split(group, [len(raised.parts["number"])])
    number = raised.total(part_group, len(first))
    mature, borrowed = raised.total_of("mature", part_group, len(first))

    shape = (raised.terms.shape[0], len(first))
    staged = Grouping(fish["haul"], np.where(fish["mature"] >= 0, fish_group, -1), shape)
    n = staged.total(fish["count"])
    groups["n"], groups["hauls"] = n.value, (n.terms > 0).sum(axis=0)
    groups["borrowed_share"] = borrowed / np.where(number.value > 0, number.value, np.nan)
    if by == "age":
        groups["x"] = groups["age"]
    else:
        groups["x"] = (staged.total(fish["count"] * fish["length"]) / n).value.round(9)
    unweighted = _tidy(staged.total(fish["count"] * fish["mature"]) / n)
    return Maturity(groups, part_group, fish_group, number, _tidy(mature / number), unweighted)


def _tidy(share: Estimate) -> Estimate:
    # Rounding error must not make "all mature" look like an overlap with immature fish.
    return Estimate(share.value.round(13), share.terms)


def equal_class_maturity(fish: Columns, group: Integers, groups: int) -> Floats:
    """Equation (1) as printed, for groups of sex and age: every length class counts the same.

    It equals mature fish over staged fish only if each class has as many aged fish.
    """
    cell, first = grouped(group, fish["size"])
    count, staged, mature = (
        np.bincount(cell, fish["count"] * share)
        for share in (1, fish["mature"] >= 0, fish["mature"] == 1)
    )
    in_class, _ = grouped(fish["sex"][first], fish["size"][first])
    at_age = count / np.bincount(in_class, count)[in_class] * (staged > 0)
    total = np.bincount(group[first], at_age, groups)
    share = mature / np.where(staged > 0, staged, 1)
    return np.bincount(group[first], at_age * share, groups) / np.where(total > 0, total, np.nan)


def proportion_interval(
    share: Floats, se: Floats, n: Floats, degrees_of_freedom: Integers
) -> tuple[Floats, Floats]:
    """A 95% binomial interval at the effective sample size, so it has width at 0 and 1 too."""
    spread = share * (1 - share)
    informative = (spread > 0) & (se > 0)
    effective = np.minimum(n, np.where(informative, spread / np.where(informative, se, 1) ** 2, n))
    t = special.stdtrit(np.where(degrees_of_freedom > 0, degrees_of_freedom, np.nan), 0.975)
    effective = effective * (special.ndtri(0.975) / t) ** 2
    mature, immature = effective * share, effective * (1 - share)
    lower = special.betaincinv(np.where(share == 0, 1, mature), immature + 1, 0.025)
    upper = special.betaincinv(mature + 1, np.where(share == 1, 1, immature), 0.975)
    return np.where(share == 0, 0 * t, lower), np.where(share == 1, 1 + 0 * t, upper)


def maturity_table(maturity: Maturity, design: Design) -> Columns:
    """A row for each group. Fish from a single haul give no standard error."""
    groups, share = maturity.groups, maturity.weighted.value
    freedom = np.minimum(groups["hauls"] - 1, design.degrees_of_freedom)
    se = np.where(share * (1 - share) == 0, 0, design.standard_error(maturity.weighted))
    se = np.where(freedom > 0, se, np.nan)
    lower, upper = proportion_interval(share, se, groups["n"], freedom)
    estimates = {"weighted": share, "unweighted": maturity.unweighted.value}
    return groups | estimates | {"se": se, "lower": lower, "upper": upper}


@dataclass(frozen=True)
class Midpoint:
    """A 50% point: its row of the table, and the curve with its hauls' terms if there is one."""

    row: dict[str, Any]
    ogive: Ogive | None = None
    coefficients: Estimate | None = None


def estimate_midpoint(
    x: Floats, share: Estimate, n: Floats, design: Design, hauls: int, link: Link
) -> Midpoint:
    """Fit a curve to estimated proportions, each counting as its `n` staged fish.

    The interval comes from the proportions' variation between the `hauls` that gave those fish,
    and is never narrower than for independent fish.
    """
    row: dict[str, Any] = dict.fromkeys(("estimate", "se", "lower", "upper"), np.nan)
    row |= {"intercept": np.nan, "slope": np.nan, "n": n.sum(), "status": "fitted", "remark": ""}
    try:
        ogive = fit_ogive(x, share.value, n, link)
    except CannotEstimate as reason:
        if isinstance(reason, Separated):
            row |= {"lower": reason.lower, "upper": reason.upper}
        return Midpoint(row | {"status": reason.notice.code, "remark": reason.notice.message})

    coefficients = Estimate(
        np.array([ogive.intercept, ogive.slope]), share.terms @ ogive.sensitivity.T
    )
    row |= {"estimate": ogive.midpoint, "intercept": ogive.intercept, "slope": ogive.slope}
    freedom = min(hauls - 1, design.degrees_of_freedom)
    if freedom < 1:
        row |= {
            "status": "one_haul",
            "remark": "The fish come from one haul: no confidence interval.",
        }
        return Midpoint(row, ogive, coefficients)

    terms = coefficients.terms @ ogive.midpoint_gradient[:, None]
    se = design.standard_error(Estimate(np.array([ogive.midpoint]), terms))[0]
    # If one haul holds all the fish near the 50% point, the spread between hauls is close to 0.
    se = max(se, ogive.midpoint_se)
    t = special.stdtrit(freedom, 0.975)
    row |= {"se": se, "lower": ogive.midpoint - t * se, "upper": ogive.midpoint + t * se}
    if ogive.slope <= t * design.standard_error(coefficients)[1]:
        # A ratio whose divisor may be zero has no finite interval (Fieller).
        remark = "The curve may be flat, so the data do not bound the 50% point."
        row |= {"lower": np.nan, "upper": np.nan, "status": "unbounded", "remark": remark}
    elif not x.min() <= ogive.midpoint <= x.max():
        remark = f"The 50% point lies outside the sampled range, {x.min():g} to {x.max():g}."
        row |= {"status": "extrapolated", "remark": remark}
    return Midpoint(row, ogive, coefficients)


def length_tests(fish: Columns) -> Columns:
    """Test each sex and age that has mature and immature fish in two or more length classes.

    `fish` has haul, sex, age, size (its class), length, mature and count. `chi2` is Morgan and
    Hoenig's test of the classes-by-maturity table, which takes the fish as independent. `z` is a
    score test for a trend with length, whose variance comes from the hauls' totals.
    """
    rows = []
    fish = chosen(fish, fish["mature"] >= 0)
    group, first = grouped(fish["sex"], fish["age"])
    for at, (sex, age) in enumerate(zip(fish["sex"][first], fish["age"][first], strict=True)):
        some = chosen(fish, group == at)
        count, mature, length = (some[c] for c in ("count", "mature", "length"))
        size = np.unique(some["size"], return_inverse=True)[1]
        if np.ptp(mature) == 0 or size.max() == 0:
            continue
        share = np.average(mature, weights=count)
        excess = count * (mature - share)
        spread = share * (1 - share)
        chi2 = np.sum(np.bincount(size, excess) ** 2 / np.bincount(size, count)) / spread
        score = np.bincount(some["haul"], excess * (length - np.average(length, weights=count)))
        scale = np.sqrt(np.sum(score**2))
        z = score.sum() / scale if scale > 1e-9 and np.ptp(some["haul"]) > 0 else np.nan
        difference = score.sum() / (count.sum() * spread)
        trend = (difference, z, 2 * special.ndtr(-abs(z)))
        table = (chi2, size.max(), special.chdtrc(size.max(), chi2))
        rows.append(dict(zip(LENGTH_TEST, (sex, age, count.sum(), *trend, *table), strict=True)))
    return from_rows(rows)
