"""The year's catch at age, as it is submitted to an assessment, and the check on its weight."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.catch.cell_catch import CellCatch
from fishsteps.catch.design import Strata, adder, share, sums
from fishsteps.catch.fleets import FleetCatches
from fishsteps.catch.periods import PER_YEAR
from fishsteps.inputs.table.codes import DISCARDED
from fishsteps.messages import GRAVE_SHARE, Notice, counted, percent

# A sum of products further than this from the weight caught is reported.
TOLERANCE = 0.05


def years_of(strata: Strata) -> Integers:
    """Each stratum's calendar year."""
    return strata.number // PER_YEAR[strata.interval]


def annual_catch_at_age(catch: CellCatch) -> pd.DataFrame:
    """All that was caught at each age, added over time steps, zones, fleets and sexes."""
    cells, ages = catch.samples.raising.cells, catch.key.ages
    years, year = np.unique(years_of(cells.strata)[cells.stratum], return_inverse=True)
    weights = adder(year, len(years))
    by_age = np.tile(np.eye(len(ages)), len(catch.samples.cohort_sexes)).T
    variance = np.einsum("ca,ycd,da->ya", by_age, catch.errors.covariance(weights), by_age)
    variance += ((catch.shared(weights) @ by_age) ** 2).sum(axis=0)
    lent = catch.catch * ~cells.is_sampled[:, None]
    totals = (weights @ part @ by_age for part in (catch.catch, catch.weight, catch.length, lent))
    table = _by_year_and_age(years, ages, catch.key.plus_group, variance, *totals)
    discarded = adder(
        year, len(years), (cells.table["catch_category"] == DISCARDED).to_numpy(float)
    )
    number, weight = ((discarded @ part @ by_age).ravel() for part in (catch.catch, catch.weight))
    return table.assign(
        discards=number, discard_mean_weight=weight / np.where(number > 0, number, np.nan)
    )


def given_annual_catch_at_age(fleets: FleetCatches) -> pd.DataFrame:
    """The same from a ready-made catch at age, whose rows are taken as independent."""
    years, year = np.unique(years_of(fleets.strata), return_inverse=True)
    given = ~np.isnan(fleets.catch)

    def total(values: Floats) -> Floats:
        by_age = values.reshape(*values.shape[:2], -1, len(fleets.ages)).sum(axis=(0, 2))
        return adder(year, len(years)) @ by_age

    variance = total(np.where(given, np.einsum("fsaa->fsa", fleets.covariance), 0))
    # Where no row has a standard error, the zeros of idle fleets must not pass for one.
    variance[total((given & ~fleets.idle[..., None]).astype(float)) == 0] = np.nan
    number = total(np.where(given, fleets.catch, 0))
    weight = total(np.where(fleets.catch > 0, fleets.catch * fleets.mean_weight, 0))
    table = _by_year_and_age(
        years, fleets.ages, fleets.plus_group, variance, number, weight, number * np.nan, 0 * number
    )
    table = table.assign(discards=np.nan, discard_mean_weight=np.nan)
    return table[total(1.0 * given).ravel() > 0].reset_index(drop=True)


def _by_year_and_age(
    years: Integers,
    ages: Integers,
    plus_group: int | None,
    variance: Floats,
    number: Floats,
    weight: Floats,
    length: Floats,
    borrowed: Floats,
) -> pd.DataFrame:
    fish = np.where(number > 0, number, np.nan)
    return pd.DataFrame(
        {
            "year": years.repeat(len(ages)),
            "age": np.tile(ages, len(years)),
            "catch": number.ravel(),
            "se": np.sqrt(np.maximum(variance, 0)).ravel(),
            "mean_weight": (weight / fish).ravel(),
            "mean_length": (length / fish).ravel(),
            "share_borrowed": share(borrowed, number).ravel(),
            "plus_group": np.tile(ages == plus_group, len(years)),
        }
    )


def annual_catch(catch: CellCatch) -> pd.DataFrame:
    """Each year's weight, the share of it that borrowed its ages, and the sum of products.

    Mean weights are scaled to the samples' weights, so `sum_of_products` is the weight caught.
    `sop_ratio` is the check: the same sum before that scaling, over the weight caught.
    """
    raising = catch.samples.raising
    cells, design = raising.cells, raising.design
    years, year = np.unique(years_of(cells.strata)[cells.stratum], return_inverse=True)
    weights = adder(year, len(years))
    discarded = (cells.table["catch_category"] == DISCARDED).to_numpy()
    caught, unscaled = weights @ cells.weight, np.full(len(years), np.nan)
    if raising.fish_weight is not None:
        by_cell = design.by_stratum(raising.fish_weight, design.factor)
        ratio, made = np.zeros(len(cells)), raising.imputations.made
        ratio[cells.sampled] = share(by_cell, cells.weight[cells.sampled])
        ratio += sums(made["cell"], made["share"] * ratio[made["donor"]], len(cells))
        unscaled = weights @ (ratio * cells.weight)
    return pd.DataFrame(
        {
            "year": years,
            "landed_weight": weights @ (cells.weight * ~discarded),
            "discarded_weight": weights @ (cells.weight * discarded),
            "sum_of_products": weights @ catch.weight.sum(axis=1),
            "sop_ratio": unscaled / caught,
            "share_borrowed": weights @ (cells.weight * ~cells.is_sampled) / caught,
        }
    )


def sum_of_products_notices(annual: pd.DataFrame) -> list[Notice]:
    """Years in which the numbers, at the weights of single fish, are not the weight caught."""
    miss = (annual["sop_ratio"] - 1).abs()
    if (odd := annual[miss > TOLERANCE]).empty:
        return []
    part = float(odd["sum_of_products"].sum() / annual["sum_of_products"].sum())
    return [
        Notice(
            "sum_of_products",
            f"In {counted(len(odd), 'year')}, with {percent(part)} of the "
            "weight caught, the numbers times the weights of single fish miss that weight by up "
            f"to {percent(miss.max())}. Mean weights at age were scaled to close the gap. "
            + (
                "So large a gap means that the numbers or the weights are wrong."
                if miss.max() >= GRAVE_SHARE
                else "If the samples' weights are at fault, the numbers are off by as much."
            ),
            "If fish were weighed gutted, mark them with fish_presentation and set "
            "`raising.conversion_factors`. Otherwise check the units of weight, `length_weight`, "
            "and that each sample_weight is that of the fish listed.",
            tuple(f"{row.year}: a ratio of {row.sop_ratio:.3f}" for row in odd.itertuples()),
            share=part,
        )
    ]
