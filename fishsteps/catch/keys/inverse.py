"""The inverse key γ⁻¹, from reference samples of other years (Stamper V b, Case II)."""

from collections.abc import Iterator

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.ages import FitAges
from fishsteps.catch.design import share
from fishsteps.catch.keys import inverse_solvers as solvers
from fishsteps.catch.keys import unmixing
from fishsteps.catch.keys.assembly import Findings, Solved, assemble, expected_catch
from fishsteps.catch.keys.bounds import chance_variation, key_bound
from fishsteps.catch.keys.key import Key, leading_factors
from fishsteps.catch.keys.measured import Measured, measure
from fishsteps.catch.keys.pooling import pool_setting
from fishsteps.catch.keys.reference import Reference, gather_reference
from fishsteps.catch.keys.review import LEAVE_OUT, cases, moments, name_ages, part_of_catch, review
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem, graded

__all__ = ["inverse_key"]

SHARED_FACTORS = 100
FEWEST_FACTORS_A_GROUP = 4
FEWEST_REFERENCE_FISH = 10
# Warn when noise in γ pulls a cohort this much of the way toward its share of the reference.
LARGE_ATTENUATION = 0.05


def inverse_key(
    samples: Samples, settings: Settings | None = None, fit_ages: FitAges = None
) -> tuple[Key, Findings]:
    """Solve γ ξ = ζ in every stratum, with γ from the aged fish of the same season."""
    settings, measured = settings or Settings(method="inverse"), measure(samples, fit_ages)
    reference, notices = gather_reference(measured, settings.pool)
    merge = np.eye(len(reference.ages))[_age_groups(reference.ages, settings)]
    merge = merge[:, merge.any(axis=0)]
    wide = _length_groups(measured, settings)
    groups, sexes, classes, ages = reference.joint.shape
    strata = len(samples.strata)
    by_class = {
        name: np.zeros((strata, sexes, classes, ages)) for name in ("matrix", "sensitivity")
    }
    by_class |= {name: np.zeros((strata, sexes, classes, ages)) for name in ("shapes", "tau")}
    apart, variability, attenuation = np.zeros((3, strata, sexes, ages))
    condition, rest = np.ones((strata, sexes)), np.zeros((strata, sexes, ages, ages))
    aged = reference.aged.sum(axis=2)[reference.group]
    usable = reference.own[..., None] & (merge @ merge.sum(axis=0) == 1)
    shared, most = [], max(SHARED_FACTORS // (groups * sexes), FEWEST_FACTORS_A_GROUP)
    for group, sex in np.ndindex(groups, sexes):
        rows = np.flatnonzero(reference.group == group)
        joint, numbers = reference.joint[group, sex], measured.numbers[rows, sex]
        at_age = joint.sum(axis=0)
        # Grouped ages are shared out as they are in the reference.
        spread = share(merge.T * at_age, (at_age @ merge)[:, None])
        shapes = share(joint @ merge, at_age @ merge)
        if settings.solver == "combined":
            shapes = solvers.combined_shapes(joint @ merge, measured.counts[rows, sex], 1e-6)
        matrix, sensitivity, condition[rows, sex] = _solve(
            shapes, numbers, measured.per_fish[rows, 0], wide, settings
        )
        catch = unmixing.mix(matrix.swapaxes(1, 2), numbers)
        errors = _errors_of_reference(reference, group, sex, merge)
        sd = _error_of_shapes(errors, shapes, at_age @ merge)
        by_class["shapes"][rows, sex] = shapes @ merge.T
        by_class["matrix"][rows, sex] = matrix @ spread
        by_class["sensitivity"][rows, sex] = sensitivity @ spread
        by_class["tau"][rows, sex] = key_bound(sensitivity, sd) @ spread
        variability[rows, sex] = chance_variation(sensitivity, shapes, catch).max(axis=1) @ spread
        blurred = _blurred(shapes, measured.edges, aged[rows[0], sex] @ merge)
        apart[rows, sex] = unmixing.nearest_separation(wide.T @ blurred) @ merge.T
        usable[rows, sex] &= (apart[rows, sex] >= settings.min_separation) & (catch @ spread >= 0)
        attenuation[rows, sex] = _attenuation(errors, joint @ merge, sensitivity) @ merge.T

        expected = expected_catch(measured, catch, reference.ages[merge.argmax(axis=0)], rows)
        factors = _shifts(errors, sensitivity, share(expected, at_age @ merge)) @ spread
        # Keep as shared the directions that matter most to the fitted cohorts.
        fish = np.maximum(catch @ spread, 0) / measured.per_fish[rows, 0] + 1
        fitted = usable[rows, sex] & (reference.ages != samples.plus_group)
        scale = np.where(fitted, 1, 1e-3) / (np.sqrt(fish) * measured.per_fish[rows, 0])
        if factors.any():
            leading, left = leading_factors(factors * scale, most)
            rest[rows, sex] = left / (scale[:, :, None] * scale[:, None])
            shared.append(np.zeros((len(leading), strata, sexes, ages)))
            shared[-1][:, rows, sex] = leading / scale

    few = usable & (aged < FEWEST_REFERENCE_FISH)
    solved = Solved(
        reference.ages,
        samples.plus_group,
        separation=apart,
        usable=usable & ~few,
        condition=condition,
        shared=np.concatenate([np.zeros((0, strata, sexes, ages)), *shared]),
        variability=variability,
        rest=rest,
        **by_class,
    )
    notices += _reference_notices(measured, solved, few, aged, attenuation, settings)
    about = {"solver": settings.solver, "reference_fish": float(reference.aged.sum())}
    findings = review(measured, solved, settings.min_separation) + Findings({}, about, notices)
    return assemble("inverse", measured, solved), findings


def _age_groups(ages: Integers, settings: Settings) -> Integers:
    """The position of the first age of each age's group."""
    group = np.arange(len(ages))
    for first, last in settings.age_groups:
        inside = (ages >= first) & (ages <= last)
        group[inside] = np.argmax(inside)
    return group


def _length_groups(measured: Measured, settings: Settings) -> Floats:
    """Ones that put each length class [row] in its size class [column]."""
    cuts = np.array(settings.length_groups) / measured.samples.width
    if not np.allclose(cuts, np.round(cuts), rtol=0, atol=1e-6):
        raise InputError(
            Problem(
                "key.length_groups would cut a length class in two.",
                f"Use multiples of `length_class`, which is {measured.samples.width:g}.",
            )
        )
    classes = measured.samples.classes
    group = np.searchsorted(np.round(cuts), classes, side="right") if len(cuts) else classes
    return (group[:, None] == np.unique(group)).astype(float)


def _solve(
    shapes: Floats, numbers: Floats, per_fish: Floats, wide: Floats, settings: Settings
) -> tuple[Floats, Floats, Floats]:
    """B, dξ/dζ and the condition number, for strata that share one γ."""
    present = shapes.any(axis=0)
    if settings.solver == "square" and not settings.length_groups:
        group = solvers.class_for_each_cohort(shapes[:, present])
        wide = (group[:, None] == np.unique(group)).astype(float)
    shapes, numbers = wide.T @ shapes, numbers @ wide
    if settings.solver in ("likelihood", "combined"):
        matrix, sensitivity, weights = unmixing.likelihood_keys(shapes, numbers, per_fish)
        return wide @ matrix, wide @ sensitivity, unmixing.condition_number(shapes, weights)
    if settings.solver == "least_squares":
        matrix = wide @ solvers.least_squares_key(shapes, numbers)
    else:
        key = np.zeros_like(shapes)
        key[:, present] = _square_inverse(shapes[:, present], settings.solver == "square")
        # A square inverse keeps the total by itself, but a mean of several must be scaled to it.
        matrix = wide @ unmixing.keep_total(key, numbers @ key)
    return matrix, matrix, unmixing.condition_number(shapes, np.ones_like(numbers))


def _square_inverse(shapes: Floats, square: bool) -> Floats:
    remedy = "Change `key.length_groups` or `key.age_groups`, or use `key.solver: likelihood`."
    if square and shapes.shape[0] != shapes.shape[1]:
        message = "A square inverse needs a size class for each cohort, but there are {} and {}."
        raise InputError(Problem(message.format(*shapes.shape), remedy))
    try:
        return solvers.mean_square_inverse(shapes)
    except np.linalg.LinAlgError:
        message = "The key has no inverse: in these size classes some cohorts look exactly alike."
        raise CannotEstimate("cohorts_overlap", message, remedy) from None
    except ValueError as error:
        raise InputError(Problem(str(error), remedy)) from None


def _errors_of_reference(
    reference: Reference, group: int, sex: int, merge: Floats
) -> tuple[Integers, Floats]:
    """Independent errors of the reference's numbers: each one's class, and its size by cohort.

    They come from which fish of a class were aged, and from how many of it were measured.
    """
    shares, joint = reference.shares[group, sex] @ merge, reference.joint[group, sex] @ merge
    present = joint.any(axis=0)
    length, age = np.nonzero(shares * present)
    size = np.sqrt(reference.load[group, sex, length] * shares[length, age])
    ageing = size[:, None] * (np.eye(len(present))[age] - shares[length]) * present
    measuring = share(joint, np.sqrt(joint.sum(axis=1, keepdims=True)))
    return np.r_[length, np.arange(len(joint))], np.vstack([ageing, measuring])


def _error_of_shapes(errors: tuple[Integers, Floats], shapes: Floats, totals: Floats) -> Floats:
    """σ(γ̂). For a random sample of y fish of a cohort it is √(γ(1 − γ)/y)."""
    own = np.zeros_like(shapes)
    np.add.at(own, errors[0], errors[1] ** 2)
    variance = (1 - shapes) ** 2 * own + shapes**2 * (own.sum(axis=0) - own)
    return share(np.sqrt(np.maximum(variance, 0)), totals)


def _shifts(errors: tuple[Integers, Floats], sensitivity: Floats, ratio: Floats) -> Floats:
    """The change in ξ [error, stratum, cohort], where `ratio` is ξ over the reference's number."""
    moved = errors[1][:, None] * ratio
    return moved - moved.sum(axis=-1, keepdims=True) * sensitivity[:, errors[0]].swapaxes(0, 1)


def _attenuation(errors: tuple[Integers, Floats], joint: Floats, sensitivity: Floats) -> Floats:
    """The share of a cohort's rise or fall that noise in γ hides, as it would flatten a slope."""
    ageing = np.zeros_like(joint)
    np.add.at(ageing, errors[0][: -len(joint)], errors[1][: -len(joint)] ** 2)
    noise = share(ageing, joint.sum(axis=1, keepdims=True)).sum(axis=0)
    inflation = (sensitivity**2 * joint.sum(axis=1)[:, None]).sum(axis=1)
    return share(noise * inflation, joint.sum(axis=0) ** 2)


def _blurred(shapes: Floats, edges: Floats, fish: Floats) -> Floats:
    """γ smoothed, since few fish in narrow classes make overlapping cohorts look distinct."""
    width = edges[1] - edges[0]
    reach = np.maximum(moments(shapes, edges)[1] / np.maximum(fish, 1) ** (1 / 3), width / 10)
    distance = edges[:-1, None] - edges[:-1]
    kernels = (np.exp(-((distance / each) ** 2) / 2) for each in reach)
    smooth = np.column_stack([k @ column for k, column in zip(kernels, shapes.T, strict=True)])
    return share(smooth, smooth.sum(axis=0))


def _reference_notices(
    measured: Measured,
    solved: Solved,
    few: Flags,
    aged: Floats,
    attenuation: Floats,
    settings: Settings,
) -> Iterator[Notice]:
    first = measured.pools[0]
    fitted = measured.fitted(solved.ages) & (solved.ages < (solved.plus_group or np.inf))
    if (thin := few[first] & fitted).any():
        apart = len(measured.samples.strata.zones) > 1 and "zones" not in settings.pool
        pool = f", or set {pool_setting([*settings.pool, 'zones'])} if the zones grow alike" * apart
        yield graded(
            "few_reference_fish",
            f"Some cohorts ({name_ages(solved.ages, thin)}) have under {FEWEST_REFERENCE_FISH} "
            "reference fish in a season. There they are left out of the fit.",
            f"Age more fish{pool}. {LEAVE_OUT}",
            cases(measured, solved.ages, thin, aged[first], "{:.0f} fish"),
            share=part_of_catch(measured, solved, thin),
            of="fish caught",
        )
    attenuation, used = measured.pooled_mean(attenuation), measured.pooled(solved.usable * 1.0) > 0
    if (large := used & fitted & (attenuation > LARGE_ATTENUATION)).any():
        yield graded(
            "key_poorly_determined",
            f"The reference sample is small for the overlap at {name_ages(solved.ages, large)}"
            ". Its noise pulls those catches toward the reference's own age composition, a "
            "bias that the confidence intervals of q and M do not hold.",
            f"Age more fish, or widen `length_class`. {LEAVE_OUT}",
            cases(measured, solved.ages, large, attenuation, "{:.0%} of the way"),
            share=part_of_catch(measured, solved, large),
            of="fish caught",
        )
    if settings.age_groups:
        yield Notice(
            "ages_grouped",
            "Within each of `key.age_groups`, the catch is shared among the ages as it was in "
            "the reference. Only the group's total is an estimate, and the fit leaves it out.",
            details=tuple(f"ages {first} to {last}" for first, last in settings.age_groups),
            level="note",
        )
