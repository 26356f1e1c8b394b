"""Growth, selection and the fitted lengths of an integrated fit, with their warnings."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fishsteps.catch import periods
from fishsteps.catch.design import share
from fishsteps.engine.equations import NormalEquations
from fishsteps.engine.groups import Variance
from fishsteps.fits.result import Outputs
from fishsteps.messages import Notice, percent
from fishsteps.numerics.block_tridiagonal import transposed
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.lengths.assumptions import dome_notices, dome_scores, held_linf_notices
from fishsteps.stock.lengths.curves import (
    curve_table,
    growth_summary,
    growth_table,
    selection_table,
)
from fishsteps.stock.lengths.errors import SHIFT
from fishsteps.stock.lengths.largest import linf_notices
from fishsteps.stock.lengths.model import LengthModel, SeriesModel
from fishsteps.stock.model.population import Population

# M and growth are called confounded above this correlation.
CONFOUNDED = 0.8
# Cohorts differ in growth once their lengths differ by this CV, and chance does not explain it.
COHORTS_DIFFER, LEVEL = 0.01, 0.001
# The share of the fish in the wrong length group above which the fit is called poor.
POOR_FIT = 0.05


def length_results(fit: StockFit, equations: NormalEquations) -> Outputs:
    """The tables, entries of the summary and notices."""
    model, point = equations.model, equations.point
    lengths, grid, border = model.lengths, model.data.grid, equations.factor.border
    assert lengths is not None
    growth, places = lengths.growth.at(point), [slot.place.start for slot in lengths.growth.slots]
    covariance, with_M = border[np.ix_(places, places)], None
    if (
        model.mortality.slot is not None
        and model.mortality.averaging is not None
        and not fit.M_unknown
    ):
        own, mean = model.mortality.slot.place, model.mortality.averaging
        with_M = (
            border[places][:, own]
            @ mean
            / np.sqrt(covariance.diagonal() * (mean @ border[own, own] @ mean))
        )
    result, population = Outputs(), Population(model.dynamics, point)
    table = growth_table(growth, covariance, grid.sexes, with_M)
    fitted = pd.concat(
        [_fitted(own, fit.solution.variances, population) for own in lengths.series.values()],
        ignore_index=True,
    )
    result.tables = {
        "growth": table,
        "growth_curve": curve_table(
            growth, covariance, grid.sexes, int(grid.ages[0]), int(grid.ages[-1]) + 1
        ),
        "length_fit": fitted,
        "length_selectivity": pd.concat(
            [_selection(own, equations, population) for own in lengths.series.values()],
            ignore_index=True,
        ),
    }
    cohort_cv, p_value = _cohort_growth(lengths, equations)
    # Where cohorts differ much, the fit takes it for an error of each sample, which hides it there.
    shift = max(value**0.5 for each, value in fit.solution.variances.items() if each.name == SHIFT)
    cohort_cv = max(cohort_cv * (p_value < LEVEL), shift * (shift > 2 * COHORTS_DIFFER))
    misfit, domes = _misfit(fitted), dome_scores(fit)
    result.summary["key"] = {
        "growth": growth_summary(table),
        "birthday": periods.birthday_fraction(grid.birthday),
        "aged_fish": float(sum(own.data.aged.sum() for own in lengths.series.values())),
        "tagged_fish": 0 if lengths.lengths.tags is None else len(lengths.lengths.tags),
        "cohort_growth_cv": cohort_cv,
        "misfit": misfit,
        "dome_score": domes,
    }
    result.notices = [
        *_confounded(table),
        *_against_priors(table),
        *linf_notices(growth, [own.data for own in lengths.series.values()]),
        *_cohorts_differ(cohort_cv),
        *_poor_fit(misfit),
        *dome_notices(domes),
        *held_linf_notices(fit),
        *_unaged(lengths),
    ]
    return result


def _fitted(
    own: SeriesModel, variances: dict[Variance, float], population: Population
) -> pd.DataFrame:
    """The samples that were fitted. A residual is in SDs of the sample's share at that length."""
    data, grid = own.data, own.grid
    fitted = own.parts(population)[0].sum(axis=3)
    fitted = fitted.sum(axis=1, keepdims=True) if data.numbers.shape[1] == 1 else fitted
    seen, due = (
        each.reshape(len(each), -1) / each.sum(axis=(1, 2))[:, None]
        for each in (data.numbers, fitted)
    )
    residual = (seen - due) / own.errors.shares / np.sqrt(own.errors.variance(variances))
    sample, sex, group = cell = np.nonzero(np.broadcast_to(data.own[:, None, None], fitted.shape))
    step = data.step_numbers(grid.interval, grid.birthday)[sample]
    return pd.DataFrame(
        {
            "series": data.name,
            "zone": np.array([*grid.zones, "all"])[data.zone[sample]],
            "interval_start": periods.interval_start(step, grid.interval),
            "year": step // grid.steps,
            "season": step % grid.steps + 1,
            "sex": np.array(grid.sexes if fitted.shape[1] > 1 else ["all"])[sex],
            "length": data.edges[group],
            "length_upper": data.edges[group + 1],
            "observed": data.numbers[cell],
            "fitted": fitted[cell],
            "residual": residual.reshape(fitted.shape)[cell],
        }
    )


def _selection(
    own: SeriesModel, equations: NormalEquations, population: Population
) -> pd.DataFrame:
    gear = own.shapes(equations.point).gear
    places = [slot.place.start for slot in own.slots[len(own.slots) - len(gear) :]]
    table = selection_table(own.table, gear, equations.factor.border[np.ix_(places, places)])
    table.insert(0, "series", own.data.name)
    return table.assign(overall=own.overall_selection(population))


def _cohort_growth(lengths: LengthModel, equations: NormalEquations) -> tuple[float, float]:
    """The CV of a factor on each cohort's lengths, and the chance of as much if there is none.

    Each cohort's factor gets its score and information from the residuals of all its samples.
    """
    grid, ages = lengths.data.grid, len(lengths.data.grid.ages)
    count = len(grid.years) + ages - 1
    score, information = np.zeros(count), np.zeros((count, count))
    for own in lengths.series.values():
        number, data = own.place(equations.model.groups), own.data
        born = (data.year - grid.years[0])[:, None] + ages - 1 - np.arange(ages)
        used = own.by_sample(equations.model.groups[number].used)
        design = own.errors.shift @ (born[..., None] == np.arange(count)) * used[..., None]
        weighted = own.by_sample(equations.weights[number].weights) @ design
        score += (weighted * own.by_sample(equations.residuals[number])[..., None]).sum(axis=(0, 1))
        information += (transposed(design) @ weighted).sum(axis=0)
    sizes, axes = np.linalg.eigh(information)
    # Only factors that are known to within a few percent count.
    known = sizes > 1 / 0.03**2
    squares = float((((score @ axes)[known]) ** 2 / sizes[known]).sum())
    if known.sum() < 2:
        return 0.0, 1.0
    variance = max(squares - known.sum(), 0) / sizes[known].sum()
    return float(np.sqrt(variance)), float(chdtrc(known.sum(), squares))


def _misfit(fitted: pd.DataFrame) -> dict[str, float]:
    """For each series, the share of its fish that lie in the wrong length group, over all years."""
    totals = fitted.groupby(["series", "zone", "interval_start"])[["observed", "fitted"]].transform(
        "sum"
    )
    gap = fitted["observed"] / totals["observed"] - fitted["fitted"] / totals["fitted"]
    keys = [fitted[name] for name in ("series", "season", "sex", "length")]
    # Sampling alone leaves a gap too, of about this size.
    chance = share(gap.to_numpy(), fitted["residual"].to_numpy()) ** 2
    sums = (
        pd.DataFrame({"gap": gap, "chance": chance, "all": fitted["observed"] / totals["observed"]})
        .groupby(keys)
        .sum()
    )
    beyond = (sums["gap"].abs() - np.sqrt(2 / np.pi * sums["chance"])).groupby("series").sum()
    return {
        str(name): max(float(each), 0.0)
        for name, each in (beyond / 2 / sums["all"].groupby("series").sum()).items()
    }


def _confounded(growth: pd.DataFrame) -> list[Notice]:
    size = growth["correlation_with_M"].abs()
    if not (size > CONFOUNDED).any():
        return []
    row = growth.loc[size.idxmax()]
    message = (
        f"The lengths hardly tell M from growth: its correlation with {row['parameter']} is "
        f"{row['correlation_with_M']:.2f}. The confidence interval of M allows for that, but only "
        "if the curve has the right form."
    )
    return [
        Notice(
            "M_confounded_with_growth",
            message,
            "Add aged fish or `inputs.tags`, or give `key.growth` its `se` from another study.",
        )
    ]


def _against_priors(growth: pd.DataFrame) -> list[Notice]:
    far = growth[
        (growth["estimate"] - growth["given"]).abs()
        > 3.5 * growth["given_se"].where(growth["given_se"] > 0)
    ]
    cases = tuple(
        f"{row.parameter} ({row.sex}): {row.estimate:.4g}, given as {row.given:.4g} with an se of "
        f"{row.given_se:.2g}"
        for row in far.itertuples()
    )
    message = (
        "The measured lengths contradict `key.growth`, by far more than its `se` allows. The fit "
        "lies between the two."
    )
    return [
        Notice("growth_mismatch", message, "Correct the growth, or widen its `se`.", cases)
    ] * bool(cases)


def _cohorts_differ(cv: float) -> list[Notice]:
    message = (
        f"The length at age differs between cohorts or years, by a CV of at least {percent(cv)}, "
        "but the fit gives "
        "them all one growth curve. Fish are then given to the wrong cohorts, which can bias M "
        "and q "
        "by more than their confidence intervals show."
    )
    notice = Notice(
        "growth_varies",
        message,
        "Age some fish in most years, and compare with `key.method: direct`.",
    )
    return [notice] * (cv > COHORTS_DIFFER)


def _poor_fit(misfit: dict[str, float]) -> list[Notice]:
    return [
        Notice(
            "key_misfit",
            f"The cohorts fit the lengths{'' if name == 'all' else ' of ' + name} poorly: over all "
            f"years, {percent(part)} of the fish "
            "are in the wrong length group. The confidence intervals do not allow for that.",
            "Compare observed and fitted lengths in the table `length_fit`. Check `key.selection`, "
            "`key.seasonal_growth`, `cohorts.fit_ages`, and whether the sexes grow alike.",
        )
        for name, part in misfit.items()
        if part > POOR_FIT
    ]


def _unaged(lengths: LengthModel) -> list[Notice]:
    if any(own.data.aged.any() for own in lengths.series.values()):
        return []
    message = (
        "No fish were aged, so ages are counted from `key.growth` and `key.first_age`, and may "
        "all be wrong by whole years. M assumes that the gear catches large fish as well as "
        "medium-sized ones, and that fish live no longer than the growth curve shows."
    )
    return [
        Notice(
            "ages_from_lengths",
            message,
            "Age some of the largest and the smallest fish.",
            level="note",
        )
    ]
