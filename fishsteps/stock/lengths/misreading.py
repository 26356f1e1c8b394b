"""Ageing error: the chance of each read age for each true age (Punt et al. 2008).

It multiplies the predicted ages, and is never inverted on the data.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from fishsteps.arrays import Floats
from fishsteps.catch.fleets import FleetCatches
from fishsteps.catch.keys.growth import normal_below
from fishsteps.messages import InputError, Notice, Problem, counted, percent, refuse
from fishsteps.stock.data.oldest_age import FEWEST_AGES, gathered
from fishsteps.stock.data.series import StockData

AGES = np.arange(201)
FEWEST_FISH, ENOUGH_FISH = 20, 100
# A reading has this chance of straying to any age, so that one blunder cannot set the spread.
BLUNDERS = 1e-4
EM_ROUNDS = 25
MOSTLY_STRAYS = 1.5


@dataclass(frozen=True)
class Misreading:
    """`chances` is [read age, true age], both from age 0."""

    chances: Floats

    def of_stock(self, data: StockData) -> Floats:
        """The same for the stock's ages. Readings past either end count as that end.

        The true ages within a plus group fall off as steeply as its catch suggests.
        """
        ages, catch = data.grid.ages, data.catch_by_age
        true = np.eye(len(AGES))[:, ages]
        if data.grid.plus_group:
            survival = np.clip(catch[-1] / max(catch[-2:].sum(), 1e-12), 0.05, 0.95)
            older = survival ** np.arange(len(AGES) - ages[-1])
            true[ages[-1] :, -1] = older / older.sum()
        return (ages[:, None] == AGES.clip(ages[0], ages[-1])) @ self.chances @ true

    def without_false_ages(self, catches: FleetCatches) -> tuple[FleetCatches, list[Notice]]:
        """Join the youngest read ages to the next, while misreading explains most of their fish.

        Left apart, such an age would have a selectivity of zero, which no fit reaches.
        """
        ages, first = catches.ages, 0
        read = np.nansum(catches.catch, axis=(0, 1)).reshape(-1, len(ages)).sum(axis=0)
        chances = self.chances[np.ix_(ages, ages)]
        strays = np.triu(chances, 1) @ read
        while first < len(ages) - FEWEST_AGES and read[first] < MOSTLY_STRAYS * strays[first]:
            first += 1
        if not first:
            return catches, []
        message = (
            f"Misreading explains most of the fish that were read as younger than {ages[first]}, "
            "so "
            f"the fit counts them as age {ages[first]}."
        )
        return gathered(catches, first, len(ages) - 1), [
            Notice("ageing_error", message, level="note")
        ]

    def table(self, oldest: int) -> pd.DataFrame:
        """The chances that are worth showing, up to a true age."""
        true, read = np.nonzero(self.chances[:, : oldest + 1].T >= 5e-5)
        return pd.DataFrame(
            {"true_age": true, "read_age": read, "probability": self.chances[read, true]}
        )


def _rounded_normal(sd: Floats) -> Floats:
    ages = np.arange(len(sd), dtype=float)
    return np.diff(normal_below(ages, sd, ages[:-1] + 0.5), prepend=0, append=1).T


def from_cv(cv: float) -> Misreading:
    """A normal error in proportion to the age.

    >>> from_cv(0.1).chances[4:7, 5].round(3).tolist()
    [0.157, 0.683, 0.157]
    """
    return Misreading(_rounded_normal(cv * AGES.astype(float)))


def from_matrix(rows: pd.DataFrame) -> tuple[Misreading, list[Notice]]:
    """From rows of true_age, age and probability. Counts and percentages serve as well."""
    refuse(
        Problem(
            "An earlier row has the same true and read age.",
            "Keep one of the two.",
            row.file,
            row.row,
        )
        for row in rows[rows.duplicated(["true_age", "age"])].drop_duplicates("row").itertuples()
    )
    refuse(
        Problem("An age is not a whole number from 0 to 200.", "Correct it.", row.file, row.row)
        for row in rows[~rows[["true_age", "age"]].isin(AGES).all(axis=1)]
        .drop_duplicates("row")
        .itertuples()
    )
    chances = np.zeros((len(AGES), len(AGES)))
    chances[rows["age"].to_numpy(np.int64), rows["true_age"].to_numpy(np.int64)] = rows[
        "probability"
    ]
    totals, across = chances.sum(axis=0), chances.sum(axis=1)
    given = np.flatnonzero(totals)
    if not len(given):
        raise InputError(
            Problem("The ageing error has no chance above 0.", "Fill it in.", *rows["file"][:1])
        )
    off = given[np.abs(totals[given] - 1) > 0.02]
    if len(off) and (chances != chances.round()).any() and np.abs(totals[given] - 100).max() > 2:
        turned = np.abs(across[across > 0] - 1).max() <= 0.02
        row = rows[rows["true_age"] == off[0]].iloc[0]
        raise InputError(
            Problem(
                f"The chances of true age {off[0]} add up to {totals[off[0]]:.3g}, and not to 1.",
                "Those of each read age do, so swap the rows and the columns."
                if turned
                else "Give every age that it can be read as.",
                row["file"],
                row["row"],
            )
        )
    read_plus, true_plus = (
        int(rows[age][rows[plus]].min()) if plus in rows and rows[plus].any() else None
        for age, plus in (("age", "plus"), ("true_age", "true_age_plus"))
    )
    if true_plus is not None and given[-1] > true_plus:
        row = rows[rows["true_age"] > true_plus].iloc[0]
        message = f"True age {row['true_age']:g} has a row, and is in {true_plus}+ too."
        raise InputError(Problem(message, "Keep one of the two.", row["file"], row["row"]))
    nearest = given[np.abs(AGES[:, None] - given).argmin(axis=1)]
    filled = np.zeros_like(chances)
    # A last column that holds all older readings would make every older fish seem younger.
    if len(given) > 2 and not chances[given[-1] + 1 :].any():
        nearest[given[-1] + 1 :] = given[-2]
    read = (AGES[:, None] + AGES - nearest).clip(0, AGES[-1])
    np.add.at(
        filled, (read, np.broadcast_to(AGES, read.shape)), chances[:, nearest] / totals[nearest]
    )
    message = (
        f"The ageing error is given for {counted(len(given), 'true age')} from {given[0]} to "
        f"{given[-1]}{'+' * (true_plus is not None)}. Any other age is misread by as many years as "
        "the nearest of those."
    )
    if true_plus is not None:
        filled[:, true_plus:] = filled[:, [true_plus]]
        message += f" The last row serves every age from {true_plus} up."
    else:
        message += f" If the last row is for all older fish too, write {given[-1]}+."
    # A reading within an open class says nothing more, so it is as near the true age as it can be.
    for true in AGES[(open_from := read_plus or true_plus or len(AGES)) + 1 :]:
        if true in given or true >= (true_plus or len(AGES)):
            filled[true, true], filled[open_from, true] = filled[[true, open_from], true].sum(), 0
    return Misreading(filled), [Notice("ageing_error", message, level="note")]


def from_readings(rows: pd.DataFrame) -> tuple[Misreading, list[Notice]]:
    """From rows of fish and age. The SD of a reading is a straight line in the true age.

    The true ages are unknown, and their shares are estimated along with it.
    """
    file = rows["file"].iloc[0] if len(rows) else None
    refuse(
        Problem("The age is not a whole number from 0 to 200.", "Correct it.", row.file, row.row)
        for row in rows[~rows["age"].isin(AGES)].itertuples()
    )
    fish, age = pd.factorize(rows["fish"])[0], rows["age"].to_numpy(np.int64)
    repeated = np.bincount(fish) > 1
    if repeated.sum() < FEWEST_FISH:
        raise InputError(
            Problem(
                f"Only {counted(repeated.sum(), 'fish', 'fish')} were read more than once, and the "
                f"ageing error needs {FEWEST_FISH}.",
                "Give each reading a row, with the same `fish` for the same fish, or set "
                "`ageing_error: {cv: 0.1}`.",
                file,
            )
        )
    ages = AGES[: age.max() + 3]
    counts = np.zeros((len(repeated), len(ages)))
    np.add.at(counts, (fish, age), 1)
    patterns, times = np.unique(counts[repeated], axis=0, return_counts=True)
    young, old = np.quantile(age, [0.05, 0.95]) + np.array([0, 1e-3])

    def spread(logs: Floats, at: np.ndarray) -> Floats:
        low, high = np.exp(logs)
        line = low + (high - low) * (at - young) / max(old - young, 1)
        return np.maximum(line, min(low, high) / 2 if high > low else high)

    def loss(logs: Floats) -> float:
        chances = _rounded_normal(spread(logs, ages)) + BLUNDERS / len(ages)
        likelihood, shares = np.exp(patterns @ np.log(chances)) + 1e-300, times @ patterns + 1e-3
        for _ in range(EM_ROUNDS):
            shares = shares * ((times / (likelihood @ shares)) @ likelihood) / times.sum()
        return float(-times @ np.log(likelihood @ shares))

    found = minimize(
        loss,
        np.log([0.4, 0.6]),
        method="Nelder-Mead",
        bounds=[(-3, 3)] * 2,
        options={"xatol": 1e-3},
    )
    misreading = Misreading(_rounded_normal(spread(found.x, AGES)))
    wrong = 1 - float(misreading.chances.diagonal()[age].mean())
    low, high = np.exp(found.x)
    message = (
        f"From {counted(repeated.sum(), 'fish', 'fish')} read more than once, {percent(wrong)} of "
        "readings are wrong. "
        f"The SD of a reading is {low:.2f} years at age {young:.0f}, and {high:.2f} at age "
        f"{old:.0f}. "
        "Repeat readings cannot show a bias that all readers share."
    )
    if single := int((~repeated).sum()):
        message += f" The {counted(single, 'fish', 'fish')} with one reading add nothing."
    if repeated.sum() >= ENOUGH_FISH:
        return misreading, [Notice("ageing_error", message, level="note")]
    remedy = f"The fit takes this error as exact. Read at least {ENOUGH_FISH} fish twice."
    return misreading, [Notice("ageing_error", message, remedy)]
