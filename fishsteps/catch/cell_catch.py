"""The catch at age of every cell, sampled or not, and its sums by fleet and by stratum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch.cohort_catch import CohortCatch, apply_key, category_weight, key_counts
from fishsteps.catch.design import adder, share, sums
from fishsteps.catch.errors import Errors, Factors, square_roots
from fishsteps.catch.fleets import FleetCatches
from fishsteps.catch.imputation_error import imputation_factors
from fishsteps.catch.keys.by_fleet import CellKeys, cell_keys
from fishsteps.catch.keys.key import Key
from fishsteps.catch.raising import covariance_parts, raise_counts, ratio_bias
from fishsteps.catch.samples import Raising, Samples
from fishsteps.messages import Notice, percent

# A catch is no evidence on q or M once this share of its weight is borrowed from elsewhere.
MOSTLY_OWN = 0.1


@dataclass(frozen=True)
class CellCatch:
    """`catch` [cell, cohort] with its `errors`, and its total `weight` and `length`.

    `portion` [sampled cell, cohort] is a cell's part of the error that its stratum's key shares
    with other strata. `bias` [cell, cohort] is that of raising by weight.
    """

    samples: Samples
    key: Key
    keys: CellKeys
    catch: Floats
    weight: Floats
    length: Floats
    errors: Errors
    portion: Floats
    bias: Floats

    def shared(self, weights: sparse.csr_array) -> Floats:
        """[factor, sum, cohort]: the key's shared error in the sums of `weights` [sum, cell]."""
        sampled, stratum = weights @ self.errors.lend, self.samples.cell_stratum
        each = [sampled @ (factor[stratum] * self.portion) for factor in self.key.shared]
        return np.reshape(each, (len(each), weights.shape[0], self.catch.shape[1]))


def cell_catch(
    samples: Samples, key: Key, pooled: CohortCatch, pool: Sequence[str] = ()
) -> CellCatch:
    """Raise and key each sampled cell, and lend to the others. `pooled` is from `cohort_catch`."""
    raising, counts = samples.raising, key_counts(samples, key)
    raised, cohorts = raise_counts(raising.design, counts), pooled.catch.shape[1]
    lend = raising.imputations.matrix(raising.cells)
    if raising.cells.divided:
        keys = cell_keys(samples, key, raised, pool)
        catch = apply_key(raised, keys.matrix)
        stratum = samples.cell_stratum
        portion = share(np.abs(catch), (adder(stratum, len(key.matrix)) @ np.abs(catch))[stratum])
        errors = sampling_errors(raising, counts, keys.sensitivity)
        trips = [errors.trips, *([keys.trips] if keys.trips else [])]
        joined = Factors.join(trips, len(catch), cohorts, apart=False)
        common = _common(keys.common, stratum, portion)
        errors = replace(errors, trips=joined, aged=keys.aged)
        errors = errors.with_others(replace(common, load=sparse.csr_array(lend @ common.load)))
        bias = ratio_bias(raising.design, counts, category_weight(samples, key))
        bias = apply_key(bias, keys.sensitivity)
    else:
        assert pooled.bias is not None
        keys = CellKeys(key.matrix, key.matrix, key.covariance, np.ones(len(raised)), key.fish)
        catch, portion, bias = pooled.catch, np.ones_like(pooled.catch), pooled.bias
        nothing = [Factors.join([], size, cohorts) for size in lend.shape]
        errors = Errors(lend, pooled.covariance, nothing[1], None, nothing[0])
    filled = raising.imputations.filled(raising.cells, catch)
    weight, length = total_sizes(samples, key, keys.matrix, catch, filled)
    errors = with_imputation(raising, catch, errors)
    return CellCatch(samples, key, keys, filled, weight, length, errors, portion, lend @ bias)


def sampling_errors(raising: Raising, counts: Floats, matrix: Floats) -> Errors:
    """The error from the draw of trips and measured fish, in numbers times `matrix`."""
    design, cells = raising.design, raising.cells
    residuals, own = covariance_parts(design, counts, matrix)
    trips = Factors.of(design.stratum, len(own), raising.trip, residuals)
    others = Factors.join([], len(cells), own.shape[1])
    return Errors(raising.imputations.matrix(cells), own, trips, None, others)


def with_imputation(raising: Raising, numbers: Floats, errors: Errors) -> Errors:
    """Add the errors of borrowing and of discard weights, for `numbers` [sampled cell, column]."""
    cells, table = raising.cells, raising.cells.table
    values = table["weight_cv"].to_numpy()[:, None] * (errors.lend @ numbers)
    source = table["weight_error"].to_numpy()
    more = [Factors.of(np.arange(len(cells)), len(cells), source, values)]
    if len(raising.imputations.made):
        tried = np.union1d(raising.imputations.trials["cell"], raising.imputations.trials["donor"])
        covariance = np.zeros_like(errors.own)
        if len(tried):
            alone = sparse.csr_array(adder(tried, len(cells)).T)
            covariance[np.searchsorted(cells.sampled, tried)] = errors.covariance(alone)
        more.append(imputation_factors(cells, raising.imputations, numbers, covariance))
    return errors.with_others(*more)


def _common(covariance: Floats, stratum: Integers, portion: Floats) -> Factors:
    cells, cohorts = portion.shape
    if not covariance.any():
        return Factors.join([], cells, cohorts)
    values = square_roots(covariance).swapaxes(1, 2)[stratum] * portion[:, None]
    source = (stratum[:, None] * cohorts + np.arange(cohorts)).ravel()
    return Factors.of(np.arange(cells).repeat(cohorts), cells, source, values.reshape(-1, cohorts))


def mostly_borrowed(raising: Raising, group: Integers, groups: int) -> Flags:
    """The groups of cells that took too much of their weight from the cells of other groups."""
    cells, made = raising.cells, raising.imputations.made
    cell = made["cell"].to_numpy()
    outside = group[cell] != group[made["donor"]]
    lent = sums(group[cell], cells.weight[cell] * made["share"].to_numpy() * outside, groups)
    return lent > MOSTLY_OWN * sums(group, cells.weight, groups)


def key_notices(catch: CellCatch) -> list[Notice]:
    """Say how far the fleets had keys of their own."""
    cells = catch.samples.raising.cells
    if len(cells.fleets) == 1 or catch.key.method == "none":
        return []
    numbers = catch.catch[cells.sampled].sum(axis=1)
    part = 1 - float(numbers @ catch.keys.own / numbers.sum())
    message = (
        f"{percent(part).capitalize()} of the sampled catch took its ages from the age-length key "
        "of all fleets together, and the rest from its own fleet's. The standard errors carry the "
        "error that fleets share."
    )
    remedy = "A shared key is valid if fish of one length have the same ages in every gear."
    return [Notice("key_shared_by_fleets", message, remedy, level="note", share=part)] * (
        part > 1e-9
    )


def fleet_catches(catch: CellCatch) -> FleetCatches:
    """Add up each fleet's cells in every stratum of the landings."""
    samples, key = catch.samples, catch.key
    cells, every = samples.raising.cells, samples.all_strata
    shape = len(cells.fleets), len(every)
    group, groups = cells.fleet * shape[1] + cells.stratum, shape[0] * shape[1]
    weights = adder(group, groups)

    def by_fleet(values: np.ndarray) -> np.ndarray:
        return values.reshape(*shape, *values.shape[1:])

    numbers, landed = weights @ catch.catch, weights @ cells.weight
    borrowed = mostly_borrowed(samples.raising, group, groups)
    usable = np.zeros(numbers.shape, dtype=bool)
    usable[group[cells.sampled]] = key.usable[samples.cell_stratum]
    sizes = np.zeros((groups, 2))
    trips = np.unique(
        [group[cells.sampled][samples.raising.design.stratum], samples.raising.trip], axis=1
    )
    sizes[:, 0] = np.bincount(trips[0], minlength=groups)
    np.maximum.at(sizes[:, 1], group[cells.sampled], catch.keys.fish)
    shared, covariance = catch.shared(weights), by_fleet(catch.errors.covariance(weights))
    return FleetCatches(
        tuple(cells.fleets),
        every,
        samples.cohort_sexes,
        key.ages,
        key.plus_group,
        by_fleet(numbers),
        covariance,
        shared.reshape(len(shared), *shape, numbers.shape[1]).swapaxes(0, 1),
        by_fleet(usable & ~borrowed[:, None]),
        by_fleet(borrowed),
        by_fleet(landed),
        by_fleet(weights @ catch.weight / np.where(numbers > 0, numbers, np.nan)),
        by_fleet(weights @ catch.bias),
        by_fleet(sizes),
        _correlation(catch, covariance, ~by_fleet(borrowed)) if shape[0] > 1 else 0.0,
    )


def _correlation(catch: CellCatch, covariance: Floats, sampled: Flags) -> float:
    """How far the error of the `sampled` [fleet, stratum] together passes that of each apart."""
    cells = catch.samples.raising.cells
    counted = sampled[cells.fleet, cells.stratum].astype(float)
    weights = adder(cells.stratum, len(cells.strata), counted)
    each = np.maximum(np.einsum("fsaa->fsa", covariance), 0) * sampled[..., None]
    found = np.einsum("saa->sa", catch.errors.covariance(weights)) - each.sum(axis=0)
    most = np.sqrt(each).sum(axis=0) ** 2 - each.sum(axis=0)
    # On the scale of a multinomial variance, every stratum and age has a like say.
    numbers = np.abs(weights @ catch.catch)
    scale = numbers * numbers.sum(axis=1, keepdims=True)
    return float(np.clip(share(share(found, scale).sum(), share(most, scale).sum() + 1e-12), 0, 1))


def all_fleets(catch: CellCatch, pooled: CohortCatch) -> tuple[CohortCatch, CohortCatch]:
    """The catch added over fleets: in the sampled strata for the fit, and in all with a catch."""
    cells, every = catch.samples.raising.cells, catch.samples.all_strata
    if not cells.divided:
        return pooled, pooled
    weights = adder(cells.stratum, len(every))
    numbers, covariance = weights @ catch.catch, catch.errors.covariance(weights)
    shared, sampled = catch.shared(weights), np.unique(cells.stratum[cells.sampled])
    borrowed = mostly_borrowed(catch.samples.raising, cells.stratum, len(every))
    fitted = replace(
        pooled,
        catch=numbers[sampled],
        covariance=covariance[sampled],
        shared=shared[:, sampled],
        usable=pooled.usable & ~borrowed[sampled, None],
        bias=(weights @ catch.bias)[sampled],
    )

    def everywhere(values: Floats | None) -> Floats:
        # The paper's bounds know nothing of borrowing.
        bound = np.full(numbers.shape, np.nan)
        bound[sampled] = values
        bound[cells.stratum[~cells.is_sampled]] = np.nan
        return bound

    numbers = np.where((weights @ cells.weight)[:, None] > 0, numbers, np.nan)
    usable = np.zeros(numbers.shape, dtype=bool)
    usable[sampled] = fitted.usable
    whole = CohortCatch(
        every,
        pooled.sexes,
        pooled.ages,
        pooled.plus_group,
        numbers,
        covariance,
        shared,
        usable,
        every,
        pooled.landed,
        sampling_bound=everywhere(pooled.sampling_bound),
        key_bound=everywhere(pooled.key_bound),
    )
    return fitted, whole


def total_sizes(
    samples: Samples, key: Key, matrix: Floats, sampled: Floats, catch: Floats
) -> tuple[Floats, Floats]:
    """The total weight and length of the fish in `catch` [cell, cohort], of which some cells'
    numbers were `sampled`.

    Each class goes through the key `matrix` with its own size, so a subsample that was aged by
    length class does not bias the means. A sample's fish are scaled to the sample's weight, and a
    cell's to the weight caught.
    """
    cells, lend = samples.raising.cells, samples.raising.imputations.matrix(samples.raising.cells)
    if key.counts is None:
        number, weight, length = sampled, *_through_key(samples, matrix)
    else:
        number, weight, length = _of_aged_fish(samples, key)
    weight, length = (sampled * _means(total, number) for total in (weight, length))
    weight *= share(cells.weight[cells.sampled], weight.sum(axis=1))[:, None]
    weight, length = (catch * _means(lend @ total, lend @ sampled) for total in (weight, length))
    # Borrowed fish have grown or shrunk by this much between the donor's season and their own.
    growth = share(cells.weight, weight.sum(axis=1))[:, None]
    return weight * growth, length * np.cbrt(growth)


def _means(total: Floats, number: Floats) -> Floats:
    # An indirect key can give a cohort a negative or a tiny number, whose size means nothing.
    sound = (number > 0) & (total > 0)
    usual = share((total * sound).sum(axis=0), (number * sound).sum(axis=0))
    usual = np.where(usual > 0, usual, total.sum() / number.sum())
    return np.where(sound, share(total, number), usual)


def _through_key(samples: Samples, matrix: Floats) -> tuple[Floats, Floats]:
    design, sexes = samples.raising.design, len(samples.sexes)
    counts = samples.counts.reshape(len(samples.counts), -1)
    each = np.tile(samples.raising.class_weight, sexes)
    scale = design.sample_size / (counts @ each) if samples.raised_by == "weight" else 1
    weight = design.by_stratum(counts, design.factor * scale) * each
    length = design.by_stratum(counts, design.factor) * np.tile(samples.midpoints, sexes)
    return apply_key(weight, matrix), apply_key(length, matrix)


def _of_aged_fish(samples: Samples, key: Key) -> tuple[Floats, Floats, Floats]:
    """Number, weight and length of the randomly sampled fish whose age and sex are known."""
    raising, aged, sexes = samples.raising, samples.aged, len(samples.cohort_sexes)
    design, sample, count = raising.design, aged["sample"].to_numpy(), aged["count"].to_numpy()
    weight = raising.class_weight[aged["length_class"]]
    if raising.fish_weight is not None:
        weight = np.where(aged["weight"] > 0, aged["weight"], weight)
    if samples.raised_by == "weight":
        weight = weight * (design.sample_size / sums(sample, count * weight))[sample]
    known = ((aged["age"] >= 0) & (aged["sex"] < sexes)).to_numpy()
    shape = len(design.stratum_size), sexes * len(key.ages)
    cohort = (aged["sex"] * len(key.ages) + aged["age"] - key.ages[0]).to_numpy()
    cell = (design.sample_stratum[sample] * shape[1] + cohort)[known]
    number = count * design.factor[sample]

    def total(each: Floats | float) -> Floats:
        return sums(cell, (number * each)[known], shape[0] * shape[1]).reshape(shape)

    return total(1.0), total(weight), total(samples.midpoints[aged["length_class"]])
